//! The components of a theory as sibling tasks, whose models multiply.
//!
//! They take turns, so one with no model ends them all however hard the others are. Equal components are compiled once.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::{Ending, History, Outcome, Problem, Task};
use crate::core::budget::Stop;
use crate::core::circuit::{Amount, Models, Sink};
use crate::core::control::Proven;
use crate::core::engine::{Engine, Outlook, Step};
use crate::core::race::{Goal, Race, Turn};
use crate::core::theory::{Theory, Trace, Var};
use crate::core::threads::lock;
use crate::engines::board::Seen;
use crate::plan::journal::Journal;

pub(super) struct Product {
    sink: Sink,
    history: History,
    var_count: usize,
    level_count: usize,
    /// For each distinct component, the variables of the whole that each of its copies has.
    copies: Vec<Vec<Vec<Var>>>,
    race: Race<Component>,
    state: Mutex<State>,
}

struct State {
    /// The largest first, and so last to start. Those that are easy end before the next starts, and hold no memory.
    waiting: Vec<Problem>,
    outcomes: Vec<Option<Outcome>>,
    open: usize,
}

struct Component(usize, Task);

impl Engine<Outcome> for Component {
    fn advance(&self, slice: u64) -> Result<Step<Outcome>, Stop> {
        self.1.advance(slice)
    }

    fn outlook(&self) -> Outlook {
        self.1.outlook()
    }
}

impl Product {
    /// `parts` are the components of the problem's theory, each with the variables that it has of that.
    pub fn new(Problem { theory, mut sink }: Problem, parts: Vec<(Theory, Vec<Var>)>, history: History) -> Self {
        sink.settings.control = sink.settings.control.child();
        let mut problems: Vec<_> = (parts.into_iter())
            .map(|(theory, vars)| {
                let weights = sink.weights.moved(vars.iter().copied().zip(theory.vars().map(Var::positive)));
                (Problem { sink: sink.with_weights(weights), theory }, vars)
            })
            .collect();
        problems.sort_by_key(|(problem, _)| std::cmp::Reverse(problem.theory.var_count));

        let mut places = FxHashMap::default();
        let mut kinds = Vec::with_capacity(problems.len());
        for (problem, _) in &problems {
            let next = places.len();
            kinds.push(*places.entry((&problem.theory, &problem.sink.weights)).or_insert(next));
        }
        let (mut copies, mut waiting) = (vec![Vec::new(); places.len()], Vec::new());
        for ((problem, vars), kind) in problems.into_iter().zip(kinds) {
            waiting.extend(copies[kind].is_empty().then_some(problem));
            copies[kind].push(vars);
        }
        let state = Mutex::new(State { outcomes: copies.iter().map(|_| None).collect(), open: copies.len(), waiting });
        let (race, var_count, level_count) =
            (Race::new(Goal::All, &sink.settings), theory.var_count, theory.levels.len());
        Self { sink, history, var_count, level_count, copies, race, state }
    }

    pub fn stop(&self) {
        self.sink.settings.control.cancel();
    }

    pub fn outlook(&self) -> Outlook {
        let outlook = self.race.outlook();
        if lock(&self.state).waiting.is_empty() {
            outlook
        } else {
            Outlook { multiple: outlook.multiple.max(1.0), ..outlook }
        }
    }

    /// Those that have not started have no forecast.
    pub fn forecasts(&self) -> Vec<f64> {
        let mut all: Vec<f64> = self.race.engines().iter().flat_map(|component| component.1.forecasts()).collect();
        all.extend(lock(&self.state).waiting.iter().map(|_| f64::INFINITY));
        all
    }

