//! What the tables hold: `f64` where that cannot underflow, floating point of any range, or exact integers.

use multiversion::multiversion;

use crate::core::network::Table;
use crate::core::number::Number;
use crate::core::value::{Float, Int};

/// A number that is not negative.
pub(super) trait Cell: Clone + PartialEq {
    const ZERO: Self;
    const ONE: Self;

    /// An entry of `table`, times [`Cell::scale`]. `None` if this type cannot hold it.
    fn load(table: &Table, entry: usize) -> Option<Self>;

    fn scale(_: &Table) -> Option<Number> {
        None
    }

    fn add_product(&mut self, a: &Self, b: &Self);

    /// Divides `cells` by two to the returned power, so that no sum of their products with others leaves the range.
    /// `None` if they lie too far apart for that.
    fn centre(_cells: &mut [Self]) -> Option<i64> {
        Some(0)
    }

    fn heap_bytes(&self) -> usize {
        0
    }

    fn number(&self) -> Number;
}

/// Cells from `2^-RANGE` to `2^RANGE` have normal products, and `2^40` of those a finite sum.
const RANGE: i64 = 490;

impl Cell for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    #[inline]
    fn load(table: &Table, entry: usize) -> Option<Self> {
        match table {
            Table::Rounded(entries) => Some(entries[entry]),
            _ => Some(table.rounded(entry).to_f64()).filter(|own| own.is_normal() || table.is_zero(entry)),
        }
    }

    #[inline(always)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        *self += a * b;
    }

    fn centre(cells: &mut [Self]) -> Option<i64> {
        let (least, most) = exponents(cells);
        if -RANGE <= least && most < RANGE {
            return Some(0);
        }
        let middle = (least + most) / 2;
        let factor = Float::ONE.shifted(-middle).to_f64();
        for cell in cells {
            *cell *= factor;
        }
        (most - least < 2 * RANGE - 2).then_some(middle)
    }

    fn number(&self) -> Number {
        Number::float(Float::from_f64(*self))
    }
}

/// The least and the greatest exponent of the cells that are not zero.
#[multiversion(targets("x86_64+avx2"))]
fn exponents(cells: &[f64]) -> (i64, i64) {
    let (mut least, mut most) = (u32::MAX, 0);
    for cell in cells {
        let biased = (cell.to_bits() >> 52) as u32;
        (least, most) = (least.min(biased.wrapping_sub(1)), most.max(biased));
    }
    (i64::from(least) + 1 - 1023, i64::from(most) - 1023)
}

impl Cell for Float {
    const ZERO: Self = Self::ZERO;
    const ONE: Self = Self::ONE;

    fn load(table: &Table, entry: usize) -> Option<Self> {
        Some(table.rounded(entry))
    }

    #[inline(always)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        *self = self.plus(a.times(*b));
    }

    fn number(&self) -> Number {
        Number::float(*self)
    }
}

impl Cell for Int {
    const ZERO: Self = Self::ZERO;
    const ONE: Self = Self::ONE;

    fn load(table: &Table, entry: usize) -> Option<Self> {
        if let Table::Exact(entries, _) = table { Some(entries[entry].clone()) } else { None }
    }

    fn scale(table: &Table) -> Option<Number> {
        if let Table::Exact(_, denominator) = table { Some(denominator.number()) } else { None }
    }

    #[inline]
    fn add_product(&mut self, a: &Self, b: &Self) {
        if *a != Self::ZERO && *b != Self::ZERO {
            if *self == Self::ZERO { *self = a * b } else { *self += &(a * b) }
        }
    }

    fn heap_bytes(&self) -> usize {
        self.heap_bytes()
    }

    fn number(&self) -> Number {
        self.to_big().into_parts().1.into()
    }
}
