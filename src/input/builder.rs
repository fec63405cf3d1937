//! What aspif and smodels share: the input's atom numbers, and the statements that become plain rules.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::scanner::{Scanner, quote};
use super::{Context, externals};
use crate::core::error::Result;
use crate::core::program::{Atom, HeadKind, Literal, Program, Rule};

pub(super) const MAX_NUMBER: i64 = i32::MAX as i64;
pub(super) const MIN_NUMBER: i64 = i32::MIN as i64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum External {
    Free,
    True,
    False,
    Released,
}

pub(super) struct Builder {
    pub program: Program,
    /// For each small atom number, one more than its atom, or 0. Pages that no atom touches cost nothing.
    dense: Vec<u32>,
    sparse: FxHashMap<u32, Atom>,
    externals: BTreeMap<Atom, External>,
    /// For each node of an `#edge` statement, an atom that holds if no cycle of active edges leads to it, and the
    /// body that defines it.
    nodes: BTreeMap<i64, (Atom, Vec<Literal>)>,
}

impl Builder {
    pub fn new(input_bytes: usize) -> Self {
        Self {
            program: Program::default(),
            dense: vec![0; input_bytes / 8 + 64],
            sparse: FxHashMap::default(),
            externals: BTreeMap::new(),
            nodes: BTreeMap::new(),
        }
    }

    #[inline(always)]
    pub fn atom(&mut self, number: u32) -> Atom {
        let Some(slot) = self.dense.get_mut(number as usize) else { return self.sparse_atom(number) };
        if *slot == 0 {
            *slot = self.program.new_atom().0 + 1;
        }
        Atom(*slot - 1)
    }

    #[inline(never)]
    fn sparse_atom(&mut self, number: u32) -> Atom {
        *self.sparse.entry(number).or_insert_with(|| self.program.new_atom())
    }

    #[inline(always)]
    pub fn read_atom(&mut self, scanner: &mut Scanner<'_>) -> Result<Atom> {
        Ok(self.atom(scanner.integer("an atom", 1..=MAX_NUMBER)? as u32))
    }

    /// Reads a length and that many atoms into `atoms`.
    #[inline(always)]
    pub fn read_atoms(&mut self, scanner: &mut Scanner<'_>, atoms: &mut Vec<Atom>) -> Result<()> {
        atoms.clear();
        for _ in 0..scanner.integer("a number of atoms", 0..=MAX_NUMBER)? {
            atoms.push(self.read_atom(scanner)?);
        }
        Ok(())
    }

    pub fn set_external(&mut self, atom: Atom, value: External) {
        let current = self.externals.entry(atom).or_insert(value);
        if *current != External::Released {
            *current = value;
        }
    }

    /// Keeps the answer sets in which the edges whose condition holds form no cycle.
    pub fn add_edge(&mut self, from: i64, to: i64, condition: &[Literal]) {
        let harmless = self.program.new_atom();
        let source = self.node(from).0;
        self.node(to).1.push(harmless.positive());
        self.program.derive(&[harmless], &[source.positive()]);
        for &literal in condition {
            self.program.derive(&[harmless], &[!literal]);
        }
    }

    fn node(&mut self, node: i64) -> &mut (Atom, Vec<Literal>) {
        self.nodes.entry(node).or_insert_with(|| (self.program.new_atom(), Vec::new()))
    }

    pub fn finish(mut self, context: Context<'_>) -> Program {
        for (acyclic, incoming) in std::mem::take(&mut self.nodes).into_values() {
            self.program.derive(&[acyclic], &incoming);
            self.program.require(&[acyclic.positive()]);
        }
        if !self.externals.is_empty() {
            self.lower_externals(context);
        }
        self.program
    }

    fn lower_externals(&mut self, context: Context<'_>) {
        let defined = externals::defined_atoms(&self.program, |atom| self.externals.contains_key(atom));
        let mut overridden = Vec::new();
        for (atom, value) in std::mem::take(&mut self.externals) {
            let kind = match value {
                External::False | External::Released => continue,
                _ if defined[atom.index()] => {
                    overridden.push(atom);
                    continue;
                }
                External::Free => HeadKind::Choice,
                External::True => HeadKind::Disjunction,
            };
            self.program.add_rule(Rule { kind, head: &[atom], body: &[], sum: None });
        }
        if let Some(first) = overridden.first() {
            let name = self.program.names().find(|(_, condition)| *condition == [first.positive()]);
            let example = name.map(|(text, _)| format!(", such as {}", quote(text))).unwrap_or_default();
            context.warn(format!("rules override the value of {} external atom(s){example}", overridden.len()));
        }
    }
}
