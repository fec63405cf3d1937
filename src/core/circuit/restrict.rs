//! Circuits of some of a circuit's models. Rows keep their numbers, and some become empty.

use super::dag::DagBranch;
use super::{Circuit, Dag, Gate, Leaf, Links, Pace};
use crate::core::error::Result;
use crate::core::lists::Lists;
use crate::core::memory::Memory;
use crate::core::theory::Lit;
use crate::core::value::{Int, Ranks, Semiring};

impl Circuit {
    /// Keeps the models that have all of `assumed`, which must be sorted and labelled.
    pub fn given(&self, assumed: &[Lit]) -> Self {
        let agrees = |lit: Lit| assumed.binary_search(&!lit).is_err();
        let gates = self.gates.iter().map(|gate| match gate {
            Gate::Leaf(leaf) if leaf.vars.iter().any(|var| !agrees(var.with(true)) || !agrees(var.with(false))) => {
                Gate::Leaf(leaf.with_entries(|_, bits| leaf.lits(bits).all(agrees)))
            }
            Gate::Dag(dag) => Gate::Dag(dag.with_branches(|_, branch| branch.lits().all(agrees)).into()),
            other => other.clone(),
        });
        Self::new(gates.collect())
    }

    /// Keeps the models of least rank, and only the terms that one of them takes. Unlike [`Circuit::trim`], this takes
    /// every kind of gate and all priorities at once. `None` if there is no model.
    pub fn of_least_rank(&self, ranks: &Ranks, memory: &Memory, pace: Pace<'_>) -> Result<Option<(Self, Int)>> {
        let reserve = |bytes| memory.reserve(bytes).map_err(|lack| lack.error("the costs of the rows"));
        let (_values, mut links_so_far) = (reserve(self.row_count() * (size_of::<Option<Int>>() + 9))?, reserve(0)?);
        let least = self.inside(ranks, pace)?;
        let Some(rank) = least.root().clone() else { return Ok(None) };
        let mut is_taken = vec![false; self.row_count()];
        is_taken[least.place(self.root(), 0)] = true;
        let mut gates = Vec::with_capacity(self.gates.len());
        for (index, gate) in self.gates.iter().enumerate().rev() {
            pace.control.check()?;
            let (own, first) = (&least[index], least.place(index, 0));
            gates.push(match (gate, self.tree.children(index)) {
                (Gate::Leaf(leaf), _) => Gate::Leaf(leaf.with_entries(|row, bits| {
                    is_taken[first + row as usize] && ranks.single(leaf.lits(bits)) == own[row as usize]
                })),
                (Gate::Dag(dag), _) => Gate::Dag(Box::new(dag.with_branches(|row, branch| {
                    let stays = is_taken[first + row] && branch.value(ranks, own) == own[row];
                    for &child in branch.children {
                        is_taken[first + child as usize] |= stays;
                    }
                    stays
                }))),
                (Gate::Join(links), Some([left, right])) => {
                    let mut lists = Lists::with_capacity(own.len(), 0);
                    for (row, rank) in own.iter().enumerate() {
                        let is_tight = |&(a, b): &(u32, u32)| {
                            ranks.times(&least[left][a as usize], &least[right][b as usize]) == *rank
                        };
                        lists.push(is_taken[first + row].then(|| links.of(row).filter(is_tight)).into_iter().flatten());
                        for &(a, b) in &lists[row] {
                            (is_taken[least.place(left, a)], is_taken[least.place(right, b)]) = (true, true);
                        }
                    }
                    links_so_far.merge(reserve(2 * size_of_val(lists.items()))?);
                    Gate::Join(Links::Listed(lists.into()))
                }
                (_, children) => {
                    for child in children.into_iter().flatten() {
                        is_taken[least.place(child, 0)] = is_taken[first] && least[child][0] == own[0];
                    }
                    Gate::Union
                }
            });
        }
        gates.reverse();
        Ok(Some((Self::new(gates), rank)))
    }
}

impl Leaf {
    fn with_entries(&self, stays: impl Fn(u32, u64) -> bool) -> Self {
        let entries = self.entries.iter().copied().filter(|&(row, bits)| stays(row, bits)).collect();
        Self { rows: self.rows, vars: self.vars.clone(), entries }
    }
}

impl Dag {
    /// Asks about the branches of each row before those of its children.
    fn with_branches(&self, mut stays: impl FnMut(usize, DagBranch<'_>) -> bool) -> Self {
        let mut dag = Self::default();
        for row in 0..self.rows() {
            for branch in self.branches(row).filter(|&branch| stays(row, branch)) {
                dag.push_branch(branch.lits(), branch.children.iter().copied());
            }
            dag.end_row();
        }
        dag
    }
}
