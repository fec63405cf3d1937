//! Finds the subset-minimal models one by one (Di Rosa, Giunchiglia and Maratea, 2010), as clasp's `domRec` does.
//!
//! The solver decides the minimised literals first, and makes them false. So each that is true in a model follows from
//! those that are false, and the model is minimal. A clause then rules out its supersets.

use std::ops::ControlFlow;
use std::sync::Mutex;

use super::collector::Collector;
use super::stream::Stream;
use crate::core::budget::Stop;
use crate::core::circuit::{Compiled, Sink};
use crate::core::engine::{Finding, Step};
use crate::core::error::Result as Fallible;
use crate::core::memory::Lease;
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Minimised, Theory};
use crate::core::threads::lock;
use crate::engines::solver::{Outcome, Solver, Trail};

/// Takes each model at once, in the place of the sink.
pub(crate) type Listener<'a> = &'a mut (dyn FnMut(&Trail) -> Fallible<ControlFlow<()>> + Send);

pub(crate) struct MinimalSearch<'a> {
    theory: &'a Theory,
    minimised: &'a Minimised,
    sink: &'a Sink,
    listener: Option<Mutex<Listener<'a>>>,
    /// Whether models with the same minimised literals may differ in their costs, or in what is assumed.
    has_choice: bool,
    solver: Option<Solver>,
    /// The search for the best model with the minimised literals that are on the solver's trail.
    choice: Option<Box<Choice>>,
    collector: Option<Collector<'a>>,
    /// Those of the collected models, if only the cheapest count.
    costs: Vec<i64>,
    lease: Lease,
    pub found: u64,
}

self_cell::self_cell!(
    struct Choice {
        owner: (Theory, Settings),
        #[not_covariant]
        dependent: Stream,
    }
);

impl<'a> MinimalSearch<'a> {
    /// With a `listener`, the theory must have no costs, and the search ends as if there were no model.
    pub fn new(theory: &'a Theory, minimised: &'a Minimised, sink: &'a Sink, listener: Option<Listener<'a>>) -> Self {
        let priced = theory.levels.iter().flat_map(|level| &level.terms).map(|term| &term.0);
        let has_choice = priced.chain(&minimised.assumed).any(|lit| theory.is_hidden(lit.var()));
        let (solver, choice, collector, costs, found) = Default::default();
        let (lease, listener) = (sink.settings.memory.lease(), listener.map(Mutex::new));
        Self { theory, minimised, sink, listener, has_choice, solver, choice, collector, costs, lease, found }
    }

    /// The number of models that the sink is to get so far.
    pub fn count(&self) -> u64 {
        self.collector.as_ref().map_or(0, |collector| collector.count)
    }

    fn set_up(&self) -> Solver {
        let mut solver = Solver::new(self.theory, &self.sink.settings.tunables);
        solver.decide_first(&self.minimised.lits.iter().map(|lit| lit.var()).collect::<Vec<_>>());
        for &lit in &self.minimised.lits {
            solver.prefer(!lit);
        }
        solver
    }

    pub fn advance(&mut self, slice: u64) -> Result<Step, Stop> {
        let start = self.solver.as_ref().map_or(0, |solver| solver.work);
        let mut solver = self.solver.take().unwrap_or_else(|| self.set_up());
        while solver.work < start + slice {
            let flow = if let Some(mut choice) = self.choice.take() {
                solver.work += slice / 64 + 1;
                match choice.with_dependent_mut(|_, stream| {
                    stream.next(slice / 4 + 1)?.map(|model| self.take(model)).transpose()
                }) {
                    Ok(Some(flow)) => flow,
                    Ok(None) => {
                        self.choice = Some(choice);
                        continue;
                    }
                    Err(Stop::Refuted) => ControlFlow::Continue(()),
                    Err(stop) => return Err(stop),
                }
            } else {
                match solver.solve(start + slice) {
                    Outcome::Paused => break,
                    Outcome::Model if self.has_choice => {
                        solver.work += self.sink.settings.tunables.setup_effort * self.theory.size() as u64;
                        self.choice = Some(self.choose(&solver.trail).into());
                        continue;
                    }
                    Outcome::Model => self.take(&solver.trail)?,
                    Outcome::Blocked(_) | Outcome::Refuted => return self.finish(solver.conflicts),
                }
            };
            if flow.is_break() {
                return Err(Stop::Refuted);
            }
            let held = self.minimised.lits.iter().filter(|&&lit| solver.trail.is_true(lit));
            solver.reject(held.map(|&lit| !lit).collect());
            solver.work += 100 + 4 * self.minimised.lits.len() as u64;
            self.found += 1;
        }
        solver.fit(&mut self.lease)?;
        Ok(Step::Worked(self.solver.insert(solver).work - start))
    }

    fn choose(&self, model: &Trail) -> Choice {
        let mut theory = self.theory.clone();
        let values = self.minimised.lits.iter().map(|&lit| if model.is_true(lit) { lit } else { !lit });
        for lit in values.chain(self.minimised.assumed.iter().copied()) {
            theory.add_clause([lit]);
        }
        Choice::new((theory, self.sink.settings.clone()), |(theory, settings)| Stream::new(theory, None, settings))
    }

    fn take(&mut self, model: &Trail) -> Result<ControlFlow<()>, Stop> {
        if !self.minimised.assumed.iter().all(|&lit| model.is_true(lit)) {
            return Ok(ControlFlow::Continue(()));
        }
        if let Some(listener) = &mut self.listener {
            return Ok(lock(listener)(model)?);
        }
        let paid =
            |terms: &[(Lit, i64)]| terms.iter().filter(|term| model.is_true(term.0)).map(|term| term.1).sum::<i64>();
        let levels = self.theory.levels.iter().filter(|_| self.sink.scope.is_optimal());
        let costs: Vec<i64> = levels.map(|level| level.offset + paid(&level.terms)).collect();
        if self.collector.is_none() || costs < self.costs {
            (self.collector, self.costs) = (Some(Collector::new(self.theory, self.sink)), costs.clone());
        }
        if let Some(collector) = self.collector.as_mut().filter(|_| costs == self.costs) {
            collector.push(|var| model.is_true(var.positive()))?;
        }
        Ok(ControlFlow::Continue(()))
    }

    fn finish(&mut self, conflicts: u64) -> Result<Step, Stop> {
        let models = self.collector.take().ok_or(Stop::Refuted)?.finish()?.ok_or(Stop::Refuted)?;
        let compiled = Compiled::new(models, std::mem::take(&mut self.costs), false);
        Ok(Step::Found(Finding::Models(compiled, vec![("conflicts", conflicts)])))
    }
}
