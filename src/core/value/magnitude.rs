//! A certain upper bound on a count, in constant space. Every operation rounds up.

use super::{MOST_PRODUCTS, Semiring};
use crate::core::theory::Lit;

/// `mantissa * 2^exponent`. The exponent is zero while the number fits the mantissa.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Magnitude {
    mantissa: u32,
    exponent: u32,
}

impl Magnitude {
    /// The number is below two to this power.
    pub fn bits(self) -> u64 {
        u64::from(self.exponent) + u64::from(u32::BITS - self.mantissa.leading_zeros())
    }

    #[inline(always)]
    fn rounded(mantissa: u64, exponent: u32) -> Self {
        let excess = (u64::BITS - mantissa.leading_zeros()).saturating_sub(30);
        let exponent = if mantissa == 0 { 0 } else { exponent + excess };
        Self { mantissa: (mantissa >> excess) as u32 + u32::from(excess > 0), exponent }
    }
}

pub(crate) struct Magnitudes;

impl Semiring for Magnitudes {
    type Value = Magnitude;

    const SUBTRACTS: bool = true;

    /// One rounding serves all the products.
    #[inline(always)]
    fn add_products(&self, sum: &mut Magnitude, [left, right]: [&[Magnitude]; 2], pairs: &[(u32, u32)]) {
        let (mut terms, mut exponent) = ([(0, 0); MOST_PRODUCTS], 0);
        for (term, &(a, b)) in terms.iter_mut().zip(pairs) {
            let (a, b) = (left[a as usize], right[b as usize]);
            *term = (u64::from(a.mantissa) * u64::from(b.mantissa), a.exponent + b.exponent);
            exponent = exponent.max(if term.0 == 0 { 0 } else { term.1 });
        }
        let mut mantissa = 0u64;
        for (own, power) in terms {
            let shift = exponent.wrapping_sub(power).min(62);
            mantissa += (own + (1 << shift) - 1) >> shift;
        }
        self.add(sum, &Magnitude::rounded(mantissa, exponent));
    }

    /// What is left is still a bound.
    fn subtract(&self, _: &mut Magnitude, _: &Magnitude) {}

    fn zero(&self) -> Magnitude {
        Magnitude::default()
    }

    fn single(&self, _: impl Iterator<Item = Lit>) -> Magnitude {
        Magnitude { mantissa: 1, exponent: 0 }
    }

    #[inline(always)]
    fn add(&self, sum: &mut Magnitude, term: &Magnitude) {
        let exponent = sum.exponent.max(term.exponent);
        let aligned = |number: &Magnitude| {
            let shift = (exponent - number.exponent).min(32);
            (u64::from(number.mantissa) + (1 << shift) - 1) >> shift
        };
        *sum = Magnitude::rounded(aligned(sum) + aligned(term), exponent);
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut Magnitude, a: &Magnitude, b: &Magnitude) {
        self.add(sum, &Magnitude::rounded(u64::from(a.mantissa) * u64::from(b.mantissa), a.exponent + b.exponent));
    }
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;

    use super::*;

    #[test]
    fn bounds_from_above_and_closely() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut pool =
            vec![(Magnitudes.zero(), BigUint::ZERO), (Magnitudes.single([].into_iter()), BigUint::from(1u8))];
        while pool.len() < 3000 {
            let [mut sum, a, b] = [(); 3].map(|()| pool[rng.usize(..pool.len())].clone());
            Magnitudes.add_product(&mut sum.0, &a.0, &b.0);
            sum.1 += a.1 * b.1;
            assert!(BigUint::from(sum.0.mantissa) << sum.0.exponent >= sum.1);
            assert!((sum.1.bits()..=sum.1.bits() + 1).contains(&sum.0.bits()));
            pool.extend((sum.1.bits() < 5000).then_some(sum));
        }
    }
}
