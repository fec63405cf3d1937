//! Counts the models in a random *cell*: those that meet some random parity constraints, each of which halves their number.
//!
//! It suits any theory without weights whose count has few bits, however hard its models are to find. Any two models are in
//! the cell independently, so a cell's size varies by no more than its mean. ApproxMC (Chakraborty, Meel and Vardi, 2013)
//! takes the median of many cells. Here they are bets in the manner of Catoni (Wang and Ramdas, 2023), which need fewer.

use std::f64::consts::LN_2;

use fastrand::Rng;

use super::confidence::Cell;
use super::{Evidence, Method, Weighed, ceiling, confidence, risk};
use crate::core::budget::Stop;
use crate::core::knowledge::{Bracket, Goal};
use crate::core::memory::Lease;
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Theory, Trace, Var};
use crate::engines::shape::Equation;
use crate::engines::simplify::{IndependentSupport, Pipeline};
use crate::engines::solver::{Outcome, Solver};

/// The models that a cell should have, times the square of the margin. About ten such cells are enough.
const CELL: f64 = 2.5;

/// With more parities than the first a solver seldom finds a model, and with more than the second never.
const HARD_PARITIES: usize = 64;
const MOST_PARITIES: usize = 400;

/// It needs hundreds of models, so it has little hope if the first takes more work than this.
const FIRST_MODEL_WORK: f64 = 2e8;

/// After this many times the effort for one variable, the rest stay in the support.
const MOST_EFFORTS: u64 = 1000;

pub(crate) struct Hashing<'a> {
    /// `None` once the solver has it.
    theory: Option<Theory>,
    is_preprocessed: bool,
    scale: f64,
    /// With the variables that tell models apart. `None` until those are known.
    solver: Option<(Solver, Vec<Var>)>,
    /// So many parities have left a model, and so many have left none.
    known: (Option<usize>, Option<usize>),
    is_waiting: bool,
    cells: Vec<Cell>,
    /// Without the scale.
    certain: Bracket,
    goal: Goal,
    settings: &'a Settings,
}

pub(crate) enum Trial<'a> {
    Preprocessing {
        pipeline: Box<Pipeline<'a>>,
        _lease: Lease,
    },
    /// With the variables that are yet to be judged, and those that stay.
    Support(Box<IndependentSupport>, [Vec<Var>; 2], Lease),
    Cell(Box<Listing>),
}

pub(crate) struct Listing {
    solver: Solver,
    parities: usize,
    models: usize,
    most_models: usize,
    lease: Lease,
}

impl<'a> Hashing<'a> {
    /// `None` if there are weights.
    pub fn new(weighed: Weighed, goal: Goal, settings: &'a Settings) -> Option<Self> {
        weighed.is_uniform().then(|| Self {
            certain: Bracket { upper: ceiling(&weighed.theory, &[]), ..Bracket::ALL },
            // A projection is mostly a good support already, and its cells are then listed sooner than the rewrites end.
            is_preprocessed: weighed.theory.is_projected() || !settings.simplify || !settings.tunables.preprocessing,
            theory: Some(weighed.theory),
            scale: weighed.scale,
            solver: None,
            known: (None, None),
            is_waiting: false,
            cells: Vec::new(),
            goal,
            settings,
        })
    }

    /// The trials before the first cell: one makes the theory smaller, and the next finds an independent support.
    fn prepare(&mut self) -> Result<Option<Trial<'a>>, Stop> {
        let (Some(theory), settings) = (&mut self.theory, self.settings) else { return Ok(None) };
        let size = theory.size() + theory.var_count;
        let lease = settings.memory.reserve(200 * size)?;
        if !std::mem::replace(&mut self.is_preprocessed, true) {
            let (trace, effort) = (Trace::new(theory.var_count, false), settings.tunables.preprocessing_effort);
            let pipeline = Pipeline::new(std::mem::take(theory), trace, effort * size as u64, settings);
            return Ok(Some(Trial::Preprocessing { pipeline: pipeline.into(), _lease: lease }));
        }
        let mut open: Vec<Var> = theory.vars().filter(|&var| !theory.is_hidden(var)).collect();
        open.sort_by_key(|&var| !theory.is_guess(var));
        Ok(Some(Trial::Support(IndependentSupport::new(theory, settings).into(), [open, Vec::new()], lease)))
    }

    /// Of the latest cells, or else of the search for a number of parities.
    fn mean(&self) -> Option<f64> {
        let (latest, fewest) = (self.cells.last(), self.known.0.filter(|_| self.known.1.is_some()));
        let Some(latest) = latest else { return fewest.map(|parities| (parities + 1) as f64 * LN_2) };
        let cells = self.cells.iter().filter(|cell| cell.is_whole || cell.parities == latest.parities);
        let (models, share) = cells.fold((0.5, 0.0), |(models, share), cell| {
            (models + cell.models, share + (latest.parities - cell.parities).exp2())
        });
        Some((models / share).ln() + latest.parities * LN_2)
    }

    /// The parities of the next cell, and the most models to list in it.
    fn next(&self) -> (usize, usize) {
        match self.known {
            (None, _) => (0, 1),
            (Some(some), None) => (some + 3 + some / 4, 1),
            (Some(some), Some(none)) if some + 3 < none => ((some + none) / 2, 1),
            _ => {
                let size = (CELL / self.goal.margin().powi(2)).max(4.0);
                let parities = (self.mean().unwrap_or(0.0) - size.ln()) / LN_2;
                (parities.round().max(0.0) as usize, (5.0 * size) as usize)
            }
        }
    }
}

