//! Frontier-based search (Kawahara et al., 2017): the dynamic program that one would write by hand, found from the theory.
//!
//! A [sweep](sweep) takes the guesses in a row and keeps only the states that can be reached. So a plan costs its states
//! times its horizon, a sum its values and a tour its pairings, however many variables a state is spread over.
//! Sweeps in different orders compete, and the one that is expected to end first goes on.

mod column;
mod counters;
mod distinct;
mod layout;
mod ledger;
mod orders;
mod reach;
mod residuals;
mod sweep;
#[cfg(test)]
mod tests;

use std::hash::BuildHasher;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustc_hash::FxBuildHasher;

use crate::budget::{Budget, Stop};
use crate::circuit::{Scope, Sink, Target};
use crate::engine::{Engine, Finding, Method, Step, lock};
use crate::error::Error;
use crate::settings::Settings;
use crate::theory::Theory;
use crate::value::Weights;
use layout::Layout;
use ledger::Labels;
use orders::{Order, Strategy, Unit};
use sweep::Sweep;

/// What all sweeps over one theory read.
pub(crate) struct Course<'a> {
    layout: Layout<'a>,
    labels: Labels<'a>,
    settings: &'a Settings,
}

pub(crate) struct Frontier<'a> {
    course: &'a Course<'a>,
    field: Mutex<Field<'a>>,
    spent: AtomicU64,
    /// The effort that the leading sweep is expected to need yet.
    expected: AtomicU64,
}

struct Field<'a> {
    /// The leader comes first.
    runners: Vec<Runner<'a>>,
    /// The next comes last.
    untried: Vec<(Unit, Strategy)>,
    /// The hashes of the orders that have been tried.
    tried: Vec<u64>,
}

struct Runner<'a> {
    sweep: Sweep<'a>,
    /// The effort of recent steps, and the guesses that they have assigned.
    recent: (f64, f64),
    most_rows: usize,
}

impl<'a> Course<'a> {
    /// `None` if a sweep cannot follow the theory's cycles, or cannot serve the sink.
    pub fn new(theory: &'a Theory, sink: &'a Sink<'a>) -> Option<Self> {
        (Layout::suits(theory) && !sink.needs_hidden_costs(theory)).then(|| Self {
            layout: Layout::new(theory),
            labels: Labels::new(theory, sink),
            settings: sink.settings,
        })
    }
}

impl Runner<'_> {
    /// What the rest takes at the recent pace.
    fn expected(&self) -> f64 {
        self.recent.0 / self.recent.1.max(1.0) * (self.sweep.open_guesses + 1) as f64
    }
}

impl<'a> Frontier<'a> {
    pub fn new(course: &'a Course<'a>) -> Self {
        let untried = orders::candidates(&course.layout).into_iter().rev().collect();
        let field = Mutex::new(Field { runners: Vec::new(), untried, tried: Vec::new() });
        Self { course, field, spent: 0.into(), expected: u64::MAX.into() }
    }

    /// The effort that is expected yet, if a sweep has kept a pace for so long that it is likely to end.
    pub fn promise(&self) -> Option<f64> {
        let (tunables, expected) = (&self.course.settings.tunables, self.expected.load(Relaxed));
        (expected / tunables.sweep_trust <= self.spent.load(Relaxed) && (expected as f64) < tunables.slow_sweep)
            .then_some(expected as f64)
    }

    /// Puts the sweep first that is to take the next step. Returns false if none is left.
    fn pick_leader(&self, field: &mut Field<'a>, budget: &Budget<'_>) -> Result<bool, Stop> {
        let Course { layout, labels, settings } = self.course;
        let lead = settings.tunables.sweep_lead;
        let handicap = |place: usize| field.runners[place].expected() * if place == 0 { 1.0 } else { lead };
        if let Some(best) = (0..field.runners.len()).min_by(|&a, &b| handicap(a).total_cmp(&handicap(b))) {
            field.runners.swap(0, best);
        }
        let setup = settings.tunables.setup_effort * (layout.theory.size() + layout.theory.var_count) as u64;
        while field.runners.first().is_none_or(|leader| leader.expected() > lead * lead * setup as f64) {
            let Some((unit, strategy)) = field.untried.pop() else { break };
            let order = Order::new(layout, unit, strategy);
            let hash = FxBuildHasher.hash_one(&order);
            budget.spend(setup / 2, 0)?;
            if !field.tried.contains(&hash) {
                field.tried.push(hash);
                let sweep = Sweep::new(layout, labels, order, budget)?;
                field.runners.insert(0, Runner { sweep, recent: (0.0, 0.0), most_rows: 1 });
            }
        }
        Ok(!field.runners.is_empty())
    }
}

impl Engine for Frontier<'_> {
    fn advance(&self, slice: u64) -> Result<Step, Stop> {
        let Ok(mut field) = self.field.try_lock() else { return Ok(Step::Busy) };
        let budget = Budget::new(u64::MAX, self.course.settings);
        while budget.spent() <= slice {
            if !self.pick_leader(&mut field, &budget)? {
                self.expected.store(u64::MAX, Relaxed);
                return Err(Stop::Memory);
            }
            let leader = &mut field.runners[0];
            let (spent, open) = (budget.spent(), leader.sweep.open_guesses);
            match leader.sweep.step(&budget) {
                Ok(Some(models)) => {
                    self.spent.fetch_add(budget.spent(), Relaxed);
                    return Ok(Step::Found(Finding::Models(models, Method::Frontier { rows: leader.most_rows })));
                }
                Ok(None) => {
                    let (effort, guesses) =
                        ((budget.spent() - spent) as f64, (open - leader.sweep.open_guesses) as f64);
                    leader.recent = (leader.recent.0 / 2.0 + effort, leader.recent.1 / 2.0 + guesses);
                    leader.most_rows = leader.most_rows.max(leader.sweep.rows);
                }
                Err(Stop::Width | Stop::Memory) => drop(field.runners.remove(0)),
                Err(stop) => return Err(stop),
            }
        }
        self.spent.fetch_add(budget.spent(), Relaxed);
        self.expected.store(field.runners.first().map_or(f64::INFINITY, Runner::expected) as u64, Relaxed);
        Ok(Step::Worked(budget.spent()))
    }

    fn share(&self) -> f64 {
        let tunables = &self.course.settings.tunables;
        let (minor, is_slow) = (tunables.minor_share as f64, self.expected.load(Relaxed) as f64 >= tunables.slow_sweep);
        match (self.promise().is_some(), is_slow) {
            (true, _) => 2.0 * minor,
            (false, false) => 2.0 / minor,
            (false, true) => 1.0 / minor / minor,
        }
    }
}

/// The effort and the most rows of a plain count by a sweep, as far as a start of `effort` tells them.
pub(crate) fn rehearse(theory: &Theory, effort: u64, settings: &Settings) -> Result<Option<(f64, usize)>, Error> {
    let sink = Sink { target: Target::Total, scope: Scope::Optimal, weights: Weights::default(), settings };
    let Some(course) = Course::new(theory, &sink) else { return Ok(None) };
    let frontier = Frontier::new(&course);
    let (outcome, spent) = (frontier.advance(effort), frontier.spent.load(Relaxed) as f64);
    match outcome {
        Ok(Step::Found(Finding::Models(_, Method::Frontier { rows }))) => Ok(Some((spent, rows))),
        Ok(_) => Ok(frontier.promise().map(|rest| (spent + rest, lock(&frontier.field).runners[0].most_rows))),
        Err(Stop::Error(error)) => Err(*error),
        Err(_) => Ok(None),
    }
}
