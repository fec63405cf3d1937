//! What the schedule asks of everything that works on a theory in slices.

use crate::core::budget::Stop;
use crate::core::circuit::Compiled;
use crate::core::theory::{Theory, Trace};

pub(crate) trait Engine: Sync {
    /// Works for about `slice` nanoseconds on the calling thread. Several threads may call at once.
    ///
    /// After [`Stop::Width`] or [`Stop::Memory`] the engine is dropped, and the others go on.
    fn advance(&self, slice: u64) -> Result<Step, Stop>;

    /// The share of the time that the engine deserves by its progress so far, where one is a full share.
    fn share(&self) -> f64;

    /// Roughly, the models that the engine has accounted for so far, if that measures its progress.
    fn coverage(&self) -> Option<u64> {
        None
    }
}

pub(crate) enum Step {
    /// There is nothing for one more thread to do.
    Busy,
    Worked(u64),
    /// The engine has saved the slice for a longer step.
    Waited,
    /// The engine has nothing to add.
    Exhausted,
    Found(Finding),
}

pub(crate) enum Finding {
    Models(Compiled, Method),
    /// A theory that is worth counting instead, with the trace of the variables and the reason.
    Rewritten(Box<(Theory, Trace)>, Rewrite),
    Refuted,
}

/// How the models were found.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Method {
    /// The tables, as predicted.
    Tables,
    /// The tables, with far fewer rows than predicted.
    SparseTables,
    /// A sweep, whose largest table had this many rows.
    Frontier {
        rows: usize,
    },
    Refutation,
    Enumeration {
        conflicts: u64,
    },
    Caching {
        decisions: u64,
        cache_hits: u64,
    },
}

impl Method {
    pub fn searches(self) -> bool {
        matches!(self, Self::Refutation | Self::Enumeration { .. } | Self::Caching { .. })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rewrite {
    /// All models have their counterparts. It took this effort for each step, or the most there is if more would not help.
    Simplified { effort: u64 },
    /// The models within the scope do.
    Bounded,
}
