//! From the names that users know to literals.

use rustc_hash::FxHashMap;

use super::{Atom, HeadKind, Literal, Names, Program, Rule};
use crate::lists::Lists;

/// Longer names are compared by their beginnings, since the distance takes quadratic time.
const COMPARED_BYTES: usize = 100;
const SUGGESTIONS: usize = 3;

impl Program {
    /// Makes each name occur once, with one literal as its condition. That may define atoms, which add no answer sets.
    pub(crate) fn define_names(&mut self) {
        if self.has_defined_names() {
            return;
        }
        let old = std::mem::take(&mut self.names);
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
                _ if conditions.clone().any(<[_]>::is_empty) => *truth.get_or_insert_with(|| self.define([&[][..]])),
                [literal] if conditions.clone().all(|condition| condition == [literal]) => literal,
                _ => self.define(conditions),
            };
            self.names.push(&old.texts[group[0]], &[literal]);
        }
        self.names.are_defined = true;
    }

    pub(crate) fn has_defined_names(&self) -> bool {
        self.names.are_defined || self.is_formula()
    }

    /// A literal that holds if one of `conditions` does.
    fn define<'a>(&mut self, conditions: impl IntoIterator<Item = &'a [Literal]>) -> Literal {
        let head = [self.new_atom()];
        conditions
            .into_iter()
            .for_each(|body| self.add_rule(Rule { kind: HeadKind::Disjunction, head: &head, body, sum: None }));
        head[0].positive()
    }

    /// Needs [`Program::define_names`].
    pub(crate) fn named_literals(&self) -> impl ExactSizeIterator<Item = (&[u8], Literal)> + Clone {
        debug_assert!(self.has_defined_names());
        self.names().map(|(text, condition)| (text, condition[0]))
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

/// Finds names as users write them. The errors are messages for users.
#[derive(Debug)]
pub(crate) struct Dictionary {
    names: Names,
    /// The indices of the names, sorted by text.
    order: Vec<u32>,
    is_formula: bool,
}

impl Dictionary {
    /// Needs [`Program::define_names`].
    pub fn new(program: &Program) -> Self {
        let mut names = Names::default();
        program.named_literals().for_each(|(text, literal)| names.push(text, &[literal]));
        let mut order: Vec<u32> = (0..names.texts.len() as u32).collect();
        order.sort_unstable_by_key(|&index| &names.texts[index as usize]);
        Self { names, order, is_formula: program.is_formula() }
    }

    /// The literal of `pick(3)` or `not pick(3)`, and in a formula also of `-3`.
    pub fn literal(&self, text: &str) -> Result<Literal, String> {
        let text = text.trim();
        let negated = text.strip_prefix("not").filter(|rest| rest.starts_with(char::is_whitespace));
        match negated.or(text.strip_prefix('-').filter(|_| self.is_formula)) {
            Some(name) if self.find(text).is_none() => {
                self.atom(name).map(|(_, literal)| !literal).ok_or_else(|| self.complaint(name))
            }
            _ => self.atom(text).map(|(_, literal)| literal).ok_or_else(|| self.complaint(text)),
        }
    }

    /// The atom `name` as the program spells it, and the literal that shows it.
    pub fn atom(&self, name: &str) -> Option<(&[u8], Literal)> {
        self.find(name.trim()).or_else(|| self.find(&without_blanks(name)))
    }

    /// The names and literals of all atoms of a predicate such as `up/2`, if `signature` is one.
    pub fn predicate<'a>(&'a self, signature: &'a str) -> Option<impl Iterator<Item = (&'a [u8], Literal)>> {
        let (name, arity) = signature.rsplit_once('/')?;
        let arity: usize = arity.parse().ok()?;
        let matches = move |text: &[u8]| match text.strip_prefix(name.as_bytes()) {
            Some([]) => arity == 0,
            Some([b'(', arguments @ .., b')']) => {
                outer_bytes(arguments).filter(|pair| pair.1 == b',').count() + 1 == arity
            }
            _ => false,
        };
        let entries = self.names.texts.iter().zip(self.names.conditions.items().iter().copied());
        Some(entries.filter(move |(text, _)| matches(text)))
    }

    fn find(&self, name: &str) -> Option<(&[u8], Literal)> {
        let at = self.order.binary_search_by_key(&name.as_bytes(), |&index| &self.names.texts[index as usize]).ok()?;
        let index = self.order[at] as usize;
        Some((&self.names.texts[index], self.names.conditions[index][0]))
    }

    /// Says that there is no atom `name`.
    pub fn complaint(&self, name: &str) -> String {
        let name = name.trim();
        let (shown, count) = (name.escape_debug().to_string().replace("\\\"", "\""), self.order.len());
        if self.is_formula {
            return format!("the formula has no variable `{shown}`; its variables are the numbers up to {count}");
        }
        let start = |text: &[u8]| text[..text.len().min(COMPARED_BYTES)].to_vec();
        let wanted = start(name.as_bytes());
        let distance = |text| strsim::generic_levenshtein(&wanted, &start(text));
        let mut ranked: Vec<(usize, &[u8])> = self.names.texts.iter().map(|text| (distance(text), text)).collect();
        ranked.sort_by_key(|&(distance, _)| distance);
        let closest = ranked.iter().take(SUGGESTIONS).map(|(_, text)| format!("`{}`", String::from_utf8_lossy(text)));
        match closest.collect::<Vec<_>>().join(", ") {
            none if none.is_empty() => format!("the program shows no atom `{shown}`, nor any other"),
            closest => format!("the program shows no atom `{shown}`; the closest names are {closest}"),
        }
    }
}

/// Each byte with its position, and whether it is within a string.
fn scan(text: &[u8]) -> impl Iterator<Item = (usize, u8, bool)> {
    let (mut in_string, mut is_escaped) = (false, false);
    text.iter().enumerate().map(move |(at, &byte)| {
        in_string ^= byte == b'"' && !is_escaped;
        is_escaped = in_string && byte == b'\\' && !is_escaped;
        (at, byte, in_string)
    })
}

/// The bytes of a term that are in no string and no parentheses, with their positions.
pub(crate) fn outer_bytes(text: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    let mut depth = 0i64;
    scan(text).filter(|&(_, _, in_string)| !in_string).filter_map(move |(at, byte, _)| {
        depth += i64::from(byte == b'(') - i64::from(byte == b')');
        (depth == 0).then_some((at, byte))
    })
}

/// The term as grounders write it.
fn without_blanks(term: &str) -> String {
    let kept = scan(term.as_bytes()).filter(|&(_, byte, in_string)| in_string || !byte.is_ascii_whitespace());
    String::from_utf8_lossy(&kept.map(|(_, byte, _)| byte).collect::<Vec<_>>()).into_owned()
}
