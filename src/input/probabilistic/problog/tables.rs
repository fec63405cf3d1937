//! The calls that were made, their answers, and the ground rules that derive those.
//!
//! As long as the program keeps within logic, an answer means the same whichever call finds it. The tables are then
//! *shared*: each answer is one atom, and a call takes its answers from a more general one if that was made before.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::terms::{Arguments, Symbol, Term, Terms};
use crate::core::program::{Atom, Literal, Program};

pub(super) type Body = SmallVec<[Literal; 4]>;

/// A bit for each argument of a call that is ground, where the others are distinct variables.
type Pattern = u64;

#[derive(Clone, Copy)]
pub(super) struct Answer {
    pub term: Term,
    pub atom: Atom,
    /// The clause that first gave it.
    pub clause: usize,
}

#[derive(Default)]
pub(super) struct Table {
    pub answers: Vec<Answer>,
    /// The consumers that have seen all of those.
    pub waiting: Vec<usize>,
    /// The patterns of the more special calls that take their answers from here.
    views: Vec<Pattern>,
    has_open_answer: bool,
    /// An atom that holds if any answer does, once a negation has asked for it.
    any: Option<Atom>,
}

#[derive(Default)]
pub(super) struct Tables {
    is_shared: bool,
    /// Whether sharing has turned out to be unsound, so that the grounding must start again.
    pub is_spoilt: bool,
    pub all: Vec<Table>,
    numbers: FxHashMap<Term, usize>,
    /// For each predicate, those of the calls that were resolved against its clauses.
    patterns: FxHashMap<(Symbol, usize), Vec<Pattern>>,
    resolved: FxHashSet<usize>,
    /// The atom of each answer of each table, and under `None` of each shared answer.
    atoms: FxHashMap<(Option<usize>, Term), Atom>,
    facts: FxHashSet<Atom>,
    rules: FxHashSet<(Atom, Body)>,
    pub program: Program,
    /// The clause of each rule.
    pub origins: Vec<usize>,
    /// The consumers that have answers to see.
    pub woken: Vec<usize>,
}

impl Tables {
    pub fn new(is_shared: bool) -> Self {
        Self { is_shared, ..Self::default() }
    }

    pub fn bytes(&self) -> usize {
        200 * self.all.len() + 64 * self.atoms.len() + 96 * self.rules.len()
    }

    pub fn is_fact(&self, atom: Atom) -> bool {
        self.facts.contains(&atom)
    }

    /// Takes note of a test whose outcome depends on the call.
    pub fn leave_logic(&mut self) {
        self.is_spoilt |= self.is_shared;
    }

    /// Every answer so far, in the order of the atoms.
    pub fn answers(&self) -> Vec<(Term, Atom)> {
        let mut answers: Vec<_> = self.atoms.iter().map(|(&(_, term), &atom)| (term, atom)).collect();
        answers.sort_unstable_by_key(|answer| answer.1);
        answers.dedup();
        answers
    }

    /// The table of `call`, and whether it has yet to be resolved against the clauses.
    pub fn of(&mut self, call: Term, terms: &mut Terms) -> (usize, bool) {
        if let Some(&table) = self.numbers.get(&call) {
            return (table, false);
        }
        if let Some(pattern) = pattern_of(call, terms).filter(|_| self.is_shared) {
            let known = self.patterns.entry((terms.symbol(call), terms.arguments(call).len())).or_default();
            let wider = known.iter().filter(|&&other| other != pattern && other & pattern == other);
            let mut general = wider.filter_map(|&other| self.numbers.get(&generalised(call, other, terms)).copied());
            match general.find(|table| self.resolved.contains(table) && !self.all[*table].has_open_answer) {
                Some(general) => {
                    if !self.all[general].views.contains(&pattern) {
                        self.all[general].views.push(pattern);
                        for own in self.all[general].answers.clone() {
                            self.pass(own, pattern, terms);
                        }
                    }
                    return (self.entry(call), false);
                }
                None if known.contains(&pattern) => {}
                None => known.push(pattern),
            }
            self.resolved.insert(self.all.len());
        }
        (self.entry(call), true)
    }

