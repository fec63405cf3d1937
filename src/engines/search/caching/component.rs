//! What is left of a part of the theory under the trail, laid out flat.
//!
//! A component's *members* are its open variables and its *pending* nodes, those that may yet be in an unfounded set. Node
//! `n` is member `var_count + n`. Its constraints are those that still say something, each with the members that it
//! names, but without the binary clauses. No constraint names members of two components, so an unfounded set that meets several is unfounded in each.

use std::ops::Range;

use super::pending::Pending;
use crate::core::theory::{Lit, Node, Theory, Var};
use crate::engines::solver::Trail;

/// Ranges in the [`Store`].
#[derive(Clone, Default)]
pub(super) struct Component {
    /// Ascending.
    pub members: Range<usize>,
    pub constraints: Range<usize>,
    pub key: Range<usize>,
    pub hash: u64,
}

/// The components along the current branch, as stacks.
#[derive(Default)]
pub(super) struct Store {
    pub words: Vec<u32>,
    pub keys: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A clause with all its literals.
    Clause,
    /// A clause that has lost a literal.
    Shortened,
    /// At most one of the literals is false.
    Exclusion,
    Sum,
    Support,
    RecursiveSum,
}

/// Two words, for the kind with the length and for the index in the theory, and then the indices of literals.
#[derive(Clone, Copy)]
pub(super) struct Constraint<'a>(pub &'a [u32]);

impl Kind {
    const ALL: [Self; 6] =
        [Self::Clause, Self::Shortened, Self::Exclusion, Self::Sum, Self::Support, Self::RecursiveSum];

    pub fn header(self, length: usize) -> u32 {
        (length as u32) << 3 | self as u32
    }
}

impl<'a> Constraint<'a> {
    pub fn kind(self) -> Kind {
        Kind::ALL[self.0[0] as usize & 7]
    }

    pub fn index(self) -> usize {
        self.0[1] as usize
    }

    pub fn lits(self) -> impl ExactSizeIterator<Item = Lit> + Clone + 'a {
        self.0[2..].iter().map(|&word| Lit::from_index(word as usize))
    }
}

pub(super) fn constraints(mut words: &[u32]) -> impl Iterator<Item = Constraint<'_>> {
    std::iter::from_fn(move || {
        let constraint;
        (constraint, words) = words.split_at(2 + (words.first()? >> 3) as usize);
        Some(Constraint(constraint))
    })
}

impl Component {
    pub fn size(&self) -> usize {
        self.members.len() + self.constraints.len()
    }
}

impl Store {
    /// Stores all of `theory` as one component. Its sums and supports name no members yet: partitioning looks them up.
    pub fn push_whole(&mut self, theory: &Theory) -> Component {
        self.words.extend(0..(theory.var_count + theory.nodes.len()) as u32);
        let members = 0..self.words.len();
        for (clause, index) in theory.clauses.iter().zip(0..).filter(|(clause, _)| clause.len() != 2) {
            self.words.extend([Kind::Clause.header(clause.len()), index]);
            self.words.extend(clause.iter().map(|lit| lit.index() as u32));
        }
        for (sum, index) in theory.sums.iter().zip(0..) {
            let (kind, terms) =
                if sum.is_exclusion() { (Kind::Exclusion, &sum.terms[..]) } else { (Kind::Sum, &[][..]) };
            self.words.extend([kind.header(terms.len()), index]);
            self.words.extend(terms.iter().map(|(lit, _)| lit.index() as u32));
        }
        self.words.extend((0..theory.supports.len() as u32).flat_map(|index| [Kind::Support.header(0), index]));
        self.words
            .extend((0..theory.recursive_sums.len() as u32).flat_map(|index| [Kind::RecursiveSum.header(0), index]));
        Component { constraints: members.end..self.words.len(), members, key: 0..0, hash: 0 }
    }

    pub fn constraints(&self, component: &Component) -> impl Iterator<Item = Constraint<'_>> {
        constraints(&self.words[component.constraints.clone()])
    }

    pub fn bytes(&self) -> usize {
        4 * self.words.capacity() + self.keys.capacity()
    }

    pub fn key(&self, component: &Component) -> &[u8] {
        &self.keys[component.key.clone()]
    }

    pub fn vars(&self, component: &Component, theory: &Theory) -> impl Iterator<Item = Var> + Clone + use<'_> {
        let var_count = theory.var_count as u32;
        self.words[component.members.clone()].iter().map(|&member| Var(member)).take_while(move |var| var.0 < var_count)
    }

    /// In descending order.
    pub fn nodes(&self, component: &Component, theory: &Theory) -> impl Iterator<Item = Node> + Clone + use<'_> {
        let var_count = theory.var_count as u32;
        self.words[component.members.clone()]
            .iter()
            .rev()
            .map_while(move |member| member.checked_sub(var_count).map(Node))
    }

    pub fn has_member(&self, component: &Component, member: u32) -> bool {
        self.words[component.members.clone()].binary_search(&member).is_ok()
    }

    /// Gives `component` a key that no component with other models has.
    ///
    /// The members fix which clauses are whole, which exclusions are left, and what is left of any constraint but a sum. So
    /// the key lists them, the other constraints, and how far each sum is from its bound.
    pub fn push_key(&mut self, component: &mut Component, theory: &Theory, trail: &Trail, pending: &Pending) {
        let Self { words, keys } = self;
        let start = keys.len();
        push_number(keys, component.members.len() as u64);
        let mut last = 0;
        for &member in &words[component.members.clone()] {
            push_number(keys, u64::from(member - std::mem::replace(&mut last, member)));
        }
        let mut last = 0;
        for constraint in constraints(&words[component.constraints.clone()]) {
            let number = match constraint.kind() {
                Kind::Clause | Kind::Exclusion => continue,
                Kind::Shortened => constraint.index(),
                Kind::Sum => theory.clauses.len() + constraint.index(),
                Kind::Support => theory.clauses.len() + theory.sums.len() + constraint.index(),
                Kind::RecursiveSum => {
                    theory.clauses.len() + theory.sums.len() + theory.supports.len() + constraint.index()
                }
            };
            push_number(keys, (number - std::mem::replace(&mut last, number)) as u64);
            if constraint.kind() == Kind::Sum {
                let sum = &theory.sums[constraint.index()];
                push_number(keys, trail.sum(&sum.terms) as u64);
                keys.extend(sum.result.map(|result| trail.sign(result) as u8));
            } else if constraint.kind() == Kind::RecursiveSum {
                push_number(
                    keys,
                    pending.founded_sum(&theory.recursive_sums[constraint.index()], theory, trail) as u64,
                );
            }
        }
        component.key = start..keys.len();
    }
}

/// Seven bits to a byte, with the eighth set on all but the last.
#[inline]
fn push_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}
