//! Many integers from their remainders at once.
//!
//! With M the product of the primes, a number is the sum over the primes p of (M / p) times a digit below p, modulo M.
//! Unlike Garner's algorithm, that takes no division for each pair of a number and a prime's predecessor.

use num_bigint::{BigInt, BigUint};
use rayon::prelude::*;

use super::residues::{Lanes, Moduli, power};

/// This many numbers share the work of dividing M, and their sums still fit in a cache.
const BATCH: usize = 256;

impl Moduli {
    /// The integers nearest to zero that have the values `passes[pass][index]`, in the order of the indices.
    pub fn integers(&self, passes: &[Vec<Lanes>]) -> Vec<BigInt> {
        let modulus: BigUint = self.passes.iter().zip(passes).flat_map(|(pass, _)| pass.primes()).product();
        let count = passes[0].len();
        if count <= BATCH {
            return self.batch(passes, 0..count, &modulus);
        }
        let starts = (0..count).into_par_iter().step_by(BATCH);
        starts.flat_map_iter(|start| self.batch(passes, start..count.min(start + BATCH), &modulus)).collect()
    }

    fn batch(&self, passes: &[Vec<Lanes>], indices: std::ops::Range<usize>, modulus: &BigUint) -> Vec<BigInt> {
        let limbs = modulus.iter_u64_digits().len();
        // The sums are kept limb by limb, with their carries.
        let mut sums = vec![0u128; indices.len() * limbs];
        for (pass, values) in self.passes.iter().zip(passes) {
            let remainders: Vec<_> = values[indices.clone()].iter().map(|value| pass.remainders(value)).collect();
            for (lane, prime) in pass.primes().into_iter().enumerate() {
                let (others, prime) = (modulus / prime, u64::from(prime));
                let inverse = power((&others % prime).iter_u64_digits().sum(), prime - 2, prime);
                let others = others.to_u64_digits();
                for (sum, remainders) in sums.chunks_exact_mut(limbs).zip(&remainders) {
                    let digit = u128::from(u64::from(remainders[lane]) * inverse % prime);
                    sum.iter_mut().zip(&others).for_each(|(sum, &limb)| *sum += digit * u128::from(limb));
                }
            }
        }
        let half = modulus >> 1;
        let nearest = |sum: &[u128]| match carried(sum) % modulus {
            rest if rest > half => -BigInt::from(modulus - rest),
            rest => rest.into(),
        };
        sums.chunks_exact(limbs).map(nearest).collect()
    }
}

fn carried(limbs: &[u128]) -> BigUint {
    let (mut halves, mut carry) = (Vec::with_capacity(2 * limbs.len() + 2), 0);
    for limb in limbs.iter().chain(&[0]) {
        carry += limb;
        halves.extend([carry as u32, (carry >> 32) as u32]);
        carry >>= 64;
    }
    BigUint::new(halves)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::Ring;

    #[test]
    fn recovers_integers_of_either_sign() {
        let moduli = Moduli::new(1500);
        let numbers: Vec<BigInt> = (0..940).map(|exponent| BigInt::from(-3).pow(exponent) - 1).collect();
        let passes: Vec<_> = moduli.passes.iter().map(|p| numbers.iter().map(|n| p.integer(n)).collect()).collect();
        assert_eq!(moduli.integers(&passes), numbers);
    }
}
