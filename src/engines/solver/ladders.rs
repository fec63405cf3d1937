//! Says what follows from the [`Choices`] of a theory, in a form that the search can learn from.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Solver;
use super::quantity::Quantity;
use crate::core::lists::Lists;
use crate::core::theory::{Lit, Partition, Theory};
use crate::engines::shape::Choices;

/// The pairs of literals that exclude each other and are looked at for supports, for each literal of the theory.
const SUPPORT_EFFORT: usize = 20;

/// A term looks for the rung below it among this many of the literals that it implies.
const MOST_IMPLIED: usize = 64;

pub(super) struct Ladders<'a> {
    choices: &'a Choices,
    /// The rungs for the classes of members, in ascending order, and the class of all other members.
    ladders: FxHashMap<(Lists<Lit>, Option<usize>), Vec<Lit>>,
}

impl<'a> Ladders<'a> {
    pub fn new(choices: &'a Choices) -> Self {
        Self { choices, ladders: FxHashMap::default() }
    }

    /// The sum of `terms`, with a ladder for each choice among them and for each chain of implications.
    pub fn measure(&mut self, solver: &mut Solver, terms: &[(Lit, i64)]) -> Quantity {
        let holding = |lit: Lit| [lit, !lit].into_iter().flat_map(|lit| &self.choices.holding[lit.index()]);
        let places = terms.iter().enumerate();
        let mut pairs = Vec::from_iter(places.flat_map(|(place, term)| holding(term.0).map(move |&own| (own, place))));
        pairs.sort_unstable();
        let mut groups: Vec<_> = pairs.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1).collect();
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
        let (mut quantity, mut is_taken) = (Quantity::default(), vec![false; terms.len()]);
        for group in groups {
            let (choice, places) = (group[0].0 as usize, group.iter().map(|pair| pair.1));
            let places: Vec<usize> = places.filter(|&place| !is_taken[place]).collect();
            if places.len() < 2 {
                continue;
            }
            let mut values = Vec::new();
            for place in places {
                let ((lit, weight), members) = (terms[place], &self.choices.members[choice]);
                is_taken[place] = true;
                if members.binary_search(&lit).is_ok() {
                    values.push((weight, lit));
                } else {
                    values.push((-weight, !lit));
                    quantity.base += weight;
                }
            }
            quantity = quantity.plus(&self.ladder(solver, choice, values));
        }
        let rest: Vec<_> = terms.iter().zip(is_taken).filter(|entry| !entry.1).map(|entry| *entry.0).collect();
        quantity.plus(&chained(solver, &rest))
    }

    /// The value of the true member of `choice`, or zero if it has none among `values`.
    fn ladder(&mut self, solver: &mut Solver, choice: usize, mut values: Vec<(i64, Lit)>) -> Quantity {
        let members = &self.choices.members[choice];
        let is_complete = self.choices.is_complete[choice] && members.len() <= 4 * values.len();
        let mut unlisted = None;
        if is_complete {
            let listed: FxHashSet<Lit> = values.iter().map(|entry| entry.1).collect();
            values.extend(members.iter().filter(|lit| !listed.contains(lit)).map(|&lit| (0, lit)));
        } else {
            values.push((0, !solver.truth));
        }
        values.sort_unstable();
        let (mut classes, mut heights) = (Lists::default(), Vec::new());
        for class in values.chunk_by(|a, b| a.0 == b.0) {
            unlisted = unlisted.or((class[0].0 == 0 && !is_complete).then_some(classes.len()));
            classes.push(class.iter().map(|entry| entry.1));
            heights.push(class[0].0);
        }
        let rungs =
            self.ladders.entry((classes, unlisted)).or_insert_with_key(|key| define_rungs(solver, &key.0, key.1));
        let mut quantity = Quantity { base: heights[0], ..Quantity::default() };
        if !rungs.is_empty() {
            quantity.ladders.push(rungs.iter().zip(heights.windows(2)).map(|(&rung, pair)| (rung, pair[1] - pair[0])));
        }
        quantity
    }

    /// If a literal excludes most of a complete choice, one of the rest must hold with it. Binary clauses notice that only
    /// once the choice is made (the support encoding: Gent, 2002).
    pub fn add_supports(&self, solver: &mut Solver, theory: &Theory) {
        let (mut effort, mut clauses) = (SUPPORT_EFFORT * theory.size(), Lists::default());
        let mut conflicts = Vec::new();
        for (choice, members) in
            self.choices.members.iter().enumerate().filter(|entry| self.choices.is_complete[entry.0])
        {
            conflicts.clear();
            for &member in members {
                conflicts.extend(solver.clauses.implied(member).iter().map(|&implied| (!implied, member)));
                for &other in self.choices.holding[member.index()].iter().filter(|&&other| other as usize != choice) {
                    let rivals = &self.choices.members[other as usize];
                    if rivals.len() > solver.tunables.most_pairwise {
                        conflicts.extend(rivals.iter().map(|&rival| (rival, member)));
                    }
                }
                if conflicts.len() > effort {
                    break;
                }
            }
            let Some(left) = effort.checked_sub(conflicts.len()) else { break };
            effort = left;
            solver.work += 20 * conflicts.len() as u64;
            conflicts.sort_unstable();
            conflicts.dedup();
            for excluded in conflicts.chunk_by(|a, b| a.0 == b.0) {
                let lit = excluded[0].0;
                if excluded.len() > 1 && 2 * excluded.len() >= members.len() && members.binary_search(&lit).is_err() {
                    let rest = members.iter().filter(|&&member| excluded.binary_search(&(lit, member)).is_err());
                    clauses.push(rest.copied().chain([!lit]));
                }
            }
        }
        for clause in clauses.iter() {
            solver.add_clause(clause.iter().copied());
        }
    }
}

