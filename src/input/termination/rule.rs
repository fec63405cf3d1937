//! Statements with variables, cut down to what safety and ranking look at.

use std::cmp::Ordering;
use std::ops::Range;
use std::rc::Rc;

use super::term::Term;

pub(super) struct Rule {
    pub file: Rc<str>,
    pub line: u64,
    /// The name of each variable, and the block that it belongs to.
    pub variables: Vec<(String, usize)>,
    /// [`GLOBAL`], then each element of an aggregate and each conditional literal.
    pub blocks: Vec<Block>,
    pub aggregates: Vec<Aggregate>,
}

/// The block of all that is outside braces and conditions.
pub(super) const GLOBAL: usize = 0;

#[derive(Default)]
pub(super) struct Block {
    pub heads: Vec<Atom>,
    pub positive: Vec<Atom>,
    /// `Less` stands for both `<` and `<=`, and `Greater` likewise.
    pub comparisons: Vec<(Term, Ordering, Term)>,
    /// Terms that are only evaluated, so that all their variables must be bound.
    pub evaluated: Vec<Term>,
}

pub(super) struct Atom {
    /// With its classical negation.
    pub name: String,
    /// The argument lists: several for a pool such as `p(1,2; 3)`.
    pub alternatives: Vec<Vec<Term>>,
}

/// An aggregate in a body, without negation.
pub(super) struct Aggregate {
    pub blocks: Range<usize>,
    /// The terms that it is compared to with `=`.
    pub assigned: Vec<Term>,
    /// Whether it counts, and fails if there is nothing to count.
    pub needs_an_element: bool,
}
