//! Compiles a theory without being told its width, with a schedule for each component.
//!
//! The models of the theory are always the product of the finished components' and of those still to come. The
//! components take turns, so one with no model ends the run however hard the others are.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use typed_arena::Arena;

use super::schedule::{History, Round, Schedule};
use super::verdicts::Verdicts;
use crate::core::circuit::{Amount, Circuit, Compiled, Models, Sink};
use crate::core::count::Stats;
use crate::core::engine::Rewrite;
use crate::core::error::Result;
use crate::core::theory::{Theory, Trace, Var};
use crate::engines::frontier::Course;

/// A theory, and where its models go.
pub(crate) struct Problem<'s> {
    pub theory: Theory,
    pub sink: Sink<'s>,
}

pub(crate) struct Outcome {
    /// `None` if there is no model. A circuit names the origins of the trace.
    pub compiled: Option<Compiled>,
    pub trace: Trace,
}

impl Outcome {
    /// Needs a sink that records.
    pub fn circuit(&self) -> &Circuit {
        static NO_MODEL: LazyLock<Circuit> = LazyLock::new(|| Circuit::constant(false));
        match self.compiled.as_ref().map(|compiled| &compiled.models) {
            Some(Models::Circuits(circuits, _)) => &circuits[0],
            Some(Models::Total(_)) => unreachable!("the sink has recorded nothing"),
            None => &NO_MODEL,
        }
    }

    /// What each model costs, if there is one and the scope is that of the cheapest.
    pub fn costs(&self) -> &[i64] {
        self.compiled.as_ref().map_or(&[], |compiled| &compiled.costs)
    }
}

/// `trace` must lead to the problem's theory.
pub(crate) fn compile(problem: Problem<'_>, trace: Trace, stats: &mut Stats) -> Result<Outcome> {
    Portfolio::new(&Store::default(), problem, trace).finish(stats)
}

/// Like [`compile`], but gives up after about `effort`.
pub(crate) fn compile_within(
    effort: u64,
    problem: Problem<'_>,
    trace: Trace,
    stats: &mut Stats,
) -> Result<Option<Outcome>> {
    let store = Store::default();
    let mut portfolio = Portfolio::new(&store, problem, trace);
    portfolio.run_until(effort, stats)?.then(|| portfolio.finish(stats)).transpose()
}

/// Keeps what the engines borrow, for as long as the portfolio runs.
#[derive(Default)]
pub(super) struct Store<'a, 's> {
    pub problems: Arena<Problem<'s>>,
    pub courses: Arena<Course<'a>>,
}

pub(super) struct Portfolio<'a, 's> {
    store: &'a Store<'a, 's>,
    whole: &'a Problem<'s>,
    trace: Trace,
    open: Vec<Component<'a, 's>>,
    /// `None` once a component has turned out to have no model.
    finished: Option<Vec<Compiled>>,
    verdicts: Verdicts,
    /// The effort of all rounds so far.
    pub spent: u64,
}

struct Component<'a, 's> {
    schedule: Schedule<'a, 's>,
    /// For each component that is a copy of this one, the origins of its variables.
    copies: Vec<Vec<Var>>,
}

impl<'s> Problem<'s> {
    /// The same question about a theory that `trace` leads to from this one.
    pub(super) fn rewritten(&self, theory: Theory, trace: &Trace) -> Self {
        let pairs = self.theory.vars().zip(trace.meanings()).filter_map(|(var, meaning)| Some((var, meaning.lit()?)));
        Self { theory, sink: self.sink.with_weights(self.sink.weights.moved(pairs)) }
    }

    /// The same question about a part, whose variables are `vars` here.
    fn part(&self, theory: Theory, vars: &[Var]) -> Self {
        let pairs = vars.iter().copied().zip(theory.vars().map(Var::positive));
        Self { sink: self.sink.with_weights(self.sink.weights.moved(pairs)), theory }
    }
}

impl<'a, 's> Portfolio<'a, 's> {
    pub fn new(store: &'a Store<'a, 's>, problem: Problem<'s>, trace: Trace) -> Self {
        let whole = &*store.problems.alloc(problem);
        let schedule = Schedule::new(store, whole, History::new(trace.definitions.is_some()));
        let open = vec![Component { schedule, copies: vec![trace.origins().to_vec()] }];
        Self { store, whole, trace, open, finished: Some(Vec::new()), verdicts: Verdicts::default(), spent: 0 }
    }

    pub fn is_done(&self) -> bool {
        self.open.is_empty()
    }

    /// Goes on until `effort` is spent in all. Returns whether it is done.
    pub fn run_until(&mut self, effort: u64, stats: &mut Stats) -> Result<bool> {
        while !self.is_done() && self.spent < effort {
            let outcome = self.round(stats);
            self.publish();
            outcome?;
        }
        Ok(self.is_done())
    }

