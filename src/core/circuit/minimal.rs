//! The subset-minimal models of a circuit, by counterwitnesses (Fichte, Hecher, Morak and Woltran, 2017).
//!
//! As in a projection, a row of the result is a set of rows of the source. It also has the rows that partial models with
//! fewer of the minimised literals reach. A row that one of those [dominates](super::dominance) can end in no minimal
//! model, and is dropped at once.

use super::compose::Distinct;
use super::dominance::{Antichain, Dominance};
use super::{Circuit, Gate, Leaf, Link, Links, Pace};
use crate::core::budget::{Budget, Stop};
use crate::core::lists::Lists;
use crate::core::memory::Lease;
use crate::core::settings::Settings;
use crate::core::theory::{Level, Lit, Minimised};

/// What some values of the labelled variables reach.
#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    /// The rows with a partial model that has these values and meets the assumptions. There is at least one.
    own: Antichain,
    /// Those with a partial model that has the same minimised literals.
    equal: Antichain,
    /// Those with one that has a proper subset of them.
    smaller: Antichain,
}

/// The rows of a state as they are found, in the order of its fields.
type Reached = [Vec<u32>; 3];

/// Goes down the source for the dominance of each gate, and then up for the states.
pub(crate) struct Minimisation {
    source: Circuit,
    minimised: Minimised,
    labelled: Vec<bool>,
    most_dominance_effort: u64,
    dominances: Vec<Dominance>,
    /// The gates from here on have given their children a dominance.
    lowest: usize,
    gates: Vec<Gate>,
    /// The states of the gates whose parents are to come.
    pending: Vec<Vec<State>>,
    lease: Lease,
}

impl Minimisation {
    /// The result has the distinct values of the `labelled` variables, which must include those that are minimised.
    /// `source` must have a model, and name all variables. Fails with [`Stop::Width`] unless tables have made it.
    pub fn new(source: &Circuit, minimised: Minimised, labelled: Vec<bool>, settings: &Settings) -> Result<Self, Stop> {
        if !source.gates.iter().all(|gate| matches!(gate, Gate::Leaf(_) | Gate::Join(_))) {
            return Err(Stop::Width);
        }
        // Rows that lead to no model would only tell states apart.
        let most_links = settings.memory.room(source.link_count().saturating_mul(32) as usize) / 32;
        let source = source.cheapest(&Level::default(), most_links, Pace::new(settings))?.ok_or(Stop::Memory)?;
        Ok(Self {
            minimised,
            labelled,
            most_dominance_effort: settings.tunables.most_dominance_effort,
            dominances: vec![Dominance::default(); source.gates.len()],
            lowest: source.gates.len(),
            gates: Vec::new(),
            pending: Vec::new(),
            lease: settings.memory.reserve(source.bytes())?,
            source,
        })
    }

    /// Takes one gate, and returns the result after the last. After [`Stop::Effort`], the same gate comes again.
    pub fn step(&mut self, budget: &Budget<'_>) -> Result<Option<Circuit>, Stop> {
        if self.lowest > 0 {
            self.descend(self.lowest - 1, budget)?;
            self.lowest -= 1;
            return Ok(None);
        }
        let (index, mut states) = (self.gates.len(), Distinct::new());
        let gate = match (&self.source.gates[index], self.source.tree.children(index), &self.pending[..]) {
            (Gate::Join(links), Some(children), [.., lefts, rights]) => {
                let rows = children.map(|child| self.source.gates[child].rows());
                let gate = join(links, [lefts, rights], rows, &self.dominances[index], &mut states, budget)?;
                self.pending.truncate(self.pending.len() - 2);
                Gate::Join(gate)
            }
            (Gate::Leaf(leaf), ..) => Gate::Leaf(self.leaf(leaf, &self.dominances[index], &mut states, budget)?),
            _ => unreachable!("tables make only leaves and joins"),
        };
        if states.items.is_empty() {
            return Err(Stop::Refuted);
        }
        self.lease.grow(gate.bytes())?;
        self.gates.push(gate);
        self.pending.push(states.items);
        Ok((self.gates.len() == self.source.gates.len()).then(|| Circuit::new(std::mem::take(&mut self.gates))))
    }

    fn descend(&mut self, index: usize, budget: &Budget<'_>) -> Result<(), Stop> {
        let (Gate::Join(links), Some(children)) = (&self.source.gates[index], self.source.tree.children(index)) else {
            return Ok(());
        };
        let links = listed(links, budget)?;
        let [left_rows, right_rows] = children.map(|child| self.source.gates[child].rows());
        let mirrored = links.iter().map(|link| Link { row: link.row, left: link.right, right: link.left });
        let (own, most) = (&self.dominances[index], self.most_dominance_effort);
        let left = own.of_left(links.iter().copied(), [left_rows, right_rows], most, budget)?;
        let right = own.of_left(mirrored, [right_rows, left_rows], most, budget)?;
        self.lease.grow(left.bytes() + right.bytes())?;
        (self.dominances[children[0]], self.dominances[children[1]]) = (left, right);
        Ok(())
    }

