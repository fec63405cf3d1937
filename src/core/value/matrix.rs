//! Matrices of long natural numbers in one allocation, each entry with the same number of limbs.

use multiversion::multiversion;
use num_bigint::BigUint;
use rayon::prelude::*;

use super::transform::Transform;

/// From this many limbs in both factors, num-bigint's Karatsuba and Toom-3 repay its allocations.
const SCHOOLBOOK_LIMIT: usize = 200;
/// From this many products of limbs, the rows of a product are shared among the threads.
const SHARED_PRODUCTS: usize = 50_000;

#[derive(Clone, Debug)]
pub(crate) struct Matrix {
    pub rows: usize,
    pub columns: usize,
    /// Every entry is below two to this power.
    pub bits: u64,
    stride: usize,
    limbs: Vec<u64>,
}

impl Matrix {
    /// Zeros, with room for entries of up to `bits` bits.
    fn zeros(rows: usize, columns: usize, bits: u64) -> Self {
        let stride = bits.div_ceil(64).max(1) as usize;
        Self { rows, columns, bits, stride, limbs: vec![0; rows * columns * stride] }
    }

    pub fn column(entries: Vec<u64>) -> Self {
        Self { rows: entries.len(), columns: 1, bits: 64, stride: 1, limbs: entries }.measured()
    }

    pub fn from_number(number: &BigUint) -> Self {
        let mut matrix = Self::zeros(1, 1, number.bits());
        for (limb, digit) in matrix.limbs.iter_mut().zip(number.iter_u64_digits()) {
            *limb = digit;
        }
        matrix
    }

    pub fn identity(size: usize) -> Self {
        let mut matrix = Self::zeros(size, size, 1);
        for limb in matrix.limbs.iter_mut().step_by(size + 1) {
            *limb = 1;
        }
        matrix
    }

    pub fn number(&self, row: usize) -> BigUint {
        to_number(self.entry(row, 0))
    }

    /// For each list of pairs `(a, b)`, the row that sums `self[a]` times the number `factors[b]`.
    pub fn combine<I>(&self, factors: &Self, lists: impl ExactSizeIterator<Item = I>, longest: usize) -> Self
    where
        I: Iterator<Item = (u32, u32)>,
    {
        debug_assert_eq!(factors.columns, 1);
        let mut result = Self::zeros(lists.len(), self.columns, self.bits + factors.bits + ceiling_log(longest));
        let (stride, columns) = (result.stride, self.columns);
        if stride == 1 && self.stride == 1 && factors.stride == 1 {
            combine_short(&mut result.limbs, &self.limbs, &factors.limbs, columns, lists);
            return result.measured();
        }
        for (sums, pairs) in result.limbs.chunks_exact_mut(columns * stride).zip(lists) {
            for (a, b) in pairs {
                let (entries, factor) = (sums.chunks_exact_mut(stride).enumerate(), factors.entry(b as usize, 0));
                for (column, sum) in entries {
                    add_product(sum, self.entry(a as usize, column), factor);
                }
            }
        }
        result.measured()
    }

    pub fn times(&self, other: &Self) -> Self {
        debug_assert_eq!(self.columns, other.rows);
        let mut result = Self::zeros(self.rows, other.columns, self.bits + other.bits + ceiling_log(self.columns));
        let is_used = |&middle: &usize| {
            (0..self.rows).any(|row| !self.entry(row, middle).is_empty())
                && (0..other.columns).any(|column| !other.entry(middle, column).is_empty())
        };
        let middles: Vec<usize> = (0..self.columns).filter(is_used).collect();
        if let Some(limbs) = self.transform_length(other, middles.len()) {
            self.add_times_by_transform(other, &middles, limbs, &mut result);
            return result.measured();
        }
        let is_long = self.bits.min(other.bits) >= 64 * SCHOOLBOOK_LIMIT as u64;
        let interleaved = |matrix: &Self, line: &dyn Fn(usize) -> usize, places: &mut dyn Iterator<Item = usize>| {
            let starts: Vec<usize> = middles.iter().map(|&middle| line(middle) * matrix.stride).collect();
            let mut limbs = Vec::with_capacity(starts.len() * matrix.stride);
            for place in places {
                limbs.extend(starts.iter().map(|start| matrix.limbs[start + place]));
            }
            Some(limbs).filter(|limbs| limbs.iter().any(|&limb| limb != 0))
        };
        let columns: Vec<Option<Vec<u64>>> = (0..other.columns)
            .map(|column| interleaved(other, &|middle| middle * other.columns + column, &mut (0..other.length())))
            .collect();
        let stride = result.stride;
        let fill_row = |(row, sums): (usize, &mut [u64])| {
            let Some(reversed) =
                interleaved(self, &|middle| row * self.columns + middle, &mut (0..self.length()).rev())
            else {
                return;
            };
            for (column, sum) in sums.chunks_exact_mut(stride).enumerate() {
                if is_long {
                    middles
                        .iter()
                        .for_each(|&middle| add_product(sum, self.entry(row, middle), other.entry(middle, column)));
                } else if let Some(limbs) = &columns[column] {
                    add_dot_product(sum, &reversed, limbs, middles.len());
                }
            }
        };
        if self.rows * middles.len() * other.columns * self.length() * other.length() < SHARED_PRODUCTS {
            result.limbs.chunks_exact_mut(stride * other.columns).enumerate().for_each(fill_row);
        } else {
            result.limbs.par_chunks_exact_mut(stride * other.columns).enumerate().for_each(fill_row);
        }
        result.measured()
    }

