//! Each search against the definition of a model, with and without projection, on one thread and on several.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use rayon::{ThreadPool, ThreadPoolBuilder};

use fastrand::Rng;

use super::*;
use crate::core::budget::Stop;
use crate::core::circuit::{Amount, Models, Pace, Scope, Target, Total};
use crate::core::completion::complete;
use crate::core::engine::{Engine, Finding, Guarded};
use crate::core::race::drive;
use crate::core::settings::{Algorithm, Settings};
use crate::core::theory::{Meaning, Role, Theory, Var};
use crate::core::value::{Int, Tally, Weights};
use crate::engines::board::{Job, Seen};
use crate::engines::structure::TablePlan;
use crate::testing::{banded_program, for_random_programs, models, projections, random_settings, tally};
use crate::testing::{job, random_formula, random_puzzle, run, seeds};

fn finish(engine: &impl Engine, threads: usize, settings: &Settings) -> Tally {
    static POOL: LazyLock<ThreadPool> = LazyLock::new(|| ThreadPoolBuilder::new().num_threads(3).build().unwrap());
    let mut settings = settings.clone();
    Arc::make_mut(&mut settings.tunables).fewest_parallel = if threads > 1 { 0 } else { u64::MAX };
    let work = || run(engine, u64::MAX, &settings).unwrap().0;
    if threads > 1 { POOL.install(work) } else { work() }
}

fn enumerated(theory: &Theory, threads: usize, settings: &Settings) -> Tally {
    let job = job(theory, settings);
    let (tally, seen) = (finish(&Enumeration::new(&job).unwrap(), threads, settings), job.board.seen());
    assert!(tally.count >= seen.models.into() && (tally.is_zero() || seen.least_costs <= tally.costs));
    tally
}

fn cached(theory: &Theory, threads: usize, settings: &Settings) -> Tally {
    finish(&Guarded::new(Caching::new(&planned(theory, settings))), threads, settings)
}

fn on_bitsets(theory: &Theory, threads: usize, settings: &Settings) -> Tally {
    let job = planned(theory, settings);
    let tally = finish(&Bitsets::new(&job).unwrap(), threads, settings);
    assert!(tally.count >= job.board.seen().models.into());
    tally
}

fn planned(theory: &Theory, settings: &Settings) -> Job {
    let job = job(theory, settings);
    job.board.post_plan(TablePlan::new(job.shape(), settings).unwrap(), 1.0);
    job
}

fn hide_some(theory: &mut Theory, rng: &mut Rng) {
    if rng.u8(..3) == 0 {
        theory.roles = theory.vars().map(|_| if rng.bool() { Role::Hidden } else { Role::Plain }).collect();
    }
}

#[test]
fn both_searches_count_the_optimal_models() {
    for_random_programs(8000, |program, rng| {
        let settings = random_settings(&[Algorithm::Cdnl], rng);
        let ((mut theory, _), threads) = (complete(program, &settings).unwrap(), if rng.u8(..40) == 0 { 3 } else { 1 });
        hide_some(&mut theory, rng);
        let expected = tally(&projections(models(&theory), |var| !theory.is_hidden(Var(var as u32))));
        assert_eq!(enumerated(&theory, threads, &settings), expected);
        assert_eq!(cached(&theory, threads, &settings), expected);
    });
}

#[test]
fn enumeration_and_caching_agree_on_larger_programs() {
    let mut satisfiable = 0;
    for (seed, mut rng) in crate::testing::seeds(900) {
        let rng = &mut rng;
        let settings = random_settings(&[Algorithm::Cdnl], rng);
        let (mut theory, _) = complete(&banded_program(rng.usize(12..=24), rng), &settings).unwrap();
        hide_some(&mut theory, rng);
        let tally = cached(&theory, if seed % 8 == 0 { 3 } else { 1 }, &settings);
        if tally.count < 20_000u32.into() {
            assert_eq!(tally, enumerated(&theory, 1, &settings), "seed {seed}");
        } else {
            crate::testing::skip();
        }
        satisfiable += u64::from(!tally.is_zero());
    }
    assert!(satisfiable > 200, "{satisfiable}");
}

#[test]
fn bitsets_count_the_optimal_projections() {
    for (seed, mut rng) in seeds(4000) {
        let settings = random_settings(&[Algorithm::Cdnl], &mut rng);
        let theory = random_formula(rng.usize(3..=11), rng.usize(4..=11), &mut rng);
        let expected = tally(&projections(models(&theory), |var| !theory.is_hidden(Var(var as u32))));
        assert_eq!(on_bitsets(&theory, if seed % 40 == 0 { 3 } else { 1 }, &settings), expected, "seed {seed}");
    }
}

