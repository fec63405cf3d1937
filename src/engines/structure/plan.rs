//! The way to a circuit by tables: a graph, its decomposition, and what they are predicted to cost.

use std::sync::Arc;

use decompositions::{Decomposition, Graph};

use super::buckets::{self, Steps};
use super::rejoin::rejoined;
use super::{FieldKind, Forecast, Network, Schedule};
use crate::core::budget::Stop;
use crate::core::circuit::{Sink, Target};
use crate::core::error::{Error, Result};
use crate::core::settings::Settings;
use crate::core::theory::Theory;
use crate::engines::shape::Shape;

/// A lighter bag takes about the same time whatever its weight.
const LIGHT_BAG: f32 = 10.0;

/// A counter with a longer range than this has joins that cost far more than their rows.
const SHORT_RANGE: u64 = 256;

/// The tables know nothing of the theory's recursive sums, so a plan for one that has some serves only as a guide.
#[derive(Clone)]
pub(crate) struct TablePlan {
    pub theory: Arc<Theory>,
    pub settings: Settings,
    pub network: Arc<Network>,
    pub graph: Arc<Graph>,
    pub decomposition: Decomposition,
    /// Whether the decomposition is the caller's, and not to be improved.
    pub is_given: bool,
    /// The effort spent on improving it.
    pub improvement: u64,
    /// The joins, if they cost more than the bags show, and have been arranged for that.
    steps: Option<Arc<Steps>>,
    /// For each row, if long counters make that more than one.
    links: f64,
    /// For each link.
    counting_effort: f64,
    work: f64,
    /// That of the first plan with the surcharges of its joins, once later plans count those.
    first_work: f64,
}

impl TablePlan {
    /// The plan by min-fill.
    pub fn new(shape: &Shape, settings: &Settings) -> Result<Self> {
        settings.control.begin("decomposing", 0);
        let is_cancelled = || settings.control.is_cancelled();
        let plan = Self::by(shape, settings, |graph| Ok(decompositions::min_fill(graph, settings.seed, &is_cancelled)));
        settings.control.check().and(plan).map(|plan| Self { is_given: false, ..plan })
    }

    /// The plan by the decomposition of the settings, which is checked, or else by min-fill.
    pub fn first(shape: &Shape, settings: &Settings) -> Result<Self> {
        match settings.decomposition.as_deref() {
            Some((name, text)) => Self::by(shape, settings, |graph| read_checked(graph, name, text)),
            None => Self::new(shape, settings),
        }
    }

    /// Like [`TablePlan::first`], with as good a decomposition as the tables deserve.
    pub fn best(shape: &Shape, settings: &Settings) -> Result<Self> {
        let mut plan = Self::first(shape, settings)?;
        plan.refine(u64::MAX).map(|()| plan)
    }

    /// The plan by the decomposition that `decompose` makes of the graph.
    pub fn by<E>(
        shape: &Shape,
        settings: &Settings,
        decompose: impl FnOnce(&Graph) -> std::result::Result<Decomposition, E>,
    ) -> std::result::Result<Self, E> {
        let network = Arc::new(Network::new(shape, settings.algorithm, settings.tunables.longest_clique));
        let counting_effort = Sink::counting(settings).link_effort(&shape.theory);
        let (graph, theory, settings) = (Arc::new(network.graph()), shape.theory.clone(), settings.clone());
        let decomposition = decompose(&graph)?;
        let mut plan = Self {
            theory,
            settings,
            network,
            graph,
            decomposition,
            is_given: true,
            improvement: 0,
            steps: None,
            links: 1.0,
            counting_effort,
            work: 0.0,
            first_work: f64::MAX,
        };
        if plan.network.counters.iter().any(|counter| counter.top() > SHORT_RANGE) {
            plan.links = (plan.forecast().links / plan.decomposition.work(&plan.graph)).max(1.0);
        }
        plan.predict();
        Ok(plan)
    }

    fn predict(&mut self) {
        let rows = || self.decomposition.work(&self.graph) * self.links;
        self.work = (self.steps.as_ref().map_or_else(rows, |steps| steps.links(&self.network)) * self.row_effort())
            .min(f64::MAX);
    }

    pub fn is_rejoined(&self) -> bool {
        self.steps.is_some()
    }

    pub fn width(&self) -> usize {
        self.decomposition.width()
    }

    /// The effort that the tables take if every combination of states has a row. Sparse tables take far less.
    pub fn work(&self) -> f64 {
        self.work
    }

    /// Its work over that of an `earlier` plan, with the surcharges of joins in both or in neither.
    pub fn share_of(&self, earlier: &Self) -> f64 {
        self.work / if self.is_rejoined() == earlier.is_rejoined() { earlier.work } else { self.first_work }
    }

    /// The part of that work which is in bags that a better decomposition could make lighter.
    pub fn heavy_share(&self) -> f64 {
        let light = self.bag_weights().filter(|&weight| weight <= LIGHT_BAG).map(|weight| f64::from(weight).exp2());
        (1.0 - light.sum::<f64>() / self.decomposition.work(&self.graph)).max(0.0)
    }

    /// See [`Board::slenderness`](crate::engines::board::Board::slenderness). Joins of long counters undo the advantage.
    pub fn slenderness(&self) -> f64 {
        let tunables = &self.settings.tunables;
        let length = self.graph.vertex_count() as f64 / f64::from(self.bag_weights().fold(1.0, f32::max));
        let most = if self.links > SHORT_RANGE as f64 { 1.0 } else { tunables.most_slenderness };
        (length / tunables.slender_ratio).powi(2).clamp(1.0, most)
    }

