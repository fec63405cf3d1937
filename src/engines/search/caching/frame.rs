//! A component that is being compiled, and what its branches have come to.
//!
//! With costs, each component has an *allowance*: the highest rank at which its models still matter. One that has no
//! model within it is cached with a lower bound (Marinescu and Dechter, 2009). Only what is strictly dearer is cut off.

use super::component::Component;
use crate::core::circuit::Branch;
use crate::core::theory::Lit;
use crate::core::value::Int;

pub(super) struct Frame {
    pub component: Component,
    /// The bound on its rank that the frame before has counted on.
    pub assumed: Int,
    /// Whether dearer models are dropped, and whether one of the cheapest stands for all.
    pub keeps_cheapest: bool,
    pub keeps_one: bool,
    pub is_shared: bool,
    pub allowance: Option<Int>,
    /// The decision of the branch to come.
    pub other: Option<Lit>,
    /// The finished branches that count, and their rank.
    pub done: [Option<Branch>; 2],
    /// With a branch that counts, its rank. Until then, the least bound of those that were cut off.
    pub least: Option<Int>,
    /// The current branch, unless it has ended, with a lower bound on its rank.
    pub branch: Option<(Branch, Int)>,
    /// Roughly, the models of the finished branches, and those of the finished components of the current one.
    pub numbers: (f32, f32),
    /// The heights of the worker's `waiting` and of the store's stacks, without the current branch's components.
    pub heights: [usize; 3],
    pub began: u64,
}

impl Frame {
    fn limit(&self) -> Option<&Int> {
        if self.done[0].is_some() && self.keeps_cheapest { self.least.as_ref() } else { self.allowance.as_ref() }
    }

    /// The allowance of a component of the current branch, which has counted on the rank `assumed` for it.
    pub fn allowance_for(&self, assumed: &Int) -> Option<Int> {
        self.limit().zip(self.branch.as_ref()).map(|(limit, (_, rank))| &(limit - rank) + assumed)
    }

    /// Ends the current branch if it is too dear.
    pub fn cut_off(&mut self) {
        if self.branch.as_ref().zip(self.limit()).is_some_and(|((_, rank), limit)| rank > limit) {
            let rank = self.branch.take().map(|(_, rank)| rank);
            if self.done[0].is_none() {
                self.least = self.least.take().into_iter().chain(rank).min();
            }
        }
    }

    pub fn end_branch(&mut self) {
        let Some((branch, rank)) = self.branch.take() else { return };
        if self.done[0].is_none() || self.keeps_cheapest && Some(&rank) < self.least.as_ref() {
            (self.done[0], self.least) = (Some(branch), Some(rank));
            self.numbers.0 = self.numbers.1;
        } else if !self.keeps_one {
            self.done[1] = Some(branch);
            self.numbers.0 += self.numbers.1;
        }
    }
}
