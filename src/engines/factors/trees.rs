//! Junction trees that between them hold all variables that are asked for.
//!
//! One tree for all is best unless it is wide. Then fewer variables, each with fewer ancestors, may have much narrower
//! trees, so the variables are halved for as long as that pays.

use decompositions::{Decomposition, Graph, improve, min_fill};

use super::narrowed::Narrowed;
use crate::core::settings::Settings;

/// The search for cheaper trees may take one part in this many of the work that it could save.
const SEARCH_DIVISOR: f64 = 4.0;

/// No search for a better decomposition takes more than about this many nanoseconds.
const MOST_EFFORT: f64 = 2e9;

pub(super) struct Tree {
    /// The nodes whose tables it multiplies, in ascending order. Each is a vertex of the graph.
    pub nodes: Vec<u32>,
    graph: Graph,
    decomposition: Decomposition,
    /// The cells of all its bags.
    pub work: f64,
}

impl Tree {
    pub fn new(narrowed: &Narrowed<'_>, nodes: Vec<u32>, settings: &Settings) -> Self {
        let (mut edges, mut scope) = (Vec::new(), Vec::new());
        for &node in &nodes {
            scope.clear();
            for member in narrowed.scope(node) {
                let vertex = nodes.partition_point(|&other| other < member) as u32;
                edges.extend(scope.iter().map(|&other| (other, vertex)));
                scope.push(vertex);
            }
        }
        let weights = nodes.iter().map(|&node| (narrowed.left[node as usize].len() as f32).log2()).collect();
        let graph = Graph::from_edges(nodes.len(), edges.iter().copied()).with_weights(weights);
        let decomposition = min_fill(&graph, settings.seed, &|| settings.control.is_cancelled());
        Self { work: decomposition.work(&graph), nodes, graph, decomposition }
    }

    /// About the nanoseconds that it took to make.
    fn effort(&self, settings: &Settings) -> f64 {
        settings.tunables.tree_effort * (self.nodes.len() + self.graph.edge_count()) as f64
    }

    /// Looks for a better decomposition, with twice the effort each time, until that is a share of the work.
    pub fn improved(mut self, hopeless: f64, settings: &Settings) -> Self {
        let mut effort = self.effort(settings).max(1.0) * SEARCH_DIVISOR;
        while effort * SEARCH_DIVISOR < self.work && effort < MOST_EFFORT && self.work < hopeless {
            let (seed, stop) = (settings.seed ^ effort as u64, || settings.control.is_cancelled());
            self.decomposition = improve(&self.graph, self.decomposition, effort as u64, seed, &stop);
            self.work = self.decomposition.work(&self.graph);
            effort *= 2.0;
        }
        self
    }

    /// Its nodes, in the order in which they are summed out.
    pub fn order(&self) -> impl Iterator<Item = u32> {
        self.decomposition.elimination_order().into_iter().map(|vertex| self.nodes[vertex as usize])
    }
}

/// Trees that hold all `variables`. The first has all of the evidence. Nothing is spent on `hopeless` work.
pub(super) fn cover(narrowed: &Narrowed<'_>, variables: &[u32], hopeless: f64, settings: &Settings) -> Vec<Tree> {
    let whole = Tree::new(narrowed, narrowed.relevant(variables, true), settings);
    let mut search = Search { narrowed, settings, hopeless, effort_left: whole.work / SEARCH_DIVISOR };
    let mut lowest = Vec::new();
    if search.is_worth_halving(&whole) {
        // Neighbours in the order tend to share their ancestors.
        lowest =
            narrowed.lowest(&whole.order().filter(|node| variables.binary_search(node).is_ok()).collect::<Vec<_>>());
    }
    search.cheapest(whole, &lowest, true).into_iter().map(|tree| tree.improved(hopeless, settings)).collect()
}

struct Search<'a> {
    narrowed: &'a Narrowed<'a>,
    settings: &'a Settings,
    hopeless: f64,
    effort_left: f64,
}

impl Search<'_> {
    fn is_worth_halving(&self, tree: &Tree) -> bool {
        let effort = tree.effort(self.settings) * 2.0;
        effort * SEARCH_DIVISOR < tree.work && effort < self.effort_left && !self.settings.control.is_cancelled()
    }

    /// `whole`, which is the tree of `variables`, or trees for their halves.
    fn cheapest(&mut self, whole: Tree, variables: &[u32], with_evidence: bool) -> Vec<Tree> {
        if variables.len() < 2 || !self.is_worth_halving(&whole) {
            return vec![whole];
        }
        let ((first, second), mut trees) = (variables.split_at(variables.len() / 2), Vec::new());
        for (half, with_evidence) in [(first, with_evidence), (second, false)] {
            let tree = Tree::new(self.narrowed, self.narrowed.relevant(half, with_evidence), self.settings);
            self.effort_left -= tree.effort(self.settings);
            trees.append(&mut self.cheapest(tree, half, with_evidence));
            if trees.iter().map(|tree| tree.work).sum::<f64>() >= whole.work.min(self.hopeless) {
                return vec![whole];
            }
        }
        trees
    }
}
