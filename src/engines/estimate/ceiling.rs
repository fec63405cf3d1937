//! A certain upper bound in linear time: the models of a few constraints that are easy to count together.
//!
//! Exclusions and clauses are taken while they share no variable. Each leaves a known share of all assignments.

use std::f64::consts::LN_2;

use super::{Weighed, log_add, log_sum};
use crate::core::theory::{Lit, Theory};

/// On the weight of the models at any cost, without the scale. With no `weights`, on their number.
pub(crate) fn ceiling(theory: &Theory, weights: &[f64]) -> f64 {
    if theory.is_refuted() {
        return f64::NEG_INFINITY;
    }
    let chance = |lit: Lit| weights[lit.index()] - Weighed::both(weights, lit);
    let at_most_one_false = |lits: &[Lit]| {
        if weights.is_empty() {
            return (lits.len() as f64).ln_1p() - lits.len() as f64 * LN_2;
        }
        let step = |(all, but_one): (f64, f64), &lit: &Lit| {
            (all + chance(lit), log_add(but_one + chance(lit), all + chance(!lit)))
        };
        let (all, but_one) = lits.iter().fold((0.0, f64::NEG_INFINITY), step);
        log_add(all, but_one)
    };
    let at_least_one = |lits: &[Lit]| {
        if weights.is_empty() {
            return (-1.0 / f64::from(1 << lits.len())).ln_1p();
        }
        log_sum(
            lits.iter()
                .scan(0.0, |none: &mut f64, &lit| Some(std::mem::replace(none, *none + chance(!lit)) + chance(lit))),
        )
    };
    let mut is_taken: Vec<bool> = theory.vars().map(|var| theory.is_hidden(var)).collect();
    let visible = theory.vars().filter(|&var| !theory.is_hidden(var));
    let mut bound: f64 = match weights {
        [] => visible.count() as f64 * LN_2,
        _ => visible.map(|var| Weighed::both(weights, var.positive())).sum(),
    };
    let mut exclusions: Vec<_> = theory.sums.iter().filter(|sum| sum.is_exclusion()).collect();
    exclusions.sort_by_key(|sum| std::cmp::Reverse(sum.terms.len()));
    for sum in exclusions {
        let lits: Vec<Lit> = sum.lits().filter(|lit| !is_taken[lit.var().index()]).collect();
        if lits.len() > 1 {
            for lit in lits.iter() {
                is_taken[lit.var().index()] = true;
            }
            bound += at_most_one_false(&lits);
        }
    }
    for lengths in [1..=2, 3..=8] {
        for clause in theory.clauses.iter().filter(|clause| lengths.contains(&clause.len())) {
            if clause.iter().all(|lit| !is_taken[lit.var().index()]) {
                for lit in clause.iter() {
                    is_taken[lit.var().index()] = true;
                }
                bound += at_least_one(clause);
            }
        }
    }
    bound
}
