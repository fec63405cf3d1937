//! Shortens a clause that is being learnt.
//!
//! A literal goes if the others imply it (Sörensson and Biere, 2009). The literals of one level, its *block*, give way
//! to a single one that implies them all, if that brings in no literal from another level (Fleury and Biere, 2021).

use smallvec::SmallVec;

use super::Solver;
use super::analyse::Mark;
use super::trail::Reason;
use crate::core::theory::Lit;

/// Reasons are followed no deeper than this.
const DEEPEST: usize = 40;

impl Solver {
    pub(super) fn minimise(&mut self) {
        let mut learnt = std::mem::take(&mut self.analysis.learnt);
        let place = |lit: Lit| self.trail.origin(lit.var());
        learnt[1..].sort_unstable_by_key(|&lit| place(lit).position);
        let mut levels = SmallVec::<[usize; 64]>::new();
        for &lit in &learnt[1..] {
            let block = &mut self.analysis.blocks[place(lit).level as usize];
            levels.extend((block.1 == 0).then(|| place(lit).level as usize));
            *block = (block.0.min(place(lit).position), block.1 + 1);
        }
        let (mut kept, mut next) = (1, 1);
        for &level in &levels {
            let block = next..next + self.analysis.blocks[level].1 as usize;
            next = block.end;
            let single = if block.len() > 1 { self.shrink(&learnt[block.clone()], level as u32) } else { None };
            if let Some(single) = single {
                learnt[kept] = single;
                kept += 1;
                continue;
            }
            for index in block {
                learnt[kept] = learnt[index];
                kept += usize::from(!self.is_implied(!learnt[index], 0));
            }
        }
        learnt.truncate(kept);
        for level in levels {
            self.analysis.blocks[level] = (u32::MAX, 0);
        }
        self.analysis.learnt = learnt;
    }

    /// Whether the clause's literals imply the true `lit`, through its reason.
    fn is_implied(&mut self, lit: Lit, depth: usize) -> bool {
        let origin = self.trail.origin(lit.var());
        // Without an earlier literal of its level, the reasons lead back to that level's decision.
        if origin.reason == Reason::None
            || self.analysis.blocks[origin.level as usize].0 >= origin.position
            || depth > DEEPEST
        {
            return false;
        }
        if let Reason::Binary(other) = origin.reason {
            return self.is_covered(other, depth);
        }
        let base = self.analysis.stack.len();
        self.push_reason(lit);
        let is_implied =
            (base..self.analysis.stack.len()).all(|index| self.is_covered(self.analysis.stack[index], depth));
        self.analysis.stack.truncate(base);
        is_implied
    }

    /// Whether the clause's literals make `lit` false.
    #[inline]
    fn is_covered(&mut self, lit: Lit, depth: usize) -> bool {
        match self.analysis.marks[lit.var().index()] {
            Mark::None if self.trail.origin(lit.var()).level == 0 => true,
            Mark::None => {
                let is_implied = self.is_implied(!lit, depth + 1);
                self.analysis.mark(lit.var(), if is_implied { Mark::Covered } else { Mark::Needed });
                is_implied
            }
            mark => mark == Mark::Covered,
        }
    }

    /// A literal that can stand for `block`, which is in the order of the trail.
    fn shrink(&mut self, block: &[Lit], level: u32) -> Option<Lit> {
        let end = self.trail.origin(block[block.len() - 1].var()).position as usize + 1;
        let (mut members, mut position) = (SmallVec::<[Lit; 32]>::from_slice(block), end);
        for lit in block {
            self.analysis.in_block[lit.var().index()] = true;
        }
        let mut resolved = 0;
        let single = 'search: loop {
            let is_member = |lit: &Lit| self.analysis.in_block[lit.var().index()];
            position = self.trail.lits()[..position].iter().rposition(is_member).expect("a member is left");
            let lit = self.trail.lits()[position];
            resolved += 1;
            if resolved == members.len() {
                break Some(!lit);
            }
            let base = self.analysis.stack.len();
            self.push_reason(lit);
            for index in base..self.analysis.stack.len() {
                let other = self.analysis.stack[index];
                if self.trail.origin(other.var()).level == level {
                    if !std::mem::replace(&mut self.analysis.in_block[other.var().index()], true) {
                        members.push(other);
                    }
                } else if !self.is_covered(other, 0) {
                    break 'search None;
                }
            }
            self.analysis.stack.truncate(base);
        };
        self.analysis.stack.clear();
        self.work += (end - position + 10 * members.len()) as u64;
        for lit in members {
            self.analysis.in_block[lit.var().index()] = false;
            if single.is_some() {
                self.analysis.mark(lit.var(), Mark::Covered);
            }
        }
        if let Some(single) = single {
            self.analysis.blocks[level as usize].0 = self.trail.origin(single.var()).position;
        }
        single
    }
}
