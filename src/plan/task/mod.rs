//! The tree of tasks. A task is the [product] of its components or a [contest] of the
//! engines, and starts again whenever one of them finds a smaller theory.

mod contest;
mod product;

use std::sync::{Arc, LazyLock, Mutex};

use super::journal::{Journal, Verdict};
use crate::core::budget::Stop;
use crate::core::circuit::quotient::Quotient;
use crate::core::circuit::{Circuit, Compiled, Models, Sink};
use crate::core::control::Proven;
use crate::core::engine::{Engine, Outlook, Rewrite, Step};
use crate::core::error::Result;
use crate::core::memory::OutOfMemory;
use crate::core::race::drive;
use crate::core::settings::Settings;
use crate::core::stats::Stats;
use crate::core::theory::{Theory, Trace, components};
use crate::core::threads::lock;
use crate::engines::board::{Optimise, Seen};
use contest::Contest;
use product::Product;

/// A theory, and where its models go.
pub(crate) struct Problem {
    pub theory: Theory,
    pub sink: Sink,
}

pub(crate) struct Outcome {
    /// `None` if there is no model. A circuit names the origins of the trace.
    pub compiled: Option<Compiled>,
    pub trace: Trace,
    verdicts: Vec<Verdict>,
}

/// What has happened on the way to a theory.
#[derive(Clone, Copy, Default)]
struct History {
    pub has_definitions: bool,
    pub preprocessed: u64,
    pub optimise: Option<Optimise>,
    /// Whether models have been left out for their costs.
    pub is_cut: bool,
    pub is_rival: bool,
}

enum Ending {
    Outcome(Outcome),
    Rewritten(Box<Problem>, Trace, History, Verdict),
}

struct Task {
    journal: Arc<Journal>,
    state: Mutex<State>,
}

struct State {
    /// `None` between stages, and at the end.
    stage: Option<Arc<Stage>>,
    /// It leads to the stage's theory.
    trace: Trace,
    is_cut: bool,
    verdicts: Vec<Verdict>,
    /// What earlier stages have proven.
    proven: Proven,
    outlook: Outlook,
    settings: Settings,
}

enum Stage {
    Contest(Contest),
    Product(Product),
}

impl Outcome {
    /// Of a circuit that was not compiled just now.
    pub fn recalled(compiled: Option<Compiled>, trace: Trace) -> Self {
        Self { compiled, trace, verdicts: Vec::new() }
    }

    /// Needs a sink that records.
    pub fn circuit(&self) -> &Circuit {
        static NO_MODEL: LazyLock<Circuit> = LazyLock::new(|| Circuit::constant(false));
        match self.compiled.as_ref().map(|compiled| &compiled.models) {
            Some(Models::Circuits(circuits, _)) => &circuits[0],
            Some(Models::Total(_)) => unreachable!("the sink has recorded nothing"),
            None => &NO_MODEL,
        }
    }

    /// What is to be multiplied with the circuit.
    pub fn quotients(&self) -> &[Quotient] {
        self.compiled.as_ref().map_or(&[], |compiled| &compiled.quotients)
    }

    /// What each model costs, if there is one and the scope is that of the cheapest.
    pub fn costs(&self) -> &[i64] {
        self.compiled.as_ref().map_or(&[], |compiled| &compiled.costs)
    }
}

impl Problem {
    /// The question of `sink` about `theory`, to which `trace` leads from `old`.
    pub(super) fn rewritten(old: &Theory, sink: &Sink, theory: Theory, trace: &Trace) -> Self {
        let pairs = old.vars().zip(trace.meanings()).filter_map(|(var, meaning)| Some((var, meaning.lit()?)));
        Self { theory, sink: sink.with_weights(sink.weights.moved(pairs)) }
    }
}

impl History {
    pub fn after(self, rewrite: Rewrite) -> Self {
        let preprocessed = if let Rewrite::Simplified { effort } = rewrite { effort } else { 0 };
        Self { preprocessed, is_cut: self.is_cut || matches!(rewrite, Rewrite::Bounded), ..self }
    }
}

impl Stage {
    fn new(problem: Problem, history: History, seen: Seen) -> Self {
        let settings = &problem.sink.settings;
        let splits = settings.decomposition.is_none() && settings.tunables.components;
        let (small, batch) = (settings.tunables.small_component, settings.tunables.small_batch);
        match splits.then(|| components(&problem.theory, small, batch)).flatten() {
            Some(parts) => Self::Product(Product::new(problem, parts, history)),
            None => Self::Contest(Contest::new(problem, history, seen)),
        }
    }

    fn outlook(&self) -> Outlook {
        match self {
            Self::Contest(contest) => contest.outlook(),
            Self::Product(product) => product.outlook(),
        }
    }

