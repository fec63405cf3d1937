//! The shape of a binary tree in post-order, and the parallel walk over it.

use std::ops::Range;

/// Subtrees with less work than this share of the whole are not split, which also bounds the depth of the recursion.
const FINEST_SHARE: f64 = 1.0 / 128.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Tree {
    /// The subtree of a node is the range of this many nodes that ends with it.
    sizes: Vec<u32>,
    /// The work of all nodes before each node, and lastly of all.
    work_before: Vec<f64>,
}

impl Tree {
    /// From whether each node is a leaf, and its work.
    pub fn new(nodes: impl Iterator<Item = (bool, f64)>) -> Self {
        let mut tree = Self { sizes: Vec::with_capacity(nodes.size_hint().0), work_before: vec![0.0] };
        for (index, (is_leaf, work)) in nodes.enumerate() {
            let below = if is_leaf {
                0
            } else {
                tree.sizes[index - 1] + tree.sizes[index - 1 - tree.sizes[index - 1] as usize]
            };
            tree.sizes.push(below + 1);
            tree.work_before.push(tree.work_before[index] + work);
        }
        tree
    }

    pub fn len(&self) -> usize {
        self.sizes.len()
    }

    /// The left and the right child.
    pub fn children(&self, node: usize) -> Option<[usize; 2]> {
        (self.sizes[node] > 1).then(|| [node - 1 - self.sizes[node - 1] as usize, node - 1])
    }

    /// The number of nodes in the subtree of `node`.
    pub fn size(&self, node: usize) -> usize {
        self.sizes[node] as usize
    }

    /// The work of the subtree of `node`.
    pub fn work(&self, node: usize) -> f64 {
        self.work_before[node + 1] - self.work_before[self.first(node)]
    }

    pub fn own_work(&self, node: usize) -> f64 {
        self.work_before[node + 1] - self.work_before[node]
    }

    fn first(&self, node: usize) -> usize {
        node + 1 - self.sizes[node] as usize
    }

    /// Calls `visit` on each node after its children, whose results it consumes, and returns the result of the root.
    ///
    /// There is a slot for each node, and `visit` gets those of the node's subtree. Siblings run in parallel if both have
    /// `grain` work or more.
    pub fn fold<S: Send, T: Send, E: Send>(
        &self,
        slots: &mut [S],
        grain: f64,
        visit: &(impl Fn(usize, &mut [S], Option<[T; 2]>) -> Result<T, E> + Sync),
    ) -> Result<T, E> {
        let root = self.len() - 1;
        self.fold_subtree(root, slots, grain.max(self.work(root) * FINEST_SHARE), visit)
    }

    fn fold_subtree<S: Send, T: Send, E: Send>(
        &self,
        root: usize,
        slots: &mut [S],
        grain: f64,
        visit: &(impl Fn(usize, &mut [S], Option<[T; 2]>) -> Result<T, E> + Sync),
    ) -> Result<T, E> {
        let (start, fork) = (self.first(root), self.highest_fork(root, grain));
        let mut results = Vec::new();
        let mut node = start;
        while node <= root {
            if let Some([left, right]) = fork.filter(|&[left, _]| self.first(left) == node) {
                let (before, after) = slots[node - start..=right - start].split_at_mut(left + 1 - node);
                let (left_result, right_result) = rayon::join(
                    || self.fold_subtree(left, before, grain, visit),
                    || self.fold_subtree(right, after, grain, visit),
                );
                results.extend([left_result?, right_result?]);
                node = right + 1;
            }
            let children = self.children(node).and_then(|_| results.pop().zip(results.pop()));
            let own = &mut slots[self.first(node) - start..=node - start];
            results.push(visit(node, own, children.map(|(right, left)| [left, right]))?);
            node += 1;
        }
        Ok(results.swap_remove(0))
    }

    /// Runs of nodes that cover the tree, in order. Each starts at a leaf, or at siblings that both have `grain` work.
    pub fn strands(&self, grain: f64) -> Vec<Range<usize>> {
        let grain = grain.max(self.work(self.len() - 1) * FINEST_SHARE);
        let (mut strands, mut roots) = (Vec::new(), vec![self.len() - 1]);
        while let Some(root) = roots.pop() {
            let fork = self.highest_fork(root, grain).filter(|&[left, _]| self.first(left) == self.first(root));
            strands.push(fork.map_or(self.first(root), |[_, right]| right + 1)..root + 1);
            roots.extend(fork.into_iter().flatten());
        }
        strands.reverse();
        strands
    }

    /// The highest pair of siblings under `node` that both have `grain` work.
    fn highest_fork(&self, mut node: usize, grain: f64) -> Option<[usize; 2]> {
        loop {
            let [left, right] = self.children(node)?;
            node = match (self.work(left) >= grain, self.work(right) >= grain) {
                (true, true) => return Some([left, right]),
                (true, false) => left,
                (false, true) => right,
                (false, false) => return None,
            };
        }
    }
}
