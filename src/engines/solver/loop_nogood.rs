//! The loop nogood of an unfounded set near head cycles, kept short.
//!
//! It says that a node of the set is false, or that some support from outside the set has no *excuse*. That is a false
//! literal that rules the support out: its own, or the negation of a head that is not in the set.

use rustc_hash::FxHashSet;

use super::trail::Trail;
use super::unfounded::Cycles;
use crate::core::theory::{Lit, Node};

pub(super) struct UnfoundedSet<'a> {
    cycles: &'a Cycles,
    trail: &'a Trail,
    is_member: Vec<bool>,
    members: Vec<Node>,
    pub work: u64,
}

impl<'a> UnfoundedSet<'a> {
    /// The members must be true.
    pub fn new(is_member: Vec<bool>, cycles: &'a Cycles, trail: &'a Trail) -> Self {
        let members = (0..is_member.len() as u32).map(Node).filter(|node| is_member[node.index()]).collect();
        Self { cycles, trail, is_member, members, work: 0 }
    }

    fn level(&self, lit: Lit) -> u32 {
        self.trail.origin(lit.var()).level
    }

    fn is_external(&self, support: usize) -> bool {
        !self.cycles.bodies[support].iter().any(|node| self.is_member[node.index()])
    }

    fn excuses(&self, support: usize) -> impl Iterator<Item = Lit> {
        let rivals = self.cycles.heads[support].iter().filter(|head| !self.is_member[head.index()]);
        let lits = rivals.map(|head| !self.cycles.truths[head.index()]).chain([self.cycles.active[support]]);
        lits.filter(|&lit| self.trail.is_false(lit))
    }

    /// The supports from outside, each once, with its earliest excuse.
    fn external_supports(&mut self) -> Vec<(usize, Lit)> {
        let mut is_seen = vec![false; self.cycles.active.len()];
        let supports = self.members.iter().flat_map(|node| &self.cycles.supports[node.index()]);
        let new = supports.map(|&support| support as usize).filter(|&own| !std::mem::replace(&mut is_seen[own], true));
        let excuse = |support| self.excuses(support).min_by_key(|&lit| self.level(lit));
        let external = new.filter(|&support| self.is_external(support));
        let all =
            external.map(|support| (support, excuse(support).expect("nothing supports an unfounded set"))).collect();
        self.work += 15 * is_seen.len() as u64;
        all
    }

    /// Takes in the false nodes that external supports rest on, unless their own supports would need new excuses.
    /// Otherwise the nogood would name each such node, and hold for hardly another assignment.
    pub fn add_false_nodes(&mut self) {
        let (cycles, external) = (self.cycles, self.external_supports());
        let known: FxHashSet<Lit> = external.iter().map(|&(_, excuse)| excuse).collect();
        let mut is_tried = self.is_member.clone();
        let mut excused: Vec<Option<bool>> = vec![None; cycles.active.len()];
        for &node in external.iter().flat_map(|&(support, _)| &cycles.bodies[support]) {
            if !self.trail.is_false(cycles.truths[node.index()]) || std::mem::replace(&mut is_tried[node.index()], true)
            {
                continue;
            }
            let is_free = cycles.supports[node.index()].iter().map(|&support| support as usize).all(|support| {
                let has_excuse = || self.excuses(support).any(|lit| self.level(lit) == 0 || known.contains(&lit));
                !self.is_external(support) || *excused[support].get_or_insert_with(has_excuse)
            });
            if is_free {
                self.is_member[node.index()] = true;
                self.members.push(node);
            }
        }
    }

    /// Returns the supports that have cost it a literal.
    pub fn write_nogood(&mut self, nogood: &mut Vec<Lit>) -> Vec<usize> {
        let (external, falsehoods) =
            (self.external_supports(), self.members.iter().map(|node| !self.cycles.truths[node.index()]));
        nogood.clear();
        nogood.extend(falsehoods.filter(|&lit| self.trail.is_false(lit)).min_by_key(|&lit| self.level(lit)));
        nogood.extend(external.iter().map(|&(_, excuse)| excuse));
        external.into_iter().filter(|&(_, excuse)| self.level(excuse) > 0).map(|(support, _)| support).collect()
    }
}
