//! A ProbLog program as clauses whose bodies are plain conjunctions.
//!
//! A disjunction in a body, and a negation of anything but an atom, becomes a predicate of its own.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Refusal;
use super::builtins::Builtin;
use super::terms::{Symbol, Term, Terms};
use super::transform::renamed;
use crate::core::theory::strong_components;
use crate::input::probabilistic::places::{Files, Place};

/// Each level looks at all that is within it.
const MOST_NESTING: usize = 100;

#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// With the number of its predicate.
    Call(Term, usize),
    /// Lastly, a tuple of the variables that it shares with the rest of the clause.
    Not(Term, usize, Term),
    Builtin(Term, Builtin),
}

impl Goal {
    pub fn callee(self) -> Option<usize> {
        match self {
            Self::Call(_, callee) | Self::Not(_, callee, _) => Some(callee),
            Self::Builtin(..) => None,
        }
    }
}

pub(super) struct Clause {
    pub head: Term,
    pub predicate: usize,
    pub body: Rc<[Goal]>,
    /// The name of each.
    pub variables: Rc<[Box<str>]>,
    pub annotation: Option<Annotation>,
    pub place: Place,
}

/// What makes a clause one of the heads of an annotated disjunction.
#[derive(Clone, Copy)]
pub(super) struct Annotation {
    /// Each ground instance of this term is a draw.
    pub instance: Term,
    /// Tuples with all heads, and with their probabilities.
    pub heads: Term,
    pub probabilities: Term,
    pub index: usize,
}

pub(super) struct Predicate {
    pub signature: (Symbol, usize),
    pub clauses: Vec<usize>,
    /// Whether it has nothing but ground facts without probabilities.
    pub is_data: bool,
    pub is_from_library: bool,
    /// Whether a clause for it has a probability.
    pub draws: bool,
    /// Whether an intervention keeps some of its atoms from being derived.
    pub is_cut: bool,
    /// If it has negated heads, the symbols of the predicates that took over its clauses.
    pub parts: Vec<Symbol>,
    /// No predicate calls one of a higher stratum, and those of one stratum call each other.
    pub stratum: u32,
}

#[derive(Default)]
pub(super) struct Clauses {
    pub files: Files,
    pub all: Vec<Clause>,
    pub predicates: Vec<Predicate>,
    numbers: FxHashMap<(Symbol, usize), usize>,
    facts: FxHashSet<Term>,
    own_symbols: u32,
    /// For each predicate with negated heads, the symbol that those have.
    pub inhibitors: FxHashMap<(Symbol, usize), Symbol>,
    /// The atoms that no clause may derive.
    pub cut: FxHashSet<Term>,
    /// The ground atoms that are written out in evidence.
    pub observed: Vec<(Term, Place)>,
}

/// A rule of the program, or one that stands for a part of a body.
struct Draft {
    heads: Vec<Term>,
    /// Tuples with the probabilities, and with the heads as they are written.
    probabilities: Option<[Term; 2]>,
    body: Option<Term>,
    nesting: usize,
}

impl Clauses {
    pub fn stratify(&mut self) {
        let calls = self.all.iter().flat_map(|clause| {
            clause.body.iter().filter_map(|goal| Some((clause.predicate as u32, goal.callee()? as u32)))
        });
        let strata = strong_components(self.predicates.len(), calls);
        for (predicate, stratum) in self.predicates.iter_mut().zip(strata) {
            predicate.stratum = stratum;
        }
    }

    /// The program's own predicates whose atoms may be uncertain.
    pub fn depending_on_draws(&self) -> Vec<usize> {
        let stratum = |predicate: usize| self.predicates[predicate].stratum as usize;
        let (mut depends, mut clauses) = (vec![false; self.predicates.len()], Vec::from_iter(&self.all));
        clauses.sort_by_key(|clause| stratum(clause.predicate));
        for Clause { predicate, annotation, body, .. } in clauses {
            let inherits = body.iter().filter_map(|goal| goal.callee()).any(|callee| depends[stratum(callee)]);
            depends[stratum(*predicate)] |= annotation.is_some() || inherits;
        }
        let is_own = |own: &Predicate| !own.is_from_library && matches!(own.signature.0, Symbol::Functor(_));
        (0..self.predicates.len()).filter(|&own| depends[stratum(own)] && is_own(&self.predicates[own])).collect()
    }

    /// The number of the predicate of `atom`, if that has clauses.
    pub fn defined(&self, atom: Term, terms: &Terms) -> Option<usize> {
        let number = self.numbers.get(&(terms.symbol(atom), terms.arguments(atom).len())).copied();
        number.filter(|&number| !self.predicates[number].clauses.is_empty())
    }

