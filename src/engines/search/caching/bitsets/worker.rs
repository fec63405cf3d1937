//! One thread's way through the tree of components, by one rule.

use std::sync::Arc;

use multiversion::multiversion;

use super::super::cache::Known;
use super::Shared;
use super::bits::Set;
use super::frame::{Frame, Goal};
use super::masks::{Masks, Rest, long_clauses};
use super::rule::Rule;
use super::state::{Record, State};
use crate::core::budget::Stop;
use crate::core::circuit::Branch;
use crate::core::theory::{Lit, Var};
use crate::core::value::Int;

/// A component that is expected to be a smaller part of the whole is done before another worker could help.
const LEAST_SHARED: f32 = 1e-5;

/// After so many branches without a pure literal, just one in so many is searched for them.
const PURE_PATIENCE: u64 = 32;

/// A worker, whatever the length of its sets.
pub(super) trait Walk: Send + Sync {
    /// Returns the work, and what is known of the whole theory once that is all.
    fn advance(&mut self, turn: Turn<'_>, slice: u64) -> Result<(u64, Option<Known>), Stop>;

    fn work(&self) -> u64;

    /// The work that is left: if each branch to come takes as long for its share as the one before it, and if each takes
    /// as long for its share as all so far.
    fn forecasts(&self) -> [f64; 2];

    /// Roughly, the models in the finished part of the tree.
    fn covered(&self) -> f32;

    /// Whether the whole theory is certain to have a model.
    fn has_model(&self) -> bool;

    /// Another that is at the start.
    fn fresh(&self) -> Box<dyn Walk>;
}

#[derive(Clone, Copy)]
pub(super) struct Turn<'a> {
    pub shared: &'a Shared<'a>,
    pub rule: &'a Rule,
    /// Whether other workers follow the same rule.
    pub has_company: bool,
}

pub(super) struct Worker<const V: usize, const C: usize> {
    fixed: Arc<Fixed<V, C>>,
    frames: Vec<Frame>,
    /// For each frame, its component and what its branch has left of that. Those past the last frame are spare.
    layers: Vec<(Rest<V, C>, State<V, C>)>,
    record: Record<V>,
    /// Those that are yet to be added to the shared ones.
    counts: [u64; 3],
    /// The branches since one had a pure literal.
    fruitless: u64,
    key: Vec<u8>,
    /// The last component with each of some hashes. Most are too small to be worth a place in the shared cache.
    recent: Vec<(Rest<V, C>, Known)>,
}

struct Fixed<const V: usize, const C: usize> {
    masks: Masks<V, C>,
    shown: Set<V>,
    /// The variables that are shown or have a price. Any model of the others will do.
    telling: Set<V>,
    /// Those that have a label or a price.
    read: Set<V>,
    /// The bytes of a set of variables, and those of a whole key.
    key_bytes: [usize; 2],
}

impl<const V: usize, const C: usize> Walk for Worker<V, C> {
    fn advance(&mut self, turn: Turn<'_>, slice: u64) -> Result<(u64, Option<Known>), Stop> {
        let before = self.record.work;
        let whole = advance(self, turn, before + slice)?;
        turn.shared.add_counts(std::mem::take(&mut self.counts));
        Ok((self.record.work - before, whole))
    }

    fn work(&self) -> u64 {
        self.record.work
    }

    fn forecasts(&self) -> [f64; 2] {
        let (mut rest, mut open) = (0.0, 0.0);
        for frame in self.frames.iter().rev().filter(|frame| frame.other.is_some()) {
            let current = (self.record.work - frame.began[1]) as f64 + rest;
            rest += current * f64::from(frame.shares[1] / frame.shares[0].max(f32::MIN_POSITIVE));
            open += f64::from(frame.shares[1]);
        }
        [rest, self.record.work as f64 * open / (1.0 - open).max(1e-9)]
    }

    fn covered(&self) -> f32 {
        self.frames
            .iter()
            .rfold(0.0, |below, frame| frame.numbers.0 + if below > 0.0 { frame.numbers.1 * below } else { 0.0 })
    }

    fn has_model(&self) -> bool {
        // A component that is still to come may have none.
        let last = self.layers.iter().position(|layer| !layer.1.rest.vars.is_empty()).unwrap_or(self.layers.len());
        self.frames.iter().take(last + 1).any(|frame| frame.done[0].is_some())
    }

