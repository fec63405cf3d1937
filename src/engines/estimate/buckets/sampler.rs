//! The trials that sample from one elimination.

use std::sync::Arc;

use fastrand::Rng;

use super::elimination::Elimination;
use super::sample::{Proposal, Sample};
use crate::core::knowledge::Goal;
use crate::core::memory::OutOfMemory;
use crate::core::settings::Settings;
use crate::engines::estimate::risk;
use crate::engines::estimate::series::Series;
use crate::engines::estimate::trials::lanes;

/// The assignments of the first trials, and the most.
const SIZES: (usize, usize) = (256, 1 << 14);

/// The trials after which a sampler is judged, and how many of them must carry its mean.
const FIRST_TRIALS: (usize, f64) = (4, 2.0);

/// What an assignment holds beside the values of its variables.
const ASSIGNMENT_BYTES: usize = 50;

pub(super) struct Sampler {
    proposal: Arc<Proposal>,
    /// Without the scale.
    pub series: Series,
    trials: usize,
    pub work: f64,
}

impl Sampler {
    pub fn new(Elimination { buckets, total, lease, .. }: Elimination, settings: &Settings) -> Self {
        let room = settings.memory.capacity() / 8 / lanes(settings) / (buckets.len() + ASSIGNMENT_BYTES);
        let (proposal, series) = (Proposal { buckets, total, _lease: lease }, Series::new(SIZES.0, room.min(SIZES.1)));
        Self { proposal: proposal.into(), series, trials: 0, work: 0.0 }
    }

    pub fn start(&self, resamples: bool, rng: Rng, settings: &Settings) -> Result<Sample, OutOfMemory> {
        let lease = settings.memory.reserve(self.series.size * (self.proposal.buckets.len() + ASSIGNMENT_BYTES))?;
        Ok(Sample::new(self.proposal.clone(), self.series.size, resamples, rng, lease))
    }

    pub fn record(&mut self, sample: &Sample) {
        self.series.record(sample.total + self.proposal.total, sample.weights.len());
        (self.trials, self.work) = (self.trials + 1, self.work + sample.work as f64 + 1.0);
    }

    pub fn is_new(&self) -> bool {
        self.trials < FIRST_TRIALS.0
    }

    /// The work until its interval is narrow enough, or infinity if it cannot tell.
    pub fn rest(&self, goal: Goal) -> f64 {
        match self.series.spread.filter(|spread| spread.effective >= FIRST_TRIALS.1) {
            Some(spread) => match goal.excess(spread.bracket(risk(goal))) {
                ..=1.0 if self.series.is_trusted() => 0.0,
                excess => self.work * (excess * excess - 1.0).max(0.1),
            },
            None => f64::INFINITY,
        }
    }
}
