//! Runs the passes of a question in whichever arithmetic is asked for.
//!
//! Exact numbers take one pass in floating point, which bounds their length, and then as many in residues as that needs.

use rayon::prelude::*;

use super::Subject;
use crate::circuit::Circuit;
use crate::error::{Error, ErrorKind, Result};
use crate::number::Number;
use crate::value::{Float, Floats, Moduli, Semiring};

/// Finding the primes for longer numbers would alone take minutes.
const MOST_BITS: u64 = 1 << 22;

/// Some sums over the models of a circuit.
pub(super) trait Sums: Sync {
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
}

impl Subject<'_> {
    /// The values of `sums` under the weights.
    pub(super) fn numbers(&self, sums: &impl Sums) -> Result<Vec<Number>> {
        if self.settings.floating_point { self.rounded_numbers(sums) } else { self.exact_numbers(sums) }
    }

    /// Runs `work`, and notes its time as that of counting.
    pub(super) fn counting<T>(&mut self, work: impl FnOnce(&Self) -> T) -> T {
        let mut stats = std::mem::take(&mut self.stats);
        let result = stats.timed("counting", || work(self));
        self.stats = stats;
        result
    }

    fn rounded_numbers(&self, sums: &impl Sums) -> Result<Vec<Number>> {
        self.reserve(sums.rows() * size_of::<Float>(), "the values of the rows")?;
        self.settings.control.begin("counting", sums.work());
        Ok(sums.under(&self.weights.on(Floats))?.into_iter().map(self.weights.float_scale()).collect())
    }

    fn exact_numbers(&self, sums: &impl Sums) -> Result<Vec<Number>> {
        let (control, weights) = (&self.settings.control, &self.weights);
        control.begin("bounding the count", 0);
        let bounds = sums.bounds(&weights.unsigned_on(Floats))?;
        let moduli = Moduli::new(exact_bits(bounds.into_iter())?);
        let (bytes, count) = (sums.rows() * Circuit::ROW_BYTES, moduli.passes.len());
        self.reserve(bytes, "the values of the rows")?;
        control.begin("counting", sums.work() * count as u64);
        let pass = |index: usize| sums.under(&weights.on(moduli.passes[index].clone()));
        let mut passes = Vec::with_capacity(count);
        // A thread that waits within one pass may take up another, so it is the batches that bound the memory.
        let width = if count > 1 { rayon::current_num_threads() } else { 1 };
        let width = (1..=4 * width).rev().find(|width| self.memory.allows(bytes * width)).unwrap_or(1);
        for first in (0..count).step_by(width) {
            match first..count.min(first + width) {
                batch if batch.len() == 1 => passes.push(pass(first)?),
                batch => passes.extend(batch.into_par_iter().map(pass).collect::<Result<Vec<_>>>()?),
            }
            // The residues, and then the numbers that they stand for.
            self.reserve(2 * count * passes[0].len() * Circuit::ROW_BYTES, "exact numbers, unlike floating point,")?;
        }
        Ok(moduli.integers(&passes).into_iter().map(weights.exact_scale()).collect())
    }
}

/// The bits that tell apart all integers whose magnitudes were rounded to one of `bounds`.
pub(super) fn exact_bits(bounds: impl Iterator<Item = Float>) -> Result<u64> {
    // One more for the rounding errors, which stay far below a factor of two, and one for the sign.
    let bits = bounds.map(Float::bits).max().unwrap_or(0) + 2;
    let too_long =
        || format!("the exact numbers would have {bits} bits, and {MOST_BITS} is the limit; use floating point");
    if bits <= MOST_BITS { Ok(bits) } else { Err(Error::new(ErrorKind::Limit, too_long())) }
}
