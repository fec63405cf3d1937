//! A partial assignment that grows by random choices, with all that its factors and arcs force.
//!
//! Invariant: it breaks no factor, and each node that is not false can be reached by arcs with no false condition.

use std::ops::Range;

use super::Space;
use super::guide::Guide;
use super::population::Member;
use crate::core::theory::Lit;
use crate::engines::estimate::factors::{Kind, Slack};

#[derive(Clone)]
pub(super) struct Particle {
    /// For each variable, 0 if it is open, and else [`code`] of its true literal.
    pub values: Vec<u8>,
    pub slacks: Vec<Slack>,
    /// The factors before these have no more to say, and those after them are untouched.
    pub live: Range<usize>,
    /// For each node, whether arcs with true conditions reach it.
    pub is_reached: Vec<bool>,
    /// Reached nodes that may have open arcs, the newest last.
    pub tips: Vec<u32>,
    pub progress: Progress,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    pub assigned: usize,
    /// The variables before this place in the order are assigned.
    pub cursor: usize,
    /// The weight of its literals, over the chance of having come to them.
    pub weight: f64,
    /// The same times the guide's guess for the rest.
    pub promise: f64,
}

/// Tries literals on a particle, and keeps them or takes them back.
pub(super) struct Attempt<'a> {
    pub space: &'a Space,
    pub guide: &'a Guide,
    pub work: u64,
    pub trail: Vec<Lit>,
    /// The old slacks.
    log: Vec<(u32, Slack)>,
    /// Factors that may force a literal, and nodes that have lost an arc.
    due: Vec<u32>,
    suspects: Vec<u32>,
    /// The guess has grown by the exponential of `gain`, times `ratio`.
    gain: f64,
    ratio: f64,
    /// For each node, the last search that has come to it, and the last round of searches that found it reachable.
    marks: Vec<(u64, u64)>,
    clock: u64,
    visited: Vec<u32>,
}

fn code(lit: Lit) -> u8 {
    1 + lit.index() as u8 % 2
}

impl Particle {
    /// With what is forced from the start. `None` if that fails.
    pub fn first(attempt: &mut Attempt<'_>) -> Option<Self> {
        let (theory, slacks) = (&attempt.space.weighed.theory, attempt.guide.slacks.clone());
        attempt.due.extend(0..slacks.len() as u32);
        attempt.suspects.extend(0..theory.nodes.len() as u32);
        let (values, is_reached) = (vec![0; theory.var_count], vec![false; theory.nodes.len() + 1]);
        let mut first =
            Self { values, slacks, live: 0..0, is_reached, tips: Vec::new(), progress: Progress::default() };
        attempt.try_all(&mut first, [])?;
        attempt.visited.clear();
        attempt.visited.push(theory.nodes.len() as u32);
        attempt.reach(&mut first);
        attempt.keep(&mut first);
        Some(first)
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.values.len() + size_of_val(&self.slacks[..]) + 5 * self.is_reached.len()
    }

    #[inline(always)]
    pub fn is_open(&self, lit: Lit) -> bool {
        self.values[lit.var().index()] == 0
    }

    #[inline(always)]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.values[lit.var().index()] == code(lit)
    }
}

impl Member for Particle {
    fn progress(&mut self) -> &mut Progress {
        &mut self.progress
    }

    fn copy(&mut self, other: &Self) -> u64 {
        let start = self.live.start.min(other.live.start);
        let differing = start..self.live.end.max(other.live.end).max(start);
        self.slacks[differing.clone()].copy_from_slice(&other.slacks[differing.clone()]);
        self.values.copy_from_slice(&other.values);
        self.is_reached.copy_from_slice(&other.is_reached);
        self.tips.clone_from(&other.tips);
        (self.live, self.progress) = (other.live.clone(), other.progress);
        (50 + 2 * differing.len() + self.values.len() / 8) as u64
    }
}

impl<'a> Attempt<'a> {
    pub fn new(space: &'a Space, guide: &'a Guide) -> Self {
        let (trail, log, due, suspects, visited) = Default::default();
        let marks = vec![(0, 0); space.arcs.entering.len()];
        Self { space, guide, work: 0, trail, log, due, suspects, gain: 0.0, ratio: 1.0, marks, clock: 0, visited }
    }

