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
    /// The weights, and the surcharges for what both sides of a join have.
    weights: Weights<WORDS>,
    /// The rows for each weight. The last entry stands for all higher ones.
    rows: Vec<f32>,
}

#[derive(Clone, Copy)]
struct Weights<const WORDS: usize>([u32; WORDS], Option<[u32; WORDS]>);

impl<const WORDS: usize> Weights<WORDS> {
    fn new(words: &[[u32; 2]]) -> Self {
        let [plain, surcharges] =
            [0, 1].map(|kind| std::array::from_fn(|word| words.get(word).map_or(0, |own| own[kind])));
        Self(plain, Some(surcharges).filter(|own| *own != [0; WORDS]))
    }

    #[inline(always)]
    fn of_join(&self, left: Bits<WORDS>, right: Bits<WORDS>) -> u32 {
        let surcharge = match &self.1 {
            Some(surcharges) => (left & right).weight(surcharges),
            None => 0,
        };
        (left | right).weight(&self.0) + surcharge
    }
}

impl<const WORDS: usize> Branches<WORDS> {
    /// The tree in which eliminating the vertices in this order combines the cliques, of which there are two or more.
    pub fn by_order(cliques: Vec<Bits<WORDS>>, order: &[u32], weights: &[[u32; 2]]) -> Self {
        let word_weights = Weights::new(weights).0;
        let mut position = vec![0; 64 * WORDS];
        for (at, &vertex) in order.iter().enumerate() {
            position[vertex as usize] = at;
        }
        let bucket_of = |set: Bits<WORDS>, from: usize| {
            set.members().map(|vertex| position[vertex as usize]).filter(|&at| at >= from).min().unwrap_or(order.len())
        };
        let mut buckets = vec![Vec::new(); order.len() + 1];
        for (leaf, &clique) in (0..).zip(&cliques) {
            buckets[bucket_of(clique, 0)].push(leaf);
        }

        let (mut pairs, mut below) = (Vec::new(), cliques.clone());
        let mut gone = Bits::EMPTY;
        for at in 0..buckets.len() {
            let mut bucket: Vec<u32> = std::mem::take(&mut buckets[at]);
            bucket.sort_by_key(|&node| (below[node as usize] - gone).weight(&word_weights));
            let top = bucket.into_iter().reduce(|left, right| {
                pairs.push([left, right]);
                below.push(below[left as usize] | below[right as usize]);
                below.len() as u32 - 1
            });
            if let Some((top, &vertex)) = top.zip(order.get(at)) {
                gone = gone | Bits::of([vertex]);
                buckets[bucket_of(below[top as usize] - gone, at + 1)].push(top);
            }
        }

        Self::new(cliques, &pairs, weights)
    }

    /// The inner nodes are numbered on from the cliques, and come after their children.
    pub fn new(cliques: Vec<Bits<WORDS>>, pairs: &[[u32; 2]], weights: &[[u32; 2]]) -> Self {
        let (weights, mut below) = (Weights::new(weights), cliques.clone());
        let mut nodes = vec![Node { parent: NONE, children: [NONE; 2], rows: 0.0 }; cliques.len()];
        for &[left, right] in pairs {
            (nodes[left as usize].parent, nodes[right as usize].parent) = (nodes.len() as u32, nodes.len() as u32);
            nodes.push(Node { parent: NONE, children: [left, right], rows: 0.0 });
            below.push(below[left as usize] | below[right as usize]);
        }
        let mut separators = vec![Bits::EMPTY; nodes.len()];
        let mut heaviest = 0;
        for node in (cliques.len()..nodes.len()).rev() {
            let [left, right] = nodes[node].children.map(|child| child as usize);
            separators[left] = below[left] & (below[right] | separators[node]);
            separators[right] = below[right] & (below[left] | separators[node]);
            heaviest = heaviest.max(weights.of_join(separators[left], separators[right]));
        }
        // Relative to the heaviest bag, so that single precision has the range.
        let exponent = |weight: u32| (weight as f32 - heaviest as f32) / STEPS;
        let rows = (0..heaviest + 32 * STEPS as u32).map(|weight| exponent(weight).max(-100.0).exp2()).collect();
        let mut tree = Self { nodes, separators, cliques, weights, rows };
        for node in tree.cliques.len()..tree.nodes.len() {
            let [left, right] = tree.nodes[node].children.map(|child| tree.separators[child as usize]);
            tree.nodes[node].rows = tree.rows[weights.of_join(left, right) as usize];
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

    /// As [`Branches::new`] takes them.
    pub fn pairs(&self) -> Vec<[u32; 2]> {
        let (mut order, mut stack) = (Vec::new(), vec![self.nodes.len() as u32 - 1]);
        while let Some(node) = stack.pop() {
            order.push(node as usize);
            stack.extend(
                self.nodes[node as usize].children.iter().filter(|&&child| child as usize >= self.cliques.len()),
            );
        }
        let mut numbers: Vec<u32> = (0..self.nodes.len() as u32).collect();
        for (&node, number) in order.iter().rev().zip(self.cliques.len() as u32..) {
            numbers[node] = number;
        }
        order.iter().rev().map(|&node| self.nodes[node].children.map(|child| numbers[child as usize])).collect()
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
    let weights = tree.weights;
    for _ in 0..sweeps {
        for node in tree.cliques.len()..nodes.len() - 1 {
            random = random.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
            let parent = nodes[node].parent as usize;
            let side = (random >> 63) as usize;
            let sibling_side = usize::from(nodes[parent].children[0] == node as u32);
            let (kept, traded) = (nodes[node].children[1 - side], nodes[node].children[side]);
            let sibling = nodes[parent].children[sibling_side];
            let lower = separators[kept as usize] | separators[sibling as usize];
            let below = lower & (separators[traded as usize] | separators[parent]);
            let lower_weight = weights.of_join(separators[kept as usize], separators[sibling as usize]);
            let lower_rows = rows[(lower_weight as usize).min(rows.len() - 1)];
            let upper_rows = rows[(weights.of_join(below, separators[traded as usize]) as usize).min(rows.len() - 1)];
            let tolerance = tolerances[(random >> 48) as usize % TOLERANCES];
            if lower_rows + upper_rows <= (nodes[node].rows + nodes[parent].rows) * tolerance {
                separators[node] = below;
                (nodes[node].children[side], nodes[node].rows) = (sibling, lower_rows);
                (nodes[parent].children[sibling_side], nodes[parent].rows) = (traded, upper_rows);
                nodes[sibling as usize].parent = node as u32;
                nodes[traded as usize].parent = parent as u32;
            }
        }
    }
}
