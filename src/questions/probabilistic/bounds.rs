//! Lower and upper probabilities under the credal semantics (Cozman and Mauá, 2017).
//!
//! The upper probability of a condition is the weight of the draws that have an answer set with it: a count that is
//! projected on the draws. One *selector* for each condition makes all these counts marginals of one program. The lower
//! probability is what the opposite condition leaves of the draws that have any answer set.

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::{Model, Probabilities, Probability, impossible, weights_of};
use crate::core::error::{Error, ErrorKind, Result};
use crate::core::number::Number;
use crate::core::program::{Atom, Literal, Program};
use crate::input::probabilistic::draws::at_most_one;
use crate::questions::counter::Counter;

/// `program` has the rules and the weights of `model`.
pub(super) fn credal(model: &Model, mut program: Program, counter: &Counter) -> Result<Probabilities> {
    let (truth, evidence) = (program.conjunction(&[]), program.conjunction(&model.evidence));
    let has_evidence = !model.evidence.is_empty();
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
    let (weights, _) = weights_of(&selectors, program, &counter.clone().floating_point(false))?;
    let uppers: Vec<BigRational> = weights.iter().map(|weight| weight.to_ratio().expect("it is exact")).collect();
    let consistent = &uppers[0];
    let bounds: Vec<[BigRational; 2]> =
        uppers[1..].chunks(2).map(|pair| [consistent - &pair[1], pair[0].clone()]).collect();
    if consistent.is_zero() {
        return Err(Error::new(ErrorKind::Input, "no draw has an answer set"));
    }
    if bounds[0][1].is_zero() {
        return Err(impossible());
    }
    let number = |value: BigRational| Number::from_ratio(value, counter.settings.floating_point);
    let probability = |atom: &str, bounds: [BigRational; 2]| {
        let [lower, upper] = bounds.map(number);
        Probability { atom: atom.into(), lower, upper }
    };
    let sides = bounds[1..].chunks(1 + usize::from(has_evidence));
    let queries = model.queries.iter().zip(sides).map(|((atom, _), sides)| match sides {
        [holds, fails] => probability(atom, conditional(holds, fails)),
        _ => probability(atom, sides[0].clone()),
    });
    Ok(Probabilities {
        queries: queries.collect(),
        evidence: has_evidence.then(|| probability("evidence", bounds[0].clone())),
        inconsistent: (!consistent.is_one()).then(|| number(BigRational::one() - consistent)),
    })
}

/// New atoms of which each answer set has exactly one, and then the condition that goes with it.
fn select(program: &mut Program, conditions: &[Literal]) -> Vec<Literal> {
    let atoms: Vec<Atom> = conditions.iter().map(|_| program.new_atom()).collect();
    let selectors: Vec<Literal> = atoms.iter().map(|atom| atom.positive()).collect();
    program.choose(&atoms);
    at_most_one(program, &selectors);
    program.forbid(&atoms.iter().map(|atom| atom.negative()).collect::<Vec<_>>());
    selectors.iter().zip(conditions).for_each(|(&selector, &condition)| program.forbid(&[selector, !condition]));
    selectors
}

/// From the bounds of the evidence with the query, and of the evidence without it. One of those is possible.
fn conditional([lower, upper]: &[BigRational; 2], [other_lower, other_upper]: &[BigRational; 2]) -> [BigRational; 2] {
    match () {
        () if upper.is_zero() => [Zero::zero(), Zero::zero()],
        () if other_upper.is_zero() => [One::one(), One::one()],
        () => [lower / (lower + other_upper), upper / (upper + other_lower)],
    }
}
