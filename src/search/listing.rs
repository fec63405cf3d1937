//! Counts the optimal models one by one: first the optimum, then all models that reach it.

use super::cubes::Cubes;
use super::optimum::{Optimiser, Progress};
use super::solver::Solver;
use crate::settings::Settings;
use crate::theory::Theory;
use crate::value::Tally;

/// With this many models listed and this many branches still open above them, there are too many to list.
const MANY_MODELS: u64 = 200;
const DEEP: usize = 40;

/// A count by enumeration that proceeds in slices.
pub(crate) struct Listing {
    stage: Stage,
}

enum Stage {
    Optimising(Box<Optimiser>),
    Counting(Vec<i64>, Cubes),
    Refuted,
}

impl From<Progress> for Stage {
    fn from(progress: Progress) -> Self {
        match progress {
            Progress::Open(optimiser) => Self::Optimising(optimiser),
            Progress::Optimal(costs, solver) => Self::Counting(costs, Cubes::new(*solver)),
            Progress::Refuted => Self::Refuted,
        }
    }
}

impl Listing {
    pub fn new(theory: &Theory, settings: &Settings) -> Self {
        Self { stage: Optimiser::start(Solver::new(theory, settings.stress), &theory.levels).into() }
    }

    /// Works for about `slice` nanoseconds on up to `threads` threads. Returns the tally once it is complete.
    pub fn advance(&mut self, slice: u64, threads: usize) -> Option<Tally> {
        self.stage = match std::mem::replace(&mut self.stage, Stage::Refuted) {
            Stage::Optimising(optimiser) if threads > 1 => optimiser.advance(slice, true).into(),
            Stage::Optimising(optimiser) => optimiser.advance(slice.div_ceil(2), false).into(),
            Stage::Counting(costs, mut cubes) => {
                cubes.advance(slice, threads);
                Stage::Counting(costs, cubes)
            }
            Stage::Refuted => Stage::Refuted,
        };
        match &self.stage {
            Stage::Counting(costs, cubes) if cubes.is_done() => Some(Tally::new(costs.clone(), cubes.found.into())),
            Stage::Refuted => Some(Tally::default()),
            _ => None,
        }
    }

    /// The least costs of any model seen so far, and a number of optimal models that there certainly are.
    pub fn proven(&self) -> Option<Tally> {
        match &self.stage {
            Stage::Optimising(optimiser) => Some(Tally::new(optimiser.best.clone()?, 1u8.into())),
            Stage::Counting(costs, cubes) => {
                Some(Tally::new(costs.clone(), cubes.found.max(u64::from(!costs.is_empty())).into()))
            }
            Stage::Refuted => None,
        }
        .filter(|tally| !tally.is_zero())
    }

    /// False once the models seem too many to list.
    pub fn is_promising(&self) -> bool {
        !matches!(&self.stage, Stage::Counting(_, cubes) if cubes.found > MANY_MODELS && cubes.depth() > DEEP)
    }

    /// Whether models are being listed, with few branches left open.
    pub fn is_shallow(&self) -> bool {
        matches!(&self.stage, Stage::Counting(_, cubes) if cubes.found > 0 && cubes.depth() <= DEEP)
    }

    /// The number of conflicts while listing.
    pub fn conflicts(&self) -> u64 {
        if let Stage::Counting(_, cubes) = &self.stage { cubes.conflicts() } else { 0 }
    }
}
