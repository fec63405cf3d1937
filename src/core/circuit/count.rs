//! The number of models of a circuit, by whichever arithmetic is fastest for its shape.

use num_bigint::BigUint;

use super::evaluate::Spare;
use super::{Circuit, Gate, Links, Pace};
use crate::core::error::Result;
use crate::core::value::{Magnitudes, Moduli};

/// A link costs about as much with long numbers as in this many passes with residues, if its table is small.
const PASSES_FOR_LONG_NUMBERS: usize = 24;

impl Circuit {
    /// The memory that a row takes while it is counted.
    pub const ROW_BYTES: usize = 64;

    /// Needs a circuit of the tables. `spare_rows` is how many rows of freed tables may be kept for reuse.
    pub fn count(&self, spare_rows: usize, pace: Pace<'_>) -> Result<BigUint> {
        let work = self.tree.work(self.gates.len() - 1) as u64;
        // With this many small gates, even finding out how long the count is costs as much as counting.
        if self.gates.len() > 50_000 && self.suits_long_numbers(self.gates.len() as u64) {
            pace.control.begin("counting", work);
            return self.count_with_long_numbers(pace);
        }
        let mut bits = self.rough_bits();
        if Moduli::pass_count(bits) > 2 {
            pace.control.begin("bounding the count", work);
            bits = self.evaluate(&Magnitudes, &Spare::new(spare_rows), pace)?.bits();
        }
        let passes = Moduli::pass_count(bits);
        if passes > PASSES_FOR_LONG_NUMBERS && self.suits_long_numbers(bits) {
            pace.control.begin("counting", work);
            return self.count_with_long_numbers(pace);
        }
        pace.control.begin("counting", work * passes as u64);
        self.count_with_residues(bits, spare_rows, pace)
    }

    /// The count is below two to this power, since no gate multiplies it by more than the most terms of one of its rows.
    pub(crate) fn rough_bits(&self) -> u64 {
        let terms = |gate: &Gate| match gate {
            Gate::Join(Links::Listed(lists)) => lists.iter().map(<[_]>::len).max().unwrap_or(0) as u64,
            Gate::Leaf(leaf) => {
                // Each row past the first that has an entry takes one away from the fullest.
                let rows = leaf.entries.iter().fold(0u64, |rows, &(row, _)| rows | 1 << (row % 64));
                leaf.entries.len() as u64 + 1 - u64::from(rows.count_ones())
            }
            _ => gate.work(),
        };
        1 + self.gates.iter().map(|gate| u64::from(terms(gate).next_power_of_two().ilog2())).sum::<u64>()
    }

    pub(crate) fn count_with_residues(&self, bits: u64, spare_rows: usize, pace: Pace<'_>) -> Result<BigUint> {
        // One more bit is for the sign.
        let (moduli, spare) = (Moduli::new(bits + 1), Spare::new(spare_rows));
        let values = moduli.passes.iter().map(|pass| Ok(vec![self.evaluate(pass, &spare, pace)?]));
        Ok(moduli.integers(&values.collect::<Result<Vec<_>>>()?).swap_remove(0).into_parts().1)
    }
}
