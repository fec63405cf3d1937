//! A ProbLog program as clauses whose bodies are plain conjunctions.
//!
//! A disjunction in a body, and a negation of anything but an atom, becomes a predicate of its own.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::builtins::Builtin;
use super::terms::{Arguments, Symbol, Term, Terms};
use super::tokens::Tokens;
use super::{Refusal, parser};
use crate::core::error::{Error, ErrorKind};
use crate::core::theory::strong_components;

/// Each level looks at all that is within it.
const MOST_NESTING: usize = 100;

/// What `:- use_module(library(lists))` gives.
const LISTS: &str = "
    member(X, [X|_]).         member(X, [_|Rest]) :- member(X, Rest).
    append([], List, List).   append([X|Front], Back, [X|All]) :- append(Front, Back, All).
    select(X, [X|Rest], Rest). select(X, [Y|Rest], [Y|Others]) :- select(X, Rest, Others).";

/// The number of a file, and a line.
pub(super) type Place = (usize, u64);

#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// With the number of its predicate.
    Call(Term, usize),
    /// Lastly, a tuple of the variables that it shares with the rest of the clause.
    Not(Term, usize, Term),
    Builtin(Term, Builtin),
}

pub(super) struct Clause {
    pub head: Term,
    pub predicate: usize,
    pub body: Rc<[Goal]>,
    pub variable_count: usize,
    pub annotation: Option<Annotation>,
    pub place: Place,
}

/// What makes a clause one of the heads of an annotated disjunction.
#[derive(Clone, Copy)]
pub(super) struct Annotation {
    /// Each ground instance of this term is a draw.
    pub instance: Term,
    /// A tuple with those of all heads.
    pub probabilities: Term,
    pub index: usize,
}

pub(super) struct Predicate {
    pub signature: (Symbol, usize),
    pub clauses: Vec<usize>,
    /// Whether it has nothing but ground facts without probabilities.
    pub is_data: bool,
    pub is_from_library: bool,
    /// No predicate calls one of a higher stratum, and those of one stratum call each other.
    pub stratum: u32,
}

#[derive(Default)]
pub(super) struct Clauses {
    pub files: Vec<String>,
    pub all: Vec<Clause>,
    pub predicates: Vec<Predicate>,
    numbers: FxHashMap<(Symbol, usize), usize>,
    facts: FxHashSet<Term>,
    own_symbols: u32,
    /// Where the library of lists is asked for.
    wants_lists: Option<Place>,
}

/// A rule of the program, or one that stands for a part of a body.
struct Draft {
    heads: Vec<Term>,
    probabilities: Option<Term>,
    body: Option<Term>,
    nesting: usize,
}

impl Clauses {
    /// `texts` has names and contents.
    pub fn new(texts: &[(&str, &[u8])], terms: &mut Terms) -> Result<Self, Error> {
        let mut clauses = Self { files: texts.iter().map(|text| text.0.to_owned()).collect(), ..Self::default() };
        for (file, (_, content)) in texts.iter().enumerate() {
            clauses.read(&String::from_utf8_lossy(content), |line| (file, line), terms)?;
        }
        if let Some(place) = clauses.wants_lists {
            let first = clauses.all.len();
            clauses.read(LISTS, |_| place, terms)?;
            for number in clauses.all[first..].iter().map(|clause| clause.predicate).collect::<Vec<_>>() {
                clauses.predicates[number].is_from_library = true;
                if let Some(own) = clauses.all[..first].get(clauses.predicates[number].clauses[0]) {
                    let message = format!("{} is also defined by the library of lists", terms.quote(own.head));
                    return Err(clauses.error(own.place, message));
                }
            }
        }
        (0..clauses.all.len()).for_each(|clause| clauses.linearise(clause, terms));
        let calls = clauses.all.iter().flat_map(|clause| {
            clause.body.iter().filter_map(|goal| match *goal {
                Goal::Call(_, callee) | Goal::Not(_, callee, _) => Some((clause.predicate as u32, callee as u32)),
                Goal::Builtin(..) => None,
            })
        });
        let strata = strong_components(clauses.predicates.len(), calls);
        clauses.predicates.iter_mut().zip(strata).for_each(|(predicate, stratum)| predicate.stratum = stratum);
        Ok(clauses)
    }

