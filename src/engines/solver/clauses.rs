//! Clauses, and their propagation by two watched literals.
//!
//! A *long* clause watches its first two literals. It needs no visit until one of them becomes false. *Short* clauses,
//! the binary and the given ternary ones, stand in the lists of all their literals. Binary clauses go first, since they
//! are cheap and make short reasons.

use super::trail::{Reason, Trail};
use crate::core::lists::Lists;
use crate::core::theory::Lit;

/// The words before a clause's literals: its length, its [`Merit`] in two, and where the last search for a watch ended.
const HEADER: usize = 4;

/// The glue of a clause that was not learnt.
pub(super) const GIVEN: u32 = 0;

/// What decides whether a long clause is kept.
#[derive(Clone, Copy)]
pub(super) struct Merit {
    /// The fewest levels that its literals have had, or [`GIVEN`].
    pub glue: u32,
    /// The number of conflicts when it last had a part in one.
    pub last_use: u32,
    pub is_vivified: bool,
}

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
    /// For each literal, the other two literals of the given clauses of three that it falsifies.
    pairs: Vec<Vec<[Lit; 2]>>,
    /// Sets of which at most one literal is true, and that are too large to be written as binary clauses.
    exclusions: Lists<Lit>,
    /// For each literal up to the last that is in one, its exclusions.
    excluding: Vec<Vec<u32>>,
    /// For each literal, the clauses that watch its negation.
    watches: Vec<Vec<Watch>>,
    /// The long clauses, each after its header. A clause is known by its offset.
    arena: Vec<Lit>,
    short_bytes: usize,
    /// How much of the trail the binary and the other clauses have seen.
    seen: [usize; 2],
}

impl Clauses {
    pub fn grow(&mut self, var_count: usize) {
        self.implied.resize(2 * var_count, Vec::new());
        self.pairs.resize(2 * var_count, Vec::new());
        self.watches.resize(2 * var_count, Vec::new());
    }

    /// Stores a clause of two or more literals, and returns it as a reason for the first. Learnt ones have a `merit`.
    pub fn attach(&mut self, lits: &[Lit], merit: Option<Merit>) -> Reason {
        if let [first, second] = *lits {
            self.implied[(!first).index()].push(second);
            self.implied[(!second).index()].push(first);
            self.short_bytes += 12;
            return Reason::Binary(second);
        }
        if let [a, b, c] = *lits
            && merit.is_none_or(|merit| merit.glue == GIVEN)
        {
            for (lit, pair) in [(a, [b, c]), (b, [a, c]), (c, [a, b])] {
                self.pairs[(!lit).index()].push(pair);
            }
            self.short_bytes += 36;
            return Reason::Ternary(b, c);
        }
        let clause = self.end();
        self.arena.extend([lits.len(), 0, 0, 2].map(Lit::from_index));
        self.arena.extend_from_slice(lits);
        if let Some(merit) = merit {
            self.set_merit(clause, merit);
        }
        self.watch(clause);
        Reason::Clause(clause)
    }

    pub fn attach_exclusion(&mut self, lits: &[Lit]) {
        for lit in lits {
            self.excluding.resize(self.excluding.len().max(lit.index() + 1), Vec::new());
            self.excluding[lit.index()].push(self.exclusions.len() as u32);
        }
        self.exclusions.push_slice(lits);
    }

