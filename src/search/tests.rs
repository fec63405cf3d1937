use std::collections::BTreeSet;
use std::ops::ControlFlow;

use decompositions::{Graph, min_fill};
use fastrand::Rng;

use super::*;
use crate::testing::{answer_sets, banded_program, for_random_programs, models, tally};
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

/// Counts with a cache of random size, and with another search in the place of the tables or with none.
fn split(theory: &Theory, settings: &Settings, rng: &mut Rng) -> (Tally, u64) {
    let path = Graph::from_edges(theory.var_count, (1..theory.var_count as u32).map(|var| (var - 1, var)));
    let guide = Guide::new(&path, min_fill(&path, 0, &|| false), (0..theory.var_count as u32).collect(), &[]);
    let memory = [2000, 10_000, usize::MAX][rng.usize(..3)];
    let mut splitting = Splitting::new(theory, guide, memory, settings);
    let tables = |rest: Theory, _| Ok((!rest.var_count.is_multiple_of(4)).then(|| listed(&rest, settings, 1)));
    let tables: Option<Tables<'_>> = if rng.u8(..4) > 0 { Some(&tables) } else { None };
    loop {
        if let Some(tally) = splitting.advance(slice(settings), tables).unwrap() {
            return (tally, splitting.handed_over());
        }
    }
}

#[test]
fn splitting_counts_the_optimal_answer_sets() {
    for_random_programs(5000, |program, rng| {
        let settings = Settings { stress: rng.bool(), ..Settings::default() };
        let (theory, _) = complete(program, &settings.control).unwrap();
        assert_eq!(split(&theory, &settings, rng).0, tally(&answer_sets(program)));
    });
}

#[test]
fn listing_and_splitting_agree_on_larger_programs() {
    let scale = crate::testing::scale();
    let (mut satisfiable, mut handed_over) = (0, 0);
    for seed in 0..700 * scale {
        let rng = &mut Rng::with_seed(seed);
        let settings = Settings { stress: rng.u8(..4) > 0, ..Settings::default() };
        let (theory, _) = complete(&banded_program(rng.usize(12..=24), rng), &settings.control).unwrap();
        let (tally, pieces) = split(&theory, &settings, rng);
        if tally.count < 20_000u32.into() {
            assert_eq!(tally, listed(&theory, &settings, 1), "seed {seed}");
        }
        satisfiable += u64::from(!tally.is_zero());
        handed_over += pieces;
    }
    assert!(satisfiable > 200 && handed_over > 200, "{satisfiable} {handed_over}");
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

#[test]
fn the_sweep_finds_all_constants_and_equalities_and_nothing_else() {
    for_random_programs(2000, |program, rng| {
        let settings = Settings { stress: rng.bool(), ..Settings::default() };
        let (theory, _) = complete(program, &settings.control).unwrap();
        let mut sweep = Sweep::new(&theory, &settings);
        while !sweep.is_done() {
            sweep.advance(slice(&settings));
        }
        let models = models(&theory);
        assert_eq!(sweep.is_refuted(), models.is_empty());
        let holds = |model: &[bool], lit: &Lit| model[lit.var().index()] == lit.is_positive();
        assert!(
            models.iter().all(|(model, _)| sweep.facts.iter().all(|fact| fact.iter().any(|lit| holds(model, lit))))
        );
        // A unit or a pair of binary clauses accounts for each variable but one of each kind that is not constant.
        let kind = |var: usize| models.iter().map(|(model, _)| model[var] == models[0].0[var]).collect::<Vec<_>>();
        let kinds: BTreeSet<_> = (0..theory.var_count).map(kind).filter(|kind| kind.contains(&false)).collect();
        let accounted = sweep.facts.iter().map(|fact| 3 - fact.len()).sum::<usize>() / 2;
        assert!(models.is_empty() || accounted + kinds.len() == theory.var_count);
    });
}
