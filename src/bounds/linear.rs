//! Bounds a level by its linear relaxation, in rounds of cuts.
//!
//! When the bound stops rising, a solver looks for a model near it. The duals confine that search, and with a model
//! they say what all wanted ones share.

use fastrand::Rng;

use super::certificate::Certificate;
use super::cutoff::Duals;
use super::knowledge::{Knowledge, any_of, require};
use super::relaxation::Relaxation;
use crate::budget::Stop;
use crate::simplify::Backbone;
use crate::solver::{Outcome, Solver};
use crate::theory::{Lit, Sum};

/// A bound has converged if it is this near to the cost of the point, as a share of the mean cost of a literal.
const TOLERANCE: f64 = 0.005;
/// It has stalled if so many rounds raise it by less than this share.
const STALL: (usize, f64) = (4, 0.05);
/// The level is given up after this many stalls. Each doubles the iterations of a round.
const MOST_STALLS: u32 = 3;
/// Beyond a gap of this many mean costs, the duals are no help to a solver.
const WIDEST_GAP: f64 = 4.0;
/// The solver weighs penalties in this many parts of the gap, and ignores smaller ones.
const GRAIN: i128 = 1 << 10;

#[derive(Default)]
pub(super) struct Linear {
    /// Made by the first step.
    relaxation: Option<(Relaxation, Rng)>,
    /// The bound after each round since the last stall.
    values: Vec<f64>,
    stalls: u32,
    /// What the next step is to find the backbone of.
    confined: Option<Solver>,
}

/// A relaxation at the end of a round.
struct Round<'a> {
    relaxation: &'a Relaxation,
    certificate: &'a Certificate,
}

impl Linear {
    pub fn is_stuck(&self) -> bool {
        self.stalls > 0
    }

    /// Returns whether another step is worth taking.
    pub fn step(&mut self, knowledge: &mut Knowledge<'_>) -> Result<bool, Stop> {
        let (costs, settings) = (knowledge.terms(), knowledge.settings);
        if let Some(solver) = self.confined.take() {
            return backbone(solver, knowledge).map(|()| true);
        } else if self.stalls >= MOST_STALLS {
            return Ok(false);
        }
        let (relaxation, rng) = self.relaxation.get_or_insert_with(|| {
            (Relaxation::new(knowledge.theory, knowledge.earlier_facts(), costs), Rng::with_seed(settings.seed))
        });
        let certificate = relaxation.solve(costs, settings.tunables.round_iterations << self.stalls);
        knowledge.raise(certificate.least())?;
        let (value, unit) = (certificate.value(), knowledge.total() as f64 / costs.len() as f64);
        let gain = |rounds: usize| self.values.iter().rev().nth(rounds - 1).map_or(f64::MAX, |old| value - old);
        let is_near = |other: f64| (other - value).abs() < TOLERANCE * unit;
        // Where costs are large, any bound is near an integer.
        let is_tight = is_near(relaxation.point.sum(costs))
            && is_near(knowledge.lower() as f64)
            && (TOLERANCE * unit < 0.1 || gain(1) < TOLERANCE * unit);
        let has_stalled = gain(STALL.0) < STALL.1 * unit;
        self.values.push(value);
        if is_tight || has_stalled {
            let round = Round { relaxation, certificate: &certificate };
            round.approach(knowledge, if has_stalled { unit } else { 0.0 })?;
            if knowledge.earlier_facts().is_empty() && knowledge.upper().is_some_and(|upper| 2.0 * value > upper as f64)
            {
                let rows = relaxation.rows.iter().enumerate().map(|(index, row)| (row, relaxation.point.price(index)));
                knowledge.duals = Some(Duals::new(knowledge.theory, knowledge.current, rows));
            }
            let is_exact = knowledge.upper().is_some_and(|upper| is_near(upper as f64));
            if is_exact || has_stalled {
                self.stalls = if is_exact { MOST_STALLS } else { self.stalls + 1 };
                self.values.clear();
                let limit = knowledge.limit();
                knowledge.learn(certificate.consequences(&relaxation.rows, relaxation.first_cut(), limit));
                self.confined = (limit as f64 - value < WIDEST_GAP * unit).then(|| round.confined(knowledge, limit));
            }
        }
        if self.stalls < MOST_STALLS {
            relaxation.cut(rng);
        }
        knowledge.work += std::mem::take(&mut relaxation.work);
        Ok(true)
    }
}

