//! Mini-buckets: tables that are kept narrow, and so give certain bounds in place of the count. They widen in rounds.
//!
//! Where the tables have all of the theory, they also guide samples, whose every step is a look into a table. If the
//! upper bound is close, its samples give a proven interval. If not, samples from a guess compete with them.

mod beliefs;
mod elimination;
mod network;
mod sample;
mod sampler;

use fastrand::Rng;

use super::{Evidence, Method, NEAR_ONE, Weighed, confidence, log_add, risk, tempered};
use crate::core::budget::Stop;
use crate::core::knowledge::{Bracket, Goal};
use crate::core::memory::Lease;
use crate::core::settings::Settings;
use crate::core::theory::Var;
use crate::engines::solver::{Outcome, Solver};
use beliefs::Beliefs;
use elimination::{Aim, Elimination};
use network::Network;
use sample::Sample;
use sampler::Sampler;

/// What the network and the solver hold, for each literal of the theory.
const LITERAL_BYTES: usize = 300;

/// Each round takes about this many times the work and the memory of the last.
const GROWTH: usize = 4;

/// Bounds that are as close as this differ by their rounding alone.
const SETTLED: f64 = 1e-11;

/// Samples are left as they come, for a proven interval, if the upper bound is at most this many times too high.
const MOST_GAP: f64 = 200.0;

/// The samples that promise less get one part in so many of the work of the others.
const SLOWER_SHARE: f64 = 12.0;

/// The places of the samplers.
const FROM_BOUND: usize = 0;
const FROM_GUESS: usize = 1;

pub(crate) struct Buckets {
    /// `None` if there is no model.
    network: Option<Network>,
    var_count: usize,
    scale: f64,
    /// `None` if nothing is to be sampled.
    goal: Option<Goal>,
    /// It looks for the model of the lower bound.
    solver: Option<Box<Solver>>,
    model: Option<Vec<bool>>,
    /// Those that have begun.
    rounds: usize,
    /// The steps of the current round, the next one last, and whether one is under way.
    steps: Vec<Step>,
    is_building: bool,
    /// The work and the most memory of that round's bounds.
    built: (f64, usize),
    /// The work of the samples in that round, and the last that could be told of their work to come.
    sampled: f64,
    rest: f64,
    may_guess: bool,
    samplers: [Option<Sampler>; 2],
    /// Of the samples that were left as they came: the sum of their weights, their number, and the logarithm of the sum of
    /// one over their upper bounds.
    plain: (f64, f64, f64),
    /// Without the scale.
    certain: Bracket,
    settings: Settings,
    _lease: Lease,
}

#[derive(Clone, Copy)]
enum Step {
    Upper,
    Model,
    Lower,
    Beliefs,
}

pub(crate) struct Trial(Kind);

enum Kind {
    /// With the work after which it pauses until the next round.
    Model(Box<Solver>, u64, Outcome),
    /// It becomes the elimination for the guess.
    Beliefs,
    /// With whether it has had the memory.
    Elimination(Box<Elimination>, bool),
    /// With the place of its sampler.
    Sample(Box<Sample>, usize),
}

impl Buckets {
    /// Without a `goal` it only gives certain bounds. Under costs, that is an upper one on the models at any cost.
    pub fn new(weighed: &Weighed, goal: Option<Goal>, settings: &Settings) -> Result<Self, Stop> {
        let Weighed { theory, weights, scale } = weighed;
        let lease = settings.memory.reserve(LITERAL_BYTES * (theory.size() + theory.var_count))?;
        let (network, mut solver) = (Network::new(weighed), Solver::new(theory, &settings.tunables));
        for lit in theory.vars().map(Var::positive) {
            solver.try_first(if weights[lit.index()] > weights[(!lit).index()] { lit } else { !lit });
        }
        let upper = if network.is_some() { f64::INFINITY } else { f64::NEG_INFINITY };
        Ok(Self {
            goal: goal.filter(|_| network.as_ref().is_some_and(|network| network.loose.is_empty())),
            network,
            var_count: theory.var_count,
            scale: *scale,
            solver: (!theory.has_costs()).then(|| solver.into()),
            model: None,
            rounds: 0,
            steps: Vec::new(),
            is_building: false,
            built: (0.0, 0),
            sampled: 0.0,
            rest: f64::INFINITY,
            // One guess would be far off about a hub.
            may_guess: super::particles::hub(theory).is_none(),
            samplers: [None, None],
            plain: (0.0, 0.0, f64::NEG_INFINITY),
            certain: Bracket { upper, ..Bracket::ALL },
            settings: settings.clone(),
            _lease: lease,
        })
    }

