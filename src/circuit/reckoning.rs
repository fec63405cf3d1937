//! The value of a circuit's models under assumptions, from values that are computed once.
//!
//! An assumption changes only the leaf that assigns its variable and the gates above. Those are evaluated again up to the
//! first gate that is above all changed leaves, and its outside values stand for all the rest.

use std::collections::BTreeMap;

use super::{Circuit, Gate, Pace, Values};
use crate::error::Result;
use crate::lists::Lists;
use crate::theory::Lit;
use crate::value::Semiring;

/// A circuit that can be walked from its variables up.
pub(crate) struct Indexed {
    pub circuit: Circuit,
    parents: Vec<u32>,
    /// For each variable, the leaves that assign it. There are several only under a union.
    leaves: Lists<u32>,
}

/// The inside and outside values of all rows, under some semiring.
pub(crate) struct Reckoning<V> {
    inside: Values<V>,
    outside: Values<V>,
}

impl Indexed {
    pub fn new(circuit: Circuit, var_count: usize) -> Self {
        let (mut parents, mut pairs) = (vec![0; circuit.gates.len()], Vec::new());
        for (index, gate) in circuit.gates.iter().enumerate() {
            circuit.tree.children(index).into_iter().flatten().for_each(|child| parents[child] = index as u32);
            if let Gate::Leaf(leaf) = gate {
                pairs.extend(leaf.vars.iter().map(|var| (var.index(), index as u32)));
            }
        }
        Self { circuit, parents, leaves: Lists::grouped(var_count, pairs.into_iter()) }
    }

    pub fn reckon<S: Semiring>(&self, ring: &S, pace: Pace<'_>) -> Result<Reckoning<S::Value>> {
        let inside = self.circuit.inside(ring, pace)?;
        Ok(Reckoning { outside: self.circuit.outside(ring, inside.clone(), pace)?, inside })
    }

    /// The value of the models that have all of `assumed`, which must be sorted and labelled. `known` comes from `ring`.
    pub fn assuming<S: Semiring>(
        &self,
        assumed: &[Lit],
        ring: &S,
        known: &Reckoning<S::Value>,
        pace: Pace<'_>,
    ) -> Result<S::Value> {
        // The gates that are due, each with the new values of those of its children that have changed.
        let leaves = assumed.iter().flat_map(|lit| &self.leaves[lit.var().index()]);
        let mut due: BTreeMap<usize, [Option<Vec<S::Value>>; 2]> =
            leaves.map(|&leaf| (leaf as usize, [None, None])).collect();
        while let Some((index, changed)) = due.pop_first() {
            pace.control.check()?;
            let (gate, mut rows) = (&self.circuit.gates[index], Vec::new());
            if let Gate::Leaf(leaf) = gate {
                rows.resize(gate.rows(), ring.zero());
                let agrees = |bits| leaf.lits(bits).all(|lit| assumed.binary_search(&!lit).is_err());
                let entries = leaf.entries.iter().filter(|entry| agrees(entry.1));
                entries.for_each(|&(row, bits)| ring.add(&mut rows[row as usize], &ring.single(leaf.lits(bits))));
            } else {
                let current = |children: [usize; 2]| {
                    [0, 1].map(|side| changed[side].as_deref().unwrap_or(&known.inside[children[side]]))
                };
                gate.evaluate(ring, self.circuit.tree.children(index).map(current), &mut rows, pace.grain);
            }
            if due.is_empty() {
                let mut sum = ring.zero();
                rows.iter()
                    .zip(&known.outside[index])
                    .for_each(|(inside, outside)| ring.add_product(&mut sum, inside, outside));
                return Ok(sum);
            }
            let parent = self.parents[index] as usize;
            due.entry(parent).or_default()[usize::from(parent == index + 1)] = Some(rows);
        }
        Ok(known.inside.root().clone())
    }
}