/// For each class but the first, a literal that says that the true member is in it or in a later one. If no member is
/// true, that counts as the class `unlisted`.
fn define_rungs(solver: &mut Solver, classes: &Lists<Lit>, unlisted: Option<usize>) -> Vec<Lit> {
    let last = classes.len() - 1;
    let only = |class: usize| Some(classes[class][0]).filter(|_| classes[class].len() == 1 && unlisted != Some(class));
    let mut rungs = vec![solver.truth];
    for class in 1..=last {
        let known = only(last).filter(|_| class == last).or(only(0).filter(|_| class == 1).map(|lit| !lit));
        rungs.push(known.unwrap_or_else(|| solver.new_var().positive()));
    }
    rungs.push(!solver.truth);
    for (class, (members, pair)) in classes.iter().zip(rungs.windows(2)).enumerate() {
        solver.add_clause([!pair[1], pair[0]]);
        for &member in members {
            solver.add_clause([!member, pair[0]]);
            solver.add_clause([!member, !pair[1]]);
        }
        if unlisted != Some(class) {
            solver.add_clause(members.iter().copied().chain([!pair[0], pair[1]]));
        }
    }
    rungs[1..=last].to_vec()
}

/// The sum of `terms`, with a ladder for each chain of them in which binary clauses make one imply the next.
fn chained(solver: &mut Solver, terms: &[(Lit, i64)]) -> Quantity {
    let place_of = |lit: &Lit| terms.binary_search_by_key(lit, |term| term.0).ok();
    let implied = |place: usize| solver.clauses.implied(terms[place].0).iter().take(MOST_IMPLIED).filter_map(place_of);
    let counts: Vec<usize> = (0..terms.len()).map(|place| implied(place).count()).collect();
    // For each term, the rung above it, and whether there is one below.
    let (mut above, mut has_below) = (vec![None; terms.len()], vec![false; terms.len()]);
    let mut chains = Partition::new(terms.len());
    for place in (0..terms.len()).filter(|&place| counts[place] > 0) {
        let free = implied(place)
            .filter(|&below| above[below].is_none() && chains.find(below as u32) != chains.find(place as u32));
        if let Some(below) = free.max_by_key(|&below| counts[below]) {
            (above[below], has_below[place]) = (Some(place), true);
            chains.join_all([below as u32, place as u32]);
        }
    }
    let mut quantity = Quantity::default();
    for lowest in (0..terms.len()).filter(|&place| !has_below[place]) {
        quantity.ladders.push(std::iter::successors(Some(lowest), |&place| above[place]).map(|place| terms[place]));
    }
    quantity
}
