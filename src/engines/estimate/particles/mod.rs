//! Sequential Monte Carlo: many partial assignments grow at random, each weighted by how unlikely its choices were.
//!
//! It suits theories whose models are plentiful and easy to find, with any weights and cycles. Its weights have no useful
//! bound, so only the lower end of its interval is proven. The upper end rests on the spread of independent trials.
//!
//! One guide serves all particles, and may be far off about a *hub*: a variable that switches much of the theory on or off.
//! So each combination of those is a *stratum* with trials of its own.

mod choice;
mod contest;
mod guide;
mod map;
mod particle;
mod population;
mod stratum;
mod walks;

use std::collections::VecDeque;

use fastrand::Rng;

use super::confidence::Spread;
use super::factors::Factors;
use super::{Evidence, Method, NEAR_ONE, Weighed, log_sum, risk, tempered};
use crate::core::budget::Stop;
use crate::core::knowledge::{Bracket, Goal};
use crate::core::memory::Lease;
use crate::core::settings::Settings;
use crate::core::theory::{Theory, Var};
use crate::engines::shape::Arcs;
use crate::engines::solver::{Outcome, Solver};
use stratum::{Stratum, Trial};

const MOST_STRATA: usize = 16;

/// A hub is in this many times the constraints of the average variable, and in this share of all.
const HUB: (f64, f64) = (4.0, 0.02);

/// What a stratum holds besides its particles, for each literal of the theory.
const LITERAL_BYTES: usize = 300;

pub(crate) struct Particles {
    strata: Vec<Stratum>,
    goal: Goal,
    settings: Settings,
    _lease: Lease,
}

/// The models of a stratum, as particles read them.
struct Space {
    weighed: Weighed,
    factors: Factors,
    arcs: Arcs,
    /// The variables that are not hidden, with the guesses first: factor by factor, and as they are given.
    orders: [Vec<Var>; 2],
}

impl Space {
    /// `None` if there is no model.
    fn new(weighed: Weighed) -> Option<Self> {
        let (theory, arcs) = (&weighed.theory, Arcs::from_true_nodes(&weighed.theory));
        let factors = Factors::new(theory, &arcs.implied_clauses(theory))?;
        let orders = [factors.order.clone(), theory.vars().collect()].map(|mut vars: Vec<Var>| {
            vars.retain(|&var| !theory.is_hidden(var));
            vars.sort_by_key(|&var| !theory.is_guess(var));
            vars
        });
        Some(Self { weighed, factors, arcs, orders })
    }
}

pub(super) fn hub(theory: &Theory) -> Option<Var> {
    let mut uses = vec![0; theory.var_count];
    let conditions = theory.supports.iter().flat_map(|support| &support.condition);
    let terms = theory.sums.iter().flat_map(|sum| &sum.terms).map(|term| &term.0);
    for lit in theory.clauses.items().iter().chain(conditions).chain(terms) {
        uses[lit.var().index()] += 1;
    }
    for sum in &theory.sums {
        if let Some(result) = sum.result {
            uses[result.var().index()] += sum.terms.len();
        }
    }
    let all = uses.iter().sum::<usize>() as f64;
    let least = (HUB.0 * all / theory.var_count as f64).max(HUB.1 * all / 3.0);
    let visible = theory.vars().filter(|&var| !theory.is_hidden(var));
    visible.max_by_key(|var| uses[var.index()]).filter(|var| uses[var.index()] as f64 > least)
}

impl Particles {
    pub fn new(weighed: &Weighed, goal: Goal, settings: &Settings) -> Result<Self, Stop> {
        let (lease, size) = (settings.memory.lease(), weighed.theory.size() + weighed.theory.var_count);
        lease.grow(LITERAL_BYTES * size)?;
        let (mut parts, mut strata) = (VecDeque::from([weighed.clone()]), Vec::new());
        while let Some(part) = parts.pop_front() {
            let has_room = parts.len() + strata.len() + 2 <= MOST_STRATA;
            match hub(&part.theory).filter(|_| has_room && lease.grow(LITERAL_BYTES * size).is_ok()) {
                Some(var) => {
                    for value in [true, false] {
                        let half = part.assuming(&[var.with(value)], settings)?;
                        // Particles that find no model cannot tell that there is none.
                        let mut solver = Solver::new(&half.theory, &settings.tunables);
                        parts.extend((solver.solve(20 * solver.work) != Outcome::Refuted).then_some(half));
                    }
                }
                None => {
                    strata.extend(Space::new(part).map(|space| Stratum::new(space, settings)).transpose()?.flatten())
                }
            }
        }
        Ok(Self { strata, goal, settings: settings.clone(), _lease: lease })
    }

