//! The way to a count by tables: a graph, its decomposition, and what they are predicted to cost.

use decompositions::{Decomposition, Graph};

use super::parts::Parts;
use crate::count::Stats;
use crate::error::{Error, ErrorKind, Result};
use crate::memory::Memory;
use crate::settings::Settings;
use crate::structure::{FieldId, Network};
use crate::tables::{Budget, Stop};
use crate::theory::{Lit, Theory, Var};
use crate::value::Tally;

/// With more vertices than this, `auto` gives a rule a state and does not make it a clique.
const LONGEST_CLIQUE: usize = 4;
/// Efforts are counted work, in units of about a nanosecond of one core.
const FIRST_IMPROVEMENT: u64 = 1_000_000;
const MOST_IMPROVEMENT: u64 = 4_000_000_000;
/// What the decomposition gets before the first try of tables whose size is hard to predict.
pub(super) const FIRST_TRIAL: u64 = 20_000_000;
/// A lighter bag takes about the same time whatever its weight.
const LIGHT_BAG: f32 = 10.0;

pub(crate) struct Route<'a> {
    pub theory: &'a Theory,
    pub settings: &'a Settings,
    pub network: Network,
    pub graph: Graph,
    pub decomposition: Decomposition,
    /// The tables count the models that have all of these.
    pub fixed: Vec<Lit>,
    /// The effort spent on improving the decomposition.
    improvement: u64,
}

impl<'a> Route<'a> {
    /// The route by min-fill.
    pub fn new(theory: &'a Theory, settings: &'a Settings) -> Result<Self> {
        settings.control.begin("decomposing", 0);
        let (network, graph) = Self::structure(theory, settings);
        let decomposition = decompositions::min_fill(&graph, settings.seed, &|| settings.control.is_cancelled());
        settings.control.check()?;
        settings.control.prove(|proven| proven.width = proven.width.max(Some(decomposition.width())));
        Ok(Self { theory, settings, network, graph, decomposition, fixed: Vec::new(), improvement: 0 })
    }

    /// The route by a decomposition in PACE format, which is checked.
    pub fn given(theory: &'a Theory, settings: &'a Settings, name: &str, text: &str) -> Result<Self> {
        let (network, graph) = Self::structure(theory, settings);
        let decomposition = read_checked(&graph, name, text)?;
        Ok(Self { theory, settings, network, graph, decomposition, fixed: Vec::new(), improvement: MOST_IMPROVEMENT })
    }

    /// The route by the decomposition that `decompose` makes of the graph, if it makes one.
    pub fn by(
        theory: &'a Theory,
        settings: &'a Settings,
        decompose: impl FnOnce(&Graph) -> Option<Decomposition>,
    ) -> Option<Self> {
        let (network, graph) = Self::structure(theory, settings);
        let decomposition = decompose(&graph)?;
        Some(Self { theory, settings, network, graph, decomposition, fixed: Vec::new(), improvement: MOST_IMPROVEMENT })
    }

    fn structure(theory: &Theory, settings: &Settings) -> (Network, Graph) {
        let longest_clique = if settings.stress { 1 + settings.seed as usize % 3 } else { LONGEST_CLIQUE };
        let network = Network::new(theory, settings.algorithm, longest_clique);
        let graph = network.graph();
        (network, graph)
    }

    pub fn width(&self) -> usize {
        self.decomposition.width()
    }

    /// The effort that the tables take if every combination of states has a row. Sparse tables take far less.
    pub fn work(&self) -> f64 {
        self.decomposition.work(&self.graph) * self.row_effort()
    }

    /// Whether exclusions or cycles may leave far fewer rows than predicted.
    pub fn may_be_sparse(&self) -> bool {
        !self.theory.nodes.is_empty() || self.network.counters.iter().any(|c| c.high.is_some())
    }

