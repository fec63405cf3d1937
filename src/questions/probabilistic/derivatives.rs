//! The derivative of a probability by each weight. For the reliability of a graph, that is Birnbaum's importance.
//!
//! A total is linear in each weight, so its derivative is the marginal of a literal over its weight, and one pass gives
//! all. A second one is for weights of zero. Differences of rounded numbers would have few digits, so all is exact.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::parts::Parts;
use super::posteriors::weights_of;
use super::{Derivative, Derivatives, impossible};
use crate::core::error::{Error, Result};
use crate::core::number::Number;
use crate::core::program::{Atom, Literal, Program, VariableWeights};
use crate::input::probabilistic::Model;
use crate::input::probabilistic::draws::{Distribution, Draw};
use crate::questions::counter::Counter;

/// The total weight of a program, and its derivative by the weight of each literal that has one.
struct Gradient {
    total: Number,
    partials: FxHashMap<Literal, Number>,
}

/// A weight, and how the weights of literals change with it.
struct Parameter {
    description: Derivative,
    rates: Vec<(Literal, Number)>,
}

impl Model {
    /// For each query. Without one, of the weight of the evidence.
    pub(super) fn derivatives(mut self, counter: &Counter) -> Result<Vec<Derivatives>> {
        let counter = &self.bounded(&self.queries, !self.draws.is_empty(), counter);
        let is_conditional = !self.queries.is_empty();
        if self.draws.is_empty() {
            let parameters = named_weights(&mut self.program)?;
            self.program.require(&self.evidence);
            let queries = if is_conditional { self.queries.iter().map(Some).collect() } else { vec![None] };
            let whole = gradient(self.program.clone(), counter)?;
            let of = |query: Option<&(String, Literal)>| match query {
                Some(query) => conditional(&self.program, query, &whole, &parameters, counter),
                None => Ok(ranked(None, whole.total.clone(), &parameters, |own| whole.along(own), counter)),
            };
            return queries.into_iter().map(of).collect();
        }
        if !is_conditional {
            self.queries.push(("evidence".into(), self.program.conjunction(&std::mem::take(&mut self.evidence))));
        }
        let (queries, mut all) = (std::mem::take(&mut self.queries), Vec::new());
        if self.posteriors(counter)?.evidence.is_zero() {
            return Err(impossible());
        }
        self.queries = queries;
        let mut parts = Parts::new(&self);
        for (number, (name, literal)) in self.queries.iter().enumerate() {
            let cone = parts.cone([literal.atom()].into_iter());
            let Model { mut program, draws, queries, evidence } = parts.extract(&cone, &[number], &[]);
            let mut parameters = Vec::from_iter(draws.iter().flat_map(|draw| weigh(draw, &mut program)));
            tell_apart(&mut parameters);
            program.require(&evidence);
            let whole = gradient(program.clone(), counter)?;
            all.push(conditional(&program, &(name.clone(), queries[0].1), &whole, &parameters, counter)?);
        }
        Ok(all)
    }
}

/// Of the share of `query` in the weight of `program`, whose gradient is `whole`.
fn conditional(
    program: &Program,
    (name, query): &(String, Literal),
    whole: &Gradient,
    parameters: &[Parameter],
    counter: &Counter,
) -> Result<Derivatives> {
    if whole.total.is_zero() {
        return Err(impossible());
    } else if counter.optimises(program) {
        return Err(Error::usage("the derivatives of a query take no costs; --opt-mode ignore drops them"));
    }
    let mut program = program.clone();
    program.require(&[*query]);
    let part = gradient(program, counter)?;
    let share = part.total.over(&whole.total);
    let derivative = |own: &Parameter| part.along(own).minus(&share.times(&whole.along(own))).over(&whole.total);
    Ok(ranked(Some(name.clone()), share.clone(), parameters, derivative, counter))
}

fn ranked(
    query: Option<String>,
    value: Number,
    parameters: &[Parameter],
    derivative: impl Fn(&Parameter) -> Number,
    counter: &Counter,
) -> Derivatives {
    let is_rounded = counter.settings.floating_point;
    let with_value =
        |own: &Parameter| Derivative { value: derivative(own).rounded_if(is_rounded), ..own.description.clone() };
    let mut all = Vec::from_iter(parameters.iter().map(with_value));
    all.sort_by(|a, b| b.value.exceeds(&a.value).cmp(&a.value.exceeds(&b.value)));
    Derivatives { query, value: value.rounded_if(is_rounded), all }
}