    /// The next round waits until the samples have had a part of the work of the last, or far more if they do well without.
    fn is_round_due(&self) -> bool {
        let parts = if self.goal.is_some() { 4 } else { 64 };
        let earned = match self.leader() {
            None => f64::INFINITY,
            Some((_, FROM_GUESS, rest)) if rest.is_finite() => self.sampled / SLOWER_SHARE / GROWTH as f64,
            Some(_) => self.sampled,
        };
        self.rounds < self.settings.tunables.bucket_widths.len()
            && self.settings.memory.is_within_share(GROWTH * self.built.1, parts)
            && earned >= self.built.0
    }

    fn eliminate(&self, aim: Aim, round: usize) -> Option<Kind> {
        let (width, lease) = (self.settings.tunables.bucket_widths[round], self.settings.memory.lease());
        Some(Kind::Elimination(Elimination::new(self.network.as_ref()?, width, aim, lease).into(), true))
    }

    fn build(&mut self) -> Option<Kind> {
        if self.steps.is_empty() && self.is_round_due() {
            self.steps = vec![Step::Lower, Step::Model, Step::Upper];
            if self.rounds > 0 && self.goal.is_some() && self.gap() > MOST_GAP && std::mem::take(&mut self.may_guess) {
                self.steps.push(Step::Beliefs);
            }
            (self.rounds, self.built, self.sampled) = (self.rounds + 1, (0.0, 0), 0.0);
        }
        loop {
            return match (self.steps.pop()?, &self.model) {
                (Step::Beliefs, _) => Some(Kind::Beliefs),
                (Step::Upper, _) => self.eliminate(Aim::Upper, self.rounds - 1),
                (Step::Lower, Some(model)) => self.eliminate(Aim::Lower(model.clone()), self.rounds - 1),
                (Step::Model, _) if self.solver.is_some() => {
                    Some(Kind::Model(self.solver.take()?, self.built.0 as u64, Outcome::Paused))
                }
                (Step::Lower | Step::Model, _) => continue,
            };
        }
    }

    fn record_elimination(&mut self, elimination: Elimination) {
        let Elimination { total, work, is_precise, .. } = elimination;
        self.built = (self.built.0 + work as f64, self.built.1.max(elimination.lease.bytes()));
        let (name, place) = match elimination.aim {
            Aim::Lower(_) => {
                self.certain.lower = self.certain.lower.max(total);
                ("lower bound", None)
            }
            Aim::Upper => {
                let is_better = total < self.certain.upper;
                self.certain.upper = self.certain.upper.min(total);
                ("upper bound", is_better.then_some(FROM_BOUND))
            }
            Aim::Guess(_) => ("guess", is_precise.then_some(FROM_GUESS)),
        };
        if self.settings.tunables.log {
            self.settings.control.log(format!("buckets: round {}, {name} {total:.2}: {work}", self.rounds));
        }
        if let Some(place) = place.filter(|_| self.goal.is_some()) {
            self.samplers[place] = Some(Sampler::new(elimination, &self.settings));
        }
    }

    /// How many times too high the upper bound seems to be. Not a logarithm.
    fn gap(&self) -> f64 {
        let spread = self.samplers[FROM_BOUND].as_ref().and_then(|sampler| sampler.series.spread);
        spread.map_or(f64::INFINITY, |spread| (self.certain.upper - spread.mean).exp())
    }

    /// The sampler that is expected to be narrow enough first, with its place and the work until then.
    fn leader(&self) -> Option<(&Sampler, usize, f64)> {
        let goal = self.goal?;
        let all = self.samplers.iter().zip(0..).filter_map(|(own, place)| Some((own.as_ref()?, place)));
        all.map(|(own, place)| (own, place, own.rest(goal)))
            .min_by(|a, b| a.2.total_cmp(&b.2).then(a.0.work.total_cmp(&b.0.work)))
    }
}

impl Method for Buckets {
    type Trial = Trial;

    fn start(&mut self, rng: Rng) -> Result<Option<Trial>, Stop> {
        if self.certain.width() <= SETTLED || self.is_building {
            return Ok(None);
        }
        if let Some(kind) = self.build() {
            self.is_building = true;
            return Ok(Some(Trial(kind)));
        }
        let (Some((leader, mut place, _)), is_close) = (self.leader(), self.gap() <= MOST_GAP) else { return Ok(None) };
        let is_behind = |other: &Sampler| other.is_new() || SLOWER_SHARE * other.work < leader.work;
        if is_close {
            place = FROM_BOUND;
        } else if self.samplers[1 - place].as_ref().is_some_and(is_behind) {
            place = 1 - place;
        }
        let sample = self.samplers[place].as_ref().map(|sampler| sampler.start(!is_close, rng, &self.settings));
        Ok(sample.transpose()?.map(|sample| Trial(Kind::Sample(sample.into(), place))))
    }

