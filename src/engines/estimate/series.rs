//! What all trials of sequential Monte Carlo share: how their members are resampled, and how many they have.

use fastrand::Rng;

use super::confidence::Spread;

/// Members are resampled once their effective number is below this share.
pub(super) const LEAST_EFFECTIVE: f64 = 0.75;

/// Trials that vary by more than this, over the square of their mean, are too small.
pub(super) const MOST_VARIANCE: f64 = 0.5;

/// The trials of one size after which that is judged, and after which it grows in any case.
const TRIALS_OF_A_SIZE: (usize, usize) = (8, 100);

/// An interval rests on at least so many effective trials, and the heaviest carries no more than this share.
const TRUST: (f64, f64) = (30.0, 0.1);

/// For each member, how many it becomes: on average its share over their mean. The picks are evenly spaced.
pub(super) fn offspring(shares: &[f64], rng: &mut Rng) -> impl Iterator<Item = usize> {
    let (spacing, mut reached) = (shares.iter().sum::<f64>() / shares.len() as f64, rng.f64());
    shares.iter().map(move |share| {
        reached += share / spacing;
        let children = reached as usize;
        reached -= children as f64;
        children
    })
}

/// The share of the members that would be worth as much if they were equal (Kish).
pub(super) fn effective(shares: &[f64]) -> f64 {
    let (sum, squares) = shares.iter().fold((0.0, 0.0), |(sum, squares), own| (sum + own, squares + own * own));
    sum * sum / squares / shares.len() as f64
}

/// Independent trials with the same expected value, whose size grows until they agree.
pub(super) struct Series {
    /// The members of the next trial.
    pub size: usize,
    most_size: usize,
    /// Each with its size.
    trials: Vec<(f64, f64)>,
    members: f64,
    pub spread: Option<Spread>,
}

impl Series {
    pub fn new(size: usize, most_size: usize) -> Self {
        let most_size = most_size.max(1);
        Self { size: size.min(most_size), most_size, trials: Vec::new(), members: 0.0, spread: None }
    }

    pub fn grow(&mut self, factor: usize) {
        self.size = (factor * self.size).min(self.most_size);
    }

    pub fn record(&mut self, total: f64, size: usize) {
        self.trials.push((total, size as f64));
        self.members += size as f64;
        // Trials that agree may all have missed what one member in so many finds.
        let unseen = (10.0 / self.members).powi(2);
        self.spread = Spread::of(&self.trials).map(|own| Spread { variance: own.variance + unseen, ..own });
        let newest = &self.trials[self.trials.partition_point(|own| own.1 < self.size as f64)..];
        let variance = Spread::of(newest).map_or(f64::INFINITY, |spread| spread.variance * newest.len() as f64);
        if newest.len() >= if variance > MOST_VARIANCE { TRIALS_OF_A_SIZE.0 } else { TRIALS_OF_A_SIZE.1 } {
            self.grow(2);
        }
    }

    pub fn is_trusted(&self) -> bool {
        self.spread.is_some_and(|spread| spread.effective >= TRUST.0 && spread.heaviest <= TRUST.1)
    }
}
