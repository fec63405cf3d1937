//! The way to a circuit by tables: a graph, its decomposition, and what they are predicted to cost.

use decompositions::{Decomposition, Graph};

use super::parts::Parts;
use super::{Forecast, Schedule, Usage};
use crate::core::budget::{Budget, Stop};
use crate::core::circuit::{Compiled, Sink};
use crate::core::count::Stats;
use crate::core::error::{Error, ErrorKind, Result};
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Theory};
use crate::engines::bounds::Cutoff;
use crate::engines::structure::Network;

/// A lighter bag takes about the same time whatever its weight.
const LIGHT_BAG: f32 = 10.0;

/// A counter with a longer range than this has joins that cost far more than their rows.
const SHORT_RANGE: u64 = 256;

/// The tables know nothing of the theory's recursive sums, so a plan for one that has some serves only as a guide.
pub(crate) struct TablePlan<'a> {
    pub theory: &'a Theory,
    pub settings: &'a Settings,
    pub network: Network,
    pub graph: Graph,
    pub decomposition: Decomposition,
    /// The tables count the models that have all of these.
    pub fixed: Vec<Lit>,
    /// They may leave out the models that cost more than this allows.
    pub cutoff: Option<Cutoff>,
    /// The effort spent on improving the decomposition.
    improvement: u64,
    /// For each row, if long counters make that more than one.
    links: f64,
}

impl<'a> TablePlan<'a> {
    /// The plan by min-fill.
    pub fn new(theory: &'a Theory, settings: &'a Settings) -> Result<Self> {
        settings.control.begin("decomposing", 0);
        let (network, graph) = Self::structure(theory, settings);
        let decomposition = decompositions::min_fill(&graph, settings.seed, &|| settings.control.is_cancelled());
        settings.control.check()?;
        settings.control.prove(|proven| proven.width = proven.width.max(Some(decomposition.width())));
        Ok(Self { improvement: 0, ..Self::along(theory, settings, (network, graph), decomposition) })
    }

    /// The decomposition is not to be improved.
    fn along(
        theory: &'a Theory,
        settings: &'a Settings,
        (network, graph): (Network, Graph),
        decomposition: Decomposition,
    ) -> Self {
        let improvement = settings.tunables.improvement.1;
        let mut plan = Self {
            theory,
            settings,
            network,
            graph,
            decomposition,
            fixed: Vec::new(),
            cutoff: None,
            improvement,
            links: 1.0,
        };
        if plan.network.counters.iter().any(|counter| counter.top() > SHORT_RANGE) {
            plan.links = (plan.forecast().links / plan.decomposition.work(&plan.graph)).max(1.0);
        }
        plan
    }

    /// The plan by the decomposition of the settings, which is checked, or else by min-fill.
    pub fn first(theory: &'a Theory, settings: &'a Settings) -> Result<Self> {
        let Some((name, text)) = &settings.decomposition else { return Self::new(theory, settings) };
        let (network, graph) = Self::structure(theory, settings);
        let decomposition = read_checked(&graph, name, text)?;
        Ok(Self::along(theory, settings, (network, graph), decomposition))
    }

    /// Like [`TablePlan::first`], with as good a decomposition as the tables deserve.
    pub fn best(theory: &'a Theory, settings: &'a Settings) -> Result<Self> {
        let mut plan = Self::first(theory, settings)?;
        plan.refine(u64::MAX).map(|()| plan)
    }

    /// The plan by the decomposition that `decompose` makes of the graph, if it makes one.
    pub fn by(
        theory: &'a Theory,
        settings: &'a Settings,
        decompose: impl FnOnce(&Graph) -> Option<Decomposition>,
    ) -> Option<Self> {
        let (network, graph) = Self::structure(theory, settings);
        let decomposition = decompose(&graph)?;
        Some(Self::along(theory, settings, (network, graph), decomposition))
    }

    fn structure(theory: &Theory, settings: &Settings) -> (Network, Graph) {
        let network = Network::new(theory, settings.algorithm, settings.tunables.longest_clique);
        let graph = network.graph();
        (network, graph)
    }

    pub fn improvement(&self) -> u64 {
        self.improvement
    }

    pub fn width(&self) -> usize {
        self.decomposition.width()
    }

    /// The effort that the tables take if every combination of states has a row. Sparse tables take far less.
    pub fn work(&self) -> f64 {
        self.decomposition.work(&self.graph) * self.links * self.row_effort()
    }

    /// Whether joins of long counters take most of the work.
    pub fn has_long_joins(&self) -> bool {
        self.links > SHORT_RANGE as f64
    }