    pub fn add(
        &mut self,
        term: Term,
        variables: Rc<[Box<str>]>,
        place: Place,
        terms: &mut Terms,
    ) -> Result<(), Refusal> {
        let (head, body) = match terms.functor(term) {
            Some((":-" | "<-", &[head, body])) => (head, Some(body)),
            _ => (term, None),
        };
        let mut drafts = Vec::new();
        let head = self.statement(head, body.is_none().then_some(place), &mut drafts, terms)?;
        drafts.push(self.draft(head, body, terms)?);
        while let Some(Draft { heads, probabilities, body, nesting }) = drafts.pop() {
            if nesting > MOST_NESTING {
                return Err(format!("negations and disjunctions are nested more than {MOST_NESTING} deep"));
            }
            let outer = outer_variables(heads.iter().chain(probabilities.iter().flatten()), body, terms);
            let mut goals = Vec::new();
            for goal in body.map(|body| terms.operands(body, ",")).unwrap_or_default() {
                let mut define = |head, body| {
                    drafts.push(Draft { heads: vec![head], probabilities: None, body, nesting: nesting + 1 })
                };
                goals.push(self.goal(goal, &outer, &mut define, terms)?);
            }
            let drawn = probabilities.map(|[probabilities, heads]| Annotation {
                instance: self.own_term(outer.iter(), terms),
                heads,
                probabilities,
                index: 0,
            });
            let body: Rc<[Goal]> = goals.into();
            for (index, head) in heads.into_iter().enumerate() {
                let is_data = body.is_empty() && drawn.is_none() && terms.is_ground(head);
                if is_data && !self.facts.insert(head) {
                    continue;
                }
                let annotation = drawn.map(|drawn| Annotation { index, ..drawn });
                let predicate = self.predicate(head, terms);
                self.predicates[predicate].clauses.push(self.all.len());
                self.predicates[predicate].is_data &= is_data;
                self.predicates[predicate].draws |= annotation.is_some();
                let (body, variables) = (body.clone(), variables.clone());
                self.all.push(Clause { head, predicate, body, variables, annotation, place });
            }
        }
        Ok(())
    }

    /// If `head` asks for or observes a conjunction or a disjunction, puts a new atom in its place. The arguments of that
    /// are the formula and its variables outside negations. A statement without a body has a `place`.
    fn statement(
        &mut self,
        head: Term,
        place: Option<Place>,
        drafts: &mut Vec<Draft>,
        terms: &mut Terms,
    ) -> Result<Term, Refusal> {
        let (is_evidence, mut arguments) = match terms.functor(head) {
            Some(("query", arguments @ [_])) => (false, arguments.to_vec()),
            Some(("evidence", arguments @ ([_] | [_, _]))) => (true, arguments.to_vec()),
            _ => return Ok(head),
        };
        let (formula, is_positive) = terms.without_negation(arguments[0]);
        let (mut pending, mut has_atom) = (vec![formula], false);
        while let Some(term) = pending.pop() {
            match terms.functor(term) {
                Some((name, operands)) if is_connective(name, operands.len()) => pending.extend(operands),
                Some((name, operands)) if Builtin::named(name, operands.len()).is_some() => {}
                _ => {
                    has_atom = true;
                    self.observed.extend(place.filter(|_| is_evidence && terms.is_ground(term)).map(|at| (term, at)));
                }
            }
        }
        if !has_atom {
            return Err(format!("expected an atom, found {}", terms.quote(formula)));
        }
        if !terms.functor(formula).is_some_and(|(name, operands)| is_connective(name, operands.len())) {
            return Ok(head);
        }
        let variables = self.own_term(outer_variables([], Some(formula), terms).iter(), terms);
        let atom = terms.make(self.own_symbol(), &[formula, variables]);
        drafts.push(Draft { heads: vec![atom], probabilities: None, body: Some(formula), nesting: 0 });
        arguments[0] = if is_positive { atom } else { terms.make(terms.symbol(arguments[0]), &[atom]) };
        Ok(terms.make(terms.symbol(head), &arguments))
    }

