//! A theory of clauses and exclusions, as the sets of bits that each literal acts on.
//!
//! Binary clauses have no bit. A literal takes along all that they imply, so just those between open variables are left.

use super::bits::{BLOCK, Set};
use crate::core::theory::{Lit, Theory, Var};

/// The length of a clause is known up to a multiple of two to the power of this.
pub(super) const DIGITS: usize = 6;

/// An odd number with no pattern in its bits.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// What an assignment leaves of the theory, or a component of that: the open variables, and the clauses that are not yet
/// satisfied. They take `V` and `C` blocks.
#[derive(Clone, Copy)]
pub(super) struct Rest<const V: usize, const C: usize> {
    pub vars: Set<V>,
    pub clauses: Set<C>,
}

/// The number of open literals of each clause: for each binary digit, the clauses in which it is one.
pub(super) type Lengths<const C: usize> = [Set<C>; DIGITS];

pub(super) struct Masks<const V: usize, const C: usize> {
    pub lits: Vec<Literal<V, C>>,
    /// For each variable, itself, those that share a binary clause with it, and its other clauses.
    pub neighbours: Vec<Rest<V, C>>,
    /// For each clause, its variables and those of them that it holds positively.
    pub clauses: Vec<[Set<V>; 2]>,
    pub whole: Rest<V, C>,
    pub lengths: Lengths<C>,
    /// Whether some clause is too long for the digits.
    pub has_long: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Literal<const V: usize, const C: usize> {
    /// What it takes out of a rest.
    pub removed: Rest<V, C>,
    /// The variables that it makes true.
    pub values: Set<V>,
    /// The clauses that hold it.
    pub clauses: Set<C>,
    /// Whether the binary clauses lead from it to a conflict.
    pub fails: bool,
}

pub(super) fn long_clauses(theory: &Theory) -> impl Iterator<Item = &[Lit]> + Clone {
    theory.clauses.iter().filter(|clause| clause.len() != 2)
}

impl<const V: usize, const C: usize> Rest<V, C> {
    pub const EMPTY: Self = Self { vars: Set::EMPTY, clauses: Set::EMPTY };

    #[inline(always)]
    pub fn without(self, other: &Self) -> Self {
        Self { vars: self.vars - other.vars, clauses: self.clauses - other.clauses }
    }

    #[inline(always)]
    pub fn is_same(&self, other: &Self) -> bool {
        (self.vars ^ other.vars).is_empty() && (self.clauses ^ other.clauses).is_empty()
    }

    /// Each pair of words is multiplied apart from the others, so the processor can do them at once.
    #[inline(always)]
    pub fn hash(&self) -> u64 {
        let fold = |a: u64, b: u64| ((u128::from(a) * u128::from(b)) >> 64) as u64 ^ a.wrapping_mul(b);
        let (mut sum, mut salt) = (0u64, 0x243f_6a88_85a3_08d3u64);
        for words in [self.vars.words(), self.clauses.words()] {
            for &[a, b] in words.as_chunks().0 {
                salt = salt.wrapping_mul(GOLDEN).rotate_left(17);
                sum = sum.wrapping_add(fold(a ^ salt, b ^ salt.rotate_left(32)));
            }
        }
        fold(sum, GOLDEN)
    }

    #[inline(always)]
    pub fn count_common(&self, other: &Self) -> u32 {
        (self.vars & other.vars).len() + (self.clauses & other.clauses).len()
    }
}

impl<const V: usize, const C: usize> Masks<V, C> {
    /// Needs a theory that fits.
    pub fn new(theory: &Theory) -> Self {
        let clauses: Vec<&[Lit]> = long_clauses(theory).collect();
        let blank = Literal { removed: Rest::EMPTY, values: Set::EMPTY, clauses: Set::EMPTY, fails: false };
        let (mut lits, mut neighbours) = (vec![blank; 2 * theory.var_count], vec![Rest::EMPTY; V * BLOCK]);
        for (index, clause) in clauses.iter().enumerate() {
            for lit in *clause {
                lits[lit.index()].clauses.insert(index);
                neighbours[lit.var().index()].clauses.insert(index);
            }
        }
        // For each literal, the variables that it makes false and those that it makes true.
        let mut implied = vec![[Set::<V>::EMPTY; 2]; lits.len()];
        let mut imply = |a: Lit, b: Lit| {
            implied[a.index()][usize::from(b.is_positive())].insert(b.var().index());
            neighbours[a.var().index()].vars.insert(b.var().index());
        };
        for lit in (0..lits.len()).map(Lit::from_index) {
            imply(lit, lit);
        }
        for [a, b] in theory.binary_clauses() {
            imply(!a, b);
            imply(!b, a);
        }
        for sum in &theory.sums {
            for a in sum.lits() {
                for b in sum.lits().filter(|&b| b != a) {
                    imply(!a, b);
                }
            }
        }
        for lit in 0..lits.len() {
            let (mut reached, mut followed, mut satisfied) = (implied[lit], [Set::EMPTY; 2], Set::EMPTY);
            while let Some(value) = (0..2).find(|&value| !(reached[value] - followed[value]).is_empty()) {
                let new = reached[value] - std::mem::replace(&mut followed[value], reached[value]);
                for other in new.members().map(|var| Var(var as u32).with(value == 1).index()) {
                    reached = [reached[0] | implied[other][0], reached[1] | implied[other][1]];
                    satisfied = satisfied | lits[other].clauses;
                }
            }
            let removed = Rest { vars: reached[0] | reached[1], clauses: satisfied };
            lits[lit] = Literal { removed, values: reached[1], fails: reached[0].meets(reached[1]), ..lits[lit] };
        }
        let vars = |clause: &[Lit], all: bool| {
            Set::of(clause.iter().filter(|lit| all || lit.is_positive()).map(|lit| lit.var().index()))
        };
        Self {
            lits,
            neighbours,
            clauses: clauses.iter().map(|clause| [vars(clause, true), vars(clause, false)]).collect(),
            whole: Rest { vars: Set::of(0..theory.var_count), clauses: Set::of(0..clauses.len()) },
            has_long: clauses.iter().any(|clause| clause.len() >> DIGITS > 0),
            lengths: std::array::from_fn(|digit| {
                Set::of((0..clauses.len()).filter(|&index| clauses[index].len() >> digit & 1 == 1))
            }),
        }
    }

    /// The literal that `clause` has of `var`.
    #[inline(always)]
    pub fn lit_in(&self, clause: usize, var: usize) -> Lit {
        Var(var as u32).with(self.clauses[clause][1].has(var))
    }
}
