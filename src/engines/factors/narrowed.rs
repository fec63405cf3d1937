//! A network under evidence: the states that are left, and the tables that a question depends on.
//!
//! A node with one state left is no variable of any table. A node that is no ancestor of the evidence or of what is
//! asked is *barren*: its rows add up to 1, so it drops out (Shachter, 1986).

use rustc_hash::FxHashSet;

use crate::core::lists::Lists;
use crate::core::network::{Event, Network};
use crate::core::theory::Partition;

pub(super) struct Narrowed<'a> {
    pub network: &'a Network,
    /// For each node, in ascending order.
    pub left: Vec<Vec<u32>>,
    /// The evidence and its ancestors fall into groups that share no variable. For each of those nodes, its group.
    group_of: Vec<Option<u32>>,
    groups: Lists<u32>,
}

impl<'a> Narrowed<'a> {
    /// `None` if the evidence is plainly impossible.
    pub fn new(network: &'a Network, evidence: &[Event]) -> Option<Self> {
        let count = network.nodes.len();
        let left = network.nodes.iter().map(|node| (0..node.states as u32).collect()).collect();
        let mut narrowed = Self { network, left, group_of: vec![None; count], groups: Lists::default() };
        let mut is_above = vec![false; count];
        for Event { node, states } in evidence {
            narrowed.left[*node as usize].retain(|state| states.binary_search(state).is_ok());
            is_above[*node as usize] = true;
        }
        for node in (0..count).rev() {
            for &parent in &network.nodes[node].parents {
                is_above[parent as usize] |= is_above[node];
            }
        }
        let above: Vec<u32> = (0..count as u32).filter(|&node| is_above[node as usize]).collect();
        // What is impossible by itself, what the evidence rules out, and what follows from that.
        for &node in above.iter().chain(above.iter().rev()) {
            narrowed.prune(node, true)?;
        }
        for node in 0..count as u32 {
            narrowed.prune(node, false)?;
        }
        let mut partition = Partition::new(count);
        for &node in &above {
            partition.join_all(narrowed.scope(node).chain([node]));
        }
        for &node in &above {
            narrowed.group_of[node as usize] = Some(partition.find(node));
        }
        let members = above.iter().filter_map(|&node| Some((narrowed.group_of[node as usize]? as usize, node)));
        narrowed.groups = Lists::grouped(count, members);
        Some(narrowed)
    }

    /// Drops the states of `node`, and perhaps of its parents, that its table has only zeros for.
    fn prune(&mut self, node: u32, with_parents: bool) -> Option<()> {
        let own = self.network.node(node);
        let (rows, left) = (self.entries(node, own.parents.iter().copied()), &mut self.left[node as usize]);
        let is_possible = |row: usize, state: u32| !own.table.is_zero(row + state as usize);
        left.retain(|&state| rows.iter().any(|&row| is_possible(row, state)));
        if with_parents {
            let are_possible = Vec::from_iter(rows.iter().map(|&row| left.iter().any(|&own| is_possible(row, own))));
            let mut run = rows.len();
            for &parent in own.parents.iter().filter(|_| are_possible.contains(&true)) {
                let (states, mut places) = (self.left[parent as usize].len(), 0..);
                run /= states;
                let runs = |place: usize| are_possible.chunks(run).skip(place).step_by(states);
                self.left[parent as usize]
                    .retain(|_| places.next().is_some_and(|at| runs(at).flatten().any(|&own| own)));
            }
        }
        (!self.left[node as usize].is_empty()).then_some(())
    }

    /// The entries of the table of `node` for the states that are left of some of its `family`, the last changing fastest.
    pub fn entries(&self, node: u32, family: impl Iterator<Item = u32>) -> Vec<usize> {
        let (own, mut entries) = (self.network.node(node), vec![0]);
        for member in family {
            let later = own.parents.iter().chain([&node]).rev().take_while(|&&other| other != member);
            let stride: usize = later.map(|&other| self.network.node(other).states).product();
            let left = &self.left[member as usize];
            let mut longer = Vec::with_capacity(entries.len() * left.len());
            for entry in entries {
                longer.extend(left.iter().map(|&state| entry + stride * state as usize));
            }
            entries = longer;
        }
        entries
    }

    pub fn is_variable(&self, node: u32) -> bool {
        self.left[node as usize].len() > 1
    }

    pub fn family(&self, node: u32) -> impl Iterator<Item = u32> + Clone {
        self.network.node(node).parents.iter().copied().chain([node])
    }

    /// The variables of the table of `node`.
    pub fn scope(&self, node: u32) -> impl Iterator<Item = u32> + Clone {
        self.family(node).filter(|&member| self.is_variable(member))
    }

    /// The nodes whose tables the `variables` depend on, and `with_evidence` those that its probability depends on.
    pub fn relevant(&self, variables: &[u32], with_evidence: bool) -> Vec<u32> {
        let (mut pending, mut seen) = (variables.to_vec(), FxHashSet::default());
        let mut nodes = if with_evidence { self.groups.items().to_vec() } else { Vec::new() };
        while let Some(node) = pending.pop() {
            match self.group_of[node as usize] {
                Some(group) if !with_evidence && seen.insert(group) => nodes.extend(&self.groups[group as usize]),
                None if seen.insert(node) => {
                    nodes.push(node);
                    pending.extend(self.scope(node));
                }
                _ => {}
            }
        }
        nodes.sort_unstable();
        nodes
    }

    /// Those of the `variables` that are relevant neither to the evidence nor to another of them.
    pub fn lowest(&self, variables: &[u32]) -> Vec<u32> {
        let parents = variables.iter().flat_map(|&node| self.scope(node).filter(move |&other| other != node));
        let above = self.relevant(&parents.collect::<Vec<_>>(), true);
        variables.iter().copied().filter(|node| above.binary_search(node).is_err()).collect()
    }
}
