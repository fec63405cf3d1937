//! The names of a program, and the literals that they stand for.

use rustc_hash::FxHashMap;

use super::{Atom, HeadKind, Literal, Names, Program};
use crate::core::lists::Lists;

impl Program {
    pub(crate) fn retain_hidden_names(&mut self, keep: impl Fn(&[u8]) -> bool) {
        for (text, condition) in std::mem::take(&mut self.hidden).iter().filter(|name| keep(name.0)) {
            self.hidden.push(text, condition);
        }
    }

    /// Shows `text` in the answer sets where all of `condition` holds. A text may have several conditions.
    pub(crate) fn add_name(&mut self, text: &[u8], condition: &[Literal]) {
        self.names.push(text, condition);
    }

    /// Needs a new text, and a condition of one literal.
    pub(crate) fn add_hidden_name(&mut self, text: &[u8], condition: &[Literal]) {
        self.hidden.push(text, condition);
    }

    pub(crate) fn hidden_names(&self) -> impl Iterator<Item = (&[u8], Literal)> {
        self.hidden.iter().map(|(text, condition)| (text, condition[0]))
    }

    pub(crate) fn names(&self) -> impl ExactSizeIterator<Item = (&[u8], &[Literal])> + Clone {
        match &self.formula {
            Some(formula) => self.variable_names.get_or_init(|| formula.numbers()).iter(),
            None => self.names.iter(),
        }
    }

    /// Makes each name occur once, with one literal as its condition. That may define atoms, which add no answer sets.
    pub(crate) fn define_names(&mut self) {
        if self.has_defined_names() {
            return;
        }
        let old = std::mem::take(&mut self.names);
        self.names = self.defined(&old);
    }

    /// Takes the shown terms `wrapper(T)` out of the names, and returns the `T` of those that are always shown.
    pub(crate) fn take_facts(&mut self, wrapper: &str) -> Vec<Vec<u8>> {
        let taken = self.unwrap_names(wrapper);
        if taken.texts.is_empty() {
            return Vec::new();
        }
        // clingo 5 writes a true condition as the negation of an atom that no rule derives.
        let mut is_derived = vec![false; self.atom_count()];
        for atom in &self.heads {
            is_derived[atom.index()] = true;
        }
        let holds = |literal: &Literal| !literal.is_positive() && !is_derived[literal.atom().index()];
        taken.iter().filter(|(_, condition)| condition.iter().all(holds)).map(|(text, _)| text.to_vec()).collect()
    }

    /// Takes the shown terms `wrapper(T)` out of the names, and returns each `T` with the literal that shows it.
    pub(crate) fn take_names(&mut self, wrapper: &str) -> Vec<(String, Literal)> {
        let taken = self.unwrap_names(wrapper);
        self.defined(&taken)
            .iter()
            .map(|(text, condition)| (String::from_utf8_lossy(text).into(), condition[0]))
            .collect()
    }

    /// Gives each name the text that `change` returns, if any.
    pub(crate) fn respell_names(&mut self, change: impl Fn(&str) -> Option<String>) {
        let changed = |text: &[u8]| change(str::from_utf8(text).ok()?);
        if self.names.texts.iter().any(|text| changed(text).is_some()) {
            for (text, condition) in std::mem::take(&mut self.names).iter() {
                self.names.push(changed(text).as_ref().map_or(text, String::as_bytes), condition);
            }
        }
    }

    /// Makes the shown terms `wrapper(A)` the names of the hidden atoms `A`.
    pub(crate) fn hide_names(&mut self, wrapper: &str) {
        let hidden = self.unwrap_names(wrapper);
        self.hidden = self.defined(&hidden);
    }

    fn unwrap_names(&mut self, wrapper: &str) -> Names {
        fn inside<'a>(text: &'a [u8], wrapper: &str) -> Option<&'a [u8]> {
            text.strip_prefix(wrapper.as_bytes())?.strip_prefix(b"(")?.strip_suffix(b")")
        }
        let mut taken = Names::default();
        if self.names.texts.iter().any(|text| inside(text, wrapper).is_some()) {
            for (text, condition) in std::mem::take(&mut self.names).iter() {
                match inside(text, wrapper) {
                    Some(term) => taken.push(term, condition),
                    None => self.names.push(text, condition),
                }
            }
        }
        taken
    }

    fn defined(&mut self, old: &Names) -> Names {
        let mut names = Names::default();
        let mut numbers = FxHashMap::with_capacity_and_hasher(old.texts.len(), Default::default());
        let mut pairs = Vec::with_capacity(old.texts.len());
        for (index, text) in old.texts.iter().enumerate() {
            let next = numbers.len();
            pairs.push((*numbers.entry(text).or_insert(next), index));
        }
        let mut truth = None;
        for group in Lists::grouped(numbers.len(), pairs.into_iter()).iter() {
            let conditions = group.iter().map(|&index| &old.conditions[index]);
            let literal = match old.conditions[group[0]] {
                _ if conditions.clone().any(<[_]>::is_empty) => *truth.get_or_insert_with(|| self.conjunction(&[])),
                [literal] if conditions.clone().all(|condition| condition == [literal]) => literal,
                _ => self.define(conditions),
            };
            names.push(&old.texts[group[0]], &[literal]);
        }
        Names { are_defined: true, ..names }
    }

    pub(crate) fn has_defined_names(&self) -> bool {
        self.names.are_defined || self.is_formula()
    }

    /// Needs [`Program::define_names`].
    pub(crate) fn named_literals(&self) -> impl ExactSizeIterator<Item = (&[u8], Literal)> + Clone {
        debug_assert!(self.has_defined_names());
        self.names().map(|(text, condition)| (text, condition[0]))
    }

    /// The same with texts for people, once it has [defined](Program::define_names) the names.
    pub(crate) fn spelt_literals(&mut self) -> Vec<(String, Literal)> {
        self.define_names();
        self.named_literals().map(|(text, literal)| (String::from_utf8_lossy(text).into(), literal)).collect()
    }

    /// For each atom, whether it is a fact.
    pub(crate) fn facts(&self) -> Vec<bool> {
        let mut facts = vec![false; self.atom_count()];
        for rule in self.rules() {
            if let (HeadKind::Disjunction, [Atom(fact)], [], None) = (rule.kind, rule.head, rule.body, rule.sum) {
                facts[*fact as usize] = true;
            }
        }
        facts
    }
}
