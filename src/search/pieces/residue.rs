//! Turns a piece into a theory of its own, for the tables to count.

use super::super::solver::Trail;
use super::piece::{Kind, Piece, Store};
use crate::theory::{Level, Lit, Node, Sum, Support, Theory, Var};

/// The trail must extend the one that left `piece`. What it says about the piece's own variables is ignored.
pub(super) fn residue(piece: &Piece, store: &Store, theory: &Theory, trail: &Trail) -> Theory {
    let members = &store.words[piece.members.clone()];
    let var_count = store.vars(piece, theory).count();
    let own = |lit: Lit| Some(Var(members.binary_search(&lit.var().0).ok()? as u32).with(lit.is_positive()));
    let own_node =
        |node: &Node| Some(Node(members[var_count..].binary_search(&(theory.var_count as u32 + node.0)).ok()? as u32));
    let own_terms =
        |terms: &[(Lit, i64)]| terms.iter().filter_map(|&(lit, weight)| Some((own(lit)?, weight))).collect();

    let mut rest = Theory { var_count, ..Theory::default() };
    rest.nodes.extend(store.nodes(piece, theory).map(|node| theory.nodes[node.index()].and_then(own)));
    rest.nodes.reverse();
    rest.levels.extend(theory.levels.iter().map(|level| Level { terms: own_terms(&level.terms), offset: 0 }));
    for tie in store.ties(piece) {
        match tie.kind() {
            Kind::Clause | Kind::Shortened => rest.clauses.push(tie.lits().filter_map(own)),
            Kind::Exclusion | Kind::Sum => {
                let Sum { result, terms, bound } = &theory.sums[tie.index()];
                let earned = terms.iter().filter(|&&(lit, _)| own(lit).is_none() && trail.is_true(lit));
                let bound = bound - earned.map(|&(_, weight)| weight).sum::<i64>();
                let terms: Vec<(Lit, i64)> = own_terms(terms);
                rest.sums.push(if result.is_some_and(|lit| own(lit).is_none() && trail.is_false(lit)) {
                    Sum::new(None, terms.into_iter().map(|(lit, weight)| (lit, -weight)).collect(), 1 - bound)
                } else {
                    Sum { result: result.and_then(own), terms, bound }
                });
            }
            Kind::Support => {
                let Support { heads, body, condition } = &theory.supports[tie.index()];
                let settled_truth = |node: &Node| theory.nodes[node.index()].filter(|_| own_node(node).is_none());
                let rivals = heads.iter().filter_map(settled_truth).map(|lit| !lit);
                let needed = condition.iter().copied().chain(body.iter().filter_map(settled_truth)).chain(rivals);
                let support = Support {
                    heads: heads.iter().filter_map(own_node).collect(),
                    body: body.iter().filter_map(own_node).collect(),
                    condition: needed.filter_map(own).collect(),
                };
                rest.supports.extend(support.normalised());
            }
        }
    }
    rest
}
