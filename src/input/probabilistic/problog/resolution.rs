//! Grounds from the queries down, by resolution with tables (Tamaki and Sato, 1986), from left to right as ProbLog does.
//!
//! So variables may get their values from the caller, and a recursion over all integers ends if each call's does. Every
//! draw is taken to be possible. What a derivation has assumed becomes the body of a ground rule.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::bindings::Bindings;
use super::builtins::Outcome;
use super::clauses::{Annotation, Clauses, Goal};
use super::index::Index;
use super::tables::{Body, Tables};
use super::terms::{Term, Terms};
use super::{Refusal, UNBOUND, chance};
use crate::core::control::Control;
use crate::core::error::Error;
use crate::core::memory::Memory;
use crate::core::program::Literal;
use crate::input::probabilistic::draws::{Distribution, Draw, Label};
use crate::input::probabilistic::places::Place;

/// The limits are looked at after this many steps.
const STEPS_PER_CHECK: u64 = 1 << 10;

/// A clause that is proven up to one of its goals.
#[derive(Clone)]
struct State {
    clause: usize,
    position: usize,
    /// The table that it answers.
    table: usize,
    bindings: Bindings,
    body: Body,
}

/// A state that goes on once for each answer of a table.
struct Consumer {
    state: State,
    call: Term,
    table: usize,
    seen: usize,
}

enum Task {
    Advance(State),
    /// Goes on with each value from the first to the second for the term.
    Count(State, Term, i64, i64),
}

pub(super) struct Limits<'a> {
    pub control: &'a Control,
    pub memory: Memory,
}

pub(super) struct Resolution<'a> {
    pub clauses: &'a Clauses,
    pub terms: &'a mut Terms,
    pub tables: Tables,
    pub draws: Vec<Draw>,
    pub has_labels: bool,
    pub steps: u64,
    pub most_steps: u64,
    limits: &'a Limits<'a>,
    index: Index,
    instances: FxHashMap<Term, usize>,
    distributions: FxHashMap<Term, Distribution>,
    tasks: Vec<Task>,
    consumers: Vec<Consumer>,
    /// States past a negation, with its table. They wait until nothing else can be done, and the lowest stratum goes
    /// first. A table of a lower stratum is then complete, so a negation that surely fails ends its derivation.
    negations: BTreeMap<(u32, Reverse<u64>), (State, usize, usize)>,
}

impl<'a> Resolution<'a> {
    pub fn new(clauses: &'a Clauses, terms: &'a mut Terms, limits: &'a Limits<'a>, is_shared: bool) -> Self {
        let (draws, index, instances, distributions, tasks, consumers, negations) = Default::default();
        let (tables, steps, most_steps) = (Tables::new(is_shared), 0, u64::MAX);
        Self {
            clauses,
            terms,
            tables,
            draws,
            has_labels: false,
            steps,
            most_steps,
            limits,
            index,
            instances,
            distributions,
            tasks,
            consumers,
            negations,
        }
    }

    /// The table of `call` with all its answers, unless the tables are spoilt. The call is made at `origin`.
    pub fn solve(&mut self, call: Term, origin: Place) -> Result<usize, Error> {
        let clauses = self.clauses;
        let located = |place: Place| move |refusal| clauses.files.error(place, refusal);
        let predicate = clauses.defined(call, self.terms).ok_or_else(|| self.undefined(call));
        let table = predicate.and_then(|predicate| self.table(call, predicate)).map_err(located(origin))?;
        while !self.tables.is_spoilt {
            let (clause, outcome) = if let Some(task) = self.tasks.pop() {
                let (Task::Advance(state) | Task::Count(state, ..)) = &task;
                (state.clause, self.perform(task))
            } else if let Some(consumer) = self.tables.woken.pop() {
                (self.consumers[consumer].state.clause, self.feed(consumer))
            } else if let Some((_, (state, table, predicate))) = self.negations.pop_first() {
                (state.clause, self.negate(state, table, predicate))
            } else {
                break;
            };
            outcome.map_err(located(clauses.all[clause].place))?;
            // One step of arithmetic on long numbers may take a while.
            self.limits.control.check()?;
            self.steps += 1;
            if self.steps.is_multiple_of(STEPS_PER_CHECK) {
                self.check_limits(clause)?;
            }
        }
        Ok(table)
    }

