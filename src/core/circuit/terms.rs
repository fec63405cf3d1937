//! The choices on the way down from a row, of which a model takes one at each row that it passes.

use super::{Circuit, Gate};
use crate::core::theory::Lit;
use crate::core::value::Semiring;

/// One of the disjoint sets of partial models that make up a row.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Term {
    /// The values of a leaf's variables.
    Entry(u64),
    /// A row of each child.
    Link(u32, u32),
    /// The left or the right child of a union, or a branch in a DAG.
    Side(usize),
}

impl Circuit {
    /// The gates whose rows those of `gate` are made of.
    pub fn inputs(&self, gate: usize) -> Option<[usize; 2]> {
        if let Gate::Dag(_) = self.gates[gate] { Some([gate; 2]) } else { self.tree.children(gate) }
    }

    /// Calls `visit` with each term of a row and its value, given the values of the rows of the [inputs](Self::inputs).
    #[inline]
    pub fn for_each_term<S: Semiring>(
        &self,
        (gate, row): (usize, u32),
        ring: &S,
        inputs: Option<[&[S::Value]; 2]>,
        mut visit: impl FnMut(Term, S::Value),
    ) {
        match (&self.gates[gate], inputs) {
            (Gate::Leaf(leaf), _) => {
                let own = leaf.entries.iter().filter(|entry| entry.0 == row);
                for &(_, bits) in own {
                    visit(Term::Entry(bits), ring.single(leaf.lits(bits)));
                }
            }
            (Gate::Join(links), Some([lefts, rights])) => links.of(row as usize).for_each(|(left, right)| {
                visit(Term::Link(left, right), ring.times(&lefts[left as usize], &rights[right as usize]));
            }),
            (Gate::Dag(dag), Some([rows, _])) => {
                let branches = dag.branches(row as usize).enumerate();
                for (side, branch) in branches {
                    visit(Term::Side(side), branch.value(ring, rows));
                }
            }
            (_, inputs) => {
                for (rows, side) in inputs.iter().flatten().zip(0..) {
                    visit(Term::Side(side), rows[0].clone());
                }
            }
        }
    }

    /// Calls `assign` on the literals of a row's `term`, and adds the rows that it is the product of to `pending`.
    #[inline]
    pub fn expand(
        &self,
        (gate, row): (usize, u32),
        term: Term,
        assign: impl FnMut(Lit),
        pending: &mut Vec<(usize, u32)>,
    ) {
        match (&self.gates[gate], term, self.tree.children(gate)) {
            (Gate::Leaf(leaf), Term::Entry(bits), _) => leaf.lits(bits).for_each(assign),
            (Gate::Dag(dag), Term::Side(side), _) => {
                let branch = dag.branches(row as usize).nth(side).expect("the row has this term");
                branch.lits().for_each(assign);
                pending.extend(branch.children.iter().map(|&child| (gate, child)));
            }
            (_, Term::Link(a, b), Some([left, right])) => pending.extend([(left, a), (right, b)]),
            (_, Term::Side(side), Some(children)) => pending.push((children[side], 0)),
            _ => unreachable!("each kind of gate has its own kind of term"),
        }
    }
}
