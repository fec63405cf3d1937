//! The choices that a caller makes about a run.

use crate::control::Control;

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
    pub simplify: bool,
    pub floating_point: bool,
    /// In bytes, for the whole process. `None` for most of what the machine allows.
    pub memory_limit: Option<u64>,
    /// A tree decomposition in PACE format, and the name of its source.
    pub decomposition: Option<(String, String)>,
    pub control: Control,
    /// Lowers every threshold, so that tiny programs reach the paths meant for large ones.
    pub stress: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            algorithm: Algorithm::Auto,
            opt_mode: OptMode::Optimal,
            threads: 0,
            seed: 0,
            simplify: true,
            floating_point: false,
            memory_limit: None,
            decomposition: None,
            control: Control::new(),
            stress: false,
        }
    }
}