    pub fn error(&self, (file, line): Place, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Input, message).in_file(&self.files[file]).at_line(line)
    }

    /// The number of the predicate of `atom`, if that has clauses.
    pub fn defined(&self, atom: Term, terms: &Terms) -> Option<usize> {
        let number = self.numbers.get(&(terms.symbol(atom), terms.arguments(atom).len())).copied();
        number.filter(|&number| !self.predicates[number].clauses.is_empty())
    }

    /// If the clause is `p(A,C) :- p(A,B), p(B,C)`, has its second call take a single step: a new predicate with the
    /// other clauses of `p`. The closure is the same, and a question about one start does not involve all pairs.
    fn linearise(&mut self, number: usize, terms: &mut Terms) {
        let Clause { head, predicate, annotation, variable_count, place, ref body } = self.all[number];
        let (&[Goal::Call(first, one), Goal::Call(second, other)], None) = (&body[..], annotation) else { return };
        let (left, right) = (terms.arguments(first), terms.arguments(second));
        let joins = |left: &[Term], right: &[Term]| match (terms.arguments(head), left, right) {
            (&[a, c], &[from, b], &[middle, to]) => {
                let are_variables = [a, b, c].iter().all(|&own| matches!(terms.symbol(own), Symbol::Variable(_)));
                are_variables && (from, middle, to) == (a, b, c) && variable_count == 3
            }
            _ => false,
        };
        let is_join = [one, other] == [predicate; 2] && (joins(left, right) || joins(right, left));
        if !is_join || self.predicates[predicate].clauses.len() == 1 {
            return;
        }
        self.own_symbols += 1;
        let symbol = Symbol::Own(self.own_symbols);
        let mut renamed = |atom: Term| terms.make(symbol, &Arguments::from_slice(terms.arguments(atom)));
        let mut others = std::mem::replace(&mut self.predicates[predicate].clauses, vec![self.all.len(), number]);
        others.retain(|&own| own != number);
        others.iter().for_each(|&own| self.all[own].head = renamed(self.all[own].head));
        let (whole, last) = (renamed(head), renamed(second));
        let step = self.predicate(whole, terms);
        others.iter().for_each(|&own| self.all[own].predicate = step);
        (self.predicates[step].clauses, self.predicates[step].is_data) = (others, false);
        self.all[number].body = [Goal::Call(first, predicate), Goal::Call(last, step)].into();
        self.all.push(Clause {
            head,
            predicate,
            body: [Goal::Call(whole, step)].into(),
            variable_count,
            annotation,
            place,
        });
    }

    fn read(&mut self, text: &str, place: impl Fn(u64) -> Place, terms: &mut Terms) -> Result<(), Error> {
        let mut tokens = Tokens::new(text);
        while tokens.has_more().map_err(|refusal| self.error(place(tokens.line), refusal))? {
            let start = place(tokens.line);
            let parsed = parser::clause(&mut tokens, terms);
            let (term, variable_count) = parsed.map_err(|refusal| self.error(place(tokens.line), refusal))?;
            self.add(term, variable_count, start, terms).map_err(|refusal| self.error(start, refusal))?;
        }
        Ok(())
    }

    fn add(&mut self, term: Term, variable_count: usize, place: Place, terms: &mut Terms) -> Result<(), Refusal> {
        let (head, body) = match terms.functor(term) {
            Some((":-" | "<-", &[head, body])) => (head, Some(body)),
            Some((":-", &[goal])) if terms.text(goal)? == "use_module(library(lists))" => {
                self.wants_lists = Some(place);
                return Ok(());
            }
            Some((":-", &[goal])) => {
                let hint = "for a constraint, use evidence or clingo's language in a .lp file";
                return Err(format!("the directive {} is not supported; {hint}", terms.quote(goal)));
            }
            _ => (term, None),
        };
        let mut drafts = vec![draft(head, body, terms)?];
        while let Some(Draft { heads, probabilities, body, nesting }) = drafts.pop() {
            if nesting > MOST_NESTING {
                return Err(format!("negations and disjunctions are nested more than {MOST_NESTING} deep"));
            }
            let outer = outer_variables(heads.iter().chain(&probabilities), body, terms);
            let mut goals = Vec::new();
            for goal in body.map(|body| terms.operands(body, ",")).unwrap_or_default() {
                let mut define = |head, body| {
                    drafts.push(Draft { heads: vec![head], probabilities: None, body, nesting: nesting + 1 })
                };
                goals.push(self.goal(goal, &outer, &mut define, terms)?);
            }
            let drawn = probabilities.map(|probabilities| (self.own_term(outer.iter(), terms), probabilities));
            let body: Rc<[Goal]> = goals.into();
            for (index, head) in heads.into_iter().enumerate() {
                let is_data = body.is_empty() && drawn.is_none() && terms.is_ground(head);
                if is_data && !self.facts.insert(head) {
                    continue;
                }
                let annotation = drawn.map(|(instance, probabilities)| Annotation { instance, probabilities, index });
                let predicate = self.predicate(head, terms);
                self.predicates[predicate].clauses.push(self.all.len());
                self.predicates[predicate].is_data &= is_data;
                self.all.push(Clause { head, predicate, body: body.clone(), variable_count, annotation, place });
            }
        }
        Ok(())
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
            terms.operands(inner, ";").into_iter().rev().for_each(|branch| define(shared, Some(branch)));
        }
        let predicate = self.predicate(call, terms);
        Ok(if negated.is_some() { Goal::Not(call, predicate, shared) } else { Goal::Call(call, predicate) })
    }

    fn own_term<'a>(&mut self, variables: impl Iterator<Item = &'a u32>, terms: &mut Terms) -> Term {
        let arguments: Vec<Term> = variables.map(|&number| terms.variable(number as usize)).collect();
        self.own_symbols += 1;
        terms.make(Symbol::Own(self.own_symbols), &arguments)
    }

    fn predicate(&mut self, atom: Term, terms: &Terms) -> usize {
        let signature = (terms.symbol(atom), terms.arguments(atom).len());
        *self.numbers.entry(signature).or_insert_with(|| {
            let clauses = Vec::new();
            self.predicates.push(Predicate { signature, clauses, is_data: true, is_from_library: false, stratum: 0 });
            self.predicates.len() - 1
        })
    }
}

