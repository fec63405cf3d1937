//! The least cost of a set of models.

use num_traits::{PrimInt, SaturatingAdd};

use super::Semiring;
use crate::core::theory::Lit;

/// An unsigned cost, whose largest value stands for "no model".
pub(crate) trait Cost: PrimInt + SaturatingAdd + Send + Sync {}

impl Cost for u32 {}
impl Cost for u64 {}

/// The cost of each literal, by its index. Literals past the end are free. All together stay below the largest value.
pub(crate) struct MinPlus<'a, C>(pub &'a [C]);

impl<C: Cost> Semiring for MinPlus<'_, C> {
    type Value = C;

    fn zero(&self) -> C {
        C::max_value()
    }

    fn single(&self, lits: impl Iterator<Item = Lit>) -> C {
        lits.filter_map(|lit| self.0.get(lit.index())).fold(C::zero(), |sum, &cost| sum + cost)
    }

    fn add(&self, sum: &mut C, term: &C) {
        *sum = (*sum).min(*term);
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut C, a: &C, b: &C) {
        *sum = (*sum).min(SaturatingAdd::saturating_add(a, b));
    }
}
