//! Checks in linear time that a circuit is smooth and decomposable: each model assigns each variable exactly once.
//!
//! A multiset of variables is known by the sum of their hashes. All terms of a row must have the same sum, and the root
//! that of all variables. That the terms of a row share no model is not checked, since that is coNP-hard.

use xxhash_rust::xxh3::xxh3_64;

use crate::core::circuit::{Circuit, Dag, Gate};
use crate::core::theory::Var;

/// A model may pass a row that has no variables any number of times. But rows that each take the next one twice would
/// make a walk exponential and a count doubly so, and no compiler writes those.
const MOST_STEPS_PER_WORD: u64 = 64;

/// The sum of the hashes of a row's variables, or `None` if it plainly has no model.
type Variables = Option<u64>;

type Checked<T> = Result<T, &'static str>;

pub(super) fn check(circuit: &Circuit, variables: u32) -> Checked<()> {
    // All rows of a leaf have the same variables, and hence those of a join.
    let mut tables: Vec<Variables> = Vec::with_capacity(circuit.gates.len());
    for (index, gate) in circuit.gates.iter().enumerate() {
        let [left, right] = circuit.tree.children(index).map_or([None; 2], |children| children.map(|c| tables[c]));
        tables.push(match gate {
            Gate::Leaf(leaf) => Some(hash(leaf.vars.iter().copied())).filter(|_| !leaf.entries.is_empty()),
            Gate::Dag(dag) => of_dag(dag)?,
            Gate::Join(_) => product(left, right),
            Gate::Union => sum(left, right)?,
        });
    }
    sum(tables[circuit.root()], Some(hash((0..variables).map(Var)))).map(drop)
}

fn of_dag(dag: &Dag) -> Checked<Variables> {
    let mut rows: Vec<(Variables, u64)> = vec![(None, 1); dag.rows()];
    for row in (0..dag.rows()).rev() {
        for branch in dag.branches(row) {
            let (mut variables, mut steps) = (Some(hash(branch.lits().map(|lit| lit.var()))), 1u64);
            for &(more, further) in branch.children.iter().map(|&child| &rows[child as usize]) {
                (variables, steps) = (product(variables, more), steps.saturating_add(further));
            }
            if steps > MOST_STEPS_PER_WORD * dag.size() as u64 {
                return Err("a model passes the same rows over and over");
            }
            rows[row] = (sum(rows[row].0, variables)?, rows[row].1.max(steps));
        }
    }
    Ok(rows[0].0)
}

fn hash(vars: impl Iterator<Item = Var>) -> u64 {
    vars.map(|var| xxh3_64(&var.0.to_le_bytes())).fold(0, u64::wrapping_add)
}

fn product(a: Variables, b: Variables) -> Variables {
    Some(a?.wrapping_add(b?))
}

fn sum(a: Variables, b: Variables) -> Checked<Variables> {
    if a.zip(b).is_none_or(|(a, b)| a == b) { Ok(a.or(b)) } else { Err("a model lacks a variable, or has one twice") }
}
