//! The tables against the definition of an answer set.

use decompositions::Decomposition;

use super::parts::{Parts, pace};
use super::*;
use crate::memory::Memory;
use crate::program::Program;
use crate::tables::{Budget, Stop};
use crate::testing::{answer_sets, for_random_programs, models, parse, tally};

const TABLES: [Algorithm; 3] = [Algorithm::Auto, Algorithm::Prim, Algorithm::Inc];

fn random_settings(rng: &mut fastrand::Rng) -> Settings {
    let (algorithm, seed) = (TABLES[rng.usize(..3)], rng.u64(..));
    Settings { algorithm, seed, simplify: rng.bool(), stress: rng.u8(..4) > 0, ..Settings::default() }
}

/// Runs `check` on the tables of `program` unless they would be large, as an unfolded sum can make them.
fn with_route(program: &Program, settings: &Settings, check: impl FnOnce(Route<'_>)) {
    let (theory, _) = prepare(program, &[], settings, &mut Stats::default()).unwrap();
    let route = Route::new(&theory, settings).unwrap();
    if route.decomposition.work(&route.graph) < 1e6 {
        check(route);
    }
}

#[test]
fn every_algorithm_agrees_with_brute_force_on_any_threads() {
    let pools = [1, 2, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    for_random_programs(6000, |program, rng| {
        let (settings, pool) = (random_settings(rng), &pools[rng.usize(..3)]);
        with_route(program, &settings, |route| {
            let found = pool.install(|| route.tally(u64::MAX, &mut Stats::default()));
            assert_eq!(found.unwrap(), Some(tally(&answer_sets(program))));
        });
    });
}

#[test]
fn any_elimination_order_gives_the_same_count() {
    for_random_programs(2000, |program, rng| {
        with_route(program, &random_settings(rng), |mut route| {
            let mut order: Vec<u32> = (0..route.graph.vertex_count() as u32).collect();
            rng.shuffle(&mut order);
            route.decomposition = Decomposition::from_order(&route.graph, &order);
            if route.decomposition.work(&route.graph) < 1e5 {
                assert_eq!(route.tally(u64::MAX, &mut Stats::default()).unwrap(), Some(tally(&answer_sets(program))));
            }
        });
    });
}

#[test]
fn parts_share_out_the_models_and_every_arithmetic_counts_them() {
    for_random_programs(2000, |program, rng| {
        let settings = Settings { opt_mode: OptMode::Ignore, ..random_settings(rng) };
        with_route(program, &settings, |route| {
            let memory = Memory::exactly(1 << 30);
            let budget = Budget::new(u64::MAX, &memory, &settings.control);
            let (mut refusals, mut totals) = (rng.usize(..4), [0u32, 0].map(num_bigint::BigUint::from));
            let outcome = Parts::new(&route, &budget).and_then(|parts| {
                parts.for_each(&[], &[], &mut Stats::default(), |circuit, _| {
                    if refusals > 0 && rng.bool() {
                        refusals -= 1;
                        return Err(Stop::Memory);
                    }
                    assert!(circuit.count(0, pace(&settings))?.bits() <= circuit.rough_bits());
                    totals[0] += circuit.count_with_residues(600, 0, pace(&settings))?;
                    totals[1] += circuit.count_with_long_numbers(pace(&settings))?;
                    Ok(())
                })
            });
            if !matches!(outcome, Err(Stop::Memory)) {
                assert_eq!(totals, [(); 2].map(|()| answer_sets(program).len().into()));
            }
        });
    });
}

/// Subgraphs in which all or some vertices are reached from the first, with bounds on the arcs into and out of each.
#[test]
fn bounded_degrees_seal_nodes_rightly() {
    let mut sealed = 0;
    for seed in 0..800 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let size = rng.u8(3..6);
        let mut arcs: Vec<(u8, u8)> =
            (0..size).flat_map(|u| (0..size).map(move |v| (u, v))).filter(|(u, v)| u != v).collect();
        rng.shuffle(&mut arcs);
        arcs.truncate(12);
        let vertex = |number: u8| char::from(b'a' + number);
        let mut text = String::new();
        for (&(u, v), arc) in arcs.iter().zip((size..).map(vertex)) {
            let from = if u == 0 { String::new() } else { format!(", {}", vertex(u)) };
            text += &format!("{{{arc}}}. {} :- {arc}{from}. ", vertex(v));
        }
        let (bounds_out, reaches_all) = (rng.u8(..4) > 0, rng.bool());
        for (number, is_out) in (0..size).flat_map(|number| [(number, false), (number, true)]) {
            let ends = arcs.iter().zip(size..).filter(|&(&(u, v), _)| number == if is_out { u } else { v });
            let ends: Vec<String> = ends.map(|(_, arc)| vertex(arc).to_string()).collect();
            text += &format!(
                ":- {} {{{}}}. ",
                if (bounds_out || !is_out) && rng.u8(..8) > 0 { 2 } else { 9 },
                ends.join(", ")
            );
            text += &format!(
                ":- not {0}{1}. ",
                vertex(number),
                if reaches_all || rng.bool() { String::new() } else { format!(", {}", vertex(number)) }
            );
        }
        let settings = Settings { seed: 3 * seed, stress: rng.bool(), ..Settings::default() };
        let (theory, _) = prepare(&parse(&text), &[], &settings, &mut Stats::default()).unwrap();
        let route = Route::new(&theory, &settings).unwrap();
        sealed += route.network.seals.of_node.len();
        assert_eq!(route.tally(u64::MAX, &mut Stats::default()).unwrap(), Some(tally(&models(&theory))), "{text}");
    }
    assert!(sealed > 300, "only {sealed} nodes had seals");
}

#[test]
fn the_first_example_of_the_paper_has_three_answer_sets() {
    let program = parse("{a; b} :- c. c :- 1 {b = 1, not a = 1}. d | a.");
    for (algorithm, simplify) in TABLES.into_iter().flat_map(|algorithm| [(algorithm, false), (algorithm, true)]) {
        let settings = Settings { algorithm, simplify, ..Settings::default() };
        assert_eq!(count(&program, &settings).unwrap().value(), &3u8.into());
    }
}
