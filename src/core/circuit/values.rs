//! A value for every row of a circuit, by a pass up and a pass back down.
//!
//! The *inside* value of a row sums its partial models. Its *outside* value sums the ways to complete one of them to a
//! model, so the product of the two sums the models that go through the row.

use std::ops::{Index, Range};

use super::{Circuit, Gate, Pace};
use crate::core::error::Result;
use crate::core::value::Semiring;

/// The rows of all gates, end to end.
#[derive(Clone)]
pub(crate) struct Values<V> {
    values: Vec<V>,
    starts: Vec<usize>,
}

impl<V> Values<V> {
    fn range(&self, gate: usize) -> Range<usize> {
        self.starts[gate]..self.starts[gate + 1]
    }

    /// A number below [`Circuit::row_count`] that only this row has.
    pub fn place(&self, gate: usize, row: u32) -> usize {
        self.starts[gate] + row as usize
    }

    pub fn root(&self) -> &V {
        &self.values[self.starts[self.starts.len() - 2]]
    }
}

impl<V> Index<usize> for Values<V> {
    type Output = [V];

    fn index(&self, gate: usize) -> &[V] {
        &self.values[self.range(gate)]
    }
}

impl Gate {
    /// The outside values of both children, given its own and their inside values.
    pub(super) fn hand_down<S: Semiring>(
        &self,
        ring: &S,
        outside: &[S::Value],
        inside: [&[S::Value]; 2],
        grain: f64,
    ) -> [Vec<S::Value>; 2] {
        let Self::Join(links) = self else { return [(); 2].map(|()| vec![outside[0].clone()]) };
        let [mut lefts, mut rights] = inside.map(|own| vec![ring.zero(); own.len()]);
        links.hand_down(ring, outside, inside, [&mut lefts, &mut rights], grain);
        [lefts, rights]
    }
}

impl Circuit {
    pub fn root(&self) -> usize {
        self.gates.len() - 1
    }

    /// The rows of all gates together.
    pub fn row_count(&self) -> usize {
        self.gates.iter().map(Gate::rows).sum()
    }

    pub fn inside<S: Semiring>(&self, ring: &S, pace: Pace<'_>) -> Result<Values<S::Value>> {
        let mut all = Values { values: Vec::with_capacity(self.row_count()), starts: vec![0] };
        for (index, gate) in self.gates.iter().enumerate() {
            pace.tick(index, self.tree.own_work(index))?;
            all.values.resize(all.starts[index] + gate.rows(), ring.zero());
            all.starts.push(all.values.len());
            let children = self.tree.children(index).map(|children| children.map(|child| all.range(child)));
            let (below, own) = all.values.split_at_mut(all.starts[index]);
            gate.fill(ring, children.map(|ranges| ranges.map(|range| &below[range])), own, pace.grain);
        }
        Ok(all)
    }

    /// Turns the inside values into the outside values. A [`Dag`](super::Dag) gets only that of its first row, and keeps
    /// the inside values of the others.
    pub fn outside<S: Semiring>(
        &self,
        ring: &S,
        mut all: Values<S::Value>,
        pace: Pace<'_>,
    ) -> Result<Values<S::Value>> {
        all.values[all.starts[self.root()]] = ring.single(std::iter::empty());
        for (index, gate) in self.gates.iter().enumerate().rev() {
            pace.tick(index, self.tree.own_work(index))?;
            let Some([left, right]) = self.tree.children(index) else { continue };
            let [left, right] =
                [left, right].map(|child| all.starts[child]..all.starts[child] + self.gates[child].outer_rows());
            let inside = [&all.values[left.clone()], &all.values[right.clone()]];
            let [lefts, rights] = gate.hand_down(ring, &all[index], inside, pace.grain);
            all.values[left].clone_from_slice(&lefts);
            all.values[right].clone_from_slice(&rights);
        }
        Ok(all)
    }

    /// The values of the rows of `gate` alone.
    pub fn evaluate_below<S: Semiring>(&self, gate: usize, ring: &S, pace: Pace<'_>) -> Result<Vec<S::Value>> {
        let mut done: Vec<Vec<S::Value>> = Vec::new();
        for index in gate + 1 - self.tree.size(gate)..=gate {
            pace.control.check()?;
            let children = self.tree.children(index).and_then(|_| done.pop().zip(done.pop()));
            let mut rows = Vec::new();
            let children = children.as_ref().map(|(right, left)| [&left[..], &right[..]]);
            self.gates[index].evaluate(ring, children, &mut rows, pace.grain);
            done.push(rows);
        }
        Ok(done.swap_remove(0))
    }
}
