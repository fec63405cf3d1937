//! Variables, their literals, and what an earlier variable or atom has become.

use std::fmt;
use std::ops::Not;

use crate::core::atom::Literal;

/// A variable of a [`Theory`](super::Theory).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Var(pub u32);

impl Var {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn positive(self) -> Lit {
        Lit(self.0 << 1)
    }

    /// The literal that holds when the variable has `value`.
    #[inline]
    pub fn with(self, value: bool) -> Lit {
        Lit(self.0 << 1 | u32::from(!value))
    }
}

/// A variable or its negation. The two are neighbours in the order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lit(u32);

impl Lit {
    #[inline]
    pub fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    /// A number below twice the number of variables.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn var(self) -> Var {
        Var(self.0 >> 1)
    }

    #[inline]
    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// The number of its variable from 1, with its sign.
    pub fn to_dimacs(self) -> i64 {
        (i64::from(self.var().0) + 1) * if self.is_positive() { 1 } else { -1 }
    }

    /// `None` unless `number` names one of `var_count` variables.
    pub fn from_dimacs(number: i64, var_count: u32) -> Option<Self> {
        let var = u32::try_from(number.unsigned_abs()).ok()?.checked_sub(1).filter(|&var| var < var_count)?;
        Some(Var(var).with(number > 0))
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl fmt::Debug for Lit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_positive() { "" } else { "-" }, self.var().0)
    }
}

/// How to read an atom, or a variable from before a rewrite, off a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Fixed(bool),
    Same(Lit),
    /// A function of what is left, but not a literal.
    Gone,
}

impl Meaning {
    pub fn lit(self) -> Option<Lit> {
        if let Self::Same(lit) = self { Some(lit) } else { None }
    }

    /// The meaning of `lit`, where `meanings` has that of each variable.
    pub fn of(lit: Lit, meanings: &[Meaning]) -> Self {
        let meaning = meanings[lit.var().index()];
        if lit.is_positive() { meaning } else { !meaning }
    }

    /// The meaning of `literal`, where `atoms` has that of each atom.
    pub fn of_literal(literal: Literal, atoms: &[Meaning]) -> Self {
        Self::of(Var(literal.atom().0).with(literal.is_positive()), atoms)
    }

    /// Follows a further rewrite, which gave each variable the meaning in `later`.
    pub fn then(self, later: &[Meaning]) -> Self {
        match self {
            Self::Same(lit) => Self::of(lit, later),
            other => other,
        }
    }
}

impl Not for Meaning {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Fixed(value) => Self::Fixed(!value),
            Self::Same(lit) => Self::Same(!lit),
            Self::Gone => Self::Gone,
        }
    }
}
