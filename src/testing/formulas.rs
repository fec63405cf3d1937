//! Random theories of clauses and exclusions, and the check of a rewrite on them.

use fastrand::Rng;

use super::{Solution, models, projections};
use crate::core::theory::{Level, Lit, Meaning, Role, Sum, Theory, Trace, Var};

/// Each constraint names variables that are within `band` of each other. Some formulas have costs or hidden variables.
pub(crate) fn random_formula(var_count: usize, band: usize, rng: &mut Rng) -> Theory {
    let mut theory = Theory { var_count, ..Theory::default() };
    let is_negative = rng.bool();
    let lits = |length: usize, rng: &mut Rng| -> Vec<Lit> {
        let start = rng.usize(..=var_count.saturating_sub(band));
        let vars = rng.choose_multiple(start..var_count.min(start + band), length);
        vars.into_iter().map(|var| Var(var as u32).with(if is_negative { length > 2 } else { rng.bool() })).collect()
    };
    for _ in 0..rng.usize(..=2 * var_count) {
        let length = if rng.usize(..4 * var_count) == 0 { 1 } else { [2, 3, 3, 3, 4, 5][rng.usize(..6)] };
        theory.add_clause(lits(length, rng));
    }
    for _ in 0..rng.usize(..=var_count / 6) {
        let terms: Vec<_> = lits(rng.usize(3..=4), rng).into_iter().map(|lit| (!lit, 1)).collect();
        let bound = terms.len() as i64 - 1;
        theory.sums.push(Sum::new(None, terms, bound));
    }
    for _ in 0..[0, 0, 1, 2][rng.usize(..4)] {
        let terms = lits(band, rng).into_iter().map(|lit| (lit, rng.i64(-1..=2))).collect();
        theory.levels.push(Level::new(terms, rng.i64(-2..2)));
    }
    if rng.bool() {
        let share = rng.f32();
        let role = |_| if rng.f32() < share { Role::Hidden } else { [Role::Plain, Role::Kept][rng.usize(..5) / 4] };
        theory.roles = theory.vars().map(role).collect();
    }
    theory
}

/// The costs and the kept values of each projection, with `read` for the value of a variable of `old` in a model of `new`.
fn kept_values(old: &Theory, new: &Theory, read: impl Fn(&[bool], Var) -> bool) -> Vec<Solution> {
    let kept =
        |model: &[bool]| old.vars().filter(|&var| old.role(var) == Role::Kept).map(|var| read(model, var)).collect();
    let distinct = projections(models(new), |var| !new.is_hidden(Var(var as u32)));
    let mut found: Vec<Solution> = distinct.into_iter().map(|(model, costs)| (kept(&model), costs)).collect();
    found.sort();
    found
}

/// `trace` must lead from `old` to `new`.
pub(crate) fn assert_same_projections(old: &Theory, new: &Theory, trace: &Trace, seed: u64) {
    let meanings = trace.meanings();
    let read = |model: &[bool], var: Var| match meanings[var.index()] {
        Meaning::Same(lit) => model[lit.var().index()] == lit.is_positive(),
        other => other == Meaning::Fixed(true),
    };
    assert_eq!(kept_values(old, new, read), kept_values(old, old, |model, var| model[var.index()]), "seed {seed}");
}
