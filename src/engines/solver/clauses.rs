//! Clauses, and their propagation by two watched literals.
//!
//! A clause of three or more literals watches its first two. It needs no visit until one of them becomes false.

use super::Solver;
use super::trail::Reason;
use crate::core::theory::Lit;

/// The words before a clause's literals: its length, its glue, and when it was last used.
const HEADER: usize = 3;

/// The glue of a clause that was not learnt.
pub(super) const GIVEN: usize = 0;

#[derive(Clone, Copy)]
struct Watch {
    clause: u32,
    /// A literal of the clause. While it is true, the clause need not be read.
    blocker: Lit,
}

#[derive(Clone, Default)]
pub(super) struct Clauses {
    /// For each literal, the literals that binary clauses draw from it.
    implied: Vec<Vec<Lit>>,
    /// For each literal, the clauses that watch its negation.
    watches: Vec<Vec<Watch>>,
    /// The longer clauses, each after its header. A clause is known by its offset.
    arena: Vec<Lit>,
    binary_count: usize,
}

impl Clauses {
    pub fn grow(&mut self, var_count: usize) {
        self.implied.resize(2 * var_count, Vec::new());
        self.watches.resize(2 * var_count, Vec::new());
    }

    /// Stores a clause of two or more literals, and returns it as a reason for the first. Learnt ones have a `glue`.
    pub fn attach(&mut self, lits: &[Lit], glue: Option<usize>) -> Reason {
        if let [first, second] = *lits {
            self.implied[(!first).index()].push(second);
            self.implied[(!second).index()].push(first);
            self.binary_count += 1;
            return Reason::Binary(second);
        }
        let clause = self.arena.len() as u32;
        self.arena.extend([lits.len(), glue.map_or(GIVEN, |glue| glue.max(1)), 0].map(Lit::from_index));
        self.arena.extend_from_slice(lits);
        self.watch(clause);
        Reason::Clause(clause)
    }

    pub fn bytes(&self) -> usize {
        6 * self.arena.capacity() + 12 * self.binary_count
    }

    pub fn shrink(&mut self) {
        self.arena.shrink_to_fit();
        self.watches.iter_mut().for_each(Vec::shrink_to_fit);
    }

    fn watch(&mut self, clause: u32) {
        let (first, second) = (self.lits(clause)[0], self.lits(clause)[1]);
        self.watches[(!first).index()].push(Watch { clause, blocker: second });
        self.watches[(!second).index()].push(Watch { clause, blocker: first });
    }

    pub fn lits(&self, clause: u32) -> &[Lit] {
        &self.arena[clause as usize + HEADER..][..self.arena[clause as usize].index()]
    }

    /// The number of levels among the clause's literals when it was learnt, or [`GIVEN`].
    pub fn glue(&self, clause: u32) -> usize {
        self.arena[clause as usize + 1].index()
    }

    pub fn last_use(&self, clause: u32) -> usize {
        self.arena[clause as usize + 2].index()
    }

    pub fn mark_used(&mut self, clause: u32, now: usize) {
        self.arena[clause as usize + 2] = Lit::from_index(now);
    }

    /// The clauses of three or more literals, in ascending order.
    pub fn long(&self) -> impl Iterator<Item = u32> {
        let within = |clause: usize| (clause < self.arena.len()).then_some(clause as u32);
        std::iter::successors(within(0), move |&clause| within(clause as usize + HEADER + self.lits(clause).len()))
    }

    /// Keeps only the long clauses in `kept`, which is ascending, and returns their new names.
    pub fn retain(&mut self, kept: &[u32]) -> Vec<u32> {
        self.watches.iter_mut().for_each(Vec::clear);
        let mut end = 0;
        let mut names = Vec::with_capacity(kept.len());
        for &clause in kept {
            let size = HEADER + self.lits(clause).len();
            self.arena.copy_within(clause as usize..clause as usize + size, end);
            names.push(end as u32);
            self.watch(end as u32);
            end += size;
        }
        self.arena.truncate(end);
        names
    }
}

impl Solver {
    /// Visits the clauses in which `lit`, now true, has falsified a watch. Returns false on a conflict.
    #[inline]
    pub(super) fn propagate_clauses(&mut self, lit: Lit) -> bool {
        let Self { clauses: Clauses { implied, watches, arena, .. }, trail, conflict, work, .. } = self;
        *work += 12 + 2 * implied[lit.index()].len() as u64 + 3 * watches[lit.index()].len() as u64;
        for &other in &implied[lit.index()] {
            if trail.is_open(other) {
                trail.assign(other, Reason::Binary(!lit));
            } else if trail.is_false(other) {
                conflict.clear();
                conflict.extend([other, !lit]);
                return false;
            }
        }
        if watches[lit.index()].is_empty() {
            return true;
        }
        let mut list = std::mem::take(&mut watches[lit.index()]);
        let (mut kept, mut next, mut consistent) = (0, 0, true);
        while let Some(&Watch { clause, mut blocker }) = list.get(next) {
            next += 1;
            if !trail.is_true(blocker) {
                *work += 15;
                let length = arena[clause as usize].index();
                let lits = &mut arena[clause as usize + HEADER..][..length];
                blocker = Lit::from_index(lits[0].index() ^ lits[1].index() ^ (!lit).index());
                if !trail.is_true(blocker) {
                    if let Some(offset) = lits[2..].iter().position(|&other| !trail.is_false(other)) {
                        (lits[0], lits[1], lits[2 + offset]) = (blocker, lits[2 + offset], !lit);
                        watches[(!lits[1]).index()].push(Watch { clause, blocker });
                        *work += offset as u64;
                        continue;
                    }
                    if trail.is_false(blocker) {
                        conflict.clear();
                        conflict.extend_from_slice(lits);
                        consistent = false;
                        next -= 1;
                        break;
                    }
                    trail.assign(blocker, Reason::Clause(clause));
                }
            }
            list[kept] = Watch { clause, blocker };
            kept += 1;
        }
        list.drain(kept..next);
        watches[lit.index()] = list;
        consistent
    }
}