impl Round<'_> {
    /// Looks for models at the lower bound, and then up to some `unit`s above it. Each failure raises the bound.
    fn approach(&self, knowledge: &mut Knowledge<'_>, unit: f64) -> Result<(), Stop> {
        let effort = knowledge.work / 4 + knowledge.settings.tunables.head_start * 100 * self.relaxation.size() as u64;
        let (until, mut reach) = (knowledge.work + 3 * effort, 0);
        while knowledge.work <= until && knowledge.upper().is_none_or(|upper| upper > knowledge.lower()) {
            let most = knowledge.upper().map_or(knowledge.total(), |upper| upper - 1);
            let target = knowledge.lower().saturating_add(reach).min(most);
            let outcome = knowledge.search(self.confined(knowledge, target), effort)?;
            match outcome {
                Outcome::Model => reach /= 2,
                Outcome::Paused if target == most => break,
                Outcome::Paused => reach = reach.saturating_mul(4).max(unit as i64),
                Outcome::Refuted | Outcome::Blocked(_) => {
                    knowledge.raise(target + 1)?;
                    reach = reach.saturating_mul(4).max((TOLERANCE * unit) as i64);
                }
            }
            if unit == 0.0 || target as f64 - self.certificate.value() > WIDEST_GAP * unit {
                break;
            }
        }
        Ok(())
    }

    /// A solver for the wanted models that cost `limit` at most, which starts from the relaxation's point.
    fn confined(&self, knowledge: &Knowledge<'_>, limit: i64) -> Solver {
        let (Self { relaxation, certificate }, mut solver) = (self, knowledge.solver());
        let facts = certificate.consequences(&relaxation.rows, relaxation.first_cut(), limit);
        facts.iter().for_each(|fact| require(&mut solver, fact));
        solver.add_limit(knowledge.terms().to_vec(), limit);
        let gap = certificate.gap(limit).max(0);
        let grain = gap / GRAIN + 1;
        let weight = |penalty: i128| (grain..=gap).contains(&penalty).then(|| (penalty / grain) as i64);
        let mut penalties: Vec<(Lit, i64)> =
            certificate.reduced_costs.iter().filter_map(|&(lit, cost)| Some((lit, weight(cost)?))).collect();
        for (row, weight) in relaxation.rows.iter().zip(&certificate.prices).filter_map(|(r, &p)| Some((r, weight(p)?)))
        {
            let has_slack = solver.new_var().positive();
            solver.add_sum(&Sum { result: Some(has_slack), terms: row.terms.clone(), bound: row.bound + 1 });
            penalties.push((has_slack, weight));
        }
        solver.add_limit(penalties, (gap / grain) as i64);
        for var in knowledge.theory.vars() {
            solver.prefer(var.with(relaxation.point.rounds_up(var.positive())));
        }
        solver
    }
}

/// Learns what all models of `solver` share, with as much work as has been done so far.
fn backbone(solver: Solver, knowledge: &mut Knowledge<'_>) -> Result<(), Stop> {
    let (settings, until) = (knowledge.settings, 2 * knowledge.work);
    let mut backbone = Backbone::new(solver, knowledge.theory.var_count, settings);
    while !backbone.is_done() && knowledge.work < until {
        settings.control.check()?;
        knowledge.work += backbone.advance(settings.tunables.slice)?.max(1);
    }
    knowledge.learn(backbone.facts.into_iter().map(any_of));
    Ok(())
}
