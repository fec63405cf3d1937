//! Sums of products of long numbers, by number-theoretic transforms modulo three primes. All of it is exact.
//!
//! A product of matrices transforms each entry once and uses it many times, so this pays from a few dozen limbs on, and
//! beats crates that can only multiply two numbers.
//! The transform has constant geometry (Pease, 1968): every stage is one long loop, which the compiler vectorises.

use multiversion::multiversion;

/// Ascending, each with a generator. Their product exceeds any sum of 2^25 products of two 32-bit digits.
const PRIMES: [(u32, u32); 3] = [(943_718_401, 7), (985_661_441, 3), (998_244_353, 3)];
const MOST_PRODUCTS: usize = 1 << 25;
/// The tables of roots grow faster than the length.
const LONGEST: usize = 1 << 17;

/// Transforms of one length.
pub(super) struct Transform {
    /// In digits of 32 bits.
    length: usize,
    fields: [Field; 3],
    scratch: Vec<u32>,
    sums: Vec<u64>,
}

/// The transforms of a number modulo each prime, end to end.
pub(super) struct Spectrum(Vec<u32>);

/// Montgomery's arithmetic: a *scaled* number is multiplied by 2^32, and a product divides by that.
struct Field {
    modulus: Modulus,
    /// The scaled roots of unity for each stage, forwards and backwards.
    roots: [Vec<u32>; 2],
}

#[derive(Clone, Copy)]
struct Modulus {
    prime: u32,
    /// Minus the inverse of the prime, modulo 2^32.
    inverse: u32,
}

impl Transform {
    /// Whether sums of `terms` products, each of up to `limbs` limbs, can be transformed.
    pub fn fits(limbs: usize, terms: usize) -> bool {
        2 * limbs <= LONGEST && 2 * limbs * terms <= MOST_PRODUCTS
    }

    /// For products of up to `limbs` limbs, which must be a power of two.
    pub fn new(limbs: usize) -> Self {
        let length = 2 * limbs;
        let fields = PRIMES.map(|(prime, generator)| Field::new(Modulus::new(prime), generator, length));
        Self { length, fields, scratch: vec![0; length], sums: vec![0; length] }
    }

    /// Of the two factors of a product, exactly one must be the `first`.
    pub fn spectrum(&mut self, limbs: &[u64], first: bool) -> Spectrum {
        let mut spectrum = vec![0; 3 * self.length];
        for (values, field) in spectrum.chunks_exact_mut(self.length).zip(&self.fields) {
            let modulus = field.modulus;
            // The first factor makes up for the product's division by 2^32, and for the way back's factor of `length`.
            let over_length = modulus.prime - (modulus.prime - 1) / self.length as u32;
            let factor = if first { modulus.scaled(over_length) } else { 1 };
            forward(field, limbs, modulus.scaled(factor), values, &mut self.scratch);
        }
        Spectrum(spectrum)
    }

    /// The sum of the products of `pairs`, as coefficients of the powers of 2^64.
    pub fn sum_of_products<'a>(
        &mut self,
        pairs: impl Iterator<Item = (&'a Spectrum, &'a Spectrum)> + Clone,
    ) -> impl Iterator<Item = u128> {
        let mut residues = [(); 3].map(|()| vec![0; self.length]);
        for (index, (values, field)) in residues.iter_mut().zip(&self.fields).enumerate() {
            self.sums.fill(0);
            let own = index * self.length;
            pairs.clone().for_each(|(a, b)| add_products(field.modulus, &mut self.sums, &a.0[own..], &b.0[own..]));
            backward(field, &self.sums, values, &mut self.scratch);
        }
        to_mixed_radix(&mut residues);
        let [p, q, _] = PRIMES.map(|(prime, _)| u64::from(prime));
        let digit = move |[x, y, z]: &[Vec<u32>; 3], place: usize| {
            u128::from(u64::from(x[place]) + p * u64::from(y[place])) + u128::from(p * q) * u128::from(z[place])
        };
        (0..self.length / 2).map(move |limb| digit(&residues, 2 * limb) + (digit(&residues, 2 * limb + 1) << 32))
    }
}

impl Field {
    fn new(modulus: Modulus, generator: u32, length: usize) -> Self {
        let root = modulus.power(generator, (modulus.prime - 1) / length as u32);
        let stages = |root: u32| {
            let step = modulus.scaled(root);
            let powers = std::iter::successors(Some(modulus.scaled(1)), |&power| Some(modulus.times(power, step)));
            let mut roots: Vec<u32> = powers.take(length / 2).collect();
            for stage in 1..length.ilog2() {
                (0..length / 2).for_each(|place| roots.push(roots[place >> stage << stage]));
            }
            roots
        };
        Self { modulus, roots: [root, modulus.invert(root)].map(stages) }
    }
}

impl Modulus {
    /// Needs a prime that is one more than a multiple of 2^16.
    const fn new(prime: u32) -> Self {
        Self { prime, inverse: prime - 2 }
    }

