//! What has been shown about the *wanted* models, which are those within a slack of the least costs.
//!
//! The levels are taken in turn. On those before the current one, all wanted models have the same, known cost.

use crate::core::budget::Stop;
use crate::core::settings::Settings;
use crate::core::theory::{Level, Lit, Sum, Theory, Trace};
use crate::engines::board::Job;
use crate::engines::cutoff::Duals;
use crate::engines::simplify::simplify;
use crate::engines::solver::{Outcome, Solver};

/// Facts with more open literals would make a theory wider. One that is only to be optimised gains more from them.
const LONGEST_FACT: usize = 2;
const LONGEST_ASIDE: usize = 6;

pub(super) struct Knowledge<'a> {
    pub theory: &'a Theory,
    pub settings: &'a Settings,
    /// As in [`crate::core::circuit::Scope::Within`].
    slack: Vec<i64>,
    job: &'a Job,
    pub current: usize,
    /// No model costs less.
    pub least: Vec<i64>,
    /// The least costs of any model seen.
    pub best: Option<Vec<i64>>,
    /// Each holds in all wanted models.
    pub facts: Vec<Sum>,
    /// The first so many of them settle the levels before the current one.
    settled: usize,
    /// Prices for the first level that nobody has taken yet.
    pub duals: Option<Duals>,
    /// Whether facts have come since a rewrite was last tried.
    has_news: bool,
    pub work: u64,
}

impl<'a> Knowledge<'a> {
    pub fn new(job: &'a Job, slack: Vec<i64>) -> Self {
        let (theory, settings) = (&*job.theory, job.settings());
        let (least, facts) = (theory.levels.iter().map(|level| level.offset).collect(), Vec::new());
        Self {
            theory,
            settings,
            slack,
            job,
            current: 0,
            least,
            best: None,
            facts,
            settled: 0,
            duals: None,
            has_news: false,
            work: 0,
        }
    }

