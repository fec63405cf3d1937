//! The first half of a trial on a [`Map`]: many paths grow at random, on the graph alone (Knuth, 1976).
//!
//! Such a step costs a small part of one that propagates, so there are many walkers for each particle that goes on from one.
//! Invariant: a walker drops only nodes that it cannot visit, and ends only where it may.

use fastrand::Rng;

use super::Space;
use super::map::Map;
use super::particle::Progress;
use super::population::{Member, STAGES, compare};
use crate::core::theory::Lit;

/// For each particle.
pub(super) const WALKERS: usize = 32;

/// The degree of a node that is visited or out of reach, and the move of one that the path has not left.
const NONE: u8 = u8::MAX;

#[derive(Clone)]
pub(super) struct Walker {
    /// For each node, its links to the nodes that are left, and the place of the move that was taken from it.
    degrees: Vec<u8>,
    taken: Vec<u8>,
    /// `None` once it has ended.
    tip: Option<u32>,
    left: Tally,
    /// The weight of its moves. That of its progress is just one over their chance.
    odds: f64,
    pub progress: Progress,
}

/// Of some nodes.
#[derive(Clone, Copy, Default)]
struct Tally {
    nodes: i32,
    required: i32,
    ends: i32,
    worth: f64,
}

/// The nodes that a search has found from one neighbour of the tip.
#[derive(Clone, Copy)]
struct Region {
    /// The region that it has become a part of, or itself.
    leader: usize,
    /// Those that the search has yet to go on from. With none, the region is cut off from the others.
    pending: usize,
    tally: Tally,
}

pub(super) struct Walks {
    pub walkers: Vec<Walker>,
    /// The walkers before this one have `target` nodes left at most.
    next: usize,
    target: i32,
    /// For each node, the clock of the last search that has found it, plus its region.
    marks: Vec<usize>,
    clock: usize,
    found: Vec<u32>,
    regions: Vec<Region>,
    /// Each with its region and its share.
    options: Vec<(u8, usize, f64)>,
}

impl Tally {
    fn add(&mut self, sign: i32, node: u32, degree: u8, map: &Map) {
        let place = map.places[node as usize];
        self.nodes += sign;
        self.required += sign * i32::from(place.is_required);
        self.ends += sign * i32::from(place.is_end);
        self.worth += f64::from(sign) * map.worths[usize::from(place.is_required)][usize::from(degree)];
    }
}

impl Member for Walker {
    fn progress(&mut self) -> &mut Progress {
        &mut self.progress
    }

    fn copy(&mut self, other: &Self) -> u64 {
        self.degrees.copy_from_slice(&other.degrees);
        self.taken.copy_from_slice(&other.taken);
        (self.tip, self.left, self.odds, self.progress) = (other.tip, other.left, other.odds, other.progress);
        30 + self.degrees.len() as u64 / 8
    }
}

impl Walker {
    fn remove(&mut self, node: u32, map: &Map) {
        self.left.add(-1, node, std::mem::replace(&mut self.degrees[node as usize], NONE), map);
        for &other in &map.links[node as usize] {
            let degree = &mut self.degrees[other as usize];
            if *degree != NONE {
                let worths = &map.worths[usize::from(map.places[other as usize].is_required)];
                *degree -= 1;
                self.left.worth += worths[usize::from(*degree)] - worths[usize::from(*degree) + 1];
            }
        }
    }

    /// Removes the dead ends that are left at `node` when the path goes on to `next`. Returns whether it can do without.
    fn peel(&mut self, node: u32, next: u32, map: &Map, stack: &mut Vec<u32>) -> bool {
        stack.clear();
        stack.push(node);
        while let Some(node) = stack.pop() {
            for &other in &map.links[node as usize] {
                let place = &map.places[other as usize];
                if self.degrees[other as usize] <= 1 && other != next && !place.is_end {
                    if place.is_required {
                        return false;
                    }
                    self.remove(other, map);
                    stack.push(other);
                }
            }
        }
        true
    }

