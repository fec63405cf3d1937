//! One thread's way through the tree of components.

use std::sync::atomic::Ordering::Relaxed;

use super::Search;
use super::cache::{self, Known};
use super::component::{Component, Store};
use super::frame::Frame;
use super::partition::Partitioner;
use super::pruning::Pruning;
use crate::core::budget::Stop;
use crate::core::circuit::{Branch, Written};
use crate::core::memory::Lease;
use crate::core::theory::{Lit, Node, Var};
use crate::core::threads::lock;
use crate::core::value::Int;
use crate::engines::solver::{Outcome, Solver, Verdict};

/// The work that a check for minimality may take while variables are open, and it is not yet needed.
const EARLY_CHECK: u64 = 200_000;

/// The counts of conflicts halve after this many.
const HALF_LIFE: u64 = 256;

/// Smaller components are done before another worker could help.
const FEWEST_SHARED: usize = 12;

pub(super) struct Worker {
    solver: Solver,
    store: Store,
    partitioner: Partitioner,
    pruning: Pruning,
    /// The components being compiled. Frame `i` has decision level `i + 1`.
    frames: Vec<Frame>,
    /// The components that wait their turn, those of the last frame on top, each with a lower bound on its rank.
    waiting: Vec<(Component, Int)>,
    /// For the variables of each component that waits, their values in one of its models.
    model: Vec<bool>,
    /// The variables and nodes of the new components, while the solver has yet to find a model of them.
    unsolved: Option<(Vec<Var>, Vec<Node>)>,
    scratch: (Vec<Var>, Vec<Node>),
    /// The work of early checks for minimality that showed nothing.
    wasted: u64,
    next_halving: u64,
    counts: [u64; 2],
    lease: Lease,
    solver_lease: Lease,
}

impl Worker {
    pub fn new(search: &Search<'_>, number: usize) -> Result<Self, Stop> {
        let (theory, settings) = (search.theory, &search.sink.settings);
        let mut solver = Solver::new(theory, &settings.tunables);
        if number > 0 {
            solver.scramble(&mut fastrand::Rng::with_seed(number as u64));
        }
        solver.leave_choices_to_caller();
        let mut worker = Self {
            solver,
            store: Store::default(),
            partitioner: Partitioner::new(theory),
            pruning: Pruning::default(),
            frames: Vec::new(),
            waiting: Vec::new(),
            model: vec![false; theory.var_count],
            unsolved: None,
            scratch: Default::default(),
            wasted: 0,
            next_halving: HALF_LIFE,
            counts: [0; 2],
            lease: settings.memory.lease(),
            solver_lease: settings.memory.lease(),
        };
        // What holds without a decision belongs on level zero.
        if !worker.solver.propagate() {
            return Err(Stop::Refuted);
        }
        let whole = worker.store.push_whole(theory);
        worker.push_frame(search, whole, Int::ZERO, None, false);
        worker.branch(search, worker.solver.truth, false, false);
        Ok(worker)
    }

    pub fn work(&self) -> u64 {
        self.solver.work
    }

    /// The frames from the first on that have not finished a branch with a model.
    pub fn first_path(&self) -> usize {
        self.frames.iter().take_while(|frame| frame.done[0].is_none()).filter(|frame| frame.other.is_some()).count()
    }

    /// Returns the rank and the models of the whole theory, once they are known.
    pub fn advance(&mut self, search: &Search<'_>, until: u64) -> Result<Option<(Int, Written)>, Stop> {
        let (mut whole, conflicts) = (None, self.solver.conflicts);
        if let Some(allowance) = self.pruning.update(search) {
            self.allow(allowance);
        }
        while self.solver.work < until && whole.is_none() {
            let frame = self.frames.last_mut().expect("the first frame ends the search");
            if self.unsolved.is_some() {
                self.solve(until);
            } else if frame.branch.is_some() && self.waiting.len() > frame.heights[0] {
                self.open(search);
            } else {
                frame.end_branch();
                match frame.other.take() {
                    Some(other) => self.branch(search, other, false, false),
                    None => whole = self.close(search)?,
                }
            }
        }
        let [decisions, hits] = std::mem::take(&mut self.counts);
        search.decisions.fetch_add(decisions, Relaxed);
        search.cache_hits.fetch_add(hits, Relaxed);
        search.conflicts.fetch_add(self.solver.conflicts - conflicts, Relaxed);
        let covered = self.frames.iter().rfold(0.0, |below: f32, frame| {
            let (done, current) = frame.numbers;
            if below == 0.0 { done } else { done + current * below }
        });
        let mut most = lock(&search.covered);
        *most = most.max(covered);
        drop(most);
        self.solver.fit(&mut self.solver_lease)?;
        self.lease.resize(self.store.bytes())?;
        Ok(whole)
    }

    /// Lowers the allowance of the whole theory, and with it those of the components that are open.
    fn allow(&mut self, allowance: Int) {
        self.frames[0].allowance = Some(allowance);
        for index in 1..self.frames.len() {
            self.frames[index].allowance = self.frames[index - 1].allowance_for(&self.frames[index].assumed);
        }
    }

