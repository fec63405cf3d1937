//! Counts as their remainders by sixteen primes at once: one cache line a row, and one vector operation a link.
//!
//! A count below the product of the primes follows from its remainders, so a long count takes
//! several passes with different primes, and no row ever holds a long number.

use bytemuck::cast;
use multiversion::multiversion;
use num_bigint::{BigInt, Sign};

use super::{Ring, Semiring};
use crate::core::theory::Lit;

const LANES: usize = 16;

/// Remainders in Montgomery form: each is multiplied by 2^32.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Lanes([u32; LANES]);

/// Arithmetic modulo sixteen primes below 2^29, so that eight products can be added up before they are reduced.
#[derive(Clone, Debug)]
pub(crate) struct Residues {
    primes: [u32; LANES],
    /// The inverse of each prime modulo 2^32.
    inverses: [u32; LANES],
    one: Lanes,
    /// The number 2^32. A product with it also brings a plain digit into Montgomery form.
    base: Lanes,
}

impl Residues {
    fn new(primes: [u32; LANES]) -> Self {
        // Each of Newton's steps doubles the number of right bits, and an odd number is its own inverse modulo 8.
        let inverses = primes.map(|p| (0..4).fold(p, |x, _| x.wrapping_mul(2u32.wrapping_sub(p.wrapping_mul(x)))));
        let [one, base] = [32, 64].map(|bits| Lanes(primes.map(|prime| ((1u128 << bits) % u128::from(prime)) as u32)));
        Self { primes, inverses, one, base }
    }

    fn minus_one(&self) -> Lanes {
        Lanes(std::array::from_fn(|lane| self.primes[lane] - self.one.0[lane]))
    }

    pub(super) fn primes(&self) -> [u32; LANES] {
        self.primes
    }

    pub(super) fn remainders(&self, value: &Lanes) -> [u32; LANES] {
        self.product(value, &Lanes([1; LANES])).0
    }

    /// `a * b / 2^32` in each lane.
    #[inline(always)]
    fn product(&self, a: &Lanes, b: &Lanes) -> Lanes {
        self.reduced(Wide::default().plus(a, b))
    }

    #[inline(always)]
    fn reduced(&self, Wide(even, odd): Wide) -> Lanes {
        let [primes, inverses]: [[u64; LANES / 2]; 2] = [cast(self.primes), cast(self.inverses)];
        let mut pairs = [0u64; LANES / 2];
        for lane in 0..LANES / 2 {
            let even = even[lane].wrapping_sub(times(times(even[lane], inverses[lane]), primes[lane]));
            let odd = odd[lane].wrapping_sub(times(times(odd[lane], inverses[lane] >> 32), primes[lane] >> 32));
            pairs[lane] = even >> 32 | odd;
        }
        let mut lanes: [u32; LANES] = cast(pairs);
        for (value, prime) in lanes.iter_mut().zip(self.primes) {
            *value = (*value).min(value.wrapping_add(prime));
        }
        Lanes(lanes)
    }
}

/// Sums of products in the even and in the odd lanes. Vector units multiply the low halves of 64-bit lanes.
#[derive(Default)]
struct Wide([u64; LANES / 2], [u64; LANES / 2]);

impl Wide {
    #[inline(always)]
    fn plus(mut self, a: &Lanes, b: &Lanes) -> Self {
        let [a, b]: [[u64; LANES / 2]; 2] = [cast(a.0), cast(b.0)];
        for lane in 0..LANES / 2 {
            self.0[lane] += times(a[lane], b[lane]);
            self.1[lane] += times(a[lane] >> 32, b[lane] >> 32);
        }
        self
    }
}

#[inline(always)]
fn times(x: u64, y: u64) -> u64 {
    (x & 0xffff_ffff) * (y & 0xffff_ffff)
}

impl Semiring for Residues {
    type Value = Lanes;

    const SUBTRACTS: bool = true;

    #[inline(always)]
    fn subtract(&self, difference: &mut Lanes, term: &Lanes) {
        for lane in 0..LANES {
            let value = difference.0[lane].wrapping_sub(term.0[lane]);
            difference.0[lane] = value.min(value.wrapping_add(self.primes[lane]));
        }
    }

