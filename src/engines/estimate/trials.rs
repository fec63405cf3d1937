//! Runs the trials of a method side by side, as one engine.
//!
//! Trials are recorded in the order in which they began. So the quick ones are not favoured, and a seed repeats a run.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use rayon::prelude::*;

use super::Evidence;
use crate::core::budget::Stop;
use crate::core::engine::{Outlook, Step, Stepwise};
use crate::core::knowledge::Bracket;
use crate::core::settings::Settings;
use crate::core::threads::lock;

/// The trials under way in a run that must repeat on any number of threads.
const REPEATABLE_LANES: usize = 8;

/// For each lane, the trials that may have ended and wait for an earlier one.
const BACKLOG: usize = 4;

/// A method that has not begun will hardly catch up with one that has proven so narrow an interval.
const FAR_AHEAD: f64 = 0.05;

pub(crate) trait Method: Send + Sync {
    type Trial: Send + Sync;

    /// `None` if it must first hear of the trials under way, or else has nothing to add.
    fn start(&mut self, rng: Rng) -> Result<Option<Self::Trial>, Stop>;

    /// Works for about `slice`. Returns the work, and whether the trial has ended.
    fn advance(&self, trial: &mut Self::Trial, slice: u64) -> Result<(u64, bool), Stop>;

    fn record(&mut self, trial: Self::Trial);

    fn evidence(&self) -> Evidence;

    /// The work that it expects to need yet, after `spent`, if all methods together have proven what is `known`.
    fn forecast(&self, spent: f64, known: Bracket) -> f64;
}

/// `None` if the method does not suit the input.
type Make<'a, M> = Box<dyn FnOnce(&Settings) -> Result<Option<M>, Stop> + Send + Sync + 'a>;

pub(crate) struct Trials<'a, M: Method> {
    make: Option<Make<'a, M>>,
    method: Option<M>,
    /// With whether they have ended.
    under_way: VecDeque<(M::Trial, bool)>,
    rng: Rng,
    /// The work of making the method, and all work so far.
    setup: u64,
    spent: u64,
    /// Whether its last step had work for several threads.
    spreads: bool,
    /// That of all methods, and the place of its own.
    evidence: (Arc<[Mutex<Evidence>]>, usize),
    settings: Settings,
}

impl<'a, M: Method> Trials<'a, M> {
    /// The method is made in the first step, and keeps its `evidence` up to date.
    pub fn new(make: Make<'a, M>, setup: u64, evidence: (Arc<[Mutex<Evidence>]>, usize), settings: &Settings) -> Self {
        let (rng, settings) = (Rng::with_seed(settings.seed), settings.clone());
        Self {
            make: Some(make),
            method: None,
            under_way: VecDeque::new(),
            rng,
            setup,
            spent: 0,
            spreads: false,
            evidence,
            settings,
        }
    }
}

pub(super) fn lanes(settings: &Settings) -> usize {
    if settings.is_repeatable { REPEATABLE_LANES } else { rayon::current_num_threads() }
}

impl<M: Method> Stepwise for Trials<'_, M> {
    fn advance(&mut self, slice: u64) -> Result<Step, Stop> {
        let (before, lanes) = (self.spent, lanes(&self.settings));
        if let Some(make) = self.make.take() {
            (self.method, self.spent) = (make(&self.settings)?, self.setup);
        }
        let Some(method) = &mut self.method else { return Ok(Step::Exhausted) };
        let mut has_news = before == 0;
        while self.spent - before < slice {
            let running = self.under_way.iter().filter(|trial| !trial.1).count();
            for _ in running..lanes.min(running + BACKLOG * lanes - self.under_way.len()) {
                self.under_way.extend(method.start(self.rng.fork())?.map(|trial| (trial, false)));
            }
            if self.under_way.is_empty() {
                *lock(&self.evidence.0[self.evidence.1]) = method.evidence();
                return Ok(Step::Exhausted);
            }
            let running: Vec<_> = self.under_way.iter_mut().filter(|trial| !trial.1).collect();
            self.spreads = running.len() > 1;
            let works = running.into_par_iter().map(|(trial, has_ended)| {
                let work;
                (work, *has_ended) = method.advance(trial, slice)?;
                Ok(work + 1)
            });
            self.spent += works.sum::<Result<u64, Stop>>()?;
            while self.under_way.front().is_some_and(|trial| trial.1) {
                method.record(self.under_way.pop_front().expect("it has a front").0);
                has_news = true;
            }
        }
        if has_news {
            *lock(&self.evidence.0[self.evidence.1]) = method.evidence();
        }
        Ok(Step::Worked(self.spent - before))
    }

    fn outlook(&self) -> Outlook {
        let outlook = Outlook { activity: "estimating", ..Outlook::default() };
        let brackets = self.evidence.0.iter().map(|own| *lock(own)).flat_map(|own| [own.certain, own.proven]);
        let known = brackets.fold(Bracket::ALL, |known, own| known.within(own).unwrap_or(known));
        match &self.method {
            Some(method) => {
                Outlook { forecast: method.forecast(self.spent as f64, known), spreads: self.spreads, ..outlook }
            }
            None => {
                let [promising, .., hopeless] = self.settings.tunables.estimate_multiples;
                Outlook {
                    multiple: if known.width() < FAR_AHEAD { hopeless } else { promising },
                    step: self.setup,
                    ..outlook
                }
            }
        }
    }
}
