//! The trials on one part of the models: first those of a contest, and then those that the estimate rests on.

use fastrand::Rng;

use super::Space;
use super::contest::{Contest, FIRST_SIZE};
use super::population::Population;
use crate::core::budget::Stop;
use crate::core::settings::Settings;
use crate::engines::estimate::ceiling;
use crate::engines::estimate::confidence::Markov;
use crate::engines::estimate::series::{MOST_VARIANCE, Series};
use crate::engines::estimate::trials::lanes;

/// What the particles of all trials may hold. With more, they mostly wait for memory.
const MOST_BYTES: usize = 1 << 29;

pub(super) struct Stratum {
    pub space: Space,
    pub contest: Contest,
    /// The winner's trials, without the scale.
    pub series: Series,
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
        Ok(Some(Self {
            ceiling: ceiling(&space.weighed.theory, &space.weighed.weights),
            space,
            contest,
            series: Series::new(FIRST_SIZE, room / lanes(settings) / bytes),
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
        Ok(Some(Trial { population: Population::new(strategy, self.series.size, rng, settings)?, entry }))
    }

    pub fn record(&mut self, Trial { population: trial, entry }: &Trial, settings: &Settings) {
        self.markov.add(trial.total);
        (self.witness, self.work) = (self.witness.max(trial.witness), self.work + trial.work as f64);
        let Some((place, _)) = *entry else { return self.series.record(trial.total, trial.size) };
        let variance = self.contest.record(place, trial, &self.space, settings).unwrap_or(0.0);
        self.series.grow(if variance > 8.0 * MOST_VARIANCE {
            4
        } else {
            1 + usize::from(variance > MOST_VARIANCE / 2.0)
        });
    }

    /// Whether it has found a model, or has hardly tried.
    pub fn is_hopeful(&self) -> bool {
        self.witness.is_finite() || self.work == 0.0
    }
}
