//! The user's names for atoms, and for the vertices that they become.

use crate::core::lists::Lists;
use crate::core::program::{Atom, Program};
use crate::core::theory::Meaning;
use crate::engines::structure::FieldKind;
use crate::engines::structure::TablePlan;

/// For each atom, the first text that is shown exactly when it is true.
pub(super) struct Names<'a>(Vec<Option<&'a [u8]>>);

impl<'a> Names<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut names = vec![None; program.atom_count()];
        for (text, condition) in program.names() {
            if let [literal] = condition
                && literal.is_positive()
            {
                names[literal.atom().index()].get_or_insert(text);
            }
        }
        Self(names)
    }

    pub fn get(&self, atom: Atom) -> Option<&'a [u8]> {
        *self.0.get(atom.index())?
    }

    pub fn spell(&self, atom: Atom) -> String {
        self.get(atom).map_or_else(|| format!("#atom {}", atom.0 + 1), |name| String::from_utf8_lossy(name).into())
    }

    /// For each vertex, the names of the atoms that it decides. `meanings` has an entry for each atom.
    pub fn on_vertices(&self, plan: &TablePlan, meanings: &[Meaning]) -> Lists<&'a [u8]> {
        let network = &plan.network;
        let vertex_of = |atom: usize| Some(network.field(network.field_of(meanings.get(atom)?.lit()?)).vertex);
        let values = (0..self.0.len()).filter_map(|atom| Some((vertex_of(atom)?, atom)));
        // An atom on a cycle has a vertex for whether it is founded, even if it is always true.
        let nodes = network.fields.iter().filter(|field| matches!(field.kind, FieldKind::Node(_)));
        let nodes = nodes.zip(&plan.theory.node_atoms).map(|(field, atom)| (field.vertex, atom.index()));
        let placed = values.chain(nodes.filter(|&(vertex, atom)| vertex_of(atom) != Some(vertex)));
        let named = placed.filter_map(|(vertex, atom)| Some((vertex as usize, (*self.0.get(atom)?)?)));
        Lists::grouped(network.vertex_count, named)
    }
}
