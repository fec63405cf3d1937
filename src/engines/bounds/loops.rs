//! Loop formulas as cuts: a true node of a set needs a support from outside it. For tours these are the subtour constraints.

use std::collections::BinaryHeap;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::knowledge::any_of;
use super::pdhg::Pdhg;
use crate::core::lists::Lists;
use crate::core::theory::{Lit, Node, Sum, Support, Theory};

/// The supports that a round may read, as a multiple of all.
const EFFORT: usize = 40;

/// Cuts that `point` is likely to violate, and the work. Each set grows from one node along its heaviest outer supports.
pub(super) fn separate(theory: &Theory, point: &Pdhg, rng: &mut Rng) -> (Vec<Sum>, u64) {
    if !theory.recursive_sums.is_empty() {
        return (Vec::new(), 0);
    }
    // A support fires only if its weakest literal is true. With none, no set that it enters is cut off.
    let weakest = |support: &Support| {
        let lits = support.condition.iter().chain(support.body.iter().flat_map(|node| &theory.nodes[node.index()]));
        lits.copied().min_by(|&a, &b| point.value(a).total_cmp(&point.value(b)))
    };
    let guards: Vec<Option<Lit>> = theory.supports.iter().map(weakest).collect();
    let weight = |support: usize| guards[support].map_or(2.0, |lit| point.value(lit).max(0.0));
    let by = |nodes: fn(&Support) -> &[Node]| {
        let supports = theory.supports.iter().enumerate();
        Lists::grouped(
            theory.nodes.len(),
            supports.flat_map(|(own, all)| nodes(all).iter().map(move |node| (node.index(), own))),
        )
    };
    let (entering, leaving) = (by(|support| &support.heads), by(|support| &support.body));
    let mut starts: Vec<usize> = (0..theory.nodes.len()).collect();
    rng.shuffle(&mut starts);
    let (mut cuts, mut work) = (Vec::new(), 0);
    for start in starts {
        let truth = theory.nodes[start];
        let (mut inside, mut outer, mut heaviest) = (FxHashSet::default(), FxHashSet::default(), BinaryHeap::new());
        let (mut next, mut slack) = (Some(start), -truth.map_or(1.0, |lit| point.value(lit)));
        while let Some(node) = next.filter(|_| work < EFFORT * theory.supports.len()) {
            inside.insert(node);
            work += 1 + leaving[node].len() + entering[node].len();
            slack -= leaving[node].iter().filter(|support| outer.remove(*support)).map(|&own| weight(own)).sum::<f64>();
            for &support in &entering[node] {
                let body = &theory.supports[support].body;
                if !body.iter().any(|own| inside.contains(&own.index())) && outer.insert(support) {
                    slack += weight(support);
                    heaviest.extend(body.first().map(|own| (weight(support).to_bits(), own.index())));
                }
            }
            if slack < -0.02 {
                let lits: Option<Vec<Lit>> = outer.iter().map(|&support| guards[support]).collect();
                cuts.extend(lits.map(|mut lits| {
                    lits.extend(truth.map(|lit| !lit));
                    lits.sort_unstable();
                    lits.dedup();
                    any_of(lits)
                }));
                break;
            }
            next = std::iter::from_fn(|| heaviest.pop()).map(|entry| entry.1).find(|own| !inside.contains(own));
        }
    }
    (cuts, 30 * work as u64)
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::core::completion::complete;
    use crate::testing::{for_random_programs, models};

    #[test]
    fn every_model_meets_the_cuts_of_any_point() {
        let count = Cell::new(0);
        for_random_programs(2000, |program, rng| {
            let theory = complete(program, &Default::default()).unwrap().0;
            let mut point = Pdhg::new(theory.var_count, &[]);
            point.values.fill_with(|| rng.f64().powi(3));
            let cuts = separate(&theory, &point, rng).0;
            for (model, _) in if cuts.is_empty() { Vec::new() } else { models(&theory) } {
                for Sum { terms, bound, .. } in &cuts {
                    let met = terms.iter().filter(|term| model[term.0.var().index()] == term.0.is_positive());
                    assert!(met.map(|term| term.1).sum::<i64>() >= *bound);
                    count.set(count.get() + 1);
                }
            }
        });
        assert!(count.get() > 500, "{count:?}");
    }
}
