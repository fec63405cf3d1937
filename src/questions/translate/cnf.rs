//! A CNF under construction. The theory's variables come first, and each gate is defined by an equivalence, so gates
//! add no models.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Write};
use std::ops::Not;

use num_rational::BigRational;
use num_traits::One;
use smallvec::SmallVec;

use super::{Thresholds, levels, sums};
use crate::core::control::Control;
use crate::core::error::{Error, Result};
use crate::core::lists::Lists;
use crate::core::theory::{Lit, Theory};

/// No counter reads a formula with more variables, and building it would take gigabytes.
const MOST_VARIABLES: i32 = 50_000_000;

/// A DIMACS literal, or a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bit(pub i32);

impl Bit {
    pub const TRUE: Self = Self(i32::MAX);
    pub const FALSE: Self = Self(-i32::MAX);

    pub fn constant(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }
}

impl From<Lit> for Bit {
    fn from(lit: Lit) -> Self {
        Self(lit.to_dimacs() as i32)
    }
}

impl Not for Bit {
    type Output = Self;

    fn not(self) -> Self {
        Self(-self.0)
    }
}

impl fmt::Display for Bit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Debug)]
pub(super) struct Cnf {
    pub variables: i32,
    /// None is empty or holds a constant or a repeated variable.
    pub clauses: Lists<Bit>,
    /// For each variable that has any, the weights of its positive and of its negative literal.
    weights: BTreeMap<i32, [BigRational; 2]>,
    control: Control,
}

impl Cnf {
    /// The theory must have no head cycle.
    pub fn of(theory: &Theory, thresholds: Thresholds, control: &Control) -> Result<Self> {
        let mut cnf = Self {
            variables: theory.var_count as i32,
            clauses: Lists::default(),
            weights: BTreeMap::new(),
            control: control.clone(),
        };
        for clause in theory.clauses.iter() {
            cnf.require_any(clause.iter().map(|&lit| lit.into()));
        }
        for sum in &theory.sums {
            let reached = sums::reaches_bound(&mut cnf, sum, thresholds.diagram_width)?;
            cnf.require_equal(sum.result.map_or(Bit::TRUE, Bit::from), reached);
        }
        levels::require_order(&mut cnf, theory, thresholds.unary_levels)?;
        Ok(cnf)
    }

    /// Fails if the run was cancelled or the formula has grown too large.
    pub fn check(&self) -> Result<()> {
        if self.variables > MOST_VARIABLES {
            return Err(Error::limit(format!("the formula needs more than {MOST_VARIABLES} variables")));
        }
        self.control.check()
    }

    pub fn variable(&mut self) -> Bit {
        self.variables += 1;
        Bit(self.variables)
    }

    pub fn require_any(&mut self, bits: impl IntoIterator<Item = Bit>) {
        match open_disjunction(bits) {
            // Some counters misread an empty clause.
            Some(clause) if clause.is_empty() => {
                let contradicted = self.variable();
                self.clauses.push([contradicted]);
                self.clauses.push([!contradicted]);
            }
            Some(clause) => self.clauses.push(clause),
            None => {}
        }
    }

    pub fn require_equal(&mut self, a: Bit, b: Bit) {
        self.require_any([!a, b]);
        self.require_any([a, !b]);
    }

    pub fn any(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        let Some(bits) = open_disjunction(bits) else { return Bit::TRUE };
        if bits.len() <= 1 {
            return bits.first().copied().unwrap_or(Bit::FALSE);
        }
        let gate = self.variable();
        for &bit in &bits {
            self.clauses.push([!bit, gate]);
        }
        self.clauses.push(bits.into_iter().chain([!gate]));
        gate
    }

    pub fn all(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        !self.any(bits.into_iter().map(Bit::not))
    }

    /// `then` if `condition` holds, else `otherwise`.
    pub fn choose(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        match (condition, then, otherwise) {
            _ if condition == Bit::TRUE || then == otherwise => then,
            (Bit::FALSE, _, _) => otherwise,
            (_, Bit::TRUE, _) => self.any([condition, otherwise]),
            (_, Bit::FALSE, _) => self.all([!condition, otherwise]),
            (_, _, Bit::TRUE) => self.any([!condition, then]),
            (_, _, Bit::FALSE) => self.all([condition, then]),
            _ => {
                let gate = self.variable();
                for (unless, value) in [(!condition, then), (condition, otherwise)] {
                    self.require_any([unless, !value, gate]);
                    self.require_any([unless, value, !gate]);
                }
                gate
            }
        }
    }

    pub fn differ(&mut self, a: Bit, b: Bit) -> Bit {
        self.choose(a, !b, b)
    }

    /// Whether one binary number is less than another. The lowest digit comes first, and missing digits are zero.
    pub fn less(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        let digit = |number: &[Bit], place: usize| number.get(place).copied().unwrap_or(Bit::FALSE);
        (0..a.len().max(b.len())).fold(Bit::FALSE, |below, place| {
            let decides = self.differ(digit(b, place), digit(a, place));
            self.choose(decides, digit(b, place), below)
        })
    }

    /// Multiplies the weight of each model by the first of `weights` if it has `bit`, and else by the second.
    pub fn weigh(&mut self, mut bit: Bit, weights: [&BigRational; 2]) {
        if bit == Bit::TRUE || bit == Bit::FALSE {
            let constant = std::mem::replace(&mut bit, self.variable());
            self.require_equal(bit, constant);
        }
        let pair = self.weights.entry(bit.0.abs()).or_insert_with(|| [One::one(), One::one()]);
        pair[usize::from(bit.0 < 0)] *= weights[0];
        pair[usize::from(bit.0 > 0)] *= weights[1];
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let kind = if self.weights.is_empty() { "mc" } else { "wmc" };
        writeln!(out, "c t {kind}\np cnf {} {}", self.variables, self.clauses.len())?;
        for (variable, [if_true, if_false]) in &self.weights {
            writeln!(out, "c p weight {variable} {if_true} 0\nc p weight -{variable} {if_false} 0")?;
        }
        self.clauses.iter().try_for_each(|clause| {
            clause.iter().try_for_each(|bit| write!(out, "{bit} "))?;
            writeln!(out, "0")
        })
    }
}

/// The disjunction without constants and repeats, or `None` if it always holds.
fn open_disjunction(bits: impl IntoIterator<Item = Bit>) -> Option<SmallVec<[Bit; 8]>> {
    let mut bits: SmallVec<[Bit; 8]> = bits.into_iter().filter(|&bit| bit != Bit::FALSE).collect();
    bits.sort_unstable_by_key(|bit| (bit.0.abs(), bit.0));
    bits.dedup();
    (bits.last() != Some(&Bit::TRUE) && bits.windows(2).all(|pair| pair[0] != !pair[1])).then_some(bits)
}