#[test]
fn bitsets_write_each_projection_to_the_circuit() {
    for (seed, mut rng) in seeds(1500) {
        let settings = random_settings(&[Algorithm::Cdnl], &mut rng);
        let theory = random_formula(rng.usize(3..=10), rng.usize(4..=10), &mut rng);
        let mut job = planned(&theory, &settings);
        (job.sink.target, job.sink.scope) = (Target::Circuit, if rng.bool() { Scope::ALL } else { Scope::Optimal });
        let Some(engine) = Bitsets::new(&job) else { continue };
        let mut wanted = projections(models(&theory), |var| !theory.is_hidden(Var(var as u32)));
        let least = tally(&wanted).costs;
        wanted.retain(|model| !job.sink.scope.is_optimal() || model.1 == least);
        // Other models are most unlikely to have the same weight.
        let factors: Vec<i64> =
            theory.vars().map(|var| if theory.is_hidden(var) { 1 } else { rng.i64(2..30) }).collect();
        let weight =
            |model: &[bool]| model.iter().zip(&factors).map(|(&is, &own)| if is { own } else { 1 }).product::<i64>();
        let mut weights = Weights::default();
        for var in theory.vars().filter(|&var| !theory.is_hidden(var)) {
            let [yes, no] = [factors[var.index()], 1].map(|factor| num_bigint::BigInt::from(factor).into());
            weights.add(Meaning::Same(var.positive()), [&yes, &no]);
        }
        let found = match drive(&engine, &settings, |_| true) {
            Ok(Some(Finding::Models(compiled, _))) => {
                let Models::Circuits(circuits, _) = compiled.models else { panic!("no circuit") };
                Total(&circuits[0], Pace::new(&settings)).amount(&weights, &settings).unwrap()
            }
            Err(Stop::Refuted) => Amount::Exact(Int::ZERO),
            _ => panic!("no ending"),
        };
        assert_eq!(found, Amount::Exact(Int::Short(wanted.iter().map(|model| weight(&model.0)).sum())), "seed {seed}");
    }
}

#[test]
fn bitsets_and_caching_agree_on_several_words_and_on_long_clauses() {
    let mut satisfiable = 0;
    for (seed, mut rng) in seeds(200) {
        let mut settings = random_settings(&[Algorithm::Cdnl], &mut rng);
        let tunables = Arc::make_mut(&mut settings.tunables);
        // Without a cache or a rule that follows the band, it would take for ever.
        (tunables.cache_divisor, tunables.depth_score, tunables.bitset_rules) = (2, 100.0, [true; 3]);
        let is_large = seed % 10 == 0;
        let mut theory = random_formula(if is_large { rng.usize(250..330) } else { rng.usize(20..90) }, 6, &mut rng);
        // Many hidden variables would keep the components from splitting.
        for role in theory.roles.iter_mut().rev().skip(16) {
            *role = Role::Plain;
        }
        let long: Vec<_> = theory.vars().take(rng.usize(62..70)).map(|var| var.with(seed % 4 == 0)).collect();
        // They make the long clause matter.
        for pair in long.windows(2).filter(|_| seed % 2 == 0) {
            theory.add_clause([!pair[0], !pair[1]]);
        }
        theory.add_clause(long);
        let tally = cached(&theory, 1, &Settings::default());
        assert_eq!(on_bitsets(&theory, if seed % 7 == 0 { 3 } else { 1 }, &settings), tally, "seed {seed}");
        satisfiable += u64::from(!tally.is_zero());
    }
    assert!(satisfiable > 60, "{satisfiable}");
}

#[test]
fn a_stream_has_each_model_of_the_next_cost_once() {
    for_random_programs(2000, |program, rng| {
        let settings = random_settings(&[Algorithm::Cdnl], rng);
        let (mut theory, _) = complete(program, &settings).unwrap();
        hide_some(&mut theory, rng);
        let mut expected = models(&theory);
        let above =
            rng.choice(&expected).map(|model| model.1[..rng.usize(..=model.1.len())].to_vec()).filter(|_| rng.bool());
        expected.retain(|model| above.as_ref().is_none_or(|above| model.1[..above.len()] > above[..]));
        let least = tally(&expected).costs;
        expected.retain(|model| model.1 == least);
        let project = |model: &[bool]| theory.vars().map(|var| model[var.index()] && !theory.is_hidden(var)).collect();
        let mut left: BTreeSet<Vec<bool>> = expected.iter().map(|(model, _)| project(model)).collect();
        let mut stream = Stream::new(&theory, above.as_deref(), &settings);
        while let Ok(model) = stream.next(settings.tunables.slice) {
            if let Some(values) =
                model.map(|model| theory.vars().map(|var| model.is_true(var.positive())).collect::<Vec<_>>())
            {
                assert!(left.remove(&project(&values)) && expected.contains(&(values, stream.costs.clone())));
            }
        }
        assert!(left.is_empty());
    });
}

#[test]
fn enumeration_counts_the_optima_of_puzzles_whatever_others_have_proven() {
    for (seed, mut rng) in crate::testing::seeds(1500) {
        let (mut theory, settings) = (random_puzzle(&mut rng), random_settings(&[Algorithm::Cdnl], &mut rng));
        hide_some(&mut theory, &mut rng);
        let all = models(&theory);
        let expected = tally(&projections(all.clone(), |var| !theory.is_hidden(Var(var as u32))));
        let (job, mut least_costs) = (job(&theory, &settings), expected.costs.clone());
        if let Some(model) = rng.choice(all).filter(|_| rng.bool()) {
            least_costs[rng.usize(..theory.levels.len())] -= rng.i64(0..3);
            let best_costs = if rng.bool() { model.1 } else { expected.costs.clone() };
            job.board.note(Seen { best_costs: Some(best_costs), least_costs, models: 0 });
        }
        let threads = if seed % 4 == 0 { 3 } else { 1 };
        assert_eq!(finish(&Enumeration::new(&job).unwrap(), threads, &settings), expected, "seed {seed}");
        assert!(expected.is_zero() || job.board.seen().least_costs <= expected.costs, "seed {seed}");
    }
}
