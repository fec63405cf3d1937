//! Exact samples: each goes down the circuit, and at each row takes a way with the probability of its share.
//!
//! A choice compares a uniform real number, of which 64 bits are drawn, to thresholds that come from floating point. If
//! it is so close to one that rounding could matter, the thresholds are computed exactly and more bits are drawn. So no
//! rounding error reaches the distribution.

use std::ops::ControlFlow;

use fastrand::Rng;
use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use rayon::prelude::*;

use super::answer_set::assign;
use super::menus::Menus;
use super::{AnswerSet, Needs, Subject};
use crate::circuit::{Circuit, Gate, Pace, Spare, Values, Way};
use crate::counter::Counter;
use crate::error::{Error, ErrorKind, Result};
use crate::plan::on_threads;
use crate::program::Program;
use crate::theory::Lit;
use crate::value::{Float, Floats, Integers, MinPlus, Semiring, Weighted, Weights};

/// This many samples go down together, and share the cost of reaching each gate.
const BATCH: u64 = 128;

impl Counter {
    /// Calls `visit` on `count` (optimal) answer sets, or until it breaks. They are drawn independently, so they may
    /// repeat, and each is exactly as likely as any other, or in proportion to its weight. The same [seed](Counter::seed)
    /// and settings draw the same ones. With no answer set, there is no call.
    ///
    /// # Errors
    /// As for [`Counter::weigh`], and if a weight is negative or all answer sets weigh zero.
    pub fn sample(
        &self,
        program: &Program,
        count: u64,
        visit: impl FnMut(AnswerSet<'_>) -> ControlFlow<()> + Send,
    ) -> std::result::Result<(), Error> {
        if program.literal_weights.iter().any(|entry| entry.if_true.is_negative() || entry.if_false.is_negative()) {
            return Err(Error::new(
                ErrorKind::Usage,
                "a weight is negative, so there is no distribution to sample from",
            ));
        }
        let needs = Needs { names: true, weights: true, costs: false };
        on_threads(&self.settings, || sample(Subject::new(program, &self.settings, needs)?, count, visit))
    }
}

fn sample(mut subject: Subject<'_>, count: u64, mut visit: impl FnMut(AnswerSet<'_>) -> ControlFlow<()>) -> Result<()> {
    let compiled = subject.compile()?;
    let Some(urn) = Urn::new(&subject, &compiled.circuit)? else { return Ok(()) };
    subject.settings.control.begin("sampling", count);
    let workers = if count > BATCH { rayon::current_num_threads() } else { 1 };
    let mut menus: Vec<Menus<u64>> = (0..workers).map(|_| Menus::new(urn.circuit)).collect();
    // Each batch has a seed of its own, so that the threads make no difference.
    let mut seeds = Rng::with_seed(subject.settings.seed);
    let mut batches =
        (0..count).step_by(BATCH as usize).map(|first| (BATCH.min(count - first) as usize, seeds.u64(..)));
    loop {
        let mut round: Vec<_> = menus.iter_mut().zip(&mut batches).collect();
        let draw = |(menus, (size, seed)): &mut (&mut Menus<u64>, _)| urn.draw(*size, menus, Rng::with_seed(*seed));
        let drawn = match &mut round[..] {
            [] => return Ok(()),
            [only] => vec![draw(only)?],
            all => all.par_iter_mut().map(draw).collect::<Result<_>>()?,
        };
        for values in drawn.iter().flat_map(|batch| batch.chunks(urn.words)) {
            subject.settings.control.advance(1);
            if visit(AnswerSet { shown: &subject.shown, values, costs: &compiled.costs }).is_break() {
                return Ok(());
            }
        }
    }
}

struct Urn<'a> {
    circuit: &'a Circuit,
    weights: &'a Weights,
    ring: Weighted<Floats>,
    inside: Values<Float>,
    /// No threshold is further than this from its exact value, in units of 2^-64.
    margin: u64,
    /// For each gate, whether its subtree names a variable.
    is_labelled: Vec<bool>,
    /// The length of a sample.
    words: usize,
    pace: Pace<'a>,
}

impl<'a> Urn<'a> {
    /// `None` if there is no model.
    fn new(subject: &'a Subject<'a>, circuit: &'a Circuit) -> Result<Option<Self>> {
        subject.reserve(circuit.row_count() * 2 * size_of::<Float>(), "the values of the rows")?;
        subject.settings.control.begin("counting", 2 * circuit.tree.work(circuit.root()) as u64);
        let (ring, pace) = (subject.weights.on(Floats), subject.pace_for(circuit));
        let inside = circuit.inside(&ring, pace)?;
        if inside.root().is_zero() || subject.weights.vanishes() {
            return match circuit.evaluate(&MinPlus::<u32>(&[]), &Spare::new(0), pace)? {
                0 => Err(Error::new(ErrorKind::Usage, "every answer set weighs zero, so there is nothing to sample")),
                _ => Ok(None),
            };
        }
        // A rounding is worth 2^11 units. A threshold is a quotient of two sums, whose other order may double their
        // roundings, and as much again covers the errors of errors.
        let roundings = circuit.evaluate(&Roundings, &Spare::new(0), pace)?;
        let margin = if subject.settings.stress { 1 << 61 } else { (roundings + 1).saturating_mul(8 << 11) };
        let mut is_labelled = Vec::with_capacity(circuit.gates.len());
        for (index, gate) in circuit.gates.iter().enumerate() {
            let below =
                circuit.tree.children(index).is_some_and(|[left, right]| is_labelled[left] || is_labelled[right]);
            is_labelled.push(below || matches!(gate, Gate::Leaf(leaf) if !leaf.vars.is_empty()));
        }
        let words = subject.theory.var_count / 64 + 1;
        Ok(Some(Self { circuit, weights: &subject.weights, ring, inside, margin, is_labelled, words, pace }))
    }

