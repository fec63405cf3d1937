//! What some decisions force in a residual.
//!
//! A residual is read once or twice for each of its few cases, so plain passes over it cost less than any index would.

use super::residual::{Range, Residual, Rule};
use crate::core::theory::Lit;

#[derive(Default)]
pub(super) struct Assignment {
    /// For each literal.
    is_true: Vec<bool>,
    pub trail: Vec<Lit>,
    /// For each node, whether no unfounded set can hold it any more, so that only its truth matters.
    pub is_settled: Vec<bool>,
}

impl Assignment {
    #[inline]
    pub fn holds(&self, lit: Lit) -> bool {
        self.is_true[lit.index()]
    }

    #[inline]
    pub fn is_open(&self, lit: Lit) -> bool {
        !(self.holds(lit) | self.holds(!lit))
    }

    /// Starts afresh. `None` if there is a conflict.
    pub fn propagate(&mut self, residual: &Residual, decisions: impl Iterator<Item = Lit>) -> Option<()> {
        self.is_true.clear();
        self.is_true.resize(2 * residual.var_count(), false);
        self.trail.clear();
        for lit in decisions {
            self.assign(lit)?;
        }
        loop {
            self.check_conflicts(residual)?;
            let known = self.trail.len();
            self.check_ranges(residual)?;
            self.check_rules(residual)?;
            if self.trail.len() == known {
                break;
            }
        }
        // A false node is in no unfounded set either.
        let mut is_settled = self.derivable(residual, |lit| self.holds(lit));
        for (is_settled, truth) in is_settled.iter_mut().zip(&residual.truths) {
            *is_settled |= truth.is_some_and(|lit| self.holds(!lit));
        }
        self.is_settled = is_settled;
        Some(())
    }

    #[inline]
    fn assign(&mut self, lit: Lit) -> Option<()> {
        if !std::mem::replace(&mut self.is_true[lit.index()], true) {
            self.trail.push(lit);
        }
        (!self.holds(!lit)).then_some(())
    }

    /// Until they force no more.
    fn check_conflicts(&mut self, residual: &Residual) -> Option<()> {
        loop {
            let known = self.trail.len();
            for &[a, b] in &residual.conflicts {
                if self.holds(a) | self.holds(b) {
                    self.assign(if self.holds(a) { !b } else { !a })?;
                }
            }
            if self.trail.len() == known {
                return Some(());
            }
        }
    }

    /// Those of a range and of its readings that have a value. `None` if they contradict each other.
    pub fn bounds(&self, range: &Range) -> Option<(u32, u32)> {
        let (mut low, mut high) = (range.low, range.high);
        for &(lit, threshold) in &range.readings {
            if self.holds(lit) {
                low = low.max(threshold);
            } else if self.holds(!lit) {
                high = high.min(threshold.checked_sub(1)?);
            }
        }
        (low <= high).then_some((low, high))
    }

    fn check_ranges(&mut self, residual: &Residual) -> Option<()> {
        for range in &residual.ranges {
            let (terms, mut least, mut most, mut largest) = (&residual.terms[range.span()], 0, range.total, 0);
            for &(lit, size) in terms {
                least += size * u32::from(self.holds(lit));
                most -= size * u32::from(self.holds(!lit));
                largest = size.max(largest);
            }
            let (low, high) = self.bounds(range)?;
            let (room, spare) = (high.checked_sub(least)?, most.checked_sub(low)?);
            for &(lit, threshold) in &range.readings {
                if least.max(low) >= threshold || most.min(high) < threshold {
                    self.assign(if least.max(low) >= threshold { lit } else { !lit })?;
                }
            }
            if largest > room.min(spare) {
                for &(lit, size) in terms {
                    if size > room.min(spare) && self.is_open(lit) {
                        self.assign(if size > room { !lit } else { lit })?;
                    }
                }
            }
        }
        Some(())
    }

    fn check_rules(&mut self, residual: &Residual) -> Option<()> {
        for rule in residual.rules.iter().filter(|rule| rule.forces) {
            let Some(head) = residual.truths[rule.head as usize] else { continue };
            let mut undecided = residual.premises(rule).chain([!head]).filter(|&lit| !self.holds(lit));
            let first = undecided.next()?;
            if undecided.all(|lit| lit == first) {
                drop(undecided);
                self.assign(!first)?;
            }
        }
        for (is_derivable, truth) in self.derivable(residual, |lit| !self.holds(!lit)).iter().zip(&residual.truths) {
            if !is_derivable {
                self.assign(!(*truth)?)?;
            }
        }
        Some(())
    }

    /// For each node, whether it follows by rules whose premises are all accepted.
    fn derivable(&self, residual: &Residual, accepts: impl Fn(Lit) -> bool) -> Vec<bool> {
        let mut is_derived = vec![false; residual.truths.len()];
        let mut waiting: Vec<&Rule> =
            residual.rules.iter().filter(|rule| residual.premises(rule).all(&accepts)).collect();
        loop {
            let count = waiting.len();
            waiting.retain(|rule| {
                is_derived[rule.head as usize] |= rule.body.iter().all(|&node| is_derived[node as usize]);
                !is_derived[rule.head as usize]
            });
            if waiting.len() == count {
                return is_derived;
            }
            // A chain may run either way.
            waiting.reverse();
        }
    }
}