    pub fn finish(mut self, stats: &mut Stats) -> Result<Outcome> {
        self.run_until(u64::MAX, stats)?;
        self.verdicts.record(stats, self.whole.sink.settings);
        let compiled = self.finished.map(|parts| self.whole.sink.product(parts, self.whole.theory.levels.len()));
        Ok(Outcome { compiled, trace: self.trace })
    }

    /// Gives each component a round, and each that takes the place of another its first.
    fn round(&mut self, stats: &mut Stats) -> Result<()> {
        let (mut next, memory) = (self.open.len(), &self.whole.sink.settings.memory);
        while next > 0 {
            next -= 1;
            let schedule = &mut self.open[next].schedule;
            let before = schedule.spent();
            let round = schedule.run_round(stats)?;
            self.spent += (schedule.spent() - before).max(1);
            if let Round::Open = round {
                continue;
            } else if let Round::Rewritten(_, _, History { last_rewrite: Some(Rewrite::Bounded), .. }) = round {
                // The next schedule does not know the bounds that led to it.
                self.publish();
            }
            let Component { schedule, mut copies } = self.open.remove(next);
            let problem = schedule.problem;
            drop(schedule);
            let mut follow = |trace: &Trace| copies.iter_mut().for_each(|copy| *copy = self.trace.absorb(trace, copy));
            let new = match round {
                Round::Open => continue,
                Round::Won(None, _, verdict) => {
                    self.verdicts.add(verdict);
                    (self.open, self.finished) = (Vec::new(), None);
                    return Ok(());
                }
                Round::Won(Some(compiled), trace, verdict) => {
                    trace.inspect(|trace| follow(trace));
                    self.verdicts.add(verdict);
                    let others =
                        copies[1..].iter().map(|_| compiled.copy(memory)).collect::<std::result::Result<Vec<_>, _>>();
                    let mut all = others.map_err(|lack| lack.error("the circuit"))?;
                    all.push(compiled);
                    all.iter_mut().zip(&copies).for_each(|(compiled, copy)| compiled.rename(copy));
                    self.finished.iter_mut().for_each(|finished| finished.append(&mut all));
                    continue;
                }
                Round::Rewritten(theory, trace, history) => {
                    follow(&trace);
                    self.verdicts.note_rewrite(problem.theory.var_count.saturating_sub(theory.var_count), history);
                    let problem = self.store.problems.alloc(problem.rewritten(*theory, &trace));
                    vec![Component { schedule: Schedule::new(self.store, problem, history), copies }]
                }
                Round::Split(parts, history) => self.distinct(problem, parts, &copies, history),
            };
            let count = new.len();
            self.open.splice(next..next, new);
            next += count;
        }
        memory.measure();
        Ok(())
    }

    /// A component for each part that is no copy of another. The largest comes first, and so has its turn last.
    fn distinct(
        &self,
        whole: &Problem<'s>,
        parts: Vec<(Theory, Vec<Var>)>,
        copies: &[Vec<Var>],
        history: History,
    ) -> Vec<Component<'a, 's>> {
        let (mut places, mut components) = (FxHashMap::default(), Vec::new());
        for (theory, vars) in parts {
            let problem = &*self.store.problems.alloc(whole.part(theory, &vars));
            let place = *places.entry((&problem.theory, &problem.sink.weights)).or_insert_with(|| {
                components
                    .push(Component { schedule: Schedule::new(self.store, problem, history), copies: Vec::new() });
                components.len() - 1
            });
            components[place]
                .copies
                .extend(copies.iter().map(|copy| vars.iter().map(|var| copy[var.index()]).collect()));
        }
        components.sort_by_key(|component| std::cmp::Reverse(component.schedule.problem.theory.var_count));
        components
    }

    /// Tells the run's control what holds for the whole theory so far.
    fn publish(&self) {
        let (Some(finished), sink) = (&self.finished, &self.whole.sink) else { return };
        if self.is_done() || !sink.scope.is_optimal() {
            return;
        }
        let add = |sum: &mut Vec<i64>, costs: &[i64], times: usize| {
            sum.iter_mut().zip(costs).for_each(|(sum, cost)| *sum += cost * times as i64);
        };
        let (mut least, mut count) = (vec![0; self.whole.theory.levels.len()], num_bigint::BigUint::from(1u8));
        for part in finished {
            add(&mut least, &part.costs, 1);
            if let (Models::Total(Amount::Exact(models)), true) = (&part.models, sink.counts()) {
                count *= models.to_big().magnitude();
            }
        }
        let mut best = Some(least.clone());
        for Component { schedule, copies } in &self.open {
            let seen = schedule.seen();
            add(&mut least, &seen.least_costs, copies.len());
            best = best.zip(seen.best_costs).map(|(mut sum, costs)| {
                add(&mut sum, &costs, copies.len());
                sum
            });
            count *= num_bigint::BigUint::from(seen.models).pow(copies.len() as u32);
        }
        let count = (best.is_some() && sink.counts()).then_some(count);
        sink.settings.control.prove(|proven| proven.improve(count, best, least));
    }
}