    /// The length of the products, in limbs, if transforms take fewer cycles than the schoolbook method.
    fn transform_length(&self, other: &Self, middles: usize) -> Option<usize> {
        let (own, others) = (self.length(), other.length());
        let limbs = (own + own.min(others)).next_power_of_two();
        if own.min(others) < 8 || !Transform::fits(limbs, middles) {
            return None;
        }
        let pieces = others.div_ceil(limbs - own) * other.columns;
        let transforms = self.rows * middles + pieces * (middles + self.rows) + 8;
        let cycles = limbs * (3 * (limbs.ilog2() as usize + 4) * transforms + 2 * pieces * self.rows * middles);
        (cycles + 10_000 < 2 * self.rows * middles * other.columns * own * others).then_some(limbs)
    }

    /// Cuts the entries of `other` into pieces whose products with those of `self` have up to `limbs` limbs.
    fn add_times_by_transform(&self, other: &Self, middles: &[usize], limbs: usize, result: &mut Self) {
        let (mut transform, piece) = (Transform::new(limbs), limbs - self.length());
        let entries = (0..self.rows).flat_map(|row| middles.iter().map(move |&middle| self.entry(row, middle)));
        let own: Vec<_> = entries.map(|entry| (!entry.is_empty()).then(|| transform.spectrum(entry, true))).collect();
        for column in 0..other.columns {
            for (index, start) in (0..other.length()).step_by(piece).enumerate() {
                let pieces = middles.iter().map(|&middle| other.entry(middle, column).chunks(piece).nth(index));
                let others: Vec<_> = pieces.map(|piece| Some(transform.spectrum(piece?, false))).collect();
                for (row, own) in own.chunks_exact(middles.len()).enumerate() {
                    let pairs = own.iter().zip(&others).filter_map(|(a, b)| a.as_ref().zip(b.as_ref()));
                    if pairs.clone().next().is_some() {
                        let sum = &mut result.limbs[(row * other.columns + column) * result.stride..][..result.stride];
                        add_coefficients(&mut sum[start..], limbs, transform.sum_of_products(pairs));
                    }
                }
            }
        }
    }

    /// The limbs that the longest entry may have.
    fn length(&self) -> usize {
        self.bits.div_ceil(64) as usize
    }

    /// Zeroes the rows that do not matter to `later` times `self`.
    pub fn clear_rows_unread_by(&mut self, later: &Self) {
        for (row, limbs) in self.limbs.chunks_exact_mut(self.columns * self.stride).enumerate() {
            if (0..later.rows).all(|reader| later.entry(reader, row).is_empty()) {
                limbs.fill(0);
            }
        }
    }

    /// The limbs of an entry, without leading zeros.
    fn entry(&self, row: usize, column: usize) -> &[u64] {
        let limbs = &self.limbs[(row * self.columns + column) * self.stride..][..self.stride];
        &limbs[..limbs.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1)]
    }

    /// Lowers `bits` to what the entries take.
    fn measured(mut self) -> Self {
        if self.stride == 1 {
            self.bits = (u64::BITS - self.limbs.iter().fold(0, |union, limb| union | limb).leading_zeros()).into();
            return self;
        }
        let bits_at = |place: usize| {
            let union = self.limbs.iter().skip(place).step_by(self.stride).fold(0, |union, limb| union | limb);
            union.checked_ilog2().map(|top| 64 * place as u64 + u64::from(top) + 1)
        };
        self.bits = (0..self.stride).rev().find_map(bits_at).unwrap_or(0);
        self
    }
}

fn ceiling_log(count: usize) -> u64 {
    count.next_power_of_two().ilog2().into()
}

fn to_number(limbs: &[u64]) -> BigUint {
    BigUint::new(limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect())
}

/// Needs room in `sum` for the result, and factors without leading zeros.
fn add_product(sum: &mut [u64], a: &[u64], b: &[u64]) {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    if short.len() >= SCHOOLBOOK_LIMIT {
        return add_multiple(sum, &(to_number(short) * to_number(long)).to_u64_digits(), 1);
    }
    for (place, &digit) in short.iter().enumerate() {
        add_multiple(&mut sum[place..], long, digit);
    }
}

