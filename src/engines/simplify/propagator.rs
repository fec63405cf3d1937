//! Unit propagation on clauses that come and go, to ask what the others imply.

use super::store::Clause;
use crate::core::lists::Lists;
use crate::core::theory::Lit;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Active,
    /// Left out for now.
    Suspended,
    Removed,
}

/// Between questions, no variable has a value. So any two literals of a clause may be watched.
pub(super) struct Propagator {
    clauses: Lists<Lit>,
    pub statuses: Vec<Status>,
    /// For each literal, the clauses that watch it, each with another of its literals.
    watches: Vec<Vec<(u32, Lit)>>,
    /// For each literal: 1 if true, -1 if false, 0 if open.
    values: Vec<i8>,
    trail: Vec<Lit>,
    pub work: u64,
}

impl Propagator {
    pub fn new(clauses: &Lists<Lit>, var_count: usize) -> Self {
        let (watches, values) = (vec![Vec::new(); 2 * var_count], vec![0; 2 * var_count]);
        let mut propagator =
            Self { clauses: Lists::default(), statuses: Vec::new(), watches, values, trail: Vec::new(), work: 0 };
        for clause in clauses.iter() {
            propagator.add(clause);
        }
        propagator
    }

    /// The clause gets the next index. One of a single literal is not propagated.
    pub fn add(&mut self, clause: &[Lit]) {
        if let [first, second, ..] = *clause {
            self.watches[first.index()].push((self.statuses.len() as u32, second));
            self.watches[second.index()].push((self.statuses.len() as u32, first));
        }
        self.work += 30;
        self.clauses.push_slice(clause);
        self.statuses.push(Status::Active);
    }

    /// `None` if the active clauses imply `clause`. Else its literals, without those that the others' being false rules
    /// out. They are tried in the given order (vivification: Piette, Hamadi and Saïs, 2008).
    pub fn vivify(&mut self, clause: &[Lit]) -> Option<Clause> {
        let mut needed = Some(Clause::new());
        for &lit in clause {
            let value = self.values[lit.index()];
            match value {
                -1 => {}
                0 if self.assume(!lit) => {
                    for needed in needed.iter_mut() {
                        needed.push(lit);
                    }
                }
                _ => {
                    needed = None;
                    break;
                }
            }
        }
        for lit in self.trail.drain(..) {
            (self.values[lit.index()], self.values[(!lit).index()]) = (0, 0);
        }
        needed
    }

    fn assign(&mut self, lit: Lit) {
        (self.values[lit.index()], self.values[(!lit).index()]) = (1, -1);
        self.trail.push(lit);
    }

    /// Returns false on a conflict.
    fn assume(&mut self, lit: Lit) -> bool {
        let (mut next, mut holds) = (self.trail.len(), true);
        self.assign(lit);
        while let Some(&lit) = self.trail.get(next).filter(|_| holds) {
            next += 1;
            let mut watches = std::mem::take(&mut self.watches[(!lit).index()]);
            self.work += 20 + 4 * watches.len() as u64;
            watches.retain_mut(|(index, blocker)| {
                if !holds || self.values[blocker.index()] > 0 {
                    return true;
                }
                let status = self.statuses[*index as usize];
                if status != Status::Active {
                    return status == Status::Suspended;
                }
                self.work += 15;
                let lits = &mut self.clauses[*index as usize];
                *blocker = if lits[0] == !lit { lits[1] } else { lits[0] };
                if let Some(place) = (2..lits.len()).find(|&place| self.values[lits[place].index()] >= 0) {
                    (lits[0], lits[1], lits[place]) = (*blocker, lits[place], !lit);
                    self.watches[lits[1].index()].push((*index, *blocker));
                    return false;
                }
                match self.values[blocker.index()] {
                    0 => self.assign(*blocker),
                    value => holds = value > 0,
                }
                true
            });
            self.watches[(!lit).index()] = watches;
        }
        holds
    }
}
