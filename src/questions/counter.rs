//! The entry point for counting.

use std::hash::{BuildHasher, RandomState};

use crate::core::control::Control;
use crate::core::error::Error;
use crate::core::program::Program;
use crate::core::settings::{Algorithm, OptMode, Settings};

/// Counts answer sets. The count depends on the program and on [`Counter::opt_mode`] alone; the rest affects speed.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Counter {
    pub(crate) settings: Settings,
}

impl Counter {
    /// A counter of optimal answer sets that picks its own method and uses all cores.
    pub fn new() -> Self {
        Self::default()
    }

    /// Forces a method.
    pub fn algorithm(mut self, algorithm: Algorithm) -> Self {
        self.settings.algorithm = algorithm;
        self
    }

    /// Says whether costs matter.
    pub fn opt_mode(mut self, mode: OptMode) -> Self {
        self.settings.opt_mode = mode;
        self
    }

    /// Sets the number of threads. Zero means all cores.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.threads = threads;
        self
    }

    /// Seeds every random choice. Without a seed, samples differ from run to run, and nothing else does.
    pub fn seed(mut self, seed: u64) -> Self {
        (self.settings.seed, self.settings.sample_seed) = (seed, Some(seed));
        self
    }

    /// A seed that no other run has. It has 53 bits, which every reader of JSON keeps.
    #[doc(hidden)]
    pub fn fresh_seed() -> u64 {
        RandomState::new().hash_one(()) >> 11
    }

    /// Turns simplification on or off.
    pub fn simplify(mut self, simplify: bool) -> Self {
        self.settings.simplify = simplify;
        self
    }

    /// Computes weights, marginals and the numbers at each cost in floating point, which is faster than the exact
    /// arithmetic. It has 53 bits of precision and cannot overflow or underflow.
    pub fn floating_point(mut self, floating_point: bool) -> Self {
        self.settings.floating_point = floating_point;
        self
    }

    /// Rounds those marginals and probabilities whose exact values would be far too long to read, and only those.
    pub fn brief(mut self, is_brief: bool) -> Self {
        self.settings.is_brief = is_brief;
        self
    }

    /// Whether only the cheapest answer sets of `program` count.
    pub(crate) fn optimises(&self, program: &Program) -> bool {
        !program.costs.is_empty() && self.settings.opt_mode == OptMode::Optimal
    }

    /// The settings for questions about the weights of `program`.
    pub(crate) fn settings_for(&self, program: &Program) -> Settings {
        Settings {
            floating_point: self.settings.floating_point || program.has_rounded_weights(),
            ..self.settings.clone()
        }
    }

    /// Keeps the memory of the process under `bytes`, by counting in parts where that is needed.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.settings.memory_limit = Some(bytes);
        self
    }

    /// Counts on a tree decomposition, given in PACE format, of the graph that these settings make of the program.
    /// Errors in the text are reported under `name`.
    pub fn decomposition(mut self, name: impl Into<String>, text: impl Into<String>) -> Self {
        self.settings.decomposition = Some((name.into(), text.into()).into());
        self
    }

    /// Changes a threshold, or switches an engine or a rewrite off. The names are for contributors, and may change.
    #[doc(hidden)]
    pub fn set(mut self, name: &str, value: &str) -> Result<Self, Error> {
        self.settings.tunables = self.settings.tunables.with(name, value)?.into();
        Ok(self)
    }

    /// Lets `control` watch and cancel the run.
    pub fn control(mut self, control: &Control) -> Self {
        self.settings.control = control.clone();
        self
    }
}
