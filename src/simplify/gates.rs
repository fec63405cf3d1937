//! Folds defined variables into the clauses that read them.
//!
//! This is variable elimination by substitution (Eén and Biere, 2005). It keeps the count only because the variable is a
//! function of the others, so a variable without a gate is never eliminated.

use smallvec::SmallVec;

use super::unchanged;
use crate::lists::Lists;
use crate::theory::{Lit, Meaning, Theory, Var, sort_lits};

/// A definition with more readers than this would join too many of them in the graph.
const MOST_READERS: usize = 8;

pub(super) type Clause = SmallVec<[Lit; 8]>;

/// Removes definitions where that does not lengthen the clauses. Returns replacements that mark their variables gone.
pub(super) fn fold(theory: &mut Theory, kept: impl Iterator<Item = Meaning>) -> Option<Vec<Meaning>> {
    let pins = pins(theory, kept);
    let mut signs = vec![0u8; theory.var_count];
    theory.clauses.items().iter().for_each(|lit| signs[lit.var().index()] |= 1 << u8::from(lit.is_positive()));

    let mut gone = Vec::new();
    theory.sums.retain(|sum| {
        let unread = sum.result.map(Lit::var).filter(|var| pins[var.index()] == 1 && signs[var.index()] == 0);
        gone.extend(unread);
        unread.is_none()
    });
    let is_candidate = |var: Var| pins[var.index()] == 0 && signs[var.index()] == 0b11;
    let mut candidates = (0..theory.var_count as u32).map(Var).filter(|&var| is_candidate(var)).peekable();
    if candidates.peek().is_some() {
        let mut store = Store::new(std::mem::take(&mut theory.clauses), theory.var_count);
        // Auxiliary variables come last, and are best folded before the atoms that they define.
        gone.extend(candidates.rev().filter(|var| store.eliminate(var.positive()) || store.eliminate(!var.positive())));
        theory.clauses = store.into_clauses();
    }
    (!gone.is_empty()).then(|| {
        let mut replacements = unchanged(theory);
        gone.iter().for_each(|var| replacements[var.index()] = Meaning::Gone);
        replacements
    })
}

/// The uses of each variable outside the clauses.
pub(super) fn pins(theory: &Theory, kept: impl Iterator<Item = Meaning>) -> Vec<u32> {
    let mut pins = vec![0u32; theory.var_count];
    let weighted = theory.sums.iter().map(|sum| &sum.terms).chain(theory.levels.iter().map(|level| &level.terms));
    (kept.filter_map(Meaning::lit))
        .chain(weighted.flatten().map(|&(lit, _)| lit))
        .chain(theory.sums.iter().filter_map(|sum| sum.result))
        .chain(theory.nodes.iter().flatten().copied())
        .chain(theory.supports.iter().flat_map(|support| support.condition.iter().copied()))
        .for_each(|lit| pins[lit.var().index()] += 1);
    pins
}

pub(super) struct Store {
    pub clauses: Lists<Lit>,
    alive: Vec<bool>,
    /// For each literal, the clauses that hold it, dead ones included.
    occurrences: Vec<SmallVec<[u32; 4]>>,
}

impl Store {
    pub fn new(clauses: Lists<Lit>, var_count: usize) -> Self {
        let mut occurrences = vec![SmallVec::new(); 2 * var_count];
        for (index, clause) in clauses.iter().enumerate() {
            clause.iter().for_each(|lit| occurrences[lit.index()].push(index as u32));
        }
        Self { alive: vec![true; clauses.len()], clauses, occurrences }
    }

    pub fn holding(&self, lit: Lit) -> SmallVec<[usize; 8]> {
        self.occurrences[lit.index()].iter().map(|&index| index as usize).filter(|&index| self.alive[index]).collect()
    }

    /// Eliminates the variable of `output` if the clauses make `output` a conjunction and little reads it.
    fn eliminate(&mut self, output: Lit) -> bool {
        let (with, against) = (self.holding(output), self.holding(!output));
        if with.len() > MOST_READERS + 1 {
            return false;
        }
        let others = |index: usize| self.clauses[index].iter().copied().filter(move |lit| lit.var() != output.var());
        let mut implied: Clause =
            against.iter().filter(|&&i| self.clauses[i].len() == 2).flat_map(|&i| others(i)).collect();
        implied.sort_unstable();
        let Some(&gate) = with.iter().find(|&&index| others(index).all(|lit| implied.binary_search(&!lit).is_ok()))
        else {
            return false;
        };
        let is_input = |lit: Lit| self.clauses[gate].binary_search(&!lit).is_ok();
        let readers = against.iter().filter(|&&index| self.clauses[index].len() != 2 || !others(index).all(is_input));
        if readers.clone().count() + with.len() > MOST_READERS + 1 {
            return false;
        }
        let mut room: usize = with.iter().chain(&against).map(|&index| self.clauses[index].len()).sum();
        let mut resolvents = Vec::new();
        let needing_one = readers.map(|&index| others(index).chain(others(gate)).collect::<Clause>());
        let needing_all = (with.iter().filter(|&&index| index != gate))
            .flat_map(|&index| others(gate).map(move |lit| others(index).chain([!lit]).collect::<Clause>()));
        for mut resolvent in needing_one.chain(needing_all) {
            if sort_lits(&mut resolvent) {
                let Some(left) = room.checked_sub(resolvent.len()) else { return false };
                room = left;
                resolvents.push(resolvent);
            }
        }
        self.replace(with.into_iter().chain(against), resolvents);
        true
    }

    pub fn replace(&mut self, old: impl Iterator<Item = usize>, new: Vec<Clause>) {
        old.for_each(|index| self.alive[index] = false);
        for clause in new {
            clause.iter().for_each(|lit| self.occurrences[lit.index()].push(self.alive.len() as u32));
            self.alive.push(true);
            self.clauses.push(clause);
        }
    }

    /// An upper bound on the number of clauses that hold `lit`.
    pub fn frequency(&self, lit: Lit) -> usize {
        self.occurrences[lit.index()].len()
    }

    pub fn into_clauses(self) -> Lists<Lit> {
        let mut left = Lists::default();
        (0..self.clauses.len()).filter(|&i| self.alive[i]).for_each(|i| left.push(self.clauses[i].iter().copied()));
        left
    }
}
