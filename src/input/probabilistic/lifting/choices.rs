//! Conditional tables that are written as choice rules with weights.
//!
//! `1 { row(1..3) } 1 :- body.` is a draw that is made where its body holds, if its atoms have weights only for being true
//! and serve only to derive others. Its weights need not add up to 1.

use num_rational::BigRational;
use num_traits::{One, Signed};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::control::Control;
use crate::core::lists::Lists;
use crate::core::memory::Memory;
use crate::core::program::{Atom, HeadKind, Literal, Program, Rule};
use crate::input::probabilistic::Model;
use crate::input::probabilistic::draws::{Distribution, Draw};

impl Program {
    /// A program with the same total weight for each set of shown atoms, as [`Model::tabulated`] gives it.
    pub(crate) fn tabulated(&self, memory: &Memory, control: &Control) -> Option<Self> {
        if self.literal_weights.is_empty() || !self.costs.is_empty() || self.is_formula() || self.is_projected() {
            return None;
        }
        let choices = Vec::from_iter(self.rules().filter(|rule| rule.kind == HeadKind::Choice));
        choices.iter().any(|rule| rule.head.len() > 1 && !rule.body.is_empty()).then_some(())?;
        let (bounds, mut weights) = (Bounds::new(self), FxHashMap::<Atom, BigRational>::default());
        let (mut program, mut is_replaced) = (self.clone(), vec![false; self.rule_count()]);
        program.retain_hidden_names(|_| false);
        program.literal_weights.clear();
        for own in &self.literal_weights {
            let is_chosen = bounds.only_rule(own.atom).is_some_and(|rule| rule.kind == HeadKind::Choice);
            match is_chosen && own.if_false.is_one() && own.if_true.is_positive() {
                true => *weights.entry(own.atom).or_insert_with(One::one) *= &own.if_true,
                false => program.literal_weights.push(own.clone()),
            }
        }
        for (number, rule) in self.rules().enumerate() {
            is_replaced[number] |= rule.kind == HeadKind::Choice;
            for other in if rule.kind == HeadKind::Choice { bounds.exactly_one(rule)? } else { Vec::new() } {
                is_replaced[other] = true;
            }
        }
        // The atoms of the bounds are about to lose their rules.
        let is_bound = |own: Atom| {
            bounds.definitions[own.index()]
                .iter()
                .any(|&rule| is_replaced[rule] && self.rule(rule).kind != HeadKind::Choice)
        };
        let mut seen = self
            .names()
            .flat_map(|name| name.1)
            .map(|own| own.atom())
            .chain(self.literal_weights.iter().map(|own| own.atom));
        (!seen.any(is_bound)).then_some(())?;
        // Where an atom of a choice serves only to derive others, they may as well read its body and its outcome.
        let (mut meanings, mut draws) = (FxHashMap::<Atom, Vec<Literal>>::default(), Vec::new());
        program.retain_rules(|number, _| !is_replaced[number]);
        let mut is_needed = FxHashSet::from_iter(program.names().flat_map(|name| name.1).map(|own| own.atom()));
        is_needed.extend(program.literal_weights.iter().map(|own| own.atom));
        let is_copy =
            |rule: Rule<'_>| matches!((rule.head, rule.body, rule.sum), ([_], [own], None) if own.is_positive());
        is_needed
            .extend(program.rules().filter(|&rule| !is_copy(rule)).flat_map(|rule| rule.body).map(|own| own.atom()));
        let read = FxHashSet::from_iter(program.rules().flat_map(|rule| rule.body).map(|own| own.atom()));
        let mut added = Vec::new();
        for rule in choices {
            let outcomes = Vec::from_iter(rule.head.iter().map(|_| program.new_atom().positive()));
            for (&atom, &outcome) in rule.head.iter().zip(&outcomes) {
                let body = [rule.body, &[outcome]].concat();
                if is_needed.contains(&atom) || !read.contains(&atom) {
                    added.push((atom, body));
                } else {
                    meanings.insert(atom, body);
                }
            }
            let values = Vec::from_iter(rule.head.iter().map(|atom| weights.remove(atom).unwrap_or_else(One::one)));
            draws.push(Draw { outcomes, distribution: Distribution::of_weights(&values), label: None });
        }
        let meaning = |rule: Rule<'_>| meanings.get(&rule.body.first()?.atom());
        added.extend(program.rules().filter_map(|rule| Some((*rule.head.first()?, meaning(rule)?.clone()))));
        program.retain_rules(|_, rule| meaning(rule).is_none());
        for (head, body) in added {
            program.derive(&[head], &body);
        }
        Model { program, draws, queries: Vec::new(), evidence: Vec::new() }.tabulated(memory, control)
    }
}

/// Recognises what the grounder makes of the bounds in `1 { ... } 1`.
struct Bounds<'a> {
    program: &'a Program,
    /// For each atom, the rules that derive it, and those that read it.
    definitions: Lists<usize>,
    readers: Lists<usize>,
}

impl<'a> Bounds<'a> {
    fn new(program: &'a Program) -> Self {
        let (rules, count) = (program.rules().enumerate(), program.atom_count());
        let heads = rules.clone().flat_map(|(number, rule)| rule.head.iter().map(move |own| (own.index(), number)));
        let bodies = rules.flat_map(|(number, rule)| rule.body.iter().map(move |own| (own.atom().index(), number)));
        Self { program, definitions: Lists::grouped(count, heads), readers: Lists::grouped(count, bodies) }
    }

    fn only_rule(&self, atom: Atom) -> Option<Rule<'a>> {
        if let [only] = self.definitions[atom.index()] { Some(self.program.rule(only)) } else { None }
    }

    /// The rules `some :- 1 {..}. many :- 2 {..}. one :- some, not many. :- body, not one.` of `choice`, if nothing else
    /// reads their atoms or derives its own.
    fn exactly_one(&self, choice: Rule<'_>) -> Option<Vec<usize>> {
        let atoms = FxHashSet::from_iter(choice.head.iter().map(|own| own.positive()));
        let is_own = choice.head.iter().all(|&own| self.only_rule(own).is_some());
        (is_own && atoms.len() == choice.head.len() && choice.sum.is_none()).then_some(())?;
        // The one rule of an atom that one other rule reads, with its number.
        let private = |atom: Atom| {
            let rule = self.only_rule(atom).filter(|own| own.kind == HeadKind::Disjunction && own.head.len() == 1)?;
            (self.readers[atom.index()].len() == 1).then(|| (rule, self.definitions[atom.index()][0]))
        };
        let at_least = |bound: i64, literal: Literal| {
            let (rule, number) = private(literal.atom()).filter(|_| literal.is_positive())?;
            let is_count = rule.sum.is_some_and(|sum| sum.bound == bound && sum.weights.iter().all(|&own| own == 1));
            (is_count && rule.body.len() == atoms.len() && FxHashSet::from_iter(rule.body.iter().copied()) == atoms)
                .then_some(number)
        };
        let next = |number: usize| {
            let &[head] = self.program.rule(number).head else { return None };
            self.readers[head.index()].first().copied()
        };
        self.readers[choice.head.first()?.index()].iter().find_map(|&sum| {
            let number = next(next(sum)?)?;
            let Rule { kind: HeadKind::Disjunction, head: [], body, sum: None } = self.program.rule(number) else {
                return None;
            };
            let (one, _) = body.split_last().filter(|(one, rest)| !one.is_positive() && *rest == choice.body)?;
            let (Rule { body: &[some, few], sum: None, .. }, both) = private(one.atom())? else { return None };
            Some(vec![at_least(1, some)?, at_least(2, !few)?, both, number])
        })
    }
}