    fn fresh(&self) -> Box<dyn Walk> {
        Self::at_start(self.fixed.clone())
    }
}

impl<const V: usize, const C: usize> Worker<V, C> {
    /// Needs a theory that fits.
    pub fn first(shared: &Shared<'_>) -> Box<dyn Walk> {
        let (theory, labelled) = (&shared.job.theory, shared.job.sink.labelled(&shared.job.theory));
        let set = |is_in: &dyn Fn(Var) -> bool| Set::of(theory.vars().filter(|&var| is_in(var)).map(Var::index));
        let priced = set(&|var| [true, false].iter().any(|&value| *shared.ranks.price(var.with(value)) != Int::ZERO));
        let (shown, read) = (set(&|var| !theory.is_hidden(var)), set(&|var| labelled[var.index()]) | priced);
        let var_bytes = theory.var_count.div_ceil(8);
        let key_bytes = [var_bytes, var_bytes + long_clauses(theory).count().div_ceil(8)];
        Self::at_start(Fixed { masks: Masks::new(theory), shown, telling: shown | priced, read, key_bytes }.into())
    }

    fn at_start(fixed: Arc<Fixed<V, C>>) -> Box<dyn Walk> {
        let Masks { whole, lengths, .. } = fixed.masks;
        let (layers, record) = (vec![(whole, State { rest: whole, lengths })], Record { values: Set::EMPTY, work: 0 });
        let key = vec![0; size_of::<Rest<V, C>>()];
        Box::new(Self {
            fixed,
            frames: Vec::new(),
            layers,
            record,
            counts: [0; 3],
            fruitless: 0,
            key,
            recent: Vec::new(),
        })
    }

    #[inline(always)]
    fn push_frame(&mut self, part: Rest<V, C>, goal: Goal, is_probe: bool, hash: Option<u64>, share: f32) {
        match self.layers.get_mut(self.frames.len()) {
            Some(layer) => layer.0 = part,
            None => self.layers.push((part, self.layers[0].1)),
        }
        self.frames.push(Frame {
            goal,
            is_probe,
            hash,
            is_shared: false,
            has_witness: false,
            is_whole: false,
            other: None,
            branch: None,
            done: [None, None],
            least: Int::ZERO,
            numbers: (0.0, 1.0),
            share,
            shares: [share, 0.0],
            began: [self.record.work; 2],
        });
    }

    /// Takes the component of `root` off the current branch, and multiplies the branch by it. If it pushes a frame for that
    /// instead, it returns whether there is a witness.
    #[inline(always)]
    fn open(&mut self, shared: &Shared<'_>, root: usize) -> Option<bool> {
        let Self { fixed, frames, layers, record, counts, key, recent, .. } = self;
        let rest = &mut layers[frames.len() - 1].1.rest;
        let frame = frames.last_mut()?;
        record.work += 30;
        let part = match frame.is_whole {
            true => std::mem::replace(rest, Rest::EMPTY),
            false => rest.split_off(&fixed.masks, root, &mut record.work),
        };
        let size = part.vars.len();
        if size == 1 {
            if let Some((branch, rank)) = frame.branch.as_mut().filter(|_| frame.goal != Goal::Witness) {
                shared.write_free(Var(root as u32), branch, rank);
                frame.numbers.1 *= if fixed.shown.has(root) { 2.0 } else { 1.0 };
            }
            return None;
        }
        let is_telling = part.vars.meets(fixed.telling);
        let goal = match () {
            () if !is_telling && frame.has_witness => return None,
            () if !is_telling || frame.goal == Goal::Witness => Goal::Witness,
            () if part.vars.meets(fixed.shown) => Goal::All,
            () => Goal::Cheapest,
        };
        let mut hash = None;
        if !frame.is_whole {
            let own = *hash.insert(part.hash());
            let mut read = |known: &Known| {
                match &known.models {
                    None => frame.branch = None,
                    Some(_) if goal == Goal::Witness => return !is_telling,
                    Some(models) => frame.multiply(models, known),
                }
                true
            };
            let is_known = match recent.get(own as usize & recent.len().wrapping_sub(1)) {
                Some((other, known)) if other.is_same(&part) => read(known),
                _ => {
                    record.work += 80;
                    shared.cache.get(fixed.key(&part, key), own, read) == Some(true)
                }
            };
            if is_known {
                counts[1] += 1;
                return None;
            }
        }
        // The largest component stands for the branch.
        let (share, has_witness) = (if rest.vars.len() < size { frame.shares[0] } else { 0.0 }, frame.has_witness);
        // Branching on shown variables alone would find out late that there is no model.
        let is_probe = goal == Goal::All && !has_witness && !(part.vars - fixed.shown).is_empty();
        self.push_frame(part, if is_probe { Goal::Witness } else { goal }, is_probe, hash, share);
        Some(has_witness)
    }