    fn sum(&self, part: impl Fn(&Stratum) -> f64) -> f64 {
        log_sum(self.strata.iter().map(|stratum| part(stratum) + stratum.space.weighed.scale))
    }

    fn mean(&self) -> f64 {
        self.sum(|stratum| stratum.series.spread.map_or(stratum.contest.guess, |spread| spread.mean))
    }

    /// For each stratum, what it adds to the variance of the mean, and whether that can be trusted.
    fn doubts(&self) -> impl Iterator<Item = (f64, bool)> {
        let (mean, margin) = (self.mean(), self.goal.margin().min(0.1));
        self.strata.iter().map(move |stratum| {
            let share = |own: f64| (own + stratum.space.weighed.scale - mean).exp();
            let Some(spread) = stratum.series.spread else {
                let most = share(stratum.ceiling);
                return if most < margin / 20.0 { (most * most, true) } else { (f64::INFINITY, false) };
            };
            let is_slight = share(spread.mean) < margin / 1000.0 && spread.effective >= 4.0;
            (spread.variance * share(spread.mean).powi(2), is_slight || stratum.series.is_trusted())
        })
    }

    /// The interval, and whether it can be trusted.
    fn bracket(&self) -> Option<(Bracket, bool)> {
        let (mean, variance) = (self.mean(), self.doubts().map(|doubt| doubt.0).sum::<f64>());
        let effective = self
            .strata
            .iter()
            .filter_map(|stratum| stratum.series.spread)
            .map(|spread| spread.effective)
            .reduce(f64::max)?;
        let bracket = Spread { mean, variance, effective, heaviest: 0.0 }.bracket(risk(self.goal));
        variance.is_finite().then(|| (bracket, self.doubts().all(|doubt| doubt.1)))
    }
}

impl Method for Particles {
    type Trial = (usize, Trial);

    fn start(&mut self, rng: Rng) -> Result<Option<Self::Trial>, Stop> {
        let urgency = |(stratum, (variance, is_trusted)): (&Stratum, (f64, bool))| match is_trusted {
            true => (false, variance / (stratum.work + 1.0)),
            false => (true, -stratum.work),
        };
        let urgencies = self.strata.iter().zip(self.doubts()).map(urgency).enumerate();
        let most = urgencies.max_by(|(_, a), (_, b)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let Some((place, _)) = most else { return Ok(None) };
        Ok(self.strata[place].start(rng, &self.settings)?.map(|trial| (place, trial)))
    }

    fn advance(&self, (place, trial): &mut Self::Trial, slice: u64) -> Result<(u64, bool), Stop> {
        let (work, has_ended) = trial.population.advance(&self.strata[*place].space, slice, &self.settings)?;
        Ok((work, has_ended || trial.entry.is_some_and(|entry| trial.population.work > entry.1)))
    }

    fn record(&mut self, (place, trial): Self::Trial) {
        self.strata[place].record(&trial, &self.settings);
    }

    fn evidence(&self) -> Evidence {
        let risk = risk(self.goal) / self.strata.len() as f64;
        Evidence {
            certain: Bracket { lower: self.sum(|stratum| stratum.witness), upper: self.sum(|stratum| stratum.ceiling) },
            proven: Bracket { lower: self.sum(|stratum| stratum.markov.lower(risk)), ..Bracket::ALL },
            empirical: self.bracket().filter(|own| own.1).map(|own| own.0),
            mean: Some(self.mean()).filter(|mean| mean.is_finite()),
        }
    }

    fn forecast(&self, spent: f64, known: Bracket) -> f64 {
        let [promising, _, _, hopeless] = self.settings.tunables.estimate_multiples;
        // Particles are slow to tell a probability from 1.
        let is_near_one = self.goal.is_probability && self.mean().max(known.lower) > NEAR_ONE;
        let suits = !is_near_one && (self.mean().is_finite() || self.strata.iter().any(Stratum::is_hopeful));
        let Some((bracket, is_trusted)) = self.bracket().filter(|_| suits) else {
            return spent * if suits { promising } else { hopeless };
        };
        let (excess, work) = (self.goal.excess(bracket), self.strata.iter().map(|stratum| stratum.work).sum::<f64>());
        match excess {
            // It leaves the time to those that may yet prove as much.
            ..=1.0 if is_trusted => spent * hopeless,
            _ => tempered(work * (excess * excess - 1.0).max(0.1), spent, promising),
        }
    }
}
