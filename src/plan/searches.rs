//! The search's side of a race: a short listing, a sweep for a smaller theory, then listing beside splitting.
//!
//! None of them is set up before the effort granted so far pays for it, and none ever starts again from nothing, except
//! splitting when it gets a much better guide.

use super::cutset;
use super::race::Shared;
use super::route::Route;
use super::verdicts::Winner;
use crate::count::Stats;
use crate::error::Result;
use crate::search::{self, Listing, Splitting, Sweep, Tables};
use crate::settings::{Algorithm, Settings};
use crate::simplify::{simplify, simplify_further};
use crate::theory::Theory;
use crate::value::Tally;

/// For each literal of the theory, the effort of setting up a solver and of simplifying further.
const SETUP: u64 = 200;
const SIMPLIFICATION: u64 = 1000;

/// The head start in multiples of the setup, which is enough where models are easy to find.
const HEAD_START: u64 = 20;

/// Listing gets one part in this many of it.
const LISTING_SHARE: u64 = 4;

/// A search that shows no promise gets one part in this many.
const MINOR_SHARE: u64 = 8;

/// Splitting starts with this much memory, since asking for the machine's takes a while.
const FIRST_MEMORY: usize = 16 << 20;

pub(super) enum Finding {
    Tally(Tally, Winner),
    /// A theory with the same tally.
    Smaller(Theory),
}

pub(super) struct Searches<'a> {
    theory: &'a Theory,
    shared: &'a Shared<'a>,
    /// The effort granted and the effort used. The second may run ahead.
    granted: u64,
    spent: u64,
    races: usize,
    size: usize,
    wants_sweep: bool,
    sweep: Option<Sweep<'a>>,
    /// The tally of the first model that the sweep found.
    first_model: Option<Tally>,
    listing: Option<Listing>,
    splitting: Option<Splitting<'a>>,
    /// The predicted work of the route when it was last made a guide, and the logarithm of that of the guide in use.
    guided_at: (f64, f64),
}

impl<'a> Searches<'a> {
    pub fn new(theory: &'a Theory, shared: &'a Shared<'a>) -> Self {
        Self {
            theory,
            shared,
            granted: 0,
            spent: 0,
            races: 1,
            size: theory.size() + theory.var_count,
            wants_sweep: shared.settings.simplify,
            sweep: None,
            first_model: None,
            listing: None,
            splitting: None,
            guided_at: (f64::INFINITY, f64::INFINITY),
        }
    }

    pub fn skip_sweep(&mut self) {
        self.wants_sweep = false;
    }

    pub fn share_memory(&mut self, races: usize) {
        self.races = races;
    }

    pub fn proven(&self) -> Option<Tally> {
        self.listing.as_ref().and_then(Listing::proven).or_else(|| self.first_model.clone())
    }

    /// Whether there seem to be few models or none, which suits the search.
    pub fn has_few_models(&self) -> bool {
        let is_starved = self.spent >= HEAD_START * self.cost(SETUP) && self.proven().is_none();
        is_starved || self.listing.as_ref().is_some_and(Listing::is_shallow)
    }

    /// Whether the models seem too many to list.
    pub fn has_many_models(&self) -> bool {
        self.listing.as_ref().is_some_and(|listing| !listing.is_promising())
    }

    fn cost(&self, per_literal: u64) -> u64 {
        if self.shared.settings.stress { 20 } else { per_literal * self.size as u64 }
    }

    /// Spends `most` effort at most on what often settles a theory at once: a short listing, which is all that an easy
    /// one needs, and then the sweep, which may shrink it for every engine.
    pub fn head_start(&mut self, most: u64) -> Result<Option<Finding>> {
        let (settings, setup) = (self.shared.settings, self.cost(SETUP));
        let (effort, slice) = (most.min(HEAD_START * setup), setup.min(search::slice(settings)));
        if effort < 2 * setup {
            return Ok(None);
        }
        let for_listing = Some(effort / LISTING_SHARE).filter(|&share| share >= 2 * setup).unwrap_or(0);
        while self.spent < for_listing && !self.has_many_models() {
            settings.control.check()?;
            if let Some(finding) = self.list(slice, 1) {
                return Ok(Some(finding));
            }
        }
        while self.wants_sweep && self.spent < effort {
            settings.control.check()?;
            let finding = self.sweep(slice)?;
            if finding.is_some() || self.sweep.as_ref().is_some_and(Sweep::is_done) {
                return Ok(finding);
            }
        }
        Ok(None)
    }

    /// Grants `effort` more on each thread. Without a `route` there is no splitting.
    pub fn run(&mut self, effort: u64, route: Option<&Route<'_>>) -> Result<Option<Finding>> {
        let settings = self.shared.settings;
        self.granted += effort;
        let mut finding = None;
        while finding.is_none() && self.spent < self.granted && self.granted >= 4 * self.cost(SETUP) {
            settings.control.check()?;
            settings.control.begin("searching", 0);
            let slice = (self.spent / 4 + search::slice(settings) / 32).min(search::slice(settings));
            finding =
                self.sweep(slice / MINOR_SHARE)?.map_or_else(|| self.count(slice, route), |found| Ok(Some(found)))?;
        }
        Ok(finding)
    }

