//! Projection, by the subset construction that makes a tree automaton deterministic.
//!
//! A row of the result is a set of rows of the source. It holds, once each, the values of the projected variables that
//! exactly those rows have a partial model for.

use smallvec::SmallVec;

use super::compose::Distinct;
use super::{Circuit, Gate, Leaf, Link, Links};
use crate::core::budget::{Budget, Stop};
use crate::core::lists::Lists;

/// Sorted, and not empty.
type Set = SmallVec<[u32; 6]>;

impl Circuit {
    /// The distinct values that the models give to the variables marked in `projected`, which must be labelled.
    ///
    /// Fails with [`Stop::Width`] on a union, whose children may have values in common.
    pub fn project(&self, projected: &[bool], budget: &Budget<'_>) -> Result<Self, Stop> {
        let (mut gates, mut done) = (Vec::with_capacity(self.gates.len()), Vec::<Vec<Set>>::new());
        let lease = budget.memory.lease();
        for (index, gate) in self.gates.iter().enumerate() {
            let mut sets = Distinct::new();
            let gate = match (gate, self.tree.children(index)) {
                (Gate::Leaf(leaf), _) => Gate::Leaf(project_leaf(leaf, projected, &mut sets)),
                (Gate::Join(links), Some(children)) => {
                    let below = done.split_off(done.len() - 2);
                    let sides = [0, 1].map(|side| (&below[side][..], self.gates[children[side]].rows()));

                    Gate::Join(project_join(links, sides, &mut sets, budget)?)
                }
                _ => return Err(Stop::Width),
            };
            if sets.items.is_empty() {
                return Err(Stop::Refuted);
            }
            lease.grow(gate.bytes())?;
            gates.push(gate);
            done.push(sets.items);
        }
        Ok(Self::new(gates))
    }
}

fn project_leaf(leaf: &Leaf, projected: &[bool], sets: &mut Distinct<Set>) -> Leaf {
    let (vars, narrowed) = leaf.narrowing(projected);
    let mut pairs: Vec<(u64, u32)> = leaf.entries.iter().map(|&(row, bits)| (narrowed(bits), row)).collect();
    pairs.sort_unstable();
    pairs.dedup();
    let groups = pairs.chunk_by(|a, b| a.0 == b.0);
    let entries = groups.map(|group| (sets.number(group.iter().map(|pair| pair.1).collect()), group[0].0)).collect();
    Leaf { rows: sets.items.len() as u32, vars, entries }
}

/// Each side comes as its sets and the number of its rows in the source.
fn project_join(
    links: &Links,
    [(lefts, left_rows), (rights, right_rows)]: [(&[Set], usize); 2],
    sets: &mut Distinct<Set>,
    budget: &Budget<'_>,
) -> Result<Links, Stop> {
    let mut bytes = 32 * links.len() as usize + 16 * lefts.iter().chain(rights).map(|set| set.len() + 2).sum::<usize>();
    budget.spend(bytes as u64 / 2, bytes)?;
    let mut all = Vec::with_capacity(links.len() as usize);
    links.for_each(|row, left, right| all.push((left, (row as u32, right as u32))));
    let by_left = Lists::grouped(left_rows, all.iter().copied());
    let members =
        rights.iter().zip(0u32..).flat_map(|(set, number)| set.iter().map(move |&row| (row as usize, number)));
    let sets_with = Lists::grouped(right_rows, members);

    let (mut found, mut reached) = (Vec::new(), Vec::new());
    for (set, left) in lefts.iter().zip(0..) {
        let mut steps: Vec<(u32, u32)> = set.iter().flat_map(|&row| &by_left[row as usize]).copied().collect();
        let sorting = 16 * steps.len() as u64;
        steps.sort_unstable();
        steps.dedup();
        let count: usize = steps.iter().map(|&(_, right)| sets_with[right as usize].len()).sum();
        budget.spend(sorting + 24 * count as u64, bytes + 8 * count + 40 * found.len())?;
        reached.clear();
        for (row, right) in steps {
            reached.extend(sets_with[right as usize].iter().map(|&set| u64::from(set) << 32 | u64::from(row)));
        }
        reached.sort_unstable();
        reached.dedup();
        for group in reached.chunk_by(|a, b| a >> 32 == b >> 32) {
            let known = sets.items.len();
            let row = sets.number(group.iter().map(|&pair| pair as u32).collect());
            bytes += (sets.items.len() - known) * (160 + 8 * group.len());
            found.push(Link { row, left, right: (group[0] >> 32) as u32 });
        }
    }
    Ok(Links::listed(found.iter().copied(), sets.items.len()))
}
