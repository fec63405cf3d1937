//! Minimality as part of a theory, so that any engine can count the minimal models.
//!
//! The constraints are stated once more, as a disjunctive program about a *rival* model. Its answer sets are those with no
//! smaller rival. Where all variables of a component are minimised, the minimality of answer sets does all the work, and
//! monotone constraints come out tight: each true literal must be needed. Elsewhere the other variables of the rival are
//! saturated (Eiter and Gottlob, 1995).

use rustc_hash::FxHashSet;

use crate::core::completion::complete;
use crate::core::error::Result;
use crate::core::program::{Atom, HeadKind, Literal, Program, Rule, WeightBody};
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Minimised, Node, Partition, Sum, Support, Theory, Var, unfold};

/// What a literal of the theory is in the rival.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// It is as in the model.
    Fixed,
    /// It is minimised, so it may turn false.
    Falling,
    Rising,
    Varying,
}

/// What the constraints of a component that a rival may break have in them.
#[derive(Clone, Default)]
struct Component {
    has_varying: bool,
    has_rising: bool,
    has_sum: bool,
    vars: Vec<Var>,
    /// If it is saturated, the atom that says that the rival is no model, or no smaller.
    failure: Option<Atom>,
}

struct Builder<'a> {
    minimised: &'a Minimised,
    /// Its first atoms are the variables of the theory, and the next as many those of the rival.
    program: Program,
    var_count: u32,
    /// The negations of the rival's atoms, where sums need them.
    negations: Vec<Option<Atom>>,
}

/// The theory whose models are the minimal ones that meet the assumptions. The old variables come first, and define the
/// others. `None` if a rival would need a check for unfounded sets, or the sums are too long for it.
pub(crate) fn circumscribe(theory: &Theory, minimised: &Minimised, settings: &Settings) -> Result<Option<Theory>> {
    if !cycles_are_harmless(theory, minimised) {
        return Ok(None);
    }
    let var_count = theory.var_count as u32;
    let mut builder =
        Builder { minimised, program: Program::default(), var_count, negations: vec![None; theory.var_count] };
    let atoms: Vec<Atom> = (0..2 * var_count).map(|_| builder.program.new_atom()).collect();
    builder.program.choose(&atoms[..theory.var_count]);

    let mut constraints = inequalities(theory);
    // What holds in the model holds in the rival too, unless a literal can turn false.
    constraints.retain(|sum| sum.lits().any(|lit| matches!(builder.kind(lit), Kind::Falling | Kind::Varying)));
    let mut groups = Partition::new(theory.var_count);
    for sum in &constraints {
        groups.join_all(builder.open(sum).map(|lit| lit.var().0));
    }
    let mut components = vec![Component::default(); theory.var_count];
    for var in theory.vars().filter(|var| builder.kind(var.positive()) != Kind::Fixed) {
        components[groups.find(var.0) as usize].vars.push(var);
    }
    let first = |sum| builder.open(sum).next().expect("a literal can turn false").var().0;
    let places: Vec<usize> = constraints.iter().map(|sum| groups.find(first(sum)) as usize).collect();
    for (sum, &place) in constraints.iter().zip(&places) {
        let has = |kind| sum.lits().any(|lit| builder.kind(lit) == kind);
        components[place].has_varying |= has(Kind::Varying);
        components[place].has_rising |= has(Kind::Rising);
        components[place].has_sum |= !is_clause(sum);
    }
    for component in &mut components {
        builder.add_component(component);
    }
    let mut gates = 0;
    for (sum, &place) in constraints.iter().zip(&places) {
        match components[place].failure {
            failure if is_clause(sum) => builder.add_clause(sum, failure),
            None => builder.add_monotone_sum(sum),
            Some(failure) => {
                gates += sum.terms.len().pow(2);
                builder.add_sum(sum, failure);
            }
        }
    }
    if gates > settings.tunables.most_rival_gates {
        return Ok(None);
    }
    let mut whole = joined(theory, &complete(&builder.program, settings)?.0);
    unfold(&mut whole, settings)?;
    for &lit in &minimised.assumed {
        whole.add_clause([lit]);
    }
    Ok(Some(whole))
}

