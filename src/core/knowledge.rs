//! An interval for a count as logarithms, what is asked of it, and what stands behind it.

use std::f64::consts::{LN_2, LN_10};
use std::fmt;

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::error::Error;

/// Sums of a million logarithms are off by less than this share. Bounds are widened by it.
const ROUNDING_ERROR: f64 = 1e-10;

/// The share of the allowed width that an interval may take before its ends are rounded outwards.
const UNROUNDED: f64 = 0.97;

/// How narrow an [`Estimate`](crate::Estimate) must be, and how sure. By default the error is 0.1 and the confidence 0.99.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Accuracy {
    error: f64,
    confidence: f64,
}

/// What stands behind an interval, from the strongest down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Guarantee {
    /// It was counted.
    Exact,
    /// The count is in the interval.
    Certain,
    /// The count is in the interval with the confidence that was asked for, whatever the program.
    Proven,
    /// The same, judging by the spread of the samples. They may all have missed a kind of answer set.
    Empirical,
}

/// All that is known of a count that was not counted.
#[derive(Clone, Debug)]
pub(crate) struct Knowledge {
    pub guarantee: Guarantee,
    pub method: &'static str,
    pub certain: Bracket,
    pub interval: Bracket,
    pub middle: f64,
    pub goal: Goal,
    pub optimum: Vec<i64>,
    /// No answer set weighs less.
    pub lightest: f64,
}

/// The natural logarithms of two bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bracket {
    pub lower: f64,
    pub upper: f64,
}

/// An accuracy, and the kind of number that it is asked of.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub accuracy: Accuracy,
    pub is_weighted: bool,
    /// Whether the error also applies to one minus the number.
    pub is_probability: bool,
}

impl Accuracy {
    /// An upper end of at most `(1 + error)²` times the lower, which hold the count with a chance of `confidence`.
    ///
    /// # Errors
    /// Unless the error is positive, and the confidence between 0 and 1.
    pub fn new(error: f64, confidence: f64) -> Result<Self, Error> {
        let fault = if !(error > 0.0 && error.is_finite()) {
            format!("the error must be above 0, such as 0.1 for a tenth, but it is {error}")
        } else if !(confidence > 0.0 && confidence < 1.0) {
            format!("the confidence must be between 0 and 1, such as 0.99, but it is {confidence}")
        } else {
            return Ok(Self { error, confidence });
        };
        Err(Error::usage(fault))
    }

    /// The count is to be within a factor of one plus this of the estimate.
    pub fn error(self) -> f64 {
        self.error
    }

    /// The least chance that it is.
    pub fn confidence(self) -> f64 {
        self.confidence
    }
}

impl Default for Accuracy {
    fn default() -> Self {
        Self { error: 0.1, confidence: 0.99 }
    }
}

impl fmt::Display for Guarantee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["exact", "certain", "proven", "empirical"][*self as usize])
    }
}

impl Bracket {
    pub const ALL: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    /// Of just the number with this decimal logarithm.
    pub fn point(log10: f64) -> Self {
        Self { lower: log10 * LN_10, upper: log10 * LN_10 }
    }

    /// What both hold. `None` if that is nothing.
    pub fn within(self, other: Self) -> Option<Self> {
        let (lower, upper) = (self.lower.max(other.lower), self.upper.min(other.upper));
        (lower <= widened(upper, 1.0)).then_some(Self { lower: lower.min(upper), upper })
    }

    pub fn shifted(self, by: f64) -> Self {
        Self { lower: self.lower + by, upper: self.upper + by }
    }

    /// Of the one number over the other. Where that may be 0 over 0, nothing is known.
    pub fn over(self, other: Self) -> Self {
        let (lower, upper) = (self.lower - other.upper, self.upper - other.lower);
        Self { lower: lower.max(f64::NEG_INFINITY), upper: upper.min(f64::INFINITY) }
    }

    pub fn width(self) -> f64 {
        if self.lower == self.upper { 0.0 } else { self.upper - self.lower }
    }

    /// Surely holds the number, whatever was rounded on the way.
    pub fn widened(self) -> Self {
        Self { lower: widened(self.lower, -1.0), upper: widened(self.upper, 1.0) }
    }

    /// Of one minus the number.
    pub fn complement(self) -> Self {
        Self { lower: complement(self.upper), upper: complement(self.lower) }
    }
}

pub(super) fn complement(logarithm: f64) -> f64 {
    (-logarithm.min(0.0).exp_m1()).ln()
}

pub(super) fn widened(logarithm: f64, direction: f64) -> f64 {
    if logarithm.is_finite() { logarithm + direction * ROUNDING_ERROR * (1.0 + logarithm.abs()) } else { logarithm }
}

impl Goal {
    /// Half the width of a bracket that is narrow enough.
    pub fn margin(self) -> f64 {
        UNROUNDED * self.accuracy.error.ln_1p()
    }

    /// How many times wider `bracket` is than it should be.
    pub fn excess(self, bracket: Bracket) -> f64 {
        let other = if self.is_probability { bracket.complement().width() } else { 0.0 };
        bracket.width().max(other) / (2.0 * self.margin())
    }

    /// The number that is least far from both ends.
    pub fn middle(self, bracket: Bracket) -> f64 {
        let (own, other) = ((bracket.lower + bracket.upper) / 2.0, bracket.complement());
        let is_near_one = self.is_probability && own > -LN_2 && other.lower.is_finite();
        if is_near_one { complement((other.lower + other.upper) / 2.0) } else { own }
    }
}

impl Knowledge {
    pub fn certain(certain: Bracket, goal: Goal) -> Self {
        let (guarantee, method, middle) = (Guarantee::Certain, "bounds", goal.middle(certain));
        let (optimum, lightest) = (Vec::new(), f64::NEG_INFINITY);
        Self { guarantee, method, certain, interval: certain, middle, goal, optimum, lightest }
    }

    /// The same certain bounds, once there are known to be so many `models`.
    pub fn with_models(&self, models: &BigUint) -> Self {
        let shift = models.bits().saturating_sub(64);
        let lower = (models >> shift).to_f64().unwrap_or_default().ln() + shift as f64 * LN_2 + self.lightest;
        self.within(Bracket { lower, ..Bracket::ALL })
    }

    /// The same certain bounds, once other `bounds` are certain too.
    pub fn within(&self, bounds: Bracket) -> Self {
        let certain = self.certain.within(bounds).unwrap_or(self.certain);
        Self { lightest: self.lightest, ..Self::certain(certain, self.goal) }
    }

    pub fn is_narrow(&self) -> bool {
        self.goal.excess(self.interval) <= 1.0
    }
}