    pub fn forecast(&self) -> Forecast {
        if self.network.refuted || self.network.factors.is_empty() {
            return Forecast::default();
        }
        let mut tree = self.decomposition.clone();
        tree.centre(&self.graph);
        match Schedule::new(&self.network, &tree.elimination_order()) {
            Ok(schedule) => Forecast::new(&self.network, &schedule),
            // No row could hold such a bag, so the order of magnitude will do.
            Err(_) => {
                let rows = tree.work(&self.graph);
                Forecast { steps: tree.bag_count() as f64, links: rows, rows, largest_table: rows, peak_rows: rows }
            }
        }
    }

    /// Whether exclusions or cycles may leave far fewer rows than predicted.
    pub fn may_be_sparse(&self) -> bool {
        !self.theory.nodes.is_empty() || self.network.counters.iter().any(|c| c.high.is_some())
    }

    fn row_effort(&self) -> f64 {
        let is_optimising = self.theory.has_costs();
        if !self.theory.nodes.is_empty() {
            return 8.0;
        }
        // A count has at most a bit for each variable, and each pass with residues finds about 500 of them.
        let passes = if is_optimising { 0.0 } else { 2.0 + (self.theory.var_count as f64 / 700.0).min(32.0) };
        4.0 + 2.0 * passes
    }

    pub fn bag_weight(&self, bag: &[u32]) -> f32 {
        bag.iter().map(|&vertex| self.graph.weight(vertex)).sum()
    }

    /// Spends `effort` on finding a decomposition of less work.
    pub fn improve(&mut self, effort: u64) -> Result<()> {
        let (control, seed) = (&self.settings.control, self.settings.seed.wrapping_add(self.improvement));
        control.begin("improving the decomposition", 0);
        let (start, before) = (self.decomposition.clone(), self.width());
        self.decomposition = decompositions::improve(&self.graph, start, effort, seed, &|| control.is_cancelled());
        control.prove(|proven| {
            proven.width = proven.width.map(|width| if width == before { self.width() } else { width })
        });
        self.improvement += effort;
        control.check()
    }

    /// Improves the decomposition in rounds, while the effort stays in proportion to [`TablePlan::work`] and under `most`.
    pub fn refine(&mut self, most: u64) -> Result<()> {
        let (first, total) = self.settings.tunables.improvement;
        loop {
            let heavy = self.decomposition.bags().map(|bag| self.bag_weight(bag)).filter(|&weight| weight > LIGHT_BAG);
            let avoidable = heavy.map(|weight| f64::from(weight).exp2()).sum::<f64>() * self.row_effort();
            // Each round starts with a look at the whole graph, which is slower once that outgrows the caches.
            let vertices = self.graph.vertex_count() as f64;
            let look = vertices * (vertices / 25.0).clamp(300.0, 2500.0);
            let allowed = ((avoidable / 2.0 - look) as u64).min(most).min(total);
            let effort = allowed.saturating_sub(self.improvement).min(3 * self.improvement.max(first));
            if effort < first.max(self.improvement / 2) {
                return Ok(());
            }
            self.improve(effort)?;
        }
    }

    /// Like [`TablePlan::compile`] with no bound on the effort, on as good a decomposition as the tables prove to need.
    ///
    /// Tables that may be sparse are tried before much is spent on them.
    pub fn persist(&mut self, sink: &Sink<'_>, stats: &mut Stats) -> std::result::Result<Compiled, Stop> {
        let (first, last) = (self.settings.tunables.first_trial, self.settings.tunables.improvement.1);
        let mut most = if self.may_be_sparse() { first } else { last };
        loop {
            stats.timed("decomposing", || self.refine(most))?;
            let is_last = most >= last || self.work() < 32.0 * most as f64;
            let budget = Budget::new(if is_last { u64::MAX } else { 32 * most }, self.settings);
            match self.compile(sink, &budget, &Usage::default(), stats) {
                Err(Stop::Width | Stop::Effort | Stop::Memory) if !is_last => most *= 16,
                outcome => return outcome,
            }
        }
    }

    pub fn compile(
        &self,
        sink: &Sink<'_>,
        budget: &Budget<'_>,
        usage: &Usage,
        stats: &mut Stats,
    ) -> std::result::Result<Compiled, Stop> {
        debug_assert!(self.theory.recursive_sums.is_empty());
        let outcome =
            stats.timed("tables", || Parts::new(self, sink, budget, usage)).and_then(|parts| parts.compile(stats));
        *stats.size("predicted effort of the tables") = self.work() as u64;
        *stats.size("effort of the tables") += budget.spent();
        outcome
    }
}

/// Reads a decomposition in PACE format, and checks it against `graph`.
pub(crate) fn read_checked(graph: &Graph, name: &str, text: &str) -> Result<Decomposition> {
    let refusal = |message: String| Error::new(ErrorKind::Input, message).in_file(name);
    let tree = Decomposition::from_td(text).map_err(|e| refusal(e.message().to_owned()).at_line(e.line()))?;
    tree.validate(graph)
        .map_err(|violation| refusal(format!("not a decomposition of the input's graph: {violation}")))?;
    Ok(tree)
}
