//! Dynamic programming on a tree decomposition: PRIM and INC (Fichte, Hecher, Morak and Woltran, 2017) as one algorithm.
//!
//! The tables hold which rows exist and what they cost at least, but no counts. How rows arise from rows is recorded as a
//! [`Circuit`](crate::core::circuit::Circuit), and counting is a pass over that.
//!
//! The engine follows the best plan on the board. Where the tables do not fit in memory, it adds up cubes.

mod dense;
mod efforts;
mod families;
mod filler;
mod filling;
mod join;
mod leaf;
mod memo;
mod merging;
mod prices;
mod pruning;
mod rows;
mod sparse;
mod states;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::board::Job;
use super::structure::{Cube, Key, Schedule, TablePlan};
use crate::core::budget::Stop;
use crate::core::circuit::{Circuit, Compiled, Finish, Sink};
use crate::core::engine::{Engine, Finding, Guarded, Outlook, Sizes, Step, Stepwise};
use crate::core::race::drive;
use crate::core::theory::Lit;
use efforts::Efforts;
use filler::{Filler, Handed, Rows, Slot, Table};
use filling::Filling;

/// The decisions beyond those that would leave one row of the largest table. Where cubes are that small, the memory is in
/// use elsewhere.
const SPARE_DECISIONS: usize = 4;

pub(crate) struct Tables<'a> {
    job: &'a Job,
    /// The models that are wanted.
    whole: Cube,
    run: Option<Run>,
    /// What earlier steps have taken.
    efforts: Efforts,
    /// The predicted work of the last plan that did not fit. Only much smaller ones are tried.
    misfit: f64,
    /// The work of the cubes that have ended or were given up.
    spent: u64,
}

/// The tables along one plan.
struct Run {
    course: Arc<Course>,
    cube: Cube,
    stage: Stage,
    pending: Vec<Cube>,
    /// The logarithm of the work of the lightest cube that did not fit.
    too_heavy: f64,
    total: Option<Compiled>,
    cubes: u64,
}

/// What all cubes of a run share.
struct Course {
    plan: Arc<TablePlan>,
    schedule: Schedule,
    /// For each variable, whether the circuit names it.
    labelled: Vec<bool>,
    /// The cost of each literal on the first `priced_levels`, or nothing to keep all models.
    prices: Vec<u32>,
    priced_levels: usize,
}

enum Stage {
    Filling(Box<Filling>),
    Finishing(Finish),
}

impl<'a> Tables<'a> {
    /// For the models that have all of `fixed`. `None` if tables cannot serve the job.
    pub fn new(job: &'a Job, fixed: Vec<Lit>) -> Option<Self> {
        let suits = job.theory.recursive_sums.is_empty() && !job.sink.needs_hidden_costs(&job.theory);
        let (whole, efforts) = (Cube::of(fixed), Efforts::default());
        suits.then_some(Self { job, whole, run: None, efforts, misfit: f64::INFINITY, spent: 0 })
    }

    /// The work that is left of the current run, and that of all of it.
    fn forecast(&self, run: &Run) -> (f64, f64) {
        let (own, whole) = match &run.stage {
            Stage::Filling(filling) => filling.forecast(&run.course),
            Stage::Finishing(finish) => {
                (finish.effort as f64, self.efforts.of(&run.course.schedule.weights, &run.course.plan))
            }
        };
        (own + run.pending.len() as f64 * whole, (1 + run.pending.len()) as f64 * whole)
    }

    /// Tables on cycles are often far sparser than predicted, which only a start on them shows.
    fn on_trial(&self, forecast: f64) -> f64 {
        let spent = match &self.run {
            Some(Run { stage: Stage::Filling(filling), .. }) => self.spent + filling.spent(),
            _ => self.spent,
        };
        let trial = self.job.settings().tunables.first_trial;
        let is_on_trial = !self.job.theory.nodes.is_empty() && ((spent + 4 * self.job.setup()) as f64) < trial;
        if is_on_trial { forecast.min(trial) } else { forecast }
    }

