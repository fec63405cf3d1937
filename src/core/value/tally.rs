//! The least cost of a set of models, and how many have it.

use std::cmp::Ordering;

use num_bigint::BigUint;
use num_traits::Zero;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    /// One for each level, from the highest priority down. Empty if the count is zero.
    pub costs: Vec<i64>,
    pub count: BigUint,
}

impl Tally {
    pub fn new(costs: Vec<i64>, count: BigUint) -> Self {
        if count.is_zero() { Self::default() } else { Self { costs, count } }
    }

    pub fn is_zero(&self) -> bool {
        self.count.is_zero()
    }

    /// The tally of the union of two disjoint sets of models.
    pub fn plus(self, other: Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self };
        }
        match self.costs.cmp(&other.costs) {
            Ordering::Less => self,
            Ordering::Greater => other,
            Ordering::Equal => Self { costs: self.costs, count: self.count + other.count },
        }
    }

    /// The tally of the combinations of two independent sets of models.
    pub fn times(&self, other: &Self) -> Self {
        Self::new(self.costs.iter().zip(&other.costs).map(|(a, b)| a + b).collect(), &self.count * &other.count)
    }
}
