//! Hands a narrow piece to the tables, once searching it has cost as much as they are expected to.
//!
//! Waiting that long at most doubles the time of a piece that suits the tables, and spares the many that the cache
//! finishes sooner. While the tables keep winning, pieces like the last one go to them at once, and the search gets
//! another try only at doubling intervals.

use super::Splitting;
use super::piece::Piece;
use super::residue::residue;
use crate::error::Result;
use crate::theory::Theory;
use crate::value::Tally;

/// Counts a theory if that takes no more than about the given work.
pub(crate) type Tables<'a> = &'a (dyn Fn(Theory, u64) -> Result<Option<Tally>> + Sync);

/// The expected work of the tables: for a call, for each member of the piece, and for each row.
const COSTS: [u64; 3] = [100_000, 3000, 10];

/// The number of enclosing pieces that are considered in the place of one that is due.
const MOST_CLIMBED: usize = 8;

pub(super) struct Handover {
    costs: [u64; 3],
    next_look: u64,
    /// The work spent on pieces that stayed with the search.
    wasted: u64,
    pub accepted: u64,
    /// The members and the expected work of the last piece that the tables took, and how many like it they took in a row.
    last: (usize, u64),
    streak: u64,
}

impl Handover {
    pub fn new(stress: bool) -> Self {
        Self {
            costs: if stress { [5, 0, 0] } else { COSTS },
            next_look: 0,
            wasted: 0,
            accepted: 0,
            last: (0, 0),
            streak: 0,
        }
    }

    /// How long to search `piece` before it is first considered for the tables.
    pub fn patience(&self, piece: &Piece) -> u64 {
        if self.is_eager_for(piece) { 0 } else { self.fixed_cost(piece) }
    }

    /// Notes that the search has found the models of `piece` by itself.
    pub fn note_searched(&mut self, piece: &Piece, work: u64) {
        if self.is_like_last(piece) && work < self.last.1 {
            self.streak = 0;
        }
    }

    fn is_like_last(&self, piece: &Piece) -> bool {
        piece.members.len().abs_diff(self.last.0) <= self.last.0 / 4
    }

    fn is_eager_for(&self, piece: &Piece) -> bool {
        self.streak > 2 && !self.streak.is_power_of_two() && self.is_like_last(piece)
    }

    /// The expected work of the tables on `piece`, however narrow it is.
    fn fixed_cost(&self, piece: &Piece) -> u64 {
        self.costs[0] + self.costs[1] * piece.members.len() as u64
    }
}

impl Splitting<'_> {
    /// Offers the largest piece that is due. If the tables count it, its frame ends.
    pub(super) fn offer_if_due(&mut self, tables: Tables<'_>) -> Result<()> {
        let now = self.solver.work;
        if now < self.handover.next_look {
            return Ok(());
        }
        self.handover.next_look = now + self.handover.costs[0] + 20 * self.frames.len() as u64;
        // The first frame holds the whole theory, which is for the caller to offer.
        for index in 1..self.frames.len() {
            if now < self.frames[index].next_offer || self.handover.wasted > now / 8 {
                continue;
            }
            let (spent, expected) = (now - self.frames[index].began, self.expected_work(index));
            let is_eager =
                self.handover.is_eager_for(&self.frames[index].piece) && expected <= 2 * self.handover.last.1;
            if expected > spent && !is_eager {
                self.handover.wasted += self.handover.fixed_cost(&self.frames[index].piece) / 128;
                self.frames[index].next_offer = self.frames[index].began.saturating_add(expected);
                continue;
            }
            // A larger piece that costs little more saves the calls for its other branches.
            let is_as_good = |&outer: &usize| self.expected_work(outer) <= expected + expected / 2;
            let index = (1..index).rev().take(MOST_CLIMBED).take_while(is_as_good).last().unwrap_or(index);
            let frame = &mut self.frames[index];
            let Some(tally) =
                tables(residue(&frame.piece, &self.store, self.theory, &self.solver.trail), 3 * spent.max(expected))?
            else {
                self.handover.wasted += expected + spent;
                frame.next_offer = now + 3 * spent.max(expected);
                break;
            };
            self.handover.accepted += 1;
            self.handover.streak += 1;
            self.handover.last = (frame.piece.members.len(), expected);
            self.solver.work += expected;
            // The pieces that are cut short may have had no model, and have misled their siblings.
            self.cache.forget_since(frame.branch_began);
            self.frames.truncate(index + 1);
            self.close_piece(tally.into());
            break;
        }
        Ok(())
    }

    /// What the tables are expected to take on the piece of a frame.
    fn expected_work(&self, frame: usize) -> u64 {
        let piece = &self.frames[frame].piece;
        let rows = self.chooser.guide.rows(self.store.vars(piece, self.theory)).min(1e15) as u64;
        self.handover.fixed_cost(piece) + rows * self.handover.costs[2]
    }
}