/// Whether a rival may have unfounded sets, since it stays a model and gets no larger if such a set is made false.
fn cycles_are_harmless(theory: &Theory, minimised: &Minimised) -> bool {
    let mut truths = FxHashSet::default();
    let can_fall = |truth: &Option<Lit>| {
        truth.is_some_and(|lit| !minimised.has(!lit) && !truths.contains(&!lit) && truths.insert(lit))
    };
    if !theory.recursive_sums.is_empty() || !theory.nodes.iter().all(can_fall) {
        return false;
    }
    // The clause of a support holds without an unfounded set, by the definition of that.
    let clause = |support: &Support| {
        let truth = |node: &Node| theory.nodes[node.index()];
        let body = support.body.iter().filter_map(truth).chain(support.condition.iter().copied());
        let mut lits: Vec<Lit> = support.heads.iter().filter_map(truth).chain(body.map(|lit| !lit)).collect();
        lits.sort_unstable();
        lits.dedup();
        lits
    };
    let is_monotone = |support: &&Support| !support.condition.iter().any(|&lit| truths.contains(&!lit));
    let rules: FxHashSet<Vec<Lit>> = theory.supports.iter().filter(is_monotone).map(clause).collect();
    let needs_node = |sum: &Sum| sum.lits().any(|lit| truths.contains(&lit));
    inequalities(theory)
        .iter()
        .all(|sum| !needs_node(sum) || is_clause(sum) && rules.contains(&sum.lits().collect::<Vec<_>>()))
}

/// The clauses and sums, as sums with no result.
fn inequalities(theory: &Theory) -> Vec<Sum> {
    let at_least = |terms, bound| Sum::new(None, terms, bound);
    let mut all: Vec<Sum> =
        theory.clauses.iter().map(|lits| at_least(lits.iter().map(|&lit| (lit, 1)).collect(), 1)).collect();
    for sum in &theory.sums {
        let Some(result) = sum.result else {
            all.push(sum.clone());
            continue;
        };
        let (negated, excess) = (sum.terms.iter().map(|&(lit, weight)| (!lit, weight)), sum.total() - sum.bound + 1);
        all.push(at_least(sum.terms.iter().copied().chain([(!result, sum.bound.max(0))]).collect(), sum.bound));
        all.push(at_least(negated.chain([(result, excess.max(0))]).collect(), excess));
    }
    all.retain(|sum| sum.bound > 0);
    all
}

fn is_clause(sum: &Sum) -> bool {
    sum.terms.iter().all(|term| term.1 >= sum.bound)
}

fn in_model(lit: Lit) -> Literal {
    let atom = Atom(lit.var().0);
    if lit.is_positive() { atom.positive() } else { atom.negative() }
}