/// Needs one entry of weights for each atom.
fn gradient(mut program: Program, counter: &Counter) -> Result<Gradient> {
    let counter = counter.clone().floating_point(false);
    let sides = |own: &VariableWeights| {
        [(own.atom.positive(), own.if_true.clone()), (own.atom.negative(), own.if_false.clone())]
    };
    let (zeros, others): (Vec<_>, Vec<_>) =
        program.literal_weights.iter().flat_map(sides).partition(|own| own.1.is_zero());
    let [zeros, literals] = [&zeros, &others].map(|all| Vec::from_iter(all.iter().map(|own| own.0)));
    let (marginals, total, _) = weights_of(&literals, program.clone(), &counter)?;
    let mut partials = FxHashMap::default();
    for ((literal, weight), marginal) in others.into_iter().zip(marginals) {
        partials.insert(literal, marginal.over(&Number::from_ratio(weight, false)));
    }
    if !zeros.is_empty() {
        if counter.optimises(&program) {
            return Err(Error::usage("derivatives take no costs beside weights of 0; --opt-mode ignore drops them"));
        }
        // The answer sets with just one of these literals are those that its weight would add.
        for weight in program.literal_weights.iter_mut().flat_map(|own| [&mut own.if_true, &mut own.if_false]) {
            *weight = if weight.is_zero() { One::one() } else { weight.clone() };
        }
        program.at_most_one(&zeros);
        partials.extend(zeros.iter().copied().zip(weights_of(&zeros, program, &counter)?.0));
    }
    Ok(Gradient { total, partials })
}

impl Gradient {
    fn along(&self, parameter: &Parameter) -> Number {
        parameter
            .rates
            .iter()
            .fold(Number::zero(), |sum, (literal, rate)| sum.plus(&self.partials[literal].times(rate)))
    }
}

/// Where the two weights of an atom add up to 1, they stay so.
fn named_weights(program: &mut Program) -> Result<Vec<Parameter>> {
    program.check_has_rules()?;
    program.define_names();
    let mut weights = BTreeMap::<Atom, VariableWeights>::new();
    for own in program.literal_weights.drain(..).filter(VariableWeights::matters) {
        let all =
            weights.entry(own.atom).or_insert(VariableWeights { if_true: One::one(), if_false: One::one(), ..own });
        (all.if_true, all.if_false) = (&all.if_true * own.if_true, &all.if_false * own.if_false);
    }
    program.literal_weights = weights.values().cloned().collect();
    let mut parameters = Vec::new();
    for (name, literal) in program.hidden_names().chain(program.named_literals()) {
        let Some(VariableWeights { if_true, if_false, .. }) = weights.remove(&literal.atom()) else { continue };
        let other = (&if_true + &if_false).is_one().then(|| (!literal, Number::zero().minus(&Number::one())));
        let weight = Number::from_ratio(if literal.is_positive() { if_true } else { if_false }, false);
        let description = Derivative::by(String::from_utf8_lossy(name).into(), weight);
        parameters
            .push(Parameter { description, rates: [(literal, Number::one())].into_iter().chain(other).collect() });
    }
    match parameters.is_empty() {
        true => Err(Error::usage("there are no weights or probabilities to take derivatives by")),
        false => Ok(parameters),
    }
}

/// Gives each way of `draw` its numerator as its weight. What a head gains, the other ways lose in proportion, or the
/// other heads equally if it has probability 1.
fn weigh(Draw { outcomes, distribution, label }: &Draw, program: &mut Program) -> Vec<Parameter> {
    let Distribution { numerators, denominator, .. } = distribution;
    let (mut ways, ratio) = (outcomes.clone(), |own: &BigInt| BigRational::from(own.clone()));
    if let [only] = outcomes[..] {
        ways.push(!only);
        program.literal_weights.push(VariableWeights::of_literal(only, [0, 1].map(|way| ratio(&numerators[way]))));
    } else {
        program.at_most_one(outcomes);
        let none = program.conjunction(&Vec::from_iter(outcomes.iter().map(|&own| !own)));
        if numerators[outcomes.len()].is_zero() {
            program.require(&[!none])
        } else {
            ways.push(none)
        }
        let weights = ways
            .iter()
            .zip(numerators.iter())
            .map(|(&way, own)| VariableWeights::of_literal(way, [ratio(own), One::one()]));
        program.literal_weights.extend(weights);
    }
    let Some(label) = label else { return Vec::new() };
    let parameter = |(head, name): (usize, &String)| {
        let rest = denominator - &numerators[head];
        let rate = |way: usize| match way == head {
            true => ratio(denominator),
            false if rest.is_zero() => -BigRational::new(denominator.clone(), (ways.len() - 1).into()),
            false => -BigRational::new(denominator * &numerators[way], rest.clone()),
        };
        let weight = Number::from_ratio(
            BigRational::new(numerators[head].clone(), denominator.clone()),
            distribution.is_rounded,
        );
        let instance = Some(label.instance.clone()).filter(|own| !own.is_empty());
        Parameter {
            description: Derivative { place: label.place.clone(), instance, ..Derivative::by(name.clone(), weight) },
            rates: ways.iter().enumerate().map(|(way, &own)| (own, Number::from_ratio(rate(way), false))).collect(),
        }
    };
    label.heads.iter().enumerate().map(parameter).collect()
}

/// The values of a rule's variables are left out unless several instances of it have the same head.
fn tell_apart(parameters: &mut [Parameter]) {
    let (mut counts, key) =
        (FxHashMap::<_, usize>::default(), |own: &Derivative| (own.atom.clone(), own.place.clone()));
    for own in parameters.iter() {
        *counts.entry(key(&own.description)).or_default() += 1;
    }
    for own in parameters.iter_mut().filter(|own| counts[&key(&own.description)] == 1) {
        own.description.instance = None;
    }
}
