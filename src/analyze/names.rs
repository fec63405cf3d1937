//! The user's names for atoms, and for the vertices that they become.

use crate::lists::Lists;
use crate::plan::Route;
use crate::program::{Atom, Program, outer_bytes};
use crate::structure::FieldKind;
use crate::theory::Meaning;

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
        self.0[atom.index()]
    }

    pub fn spell(&self, atom: Atom) -> String {
        self.get(atom).map_or_else(|| format!("#atom {}", atom.0 + 1), |name| String::from_utf8_lossy(name).into())
    }

    /// For each vertex, the names of the atoms that it decides. `meanings` has an entry for each atom.
    pub fn on_vertices(&self, route: &Route<'_>, meanings: &[Meaning]) -> Lists<&'a [u8]> {
        let network = &route.network;
        let vertex_of = |atom: usize| Some(network.field(network.field_of(meanings.get(atom)?.lit()?)).vertex);
        let values = (0..self.0.len()).filter_map(|atom| Some((vertex_of(atom)?, atom)));
        // An atom on a cycle has a vertex for whether it is founded, even if it is always true.
        let nodes = network.fields.iter().filter(|field| matches!(field.kind, FieldKind::Node(_)));
        let nodes = nodes.zip(&route.theory.node_atoms).map(|(field, atom)| (field.vertex, atom.index()));
        let placed = values.chain(nodes.filter(|&(vertex, atom)| vertex_of(atom) != Some(vertex)));
        let named = placed.filter_map(|(vertex, atom)| Some((vertex as usize, (*self.0.get(atom)?)?)));
        Lists::grouped(network.vertex_count, named)
    }
}

/// The name and the arity of an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Predicate<'a>(&'a [u8], usize);

impl<'a> Predicate<'a> {
    /// `None` for a shown term that is no atom, such as a number or a tuple.
    pub fn of(atom: &'a [u8]) -> Option<Self> {
        let (name, rest) = atom.split_at(atom.iter().position(|&byte| byte == b'(').unwrap_or(atom.len()));
        let arity = match rest {
            [] => 0,
            [b'(', arguments @ .., b')'] => 1 + outer_bytes(arguments).filter(|pair| pair.1 == b',').count(),
            _ => return None,
        };
        let first = name.iter().find(|byte| !matches!(byte, b'-' | b'_'))?;
        first.is_ascii_alphabetic().then_some(Self(name, arity))
    }

    pub fn signature(self) -> String {
        format!("{}/{}", String::from_utf8_lossy(self.0), self.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commas_in_terms_and_strings_are_no_arguments() {
        let signature = |atom: &str| Predicate::of(atom.as_bytes()).map(Predicate::signature);
        assert_eq!(signature(r#"-p(f(1,2),"a,\"(",(3,4))"#).unwrap(), "-p/3");
        assert_eq!(signature("_q").unwrap(), "_q/0");
        assert_eq!(["7", "-7", "(a,b)", "\"p(1)\"", "p(", ""].map(signature), [const { None }; 6]);
    }
}
