//! One trial: particles grow side by side, and the promising ones multiply at the cost of the others.
//!
//! Invariant: the expected value of `total`, plus each particle's weight times that of all its completions, is the weight
//! of all models. Particles are compared when they have assigned about as many variables, so that errors of the guide cancel.

use std::sync::Arc;

use fastrand::Rng;

use super::Space;
use super::choice::{Fate, Order, step};
use super::guide::Guide;
use super::map::Map;
use super::particle::{Attempt, Particle, Progress};
use super::walks::{WALKERS, Walks};
use crate::core::budget::Stop;
use crate::core::memory::Lease;
use crate::core::settings::Settings;
use crate::core::theory::Lit;
use crate::engines::estimate::log_add;
use crate::engines::estimate::series::{LEAST_EFFECTIVE, effective, offspring};
use crate::engines::solver::{Outcome, Solver};

/// The most times that particles are compared.
pub(super) const STAGES: usize = 128;

/// What competes with others of its trial.
pub(super) trait Member {
    fn progress(&mut self) -> &mut Progress;

    /// Makes it equal to `other`. Returns the work.
    fn copy(&mut self, other: &Self) -> u64;
}

/// A way to grow particles.
#[derive(Clone)]
pub(super) struct Strategy {
    pub guide: Arc<Guide>,
    pub first: Arc<Particle>,
    pub order: Order,
    pub looks_ahead: bool,
    /// If they go on from the paths of walkers.
    pub map: Option<Arc<Map>>,
}

pub(super) struct Population {
    strategy: Strategy,
    pub size: usize,
    /// The promise of one that is dead or complete is zero.
    particles: Vec<Particle>,
    /// With whether they have ended.
    walks: Option<(Walks, bool)>,
    /// The particles before this one have assigned `target` variables.
    next: usize,
    target: usize,
    /// For what the factors and arcs cannot tell.
    solver: Option<Box<Solver>>,
    solver_work: u64,
    pub total: f64,
    /// The weight of some model.
    pub witness: f64,
    pub work: u64,
    rng: Rng,
    leases: [Lease; 2],
}

impl Strategy {
    /// For each particle.
    pub fn bytes(&self) -> usize {
        self.first.bytes() + self.map.as_ref().map_or(0, |map| WALKERS * (150 + 2 * map.places.len()))
    }
}

impl Population {
    pub fn new(strategy: Strategy, size: usize, rng: Rng, settings: &Settings) -> Result<Self, Stop> {
        let leases = [settings.memory.reserve(size * strategy.bytes())?, settings.memory.lease()];
        let walks = strategy.map.as_ref().map(|map| (Walks::new(size, map), false));
        let (particles, total, witness) = (Vec::with_capacity(size), f64::NEG_INFINITY, f64::NEG_INFINITY);
        Ok(Self {
            strategy,
            size,
            particles,
            walks,
            next: 0,
            target: 0,
            solver: None,
            solver_work: 0,
            total,
            witness,
            work: 0,
            rng,
            leases,
        })
    }

    /// How far the last particles have come.
    pub fn depth(&self) -> usize {
        self.target
    }

    /// Works for about `slice`, and returns the work and whether no particle is left.
    pub fn advance(&mut self, space: &Space, slice: u64, settings: &Settings) -> Result<(u64, bool), Stop> {
        let guide = self.strategy.guide.clone();
        let (mut attempt, mut has_ended) = (Attempt::new(space, &guide), false);
        while attempt.work < slice && !has_ended {
            if let (Some((walks, is_over @ false)), Some(map)) = (&mut self.walks, &self.strategy.map) {
                *is_over = walks.advance(map, slice, &mut self.rng, &mut attempt.work);
            } else if self.next == self.size {
                has_ended = !compare(&mut self.particles, false, &mut self.rng, &mut attempt.work);
                (self.next, self.target) = (0, self.target + space.weighed.theory.var_count / STAGES + 1);
            } else if self.next == self.particles.len() {
                let particle = self.newcomer(&mut attempt);
                self.particles.push(particle);
                attempt.work += 100 + self.strategy.first.bytes() as u64 / 8;
            } else {
                let particle = &mut self.particles[self.next];
                if particle.progress.promise == f64::NEG_INFINITY || particle.progress.assigned >= self.target {
                    self.next += 1;
                    continue;
                }
                let is_model =
                    match step(particle, self.strategy.order, self.strategy.looks_ahead, &mut attempt, &mut self.rng) {
                        Fate::Moved => continue,
                        Fate::Dead => false,
                        Fate::Complete => match self.check(space, slice, &mut attempt.work, settings)? {
                            Some(is_model) => is_model,
                            None => break,
                        },
                    };
                self.retire(is_model, space);
            }
        }
        self.work += attempt.work;
        Ok((attempt.work, has_ended))
    }

