//! The number of models of a circuit, by whichever arithmetic is fastest for its shape.

use num_bigint::BigUint;

use super::evaluate::Spare;
use super::{Circuit, Pace};
use crate::error::Result;
use crate::value::{Magnitudes, Moduli};

/// A link costs about as much with long numbers as in this many passes with residues, if its table is small.
const PASSES_FOR_LONG_NUMBERS: usize = 24;

impl Circuit {
    /// The memory that a row takes while it is counted.
    pub const ROW_BYTES: usize = 64;

    /// `spare_rows` is how many rows of freed tables may be kept for reuse.
    pub fn count(&self, spare_rows: usize, pace: Pace<'_>) -> Result<BigUint> {
        let work = self.tree.work(self.gates.len() - 1) as u64;
        // With this many small gates, even finding out how long the count is costs as much as counting.
        if self.gates.len() > 50_000 && self.suits_long_numbers(self.gates.len() as u64) {
            pace.control.begin("counting", work);
            return self.count_with_long_numbers(pace);
        }
        pace.control.begin("bounding the count", work);
        let bound = self.evaluate(&Magnitudes, &Spare::new(spare_rows), pace)?;
        if let Some(count) = bound.exact() {
            return Ok(count.into());
        }
        let passes = Moduli::pass_count(bound.bits());
        if passes > PASSES_FOR_LONG_NUMBERS && self.suits_long_numbers(bound.bits()) {
            pace.control.begin("counting", work);
            return self.count_with_long_numbers(pace);
        }
        pace.control.begin("counting", work * passes as u64);
        self.count_with_residues(bound.bits(), spare_rows, pace)
    }

    pub(crate) fn count_with_residues(&self, bits: u64, spare_rows: usize, pace: Pace<'_>) -> Result<BigUint> {
        let (moduli, spare) = (Moduli::new(bits), Spare::new(spare_rows));
        let values = moduli.passes.iter().map(|pass| self.evaluate(pass, &spare, pace)).collect::<Result<Vec<_>>>()?;
        Ok(moduli.reconstruct(&values))
    }
}
