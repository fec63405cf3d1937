//! Turns any duals into a bound that is exact.
//!
//! For every assignment, its cost times the scale equals `bound`, plus the reduced costs of its true literals, plus
//! each row's slack times its price. None of these is negative in a model, however poor the duals are.

use super::knowledge::{any_of, at_most};
use crate::core::theory::{Lit, Sum, Var};

/// Rows must add up to less than this, so that no sum of products overflows.
pub(super) const LARGEST_ROW: i64 = 1 << 36;

pub(super) struct Certificate {
    pub scale: i128,
    pub bound: i128,
    /// Positive, and for each variable once at most.
    pub reduced_costs: Vec<(Lit, i128)>,
    /// For each row.
    pub prices: Vec<i128>,
}

impl Certificate {
    pub fn new(var_count: usize, costs: &[(Lit, i64)], rows: &[Sum], price: impl Fn(usize) -> f64) -> Self {
        let scale = i128::from((1 << 40) / costs.iter().map(|term| term.1).max().unwrap_or(1)).max(1);
        let prices: Vec<i128> = (0..rows.len()).map(|row| ((price(row) * scale as f64) as i64).max(0).into()).collect();
        let (mut by_lit, mut bound) = (vec![0; 2 * var_count], 0);
        for &(lit, cost) in costs {
            by_lit[lit.index()] += scale * i128::from(cost);
        }
        for (row, price) in rows.iter().zip(&prices) {
            bound += price * i128::from(row.bound);
            for &(lit, coefficient) in &row.terms {
                by_lit[lit.index()] -= price * i128::from(coefficient);
            }
        }
        let mut reduced_costs = Vec::new();
        for var in (0..var_count as u32).map(Var) {
            let [if_false, if_true] = [false, true].map(|value| by_lit[var.with(value).index()]);
            bound += if_false.min(if_true);
            reduced_costs
                .extend((if_false != if_true).then(|| (var.with(if_true > if_false), (if_true - if_false).abs())));
        }
        Self { scale, bound, reduced_costs, prices }
    }

    /// No model costs less.
    pub fn least(&self) -> i64 {
        self.least_with(0)
    }

    /// The same for those whose reduced costs add up to `reduced` or more.
    pub fn least_with(&self, reduced: i128) -> i64 {
        (self.bound + reduced + self.scale - 1).div_euclid(self.scale).clamp(0, i64::MAX.into()) as i64
    }

    /// The bound before it is rounded up.
    pub fn value(&self) -> f64 {
        self.bound as f64 / self.scale as f64
    }

    /// What the reduced costs and priced slacks add up to at most, in a model that costs `cost` or less.
    pub fn gap(&self, cost: i64) -> i128 {
        i128::from(cost) * self.scale - self.bound
    }

    /// What holds in the models that cost `cost` or less: no literal and no slack takes more than the gap. The cuts
    /// that this is about, which are the rows from `first_cut` on, come with it.
    pub fn consequences(&self, rows: &[Sum], first_cut: usize, cost: i64) -> Vec<Sum> {
        let gap = self.gap(cost).max(0);
        let too_dear = self.reduced_costs.iter().filter(|term| term.1 > gap);
        let mut facts: Vec<Sum> = too_dear.map(|term| any_of([!term.0])).collect();
        for (index, (row, &price)) in rows.iter().zip(&self.prices).enumerate() {
            if price > 0 && gap / price < i128::from(row.total() - row.bound) {
                facts.push(at_most(&row.terms, row.bound + (gap / price) as i64));
                facts.extend((index >= first_cut).then(|| row.clone()));
            }
        }
        facts
    }
}
