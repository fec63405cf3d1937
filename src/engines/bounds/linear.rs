//! Bounds a level by its linear relaxation, in rounds of cuts.
//!
//! When the bound stops rising, a solver looks for a model near it. The duals confine that search, and with a model
//! they say what all wanted ones share.

use fastrand::Rng;

use super::certificate::Certificate;
use super::knowledge::{Knowledge, any_of, require};
use super::relaxation::Relaxation;
use crate::core::budget::Stop;
use crate::core::theory::{Lit, Sum};
use crate::engines::cutoff::Duals;
use crate::engines::simplify::Backbone;
use crate::engines::solver::{Outcome, Quantity, Solver};

/// A bound has converged if it is this near to the cost of the point, as a share of the mean cost of a literal.
const TOLERANCE: f64 = 0.005;
/// It has stalled if this many rounds raise it by less than that share.
const PATIENCE: usize = 4;
const STALL: f64 = 0.05;
/// The level is given up after this many stalls. Each doubles the iterations of a round.
const MOST_STALLS: u32 = 3;
/// Beyond a gap of this many mean costs, the duals are no help to a solver.
const WIDEST_GAP: f64 = 4.0;
/// Within this gap they fix about as much as they ever will.
const NARROW_GAP: f64 = 0.1;
/// A bound that is less than this share of the best cost shows no promise.
const FARTHEST: f64 = 0.25;
/// A search near the bound gets one part in this many of the work so far.
const SEARCH_SHARE: u64 = 16;
/// Each of the two steps of a dive gets one part in this many of the work so far.
const DIVE_SHARE: u64 = 4;
/// The solver weighs penalties in this many parts of the gap, and ignores smaller ones.
const GRAIN: i128 = 1 << 10;

#[derive(Default)]
pub(super) struct Linear {
    /// Made by the first step.
    relaxation: Option<(Relaxation, Rng)>,
    /// The bound after each round since the last stall, and after the last of all.
    values: Vec<f64>,
    value: f64,
    /// Whether the last round's error was more than its gain, so that the next needs more iterations.
    is_rough: bool,
    stalls: u32,
    /// The work at which the next dive is due.
    next_dive: u64,
    /// Of the models within the last gap, with the work at which it is given up.
    backbone: Option<(Backbone, u64)>,
}

/// A relaxation at the end of a round.
struct Round<'a> {
    relaxation: &'a Relaxation,
    certificate: &'a Certificate,
}

impl Linear {
    /// Whether the bound is still rising, and not far below the best model.
    pub fn is_promising(&self, knowledge: &Knowledge<'_>) -> bool {
        (self.stalls < MOST_STALLS || self.backbone.is_some())
            && (self.relaxation.is_none() || !is_far(self.value, knowledge))
    }