    fn row_effort(&self) -> f64 {
        let is_optimising = self.theory.levels.iter().any(|level| !level.terms.is_empty());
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

    /// Improves the decomposition in rounds, while the effort stays in proportion to [`Route::work`] and under `most`.
    pub fn refine(&mut self, most: u64) -> Result<()> {
        loop {
            let heavy = self.decomposition.bags().map(|bag| self.bag_weight(bag)).filter(|&weight| weight > LIGHT_BAG);
            let avoidable = heavy.map(|weight| f64::from(weight).exp2()).sum::<f64>() * self.row_effort();
            // Each round starts with a look at the whole graph, which is slower once that outgrows the caches.
            let vertices = self.graph.vertex_count() as f64;
            let look = vertices * (vertices / 25.0).clamp(300.0, 2500.0);
            let allowed = ((avoidable / 2.0 - look) as u64).min(most).min(MOST_IMPROVEMENT);
            let effort = allowed.saturating_sub(self.improvement).min(3 * self.improvement.max(FIRST_IMPROVEMENT));
            if effort < FIRST_IMPROVEMENT.max(self.improvement / 2) {
                return Ok(());
            }
            self.improve(effort)?;
        }
    }

    /// Up to `count` variables, those that weigh most on the predicted tables first.
    pub fn widest_vars(&self, count: usize) -> Vec<Var> {
        let weight = |bag: &[u32]| f64::from(self.bag_weight(bag));
        let heaviest = self.decomposition.bags().map(weight).fold(0.0, f64::max);
        let mut scores = vec![0.0; self.graph.vertex_count()];
        for bag in self.decomposition.bags() {
            let share = (weight(bag) - heaviest).exp2();
            bag.iter().for_each(|&vertex| scores[vertex as usize] += share);
        }
        let mut fields: Vec<FieldId> = (0..self.network.fields.len() as u32).map(FieldId).collect();
        let score = |field: FieldId| scores[self.network.field(field).vertex as usize];
        fields.sort_by(|&a, &b| score(b).total_cmp(&score(a)));
        fields.into_iter().flat_map(|field| self.network.vars_of(field)).take(count).collect()
    }

    /// Like [`Route::tally`] with no bound on the effort, on as good a decomposition as the tables prove to need.
    ///
    /// Tables that may be sparse are tried before much is spent on them.
    pub fn persist(&mut self, stats: &mut Stats) -> Result<Option<Tally>> {
        let mut most = if self.may_be_sparse() { FIRST_TRIAL } else { MOST_IMPROVEMENT };
        loop {
            stats.timed("decomposing", || self.refine(most))?;
            let is_last = most >= MOST_IMPROVEMENT || self.work() < 32.0 * most as f64;
            let tally = self.tally(if is_last { u64::MAX } else { 32 * most }, stats)?;
            if tally.is_some() || is_last {
                return Ok(tally);
            }
            most *= 16;
        }
    }

    /// The optimum and the count, or `None` if the tables take more than `effort`, or do not fit in rows or in memory.
    pub fn tally(&self, effort: u64, stats: &mut Stats) -> Result<Option<Tally>> {
        let memory = Memory::new(self.settings.memory_limit);
        self.tally_within(&Budget::new(effort, &memory, &self.settings.control), stats)
    }

    /// Like [`Route::tally`], on a budget that the caller can watch and read.
    pub fn tally_within(&self, budget: &Budget<'_>, stats: &mut Stats) -> Result<Option<Tally>> {
        let outcome = stats.timed("tables", || Parts::new(self, budget)).and_then(|parts| parts.tally(stats));
        *stats.size("predicted effort of the tables") = self.work() as u64;
        *stats.size("effort of the tables") += budget.spent();
        match outcome {
            Ok(tally) => Ok(Some(tally)),
            Err(Stop::Refuted) => Ok(Some(Tally::default())),
            Err(Stop::Width | Stop::Effort | Stop::Memory) => Ok(None),
            Err(Stop::Error(error)) => Err(*error),
        }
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
