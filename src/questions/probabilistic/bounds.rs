//! Lower and upper probabilities under the credal semantics (Cozman and Mauá, 2017).
//!
//! The upper probability of a condition is the weight of the worlds that have an answer set with it: a count that is
//! projected on the draws. One *selector* for each condition makes all these counts marginals of one program. The lower
//! probability is what the opposite condition leaves of the worlds that have any answer set.

use super::parts::{Part, Parts};
use super::posteriors::{product, weights_of};
use super::{Model, Probabilities, Probability, impossible};
use crate::core::error::{Error, Result};
use crate::core::number::Number;
use crate::core::program::{Atom, Literal, Program};
use crate::questions::counter::Counter;

/// The lower and the upper probability.
type Bounds = [Number; 2];

/// What an independent part of a program says on its own.
struct Found {
    queries: Vec<usize>,
    /// The probability of the worlds that have an answer set.
    consistent: Number,
    evidence: Bounds,
    /// For each query, those of the evidence with it and, if the program has any evidence, of that without it.
    sides: Vec<Bounds>,
}

pub(super) fn credal(model: &Model, counter: &Counter) -> Result<Probabilities> {
    let (mut parts, settings, has_evidence) = (Parts::new(model), &counter.settings, !model.evidence.is_empty());
    let mut found = Vec::new();
    for part in batches(parts.all(), settings.tunables.credal_batch) {
        let (own, _) = parts.extract_part(&part, &part.queries, &part.atoms);
        found.push(count(own, part.queries, has_evidence, counter)?);
    }
    let consistent = Number::product(found.iter().map(|own| own.consistent.clone()).collect());
    if consistent.is_zero() {
        return Err(Error::input("no world has an answer set"));
    } else if found.iter().any(|own| own.evidence[1].is_zero()) {
        return Err(impossible());
    }
    // A query needs the other parts to have an answer set. Under evidence, only the ratio of their bounds is left.
    let factor =
        |own: &Found| if has_evidence { own.evidence[0].over(&own.evidence[1]) } else { own.consistent.clone() };
    let factors = Vec::from_iter(found.iter().map(factor));
    let nonzero = product(factors.iter().filter(|own| !own.is_zero()).cloned().collect(), settings);
    let zeros = factors.iter().filter(|own| own.is_zero()).count();
    let probability = |atom: &str, bounds: Bounds| {
        let [lower, upper] = bounds.map(|own| own.rounded_if(settings.floating_point));
        Probability { atom: atom.into(), lower, upper }
    };
    let mut queries = vec![None; model.queries.len()];
    for (own, factor) in found.iter().zip(factors) {
        let others = match (zeros, factor.is_zero()) {
            (0, _) => nonzero.over(&factor),
            (1, true) => nonzero.clone(),
            _ => Number::zero(),
        };
        for (&query, sides) in own.queries.iter().zip(own.sides.chunks(1 + usize::from(has_evidence))) {
            let bounds = match sides {
                [holds, fails] => conditional(holds, fails, &others),
                _ => sides[0].each_ref().map(|bound| bound.times(&others)),
            };
            queries[query] = Some(probability(&model.queries[query].0, bounds));
        }
    }
    let evidence =
        || [0, 1].map(|side| product(found.iter().map(|own| own.evidence[side].clone()).collect(), settings));
    let inconsistent = Some(Number::one().minus(&consistent)).filter(|own| !own.is_zero());
    Ok(Probabilities {
        queries: queries.into_iter().flatten().collect(),
        evidence: has_evidence.then(|| probability("evidence", evidence())),
        inconsistent: inconsistent.map(|own| own.rounded_if(settings.floating_point)),
        roundings: 12 * found.len() as u64 + 40,
    })
}

/// Joins small parts, since each count takes some time to set up.
fn batches(parts: Vec<Part>, most_atoms: usize) -> Vec<Part> {
    let mut batches: Vec<Part> = Vec::new();
    for mut part in parts {
        match batches.last_mut() {
            Some(last) if last.atoms.len() + part.atoms.len() <= most_atoms => {
                last.queries.append(&mut part.queries);
                last.evidence.append(&mut part.evidence);
                last.atoms.append(&mut part.atoms);
                last.constraints.append(&mut part.constraints);
            }
            _ => batches.push(part),
        }
    }
    batches
}

fn count(model: Model, queries: Vec<usize>, has_evidence: bool, counter: &Counter) -> Result<Found> {
    let mut program = model.program;
    for draw in &model.draws {
        draw.apply(&mut program);
    }
    let (truth, evidence) = (program.conjunction(&[]), program.conjunction(&model.evidence));
    // Conditions come in pairs of opposites, but for the first.
    let mut conditions = vec![truth, evidence, !evidence];
    for &(_, query) in &model.queries {
        for side in [query, !query].into_iter().take(1 + usize::from(has_evidence)) {
            let both = program.conjunction(&[side, evidence]);
            conditions.extend([both, !both]);
        }
    }
    let selectors = select(&mut program, &conditions);
    let drawn = model.draws.iter().flat_map(|draw| &draw.outcomes).chain(&selectors).map(|literal| literal.atom());
    program.projection = Some(drawn.chain(program.literal_weights.iter().map(|entry| entry.atom)).collect());
    program.project();
    // Differences of rounded numbers would have few digits, so only the results are rounded.
    let (uppers, ..) = weights_of(&selectors, program, &counter.clone().floating_point(false))?;
    let mut sides = Vec::from_iter(uppers[1..].chunks(2).map(|pair| [uppers[0].minus(&pair[1]), pair[0].clone()]));
    Ok(Found { queries, consistent: uppers[0].clone(), evidence: sides.remove(0), sides })
}

/// New atoms of which each answer set has exactly one, and then the condition that goes with it.
fn select(program: &mut Program, conditions: &[Literal]) -> Vec<Literal> {
    let atoms: Vec<Atom> = conditions.iter().map(|_| program.new_atom()).collect();
    program.choose(&atoms);
    let selectors = program.exactly_one(&atoms);
    for (&selector, &condition) in selectors.iter().zip(conditions) {
        program.forbid(&[selector, !condition]);
    }
    selectors
}

/// From the bounds of the evidence with the query, and of the evidence without it. One of those is possible. The lower
/// bounds are yet to be multiplied by `others`.
fn conditional([lower, upper]: &Bounds, [other_lower, other_upper]: &Bounds, others: &Number) -> Bounds {
    let share = |own: &Number, other: &Number| own.part_of(&own.plus(other));
    match () {
        () if upper.is_zero() => [Number::zero(), Number::zero()],
        () if other_upper.is_zero() => [Number::one(), Number::one()],
        // Equal bounds must stay equal where `others` is rounded.
        () if others.minus(&Number::one()).is_zero() => [share(lower, other_upper), share(upper, other_lower)],
        () => [share(&lower.times(others), other_upper), share(upper, &other_lower.times(others))],
    }
}