    pub fn turn(&self, journal: &Arc<Journal>) -> Result<Step<Ending>, Stop> {
        let mut state = lock(&self.state);
        let next = (!self.race.has_newcomer(self.sink.settings.tunables.slice)).then(|| state.waiting.pop()).flatten();
        let index = state.waiting.len();
        drop(state);
        if let Some(problem) = next {
            let trace = Trace::new(problem.theory.var_count, self.history.has_definitions);
            self.race.add(Component(index, Task::contest(problem, trace, self.history, Seen::default(), journal)));
        }
        let (component, time, outcome) = match self.race.turn() {
            Turn::Busy | Turn::Stuck => return Ok(Step::Busy),
            Turn::Worked(_, time) => return Ok(Step::Worked(time)),
            Turn::Ended(component, time, ending) => (component, time, ending?.expect("a task ends with an outcome")),
        };
        let trace = || Trace::new(self.var_count, self.history.has_definitions);
        if outcome.compiled.is_none() {
            return Ok(Step::Found(Ending::Outcome(Outcome { trace: trace(), ..outcome })));
        }
        let mut state = lock(&self.state);
        (state.outcomes[component.0], state.open) = (Some(outcome), state.open - 1);
        if state.open > 0 {
            return Ok(Step::Worked(time));
        }
        let outcomes = std::mem::take(&mut state.outcomes);
        drop(state);
        let (mut whole, mut parts) = (Outcome { compiled: None, trace: trace(), verdicts: Vec::new() }, Vec::new());
        for (mut outcome, copies) in outcomes.into_iter().flatten().zip(&self.copies) {
            for (number, vars) in copies.iter().enumerate().rev() {
                let copy =
                    outcome.compiled.as_ref().filter(|_| number > 0).map(|own| own.copy(&self.sink.settings.memory));
                let copy = copy.transpose().map_err(|lack| lack.error("the circuit"))?;
                parts.extend(copy.or_else(|| outcome.compiled.take()));
                let names = whole.trace.absorb(&outcome.trace, vars);
                parts.last_mut().expect("the component has models").rename(&names);
            }
            whole.verdicts.append(&mut outcome.verdicts);
        }
        Ok(Step::Found(Ending::Outcome(Outcome {
            compiled: Some(self.sink.product(parts, self.level_count)),
            ..whole
        })))
    }

    /// The bounds of all components together.
    pub fn proven(&self) -> Proven {
        let (running, state) = (self.race.engines(), lock(&self.state));
        let mut known: Vec<_> = state.outcomes.iter().map(|outcome| Some(self.proven_of(outcome.as_ref()?))).collect();
        for (index, problem) in state.waiting.iter().enumerate() {
            let least_costs = Some(problem.theory.levels.iter().map(|level| level.offset).collect());
            known[index] = Some(Proven { least_costs, ..Proven::default() });
        }
        drop(state);
        for component in running.iter().filter(|component| component.0 < self.copies.len()) {
            known.resize(self.copies.len(), None);
            known[component.0] = Some(component.1.proven());
        }
        let zeros = (known.len() == self.copies.len()).then(|| vec![0; self.level_count]);
        let mut all = Proven {
            lower_bound: zeros.as_ref().map(|_| 1u8.into()),
            best_costs: zeros.clone(),
            least_costs: zeros,
            width: None,
        };
        for (own, copies) in known.into_iter().zip(&self.copies) {
            let (own, times) = (own.unwrap_or_default(), copies.len());
            let add = |sum: Option<Vec<i64>>, costs: Option<Vec<i64>>| {
                Some(sum?.iter().zip(costs?).map(|(sum, cost)| sum + cost * times as i64).collect())
            };
            all = Proven {
                lower_bound: all
                    .lower_bound
                    .zip(own.lower_bound)
                    .map(|(product, count)| product * count.pow(times as u32)),
                best_costs: add(all.best_costs, own.best_costs),
                least_costs: add(all.least_costs, own.least_costs),
                width: all.width.max(own.width),
            };
        }
        all
    }

    fn proven_of(&self, outcome: &Outcome) -> Proven {
        let costs = self.sink.scope.is_optimal().then(|| outcome.costs().to_vec());
        let count = match outcome.compiled.as_ref().map(|compiled| &compiled.models) {
            Some(Models::Total(Amount::Exact(count))) if self.sink.counts() => count.to_big().into_parts().1,
            _ => 1u8.into(),
        };
        Proven { lower_bound: Some(count), best_costs: costs.clone(), least_costs: costs, width: None }
    }
}