    /// The plan on the board and its forecast, if it is worth a new start.
    fn better_plan(&self) -> Option<(Arc<TablePlan>, f64)> {
        let plan = self.job.board.plan().filter(|plan| self.misfit.is_infinite() || plan.work() < self.misfit / 4.0)?;
        let setup = self.job.setup() as f64;
        let Some(run) = &self.run else { return Some((plan.clone(), plan.work() + setup)) };
        let share = Some(plan.share_of(&run.course.plan)).filter(|&share| share < 1.0)?;
        let (rest, whole) = self.forecast(run);
        let density = if let Stage::Filling(filling) = &run.stage { filling.efforts().density() } else { 0.0 };
        let forecast = whole * share.powf(density) + setup;
        (1.25 * forecast < rest).then_some((plan, forecast))
    }

    fn start(&mut self, plan: Arc<TablePlan>) -> Result<Step, Stop> {
        let Job { theory, sink, .. } = self.job;
        if let Some(Run { stage: Stage::Filling(filling), .. }) = self.run.take() {
            (self.efforts, self.spent) = (filling.efforts(), self.spent + filling.spent());
        }
        if plan.network.refuted {
            return Err(Stop::Refuted);
        }
        if plan.network.factors.is_empty() {
            let compiled = Finish::new(Circuit::constant(true), 0, 1e6).attempt(theory, sink)?;
            return Ok(Step::Found(Finding::Models(compiled.ok_or(Stop::Width)?, Vec::new())));
        }
        let Ok(schedule) = plan.schedule() else { return Ok(self.give_up(plan.work())) };
        let levels = if sink.scope.is_optimal() { &theory.levels[..] } else { &[] };
        let (labelled, (prices, packed)) = (sink.labelled_for_tables(theory), prices::pack(levels, theory.var_count));
        let priced_levels = if prices.is_empty() { 0 } else { packed };
        let (course, cube) = (Arc::new(Course { plan, schedule, labelled, prices, priced_levels }), self.whole.clone());
        let stage = Stage::Filling(Box::new(Filling::new(self.job, &course, &cube, self.efforts.clone())));
        self.run =
            Some(Run { course, cube, stage, pending: Vec::new(), too_heavy: f64::INFINITY, total: None, cubes: 0 });
        Ok(Step::Worked(self.job.setup()))
    }

    fn give_up(&mut self, work: f64) -> Step {
        (self.run, self.misfit) = (None, work);
        Step::Worked(self.job.setup())
    }

    /// Goes on after the current cube has come to `outcome`.
    fn end_cube(&mut self, mut run: Run, outcome: Result<Compiled, Stop>, work: u64) -> Result<Step, Stop> {
        let (plan, sink) = (run.course.plan.clone(), &self.job.sink);
        let most_decisions = self.whole.decisions + (self.efforts.most_rows + 1).ilog2() as usize + SPARE_DECISIONS;
        match outcome {
            Ok(models) => {
                run.cubes += 1;
                Compiled::add_to(&mut run.total, models);
            }
            Err(Stop::Refuted) => {}
            // Smaller cubes would not make the recorded circuit smaller.
            Err(Stop::Memory) if run.cube.decisions < most_decisions && !sink.is_full(run.total.as_ref()) => {
                let Some(halves) = run.cube.halves(&plan) else { return Ok(self.give_up(plan.work())) };
                run.too_heavy = run.too_heavy.min(run.cube.load(&plan).log_work);
                run.pending.extend(halves);
            }
            Err(Stop::Memory | Stop::Width) => return Ok(self.give_up(plan.work())),
            Err(stop) => return Err(stop),
        }
        while let Some(cube) = run.pending.pop() {
            let is_too_heavy = cube.decisions < most_decisions && cube.load(&plan).log_work >= run.too_heavy;
            if let Some(halves) = is_too_heavy.then(|| cube.halves(&plan)).flatten() {
                run.pending.extend(halves);
                continue;
            }
            let stage = Stage::Filling(Box::new(Filling::new(self.job, &run.course, &cube, self.efforts.clone())));
            self.run = Some(Run { cube, stage, ..run });
            return Ok(Step::Worked(work + self.job.setup()));
        }
        let sizes = vec![("rows in the largest table", self.efforts.most_rows as u64), ("parts", run.cubes)];
        Ok(Step::Found(Finding::Models(run.total.ok_or(Stop::Refuted)?, sizes)))
    }
}

