//! The greatest common divisor of long numbers, by Lehmer's method (Knuth, algorithm 4.5.2 L).
//!
//! num-bigint takes a pass over both numbers for each bit, even if one of them is short. This takes a few for each word.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};

/// The leading bits that the quotients are found from. The cofactors then fit a word.
const LEADING_BITS: u64 = 124;

pub(crate) fn gcd(a: &BigUint, b: &BigUint) -> BigUint {
    if let Some((a, b)) = a.to_u128().zip(b.to_u128()) {
        return a.gcd(&b).into();
    }
    let (mut a, mut b) = (BigInt::from(a.max(b).clone()), BigInt::from(a.min(b).clone()));
    while !b.is_zero() {
        let shift = a.bits().saturating_sub(LEADING_BITS);
        let [mut x, mut y] = [&a, &b].map(|own| (own >> shift).to_i128().expect("it has few bits"));
        let [mut p, mut q, mut r, mut s] = [1, 0, 0, 1];
        while y + r != 0 && y + s != 0 && (x + p) / (y + r) == (x + q) / (y + s) {
            let quotient = (x + p) / (y + r);
            [p, q, r, s, x, y] = [r, s, p - quotient * r, q - quotient * s, y, x - quotient * y];
        }
        (a, b) = if q == 0 { (b.clone(), a % b) } else { (&a * p + &b * q, &a * r + &b * s) };
    }
    a.into_parts().1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_binary_method() {
        for (_, mut rng) in crate::testing::seeds(500) {
            let mut byte = |kind: u8| if kind == 0 { rng.choice([0, 255]).unwrap() } else { rng.u8(..) };
            let mut number = || {
                let (length, kind) = (byte(1) % 70, byte(1) % 3);
                BigUint::from_bytes_le(&Vec::from_iter((0..length).map(|_| byte(kind))))
            };
            let common = number();
            let (a, b) = (number() * &common, number() * &common);
            assert_eq!(gcd(&a, &b), a.gcd(&b));
        }
    }
}
