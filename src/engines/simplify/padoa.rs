//! Whether some variables define another, by Padoa's method: two models that agree on them cannot differ on it.

use super::Backbone;
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Node, Sum, Support, Theory, Var};
use crate::engines::solver::{Outcome, Solver};

/// Two copies of `theory` that share the variables which are not `copied`. Also returns each variable in the second.
fn doubled(theory: &Theory, is_copied: impl Fn(Var) -> bool) -> (Theory, Vec<Var>) {
    let mut twice = Theory { levels: Vec::new(), roles: Vec::new(), ..theory.clone() };
    let twins: Vec<Var> = theory.vars().map(|var| if is_copied(var) { twice.new_var() } else { var }).collect();
    let twin = |lit: &Lit| twins[lit.var().index()].with(lit.is_positive());
    let node = |node: &Node| Node(node.0 + theory.nodes.len() as u32);
    for clause in theory.clauses.iter().filter(|clause| clause.iter().any(|lit| is_copied(lit.var()))) {
        twice.add_clause(clause.iter().map(twin));
    }
    for Sum { result, terms, bound } in theory.sums.iter().filter(|sum| sum.lits().any(|lit| is_copied(lit.var()))) {
        let terms = terms.iter().map(|term| (twin(&term.0), term.1)).collect();
        twice.sums.push(Sum::new(result.as_ref().map(twin), terms, *bound));
    }
    twice.nodes.extend(theory.nodes.iter().map(|truth| truth.as_ref().map(twin)));
    for Support { heads, body, condition } in &theory.supports {
        let [heads, body] = [heads, body].map(|nodes| nodes.iter().map(node).collect());
        twice.supports.extend(Support { heads, body, condition: condition.iter().map(twin).collect() }.normalised());
    }
    twice.recursive_sums.extend(theory.recursive_sums.iter().map(|sum| sum.renamed(node, twin)));
    (twice, twins)
}

/// A search whose facts are about the hidden variables that the others define: each is the first of its two clauses.
///
/// Such a variable tells no projections apart, so it need not be hidden. The engines are then free to branch on it, and
/// where none is left hidden, the count is a plain one.
pub(super) fn defined_hidden(theory: &Theory, settings: &Settings) -> Backbone {
    let (twice, twins) = doubled(theory, |var| theory.is_hidden(var));
    let hidden = theory.vars().filter(|&var| theory.is_hidden(var));
    Backbone::of_pairs(&twice, hidden.map(|var| [var, twins[var.index()]].map(Var::positive)), settings)
}

/// The variables that a projection needs: at first all that are not hidden. Asking for each in turn leaves a minimal
/// independent support (Soos and Meel, 2022).
pub(crate) struct IndependentSupport {
    pub solver: Solver,
    twins: Vec<Var>,
    /// For each member, the literal that makes it equal to its twin.
    members: Vec<(Var, Lit)>,
}

impl IndependentSupport {
    pub fn new(theory: &Theory, settings: &Settings) -> Self {
        let (mut twice, twins) = doubled(theory, |_| true);
        let shown = theory.vars().filter(|&var| !theory.is_hidden(var));
        let members: Vec<(Var, Lit)> = shown.map(|var| (var, twice.new_var().positive())).collect();
        for &(var, is_equal) in &members {
            for value in [false, true] {
                twice.add_clause([!is_equal, var.with(value), twins[var.index()].with(!value)]);
            }
        }
        Self { solver: Solver::new(&twice, &settings.tunables), twins, members }
    }

    /// Takes `var` out if the other members prove to define it within `patience`. Returns whether they did.
    pub fn remove(&mut self, var: Var, patience: u64) -> bool {
        let others = self.members.iter().filter(|member| member.0 != var).map(|member| member.1);
        let lits: Vec<Lit> = others.chain([var.positive(), !self.twins[var.index()].positive()]).collect();
        self.solver.assume(&lits);
        self.solver.work += 5 * lits.len() as u64;
        let is_defined =
            matches!(self.solver.solve(self.solver.work + patience), Outcome::Blocked(_) | Outcome::Refuted);
        self.members.retain(|member| !is_defined || member.0 != var);
        is_defined
    }
}