    /// With walkers, it takes the path of a random one among its own.
    fn newcomer(&mut self, attempt: &mut Attempt<'_>) -> Particle {
        let mut particle = Particle::clone(&self.strategy.first);
        if let (Some((walks, _)), Some(map)) = (&self.walks, &self.strategy.map) {
            let walker = &walks.walkers[WALKERS * self.next + self.rng.usize(..WALKERS)];
            let lits = walker.progress.promise.is_finite().then(|| walker.lits(map, attempt.space));
            match lits.and_then(|lits| attempt.try_all(&mut particle, lits)) {
                Some(gain) => {
                    attempt.keep(&mut particle);
                    particle.progress.weight += walker.progress.weight;
                    particle.progress.promise = walker.progress.weight + gain;
                }
                None => {
                    attempt.take_back(&mut particle);
                    particle.progress.promise = f64::NEG_INFINITY;
                }
            }
        }
        particle
    }

    fn lits(particle: &Particle, space: &Space) -> impl Iterator<Item = Lit> {
        space.orders[0].iter().map(|var| var.with(particle.is_true(var.positive())))
    }

    /// Whether the next particle, which is complete, has a model. `None` if that takes another slice.
    fn check(&mut self, space: &Space, slice: u64, work: &mut u64, settings: &Settings) -> Result<Option<bool>, Stop> {
        let (particle, theory) = (&self.particles[self.next], &space.weighed.theory);
        if space.arcs.is_exact && space.factors.is_complete && particle.progress.assigned == theory.var_count {
            return Ok(Some(true));
        }
        let solver = self.solver.get_or_insert_with(|| Solver::new(theory, &settings.tunables).into());
        solver.assume(&Self::lits(particle, space).collect::<Vec<_>>());
        let outcome = solver.solve(solver.work + slice);
        solver.fit(&mut self.leases[1])?;
        *work += solver.work - std::mem::replace(&mut self.solver_work, solver.work);
        Ok((outcome != Outcome::Paused).then_some(outcome == Outcome::Model))
    }

    fn retire(&mut self, is_model: bool, space: &Space) {
        let particle = &mut self.particles[self.next];
        particle.progress.promise = f64::NEG_INFINITY;
        if is_model {
            self.total = log_add(self.total, particle.progress.weight - (self.size as f64).ln());
            if self.witness == f64::NEG_INFINITY {
                self.witness = Self::lits(particle, space).map(|lit| space.weighed.weights[lit.index()]).sum();
            }
        }
    }
}

/// Resamples the members by their promises, if that is due or `is_forced`. Returns whether any is left.
pub(super) fn compare(members: &mut [impl Member], is_forced: bool, rng: &mut Rng, work: &mut u64) -> bool {
    let top = members.iter_mut().map(|member| member.progress().promise).fold(f64::NEG_INFINITY, f64::max);
    let shares: Vec<f64> = members.iter_mut().map(|member| (member.progress().promise - top).exp()).collect();
    *work += 20 * members.len() as u64;
    if top == f64::NEG_INFINITY || !is_forced && effective(&shares) >= LEAST_EFFECTIVE {
        return top > f64::NEG_INFINITY;
    }
    let level = top + (shares.iter().sum::<f64>() / shares.len() as f64).ln();
    let (mut parents, mut vacant) = (Vec::new(), Vec::new());
    for (place, children) in offspring(&shares, rng).enumerate() {
        let progress = members[place].progress();
        if children == 0 {
            progress.promise = f64::NEG_INFINITY;
            vacant.push(place);
        } else {
            (progress.weight, progress.promise) = (progress.weight + level - progress.promise, level);
            parents.extend(std::iter::repeat_n(place, children - 1));
        }
    }
    for (parent, place) in parents.into_iter().zip(vacant) {
        let [child, parent] = members.get_disjoint_mut([place, parent]).expect("a parent is not vacant");
        *work += child.copy(parent);
    }
    true
}
