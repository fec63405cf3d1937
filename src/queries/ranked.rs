//! The models of a circuit in the order of their costs, after Lawler (1972) and Eppstein (1998).
//!
//! The cheapest model takes the first way of every row, with the ways sorted by cost. Any other is named by its *detours*:
//! the gates at which it takes another way. Each model has up to three successors that cost no less, and every model but
//! the first is the successor of exactly one. So a queue yields them in order, at two walks down the circuit each.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::answer_set::assign;
use super::menus::Menus;
use crate::circuit::{Circuit, Gate, Pace, Values, Way};
use crate::error::Result;
use crate::value::{Ranks, Semiring};

/// A gate, and the place in its row's menu of the way taken there. A model's detours go from higher gates to lower ones.
type Detour = (u32, u32);

/// What a way costs beyond the first of its row, and its gate. The first detours at all gates are taken in this order.
type Offer = (u128, usize);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    rank: Reverse<u128>,
    /// Of equals the latest comes first, which keeps the queue short while the costs stay the same.
    serial: u64,
    detours: Vec<Detour>,
}

pub(super) struct Ranked<'a> {
    circuit: &'a Circuit,
    ranks: &'a Ranks,
    least: Values<u128>,
    menus: Menus<u128>,
    queue: BinaryHeap<Candidate>,
    serial: u64,
    queued_detours: usize,
}

impl<'a> Ranked<'a> {
    pub fn new(circuit: &'a Circuit, ranks: &'a Ranks, pace: Pace<'_>) -> Result<Self> {
        let least = circuit.inside(&ranks.least(), pace)?;
        let optimum = Some(*least.root()).filter(|&rank| rank != ranks.least().zero());
        let (menus, queue) = (Menus::new(circuit), BinaryHeap::new());
        let mut ranked = Self { circuit, ranks, least, menus, queue, serial: 0, queued_detours: 0 };
        optimum.inspect(|&rank| ranked.push(rank, &[], None));
        Ok(ranked)
    }

    /// The memory that the queue takes.
    pub fn bytes(&self) -> usize {
        self.queue.capacity() * 2 * size_of::<Candidate>() + self.queued_detours * size_of::<Detour>()
    }

    /// Writes the next model to `values`, and returns its rank.
    pub fn next(&mut self, values: &mut [u64]) -> Option<u128> {
        let Candidate { rank: Reverse(rank), detours, .. } = self.queue.pop()?;
        self.queued_detours -= detours.len();
        values.fill(0);
        let (circuit, last) = (self.circuit, detours.last().map_or(usize::MAX, |detour| detour.0 as usize));
        // What the last detour costs, what the next way there would, and the best offer after it.
        let (mut taken, mut following, mut best) = (0, None, None);
        self.walk(&detours, |gate, menu, choice| {
            if let Gate::Leaf(leaf) = &circuit.gates[gate] {
                leaf.lits_of(menu[choice].1).for_each(|lit| assign(values, lit));
            }
            if gate == last {
                (taken, following) = (menu[choice].0, menu.get(choice + 1).map(|way| way.0));
            } else if gate < last {
                keep_least(&mut best, menu.get(1).map(|way| (way.0, gate)));
            }
        });
        if let Some((&(gate, choice), before)) = detours.split_last() {
            if choice == 1 {
                let other = self.offer_after(before, (taken, last));
                other.inspect(|&(extra, gate)| self.push(rank - taken + extra, before, Some((gate as u32, 1))));
            }
            following.inspect(|extra| self.push(rank - taken + extra, before, Some((gate, choice + 1))));
        }
        best.inspect(|&(extra, gate)| self.push(rank + extra, &detours, Some((gate as u32, 1))));
        Some(rank)
    }

    /// The least offer above `taken` for one more detour after `detours`.
    fn offer_after(&mut self, detours: &[Detour], taken: Offer) -> Option<Offer> {
        let (last, mut best) = (detours.last().map_or(usize::MAX, |detour| detour.0 as usize), None);
        self.walk(detours, |gate, menu, _| {
            keep_least(&mut best, menu.get(1).map(|way| (way.0, gate)).filter(|&offer| gate < last && offer > taken));
        });
        best
    }

    fn push(&mut self, rank: u128, before: &[Detour], last: Option<Detour>) {
        let detours: Vec<Detour> = before.iter().copied().chain(last).collect();
        self.serial += 1;
        self.queued_detours += detours.len();
        self.queue.push(Candidate { rank: Reverse(rank), serial: self.serial, detours });
    }

    /// Calls `visit` on each gate of a model, from the highest down, with its menu and the place of the way taken.
    fn walk(&mut self, detours: &[Detour], mut visit: impl FnMut(usize, &[(u128, Way)], usize)) {
        let Self { circuit, ranks, least, menus, .. } = self;
        let (mut detours, mut pending) = (detours.iter().peekable(), Vec::with_capacity(64));
        pending.push((circuit.root(), 0));
        while let Some((gate, row)) = pending.pop() {
            let children = circuit.tree.children(gate);
            let menu = menus.of(least.place(gate, row), || {
                let (mut menu, ring) = (Vec::new(), ranks.least());
                let below = children.map(|children| children.map(|child| &least[child]));
                circuit.for_each_way((gate, row), &ring, below, |way, rank| {
                    menu.extend((rank != ring.zero()).then(|| (rank - least[gate][row as usize], way)));
                });
                menu.sort_by_key(|&(extra, _)| extra);
                menu
            });
            let choice = detours.next_if(|detour| detour.0 as usize == gate).map_or(0, |detour| detour.1 as usize);
            visit(gate, menu, choice);
            match (menu[choice].1, children) {
                (Way::Link(a, b), Some([left, right])) => pending.extend([(left, a), (right, b)]),
                (Way::Side(side), Some(children)) => pending.push((children[side], 0)),
                _ => {}
            }
        }
    }
}

fn keep_least(best: &mut Option<Offer>, offer: Option<Offer>) {
    if offer.is_some_and(|offer| best.is_none_or(|best| offer < best)) {
        *best = offer;
    }
}
