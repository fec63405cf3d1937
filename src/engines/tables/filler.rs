//! One step of the tables: a leaf or a join.

use std::sync::{Arc, Mutex};

use super::dense::{self, Dense};
use super::memo::{Known, Memo};
use super::rows::Sparse;
use super::states::{Seen, Transition, see};
use super::{join, leaf, merging, pruning};
use crate::core::budget::{Budget, Stop};
use crate::core::circuit::{Circuit, Gate, Pace};
use crate::core::memory::Lease;
use crate::core::theory::{Lit, Theory, Var};
use crate::core::threads::lock;
use crate::core::tunables::Tunables;
use crate::engines::cutoff::Cutoff;
use crate::engines::structure::{Factor, FieldKind, Key, Network, Schedule};

/// What the steps of one slice read.
pub(super) struct Filler<'a> {
    pub theory: &'a Theory,
    pub network: &'a Network,
    pub schedule: &'a Schedule,
    /// For each variable, whether the circuit names it. Those past the end are not named.
    pub labelled: &'a [bool],
    /// The cost of each literal, or nothing to keep all models. Needs their variables labelled, and a sum below 2^32 - 1.
    pub prices: &'a [u32],
    /// Needs prices.
    pub cutoff: Option<&'a Cutoff>,
    /// Literals that all models must have.
    pub fixed: &'a [Lit],
    pub budget: &'a Budget<'a>,
    pub pace: Pace<'a>,
    pub tunables: &'a Tunables,
    pub slots: &'a [Mutex<Slot>],
    /// For the circuit so far.
    pub lease: &'a Lease,
}

pub(super) struct Table {
    pub rows: Rows,
    /// The bits of its fields.
    pub bits: Key,
    pub seen: Seen,
    /// For its rows, unless they are few.
    pub lease: Option<Lease>,
}

pub(super) enum Rows {
    Sparse(Sparse),
    Dense(Box<Dense>),
}

/// What a step hands to its parent.
pub(super) enum Handed {
    Own(Table),
    /// A remembered table, and what to add to its costs.
    Known(Arc<Known>, u32),
}

impl Handed {
    pub fn into_table(self) -> Table {
        match self {
            Self::Own(table) => table,
            Self::Known(known, cost) => known.table_from(cost),
        }
    }
}

/// What is kept of a step: its gate and, if there are prices and it or its parent is dense, the costs of its rows.
#[derive(Default)]
pub(super) struct Slot {
    pub gate: Gate,
    pub costs: Vec<u32>,
}

impl Rows {
    pub fn len(&self) -> usize {
        match self {
            Self::Sparse(table) => table.rows.len(),
            Self::Dense(table) => table.costs.len(),
        }
    }
}