    fn proven(&self) -> Proven {
        match self {
            Self::Contest(contest) => contest.proven(),
            Self::Product(product) => product.proven(),
        }
    }
}

impl Task {
    /// `trace` must lead to the problem's theory.
    pub fn new(problem: Problem, trace: Trace, history: History, journal: &Arc<Journal>) -> Self {
        let settings = problem.sink.settings.clone();
        Self::at(Stage::new(problem, history, Seen::default()), trace, settings, journal)
    }

    /// The same for a theory that has one component.
    pub fn contest(problem: Problem, trace: Trace, history: History, seen: Seen, journal: &Arc<Journal>) -> Self {
        let settings = problem.sink.settings.clone();
        Self::at(Stage::Contest(Contest::new(problem, history, seen)), trace, settings, journal)
    }

    fn at(stage: Stage, trace: Trace, settings: Settings, journal: &Arc<Journal>) -> Self {
        let (outlook, stage, (verdicts, proven)) = (stage.outlook(), Some(stage.into()), Default::default());
        Self {
            journal: journal.clone(),
            state: State { stage, trace, is_cut: false, verdicts, proven, outlook, settings }.into(),
        }
    }

    pub fn proven(&self) -> Proven {
        let state = lock(&self.state);
        let (stage, proven) = (state.stage.clone(), state.proven.clone());
        drop(state);
        stage.map_or_else(|| proven.clone(), |stage| proven.clone().joined(stage.proven()))
    }

    fn forecasts(&self) -> Vec<f64> {
        let stage = lock(&self.state).stage.clone();
        match stage.as_deref() {
            Some(Stage::Contest(contest)) => vec![contest.forecast()],
            Some(Stage::Product(product)) => product.forecasts(),
            None => Vec::new(),
        }
    }

    /// Goes on after `stage` has come to its `ending`.
    fn end(&self, stage: &Stage, ending: Ending) -> Option<Outcome> {
        let mut state = lock(&self.state);
        let origins = state.trace.origins().to_vec();
        match ending {
            Ending::Outcome(mut outcome) => {
                let names = state.trace.absorb(&outcome.trace, &origins);
                if let Some(compiled) = &mut outcome.compiled {
                    compiled.unite();
                    compiled.rename(&names);
                    compiled.is_cut |= state.is_cut;
                }
                outcome.verdicts.append(&mut state.verdicts);
                Some(Outcome { trace: std::mem::take(&mut state.trace), ..outcome })
            }
            Ending::Rewritten(mut problem, trace, history, verdict) => {
                state.trace.follow(&trace);
                state.verdicts.push(verdict);
                (state.is_cut, state.proven) =
                    (history.is_cut, std::mem::take(&mut state.proven).joined(stage.proven()));
                problem.sink.settings = state.settings.clone();
                let Proven { best_costs, least_costs, .. } = state.proven.clone();
                drop(state);
                let next = Stage::new(
                    *problem,
                    history,
                    Seen { best_costs, least_costs: least_costs.unwrap_or_default(), models: 0 },
                );
                lock(&self.state).stage = Some(next.into());
                None
            }
        }
    }
}

impl Engine<Outcome> for Task {
    fn advance(&self, slice: u64) -> std::result::Result<Step<Outcome>, Stop> {
        let mut time = 0;
        while time < slice {
            let Some(stage) = lock(&self.state).stage.clone() else { break };
            let step = match &*stage {
                Stage::Contest(contest) => contest.turn(&self.journal),
                Stage::Product(product) => product.turn(&self.journal),
            };
            let outlook = stage.outlook();
            let mut state = lock(&self.state);
            // What other threads still find in a stage that has ended is of no interest.
            if !state.stage.as_ref().is_some_and(|current| Arc::ptr_eq(current, &stage)) {
                return Ok(Step::Worked(time));
            }
            state.outlook = Outlook { forecast: outlook.forecast.min(1e300), ..outlook };
            match step? {
                Step::Busy | Step::Exhausted => break,
                Step::Worked(work) => time += work.max(1),
                Step::Found(ending) => {
                    state.stage = None;
                    drop(state);
                    if let Stage::Product(product) = &*stage {
                        product.stop();
                    }
                    return Ok(self.end(&stage, ending).map_or(Step::Worked(time), Step::Found));
                }
            }
        }
        Ok(if time == 0 { Step::Busy } else { Step::Worked(time) })
    }

    fn outlook(&self) -> Outlook {
        lock(&self.state).outlook
    }
}

/// The root of the tree, which tells the run's control how far it is.
pub(crate) struct Run {
    task: Task,
    sink: Sink,
    /// The time so far, and that at which the control was last told what is proven.
    spent: Mutex<(u64, u64)>,
}

