//! The assignment, in the order in which it was made. Every literal comes after those of its reason.

use crate::core::theory::{Level, Lit, Var};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Reason {
    /// A decision, or a literal that holds in all models.
    #[default]
    None,
    /// The other, false literal of a binary clause.
    Binary(Lit),
    /// The same for a clause of three literals.
    Ternary(Lit, Lit),
    Clause(u32),
    /// Its place among all, and its own note.
    Propagator(u8, u32),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Origin {
    pub level: u32,
    pub position: u32,
    pub reason: Reason,
}

#[derive(Clone, Default)]
pub(crate) struct Trail {
    /// For each literal: 1 if true, -1 if false, 0 if open.
    values: Vec<i8>,
    origins: Vec<Origin>,
    lits: Vec<Lit>,
    /// For each level but the current one, the length of the trail at its end.
    ends: Vec<u32>,
}

impl Trail {
    pub(super) fn grow(&mut self, var_count: usize) {
        self.values.resize(2 * var_count, 0);
        self.origins.resize(var_count, Origin::default());
    }

    pub fn var_count(&self) -> usize {
        self.origins.len()
    }

    /// 1 if true, -1 if false, 0 if open.
    pub fn sign(&self, lit: Lit) -> i8 {
        self.values[lit.index()]
    }

    pub fn is_true(&self, lit: Lit) -> bool {
        self.sign(lit) > 0
    }

    pub fn is_false(&self, lit: Lit) -> bool {
        self.sign(lit) < 0
    }

    pub fn is_open(&self, lit: Lit) -> bool {
        self.sign(lit) == 0
    }

    pub fn lits(&self) -> &[Lit] {
        &self.lits
    }

    pub fn level(&self) -> usize {
        self.ends.len()
    }

    /// The sum of the true terms.
    pub fn sum(&self, terms: &[(Lit, i64)]) -> i64 {
        terms.iter().filter(|&&(lit, _)| self.is_true(lit)).map(|&(_, coefficient)| coefficient).sum()
    }

    /// The costs of the model on the trail.
    pub fn costs(&self, levels: &[Level]) -> Vec<i64> {
        levels.iter().map(|level| level.offset + self.sum(&level.terms)).collect()
    }

    /// The first literal of `level`, which must be above zero and not empty.
    pub fn decision(&self, level: usize) -> Lit {
        self.lits[self.end_of(level - 1)]
    }

    /// Opens a level with `lit`, which must not be false. If it is true already, the level stays empty.
    pub fn decide(&mut self, lit: Lit) {
        self.ends.push(self.lits.len() as u32);
        if !self.is_true(lit) {
            self.assign(lit, Reason::None);
        }
    }

    pub(super) fn end_of(&self, level: usize) -> usize {
        self.ends.get(level).map_or(self.lits.len(), |&end| end as usize)
    }

    pub(super) fn origin(&self, var: Var) -> Origin {
        self.origins[var.index()]
    }

    pub(super) fn origin_mut(&mut self, var: Var) -> &mut Origin {
        &mut self.origins[var.index()]
    }

    #[inline]
    pub(super) fn assign(&mut self, lit: Lit, reason: Reason) {
        debug_assert!(self.is_open(lit));
        self.values[lit.index()] = 1;
        self.values[(!lit).index()] = -1;
        self.origins[lit.var().index()] =
            Origin { level: self.ends.len() as u32, position: self.lits.len() as u32, reason };
        self.lits.push(lit);
    }

    pub(super) fn backtrack(&mut self, level: usize) {
        for lit in self.lits.drain(self.ends[level] as usize..) {
            self.values[lit.index()] = 0;
            self.values[(!lit).index()] = 0;
        }
        self.ends.truncate(level);
    }
}