/// Adds the sum of `width` products. Both slices hold that many numbers, limb by limb: `forward` from the lowest limbs,
/// `reversed` from the highest. So all that goes into one limb of the result lies in a row, and adds up in registers.
#[multiversion(targets("x86_64+bmi2"))]
fn add_dot_product(sum: &mut [u64], reversed: &[u64], forward: &[u64], width: usize) {
    let (top, mut carry) = (reversed.len() / width - 1, 0u128);
    let (low, high) = sum.split_at_mut(top + forward.len() / width);
    for (place, sum) in low.iter_mut().enumerate() {
        let (mut column, mut overflows) = (carry + u128::from(*sum), 0u64);
        for (&a, &b) in
            reversed[top.saturating_sub(place) * width..].iter().zip(&forward[place.saturating_sub(top) * width..])
        {
            let (next, overflowed) = column.overflowing_add(u128::from(a) * u128::from(b));
            (column, overflows) = (next, overflows + u64::from(overflowed));
        }
        (*sum, carry) = (column as u64, column >> 64 | u128::from(overflows) << 64);
    }
    add_carry(high, carry);
}

/// [`Matrix::combine`] where every number fits in a limb.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn combine_short<I: Iterator<Item = (u32, u32)>>(
    result: &mut [u64],
    matrix: &[u64],
    factors: &[u64],
    columns: usize,
    lists: impl Iterator<Item = I>,
) {
    for (sums, pairs) in result.chunks_exact_mut(columns).zip(lists) {
        for (a, b) in pairs {
            let factor = factors[b as usize];
            for (sum, entry) in sums.iter_mut().zip(&matrix[a as usize * columns..][..columns]) {
                *sum += entry * factor;
            }
        }
    }
}

fn add_multiple(sum: &mut [u64], number: &[u64], digit: u64) {
    let (low, high) = sum.split_at_mut(number.len());
    let mut carry = 0;
    for (sum, &limb) in low.iter_mut().zip(number) {
        let wide = u128::from(limb) * u128::from(digit) + u128::from(*sum) + u128::from(carry);
        (*sum, carry) = (wide as u64, (wide >> 64) as u64);
    }
    add_carry(high, carry.into());
}

/// Adds `count` coefficients of the powers of 2^64. Those past the end of `sum` must be zero.
fn add_coefficients(sum: &mut [u64], count: usize, coefficients: impl Iterator<Item = u128>) {
    let (low, high) = sum.split_at_mut(count.min(sum.len()));
    let mut carry = 0;
    for (limb, coefficient) in low.iter_mut().zip(coefficients) {
        carry += u128::from(*limb) + coefficient;
        (*limb, carry) = (carry as u64, carry >> 64);
    }
    add_carry(high, carry);
}

fn add_carry(limbs: &mut [u64], mut carry: u128) {
    for limb in limbs {
        if carry == 0 {
            break;
        }
        carry += u128::from(*limb);
        (*limb, carry) = (carry as u64, carry >> 64);
    }
    debug_assert_eq!(carry, 0);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random(rows: usize, columns: usize, rng: &mut fastrand::Rng) -> Matrix {
        let mut matrix = Matrix::zeros(rows, columns, 64 * rng.u64(1..1 << rng.clone().u32(1..9)));
        for entry in matrix.limbs.chunks_exact_mut(matrix.stride) {
            // All ones makes the largest coefficients, and the longest carries.
            let (length, is_full) = ([0, rng.usize(..=entry.len()), entry.len()][rng.usize(..5).min(2)], rng.bool());
            entry[..length].fill_with(|| if is_full { u64::MAX } else { rng.u64(..) });
        }
        matrix.measured()
    }

    #[test]
    fn products_agree_with_plain_long_numbers() {
        let (mut rng, mut transformed) = (fastrand::Rng::with_seed(0), 0);
        for _ in 0..300 {
            let [rows, middles, columns] = [(); 3].map(|()| rng.usize(1..8));
            let (a, b) = (random(rows, middles, &mut rng), random(middles, columns, &mut rng));
            transformed += usize::from(a.transform_length(&b, middles).is_some());
            let product = a.times(&b);
            for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
                let term = |middle| to_number(a.entry(row, middle)) * to_number(b.entry(middle, column));
                assert_eq!(to_number(product.entry(row, column)), (0..middles).map(term).sum());
            }
        }
        assert!((10..290).contains(&transformed), "{transformed}");
    }

    #[test]
    fn repeated_squaring_gives_fibonacci_numbers() {
        let mut matrix = Matrix { rows: 2, columns: 2, bits: 1, stride: 1, limbs: vec![1, 1, 1, 0] };
        let (mut index, mut current, mut next) = (0, BigUint::ZERO, BigUint::from(1u8));
        for squarings in 1..=16 {
            matrix = matrix.times(&matrix);
            while index < 1 << squarings {
                (index, current, next) = (index + 1, next.clone(), current + next);
            }
            assert_eq!((matrix.number(0), matrix.number(1)), (next.clone(), current.clone()));
        }
    }
}
