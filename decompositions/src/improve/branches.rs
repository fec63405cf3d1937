//! Simulated annealing on a branch decomposition: a binary tree with a clique of the graph at each leaf.
//!
//! A node's separator is the vertices that occur both below it and elsewhere, and its bag is the union of its
//! children's separators. A rotation changes one separator and two bags, so trying one takes a few operations on bit
//! sets. Kalachev, Panteleev and Yung search for contraction orders of tensor networks in this way.

use fastrand::Rng;
use multiversion::multiversion;

use super::bits::Bits;
use super::window::STEPS;
use crate::{NONE, Stop};

/// The temperature changes, and `stop` is asked, at least this often.
const ROTATIONS_PER_STAGE: u64 = 1 << 19;

/// The quantiles of the Metropolis rule that are worked out for each temperature.
const TOLERANCES: usize = 64;

#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    children: [u32; 2],
    /// Two to the weight of the bag.
    rows: f32,
}

/// The leaves come first, then the inner nodes; the last of them is the root.
pub(super) struct Branches<const WORDS: usize> {
    nodes: Vec<Node>,
    separators: Vec<Bits<WORDS>>,
    cliques: Vec<Bits<WORDS>>,
    word_weights: [u32; WORDS],
    /// The rows for each weight. The last entry stands for all higher ones.
    rows: Vec<f32>,
}

impl<const WORDS: usize> Branches<WORDS> {
    /// The tree in which eliminating the vertices in this order combines the cliques, of which there are two or more.
    pub fn new(cliques: Vec<Bits<WORDS>>, order: &[u32], weights: &[u32]) -> Self {
        let word_weights = std::array::from_fn(|word| weights.get(word).copied().unwrap_or(0));
        let mut position = vec![0; 64 * WORDS];
        order.iter().enumerate().for_each(|(at, &vertex)| position[vertex as usize] = at);
        let bucket_of = |set: Bits<WORDS>, from: usize| {
            set.members().map(|vertex| position[vertex as usize]).filter(|&at| at >= from).min().unwrap_or(order.len())
        };
        let mut buckets = vec![Vec::new(); order.len() + 1];
        (0..).zip(&cliques).for_each(|(leaf, &clique)| buckets[bucket_of(clique, 0)].push(leaf));

        let mut nodes = vec![Node { parent: NONE, children: [NONE; 2], rows: 0.0 }; cliques.len()];
        let mut below = cliques.clone();
        let mut gone = Bits::EMPTY;
        for at in 0..buckets.len() {
            let mut bucket: Vec<u32> = std::mem::take(&mut buckets[at]);
            bucket.sort_by_key(|&node| (below[node as usize] - gone).weight(&word_weights));
            let top = bucket.into_iter().reduce(|left, right| {
                let parent = nodes.len() as u32;
                nodes.push(Node { parent: NONE, children: [left, right], rows: 0.0 });
                below.push(below[left as usize] | below[right as usize]);
                (nodes[left as usize].parent, nodes[right as usize].parent) = (parent, parent);
                parent
            });
            if let Some((top, &vertex)) = top.zip(order.get(at)) {
                gone = gone | Bits::of([vertex]);
                buckets[bucket_of(below[top as usize] - gone, at + 1)].push(top);
            }
        }

        let mut separators = vec![Bits::EMPTY; nodes.len()];
        let mut heaviest = 0;
        for node in (cliques.len()..nodes.len()).rev() {
            let [left, right] = nodes[node].children.map(|child| child as usize);
            separators[left] = below[left] & (below[right] | separators[node]);
            separators[right] = below[right] & (below[left] | separators[node]);
            heaviest = heaviest.max((separators[left] | separators[right]).weight(&word_weights));
        }
        // Relative to the heaviest bag, so that single precision has the range.
        let exponent = |weight: u32| (weight as f32 - heaviest as f32) / STEPS;
        let rows = (0..heaviest + 32 * STEPS as u32).map(|weight| exponent(weight).max(-100.0).exp2()).collect();
        let mut tree = Self { nodes, separators, cliques, word_weights, rows };
        for node in tree.cliques.len()..tree.nodes.len() {
            tree.nodes[node].rows = tree.rows[tree.bag(node).weight(&word_weights) as usize];
        }
        tree
    }

    /// Cools from `heat` to nothing in the given number of sweeps over all nodes.
    pub fn anneal(&mut self, heat: f32, sweeps: u64, rng: &mut Rng, stop: Stop<'_>) {
        let stages = (sweeps / 4).clamp(1, 32).max(sweeps * self.cliques.len() as u64 / ROTATIONS_PER_STAGE);
        for stage in (1..=stages).take_while(|_| !stop()) {
            let temperature = heat * (stages - stage) as f32 / stages as f32;
            let tolerances = std::array::from_fn(|index| ((index as f32 + 0.5) / TOLERANCES as f32).powf(-temperature));
            rotate(self, &tolerances, sweeps * stage / stages - sweeps * (stage - 1) / stages, rng.u64(..));
        }
    }

    /// An elimination order of the cliques' vertices with no larger bags than the tree's.
    pub fn order(&self) -> Vec<u32> {
        let mut order = Vec::new();
        let mut stack = vec![self.nodes.len() - 1];
        while let Some(node) = stack.pop() {
            let bag = self.cliques.get(node).copied().unwrap_or_else(|| self.bag(node));
            order.extend((bag - self.separators[node]).members());
            stack.extend(self.nodes[node].children.iter().filter(|&&child| child != NONE).map(|&child| child as usize));
        }
        order.reverse();
        order
    }

    fn bag(&self, node: usize) -> Bits<WORDS> {
        let [left, right] = self.nodes[node].children;
        self.separators[left as usize] | self.separators[right as usize]
    }
}

/// Offers each inner node to trade a child for its sibling. The trade is made if the rows of the two bags grow by less
/// than a factor drawn from `tolerances`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512vpopcntdq+avx2+popcnt", "x86_64+avx2+popcnt", "x86_64+popcnt"))]
fn rotate<const WORDS: usize>(
    tree: &mut Branches<WORDS>,
    tolerances: &[f32; TOLERANCES],
    sweeps: u64,
    mut random: u64,
) {
    let (nodes, separators, rows) = (&mut tree.nodes[..], &mut tree.separators[..], &tree.rows[..]);
    let word_weights = tree.word_weights;
    for _ in 0..sweeps {
        for node in tree.cliques.len()..nodes.len() - 1 {
            random = random.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
            let parent = nodes[node].parent as usize;
            let side = (random >> 63) as usize;
            let sibling_side = usize::from(nodes[parent].children[0] == node as u32);
            let (kept, traded) = (nodes[node].children[1 - side], nodes[node].children[side]);
            let sibling = nodes[parent].children[sibling_side];
            let lower = separators[kept as usize] | separators[sibling as usize];
            let upper = separators[traded as usize] | separators[parent];
            let lower_rows = rows[(lower.weight(&word_weights) as usize).min(rows.len() - 1)];
            let upper_rows = rows[(upper.weight(&word_weights) as usize).min(rows.len() - 1)];
            let tolerance = tolerances[(random >> 48) as usize % TOLERANCES];
            if lower_rows + upper_rows <= (nodes[node].rows + nodes[parent].rows) * tolerance {
                separators[node] = lower & upper;
                (nodes[node].children[side], nodes[node].rows) = (sibling, lower_rows);
                (nodes[parent].children[sibling_side], nodes[parent].rows) = (traded, upper_rows);
                nodes[sibling as usize].parent = node as u32;
                nodes[traded as usize].parent = parent as u32;
            }
        }
    }
}