    fn level(&self) -> &'a Level {
        &self.theory.levels[self.current]
    }

    /// The costs on the current level. All bounds below are on their sum, without the offset.
    pub fn terms(&self) -> &'a [(Lit, i64)] {
        &self.level().terms
    }

    pub fn total(&self) -> i64 {
        self.terms().iter().map(|term| term.1).sum()
    }

    /// The mean cost of a literal.
    pub fn unit(&self) -> f64 {
        self.total() as f64 / self.terms().len() as f64
    }

    pub fn lower(&self) -> i64 {
        self.least[self.current] - self.level().offset
    }

    pub fn upper(&self) -> Option<i64> {
        self.best.as_ref().map(|best| best[self.current] - self.level().offset)
    }

    /// No wanted model costs more.
    pub fn limit(&self) -> i64 {
        self.upper().map_or(i64::MAX, |upper| upper.saturating_add(self.slack[self.current])).min(self.total())
    }

    /// Notes that no wanted model costs less than `bound`.
    pub fn raise(&mut self, bound: i64) -> Result<(), Stop> {
        debug_assert!(self.upper().is_none_or(|upper| bound <= upper));
        if bound > self.total() {
            return Err(Stop::Refuted);
        }
        self.least[self.current] = self.level().offset + bound.max(self.lower());
        Ok(())
    }

    /// Notes that no model costs less than `least`, from the highest priority down.
    pub fn raise_all(&mut self, least: &[i64]) {
        if least.get(..self.current) == self.least.get(..self.current) && self.current < least.len() {
            self.least[self.current] = self.least[self.current].max(least[self.current]);
        }
    }

    /// Notes that some model has `costs`.
    pub fn note(&mut self, costs: Vec<i64>) {
        self.best = self.best.take().into_iter().chain([costs]).min();
    }

    pub fn learn(&mut self, facts: impl IntoIterator<Item = Sum>) {
        let before = self.facts.len();
        self.facts.extend(facts);
        self.has_news |= self.facts.len() > before;
    }

    /// Skips the levels on which all models cost the same. Returns whether costs on the next one rule models out.
    pub fn find_level(&mut self) -> bool {
        while self.slack.get(self.current) == Some(&0) && self.terms().is_empty() {
            self.current += 1;
        }
        self.slack.get(self.current).is_some_and(|slack| (0..self.total()).contains(slack))
    }

    /// Goes on to the next level, if this one is settled and there is another.
    pub fn close_level(&mut self) -> bool {
        let is_settled = self.slack[self.current] == 0 && self.upper() == Some(self.lower());
        is_settled && {
            self.facts.push(at_most(self.terms(), self.lower()));
            (self.current, self.settled) = (self.current + 1, self.facts.len());
            self.find_level()
        }
    }

    /// Empty on the first level with costs, whose relaxation so has all models.
    pub fn earlier_facts(&self) -> &[Sum] {
        &self.facts[..self.settled]
    }

    /// A solver that has all wanted models.
    pub fn solver(&self) -> Solver {
        let mut solver = Solver::new(self.theory, &self.settings.tunables);
        for fact in &self.facts {
            require(&mut solver, fact);
        }
        solver
    }

    /// Gives `solver` `effort` to find a model, whose costs are noted. Its work so far is taken over.
    pub fn search(&mut self, solver: &mut Solver, effort: u64) -> Result<Outcome, Stop> {
        let (until, mut outcome) = (solver.work + effort, Outcome::Paused);
        while outcome == Outcome::Paused && solver.work < until {
            self.settings.control.check()?;
            outcome = solver.solve(until.min(solver.work + self.settings.tunables.slice));
        }
        self.work += std::mem::take(&mut solver.work);
        if outcome == Outcome::Model {
            self.note(solver.trail.costs(&self.theory.levels));
        }
        Ok(outcome)
    }

    /// A theory with all wanted models, if the facts make it so much smaller that it is worth a new start.
    pub fn rewritten(&mut self) -> Result<Option<(Theory, Trace)>, Stop> {
        if !std::mem::take(&mut self.has_news) {
            return Ok(None);
        }
        let new = self.restricted(&[], LONGEST_FACT, self.job.has_definitions)?;
        let [before, after] = [self.theory, &new.0].map(|theory| theory.var_count + theory.nodes.len());
        Ok((after + before / self.settings.tunables.least_fixed < before).then_some(new))
    }

    /// The theory under what the facts and `more` imply at once, and under those of them that are short.
    fn restricted(&mut self, more: &[Sum], longest: usize, has_definitions: bool) -> Result<(Theory, Trace), Stop> {
        let (old, tunables, facts) = (self.theory, &self.settings.tunables, self.facts.iter().chain(more));
        let mut solver = Solver::new(&Theory { var_count: old.var_count, ..Theory::default() }, tunables);
        for clause in old.clauses.iter() {
            solver.add_clause(clause.iter().copied());
        }
        for fact in facts.clone() {
            require(&mut solver, fact);
        }
        if !solver.propagate() {
            return Err(Stop::Refuted);
        }
        let mut new = old.clone();
        let units = solver.trail.lits().iter().filter(|lit| lit.var().index() < old.var_count);
        for &lit in units {
            new.add_clause([lit]);
        }
        let open_count = |fact: &Sum| fact.lits().filter(|&lit| solver.trail.is_open(lit)).count();
        new.sums.extend(facts.filter(|fact| (2..=longest).contains(&open_count(fact))).cloned());
        self.work += solver.work + 500 * old.size() as u64;
        let mut trace = Trace::new(old.var_count, has_definitions);
        Ok((simplify(new, &mut trace, self.settings)?, trace))
    }

    /// Gives all engines `effort` to find the optimum under `more` constraints, and notes it. Returns whether the best
    /// model is then as good as any wanted one that satisfies them.
    ///
    /// What the constraints leave is often narrow, or falls apart, which a solver alone makes no use of.
    pub fn optimise_under(&mut self, more: &[Sum], effort: u64) -> Result<bool, Stop> {
        let Some(optimise) = self.job.optimise else { return Ok(false) };
        let theory = match self.restricted(more, LONGEST_ASIDE, false) {
            Err(Stop::Refuted) => return Ok(true),
            outcome => Theory { roles: Vec::new(), ..outcome?.0 },
        };
        let (proven, is_settled, work) = optimise(theory, effort, self.settings)?;
        self.work += work;
        if let Some(costs) = proven.best_costs {
            self.note(costs);
        }
        Ok(is_settled)
    }
}

pub(super) fn any_of(lits: impl IntoIterator<Item = Lit>) -> Sum {
    Sum::new(None, lits.into_iter().map(|lit| (lit, 1)).collect(), 1)
}

pub(super) fn at_most(terms: &[(Lit, i64)], most: i64) -> Sum {
    let total: i64 = terms.iter().map(|term| term.1).sum();
    Sum { result: None, terms: terms.iter().map(|term| (!term.0, term.1)).collect(), bound: total - most }
}

/// Adds a row, as a clause if it is one.
pub(super) fn require(solver: &mut Solver, row: &Sum) {
    if row.bound == 1 { solver.add_clause(row.lits()) } else { solver.add_sum(row) }
}
