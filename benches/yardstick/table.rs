//! Dense tables. A row is the least cost under one state for each vertex of the scope, and the number of ways to it.
//!
//! Counts have a fixed number of limbs in each table. Costs come first, so only the cheapest ways are multiplied.

use num_bigint::BigUint;
use smallvec::SmallVec;

/// Twice this still fits, and loses against any real cost.
const IMPOSSIBLE: u32 = 1 << 30;

/// The inner loop runs over a list of up to this many offsets.
const INNER_OFFSETS: usize = 512;

/// Positions in the elimination order, ascending. The first is the lowest digit of a row's index.
pub type Scope = SmallVec<[u32; 8]>;

/// A row of the left input, of the right input, and of the result.
pub type Offsets = [u32; 3];

/// All sums of one offset from each factor.
pub struct Product {
    pub cost: u32,
    pub factors: SmallVec<[SmallVec<[Offsets; 5]>; 4]>,
}

pub struct Table {
    pub scope: Scope,
    pub costs: Vec<u32>,
    counts: Vec<u64>,
    limbs: usize,
    /// No count has more.
    bits: u32,
}

/// The offsets of each product, as an inner and an outer list.
#[derive(Default)]
pub struct Scratch(Vec<[Vec<Offsets>; 2]>);

impl Table {
    pub fn unit() -> Self {
        Self { scope: Scope::new(), costs: vec![0], counts: vec![1], limbs: 1, bits: 1 }
    }

    pub fn first_count(&self) -> BigUint {
        BigUint::new(self.count(0).iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect())
    }

    pub fn combine(
        inputs: [&Self; 2],
        scope: Scope,
        states: usize,
        products: &[Product],
        scratch: &mut Scratch,
    ) -> Self {
        let [left, right] = inputs;
        scratch.0.resize_with(scratch.0.len().max(products.len()), Default::default);
        products.iter().zip(&mut scratch.0).for_each(|(product, lists)| product.expand(lists));
        let lists = || products.iter().map(|product| product.cost).zip(&scratch.0);

        let mut costs = vec![IMPOSSIBLE; states.pow(scope.len() as u32)];
        for (cost, lists) in lists() {
            for_each_sum(lists, |[l, r, row]| costs[row] = costs[row].min(cost + left.costs[l] + right.costs[r]));
        }

        let terms: usize = lists().map(|(_, [inner, outer])| inner.len() * outer.len()).sum();
        let limbs = (left.bits + right.bits + terms.ilog2() + 1).div_ceil(64) as usize;
        let mut counts = vec![0; costs.len() * limbs];
        for (cost, lists) in lists() {
            for_each_sum(lists, |[l, r, row]| {
                if costs[row] == cost + left.costs[l] + right.costs[r] && costs[row] < IMPOSSIBLE {
                    add_product(&mut counts[row * limbs..][..limbs], right.count(r), left.count(l));
                }
            });
        }
        let bits_at = |limb: usize| {
            let any = counts[limb..].iter().step_by(limbs).fold(0u64, |any, word| any | word);
            Some(64 * limb as u32 + any.checked_ilog2()? + 1)
        };
        Self { scope, costs, limbs, bits: (0..limbs).rev().find_map(bits_at).unwrap_or(1), counts }
    }

    fn count(&self, row: usize) -> &[u64] {
        &self.counts[row * self.limbs..][..self.bits.div_ceil(64) as usize]
    }
}

impl Product {
    fn expand(&self, lists: &mut [Vec<Offsets>; 2]) {
        for list in lists.iter_mut() {
            list.clear();
            list.push([0; 3]);
        }
        for factor in &self.factors {
            let list = &mut lists[usize::from(lists[0].len() * factor.len() > INNER_OFFSETS)];
            let known = list.len();
            for offsets in factor {
                for index in 0..known {
                    list.push([0, 1, 2].map(|table| list[index][table] + offsets[table]));
                }
            }
            list.drain(..known);
        }
    }
}

fn for_each_sum([inner, outer]: &[Vec<Offsets>; 2], mut visit: impl FnMut([usize; 3])) {
    for base in outer {
        inner.iter().for_each(|offsets| visit([0, 1, 2].map(|table| (base[table] + offsets[table]) as usize)));
    }
}

/// The result must fit.
fn add_product(sum: &mut [u64], short: &[u64], long: &[u64]) {
    if let [sum] = sum {
        *sum += short[0] * long[0];
        return;
    }
    let (short, long) = if short.len() <= long.len() { (short, long) } else { (long, short) };
    for (shift, &factor) in short.iter().enumerate() {
        let mut carry = 0;
        for (index, limb) in sum[shift..].iter_mut().enumerate() {
            carry += u128::from(*limb) + u128::from(factor) * u128::from(long.get(index).copied().unwrap_or(0));
            (*limb, carry) = (carry as u64, carry >> 64);
        }
    }
}
