//! The arcs of a theory whose true nodes form one path from the root, as in routes and tours.
//!
//! A *link* joins two nodes with an arc in either direction. The guess at the paths through some nodes is Bethe's
//! approximation for sets of cycles on their links, with the same message on each. It needs nothing but the degrees.

use rustc_hash::FxHashMap;

use super::Space;
use super::particle::{Attempt, Particle};
use crate::core::lists::Lists;
use crate::core::theory::Lit;

/// Degrees and places among a node's moves are bytes.
const MOST_DEGREE: usize = 250;

/// The work of finding out whether there is one path, for each literal of the theory.
const EFFORT: u64 = 2000;

/// The pairs of links that a node is taken to have, if it must be visited and has none. The path may yet end there.
const FEWEST_PAIRS: f64 = 0.05;

pub(super) struct Map {
    /// For each node, with the root last.
    pub moves: Lists<Move>,
    pub links: Lists<u32>,
    pub places: Vec<Place>,
    /// For nodes that may be left out and for those that may not, by their degree: what they multiply the guess by, and
    /// how a step onto them changes that, which is no logarithm.
    pub worths: [Vec<f64>; 2],
    pub pulls: [Vec<f64>; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Move {
    pub arc: u32,
    pub target: u32,
    /// By which its literals multiply the weight. Not a logarithm.
    pub odds: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub is_required: bool,
    /// Whether the path may end there.
    pub is_end: bool,
    /// If only some are ends, the way out of those counts as a link.
    pub degree: u8,
}

/// The literals that are false once `lits` are true, if `check` accepts that state. `None` if they cannot be true.
fn probe(
    lits: &[Lit],
    first: &mut Particle,
    attempt: &mut Attempt<'_>,
    check: impl FnOnce(&Particle),
) -> Option<Vec<Lit>> {
    let holds = attempt.try_all(first, lits.iter().copied()).is_some();
    let falsified = holds.then(|| {
        check(first);
        attempt.trail.iter().map(|&lit| !lit).collect()
    });
    attempt.take_back(first);
    falsified
}

impl Map {
    /// `None` unless propagation shows that no two true arcs leave or enter a node.
    pub fn new(mut first: Particle, attempt: &mut Attempt<'_>) -> Option<Self> {
        let Space { weighed, arcs, .. } = attempt.space;
        let (theory, root) = (&weighed.theory, weighed.theory.nodes.len());
        let truth = |node: usize| theory.nodes.get(node).copied().flatten();
        let is_hidden = |lit: &Lit| theory.is_hidden(lit.var());
        if root == 0 || arcs.conditions.items().iter().chain(theory.nodes.iter().flatten()).any(is_hidden) {
            return None;
        }
        // For each literal, the node at which it makes the path end.
        let (mut moves, mut exits, mut is_end) = (Lists::default(), FxHashMap::default(), vec![true; root + 1]);
        for (node, leaving) in arcs.leaving.iter().enumerate() {
            let mut common = truth(node).and_then(|truth| probe(&[!truth], &mut first, attempt, |_| ()));
            for &arc in leaving {
                let (lits, target) = (&arcs.conditions[arc as usize], arcs.ends[arc as usize].1);
                let mut is_alone = true;
                let check = |state: &Particle| {
                    let is_false = |other: u32| arcs.conditions[other as usize].iter().any(|&lit| state.is_true(!lit));
                    let mut rivals = leaving.iter().chain(&arcs.entering[target as usize]);
                    is_alone = rivals.all(|&other| other == arc || is_false(other))
                        && truth(target as usize).is_none_or(|truth| state.is_true(truth));
                };
                let Some(mut falsified) = probe(lits, &mut first, attempt, check) else { continue };
                if !is_alone || leaving.len() > MOST_DEGREE || attempt.work > EFFORT * theory.size() as u64 {
                    return None;
                }
                let odds = |lit: &Lit| weighed.weights[lit.index()] - weighed.weights[(!*lit).index()];
                let odds = lits.iter().map(odds).sum::<f64>().clamp(-30.0, 30.0).exp();
                moves.push_item(Move { arc, target, odds });
                falsified.sort_unstable();
                common.get_or_insert_with(|| falsified.clone()).retain(|lit| falsified.binary_search(lit).is_ok());
            }
            moves.end_list();
            exits.extend(common.into_iter().flatten().map(|lit| (lit, node)));
            let own = |&arc: &u32| arcs.conditions[arc as usize].iter().filter(|&&lit| Some(lit) != truth(node));
            if leaving.iter().all(|arc| own(arc).count() == 1) {
                let lits: Vec<Lit> = leaving.iter().flat_map(own).map(|&lit| !lit).chain(truth(node)).collect();
                is_end[node] = probe(&lits, &mut first, attempt, |_| ()).is_some();
            }
        }
        let both: Vec<[Lit; 2]> = exits.keys().map(|&lit| [lit, !lit]).collect();
        for clause in theory
            .clauses
            .iter()
            .chain(both.iter().map(|pair| &pair[..]))
            .filter(|clause| clause.iter().all(|lit| exits.contains_key(lit)))
        {
            let was_end = std::mem::replace(&mut is_end, vec![false; root + 1]);
            for lit in clause {
                is_end[exits[lit]] = was_end[exits[lit]];
            }
        }
        let is_required = (0..=root).map(|node| truth(node).is_none_or(|truth| first.is_true(truth)));
        Self::with_guess(moves, is_required.zip(is_end).collect())
    }

    /// `kinds` say of each node whether it is required, and whether it is an end.
    fn with_guess(moves: Lists<Move>, kinds: Vec<(bool, bool)>) -> Option<Self> {
        let arcs =
            moves.iter().zip(0..).flat_map(|(moves, node)| moves.iter().map(move |own: &Move| (node, own.target)));
        let mut pairs: Vec<(u32, u32)> = arcs.flat_map(|(node, target)| [(node, target), (target, node)]).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let links = Lists::grouped(kinds.len(), pairs.iter().map(|&(node, other)| (node as usize, other)));
        let has_few_ends = 2 * kinds.iter().filter(|kind| kind.1).count() < kinds.len();
        let place = |((is_required, is_end), links): ((bool, bool), &[u32])| {
            let degree = links.len() + usize::from(is_end && has_few_ends);
            (degree <= MOST_DEGREE).then_some(Place { is_required, is_end, degree: degree as u8 })
        };
        let places: Vec<Place> = kinds.into_iter().zip(links.iter()).map(place).collect::<Option<_>>()?;
        let odds = moves.items().iter().map(|own| own.odds).sum::<f64>() / moves.items().len().max(1) as f64;

        // For the square of the message, the weight of the ways through a node, and that of all its states.
        let states = |is_required: bool, degree: f64, square: f64| match degree * (degree - 1.0) / 2.0 {
            pairs if is_required => [pairs.max(FEWEST_PAIRS) * square; 2],
            pairs => [pairs * square, 1.0 + pairs * square],
        };
        // The message is the greatest at which the nodes use as many links as the links think.
        let is_filled = |&square: &f64| {
            let states = places.iter().map(|place| states(place.is_required, f64::from(place.degree), square));
            2.0 * states.map(|[used, all]| used / all).sum::<f64>() >= pairs.len() as f64 * square / (odds + square)
        };
        let mut squares = (-40..200).map(|step| odds * (-0.05 * f64::from(step)).exp());
        let square = squares.find(is_filled).unwrap_or(odds / 4.0);
        let table = |entry: &dyn Fn(f64, f64) -> f64| {
            let degrees = (0..=MOST_DEGREE).map(|degree| degree as f64);
            [false, true]
                .map(|is_required| degrees.clone().map(|own| entry(own, states(is_required, own, square)[1])).collect())
        };
        let worths = table(&|degree, all| all.ln() - degree / 2.0 * (square / odds).ln_1p());
        let pulls = table(&|degree, all| (degree + if has_few_ends { 0.01 } else { 0.5 }) * square.sqrt() / all);
        Some(Self { moves, links, places, worths, pulls })
    }
}
