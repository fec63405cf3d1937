//! The linear relaxation of a network by directed cuts, which is nearly always exact where dual ascent falls short.
//!
//! It has a variable for each arc, and its rows hold in all trees whose leaves are terminals.
//! Violated cuts are found by flows to the terminals (Koch and Martin, 1998).

use fastrand::Rng;

use super::ascent::Ascent;
use super::certificate::Certificate;
use super::knowledge::any_of;
use super::network::{FAR, Network, ROOT};
use super::relaxation::Relaxation;
use crate::core::theory::{Lit, Sum, Var};

/// So many dual ascents give the first cuts.
const ASCENTS: usize = 3;
/// The most cuts around one terminal in a round.
const MOST_NESTED: usize = 32;
/// An arc with less capacity left is full.
const FULL: f64 = 0.002;
/// A flow that is this large violates no cut by enough.
const ENOUGH: f64 = 0.98;
/// An arc counts as free if its reduced cost is less than this share of the mean cost.
const NEARLY_FREE: f64 = 0.1;
/// Vertices with more arcs get no row for each of them.
const MOST_ENTERING: usize = 12;

pub(super) struct Flows {
    pub network: Network,
    pub relaxation: Relaxation,
    costs: Vec<(Lit, i64)>,
    /// For each arc, a lower bound on the trees in which it leads to a terminal.
    arc_bounds: Vec<i64>,
}

fn used(arc: &u32) -> Lit {
    Var(*arc).positive()
}

fn cut_of(arcs: &[u32]) -> Sum {
    any_of(arcs.iter().map(used))
}

impl Flows {
    /// Needs an arc with a cost.
    pub fn new(network: Network, rng: &mut Rng) -> Self {
        let mut rows = Vec::new();
        let times = |arcs: &[u32], factor: i64| arcs.iter().map(|arc| (used(arc), factor)).collect::<Vec<_>>();
        let mut is_terminal = vec![false; network.vertex_count()];
        for &vertex in &network.terminals {
            is_terminal[vertex] = true;
        }
        for (vertex, is_terminal) in is_terminal.into_iter().enumerate().filter(|entry| entry.0 != ROOT) {
            // A tree enters a vertex once, leaves it unless it is a terminal, and does not turn back.
            let (entering, leaving) = (&network.entering[vertex], &network.leaving[vertex]);
            let goes_on = || Sum::new(None, [times(entering, -1), times(leaving, 1)].concat(), 0);
            rows.extend([
                Sum::new(None, times(entering, -1), -1),
                if is_terminal { cut_of(entering) } else { goes_on() },
            ]);
            for arc in leaving.iter().filter(|_| entering.len() <= MOST_ENTERING) {
                let before = entering
                    .iter()
                    .filter(|&&other| network.arcs[other as usize].from != network.arcs[*arc as usize].to);
                rows.push(any_of(before.map(used).chain([!used(arc)])));
            }
        }
        let costs: Vec<_> = (0..).map(|arc| used(&arc)).zip(network.costs()).collect();
        let (mut relaxation, mut cuts) = (Relaxation::of_rows(rows, costs.len(), &costs), Vec::new());
        for _ in 0..ASCENTS {
            relaxation.work += Ascent::new(&network, 100 * network.effort(), rng, |cut| cuts.push(cut_of(cut))).work;
        }
        relaxation.extend(cuts);
        Self { network, relaxation, arc_bounds: vec![0; costs.len()], costs }
    }

    /// A round of `iterations`, and then of cuts.
    pub fn solve(&mut self, iterations: u64, rng: &mut Rng) -> Certificate {
        let certificate = self.relaxation.solve(&self.costs, iterations);
        let detours = self.network.detours(&self.reduced_costs(&certificate));
        for (bound, detour) in self.arc_bounds.iter_mut().zip(detours) {
            *bound = certificate.least_with(detour.into()).max(*bound);
        }
        let cuts = self.separate(&certificate, rng);
        self.relaxation.purge();
        self.relaxation.extend(cuts);
        certificate
    }

    /// Lengths under which a greedy tree follows the relaxation's point.
    pub fn lengths(&self, rng: &mut Rng) -> Vec<i64> {
        let arcs = self.network.arcs.iter().zip(&self.relaxation.point.values);
        let scale = ((1u64 << 40) as f64 / self.total().max(1.0)).min(1e3);
        arcs.map(|(arc, value)| (arc.cost as f64 * scale * (1.0 - value + 0.02 * rng.f64())) as i64).collect()
    }

    /// The arcs that the relaxation's point has much of.
    pub fn support(&self) -> impl Iterator<Item = u32> {
        self.relaxation.point.values.iter().zip(0..).filter(|&(&value, _)| value > 1.0 - ENOUGH).map(|entry| entry.1)
    }

