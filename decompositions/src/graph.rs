//! Undirected graphs with weighted vertices. Each list of neighbours is sorted, without loops or repeats.

/// An undirected graph on the vertices `0..vertex_count()`.
#[derive(Clone, Debug, PartialEq)]
pub struct Graph {
    /// The neighbours of `v` are `targets[bounds[v]..bounds[v + 1]]`.
    bounds: Vec<usize>,
    targets: Vec<u32>,
    weights: Vec<f32>,
}

impl Graph {
    /// Builds a graph in which every vertex weighs 1. Loops and repeated edges are dropped.
    ///
    /// # Panics
    /// If an edge names a vertex outside `0..vertex_count`.
    pub fn from_edges(vertex_count: usize, edges: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let edges = edges.filter(|(u, v)| u != v);
        let mut bounds = vec![0; vertex_count + 1];
        edges.clone().for_each(|(u, v)| {
            bounds[..vertex_count][u as usize] += 1;
            bounds[..vertex_count][v as usize] += 1;
        });
        for v in 0..vertex_count {
            bounds[v + 1] += bounds[v];
        }
        let mut targets = vec![0; bounds[vertex_count]];
        edges.for_each(|(u, v)| {
            for (from, to) in [(u, v), (v, u)] {
                bounds[from as usize] -= 1;
                targets[bounds[from as usize]] = to;
            }
        });

        let mut kept = 0;
        for v in 0..vertex_count {
            let list = bounds[v]..bounds[v + 1];
            targets[list.clone()].sort_unstable();
            bounds[v] = kept;
            for index in list {
                if kept == bounds[v] || targets[kept - 1] != targets[index] {
                    targets[kept] = targets[index];
                    kept += 1;
                }
            }
        }
        bounds[vertex_count] = kept;
        targets.truncate(kept);
        Self { bounds, targets, weights: vec![1.0; vertex_count] }
    }

    /// Gives each vertex a weight: the binary logarithm of its number of states.
    ///
    /// # Panics
    /// Unless there is one finite, non-negative weight for each vertex.
    #[must_use]
    pub fn with_weights(mut self, weights: Vec<f32>) -> Self {
        assert_eq!(weights.len(), self.vertex_count(), "one weight for each vertex");
        assert!(weights.iter().all(|weight| weight.is_finite() && *weight >= 0.0), "finite, non-negative weights");
        self.weights = weights;
        self
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.weights.len()
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.targets.len() / 2
    }

    /// The neighbours of a vertex, in ascending order.
    pub fn neighbours(&self, vertex: u32) -> &[u32] {
        &self.targets[self.bounds[vertex as usize]..self.bounds[vertex as usize + 1]]
    }

    /// The binary logarithm of a vertex's number of states.
    pub fn weight(&self, vertex: u32) -> f32 {
        self.weights[vertex as usize]
    }

    /// Each edge once, with its smaller end first.
    pub fn edges(&self) -> impl Iterator<Item = (u32, u32)> + Clone {
        self.vertices().flat_map(|u| self.neighbours(u).iter().filter(move |&&v| u < v).map(move |&v| (u, v)))
    }

    pub(crate) fn vertices(&self) -> std::ops::Range<u32> {
        0..self.vertex_count() as u32
    }

    pub(crate) fn weight_of(&self, vertices: &[u32]) -> f64 {
        vertices.iter().map(|&vertex| f64::from(self.weight(vertex))).sum()
    }
}
