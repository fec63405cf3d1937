//! A component that is being compiled, and what its branches have come to.

use super::super::cache::Known;
use crate::core::circuit::{Branch, Written};
use crate::core::theory::Lit;
use crate::core::value::Int;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// All models, or all the cheapest.
    All,
    /// One of the cheapest, since all variables are hidden.
    Cheapest,
    /// Any model. Its values stay in the record.
    Witness,
}

pub(super) struct Frame {
    pub goal: Goal,
    /// Whether the goal is to be all models once there is a witness.
    pub is_probe: bool,
    /// `None` if the component is hardly smaller than the one before, and not worth caching.
    pub hash: Option<u64>,
    pub is_shared: bool,
    /// Whether the record has a witness of the current branch.
    pub has_witness: bool,
    /// Whether the current branch has assigned its decision and nothing else.
    pub is_whole: bool,
    /// The decision of the branch to come.
    pub other: Option<Lit>,
    /// The current branch, unless it has ended, and its rank.
    pub branch: Option<(Branch, Int)>,
    /// The finished branches that count, and their rank.
    pub done: [Option<Branch>; 2],
    pub least: Int,
    /// Roughly, the models of the finished branches, and those of the finished components of the current one.
    pub numbers: (f32, f32),
    /// The parts of the whole search that the frame, its current branch and the one to come are expected to be.
    pub share: f32,
    pub shares: [f32; 2],
    /// The work at the start of the frame and of its current branch.
    pub began: [u64; 2],
}

impl Frame {
    #[inline(always)]
    pub fn multiply(&mut self, models: &Written, known: &Known) {
        if let Some((branch, rank)) = &mut self.branch {
            branch.multiply(models);
            *rank += &known.rank;
            self.numbers.1 *= known.number;
        }
    }

    #[inline(always)]
    pub fn end_branch(&mut self) {
        let Some((branch, rank)) = self.branch.take() else { return };
        if self.done[0].is_none() || rank < self.least {
            (self.done[0], self.least) = (Some(branch), rank);
            self.numbers.0 = self.numbers.1;
        } else if self.goal == Goal::All && rank == self.least {
            self.done[1] = Some(branch);
            self.numbers.0 += self.numbers.1;
        }
        self.other.take_if(|_| self.goal == Goal::Witness);
    }
}