impl<'a> Method for Hashing<'a> {
    type Trial = Trial<'a>;

    fn start(&mut self, mut rng: Rng) -> Result<Option<Trial<'a>>, Stop> {
        let (parities, most_models) = self.next();
        if self.is_waiting || parities > MOST_PARITIES || self.certain.width() == 0.0 {
            return Ok(None);
        }
        self.is_waiting = most_models == 1 || self.cells.is_empty() || parities == 0;
        let Some((solver, support)) = &self.solver else { return self.prepare() };
        let (mut solver, mut lease) = (solver.clone(), self.settings.memory.lease());
        lease.resize(8 * parities * support.len())?;
        solver.work = solver.bytes() as u64 / 4;
        let random =
            |_| Equation { vars: support.iter().copied().filter(|_| rng.bool()).collect(), is_odd: rng.bool() };
        solver.set_parities(&Vec::from_iter((0..parities).map(random)));
        solver.fit(&mut lease)?;
        Ok(Some(Trial::Cell(Listing { solver, parities, models: 0, most_models, lease }.into())))
    }

    fn advance(&self, trial: &mut Trial<'a>, slice: u64) -> Result<(u64, bool), Stop> {
        let Listing { solver, models, most_models, lease, .. } = match trial {
            Trial::Preprocessing { pipeline, .. } => {
                return match pipeline.advance(slice) {
                    Err(Stop::Refuted) => {
                        pipeline.theory = Theory::default();
                        pipeline.theory.add_clause([]);
                        Ok((0, true))
                    }
                    work => Ok((work?, pipeline.is_done())),
                };
            }
            Trial::Support(judge, [open, kept], lease) => {
                let (before, effort) = (judge.solver.work, self.settings.tunables.definition_effort);
                while let Some(var) = open.pop_if(|_| judge.solver.work < before + slice) {
                    kept.extend((!judge.remove(var, effort + 100 * (open.len() + kept.len()) as u64)).then_some(var));
                }
                judge.solver.fit(lease)?;
                return Ok((judge.solver.work - before, open.is_empty() || judge.solver.work > MOST_EFFORTS * effort));
            }
            Trial::Cell(listing) => &mut **listing,
        };
        let (support, until) = (self.solver.as_ref().map_or(&[][..], |own| &own.1), solver.work + slice);
        let has_ended = loop {
            match solver.solve(until) {
                Outcome::Model => *models += 1,
                outcome => break outcome != Outcome::Paused,
            }
            if models == most_models {
                break true;
            }
            let others: Vec<Lit> = support.iter().map(|var| var.with(solver.trail.is_false(var.positive()))).collect();
            solver.add_clause(others);
        };
        solver.fit(lease)?;
        Ok((std::mem::take(&mut solver.work), has_ended))
    }

    fn record(&mut self, trial: Trial<'a>) {
        self.is_waiting = false;
        let Listing { solver, parities, models, most_models, .. } = match trial {
            Trial::Preprocessing { pipeline, .. } => return self.theory = Some(pipeline.theory),
            Trial::Support(_, vars, _) => {
                let (theory, support) = (self.theory.take().unwrap_or_default(), vars.concat());
                self.certain.upper = self.certain.upper.min(support.len() as f64 * LN_2);
                return self.solver = Some((Solver::new(&theory, &self.settings.tunables), support));
            }
            Trial::Cell(listing) => *listing,
        };
        let is_whole = models < most_models;
        self.certain.lower = self.certain.lower.max((models as f64).ln());
        if parities == 0 && is_whole {
            self.certain.upper = self.certain.lower;
        }
        match (most_models, models) {
            (1, 0) => self.known.1 = Some(parities),
            (1, _) => self.known.0 = Some(parities),
            _ => self.cells.push(Cell { parities: parities as f64, models: models as f64, is_whole }),
        }
        // What it has learnt on the way to a first model holds in every cell.
        if let (0, 1, Some(own)) = (parities, most_models, &mut self.solver) {
            own.0 = solver;
        }
    }

    fn evidence(&self) -> Evidence {
        let (scale, proven) =
            (self.scale, confidence::hashed(&self.cells, self.certain, self.goal.margin(), risk(self.goal)));
        let mean = self.mean().map(|mean| mean + scale);
        Evidence { certain: self.certain.shifted(scale), proven: proven.shifted(scale), empirical: None, mean }
    }

    fn forecast(&self, spent: f64, known: Bracket) -> f64 {
        let [.., searching, hopeless] = self.settings.tunables.estimate_multiples;
        let cells = (self.cells.len() + 1) as f64;
        match self.known {
            _ if cells > 1.0 => spent * (10.0 / cells - 1.0).max(0.3),
            _ if known.lower > MOST_PARITIES as f64 * LN_2 + self.scale => f64::INFINITY,
            _ if known.lower > HARD_PARITIES as f64 * LN_2 + self.scale => spent * hopeless,
            (Some(parities), None) if parities > HARD_PARITIES => spent * hopeless,
            (None, _) if self.solver.is_some() && spent > FIRST_MODEL_WORK => spent * hopeless,
            _ => spent * searching,
        }
    }
}
