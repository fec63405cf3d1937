//! The result of a count.

use num_bigint::BigUint;

use crate::core::number::Number;
use crate::core::stats::Stats;

/// The number of (optimal) answer sets, and how it was found. A `Count<Number>` may be a weight.
#[derive(Clone, Debug)]
pub struct Count<N = BigUint> {
    pub(crate) value: N,
    /// Empty if there are no costs or no answer set.
    pub(crate) costs: Vec<i64>,
    pub(crate) priorities: Vec<i32>,
    pub(crate) stats: Stats,
}

impl<N> Count<N> {
    /// The number.
    pub fn value(&self) -> &N {
        &self.value
    }

    /// The least costs, from the highest priority down. `None` if there are no costs or no answer set.
    pub fn optimum(&self) -> Option<&[i64]> {
        Some(&self.costs[..]).filter(|costs| !costs.is_empty())
    }

    /// The priorities of the costs, from the highest down.
    pub fn priorities(&self) -> &[i32] {
        &self.priorities
    }

    /// What ran, and for how long.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    pub(crate) fn map<M>(self, change: impl FnOnce(N) -> M) -> Count<M> {
        Count { value: change(self.value), costs: self.costs, priorities: self.priorities, stats: self.stats }
    }
}

impl From<Count> for Count<Number> {
    fn from(count: Count) -> Self {
        count.map(Number::from)
    }
}
