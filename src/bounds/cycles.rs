//! Bounds a level whose costs are paid for founding nodes, as in a Steiner tree.
//!
//! Arcs go once no tree within the limit has them. A literal that no arc is left for adds its cost to that of a tree.

use fastrand::Rng;

use super::ascent::Ascent;
use super::knowledge::{Knowledge, any_of};
use super::network::{FAR, Network};
use super::subsets::Subsets;
use crate::budget::Stop;

/// The dual ascents stop after this many in a row have gained little.
const PATIENCE: usize = 3;

struct Trees<'a, 'k> {
    knowledge: &'k mut Knowledge<'a>,
    /// Has a tree of every wanted model.
    network: Network,
    /// No tree of the network costs less.
    bound: i64,
    /// The least cost of a tree that has been tried as a model.
    tried: i64,
}

pub(super) fn bound(knowledge: &mut Knowledge<'_>) -> Result<(), Stop> {
    if knowledge.theory.nodes.is_empty() || knowledge.total() >= FAR {
        return Ok(());
    }
    knowledge.work += 50 * knowledge.theory.size() as u64;
    let Some(network) = Network::of(knowledge.theory, knowledge.terms()) else { return Ok(()) };
    let mut trees = Trees { knowledge, network, bound: 0, tried: FAR };
    trees.ascend()?;
    trees.solve_exactly()?;
    let Trees { knowledge, network, bound, .. } = trees;
    let (is_used, gap) = (marks(knowledge, &network, 0..network.arcs.len() as u32), knowledge.limit() - bound);
    let unused = knowledge.terms().iter().filter(|&&(lit, cost)| cost > gap && !is_used[lit.index()]);
    knowledge.learn(unused.map(|term| any_of([!term.0])));
    Ok(())
}

/// For each literal, whether one of `arcs` needs it.
fn marks(knowledge: &Knowledge<'_>, network: &Network, arcs: impl Iterator<Item = u32>) -> Vec<bool> {
    let mut marks = vec![false; 2 * knowledge.theory.var_count];
    arcs.flat_map(|arc| &network.arcs[arc as usize].lits).for_each(|lit| marks[lit.index()] = true);
    marks
}

impl Trees<'_, '_> {
    fn raise(&mut self, bound: i64) -> Result<(), Stop> {
        self.bound = self.bound.max(bound);
        self.knowledge.raise(bound)
    }

    /// Whether even the best tree would leave too wide a gap to rule any literal out.
    fn is_hopeless(&self) -> bool {
        self.knowledge.terms().iter().all(|term| term.1 <= self.knowledge.limit() - self.tried)
    }

    fn ascend(&mut self) -> Result<(), Stop> {
        let (settings, mut failures) = (self.knowledge.settings, 0);
        let mut rng = Rng::with_seed(settings.seed);
        while failures < PATIENCE && !self.is_hopeless() {
            settings.control.check()?;
            let (before, size, effort) = ((self.bound, self.tried), self.network.arcs.len(), self.network.effort());
            let ascent = Ascent::new(&self.network, 100 * effort, &mut rng);
            self.raise(ascent.bound)?;
            // The arcs of a good tree have no reduced costs.
            let arcs = self.network.arcs.iter().zip(&ascent.reduced_costs);
            let lengths: Vec<i64> = arcs.map(|(arc, reduced)| arc.cost + 2 * reduced).collect();
            self.network.greedy_tree(&lengths).map(|tree| self.try_as_model(&tree)).transpose()?;
            self.network = self.network.within(&ascent.arc_bounds(&self.network), self.knowledge.limit());
            self.knowledge.work += ascent.work + 6 * effort;
            let has_gained = before != (self.bound, self.tried) || self.network.arcs.len() < size - size / 8;
            failures = if has_gained { 0 } else { failures + 1 };
        }
        Ok(())
    }

    fn solve_exactly(&mut self) -> Result<(), Stop> {
        let (settings, (work, bytes)) = (self.knowledge.settings, Subsets::needs(&self.network));
        let is_worth_it = work <= settings.tunables.exact_cycles && !self.is_hopeless();
        let Some(Ok(_lease)) = is_worth_it.then(|| settings.memory.reserve(bytes as usize)) else { return Ok(()) };
        let network = self.network.clone();
        let subsets = Subsets::new(&network, &settings.control)?;
        self.knowledge.work += work as u64;
        self.raise(subsets.least())?;
        self.try_as_model(&subsets.tree())?;
        let limit = self.knowledge.limit();
        self.network = network.within(&subsets.arc_bounds(limit, &settings.control)?, limit);
        Ok(())
    }

    /// Looks for a model that pays for `tree` and for nothing else.
    fn try_as_model(&mut self, tree: &[u32]) -> Result<(), Stop> {
        let cost = tree.iter().map(|&arc| self.network.arcs[arc as usize].cost).sum();
        if cost < self.tried {
            self.tried = cost;
            let (is_used, mut solver) =
                (marks(self.knowledge, &self.network, tree.iter().copied()), self.knowledge.solver());
            for &(lit, _) in self.knowledge.terms() {
                solver.add_clause([if is_used[lit.index()] { lit } else { !lit }]);
            }
            let effort = 100 * solver.work + self.knowledge.settings.tunables.slice;
            self.knowledge.search(solver, effort)?;
        }
        Ok(())
    }
}