    fn entry(&mut self, call: Term) -> usize {
        *self.numbers.entry(call).or_insert_with(|| {
            self.all.push(Table::default());
            self.all.len() - 1
        })
    }

    /// Records that `clause` derives the answer `term` of `table` from `body`.
    pub fn derive(&mut self, table: usize, term: Term, body: Body, clause: usize, terms: &mut Terms) {
        let key = (Some(table).filter(|_| !self.is_shared), term);
        let known = self.atoms.get(&key).copied();
        let answer = Answer { term, atom: known.unwrap_or_else(|| self.program.new_atom()), clause };
        if self.is_shared && known.is_none() {
            self.atoms.insert(key, answer.atom);
        }
        self.add_rule(answer.atom, body, clause);
        if !self.add_answer(table, answer) {
            return;
        }
        if !terms.is_ground(term) {
            self.all[table].has_open_answer = true;
            self.is_spoilt |= !self.all[table].views.is_empty();
        }
        for view in 0..self.all[table].views.len() {
            self.pass(answer, self.all[table].views[view], terms);
        }
    }

    /// Hands an answer on to the one call of this pattern that it belongs to.
    fn pass(&mut self, answer: Answer, pattern: Pattern, terms: &mut Terms) {
        let table = self.entry(generalised(answer.term, pattern, terms));
        // A resolved call finds the answer itself, and hands it on to its own views.
        if !self.resolved.contains(&table) {
            self.add_answer(table, answer);
        }
    }

    /// Says whether it is new.
    fn add_answer(&mut self, table: usize, answer: Answer) -> bool {
        let is_new = self.atoms.insert((Some(table), answer.term), answer.atom).is_none();
        if is_new {
            self.all[table].answers.push(answer);
            self.woken.append(&mut self.all[table].waiting);
            if let Some(any) = self.all[table].any {
                self.include(any, answer);
            }
        }
        is_new
    }

    /// An atom that holds if any answer of `table` does, even one that is yet to come.
    pub fn any(&mut self, table: usize) -> Atom {
        self.all[table].any.unwrap_or_else(|| {
            let any = *self.all[table].any.insert(self.program.new_atom());
            for answer in self.all[table].answers.clone() {
                self.include(any, answer);
            }
            any
        })
    }

    fn include(&mut self, any: Atom, answer: Answer) {
        let body = Some(answer.atom).filter(|&atom| !self.is_fact(atom)).map(Atom::positive);
        self.add_rule(any, body.into_iter().collect(), answer.clause);
    }

    fn add_rule(&mut self, head: Atom, body: Body, clause: usize) {
        if self.is_fact(head) || body.contains(&head.positive()) {
            return;
        }
        let is_new = if body.is_empty() { self.facts.insert(head) } else { self.rules.insert((head, body.clone())) };
        if is_new {
            self.program.derive(&[head], &body);
            self.origins.push(clause);
        }
    }
}

fn pattern_of(call: Term, terms: &Terms) -> Option<Pattern> {
    let (mut pattern, mut variable_count) = (0, 0);
    for (position, &argument) in (0..).zip(terms.arguments(call)) {
        match terms.symbol(argument) {
            Symbol::Variable(number) if number == variable_count && position < Pattern::BITS => variable_count += 1,
            _ if terms.is_ground(argument) => pattern |= Pattern::checked_shl(1, position)?,
            _ => return None,
        }
    }
    Some(pattern)
}

/// `atom` with variables for the arguments that are not in `pattern`.
fn generalised(atom: Term, pattern: Pattern, terms: &mut Terms) -> Term {
    let mut arguments = Arguments::from_slice(terms.arguments(atom));
    let open = arguments.iter_mut().enumerate().filter(|(position, _)| pattern >> position & 1 == 0);
    for (number, (_, argument)) in open.enumerate() {
        *argument = terms.variable(number);
    }
    terms.make(terms.symbol(atom), &arguments)
}