    /// The open moves from `tip`, by their places, each with its target and its pull.
    fn moves<'a>(&'a self, tip: u32, map: &'a Map) -> impl Iterator<Item = (u8, u32, f64)> + 'a {
        map.moves[tip as usize].iter().zip(0..).filter_map(|(own, place)| {
            let (degree, target) = (self.degrees[own.target as usize], map.places[own.target as usize]);
            let pull = map.pulls[usize::from(target.is_required)].get(usize::from(degree))?;
            Some((place, own.target, own.odds * pull))
        })
    }

    /// They hold in just the models with its path.
    pub fn lits<'a>(&'a self, map: &'a Map, space: &'a Space) -> impl Iterator<Item = Lit> + 'a {
        let (truths, mut lits) = (&space.weighed.theory.nodes, Vec::new());
        let (mut node, mut is_visited) = (truths.len(), vec![false; truths.len()]);
        while let Some(own) = map.moves[node].get(usize::from(self.taken[node])) {
            lits.extend_from_slice(&space.arcs.conditions[own.arc as usize]);
            node = own.target as usize;
            is_visited[node] = true;
        }
        let truths = truths.iter().zip(is_visited).filter_map(|(truth, is_visited)| truth.filter(|_| !is_visited));
        lits.into_iter().chain(truths.map(|truth| !truth))
    }
}

impl Walks {
    pub fn new(size: usize, map: &Map) -> Self {
        let (degrees, count) = (map.places.iter().map(|place| place.degree).collect::<Vec<_>>(), map.places.len());
        let mut left = Tally::default();
        for (&degree, node) in degrees.iter().zip(0..) {
            left.add(1, node, degree, map);
        }
        let (taken, progress) = (vec![NONE; count], Progress::default());
        let mut first = Walker { degrees, taken, tip: Some(count as u32 - 1), left, odds: 0.0, progress };
        first.remove(count as u32 - 1, map);
        let (walkers, marks, (found, regions, options)) =
            (vec![first; WALKERS * size], vec![0; count], Default::default());
        Self { walkers, next: 0, target: count as i32, marks, clock: 0, found, regions, options }
    }

    /// Works for about `slice`, and returns whether all have ended. Then they have the same promise, or none.
    pub fn advance(&mut self, map: &Map, slice: u64, rng: &mut Rng, work: &mut u64) -> bool {
        let (mut walkers, mut has_ended) = (std::mem::take(&mut self.walkers), false);
        while *work < slice && !has_ended {
            let Some(walker) = walkers.get_mut(self.next) else {
                has_ended = self.target < 0;
                has_ended |= !compare(&mut walkers, has_ended, rng, work);
                (self.next, self.target) = (0, self.target - (map.places.len() / STAGES + 1) as i32);
                continue;
            };
            self.next += 1;
            if walker.progress.promise == f64::NEG_INFINITY || walker.left.nodes <= self.target {
                continue;
            }
            while let Some(tip) = walker.tip.filter(|_| walker.left.nodes > self.target) {
                self.survey(walker, tip, map, work);
                self.step(walker, tip, map, rng);
                *work += 30 * map.links[tip as usize].len() as u64 + 20;
            }
            let rest = walker.tip.map_or(0.0, |tip| {
                let pull = walker.moves(tip, map).map(|own| own.2).sum::<f64>();
                walker.left.worth + (pull + if map.places[tip as usize].is_end { 1.0 } else { 0.0 }).ln()
            });
            walker.progress.promise = walker.progress.weight + walker.odds + rest;
        }
        self.walkers = walkers;
        has_ended
    }

