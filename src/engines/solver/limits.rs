//! Propagates *limits*, each of which says that a [`Quantity`] is no more than a capacity.
//!
//! A true literal is *charged* to its limits. The *slack* of a limit is its capacity less all charges, and a literal
//! that would cost more than the slack is false.

use super::Solver;
use super::propagator::{Inference, Propagator};
use super::quantity::Quantity;
use super::trail::Trail;
use crate::core::theory::Lit;

/// The ladder of a term that stands alone.
const ALONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(crate) struct LimitId(u32);

#[derive(Clone, Default)]
pub(super) struct Limits {
    limits: Vec<Limit>,
    /// For each literal, its limits and its places among their terms.
    uses: Vec<Vec<(u32, u32)>>,
    /// For each variable that a limit has assigned, the place of its term.
    causes: Vec<u32>,
    /// For each charge, the literal's position on the trail and the limit.
    log: Vec<(u32, u32)>,
    /// The limits whose slack has fallen below their threshold.
    due: Vec<u32>,
    /// How much of the trail is charged.
    seen: usize,
    term_count: usize,
    explanations: u64,
}

#[derive(Clone, Default)]
struct Limit {
    slack: i64,
    /// With this much slack, nothing follows.
    threshold: i64,
    capacity: i64,
    /// The terms that stand alone, the heaviest first, and then the rungs of each ladder.
    terms: Vec<Term>,
    alone: u32,
    /// The terms before this one are assigned.
    front: u32,
    is_due: bool,
    /// The tallest first.
    ladders: Vec<Ladder>,
    charges: Vec<Charge>,
}

#[derive(Clone, Copy)]
struct Term {
    lit: Lit,
    ladder: u32,
    /// For a rung, the steps up to it together.
    weight: i64,
}

#[derive(Clone, Copy)]
struct Ladder {
    start: u32,
    end: u32,
    /// The weights of its last rung, and of the highest that is charged.
    top: i64,
    reached: i64,
    /// The last explanation that has dealt with it.
    explained: u64,
}

#[derive(Clone, Copy)]
struct Charge {
    term: u32,
    front_before: u32,
    amount: i64,
}

impl Limit {
    /// Leaves out what the trail has assigned.
    fn new(quantity: &Quantity, capacity: i64, trail: &Trail) -> Self {
        let (mut capacity, mut terms, mut tall) = (capacity - quantity.base, Vec::new(), Vec::new());
        for ladder in quantity.ladders.iter() {
            let start = ladder.iter().rposition(|rung| trail.is_true(rung.0)).map_or(0, |last| last + 1);
            capacity -= ladder[..start].iter().map(|rung| rung.1).sum::<i64>();
            match &ladder[start..][..ladder[start..].iter().take_while(|rung| trail.is_open(rung.0)).count()] {
                [] => {}
                &[(lit, weight)] => terms.push(Term { lit, ladder: ALONE, weight }),
                rungs => tall.push((rungs.iter().map(|rung| rung.1).sum::<i64>(), rungs)),
            }
        }
        terms.sort_by_key(|term| -term.weight);
        tall.sort_by_key(|&(top, _)| -top);
        let mut limit = Self { slack: capacity, capacity, alone: terms.len() as u32, terms, ..Self::default() };
        for (top, rungs) in tall {
            let (start, ladder, mut weight) = (limit.terms.len() as u32, limit.ladders.len() as u32, 0);
            for &(lit, step) in rungs {
                weight += step;
                limit.terms.push(Term { lit, ladder, weight });
            }
            limit.ladders.push(Ladder { start, end: limit.terms.len() as u32, top, reached: 0, explained: 0 });
        }
        limit.move_front(0);
        limit
    }

    fn move_front(&mut self, front: u32) {
        let heaviest = if front < self.alone { self.terms[front as usize].weight } else { 0 };
        (self.front, self.threshold) = (front, heaviest.max(self.ladders.first().map_or(0, |ladder| ladder.top)));
    }

    /// Calls `falsify` on the places of terms that do not fit in the slack. The lowest such rung stands for its ladder.
    #[inline]
    fn find_too_heavy(&mut self, mut falsify: impl FnMut(Lit, u32)) -> u64 {
        let (before, mut front, mut work) = (self.front, self.front, 10);
        while front < self.alone && self.terms[front as usize].weight > self.slack {
            falsify(self.terms[front as usize].lit, front);
            front += 1;
        }
        self.move_front(front);
        for ladder in self.ladders.iter().take_while(|ladder| ladder.top > self.slack) {
            let room = self.slack + ladder.reached;
            work += 4;
            if ladder.top > room {
                let rungs = &self.terms[ladder.start as usize..ladder.end as usize];
                let rung = rungs.partition_point(|rung| rung.weight <= room);
                falsify(rungs[rung].lit, ladder.start + rung as u32);
            }
        }
        work + 2 * u64::from(front - before)
    }

