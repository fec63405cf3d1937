//! One attempt at a better decomposition: choose a start, then anneal windows of it until the effort is spent.
//!
//! The prices here, in nanoseconds, were measured on one machine. They are constants so that runs repeat.

use fastrand::Rng;

use super::branches::Branches;
use super::window::{self, Window};
use crate::min_fill::min_fill_order;
use crate::{Decomposition, Graph, Stop};

/// Annealing gains most of what it can in this many sweeps.
const QUICK_SWEEPS: u64 = 40;

/// A tree has settled after this many sweeps for each of its leaves.
const MOST_SWEEPS_PER_LEAF: u64 = 32;

/// Low heat polishes a tree and high heat melts most of it. Which pays differs from graph to graph.
const HEATS: [f32; 4] = [0.35, 0.7, 0.2, 1.1];

/// The price of building a decomposition from an order, or of reducing the graph.
pub(super) fn pass_effort(graph: &Graph) -> u64 {
    200 * graph.vertex_count() as u64 + 30 * graph.edge_count() as u64
}

/// The price of a short annealing of the largest window.
pub(super) fn quick_effort(graph: &Graph) -> u64 {
    window_effort(graph, graph.vertex_count().min(window::MOST_VERTICES))
}

fn window_effort(graph: &Graph, vertices: usize) -> u64 {
    2 * pass_effort(graph) + QUICK_SWEEPS * 2 * vertices as u64 * rotation_effort(vertices.div_ceil(64))
}

pub(super) fn rotation_effort(words: usize) -> u64 {
    10 + words as u64
}

pub(super) fn sweeps(effort: u64, leaves: usize, rotation_effort: u64) -> u64 {
    (effort / (leaves as u64 * rotation_effort)).min(MOST_SWEEPS_PER_LEAF * leaves as u64)
}

/// Without the time to cool, heat only does harm.
pub(super) fn heat(attempt: u64, sweeps: u64) -> f32 {
    HEATS[attempt as usize % HEATS.len()].min(sweeps as f32 / (3 * QUICK_SWEEPS) as f32)
}

pub(super) struct Attempt<'a> {
    pub graph: &'a Graph,
    pub effort: u64,
    pub rng: Rng,
    pub stop: Stop<'a>,
}

impl Attempt<'_> {
    /// The attempt's index in the search decides its start and its heat.
    pub fn run(mut self, index: u64, best: &Decomposition) -> Decomposition {
        let graph = self.graph;
        let mut current = self.fresh_start(index).unwrap_or_else(|| best.clone());
        // Larger windows find more, as long as the effort suffices to anneal them.
        let sizes = window::SIZES.map(|size| size.min(graph.vertex_count()));
        let size = sizes.into_iter().rfind(|&size| window_effort(graph, size) <= self.effort).unwrap_or(sizes[0]);
        let windows =
            ((2 * graph.vertex_count() / size - 1) as u64).min(self.effort / window_effort(graph, size)).max(1);
        let effort = (self.effort / windows).saturating_sub(2 * pass_effort(graph));

        for _ in (0..windows).take_while(|_| !(self.stop)()) {
            let Some(window) = Window::new(graph, &current, size, &mut self.rng) else { break };
            let anneal = match window.word_weights.len() {
                0..=2 => Self::anneal::<2>,
                3..=4 => Self::anneal::<4>,
                5..=8 => Self::anneal::<8>,
                9..=16 => Self::anneal::<16>,
                17..=32 => Self::anneal::<32>,
                _ => Self::anneal::<{ window::MOST_WORDS }>,
            };
            if let Some(annealed) = anneal(&mut self, &window, index, effort)
                && annealed.work(graph) < current.work(graph)
            {
                current = annealed;
            }
        }
        current
    }

    /// Every third attempt starts anew, if that leaves it most of its effort.
    fn fresh_start(&mut self, index: u64) -> Option<Decomposition> {
        let seed = self.rng.u64(..);
        #[cfg(feature = "goatd")]
        if index % 6 == 5 && self.afford(100 * pass_effort(self.graph)) {
            return super::dissection::dissect(self.graph, 200 * pass_effort(self.graph), seed);
        }
        (index % 3 == 2 && self.afford(8 * pass_effort(self.graph)))
            .then(|| Decomposition::from_order(self.graph, &min_fill_order(self.graph, seed, self.stop)))
    }

    fn afford(&mut self, price: u64) -> bool {
        let affordable = 3 * price <= self.effort;
        self.effort -= if affordable { price } else { 0 };
        affordable
    }

    fn anneal<const WORDS: usize>(&mut self, window: &Window, index: u64, effort: u64) -> Option<Decomposition> {
        let cliques = window.cliques::<WORDS>(self.graph);
        if cliques.len() < 4 {
            return None;
        }
        let sweeps = sweeps(effort, cliques.len(), rotation_effort(WORDS));
        let mut tree = Branches::by_order(cliques, &window.order, &window.word_weights);
        tree.anneal(heat(index, sweeps), sweeps, &mut self.rng, self.stop);
        Some(window.replace(self.graph, &tree.order()))
    }
}
