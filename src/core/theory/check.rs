//! The invariants of a [`Theory`], as its fields state them, checked in debug builds.

use super::{Lit, Node, Theory};

impl Theory {
    pub fn check(&self) {
        if !cfg!(debug_assertions) {
            return;
        }
        let are_lits = |lits: &mut dyn Iterator<Item = Lit>| {
            let vars: Vec<_> = lits.map(Lit::var).collect();
            vars.is_sorted_by(|a, b| a < b) && vars.iter().all(|var| var.index() < self.var_count)
        };
        let are_terms = |terms: &[(Lit, i64)]| {
            are_lits(&mut terms.iter().map(|term| term.0)) && terms.iter().all(|term| term.1 > 0)
        };
        let are_nodes = |nodes: &[Node]| {
            nodes.is_sorted_by(|a, b| a < b) && nodes.iter().all(|node| node.index() < self.nodes.len())
        };
        for clause in self.clauses.iter() {
            assert!(are_lits(&mut clause.iter().copied()), "{clause:?}");
        }
        for sum in &self.sums {
            assert!(are_terms(&sum.terms) && are_lits(&mut sum.result.into_iter()), "{sum:?}");
        }
        for support in &self.supports {
            assert!(
                !support.heads.is_empty() && support.heads.iter().all(|head| !support.body.contains(head)),
                "{support:?}"
            );
            assert!(are_nodes(&support.heads) && are_nodes(&support.body), "{support:?}");
            assert!(are_lits(&mut support.condition.iter().copied()), "{support:?}");
        }
        for sum in &self.recursive_sums {
            let nodes: Vec<_> = sum.nodes.iter().map(|term| term.0).collect();
            assert!(
                are_nodes(&nodes) && are_nodes(&[sum.head]) && !nodes.contains(&sum.head) && are_terms(&sum.lits),
                "{sum:?}"
            );
        }
        assert!(self.nodes.iter().all(|truth| are_lits(&mut truth.iter().copied())));
        assert!(self.levels.iter().all(|level| are_terms(&level.terms)));
        assert!(self.roles.is_empty() || self.roles.len() == self.var_count);
        assert!(self.recursive_sums.is_empty() || !self.has_head_cycle());
    }
}
