//! The blocks of a BIF file, checked and put in order.

use rustc_hash::FxHashMap;

use super::{Bayesian, Variable};
use crate::core::control::Control;
use crate::core::error::Result;
use crate::core::lists::Lists;
use crate::core::network::{Network, Node, Table, decimal};
use crate::input::bif_words::Words;
use crate::input::probabilistic::draws::misses_one_by_rounding;
use crate::input::scanner::quote;

/// A row that is this close to 1 needs no look at its digits, and one that is `EXACT` to it no scaling.
const CLOSE: f64 = 1e-6;
const EXACT: f64 = f64::EPSILON;

/// `default` may fill this many entries in all, beyond one for each byte of the file.
const MOST_DEFAULTS: usize = 1 << 22;

struct Declared<'a> {
    name: &'a str,
    place: Words<'a>,
    states: Vec<&'a str>,
    numbers: FxHashMap<&'a str, usize>,
    /// Its parents go by the order of their declarations.
    node: Option<(Node, Words<'a>)>,
}

struct Reader<'a> {
    words: Words<'a>,
    variables: Vec<Declared<'a>>,
    numbers: FxHashMap<&'a str, u32>,
    entries_left: usize,
}

pub(super) fn read(text: &str, control: &Control) -> Result<Bayesian> {
    let (words, entries_left) = (Words { text, at: 0 }, text.len() + MOST_DEFAULTS);
    let mut reader = Reader { words, variables: Vec::new(), numbers: FxHashMap::default(), entries_left };
    let mut tables = Vec::new();
    while reader.words.peek() != 0 {
        control.check()?;
        let words = &mut reader.words;
        if words.accept_word("network") {
            words.names(&mut Vec::new(), |_| true);
            words.expect(b'{').and_then(|()| words.skip_properties()).and_then(|()| words.expect(b'}'))?;
        } else if words.accept_word("variable") {
            reader.variable()?;
        } else if words.accept_word("probability") {
            // A table may come before the variables that it names.
            let mut start = *words;
            if reader.family().is_err() && start.skip_block() {
                tables.push(std::mem::replace(&mut reader.words, start));
                continue;
            }
            reader.table()?;
        } else {
            return Err(words.expected("`network`, `variable` or `probability`"));
        }
    }
    for words in tables {
        reader.words = words;
        reader.table()?;
    }
    reader.in_order()
}

fn named(name: &str) -> String {
    quote(name.as_bytes())
}

impl Words<'_> {
    fn skip_block(&mut self) -> bool {
        let end = self.text[self.at..].find('}');
        self.at += end.map_or(0, |end| end + 1);
        end.is_some()
    }
}

impl<'a> Reader<'a> {
    fn variable(&mut self) -> Result<()> {
        let (words, mut states) = (&mut self.words, Vec::new());
        words.names(&mut states, |_| true);
        let (&[name], place) = (&states[..], *words) else {
            return Err(words.error("expected one name after `variable`"));
        };
        if self.numbers.insert(name, self.variables.len() as u32).is_some() {
            return Err(place.error(format!("the variable {} is declared twice", named(name))));
        }
        words.expect(b'{')?;
        words.skip_properties()?;
        if !(words.accept_word("type") && words.accept_word("discrete")) {
            return Err(words.expected("`type discrete`"));
        }
        words.expect(b'[')?;
        let mut before = *words;
        let count = words.word("the number of states")?.parse::<usize>().ok().filter(|&count| count > 0);
        let count = count.ok_or_else(|| before.expected("the number of states"))?;
        words.expect(b']').and_then(|()| words.expect(b'{'))?;
        words.names(&mut states, |_| count == 1);
        words.expect(b'}')?;
        let numbers: FxHashMap<&str, usize> = states.iter().copied().zip(0..).collect();
        if let Some((_, state)) = states.iter().enumerate().find(|&(at, state)| numbers[state] != at) {
            return Err(words.error(format!("{} has the state {} twice", named(name), named(state))));
        } else if states.len() != count {
            return Err(words.error(format!("{} declares {count} states, and lists {}", named(name), states.len())));
        }
        words.accept(b';');
        words.skip_properties().and_then(|()| words.expect(b'}'))?;
        self.variables.push(Declared { name, place, states, numbers, node: None });
        Ok(())
    }

    /// The variable and the parents of the table that comes next, and the place after them.
    fn family(&self) -> Result<(Vec<u32>, Words<'a>)> {
        let (mut words, mut names, mut family) = (self.words, Vec::new(), Vec::new());
        words.expect(b'(')?;
        for is_first in [true, false] {
            words.names(&mut names, |one| self.numbers.contains_key(one[0]));
            for name in &names {
                let unknown = || words.error(format!("the variable {} is not declared", named(name)));
                family.push(self.numbers.get(name).copied().ok_or_else(unknown)?);
            }
            if is_first && family.is_empty() {
                return Err(words.expected("the name of a variable"));
            } else if !is_first || family.len() > 1 || !words.accept(b'|') {
                break;
            }
        }
        words.expect(b')').map(|()| (family, words))
    }