    /// Assigns `lits` and what follows. Returns by how much the promise grows, or `None` if there is no such model.
    pub fn try_all(&mut self, particle: &mut Particle, lits: impl IntoIterator<Item = Lit>) -> Option<f64> {
        (self.gain, self.ratio) = (0.0, 1.0);
        let holds = lits
            .into_iter()
            .all(|lit| if particle.is_open(lit) { self.assign(particle, lit) } else { particle.is_true(lit) })
            && self.propagate(particle);
        self.work += (40 + 10 * self.trail.len() + 8 * self.log.len()) as u64;
        self.due.clear();
        self.suspects.clear();
        // A guess that has gone astray must not rule out a model.
        holds.then(|| Some(self.gain + self.ratio.ln()).filter(|gain| gain.is_finite()).unwrap_or(0.0))
    }

    /// By how much `lit` makes the promise grow before anything follows from it. Needs a guide with beliefs.
    pub fn glance(&mut self, particle: &Particle, lit: Lit) -> f64 {
        let (terms, mut gain, mut ratio) = (&self.guide.uses[lit.var().index()], self.guide.gains[lit.index()], 1.0);
        self.work += 15 + 6 * terms.len() as u64;
        for term in terms {
            let old = particle.slacks[term.factor as usize];
            if old.open > 0 {
                self.guide.change(term, old, old.after(term.lit == lit, term.size, term.mass), &mut gain, &mut ratio);
            }
        }
        Some(gain + ratio.ln()).filter(|gain| gain.is_finite()).unwrap_or(0.0)
    }

    pub fn take_back(&mut self, particle: &mut Particle) {
        for lit in self.trail.drain(..) {
            particle.values[lit.var().index()] = 0;
        }
        for (factor, slack) in self.log.drain(..).rev() {
            particle.slacks[factor as usize] = slack;
        }
    }

    pub fn keep(&mut self, particle: &mut Particle) {
        let Space { weighed, arcs, .. } = self.space;
        particle.progress.assigned += self.trail.len();
        particle.progress.weight += self.trail.iter().map(|lit| weighed.weights[lit.index()]).sum::<f64>();
        particle.live.end = self.log.drain(..).fold(particle.live.end, |end, entry| end.max(entry.0 as usize + 1));
        while particle.slacks.get(particle.live.start).is_some_and(|slack| slack.open == 0) {
            particle.live.start += 1;
        }
        if !arcs.ends.is_empty() {
            let gained = self.trail.iter().flat_map(|lit| &arcs.needing[lit.index()]);
            self.visited.clear();
            self.visited.extend(gained.filter_map(|&arc| self.space.followed(particle, arc)));
            self.reach(particle);
        }
        self.trail.clear();
    }

    /// Marks the visited nodes as reached, and all that they reach.
    fn reach(&mut self, particle: &mut Particle) {
        while let Some(node) = self.visited.pop() {
            if !std::mem::replace(&mut particle.is_reached[node as usize], true) {
                particle.tips.push(node);
                let leaving = &self.space.arcs.leaving[node as usize];
                self.visited.extend(leaving.iter().filter_map(|&arc| self.space.followed(particle, arc)));
                self.work += 10 * leaving.len() as u64;
            }
        }
    }

    #[inline]
    fn assign(&mut self, particle: &mut Particle, lit: Lit) -> bool {
        let (guide, arcs) = (self.guide, &self.space.arcs);
        particle.values[lit.var().index()] = code(lit);
        self.trail.push(lit);
        self.gain += guide.gains[lit.index()];
        for term in &guide.uses[lit.var().index()] {
            let slack = &mut particle.slacks[term.factor as usize];
            if slack.open == 0 {
                continue;
            }
            let (old, new) = (*slack, slack.after(term.lit == lit, term.size, term.mass));
            if new.is_broken() {
                return false;
            }
            self.log.push((term.factor, old));
            *slack = if term.kind == Kind::Clause && new.need <= 0 { Slack { open: 0, ..new } } else { new };
            if slack.open > 0 && (term.kind == Kind::Sizes || new.room == 0 || new.open == new.need) {
                self.due.push(term.factor);
            }
            if !guide.bells.is_empty() {
                guide.change(term, old, new, &mut self.gain, &mut self.ratio);
                self.work += if term.kind == Kind::Sizes { 150 } else { 5 };
            }
        }
        if !arcs.ends.is_empty() {
            let targets = arcs.needing[(!lit).index()].iter().map(|&arc| arcs.ends[arc as usize].1);
            self.suspects.extend(targets.filter(|&node| !particle.is_reached[node as usize]));
        }
        true
    }