    pub fn bytes(&self) -> usize {
        6 * self.arena.capacity() + self.short_bytes + 40 * self.exclusions.items().len()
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

    pub fn implied(&self, lit: Lit) -> &[Lit] {
        &self.implied[lit.index()]
    }

    #[inline]
    pub fn lits(&self, clause: u32) -> &[Lit] {
        &self.arena[clause as usize + HEADER..][..self.arena[clause as usize].index()]
    }

    #[inline]
    pub fn merit(&self, clause: u32) -> Merit {
        let [glue, last_use] = [1, 2].map(|word| self.arena[clause as usize + word].index() as u32);
        Merit { glue: glue >> 1, last_use, is_vivified: glue & 1 == 1 }
    }

    #[inline]
    pub fn set_merit(&mut self, clause: u32, merit: Merit) {
        self.arena[clause as usize + 1] = Lit::from_index((merit.glue << 1 | u32::from(merit.is_vivified)) as usize);
        self.arena[clause as usize + 2] = Lit::from_index(merit.last_use as usize);
    }

    /// The name of the next long clause.
    pub fn end(&self) -> u32 {
        u32::try_from(self.arena.len()).expect("the clauses have fewer than 2^32 words")
    }

    /// The long clauses from `first` on, in ascending order.
    pub fn long(&self, first: u32) -> impl Iterator<Item = u32> {
        let within = |clause: usize| (clause < self.arena.len()).then_some(clause as u32);
        let next = move |&clause: &u32| within(clause as usize + HEADER + self.lits(clause).len());
        std::iter::successors(within(first as usize), next)
    }

    /// Deletes the long clauses in `doomed`, which is ascending. The later ones move up, on the trail too. None may be
    /// a reason above level zero. Returns the work.
    pub fn delete(&mut self, doomed: &[u32], trail: &mut Trail) -> u64 {
        let Some(&first) = doomed.first() else { return 0 };
        let moved: Vec<u32> = self.long(first).collect();
        let mut watched: Vec<Lit> = moved.iter().flat_map(|&clause| &self.lits(clause)[..2]).copied().collect();
        watched.sort_unstable();
        watched.dedup();
        for &lit in &watched {
            self.watches[(!lit).index()].retain(|watch| watch.clause < first);
        }
        let (mut doomed, mut end) = (doomed.iter().peekable(), first as usize);
        for &clause in moved.iter().filter(|&clause| doomed.next_if_eq(&clause).is_none()) {
            if let Some(lit) = self.implication(clause, trail) {
                trail.origin_mut(lit.var()).reason = Reason::Clause(end as u32);
            }
            let size = HEADER + self.lits(clause).len();
            self.arena.copy_within(clause as usize..clause as usize + size, end);
            self.watch(end as u32);
            end += size;
        }
        self.arena.truncate(end);
        120 * moved.len() as u64
    }

    /// The literal on the trail that `clause` is the reason for.
    pub fn implication(&self, clause: u32, trail: &Trail) -> Option<Lit> {
        let is_implied = |lit: &Lit| trail.is_true(*lit) && trail.origin(lit.var()).reason == Reason::Clause(clause);
        self.lits(clause)[..2].iter().copied().find(is_implied)
    }

    /// Deletes the short clauses that the trail satisfies, which must be on level zero and propagated.
    pub fn delete_satisfied_short(&mut self, trail: &Trail) {
        for (index, implied) in self.implied.iter_mut().enumerate() {
            implied.retain(|&other| trail.is_open(other) && trail.is_open(Lit::from_index(index)));
        }
        for pairs in &mut self.pairs {
            pairs.retain(|pair| !pair.iter().any(|&lit| trail.is_true(lit)));
        }
    }

    pub fn backtrack(&mut self, kept: usize) {
        self.seen = self.seen.map(|seen| seen.min(kept));
    }

    /// Draws all consequences of the trail. Returns false if a clause is false, and makes that the `conflict`.
    pub fn propagate(&mut self, trail: &mut Trail, conflict: &mut Vec<Lit>, work: &mut u64) -> bool {
        loop {
            while let Some(&lit) = trail.lits().get(self.seen[0]) {
                self.seen[0] += 1;
                if let Some(other) = self.propagate_binaries(lit, trail, work) {
                    conflict.clear();
                    conflict.extend([other, !lit]);
                    return false;
                }
            }
            let Some(&lit) = trail.lits().get(self.seen[1]) else { return true };
            self.seen[1] += 1;
            if let Some(pair) = self.propagate_ternaries(lit, trail, work) {
                conflict.clear();
                conflict.extend([pair[0], pair[1], !lit]);
                return false;
            }
            if let Some(clause) = self.propagate_long(lit, trail, work) {
                conflict.clear();
                conflict.extend_from_slice(self.lits(clause));
                return false;
            }
        }
    }

    /// Returns a false literal that `lit` implies, if there is one.
    #[inline]
    fn propagate_binaries(&self, lit: Lit, trail: &mut Trail, work: &mut u64) -> Option<Lit> {
        let mut imply = |other: Lit| {
            let sign = trail.sign(other);
            if sign == 0 {
                trail.assign(other, Reason::Binary(!lit));
            }
            sign >= 0
        };
        *work += 12 + self.implied[lit.index()].len() as u64;
        for &other in &self.implied[lit.index()] {
            if !imply(other) {
                return Some(other);
            }
        }
        for &exclusion in self.excluding.get(lit.index())? {
            *work += self.exclusions[exclusion as usize].len() as u64;
            for &rival in &self.exclusions[exclusion as usize] {
                if rival != lit && !imply(!rival) {
                    return Some(!rival);
                }
            }
        }
        None
    }

    /// Returns two false literals of which `lit` needs one, if there are any.
    #[inline]
    fn propagate_ternaries(&self, lit: Lit, trail: &mut Trail, work: &mut u64) -> Option<[Lit; 2]> {
        *work += 2 * self.pairs[lit.index()].len() as u64;
        for &[one, other] in &self.pairs[lit.index()] {
            if trail.sign(one) + trail.sign(other) < 0 {
                let (last, false_one) = if trail.is_false(one) { (other, one) } else { (one, other) };
                if trail.is_false(last) {
                    return Some([one, other]);
                }
                trail.assign(last, Reason::Ternary(false_one, !lit));
            }
        }
        None
    }

    /// Visits the clauses in which `lit` has falsified a watch. Returns one that is false, if there is any.
    #[inline]
    fn propagate_long(&mut self, lit: Lit, trail: &mut Trail, work: &mut u64) -> Option<u32> {
        let (watches, arena) = (&mut self.watches[..], &mut self.arena[..]);
        if watches[lit.index()].is_empty() {
            return None;
        }
        let mut list = std::mem::take(&mut watches[lit.index()]);
        let (mut kept, mut next, mut visits, mut failed) = (0, 0, 0, None);
        while let Some(&Watch { clause, mut blocker }) = list.get(next) {
            next += 1;
            if !trail.is_true(blocker) {
                visits += 1;
                let (header, rest) = arena[clause as usize..].split_first_chunk_mut::<HEADER>().expect("a header");
                let lits = &mut rest[..header[0].index()];
                blocker = Lit::from_index(lits[0].index() ^ lits[1].index() ^ (!lit).index());
                if !trail.is_true(blocker) {
                    // Going on from the last place keeps long clauses from being read over and over (Gent, 2013).
                    let (start, is_free) = (header[3].index(), |&other: &Lit| !trail.is_false(other));
                    let later = lits[start..].iter().position(is_free).map(|offset| start + offset);
                    if let Some(place) = later.or_else(|| Some(2 + lits[2..start].iter().position(is_free)?)) {
                        let free = lits[place];
                        header[3] = Lit::from_index(place);
                        if trail.is_true(free) {
                            blocker = free;
                        } else {
                            (lits[0], lits[1], lits[place]) = (blocker, free, !lit);
                            watches[(!free).index()].push(Watch { clause, blocker });
                            continue;
                        }
                    } else if trail.is_false(blocker) {
                        (failed, next) = (Some(clause), next - 1);
                        break;
                    } else {
                        trail.assign(blocker, Reason::Clause(clause));
                    }
                }
            }
            list[kept] = Watch { clause, blocker };
            kept += 1;
        }
        *work += 3 * next as u64 + 18 * visits;
        if failed.is_some() {
            list.copy_within(next.., kept);
        }
        list.truncate(list.len() - (next - kept));
        watches[lit.index()] = list;
        failed
    }
}
