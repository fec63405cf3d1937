//! Weights of atoms from a CSV file: an atom, its weight if true, and optionally its weight if false.
//!
//! Atoms hold commas and quotes of their own, and people write them with or without CSV's quoting. So the first field
//! ends where the term ends, which no CSV reader knows.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Signed};

use super::rational::parse_rational;
use crate::core::error::{Error, ErrorKind};
use crate::core::program::{Dictionary, Literal, Program, VariableWeights, outer_bytes};

/// In order of preference, since a comma may be a decimal one.
const SEPARATORS: [char; 4] = ['\t', ';', ',', ' '];

type Pair = [BigRational; 2];

impl Program {
    /// Weighs each answer set by the product of its atoms' weights, and of the weights that it has already.
    ///
    /// Each row of `csv` has a shown atom or a predicate such as `up/2`, its weight if true, and its weight if false.
    /// The last may be left out if the weights add up to 1. An atom's own row overrides that of its predicate.
    ///
    /// ```text
    /// atom,if true,if false
    /// up/2,0.99
    /// up(3,7),9/10,1/10
    /// ```
    ///
    /// # Errors
    /// If a row is malformed or names no atom of the program. Errors are reported under `name`.
    pub fn add_weights(&mut self, name: &str, csv: &str) -> Result<(), Error> {
        self.define_names();
        let dictionary = Dictionary::with_hidden(self);
        let mut rows = Rows { dictionary: &dictionary, lines: BTreeMap::new(), weights: BTreeMap::new() };
        for (index, (line, number)) in lines(csv).enumerate() {
            let located = |message| Error::new(ErrorKind::Input, message).in_file(name).at_line(number);
            rows.read(line, number, index == 0).map_err(located)?;
        }
        if rows.weights.is_empty() {
            return Err(Error::new(ErrorKind::Input, "there is no row of an atom and its weight").in_file(name));
        }
        for (literal, pair) in rows.weights.into_values() {
            self.literal_weights.push(VariableWeights::of_literal(literal, pair));
        }
        Ok(())
    }
}

/// The atoms and predicates that the rows name.
pub(super) fn names(csv: &str) -> impl Iterator<Item = String> {
    lines(csv).map(|(line, _)| split(line).0)
}

/// The lines that are rows, with their numbers.
fn lines(csv: &str) -> impl Iterator<Item = (&str, u64)> {
    let is_blank =
        |line: &str| line.starts_with(['#', '%']) || line.starts_with("sep=") || line.chars().all(is_separator);
    csv.trim_start_matches('\u{feff}').lines().map(str::trim).zip(1..).filter(move |(line, _)| !is_blank(line))
}

struct Rows<'a> {
    dictionary: &'a Dictionary,
    /// The line of each atom and predicate that has had a row.
    lines: BTreeMap<Vec<u8>, u64>,
    weights: BTreeMap<Vec<u8>, (Literal, Pair)>,
}

impl Rows<'_> {
    fn read(&mut self, line: &str, number: u64, may_be_header: bool) -> Result<(), String> {
        let (name, fields) = split(line);
        let atom = self.dictionary.atom(&name);
        let predicate = self.dictionary.predicate(&name).filter(|_| atom.is_none());
        let is_word = |field: &String| field.contains(char::is_alphabetic) && parse_rational(field.as_bytes()).is_err();
        if may_be_header && atom.is_none() && predicate.is_none() && fields.first().is_some_and(is_word) {
            return Ok(());
        }
        let key = match predicate {
            Some(atoms) => {
                let (pair, mut atoms) = (pair(&fields)?, atoms.peekable());
                atoms.peek().ok_or_else(|| self.dictionary.lack(&format!("of the predicate `{name}`")))?;
                for (text, literal) in atoms {
                    self.weights.entry(text.to_vec()).or_insert_with(|| (literal, pair.clone()));
                }
                name.as_bytes()
            }
            None => {
                let (text, literal) = atom.ok_or_else(|| self.dictionary.complaint(&name))?;
                self.weights.insert(text.to_vec(), (literal, pair(&fields)?));
                text
            }
        };
        match self.lines.insert(key.to_vec(), number) {
            Some(earlier) => Err(format!("`{name}` has a weight already, in line {earlier}")),
            None => Ok(()),
        }
    }
}

fn is_separator(character: char) -> bool {
    SEPARATORS.contains(&character)
}

/// The first field, and the others up to the last that is not empty.
fn split(line: &str) -> (String, Vec<String>) {
    let (name, rest) = match line.strip_prefix('"').and_then(|quoted| quoted.split_at_checked(closing_quote(quoted)?)) {
        Some((name, rest)) => (name.replace("\"\"", "\""), &rest[1..]),
        None => {
            let end = outer_bytes(line.as_bytes()).find(|&(_, byte)| is_separator(byte.into()));
            let (name, rest) = line.split_at(end.map_or(line.len(), |(at, _)| at));
            (name.to_owned(), rest)
        }
    };
    let rest = rest.trim_start_matches(' ');
    let separator = rest.chars().next().filter(|&first| is_separator(first)).unwrap_or(' ');
    let fields = rest.strip_prefix(separator).unwrap_or(rest).trim_end_matches(is_separator).split(separator);
    let fields = fields.filter(|field| separator != ' ' || !field.is_empty());
    (name, fields.map(|field| field.trim().trim_matches('"').replace(',', ".")).collect())
}

fn closing_quote(text: &str) -> Option<usize> {
    let mut quotes = text.match_indices('"').map(|(at, _)| at).peekable();
    loop {
        let at = quotes.next()?;
        if quotes.next_if_eq(&(at + 1)).is_none() {
            return Some(at);
        }
    }
}

fn pair(fields: &[String]) -> Result<Pair, String> {
    match fields {
        [if_true, if_false] => Ok([parse_rational(if_true.as_bytes())?, parse_rational(if_false.as_bytes())?]),
        [if_true] => match parse_rational(if_true.as_bytes())? {
            weight if weight.is_negative() || weight > BigRational::one() => {
                Err("a weight outside 0 to 1 needs the weight if false too, in a third column".into())
            }
            weight => Ok([weight.clone(), BigRational::one() - weight]),
        },
        _ => Err(format!("expected one or two weights after the atom, found {}", fields.len())),
    }
}
