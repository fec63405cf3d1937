//! Parities, however they are written.

mod clusters;
mod system;

use crate::core::theory::{Theory, Trace, Var};
use clusters::Clusters;
pub(crate) use system::{Equation, System};

pub(crate) struct Parities {
    /// Each holds in all models.
    pub equations: Vec<Equation>,
    /// For each clause and then for each sum, whether the equations say all that it does.
    pub is_replaced: Vec<bool>,
    /// That of those clauses and sums.
    pub size: usize,
    /// The variables that only serve to spell the equations, and their definitions.
    pub gone: Vec<Var>,
    pub trace: Trace,
    /// For each variable, whether the rest of the theory or the question reads it.
    pub is_read: Vec<bool>,
}

impl Parities {
    /// `None` if there is none.
    pub(super) fn find(theory: &Theory) -> Option<Self> {
        let inputs = clusters::candidates(theory);
        inputs.first()?;
        let (mut clusters, mut trace) = (Clusters::new(theory), Trace::new(theory.var_count, true));
        clusters.extract(&inputs, &mut trace);
        clusters.finish(trace)
    }

    /// The words of their [`System`], and the work of making it.
    pub fn cost(&self) -> (usize, u64) {
        let words = self.equations.len() * (Equation::vars(&self.equations).len() / 64 + 1);
        (words, (words as u64).saturating_mul(self.equations.len() as u64 / 4 + 200))
    }
}