    /// Needs `value` below twice the prime.
    #[inline(always)]
    fn lowered(self, value: u32) -> u32 {
        value.min(value.wrapping_sub(self.prime))
    }

    /// `wide` over 2^32. Needs it below 2^32 times the prime.
    #[inline(always)]
    fn reduce(self, wide: u64) -> u32 {
        let multiple = u64::from((wide as u32).wrapping_mul(self.inverse)) * u64::from(self.prime);
        self.lowered((wide.wrapping_add(multiple) >> 32) as u32)
    }

    /// Needs `scaled` below the prime.
    #[inline(always)]
    fn times(self, value: u32, scaled: u32) -> u32 {
        self.reduce(u64::from(value) * u64::from(scaled))
    }

    const fn scaled(self, value: u32) -> u32 {
        (((value as u64) << 32) % self.prime as u64) as u32
    }

    const fn power(self, base: u32, mut exponent: u32) -> u32 {
        let (mut result, mut base, prime) = (1, base as u64, self.prime as u64);
        while exponent > 0 {
            if exponent % 2 == 1 {
                result = result * base % prime;
            }
            (base, exponent) = (base * base % prime, exponent / 2);
        }
        result as u32
    }

    const fn invert(self, value: u32) -> u32 {
        self.power(value, self.prime - 2)
    }
}

/// Makes `values`, which start as zeros, the transform of `limbs` times a scaled factor, in bit-reversed order.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+avx512dq", "x86_64+avx2"))]
fn forward<'a>(field: &Field, limbs: &[u64], factor: u32, mut values: &'a mut [u32], mut scratch: &'a mut [u32]) {
    let (modulus, half) = (field.modulus, values.len() / 2);
    if values.len().ilog2() % 2 == 1 {
        scratch.fill(0);
        std::mem::swap(&mut values, &mut scratch);
    }
    for (digits, &limb) in values.as_chunks_mut().0.iter_mut().zip(limbs) {
        *digits = [modulus.times(limb as u32, factor), modulus.times((limb >> 32) as u32, factor)];
    }
    for roots in field.roots[0].chunks_exact(half) {
        let (low, high) = values.split_at_mut(half);
        for ((u, v), &root) in low.iter_mut().zip(high.iter_mut()).zip(roots) {
            (*u, *v) = (modulus.lowered(*u + *v), modulus.times(*u + modulus.prime - *v, root));
        }
        // As part of the loop above, this would keep it from being vectorised.
        scratch.as_chunks_mut().0.iter_mut().zip(low.iter().zip(&*high)).for_each(|(pair, (&u, &v))| *pair = [u, v]);
        std::mem::swap(&mut values, &mut scratch);
    }
}

/// Keeps each sum below 2^32 times the prime.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+avx512dq", "x86_64+avx2"))]
fn add_products(modulus: Modulus, sums: &mut [u64], a: &[u32], b: &[u32]) {
    for ((sum, &a), &b) in sums.iter_mut().zip(a).zip(b) {
        let next = *sum + u64::from(a) * u64::from(b);
        *sum = next.min(next.wrapping_sub(u64::from(modulus.prime) << 32));
    }
}

/// Undoes [`forward`] on the reduced `sums`, stage by stage.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+avx512dq", "x86_64+avx2"))]
fn backward<'a>(field: &Field, sums: &[u64], mut values: &'a mut [u32], mut scratch: &'a mut [u32]) {
    let (modulus, half) = (field.modulus, values.len() / 2);
    if values.len().ilog2() % 2 == 1 {
        std::mem::swap(&mut values, &mut scratch);
    }
    for (value, &sum) in values.iter_mut().zip(sums) {
        *value = modulus.reduce(sum);
    }
    for roots in field.roots[1].chunks_exact(half).rev() {
        let (low, high) = scratch.split_at_mut(half);
        for (((&[u, v], low), high), &root) in values.as_chunks().0.iter().zip(low).zip(high).zip(roots) {
            let v = modulus.times(v, root);
            (*low, *high) = (modulus.lowered(u + v), modulus.lowered(u + modulus.prime - v));
        }
        std::mem::swap(&mut values, &mut scratch);
    }
}

/// Garner's algorithm: turns the remainders of x + p y + p q z into x, y and z.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+avx512dq", "x86_64+avx2"))]
fn to_mixed_radix(residues: &mut [Vec<u32>; 3]) {
    const Q: Modulus = Modulus::new(PRIMES[1].0);
    const R: Modulus = Modulus::new(PRIMES[2].0);
    const OVER_P: [u32; 2] = [Q.scaled(Q.invert(PRIMES[0].0)), R.scaled(R.invert(PRIMES[0].0))];
    const OVER_Q: u32 = R.scaled(R.invert(Q.prime));
    let [xs, ys, zs] = residues;
    for ((&x, y), z) in xs.iter().zip(ys).zip(zs) {
        *y = Q.times(*y + Q.prime - x, OVER_P[0]);
        *z = R.times(R.times(*z + R.prime - x, OVER_P[1]) + R.prime - *y, OVER_Q);
    }
}
