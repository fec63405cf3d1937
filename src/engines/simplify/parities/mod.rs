//! Solves parities by Gauss-Jordan elimination.
//!
//! A variable that only parities hold is defined by one of them, so it goes. What is left of the system is written back in
//! its reduced form, in which the free variables give all others by propagation.

#[cfg(test)]
mod tests;

use super::{State, simplify};
use crate::core::error::Result;
use crate::core::lists::Lists;
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Theory, Trace, Var};
use crate::engines::shape::{Equation, Parities, System};

/// Returns the new theory, its trace, and whether parities are left.
pub(crate) fn solve_parities(
    old: &Theory,
    parities: &Parities,
    has_definitions: bool,
    settings: &Settings,
) -> Result<(Theory, Trace, bool)> {
    let Parities { equations, is_replaced, is_read, .. } = parities;
    let (mut theory, mut stays) = (old.clone(), is_replaced.iter().map(|is_replaced| !is_replaced));
    theory.clauses = Lists::default();
    for clause in old.clauses.iter().filter(|_| stays.next() == Some(true)) {
        theory.clauses.push_slice(clause);
    }
    theory.sums.retain(|_| stays.next() == Some(true));
    let mut trace = if has_definitions { parities.trace.clone() } else { Trace::new(old.var_count, false) };

    // A pivot is defined by later variables, and one that counts must not depend on one that is hidden.
    let mut order = Equation::vars(equations);
    order.sort_by_key(|&var| (!theory.is_hidden(var), is_read[var.index()]));
    let mut system = System::new(order);
    for equation in equations {
        settings.control.check()?;
        system.add(equation);
    }
    let (mut gone, mut has_parities) = (parities.gone.clone(), false);
    for Equation { vars, is_odd } in system.equations() {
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
