//! Many-valued variables. A *choice* is a set of literals of which at most one is true. It is *complete* if one must be.

use crate::core::lists::Lists;
use crate::core::theory::{Lit, Theory};

pub(crate) struct Choices {
    /// Each is sorted.
    pub members: Lists<Lit>,
    pub is_complete: Vec<bool>,
    /// For each literal, the choices that have it, in order.
    pub holding: Lists<u32>,
}

impl Choices {
    pub fn new(theory: &Theory) -> Self {
        let mut members = Lists::default();
        for sum in theory.sums.iter().filter(|sum| sum.is_exclusion()) {
            members.push(sum.terms.iter().map(|term| !term.0));
        }
        let pairs =
            members.iter().zip(0..).flat_map(|(lits, own)| lits.iter().map(move |lit: &Lit| (lit.index(), own)));
        let (holding, mut is_complete) = (Lists::grouped(2 * theory.var_count, pairs), vec![false; members.len()]);
        for clause in theory.clauses.iter().filter(|clause| clause.len() > 2) {
            for &own in &holding[clause[0].index()] {
                is_complete[own as usize] |= clause.iter().all(|lit| members[own as usize].binary_search(lit).is_ok());
            }
        }
        Self { members, is_complete, holding }
    }
}
