//! The order of the costlier rewrites, and the effort that each may take. All of it can be paused.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::elimination::{Eliminator, Growth};
use super::{Backbone, drop_vars, padoa, simplify};
use crate::core::budget::Stop;
use crate::core::settings::Settings;
use crate::core::theory::{Role, Sum, Theory, Trace};

/// Exclusions up to this length are written as binary clauses, so that their variables can be eliminated.
const MOST_PAIRWISE: usize = 16;

/// The work of starting or ending a pass, for each literal of the theory.
const CHANGE_EFFORT: u64 = 200;

/// A pass that promises to remove all variables gets this many times the effort.
const MOST_EXTENSION: f64 = 64.0;

pub(crate) struct Pipeline<'a> {
    pub theory: Theory,
    pub trace: Trace,
    /// That of the theory at the start of the current pass.
    size: u64,
    settings: &'a Settings,
    /// The passes to come, the next one last.
    plan: Vec<Plan>,
    pass: Option<Pass<'a>>,
    /// The effort for a pass, and what the current one has spent.
    effort: u64,
    spent: AtomicU64,
    /// Whether no pass has run out of it.
    pub is_complete: bool,
}

#[derive(Clone, Copy)]
enum Plan {
    Backbone,
    Elimination { growth: Growth, removes_blocked: bool },
    Unhiding,
}

enum Pass<'a> {
    Backbone(Backbone),
    Elimination(Box<Eliminator<'a>>),
    Unhiding(Backbone),
}

impl<'a> Pipeline<'a> {
    pub fn new(theory: Theory, trace: Trace, effort: u64, settings: &'a Settings) -> Self {
        let elimination = |(clauses, neighbours), removes_blocked| Plan::Elimination {
            growth: Growth { clauses, neighbours },
            removes_blocked,
        };
        let growths = settings.tunables.growths;
        // Without its blocked clauses, a variable is no longer defined.
        let mut plan = vec![Plan::Backbone];
        plan.extend(growths.map(|growth| elimination(growth, false)));
        plan.extend([Plan::Unhiding, elimination(growths[2], true)]);
        plan.reverse();
        Self {
            size: size(&theory),
            theory,
            trace,
            settings,
            plan,
            pass: None,
            effort,
            spent: 0.into(),
            is_complete: true,
        }
    }

    /// Whether all passes have ended. Until then, the theory may lack its clauses.
    pub fn is_done(&self) -> bool {
        self.pass.is_none() && self.plan.is_empty()
    }

    /// The variables that are left, less those that the current pass has shown to be redundant or expects to.
    pub fn expected_vars(&self) -> f64 {
        let [proven, seeming] = match &self.pass {
            Some(Pass::Backbone(search)) => search.gains(),
            Some(Pass::Elimination(eliminator)) => [eliminator.gone(), 0],
            _ => [0, 0],
        };
        // The longer a proof takes, the less it is to be expected.
        let hope = (self.effort as f64 / self.spent.load(Relaxed) as f64).min(1.0);
        self.theory.var_count as f64 - proven as f64 - hope * seeming as f64
    }

    /// Whether the current pass goes on beyond its effort, for what it promises.
    pub fn is_extended(&self) -> bool {
        self.is_within_pass() && self.spent.load(Relaxed) > self.effort
    }

    /// The work of the next step, if that cannot be paused.
    pub fn next_step(&self) -> u64 {
        if self.is_within_pass() { 0 } else { CHANGE_EFFORT * self.size }
    }

    fn is_within_pass(&self) -> bool {
        let (is_done, promise) = match &self.pass {
            None => return false,
            Some(Pass::Backbone(search)) => (search.is_done(), search.gains().iter().sum()),
            Some(Pass::Unhiding(search)) => (search.is_done(), search.gains()[0]),
            Some(Pass::Elimination(eliminator)) => (eliminator.is_done(), eliminator.gone()),
        };
        let extension = 1.0 + MOST_EXTENSION * promise as f64 / (self.theory.var_count + 1) as f64;
        !is_done && (self.spent.load(Relaxed) as f64) < self.effort as f64 * extension
    }

    /// The search that any number of threads may now advance.
    pub fn shared(&self) -> Option<&Backbone> {
        match &self.pass {
            Some(Pass::Backbone(search) | Pass::Unhiding(search)) if self.is_within_pass() => Some(search),
            _ => None,
        }
    }

    /// Returns the work, or zero if there is none for this thread.
    pub fn advance_shared(&self, slice: u64) -> Result<u64, Stop> {
        let work = self.shared().map_or(Ok(0), |search| search.advance(slice))?;
        self.spent.fetch_add(work, Relaxed);
        Ok(work)
    }

    /// Returns the work.
    pub fn advance(&mut self, slice: u64) -> Result<u64, Stop> {
        if !self.is_within_pass() {
            match self.pass.take() {
                Some(pass) => self.end(pass)?,
                None => self.start(),
            }
            return Ok(CHANGE_EFFORT * self.size);
        }
        let Some(Pass::Elimination(eliminator)) = &mut self.pass else { return self.advance_shared(slice) };
        let work = eliminator.advance(&mut self.trace, slice);
        *self.spent.get_mut() += work;
        Ok(work)
    }

    fn start(&mut self) {
        let (theory, settings) = (&mut self.theory, self.settings);
        (self.size, self.spent) = (size(theory), 0.into());
        self.pass = match self.plan.pop() {
            Some(Plan::Backbone) => Some(Pass::Backbone(Backbone::of(theory, settings))),
            Some(Plan::Unhiding) if theory.is_projected() => {
                Some(Pass::Unhiding(padoa::defined_hidden(theory, settings)))
            }
            Some(Plan::Elimination { growth, removes_blocked }) if !removes_blocked || theory.is_projected() => {
                write_out_exclusions(theory);
                self.trace.catch_up(theory.var_count);
                Some(Pass::Elimination(Eliminator::new(theory, growth, removes_blocked, settings).into()))
            }
            _ => None,
        };
    }

    fn end(&mut self, pass: Pass<'_>) -> Result<(), Stop> {
        let mut gone = Vec::new();
        match pass {
            Pass::Backbone(search) => {
                self.is_complete &= search.is_done();
                for fact in search.facts() {
                    self.theory.add_clause(fact);
                }
            }
            Pass::Elimination(eliminator) => {
                self.is_complete &= eliminator.is_done();
                gone = eliminator.finish(&mut self.theory);
            }
            Pass::Unhiding(search) => {
                self.is_complete &= search.is_done();
                for fact in search.facts() {
                    self.theory.set_role(fact[0].var(), Role::Plain);
                }
                return Ok(());
            }
        }
        let theory = drop_vars(std::mem::take(&mut self.theory), &gone, &mut self.trace);
        self.theory = simplify(theory, &mut self.trace, self.settings)?;
        if self.theory.is_refuted() { Err(Stop::Refuted) } else { Ok(()) }
    }
}

fn size(theory: &Theory) -> u64 {
    (theory.size() + theory.var_count + 1) as u64
}

fn write_out_exclusions(theory: &mut Theory) {
    let is_short = |sum: &mut Sum| sum.is_exclusion() && sum.terms.len() <= MOST_PAIRWISE;
    for Sum { terms, .. } in theory.sums.extract_if(.., is_short) {
        for (index, &(second, _)) in terms.iter().enumerate() {
            for &(first, _) in &terms[..index] {
                theory.clauses.push([first, second]);
            }
        }
    }
}
