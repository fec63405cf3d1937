//! One trial: samples the variables of many assignments side by side, in the reverse order of their elimination.
//!
//! Invariant: the expected value of `total` in the end is the weight of all models over that of the proposal. If that is an
//! upper bound, no bucket multiplies a weight by more than 1. So unless they are resampled, each is a trial between 0 and 1.

use std::sync::Arc;

use fastrand::Rng;

use super::elimination::Bucket;
use crate::core::memory::Lease;
use crate::engines::estimate::series::{LEAST_EFFECTIVE, effective, offspring};

/// The times that each value of a trial may be copied.
const MOST_COPIES: u64 = 32;

/// What an elimination has left for sampling.
pub(super) struct Proposal {
    pub buckets: Vec<Bucket>,
    /// The bound or the guess.
    pub total: f64,
    pub _lease: Lease,
}

pub(super) struct Sample {
    pub proposal: Arc<Proposal>,
    pub resamples: bool,
    /// The buckets that are yet to come.
    left: usize,
    /// For each variable that is still read, its value in each assignment.
    columns: rustc_hash::FxHashMap<u32, Vec<u8>>,
    /// Not logarithms. Their mean is 1.
    pub weights: Vec<f64>,
    pub total: f64,
    pub work: u64,
    /// The part of that which went into resampling them.
    copying: u64,
    rng: Rng,
    _lease: Lease,
}

impl Sample {
    pub fn new(proposal: Arc<Proposal>, size: usize, resamples: bool, rng: Rng, lease: Lease) -> Self {
        let (left, columns, weights) = (proposal.buckets.len(), Default::default(), vec![1.0; size]);
        Self { proposal, resamples, left, columns, weights, total: 0.0, work: 0, copying: 0, rng, _lease: lease }
    }

    /// Works for about `slice`, and returns whether it has ended.
    pub fn advance(&mut self, slice: u64) -> bool {
        let (proposal, size, until) = (self.proposal.clone(), self.weights.len(), self.work + slice);
        let (mut places, mut shares) = (vec![0u32; size], vec![[0.0; 2]; size]);
        self.work += 2000 + 2 * size as u64;
        while self.left > 0 && self.total.is_finite() && !self.is_futile() {
            self.left -= 1;
            let Bucket { var, parts, retired } = &proposal.buckets[self.left];
            shares.fill([1.0; 2]);
            for (scope, table) in parts {
                places.fill(0);
                for other in scope.iter().rev() {
                    for (place, &value) in places.iter_mut().zip(&self.columns[&other.0]) {
                        *place = 2 * *place + u32::from(value);
                    }
                }
                for (pair, &place) in shares.iter_mut().zip(&places) {
                    let own = table[place as usize];
                    *pair = [pair[0] * f64::from(own[0]), pair[1] * f64::from(own[1])];
                }
                self.work += ((size + 50) * (16 + scope.len()) / 4) as u64;
            }
            let mut rng = self.rng.fork();
            let column = shares.iter().map(|[off, on]| u8::from(rng.f64() * (off + on) < *on));
            self.columns.insert(var.0, column.collect());
            for other in retired {
                self.columns.remove(&other.0);
            }
            if parts.len() > 1 {
                self.weigh(&shares);
            }
            if self.work >= until {
                return false;
            }
        }
        true
    }

    /// Whether the proposal is so poor that the trial is given up.
    pub fn is_futile(&self) -> bool {
        self.copying > MOST_COPIES * (self.weights.len() * (self.proposal.buckets.len() + 100)) as u64
    }

    fn weigh(&mut self, shares: &[[f64; 2]]) {
        let size = self.weights.len();
        let mean =
            self.weights.iter().zip(shares).map(|(weight, [off, on])| weight * (off + on)).sum::<f64>() / size as f64;
        for (weight, [off, on]) in self.weights.iter_mut().zip(shares) {
            *weight *= (off + on) / mean;
        }
        self.total += mean.ln();
        self.work += 3 * size as u64;
        if self.resamples && effective(&self.weights) < LEAST_EFFECTIVE {
            let mut parents = Vec::with_capacity(size + 1);
            for (children, parent) in offspring(&self.weights, &mut self.rng).zip(0u32..) {
                parents.resize(parents.len() + children, parent);
            }
            // Rounding may have left one too few or too many.
            parents.resize(size, parents[0]);
            for column in self.columns.values_mut() {
                *column = parents.iter().map(|&parent| column[parent as usize]).collect();
            }
            self.weights.fill(1.0);
            let work = (size * (10 + self.columns.len())) as u64;
            (self.work, self.copying) = (self.work + work, self.copying + work);
        }
    }
}
