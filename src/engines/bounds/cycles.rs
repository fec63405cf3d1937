//! Bounds a level whose costs are paid for founding nodes, as in a Steiner tree.
//!
//! Arcs go once no tree within the limit has them. A literal that no arc is left for adds its cost to that of a tree.

use fastrand::Rng;

use super::ascent::Ascent;
use super::flows::Flows;
use super::knowledge::{Knowledge, any_of};
use super::network::{FAR, Network};
use super::subsets::Subsets;
use crate::core::budget::Stop;
use crate::core::theory::Sum;

/// The dual ascents stop after this many in a row have gained little, and the linear relaxation after that many rounds.
const PATIENCE: [usize; 2] = [3, 6];
/// A gain of less than this share of a literal's mean cost is little, and a gap of less than this is none.
const LITTLE: f64 = 0.05;
/// The greedy trees that are tried after each round.
const TREES: usize = 4;
/// The relaxation starts again once the network has shrunk by this factor, and the task at its square.
const SHRINKAGE: usize = 3;
/// What the relaxation holds for each term of a row.
const TERM_BYTES: usize = 64;

pub(super) struct Cycles {
    /// Has a tree of every wanted model.
    network: Network,
    /// No tree of the network costs less.
    bound: i64,
    /// The least cost of a tree that has been tried as a model.
    tried: i64,
    rng: Rng,
    /// Made by the second step.
    flows: Option<Flows>,
    /// The relaxation's best bound, and the rounds since it last gained.
    value: f64,
    failures: usize,
    has_ascended: bool,
}

/// For each literal, whether one of `arcs` needs it.
fn marks(knowledge: &Knowledge<'_>, network: &Network, arcs: impl Iterator<Item = u32>) -> Vec<bool> {
    let mut marks = vec![false; 2 * knowledge.theory.var_count];
    for lit in arcs.flat_map(|arc| &network.arcs[arc as usize].lits) {
        marks[lit.index()] = true;
    }
    marks
}

/// Rules out the literals that are not marked and cost more than `gap`.
fn unused(knowledge: &Knowledge<'_>, marks: &[bool], gap: i64) -> Vec<Sum> {
    let terms = knowledge.terms().iter().filter(|&&(lit, cost)| cost > gap && !marks[lit.index()]);
    terms.map(|term| any_of([!term.0])).collect()
}

impl Cycles {
    /// Returns `None` if no cost is paid for founding a node that has to be true.
    pub fn new(knowledge: &mut Knowledge<'_>) -> Option<Self> {
        if knowledge.theory.nodes.is_empty() || knowledge.total() >= FAR {
            return None;
        }
        knowledge.work += 50 * knowledge.theory.size() as u64;
        let (network, rng) =
            (Network::of(knowledge.theory, knowledge.terms())?, Rng::with_seed(knowledge.settings.seed));
        Some(Self { network, bound: 0, tried: FAR, rng, flows: None, value: 0.0, failures: 0, has_ascended: false })
    }

    /// Returns whether another step is worth taking.
    pub fn step(&mut self, knowledge: &mut Knowledge<'_>) -> Result<bool, Stop> {
        if std::mem::replace(&mut self.has_ascended, true) { self.relax(knowledge) } else { self.ascend(knowledge) }?;
        let goes_on = !self.is_hopeless(knowledge)
            && !self.solve_exactly(knowledge)?
            && self.failures < PATIENCE[1]
            && knowledge.limit() as f64 - self.value > LITTLE
            && self.network.arcs.iter().any(|arc| arc.cost > 0);
        let is_used = marks(knowledge, &self.network, 0..self.network.arcs.len() as u32);
        let facts = unused(knowledge, &is_used, knowledge.limit() - self.bound);
        // A new start forgets the bounds, so it has to gain much.
        if !goes_on || (knowledge.terms().len() - facts.len()) * SHRINKAGE * SHRINKAGE < knowledge.terms().len() {
            knowledge.learn(facts);
        }
        Ok(goes_on)
    }

    fn raise(&mut self, bound: i64, knowledge: &mut Knowledge<'_>) -> Result<(), Stop> {
        self.bound = self.bound.max(bound);
        knowledge.raise(bound)
    }

    /// Whether even the best tree would leave too wide a gap to rule any literal out.
    fn is_hopeless(&self, knowledge: &Knowledge<'_>) -> bool {
        let gap = knowledge.limit() - self.tried;
        knowledge.terms().iter().all(|term| term.1 <= gap)
    }

