//! Independent random choices, and the weights and constraints that make atoms behave as they do.

use std::sync::Arc;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::core::program::{Atom, Literal, Program, Rule, VariableWeights};

/// Any probabilities may pass 1 by one part in this many, as those do that were stored in single precision.
const TOLERANCE: u32 = 1_000_000;

/// What they lack of 1 is put down to rounding only if it is this many times less than each of them.
const RARER: u32 = 1000;

/// No rounding explains a miss of more than one part in this many.
const MOST_MISS: u32 = 50;

pub(crate) struct Chance {
    pub value: BigRational,
    /// A square root, for one, is not.
    pub is_exact: bool,
}

/// The probabilities of the heads of an annotated disjunction.
#[derive(Clone)]
pub(crate) struct Distribution {
    /// Each head's, and lastly that of no head, over `denominator`.
    pub numerators: Arc<[BigInt]>,
    pub denominator: BigInt,
    pub is_rounded: bool,
}

/// One ground instance of a probabilistic rule. At most one of its outcomes holds, whether or not its body does.
#[derive(Clone)]
pub(crate) struct Draw {
    /// The program leaves them free.
    pub outcomes: Vec<Literal>,
    pub distribution: Distribution,
    pub label: Option<Box<Label>>,
}

/// What a draw is called.
#[derive(Clone, Default)]
pub(crate) struct Label {
    pub heads: Vec<String>,
    /// The file and the line, if it has a rule.
    pub place: Option<String>,
    /// The values of the rule's variables.
    pub instance: String,
}

impl Distribution {
    /// A sum that misses 1 by rounding is scaled to 1. The errors are messages for users.
    pub fn new(chances: impl Iterator<Item = Result<Chance, String>>) -> Result<Self, String> {
        let chances: Vec<Chance> =
            chances.collect::<Result<_, _>>().map_err(|why| format!("in a probability, {why}"))?;
        let is_rounded = chances.iter().any(|chance| !chance.is_exact);
        let values: Vec<BigRational> = chances.into_iter().map(|chance| chance.value).collect();
        let shown = |value: &BigRational| value.to_f64().unwrap_or(f64::NAN);
        if let Some(value) = values.iter().find(|value| value.is_negative()) {
            return Err(format!("the probability {} is negative", shown(value)));
        }
        let (mut numerators, denominator) = over_one_denominator(&values);
        let rest = &denominator - numerators.iter().sum::<BigInt>();
        let is_close = rest.abs() * TOLERANCE <= denominator;
        // A small rest may well be meant, as the probability that something fails, if a head is nearly as rare.
        let is_negligible = || numerators.iter().all(|own| own.is_zero() || &rest * RARER <= *own);
        let is_scaled = match rest.sign() {
            Sign::Minus => is_close || misses_one_by_rounding(&values),
            sign => sign == Sign::Plus && is_close && is_negligible() && misses_one_by_rounding(&values),
        };
        if is_scaled {
            return Ok(Self::whole(values));
        } else if rest.is_negative() {
            let what = if values.len() == 1 { "the probability is" } else { "the probabilities add up to" };
            return Err(format!("{what} {}, which is more than 1", shown(&values.iter().sum())));
        }
        numerators.push(rest);
        Ok(Self { numerators: numerators.into(), denominator, is_rounded })
    }

    /// In proportion to `values`, with some head for sure.
    pub fn whole(values: Vec<BigRational>) -> Self {
        let numerators = Self::of_weights(&values).numerators;
        Self { denominator: numerators.iter().sum(), numerators, is_rounded: true }
    }

    /// With some head for sure, whatever the `weights` add up to.
    pub fn of_weights(weights: &[BigRational]) -> Self {
        let (mut numerators, denominator) = over_one_denominator(weights);
        numerators.push(BigInt::ZERO);
        Self { numerators: numerators.into(), denominator, is_rounded: false }
    }
}

fn over_one_denominator(values: &[BigRational]) -> (Vec<BigInt>, BigInt) {
    let common = values.iter().fold(BigInt::one(), |common, value| common.lcm(value.denom()));
    (values.iter().map(|value| value.numer() * (&common / value.denom())).collect(), common)
}

