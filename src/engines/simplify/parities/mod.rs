//! Finds parities however they are written, and solves them by Gauss-Jordan elimination.
//!
//! A variable that only parities hold is defined by one of them, so it goes. What is left of the system is written back in
//! its reduced form, in which the free variables give all others by propagation.

mod clusters;
mod system;
#[cfg(test)]
mod tests;

use super::{State, simplify};
use crate::core::error::Result;
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Theory, Trace, Var};
use clusters::Clusters;
use system::Equation;

/// A theory, split into equations and the rest.
pub(crate) struct Parities {
    rest: Theory,
    equations: Vec<Equation>,
    /// The variables that only served to spell the equations.
    gone: Vec<Var>,
    /// For each variable, whether the rest or the question reads it.
    is_read: Vec<bool>,
    trace: Trace,
}

impl Parities {
    /// `None` unless they are more than `least_share` of the theory.
    pub fn find(theory: &Theory, mut trace: Trace, least_share: f64) -> Option<Self> {
        let mut clusters = Clusters::new(theory);
        clusters.extract(&mut trace);
        let parities = clusters.finish(trace)?;
        ((parities.rest.size() as f64) < (1.0 - least_share) * theory.size() as f64).then_some(parities)
    }

    /// The words of memory that [`Self::solve`] takes, and its work.
    pub fn cost(&self) -> (usize, u64) {
        let words = self.equations.len() * (system::vars(&self.equations).len() / 64 + 1);
        (words, (words as u64).saturating_mul(self.equations.len() as u64 / 4 + 200))
    }

    /// Also returns whether parities are left.
    pub fn solve(self, settings: &Settings) -> Result<(Theory, Trace, bool)> {
        let Self { rest: mut theory, equations, mut gone, is_read, mut trace } = self;
        // A pivot is defined by later variables, and one that counts must not depend on one that is hidden.
        let mut order = system::vars(&equations);
        order.sort_by_key(|&var| (!theory.is_hidden(var), is_read[var.index()]));
        let mut has_parities = false;
        for Equation { vars, is_odd } in system::reduce(&equations, &order, settings)? {
            match vars.split_first() {
                Some((&pivot, others)) if !is_read[pivot.index()] => {
                    trace.define_by_parity(pivot, others, is_odd);
                    gone.push(pivot);
                }
                _ => {
                    has_parities |= vars.len() > 2;
                    write(&mut theory, vars, is_odd);
                }
            }
        }
        let mut state = State { theory, trace: &mut trace, changed: false };
        state.remove(&gone);
        let theory = state.theory;
        Ok((simplify(theory, &mut trace, settings)?, trace, has_parities))
    }
}

/// As a chain of parities of three variables.
fn write(theory: &mut Theory, mut vars: Vec<Var>, is_odd: bool) {
    while vars.len() > 3 {
        let (mut link, sum) = (vars.split_off(vars.len() - 2), theory.new_var_as(theory.auxiliary_role()));
        link.push(sum);
        vars.push(sum);
        forbid(theory, &link, true);
    }
    forbid(theory, &vars, !is_odd);
}

/// Rules out each assignment of `vars` with that parity.
fn forbid(theory: &mut Theory, vars: &[Var], is_odd: bool) {
    for values in (0..1u32 << vars.len()).filter(|values| (values.count_ones() % 2 == 1) == is_odd) {
        theory.add_clause(vars.iter().zip(0..).map(|(var, bit)| -> Lit { var.with(values >> bit & 1 == 0) }));
    }
}
