//! Prolog's terms. Each is stored once, so two are equal if their numbers are.

use std::fmt::Write;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

use super::Refusal;
use super::operators::{self, Operator};
use super::value::{Numbers, Value};
use crate::core::lists::Lists;

/// Terms share their parts, so a few steps can make one that no walk would get through.
pub(super) const MOST_VISITS: usize = 1 << 22;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Term(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Name(u32);

/// A term but for its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Symbol {
    Variable(u32),
    Integer(i64),
    /// A longer integer. This and a real are an index among the [`Numbers`].
    Long(u32),
    Real(u32),
    String(Name),
    Functor(Name),
    /// A functor that no program can write.
    Own(u32),
}

impl Symbol {
    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer(_) | Self::Long(_) | Self::Real(_))
    }
}

pub(super) type Arguments = SmallVec<[Term; 6]>;

/// What [`Terms::fold`] is to do with a term.
pub(super) enum Visit<T> {
    Value(T),
    Descend(Term),
}

#[derive(Default)]
pub(super) struct Terms {
    /// With whether the term is ground.
    symbols: Vec<(Symbol, bool)>,
    arguments: Lists<Term>,
    table: HashTable<Term>,
    names: Vec<Box<str>>,
    indices: FxHashMap<Box<str>, Name>,
    pub numbers: Numbers,
}

impl Terms {
    pub fn bytes(&self) -> usize {
        48 * self.symbols.len() + 4 * self.arguments.items().len() + self.numbers.bytes
    }

    pub fn name(&mut self, text: &str) -> Name {
        self.indices.get(text).copied().unwrap_or_else(|| {
            let name = Name(self.names.len() as u32);
            self.names.push(text.into());
            self.indices.insert(text.into(), name);
            name
        })
    }

    pub fn make(&mut self, symbol: Symbol, arguments: &[Term]) -> Term {
        let parts = |term: &Term| (self.symbols[term.0 as usize].0, &self.arguments[term.0 as usize]);
        let hash = FxBuildHasher.hash_one((symbol, arguments));
        if let Some(&term) = self.table.find(hash, |term| parts(term) == (symbol, arguments)) {
            return term;
        }
        let term = Term(self.symbols.len() as u32);
        self.table.insert_unique(hash, term, |term| FxBuildHasher.hash_one(parts(term)));
        let is_ground = !matches!(symbol, Symbol::Variable(_)) && arguments.iter().all(|&own| self.is_ground(own));
        self.symbols.push((symbol, is_ground));
        self.arguments.push_slice(arguments);
        term
    }

    pub fn compound(&mut self, name: &str, arguments: &[Term]) -> Term {
        let name = self.name(name);
        self.make(Symbol::Functor(name), arguments)
    }

    pub fn variable(&mut self, number: usize) -> Term {
        self.make(Symbol::Variable(number as u32), &[])
    }

    pub fn integer(&mut self, value: i64) -> Term {
        self.make(Symbol::Integer(value), &[])
    }

    pub fn number(&mut self, value: Value) -> Term {
        let symbol = self.numbers.symbol(value);
        self.make(symbol, &[])
    }

    /// The atom of a predicate with a variable for each argument.
    pub fn open_call(&mut self, (symbol, arity): (Symbol, usize)) -> Term {
        let variables: Vec<Term> = (0..arity).map(|number| self.variable(number)).collect();
        self.make(symbol, &variables)
    }

    pub fn symbol(&self, term: Term) -> Symbol {
        self.symbols[term.0 as usize].0
    }

    pub fn is_ground(&self, term: Term) -> bool {
        self.symbols[term.0 as usize].1
    }

    pub fn arguments(&self, term: Term) -> &[Term] {
        &self.arguments[term.0 as usize]
    }

    /// The name and the arguments of an atom or a compound term.
    pub fn functor(&self, term: Term) -> Option<(&str, &[Term])> {
        let Symbol::Functor(name) = self.symbol(term) else { return None };
        Some((&self.names[name.0 as usize], self.arguments(term)))
    }

    /// What `\+ term` or `not term` negates.
    pub fn negated(&self, term: Term) -> Option<Term> {
        if let Some(("\\+" | "not", &[inner])) = self.functor(term) { Some(inner) } else { None }
    }

    /// Also says whether `term` was without one.
    pub fn without_negation(&self, term: Term) -> (Term, bool) {
        self.negated(term).map_or((term, true), |inner| (inner, false))
    }

    /// The operands of `a, b, c`, however they are grouped, if `operator` is the comma.
    pub fn operands(&self, term: Term, operator: &str) -> Vec<Term> {
        let (mut operands, mut pending) = (Vec::new(), vec![term]);
        while let Some(term) = pending.pop() {
            match self.functor(term) {
                Some((name, &[left, right])) if name == operator => pending.extend([right, left]),
                _ => operands.push(term),
            }
        }
        operands
    }

