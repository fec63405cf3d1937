//! Finds the strategy that gives the least variance for its work, in rounds of ever larger trials.

use std::f64::consts::LN_2;
use std::sync::Arc;

use super::Space;
use super::choice::Order;
use super::guide::Guide;
use super::map::Map;
use super::particle::{Attempt, Particle};
use super::population::{Population, Strategy};
use crate::core::error::Result;
use crate::core::settings::Settings;
use crate::engines::estimate::Weighed;

/// The particles of the first trials.
pub(super) const FIRST_SIZE: usize = 8;

/// The trials of each strategy in a round.
const ROUND: usize = 4;

/// A trial is given up at this many times the work of the cheapest that has found a model.
const PATIENCE: u64 = 16;

/// A strategy whose score is this many times the best leaves the contest.
const HOPELESS: f64 = 6.0;

/// What a variable is taken to multiply the count by, until there is a guess.
const FIRST_GROWTH: f64 = 0.1;

pub(super) struct Contest {
    /// Those of the current round, or just the winner.
    entries: Vec<Entry>,
    /// The trials of that round that have begun.
    begun: usize,
    /// At the weight of the models.
    pub guess: f64,
}

struct Entry {
    strategy: Strategy,
    totals: Vec<f64>,
    depth: usize,
    work: u64,
}

impl Entry {
    fn new(strategy: Strategy) -> Self {
        Self { strategy, totals: Vec::new(), depth: 0, work: 0 }
    }
}

impl Contest {
    /// Also returns the bytes of a particle. `None` if there is no model.
    pub fn new(space: &Space, settings: &Settings) -> Result<Option<(Self, usize)>> {
        let Space { weighed, factors, .. } = space;
        let (has_arcs, has_needs) =
            (!weighed.theory.nodes.is_empty(), factors.slacks.iter().any(|slack| slack.need > 0));
        let orders =
            [(Order::Arcs, has_arcs), (Order::Factors, true), (Order::Tightest, has_needs), (Order::Given, true)];
        let (beliefs, plain) =
            (Guide::with_beliefs(factors, weighed, settings)?, Guide::plain(factors, weighed, FIRST_GROWTH));
        let mut entries = Vec::new();
        for (guide, looks) in [(beliefs, &[true, false][..]), (plain, &[true])] {
            let Some(first) = Particle::first(&mut Attempt::new(space, &guide)) else { return Ok(None) };
            let (guide, first) = (Arc::new(guide), Arc::new(first));
            for (order, _) in orders.into_iter().filter(|order| order.1) {
                let with = |&looks_ahead| Strategy {
                    guide: guide.clone(),
                    first: first.clone(),
                    order,
                    looks_ahead,
                    map: None,
                };
                entries.extend(looks.iter().map(with).map(Entry::new));
            }
        }
        let plain = entries.last().expect("each guide has entries").strategy.clone();
        if let Some(map) = Map::new(Particle::clone(&plain.first), &mut Attempt::new(space, &plain.guide)) {
            // Walkers know nothing of other constraints, so the two strategies that do best on paths stay.
            entries.retain(|Entry { strategy, .. }| {
                let is_careful = strategy.looks_ahead && !strategy.guide.bells.is_empty();
                settings.tunables.lone_particles
                    && is_careful
                    && matches!(strategy.order, Order::Arcs | Order::Tightest)
            });
            entries.insert(0, Entry::new(Strategy { map: Some(map.into()), ..plain }));
        }
        let bytes = entries[0].strategy.bytes();
        Ok(Some((Self { entries, begun: 0, guess: f64::NEG_INFINITY }, bytes)))
    }

    pub fn winner(&self) -> Option<&Strategy> {
        if let [only] = &self.entries[..] { Some(&only.strategy) } else { None }
    }

    /// The next strategy to try, with its place and the work to allow. `None` while the last trials of a round are under way.
    pub fn next(&mut self) -> Option<(&Strategy, (usize, u64))> {
        let place = (self.begun < ROUND * self.entries.len()).then_some(self.begun % self.entries.len())?;
        self.begun += 1;
        let finders = self.entries.iter().filter(|entry| entry.totals.iter().any(|total| total.is_finite()));
        let cheapest = finders.map(|entry| entry.work / entry.totals.len() as u64).min();
        Some((&self.entries[place].strategy, (place, cheapest.map_or(u64::MAX, |work| PATIENCE * work))))
    }

    /// At the end of a round, returns about the variance of the best strategy's trials over the square of their mean.
    pub fn record(&mut self, place: usize, trial: &Population, space: &Space, settings: &Settings) -> Option<f64> {
        let entry = &mut self.entries[place];
        entry.totals.push(trial.total);
        entry.totals.sort_by(|a, b| b.total_cmp(a));
        (entry.depth, entry.work) = (entry.depth + trial.depth(), entry.work + trial.work);
        self.entries
            .iter()
            .all(|entry| entry.totals.len() == ROUND)
            .then(|| self.end_round(trial.size, space, settings))
    }

    /// Keeps the better half at most. Trials that are too small mostly fall short, so each is judged by how far it is from
    /// the highest second best.
    fn end_round(&mut self, size: usize, space: &Space, settings: &Settings) -> f64 {
        let highest =
            |place: usize| self.entries.iter().map(|entry| entry.totals[place]).fold(f64::NEG_INFINITY, f64::max);
        let best = if highest(1).is_finite() { highest(1) } else { highest(0) };
        let variance = |entry: &Entry| {
            entry.totals.iter().map(|total| (best - total).abs().min(50.0).powi(2)).sum::<f64>() / ROUND as f64
        };
        // If none has found a model, those that came furthest stay.
        let score = |entry: &Entry| match (best.is_finite(), entry.totals[0].is_finite()) {
            (true, true) => (variance(entry) + 0.01) * entry.work as f64,
            (true, false) => f64::INFINITY,
            (false, _) => 1.0 / (entry.depth + 1) as f64,
        };
        self.entries.sort_by(|a, b| score(a).total_cmp(&score(b)));
        for Entry { strategy, totals, work, .. } in self.entries.iter().filter(|_| settings.tunables.log) {
            let how = (strategy.order, !strategy.guide.bells.is_empty(), strategy.looks_ahead, strategy.map.is_some());
            settings
                .control
                .log(format!("particles: {size} by order, beliefs, look-ahead and walks {how:?}: {work} {totals:.2?}"));
        }
        let (least, most) = (variance(&self.entries[0]), HOPELESS * score(&self.entries[0]));
        let kept = self.entries.iter().filter(|entry| score(entry) <= most).count().min(self.entries.len().div_ceil(2));
        self.entries = self.entries.drain(..kept).map(|entry| Entry::new(entry.strategy)).collect();
        (self.begun, self.guess) = (0, self.guess.max(best));

        let Space { weighed, factors, orders, .. } = space;
        let all: f64 = orders[0].iter().map(|var| Weighed::both(&weighed.weights, var.positive())).sum();
        let growth = LN_2 + (self.guess - all) / orders[0].len().max(1) as f64;
        for entry in self.entries.iter_mut().filter(|_| growth.is_finite()) {
            if entry.strategy.guide.bells.is_empty() {
                entry.strategy.guide = Guide::plain(factors, weighed, growth).into();
            }
        }
        least
    }
}
