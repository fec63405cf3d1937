//! Literals that imply each other through binary clauses.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::unchanged;
use crate::core::theory::{Lit, Meaning, Theory};

/// Replacements of each literal by the least one equivalent to it, or `None` if there are none.
///
/// Where a literal is equivalent to its negation, all of its class gets one value, and a clause becomes empty.
pub(super) fn find(theory: &Theory) -> Option<Vec<Meaning>> {
    let mut occurs = vec![false; 2 * theory.var_count];
    for lit in theory.binary_clauses().flatten() {
        occurs[lit.index()] = true;
    }
    let mut graph = DiGraph::<Lit, ()>::new();
    let mut vertices = Vec::new();
    // Only a variable with both signs has implications both in and out.
    for [a, b] in theory.binary_clauses().filter(|clause| clause.iter().all(|&lit| occurs[(!lit).index()])) {
        vertices.resize(occurs.len(), None::<NodeIndex>);
        let [a, not_a, b, not_b] =
            [a, !a, b, !b].map(|lit| *vertices[lit.index()].get_or_insert_with(|| graph.add_node(lit)));
        graph.extend_with_edges([(not_a, b), (not_b, a)]);
    }
    let mut replacements = None;
    for class in kosaraju_scc(&graph).iter().filter(|class| class.len() > 1) {
        let mut lits: Vec<Lit> = class.iter().map(|&vertex| graph[vertex]).collect();
        lits.sort_unstable();
        let least = if lits[0] == !lits[1] { Meaning::Fixed(false) } else { Meaning::Same(lits[0]) };
        let replacements = replacements.get_or_insert_with(|| unchanged(theory));
        for lit in lits {
            replacements[lit.var().index()] = if lit.is_positive() { least } else { !least };
        }
    }
    replacements
}
