//! Counts by branching, multiplying the counts of independent pieces, and caching them (Sang et al., 2004).
//!
//! Every model that is counted is a real one, but learnt clauses can hide some. They hold for the whole theory, so while
//! a piece with no model waits its turn, they may refute anything in its siblings. Such a product is zero all the same.
//! So when a piece turns out to have no model, all that it and its siblings have left in the cache is forgotten. An only
//! child keeps its entries, since nothing beside it can have misled it.

mod amount;
mod cache;
mod choose;
mod guide;
mod handover;
mod pending;
mod piece;
mod residue;
mod split;

use super::solver::{Lesson, Solver, Verdict};
use crate::error::Result;
use crate::settings::Settings;
use crate::theory::{Lit, Theory};
use crate::value::Tally;
use amount::Amount;
use cache::Cache;
use choose::Chooser;
pub(crate) use guide::Guide;
use handover::Handover;
pub(crate) use handover::Tables;
use piece::{Piece, Store};
use split::Splitter;

/// The number of recent learnt clauses that are asserted again in each new branch.
const MOST_LESSONS: usize = 32;

/// The work that a check for minimality may take while variables are open, and it is not yet needed.
const EARLY_CHECK: u64 = 200_000;

/// A count by splitting that proceeds in slices.
pub(crate) struct Splitting<'a> {
    theory: &'a Theory,
    solver: Solver,
    store: Store,
    splitter: Splitter,
    chooser: Chooser,
    cache: Cache,
    /// The pieces being counted. Frame `i` has decision level `i + 1`.
    frames: Vec<Frame>,
    /// The pieces that wait their turn, those of the last frame on top.
    waiting: Vec<Piece>,
    lessons: Vec<Lesson>,
    handover: Handover,
    /// The work of early checks for minimality that showed nothing.
    wasted: u64,
    memory: usize,
    pub decisions: u64,
}

struct Frame {
    piece: Piece,
    /// The decision of the branch to come.
    other: Option<Lit>,
    /// Of the finished branch.
    sum: Amount,
    /// Of the current branch's finished pieces.
    product: Amount,
    /// The heights of `waiting` and of the store's stacks without the current branch's pieces.
    heights: [usize; 3],
    /// The cache's serial numbers when the current branch and its current piece began.
    branch_began: u64,
    child_began: u64,
    /// The solver's work when the piece began, and when to consider it for the tables.
    began: u64,
    next_offer: u64,
}

impl<'a> Splitting<'a> {
    /// The cache and the pieces together keep to about `memory` bytes.
    pub fn new(theory: &'a Theory, guide: Guide, memory: usize, settings: &Settings) -> Self {
        let mut splitting = Self {
            theory,
            solver: Solver::new(theory, settings.stress),
            store: Store::default(),
            splitter: Splitter::new(theory),
            chooser: Chooser::new(theory.var_count, guide),
            cache: Cache::default(),
            frames: Vec::new(),
            waiting: Vec::new(),
            lessons: Vec::new(),
            handover: Handover::new(settings.stress),
            wasted: 0,
            memory,
            decisions: 0,
        };
        let whole = splitting.store.push_whole(theory);
        // What holds without a decision belongs on level zero.
        if splitting.solver.propagate() {
            splitting.push_frame(whole, None);
            splitting.branch(splitting.solver.truth, false);
        }
        splitting
    }

    pub fn set_memory(&mut self, bytes: usize) {
        self.memory = bytes;
    }

    /// False if this does no better than to list the models, which the solver alone does faster.
    pub fn is_promising(&self) -> bool {
        self.decisions < 100 + 8 * (self.cache.hits + self.splitter.gains + self.handover.accepted)
    }

    /// Whether the pieces along the current branch leave no room to go on.
    pub fn is_out_of_memory(&self) -> bool {
        self.stack_bytes() > self.memory
    }

    pub fn cache_hits(&self) -> u64 {
        self.cache.hits
    }

    /// The number of pieces that the tables have counted.
    pub fn handed_over(&self) -> u64 {
        self.handover.accepted
    }

    /// Works for about `slice` nanoseconds, apart from what `tables` take. Returns the tally once it is complete.
    pub fn advance(&mut self, slice: u64, tables: Option<Tables<'_>>) -> Result<Option<Tally>> {
        let until = self.solver.work + slice;
        while self.solver.work < until {
            if let Some(tables) = tables {
                self.offer_if_due(tables)?;
            }
            let Some(frame) = self.frames.last_mut() else { return Ok(Some(Tally::default())) };
            if self.waiting.len() > frame.heights[0] {
                frame.child_began = self.cache.serial;
                self.open_piece(until);
                continue;
            }
            frame.sum.add(std::mem::replace(&mut frame.product, Amount::zero()));
            if let Some(other) = frame.other.take() {
                self.branch(other, false);
                continue;
            }
            let sum = std::mem::replace(&mut frame.sum, Amount::zero());
            if self.frames.len() == 1 {
                let offsets = self.theory.levels.iter().map(|level| level.offset).collect();
                return Ok(Some(Tally::from(sum).times(&Tally::new(offsets, 1u8.into()))));
            }
            if let Some(frame) = self.frames.last().filter(|_| !sum.is_zero()) {
                self.handover.note_searched(&frame.piece, self.solver.work - frame.began);
            }
            self.close_piece(sum);
        }
        Ok(None)
    }