/// The models that have all of `fixed`, by the tables alone.
pub(crate) fn compile(plan: TablePlan, fixed: Vec<Lit>, sink: Sink) -> Result<(Compiled, Sizes), Stop> {
    let job = Job::new(plan.theory.clone(), sink);
    job.board.post_plan(plan, 1.0);
    let tables = Guarded::new(Tables::new(&job, fixed).ok_or(Stop::Width)?);
    match drive(&tables, job.settings(), |_| tables.outlook().forecast.is_finite())? {
        Some(Finding::Models(compiled, sizes)) => Ok((compiled, sizes)),
        _ => Err(Stop::Width),
    }
}

impl Stepwise for Tables<'_> {
    fn is_shared(&self) -> bool {
        matches!(&self.run, Some(Run { stage: Stage::Filling(filling), .. }) if !filling.has_ended())
            && self.better_plan().is_none()
    }

    fn advance_shared(&self, slice: u64) -> Step {
        match &self.run {
            Some(Run { stage: Stage::Filling(filling), course, .. }) => filling.advance(self.job, course, slice),
            _ => Step::Busy,
        }
    }

    fn advance(&mut self, _: u64) -> Result<Step, Stop> {
        if let Some((plan, _)) = self.better_plan() {
            return self.start(plan);
        }
        let Some(mut run) = self.run.take() else { return Ok(Step::Busy) };
        let (outcome, work) = match &mut run.stage {
            Stage::Filling(filling) if !filling.has_ended() => (Ok(None), 0),
            Stage::Filling(filling) => {
                (self.efforts, self.spent) = (filling.efforts(), self.spent + filling.spent());
                let finish = filling.finish(self.job, &run.course).map(|(circuit, lease)| {
                    let link_effort = 4.0 + run.course.plan.counting_effort();
                    run.stage =
                        Stage::Finishing(Finish::new(circuit, run.course.priced_levels, link_effort).holding(lease));
                });
                (finish.map(|()| None), self.job.setup() / 4)
            }
            Stage::Finishing(finish) => {
                let work = finish.effort;
                (finish.attempt(&self.job.theory, &self.job.sink), work)
            }
        };
        match outcome.transpose() {
            Some(outcome) => self.end_cube(run, outcome, work),
            None => {
                self.run = Some(run);
                Ok(Step::Worked(work))
            }
        }
    }

    fn outlook(&self) -> Outlook {
        let base = Outlook { spreads: true, activity: "filling tables", ..Outlook::default() };
        // A projection is still to come after the tables, and may well be the harder part.
        let multiple =
            if self.job.theory.is_projected() { self.job.settings().tunables.projection_multiple } else { 0.0 };
        match (self.better_plan(), &self.run) {
            (Some((_, forecast)), _) => Outlook { forecast: self.on_trial(forecast), step: self.job.setup(), ..base },
            (None, None) => Outlook::WAITING,
            (None, Some(run)) => {
                let (step, activity) = match &run.stage {
                    Stage::Filling(filling) => (filling.deferred(), base.activity),
                    Stage::Finishing(finish) => (finish.effort, "counting"),
                };
                Outlook { forecast: self.on_trial(self.forecast(run).0), multiple, step, activity, ..base }
            }
        }
    }
}