    fn check_limits(&self, clause: usize) -> Result<(), Error> {
        let state_bytes = size_of::<Consumer>() + 8 * self.clauses.all[clause].variables.len();
        let states = self.consumers.len() + self.tasks.len() + self.negations.len() + self.draws.len();
        // Twice, since vectors and hash tables grow by doubling.
        let bytes = 2 * (self.terms.bytes() + self.tables.bytes() + states * state_bytes);
        if self.steps <= self.most_steps && self.limits.memory.allows(bytes) {
            return Ok(());
        }
        let message = "grounding passes its limit; a recursion through this clause may have no end";
        Err(self.clauses.files.locate(self.clauses.all[clause].place, Error::limit(message)))
    }

    fn undefined(&self, call: Term) -> Refusal {
        match self.terms.functor(call) {
            Some((name, arguments)) => format!(
                "`{name}/{}` has no clause and is not among the built-ins, which lack the cut and meta-predicates",
                arguments.len()
            ),
            None => format!("{} is no atom", self.terms.quote(call)),
        }
    }

    fn table(&mut self, call: Term, predicate: usize) -> Result<usize, Refusal> {
        let (table, is_new) = self.tables.of(call, self.terms);
        if !is_new {
            return Ok(table);
        }
        for clause in self.index.candidates(call, predicate, self.clauses, self.terms).rev() {
            let mut bindings = Bindings::new(self.clauses.all[clause].variables.len());
            if bindings.import(self.terms, self.clauses.all[clause].head, call)? {
                self.tasks.push(Task::Advance(State { clause, position: 0, table, bindings, body: Body::new() }));
            }
        }
        Ok(table)
    }

    fn perform(&mut self, task: Task) -> Result<(), Refusal> {
        match task {
            Task::Advance(state) => self.advance(state),
            Task::Count(mut state, variable, low, high) => {
                if low < high {
                    self.tasks.push(Task::Count(state.clone(), variable, low + 1, high));
                }
                let value = self.terms.integer(low);
                state.bindings.unify(self.terms, variable, value)?;
                self.advance(state)
            }
        }
    }

    /// Shows a consumer its next answer.
    fn feed(&mut self, number: usize) -> Result<(), Refusal> {
        let consumer = &mut self.consumers[number];
        let table = &mut self.tables.all[consumer.table];
        let Some(&answer) = table.answers.get(consumer.seen) else {
            table.waiting.push(number);
            return Ok(());
        };
        consumer.seen += 1;
        self.tables.woken.push(number);
        let mut state = consumer.state.clone();
        if !state.bindings.import(self.terms, consumer.call, answer.term)? {
            return Ok(());
        }
        state.body.extend((!self.tables.is_fact(answer.atom)).then_some(answer.atom.positive()));
        self.advance(state)
    }

    fn negate(&mut self, mut state: State, table: usize, predicate: usize) -> Result<(), Refusal> {
        let stratum = |predicate: usize| self.clauses.predicates[predicate].stratum;
        let is_complete = stratum(predicate) < stratum(self.clauses.all[state.clause].predicate);
        if !is_complete || !self.tables.all[table].answers.is_empty() {
            let any = self.tables.any(table);
            if self.tables.is_fact(any) {
                return Ok(());
            }
            state.body.push(any.negative());
        }
        self.advance(state)
    }