    /// Needs a network that has a factor.
    pub fn schedule(&self) -> std::result::Result<Schedule, Stop> {
        match &self.steps {
            Some(steps) => Schedule::new(&self.network, steps),
            None => Schedule::new(&self.network, &self.eliminate()?),
        }
    }

    fn eliminate(&self) -> std::result::Result<Steps, Stop> {
        let mut tree = self.decomposition.clone();
        tree.centre(&self.graph);
        buckets::eliminate(&self.network, &tree.elimination_order())
    }

    pub fn forecast(&self) -> Forecast {
        if self.network.refuted || self.network.factors.is_empty() {
            return Forecast::default();
        }
        match self.schedule() {
            Ok(schedule) => Forecast::new(&self.network, &schedule),
            // No row could hold such a bag, so the order of magnitude will do.
            Err(_) => {
                let rows = self.decomposition.work(&self.graph);
                Forecast { links: rows, rows, largest_table: rows, peak_rows: rows }
            }
        }
    }

    /// The effort for each predicted row, from filling it to counting it.
    pub fn row_effort(&self) -> f64 {
        if self.theory.nodes.is_empty() { 4.0 + self.counting_effort() } else { 8.0 }
    }

    pub fn counting_effort(&self) -> f64 {
        self.counting_effort
    }

    /// The same plan, for models that go to `sink`.
    pub fn for_sink(mut self, sink: &Sink) -> Self {
        self.counting_effort = sink.link_effort(&self.theory);
        // The zeta transform makes joins of clauses' states cheap, but takes exact numbers, no costs and no nodes.
        if !self.theory.has_costs()
            && self.theory.nodes.is_empty()
            && !sink.settings.floating_point
            && !self.theory.is_projected()
        {
            let Network { fields, counters, .. } = Arc::make_mut(&mut self.network);
            for field in fields {
                if matches!(field.kind, FieldKind::Counter(index) if counters[index as usize].is_disjunction()) {
                    field.surcharge /= if sink.target == Target::Total { 16.0 } else { 2.0 };
                }
            }
        }
        self.predict();
        self
    }

    fn bag_weights(&self) -> impl Iterator<Item = f32> {
        self.decomposition.bags().map(|bag| bag.iter().map(|&vertex| self.graph.weight(vertex)).sum())
    }

    /// The effort that the next attempt at a better decomposition should have.
    pub fn next_improvement(&self) -> u64 {
        (2 * self.improvement).max(self.settings.tunables.improvement.0).max(self.look())
    }

    /// Each attempt starts with a look at the whole graph, which is slower once that outgrows the caches.
    pub fn look(&self) -> u64 {
        let vertices = self.graph.vertex_count() as u64;
        vertices * (vertices / 25).clamp(300, 2500)
    }

    /// Whether the order of the joins matters, and can be improved. The annealing does not see that a truth table doubles
    /// with each node, and would make joins that none can hold.
    fn has_surcharges(&self) -> bool {
        self.settings.tunables.rejoining
            && self.theory.is_reachability()
            && self.links == 1.0
            && self.network.fields.iter().any(|field| field.surcharge > 0.0)
    }

    /// Spends `effort` on finding a decomposition of less work.
    pub fn improve(&mut self, effort: u64) -> Result<()> {
        let (control, seed) = (&self.settings.control, self.settings.seed.wrapping_add(self.improvement));
        control.begin("improving the decomposition", 0);
        let (start, share) = (self.decomposition.clone(), if self.steps.is_some() { effort / 5 } else { effort });
        if let Some(first) = (self.has_surcharges() && !self.is_rejoined()).then(|| self.eliminate().ok()).flatten() {
            self.first_work = (first.links(&self.network) * self.row_effort()).min(f64::MAX);
        }
        self.decomposition = decompositions::improve(&self.graph, start, share, seed, &|| control.is_cancelled());
        if let Some(fresh) = self.has_surcharges().then(|| self.eliminate().ok()).flatten() {
            let fresh = Arc::new(fresh);
            let best = self.steps.take().unwrap_or_else(|| fresh.clone());
            self.steps = Some(rejoined(&self.network, [best, fresh], effort * 4 / 5, &self.settings));
        }
        self.improvement += effort;
        self.predict();
        self.settings.control.check()
    }

    /// Improves the decomposition for as long as a count would, or until the effort is `most`.
    pub fn refine(&mut self, most: u64) -> Result<()> {
        let (multiple, most) =
            (self.settings.tunables.decomposer_multiple, most.min(self.settings.tunables.improvement.1));
        while !self.is_given && self.improvement < most {
            let effort = self.next_improvement().min(most - self.improvement);
            if multiple * (self.improvement + effort + self.look()) as f64 > self.work() * self.heavy_share() {
                break;
            }
            self.improve(effort)?;
        }
        Ok(())
    }
}

/// Reads a decomposition in PACE format, and checks it against `graph`.
pub(crate) fn read_checked(graph: &Graph, name: &str, text: &str) -> Result<Decomposition> {
    let refusal = |message: String| Error::input(message).in_file(name);
    let tree = Decomposition::from_td(text).map_err(|e| refusal(e.message().to_owned()).at_line(e.line()))?;
    tree.validate(graph)
        .map_err(|violation| refusal(format!("not a decomposition of the input's graph: {violation}")))?;
    Ok(tree)
}
