//! The built-in predicates.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use super::arithmetic::evaluate;
use super::bindings::Bindings;
use super::terms::{Arguments, Symbol, Term, Terms};
use super::{Refusal, UNBOUND};

#[derive(Clone, Copy)]
pub(super) enum Builtin {
    Constant(bool),
    Unify,
    Is,
    /// Holds if two expressions compare in one of these ways.
    Compare(&'static [Ordering]),
    Between,
    /// `succ/2` and `plus/3`.
    Sum,
    Length,
    /// This and those below hold or not by how far their arguments are bound, and so are beyond logic.
    Differ,
    Identical(bool),
    Precede(&'static [Ordering]),
    /// Looks at the symbol of a term, its arity, and whether it is ground.
    Kind(fn(Symbol, usize, bool) -> bool),
}

pub(super) enum Outcome {
    Holds(bool),
    /// The last argument takes each value from the first to the second of these.
    Range(i64, i64),
}

impl Builtin {
    pub fn named(name: &str, arity: usize) -> Option<Self> {
        use Symbol::{Functor, Integer, Long, Real, Variable};
        Some(match (name, arity) {
            ("true" | "nl", 0) | ("write" | "writeln" | "writenl" | "debugprint", 1..10) => Self::Constant(true),
            ("fail" | "false", 0) => Self::Constant(false),
            ("=", 2) => Self::Unify,
            ("is", 2) => Self::Is,
            ("<", 2) => Self::Compare(&[Less]),
            (">", 2) => Self::Compare(&[Greater]),
            ("=<", 2) => Self::Compare(&[Less, Equal]),
            (">=", 2) => Self::Compare(&[Greater, Equal]),
            ("=:=", 2) => Self::Compare(&[Equal]),
            ("=\\=", 2) => Self::Compare(&[Less, Greater]),
            ("between", 3) => Self::Between,
            ("succ", 2) | ("plus", 3) => Self::Sum,
            ("length", 2) => Self::Length,
            ("\\=", 2) => Self::Differ,
            ("==", 2) => Self::Identical(true),
            ("\\==", 2) => Self::Identical(false),
            ("@<", 2) => Self::Precede(&[Less]),
            ("@>", 2) => Self::Precede(&[Greater]),
            ("@=<", 2) => Self::Precede(&[Less, Equal]),
            ("@>=", 2) => Self::Precede(&[Greater, Equal]),
            ("var", 1) => Self::Kind(|symbol, _, _| matches!(symbol, Variable(_))),
            ("nonvar", 1) => Self::Kind(|symbol, _, _| !matches!(symbol, Variable(_))),
            ("atom", 1) => Self::Kind(|symbol, arity, _| matches!(symbol, Functor(_)) && arity == 0),
            ("integer", 1) => Self::Kind(|symbol, _, _| matches!(symbol, Integer(_) | Long(_))),
            ("float", 1) => Self::Kind(|symbol, _, _| matches!(symbol, Real(_))),
            ("number", 1) => Self::Kind(|symbol, _, _| symbol.is_number()),
            ("compound", 1) => Self::Kind(|_, arity, _| arity > 0),
            ("ground", 1) => Self::Kind(|_, _, is_ground| is_ground),
            _ => return None,
        })
    }

    /// Also says whether the outcome might be another if more were bound.
    pub fn run(self, goal: Term, bindings: &mut Bindings, terms: &mut Terms) -> Result<(Outcome, bool), Refusal> {
        let (written, call) = (Arguments::from_slice(terms.arguments(goal)), bindings.export(terms, goal)?);
        let values = Arguments::from_slice(terms.arguments(call));
        let integer =
            |at: usize| if let Symbol::Integer(value) = terms.symbol(values[at]) { Some(value) } else { None };
        let is_free = |at: usize| matches!(terms.symbol(values[at]), Symbol::Variable(_));
        let needs = |what: &str| match terms.is_ground(call) {
            true => format!("{} needs {what}", terms.quote(call)),
            false => format!("{} needs {what}, and has {UNBOUND}", terms.quote(call)),
        };
        let holds = match self {
            Self::Constant(holds) => holds,
            Self::Unify => bindings.unify(terms, written[0], written[1])?,
            Self::Differ => !bindings.clone().unify(terms, written[0], written[1])?,
            Self::Identical(are_same) => (values[0] == values[1]) == are_same,
            Self::Kind(test) => {
                test(terms.symbol(values[0]), terms.arguments(values[0]).len(), terms.is_ground(values[0]))
            }
            Self::Is => {
                let value = evaluate(terms, values[1])?;
                let value = terms.number(value);
                bindings.unify(terms, written[0], value)?
            }
            Self::Compare(accepted) => {
                let order = evaluate(terms, values[0])?.compare(&evaluate(terms, values[1])?);
                order.is_some_and(|order| accepted.contains(&order))
            }
            Self::Precede(accepted) => {
                let word = |at: usize| match terms.functor(values[at]) {
                    Some((name, [])) if name.starts_with(char::is_lowercase) => Some(name),
                    _ => None,
                };
                let order = integer(0).zip(integer(1)).map(|(a, b)| a.cmp(&b));
                let order = order.or(word(0).zip(word(1)).map(|(a, b)| a.cmp(b)));
                accepted.contains(&order.ok_or_else(|| needs("two integers or two names in lower case"))?)
            }
            Self::Between => match (integer(0), integer(1), integer(2)) {
                (Some(low), Some(high), Some(value)) => (low..=high).contains(&value),
                (Some(low), Some(high), None) if is_free(2) => return Ok((Outcome::Range(low, high), false)),
                _ => return Err(needs("integers of 64 bits")),
            },
            Self::Sum => {
                let last = values.len() - 1;
                let (first, step, sum) = (integer(0), if last == 1 { Some(1) } else { integer(1) }, integer(last));
                let (at, value) = match (first, step, sum) {
                    (Some(first), Some(step), _) if sum.is_some() || is_free(last) => (last, first.checked_add(step)),
                    (None, Some(step), Some(sum)) if is_free(0) => (0, sum.checked_sub(step)),
                    (Some(first), None, Some(sum)) if is_free(1) => (1, sum.checked_sub(first)),
                    _ => (0, None),
                };
                let value = value.ok_or_else(|| needs("integers of 64 bits"))?;
                let value = terms.integer(value);
                bindings.unify(terms, written[at], value)?
            }
            Self::Length => {
                let rest =
                    |&list: &Term| if let Some((".", &[_, rest])) = terms.functor(list) { Some(rest) } else { None };
                let (length, end) = (0..).zip(std::iter::successors(Some(values[0]), rest)).last().unwrap_or_default();
                if terms.functor(end) != Some(("[]", &[])) {
                    return Err(needs("a list of known length"));
                }
                let length = terms.integer(length);
                bindings.unify(terms, written[1], length)?
            }
        };
        let is_beyond_logic = matches!(self, Self::Differ | Self::Identical(_) | Self::Kind(_));
        Ok((Outcome::Holds(holds), is_beyond_logic && !terms.is_ground(call)))
    }
}
