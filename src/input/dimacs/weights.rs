//! The weights of literals, in the notations of the competition, of Cachet and of miniC2D.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Signed};

use super::header::Header;
use super::literal;
use crate::core::error::{Error, Result};
use crate::core::program::{Atom, Literal, VariableWeights};
use crate::input::rational::parse_rational;
use crate::input::scanner::Scanner;

pub(super) struct Weights<'a> {
    header: Header<'a>,
    /// Each weight with its place in the file.
    given: BTreeMap<Literal, (BigRational, Scanner<'a>)>,
    first_w_line: Option<Scanner<'a>>,
    /// How many weights the `c weights` lines have, and where they end.
    listed: Option<(i64, Scanner<'a>)>,
}

impl<'a> Weights<'a> {
    pub fn new(header: Header<'a>) -> Self {
        Self { header, given: BTreeMap::new(), first_w_line: None, listed: None }
    }

    pub fn is_empty(&self) -> bool {
        self.given.is_empty()
    }

    /// The rest of `c p weight LITERAL W 0`.
    pub fn read_literal(&mut self, scanner: &mut Scanner<'a>) -> Result<()> {
        let (literal, weight) = self.weighted_literal(scanner)?;
        self.set(literal, weight, *scanner)
    }

    /// The rest of `w V P`. To Cachet, a probability of -1 means that the variable has no weights.
    pub fn read_w_line(&mut self, scanner: &mut Scanner<'a>) -> Result<()> {
        self.first_w_line.get_or_insert(*scanner);
        let (literal, weight) = self.weighted_literal(scanner)?;
        if weight == -BigRational::one() && !self.header.is_weighted {
            self.set(!literal, BigRational::one(), *scanner)?;
            return self.set(literal, BigRational::one(), *scanner);
        }
        self.set(literal, weight, *scanner)
    }

    /// The rest of `c weights`, which has those of 1, -1, 2, -2 and so on.
    pub fn read_all(&mut self, scanner: &mut Scanner<'a>) -> Result<()> {
        let mut count = self.listed.map_or(0, |listed| listed.0);
        while scanner.peek() != b'\n' {
            if count == 2 * self.header.variables {
                scanner.accept("0");
                scanner.end_line().map_err(|_| self.wrong_length("more", *scanner))?;
                break;
            }
            let (atom, weight) = (Atom((count / 2) as u32), weight(scanner)?);
            self.set(if count % 2 == 0 { atom.positive() } else { atom.negative() }, weight, *scanner)?;
            count += 1;
        }
        self.listed = Some((count, *scanner));
        Ok(())
    }

    fn wrong_length(&self, found: &str, place: Scanner<'_>) -> Error {
        let expected = 2 * self.header.variables;
        place.error(format!("`c weights` needs {expected} weights, those of 1, -1, 2, -2 and so on, but has {found}"))
    }

    fn weighted_literal(&self, scanner: &mut Scanner<'a>) -> Result<(Literal, BigRational)> {
        let literal = literal(scanner, self.header.variables)?;
        let pair = (literal.ok_or_else(|| scanner.error("a weight needs a literal"))?, weight(scanner)?);
        scanner.accept("0");
        scanner.end_line()?;
        Ok(pair)
    }

    fn set(&mut self, literal: Literal, weight: BigRational, place: Scanner<'a>) -> Result<()> {
        match self.given.get(&literal) {
            Some((earlier, _)) if *earlier != weight => Err(place.error("this literal already has another weight")),
            _ => {
                self.given.insert(literal, (weight, place));
                Ok(())
            }
        }
    }

    /// Both weights of each variable that has any. With a `default`, all have that `count`.
    pub fn complete(&self, default: Option<&str>, counts: impl Fn(Atom) -> bool) -> Result<Vec<VariableWeights>> {
        if let Some((count, place)) = self.listed.filter(|listed| listed.0 < 2 * self.header.variables) {
            return Err(self.wrong_length(&count.to_string(), place));
        }
        let pairs = self.given.iter().map(|(&literal, (weight, place))| self.pair(literal, weight, *place));
        let mut complete: Vec<VariableWeights> = pairs.filter_map(Result::transpose).collect::<Result<_>>()?;
        let is_cachet = self.first_w_line.filter(|_| !self.header.is_weighted);
        let atoms = (0..self.header.variables as u32).map(Atom);
        let mut bare = atoms.filter(|&atom| counts(atom) && self.first_place(atom).is_none());
        match (default.map(|text| parse_rational(text.as_bytes())), is_cachet) {
            (Some(Err(message)), _) => {
                return Err(Error::usage(format!("--default-weight: {message}")));
            }
            (Some(Ok(weight)), _) if !weight.is_one() => {
                complete.extend(bare.map(|atom| VariableWeights {
                    atom,
                    if_true: weight.clone(),
                    if_false: weight.clone(),
                }));
            }
            (None, Some(place)) if bare.next().is_some() => {
                return Err(place.error(
                    "Cachet weights (`w` lines) must cover every variable, since counters disagree on the default; \
                     pass --default-weight 0.5 to weigh the other literals as Cachet does, or --default-weight 1",
                ));
            }
            _ => {}
        }
        Ok(complete)
    }

    /// Where `atom` got a weight.
    pub fn place(&self, atom: Atom) -> Scanner<'a> {
        self.first_place(atom).unwrap_or(self.header.place)
    }

    fn first_place(&self, atom: Atom) -> Option<Scanner<'a>> {
        self.given.range(atom.positive()..=atom.negative()).next().map(|(_, (_, place))| *place)
    }

    /// `None` for the second literal of a variable.
    fn pair(&self, literal: Literal, weight: &BigRational, place: Scanner<'_>) -> Result<Option<VariableWeights>> {
        let opposite = match self.given.get(&!literal) {
            Some(_) if !literal.is_positive() => return Ok(None),
            Some((opposite, _)) => opposite.clone(),
            None if self.header.is_weighted => {
                return Err(place.error("the opposite literal may weigh 1 or the rest to 1; give its weight too"));
            }
            None if weight.is_negative() || *weight > BigRational::one() => {
                return Err(place.error("a weight outside 0 to 1 needs a weight for the opposite literal too"));
            }
            None => BigRational::one() - weight,
        };
        Ok(Some(VariableWeights::of_literal(literal, [weight.clone(), opposite])))
    }
}

fn weight(scanner: &mut Scanner<'_>) -> Result<BigRational> {
    parse_rational(scanner.word()).map_err(|message| scanner.error(message))
}