    /// Runs the built-ins up to the next call, or up to the head.
    fn advance(&mut self, mut state: State) -> Result<(), Refusal> {
        let clause = &self.clauses.all[state.clause];
        while let Some(&goal) = clause.body.get(state.position) {
            state.position += 1;
            match goal {
                Goal::Builtin(goal, builtin) => {
                    let (outcome, depends_on_call) =
                        builtin.run(goal, &mut state.bindings, self.terms).map_err(|refusal| {
                            match refusal.contains(UNBOUND) {
                                true => format!(
                                    "{} is called with {UNBOUND}",
                                    self.terms.quote_with(goal, &clause.variables)
                                ),
                                false => refusal,
                            }
                        })?;
                    if depends_on_call {
                        self.tables.leave_logic();
                    }
                    match outcome {
                        Outcome::Holds(true) => continue,
                        Outcome::Range(low, high) if low <= high => {
                            self.tasks.push(Task::Count(state, self.terms.arguments(goal)[2], low, high));
                        }
                        _ => {}
                    }
                }
                Goal::Call(goal, predicate) | Goal::Not(goal, predicate, _)
                    if self.clauses.predicates[predicate].clauses.is_empty() =>
                {
                    return Err(self.undefined(goal));
                }
                Goal::Call(goal, predicate) => self.call(state, goal, predicate)?,
                Goal::Not(goal, predicate, shared) => {
                    let shared = state.bindings.export(self.terms, shared)?;
                    if !self.terms.is_ground(shared) {
                        self.tables.leave_logic();
                    }
                    let call = state.bindings.export(self.terms, goal)?;
                    let key = (self.clauses.predicates[clause.predicate].stratum, Reverse(self.steps));
                    let table = self.table(call, predicate)?;
                    self.negations.insert(key, (state, table, predicate));
                }
            }
            return Ok(());
        }
        let answer = state.bindings.export(self.terms, clause.head)?;
        if self.clauses.predicates[clause.predicate].is_cut {
            if !self.terms.is_ground(answer) {
                return Err(format!("this clause gives an answer with {UNBOUND}, from which `do` cannot take an atom"));
            } else if self.clauses.cut.contains(&answer) {
                return Ok(());
            }
        }
        if let Some(annotation) = clause.annotation {
            state.body.push(self.outcome(annotation, clause.place, &state.bindings)?);
        }
        self.tables.derive(state.table, answer, state.body, state.clause, self.terms);
        Ok(())
    }

    fn call(&mut self, state: State, goal: Term, predicate: usize) -> Result<(), Refusal> {
        let call = state.bindings.export(self.terms, goal)?;
        if !self.clauses.predicates[predicate].is_data {
            // The clauses are tasks, which go before consumers.
            self.tables.woken.push(self.consumers.len());
            let table = self.table(call, predicate)?;
            self.consumers.push(Consumer { state, call: goal, table, seen: 0 });
            return Ok(());
        }
        for fact in self.index.candidates(call, predicate, self.clauses, self.terms).rev() {
            let mut state = state.clone();
            if state.bindings.unify(self.terms, goal, self.clauses.all[fact].head)? {
                self.tasks.push(Task::Advance(state));
            }
        }
        Ok(())
    }

    /// The literal that says that this instance of an annotated disjunction draws this head.
    fn outcome(&mut self, annotation: Annotation, place: Place, bindings: &Bindings) -> Result<Literal, Refusal> {
        let instance = bindings.export(self.terms, annotation.instance)?;
        if let Some(&draw) = self.instances.get(&instance) {
            return Ok(self.draws[draw].outcomes[annotation.index]);
        }
        if !self.terms.is_ground(instance) {
            return Err(format!("this probabilistic clause is used with {UNBOUND}, and so is no single draw"));
        }
        let tuple = bindings.export(self.terms, annotation.probabilities)?;
        if !self.distributions.contains_key(&tuple) {
            let each = self.terms.arguments(tuple).to_vec().into_iter().map(|term| chance(self.terms, term));
            self.distributions.insert(tuple, Distribution::new(each)?);
        }
        let outcomes = self.terms.arguments(tuple).iter().map(|_| self.tables.program.new_atom().positive()).collect();
        self.instances.insert(instance, self.draws.len());
        let mut label = None;
        if self.has_labels {
            let heads = bindings.export(self.terms, annotation.heads)?;
            let texts = |tuple| {
                self.terms.arguments(tuple).iter().map(|&own| self.terms.text(own)).collect::<Result<Vec<_>, _>>()
            };
            let place = Some(self.clauses.files.spell(place));
            label = Some(Label { heads: texts(heads)?, place, instance: texts(instance)?.join(",") }.into());
        }
        self.draws.push(Draw { outcomes, distribution: self.distributions[&tuple].clone(), label });
        Ok(self.draws[self.draws.len() - 1].outcomes[annotation.index])
    }
}
