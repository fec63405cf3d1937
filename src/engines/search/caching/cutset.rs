//! Picks the order for the search: along the plan's decomposition, or a tightly constrained core first.
//!
//! A decomposition charges a full bit for each variable, though one that excludes thirty others has few values in
//! practice. So fixing many such variables can be far cheaper than the widest bag, and leave a narrow rest.

use decompositions::{Graph, min_fill};

use super::Guide;
use crate::core::theory::Theory;
use crate::engines::structure::TablePlan;

/// No search gets through a core with more values than two to the power of this.
const MOST_ENTROPY: f64 = 60.0;

/// Returns the guide, and the binary logarithm of the number of branches that it is expected to take.
pub(super) fn guide(plan: &TablePlan) -> (Guide, f64) {
    let TablePlan { theory, network, graph, settings, .. } = plan;
    let vertices: Vec<u32> = network.places.iter().map(|&(field, _)| network.field(field).vertex).collect();
    let mut best = (plan.decomposition.work(graph).min(f64::MAX).log2(), None);
    if best.0 > settings.tunables.fewest_cutset_rows.log2() {
        // For each vertex, its variables and the binary logarithm of their expected number of values.
        let mut entropies = vec![(0.0, 0.0); graph.vertex_count()];
        for (&vertex, implied) in vertices.iter().zip(implications(theory)) {
            entropies[vertex as usize].0 += 1.0;
            entropies[vertex as usize].1 += (implied + 2.0).log2() / (implied + 1.0);
        }
        let density = |vertex: u32| entropies[vertex as usize].1 / entropies[vertex as usize].0;
        let mut ranked: Vec<u32> =
            (0..graph.vertex_count() as u32).filter(|&v| entropies[v as usize].0 > 0.0).collect();
        ranked.sort_by(|&a, &b| density(a).total_cmp(&density(b)));
        // The core ends where the variables get markedly freer.
        let (mut cost, mut start) = (0.0, 0);
        for end in 1..=ranked.len() {
            cost += entropies[ranked[end - 1] as usize].1;
            if cost > best.0.min(MOST_ENTROPY) {
                break;
            }
            if ranked.get(end).is_some_and(|&next| density(next) < 1.5 * density(ranked[start])) {
                continue;
            }
            start = end;
            let rest = without(graph, &ranked[..end]);
            let decomposition = min_fill(&rest, settings.seed, &|| settings.control.is_cancelled());
            let total = cost + decomposition.work(&rest).log2();
            if total < best.0 {
                best = (total, Some((decomposition, end)));
            }
        }
        if let Some((decomposition, end)) = best.1 {
            return (Guide::new(graph, decomposition, &vertices, &ranked[..end], &settings.tunables), best.0);
        }
    }
    (Guide::new(graph, plan.decomposition.clone(), &vertices, &[], &settings.tunables), best.0)
}

/// For each variable, the most literals that one of its values implies directly.
fn implications(theory: &Theory) -> impl Iterator<Item = f64> {
    let mut counts = vec![[0; 2]; theory.var_count];
    let binary = theory.clauses.iter().filter(|clause| clause.len() == 2).flatten().map(|&lit| (lit, 1));
    let exclusions = theory.sums.iter().filter(|sum| sum.is_exclusion());
    for (lit, others) in
        binary.chain(exclusions.flat_map(|sum| sum.terms.iter().map(|term| (term.0, sum.terms.len() - 1))))
    {
        counts[lit.var().index()][usize::from(lit.is_positive())] += others;
    }
    counts.into_iter().map(|[a, b]| a.max(b) as f64)
}

/// The graph with no edge at `removed`.
fn without(graph: &Graph, removed: &[u32]) -> Graph {
    let mut stays = vec![true; graph.vertex_count()];
    for &vertex in removed {
        stays[vertex as usize] = false;
    }
    let edges = graph.edges().filter(|&(u, v)| stays[u as usize] && stays[v as usize]);
    Graph::from_edges(stays.len(), edges).with_weights((0..stays.len() as u32).map(|v| graph.weight(v)).collect())
}
