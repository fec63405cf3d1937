//! Runs passes over a circuit in whichever arithmetic is asked for.
//!
//! Exact numbers take one pass in floating point, which bounds their length, and then as many in residues as that needs.
//! Floating point gives way to exact numbers where weights of both signs cancel.

use rayon::prelude::*;

use super::{Circuit, Gate, Pace, Spare};
use crate::core::error::{Error, Result};
use crate::core::number::Number;
use crate::core::settings::Settings;
use crate::core::value::{Float, Floats, Int, Integers, Moduli, Semiring, Signed, SignedFloats, Weights};

/// Finding the primes for longer numbers would alone take minutes.
const MOST_BITS: u64 = 1 << 22;

/// The number or the weight of some models, without the factors that all share.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Amount {
    Exact(Int),
    Rounded(Float),
    /// Rounded, with terms of both signs.
    Signed(Box<Signed>),
}

impl Amount {
    #[inline]
    pub fn add(&mut self, other: &Self) {
        match (&mut *self, other) {
            (Self::Exact(sum), Self::Exact(term)) => *sum += term,
            (Self::Signed(_), _) | (_, Self::Signed(_)) => self.combine(other, Signed::plus),
            _ => match [self.rounded(), other.rounded()] {
                [sum, term] if sum.is_negative() || term.is_negative() => self.combine(other, Signed::plus),
                [sum, term] => *self = Self::Rounded(sum.plus(term)),
            },
        }
    }

    #[inline]
    pub fn multiply(&mut self, other: &Self) {
        match (&mut *self, other) {
            (Self::Exact(product), Self::Exact(factor)) => *product *= factor,
            (Self::Signed(_), _) | (_, Self::Signed(_)) => self.combine(other, Signed::times),
            _ => *self = Self::Rounded(self.rounded().times(other.rounded())),
        }
    }

    #[cold]
    fn combine(&mut self, other: &Self, operation: fn(Signed, Signed) -> Signed) {
        let signed = |amount: &Self| if let Self::Signed(own) = amount { **own } else { Signed::new(amount.rounded()) };
        *self = Self::Signed(operation(signed(self), signed(other)).into());
    }

    pub fn heap_bytes(&self) -> usize {
        match self {
            Self::Exact(number) => number.heap_bytes(),
            Self::Rounded(_) => 0,
            Self::Signed(_) => size_of::<Signed>(),
        }
    }

    /// Whether too few of its digits are right, so that it must be computed again in exact numbers.
    pub fn has_cancelled(&self) -> bool {
        matches!(self, Self::Signed(number) if number.has_cancelled())
    }

    #[inline]
    fn rounded(&self) -> Float {
        match self {
            Self::Exact(number) => Float::from_int(number),
            Self::Rounded(number) => *number,
            Self::Signed(number) => number.value,
        }
    }

    /// The true numbers, with the factors that `weights` took out.
    pub fn scaled(amounts: Vec<Self>, weights: &Weights, is_rounded: bool) -> Vec<Number> {
        if is_rounded {
            return amounts.iter().map(Self::rounded).map(weights.float_scale()).map(Number::float).collect();
        }
        let exact = |amount| match amount {
            Self::Exact(number) => number.to_big(),
            _ => unreachable!("nothing is rounded unless that is asked for"),
        };
        let fractions = amounts.into_iter().map(exact).map(weights.exact_scale());
        fractions.map(|(numerator, denominator)| Number::exact(numerator, denominator)).collect()
    }
}

/// Some sums over the models of a circuit.
pub(crate) trait Sums: Sync + Sized {
    /// Their values, in an order that does not depend on `ring`.
    fn under<S: Semiring>(&self, ring: &S) -> Result<Vec<S::Value>>;

    /// Values of which one is as large as any of the sums, in a `ring` with no negative weights.
    fn bounds<S: Semiring>(&self, ring: &S) -> Result<Vec<S::Value>> {
        self.under(ring)
    }

    /// What one call of [`Sums::under`] reports as progress.
    fn work(&self) -> u64;

    /// The most values that one call holds at once.
    fn rows(&self) -> usize;

