//! The choices that a caller makes about a run.

use std::fmt;
use std::sync::Arc;

use crate::core::control::Control;
use crate::core::memory::Memory;
use crate::core::tunables::Tunables;

/// How to count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Chooses rule by rule between `Prim` and `Inc`, and component by component between tables and search.
    #[default]
    Auto,
    /// Tables on the primal graph: each rule is a clique of its atoms.
    Prim,
    /// Tables on the incidence graph: each rule is a vertex with a state.
    Inc,
    /// Conflict-driven nogood learning.
    Cdnl,
}

impl Algorithm {
    /// What [`Stats::algorithm`](crate::Stats::algorithm) calls the tables.
    pub(crate) fn tables_name(self) -> &'static str {
        match self {
            Self::Prim => "prim",
            Self::Inc => "inc",
            _ => "mixed",
        }
    }
}

/// Which answer sets count when the program has costs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptMode {
    /// Those of least cost.
    #[default]
    Optimal,
    /// All of them.
    Ignore,
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub algorithm: Algorithm,
    pub opt_mode: OptMode,
    /// Zero for all cores.
    pub threads: usize,
    pub seed: u64,
    /// `None` for a new one in each run.
    pub sample_seed: Option<u64>,
    pub simplify: bool,
    pub floating_point: bool,
    /// Whether numbers that are too long to read may be rounded.
    pub is_brief: bool,
    /// In bytes, for the whole process. `None` for most of what the machine allows.
    pub memory_limit: Option<u64>,
    /// A tree decomposition in PACE format, and the name of its source.
    pub decomposition: Option<Arc<(String, String)>>,
    pub control: Control,
    pub tunables: Arc<Tunables>,
    /// The size of the memory account, if that is not to follow from the limit.
    pub capacity: Option<usize>,
    /// The account of the current run.
    pub memory: Memory,
    /// Whether the circuit must not depend on how the threads happen to run.
    pub is_repeatable: bool,
    pub sideline: Option<Arc<dyn Sideline>>,
}

/// Work that gets a part of the time of all counts under these settings.
pub(crate) trait Sideline: Send + Sync {
    /// They have taken `time` more.
    fn keep_up(&self, time: u64);
}

impl fmt::Debug for dyn Sideline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Sideline")
    }
}

impl Settings {
    pub fn uses_only_tables(&self) -> bool {
        matches!(self.algorithm, Algorithm::Prim | Algorithm::Inc) || self.decomposition.is_some()
    }

    /// Whether a program may be counted as the Bayesian network that it is.
    pub fn allows_networks(&self) -> bool {
        self.tunables.junction_trees && self.algorithm == Algorithm::Auto && self.decomposition.is_none()
    }

    pub fn repeatable(&self) -> Self {
        Self { is_repeatable: true, ..self.clone() }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            algorithm: Algorithm::Auto,
            opt_mode: OptMode::Optimal,
            threads: 0,
            seed: 0,
            sample_seed: None,
            simplify: true,
            floating_point: false,
            is_brief: false,
            memory_limit: None,
            decomposition: None,
            control: Control::new(),
            tunables: Arc::default(),
            capacity: None,
            memory: Memory::default(),
            is_repeatable: false,
            sideline: None,
        }
    }
}
