//! Sums, propagated natively as limits: the coefficients of the true terms may add up to no more than a capacity.
//!
//! A limit's slack is its capacity less the coefficients of its terms on the propagated part of the trail.

use super::Solver;
use super::trail::Reason;
use crate::core::theory::{Lit, Sum};

#[derive(Clone, Copy)]
pub(crate) struct LimitId(u32);

#[derive(Clone)]
struct Limit {
    slack: i64,
    /// The coefficient of the first term that may be open, or zero.
    threshold: i64,
    /// The terms before this one are assigned.
    front: u32,
    capacity: i64,
    /// The largest coefficient first.
    terms: Vec<(Lit, i64)>,
    /// The true terms in the order of the trail, each with the front before it.
    charged: Vec<(Lit, u32, i64)>,
}

#[derive(Clone, Default)]
pub(super) struct Limits {
    limits: Vec<Limit>,
    /// For each literal, its limits and its coefficient in them.
    uses: Vec<Vec<(u32, i64)>>,
    term_count: usize,
}

impl Limit {
    fn move_front(&mut self, front: u32) {
        self.front = front;
        self.threshold = self.terms.get(front as usize).map_or(0, |term| term.1);
    }
}

impl Limits {
    pub fn grow(&mut self, var_count: usize) {
        self.uses.resize(2 * var_count, Vec::new());
    }

    pub fn is_empty(&self) -> bool {
        self.limits.is_empty()
    }

    pub fn bytes(&self) -> usize {
        64 * self.term_count
    }

    #[inline]
    pub fn undo(&mut self, lit: Lit) {
        for &(limit, coefficient) in &self.uses[lit.index()] {
            let limit = &mut self.limits[limit as usize];
            limit.slack += coefficient;
            if let Some((_, front, _)) = limit.charged.pop().filter(|entry| entry.1 != limit.front) {
                limit.move_front(front);
            }
        }
    }

    /// Appends false literals that make `limit` imply `implied`, or that break it.
    pub fn explain(&self, limit: u32, implied: Option<Lit>, reason: &mut Vec<Lit>) {
        let Limit { charged, capacity, .. } = &self.limits[limit as usize];
        let own = implied.and_then(|lit| self.uses[(!lit).index()].iter().find(|entry| entry.0 == limit));
        let (mut room, mut count) = (capacity - own.map_or(0, |entry| entry.1), 0);
        while room >= 0 {
            room -= charged[count].2;
            count += 1;
        }
        for &(lit, _, coefficient) in charged[..count].iter().rev() {
            if room + coefficient < 0 { room += coefficient } else { reason.push(!lit) }
        }
    }
}

impl Solver {
    /// Adds a sum for good, and takes back all decisions.
    pub fn add_sum(&mut self, sum: &Sum) {
        if sum.is_exclusion() && sum.terms.len() <= self.tunables.most_pairwise {
            for (index, &(first, _)) in sum.terms.iter().enumerate() {
                sum.terms[..index].iter().for_each(|&(second, _)| self.add_clause([first, second]));
            }
            return;
        }
        let (total, result) = (sum.total(), sum.result.unwrap_or(self.truth));
        let bound = sum.bound.clamp(0, total + 1);
        let missed = sum.terms.iter().map(|&(lit, coefficient)| (!lit, coefficient));
        self.add_limit(missed.chain([(result, bound)]).collect(), total);
        if sum.result.is_some() {
            self.add_limit(sum.terms.iter().copied().chain([(!result, total + 1 - bound)]).collect(), total);
        }
    }

    /// Lets the true `terms` add up to `capacity` at most, for good, and takes back all decisions.
    pub fn add_limit(&mut self, terms: Vec<(Lit, i64)>, capacity: i64) -> LimitId {
        self.backtrack(0);
        let Sum { mut terms, bound, .. } = Sum::new(None, terms, capacity);
        let capacity = bound - self.trail.sum(&terms);
        terms.retain(|&(lit, _)| self.trail.is_open(lit));
        terms.sort_by_key(|&(_, coefficient)| -coefficient);
        let id = LimitId(self.limits.limits.len() as u32);
        terms.iter().for_each(|&(lit, coefficient)| self.limits.uses[lit.index()].push((id.0, coefficient)));
        self.work += 30 * terms.len() as u64;
        self.limits.term_count += terms.len();
        let mut limit = Limit { terms, capacity, slack: capacity, threshold: 0, front: 0, charged: Vec::new() };
        limit.move_front(0);
        self.limits.limits.push(limit);
        self.tighten(id, 0);
        id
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
            let (id, coefficient) = self.limits.uses[lit.index()][index];
            let limit = &mut self.limits.limits[id as usize];
            limit.slack -= coefficient;
            limit.charged.push((lit, limit.front, coefficient));
            self.work += 8;
            if limit.slack < limit.threshold {
                consistent = consistent && self.enforce(id);
            }
        }
        consistent
    }

    /// Falsifies the terms that do not fit in the slack.
    fn enforce(&mut self, id: u32) -> bool {
        let limit = &mut self.limits.limits[id as usize];
        if limit.slack < 0 {
            self.conflict.clear();
            self.limits.explain(id, None, &mut self.conflict);
            return false;
        }
        let mut front = limit.front;
        for &(lit, _) in limit.terms[front as usize..].iter().take_while(|term| term.1 > limit.slack) {
            front += 1;
            if self.trail.is_open(lit) {
                self.trail.assign(!lit, Reason::Limit(id));
            }
        }
        self.work += 2 * u64::from(front - limit.front);
        limit.move_front(front);
        true
    }
}