    /// Returns whether another step is worth taking.
    pub fn step(&mut self, knowledge: &mut Knowledge<'_>) -> Result<bool, Stop> {
        let (costs, settings, is_first) = (knowledge.terms(), knowledge.settings, self.relaxation.is_none());
        if let Some((backbone, until)) = &mut self.backbone {
            knowledge.work += backbone.advance(settings.tunables.slice)?.max(1);
            if backbone.is_done() || knowledge.work > *until {
                knowledge.learn(backbone.facts().into_iter().map(any_of));
                self.backbone = None;
            }
            return Ok(true);
        } else if self.stalls >= MOST_STALLS {
            return Ok(false);
        }
        let (relaxation, rng) = self.relaxation.get_or_insert_with(|| {
            (Relaxation::new(knowledge.theory, knowledge.earlier_facts(), costs), Rng::with_seed(settings.seed))
        });
        let iterations = settings.tunables.round_iterations;
        let iterations = if is_first { iterations / 2 } else { iterations << self.stalls.max(self.is_rough.into()) };
        let certificate = relaxation.solve(costs, iterations);
        knowledge.raise(certificate.least())?;
        let (value, primal, unit) = (certificate.value(), relaxation.point.sum(costs), knowledge.unit());
        let gain = |rounds: usize| self.values.iter().rev().nth(rounds - 1).map_or(f64::MAX, |old| value - old);
        let is_near = |other: f64| (other - value).abs() < TOLERANCE * unit;
        // Where costs are large, any bound is near an integer.
        let is_tight = is_near(primal)
            && is_near(knowledge.lower() as f64)
            && (TOLERANCE * unit < 0.1 || gain(1) < TOLERANCE * unit);
        let has_stalled = gain(PATIENCE) < STALL * unit;
        (self.value, self.is_rough) = (value, (primal - value).abs() > gain(1).max(TOLERANCE * unit));
        self.values.push(value);
        let round = Round { relaxation, certificate: &certificate };
        if is_tight || has_stalled && !is_far(value, knowledge) {
            round.approach(knowledge, has_stalled)?;
        }
        if (is_first || has_stalled) && knowledge.upper() != Some(knowledge.lower()) {
            round.round_off(knowledge)?;
        }
        let work = knowledge.work + relaxation.work;
        if is_first {
            self.next_dive = settings.tunables.first_dive * work;
        } else if work >= self.next_dive && knowledge.upper() != Some(knowledge.lower()) {
            round.dive(knowledge, work / DIVE_SHARE)?;
            self.next_dive = 2 * work;
            if (knowledge.limit() as f64 - value) < WIDEST_GAP * unit {
                round.conclude(knowledge);
            }
        }

        let is_exact = knowledge.upper().is_some_and(|upper| is_near(upper as f64));
        if is_exact || has_stalled {
            self.stalls = if is_exact || is_far(value, knowledge) { MOST_STALLS } else { self.stalls + 1 };
            self.values.clear();
            round.conclude(knowledge);
            let limit = knowledge.limit();
            let is_last = self.stalls == MOST_STALLS && limit as f64 - value < WIDEST_GAP * unit;
            let backbone = || Backbone::new(round.confined(knowledge, limit), knowledge.theory.var_count, settings);
            self.backbone = is_last.then(|| (backbone(), 2 * (knowledge.work + relaxation.work)));
        }
        if self.stalls < MOST_STALLS {
            relaxation.cut(knowledge.theory, rng);
        }
        knowledge.work += std::mem::take(&mut relaxation.work);
        Ok(true)
    }
}

/// Whether a bound is so far below the best model that cuts are unlikely to close the gap.
fn is_far(value: f64, knowledge: &Knowledge<'_>) -> bool {
    knowledge.upper().is_none_or(|upper| value + knowledge.unit() < FARTHEST * upper as f64)
}

