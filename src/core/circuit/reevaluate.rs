//! The value of a circuit's models under assumptions, from values that are computed once.
//!
//! An assumption changes only the leaf that assigns its variable and the gates above. Those are evaluated again up to the
//! first gate that is above all changed leaves, and its outside values stand for all the rest.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Circuit, Gate, Pace, Values};
use crate::core::error::Result;
use crate::core::lists::Lists;
use crate::core::theory::Lit;
use crate::core::value::Semiring;

/// A circuit that can be walked from its variables up.
pub(crate) struct Indexed {
    pub circuit: Circuit,
    parents: Vec<u32>,
    /// For each variable, the leaves that assign it. There are several only under a union.
    leaves: Lists<u32>,
}

/// The inside and outside values of all rows, under some semiring.
pub(crate) struct Evaluation<V> {
    inside: Values<V>,
    outside: Values<V>,
}

impl Indexed {
    pub fn new(circuit: Circuit, var_count: usize) -> Self {
        let (mut parents, mut pairs) = (vec![0; circuit.gates.len()], Vec::new());
        for (index, gate) in circuit.gates.iter().enumerate() {
            for child in circuit.tree.children(index).into_iter().flatten() {
                parents[child] = index as u32;
            }
            if let Gate::Leaf(leaf) = gate {
                pairs.extend(leaf.vars.iter().map(|var| (var.index(), index as u32)));
            } else if let Gate::Dag(dag) = gate {
                let lits = (0..dag.rows()).flat_map(|row| dag.branches(row)).flat_map(|branch| branch.lits());
                let vars: FxHashSet<usize> = lits.map(|lit| lit.var().index()).collect();
                pairs.extend(vars.into_iter().map(|var| (var, index as u32)));
            }
        }
        Self { circuit, parents, leaves: Lists::grouped(var_count, pairs.into_iter()) }
    }

    pub fn evaluate<S: Semiring>(&self, ring: &S, pace: Pace<'_>) -> Result<Evaluation<S::Value>> {
        let inside = self.circuit.inside(ring, pace)?;
        Ok(Evaluation { outside: self.circuit.outside(ring, inside.clone(), pace)?, inside })
    }

    /// The value of the models that have all of `assumed`, which must be sorted and labelled. `known` comes from `ring`.
    pub fn assuming<S: Semiring>(
        &self,
        assumed: &[Lit],
        ring: &S,
        known: &Evaluation<S::Value>,
        pace: Pace<'_>,
    ) -> Result<S::Value> {
        // The gates that are due, each with the new values of those of its children that have changed.
        let leaves = assumed.iter().flat_map(|lit| &self.leaves[lit.var().index()]);
        let mut due: BTreeMap<usize, [Option<Vec<S::Value>>; 2]> =
            leaves.map(|&leaf| (leaf as usize, [None, None])).collect();
        while let Some((index, changed)) = due.pop_first() {
            pace.control.check()?;
            let (gate, mut rows) = (&self.circuit.gates[index], Vec::new());
            let current = |children: [usize; 2]| {
                [0, 1].map(|side| changed[side].as_deref().unwrap_or(&known.inside[children[side]]))
            };
            let children = self.circuit.tree.children(index).map(current);
            match children {
                Some(_) => gate.evaluate(ring, children, &mut rows, pace.grain),
                None => gate.evaluate(&Assuming { ring, assumed }, None, &mut rows, pace.grain),
            }
            rows.truncate(gate.outer_rows());
            if due.is_empty() {
                let mut sum = ring.zero();
                for (inside, outside) in rows.iter().zip(&known.outside[index]) {
                    ring.add_product(&mut sum, inside, outside);
                }
                return Ok(sum);
            }
            let parent = self.parents[index] as usize;
            due.entry(parent).or_default()[usize::from(parent == index + 1)] = Some(rows);
        }
        Ok(known.inside.root().clone())
    }
}

/// Leaves out the models that contradict `assumed`.
struct Assuming<'a, S> {
    ring: &'a S,
    assumed: &'a [Lit],
}

impl<S: Semiring> Semiring for Assuming<'_, S> {
    type Value = S::Value;

    fn zero(&self) -> S::Value {
        self.ring.zero()
    }

    fn single(&self, lits: impl Iterator<Item = Lit>) -> S::Value {
        let lits: SmallVec<[Lit; 16]> = lits.collect();
        let agrees = lits.iter().all(|&lit| self.assumed.binary_search(&!lit).is_err());
        if agrees { self.ring.single(lits.into_iter()) } else { self.zero() }
    }

    fn add(&self, sum: &mut S::Value, term: &S::Value) {
        self.ring.add(sum, term);
    }

    fn add_product(&self, sum: &mut S::Value, a: &S::Value, b: &S::Value) {
        self.ring.add_product(sum, a, b);
    }
}