    #[inline(always)]
    fn add_products(&self, sum: &mut Lanes, [left, right]: [&[Lanes]; 2], pairs: &[(u32, u32)]) {
        let mut wide = Wide::default();
        for &(a, b) in pairs {
            wide = wide.plus(&left[a as usize], &right[b as usize]);
        }
        self.add(sum, &self.reduced(wide));
    }

    fn zero(&self) -> Lanes {
        Lanes([0; LANES])
    }

    fn single(&self, _: impl Iterator<Item = Lit>) -> Lanes {
        self.one
    }

    #[inline(always)]
    fn add(&self, sum: &mut Lanes, term: &Lanes) {
        for lane in 0..LANES {
            let value = sum.0[lane].wrapping_add(term.0[lane]);
            sum.0[lane] = value.min(value.wrapping_sub(self.primes[lane]));
        }
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut Lanes, a: &Lanes, b: &Lanes) {
        self.add(sum, &self.product(a, b));
    }
}

impl Ring for Residues {
    fn integer(&self, number: &BigInt) -> Lanes {
        let value = magnitude(self, number);
        if number.sign() == Sign::Minus { self.product(&value, &self.minus_one()) } else { value }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn magnitude(ring: &Residues, number: &BigInt) -> Lanes {
    let mut value = ring.zero();
    for digit in number.iter_u32_digits().rev() {
        value = ring.product(&value, &ring.base);
        ring.add_product(&mut value, &Lanes([digit; LANES]), &ring.base);
    }
    value
}

/// Enough primes to tell apart all numbers of a given length.
pub(crate) struct Moduli {
    pub passes: Vec<Residues>,
}

impl Moduli {
    /// The passes needed for numbers below `2^bits`. The first million primes below 2^29 exceed 2^28.9.
    pub fn pass_count(bits: u64) -> usize {
        (bits * 10).div_ceil(289 * LANES as u64).max(1) as usize
    }

    pub fn new(bits: u64) -> Self {
        let count = Self::pass_count(bits) * LANES;
        assert!(count < 1_000_000, "numbers this long are multiplied directly");
        let primes: Vec<u64> = (1u64 << 28..1 << 29).rev().step_by(2).filter(|&n| is_prime(n)).take(count).collect();
        let passes = primes.chunks(LANES).map(|chunk| Residues::new(std::array::from_fn(|lane| chunk[lane] as u32)));
        Self { passes: passes.collect() }
    }
}

pub(super) fn power(base: u64, exponent: u64, modulus: u64) -> u64 {
    (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |result, bit| {
        let square = result * result % modulus;
        if exponent >> bit & 1 == 1 { square * base % modulus } else { square }
    })
}

/// The Miller-Rabin test for an odd number above 61. With these bases it never errs below 2^32 (Jaeschke, 1993).
fn is_prime(number: u64) -> bool {
    let twos = (number - 1).trailing_zeros();
    let passes = |base: u64| {
        let first = power(base, (number - 1) >> twos, number);
        first == 1
            || std::iter::successors(Some(first), |x| Some(x * x % number)).take(twos as usize).any(|x| x == number - 1)
    };
    [3, 5, 7, 11, 13, 17, 19].iter().all(|&small| !number.is_multiple_of(small)) && [2, 7, 61].into_iter().all(passes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reconstructs_sums_of_products() {
        let moduli = Moduli::new(1401);
        let mut rng = fastrand::Rng::with_seed(2);
        let ones: Vec<Lanes> = moduli.passes.iter().map(|pass| pass.one).collect();
        let mut pool = vec![(ones, BigInt::from(1))];
        while pool.len() < 2000 {
            let [mut sum, a, b] = [(); 3].map(|()| pool[rng.usize(..pool.len())].clone());
            for (i, pass) in moduli.passes.iter().enumerate() {
                pass.add_product(&mut sum.0[i], &a.0[i], &b.0[i]);
            }
            sum.1 += a.1 * b.1;
            if sum.1.bits() <= 1400 {
                let passes: Vec<_> = sum.0.iter().map(|&value| vec![value]).collect();
                assert_eq!(moduli.integers(&passes), std::slice::from_ref(&sum.1));
                pool.push(sum);
            }
        }
    }

    #[test]
    fn the_moduli_are_prime() {
        for prime in Moduli::new(3000).passes.iter().flat_map(|pass| pass.primes) {
            assert!((2..=prime.isqrt()).all(|divisor| prime % divisor != 0), "{prime}");
        }
    }
}