    /// Their values under `weights`.
    fn amounts(&self, weights: &Weights, settings: &Settings) -> Result<Vec<Amount>> {
        let Settings { control, memory, .. } = settings;
        let reserve = |bytes| memory.reserve(bytes).map_err(|lack| lack.error("the values of the circuit"));
        let floats = reserve(self.rows() * size_of::<Float>())?;
        if settings.floating_point {
            control.begin("counting", self.work());
            if !weights.has_negative() {
                return Ok(self.under(&weights.on(Floats))?.into_iter().map(Amount::Rounded).collect());
            }
            let _sizes = reserve(self.rows() * size_of::<Float>())?;
            let sums = self.under(&weights.on(SignedFloats))?;
            if !sums.iter().any(|sum| sum.has_cancelled()) {
                return Ok(sums.into_iter().map(|sum| Amount::Signed(sum.into())).collect());
            }
        }
        control.begin("bounding the count", 0);
        let moduli = Moduli::new(exact_bits(self.bounds(&weights.unsigned_on(Floats))?.into_iter())?);
        drop(floats);
        let (bytes, count) = (self.rows() * Circuit::ROW_BYTES, moduli.passes.len());
        control.begin("counting", self.work() * count as u64);
        let pass = |index: usize| self.under(&weights.on(moduli.passes[index].clone()));
        // A thread that waits within one pass may take up another, so it is the batches that bound the memory.
        let width = if count > 1 && bytes <= settings.tunables.largest_parallel_pass {
            rayon::current_num_threads()
        } else {
            1
        };
        let width = (1..=2 * width - 1).rev().find(|width| memory.allows(2 * bytes * width)).unwrap_or(1);
        let (mut passes, _rows, mut results) = (Vec::with_capacity(count), reserve(bytes * width)?, memory.lease());
        let purpose = match settings.floating_point {
            true => "exact numbers, which weights that cancel need,",
            false => "exact numbers, unlike floating point,",
        };
        for first in (0..count).step_by(width) {
            match first..count.min(first + width) {
                batch if batch.len() == 1 => passes.push(pass(first)?),
                batch => passes.extend(batch.into_par_iter().map(pass).collect::<Result<Vec<_>>>()?),
            }
            // The residues, and then the numbers that they stand for.
            let room = results.resize(2 * count * passes[0].len() * Circuit::ROW_BYTES);
            room.map_err(|lack| lack.error(purpose))?;
        }
        Ok(moduli.integers(&passes).into_iter().map(|number| Amount::Exact(number.into())).collect())
    }
}

/// The bits that tell apart all integers whose magnitudes were rounded to one of `bounds`.
pub(crate) fn exact_bits(bounds: impl Iterator<Item = Float>) -> Result<u64> {
    // One more for the rounding errors, which stay far below a factor of two, and one for the sign.
    let bits = bounds.map(Float::bits).max().unwrap_or(0) + 2;
    let too_long = || {
        format!(
            "the exact numbers would have {bits} bits, and {MOST_BITS} is the limit; floating point has none, unless weights cancel"
        )
    };
    if bits <= MOST_BITS { Ok(bits) } else { Err(Error::limit(too_long())) }
}

/// The one sum over all models.
pub(crate) struct Total<'a>(pub &'a Circuit, pub Pace<'a>);

impl Total<'_> {
    pub fn amount(&self, weights: &Weights, settings: &Settings) -> Result<Amount> {
        if !settings.floating_point && self.suits_integers(1.0, weights, settings) {
            return Ok(Amount::Exact(self.under(&weights.on(Integers))?.swap_remove(0).into()));
        }
        Ok(self.amounts(weights, settings)?.swap_remove(0))
    }

    /// Whether so many `repeats` in long numbers cost less than one sum in residues, as they do where only few rows are as
    /// long as the result.
    pub fn suits_integers(&self, repeats: f64, weights: &Weights, settings: &Settings) -> bool {
        let Circuit { gates, tree } = self.0;
        let (mut limbs, mut effort, mut bytes) = (Vec::with_capacity(gates.len()), 0.0, 0.0f64);
        for (index, gate) in gates.iter().enumerate() {
            let [left, right] = match (gate, tree.children(index)) {
                (Gate::Leaf(leaf), _) => {
                    [leaf.vars.iter().map(|&var| weights.bits(var) + 1).sum::<u64>() as f64 / 64.0, 0.0]
                }
                (_, Some(children)) => children.map(|child| limbs[child]),
                (_, None) => return false,
            };
            limbs.push(if let Gate::Union = gate { left.max(right) } else { left + right });
            effort += gate.work() as f64 * (60.0 + left + right + (left * right).powf(0.9));
            bytes = bytes.max(gate.rows() as f64 * (48.0 + 8.0 * limbs[index]));
        }
        let passes = limbs[gates.len() - 1] / 7.0 + 1.0;
        repeats * effort < passes * (5.0 * self.work() as f64 + 50.0 * gates.len() as f64 + 2000.0 * passes)
            && settings.memory.allows(8 * bytes as usize)
    }
}

impl Sums for Total<'_> {
    fn under<S: Semiring>(&self, ring: &S) -> Result<Vec<S::Value>> {
        Ok(vec![self.0.evaluate(ring, &Spare::new(0), self.1)?])
    }

    fn work(&self) -> u64 {
        self.0.tree.work(self.0.root()) as u64
    }

    fn rows(&self) -> usize {
        self.0.peak_rows()
    }
}