    fn propagate(&mut self, particle: &mut Particle) -> bool {
        loop {
            while let Some(factor) = self.due.pop() {
                if !self.force(particle, factor as usize) {
                    return false;
                }
            }
            self.clock += 1;
            let round = self.clock;
            while self.due.is_empty() {
                let Some(node) = self.suspects.pop() else { return true };
                let length = self.trail.len();
                if !self.search(particle, node, round) {
                    return false;
                }
                if self.trail.len() > length {
                    break;
                }
            }
        }
    }

    fn force(&mut self, particle: &mut Particle, factor: usize) -> bool {
        let (factors, slack) = (&self.space.factors, particle.slacks[factor]);
        if slack.open == 0 {
            return true;
        }
        let is_full = slack.room == 0 && factors.kinds[factor] == Kind::Few;
        if is_full {
            self.log.push((factor as u32, slack));
            particle.slacks[factor].open = 0;
        }
        self.work += factors.terms[factor].len().min(16) as u64;
        for &(lit, size) in &factors.terms[factor] {
            let slack = particle.slacks[factor];
            if !is_full && (slack.open == 0 || size <= slack.room.min(slack.open - slack.need)) {
                break;
            }
            if particle.is_open(lit) && !self.assign(particle, if size > slack.room { !lit } else { lit }) {
                return false;
            }
        }
        true
    }

    /// Searches back from `start` for a node that is reached. If there is none, all that it has seen are unfounded.
    ///
    /// A node that can no longer be reached lies behind the target of a lost arc that cannot either, so it is enough to
    /// search from those.
    fn search(&mut self, particle: &mut Particle, start: u32, round: u64) -> bool {
        let (arcs, truths) = (&self.space.arcs, &self.space.weighed.theory.nodes);
        let is_false = truths[start as usize].is_some_and(|truth| particle.is_true(!truth));
        if is_false || self.marks[start as usize].1 == round {
            return true;
        }
        self.clock += 1;
        self.marks[start as usize].0 = self.clock;
        self.visited.clear();
        self.visited.push(start);
        let (mut next, root) = (0, truths.len());
        while let Some(&node) = self.visited.get(next) {
            next += 1;
            self.work += 5 * arcs.entering[node as usize].len() as u64;
            for &arc in &arcs.entering[node as usize] {
                let source = arcs.ends[arc as usize].0 as usize;
                if self.marks[source].0 == self.clock
                    || arcs.conditions[arc as usize].iter().any(|&lit| particle.is_true(!lit))
                {
                    continue;
                }
                if source == root || particle.is_reached[source] || self.marks[source].1 == round {
                    (self.marks[start as usize].1, self.marks[node as usize].1) = (round, round);
                    return true;
                }
                self.marks[source].0 = self.clock;
                self.visited.push(source as u32);
            }
        }
        (0..self.visited.len()).all(|place| match truths[self.visited[place] as usize] {
            Some(truth) if particle.is_open(truth) => self.assign(particle, !truth),
            truth => truth.is_some_and(|truth| particle.is_true(!truth)),
        })
    }
}

impl Space {
    /// The target of `arc`, if the arc reaches it.
    fn followed(&self, particle: &Particle, arc: u32) -> Option<u32> {
        let (source, target) = self.arcs.ends[arc as usize];
        let holds = || self.arcs.conditions[arc as usize].iter().all(|&lit| particle.is_true(lit));
        (particle.is_reached[source as usize] && holds()).then_some(target)
    }
}
