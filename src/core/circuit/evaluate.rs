//! The pass from the leaves to the root.

use std::sync::Mutex;

use super::{Circuit, Gate};
use crate::core::control::Control;
use crate::core::error::Result;
use crate::core::settings::Settings;
use crate::core::value::{MinPlus, Semiring};

/// How a pass shares the machine.
#[derive(Clone, Copy)]
pub(crate) struct Pace<'a> {
    pub control: &'a Control,
    /// The least number of links worth a task of its own. Infinite for one thread.
    pub grain: f64,
    /// Whether subtrees may run side by side, which takes more memory than sharing each table.
    pub forks: bool,
}

impl<'a> Pace<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        Self { control: &settings.control, grain: settings.tunables.grain, forks: true }
    }

    /// The pace of passes over `circuit` that free each table once it is used.
    pub fn within_memory(circuit: &Circuit, settings: &'a Settings) -> Self {
        const MOST_FORKS: usize = 8;
        let forks = settings.memory.allows(circuit.peak_rows().saturating_mul(MOST_FORKS * Circuit::ROW_BYTES));
        Self { forks, ..Self::new(settings) }
    }

    pub(crate) fn fork_grain(self) -> f64 {
        if self.forks { self.grain } else { f64::INFINITY }
    }

    /// Reports the work of a gate and looks for a request to stop. Small gates take turns, to spare the shared counter.
    pub(crate) fn tick(self, index: usize, work: f64) -> Result<()> {
        const TURN: usize = 256;
        if work >= 4096.0 {
            self.control.advance(work as u64);
        } else if index % TURN == TURN - 1 {
            self.control.advance(TURN as u64 * work as u64);
        }
        self.control.check()
    }
}

impl Gate {
    /// Makes `rows` the values of the gate's rows, given those of its children.
    pub fn evaluate<S: Semiring>(
        &self,
        ring: &S,
        children: Option<[&[S::Value]; 2]>,
        rows: &mut Vec<S::Value>,
        grain: f64,
    ) {
        rows.resize(self.rows(), ring.zero());
        self.fill(ring, children, rows, grain);
    }

    /// Like [`Gate::evaluate`], into a table of the right length.
    pub fn fill<S: Semiring>(&self, ring: &S, children: Option<[&[S::Value]; 2]>, rows: &mut [S::Value], grain: f64) {
        match (self, children) {
            (Self::Leaf(leaf), _) => {
                rows.fill(ring.zero());
                for &(row, values) in leaf.entries.iter() {
                    ring.add(&mut rows[row as usize], &ring.single(leaf.lits(values)));
                }
            }
            (Self::Dag(dag), _) => dag.evaluate(ring, rows),
            (Self::Join(links), Some(children)) => links.evaluate(ring, children, rows, grain),
            (Self::Union, Some([left, right])) => {
                rows[0] = left[0].clone();
                ring.add(&mut rows[0], &right[0]);
            }
            (_, None) => unreachable!("only leaves have no children"),
        }
    }
}

impl Circuit {
    /// The value of all models. Each table is freed as soon as its parent is done.
    pub fn evaluate<S: Semiring>(&self, ring: &S, spare: &Spare<S::Value>, pace: Pace<'_>) -> Result<S::Value> {
        let visit = |index: usize, _: &mut [()], mut children: Option<[Vec<S::Value>; 2]>| {
            pace.tick(index, self.tree.own_work(index))?;
            let gate = &self.gates[index];
            let mut rows = spare.take(gate.rows());
            if let (Gate::Join(links), Some(children)) = (gate, &mut children)
                && let Some(zeta) = links.zeta().filter(|_| S::SUBTRACTS)
            {
                rows.resize(gate.rows(), ring.zero());
                zeta.evaluate(ring, children, &mut rows, pace.grain);
            } else {
                gate.evaluate(
                    ring,
                    children.as_ref().map(|[left, right]| [&left[..], &right[..]]),
                    &mut rows,
                    pace.grain,
                );
            }
            for rows in children.into_iter().flatten() {
                spare.give(rows);
            }
            Ok(rows)
        };
        Ok(self.tree.fold(&mut vec![(); self.gates.len()], pace.fork_grain(), &visit)?.swap_remove(0))
    }

    pub fn has_model(&self, pace: Pace<'_>) -> Result<bool> {
        Ok(self.evaluate(&MinPlus::<u32>(&[]), &Spare::new(0), pace)? == 0)
    }

    /// The values of every row of every gate, for a pass back down.
    pub fn evaluate_all<S: Semiring>(&self, ring: &S, pace: Pace<'_>) -> Result<Vec<Vec<S::Value>>> {
        let visit = |index: usize, slots: &mut [Vec<S::Value>], _: Option<[(); 2]>| {
            pace.tick(index, self.tree.own_work(index))?;
            let (below, own) = slots.split_at_mut(slots.len() - 1);
            let children =
                self.tree.children(index).map(|children| children.map(|c| &below[below.len() + c - index][..]));
            self.gates[index].evaluate(ring, children, &mut own[0], pace.grain);
            Ok(())
        };
        let mut values = vec![Vec::new(); self.gates.len()];
        self.tree.fold(&mut values, pace.grain, &visit).map(|()| values)
    }
}

/// Large tables that are done with. Getting fresh pages from the system costs more than filling them.
pub(crate) struct Spare<T> {
    tables: Mutex<Vec<Vec<T>>>,
    most_rows: usize,
}

impl<T> Spare<T> {
    const SMALLEST: usize = 1024;

    /// Keeps up to `most_rows` rows in all.
    pub fn new(most_rows: usize) -> Self {
        Self { tables: Mutex::default(), most_rows }
    }

    /// A table with any content, and with room for `rows` rows but not for twice as many.
    fn take(&self, rows: usize) -> Vec<T> {
        if rows >= Self::SMALLEST
            && let Ok(mut tables) = self.tables.lock()
            && let Some(index) = tables.iter().rposition(|table| (rows..2 * rows).contains(&table.capacity()))
        {
            return tables.remove(index);
        }
        Vec::with_capacity(rows)
    }

    fn give(&self, table: Vec<T>) {
        if table.capacity() >= Self::SMALLEST
            && let Ok(mut tables) = self.tables.lock()
        {
            tables.push(table);
            while tables.iter().map(Vec::capacity).sum::<usize>() > self.most_rows {
                tables.remove(0);
            }
        }
    }
}