fn is_connective(name: &str, arity: usize) -> bool {
    matches!((name, arity), ("," | ";", 2) | ("\\+" | "not", 1))
}

fn draft(head: Term, body: Option<Term>, terms: &mut Terms) -> Result<Draft, Refusal> {
    let (mut heads, mut probabilities) = (terms.operands(head, ";"), Vec::new());
    for head in &mut heads {
        if let Some(("::", &[probability, atom])) = terms.functor(*head) {
            probabilities.push(probability);
            *head = atom;
        }
        let problem = match terms.functor(*head).map(|(name, arguments)| (name, arguments.len())) {
            Some(("\\+" | "not", 1)) => "negated heads are not supported",
            Some((":", 2)) => "scopes and the notation `head:probability` are not supported",
            Some((name, arity)) if Builtin::named(name, arity).is_some() => "it is built in",
            None | Some(("," | ";" | "::" | ":-" | "<-" | "-->" | "->" | ".", 2)) => "it is no atom",
            Some(_) => continue,
        };
        return Err(format!("{} cannot be a head: {problem}", terms.quote(*head)));
    }
    if heads.len() > probabilities.len().max(1) {
        return Err("each head of a disjunction needs a probability".into());
    }
    let probabilities = (!probabilities.is_empty()).then(|| terms.make(Symbol::Own(0), &probabilities));
    Ok(Draft { heads, probabilities, body, nesting: 0 })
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
