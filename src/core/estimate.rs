//! An interval for a count, as callers see it.

use std::f64::consts::LN_10;

use num_bigint::BigUint;

use super::control::Control;
use super::knowledge::{Bracket, Goal, Guarantee, Knowledge, complement, widened};
use super::number::Number;
use super::value::Float;

/// Whole numbers below this are shown with all their digits.
const SHORT: f64 = 1e8;

/// An interval for the number or the weight of the (optimal) answer sets. Its ends are rounded outwards.
#[derive(Clone, Debug)]
pub struct Estimate {
    pub(crate) known: Knowledge,
    pub(crate) exact: Option<Number>,
}

impl Control {
    /// The interval that an [estimate](crate::Counter::estimate) has come to so far, or the certain bounds on the count
    /// in another question, or the first of [`Control::bounds`]. `None` before there are any.
    pub fn estimate(&self) -> Option<Estimate> {
        let known = self.knowledge().or_else(|| Some(self.results().first()?.1.clone()))?;
        Some(Estimate { known, exact: None })
    }

    /// For a [`Query`](crate::Query), certain bounds on the probability of each atom that is asked for. Those on the
    /// `evidence` follow. With neither, they are on the `total` weight.
    pub fn bounds(&self) -> Vec<(String, Estimate)> {
        self.results().iter().cloned().map(|(name, known)| (name, Estimate { known, exact: None })).collect()
    }
}

impl Estimate {
    /// The best guess. Once the interval is narrow, it is within the error of both ends.
    pub fn value(&self) -> Number {
        let [lower, upper] = [self.lower(), self.upper()];
        match self.end(self.known.middle, self.known.interval, 0.0) {
            value if value.log10() < lower.log10() => lower,
            value if value.log10() > upper.log10() => upper,
            value => value,
        }
    }

    /// The lower end of the interval, for which the [guarantee](Estimate::guarantee) holds.
    pub fn lower(&self) -> Number {
        self.end(self.known.interval.lower, self.known.interval, -1.0)
    }

    /// Its upper end.
    pub fn upper(&self) -> Number {
        self.end(self.known.interval.upper, self.known.interval, 1.0)
    }

    /// The count is at least this, whatever the guarantee.
    pub fn certain_lower(&self) -> Number {
        self.end(self.known.certain.lower, self.known.interval, -1.0)
    }

    /// The count is at most this, whatever the guarantee.
    pub fn certain_upper(&self) -> Number {
        self.end(self.known.certain.upper, self.known.interval, 1.0)
    }

    /// What stands behind the interval.
    pub fn guarantee(&self) -> Guarantee {
        self.known.guarantee
    }

    /// How the interval was found, in words for people.
    pub fn method(&self) -> &'static str {
        self.known.method
    }

    /// Whether this is about the weight of the answer sets, and not their number.
    pub fn is_weighted(&self) -> bool {
        self.known.goal.is_weighted
    }

    /// Whether the weights make the result a probability. The error then also applies to one minus it.
    pub fn is_probability(&self) -> bool {
        self.known.goal.is_probability
    }

    /// The least costs, from the highest priority down. `None` if there are none, or they are not proven.
    pub fn optimum(&self) -> Option<&[i64]> {
        Some(&self.known.optimum[..]).filter(|costs| !costs.is_empty())
    }

    fn end(&self, logarithm: f64, bracket: Bracket, direction: f64) -> Number {
        match &self.exact {
            Some(count) if count.is_exact() || direction == 0.0 => count.clone(),
            _ => self.known.goal.number(logarithm, bracket, direction),
        }
    }
}

impl Goal {
    /// An end of `bracket` or a number within it, with the digits that its width calls for. `direction` is 1 to round
    /// up, -1 to round down, and 0 for the nearest.
    fn number(self, logarithm: f64, bracket: Bracket, direction: f64) -> Number {
        let logarithm = widened(logarithm, direction);
        if self.is_probability && logarithm >= 0.0 {
            return BigUint::from(1u8).into();
        }
        // Between two bounds on a whole number, only the whole numbers matter.
        let round = |number: f64, direction: f64| match direction {
            0.0 => number.round(),
            ..0.0 => number.floor(),
            _ => number.ceil(),
        };
        if logarithm == f64::NEG_INFINITY || !self.is_weighted && logarithm.exp() < SHORT {
            return BigUint::from(round(logarithm.exp(), -direction) as u64).into();
        }
        let gap = Some(complement(logarithm).exp()).filter(|&gap| self.is_probability && gap > 0.0).unwrap_or(1.0);
        let unit = bracket.width().min(self.margin() * gap) / 50.0;
        let decimals = (-unit.log10()).ceil().clamp(2.0, 12.0);
        let tens = (logarithm / LN_10).floor() - decimals;
        Number::float(Float::decimal(round((logarithm - tens * LN_10).exp(), direction), tens as i64))
    }
}
