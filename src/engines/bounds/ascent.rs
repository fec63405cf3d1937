//! Dual ascent on the cuts of a network (Wong, 1984), each of which is a loop nogood.
//!
//! A tree enters every set of vertices that has a terminal and not the root. So the least cost of an entering arc can
//! be taken off all of them and added to the bound. Any tree costs the bound and its reduced costs, or more.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::network::{FAR, Network, ROOT};

pub(super) struct Ascent {
    /// [`FAR`] if there is no tree.
    pub bound: i64,
    /// For each arc.
    pub reduced_costs: Vec<i64>,
    pub work: u64,
}

impl Ascent {
    /// Takes small cuts first, as they use up the least. Stops after about `effort`.
    pub fn new(network: &Network, effort: u64, rng: &mut Rng, mut on_cut: impl FnMut(&[u32])) -> Self {
        let mut ascent = Self { bound: 0, reduced_costs: network.costs(), work: 0 };
        let (mut is_active, mut marks) = (vec![false; network.vertex_count()], vec![0; network.vertex_count()]);
        for &vertex in network.terminals.iter().chain([&ROOT]) {
            is_active[vertex] = true;
        }
        let mut queue: BinaryHeap<_> = network.terminals.iter().map(|&t| Reverse((0, rng.usize(64..96), t))).collect();
        let (mut mark, mut cut, mut pending) = (0u32, Vec::<u32>::new(), Vec::new());
        while let Some(Reverse((_, bias, terminal))) = queue.pop().filter(|_| ascent.work < effort) {
            let rival = queue.peek().map_or(usize::MAX, |next| next.0.0 + next.0.0 / 4);
            mark += 1;
            marks[terminal] = mark;
            cut.clear();
            pending.clear();
            pending.push(terminal);
            'growth: while ascent.work < effort {
                while let Some(vertex) = pending.pop() {
                    // Whatever reaches that vertex reaches this terminal for free.
                    if is_active[vertex] && vertex != terminal {
                        is_active[terminal] = false;
                        break 'growth;
                    }
                    for &arc in &network.entering[vertex] {
                        let from = network.arcs[arc as usize].from;
                        ascent.work += 8;
                        if ascent.reduced_costs[arc as usize] > 0 {
                            cut.push(arc);
                        } else if std::mem::replace(&mut marks[from], mark) != mark {
                            pending.push(from);
                        }
                    }
                }
                cut.retain(|&arc| marks[network.arcs[arc as usize].from] != mark);
                ascent.work += 50 + 8 * cut.len() as u64;
                if cut.len() * bias > rival {
                    queue.push(Reverse((cut.len() * bias, bias, terminal)));
                    break;
                }
                let Some(least) = cut.iter().map(|&arc| ascent.reduced_costs[arc as usize]).min() else {
                    return Self { bound: FAR, ..ascent };
                };
                ascent.bound += least;
                on_cut(&cut);
                for &arc in &cut {
                    let (cost, from) = (&mut ascent.reduced_costs[arc as usize], network.arcs[arc as usize].from);
                    *cost -= least;
                    if *cost == 0 && std::mem::replace(&mut marks[from], mark) != mark {
                        pending.push(from);
                    }
                }
            }
        }
        ascent
    }

    /// For each arc, a lower bound on the trees in which it leads to a terminal.
    pub fn arc_bounds(&self, network: &Network) -> Vec<i64> {
        network.detours(&self.reduced_costs).into_iter().map(|detour| self.bound + detour).collect()
    }
}