    fn ascend(&mut self, knowledge: &mut Knowledge<'_>) -> Result<(), Stop> {
        let mut failures = 0;
        while failures < PATIENCE[0] && !self.is_hopeless(knowledge) {
            knowledge.settings.control.check()?;
            let (before, size, effort) = ((self.bound, self.tried), self.network.arcs.len(), self.network.effort());
            let ascent = Ascent::new(&self.network, 100 * effort, &mut self.rng, |_| {});
            self.raise(ascent.bound, knowledge)?;
            // The arcs of a good tree have no reduced costs.
            let arcs = self.network.arcs.iter().zip(&ascent.reduced_costs);
            let lengths: Vec<i64> = arcs.map(|(arc, reduced)| arc.cost + 2 * reduced).collect();
            if let Some(tree) = self.network.greedy_tree(&lengths) {
                self.tried = try_as_model(&self.network, &tree, self.tried, knowledge)?;
            }
            self.network = self.network.within(&ascent.arc_bounds(&self.network), knowledge.limit());
            knowledge.work += ascent.work + 6 * effort;
            let has_gained = before != (self.bound, self.tried) || self.network.arcs.len() < size - size / 8;
            failures = if has_gained { 0 } else { failures + 1 };
        }
        Ok(())
    }

    /// A round of the linear relaxation.
    fn relax(&mut self, knowledge: &mut Knowledge<'_>) -> Result<(), Stop> {
        let (settings, size) = (knowledge.settings, self.network.arcs.len());
        let old = self.flows.take().filter(|flows| flows.network.arcs.len() < SHRINKAGE * size);
        let mut flows = old.unwrap_or_else(|| Flows::new(self.network.clone(), &mut self.rng));
        let _lease = settings.memory.reserve(TERM_BYTES * flows.relaxation.size())?;
        let certificate = flows.solve(settings.tunables.round_iterations, &mut self.rng);
        self.raise(certificate.least(), knowledge)?;
        let trees = (0..TREES).filter_map(|_| flows.network.greedy_tree(&flows.lengths(&mut self.rng)));
        if let Some(tree) = trees.min_by_key(|tree| flows.network.cost_of(tree)) {
            self.tried = try_as_model(&flows.network, &tree, self.tried, knowledge)?;
        }
        knowledge.work += std::mem::take(&mut flows.relaxation.work) + 16 * flows.network.effort();
        let has_gained = certificate.value() > self.value + LITTLE * knowledge.unit();
        (self.value, self.failures) =
            (certificate.value().max(self.value), if has_gained { 0 } else { self.failures + 1 });
        if self.failures % 2 == 1 && knowledge.upper() != Some(knowledge.lower()) {
            // Among many ties a greedy tree goes astray, but the point's arcs are few.
            let outside = unused(knowledge, &marks(knowledge, &flows.network, flows.support()), 0);
            knowledge.optimise_under(&outside, knowledge.work / 2)?;
        }
        self.network = flows.within(knowledge.limit());
        self.flows = Some(flows);
        Ok(())
    }

    /// Returns whether that was affordable.
    fn solve_exactly(&mut self, knowledge: &mut Knowledge<'_>) -> Result<bool, Stop> {
        let (settings, (work, bytes)) = (knowledge.settings, Subsets::needs(&self.network));
        let is_worth_it = work <= settings.tunables.exact_cycles * (knowledge.work + self.network.effort()) as f64;
        let Some(Ok(_lease)) = is_worth_it.then(|| settings.memory.reserve(bytes as usize)) else { return Ok(false) };
        let network = self.network.clone();
        let subsets = Subsets::new(&network, &settings.control)?;
        knowledge.work += work as u64;
        self.raise(subsets.least(), knowledge)?;
        self.tried = try_as_model(&network, &subsets.tree(), self.tried, knowledge)?;
        let limit = knowledge.limit();
        self.network = network.within(&subsets.arc_bounds(limit, &settings.control)?, limit);
        Ok(true)
    }
}

/// Looks for a model that pays for `tree` and for nothing else, if that is less than `tried`. Returns the lesser.
fn try_as_model(network: &Network, tree: &[u32], tried: i64, knowledge: &mut Knowledge<'_>) -> Result<i64, Stop> {
    let cost = network.cost_of(tree);
    if cost < tried {
        let (is_used, mut solver) = (marks(knowledge, network, tree.iter().copied()), knowledge.solver());
        for &(lit, _) in knowledge.terms() {
            solver.add_clause([if is_used[lit.index()] { lit } else { !lit }]);
        }
        let effort = 100 * solver.work + knowledge.settings.tunables.slice;
        knowledge.search(&mut solver, effort)?;
    }
    Ok(cost.min(tried))
}
