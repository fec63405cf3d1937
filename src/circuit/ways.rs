//! The choices on the way down from a row, of which a model takes one at each gate that it passes.

use super::{Circuit, Gate, Leaf};
use crate::theory::Lit;
use crate::value::Semiring;

/// One of the disjoint sets of partial models that make up a row.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Way {
    /// The values of a leaf's variables.
    Entry(u64),
    /// A row of each child.
    Link(u32, u32),
    /// The left or the right child of a union.
    Side(usize),
}

impl Circuit {
    /// Calls `visit` with each way of a row and its value, given the values of the children's rows.
    #[inline]
    pub fn for_each_way<S: Semiring>(
        &self,
        (gate, row): (usize, u32),
        ring: &S,
        children: Option<[&[S::Value]; 2]>,
        mut visit: impl FnMut(Way, S::Value),
    ) {
        match (&self.gates[gate], children) {
            (Gate::Leaf(leaf), _) => {
                let own = leaf.entries.iter().filter(|entry| entry.0 == row);
                own.for_each(|&(_, bits)| visit(Way::Entry(bits), ring.single(leaf.lits(bits))));
            }
            (Gate::Join(links), Some([lefts, rights])) => links.of(row as usize).for_each(|(left, right)| {
                let mut product = ring.zero();
                ring.add_product(&mut product, &lefts[left as usize], &rights[right as usize]);
                visit(Way::Link(left, right), product);
            }),
            (_, children) => {
                children.iter().flatten().zip(0..).for_each(|(rows, side)| visit(Way::Side(side), rows[0].clone()))
            }
        }
    }
}

impl Leaf {
    /// The literals of the entry that `way` chooses.
    pub fn lits_of(&self, way: Way) -> impl Iterator<Item = Lit> {
        let Way::Entry(bits) = way else { unreachable!("the ways of a leaf are its entries") };
        self.lits(bits)
    }
}
