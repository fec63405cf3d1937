//! Fixes what all cheap models share, which often leaves a narrow rest of a wide theory.
//!
//! A relaxation gives a lower bound on the cost, and a model gives an upper one. Whatever would lift the lower bound
//! past the upper is ruled out. Floating point only guides: each bound that is relied on is computed in integers.

mod ascent;
mod certificate;
mod cycles;
mod flows;
mod knowledge;
mod linear;
mod loops;
mod modular;
mod network;
mod pdhg;
mod relaxation;
mod subsets;
#[cfg(test)]
mod tests;

use super::board::{Job, Seen};
use super::cutoff::Duals;
use crate::core::budget::Stop;
use crate::core::circuit::Scope;
use crate::core::engine::{Finding, Outlook, Rewrite, Step, Stepwise};
use crate::core::memory::Lease;
use cycles::Cycles;
use knowledge::Knowledge;
use linear::Linear;

/// What the relaxations and a solver hold, for each literal of the theory.
const LITERAL_BYTES: usize = 400;

pub(crate) struct Bounds<'a> {
    job: &'a Job,
    knowledge: Knowledge<'a>,
    stage: Stage,
    /// Whether the linear relaxation says enough to be tried early. It knows little of most variables if few have
    /// costs.
    is_apt: bool,
    lease: Lease,
}

/// Each level goes through these in turn.
enum Stage {
    Start,
    Cycles(Box<Cycles>),
    Linear(Box<Linear>),
}

impl<'a> Bounds<'a> {
    /// Returns `None` if costs rule no model out.
    pub fn new(job: &'a Job) -> Option<Self> {
        let (theory, settings) = (&*job.theory, job.settings());
        let slack = match &job.sink.scope {
            Scope::Optimal => vec![0; theory.levels.len()],
            Scope::Within(slack) => slack.clone(),
        };
        let mut knowledge = Knowledge::new(job, slack);
        if !(settings.simplify && knowledge.find_level()) {
            return None;
        }
        if job.sink.scope.is_optimal() {
            job.board.post_duals(Duals::new(theory, knowledge.current, std::iter::empty()));
        }
        let costs: usize = theory.levels.iter().map(|level| level.terms.len()).sum();
        let is_apt = costs * settings.tunables.sparsest_costs >= theory.var_count;
        Some(Self { job, knowledge, stage: Stage::Start, is_apt, lease: settings.memory.lease() })
    }
}

impl Stepwise for Bounds<'_> {
    fn advance(&mut self, _: u64) -> Result<Step, Stop> {
        let Self { job, knowledge, stage, lease, .. } = self;
        let (before, seen) = (knowledge.work, job.board.seen());
        lease.resize(LITERAL_BYTES * job.size() as usize)?;
        if let Some(best) = seen.best_costs {
            knowledge.note(best);
        }
        knowledge.raise_all(&seen.least_costs);
        if let Stage::Start = stage {
            *stage = Cycles::new(knowledge).map_or(Stage::Start, |cycles| Stage::Cycles(cycles.into()));
        }
        let mut is_done = false;
        match stage {
            Stage::Start => *stage = Stage::Linear(Box::default()),
            Stage::Cycles(cycles) => {
                if !cycles.step(knowledge)? {
                    *stage = Stage::Linear(Box::default());
                }
            }
            Stage::Linear(linear) => {
                if !linear.step(knowledge)? {
                    (*stage, is_done) = (Stage::Start, !knowledge.close_level());
                }
                // From here on the relaxation speaks for itself.
                self.is_apt = true;
            }
        }
        job.board.note(Seen { best_costs: knowledge.best.clone(), least_costs: knowledge.least.clone(), models: 0 });
        if let Some(duals) = knowledge.duals.take().filter(|_| job.sink.scope.is_optimal()) {
            job.board.post_duals(duals);
        }
        Ok(match knowledge.rewritten()? {
            Some(rewritten) => Step::Found(Finding::Rewritten(rewritten.into(), Rewrite::Bounded)),
            None if is_done => Step::Exhausted,
            None => Step::Worked(knowledge.work - before),
        })
    }

    fn outlook(&self) -> Outlook {
        let tunables = &self.job.settings().tunables;
        let round = 2 * tunables.round_iterations * self.job.size();
        let (is_promising, step) = match &self.stage {
            Stage::Linear(linear) => {
                let is_promising = self.is_apt && linear.is_promising(&self.knowledge);
                (is_promising, round)
            }
            _ if self.job.theory.nodes.is_empty() => (self.is_apt, 2 * round + 8 * self.job.setup()),
            _ => (true, 2 * self.job.setup()),
        };
        // On a long and sparse graph, a relaxation is seldom far off.
        let [near, far] = tunables.bounds_multiples;
        let multiple =
            if is_promising { near / self.job.board.slenderness().min(tunables.slender_bounds) } else { far };
        Outlook { multiple, step, activity: "bounding the costs", ..Outlook::default() }
    }
}