    fn push_frame(
        &mut self,
        search: &Search<'_>,
        component: Component,
        assumed: Int,
        allowance: Option<Int>,
        keeps_one: bool,
    ) {
        self.frames.push(Frame {
            component,
            assumed,
            keeps_cheapest: keeps_one || search.sink.scope.is_optimal(),
            keeps_one,
            is_shared: false,
            allowance,
            other: None,
            done: [None, None],
            least: None,
            branch: None,
            numbers: (0.0, 1.0),
            heights: [self.waiting.len(), self.store.words.len(), self.store.keys.len()],
            began: self.solver.work,
        });
    }

    /// Starts on the next component that waits.
    fn open(&mut self, search: &Search<'_>) {
        let (Some((component, assumed)), Some(parent)) = (self.waiting.pop(), self.frames.last()) else { return };
        let allowance = parent.allowance_for(&assumed);
        let (theory, hash) = (search.theory, component.hash);
        let is_shared = search.workers.load(Relaxed) > 1 && component.members.len() >= FEWEST_SHARED;
        // Another worker may have finished it since it was looked up.
        let is_finished = |known: &Known| known.models.is_some().then(|| known.clone());
        if let Some(known) =
            is_shared.then(|| search.cache.get(self.store.key(&component), hash, is_finished)).flatten().flatten()
        {
            return self.deliver(&known, &assumed);
        }
        if self.solver.conflicts >= self.next_halving {
            self.next_halving = self.solver.conflicts + HALF_LIFE;
            for count in self.solver.conflict_counts().iter_mut() {
                *count /= 2.0;
            }
        }
        let vars = self.store.vars(&component, theory);
        let var = search.guide.choose(vars.clone(), theory, &self.partitioner.degrees, self.solver.conflict_counts());
        let keeps_one = var.is_none_or(|var| theory.is_hidden(var));
        let is_priced = |var: Var| [true, false].iter().any(|&value| *search.ranks.price(var.with(value)) != Int::ZERO);
        let var = var.filter(|_| !keeps_one || vars.clone().any(is_priced));
        drop(vars);
        let is_minimal = var.is_some() && self.is_minimal_anyway(&component, search);
        let Some(var) = var.filter(|_| !is_minimal) else {
            self.push_frame(search, component, assumed, allowance, keeps_one);
            match self.frames.last_mut() {
                // It has a model, and nothing tells its models apart.
                Some(frame) if !is_minimal => frame.branch = Some((Branch::new(), Int::ZERO)),
                _ => self.branch(search, self.solver.truth, true, true),
            }
            return;
        };
        let own = var.with(self.model[var.index()]);
        let is_alike =
            |lit: &Lit| self.store.has_member(&component, lit.var().0) && theory.is_hidden(lit.var()) == keeps_one;
        let first = if is_shared {
            search.cache.enter(hash, |taken| taken.filter(is_alike).map_or(own, |lit| !lit))
        } else {
            own
        };
        self.counts[0] += 1;
        self.push_frame(search, component, assumed, allowance, keeps_one);
        if let Some(frame) = self.frames.last_mut() {
            (frame.other, frame.is_shared) = (Some(!first), is_shared);
        }
        self.branch(search, first, self.model[first.var().index()] == first.is_positive(), false);
    }

    /// Whether the component has nodes near head cycles, and no values of its variables leave them unfounded.
    fn is_minimal_anyway(&mut self, component: &Component, search: &Search<'_>) -> bool {
        let (theory, before) = (search.theory, self.solver.work);
        if self.wasted > before / 4 * 3
            || !self.store.nodes(component, theory).any(|node| self.solver.needs_check(node))
        {
            return false;
        }
        let in_scope = |node: Node| self.store.has_member(component, theory.var_count as u32 + node.0);
        let is_minimal = self.solver.check_among(in_scope, before + EARLY_CHECK) == Verdict::Minimal;
        if is_minimal {
            for lit in self.solver.witness().to_vec() {
                self.solver.conflict_counts()[lit.var().index()] += 1.0;
            }
        } else {
            self.wasted += self.solver.work - before;
        }
        is_minimal
    }

