//! How large the tables are predicted to be once some variables are fixed.

use decompositions::Decomposition;

use super::{Factor, FieldKind, Network};
use crate::core::theory::Lit;

/// The weight of each field, in the models that have all of `fixed`.
fn field_weights(network: &Network, fixed: &[Lit]) -> Vec<f32> {
    let mut is_fixed = vec![false; 2 * network.places.len()];
    for lit in fixed {
        is_fixed[lit.index()] = true;
    }
    let holds = |lit: Lit| is_fixed[lit.index()];
    let mut guards = vec![None; network.fields.len()];
    for factor in &network.factors {
        if let Factor::Term { counter, guard, .. } = *factor {
            guards[counter.index()] = guard;
        }
    }
    let weights = network.fields.iter().zip(guards).map(|(field, guard)| match (field.kind, guard) {
        (FieldKind::Bit(var), _) if holds(var.with(true)) || holds(var.with(false)) => 0.0,
        (FieldKind::OneOf(group), _) => {
            let lits = &network.groups[group as usize];
            let open = lits.iter().filter(|&&lit| !holds(!lit)).count();
            if lits.iter().any(|&lit| holds(lit)) { 0.0 } else { (open.max(1) as f32).log2() }
        }
        (FieldKind::Node(Some(guard)), _) | (_, Some(guard)) if holds(!guard) => 0.0,
        // The weight was a mean over both values of the guard, of which the other has one state.
        (FieldKind::Node(Some(guard)), _) | (_, Some(guard)) if holds(guard) => {
            (2.0 * field.weight.exp2() - 1.0).log2()
        }
        _ => field.weight,
    });
    weights.collect()
}

/// The weight of each vertex, in the models that have all of `fixed`.
pub(crate) fn vertex_weights(network: &Network, fixed: &[Lit]) -> Vec<f32> {
    let mut weights = vec![0.0; network.vertex_count];
    for (field, weight) in network.fields.iter().zip(field_weights(network, fixed)) {
        weights[field.vertex as usize] += weight;
    }
    weights
}

/// Where the work of a decomposition lies.
pub(crate) struct Load {
    /// The binary logarithm of the rows of all tables.
    pub log_work: f64,
    /// For each vertex, the share of those rows that is in its bags. Fixing it saves work there, and doubles the rest.
    pub shares: Vec<f64>,
    /// Without the vertices that have one state.
    pub width: usize,
}

impl Load {
    pub fn new(decomposition: &Decomposition, weights: &[f32]) -> Self {
        let bag_weight = |bag: &[u32]| bag.iter().map(|&vertex| f64::from(weights[vertex as usize])).sum();
        let bag_weights: Vec<f64> = decomposition.bags().map(bag_weight).collect();
        let log_work = log_sum(bag_weights.iter().copied());
        let (mut shares, mut width) = (vec![0.0; weights.len()], 0);
        for (bag, weight) in decomposition.bags().zip(bag_weights) {
            let share = (weight - log_work).exp2();
            for &vertex in bag {
                shares[vertex as usize] += share;
            }
            width = width.max(bag.iter().filter(|&&vertex| weights[vertex as usize] > 0.0).count().saturating_sub(1));
        }
        Self { log_work, shares, width }
    }
}

/// The logarithm of a sum from those of its terms, which may be too large for a float.
pub(crate) fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = logs.clone().fold(0.0, f64::max);
    largest + logs.map(|log| (log - largest).exp2()).sum::<f64>().log2()
}
