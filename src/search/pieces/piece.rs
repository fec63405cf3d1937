//! What is left of a part of the theory under the trail, laid out flat.
//!
//! A piece's *members* are its open variables and its *pending* nodes, those that may yet be in an unfounded set. Node
//! `n` is member `var_count + n`. Its *ties* are the constraints that still say something, each with the members that
//! it names. No tie names members of two pieces, so an unfounded set that meets several is unfounded in each.

use std::ops::Range;

use super::super::solver::Trail;
use crate::theory::{Lit, Node, Theory, Var};

/// Ranges in the [`Store`].
#[derive(Clone, Default)]
pub(super) struct Piece {
    /// Ascending.
    pub members: Range<usize>,
    pub ties: Range<usize>,
    pub key: Range<usize>,
}

/// The pieces along the current branch, as stacks.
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
}

/// Two words, for the kind with the length and for the index in the theory, and then the indices of literals.
#[derive(Clone, Copy)]
pub(super) struct Tie<'a>(pub &'a [u32]);

impl Kind {
    const ALL: [Self; 5] = [Self::Clause, Self::Shortened, Self::Exclusion, Self::Sum, Self::Support];

    pub fn header(self, length: usize) -> u32 {
        (length as u32) << 3 | self as u32
    }
}

impl<'a> Tie<'a> {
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

pub(super) fn ties(mut words: &[u32]) -> impl Iterator<Item = Tie<'_>> {
    std::iter::from_fn(move || {
        let tie;
        (tie, words) = words.split_at(2 + (words.first()? >> 3) as usize);
        Some(Tie(tie))
    })
}

impl Piece {
    pub fn size(&self) -> usize {
        self.members.len() + self.ties.len()
    }
}

impl Store {
    /// Stores all of `theory` as one piece. Its sums and supports name no members yet: splitting looks them up.
    pub fn push_whole(&mut self, theory: &Theory) -> Piece {
        self.words.extend(0..(theory.var_count + theory.nodes.len()) as u32);
        let members = 0..self.words.len();
        for (clause, index) in theory.clauses.iter().zip(0..) {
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
        Piece { ties: members.end..self.words.len(), members, key: 0..0 }
    }

    pub fn ties(&self, piece: &Piece) -> impl Iterator<Item = Tie<'_>> {
        ties(&self.words[piece.ties.clone()])
    }

    pub fn key(&self, piece: &Piece) -> &[u8] {
        &self.keys[piece.key.clone()]
    }

    pub fn vars(&self, piece: &Piece, theory: &Theory) -> impl Iterator<Item = Var> + Clone + use<'_> {
        let var_count = theory.var_count as u32;
        self.words[piece.members.clone()].iter().map(|&member| Var(member)).take_while(move |var| var.0 < var_count)
    }

    /// In descending order.
    pub fn nodes(&self, piece: &Piece, theory: &Theory) -> impl Iterator<Item = Node> + Clone + use<'_> {
        let var_count = theory.var_count as u32;
        self.words[piece.members.clone()].iter().rev().map_while(move |member| member.checked_sub(var_count).map(Node))
    }

    pub fn has_member(&self, piece: &Piece, member: u32) -> bool {
        self.words[piece.members.clone()].binary_search(&member).is_ok()
    }

    /// Gives `piece` a key that no piece with other models has.
    ///
    /// The members fix which clauses are whole, which exclusions are left, and what is left of any tie but a sum. So
    /// the key lists them, the other ties, and how far each sum is from its bound.
    pub fn push_key(&mut self, piece: &mut Piece, theory: &Theory, trail: &Trail) {
        let Self { words, keys } = self;
        let start = keys.len();
        push_number(keys, piece.members.len() as u64);
        let mut last = 0;
        for &member in &words[piece.members.clone()] {
            push_number(keys, u64::from(member - std::mem::replace(&mut last, member)));
        }
        let mut last = 0;
        for tie in ties(&words[piece.ties.clone()]) {
            let number = match tie.kind() {
                Kind::Clause | Kind::Exclusion => continue,
                Kind::Shortened => tie.index(),
                Kind::Sum => theory.clauses.len() + tie.index(),
                Kind::Support => theory.clauses.len() + theory.sums.len() + tie.index(),
            };
            push_number(keys, (number - std::mem::replace(&mut last, number)) as u64);
            if tie.kind() == Kind::Sum {
                let sum = &theory.sums[tie.index()];
                push_number(keys, trail.weigh(&sum.terms) as u64);
                keys.extend(sum.result.map(|result| trail.sign(result) as u8));
            }
        }
        piece.key = start..keys.len();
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