    /// Starts a branch of the last frame. If `is_minimal`, its nodes near head cycles have passed their check.
    fn branch(&mut self, search: &Search<'_>, decision: Lit, has_model: bool, is_minimal: bool) {
        let Self { solver, store, partitioner, pruning, frames, waiting, counts, .. } = self;
        let Search { theory, ranks, writer, cache, .. } = search;
        let level = frames.len() - 1;
        let frame = &mut frames[level];
        waiting.truncate(frame.heights[0]);
        store.words.truncate(frame.heights[1]);
        store.keys.truncate(frame.heights[2]);
        if !solver.branch(level, decision) {
            debug_assert!(!has_model);
            return;
        }
        let (mut branch, mut rank) = (Branch::new(), Int::ZERO);
        let is_ranked = frame.keeps_cheapest && !ranks.is_free();
        let mut assign = |branch: &mut Branch, lit: Lit| {
            writer.assign(branch, lit);
            if is_ranked {
                rank += ranks.price(lit);
            }
        };
        if is_ranked || writer.has_labels() {
            let assigned = store.vars(&frame.component, theory).filter(|var| !solver.trail.is_open(var.positive()));
            for var in assigned {
                assign(&mut branch, var.with(solver.trail.is_true(var.positive())));
            }
        }
        let is_founded = |node| is_minimal && solver.needs_check(node);
        solver.work += partitioner.partition(&frame.component, store, search, &solver.trail, is_founded);
        // A variable that nothing holds takes both values, or else its cheaper one.
        partitioner.free.retain(|&var| {
            let [dearer, cheaper] = match [true, false].map(|value| var.with(value)) {
                [a, b] if ranks.price(a) < ranks.price(b) => [b, a],
                lits => lits,
            };
            let takes_one = theory.is_hidden(var) || is_ranked && ranks.price(dearer) != ranks.price(cheaper);
            takes_one.then(|| assign(&mut branch, cheaper)).is_none()
        });
        writer.free(&mut branch, &partitioner.free);
        frame.numbers.1 = (1u128 << partitioner.free.len().min(127)) as f32;
        for mut part in partitioner.parts.drain(..) {
            solver.work += 120 + 2 * part.size() as u64;
            store.push_key(&mut part, theory, &solver.trail, &partitioner.pending);
            part.hash = cache::hash(store.key(&part));
            let read = |known: &Known| {
                if let Some(models) = &known.models {
                    branch.multiply(models);
                }
                frame.numbers.1 *= known.number.max(1.0);
                (known.rank.clone(), known.models.is_some())
            };
            let (bound, is_known) = (cache.get(store.key(&part), part.hash, read))
                .unwrap_or_else(|| (pruning.floor(store.vars(&part, theory), solver), false));
            rank += &bound;
            if is_known { counts[1] += 1 } else { waiting.push((part, bound)) }
        }
        partitioner.pending.clear(store.nodes(&frame.component, theory));
        frame.branch = Some((branch, rank));
        frame.cut_off();
        let new = &mut waiting[frame.heights[0]..];
        // Small components go first, which leaves the large one a tighter allowance.
        new.sort_unstable_by_key(|(component, _)| std::cmp::Reverse(component.size()));
        if !has_model && frame.branch.is_some() && !new.is_empty() {
            let (mut vars, mut nodes) = std::mem::take(&mut self.scratch);
            vars.clear();
            nodes.clear();
            for (component, _) in new.iter() {
                vars.extend(store.vars(component, theory));
                nodes.extend(store.nodes(component, theory).filter(|&node| solver.needs_check(node)));
            }
            nodes.sort_unstable();
            self.unsolved = Some((vars, nodes));
        }
    }

    fn solve(&mut self, until: u64) {
        let (floor, Some((vars, nodes))) = (self.frames.len(), &self.unsolved) else { return };
        match self.solver.solve_within(floor, vars, nodes, until) {
            Outcome::Paused => return,
            Outcome::Model => {
                for var in vars.iter() {
                    self.model[var.index()] = self.solver.trail.is_true(var.positive());
                }
            }
            Outcome::Refuted | Outcome::Blocked(_) => self.frames[floor - 1].branch = None,
        }
        self.solver.backtrack(floor);
        self.scratch = self.unsolved.take().unwrap_or_default();
    }

    /// Ends the last frame, and passes what it found to the frame before, or returns that if there is none.
    fn close(&mut self, search: &Search<'_>) -> Result<Option<(Int, Written)>, Stop> {
        let Some(Frame {
            component,
            assumed,
            done: [first, second],
            least,
            heights,
            began,
            is_shared,
            keeps_cheapest,
            numbers,
            ..
        }) = self.frames.pop()
        else {
            return Ok(None);
        };
        let models = first.map(|first| search.writer.sum(first, second)).transpose()?;
        if self.frames.is_empty() {
            return least.zip(models).map(Some).ok_or(Stop::Refuted);
        }
        self.waiting.truncate(heights[0]);
        self.solver.backtrack(self.frames.len());
        let rank = least.expect("a component is opened only if it has a model");
        let known = Known { rank: if keeps_cheapest { rank } else { Int::ZERO }, models, number: numbers.0 };
        self.deliver(&known, &assumed);
        search.cache.insert(self.store.key(&component), component.hash, known, self.solver.work - began);
        is_shared.then(|| search.cache.leave(component.hash));
        self.store.words.truncate(heights[1]);
        self.store.keys.truncate(heights[2]);
        Ok(None)
    }

    /// Multiplies the current branch by a component, for which it has counted on the rank `assumed`.
    fn deliver(&mut self, known: &Known, assumed: &Int) {
        let Some(frame) = self.frames.last_mut() else { return };
        if let Some((branch, rank)) = &mut frame.branch {
            *rank += &(&known.rank - assumed);
            frame.numbers.1 *= known.number.max(1.0);
            if let Some(models) = &known.models {
                branch.multiply(models);
            }
        }
        frame.cut_off();
        debug_assert!(known.models.is_some() || frame.branch.is_none());
    }
}