    /// Computes a value from the leaves up. `combine` gets a term that was descended into, and its arguments' values.
    pub fn fold<T>(
        &mut self,
        root: Term,
        mut visit: impl FnMut(&mut Self, Term) -> Visit<T>,
        mut combine: impl FnMut(&mut Self, Term, &[T]) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let mut pending: SmallVec<[(Term, bool); 16]> = smallvec![(root, false)];
        let mut values = SmallVec::<[T; 8]>::new();
        for _ in 0..MOST_VISITS {
            let Some((term, is_done)) = pending.pop() else { return Ok(values.swap_remove(0)) };
            if is_done {
                let first = values.len() - self.arguments(term).len();
                let value = combine(self, term, &values[first..])?;
                values.truncate(first);
                values.push(value);
                continue;
            }
            match visit(self, term) {
                Visit::Value(value) => values.push(value),
                Visit::Descend(term) => {
                    pending.push((term, true));
                    pending.extend(self.arguments(term).iter().rev().map(|&argument| (argument, false)));
                }
            }
        }
        Err(too_large())
    }

    /// As ProbLog prints it, but with `_` for each variable.
    pub fn text(&self, root: Term) -> Result<String, Refusal> {
        self.text_with(root, &[])
    }

    fn text_with(&self, root: Term, variables: &[Box<str>]) -> Result<String, Refusal> {
        use Piece::{Sign, Tail, Whole};
        let (mut text, mut pending) = (String::new(), vec![Whole(root, 1100)]);
        while let Some(piece) = pending.pop() {
            let pieces = match piece {
                _ if text.len() > MOST_VISITS => return Err(too_large()),
                Sign(sign) => {
                    text.push_str(sign);
                    continue;
                }
                Whole(term, priority) => self.pieces(term, priority, variables, &mut text),
                Tail(term) => match self.functor(term) {
                    Some(("[]", [])) => vec![Sign("]")],
                    Some((".", &[first, rest])) => vec![Sign(", "), Whole(first, 999), Tail(rest)],
                    _ => vec![Sign(" | "), Whole(term, 999), Sign("]")],
                },
            };
            pending.extend(pieces.into_iter().rev());
        }
        Ok(text)
    }

    /// For a message.
    pub fn quote(&self, term: Term) -> String {
        self.quote_with(term, &[])
    }

    /// For a message, with the names of the clause's `variables`.
    pub fn quote_with(&self, term: Term, variables: &[Box<str>]) -> String {
        let text = self.text_with(term, variables).ok().filter(|text| text.len() <= 200);
        text.map_or("a long term".into(), |text| format!("`{text}`"))
    }

    /// Writes how `term` starts, and returns the rest.
    fn pieces(&self, term: Term, priority: u32, variables: &[Box<str>], text: &mut String) -> Vec<Piece<'_>> {
        use Piece::{Sign, Tail, Whole};
        let _ = match self.symbol(term) {
            Symbol::Variable(number) => text.write_str(variables.get(number as usize).map_or("_", |name| name)),
            Symbol::Integer(value) => write!(text, "{value}"),
            Symbol::Long(index) | Symbol::Real(index) => text.write_str(&self.numbers.text(index)),
            Symbol::String(name) => write!(text, "\"{}\"", self.names[name.0 as usize]),
            Symbol::Functor(_) | Symbol::Own(_) => Ok(()),
        };
        let Some((name, arguments)) = self.functor(term) else { return Vec::new() };
        match (name, arguments, operators::infix(name)) {
            (".", &[first, rest], _) => vec![Sign("["), Whole(first, 999), Tail(rest)],
            ("\\+", &[inner], _) => vec![Sign(name), Whole(inner, 900)],
            (_, &[left, right], Some(Operator { priority: own, left: on_left, right: on_right })) => {
                let gap = if name.starts_with(char::is_alphabetic) { " " } else { "" };
                let after = if name == "," { " " } else { gap };
                let (open, close) = if own > priority { ("(", ")") } else { ("", "") };
                let (left, right) = (Whole(left, on_left), Whole(right, on_right));
                vec![Sign(open), left, Sign(gap), Sign(name), Sign(after), right, Sign(close)]
            }
            _ => {
                let is_word = name.starts_with(char::is_lowercase) && name.chars().all(super::tokens::is_in_word);
                let quote = if is_word || name == "[]" { "" } else { "'" };
                let _ = write!(text, "{quote}{name}{quote}");
                let signs = std::iter::once("(").chain(std::iter::repeat(","));
                let inner = signs.zip(arguments).flat_map(|(sign, &argument)| [Sign(sign), Whole(argument, 999)]);
                inner.chain(arguments.first().map(|_| Sign(")"))).collect()
            }
        }
    }
}

enum Piece<'a> {
    Sign(&'a str),
    /// A term, in parentheses if its operator's priority is above this.
    Whole(Term, u32),
    /// What follows an element of a list.
    Tail(Term),
}

pub(super) fn too_large() -> Refusal {
    format!("a term has more than {MOST_VISITS} parts")
}