    fn draft(&mut self, head: Term, body: Option<Term>, terms: &mut Terms) -> Result<Draft, Refusal> {
        let (mut heads, mut probabilities, mut written) = (terms.operands(head, ";"), Vec::new(), Vec::new());
        for head in &mut heads {
            if let Some(("::", &[probability, atom])) = terms.functor(*head) {
                probabilities.push(probability);
                written.push(atom);
                *head = atom;
            }
            let (atom, is_positive) = terms.without_negation(*head);
            let problem = match terms.functor(atom).map(|(name, arguments)| (name, arguments.len())) {
                Some((":", 2)) => "scopes and the notation `head:probability` are not supported",
                Some((name, arity)) if Builtin::named(name, arity).is_some() => "it is built in",
                None | Some(("," | ";" | "::" | ":-" | "<-" | "-->" | "->" | ".", 2) | ("\\+" | "not", 1)) => {
                    "it is no atom"
                }
                Some(_) if is_positive => continue,
                Some((_, arity)) => {
                    let fresh = self.own_symbol();
                    *head = renamed(atom, *self.inhibitors.entry((terms.symbol(atom), arity)).or_insert(fresh), terms);
                    continue;
                }
            };
            return Err(format!("{} cannot be a head: {problem}", terms.quote(*head)));
        }
        if heads.len() > probabilities.len().max(1) {
            return Err("each head of a disjunction needs a probability".into());
        }
        let probabilities =
            (!probabilities.is_empty()).then(|| [probabilities, written].map(|own| terms.make(Symbol::Own(0), &own)));
        Ok(Draft { heads, probabilities, body, nesting: 0 })
    }

    /// `define` gets the heads and bodies of the rules that the goal needs.
    fn goal(
        &mut self,
        goal: Term,
        outer: &BTreeSet<u32>,
        define: &mut dyn FnMut(Term, Option<Term>),
        terms: &mut Terms,
    ) -> Result<Goal, Refusal> {
        let (negated, inner) = (terms.negated(goal), terms.negated(goal).unwrap_or(goal));
        let Some((name, arguments)) = terms.functor(inner) else {
            return Err(format!("{} is called, but is no atom; meta-calls are not supported", terms.quote(inner)));
        };
        let builtin = Builtin::named(name, arguments.len());
        let is_atom = builtin.is_none() && !is_connective(name, arguments.len());
        match (negated, builtin) {
            (None, Some(builtin)) => return Ok(Goal::Builtin(goal, builtin)),
            (None, None) if is_atom => return Ok(Goal::Call(goal, self.predicate(goal, terms))),
            _ => {}
        }
        let shared = self.own_term(outer_variables([&inner], None, terms).intersection(outer), terms);
        let call = if is_atom { inner } else { shared };
        if !is_atom {
            for branch in terms.operands(inner, ";").into_iter().rev() {
                define(shared, Some(branch));
            }
        }
        let predicate = self.predicate(call, terms);
        Ok(if negated.is_some() { Goal::Not(call, predicate, shared) } else { Goal::Call(call, predicate) })
    }

    fn own_term<'a>(&mut self, variables: impl Iterator<Item = &'a u32>, terms: &mut Terms) -> Term {
        let arguments: Vec<Term> = variables.map(|&number| terms.variable(number as usize)).collect();
        terms.make(self.own_symbol(), &arguments)
    }

    pub fn own_symbol(&mut self) -> Symbol {
        self.own_symbols += 1;
        Symbol::Own(self.own_symbols)
    }

    /// The number of the predicate of `atom`, which is made if it is new.
    pub fn predicate(&mut self, atom: Term, terms: &Terms) -> usize {
        let signature = (terms.symbol(atom), terms.arguments(atom).len());
        *self.numbers.entry(signature).or_insert_with(|| {
            let (clauses, parts, is_from_library, draws, is_cut, stratum) = Default::default();
            let is_data = true;
            self.predicates.push(Predicate {
                signature,
                clauses,
                is_data,
                is_from_library,
                draws,
                is_cut,
                parts,
                stratum,
            });
            self.predicates.len() - 1
        })
    }
}

fn is_connective(name: &str, arity: usize) -> bool {
    matches!((name, arity), ("," | ";", 2) | ("\\+" | "not", 1))
}

/// The variables of `wholes`, and those that `body` has outside its negations.
fn outer_variables<'a>(wholes: impl IntoIterator<Item = &'a Term>, body: Option<Term>, terms: &Terms) -> BTreeSet<u32> {
    let mut pending: Vec<_> =
        wholes.into_iter().map(|&term| (term, false)).chain(body.map(|body| (body, true))).collect();
    let mut variables = BTreeSet::new();
    while let Some((term, is_goal)) = pending.pop() {
        if let Symbol::Variable(number) = terms.symbol(term) {
            variables.insert(number);
        } else if !terms.is_ground(term) && (!is_goal || terms.negated(term).is_none()) {
            let has_goals = is_goal && matches!(terms.functor(term), Some(("," | ";", [_, _])));
            pending.extend(terms.arguments(term).iter().map(|&argument| (argument, has_goals)));
        }
    }
    variables
}
