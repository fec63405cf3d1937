//! Weights of atoms from a table: an atom, its weight if true, and optionally its weight if false.

mod sheet;

use std::collections::{BTreeMap, BTreeSet};

use num_rational::BigRational;
use num_traits::{One, Signed};

use super::table::{Row, headings};
use crate::core::error::Error;
use crate::core::program::{Atom, Dictionary, Literal, Program, VariableWeights, without_not};
use sheet::Sheet;

type Pair = [BigRational; 2];

impl Program {
    /// Weighs each answer set by the product of its atoms' weights.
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
    /// If a row is malformed, or names no atom of the program or one that has a weight already. Errors are reported
    /// under `name`.
    pub fn add_weights(&mut self, name: &str, csv: &str) -> Result<(), Error> {
        self.define_names();
        let read = Sheet::of(csv).and_then(|sheet| read(&sheet, &Dictionary::with_hidden(self)));
        let weights = read.map_err(|error| error.in_file(name))?;
        if let Some(atom) = self.weighed_already(&weights) {
            let message = format!(
                "`{}` may have a weight in the input already, which this one could replace or multiply; give all \
                 weights in one place, and for that compile a circuit without its own",
                String::from_utf8_lossy(atom)
            );
            return Err(Error::usage(message).in_file(name));
        }
        for (literal, pair) in weights.into_values() {
            self.literal_weights.push(VariableWeights::of_literal(literal, pair));
        }
        Ok(())
    }

    /// A saved circuit has weights of its variables, and does not say whose its constant factors were.
    fn weighed_already<'a>(&self, weights: &'a Weights) -> Option<&'a [u8]> {
        let variable = |atom: Atom| match &self.saved {
            Some(saved) => saved.atoms.get(atom.index())?.lit().map(|lit| lit.var().index()),
            None => Some(atom.index()),
        };
        let own = self.literal_weights.iter().filter(|entry| entry.matters());
        let weighed: BTreeSet<_> = own.map(|entry| variable(entry.atom)).collect();
        let is_weighed = |literal: Literal| weighed.contains(&None) || weighed.contains(&variable(literal.atom()));
        weights.iter().find(|(_, (literal, _))| is_weighed(*literal)).map(|(text, _)| &text[..])
    }
}

/// The atoms and predicates that the rows name.
pub(super) fn names(csv: &str) -> Vec<String> {
    let Ok(sheet) = Sheet::of(csv) else { return Vec::new() };
    sheet.header.iter().chain(&sheet.rows).map(|row| row.field(sheet.atom).to_owned()).collect()
}

/// By the name of each atom.
type Weights = BTreeMap<Vec<u8>, (Literal, Pair)>;

fn read(sheet: &Sheet, dictionary: &Dictionary) -> Result<Weights, Error> {
    let is_data = |header: &&Row| {
        let name = header.field(sheet.atom);
        !headings::is_atom(name) && (dictionary.literal(name).is_ok() || dictionary.predicate(name).is_some())
    };
    let (mut weights, mut lines) = (Weights::new(), BTreeMap::new());
    for row in sheet.header.iter().filter(is_data).chain(&sheet.rows) {
        if let Some(header) = &sheet.header {
            row.check_length(header.fields.len())?;
        }
        let key = add_row(row, sheet, dictionary, &mut weights).map_err(|message| row.error(message))?;
        if let Some(earlier) = lines.insert(key, row.line) {
            return Err(row.error(format!("`{}` has a weight already, in line {earlier}", row.field(sheet.atom))));
        }
    }
    match weights.is_empty() {
        true => Err(Error::input("there is no row of an atom and its weight")),
        false => Ok(weights),
    }
}

/// Returns the atom or the predicate of the row, as the program spells it.
fn add_row(row: &Row, sheet: &Sheet, dictionary: &Dictionary, weights: &mut Weights) -> Result<Vec<u8>, String> {
    let (name, pair) = (row.field(sheet.atom), pair(row, sheet)?);
    if let Some((text, literal)) = dictionary.atom(name) {
        weights.insert(text.to_vec(), (literal, pair));
        return Ok(text.to_vec());
    }
    let Some(atoms) = dictionary.predicate(name) else {
        return Err(match without_not(name).is_some() || dictionary.literal(name).is_ok() {
            true => "a row is for an atom, and not for its negation; the weight if false goes in a third column".into(),
            false => dictionary.complaint(name),
        });
    };
    let mut atoms = atoms.peekable();
    atoms.peek().ok_or_else(|| dictionary.lack(&format!("of the predicate `{name}`")))?;
    for (text, literal) in atoms {
        weights.entry(text.to_vec()).or_insert_with(|| (literal, pair.clone()));
    }
    Ok(name.into())
}

fn pair(row: &Row, sheet: &Sheet) -> Result<Pair, String> {
    let cells = sheet.weights.map(|column| column.map(|at| row.field(at)).filter(|cell| !cell.is_empty()));
    let found = row.fields.len() - 1;
    if cells == [None; 2] || (sheet.header.is_none() && found > 2) {
        return Err(format!("expected one or two weights after the atom, found {found}"));
    }
    let [if_true, if_false] = cells.map(|cell| cell.map(|cell| sheet.numerals.read(cell, "weight")).transpose());
    let rest = |weight: &BigRational| match weight.is_negative() || *weight > BigRational::one() {
        true => Err("a weight outside 0 to 1 needs both the weight if true and the weight if false".to_owned()),
        false => Ok(BigRational::one() - weight),
    };
    match (if_true?, if_false?) {
        (Some(if_true), Some(if_false)) => Ok([if_true, if_false]),
        (Some(if_true), None) => rest(&if_true).map(|if_false| [if_true, if_false]),
        (None, Some(if_false)) => rest(&if_false).map(|if_true| [if_true, if_false]),
        (None, None) => unreachable!("some cell is filled"),
    }
}