impl Builder<'_> {
    fn kind(&self, lit: Lit) -> Kind {
        match (self.minimised.has(lit), self.minimised.has(!lit)) {
            (true, true) => Kind::Fixed,
            (true, false) => Kind::Falling,
            (false, true) => Kind::Rising,
            (false, false) => Kind::Varying,
        }
    }

    fn open<'s>(&'s self, sum: &'s Sum) -> impl Iterator<Item = Lit> {
        sum.lits().filter(|&lit| self.kind(lit) != Kind::Fixed)
    }

    /// The atom that says that the rival has the minimised literal of `var`, or else has it true.
    fn atom(&self, var: Var) -> Atom {
        Atom(self.var_count + var.0)
    }

    fn is_atom(&self, lit: Lit) -> bool {
        self.kind(lit) == Kind::Falling || self.kind(lit) == Kind::Varying && lit.is_positive()
    }

    fn add_component(&mut self, component: &mut Component) {
        let is_saturated = component.has_varying || component.has_sum && component.has_rising;
        component.failure = is_saturated.then(|| self.program.new_atom());
        let mut unchanged = Vec::new();
        for &var in &component.vars {
            let (atom, lit) = (
                self.atom(var),
                [true, false].map(|value| var.with(value)).into_iter().find(|&lit| self.minimised.has(lit)),
            );
            let held = lit.map(in_model);
            if let Some(held) = held {
                self.program.forbid(&[held, atom.negative()]);
                self.program.forbid(&[!held, atom.positive()]);
                unchanged.extend(is_saturated.then(|| self.program.define([&[!held][..], &[atom.positive()]])));
            }
            if let Some(failure) = component.failure {
                self.program.derive(&[atom], &held.into_iter().chain([failure.positive()]).collect::<Vec<_>>());
            }
        }
        if let Some(failure) = component.failure {
            self.program.derive(&[failure], &unchanged);
            self.program.forbid(&[failure.negative()]);
        }
    }

    fn add_clause(&mut self, clause: &Sum, failure: Option<Atom>) {
        let (mut head, mut body) = (Vec::new(), Vec::new());
        // Saturation makes all varying atoms true, and the rule must hold even so.
        let (mut is_endangered, mut is_rescued) = (false, false);
        for lit in clause.lits() {
            match self.kind(lit) {
                Kind::Fixed => body.push(!in_model(lit)),
                _ if self.is_atom(lit) => head.push(self.atom(lit.var())),
                _ => body.push(self.atom(lit.var()).positive()),
            }
            if self.kind(lit) == Kind::Varying {
                *if lit.is_positive() { &mut is_rescued } else { &mut is_endangered } = true;
            }
        }
        head.extend(failure.filter(|_| is_endangered && !is_rescued));
        self.program.derive(&head, &body);
    }

    /// A true term is needed if the sum falls short without it.
    fn add_monotone_sum(&mut self, sum: &Sum) {
        let (body, weights): (Vec<Literal>, Vec<i64>) = sum.terms.iter().map(|term| (in_model(term.0), term.1)).unzip();
        let mut terms: Vec<_> = sum.terms.iter().filter(|term| self.kind(term.0) == Kind::Falling).collect();
        terms.sort_by_key(|term| term.1);
        for group in terms.chunk_by(|a, b| a.1 == b.1) {
            let has_slack = self.program.new_atom();
            self.derive_by_sum(has_slack, &body, &weights, sum.bound + group[0].1);
            for &&(lit, _) in group {
                self.program.derive(&[self.atom(lit.var())], &[in_model(lit), has_slack.negative()]);
            }
        }
    }

    fn add_sum(&mut self, sum: &Sum, failure: Atom) {
        let (body, weights): (Vec<_>, Vec<_>) =
            sum.terms.iter().map(|term| (self.falsity(term.0, failure), term.1)).unzip();
        self.derive_by_sum(failure, &body, &weights, sum.total() - sum.bound + 1);
    }

    /// Says that the rival lacks `lit`, without negating an atom of the rival.
    fn falsity(&mut self, lit: Lit, failure: Atom) -> Literal {
        let atom = self.atom(lit.var());
        if self.kind(lit) == Kind::Fixed {
            return !in_model(lit);
        } else if !self.is_atom(lit) {
            return atom.positive();
        }
        let negation = self.negations[lit.var().index()].get_or_insert_with(|| {
            let negation = self.program.new_atom();
            self.program.derive(&[atom, negation], &[]);
            self.program.derive(&[negation], &[failure.positive()]);
            negation
        });
        negation.positive()
    }

    fn derive_by_sum(&mut self, head: Atom, body: &[Literal], weights: &[i64], bound: i64) {
        let sum = Some(WeightBody { bound, weights });
        self.program.add_rule(Rule { kind: HeadKind::Disjunction, head: &[head], body, sum });
    }
}

/// Both theories, where the first variables of `added` are those of `theory`.
fn joined(theory: &Theory, added: &Theory) -> Theory {
    let (mut whole, role) = (theory.clone(), theory.auxiliary_role());
    while whole.var_count < added.var_count {
        whole.new_var_as(role);
    }
    let node = |node: &Node| Node(theory.nodes.len() as u32 + node.0);
    whole.clauses.append(&added.clauses);
    whole.sums.extend_from_slice(&added.sums);
    whole.nodes.extend_from_slice(&added.nodes);
    whole.supports.extend(added.supports.iter().map(|support| Support {
        heads: support.heads.iter().map(node).collect(),
        body: support.body.iter().map(node).collect(),
        condition: support.condition.clone(),
    }));
    whole.recursive_sums.extend(added.recursive_sums.iter().map(|sum| sum.renamed(node, |&lit| lit)));
    whole
}
