//! The models of a circuit in the order of their costs, after Lawler (1972) and Eppstein (1998).
//!
//! The cheapest model takes the first term of every row, with the terms sorted by cost. Any other is named by its
//! *detours*: the steps of its walk at which it takes another term. Each model has up to three successors that cost no
//! less, and every model but the first is the successor of exactly one. So a queue yields them in order, at two walks each.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::answer_set::assign;
use super::choices::Choices;
use crate::core::circuit::{Circuit, Pace, Term, Values};
use crate::core::error::Result;
use crate::core::memory::{Lease, OutOfMemory};
use crate::core::settings::Settings;
use crate::core::theory::Lit;
use crate::core::value::{Int, Ranks};

/// A step of the walk, and the place among its row's terms of the one taken there. Steps ascend.
type Detour = (u32, u32);

/// What a term costs beyond the first of its row, and its step. The first detours at all steps are taken in this order.
type Offer = (Int, u32);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    rank: Reverse<Int>,
    /// Of equals the latest comes first, which keeps the queue short while the costs stay the same.
    serial: u64,
    detours: Vec<Detour>,
}

pub(super) struct Ranked<'a> {
    circuit: &'a Circuit,
    ranks: &'a Ranks,
    settings: &'a Settings,
    least: Values<Option<Int>>,
    choices: Choices<Int>,
    queue: BinaryHeap<Candidate>,
    serial: u64,
    /// What the rows' costs and the queue's detours take.
    bytes: usize,
    lease: Lease,
}

impl<'a> Ranked<'a> {
    pub fn new(circuit: &'a Circuit, ranks: &'a Ranks, settings: &'a Settings) -> Result<Self> {
        let (bytes, error) =
            (circuit.row_count() * size_of::<Option<Int>>(), |lack: OutOfMemory| lack.error("the costs of the rows"));
        let (lease, queue) = (settings.memory.reserve(bytes).map_err(error)?, BinaryHeap::new());
        let (least, choices) =
            (circuit.inside(ranks, Pace::new(settings))?, Choices::new(circuit, &settings.memory).map_err(error)?);
        let mut ranked = Self { circuit, ranks, settings, least, choices, queue, serial: 0, bytes, lease };
        if let Some(rank) = ranked.least.root().clone() {
            ranked.push(rank, &[], None);
        }
        Ok(ranked)
    }

    /// Writes the next model to `values`, and returns its rank.
    pub fn next(&mut self, values: &mut [u64]) -> Result<Option<Int>> {
        self.settings.control.check()?;
        let bytes = self.bytes + 2 * self.queue.capacity() * size_of::<Candidate>();
        self.lease.resize(bytes).map_err(|lack| lack.error("the queue of dearer answer sets"))?;
        let Some(Candidate { rank: Reverse(rank), detours, .. }) = self.queue.pop() else { return Ok(None) };
        self.bytes -= size_of_val(&detours[..]);
        values.fill(0);
        let last = detours.last().map(|detour| detour.0);
        // What the last detour costs, what the next term there would, and the best offer after it.
        let (mut taken, mut following, mut best) = (Int::ZERO, None, None);
        self.walk(
            &detours,
            |lit| assign(values, lit),
            |step, terms, choice| {
                if Some(step) == last {
                    (taken, following) = (terms[choice].0.clone(), terms.get(choice + 1).map(|term| term.0.clone()));
                } else if Some(step) > last {
                    keep_least(&mut best, terms.get(1).map(|term| (term.0.clone(), step)));
                }
            },
        );
        if let Some((&(step, choice), before)) = detours.split_last() {
            let base = &rank - &taken;
            if choice == 1
                && let Some((extra, step)) = self.offer_after(before, &(taken, step))
            {
                self.push(&base + &extra, before, Some((step, 1)));
            }
            if let Some(extra) = following {
                self.push(&base + &extra, before, Some((step, choice + 1)));
            }
        }
        if let Some((extra, step)) = best {
            self.push(&rank + &extra, &detours, Some((step, 1)));
        }
        Ok(Some(rank))
    }

    /// The least offer above `taken` for one more detour after `detours`.
    fn offer_after(&mut self, detours: &[Detour], taken: &Offer) -> Option<Offer> {
        let (last, mut best) = (detours.last().map(|detour| detour.0), None);
        self.walk(detours, drop, |step, terms, _| {
            let offer = terms.get(1).filter(|_| Some(step) > last).map(|term| (term.0.clone(), step));
            keep_least(&mut best, offer.filter(|offer| offer > taken));
        });
        best
    }

    fn push(&mut self, rank: Int, before: &[Detour], last: Option<Detour>) {
        let detours: Vec<Detour> = before.iter().copied().chain(last).collect();
        self.serial += 1;
        self.bytes += size_of_val(&detours[..]);
        self.queue.push(Candidate { rank: Reverse(rank), serial: self.serial, detours });
    }

    /// Calls `visit` on each step of a model, with the terms of its row and the place of the one taken.
    fn walk(
        &mut self,
        detours: &[Detour],
        mut assign: impl FnMut(Lit),
        mut visit: impl FnMut(u32, &[(Int, Term)], usize),
    ) {
        let Self { circuit, ranks, least, choices, .. } = self;
        let (mut detours, mut pending, mut step) = (detours.iter().peekable(), Vec::with_capacity(64), 0);
        pending.push((circuit.root(), 0));
        while let Some((gate, row)) = pending.pop() {
            let terms = choices.of(least.place(gate, row), || {
                let (mut terms, inputs) =
                    (Vec::new(), circuit.inputs(gate).map(|gates| gates.map(|gate| &least[gate])));
                circuit.for_each_term((gate, row), *ranks, inputs, |term, rank| {
                    terms.extend(rank.zip(least[gate][row as usize].as_ref()).map(|(rank, own)| (&rank - own, term)));
                });
                terms.sort_by(|a, b| a.0.cmp(&b.0));
                terms
            });
            let choice = detours.next_if(|detour| detour.0 == step).map_or(0, |detour| detour.1 as usize);
            visit(step, terms, choice);
            circuit.expand((gate, row), terms[choice].1, &mut assign, &mut pending);
            step += 1;
        }
    }
}

fn keep_least(best: &mut Option<Offer>, offer: Option<Offer>) {
    if offer.is_some() && (best.is_none() || offer < *best) {
        *best = offer;
    }
}
