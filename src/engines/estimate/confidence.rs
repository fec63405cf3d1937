//! From trials to intervals. Each end may be wrong with a chance of `risk`.
//!
//! A proven end is a bet against each count that it rules out. If that count were the true one, the bet would be fair,
//! and so would ever multiply its stake by `1 / risk` with a chance of `risk` at most (Ville's inequality).

use std::f64::consts::{LN_2, SQRT_2};

use super::log_add;
use crate::core::knowledge::Bracket;

/// The bets on each side, as multiples of the size that suits the wanted margin, with their shares of the risk.
const BETS: [(f64, f64); 4] = [(1.0, 0.7), (3.0, 0.1), (9.0, 0.1), (27.0, 0.1)];

/// For the mean of trials between 0 and 1, of which `count` have added up to `sum` (Chernoff's bound).
pub(super) fn bounded(sum: f64, count: f64, margin: f64, risk: f64) -> Bracket {
    let (mut lower, mut upper) = (0.0f64, 1.0f64);
    for (size, share) in BETS.into_iter().filter(|_| count > 0.0) {
        let end = |tilt: f64| ((tilt * sum + (share * risk).ln()) / count).exp_m1() / tilt.exp_m1();
        let tilt = (1.1 * size * margin).min(20.0);
        (lower, upper) = (lower.max(end(tilt)), upper.min(end(-tilt)));
    }
    Bracket { lower: lower.min(upper).ln(), upper: upper.ln() }
}

/// The models that some random parities have left. None of its numbers is a logarithm.
pub(super) struct Cell {
    pub parities: f64,
    pub models: f64,
    /// Whether there are no more.
    pub is_whole: bool,
}

/// For a count that is `certain`ly in a bracket, from cells whose sizes vary by no more than their mean.
pub(super) fn hashed(cells: &[Cell], certain: Bracket, margin: f64, risk: f64) -> Bracket {
    let mean = |cell: &Cell, count: f64| (count - cell.parities * LN_2).min(200.0).exp();
    // Whether the bet wins against every count up to `most`. It pays no more than a parabola of known expectation.
    let wins = |most: f64, size: f64, surprise: &dyn Fn(&Cell) -> f64| {
        let gain = |cell: &Cell| {
            let stake = (size * surprise(cell)).max(-1.0);
            ((1.0 + stake + stake * stake / 2.0) / (1.0 + size * size * mean(cell, most) / 2.0)).ln()
        };
        cells.iter().map(gain).sum::<f64>() >= -risk.ln()
    };
    let size = margin.min(0.7);
    let is_too_low = |count: f64| wins(count, 1.2 * size, &|cell| cell.models - mean(cell, count));
    let are_too_high = |least: f64, most: f64| {
        wins(most, 0.9 * size, &|cell| if cell.is_whole { mean(cell, least) - cell.models } else { f64::NEG_INFINITY })
    };
    // Moves an end inwards by steps that double while they are ruled out, and else shrink.
    let narrow = |mut end: f64, direction: f64, is_ruled_out: &dyn Fn(f64, f64) -> bool| {
        let mut step = 1.0;
        while step > size / 100.0 {
            let next = end + direction * step;
            let moves = (certain.lower..=certain.upper).contains(&next) && is_ruled_out(next, end);
            (end, step) = if moves { (next, 2.0 * step) } else { (end, step / 4.0) };
        }
        end
    };
    let lower =
        if certain.lower.is_finite() { narrow(certain.lower, 1.0, &|next, _| is_too_low(next)) } else { certain.lower };
    let upper = narrow(certain.upper, -1.0, &|next, end| next >= lower.max(0.0) && are_too_high(next, end));
    Bracket { lower, upper }
}

/// A lower bound from any trials that are not negative: a weighted mean of all that will ever be made is seldom far above
/// its expectation (Markov's inequality).
#[derive(Clone, Copy)]
pub(super) struct Markov {
    count: f64,
    mean: f64,
}

impl Markov {
    pub const NONE: Self = Self { count: 0.0, mean: f64::NEG_INFINITY };

    pub fn add(&mut self, trial: f64) {
        let left = |count: f64| (1.0 + count / 16.0).powf(-0.25);
        self.mean = log_add(self.mean, trial + (left(self.count) - left(self.count + 1.0)).ln());
        self.count += 1.0;
    }

    pub fn lower(self, risk: f64) -> f64 {
        self.mean + risk.ln()
    }
}

/// The weighted mean of some trials, and how it spreads.
#[derive(Clone, Copy)]
pub(super) struct Spread {
    pub mean: f64,
    /// Of the mean, over its square. Not a logarithm, and neither are the others.
    pub variance: f64,
    /// The number of equal trials that would be worth as much (Kish's effective sample size).
    pub effective: f64,
    /// The share of the mean that the heaviest trial carries.
    pub heaviest: f64,
}

impl Spread {
    /// Of trials with their weights. `None` if all are zero.
    pub fn of(trials: &[(f64, f64)]) -> Option<Self> {
        let top = trials.iter().map(|trial| trial.0).reduce(f64::max).filter(|top| top.is_finite())?;
        let parts: Vec<f64> = trials.iter().map(|&(value, weight)| weight * (value - top).exp()).collect();
        let (sum, total): (f64, f64) = (parts.iter().sum(), trials.iter().map(|trial| trial.1).sum());
        let shares = parts.iter().map(|part| part / sum);
        Some(Self {
            mean: top + (sum / total).ln(),
            variance: shares.clone().zip(trials).map(|(share, trial)| (share - trial.1 / total).powi(2)).sum(),
            effective: 1.0 / shares.clone().map(|share| share * share).sum::<f64>(),
            heaviest: shares.fold(0.0, f64::max),
        })
    }

    /// Student's interval for the logarithm. Its upper end allows for the skew that such trials have.
    pub fn bracket(self, risk: f64) -> Bracket {
        let (normal, deviation) = (normal_quantile(risk), self.variance.sqrt());
        let reach = deviation * normal * (1.0 + (normal * normal + 3.0) / (4.0 * self.effective));
        Bracket { lower: self.mean - reach, upper: self.mean + reach + reach * reach / 2.0 }
    }
}

/// The number of standard deviations that a normal variable exceeds with a chance of `risk`.
fn normal_quantile(risk: f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| match (low + high) / 2.0 {
        middle if libm::erfc(middle / SQRT_2) / 2.0 > risk => (middle, high),
        middle => (low, middle),
    };
    (0..20).fold((0.0, 10.0), halve).1
}
