//! Forced values, by unit propagation through clauses and sums.

use super::substitute::is_gate;
use super::unchanged;
use crate::core::lists::Lists;
use crate::core::theory::{Lit, Meaning, Theory, Var};

/// The forced values as replacements, or `None` if substituting would change nothing.
///
/// A conflict needs no report: the values found so far falsify a constraint, which the substitution then sees.
pub(super) fn propagate(theory: &Theory) -> Option<Vec<Meaning>> {
    let is_refuted = theory.var_count == 0 && theory.sums.is_empty();
    let has_start = theory.clauses.iter().any(|clause| clause.len() <= 1)
        || theory.sums.iter().any(|sum| {
            let slack = sum.total() - sum.bound;
            is_gate(sum) || sum.result.is_none() && sum.terms.iter().any(|&(_, coefficient)| coefficient > slack)
        });
    (has_start && !is_refuted).then(|| Propagation::new(theory).run())
}

/// Sorted literals that hold in every model with all of `assumed`, or `None` if there is plainly no such model.
pub(crate) fn forced(theory: &Theory, assumed: &[Lit]) -> Option<Vec<Lit>> {
    let mut propagation = Propagation::new(theory);
    for &lit in assumed {
        propagation.force(lit);
    }
    let values = propagation.run();
    let is_false = |&lit: &Lit| Meaning::of(lit, &values) == Meaning::Fixed(false);
    if assumed.iter().any(is_false) || theory.clauses.iter().any(|clause| clause.iter().all(is_false)) {
        return None;
    }
    let lit = |(&value, var)| if let Meaning::Fixed(value) = value { Some(Var(var).with(value)) } else { None };
    Some(values.iter().zip(0..).filter_map(lit).collect())
}

struct Propagation<'a> {
    theory: &'a Theory,
    values: Vec<Meaning>,
    pending: Vec<Lit>,
    sums: Vec<Range>,
}

/// What a sum can still come to, and the heaviest term that may be open.
#[derive(Clone, Copy)]
struct Range {
    least: i64,
    most: i64,
    heaviest: i64,
}

impl<'a> Propagation<'a> {
    fn new(theory: &'a Theory) -> Self {
        let sums = theory.sums.iter().map(|sum| Range { least: 0, most: sum.total(), heaviest: i64::MAX }).collect();
        Self { theory, values: unchanged(theory), pending: Vec::new(), sums }
    }

    fn force(&mut self, lit: Lit) {
        if let value @ Meaning::Same(_) = &mut self.values[lit.var().index()] {
            *value = Meaning::Fixed(lit.is_positive());
            self.pending.push(lit);
        }
    }

    fn run(mut self) -> Vec<Meaning> {
        let theory = self.theory;
        let lits =
            theory.clauses.iter().enumerate().flat_map(|(i, c)| c.iter().map(move |lit| (lit.index(), i as u32)));
        let clauses_of = Lists::grouped(2 * theory.var_count, lits);
        let terms = theory.sums.iter().enumerate().flat_map(|(index, sum)| {
            let terms = sum.terms.iter().copied().chain(sum.result.map(|result| (result, 0)));
            terms.map(move |(lit, coefficient)| (lit.var().index(), (index, lit, coefficient)))
        });
        let sums_of = Lists::grouped(theory.var_count, terms);
        let mut not_false: Vec<u32> = theory.clauses.iter().map(|clause| clause.len() as u32).collect();
        for clause in theory.clauses.iter().filter(|clause| clause.len() == 1) {
            self.force(clause[0]);
        }
        for index in 0..theory.sums.len() {
            self.revise_sum(index);
        }
        while let Some(lit) = self.pending.pop() {
            for &index in &clauses_of[(!lit).index()] {
                not_false[index as usize] -= 1;
                let mut clause = theory.clauses[index as usize].iter();
                if not_false[index as usize] == 1
                    && let Some(&last) =
                        clause.find(|&&other| Meaning::of(other, &self.values) != Meaning::Fixed(false))
                {
                    self.force(last);
                }
            }
            for &(index, term, coefficient) in &sums_of[lit.var().index()] {
                if term == lit {
                    self.sums[index].least += coefficient;
                } else {
                    self.sums[index].most -= coefficient;
                }
                self.revise_sum(index);
            }
        }
        self.values
    }

    fn revise_sum(&mut self, index: usize) {
        let (sum, range) = (&self.theory.sums[index], self.sums[index]);
        match sum.result.map_or(Meaning::Fixed(true), |result| Meaning::of(result, &self.values)) {
            Meaning::Same(result) if range.least >= sum.bound => self.force(result),
            Meaning::Same(result) if range.most < sum.bound => self.force(!result),
            Meaning::Fixed(holds) => {
                let slack = if holds { range.most - sum.bound } else { sum.bound - 1 - range.least };
                if range.heaviest > slack {
                    let light = sum
                        .terms
                        .iter()
                        .map(|&(_, coefficient)| coefficient)
                        .filter(|&coefficient| coefficient <= slack);
                    self.sums[index].heaviest = light.max().unwrap_or(i64::MIN);
                    for &(lit, _) in sum.terms.iter().filter(|&&(_, coefficient)| coefficient > slack) {
                        self.force(if holds { lit } else { !lit });
                    }
                }
            }
            _ => {}
        }
    }
}