/// Whether `values` may have added up to 1 before they were rounded, to two significant digits or more.
pub(super) fn misses_one_by_rounding(values: &[BigRational]) -> bool {
    let digits = |value: &BigRational| {
        let mut scales = std::iter::successors(Some(BigInt::one()), |scale| Some(scale * 10u8)).take(20);
        let scale = scales.find(|scale| scale.is_multiple_of(value.denom()))?;
        Some((value.numer() * scale / value.denom()).to_string().len() as u32)
    };
    let (numerators, common) = over_one_denominator(values);
    let miss = (numerators.iter().sum::<BigInt>() - &common).abs();
    let most = values.iter().try_fold(0, |most, value| Some(digits(value)?.max(most)));
    // Each may be off by up to half a unit of its last digit.
    &miss * MOST_MISS <= common
        && most.is_some_and(|most| most >= 2 && miss * 2u8 * BigInt::from(10).pow(most) < common * values.len())
}

impl Draw {
    /// Gives each way in which the draw may go its probability as its weight, and rules out all else.
    pub fn apply(&self, program: &mut Program) {
        let Distribution { numerators, denominator, .. } = &self.distribution;
        let none = match self.outcomes[..] {
            [only] => !only,
            _ => {
                program.at_most_one(&self.outcomes);
                program.conjunction(&self.outcomes.iter().map(|&outcome| !outcome).collect::<Vec<_>>())
            }
        };
        let mut ways = Vec::new();
        for (&literal, numerator) in self.outcomes.iter().chain([&none]).zip(numerators.iter()) {
            if numerator.is_zero() { program.require(&[!literal]) } else { ways.push((literal, numerator)) }
        }
        let mut weigh = |literal: Literal, pair: [&BigInt; 2], denominator: &BigInt| {
            let pair = pair.map(|numerator| BigRational::new(numerator.clone(), denominator.clone()));
            program.literal_weights.push(VariableWeights::of_literal(literal, pair));
        };
        // One atom bears the denominator for all, which keeps exact numbers short.
        let one = BigInt::one();
        match &ways[..] {
            [(first, own), (_, other)] => weigh(*first, [own, other], denominator),
            [(first, own), rest @ ..] if !rest.is_empty() => {
                weigh(*first, [own, &one], denominator);
                for (literal, own) in rest {
                    weigh(*literal, [own, &one], &one);
                }
            }
            _ => {}
        }
    }
}

/// Like [`Draw::apply`] for each, but a draw is made only where the body of its rule holds. All sums of weights stay the
/// same, and the weight of one answer set is not lowered by draws that play no part in it (Shterionov et al., 2015).
pub(crate) fn apply_where_used(draws: &[Draw], program: &mut Program) {
    let mut made_by = vec![None; program.atom_count()];
    let made: Vec<Atom> = draws.iter().map(|_| program.new_atom()).collect();
    for (draw, &atom) in draws.iter().zip(&made) {
        for outcome in &draw.outcomes {
            made_by[outcome.atom().index()] = Some(atom);
        }
    }
    let occasion = |rule: Rule<'_>| {
        let head = rule.body.iter().find_map(|literal| made_by[literal.atom().index()])?;
        Some((head, rule.body.iter().copied().filter(|literal| made_by[literal.atom().index()].is_none()).collect()))
    };
    let occasions: Vec<(Atom, Vec<Literal>)> = program.rules().filter_map(occasion).collect();
    for (head, body) in &occasions {
        program.derive(&[*head], body);
    }
    for (Draw { outcomes, distribution, .. }, made) in draws.iter().zip(made) {
        program.at_most_one(outcomes);
        for &outcome in outcomes {
            program.forbid(&[outcome, made.negative()]);
        }
        let none = program.conjunction(&outcomes.iter().map(|&own| !own).chain([made.positive()]).collect::<Vec<_>>());
        let mut weigh =
            |atom, if_true| program.literal_weights.push(VariableWeights { atom, if_true, if_false: One::one() });
        weigh(made, BigRational::new(One::one(), distribution.denominator.clone()));
        for (way, numerator) in outcomes.iter().chain([&none]).zip(distribution.numerators.iter()) {
            weigh(way.atom(), numerator.clone().into());
        }
    }
}