    fn advance(&self, Trial(kind): &mut Trial, slice: u64) -> Result<(u64, bool), Stop> {
        Ok(match kind {
            Kind::Model(solver, left, outcome) => {
                solver.work = 0;
                *outcome = solver.solve(slice);
                *left = left.saturating_sub(solver.work);
                (solver.work, *outcome != Outcome::Paused || *left == 0)
            }
            Kind::Beliefs => {
                let (beliefs, work) = self.network.as_ref().map_or((None, 0), Beliefs::settled);
                *kind = beliefs.and_then(|beliefs| self.eliminate(Aim::Guess(beliefs), 0)).unwrap_or(Kind::Beliefs);
                (work, matches!(kind, Kind::Beliefs))
            }
            Kind::Elimination(elimination, fits) => {
                let (before, has_ended) = (elimination.work, elimination.advance(slice));
                *fits = has_ended.is_ok();
                (elimination.work - before, has_ended.unwrap_or(true))
            }
            Kind::Sample(sample, _) => {
                let (before, has_ended) = (sample.work, sample.advance(slice));
                (sample.work - before, has_ended)
            }
        })
    }

    fn record(&mut self, Trial(kind): Trial) {
        self.is_building &= matches!(kind, Kind::Sample(..));
        match kind {
            Kind::Model(solver, _, Outcome::Paused) => self.solver = Some(solver),
            Kind::Model(solver, _, Outcome::Model) => {
                let vars = (0..self.var_count as u32).map(Var);
                let model = self.model.insert(vars.map(|var| solver.trail.is_true(var.positive())).collect());
                if let Some(network) = &self.network {
                    network.extend(model);
                }
            }
            Kind::Model(..) => self.certain.upper = f64::NEG_INFINITY,
            Kind::Beliefs => {}
            Kind::Elimination(elimination, true) => self.record_elimination(*elimination),
            Kind::Elimination(..) => (self.rounds, self.steps) = (usize::MAX, Vec::new()),
            Kind::Sample(sample, place) if sample.is_futile() => self.samplers[place] = None,
            Kind::Sample(sample, place) => {
                if !sample.resamples {
                    let ((sum, count, inverse), size) = (self.plain, sample.weights.len() as f64);
                    let inverse = log_add(inverse, size.ln() - sample.proposal.total);
                    self.plain = (sum + size * sample.total.exp(), count + size, inverse);
                }
                if let Some(sampler) = &mut self.samplers[place] {
                    sampler.record(&sample);
                }
                self.sampled += sample.work as f64 + 1.0;
                // Samples are slow to tell a probability from 1, and tables in single precision may not.
                let mean =
                    self.samplers[place].as_ref().and_then(|own| own.series.spread).map(|own| own.mean + self.scale);
                self.goal.take_if(|goal| goal.is_probability && mean.is_some_and(|mean| mean > NEAR_ONE));
                if let Some((leader, _, rest)) = self.leader() {
                    self.rest = if leader.is_new() { self.rest.min(rest) } else { rest };
                }
            }
        }
    }

    fn evidence(&self) -> Evidence {
        let mut evidence = Evidence { certain: self.certain.shifted(self.scale), ..Evidence::NONE };
        if let Some((goal, (leader, ..))) = self.goal.zip(self.leader()) {
            // The bets hold for the mean of the expected values, which differ from round to round.
            let (sum, count, inverse) = self.plain;
            if count > 0.0 {
                let share = confidence::bounded(sum, count, goal.margin(), risk(goal));
                evidence.proven = share.shifted(count.ln() - inverse + self.scale);
            }
            let trusted = leader.series.spread.filter(|_| leader.series.is_trusted());
            evidence.empirical = trusted.map(|spread| spread.bracket(risk(goal)).shifted(self.scale));
            evidence.mean = leader.series.spread.map(|spread| spread.mean + self.scale);
        }
        evidence
    }

    fn forecast(&self, spent: f64, _: Bracket) -> f64 {
        let [promising, .., hopeless] = self.settings.tunables.estimate_multiples;
        let Some(goal) = self.goal else { return spent * hopeless };
        let needed = -2.0 * risk(goal).ln() / goal.margin().powi(2);
        match self.rest {
            f64::INFINITY => spent * (promising * self.rounds.saturating_sub(1) as f64).clamp(promising, hopeless),
            rest if rest > 0.0 => tempered(rest, spent, promising),
            _ if self.gap() <= MOST_GAP => spent * (needed / (self.plain.0 + 1.0) - 1.0).clamp(0.05, hopeless),
            // It leaves the time to those that may yet prove as much.
            _ => spent * hopeless,
        }
    }
}
