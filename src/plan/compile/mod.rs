//! Makes one circuit of a theory, for the questions that need more than a count.
//!
//! A narrow theory goes to the tables. In a wide one, each component is tried in three ways with ever more effort: by
//! tables, by listing its models, and by listing the values of its wide core with tables for the rest.

mod cubes;
mod listing;
mod restrict;
mod tables;

use super::outlook::is_slender;
use super::{Route, best_route};
use crate::circuit::Circuit;
use crate::count::Stats;
use crate::error::{Error, ErrorKind, Result};
use crate::lists::Lists;
use crate::memory::Memory;
use crate::settings::{Algorithm, Settings};
use crate::tables::Stop;
use crate::theory::{Level, Lit, Theory, Var, components};
pub(crate) use listing::ModelList;

/// Efforts are counted work, in units of about a nanosecond.
const FIRST_EFFORT: u64 = 20_000_000;
/// By then the decomposition is as good as it gets.
const LAST_EFFORT: u64 = 80_000_000_000;
/// Components of up to this many variables are compiled together.
const SMALL_COMPONENT: usize = 8;

/// Which models the circuit is to hold.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    /// For each variable, whether the circuit names it.
    pub labelled: &'a [bool],
    /// Whether models that agree on the labelled variables are one.
    pub projected: bool,
    /// Whether only the cheapest are kept.
    pub optimal: bool,
}

impl Request<'_> {
    fn vars(&self) -> Vec<Var> {
        (0..self.labelled.len() as u32).map(Var).filter(|var| self.labelled[var.index()]).collect()
    }

    fn levels<'a>(&self, theory: &'a Theory) -> &'a [Level] {
        if self.optimal { &theory.levels } else { &[] }
    }

    /// The answer to this request for another theory, whose variables mean `names`, as in [`Circuit::renamed`].
    fn on(&self, names: &Lists<Lit>, compile: impl FnOnce(Request<'_>) -> Attempt) -> Attempt {
        let labelled: Vec<bool> = names.iter().map(|lits| !lits.is_empty()).collect();
        let inner = compile(Request { labelled: &labelled, ..*self })?;
        Ok(Compiled { circuit: inner.circuit.renamed(names), ..inner })
    }
}

pub(crate) struct Compiled {
    pub circuit: Circuit,
    /// What each of its models costs, if only the cheapest were asked for and there are any.
    pub costs: Vec<i64>,
}

/// Disjoint sets of models, of which only the cheapest are kept.
#[derive(Default)]
struct Alternatives {
    circuits: Vec<Circuit>,
    costs: Vec<i64>,
    bytes: usize,
}

impl Alternatives {
    /// Needs a model in `part` if it has costs.
    fn add(&mut self, part: Compiled) {
        if self.circuits.is_empty() || part.costs < self.costs {
            *self = Self { costs: part.costs.clone(), ..Self::default() };
        }
        if part.costs == self.costs {
            self.bytes += part.circuit.gates.iter().map(|gate| gate.bytes()).sum::<usize>();
            self.circuits.push(part.circuit);
        }
    }

    fn finish(self) -> Compiled {
        Compiled { circuit: Circuit::union(self.circuits), costs: self.costs }
    }
}

type Attempt<T = Compiled> = std::result::Result<T, Stop>;

enum Way {
    Tables,
    Cubes,
    Listing,
}

struct Compiler<'a> {
    settings: &'a Settings,
    memory: Memory,
    stats: &'a mut Stats,
    gives_up: &'a mut dyn FnMut(u64) -> Result<bool>,
}

/// On high width, `gives_up` is asked in each round, with its effort, whether the caller has a better way. Then there is
/// no circuit.
pub(crate) fn compile(
    theory: &Theory,
    request: Request<'_>,
    settings: &Settings,
    stats: &mut Stats,
    gives_up: &mut dyn FnMut(u64) -> Result<bool>,
) -> Result<Option<Compiled>> {
    let mut compiler = Compiler { settings, memory: Memory::new(settings.memory_limit), stats, gives_up };
    match compiler.whole(theory, request) {
        Ok(compiled) => Ok(Some(compiled)),
        Err(Stop::Refuted) => Ok(Some(Alternatives::default().finish())),
        Err(Stop::Effort) => Ok(None),
        Err(Stop::Error(error)) => Err(*error),
        Err(Stop::Width | Stop::Memory) => {
            Err(Error::new(ErrorKind::Limit, "the answer sets do not fit in memory, as tables or as a list"))
        }
    }
}

