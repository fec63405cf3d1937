//! The race of all engines against the definition of an answer set, and against the tables alone.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::*;
use crate::core::count::Count;
use crate::core::engine::{Engine, Guarded};
use crate::core::program::{Atom, HeadKind, Program, Rule, WeightBody};
use crate::core::settings::Algorithm;
use crate::core::value::Tally;
use crate::engines::structure::TablePlan;
use crate::engines::tables::Tables;
use crate::questions::counter::Counter;
use crate::testing::{self, answer_sets, banded_program, by_tables, for_random_programs, job, random_settings};

const ALGORITHMS: [Algorithm; 3] = [Algorithm::Auto, Algorithm::Auto, Algorithm::Cdnl];

fn count(program: &Program, settings: &Settings) -> Result<Count> {
    Counter { settings: settings.clone() }.count(program)
}

/// Also checks that all that was proven on the way is true.
fn checked(program: &Program, settings: &Settings) -> (Tally, &'static str) {
    let (Count { value, costs, stats, .. }, proven) = (count(program, settings).unwrap(), settings.control.proven());
    assert!(
        proven.lower_bound.is_none_or(|bound| bound <= value) && proven.best_costs.is_none_or(|best| best >= costs)
    );
    assert!(costs.is_empty() || proven.least_costs.is_none_or(|least| least <= costs));
    (Tally::new(costs, value), stats.algorithm)
}

fn pools() -> [rayon::ThreadPool; 2] {
    [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap())
}

#[test]
fn the_race_agrees_with_brute_force() {
    let pools = pools();
    for_random_programs(4000, |program, rng| {
        let (settings, pool) = (random_settings(&ALGORITHMS, rng), &pools[usize::from(rng.u8(..8) == 0)]);
        assert_eq!(pool.install(|| checked(program, &settings).0), testing::tally(&answer_sets(program)));
    });
}

#[test]
fn the_race_agrees_with_the_tables_on_larger_programs() {
    let (pools, mut algorithms, plain) = (pools(), BTreeSet::new(), Settings::default());
    let mut skipped = 0;
    for (seed, mut rng) in crate::testing::seeds(300) {
        let rng = &mut rng;
        let (program, settings) = (banded_program(rng.usize(20..=60), rng), random_settings(&ALGORITHMS, rng));
        let (theory, _) = prepare_for_tables(&program, &plain).unwrap();
        let Some((expected, _)) = by_tables(&job(&theory, &plain), 10_000_000) else {
            skipped += 1;
            continue;
        };
        let (found, algorithm) = pools[usize::from(seed % 16 == 0)].install(|| checked(&program, &settings));
        assert_eq!(found, expected, "seed {seed}");
        algorithms.insert(algorithm);
    }
    assert!(skipped < 60 * testing::scale(), "{skipped} programs were too wide to check");
    assert_eq!(algorithms, BTreeSet::from(["cdnl", "hybrid", "mixed"]));
}

/// Adds `size` queens that do not attack each other.
fn add_queens(program: &mut Program, size: usize) {
    let cells: Vec<Atom> = (0..size * size).map(|_| program.new_atom()).collect();
    program.add_rule(Rule { kind: HeadKind::Choice, head: &cells, body: &[], sum: None });
    let mut forbid = |body: &[_], sum| program.add_rule(Rule { kind: HeadKind::Disjunction, head: &[], body, sum });
    for row in cells.chunks(size) {
        forbid(&row.iter().map(|cell| cell.negative()).collect::<Vec<_>>(), None);
    }
    let lines = |cell: usize| [cell / size, cell % size, cell / size + cell % size, size + cell / size - cell % size];
    let weights = vec![1; size];
    for (direction, line) in (0..4).flat_map(|direction| (0..2 * size).map(move |line| (direction, line))) {
        let body: Vec<_> =
            (0..cells.len()).filter(|&c| lines(c)[direction] == line).map(|c| cells[c].positive()).collect();
        forbid(&body, Some(WeightBody { bound: 2, weights: &weights[..body.len()] }));
    }
}

