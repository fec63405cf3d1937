//! The strongly connected components of a program's dependency graph.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Atom, Literal, Program, Rule};

/// For each atom, the cycle it lies on. Two atoms are in one component if each depends on the other.
#[derive(Clone, Debug)]
pub(crate) struct Cycles {
    /// Empty if there is no cycle at all.
    components: Vec<u32>,
}

const ACYCLIC: u32 = u32::MAX;

impl Cycles {
    /// The cycles of the positive dependency graph.
    pub fn positive(program: &Program) -> Self {
        Self::along(program, Literal::is_positive)
    }

    /// The cycles of the graph that leads from head atoms to those body literals that `follow` accepts.
    pub fn along(program: &Program, follow: impl Fn(Literal) -> bool) -> Self {
        let read = |rule: Rule<'_>| rule.body.iter().any(|&literal| follow(literal));
        let rules = || program.rules().filter(|&rule| !rule.head.is_empty() && read(rule));
        let mut graph = DiGraph::<Option<Atom>, ()>::new();
        let mut vertices = Vec::new();
        for &atom in rules().flat_map(|rule| rule.head) {
            vertices.resize(program.atom_count(), None::<NodeIndex>);
            vertices[atom.index()].get_or_insert_with(|| graph.add_node(Some(atom)));
        }
        for rule in rules() {
            let body = rule.body.iter().filter(|&&literal| follow(literal));
            let mut targets = body.filter_map(|literal| vertices[literal.atom().index()]).peekable();
            if targets.peek().is_none() {
                continue;
            }
            // A vertex for the rule keeps the graph linear in the program, and makes a self-loop a cycle of two.
            let middle = graph.add_node(None);
            graph.extend_with_edges(targets.map(|target| (middle, target)));
            graph.extend_with_edges(rule.head.iter().filter_map(|atom| Some((vertices[atom.index()]?, middle))));
        }
        let mut components = Vec::new();
        if graph.edge_count() > 0 {
            // Tarjan's algorithm in petgraph recurses; Kosaraju's does not.
            for (number, members) in kosaraju_scc(&graph).iter().filter(|members| members.len() > 1).enumerate() {
                components.resize(program.atom_count(), ACYCLIC);
                for atom in members.iter().filter_map(|&v| graph[v]) {
                    components[atom.index()] = number as u32;
                }
            }
        }
        Self { components }
    }

    /// The number of the component of `atom`, if it is on a cycle.
    pub fn of(&self, atom: Atom) -> Option<u32> {
        self.components.get(atom.index()).copied().filter(|&component| component != ACYCLIC)
    }

    /// Whether a body literal of `rule` that `follow` accepts is in the component of one of its head atoms.
    pub fn closed_by(&self, rule: Rule<'_>, follow: impl Fn(Literal) -> bool) -> bool {
        let mut heads: Vec<u32> = rule.head.iter().filter_map(|&atom| self.of(atom)).collect();
        heads.sort_unstable();
        let body = rule.body.iter().filter(|&&literal| follow(literal));
        !heads.is_empty() && body.filter_map(|literal| self.of(literal.atom())).any(|c| heads.binary_search(&c).is_ok())
    }
}
