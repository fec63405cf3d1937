//! Shortens the clauses that conflicts use (vivification: Piette, Hamadi and Saïs, 2008; Luo et al., 2017).
//!
//! The literals of a clause are made false one by one. If that leads to a conflict, or gives another of them a value,
//! the decisions behind it make a shorter clause.

use super::Solver;
use super::clauses::Merit;
use crate::core::theory::Lit;

#[derive(Clone, Default)]
pub(super) struct Vivification {
    /// The solver's conflicts and work at the end of the last round.
    conflicts: u64,
    work: u64,
    /// The literals that were known to hold in all models when satisfied clauses were last deleted.
    units: usize,
}

impl Solver {
    pub(super) fn is_vivification_due(&self) -> bool {
        self.conflicts >= self.vivification.conflicts + self.tunables.vivification_interval
    }

    /// Takes back all decisions.
    pub(super) fn vivify(&mut self) {
        self.backtrack(0);
        if !self.propagate() {
            return;
        }
        let until = self.work + self.work.saturating_sub(self.vivification.work) / self.tunables.vivification_divisor;
        let (mut doomed, mut shortened) = (Vec::new(), Vec::new());
        for (clause, lits) in self.candidates() {
            if self.work >= until {
                break;
            }
            let merit = Merit { is_vivified: true, ..self.clauses.merit(clause) };
            self.clauses.set_merit(clause, merit);
            let needed = self.needed(&lits);
            if needed.len() < lits.len() {
                doomed.push(clause);
                shortened.push((needed, merit));
            }
        }
        self.retract(0);
        self.assertions.clear();
        if self.trail.lits().len() > self.vivification.units {
            self.vivification.units = self.trail.lits().len();
            self.clauses.delete_satisfied_short(&self.trail);
            for clause in self.clauses.long(0) {
                let (lits, merit) = (self.clauses.lits(clause), self.clauses.merit(clause));
                self.work += 2 * lits.len() as u64;
                if !lits.iter().all(|&lit| self.trail.is_open(lit)) {
                    doomed.push(clause);
                    shortened.push((lits.to_vec(), merit));
                }
            }
        }
        doomed.sort_unstable();
        doomed.dedup();
        self.work += self.clauses.delete(&doomed, &mut self.trail);
        self.reductions.first_learnt = 0;
        for (lits, merit) in shortened {
            let glue = merit.glue.min(lits.len().max(2) as u32 - 1);
            self.insert_clause(lits, Some(Merit { glue, ..merit }));
        }
        (self.vivification.conflicts, self.vivification.work) = (self.conflicts, self.work);
    }

    /// The clauses to try, the most promising first, with their literals in the order in which to try them.
    fn candidates(&mut self) -> Vec<(u32, Vec<Lit>)> {
        let (clauses, mut counts) = (&self.clauses, vec![0u32; 2 * self.trail.var_count()]);
        let is_candidate = |&clause: &u32| {
            let Merit { glue, last_use, is_vivified } = clauses.merit(clause);
            !is_vivified && u64::from(last_use) > self.vivification.conflicts && glue <= self.tunables.useful_glue
        };
        let mut all: Vec<_> =
            clauses.long(0).filter(is_candidate).map(|own| (own, clauses.lits(own).to_vec())).collect();
        for lit in all.iter().flat_map(|(_, lits)| lits) {
            counts[lit.index()] += 1;
        }
        // Clauses that start alike share their decisions.
        let key = |lit: &Lit| (!counts[lit.index()], *lit);
        for (_, lits) in &mut all {
            lits.sort_unstable_by_key(key);
            self.work += 30 * lits.len() as u64;
        }
        all.sort_by(|a, b| a.1.iter().map(key).cmp(b.1.iter().map(key)));
        all
    }

    /// Some of `lits` of which one must be true, given that one of them all must.
    fn needed(&mut self, lits: &[Lit]) -> Vec<Lit> {
        let mut level = 0;
        for &lit in lits {
            if level < self.trail.level() && self.trail.decision(level + 1) == !lit {
                level += 1;
                continue;
            }
            if self.trail.is_false(lit) && self.trail.origin(lit.var()).level as usize <= level {
                continue;
            }
            self.retract(level);
            if self.trail.is_true(lit) {
                let behind = self.decisions_behind(&[!lit]);
                return behind.into_iter().map(|decision| !decision).chain([lit]).collect();
            }
            self.trail.decide(!lit);
            if !self.propagate() {
                let behind = self.decisions_behind(&self.conflict.clone());
                self.retract(level);
                return behind.into_iter().map(|decision| !decision).collect();
            }
            level += 1;
        }
        self.decisions_behind(lits).into_iter().map(|decision| !decision).collect()
    }
}