impl Round<'_> {
    /// The effort for a search that is expected to meet few conflicts.
    fn effort(&self, knowledge: &Knowledge<'_>) -> u64 {
        knowledge.settings.tunables.rounding_effort * self.relaxation.size() as u64
    }

    /// Looks for any model near the relaxation's point.
    fn round_off(&self, knowledge: &mut Knowledge<'_>) -> Result<(), Stop> {
        knowledge.search(&mut self.guided(knowledge), self.effort(knowledge)).map(drop)
    }

    /// Does without as many costs as it can, first those that the relaxation needs least. Then all engines improve on that
    /// model where it differs from the relaxation (RINS: Danna, Rothberg and Le Pape, 2005).
    fn dive(&self, knowledge: &mut Knowledge<'_>, effort: u64) -> Result<(), Stop> {
        let (point, mut solver) = (&self.relaxation.point, self.guided(knowledge));
        let mut wishes: Vec<Lit> = knowledge.terms().iter().map(|term| !term.0).collect();
        wishes.sort_by(|&a, &b| point.value(b).total_cmp(&point.value(a)));
        solver.assume(&wishes);
        let until = knowledge.work + effort + self.effort(knowledge);
        while let Outcome::Blocked(index) = knowledge.search(&mut solver, until.saturating_sub(knowledge.work))? {
            wishes.remove(index);
            solver.assume_after(index, &wishes[index..]);
            solver.work += (wishes.len() - index) as u64 / 4;
        }

        // Without a model, the relaxation alone says what to fix.
        let has_model = solver.trail.lits().len() == solver.trail.var_count();
        let lits = knowledge.theory.vars().flat_map(|var| [var.with(true), var.with(false)]);
        let agreed = lits.filter(|&lit| point.value(lit) > 0.99 && (!has_model || solver.trail.is_true(lit)));
        if knowledge.upper() != Some(knowledge.lower()) {
            knowledge.optimise_under(&agreed.map(|lit| any_of([lit])).collect::<Vec<_>>(), effort)?;
        }
        Ok(())
    }

    /// Looks for models at the lower bound and, if it `goes_on`, a little above it. Each failure raises the bound.
    fn approach(&self, knowledge: &mut Knowledge<'_>, goes_on: bool) -> Result<(), Stop> {
        let (unit, effort) = (knowledge.unit(), knowledge.work / SEARCH_SHARE + self.effort(knowledge));
        let (until, mut reach) = (knowledge.work + 4 * effort, 0);
        while knowledge.work <= until && knowledge.upper().is_none_or(|upper| upper > knowledge.lower()) {
            let most = knowledge.upper().map_or(knowledge.total(), |upper| upper - 1);
            let target = knowledge.lower().saturating_add(reach).min(most);
            let gap = (target as f64 - self.certificate.value()) / unit;
            let outcome = knowledge.search(&mut self.confined(knowledge, target), effort)?;
            match outcome {
                Outcome::Model => reach /= 2,
                Outcome::Paused if gap < NARROW_GAP => {
                    let is_settled = knowledge.optimise_under(&self.consequences(target), knowledge.work)?;
                    let bound = knowledge.upper().map_or(target + 1, |upper| upper.min(target + 1));
                    return if is_settled { knowledge.raise(bound) } else { Ok(()) };
                }
                Outcome::Paused => return self.dive(knowledge, knowledge.work / 2),
                Outcome::Refuted | Outcome::Blocked(_) => {
                    knowledge.raise(target + 1)?;
                    reach = reach.saturating_mul(4).max((TOLERANCE * unit) as i64);
                }
            }
            if !goes_on || gap > WIDEST_GAP {
                break;
            }
        }
        Ok(())
    }

    /// Learns what the duals say of the wanted models.
    fn conclude(&self, knowledge: &mut Knowledge<'_>) {
        let (Self { relaxation, certificate }, limit) = (self, knowledge.limit());
        if knowledge.earlier_facts().is_empty() && !is_far(certificate.value(), knowledge) {
            let rows = relaxation.rows.iter().enumerate().map(|(index, row)| (row, relaxation.point.price(index)));
            knowledge.duals = Some(Duals::new(knowledge.theory, knowledge.current, rows));
        }
        knowledge.learn(self.consequences(limit));
    }

    fn consequences(&self, limit: i64) -> Vec<Sum> {
        self.certificate.consequences(&self.relaxation.rows, self.relaxation.first_cut(), limit)
    }

    /// A solver for the wanted models, which starts from the relaxation's point.
    fn guided(&self, knowledge: &Knowledge<'_>) -> Solver {
        let (point, mut solver) = (&self.relaxation.point, knowledge.solver());
        for var in knowledge.theory.vars() {
            solver.try_first(var.with(point.rounds_up(var.positive())));
        }
        solver
    }

    /// The same for those that cost `limit` at most.
    fn confined(&self, knowledge: &Knowledge<'_>, limit: i64) -> Solver {
        let (Self { relaxation, certificate }, mut solver) = (self, self.guided(knowledge));
        for fact in &self.consequences(limit) {
            require(&mut solver, fact);
        }
        solver.add_limit(&Quantity::of(knowledge.terms().iter().copied()), limit);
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
        solver.add_limit(&Quantity::of(penalties), (gap / grain) as i64);
        solver
    }
}
