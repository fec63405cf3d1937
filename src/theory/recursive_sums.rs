//! Rewrites weight bodies that lie on a positive cycle into normal rules.
//!
//! The new atoms form a monotone circuit over the body's literals, so foundedness passes through it as through the
//! body. The circuit is the polynomial watchdog of Bailleux, Boufkhad and Roussel (2009): a unary counter for each
//! binary digit of the weights, which also counts the carries from the digit below.

use crate::control::Control;
use crate::error::{Error, ErrorKind, Result};
use crate::program::{Cycles, HeadKind, Literal, Program, Rule, WeightBody};

/// A bound on the new atoms, so that a short input cannot ask for all memory.
const MOST_NEW_ATOMS: usize = 20_000_000;

/// Returns the rules of `program` with no weight body on one of `cycles`, or `None` if it has no such body.
pub(super) fn unfold(program: &Program, cycles: &Cycles, control: &Control) -> Result<Option<Program>> {
    let is_recursive = |rule: Rule<'_>| rule.sum.is_some() && cycles.closed_by(rule, Literal::is_positive);
    if cycles.is_empty() || !program.rules().any(is_recursive) {
        return Ok(None);
    }
    let mut unfolded = Program::default();
    for _ in 0..program.atom_count() {
        unfolded.new_atom();
    }
    let mut circuit = Circuit { program: &mut unfolded, atom_limit: program.atom_count() + MOST_NEW_ATOMS, control };
    for rule in program.rules() {
        match rule.sum.filter(|_| is_recursive(rule)) {
            Some(sum) => {
                if let Some(body) = circuit.conjunction_for(rule.body, sum)? {
                    circuit.program.add_rule(Rule { body: &body, sum: None, ..rule });
                }
            }
            None => circuit.program.add_rule(rule),
        }
    }
    Ok(Some(unfolded))
}

struct Circuit<'a> {
    program: &'a mut Program,
    atom_limit: usize,
    control: &'a Control,
}

impl Circuit<'_> {
    /// A conjunction that is derived exactly when the body is, or `None` if it never is.
    fn conjunction_for(&mut self, body: &[Literal], sum: WeightBody<'_>) -> Result<Option<Vec<Literal>>> {
        if sum.bound <= 0 {
            return Ok(Some(Vec::new()));
        }
        let weights = sum.weights.iter().map(|&weight| weight.min(sum.bound));
        let terms: Vec<(Literal, i64)> = body.iter().copied().zip(weights).filter(|&(_, weight)| weight > 0).collect();
        let slack = terms.iter().map(|&(_, weight)| weight).sum::<i64>() - sum.bound;
        if slack < 0 {
            return Ok(None);
        }
        if terms.iter().all(|&(_, weight)| weight > slack) {
            return Ok(Some(terms.iter().map(|&(literal, _)| literal).collect()));
        }
        if terms.iter().all(|&(_, weight)| weight == sum.bound) {
            return Ok(Some(vec![self.define(terms.iter().map(|&(literal, _)| vec![literal]))?]));
        }
        let top = terms.iter().map(|&(_, weight)| weight.ilog2()).max().unwrap_or(0);
        // Adding the tare makes the bound a multiple of 2^top, so that the highest counter alone decides.
        let needed = (sum.bound as u64).div_ceil(1 << top);
        let tare = (needed << top) - sum.bound as u64;
        let mut carries = Vec::new();
        for digit in 0..top {
            let at_least = self.count(carries, &terms, digit, usize::MAX)?;
            carries = at_least.into_iter().skip(usize::from(tare >> digit & 1 == 0)).step_by(2).collect();
        }
        let at_least = self.count(carries, &terms, top, needed as usize)?;
        Ok(at_least.get(needed as usize - 1).map(|&literal| vec![literal]))
    }

    /// Adds the terms whose weight has `digit` to a unary number, whose literal `i` means "more than `i`".
    fn count(
        &mut self,
        mut sum: Vec<Literal>,
        terms: &[(Literal, i64)],
        digit: u32,
        cap: usize,
    ) -> Result<Vec<Literal>> {
        for &(literal, _) in terms.iter().filter(|&&(_, weight)| weight >> digit & 1 == 1) {
            self.control.check()?;
            let next = (0..cap.min(sum.len() + 1)).map(|place| {
                let without = sum.get(place).map(|&already| vec![already]);
                let with = place.checked_sub(1).map_or(vec![literal], |below| vec![sum[below], literal]);
                self.define(without.into_iter().chain([with]))
            });
            sum = next.collect::<Result<_>>()?;
        }
        Ok(sum)
    }

    fn define(&mut self, bodies: impl Iterator<Item = Vec<Literal>>) -> Result<Literal> {
        if self.program.atom_count() >= self.atom_limit {
            let message = format!("the recursive aggregates need more than {MOST_NEW_ATOMS} auxiliary atoms");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let atom = self.program.new_atom();
        for body in bodies {
            self.program.add_rule(Rule { kind: HeadKind::Disjunction, head: &[atom], body: &body, sum: None });
        }
        Ok(atom.positive())
    }
}