impl Run {
    /// `trace` must lead to the problem's theory.
    pub fn new(problem: Problem, trace: Trace) -> Self {
        let history =
            History { has_definitions: trace.definitions.is_some(), optimise: Some(optimise), ..History::default() };
        let sink = problem.sink.clone();
        sink.settings.control.expect("decomposing", 0.0, 0.0, None);
        Self { task: Task::new(problem, trace, history, &Arc::default()), sink, spent: Mutex::default() }
    }

    /// The slice that ends the run reports no time, but the journal has it.
    pub fn spent(&self) -> u64 {
        self.task.journal.total().max(lock(&self.spent).0)
    }

    /// For each open component, the time that tables of any kind are forecast to need yet, or infinity.
    pub fn forecasts(&self) -> Vec<f64> {
        self.task.forecasts()
    }

    /// Goes on until the outcome is known, or `time` is spent in all.
    pub fn until(&self, time: u64, stats: &mut Stats) -> Result<Option<Outcome>> {
        let outcome = drive(self, &self.sink.settings, |_| self.spent() < time);
        self.conclude(outcome, stats)
    }

    pub fn conclude(
        &self,
        outcome: std::result::Result<Option<Outcome>, Stop>,
        stats: &mut Stats,
    ) -> Result<Option<Outcome>> {
        let mut outcome = outcome.inspect_err(|_| self.publish()).map_err(|stop| match stop {
            Stop::Error(error) => *error,
            _ => OutOfMemory.error("the search"),
        })?;
        if let Some(outcome) = &mut outcome {
            self.task.journal.record(std::mem::take(&mut outcome.verdicts), stats, &self.sink.settings);
            self.sink.settings.control.begin("counting", 0);
        }
        Ok(outcome)
    }

    fn publish(&self) {
        let mut new = self.task.proven();
        if let Some(models) = new.lower_bound.as_ref().filter(|_| self.sink.scope.is_optimal()) {
            self.sink.settings.control.note_models(models);
        }
        new.lower_bound.take_if(|_| !self.sink.counts());
        for costs in [&mut new.best_costs, &mut new.least_costs] {
            costs.take_if(|costs| costs.is_empty() || !self.sink.scope.is_optimal());
        }
        new.lower_bound.take_if(|_| !self.sink.scope.is_optimal());
        self.sink.settings.control.prove(|proven| *proven = std::mem::take(proven).joined(new));
    }
}

/// A run that does not end has had its time all the same.
impl Drop for Run {
    fn drop(&mut self) {
        self.sink.settings.control.report(&self.task.journal.times(), &mut Stats::default());
    }
}

impl Engine<Outcome> for Run {
    fn advance(&self, slice: u64) -> std::result::Result<Step<Outcome>, Stop> {
        let step = self.task.advance(slice)?;
        let Step::Worked(time) = step else { return Ok(step) };
        let mut spent = lock(&self.spent);
        spent.0 += time;
        let (now, is_due) = (spent.0, spent.0 > spent.1 + spent.1 / 16);
        spent.1 = if is_due { now } else { spent.1 };
        drop(spent);
        let (outlook, settings) = (self.task.outlook(), &self.sink.settings);
        let rest = (outlook.forecast > outlook.multiple * now as f64).then_some(outlook.forecast);
        settings.control.expect(outlook.activity, now as f64, outlook.step as f64, rest);
        if is_due {
            self.publish();
            settings.memory.measure();
        }
        if let Some(sideline) = &settings.sideline {
            sideline.keep_up(time);
        }
        Ok(step)
    }

    fn outlook(&self) -> Outlook {
        self.task.outlook()
    }
}

/// `trace` must lead to the problem's theory.
pub(crate) fn compile(problem: Problem, trace: Trace, stats: &mut Stats) -> Result<Outcome> {
    Ok(Run::new(problem, trace).until(u64::MAX, stats)?.expect("a run without a limit has an outcome"))
}

/// See [`Optimise`]. It runs on the calling thread, and stops once the optimum is proven.
pub(crate) fn optimise(theory: Theory, time: u64, settings: &Settings) -> Result<(Proven, bool, u64)> {
    let (trace, problem) = (Trace::new(theory.var_count, false), Problem { theory, sink: Sink::counting(settings) });
    let (task, mut spent) = (Task::new(problem, trace, History::default(), &Arc::default()), 0);
    while spent < time && !task.proven().has_optimum() {
        match task.advance(settings.tunables.slice / 4) {
            Ok(Step::Found(outcome)) => {
                let best_costs = outcome.compiled.map(|compiled| compiled.costs);
                return Ok((Proven { best_costs, ..Proven::default() }, true, spent));
            }
            Ok(Step::Worked(work)) => spent += work,
            // The whole run may yet do without what this one lacks.
            _ => break,
        }
    }
    let proven = task.proven();
    let is_settled = proven.has_optimum();
    settings.control.check().map(|()| (proven, is_settled, spent))
}
