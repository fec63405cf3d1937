//! Circuits from lists of models, and from other circuits.

use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Circuit, Gate, Leaf, Link, Links};
use crate::core::theory::Var;

/// Models that agree on the variables of a leaf share its entry, and short leaves make that common.
const LEAF_VARS: usize = 16;

/// Numbers things in the order in which they first occur.
pub(super) struct Distinct<T> {
    numbers: FxHashMap<T, u32>,
    pub items: Vec<T>,
}

impl<T: Clone + Eq + Hash> Distinct<T> {
    pub fn new() -> Self {
        Self { numbers: FxHashMap::default(), items: Vec::new() }
    }

    pub fn number(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }
}

impl Circuit {
    /// The circuit of `count` models, where `holds(model, i)` is the value of `vars[i]`.
    pub fn of_models(vars: &[Var], count: usize, holds: impl Fn(usize, usize) -> bool) -> Self {
        let mut gates = Vec::new();
        push_table(&mut gates, vars, 1, &vec![0; count], holds);
        Self::new(gates)
    }

    /// The combinations of one model of each part. Needs parts that share no variable.
    pub fn product(parts: Vec<Self>) -> Self {
        Self::joined(parts, &Gate::Join(Links::listed([Link::default()].into_iter(), 1)), true)
    }

    /// Needs parts that share no model.
    pub fn union(parts: Vec<Self>) -> Self {
        Self::joined(parts, &Gate::Union, false)
    }

    fn joined(mut parts: Vec<Self>, join: &Gate, neutral: bool) -> Self {
        if parts.len() < 2 {
            return parts.pop().unwrap_or_else(|| Self::constant(neutral));
        }
        // The joins come as the carries of a binary counter do, which keeps the tree balanced.
        let (mut gates, count) = (Vec::new(), parts.len());
        for (part, number) in parts.into_iter().zip(1usize..) {
            gates.extend(part.gates);
            gates.extend((0..number.trailing_zeros()).map(|_| join.clone()));
        }
        gates.extend((1..count.count_ones()).map(|_| join.clone()));
        Self::new(gates)
    }

    /// The same models, with `names[v]` in the place of each variable `v`.
    pub fn rename(&mut self, names: &[Var]) {
        for gate in &mut self.gates {
            match gate {
                Gate::Leaf(leaf) => {
                    for var in leaf.vars.iter_mut() {
                        *var = names[var.index()];
                    }
                }
                Gate::Dag(dag) => dag.rename(names),
                Gate::Join(_) | Gate::Union => {}
            }
        }
    }
}

/// Adds the subtree of a table of `row_count` rows, in which partial model `m` belongs to `rows[m]`.
fn push_table(gates: &mut Vec<Gate>, vars: &[Var], row_count: u32, rows: &[u32], holds: impl Fn(usize, usize) -> bool) {
    let bits = |model: usize, first: usize, count: usize| {
        (first..first + count).rev().fold(0, |bits, i| bits << 1 | u64::from(holds(model, i)))
    };
    if vars.len() <= LEAF_VARS {
        let entries = rows.iter().enumerate().map(|(model, &row)| (row, bits(model, 0, vars.len()))).collect();
        return gates.push(Gate::Leaf(Leaf { rows: row_count, vars: vars.into(), entries }));
    }
    // For each model, its row in the table of the variables so far.
    let mut prefixes: Vec<u32> = Vec::new();
    for (chunk, first) in vars.chunks(LEAF_VARS).zip((0..).step_by(LEAF_VARS)) {
        let mut values = Distinct::new();
        let own: Vec<u32> = (0..rows.len()).map(|model| values.number(bits(model, first, chunk.len()))).collect();
        let entries: Arc<[(u32, u64)]> = (0..).zip(values.items).collect();
        gates.push(Gate::Leaf(Leaf { rows: entries.len() as u32, vars: chunk.into(), entries }));
        let pairs = prefixes.iter().copied().zip(own.iter().copied());
        if first == 0 {
            prefixes = own;
        } else if first + chunk.len() == vars.len() {
            let links = pairs.zip(rows).map(|((left, right), &row)| Link { row, left, right });
            gates.push(Gate::Join(Links::listed(links, row_count as usize)));
        } else {
            let mut distinct = Distinct::new();
            prefixes = pairs.map(|pair| distinct.number(pair)).collect();
            let links = distinct.items.iter().zip(0..).map(|(&(left, right), row)| Link { row, left, right });
            gates.push(Gate::Join(Links::listed(links, distinct.items.len())));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::core::circuit::Pace;
    use crate::core::control::Control;
    use crate::core::value::Integers;

    #[test]
    fn a_list_of_long_models_keeps_its_marginals() {
        let mut rng = fastrand::Rng::with_seed(4);
        for length in [0, 16, 17, 32, 33, 100] {
            let vars: Vec<Var> = (0..length).map(Var).collect();
            let models: Vec<Vec<bool>> = (0..200).map(|_| vars.iter().map(|_| rng.u8(..30) == 0).collect()).collect();
            let circuit = Circuit::of_models(&vars, models.len(), |model, i| models[model][i]);
            let pace = Pace { control: &Control::new(), grain: 1.0, forks: true };
            let sums = circuit.marginals(&Integers, vars.len(), pace).unwrap();
            assert_eq!(sums[2 * vars.len()], models.len().into());
            for var in vars {
                assert_eq!(sums[var.positive().index()], models.iter().filter(|m| m[var.index()]).count().into());
            }
        }
    }
}
