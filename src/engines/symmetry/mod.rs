//! Counts interchangeable objects by how many of them are in each state, not which.
//!
//! A [search] caches what is left of the theory by its shape, so residuals that differ only in names are counted once.
//! It [splits](split) a residual by how many of some literals are true, where [swaps] show that it does not matter which.
//! Neither takes a symmetry on trust, and both see the symmetries that arise only on the way.

mod definitions;
mod graph;
mod labelling;
mod orders;
mod prices;
mod propagate;
mod record;
mod reduce;
mod residual;
mod search;
mod split;
mod survey;
mod swaps;
#[cfg(test)]
mod tests;

use super::board::Job;
use crate::core::budget::Stop;
use crate::core::circuit::Target;
use crate::core::engine::{Finding, Outlook, Step, Stepwise};
use residual::Residual;
use search::{Search, Shared};
use survey::ENOUGH;
pub(crate) use survey::Survey;

/// The work of the survey, in set-ups of a solver, and what it holds for each literal of the theory.
const SURVEY: u64 = 2;
const LITERAL_BYTES: usize = 100;

/// A search is not judged by its reach before it has had this many set-ups, about what its first path takes.
const GRACE: u64 = 16;

pub(crate) struct Symmetry<'a> {
    job: &'a Job,
    /// `None` before the survey.
    searches: Option<Box<Searches<'a>>>,
}

struct Searches<'a> {
    shared: Shared<'a>,
    all: Vec<Search>,
    /// How many objects are alike.
    objects: usize,
    /// The work and the reach at three times, each with twice the work of the one before or more.
    marks: [(u64, usize); 3],
}

impl<'a> Symmetry<'a> {
    /// `None` if the theory has cycles that a residual cannot hold, or the sink needs a plain circuit.
    pub fn new(job: &'a Job) -> Option<Self> {
        let serves = (job.sink.target == Target::Total || job.sink.takes_quotients) && job.sink.scope.is_optimal();
        (serves && Residual::suits(&job.theory)).then_some(Self { job, searches: None })
    }
}

impl Stepwise for Symmetry<'_> {
    fn advance(&mut self, slice: u64) -> Result<Step, Stop> {
        if let Some(searches) = &mut self.searches {
            return searches.advance(self.job, slice);
        }
        let Job { theory, sink, .. } = self.job;
        let _lease = sink.settings.memory.reserve(LITERAL_BYTES * self.job.size() as usize)?;
        let survey = Survey::new(theory, sink);
        let objects = survey.objects();
        if objects < sink.settings.tunables.fewest_objects {
            return Ok(Step::Exhausted);
        }
        let mut shared = Shared::new(theory, sink);
        let all =
            orders::orders(theory, &survey.cells(theory)).into_iter().map(|order| Search::new(order, &mut shared));
        let all = all.collect::<Result<_, _>>()?;
        self.searches = Some(Searches { shared, all, objects, marks: [(0, 0); 3] }.into());
        Ok(Step::Worked(SURVEY * self.job.setup()))
    }

    fn outlook(&self) -> Outlook {
        let (job, [first, least, most]) = (self.job, self.job.settings().tunables.symmetry_multiples);
        let (multiple, step) = match &self.searches {
            None => (first, SURVEY * job.setup()),
            // Each object less halves the gain at least.
            Some(own) => (own.rest(job).sqrt().clamp(least, most) * f64::from(1 << (ENOUGH - own.objects)) / 8.0, 0),
        };
        let is_within_reach = job.board.plan().is_some_and(|plan| plan.work() <= job.settings().tunables.slow_tables);
        let has_rival = self.searches.is_some() && (is_within_reach || job.theory.has_costs());
        let multiple = if has_rival { multiple * job.settings().tunables.rivalled_symmetry } else { multiple };
        let multiple = if is_within_reach { multiple * job.board.slenderness() } else { multiple };
        Outlook { multiple, step, activity: "searching", ..Outlook::default() }
    }
}

impl Searches<'_> {
    fn reach(&self) -> usize {
        self.all.iter().map(|search| search.reach).max().unwrap_or(0)
    }

    fn advance(&mut self, job: &Job, slice: u64) -> Result<Step, Stop> {
        let (reach, lead) = (self.reach(), job.settings().tunables.symmetry_lead);
        let is_behind = |search: &Search| search.reach < reach && search.spent > GRACE * job.setup();
        let due = |search: &&mut Search| search.spent * if is_behind(search) { lead } else { 1 };
        let search = self.all.iter_mut().min_by_key(due).expect("there is an order");
        let before = search.spent;
        while search.spent - before < slice {
            job.settings().control.check()?;
            if let Some(models) = search.step(&mut self.shared)? {
                let sizes = vec![("states up to renaming", self.shared.shape_count() as u64)];
                return Ok(Step::Found(Finding::Models(models, sizes)));
            }
        }
        let work = search.spent - before;
        let spent = self.all.iter().map(|search| search.spent).sum();
        if spent >= 2 * self.marks[2].0 {
            self.marks = [self.marks[1], self.marks[2], (spent, self.reach())];
        }
        Ok(Step::Worked(work))
    }

    /// How many times the work so far is left, if it goes on growing with the same power of the reach.
    fn rest(&self, job: &Job) -> f64 {
        let ([then, _, now], reach) =
            (self.marks.map(|(work, reach)| (work as f64, reach as f64)), self.reach() as f64);
        if then.1 == 0.0 {
            // The first path is short if it decides whole lines at a time.
            return (now.0 / job.setup() as f64).powi(2);
        }
        let power = (now.0 / then.0).ln() / (reach / then.1).ln();
        (job.theory.var_count as f64 / reach).powf(power) - 1.0
    }
}