    fn stack_bytes(&self) -> usize {
        4 * self.store.words.len() + self.store.keys.len()
    }

    fn push_frame(&mut self, piece: Piece, other: Option<Lit>) {
        self.frames.push(Frame {
            other,
            sum: Amount::zero(),
            product: Amount::zero(),
            heights: [self.waiting.len(), self.store.words.len(), self.store.keys.len()],
            branch_began: self.cache.serial,
            child_began: self.cache.serial,
            began: self.solver.work,
            next_offer: self.solver.work + self.handover.patience(&piece),
            piece,
        });
    }

    /// Starts on the next waiting piece. It goes on waiting if it needs a check that takes past `until`.
    fn open_piece(&mut self, until: u64) {
        let Some(piece) = self.waiting.pop() else { return };
        let var = self.chooser.choose(self.store.vars(&piece, self.theory), &self.splitter.pull);
        let has_head_cycle = self.store.nodes(&piece, self.theory).any(|node| self.solver.needs_check(node));
        let before = self.solver.work;
        let mut verdict = Verdict::Unknown;
        if var.is_none() || (has_head_cycle && self.wasted <= before / 4 * 3) {
            debug_assert!(has_head_cycle, "propagation settles all other nodes once their variables are assigned");
            let in_scope =
                |node: crate::theory::Node| self.store.has_member(&piece, self.theory.var_count as u32 + node.0);
            verdict = self.solver.check_among(in_scope, if var.is_none() { until } else { before + EARLY_CHECK });
        }
        match (verdict, var) {
            (Verdict::Minimal, _) => {
                self.chooser.bump(self.solver.witness().iter().map(|lit| lit.var()));
                self.push_frame(piece, None);
                self.branch(self.solver.truth, true);
            }
            (_, Some(var)) => {
                self.wasted += self.solver.work - before;
                self.decisions += 1;
                self.push_frame(piece, Some(var.with(false)));
                self.branch(var.positive(), false);
            }
            (Verdict::Unfounded, None) => {
                self.solver.blame_unfounded_set();
                self.learn();
                self.push_frame(piece, None);
            }
            (Verdict::Unknown, None) => self.waiting.push(piece),
        }
    }

    /// Takes back what the last frame has decided and stored.
    fn leave_branch(&mut self) {
        let level = self.frames.len() - 1;
        let [waiting, words, keys] = self.frames[level].heights;
        self.waiting.truncate(waiting);
        self.store.words.truncate(words);
        self.store.keys.truncate(keys);
        self.solver.backtrack(level);
        self.lessons.retain(|lesson| lesson.level <= level);
    }

    /// Starts a branch of the last frame. If `is_minimal`, its nodes near head cycles have passed their check.
    fn branch(&mut self, decision: Lit, is_minimal: bool) {
        self.leave_branch();
        self.solver.work += 100;
        self.solver.trail.decide(decision);
        if !self.lessons.iter().all(|&lesson| self.solver.apply(lesson)) {
            return;
        }
        if !self.solver.propagate() {
            return self.learn();
        }
        let Self { theory, solver, store, splitter, cache, frames, waiting, .. } = self;
        let Some(frame) = frames.last_mut() else { return };
        frame.branch_began = cache.serial;
        frame.product =
            splitter.split(&frame.piece, store, theory, &solver.trail, |node| is_minimal && solver.needs_check(node));
        solver.work += 4 * frame.piece.size() as u64;
        for mut part in splitter.parts.drain(..) {
            solver.work += 100 + 2 * part.size() as u64;
            store.push_key(&mut part, theory, &solver.trail);
            match cache.get(store.key(&part)) {
                Some(amount) => frame.product.multiply(amount),
                None => waiting.push(part),
            }
        }
        if frame.product.is_zero() {
            waiting.truncate(frame.heights[0]);
        }
        // Small pieces go first: they are soon known to have a model, and then the work on the large one is safe.
        waiting[frame.heights[0]..].sort_unstable_by_key(|piece| std::cmp::Reverse(piece.size()));
    }

    fn learn(&mut self) {
        if self.solver.reduce_if_due() {
            self.lessons.clear();
        }
        if self.lessons.len() == MOST_LESSONS {
            self.lessons.remove(0);
        }
        self.lessons.extend(self.solver.learn());
        self.chooser.bump(self.solver.culprits().iter().copied());
    }

    /// Ends the last frame, whose piece has `amount`, and passes that to the frame before it.
    fn close_piece(&mut self, amount: Amount) {
        self.leave_branch();
        let (Some(closed), Some(parent)) = (self.frames.pop(), self.frames.last_mut()) else { return };
        parent.product.multiply(&amount);
        let had_siblings = parent.child_began > parent.branch_began || self.waiting.len() > parent.heights[0];
        if amount.is_zero() && had_siblings {
            self.cache.forget_since(parent.branch_began);
            self.waiting.truncate(parent.heights[0]);
            return;
        }
        self.cache.insert(self.store.key(&closed.piece), amount, self.solver.work - closed.began);
        // Vectors double as they grow, so only half of what is left may be in use.
        if 2 * self.cache.bytes() + self.stack_bytes() > self.memory {
            self.solver.work += self.cache.bytes() as u64 / 4;
            self.cache.halve();
        }
    }
}
