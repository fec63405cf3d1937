//! The objects that a program treats alike. Names suggest a swap of two, and the theory must bear it out.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::names::Names;
use super::report::Objects;
use crate::core::program::{Atom, Predicate, arguments};
use crate::core::theory::{Lit, Meaning, Partition, Var};
use crate::engines::symmetry::Survey;

/// Fewer that are alike are not worth a line.
const FEWEST: usize = 3;

/// An object is compared with so many kinds of others.
const MOST_KINDS: usize = 16;

/// A term, as one argument of one predicate.
type Object<'a> = (Predicate<'a>, usize, &'a [u8]);

#[derive(Default)]
struct Atoms<'a> {
    objects: Vec<Object<'a>>,
    /// The atoms that differ in just one argument, each with its object.
    rows: Vec<Vec<(u32, Lit)>>,
    terms: FxHashMap<Var, Vec<&'a [u8]>>,
}

/// `meanings` has an entry for each atom.
pub(super) fn interchangeable(survey: &Survey, names: &Names<'_>, meanings: &[Meaning]) -> Vec<Objects> {
    if survey.objects() < FEWEST {
        return Vec::new();
    }
    let atoms = Atoms::new(names, meanings);
    let (mut kinds, mut members) = (atoms.kinds(survey), BTreeMap::<u32, Vec<Object<'_>>>::new());
    for (&object, number) in atoms.objects.iter().zip(0..) {
        members.entry(kinds.find(number)).or_default().push(object);
    }
    let mut found = Vec::<Objects>::new();
    for own in members.values().filter(|own| own.len() >= FEWEST) {
        let mut terms: Vec<String> = own.iter().map(|object| String::from_utf8_lossy(object.2).into()).collect();
        terms.sort_by_cached_key(|term| (term.parse::<i64>().ok(), term.len(), term.clone()));
        let (Predicate(name, arity), place, _) = own[0];
        let arguments: Vec<_> = (0..arity).map(|own| if own == place { "X" } else { "_" }).collect();
        let place = format!("{}({})", String::from_utf8_lossy(name), arguments.join(","));
        match found.iter_mut().find(|known| known.terms == terms) {
            Some(known) => known.places.push(place),
            None => found.push(Objects { terms, places: vec![place] }),
        }
    }
    found
}

impl<'a> Atoms<'a> {
    fn new(names: &Names<'a>, meanings: &[Meaning]) -> Self {
        let (mut this, mut numbers, mut rows) = (Self::default(), FxHashMap::default(), FxHashMap::default());
        for (meaning, atom) in meanings.iter().zip(0..) {
            let Some((lit, name)) = meaning.lit().zip(names.get(Atom(atom))) else { continue };
            let Some(predicate @ Predicate(_, 1..)) = Predicate::of(name) else { continue };
            let terms = arguments(&name[predicate.0.len() + 1..name.len() - 1]);
            for (place, &term) in terms.iter().enumerate() {
                let object = *numbers.entry((predicate, place, term)).or_insert_with_key(|&object| {
                    this.objects.push(object);
                    this.objects.len() as u32 - 1
                });
                let others = [&terms[..place], &terms[place + 1..]].concat();
                let row = *rows.entry((predicate, place, others)).or_insert_with(|| {
                    this.rows.push(Vec::new());
                    this.rows.len() - 1
                });
                this.rows[row].push((object, lit));
            }
            this.terms.entry(lit.var()).or_default().extend(terms);
        }
        this
    }

    /// Joins the objects that a symmetry swaps, if that moves only atoms which name one of the two.
    fn kinds(&self, survey: &Survey) -> Partition {
        let (mut kinds, mut swap) = (Partition::new(self.objects.len()), survey.swapper());
        for row in &self.rows {
            let mut latest: Vec<(u32, Lit)> = Vec::new();
            for &(object, lit) in row {
                let is_alike = |&(other, own): &(u32, Lit)| {
                    let both = [object, other].map(|own| self.objects[own as usize].2);
                    let is_about =
                        |var| self.terms.get(&var).is_none_or(|own| own.iter().any(|term| both.contains(term)));
                    kinds.find(object) == kinds.find(other)
                        || swap([own, lit]).is_some_and(|moved| moved.into_iter().all(is_about))
                };
                if let Some(back) = latest.iter().rev().take(MOST_KINDS).position(is_alike) {
                    kinds.join_all([object, latest.remove(latest.len() - 1 - back).0]);
                }
                latest.push((object, lit));
            }
        }
        kinds
    }
}
