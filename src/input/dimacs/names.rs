//! The comments `c 12 NAME`, with which feature models name their variables.

use std::collections::{BTreeMap, HashMap};

use crate::core::program::Atom;

#[derive(Default)]
pub(super) struct Names<'a>(BTreeMap<Atom, &'a [u8]>);

impl<'a> Names<'a> {
    /// Takes the first word of any comment, and its rest. Some tools mark their own variables, as in `c 12$ NAME`.
    pub fn read(&mut self, word: &[u8], rest: &'a [u8], variables: i64) {
        let number = str::from_utf8(word.strip_suffix(b"$").unwrap_or(word)).ok().and_then(|word| word.parse().ok());
        let name = rest.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(rest);
        let is_number = name.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'-' | b' '));
        if let Some(number) = number.filter(|number: &i64| (1..=variables).contains(number) && !is_number) {
            self.0.insert(Atom(number as u32 - 1), name);
        }
    }

    /// The names that tell one variable.
    pub fn finish(self, variables: i64) -> Vec<(Atom, String)> {
        // Prose may start with a number too, as in `c 165 nodes, expanded to 170`.
        let is_word = |name: &[u8]| !name.iter().any(u8::is_ascii_whitespace);
        let words = self.0.values().filter(|name| is_word(name)).count();
        let are_names = 2 * words > self.0.len() || 2 * self.0.len() as i64 > variables;
        let mut uses = HashMap::<&[u8], usize>::new();
        for name in self.0.values() {
            *uses.entry(name).or_default() += 1;
        }
        let distinct = self.0.iter().filter(|(_, name)| are_names && uses[**name] == 1);
        distinct.map(|(&atom, name)| (atom, String::from_utf8_lossy(name).replace(char::is_control, " "))).collect()
    }
}
