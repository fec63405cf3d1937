//! Lets solvers with the same variables and the same wanted models use each other's short clauses.

use super::Solver;
use super::clauses::Merit;
use crate::core::lists::Lists;
use crate::core::theory::Lit;

/// The words of clauses that may wait for one solver. It has no use for more if it runs so rarely.
const MOST_WAITING: usize = 1 << 17;

/// Learnt clauses on their way from one solver to others.
#[derive(Clone, Default)]
pub(super) struct Parcel {
    clauses: Lists<Lit>,
    glues: Vec<u32>,
}

/// A parcel for each solver.
#[derive(Default)]
pub(crate) struct Exchange {
    waiting: Vec<Parcel>,
}

impl Exchange {
    /// Returns the address of one more solver.
    pub fn join(&mut self) -> usize {
        self.waiting.push(Parcel::default());
        self.waiting.len() - 1
    }

    /// Passes on what `solver` has learnt since the last time.
    pub fn post(&mut self, address: usize, solver: &mut Solver) {
        let Some(parcel) = std::mem::replace(&mut solver.outbox, (self.waiting.len() > 1).then(Parcel::default)) else {
            return;
        };
        for (other, waiting) in self.waiting.iter_mut().enumerate() {
            if other != address && waiting.clauses.items().len() < MOST_WAITING {
                waiting.clauses.append(&parcel.clauses);
                waiting.glues.extend(&parcel.glues);
            }
        }
    }

    /// Hands `solver` the clauses that wait for it. It reads them at its next restart, and must have their variables by then.
    pub fn deliver(&mut self, address: usize, solver: &mut Solver) {
        if solver.inbox.glues.is_empty() {
            solver.inbox = std::mem::take(&mut self.waiting[address]);
        }
    }
}

impl Solver {
    pub(super) fn offer(&mut self, learnt: &[Lit], glue: u32) {
        if let Some(parcel) = self.outbox.as_mut().filter(|_| glue <= self.tunables.useful_glue) {
            parcel.clauses.push_slice(learnt);
            parcel.glues.push(glue);
        }
    }

    /// Takes back all decisions, unless the inbox is empty.
    pub(super) fn import(&mut self) {
        let parcel = std::mem::take(&mut self.inbox);
        for (lits, &glue) in parcel.clauses.iter().zip(&parcel.glues) {
            let merit = Merit { glue, last_use: self.conflicts as u32, is_vivified: true };
            self.insert_clause(lits.iter().copied(), Some(merit));
            self.work += 20 * lits.len() as u64;
        }
    }
}
