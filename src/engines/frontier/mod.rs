//! Frontier-based search (Kawahara et al., 2017): the dynamic program that one would write by hand, found from the theory.
//!
//! A [sweep](sweep) takes the guesses in a row and keeps only the states that can be reached. So a plan costs its states
//! times its horizon, a sum its values and a tour its pairings, however many variables a state is spread over.
//! Sweeps in different orders compete, and the one that is expected to end first goes on.

mod beam;
mod column;
mod counters;
mod distinct;
mod layout;
mod ledger;
mod orders;
mod pace;
mod reach;
mod residuals;
mod sweep;
#[cfg(test)]
mod tests;

use std::hash::BuildHasher;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustc_hash::FxBuildHasher;

use crate::core::budget::{Budget, Stop};
use crate::core::circuit::Sink;
use crate::core::engine::{Engine, Finding, Method, Step};
use crate::core::error::Error;
use crate::core::settings::Settings;
use crate::core::theory::Theory;
use crate::core::threads::lock;
use layout::Layout;
use ledger::Labels;
use orders::{Order, Strategy, Unit};
use pace::Pace;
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
    /// The part of that which went into steps, and not into setting up.
    stepped: AtomicU64,
    /// The effort that the best sweep is expected to need yet, if its tables stay as they are and if they go on growing.
    expected: [AtomicU64; 2],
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
    pace: Pace,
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

impl<'a> Frontier<'a> {
    pub fn new(course: &'a Course<'a>) -> Self {
        let untried = orders::candidates(&course.layout).into_iter().rev().collect();
        let field = Mutex::new(Field { runners: Vec::new(), untried, tried: Vec::new() });
        Self { course, field, spent: 0.into(), stepped: 0.into(), expected: [u64::MAX.into(), u64::MAX.into()] }
    }

    /// The effort that is expected yet if the tables stay as they are.
    pub fn steady_rest(&self) -> f64 {
        self.expected[0].load(Relaxed) as f64
    }

    /// Whether the theory suits sweeps, and they have not yet had the time to get past the growth of their first tables.
    fn is_on_trial(&self) -> bool {
        let (layout, (least, per_literal)) = (&self.course.layout, self.course.settings.tunables.sweep_trial);
        layout.has_many_values && self.stepped.load(Relaxed) < least + per_literal * layout.theory.size() as u64
    }

    pub fn is_trusted(&self) -> bool {
        self.trust() > 0.25 && !self.course.layout.theory.is_projected()
    }

    /// Up to one, which is for a sweep that has kept its pace for so long that it is likely to end.
    fn trust(&self) -> f64 {
        let (tunables, expected) = (&self.course.settings.tunables, self.expected[1].load(Relaxed) as f64);
        let spent = (self.spent.load(Relaxed) as f64).min(tunables.slow_sweep / tunables.sweep_trust);
        (tunables.sweep_trust * spent / expected.max(1.0)).min(1.0)
    }

    /// Puts the sweep first that is to take the next step. Returns false if none is left.
    fn pick_leader(&self, field: &mut Field<'a>, budget: &Budget<'_>) -> Result<bool, Stop> {
        let Course { layout, labels, settings } = self.course;
        let lead = settings.tunables.sweep_lead;
        if let Some(ahead) =
            field.runners.iter().min_by_key(|runner| runner.sweep.open_guesses).map(|runner| &runner.pace)
        {
            // Early steps are cheap in any order, so a sweep that is behind soon has to show that it grows more slowly.
            let outlook = |pace: &Pace| match pace {
                _ if std::ptr::eq(pace, ahead) => 1.0,
                _ if 2.0 * lead * pace.spent() <= ahead.spent() => lead * pace.steady_rest() / ahead.steady_rest(),
                _ => lead * pace.growing_rest() / ahead.growing_rest(),
            };
            let outlooks = field.runners.iter().map(|runner| outlook(&runner.pace)).enumerate();
            let best = outlooks.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0);
            field.runners.swap(0, best);
        }
        let setup = settings.tunables.setup_effort * (layout.theory.size() + layout.theory.var_count) as u64;
        while field.runners.first().is_none_or(|leader| leader.pace.steady_rest() > lead * lead * setup as f64) {
            let Some((unit, strategy)) = field.untried.pop() else { break };
            let order = Order::new(layout, unit, strategy);
            let hash = FxBuildHasher.hash_one(&order);
            budget.spend(setup / 2, 0)?;
            if !field.tried.contains(&hash) {
                field.tried.push(hash);
                let sweep = Sweep::new(layout, labels, order, budget)?;
                field.runners.insert(0, Runner { pace: Pace::new(sweep.open_guesses), sweep });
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
                self.expected.iter().for_each(|expected| expected.store(u64::MAX, Relaxed));
                return Err(Stop::Memory);
            }
            // A sweep that has ended or failed must be gone before another thread gets here.
            let (mut leader, spent) = (field.runners.remove(0), budget.spent());
            match leader.sweep.step(&budget) {
                Ok(Some(models)) => {
                    self.spent.fetch_add(budget.spent(), Relaxed);
                    let method = Method::Frontier { rows: leader.pace.most_rows() };
                    return Ok(Step::Found(Finding::Models(models, method)));
                }
                Ok(None) => {
                    leader.pace.note_step(budget.spent() - spent, leader.sweep.open_guesses, leader.sweep.rows);
                    self.stepped.fetch_add(budget.spent() - spent, Relaxed);
                    field.runners.insert(0, leader);
                }
                Err(Stop::Width | Stop::Memory) => {}
                Err(stop) => return Err(stop),
            }
        }
        self.spent.fetch_add(budget.spent(), Relaxed);
        for (expected, rest) in self.expected.iter().zip([Pace::steady_rest, Pace::growing_rest]) {
            expected
                .store(field.runners.iter().map(|runner| rest(&runner.pace) as u64).min().unwrap_or(u64::MAX), Relaxed);
        }
        Ok(Step::Worked(budget.spent()))
    }

    fn share(&self) -> f64 {
        let tunables = &self.course.settings.tunables;
        let minor = 1.0 / tunables.minor_share as f64;
        let patience = self.stepped.load(Relaxed) as f64 / tunables.sweep_patience;
        let least = if self.is_on_trial() { 1.5 } else { 2.0 * minor / patience.clamp(1.0, 1.0 / minor) };
        // A projection is still to come after the sweep, and may well be the harder part.
        let most = if self.course.layout.theory.is_projected() { 2.0 * minor } else { 2.0 / minor };
        (most * self.trust().sqrt()).max(least.min(most))
    }
}

/// The effort and the most rows of a plain count by a sweep, as far as a start of `effort` tells them.
pub(crate) fn rehearse(theory: &Theory, effort: u64, settings: &Settings) -> Result<Option<(f64, usize)>, Error> {
    let sink = Sink::counting(settings);
    let Some(course) = Course::new(theory, &sink) else { return Ok(None) };
    let frontier = Frontier::new(&course);
    let (outcome, spent) = (frontier.advance(effort), frontier.spent.load(Relaxed) as f64);
    match outcome {
        Ok(Step::Found(Finding::Models(_, Method::Frontier { rows }))) => Ok(Some((spent, rows))),
        Ok(_) if frontier.trust() < 1.0 => Ok(None),
        Ok(_) => Ok(Some((spent + frontier.steady_rest(), lock(&frontier.field).runners[0].pace.most_rows()))),
        Err(Stop::Error(error)) => Err(*error),
        Err(_) => Ok(None),
    }
}
