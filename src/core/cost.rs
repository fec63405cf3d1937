//! Costs in the user's units. The engines know whole numbers only, so a cost with decimals is a number of steps.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use serde_json::value::RawValue;

use crate::core::error::Error;

/// No 64 bits hold more.
pub(crate) const MAX_DECIMALS: u32 = 18;

/// An exact decimal number such as `12` or `2.75`. It is displayed, parsed and written to JSON in that form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cost {
    /// No multiple of ten, unless there are no decimals.
    steps: i64,
    decimals: u32,
}

/// What the whole numbers that the library has for costs stand for: at each priority, ones, tenths, hundredths or less.
/// They are ones unless [`Input::decimal_costs`](crate::Input::decimal_costs) is set.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CostUnits {
    /// From the highest priority down, and 0 past the end.
    pub(crate) decimals: Vec<u32>,
}

impl CostUnits {
    /// The coarsest units in which all `lists` of costs are whole.
    #[doc(hidden)]
    pub fn fitting<'a>(lists: impl Iterator<Item = &'a [Cost]>) -> Self {
        let mut decimals = Vec::new();
        for costs in lists {
            decimals.resize(decimals.len().max(costs.len()), 0);
            for (most, cost) in decimals.iter_mut().zip(costs) {
                *most = cost.decimals.max(*most);
            }
        }
        Self { decimals }
    }

    pub(crate) fn are_whole(&self) -> bool {
        self.decimals.iter().all(|&decimals| decimals == 0)
    }

    /// The costs that these numbers of units stand for, from the highest priority down.
    pub fn costs(&self, units: &[i64]) -> Vec<Cost> {
        units.iter().zip(self.levels()).map(|(&steps, decimals)| Cost::new(steps, decimals)).collect()
    }

    /// The bound in units that admits the same answer sets as `costs` does.
    pub fn bound(&self, costs: &[Cost]) -> Vec<i64> {
        let mut is_between_steps = false;
        let units = costs.iter().zip(self.levels()).map(|(cost, decimals)| {
            let (scaled, divisor) = (i128::from(cost.steps) * 10i128.pow(decimals), 10i128.pow(cost.decimals));
            let floor = scaled.div_euclid(divisor).clamp(i64::MIN.into(), i64::MAX.into()) as i64;
            // No answer set ties with such a bound, so the lower priorities decide nothing.
            let units = if is_between_steps { None } else { Some(floor) };
            is_between_steps |= scaled % divisor != 0;
            units
        });
        let mut units: Vec<i64> = units.flatten().collect();
        // A bound that is too long must stay so, to be refused.
        if costs.len() > self.decimals.len() {
            units.resize(costs.len(), i64::MAX);
        }
        units
    }

    fn levels(&self) -> impl Iterator<Item = u32> {
        self.decimals.iter().copied().chain(std::iter::repeat(0))
    }
}

impl Cost {
    fn new(mut steps: i64, mut decimals: u32) -> Self {
        while decimals > 0 && steps % 10 == 0 {
            (steps, decimals) = (steps / 10, decimals - 1);
        }
        Self { steps, decimals }
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (size, width) = (self.steps.unsigned_abs(), self.decimals as usize);
        let (sign, one) = (if self.steps < 0 { "-" } else { "" }, 10u64.pow(self.decimals));
        match self.decimals {
            0 => write!(f, "{}", self.steps),
            _ => write!(f, "{sign}{}.{:0width$}", size / one, size % one),
        }
    }
}

impl FromStr for Cost {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let fits = fraction.len() <= MAX_DECIMALS as usize && fraction.bytes().all(|byte| byte.is_ascii_digit());
        match [whole, fraction].concat().parse() {
            Ok(steps) if fits => Ok(Self::new(steps, fraction.len() as u32)),
            _ => Err(Error::usage("expected a cost such as 12 or 2.75, with up to 18 digits")),
        }
    }
}

/// The digits go through no floating-point number.
impl Serialize for Cost {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RawValue::from_string(self.to_string()).map_err(ser::Error::custom)?.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Cost {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Box::<RawValue>::deserialize(deserializer)?.get().parse().map_err(de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_admits_what_the_exact_comparison_does() {
        let (units, mut random) = (CostUnits { decimals: vec![1, 0] }, fastrand::Rng::with_seed(1));
        for _ in 0..10_000 {
            let hundredths = [random.i64(-30..30), random.i64(-4..4) * 50];
            let bound = hundredths.map(|steps| Cost::new(steps, 2).to_string().parse().unwrap());
            let (bound, own) = (units.bound(&bound), [random.i64(-3..3), random.i64(-2..2)]);
            assert_eq!(own[..bound.len()] <= *bound, [own[0] * 10, own[1] * 100] <= hundredths);
        }
        assert_eq!(serde_json::to_string(&units.costs(&[-5, 7])).unwrap(), "[-0.5,7]");
    }
}