    /// Searches from all neighbours of `tip` at once, until one region at most is still growing. It has all other nodes.
    fn survey(&mut self, walker: &Walker, tip: u32, map: &Map, work: &mut u64) {
        let Self { marks, clock, found, regions, .. } = self;
        let neighbours =
            |node: u32| map.links[node as usize].iter().filter(|&&own| walker.degrees[own as usize] != NONE);
        *clock += regions.len() + 1;
        found.clear();
        regions.clear();
        for &node in neighbours(tip) {
            marks[node as usize] = *clock + regions.len();
            regions.push(Region { leader: regions.len(), pending: 1, tally: Tally::default() });
            found.push(node);
        }
        let (mut growing, mut next, mut is_cut) = (regions.len(), 0, false);
        while growing > 1 {
            let own = regions[marks[found[next] as usize] - *clock].leader;
            for &node in neighbours(found[next]) {
                let Some(region) = marks[node as usize].checked_sub(*clock) else {
                    marks[node as usize] = *clock + own;
                    regions[own].pending += 1;
                    found.push(node);
                    continue;
                };
                let other = regions[region].leader;
                if other != own {
                    regions[own].pending += regions[other].pending;
                    for region in regions.iter_mut().filter(|region| region.leader == other) {
                        region.leader = own;
                    }
                    growing -= 1;
                }
            }
            regions[own].pending -= 1;
            if regions[own].pending == 0 {
                (growing, is_cut) = (growing - 1, true);
            }
            next += 1;
        }
        *work += 20 * next as u64;
        let mut rest = walker.left;
        for &node in found.iter().filter(|_| is_cut) {
            let leader = regions[marks[node as usize] - *clock].leader;
            if regions[leader].pending == 0 {
                regions[leader].tally.add(1, node, walker.degrees[node as usize], map);
                rest.add(-1, node, walker.degrees[node as usize], map);
            }
        }
        for region in regions.iter_mut().filter(|region| region.pending > 0) {
            region.tally = rest;
        }
    }

    /// Needs the survey.
    fn step(&mut self, walker: &mut Walker, tip: u32, map: &Map, rng: &mut Rng) {
        let region_of = |node: u32| Some(self.regions[self.marks[node as usize].checked_sub(self.clock)?].leader);
        let may_end = map.places[tip as usize].is_end && walker.left.required == 0;
        let mut top = if may_end { 0.0 } else { f64::NEG_INFINITY };
        self.options.clear();
        for (place, target, pull) in walker.moves(tip, map) {
            let region = region_of(target).expect("the search has begun at each neighbour");
            let Tally { required, ends, worth, .. } = self.regions[region].tally;
            let is_early = map.moves[target as usize].is_empty() && required > 1;
            if required == walker.left.required && ends > 0 && !is_early {
                self.options.push((place, region, pull));
                top = top.max(worth);
            }
        }
        // However sure the guess is, each option keeps some chance.
        let share = |worth: f64| if worth == top { 1.0 } else { (worth - top).max(-30.0).exp() };
        for option in &mut self.options {
            option.2 *= share(self.regions[option.1].tally.worth);
        }
        self.options.extend(may_end.then(|| (NONE, 0, share(0.0))));
        let sum: f64 = self.options.iter().map(|option| option.2).sum();
        let mut left = rng.f64() * sum;
        let chosen = self.options.iter().find(|option| {
            left -= option.2;
            left < 0.0
        });
        let Some(&(place, region, share)) = chosen.or(self.options.last()) else {
            (walker.tip, walker.progress.weight) = (None, f64::NEG_INFINITY);
            return;
        };
        walker.progress.weight += (sum / share).ln();
        let Some(own) = map.moves[tip as usize].get(usize::from(place)) else {
            walker.tip = None;
            return;
        };
        let Region { pending, tally, .. } = self.regions[region];
        if tally.nodes < walker.left.nodes {
            let all = (0..map.places.len() as u32).filter(|_| pending == 0);
            for node in self.found.iter().copied().chain(all).filter(|&node| region_of(node) != Some(region)) {
                walker.degrees[node as usize] = NONE;
            }
        }
        (walker.left, walker.taken[tip as usize]) = (tally, place);
        walker.odds += if own.odds == 1.0 { 0.0 } else { own.odds.ln() };
        if walker.peel(tip, own.target, map, &mut self.found) {
            walker.remove(own.target, map);
            walker.tip = Some(own.target);
        } else {
            (walker.tip, walker.progress.weight) = (None, f64::NEG_INFINITY);
        }
    }
}