    fn sweep(&mut self, slice: u64) -> Result<Option<Finding>> {
        let (theory, settings) = (self.theory, self.shared.settings);
        if !self.wants_sweep {
            return Ok(None);
        }
        self.spent += slice + if self.sweep.is_none() { self.cost(SETUP) } else { 0 };
        let sweep = self.sweep.get_or_insert_with(|| Sweep::new(theory, settings));
        sweep.advance(slice);
        if sweep.is_refuted() {
            return Ok(Some(Finding::Tally(Tally::default(), Winner::Refutation)));
        }
        self.first_model = sweep.first_model();
        // Facts pay at once. Without them, only a formula of gates gains, and the lap must afford the try.
        let is_worthwhile = sweep.facts.len() * 16 > theory.var_count || self.granted > 4 * self.cost(SIMPLIFICATION);
        let Some(sweep) = self.sweep.take_if(|sweep| sweep.is_done() && is_worthwhile) else { return Ok(None) };
        self.wants_sweep = false;
        self.spent += self.cost(SIMPLIFICATION);
        let mut smaller = theory.clone();
        sweep.facts.into_iter().for_each(|fact| smaller.add_clause(fact));
        let smaller = simplify_further(smaller, &settings.control)?;
        Ok((10 * smaller.var_count < 9 * theory.var_count).then_some(Finding::Smaller(smaller)))
    }

    fn list(&mut self, slice: u64, threads: usize) -> Option<Finding> {
        self.spent += slice + if self.listing.is_none() { self.cost(SETUP) } else { 0 };
        let listing = self.listing.get_or_insert_with(|| Listing::new(self.theory, self.shared.settings));
        let tally = listing.advance(slice, threads)?;
        Some(Finding::Tally(tally, Winner::Listing { conflicts: listing.conflicts() }))
    }

    fn count(&mut self, slice: u64, route: Option<&Route<'_>>) -> Result<Option<Finding>> {
        let (settings, threads) = (self.shared.settings, rayon::current_num_threads());
        route.into_iter().for_each(|route| self.follow(route));
        self.splitting.take_if(|splitting| splitting.is_out_of_memory());
        let memory = self.memory();
        let (Some(listing), Some(splitting)) = (&mut self.listing, &mut self.splitting) else {
            return Ok(self.list(slice, threads));
        };
        self.spent += slice;
        let tables = |piece, effort| count_piece(piece, effort, settings);
        let tables: Option<Tables<'_>> = (settings.algorithm != Algorithm::Cdnl).then_some(&tables);
        splitting.set_memory(memory);
        let (listed, split) = match (listing.is_promising(), splitting.is_promising()) {
            (true, false) => (listing.advance(slice, threads), splitting.advance(slice / MINOR_SHARE, tables)),
            (false, true) if threads == 1 => {
                (listing.advance(slice / MINOR_SHARE, 1), splitting.advance(slice, tables))
            }
            _ if threads == 1 => (listing.advance(slice / 2, 1), splitting.advance(slice / 2, tables)),
            // Splitting keeps only one thread busy.
            promises => {
                let share = if promises == (false, true) { slice / 2 } else { slice };
                let (split, listed) =
                    rayon::join(|| splitting.advance(slice, tables), || listing.advance(share, threads - 1));
                (listed, split)
            }
        };
        let (decisions, cache_hits, handed_over) =
            (splitting.decisions, splitting.cache_hits(), splitting.handed_over());
        let by_splitting =
            split?.map(|tally| Finding::Tally(tally, Winner::Splitting { decisions, cache_hits, handed_over }));
        Ok(listed
            .map(|tally| Finding::Tally(tally, Winner::Listing { conflicts: listing.conflicts() }))
            .or(by_splitting))
    }

    /// Starts splitting along `route`, unless it runs already on a guide that is nearly as good.
    fn follow(&mut self, route: &Route<'_>) {
        let work = route.work().min(f64::MAX);
        if work < self.guided_at.0 / 8.0 {
            self.spent += 2 * self.cost(SETUP);
            self.guided_at.0 = work;
            let (guide, logarithm) = cutset::guide(route);
            if logarithm + 3.0 < self.guided_at.1 {
                self.guided_at.1 = logarithm;
                self.splitting = None;
                self.splitting = Some(Splitting::new(self.theory, guide, self.memory(), self.shared.settings));
            }
        }
    }

    /// The bytes for splitting. The rest is left for the tables and the solvers.
    fn memory(&self) -> usize {
        let is_early = self.shared.settings.memory_limit.is_none() && self.spent < 20_000_000;
        if is_early { FIRST_MEMORY + 64 * self.size } else { self.shared.memory.available() / 3 / self.races }
    }
}

fn count_piece(piece: Theory, effort: u64, settings: &Settings) -> Result<Option<Tally>> {
    let piece = if settings.simplify { simplify(piece, &[], &settings.control)?.0 } else { piece };
    let route = Route::new(&piece, settings)?;
    if route.work() > 4.0 * effort as f64 { Ok(None) } else { route.tally(effort, &mut Stats::default()) }
}
