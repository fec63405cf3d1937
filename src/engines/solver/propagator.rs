//! How reasoning that is not by clauses plugs into the solver.
//!
//! To add a propagator, give [`Propagators`] a field for it and a place in [`Propagators::all`].

use super::limits::Limits;
use super::parities::Parities;
use super::trail::{Reason, Trail};
use super::unfounded::Sources;
use crate::core::theory::Lit;

/// It reads the trail at its own pace, and runs only when the clauses and the propagators before it imply nothing more.
/// If it breaks on a total assignment it must say so. Before that it may imply as little as it likes.
pub(super) trait Propagator {
    /// Draws some consequences, and is called again if there were any. Returns false after [`Inference::fail`].
    fn propagate(&mut self, inference: &mut Inference<'_>) -> bool;

    /// Appends false literals that make `lit` true, all earlier on the trail. `note` was given to [`Inference::imply`].
    fn explain(&mut self, lit: Lit, note: u32, trail: &Trail, reason: &mut Vec<Lit>);

    /// The trail is about to lose the levels above `level`, and with them all but its first `kept` literals.
    fn backtrack(&mut self, level: usize, kept: usize);

    fn bytes(&self) -> usize;
}

#[derive(Clone, Default)]
pub(super) struct Propagators {
    pub limits: Limits,
    pub parities: Parities,
    pub sources: Sources,
}

impl Propagators {
    /// The cheapest first.
    #[inline]
    pub fn all(&mut self) -> [&mut dyn Propagator; 3] {
        [&mut self.limits, &mut self.parities, &mut self.sources]
    }
}

/// What a propagator may read and do.
pub(super) struct Inference<'a> {
    pub trail: &'a mut Trail,
    pub work: &'a mut u64,
    pub conflict: &'a mut Vec<Lit>,
    /// The propagator's place among all.
    pub place: u8,
}

impl Inference<'_> {
    /// Makes `lit` true, which must be open. The reason is asked for only if a conflict needs it.
    #[inline]
    pub fn imply(&mut self, lit: Lit, note: u32) {
        self.trail.assign(lit, Reason::Propagator(self.place, note));
    }

    /// Returns an empty clause, to be filled with false literals of which one must be true.
    pub fn fail(&mut self) -> &mut Vec<Lit> {
        self.conflict.clear();
        self.conflict
    }
}