impl Compiler<'_> {
    fn whole(&mut self, theory: &Theory, request: Request<'_>) -> Attempt {
        let settings = self.settings;
        if settings.decomposition.is_some() || matches!(settings.algorithm, Algorithm::Prim | Algorithm::Inc) {
            let route = self.stats.timed("decomposing", || best_route(theory, settings))?;
            return match self.by_tables(&route, request, u64::MAX) {
                Err(Stop::Width | Stop::Memory) if request.projected => self.by_listing(theory, request, u64::MAX),
                outcome => outcome,
            };
        }
        if settings.algorithm == Algorithm::Cdnl {
            self.ask(u64::MAX)?;
        }
        let route = self.stats.timed("decomposing", || Route::new(theory, settings))?;
        let is_wide = !self.favours_tables(&route, self.first_effort()) && !is_slender(&route);
        match if is_wide && settings.simplify { self.facts(theory)? } else { None } {
            Some(facts) => self.with_clauses(theory, request, facts.iter().map(Vec::as_slice), Self::by_components),
            None => self.by_components(route, request),
        }
    }

    fn by_components(&mut self, route: Route<'_>, request: Request<'_>) -> Attempt {
        let (theory, settings) = (route.theory, self.settings);
        if !request.projected && self.favours_tables(&route, self.first_effort()) {
            return self.component(route, request);
        }
        let parts = split(theory, request, if settings.stress { 1 } else { SMALL_COMPONENT });
        if parts.iter().filter(|(part, _)| part.var_count > 0).count() < 2 {
            return self.component(route, request);
        }
        let (mut circuits, mut costs) = (Vec::new(), vec![0; request.levels(theory).len()]);
        for (part, names) in &parts {
            let route = self.stats.timed("decomposing", || Route::new(part, settings))?;
            let compiled = request.on(names, |request| self.component(route, request))?;
            costs.iter_mut().zip(compiled.costs).for_each(|(sum, cost)| *sum += cost);
            circuits.push(compiled.circuit);
        }
        Ok(Compiled { circuit: Circuit::product(circuits), costs })
    }

    fn component(&mut self, mut route: Route<'_>, request: Request<'_>) -> Attempt {
        let theory = route.theory;
        if self.settings.algorithm == Algorithm::Cdnl {
            return self.by_listing(theory, request, u64::MAX);
        }
        let (mut effort, mut list_fits, mut cubes_fit) = (self.first_effort(), true, true);
        loop {
            self.stats.timed("decomposing", || route.refine(effort))?;
            let is_last = effort >= LAST_EFFORT && !list_fits && !cubes_fit;
            // What a projection takes cannot be predicted.
            let is_sure = is_last || !request.projected && self.favours_tables(&route, effort);
            let ways = match is_sure || is_slender(&route) {
                true => [Way::Tables, Way::Cubes, Way::Listing],
                false => [Way::Listing, Way::Tables, Way::Cubes],
            };
            for way in ways {
                match way {
                    Way::Tables => {
                        let share = if is_sure { u64::MAX } else { effort.saturating_mul(head_start(&route)) };
                        match self.by_tables(&route, request, share) {
                            Err(Stop::Effort | Stop::Width | Stop::Memory) if !is_last => self.ask(effort)?,
                            outcome => return outcome,
                        }
                    }
                    Way::Cubes if cubes_fit => match self.by_cubes(&route, request, effort) {
                        Err(Stop::Effort) => {}
                        Err(Stop::Width | Stop::Memory) => cubes_fit = false,
                        outcome => return outcome,
                    },
                    Way::Listing if list_fits => match self.by_listing(theory, request, effort) {
                        Err(Stop::Effort) => {}
                        Err(Stop::Memory) => list_fits = false,
                        outcome => return outcome,
                    },
                    Way::Cubes | Way::Listing => {}
                }
            }
            effort = effort.saturating_mul(4);
        }
    }

    fn first_effort(&self) -> u64 {
        if self.settings.stress { 1 << (self.settings.seed % 24) } else { FIRST_EFFORT }
    }

    fn favours_tables(&self, route: &Route<'_>, effort: u64) -> bool {
        // No other way takes less than a look at each vertex.
        let unavoidable = if self.settings.stress { 0.0 } else { 10_000.0 * route.graph.vertex_count() as f64 };
        let head_start = if self.settings.stress { 1e-3 } else { head_start(route) as f64 };
        self.settings.algorithm != Algorithm::Cdnl && route.work() <= head_start * effort as f64 + unavoidable
    }

    fn ask(&mut self, effort: u64) -> Attempt<()> {
        if (self.gives_up)(effort)? { Err(Stop::Effort) } else { Ok(()) }
    }

    fn note(&mut self, algorithm: &'static str) {
        let is_same = self.stats.algorithm.is_empty() || self.stats.algorithm == algorithm;
        self.stats.algorithm = if is_same { algorithm } else { "hybrid" };
    }
}

/// The tables get this many times the effort of a round, since they alone cope with very many models.
fn head_start(route: &Route<'_>) -> u64 {
    if is_slender(route) { 16 } else { 2 }
}

/// The components of `theory`, each with the labelled variable of `theory` that each of its variables is.
fn split(theory: &Theory, request: Request<'_>, small: usize) -> Vec<(Theory, Lists<Lit>)> {
    // Components keep their shares of the levels, so one more level can carry the variables' numbers.
    let numbers = request.vars().into_iter().map(|var| (var.positive(), i64::from(var.0) + 1));
    let mut tagged = theory.clone();
    tagged.levels.push(Level { terms: numbers.collect(), offset: 0 });
    let untagged = |mut part: Theory| {
        let tags = part.levels.pop().unwrap_or_default().terms;
        let pairs = tags.iter().map(|&(lit, tag)| (lit.var().index(), Var(tag as u32 - 1).positive()));
        let names = Lists::grouped(part.var_count, pairs);
        (part, names)
    };
    components(&tagged, |size| size <= small).into_iter().map(untagged).collect()
}
