//! The answer set of the greatest weight: a pass up the circuit with maxima for sums, and one walk back down.

use num_bigint::BigInt;

use super::answer_set::{assign, holds};
use super::{AnswerSet, Needs, Subject};
use crate::core::circuit::{Amount, Pace, Scope, Target, Total};
use crate::core::error::{Error, Result};
use crate::core::number::Number;
use crate::core::program::Program;
use crate::core::stats::Stats;
use crate::core::theory::Lit;
use crate::core::value::{Float, Int, Ring, Semiring};
use crate::plan;
use crate::questions::counter::Counter;

impl Counter {
    /// The shown atoms of the heaviest (optimal) answer set, its weight, and that of all. `None` if that is zero.
    pub(crate) fn heaviest(&self, program: &Program) -> Result<Option<(Vec<String>, Number, Number)>> {
        if program.has_negative_weight() {
            return Err(Error::usage("a weight is negative, so no answer set is the most probable"));
        }
        plan::run(&self.settings_for(program).repeatable(), |settings| {
            let subject = Subject::new(program, settings, Needs { names: true, weights: true, costs: false })?;
            let (outcome, atoms) =
                subject.compile(&[], (Target::Circuit, Scope::Optimal), true, &mut Stats::default())?;
            let (view, circuit) = (subject.view(&outcome.trace, &atoms), outcome.circuit());
            let (weights, pace) = (view.weights(), Pace::within_memory(circuit, settings));
            let total = Total(circuit, pace).amount(&weights, settings)?;
            let lease = settings.memory.reserve(circuit.row_count() * size_of::<Float>());
            let (_lease, ring) = (lease.map_err(|lack| lack.error("the values of the circuit"))?, weights.on(Maxima));
            let greatest = circuit.inside(&ring, pace)?;
            if greatest.root().is_zero() || weights.vanishes() {
                return Ok(None);
            }
            let (mut values, mut pending) = (vec![0; view.words()], vec![(circuit.root(), 0)]);
            while let Some((gate, row)) = pending.pop() {
                let (inputs, mut best) = (circuit.inputs(gate).map(|gates| gates.map(|own| &greatest[own])), None);
                circuit.for_each_term((gate, row), &ring, inputs, |term, weight| {
                    best = best.filter(|(_, most)| !weight.exceeds(*most)).or(Some((term, weight)));
                });
                let (term, _) = best.expect("a row that weighs anything has a term");
                circuit.expand((gate, row), term, |lit| assign(&mut values, lit), &mut pending);
            }
            let mut own = Int::ONE;
            for var in weights.vars() {
                own *= &weights.of(var.with(holds(&values, var.positive())));
            }
            view.extension().apply(&mut values, view.words(), &mut Vec::new());
            let shown = view.shown();
            let atoms = AnswerSet { shown: &shown, values: &values, costs: &[] }.atoms().map(String::from).collect();
            let numbers = Amount::scaled(vec![Amount::Exact(own), total], &weights, settings.floating_point);
            Ok(<[Number; 2]>::try_from(numbers).ok().map(|[own, total]| (atoms, own, total)))
        })
    }
}

/// The greatest weight of any one model. No weight is negative.
struct Maxima;

impl Semiring for Maxima {
    type Value = Float;

    fn zero(&self) -> Float {
        Float::ZERO
    }

    fn single(&self, _: impl Iterator<Item = Lit>) -> Float {
        Float::ONE
    }

    #[inline(always)]
    fn add(&self, sum: &mut Float, term: &Float) {
        *sum = sum.max(*term);
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut Float, a: &Float, b: &Float) {
        self.add(sum, &a.times(*b));
    }
}

impl Ring for Maxima {
    fn integer(&self, number: &BigInt) -> Float {
        Float::from_integer(number)
    }
}
