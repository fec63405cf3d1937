//! Exact samples: each goes down the circuit, and at each row takes a term with the probability of its share.
//!
//! A choice compares a uniform real number, of which 64 bits are drawn, to thresholds that come from floating point. If
//! it is so close to one that rounding could matter, the thresholds are computed exactly and more bits are drawn. So no
//! rounding error reaches the distribution.

use std::ops::ControlFlow;

use fastrand::Rng;
use num_bigint::BigInt;
use num_traits::Zero;
use rayon::prelude::*;

use super::answer_set::assign;
use super::choices::Choices;
use super::{AnswerSet, Needs, Subject};
use crate::core::circuit::quotient::Quotient;
use crate::core::circuit::{Circuit, Gate, Pace, Scope, Spare, Target, Term, Values};
use crate::core::error::{Error, Result};
use crate::core::memory::OutOfMemory;
use crate::core::program::Program;
use crate::core::settings::Settings;
use crate::core::stats::Stats;
use crate::core::value::{Float, Floats, Int, Integers, Roundings, Weighted, Weights};
use crate::plan;
use crate::questions::counter::Counter;

/// This many samples go down together, and share the cost of reaching each gate.
const BATCH: u64 = 128;

impl Counter {
    /// Calls `visit` on `count` (optimal) answer sets, or until it breaks. They are independent samples, so they may
    /// repeat, and each is exactly as likely as any other, or in proportion to its weight. With no answer set, there is
    /// no call. Returns the [seed](Counter::seed) that gives the same ones again under the same settings.
    ///
    /// # Errors
    /// As for [`Counter::weigh`], and if a weight is negative or all answer sets weigh zero.
    pub fn sample(
        &self,
        program: &Program,
        count: u64,
        visit: impl FnMut(AnswerSet<'_>) -> ControlFlow<()> + Send,
    ) -> std::result::Result<u64, Error> {
        if program.has_negative_weight() {
            return Err(Error::usage("a weight is negative, so there is no distribution to sample from"));
        }
        let needs = Needs { names: true, weights: true, costs: false };
        let seed = self.settings.sample_seed.unwrap_or_else(Self::fresh_seed);
        // The seed decides the samples alone, so that the time does not depend on luck.
        let settings = Settings { seed: 0, ..self.settings.repeatable() };
        plan::run(&settings, |settings| {
            sample(&Subject::by_shown_atoms(program, settings, needs)?.taking_quotients(), count, seed, visit)
        })?;
        Ok(seed)
    }
}

fn sample(
    subject: &Subject<'_>,
    count: u64,
    seed: u64,
    mut visit: impl FnMut(AnswerSet<'_>) -> ControlFlow<()>,
) -> Result<()> {
    let (settings, stats) = (subject.settings, &mut Stats::default());
    let (outcome, atoms) = subject.compile(&[], (Target::Circuit, Scope::Optimal), true, stats)?;
    if outcome.compiled.is_none() {
        return Ok(());
    }
    let (view, circuit) = (subject.view(&outcome.trace, &atoms), outcome.circuit());
    let (weights, shown, extension) = (view.weights(), view.shown(), view.extension());
    let workers = if count > BATCH { rayon::current_num_threads() } else { 1 };
    let bytes =
        circuit.row_count() * size_of::<Float>() + workers * 8 * view.words() * (64 + count.min(BATCH) as usize);
    let error = |lack: OutOfMemory| lack.error("the values of the circuit");
    let _lease = settings.memory.reserve(bytes).map_err(error)?;
    let urn = Urn::new(circuit, outcome.quotients(), &weights, view.words(), settings)?;
    settings.control.begin("sampling", count);
    let mut choices =
        (0..workers).map(|_| Choices::new(circuit, &settings.memory).map_err(error)).collect::<Result<Vec<_>>>()?;
    // Each batch has a seed of its own, so that the threads make no difference.
    let mut seeds = Rng::with_seed(seed);
    let mut batches =
        (0..count).step_by(BATCH as usize).map(|first| (BATCH.min(count - first) as usize, seeds.u64(..)));
    loop {
        let mut round: Vec<_> = choices.iter_mut().zip(&mut batches).collect();
        let sample = |(choices, (size, seed)): &mut (&mut Choices<u64>, _)| {
            let mut values = urn.sample(*size, choices, Rng::with_seed(*seed))?;
            extension.apply(&mut values, urn.words, &mut Vec::new());
            Ok(values)
        };
        let samples = match &mut round[..] {
            [] => return Ok(()),
            [only] => vec![sample(only)?],
            all => all.par_iter_mut().map(sample).collect::<Result<_>>()?,
        };
        for values in samples.iter().flat_map(|batch| batch.chunks(urn.words)) {
            settings.control.advance(1);
            if visit(AnswerSet { shown: &shown, values, costs: outcome.costs() }).is_break() {
                return Ok(());
            }
        }
    }
}

struct Urn<'a> {
    circuit: &'a Circuit,
    quotients: &'a [Quotient],
    weights: &'a Weights,
    ring: Weighted<Floats>,
    inside: Values<Float>,
    /// No threshold is further than this from its exact value, in units of 2^-64.
    margin: u64,
    /// The length of a sample.
    words: usize,
    pace: Pace<'a>,
}

impl<'a> Urn<'a> {
    /// Needs a model.
    fn new(
        circuit: &'a Circuit,
        quotients: &'a [Quotient],
        weights: &'a Weights,
        words: usize,
        settings: &'a Settings,
    ) -> Result<Self> {
        settings.control.begin("counting", 2 * circuit.tree.work(circuit.root()) as u64);
        let (ring, pace) = (weights.on(Floats), Pace::within_memory(circuit, settings));
        let inside = circuit.inside(&ring, pace)?;
        if inside.root().is_zero() || weights.vanishes() || quotients.iter().any(|own| own.total() == Int::ZERO) {
            return Err(Error::usage("every answer set weighs zero, so there is nothing to sample"));
        }
        // A rounding is worth 2^11 units. A threshold is a quotient of two sums, whose other order may double their
        // roundings, and as much again covers the errors of errors.
        let roundings = circuit.evaluate(&weights.on(Roundings), &Spare::new(0), pace)?.filter(|&own| own < u32::MAX);
        let roundings = roundings.map_or(u64::MAX, |own| u64::from(own) + 1);
        let margin = roundings.saturating_mul(settings.tunables.sample_margin << 11).min(1 << 61);
        Ok(Self { circuit, quotients, weights, ring, inside, margin, words, pace })
    }

