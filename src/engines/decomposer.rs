//! Posts a plan for the tables on the board, and then ever better ones.

use super::board::Job;
use super::structure::TablePlan;
use crate::core::budget::Stop;
use crate::core::engine::{Outlook, Step, Stepwise};

/// The work of the graph and of min-fill, in set-ups of a solver.
const FIRST_PLAN: u64 = 3;

/// Decompositions do not get better for ever, so the race may end without one that fits.
const MOST_FRUITLESS: i32 = 4;

pub(crate) struct Decomposer<'a> {
    job: &'a Job,
    /// The attempts that have gained too little, less those that have gained enough since.
    fruitless: i32,
    outlook: Outlook,
}

impl<'a> Decomposer<'a> {
    pub fn new(job: &'a Job) -> Self {
        let theory = &job.theory;
        // With many literals for each guess, a decomposition is likely to be slow to find, and too wide.
        let guesses = theory.vars().filter(|&var| theory.is_guess(var)).count() + theory.nodes.len();
        let is_dense = job.size() > (job.settings().tunables.dense_theory * guesses) as u64;
        let (multiple, step) = (if is_dense { 32.0 } else { 1.0 }, FIRST_PLAN * job.setup());
        Self {
            job,
            fruitless: if is_dense { 3 } else { 0 },
            outlook: Outlook { multiple, step, activity: "decomposing", ..Outlook::default() },
        }
    }
}

impl Stepwise for Decomposer<'_> {
    fn advance(&mut self, _: u64) -> Result<Step, Stop> {
        let (settings, work) = (self.job.settings(), self.outlook.step);
        let plan = match self.job.board.plan() {
            None => TablePlan::first(self.job.shape(), settings)?.for_sink(&self.job.sink),
            Some(old) => {
                let mut new = TablePlan::clone(&old);
                new.improve(old.next_improvement())?;
                // A gain counts if a few more of its kind would bring the tables within reach. The first plan with its joins
                // in order is the first whose work includes their surcharges, and so cannot be compared.
                let (gain, excess) = (old.work() / new.work(), new.work() / settings.tunables.slow_tables);
                let has_gained = old.is_rejoined() != new.is_rejoined() || gain > 1.25 && gain.powi(4) > excess;
                self.fruitless = (self.fruitless + if has_gained { -1 } else { 1 }).max(0);
                new
            }
        };
        // Only the heavy bags can get lighter.
        let multiple = settings.tunables.decomposer_multiple * 2f64.powi(self.fruitless) / plan.heavy_share();
        // It cannot end the race before the tables have had their time too, and the more they need, the less it is likely to.
        let step = plan.next_improvement() + plan.look();
        let (ratio, most) = settings.tunables.decomposer_doubt;
        let multiple = multiple * (plan.work() / ratio / (plan.improvement + step) as f64).cbrt().clamp(1.0, most);
        let is_over = plan.is_given || !multiple.is_finite() || !settings.tunables.improving;
        let is_over =
            is_over || self.fruitless >= MOST_FRUITLESS && plan.improvement >= settings.tunables.improvement.1;
        self.outlook =
            Outlook { multiple, step, spreads: true, activity: "improving the decomposition", ..self.outlook };
        // It is no advantage to tables that stay out of reach.
        let doubt = if plan.work() > settings.tunables.slow_tables { 4f64.powi(self.fruitless) } else { 1.0 };
        let slenderness = (plan.slenderness() / doubt).max(1.0);
        self.job.board.post_plan(plan, slenderness);
        Ok(if is_over { Step::Exhausted } else { Step::Worked(work) })
    }

    fn outlook(&self) -> Outlook {
        self.outlook
    }
}