    fn table(&mut self) -> Result<()> {
        let (family, place) = self.family()?;
        let (own, parents) = (&self.variables[family[0] as usize], &family[1..]);
        let mut sorted = family.clone();
        sorted.sort_unstable();
        if let Some(twice) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(
                place.error(format!("this table names {} twice", named(self.variables[twice[0] as usize].name)))
            );
        } else if own.node.is_some() {
            return Err(place.error(format!("{} has a table already", named(own.name))));
        }
        let states = own.states.len();
        let entries =
            family.iter().fold(1, |all, &member| self.variables[member as usize].states.len().saturating_mul(all));
        let too_few = || place.error(format!("the table of {} lacks most of its rows", named(own.name)));
        self.entries_left = self.entries_left.checked_sub(entries).ok_or_else(too_few)?;
        self.words = place;
        let table = Table::Rounded(self.rows(family[0], parents, entries / states)?);
        self.variables[family[0] as usize].node = Some((Node { states, parents: parents.into(), table }, place));
        Ok(())
    }

    fn rows(&mut self, own: u32, parents: &[u32], rows: usize) -> Result<Vec<f64>> {
        let (words, own) = (&mut self.words, &self.variables[own as usize]);
        let (parents, states) =
            (Vec::from_iter(parents.iter().map(|&own| &self.variables[own as usize])), own.states.len());
        let (mut table, mut is_given) = (vec![0.0; rows * states], vec![false; rows]);
        let (mut names, mut values, mut default) = (Vec::new(), Vec::new(), None);
        words.expect(b'{')?;
        while words.skip_properties().map(|()| !words.accept(b'}'))? {
            let place = *words;
            let given = if words.accept(b'(') {
                words.names(&mut names, |_| parents.len() == 1);
                words.expect(b')')?;
                let row = row_of(&names, &parents).map_err(|why| place.error(why))?;
                Some(row..row + 1)
            } else if words.accept_word("table") {
                Some(0..rows)
            } else if default.is_none() && words.accept_word("default") {
                None
            } else {
                return Err(words.expected("a row such as `(yes, no) 0.2, 0.8;`, `table` or `}`"));
            };
            values.clear();
            words.probabilities(&mut values)?;
            let count = given.as_ref().map_or(1, ExactSizeIterator::len);
            if values.len() != count * states {
                let (name, wanted, found) = (named(own.name), count * states, values.len());
                return Err(place.error(format!("expected {wanted} probabilities for {name}, found {found}")));
            }
            let Some(given) = given else {
                scale(&mut values).map_err(|why| place.error(why))?;
                default = Some(values.clone());
                continue;
            };
            for (at, row) in given.enumerate() {
                if std::mem::replace(&mut is_given[row], true) {
                    return Err(place.error(format!("{} has this row twice", named(own.name))));
                }
                // After `table`, the variable's own state changes slowest.
                let entries = &mut table[row * states..][..states];
                for (entry, value) in entries.iter_mut().zip(values[at..].iter().step_by(count)) {
                    *entry = *value;
                }
                scale(entries).map_err(|why| place.error(why))?;
            }
        }
        for row in (0..rows).filter(|&row| !is_given[row]) {
            let lacking = || words.error(format!("the table of {} lacks {}", named(own.name), spell(row, &parents)));
            table[row * states..][..states].copy_from_slice(default.as_ref().ok_or_else(lacking)?);
        }
        Ok(table)
    }

    /// With parents before their children.
    fn in_order(self) -> Result<Bayesian> {
        let (mut nodes, mut places, mut variables) = (Vec::new(), Vec::new(), Vec::new());
        for Declared { name, place, states, node, .. } in self.variables {
            let (node, place) = node.ok_or_else(|| place.error(format!("{} has no table", named(name))))?;
            nodes.push(node);
            places.push(place);
            variables.push(Variable {
                name: name.into(),
                states: states.into_iter().map(String::from).collect(),
                node: 0,
            });
        }
        if nodes.is_empty() {
            return Err(self.words.error("the network has no variables"));
        }
        let mut parents = Lists::default();
        for node in &nodes {
            parents.push_slice(&node.parents);
        }
        let order = parents.in_order().map_err(|own| {
            places[own as usize].error(format!("{} is among its own ancestors", named(&variables[own as usize].name)))
        })?;
        for (&declared, node) in order.iter().zip(0..) {
            variables[declared as usize].node = node;
        }
        for parent in nodes.iter_mut().flat_map(|node| &mut node.parents) {
            *parent = variables[*parent as usize].node;
        }
        let mut nodes: Vec<(&Variable, Node)> = variables.iter().zip(nodes).collect();
        nodes.sort_unstable_by_key(|(variable, _)| variable.node);
        let network = Network { nodes: nodes.into_iter().map(|(_, node)| node).collect() };
        Ok(Bayesian { network, variables, queries: Vec::new(), evidence: Vec::new() })
    }
}

fn row_of(states: &[&str], parents: &[&Declared<'_>]) -> std::result::Result<usize, String> {
    if states.len() != parents.len() {
        return Err(format!("expected a state for each of {} parents, found {}", parents.len(), states.len()));
    }
    states.iter().zip(parents).try_fold(0, |row, (state, parent)| match parent.numbers.get(state) {
        Some(number) => Ok(row * parent.states.len() + number),
        None => Err(format!("{} has no state {}", named(parent.name), named(state))),
    })
}

fn spell(mut row: usize, parents: &[&Declared<'_>]) -> String {
    let mut states = Vec::new();
    for parent in parents.iter().rev() {
        states.insert(0, parent.states[row % parent.states.len()].escape_debug().to_string());
        row /= parent.states.len();
    }
    if parents.is_empty() { "its probabilities".into() } else { format!("the row ({})", states.join(", ")) }
}

/// Makes `row` add up to 1, if rounding explains why it does not.
fn scale(row: &mut [f64]) -> std::result::Result<(), String> {
    let sum: f64 = row.iter().sum();
    if (sum - 1.0).abs() > CLOSE && !misses_one_by_rounding(&row.iter().map(|&own| decimal(own)).collect::<Vec<_>>()) {
        return Err(format!("the probabilities of a row add up to {}, and not to 1", sum as f32));
    }
    for entry in row.iter_mut().filter(|_| (sum - 1.0).abs() > EXACT) {
        *entry /= sum;
    }
    Ok(())
}