    /// Appends the negations of early charges that leave no room for `term`, or that break the limit.
    fn explain(&mut self, term: Option<Term>, stamp: u64, reason: &mut Vec<Lit>) {
        let Self { terms, ladders, charges, capacity, .. } = self;
        let own = term.map(|term| term.ladder).filter(|&ladder| ladder != ALONE);
        let (mut room, mut count) = (*capacity - term.map_or(0, |term| term.weight), 0);
        while room >= 0 {
            let Charge { term, amount, .. } = charges[count];
            room -= if own.is_some_and(|own| terms[term as usize].ladder == own) { 0 } else { amount };
            count += 1;
        }
        if let Some(own) = own {
            ladders[own as usize].explained = stamp;
        }
        // What exceeds the room is given back, from the latest charge on.
        for &Charge { term, amount, .. } in charges[..count].iter().rev() {
            let Term { lit, ladder, weight } = terms[term as usize];
            if ladder == ALONE {
                if room + amount < 0 { room += amount } else { reason.push(!lit) }
            } else if std::mem::replace(&mut ladders[ladder as usize].explained, stamp) != stamp {
                let (rungs, needed) = (&terms[ladders[ladder as usize].start as usize..=term as usize], weight + room);
                let lowest = (needed >= 0).then(|| rungs[rungs.partition_point(|rung| rung.weight <= needed)]);
                room += weight - lowest.map_or(0, |rung| rung.weight);
                reason.extend(lowest.map(|rung| !rung.lit));
            }
        }
    }
}

impl Limits {
    pub fn grow(&mut self, var_count: usize) {
        if !self.limits.is_empty() {
            self.uses.resize(2 * var_count, Vec::new());
            self.causes.resize(var_count, 0);
        }
    }

    fn charge(&mut self, trail: &Trail) -> u64 {
        let before = self.log.len();
        for (lit, position) in trail.lits()[self.seen..].iter().zip(self.seen as u32..) {
            for &(id, term) in &self.uses[lit.index()] {
                let limit = &mut self.limits[id as usize];
                let Term { ladder, weight: mut amount, .. } = limit.terms[term as usize];
                if let Some(Ladder { reached, .. }) = limit.ladders.get_mut(ladder as usize) {
                    if amount <= *reached {
                        continue;
                    }
                    amount -= std::mem::replace(reached, amount);
                }
                limit.slack -= amount;
                limit.charges.push(Charge { term, front_before: limit.front, amount });
                self.log.push((position, id));
                if limit.slack < limit.threshold && !std::mem::replace(&mut limit.is_due, true) {
                    self.due.push(id);
                }
            }
        }
        let lits = trail.lits().len() - std::mem::replace(&mut self.seen, trail.lits().len());
        (3 * lits + 10 * (self.log.len() - before)) as u64
    }
}

impl Propagator for Limits {
    fn propagate(&mut self, inference: &mut Inference<'_>) -> bool {
        if self.limits.is_empty() {
            return true;
        }
        *inference.work += self.charge(inference.trail);
        while let Some(id) = self.due.pop() {
            let limit = &mut self.limits[id as usize];
            limit.is_due = false;
            if limit.slack < 0 {
                self.explanations += 1;
                limit.explain(None, self.explanations, inference.fail());
                return false;
            }
            let work = limit.find_too_heavy(|lit, term| {
                if inference.trail.is_open(lit) {
                    self.causes[lit.var().index()] = term;
                    inference.imply(!lit, id);
                }
            });
            *inference.work += work;
        }
        true
    }

    fn explain(&mut self, lit: Lit, id: u32, _: &Trail, reason: &mut Vec<Lit>) {
        let limit = &mut self.limits[id as usize];
        self.explanations += 1;
        limit.explain(Some(limit.terms[self.causes[lit.var().index()] as usize]), self.explanations, reason);
    }

    fn backtrack(&mut self, _: usize, kept: usize) {
        self.seen = self.seen.min(kept);
        while let Some((_, id)) = self.log.pop_if(|entry| entry.0 as usize >= kept) {
            let limit = &mut self.limits[id as usize];
            let Charge { term, front_before, amount } = limit.charges.pop().expect("the log has each charge");
            limit.slack += amount;
            if let Some(ladder) = limit.ladders.get_mut(limit.terms[term as usize].ladder as usize) {
                ladder.reached -= amount;
            }
            if front_before != limit.front {
                limit.move_front(front_before);
            }
        }
    }

    fn bytes(&self) -> usize {
        64 * self.term_count + 128 * self.limits.len()
    }
}

impl Solver {
    /// Keeps `quantity` at `capacity` or below, and takes back all decisions.
    pub fn add_limit(&mut self, quantity: &Quantity, capacity: i64) -> LimitId {
        let limits = &mut self.propagators.limits;
        let id = LimitId(limits.limits.len() as u32);
        limits.limits.push(Limit::default());
        limits.grow(self.trail.var_count());
        self.replace_limit(id, quantity, capacity);
        id
    }

    /// The same in place of another limit. What has been learnt from that one stays.
    pub fn replace_limit(&mut self, LimitId(id): LimitId, quantity: &Quantity, capacity: i64) {
        self.backtrack(0);
        let Limits { limits, uses, due, term_count, .. } = &mut self.propagators.limits;
        let limit = &mut limits[id as usize];
        let old = std::mem::replace(limit, Limit { is_due: true, ..Limit::new(quantity, capacity, &self.trail) });
        for term in &old.terms {
            uses[term.lit.index()].retain(|entry| entry.0 != id);
        }
        for (term, place) in limit.terms.iter().zip(0..) {
            uses[term.lit.index()].push((id, place));
        }
        due.extend((!old.is_due).then_some(id));
        *term_count = *term_count + limit.terms.len() - old.terms.len();
        self.work += 40 * limit.terms.len() as u64;
    }
}
