//! From the names that users know to literals.

use rustc_hash::{FxHashMap, FxHashSet};

use super::terms::{Predicate, without_blanks};
use super::{Literal, Names, Program};

/// Longer names are compared by their beginnings, since the distance takes quadratic time.
const COMPARED_BYTES: usize = 100;
const SUGGESTIONS: usize = 3;

/// Finds names as users write them. The errors are messages for users.
#[derive(Debug)]
pub(crate) struct Dictionary {
    names: Names,
    /// The indices of the names, sorted by text.
    order: Vec<u32>,
    /// Both the number and the name of each variable that has a name, with its index.
    aliases: FxHashMap<Vec<u8>, u32>,
    /// The names of hidden atoms come first, and are this many.
    hidden: usize,
    is_formula: bool,
    is_saved: bool,
}

impl Dictionary {
    /// Of the shown names, and the hidden atoms that were asked for when the program was ground. Such an atom comes
    /// before a shown term that is spelt like it. Needs [`Program::define_names`].
    pub fn with_hidden(program: &Program) -> Self {
        let mut names = program.hidden.clone();
        let hidden: FxHashSet<&[u8]> = program.hidden.texts.iter().collect();
        for (text, literal) in program.named_literals().filter(|(text, _)| !hidden.contains(text)) {
            names.push(text, &[literal]);
        }
        let mut order: Vec<u32> = (0..names.texts.len() as u32).collect();
        order.sort_unstable_by_key(|&index| &names.texts[index as usize]);
        let named = program.formula.iter().flat_map(|formula| &formula.names);
        let aliases = named.flat_map(|(atom, name)| {
            [(atom.0 + 1).to_string(), format!("\"{name}\""), name.clone()].map(|alias| (alias.into_bytes(), atom.0))
        });
        Self {
            hidden: program.hidden.texts.len(),
            names,
            order,
            aliases: aliases.collect(),
            is_formula: program.is_formula(),
            is_saved: program.is_saved_circuit(),
        }
    }

    /// The literal of `pick(3)` or `not pick(3)`, and in a formula also of `-3`.
    pub fn literal(&self, text: &str) -> Result<Literal, String> {
        let text = text.trim();
        match without_not(text).or(text.strip_prefix('-').filter(|_| self.is_formula)) {
            Some(name) if self.find(text.as_bytes()).is_none() => {
                self.atom(name).map(|(_, literal)| !literal).ok_or_else(|| self.complaint(name))
            }
            _ => self.atom(text).map(|(_, literal)| literal).ok_or_else(|| self.complaint(text)),
        }
    }

    /// The atom `name` as the program spells it, and the literal that shows it.
    pub fn atom(&self, name: &str) -> Option<(&[u8], Literal)> {
        self.find(name.trim().as_bytes()).or_else(|| self.find(without_blanks(name).as_bytes()))
    }

    /// The names and literals of all atoms of a predicate such as `up/2`, if `signature` is one. Shown terms are
    /// meant only if it has no hidden atom.
    pub fn predicate<'a>(&'a self, signature: &'a str) -> Option<impl Iterator<Item = (&'a [u8], Literal)>> {
        let predicate = Predicate::with_signature(signature)?;
        let entries = self.names.iter().map(|(text, condition)| (text, condition[0]));
        let is_hidden = entries.clone().take(self.hidden).any(|(text, _)| predicate.has(text));
        Some(
            entries.take(if is_hidden { self.hidden } else { usize::MAX }).filter(move |(text, _)| predicate.has(text)),
        )
    }

    fn find(&self, name: &[u8]) -> Option<(&[u8], Literal)> {
        let at = self.order.binary_search_by_key(&name, |&index| &self.names.texts[index as usize]).ok();
        let index = *at.map(|at| &self.order[at]).or_else(|| self.aliases.get(name))? as usize;
        Some((&self.names.texts[index], self.names.conditions[index][0]))
    }

    /// Says that there is no atom `name`.
    pub fn complaint(&self, name: &str) -> String {
        let name = name.trim();
        let (shown, count) = (name.escape_debug().to_string().replace("\\\"", "\""), self.order.len());
        if self.is_formula {
            let is_name = |alias: &&[u8]| !alias.starts_with(b"\"") && !alias.iter().all(u8::is_ascii_digit);
            let mut names: Vec<&[u8]> = self.aliases.keys().map(Vec::as_slice).filter(is_name).collect();
            names.sort_unstable();
            let hint = closest(name.as_bytes(), names).map(|names| format!(", and the closest names are {names}"));
            let hint = hint.unwrap_or_default();
            return format!("the formula has no variable `{shown}`; its variables are the numbers up to {count}{hint}");
        }
        match closest(name.as_bytes(), self.names.texts.iter()) {
            None => format!("{}, nor any other", self.lack(&format!("`{shown}`"))),
            Some(closest) => format!("{}; the closest names are {closest}", self.lack(&format!("`{shown}`"))),
        }
    }

    /// Says that there is no atom that fits `description`.
    pub fn lack(&self, description: &str) -> String {
        match self.is_saved {
            false => format!("the program shows no atom {description}"),
            true => format!(
                "the circuit has the atoms that are shown or compiled with --keep, under --project only those projected \
                 on, and no atom {description}"
            ),
        }
    }
}

/// The atom of `not pick(3)`.
pub(crate) fn without_not(literal: &str) -> Option<&str> {
    literal.trim_start().strip_prefix("not").filter(|rest| rest.starts_with(char::is_whitespace))
}

/// The few `names` that are most like `wanted`, the best first, as a message lists them.
pub(crate) fn closest<'a>(wanted: &[u8], names: impl IntoIterator<Item = &'a [u8]>) -> Option<String> {
    let start =
        |text: &[u8]| String::from_utf8_lossy(&text[..text.len().min(COMPARED_BYTES)]).replace('"', "").to_lowercase();
    let wanted = start(wanted);
    // Two letters that have changed places are one slip.
    let distance = |text| strsim::osa_distance(&wanted, &start(text));
    let mut ranked: Vec<(usize, &[u8])> = names.into_iter().map(|text| (distance(text), text)).collect();
    ranked.sort_by_key(|&(distance, _)| distance);
    let best = ranked.iter().take(SUGGESTIONS).map(|(_, text)| format!("`{}`", String::from_utf8_lossy(text)));
    Some(best.collect::<Vec<_>>().join(", ")).filter(|list| !list.is_empty())
}
