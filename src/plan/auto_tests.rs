//! The race against the definition of an answer set, and against the tables alone.

use std::cell::RefCell;
use std::collections::BTreeSet;

use fastrand::Rng;

use super::*;
use crate::program::{Atom, HeadKind, Rule, WeightBody};
use crate::testing::{self, answer_sets, banded_program, for_random_programs};

fn stressed(rng: &mut Rng) -> Settings {
    let algorithm = if rng.u8(..3) == 0 { Algorithm::Cdnl } else { Algorithm::Auto };
    Settings { algorithm, seed: rng.u64(..), simplify: rng.bool(), stress: true, ..Settings::default() }
}

/// Also checks that all that was reported on the way is true.
fn raced(program: &Program, settings: &Settings, stats: &mut Stats) -> Tally {
    let (theory, _) = prepare(program, &[], settings, stats).unwrap();
    let reports = RefCell::new(Vec::new());
    let found = tally(&theory, settings, stats, &|seen| reports.borrow_mut().push(seen)).unwrap();
    assert!(reports.take().iter().all(|seen| seen.costs >= found.costs && seen.count <= found.count));
    found
}

fn pools() -> [rayon::ThreadPool; 2] {
    [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap())
}

#[test]
fn the_race_agrees_with_brute_force() {
    let pools = pools();
    for_random_programs(4000, |program, rng| {
        let (settings, pool) = (stressed(rng), &pools[usize::from(rng.u8(..8) == 0)]);
        let found = pool.install(|| raced(program, &settings, &mut Stats::default()));
        assert_eq!(found, testing::tally(&answer_sets(program)));
    });
}

#[test]
fn the_race_agrees_with_the_tables_on_larger_programs() {
    let scale = crate::testing::scale();
    let (pools, mut algorithms) = (pools(), BTreeSet::new());
    for seed in 0..300 * scale {
        let rng = &mut Rng::with_seed(seed);
        let (program, settings, plain) = (banded_program(rng.usize(20..=60), rng), stressed(rng), Settings::default());
        let (theory, _) = prepare(&program, &[], &plain, &mut Stats::default()).unwrap();
        if let Some(expected) = Route::new(&theory, &plain).unwrap().tally(10_000_000, &mut Stats::default()).unwrap() {
            let mut stats = Stats::default();
            let found = pools[usize::from(seed % 16 == 0)].install(|| raced(&program, &settings, &mut stats));
            assert_eq!(found, expected, "seed {seed}");
            algorithms.insert(stats.algorithm);
        }
    }
    assert_eq!(algorithms, BTreeSet::from(["cdnl", "hybrid", "mixed"]));
}

/// Adds `size` queens that do not attack each other.
fn add_queens(program: &mut Program, size: usize) {
    let cells: Vec<Atom> = (0..size * size).map(|_| program.new_atom()).collect();
    program.add_rule(Rule { kind: HeadKind::Choice, head: &cells, body: &[], sum: None });
    let mut forbid = |body: &[_], sum| program.add_rule(Rule { kind: HeadKind::Disjunction, head: &[], body, sum });
    cells.chunks(size).for_each(|row| forbid(&row.iter().map(|cell| cell.negative()).collect::<Vec<_>>(), None));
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
    sizes.iter().for_each(|&size| add_queens(&mut program, size));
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
    let (theory, _) = prepare(&boards(&[24, 6]), &[], &settings, &mut Stats::default()).unwrap();
    let report = |seen| {
        publish(seen, &settings);
        settings.control.cancel();
    };
    assert_eq!(tally(&theory, &settings, &mut Stats::default(), &report).unwrap_err().kind(), ErrorKind::Limit);
    assert!(settings.control.proven().lower_bound.is_some_and(|bound| bound > 0u8.into()));
}

#[test]
fn the_outlook_names_the_engine_that_counts() {
    let (settings, narrow) = (Settings::default(), testing::parse("{a; b; c}. :- a, b. :- b, c."));
    for (program, algorithm) in [(narrow, "mixed"), (boards(&[9]), "cdnl")] {
        let (theory, _) = prepare(&program, &[], &settings, &mut Stats::default()).unwrap();
        assert_eq!(expects_tables(&Route::new(&theory, &settings).unwrap()), algorithm == "mixed");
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
fn a_try_corrects_the_prediction_for_sparse_tables() {
    let settings = Settings::default();
    let (theory, _) = prepare(&latin_squares(6), &[], &settings, &mut Stats::default()).unwrap();
    let (route, mut trials) = (Route::new(&theory, &settings).unwrap(), trials::Trials::default());
    assert!(!trials.is_worth_a_bet(&route, 1 << 40, true));
    assert_eq!(trials.run(&route, 16_000_000, false, &mut Stats::default()).unwrap(), None);
    let (estimate, predicted) = (trials.estimate(&route), route.work());
    assert!(estimate < predicted / 10.0, "{estimate} against {predicted}");
}
