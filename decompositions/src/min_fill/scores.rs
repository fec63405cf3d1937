//! Min-fill with scores that are updated edge by edge and never computed twice.
//!
//! For a scored vertex, `fill` is the sum of `weight(a) * weight(b)` over the pairs of its neighbours that are not
//! adjacent, and `around` is the weight of its neighbours. Hubs have no score until they become ordinary.

use super::queue::Queue;
use crate::Stop;
use crate::elimination::{Elimination, HUB_DEGREE};

/// The integer weight of an average vertex.
const UNIT: f64 = 8.0;

#[derive(Clone, Copy, Default)]
struct Score {
    fill: u64,
    around: u64,
    /// Equals the current stamp if this is a neighbour of the vertex that was marked last.
    mark: u64,
    weight: u16,
    scored: bool,
    changed: bool,
}

struct Scores<'a, 'g> {
    graph: &'a mut Elimination<'g>,
    scores: Vec<Score>,
    stamp: u64,
    changed: Vec<u32>,
}

/// Eliminates vertices until none is left, or the best has more than [`HUB_DEGREE`] neighbours.
pub(super) fn eliminate(elimination: &mut Elimination<'_>, seed: u64, stop: Stop<'_>) {
    let graph = elimination.graph;
    let mut remaining = elimination.remaining();
    if remaining.is_empty() {
        return;
    }
    let scale = UNIT * remaining.len() as f64 / graph.weight_of(&remaining).max(f64::MIN_POSITIVE);
    let rounded = |vertex| ((scale * f64::from(graph.weight(vertex)) + 0.5) as u16).max(1);
    let weight = |vertex| if elimination.remains(vertex) { rounded(vertex) } else { 0 };
    let scores = graph.vertices().map(|vertex| Score { weight: weight(vertex), ..Score::default() }).collect();
    remaining.retain(|&vertex| elimination.is_ordinary(vertex));
    let mut state = Scores { graph: elimination, scores, stamp: 0, changed: Vec::new() };
    for chunk in remaining.chunks(1024) {
        if stop() {
            return;
        }
        for &vertex in chunk {
            state.score(vertex);
        }
    }

    let mut queue = Queue::new(graph.vertex_count());
    let mut rng = fastrand::Rng::with_seed(seed);
    // Shuffling a large graph as a whole would cost a cache miss for each step from here on.
    for chunk in remaining.chunks_mut(2048) {
        rng.shuffle(chunk);
    }
    for &vertex in &remaining {
        queue.set(vertex, state.key(vertex));
    }
    let mut bag = Vec::new();
    while let Some(vertex) = queue.pop() {
        let degree = state.graph.degree(vertex);
        if degree > HUB_DEGREE || ((degree > 32 || state.graph.order.len().is_multiple_of(256)) && stop()) {
            return;
        }
        bag.clear();
        bag.extend_from_slice(state.graph.list(vertex));
        state.eliminate(vertex, &bag);
        while let Some(other) = state.changed.pop() {
            state.scores[other as usize].changed = false;
            if state.graph.is_ordinary(other) {
                if !state.scores[other as usize].scored {
                    state.score(other);
                }
                queue.set(other, state.key(other));
            }
        }
    }
}

impl Scores<'_, '_> {
    fn key(&self, vertex: u32) -> u64 {
        self.scores[vertex as usize].fill.div_ceil((UNIT * UNIT / 4.0) as u64)
    }

    fn weight(&self, vertex: u32) -> u64 {
        self.scores[vertex as usize].weight.into()
    }

    fn mark_neighbours(&mut self, vertex: u32) {
        self.stamp += 1;
        for &neighbour in self.graph.list(vertex) {
            self.scores[neighbour as usize].mark = self.stamp;
        }
    }

    fn is_marked(&self, vertex: u32) -> bool {
        self.scores[vertex as usize].mark == self.stamp
    }

    fn score(&mut self, vertex: u32) {
        self.mark_neighbours(vertex);
        let list = self.graph.list(vertex);
        let around: u64 = list.iter().map(|&neighbour| self.weight(neighbour)).sum();
        let mut twice_fill = 0;
        for &a in list {
            let adjacent: u64 = if self.graph.is_ordinary(a) {
                self.graph.list(a).iter().map(|&b| u64::from(self.is_marked(b)) * self.weight(b)).sum()
            } else {
                list.iter().filter(|&&b| b != a && self.graph.adjacent(a, b)).map(|&b| self.weight(b)).sum()
            };
            twice_fill += self.weight(a) * (around - adjacent - self.weight(a));
        }
        let score = &mut self.scores[vertex as usize];
        *score = Score { fill: twice_fill / 2, around, scored: true, ..*score };
    }

    fn eliminate(&mut self, vertex: u32, neighbours: &[u32]) {
        let short = HUB_DEGREE.max(neighbours.len().pow(2));
        for (index, &a) in neighbours.iter().enumerate() {
            if self.scores[vertex as usize].fill == 0 {
                break;
            }
            let marked = self.graph.list(a).len() <= short;
            if marked {
                self.mark_neighbours(a);
            }
            for &b in &neighbours[index + 1..] {
                if !(if marked { self.is_marked(b) } else { self.graph.adjacent(a, b) }) {
                    self.connect(a, b, marked && self.graph.list(b).len() <= short);
                    self.scores[b as usize].mark = if marked { self.stamp } else { 0 };
                }
            }
        }
        // Its neighbours are a clique now, so each of them loses the pairs of it with a vertex outside the bag.
        let (weight, around) = (self.weight(vertex), self.scores[vertex as usize].around);
        for &neighbour in neighbours {
            let score = &mut self.scores[neighbour as usize];
            if score.scored {
                score.around -= weight;
                score.fill -= weight * (score.around + u64::from(score.weight) - around);
            }
            touch(score, neighbour, &mut self.changed);
        }
        // It lingers in the lists of hubs, where it must count for nothing.
        self.scores[vertex as usize] = Score::default();
        self.graph.remove(vertex);
    }

    /// Adds a missing edge. With `by_marks`, the neighbours of `a` are marked and the list of `b` is short.
    fn connect(&mut self, a: u32, b: u32, by_marks: bool) {
        let (graph, pair) = (&*self.graph, self.weight(a) * self.weight(b));
        let (scanned, other) = if by_marks || graph.list(b).len() < graph.list(a).len() { (b, a) } else { (a, b) };
        let mut shared = 0;
        for &common in graph.list(scanned) {
            let score = &mut self.scores[common as usize];
            if if by_marks { score.mark == self.stamp } else { graph.remains(common) && graph.adjacent(common, other) }
            {
                shared += u64::from(score.weight);
                if score.scored {
                    score.fill -= pair;
                    touch(score, common, &mut self.changed);
                }
            }
        }
        for (end, other) in [(a, b), (b, a)] {
            let weight = self.weight(other);
            let score = &mut self.scores[end as usize];
            if score.scored {
                score.fill += weight * (score.around - shared);
                score.around += weight;
            }
        }
        self.graph.connect(a, b);
    }
}

fn touch(score: &mut Score, vertex: u32, changed: &mut Vec<u32>) {
    if !std::mem::replace(&mut score.changed, true) {
        changed.push(vertex);
    }
}