    fn leaf(
        &self,
        leaf: &Leaf,
        dominance: &Dominance,
        states: &mut Distinct<State>,
        budget: &Budget<'_>,
    ) -> Result<Leaf, Stop> {
        // A set of the leaf's literals has the positive ones in its low half.
        let both = |bits: u64| u128::from(!bits) << 64 | u128::from(bits);
        let mask = |lits: &[Lit]| {
            let bits = |value| {
                let members = leaf.vars.iter().map(|var| lits.binary_search(&var.with(value)).is_ok());
                members.rev().fold(0, |bits, is_member| bits << 1 | u128::from(is_member))
            };
            bits(false) << 64 | bits(true)
        };
        let (minimised, assumed) = (mask(&self.minimised.lits), mask(&self.minimised.assumed));
        let (vars, narrowed) = leaf.narrowing(&self.labelled);
        let admitted = leaf.entries.iter().filter(|entry| both(entry.1) & assumed == assumed);
        let mut admitted: Vec<_> = admitted.map(|&(row, bits)| (narrowed(bits), row, bits)).collect();
        admitted.sort_unstable();
        let (mut entries, mut reached) = (Vec::new(), Reached::default());
        for group in admitted.chunk_by(|a, b| a.0 == b.0) {
            budget.spend(200 + 4 * leaf.entries.len() as u64, 200 * states.items.len())?;
            let held = both(group[0].2) & minimised;
            reached[0].extend(group.iter().map(|entry| entry.1));
            for &(row, bits) in leaf.entries.iter().filter(|entry| both(entry.1) & minimised & !held == 0) {
                reached[if both(bits) & minimised == held { 1 } else { 2 }].push(row);
            }
            entries.extend(State::take(&mut reached, dominance).map(|state| (states.number(state), group[0].0)));
        }

        Ok(Leaf { rows: states.items.len() as u32, vars, entries: entries.into() })
    }
}

impl State {
    /// `None` if no own row is left.
    fn take(reached: &mut Reached, dominance: &Dominance) -> Option<Self> {
        let smaller = dominance.best(&mut reached[2], &[]);
        let own = dominance.best(&mut reached[0], &smaller);
        let state = (!own.is_empty()).then(|| Self { own, equal: dominance.best(&mut reached[1], &smaller), smaller });
        for rows in reached {
            rows.clear();
        }
        state
    }

    fn len(&self) -> usize {
        self.own.len() + self.equal.len() + self.smaller.len()
    }
}

fn listed(links: &Links, budget: &Budget<'_>) -> Result<Vec<Link>, Stop> {
    budget.spend(200 + 16 * links.len(), 32 * links.len() as usize)?;
    let mut all = Vec::with_capacity(links.len() as usize);
    links.for_each(|row, left, right| all.push(Link { row: row as u32, left: left as u32, right: right as u32 }));
    Ok(all)
}

fn join(
    links: &Links,
    [lefts, rights]: [&[State]; 2],
    [left_rows, right_rows]: [usize; 2],
    dominance: &Dominance,
    states: &mut Distinct<State>,
    budget: &Budget<'_>,
) -> Result<Links, Stop> {
    let links = listed(links, budget)?;
    let by_left = Lists::grouped(left_rows, links.iter().map(|link| (link.left as usize, (link.right, link.row))));
    let owners = rights.iter().zip(0u32..).flat_map(|(state, number)| state.own.iter().map(move |&row| (row, number)));
    let owners = Lists::grouped(right_rows, owners.map(|(row, number)| (row as usize, number)));
    // For each right row, what it reaches with the rows of the current left state.
    let (mut images, mut touched) = (vec![Reached::default(); right_rows], Vec::new());
    let (mut found, mut partners, mut reached, mut bytes) = (Vec::new(), Vec::new(), Reached::default(), 0);
    for (state, left) in lefts.iter().zip(0..) {
        for (part, rows) in [&state.own, &state.equal, &state.smaller].into_iter().enumerate() {
            for &(right, row) in rows.iter().flat_map(|&row| &by_left[row as usize]) {
                images[right as usize][part].push(row);
                touched.push(right as usize);
                partners.extend_from_slice(if part == 0 { &owners[right as usize] } else { &[] });
            }
        }
        budget.spend(10 * (touched.len() + partners.len()) as u64, bytes)?;
        partners.sort_unstable();
        partners.dedup();
        for right in partners.drain(..) {
            let State { own, equal, smaller } = &rights[right as usize];
            // The right rows, the part of the left state that they meet, and the part of the new state that results.
            for (rows, from, to) in [(own, 0, 0), (equal, 1, 1), (equal, 2, 2), (smaller, 1, 2), (smaller, 2, 2)] {
                for &row in rows {
                    reached[to].extend_from_slice(&images[row as usize][from]);
                }
            }
            let size = reached.iter().map(Vec::len).sum::<usize>();
            budget.spend((100 + 10 * (smaller.len() + equal.len()) + 30 * size) as u64, bytes)?;
            if let Some(state) = State::take(&mut reached, dominance) {
                let (known, size) = (states.items.len(), state.len());
                found.push(Link { row: states.number(state), left, right });
                bytes += 40 + (states.items.len() - known) * (300 + 8 * size);
            }
        }
        for right in touched.drain(..) {
            images[right].iter_mut().for_each(Vec::clear);
        }
    }
    Ok(Links::listed(found.iter().copied(), states.items.len()))
}
