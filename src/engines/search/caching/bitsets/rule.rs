//! Which literal of a component to branch on. No rule suits all theories, so several run a race.

use super::super::guide::Guide;
use super::bits::Set;
use super::masks::{Lengths, Masks, Rest};
use crate::core::theory::{Lit, Var};

/// More of the shortest clauses are not compared.
const MOST_COMPARED: usize = 32;

pub(super) enum Rule {
    /// In one of the shortest clauses, so that conflicts come early (Haralick and Elliott, 1980).
    Shortest,
    /// In the first clause. Branches then leave the same components, as in a sweep.
    First,
    /// Along a tree decomposition.
    Guided(Guide),
}

impl Rule {
    /// For the board.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Shortest => "shortest",
            Self::First => "first",
            Self::Guided(_) => "guided",
        }
    }

    /// A literal of one of the `candidates`, and how many times as large as its branch the other is likely to be.
    #[inline(always)]
    pub fn choose<const V: usize, const C: usize>(
        &self,
        masks: &Masks<V, C>,
        (rest, lengths): (&Rest<V, C>, &Lengths<C>),
        candidates: Set<V>,
        work: &mut u64,
    ) -> (Lit, f32) {
        let mut clauses = rest.clauses;
        if !(rest.vars - candidates).is_empty() {
            let mut own = Set::EMPTY;
            for var in candidates.members() {
                own = own | masks.neighbours[var].clauses;
            }
            clauses = clauses & own;
        }
        if matches!(self, Self::Guided(_)) || clauses.is_empty() {
            let mut best = (f32::NEG_INFINITY, Var(0));
            for var in candidates.members() {
                *work += 3 + 2 * (V + C) as u64;
                let bonus = if let Self::Guided(guide) = self { guide.bonus(Var(var as u32)) } else { 0.0 };
                let score = masks.neighbours[var].count_common(rest) as f32 + bonus;
                if score > best.0 {
                    best = (score, Var(var as u32));
                }
            }
            return (best.1.positive(), 1.0);
        }
        let mut compared = 1;
        if let Self::Shortest = self {
            for &digit in lengths.iter().rev() {
                if !(clauses - digit).is_empty() {
                    clauses = clauses - digit;
                }
            }
            compared = MOST_COMPARED;
        }
        let mut best = (0, Var(0).positive(), 0);
        for clause in clauses.members().take(compared) {
            let (mut sum, mut strongest, own) = (0, (0, best.1), masks.clauses[clause][0] & candidates);
            for var in own.members() {
                *work += 8 + 2 * (V + C) as u64;
                let lit = masks.lit_in(clause, var);
                let strength = masks.lits[lit.index()].removed.count_common(rest);
                sum += strength;
                if strength > strongest.0 {
                    strongest = (strength, lit);
                }
            }
            if sum > best.0 {
                best = (sum, strongest.1, clause);
            }
        }
        (best.1, (masks.clauses[best.2][0] & rest.vars).len() as f32 - 1.0)
    }
}
