//! Which value to try first.

use crate::core::theory::{Lit, Var};

#[derive(Clone, Default)]
pub(super) struct Phases {
    /// The value that each variable last had.
    saved: Vec<bool>,
    /// Values that come before the saved ones.
    preferred: Vec<Option<bool>>,
}

impl Phases {
    pub fn grow(&mut self, var_count: usize) {
        self.saved.resize(var_count, false);
        self.preferred.resize(var_count, None);
    }

    pub fn of(&self, var: Var) -> Lit {
        var.with(self.preferred[var.index()].unwrap_or(self.saved[var.index()]))
    }

    #[inline]
    pub fn save(&mut self, lit: Lit) {
        self.saved[lit.var().index()] = lit.is_positive();
    }

    pub fn prefer(&mut self, lit: Lit) {
        self.preferred[lit.var().index()] = Some(lit.is_positive());
    }
}