    /// Chooses the decisions of the last frame. Returns the first, and whether the witness has it.
    #[inline(always)]
    fn decide(&mut self, turn: Turn<'_>, has_witness: bool) -> Option<(Lit, bool)> {
        let Self { fixed, frames, layers, record, counts, .. } = self;
        let (part, lengths) = (&layers[frames.len() - 1].0, &layers[frames.len() - 2].1.lengths);
        let frame = frames.last_mut()?;
        let candidates = if frame.goal == Goal::All { part.vars & fixed.shown } else { part.vars };
        let rule = if frame.goal == Goal::Witness && matches!(turn.rule, Rule::Guided(_)) {
            &Rule::Shortest
        } else {
            turn.rule
        };
        let (lit, ratio) = rule.choose(&fixed.masks, (part, lengths), candidates, &mut record.work);
        let witnessed = lit.var().with(record.values.has(lit.var().index()));
        // It has values just for the shown variables.
        let has_witness = has_witness && frame.goal == Goal::All;
        let mut first = if has_witness { witnessed } else { lit };
        if let Some(hash) = frame.hash.filter(|_| turn.has_company && frame.share >= LEAST_SHARED && !frame.is_shared) {
            let apart = |taken: Option<Lit>| taken.filter(|own| own.var() == lit.var()).map_or(first, |own| !own);
            (first, frame.is_shared) = (turn.shared.cache.enter(hash, apart), true);
        }
        let [own, other] = [frame.share / (1.0 + ratio), frame.share * ratio / (1.0 + ratio)];
        (frame.other, frame.shares) = (Some(!first), if first == lit { [own, other] } else { [other, own] });
        counts[0] += 1;
        Some((first, has_witness && first == witnessed))
    }

    /// Starts a branch of the last frame.
    #[inline(always)]
    fn branch(&mut self, shared: &Shared<'_>, decision: Option<Lit>, has_witness: bool) {
        let Self { fixed, frames, layers, record, counts, fruitless, .. } = self;
        let (above, own) = layers.split_at_mut(frames.len() - 1);
        let (Some(frame), Some((part, state))) = (frames.last_mut(), own.first_mut()) else { return };
        *state = State { rest: *part, lengths: above.last().map_or(fixed.masks.lengths, |layer| layer.1.lengths) };
        (frame.has_witness, frame.began[1], frame.numbers.1) = (has_witness, record.work, 1.0);
        record.work += 60;
        if !state.propagate(&fixed.masks, decision, record) {
            counts[2] += 1;
            return;
        }
        let (mut branch, mut rank) = (Branch::new(), Int::ZERO);
        let read = (part.vars - state.rest.vars) & fixed.read;
        if frame.goal != Goal::Witness && !read.is_empty() {
            for var in read.members() {
                let lit = Var(var as u32).with(record.values.has(var));
                shared.writer.assign(&mut branch, lit);
                rank += shared.ranks.price(lit);
                record.work += 10;
            }
        }
        let eligible = if frame.goal == Goal::Witness { part.vars } else { part.vars - fixed.telling };
        if eligible.meets(state.rest.vars) {
            if *fruitless < PURE_PATIENCE || fruitless.is_multiple_of(PURE_PATIENCE) {
                *fruitless *= u64::from(!state.assign_pure(&fixed.masks, eligible, record));
            }
            *fruitless += 1;
        }
        let lost = part.without(&state.rest);
        frame.is_whole =
            !frame.is_shared && lost.clauses.is_empty() && !part.clauses.is_empty() && lost.vars.len() == 1;
        frame.branch = Some((branch, rank));
    }

