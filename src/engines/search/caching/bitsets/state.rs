//! Propagation and components on sets of bits.

use super::bits::Set;
use super::masks::{DIGITS, Lengths, Masks, Rest};
use crate::core::theory::{Lit, Var};

/// What a branch has left.
#[derive(Clone, Copy)]
pub(super) struct State<const V: usize, const C: usize> {
    pub rest: Rest<V, C>,
    pub lengths: Lengths<C>,
}

/// What the steps leave behind.
pub(super) struct Record<const V: usize> {
    /// The variables that were true when they were last given a value.
    pub values: Set<V>,
    pub work: u64,
}

impl<const V: usize, const C: usize> State<V, C> {
    /// Makes `lit` true, with all that the binary clauses imply. Returns false on a conflict.
    #[inline(always)]
    fn assign(&mut self, masks: &Masks<V, C>, lit: Lit, record: &mut Record<V>) -> bool {
        let own = &masks.lits[lit.index()];
        record.values = record.values ^ ((record.values ^ own.values) & own.removed.vars & self.rest.vars);
        record.work += 20 + 3 * (V + C) as u64;
        self.rest = self.rest.without(&own.removed);
        !own.fails
    }

    /// Assigns `decision`, if there is one, and all units. Returns false on a conflict.
    #[inline(always)]
    pub fn propagate(&mut self, masks: &Masks<V, C>, decision: Option<Lit>, record: &mut Record<V>) -> bool {
        let mut counted = self.rest.vars;
        if let Some(lit) = decision
            && !self.assign(masks, lit, record)
        {
            return false;
        }
        loop {
            let short = self.shorten(masks, counted - self.rest.vars, record);
            counted = self.rest.vars;
            for clause in short.members() {
                if self.rest.clauses.has(clause) {
                    let open = masks.clauses[clause][0] & self.rest.vars;
                    let Some(var) = open.first() else { return false };
                    if (!masks.has_long || open.len() == 1) && !self.assign(masks, masks.lit_in(clause, var), record) {
                        return false;
                    }
                }
            }
            if (counted - self.rest.vars).is_empty() {
                return true;
            }
        }
    }

    /// Takes `vars` off the lengths. Returns the clauses that may have fewer than two literals left.
    #[inline(always)]
    fn shorten(&mut self, masks: &Masks<V, C>, vars: Set<V>, record: &mut Record<V>) -> Set<C> {
        let mut short = Set::EMPTY;
        for block in 0..C {
            let mut clauses = self.rest.clauses.block(block);
            if clauses.is_empty() {
                continue;
            }
            let mut digits = [Set::EMPTY; DIGITS];
            for (digit, own) in digits.iter_mut().enumerate() {
                *own = self.lengths[digit].block(block);
            }
            for var in vars.members() {
                record.work += 4;
                let mut borrow = masks.neighbours[var].clauses.block(block);
                for digit in &mut digits {
                    *digit = *digit ^ borrow;
                    borrow = borrow & *digit;
                }
            }
            for (digit, &own) in digits.iter().enumerate() {
                self.lengths[digit].set_block(block, own);
                clauses = if digit == 0 { clauses } else { clauses - own };
            }
            record.work += 20;
            short.set_block(block, clauses);
        }
        short
    }

    /// Gives each `eligible` variable a value that does no harm, if it has one. Returns whether any had.
    #[inline(always)]
    pub fn assign_pure(&mut self, masks: &Masks<V, C>, eligible: Set<V>, record: &mut Record<V>) -> bool {
        let first = self.rest.vars;
        loop {
            let (old, tried) = (self.rest, eligible & self.rest.vars);
            for var in tried.members() {
                record.work += 5 + (V + C) as u64;
                for lit in [Var(var as u32).with(false), Var(var as u32).with(true)] {
                    if !masks.lits[(!lit).index()].clauses.meets(self.rest.clauses)
                        && (masks.lits[lit.index()].removed.vars & self.rest.vars).len() == 1
                    {
                        self.assign(masks, lit, record);
                        break;
                    }
                }
            }
            if (old.vars - self.rest.vars).is_empty() {
                return !(first - old.vars).is_empty();
            }
        }
    }
}

impl<const V: usize, const C: usize> Rest<V, C> {
    /// Takes out the component of the variable `root`.
    #[inline(always)]
    pub fn split_off(&mut self, masks: &Masks<V, C>, root: usize, work: &mut u64) -> Self {
        let (mut followed, mut unreached) = (*self, self.without(&masks.neighbours[root]));
        loop {
            let front = followed.without(&unreached);
            followed = unreached;
            *work += 20;
            for var in front.vars.members() {
                *work += 1 + (V + C) as u64;
                unreached = unreached.without(&masks.neighbours[var]);
            }
            if !unreached.vars.is_empty() {
                for clause in front.clauses.members() {
                    *work += 1 + V as u64;
                    unreached.vars = unreached.vars - masks.clauses[clause][0];
                }
            }
            if unreached.vars.is_empty() {
                return std::mem::replace(self, Self::EMPTY);
            }
            if (followed.vars - unreached.vars).is_empty() && (followed.clauses - unreached.clauses).is_empty() {
                return std::mem::replace(self, unreached).without(&unreached);
            }
        }
    }
}