    /// The values of `size` samples, end to end.
    fn draw(&self, size: usize, menus: &mut Menus<u64>, mut rng: Rng) -> Result<Vec<u64>> {
        let mut values = vec![0; size * self.words];
        // Each gate with the samples that go through it, and their rows.
        let mut pending = vec![(self.circuit.root(), (0..size as u32).map(|sample| (sample, 0)).collect::<Vec<_>>())];
        while let Some((gate, mut rows)) = pending.pop() {
            if rows.is_empty() || !self.is_labelled[gate] {
                continue;
            }
            self.pace.control.check()?;
            let first = self.inside.place(gate, 0);
            let mut choose = |row: u32| {
                let menu = menus.of(first + row as usize, || self.menu(gate, row));
                let point = rng.u64(..);
                // Most rows have one way or two, and then this takes no branch that depends on chance.
                let mut choice = usize::from(point > menu[0].0);
                if point > menu[choice].0 {
                    choice = menu.partition_point(|&(threshold, _)| point > threshold);
                }
                let distance = point.abs_diff(menu[choice].0).min(point.abs_diff(menu[choice.saturating_sub(1)].0));
                if distance > self.margin {
                    Ok(menu[choice].1)
                } else {
                    self.choose_exactly(gate, row, point, &mut rng)
                }
            };
            let Some(children) = self.circuit.tree.children(gate) else {
                let Gate::Leaf(leaf) = &self.circuit.gates[gate] else { unreachable!("only leaves have no children") };
                for (sample, row) in rows {
                    let own = &mut values[sample as usize * self.words..];
                    leaf.lits_of(choose(row)?).for_each(|lit| assign(own, lit));
                }
                continue;
            };
            let mut rights = rows.clone();
            for ((_, left), (_, right)) in rows.iter_mut().zip(&mut rights) {
                (*left, *right) = match choose(*left)? {
                    Way::Link(left, right) => (left, right),
                    Way::Side(side) => (side as u32, 1 - side as u32),
                    Way::Entry(_) => unreachable!("only leaves have entries"),
                };
            }
            let mut below = [(children[0], rows), (children[1], rights)];
            if matches!(self.circuit.gates[gate], Gate::Union) {
                below.iter_mut().for_each(|(_, rows)| rows.retain(|&(_, row)| row == 0));
            }
            // With the smaller subtree first, few gates are pending at once.
            below.sort_by_key(|&(child, _)| std::cmp::Reverse(self.circuit.tree.size(child)));
            pending.extend(below);
        }
        Ok(values)
    }

    /// The ways of a row that weigh anything, each with the last point that chooses it.
    fn menu(&self, gate: usize, row: u32) -> Vec<(u64, Way)> {
        let children = self.circuit.tree.children(gate).map(|children| children.map(|child| &self.inside[child]));
        let (mut sums, mut total) = (Vec::new(), Float::ZERO);
        self.circuit.for_each_way((gate, row), &self.ring, children, |way, weight| {
            total = total.plus(weight);
            sums.extend((!weight.is_zero()).then_some((total, way)));
        });
        // The last share is one, and the cast saturates.
        sums.into_iter().map(|(sum, way)| ((sum.over(total).to_f64() * 2f64.powi(64)) as u64, way)).collect()
    }

    /// The way that a uniform real number chooses whose first 64 bits are `point`.
    #[cold]
    fn choose_exactly(&self, gate: usize, row: u32, point: u64, rng: &mut Rng) -> Result<Way> {
        let ring = self.weights.on(Integers);
        let below = |child| self.circuit.evaluate_below(child, &ring, self.pace);
        let children = self.circuit.tree.children(gate).into_iter().flatten().map(below).collect::<Result<Vec<_>>>()?;
        let (mut sums, mut total) = (Vec::new(), BigInt::ZERO);
        let children = children.first_chunk().map(|[left, right]| [&left[..], &right[..]]);
        self.circuit.for_each_way((gate, row), &ring, children, |way, weight| {
            total += &weight;
            sums.extend((!weight.is_zero()).then(|| (total.clone(), way)));
        });
        let (mut point, mut bits) = (BigInt::from(point), 64);
        loop {
            let low = &point * &total;
            let (sum, way) = &sums[sums.partition_point(|(sum, _)| sum << bits <= low)];
            if low + &total <= sum << bits {
                return Ok(*way);
            }
            (point, bits) = ((point << 64) + rng.u64(..), bits + 64);
        }
    }
}

/// The most roundings that any term of a floating-point value has been through. With no negative terms, that bounds its
/// relative error.
struct Roundings;

impl Semiring for Roundings {
    type Value = u64;

    fn zero(&self) -> u64 {
        0
    }

    /// Two to convert each weight, and one to multiply by it.
    fn single(&self, lits: impl Iterator<Item = Lit>) -> u64 {
        3 * lits.count() as u64
    }

    fn add(&self, sum: &mut u64, term: &u64) {
        *sum = (*sum).max(*term) + 1;
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut u64, a: &u64, b: &u64) {
        self.add(sum, &(a + b + 1));
    }
}
