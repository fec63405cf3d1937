//! The cheapest trees of a network with few terminals, by the recurrence of Dreyfus and Wagner (1971).

use super::network::{Direction, FAR, Network, ROOT};
use crate::core::control::Control;
use crate::core::error::Result;

pub(super) struct Subsets<'a> {
    network: &'a Network,
    costs: Vec<i64>,
    /// For each set of terminals and each vertex, the least cost of a tree from the vertex to the set.
    inside: Vec<Vec<i64>>,
    /// The first arc of that tree, unless it forks at once.
    first_arcs: Vec<Vec<Option<u32>>>,
}

impl<'a> Subsets<'a> {
    /// The work and the bytes that all of it takes.
    pub fn needs(network: &Network) -> (f64, f64) {
        let (terminals, vertices) = (network.terminals.len() as f64, network.vertex_count() as f64);
        let sets = terminals.exp2();
        (
            3f64.powf(terminals) * (vertices + 10.0) + 2.0 * sets * network.effort() as f64,
            sets * (24.0 * vertices + 100.0),
        )
    }

    pub fn new(network: &'a Network, control: &Control) -> Result<Self> {
        let (count, costs) = (network.vertex_count(), network.costs());
        let (mut inside, mut first_arcs) = (vec![vec![0; count]], vec![Vec::new()]);
        for set in 1..1usize << network.terminals.len() {
            control.check()?;
            let (mut own, mut arcs) = (vec![FAR; count], vec![None; count]);
            if set.is_power_of_two() {
                own[network.terminals[set.trailing_zeros() as usize]] = 0;
            }
            for part in halves(set) {
                lower_to_sum(&mut own, &inside[part], &inside[set ^ part]);
            }
            network.spread((Direction::Against, &costs), 0..count, &mut own, |vertex, arc| arcs[vertex] = Some(arc));
            inside.push(own);
            first_arcs.push(arcs);
        }
        Ok(Self { network, costs, inside, first_arcs })
    }

    /// [`FAR`] if there is no tree.
    pub fn least(&self) -> i64 {
        self.inside[self.inside.len() - 1][ROOT]
    }

    /// The arcs of a cheapest tree.
    pub fn tree(&self) -> Vec<u32> {
        let (inside, mut tree, mut pending) = (&self.inside, Vec::new(), vec![(self.inside.len() - 1, ROOT)]);
        while let Some((set, vertex)) = pending.pop() {
            let is_fork = |&part: &usize| inside[part][vertex] + inside[set ^ part][vertex] == inside[set][vertex];
            if let Some(arc) = self.first_arcs[set][vertex] {
                tree.push(arc);
                pending.push((set, self.network.arcs[arc as usize].to));
            } else if let Some(part) = halves(set).find(is_fork) {
                pending.extend([(part, vertex), (set ^ part, vertex)]);
            }
        }
        tree
    }

    /// For each arc, a lower bound on the trees in which it leads to a terminal. It is exact up to `limit`.
    pub fn arc_bounds(&self, limit: i64, control: &Control) -> Result<Vec<i64>> {
        let Self { network, costs, inside, .. } = self;
        // For each set and vertex, the least cost of the rest of a tree that leads from that vertex to that set.
        let mut outside = vec![vec![FAR; network.vertex_count()]; inside.len()];
        outside[inside.len() - 1][ROOT] = 0;
        let mut bounds = vec![FAR; network.arcs.len()];
        for set in (1..inside.len()).rev() {
            control.check()?;
            let mut own = std::mem::take(&mut outside[set]);
            let starts: Vec<usize> = (0..own.len()).filter(|&v| own[v] + inside[set][v] <= limit).collect();
            if starts.is_empty() {
                continue;
            }
            network.spread((Direction::Along, costs), starts.into_iter(), &mut own, |_, _| {});
            for (bound, arc) in bounds.iter_mut().zip(&network.arcs) {
                *bound = (own[arc.from] + arc.cost + inside[set][arc.to]).min(*bound);
            }
            for part in halves(set).flat_map(|part| [part, set ^ part]) {
                lower_to_sum(&mut outside[part], &own, &inside[set ^ part]);
            }
        }
        Ok(bounds)
    }
}

/// One part of each way to split `set` in two.
fn halves(set: usize) -> impl Iterator<Item = usize> {
    let rest = set & (set - 1);
    std::iter::successors(Some(rest), move |part| Some(part.checked_sub(1)? & rest)).filter(|&part| part > 0)
}

fn lower_to_sum(least: &mut [i64], left: &[i64], right: &[i64]) {
    for (least, (left, right)) in least.iter_mut().zip(left.iter().zip(right)) {
        *least = (left + right).min(*least);
    }
}
