//! Clauses with the places where each literal occurs, for the rewrites that eliminate variables.

use smallvec::SmallVec;

use crate::core::lists::Lists;
use crate::core::theory::{Lit, Theory, Trace, Var, sort_lits};

pub(super) type Clause = SmallVec<[Lit; 8]>;
pub(super) type Indices = SmallVec<[usize; 8]>;

pub(super) struct Store {
    pub clauses: Lists<Lit>,
    alive: Vec<bool>,
    /// For each literal, the clauses that hold it, and some dead ones.
    occurrences: Vec<SmallVec<[u32; 4]>>,
    /// For each literal, the number of clauses that hold it.
    frequencies: Vec<u32>,
    pub gone: Vec<Var>,
    /// The literals that have been read or written.
    pub work: u64,
}

impl Store {
    /// Takes the clauses out of `theory`.
    pub fn new(theory: &mut Theory) -> Self {
        let clauses = std::mem::take(&mut theory.clauses);
        let mut occurrences = vec![SmallVec::<[u32; 4]>::new(); 2 * theory.var_count];
        for (index, clause) in clauses.iter().enumerate() {
            for lit in clause {
                occurrences[lit.index()].push(index as u32);
            }
        }
        let frequencies = occurrences.iter().map(|list| list.len() as u32).collect();
        Self { alive: vec![true; clauses.len()], clauses, occurrences, frequencies, gone: Vec::new(), work: 0 }
    }

    /// Puts the clauses back, and returns the variables that are gone.
    pub fn finish(self, theory: &mut Theory) -> Vec<Var> {
        for clause in self.alive() {
            theory.clauses.push_slice(clause);
        }
        self.gone
    }

    pub fn alive(&self) -> impl Iterator<Item = &[Lit]> {
        self.clauses.iter().zip(&self.alive).filter_map(|(clause, &is_alive)| is_alive.then_some(clause))
    }

    pub fn frequency(&self, lit: Lit) -> usize {
        self.frequencies[lit.index()] as usize
    }

    pub fn holding(&mut self, lit: Lit) -> Indices {
        let list = &mut self.occurrences[lit.index()];
        self.work += list.len() as u64;
        list.retain(|index| self.alive[*index as usize]);
        list.iter().map(|&index| index as usize).collect()
    }

    pub fn length(&self, indices: &[usize]) -> usize {
        indices.iter().map(|&index| self.clauses[index].len()).sum()
    }

    /// The resolvent of two clauses on `var`, unless it is a tautology.
    pub fn resolvent(&mut self, first: usize, second: usize, var: Var) -> Option<Clause> {
        let lits = self.clauses[first].iter().chain(&self.clauses[second]);
        let mut resolvent: Clause = lits.copied().filter(|lit| lit.var() != var).collect();
        self.work += 4 + 2 * resolvent.len() as u64;
        sort_lits(&mut resolvent).then_some(resolvent)
    }

    /// Replaces the clauses of `var` by `new`, which must hold just where some value of it satisfies them.
    pub fn eliminate(&mut self, var: Var, new: Vec<Clause>, trace: &mut Trace) {
        let [with, against] = [true, false].map(|value| self.holding(var.with(value)));
        trace.define_by_clauses(var, with.iter().map(|&index| &self.clauses[index]));
        for index in with.into_iter().chain(against) {
            self.remove(index);
        }
        for clause in new {
            self.add(&clause);
        }
        self.gone.push(var);
    }

    pub fn remove(&mut self, index: usize) {
        if std::mem::take(&mut self.alive[index]) {
            for lit in &self.clauses[index] {
                self.frequencies[lit.index()] -= 1;
            }
        }
    }

    pub fn add(&mut self, clause: &[Lit]) {
        for lit in clause {
            self.occurrences[lit.index()].push(self.alive.len() as u32);
            self.frequencies[lit.index()] += 1;
        }
        self.alive.push(true);
        self.clauses.push_slice(clause);
    }
}