    /// Without the arcs that only trees of more than `limit` have.
    pub fn within(&self, limit: i64) -> Network {
        self.network.within(&self.arc_bounds, limit)
    }

    fn total(&self) -> f64 {
        self.costs.iter().map(|term| term.1 as f64).sum()
    }

    /// For each arc, what using it adds to the certificate's bound at least.
    fn reduced_costs(&self, certificate: &Certificate) -> Vec<i64> {
        let mut reduced = vec![0; self.costs.len()];
        let paid = certificate.reduced_costs.iter().filter(|term| term.0.is_positive());
        for &(lit, cost) in paid {
            reduced[lit.var().index()] = cost.min(FAR.into()) as i64;
        }
        reduced
    }

    /// Sends a unit of flow to each terminal. Where it gets stuck there is a violated cut, whose cheapest arcs are then
    /// opened, as a dual ascent would, to find the next one behind it.
    fn separate(&mut self, certificate: &Certificate, rng: &mut Rng) -> Vec<Sum> {
        let mut reduced = self.reduced_costs(certificate);
        let nearly_free = (NEARLY_FREE * self.total() / self.costs.len() as f64 * certificate.scale as f64) as i64;
        let Self { network, relaxation, .. } = self;
        let (mut terminals, mut cuts) = (network.terminals.clone(), Vec::new());
        rng.shuffle(&mut terminals);
        let mut is_source = vec![false; network.vertex_count()];
        is_source[ROOT] = true;
        let mut search = Search { network, steps: vec![None; network.vertex_count()], met: Vec::new(), work: 0 };
        for terminal in terminals {
            let mut room: Vec<[f64; 2]> = relaxation.point.values.iter().map(|&value| [value, 0.0]).collect();
            let (mut flow, mut nested) = (0.0, 0);
            while flow < ENOUGH && nested < MOST_NESTED {
                if let Some(more) = search.augment(terminal, &is_source, &mut room) {
                    flow += more;
                    continue;
                }
                let cut = search.cut();
                let Some(least) = cut.iter().map(|&arc| reduced[arc as usize]).min() else { break };
                for &arc in &cut {
                    reduced[arc as usize] -= least;
                    room[arc as usize][0] += if reduced[arc as usize] <= nearly_free { 1.0 } else { 0.0 };
                }
                cuts.push(cut_of(&cut));
                nested += 1;
            }
            // A cut around several terminals is found at the first of them.
            is_source[terminal] = true;
        }
        relaxation.work += search.work + (2 * network.terminals.len() * network.arcs.len()) as u64;
        cuts
    }
}

/// A search for an augmenting path, backwards from a terminal.
struct Search<'a> {
    network: &'a Network,
    /// For each vertex that was met, its arc towards the terminal, and whether that is used against its direction.
    steps: Vec<Option<(usize, bool)>>,
    met: Vec<usize>,
    work: u64,
}

impl Search<'_> {
    /// Returns the flow that was added. `room` has the capacity that is left of each arc, and its flow.
    fn augment(&mut self, terminal: usize, is_source: &[bool], room: &mut [[f64; 2]]) -> Option<f64> {
        let Self { network, steps, met, work } = self;
        let other_end = |arc: usize, vertex: usize| network.arcs[arc].from + network.arcs[arc].to - vertex;
        for vertex in met.drain(..) {
            steps[vertex] = None;
        }
        met.push(terminal);
        steps[terminal] = Some((0, false));
        let mut next = 0;
        while !is_source[*met.get(next)?] {
            for (arcs, is_against) in [(&network.entering[met[next]], false), (&network.leaving[met[next]], true)] {
                *work += 10 + 5 * arcs.len() as u64;
                for arc in arcs.iter().map(|&arc| arc as usize).filter(|&arc| room[arc][usize::from(is_against)] > FULL)
                {
                    let vertex = other_end(arc, met[next]);
                    if steps[vertex].is_none() {
                        steps[vertex] = Some((arc, is_against));
                        met.push(vertex);
                    }
                }
            }
            next += 1;
        }
        let step = |vertex: usize| steps[vertex].filter(|_| vertex != terminal).map(|step| (vertex, step));
        let path = std::iter::successors(step(met[next]), |&(vertex, (arc, _))| step(other_end(arc, vertex)));
        let flow = path.clone().map(|(_, (arc, is_against))| room[arc][usize::from(is_against)]).fold(1.0, f64::min);
        for (_, (arc, is_against)) in path {
            room[arc][usize::from(is_against)] -= flow;
            room[arc][usize::from(!is_against)] += flow;
        }
        Some(flow)
    }

    /// The arcs that enter what a failed search has met, which has a terminal and not the root.
    fn cut(&self) -> Vec<u32> {
        let entering = self.met.iter().flat_map(|&vertex| &self.network.entering[vertex]);
        entering.copied().filter(|&arc| self.steps[self.network.arcs[arc as usize].from].is_none()).collect()
    }
}
