//! The linear relaxation of a theory's clauses and sums, and the cuts that tighten it.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::certificate::{Certificate, LARGEST_ROW};
use super::modular::{separate, tightened};
use super::pdhg::Pdhg;
use crate::core::theory::{Lit, Sum, Theory};

/// A cut goes after this many rounds with no price. Those in which it has slack count twice.
const MOST_IDLE: u8 = 4;
/// The variables of a new cut are in at most this many others of its round, on average.
const MOST_CROWDED: usize = 2;

pub(super) struct Relaxation {
    /// Each holds in every wanted model. Those of the theory come first.
    pub rows: Vec<Sum>,
    pub point: Pdhg,
    /// For each cut.
    idle_rounds: Vec<u8>,
    pub work: u64,
}

impl Relaxation {
    pub fn new(theory: &Theory, facts: &[Sum], costs: &[(Lit, i64)]) -> Self {
        let clause = |lits: &[Lit]| Sum { result: None, terms: lits.iter().map(|&lit| (lit, 1)).collect(), bound: 1 };
        let mut rows: Vec<Sum> = theory.clauses.iter().map(clause).collect();
        for sum in theory.sums.iter().chain(facts).filter(|sum| sum.total() < LARGEST_ROW / 2) {
            let bound = sum.bound.clamp(0, sum.total() + 1);
            let unless = sum.result.map(|result| (!result, bound));
            rows.push(tightened(Sum::new(None, sum.terms.iter().copied().chain(unless).collect(), bound)));
            if let Some(result) = sum.result {
                let (missed, bound) = (sum.terms.iter().map(|term| (!term.0, term.1)), sum.total() + 1 - bound);
                rows.push(tightened(Sum::new(None, missed.chain([(result, bound)]).collect(), bound)));
            }
        }
        Self::of_rows(rows, theory.var_count, costs)
    }

    pub fn of_rows(mut rows: Vec<Sum>, var_count: usize, costs: &[(Lit, i64)]) -> Self {
        // Loops of one length are easy to predict.
        rows.sort_by_key(|row| row.terms.len());
        let work = rows.iter().map(|row| 50 * row.terms.len() as u64).sum();
        Self { rows, point: Pdhg::new(var_count, costs), idle_rounds: Vec::new(), work }
    }

    pub fn first_cut(&self) -> usize {
        self.rows.len() - self.idle_rounds.len()
    }

    pub fn size(&self) -> usize {
        self.rows.iter().map(|row| row.terms.len() + 1).sum()
    }

    pub fn solve(&mut self, costs: &[(Lit, i64)], iterations: u64) -> Certificate {
        self.work += self.point.run(&self.rows, iterations) + 10 * self.size() as u64;
        Certificate::new(self.point.values.len(), costs, &self.rows, |row| self.point.price(row))
    }

    /// Replaces idle cuts by some that the last solution violates.
    pub fn cut(&mut self, theory: &Theory, rng: &mut Rng) {
        self.purge();
        let (loops, work) = super::loops::separate(theory, &self.point, rng);
        self.work += work;
        let mut all = Vec::new();
        // A second pass breaks ties differently.
        for separate in [separate::<2>, separate::<3>].repeat(2) {
            let (cuts, work) = separate(&self.rows, &self.point, rng);
            all.extend(cuts);
            self.work += work;
        }
        self.add(all);
        self.extend(loops);
    }

    /// Drops the cuts that have long had no price.
    pub fn purge(&mut self) {
        let first = self.first_cut();
        let (cuts, duals) = (self.rows.split_off(first), self.point.duals.split_off(first));
        for ((cut, dual), idle) in cuts.into_iter().zip(duals).zip(std::mem::take(&mut self.idle_rounds)) {
            let idle = if dual > 1e-6 { 0 } else { idle + 1 + u8::from(self.point.slack(&cut) > 0.05) };
            if idle <= MOST_IDLE {
                self.rows.push(cut);
                self.point.duals.push(dual);
                self.idle_rounds.push(idle);
            }
        }
    }

    /// Adds those of `cuts` that it does not have.
    pub fn extend(&mut self, cuts: impl IntoIterator<Item = Sum>) {
        let mut known: FxHashSet<Sum> = self.rows[self.first_cut()..].iter().cloned().collect();
        for cut in cuts.into_iter().filter(|cut| known.insert(cut.clone())) {
            self.rows.push(cut);
            self.idle_rounds.push(0);
        }
        self.work += 20 * self.size() as u64;
    }

    /// Adds the deepest of `cuts`, and few on any one variable.
    fn add(&mut self, cuts: Vec<Sum>) {
        let depth =
            |cut: &Sum| -self.point.slack(cut) / cut.terms.iter().map(|t| (t.1 as f64).powi(2)).sum::<f64>().sqrt();
        let useful = cuts.into_iter().filter(|cut| cut.total() < LARGEST_ROW && self.point.slack(cut) < -0.02);
        let mut cuts: Vec<(f64, Sum)> = useful.map(|cut| (depth(&cut), cut)).collect();
        cuts.sort_by(|a, b| b.0.total_cmp(&a.0));
        cuts.dedup_by(|a, b| a.1 == b.1);
        let mut crowds = vec![0; self.point.values.len()];
        cuts.retain(|(_, cut)| {
            let vars = cut.terms.iter().map(|term| term.0.var().index());
            let has_room = vars.clone().map(|var| crowds[var]).sum::<usize>() <= MOST_CROWDED * cut.terms.len();
            for var in vars {
                crowds[var] += usize::from(has_room);
            }
            has_room
        });
        self.extend(cuts.into_iter().map(|entry| entry.1));
    }
}