    /// Ends the last frame, and passes what it found to the frame before, or returns that if there is none.
    #[inline(always)]
    fn close(&mut self, shared: &Shared<'_>) -> Result<Option<Known>, Stop> {
        let Self { fixed, frames, layers, record, key, recent, .. } = self;
        let Some(Frame { goal, hash, is_shared, done: [first, second], least, began, numbers, .. }) = frames.pop()
        else {
            return Ok(None);
        };
        let part = &layers[frames.len()].0;
        if let Some(hash) = hash.filter(|_| is_shared) {
            shared.cache.leave(hash);
        }
        // A witness does not say how many models there are.
        if goal == Goal::Witness && first.is_some() && part.vars.meets(fixed.telling) {
            return Ok(None);
        }
        let models = first.map(|first| shared.writer.sum(first, second)).transpose()?;
        let known = Known { rank: least, models, number: numbers.0 };
        match (frames.last_mut(), &known.models) {
            (None, _) => return Ok(Some(known)),
            (Some(frame), None) => frame.branch = None,
            (Some(_), Some(_)) if goal == Goal::Witness => {}
            (Some(frame), Some(models)) => frame.multiply(models, &known),
        }
        if let Some(hash) = hash {
            let (work, tunables) = (record.work - began[0], &shared.job.settings().tunables);
            if work >= tunables.least_cached_work || is_shared {
                record.work += 150;
                shared.cache.insert(fixed.key(part, key), hash, known, work);
            } else {
                // It grows with the work, so that an easy theory does not pay for it.
                if recent.len()
                    < (record.work as usize >> 12)
                        .clamp(1, (tunables.recent_bytes / size_of::<(Rest<V, C>, Known)>()).max(1))
                {
                    recent.resize((4 * recent.len()).max(1), (Rest::EMPTY, known.clone()));
                }
                let place = hash as usize & (recent.len() - 1);
                recent[place] = (*part, known);
            }
        }
        Ok(None)
    }
}

impl<const V: usize, const C: usize> Fixed<V, C> {
    /// The bytes of both sets, without the zeros past the last variable and the last clause.
    #[inline(always)]
    fn key<'a>(&self, part: &Rest<V, C>, buffer: &'a mut [u8]) -> &'a [u8] {
        for (start, words) in [(0, part.vars.words()), (self.key_bytes[0], part.clauses.words())] {
            for (place, word) in words.iter().enumerate() {
                buffer[start + 8 * place..][..8].copy_from_slice(&word.to_le_bytes());
            }
        }
        &buffer[..self.key_bytes[1]]
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt+popcnt"))]
fn advance<const V: usize, const C: usize>(
    worker: &mut Worker<V, C>,
    turn: Turn<'_>,
    until: u64,
) -> Result<Option<Known>, Stop> {
    while worker.record.work < until {
        let depth = worker.frames.len();
        // The next branch has a decision that is known, or else one that is to be chosen.
        let (mut decision, mut has_witness) = (None, false);
        if let Some(frame) = worker.frames.last_mut() {
            if let Some(root) = frame.branch.as_ref().and_then(|_| worker.layers[depth - 1].1.rest.vars.first()) {
                let Some(is_known) = worker.open(turn.shared, root) else { continue };
                has_witness = is_known;
            } else {
                frame.end_branch();
                if let Some(other) = frame.other.take() {
                    (decision, frame.shares) = (Some(other), [frame.shares[1], 0.0]);
                } else if std::mem::take(&mut frame.is_probe) && frame.done[0].take().is_some() {
                    (frame.goal, frame.numbers.0, has_witness) = (Goal::All, 0.0, true);
                } else if let Some(whole) = worker.close(turn.shared)? {
                    return Ok(Some(whole));
                } else {
                    continue;
                }
            }
            if decision.is_none() {
                (decision, has_witness) =
                    worker.decide(turn, has_witness).map_or((None, false), |own| (Some(own.0), own.1));
            }
        } else {
            worker.push_frame(worker.fixed.masks.whole, Goal::All, false, None, 1.0);
        }
        worker.branch(turn.shared, decision, has_witness);
    }
    Ok(None)
}