    /// The values of `size` samples, end to end.
    fn sample(&self, size: usize, choices: &mut Choices<u64>, mut rng: Rng) -> Result<Vec<u64>> {
        let (circuit, mut values, mut own) = (self.circuit, vec![0; size * self.words], Vec::new());
        // Each gate with the samples that go through it, and their rows.
        let mut pending = vec![(circuit.root(), (0..size as u32).map(|sample| (sample, 0)).collect::<Vec<_>>())];
        while let Some((gate, mut rows)) = pending.pop() {
            self.pace.control.check()?;
            let first = self.inside.place(gate, 0);
            let mut choose = |row: u32| {
                let terms = choices.of(first + row as usize, || self.thresholds(gate, row));
                let point = rng.u64(..);
                // Most rows have one term or two, and then this takes no branch that depends on chance.
                let mut choice = usize::from(point > terms[0].0);
                if point > terms[choice].0 {
                    choice = terms.partition_point(|&(threshold, _)| point > threshold);
                }
                let distance = point.abs_diff(terms[choice].0).min(point.abs_diff(terms[choice.saturating_sub(1)].0));
                if distance > self.margin {
                    Ok(terms[choice].1)
                } else {
                    self.choose_exactly(gate, row, point, &mut rng)
                }
            };
            let Some(children) = circuit.tree.children(gate) else {
                for (sample, row) in rows {
                    let (values, mut next) = (&mut values[sample as usize * self.words..], Some((gate, row)));
                    while let Some(place) = next {
                        circuit.expand(place, choose(place.1)?, |lit| assign(values, lit), &mut own);
                        next = own.pop();
                    }
                }
                continue;
            };
            let mut rights = rows.clone();
            for ((_, left), (_, right)) in rows.iter_mut().zip(&mut rights) {
                (*left, *right) = match choose(*left)? {
                    Term::Link(left, right) => (left, right),
                    Term::Side(side) => (side as u32, 1 - side as u32),
                    Term::Entry(_) => unreachable!("only leaves have entries"),
                };
            }
            let mut below = [(children[0], rows), (children[1], rights)];
            if matches!(circuit.gates[gate], Gate::Union) {
                for (_, rows) in &mut below {
                    rows.retain(|&(_, row)| row == 0);
                }
            }
            // With the smaller subtree first, few gates are pending at once.
            below.sort_by_key(|&(child, _)| std::cmp::Reverse(circuit.tree.size(child)));
            pending.extend(below.into_iter().filter(|(_, rows)| !rows.is_empty()));
        }
        for values in values.chunks_mut(self.words) {
            for quotient in self.quotients {
                self.pace.control.check()?;
                quotient.sample(&mut rng, |lit| assign(values, lit));
            }
        }
        Ok(values)
    }

    /// The terms of a row that weigh anything, each with the last point that chooses it.
    fn thresholds(&self, gate: usize, row: u32) -> Vec<(u64, Term)> {
        let children = self.circuit.inputs(gate).map(|children| children.map(|child| &self.inside[child]));
        let (mut sums, mut total) = (Vec::new(), Float::ZERO);
        self.circuit.for_each_term((gate, row), &self.ring, children, |term, weight| {
            total = total.plus(weight);
            sums.extend((!weight.is_zero()).then_some((total, term)));
        });
        // The last share is one, and the cast saturates.
        sums.into_iter().map(|(sum, term)| ((sum.over(total).to_f64() * 2f64.powi(64)) as u64, term)).collect()
    }

    /// The term that a uniform real number chooses whose first 64 bits are `point`.
    #[cold]
    fn choose_exactly(&self, gate: usize, row: u32, point: u64, rng: &mut Rng) -> Result<Term> {
        let ring = self.weights.on(Integers);
        let below = |child| self.circuit.evaluate_below(child, &ring, self.pace);
        let children = self.circuit.inputs(gate).into_iter().flatten().map(below).collect::<Result<Vec<_>>>()?;
        let (mut sums, mut total) = (Vec::new(), BigInt::ZERO);
        let children = children.first_chunk().map(|[left, right]| [&left[..], &right[..]]);
        self.circuit.for_each_term((gate, row), &ring, children, |term, weight| {
            total += &weight;
            sums.extend((!weight.is_zero()).then(|| (total.clone(), term)));
        });
        let (mut point, mut bits) = (BigInt::from(point), 64);
        loop {
            let low = &point * &total;
            let (sum, term) = &sums[sums.partition_point(|(sum, _)| sum << bits <= low)];
            if low + &total <= sum << bits {
                return Ok(*term);
            }
            (point, bits) = ((point << 64) + rng.u64(..), bits + 64);
        }
    }
}