fn boards(sizes: &[usize]) -> Program {
    let mut program = Program::default();
    for &size in sizes {
        add_queens(&mut program, size);
    }
    program
}

#[test]
fn wide_components_and_their_copies_multiply() {
    for algorithm in [Algorithm::Auto, Algorithm::Cdnl] {
        let counted = count(&boards(&[8, 7, 8]), &Settings { algorithm, ..Settings::default() }).unwrap();
        assert_eq!(counted.value(), &(92u32 * 40 * 92).into());
        assert!(counted.stats().reasons().count() >= 2);
    }
}

#[test]
fn a_component_with_no_answer_set_ends_a_hopeless_count() {
    let settings = Settings { simplify: false, ..Settings::default() };
    assert_eq!(count(&boards(&[30, 3, 31]), &settings).unwrap().value(), &0u8.into());
}

#[test]
fn a_cancelled_count_leaves_a_lower_bound() {
    let settings = Settings::default();
    let stopped = std::thread::scope(|scope| {
        let counting = scope.spawn(|| count(&boards(&[24, 6]), &settings));
        while settings.control.proven().lower_bound.is_none() && !counting.is_finished() {
            std::thread::yield_now();
        }
        settings.control.cancel();
        counting.join().unwrap()
    });
    assert_eq!(stopped.unwrap_err().kind(), crate::ErrorKind::Limit);
    assert!(settings.control.proven().lower_bound.is_some_and(|bound| bound > 0u8.into()));
}

#[test]
fn tables_win_where_the_width_is_low_and_search_where_models_are_few() {
    let (settings, narrow) = (Settings::default().repeatable(), testing::parse("{a; b; c}. :- a, b. :- b, c."));
    // Random constraints, about as many as can hold together, leave a wide graph and few answer sets.
    let (mut rng, mut wide) = (Rng::with_seed(1), Program::default());
    let atoms: Vec<Atom> = (0..100).map(|_| wide.new_atom()).collect();
    wide.choose(&atoms);
    for _ in 0..420 {
        let three = rng.choose_multiple(&atoms, 3).into_iter();
        wide.forbid(&three.map(|atom| if rng.bool() { atom.positive() } else { atom.negative() }).collect::<Vec<_>>());
    }
    for (program, algorithm) in [(narrow, "mixed"), (wide, "cdnl")] {
        assert_eq!(count(&program, &settings).unwrap().stats().algorithm(), algorithm);
    }
}

/// The Latin squares of order `size`.
fn latin_squares(size: usize) -> Program {
    let mut program = Program::default();
    let cells: Vec<Atom> = (0..size.pow(3)).map(|_| program.new_atom()).collect();
    program.add_rule(Rule { kind: HeadKind::Choice, head: &cells, body: &[], sum: None });
    let weights = vec![1; size];
    for step in [1, size, size * size] {
        for start in (0..cells.len()).filter(|cell| (cell / step).is_multiple_of(size)) {
            let line = (0..size).map(|place| cells[start + place * step]);
            let (none, some): (Vec<_>, Vec<_>) = line.map(|cell| (cell.negative(), cell.positive())).unzip();
            for (body, sum) in [(&none, None), (&some, Some(WeightBody { bound: 2, weights: &weights }))] {
                program.add_rule(Rule { kind: HeadKind::Disjunction, head: &[], body, sum });
            }
        }
    }
    program
}

#[test]
fn a_trial_corrects_the_prediction_for_sparse_tables() {
    let settings = Settings::default();
    let job = job(&prepare_for_tables(&latin_squares(6), &settings).unwrap().0, &settings);
    job.board.post_plan(TablePlan::new(job.shape(), &settings).unwrap(), 1.0);
    let tables = Guarded::new(Tables::new(&job, Vec::new()).unwrap());
    let predicted = tables.outlook().forecast;
    assert!(testing::run(&tables, 2_000_000, &settings).is_none());
    let estimate = tables.outlook().forecast;
    assert!(estimate < predicted / 10.0, "{estimate} against {predicted}");
}
