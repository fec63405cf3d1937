//! The trials on one part of the models: first those of a contest, and then those that the estimate rests on.

use fastrand::Rng;

use super::Space;
use super::contest::{Contest, FIRST_SIZE};
use super::population::Population;
use crate::core::budget::Stop;
use crate::core::settings::Settings;
use crate::engines::estimate::ceiling;
use crate::engines::estimate::confidence::{Markov, Spread};
use crate::engines::estimate::trials::lanes;

/// Trials that vary by more than this, over the square of their mean, are too small.
const MOST_VARIANCE: f64 = 0.5;

/// The trials of one size after which that is judged, and after which it grows in any case.
const TRIALS_OF_A_SIZE: (usize, usize) = (8, 100);

/// What the particles of all trials may hold. With more, they mostly wait for memory.
const MOST_BYTES: usize = 1 << 29;

pub(super) struct Stratum {
    pub space: Space,
    pub contest: Contest,
    size: usize,
    most_size: usize,
    /// The winner's trials, each with its size.
    trials: Vec<(f64, f64)>,
    /// Of those, without the scale.
    pub spread: Option<Spread>,
    pub particles: f64,
    /// Of all trials, from here on.
    pub work: f64,
    pub markov: Markov,
    pub witness: f64,
    pub ceiling: f64,
}

pub(crate) struct Trial {
    pub(super) population: Population,
    /// Its place in the contest, and the work at which it is given up.
    pub(super) entry: Option<(usize, u64)>,
}

impl Stratum {
    /// `None` if it has no model.
    pub fn new(space: Space, settings: &Settings) -> Result<Option<Self>, Stop> {
        let Some((contest, bytes)) = Contest::new(&space, settings)? else { return Ok(None) };
        let room = settings.memory.room(MOST_BYTES).min(settings.memory.capacity() / 4);
        let most_size = (room / lanes(settings) / bytes).max(1);
        Ok(Some(Self {
            ceiling: ceiling(&space.weighed.theory, &space.weighed.weights),
            space,
            contest,
            size: FIRST_SIZE.min(most_size),
            most_size,
            trials: Vec::new(),
            spread: None,
            particles: 0.0,
            work: 0.0,
            markov: Markov::NONE,
            witness: f64::NEG_INFINITY,
        }))
    }

    /// `None` while the contest waits for the trials under way.
    pub fn start(&mut self, rng: Rng, settings: &Settings) -> Result<Option<Trial>, Stop> {
        let (strategy, entry) = match self.contest.winner().cloned() {
            Some(winner) => (winner, None),
            None => match self.contest.next() {
                Some((strategy, entry)) => (strategy.clone(), Some(entry)),
                None => return Ok(None),
            },
        };
        Ok(Some(Trial { population: Population::new(strategy, self.size, rng, settings)?, entry }))
    }

    pub fn record(&mut self, Trial { population: trial, entry }: &Trial, settings: &Settings) {
        self.markov.add(trial.total);
        (self.witness, self.work) = (self.witness.max(trial.witness), self.work + trial.work as f64);
        let growth = if let Some((place, _)) = *entry {
            let variance = self.contest.record(place, trial, &self.space, settings).unwrap_or(0.0);
            if variance > 8.0 * MOST_VARIANCE { 4 } else { 1 + usize::from(variance > MOST_VARIANCE / 2.0) }
        } else {
            self.trials.push((trial.total, trial.size as f64));
            (self.spread, self.particles) = (Spread::of(&self.trials), self.particles + trial.size as f64);
            let newest = &self.trials[self.trials.partition_point(|own| own.1 < self.size as f64)..];
            let variance = Spread::of(newest).map_or(f64::INFINITY, |spread| spread.variance * newest.len() as f64);
            1 + usize::from(
                newest.len() >= if variance > MOST_VARIANCE { TRIALS_OF_A_SIZE.0 } else { TRIALS_OF_A_SIZE.1 },
            )
        };
        self.size = (growth * self.size).min(self.most_size);
    }
}
