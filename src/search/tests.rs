use std::collections::BTreeSet;
use std::ops::ControlFlow;

use super::*;
use crate::testing::{answer_sets, for_random_programs, models, tally};
use crate::theory::{Lit, Theory, Var, complete};
use crate::value::Tally;

fn listed(theory: &Theory, settings: &Settings, threads: usize) -> Tally {
    let mut listing = Listing::new(theory, settings);
    let mut proven = Vec::new();
    let tally = loop {
        match listing.advance(slice(settings), threads) {
            Some(tally) => break tally,
            None => proven.extend(listing.proven()),
        }
    };
    assert!(proven.iter().all(|early| early.costs >= tally.costs && early.count <= tally.count));
    tally
}

#[test]
fn listing_counts_the_optimal_answer_sets() {
    for_random_programs(5000, |program, rng| {
        let settings = Settings { stress: rng.u8(..4) > 0, ..Settings::default() };
        let (theory, _) = complete(program, &settings.control).unwrap();
        let threads = if rng.u8(..8) == 0 { 3 } else { 1 };
        assert_eq!(listed(&theory, &settings, threads), tally(&answer_sets(program)));
    });
}

#[test]
fn each_selected_model_is_visited_once() {
    for_random_programs(2000, |program, rng| {
        let settings = Settings { stress: rng.bool(), ..Settings::default() };
        let (theory, _) = complete(program, &settings.control).unwrap();
        let all: Vec<Var> = (0..theory.var_count as u32).map(Var).collect();
        let mut assumptions: Vec<Lit> = all.iter().map(|var| var.with(rng.bool())).collect();
        assumptions.retain(|_| rng.u8(..12) == 0);
        let shown: Option<Vec<Var>> = rng.bool().then(|| all.iter().copied().filter(|_| rng.bool()).collect());
        let mut expected = models(&theory);
        let bound = rng.choice(&expected).map_or(vec![0; theory.levels.len()], |model| model.1.clone());
        let costs = [Costs::Any, Costs::Optimal, Costs::AtMost(&bound), Costs::LeastAbove(&bound)][rng.usize(..4)];

        expected.retain(|(model, _)| assumptions.iter().all(|lit| model[lit.var().index()] == lit.is_positive()));
        expected.retain(|model| match costs {
            Costs::AtMost(_) => model.1 <= bound,
            Costs::LeastAbove(_) => model.1 > bound,
            _ => true,
        });
        if matches!(costs, Costs::Optimal | Costs::LeastAbove(_)) {
            let least = tally(&expected).costs;
            expected.retain(|model| model.1 == least);
        }
        let project = |model: &[bool]| shown.as_ref().unwrap_or(&all).iter().map(|var| model[var.index()]).collect();
        let mut left: BTreeSet<Vec<bool>> = expected.iter().map(|(model, _)| project(model)).collect();
        let selection = Selection { assumptions: &assumptions, projection: shown.as_deref(), costs, effort: None };
        let visit = |model: Model<'_>| {
            let values: Vec<bool> = all.iter().map(|var| model.holds(var.positive())).collect();
            assert!(left.remove(&project(&values)) && expected.contains(&(values, model.costs())));
            ControlFlow::Continue(())
        };
        for_each_model(&theory, selection, &settings, visit).unwrap();
        assert!(left.is_empty());
    });
}
