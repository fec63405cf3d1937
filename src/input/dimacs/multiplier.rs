//! The factor that a preprocessor took out of the count: Arjun's `c MUST MULTIPLY BY`, GPMC's `c MUST SHIFT BY`.
//!
//! A whole factor becomes a component with that many models, so every question and every split includes it.

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::Signed;

use crate::core::error::Result;
use crate::core::program::{Atom, Literal, Program, VariableWeights};
use crate::input::limits::MAX_MULTIPLIER_BITS;
use crate::input::rational::parse_rational;
use crate::input::scanner::{Scanner, quote};

pub(super) struct Multiplier(BigRational);

impl Multiplier {
    /// Reads what follows `c MUST`, if that is a multiplier.
    pub fn read(scanner: &mut Scanner<'_>) -> Result<Option<Self>> {
        let verb = scanner.word();
        // Arjun's first releases left out an L.
        if !(matches!(verb, b"MULTIPLY" | b"MUTIPLY" | b"SHIFT") && scanner.accept("BY")) {
            return Ok(None);
        }
        let word = scanner.word();
        let exponent = word.strip_prefix(b"2**").or(word.strip_prefix(b"2^")).or((verb == b"SHIFT").then_some(word));
        let value = match exponent {
            Some(exponent) => {
                let bits = Scanner::new(exponent).integer("", 0..=MAX_MULTIPLIER_BITS);
                bits.ok().map(|bits| BigRational::from(BigInt::from(1) << bits))
            }
            None if word.len() as i64 <= MAX_MULTIPLIER_BITS * 3 / 10 && word.iter().all(u8::is_ascii_digit) => {
                BigInt::parse_bytes(word, 10).map(BigRational::from)
            }
            None => parse_rational(word).ok(),
        };
        let value = value.ok_or_else(|| {
            let found = quote(word);
            scanner.error(format!(
                "expected a multiplier such as 8 or 2**3, up to 2**{MAX_MULTIPLIER_BITS}, found {found}"
            ))
        })?;
        scanner.accept("0");
        scanner.end_line()?;
        Ok(Some(Self(value)))
    }

    /// The factor, if it is to be a number of models and not a weight.
    fn models(&self, is_weighted: bool) -> Option<&BigUint> {
        (!is_weighted && self.0.is_integer() && !self.0.is_negative()).then(|| self.0.numer().magnitude())
    }

    /// The atoms that [`Multiplier::add_to`] chooses, given the first that it adds. One of its models has them all.
    pub fn choices(&self, first: u32, is_weighted: bool) -> impl Iterator<Item = Atom> {
        (first..first + self.models(is_weighted).map_or(0, BigUint::bits) as u32).map(Atom)
    }

    pub fn add_to(&self, program: &mut Program, is_weighted: bool) {
        let first = program.atom_count() as u32;
        let bits: Vec<Atom> = self.choices(first, is_weighted).map(|_| program.new_atom()).collect();
        let Some(models) = self.models(is_weighted) else {
            let atom = program.conjunction(&[]).atom();
            program.literal_weights.push(VariableWeights { atom, if_true: self.0.clone(), if_false: self.0.clone() });
            return;
        };
        // The false atoms spell a number, which must be less than `models`. It is compared from the lowest bit up.
        program.choose(&bits);
        let mut is_less: Option<Literal> = None;
        for (place, bit) in (0..).zip(bits.iter().map(|bit| bit.positive())) {
            is_less = match (is_less, models.bit(place)) {
                (None, is_set) => is_set.then_some(bit),
                (Some(below), true) => Some(program.define([&[bit][..], &[below][..]])),
                (Some(below), false) => Some(program.conjunction(&[bit, below])),
            };
        }
        program.forbid(is_less.map(|is_less| !is_less).as_slice());
    }
}
