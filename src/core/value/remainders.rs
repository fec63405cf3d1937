//! Many integers from their remainders at once.
//!
//! With M the product of the primes, a number is the sum over the primes p of (M / p) times a digit below p, modulo M.
//! Unlike Garner's algorithm, that takes no division for each pair of a number and a prime's predecessor.

use num_bigint::{BigInt, BigUint};
use rayon::prelude::*;

use super::Ring;
use super::residues::{Lanes, Moduli, power};

/// This many numbers share the work of dividing M, and their sums still fit in a cache.
const BATCH: usize = 256;

/// The length of the product of a pass's primes.
const LIMBS: usize = 8;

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
        let mut sums = vec![BigUint::ZERO; indices.len()];
        for (pass, values) in self.passes.iter().zip(passes) {
            // The primes of a pass share a factor of M / p, so a number takes one long product for each pass.
            let own: BigUint = pass.primes().into_iter().product();
            let others = BigInt::from(modulus / &own);
            let factors =
                pass.primes().into_iter().zip(pass.remainders(&pass.integer(&others))).map(|(prime, rest)| {
                    let (factor, prime) = (&own / prime, u64::from(prime));
                    let rest = (&factor % prime).iter_u64_digits().sum::<u64>() * u64::from(rest) % prime;
                    (prime, power(rest, prime - 2, prime), factor.to_u64_digits())
                });
            let factors: Vec<_> = factors.collect();
            for (sum, value) in sums.iter_mut().zip(&values[indices.clone()]) {
                let mut limbs = [0; LIMBS];
                for ((prime, inverse, factor), remainder) in factors.iter().zip(pass.remainders(value)) {
                    let digit = u128::from(u64::from(remainder) * inverse % prime);
                    for (sum, &limb) in limbs.iter_mut().zip(factor) {
                        *sum += digit * u128::from(limb);
                    }
                }
                *sum += carried(&limbs) * others.magnitude();
            }
        }
        let half = modulus >> 1;
        let nearest = |sum: BigUint| match sum % modulus {
            rest if rest > half => -BigInt::from(modulus - rest),
            rest => rest.into(),
        };
        sums.into_iter().map(nearest).collect()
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

    #[test]
    fn recovers_integers_of_either_sign() {
        let moduli = Moduli::new(1500);
        let numbers: Vec<BigInt> = (0..940).map(|exponent| BigInt::from(-3).pow(exponent) - 1).collect();
        let passes: Vec<_> = moduli.passes.iter().map(|p| numbers.iter().map(|n| p.integer(n)).collect()).collect();
        assert_eq!(moduli.integers(&passes), numbers);
    }
}
