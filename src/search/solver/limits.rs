//! Sums, propagated natively as limits: the true terms may weigh no more than a capacity.
//!
//! A limit's slack is its capacity less the weight of its terms on the propagated part of the trail.

use super::Solver;
use super::trail::{Reason, Trail};
use crate::theory::{Lit, Sum};

/// Up to this many literals that exclude each other do so by binary clauses, which need no undoing.
const MOST_PAIRWISE: usize = 24;

#[derive(Clone, Copy)]
pub(in crate::search) struct LimitId(u32);

#[derive(Clone)]
struct Limit {
    /// Heaviest first.
    terms: Vec<(Lit, i64)>,
    capacity: i64,
    slack: i64,
}

#[derive(Clone)]
pub(super) struct Limits {
    limits: Vec<Limit>,
    /// For each literal, its limits and its weight in them.
    uses: Vec<Vec<(u32, i64)>>,
    most_pairwise: usize,
}

impl Limits {
    pub fn new(stress: bool) -> Self {
        Self { limits: Vec::new(), uses: Vec::new(), most_pairwise: if stress { 3 } else { MOST_PAIRWISE } }
    }

    pub fn grow(&mut self, var_count: usize) {
        self.uses.resize(2 * var_count, Vec::new());
    }

    #[inline]
    pub fn undo(&mut self, lit: Lit) {
        for &(limit, weight) in &self.uses[lit.index()] {
            self.limits[limit as usize].slack += weight;
        }
    }

    /// Appends false literals that make `limit` imply `implied`, or that break it. Returns the work.
    pub fn explain(&self, limit: u32, implied: Option<Lit>, trail: &Trail, reason: &mut Vec<Lit>) -> u64 {
        let Limit { terms, capacity, .. } = &self.limits[limit as usize];
        let (mut room, mut before) = (*capacity, u32::MAX);
        if let Some(lit) = implied {
            room -= self.uses[(!lit).index()].iter().find(|entry| entry.0 == limit).map_or(0, |entry| entry.1);
            before = trail.origin(lit.var()).position;
        }
        for &(lit, weight) in terms {
            if room < 0 {
                break;
            }
            if trail.is_true(lit) && trail.origin(lit.var()).position < before {
                reason.push(!lit);
                room -= weight;
            }
        }
        debug_assert!(room < 0);
        3 * terms.len() as u64
    }
}

impl Solver {
    /// Adds a sum for good, and takes back all decisions.
    pub fn add_sum(&mut self, sum: &Sum) {
        if sum.is_exclusion() && sum.terms.len() <= self.limits.most_pairwise {
            for (index, &(first, _)) in sum.terms.iter().enumerate() {
                sum.terms[..index].iter().for_each(|&(second, _)| self.add_clause([first, second]));
            }
            return;
        }
        let (total, result) = (sum.total(), sum.result.unwrap_or(self.truth));
        let bound = sum.bound.clamp(0, total + 1);
        let missed = sum.terms.iter().map(|&(lit, weight)| (!lit, weight));
        self.add_limit(missed.chain([(result, bound)]).collect(), total);
        if sum.result.is_some() {
            self.add_limit(sum.terms.iter().copied().chain([(!result, total + 1 - bound)]).collect(), total);
        }
    }

    /// Lets the true `terms` weigh `capacity` at most, for good, and takes back all decisions.
    pub fn add_limit(&mut self, terms: Vec<(Lit, i64)>, capacity: i64) -> LimitId {
        self.backtrack(0);
        let Sum { mut terms, bound, .. } = Sum::new(None, terms, capacity);
        let capacity = bound - self.trail.weigh(&terms);
        terms.retain(|&(lit, _)| self.trail.is_open(lit));
        terms.sort_by_key(|&(_, weight)| -weight);
        let limit = LimitId(self.limits.limits.len() as u32);
        terms.iter().for_each(|&(lit, weight)| self.limits.uses[lit.index()].push((limit.0, weight)));
        self.work += 30 * terms.len() as u64;
        self.limits.limits.push(Limit { terms, capacity, slack: capacity });
        self.tighten(limit, 0);
        limit
    }

    /// Lowers the capacity of `limit` by `amount`, and takes back all decisions.
    pub fn tighten(&mut self, limit: LimitId, amount: i64) {
        self.backtrack(0);
        self.limits.limits[limit.0 as usize].capacity -= amount;
        self.limits.limits[limit.0 as usize].slack -= amount;
        self.refuted |= !self.enforce(limit.0);
    }

    /// Charges `lit`, now true, to its limits. Returns false on a conflict.
    #[inline]
    pub(super) fn propagate_limits(&mut self, lit: Lit) -> bool {
        // All slacks change even after a conflict, since backtracking restores them all.
        let mut consistent = true;
        for index in 0..self.limits.uses[lit.index()].len() {
            let (limit, weight) = self.limits.uses[lit.index()][index];
            self.limits.limits[limit as usize].slack -= weight;
            consistent = consistent && self.enforce(limit);
        }
        consistent
    }

    /// Falsifies the terms that no longer fit.
    fn enforce(&mut self, limit: u32) -> bool {
        let Limit { terms, slack, .. } = &self.limits.limits[limit as usize];
        self.work += 8;
        if *slack < 0 {
            self.conflict.clear();
            self.work += self.limits.explain(limit, None, &self.trail, &mut self.conflict);
            return false;
        }
        for &(lit, _) in terms.iter().take_while(|&&(_, weight)| weight > *slack) {
            self.work += 2;
            if self.trail.is_open(lit) {
                self.trail.assign(!lit, Reason::Limit(limit));
            }
        }
        true
    }
}