impl Filler<'_> {
    /// Returns the table of `step`, and its links.
    pub fn step(&self, step: usize, children: Option<[Handed; 2]>, memo: Option<&Memo>) -> Result<(Handed, u64), Stop> {
        let fill = |children: Option<[Handed; 2]>, is_plain: bool| {
            self.fill(step, children.map(|pair| pair.map(Handed::into_table)), is_plain)
        };
        let (handed, gate) = match memo {
            Some(memo) => memo.step(self, step, children, fill),
            None => fill(children, false).map(|(table, gate)| (Handed::Own(table), gate)),
        }?;
        self.charge(step, &gate)?;

        let links = gate.least_work();
        lock(&self.slots[step]).gate = gate;
        Ok((handed, links))
    }

    /// A plain join is sparse and applies no clause early, so that it depends on nothing but its tables.
    fn fill(&self, step: usize, children: Option<[Table; 2]>, is_plain: bool) -> Result<(Table, Gate), Stop> {
        let mut seen = self.seen_at(step, children.as_ref());
        let transition = Transition::new(self, step, &seen);
        let (rows, gate) = if let Some(tables) = children {
            let (mut rows, mut links) = join::join(self, step, &transition, tables, is_plain)?;
            if let Some(cutoff) = self.cutoff.filter(|_| !is_plain) {
                pruning::prune(self, cutoff, step, &mut rows, &mut links);
            }
            if let (Rows::Sparse(table), false) = (&mut rows, is_plain) {
                merging::merge(self, step, table, &mut links);
            }
            (rows, Gate::Join(links))
        } else {
            let (table, leaf) = leaf::fill(self, step, &transition)?;
            (Rows::Sparse(table), Gate::Leaf(leaf))
        };
        if rows.len() == 0
            || matches!(&rows, Rows::Dense(table) if table.costs.iter().all(|&cost| cost == dense::ABSENT))
        {
            return Err(Stop::Refuted);
        }

        seen.retain(|&mut (field, _)| !self.schedule.removes(step, field));
        let bytes = match &rows {
            Rows::Sparse(table) => table.bytes(),
            Rows::Dense(table) => 4 * table.costs.len(),
        };
        let lease =
            (bytes > 16 * self.tunables.fewest_leased_bytes).then(|| self.budget.memory.reserve(bytes)).transpose()?;
        Ok((Table { rows, bits: transition.staying, seen, lease }, gate))
    }

    /// Small steps take turns to pay for each other, which spares the shared counters.
    fn charge(&self, step: usize, gate: &Gate) -> Result<(), Stop> {
        const TURN: usize = 64;
        let bytes = gate.bytes();
        let steps =
            if bytes > self.tunables.fewest_leased_bytes { 1 } else { TURN * usize::from(step.is_multiple_of(TURN)) };
        if steps == 0 {
            return Ok(());
        }
        Ok(self.lease.grow(steps * bytes)?)
    }

    fn seen_at(&self, step: usize, children: Option<&[Table; 2]>) -> Seen {
        let mut seen = Seen::new();
        for &(field, weight) in children.into_iter().flatten().flat_map(|table| &table.seen) {
            see(&mut seen, field, weight);
        }
        for &factor in &self.schedule.factors[step] {
            if let Factor::Term { counter, weight, .. } = self.network.factors[factor as usize]
                && matches!(self.network.field(counter).kind, FieldKind::Counter(i) if self.network.counters[i as usize].top() > 1)
            {
                see(&mut seen, counter, weight);
            }
        }
        seen
    }

    pub fn has_prices(&self) -> bool {
        !self.prices.is_empty()
    }

    /// The memory that a row of a dense table will take, with what else is alive then.
    pub fn row_bytes(&self) -> f64 {
        if self.has_prices() { 8.0 } else { 2.0 * Circuit::ROW_BYTES as f64 }
    }

    pub fn keep_costs(&self, step: usize, costs: Vec<u32>) -> Result<(), Stop> {
        if self.has_prices() {
            self.lease.grow(4 * costs.len())?;
            lock(&self.slots[step]).costs = costs;
        }
        Ok(())
    }

    pub fn is_labelled(&self, var: Var) -> bool {
        self.labelled.get(var.index()) == Some(&true)
    }

    pub fn price(&self, lit: Lit) -> u32 {
        self.prices.get(lit.index()).copied().unwrap_or(0)
    }

    /// The place of a variable's bit in a key.
    pub fn position(&self, var: Var) -> u32 {
        let (field, offset) = self.network.places[var.index()];
        (self.schedule.slots[field.index()] + offset).into()
    }

    pub fn bit(&self, var: Var) -> Key {
        1 << self.position(var)
    }

    pub fn holds(&self, lit: Lit, key: Key) -> bool {
        (key & self.bit(lit.var()) != 0) == lit.is_positive()
    }

    /// The bits of the literals' variables, and their values where all the literals hold.
    pub fn pattern(&self, lits: impl Iterator<Item = Lit>) -> (Key, Key) {
        lits.fold((0, 0), |(mask, values), lit| {
            let bit = self.bit(lit.var());
            (mask | bit, values | if lit.is_positive() { bit } else { 0 })
        })
    }

    /// The pattern that violates `factor`, if it is a clause.
    pub fn nogood(&self, factor: Factor) -> Option<(Key, Key)> {
        let Factor::Clause(index) = factor else { return None };
        Some(self.pattern(self.theory.clauses[index as usize].iter().map(|&lit| !lit)))
    }
}
