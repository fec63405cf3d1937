//! The tables against the definition of an answer set.

use decompositions::Decomposition;

use super::*;
use crate::core::circuit::{Models, Pace, Scope, Spare, Target};
use crate::core::memory::Memory;
use crate::core::program::Program;
use crate::core::settings::{Algorithm, OptMode, Settings};
use crate::core::value::{Integers, Magnitudes, Moduli, Tally};
use crate::engines::shape::Shape;
use crate::plan::prepare_for_tables;
use crate::questions::counter::Counter;
use crate::testing::{answer_sets, for_random_programs, models, parse, random_settings, tally, tally_of};

const TABLES: [Algorithm; 3] = [Algorithm::Auto, Algorithm::Prim, Algorithm::Inc];

/// Runs `check` on the tables of `program` unless they would be large, as an unfolded sum can make them.
fn with_plan(program: &Program, settings: &Settings, check: impl FnOnce(TablePlan)) {
    let (theory, _) = prepare_for_tables(program, settings).unwrap();
    let plan = TablePlan::new(&Shape::new(theory.clone()), settings).unwrap();
    if plan.decomposition.work(&plan.graph) < 1e6 {
        check(plan);
    } else {
        crate::testing::skip();
    }
}

fn compile(plan: &TablePlan, sink: &Sink) -> Result<Option<(Compiled, Sizes)>, Stop> {
    match super::compile(plan.clone(), Vec::new(), sink.clone()) {
        Err(Stop::Refuted) => Ok(None),
        outcome => outcome.map(Some),
    }
}

fn count(plan: &TablePlan) -> Tally {
    tally_of(compile(plan, &Sink::counting(&plan.settings)).unwrap().map(|found| found.0))
}

#[test]
fn every_algorithm_agrees_with_brute_force_on_any_threads() {
    let pools = [1, 2, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    for_random_programs(6000, |program, rng| {
        let (settings, pool) = (random_settings(&TABLES, rng), &pools[rng.usize(..3)]);
        with_plan(program, &settings, |plan| assert_eq!(pool.install(|| count(&plan)), tally(&answer_sets(program))));
    });
}

#[test]
fn any_elimination_order_gives_the_same_count() {
    for_random_programs(2000, |program, rng| {
        with_plan(program, &random_settings(&TABLES, rng), |mut plan| {
            let mut order: Vec<u32> = (0..plan.graph.vertex_count() as u32).collect();
            rng.shuffle(&mut order);
            plan.decomposition = Decomposition::from_order(&plan.graph, &order);
            if plan.decomposition.work(&plan.graph) < 1e5 {
                assert_eq!(count(&plan), tally(&answer_sets(program)));
            } else {
                crate::testing::skip();
            }
        });
    });
}

#[test]
fn parts_share_out_the_models_under_a_memory_limit() {
    let with_parts = std::cell::Cell::new(0);
    for_random_programs(3000, |program, rng| {
        let settings = random_settings(&TABLES, rng);
        with_plan(program, &settings, |plan| {
            if plan.theory.var_count > 10 {
                return crate::testing::skip();
            }
            // The least memory in which the tables get through is where they need parts, if they ever do.
            for bytes in (8..80).map(|step| 1.25f64.powi(step) as usize * 50) {
                let settings = Settings { memory: Memory::exactly(bytes), ..settings.clone() };
                if let Ok(found) = compile(&plan, &Sink::counting(&settings)) {
                    let (compiled, sizes) = found.unzip();
                    with_parts.set(
                        with_parts.get()
                            + u64::from(sizes.iter().flatten().any(|size| size.0 == "parts" && size.1 > 1)),
                    );
                    return assert_eq!(tally_of(compiled), tally(&answer_sets(program)));
                }
            }
            panic!("the tables never fit");
        });
    });
    assert!(with_parts.get() > 50, "{with_parts:?}");
}

#[test]
fn every_arithmetic_counts_the_circuit() {
    for_random_programs(2000, |program, rng| {
        let settings = Settings { opt_mode: OptMode::Ignore, ..random_settings(&TABLES, rng) };
        with_plan(program, &settings, |plan| {
            let (sink, pace) = (
                Sink { target: Target::Circuit, scope: Scope::ALL, ..Sink::counting(&settings) },
                Pace::new(&settings),
            );
            let expected = num_bigint::BigUint::from(answer_sets(program).len());
            let Some(Models::Circuits(circuits, _)) = compile(&plan, &sink).unwrap().map(|all| all.0.models) else {
                return assert_eq!(expected, 0u8.into());
            };
            assert!(expected.bits() <= circuits[0].rough_bits());
            assert_eq!(circuits[0].count_with_residues(600, 0, pace).unwrap(), expected);
            assert_eq!(circuits[0].count_with_long_numbers(pace).unwrap(), expected);
        });
    });
}

/// Subgraphs in which all or some vertices are reached from the first, with bounds on the arcs into and out of each.
#[test]
fn bounded_degrees_close_nodes_rightly() {
    let mut bounded = 0;
    for (_, mut rng) in crate::testing::seeds(800) {
        let rng = &mut rng;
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
        let mut settings = Settings { simplify: true, ..random_settings(&[Algorithm::Auto], rng) };
        Arc::make_mut(&mut settings.tunables).longest_clique = if rng.bool() { 1 } else { 4 };
        let (theory, _) = prepare_for_tables(&parse(&text), &settings).unwrap();
        let plan = TablePlan::new(&Shape::new(theory.clone()), &settings).unwrap();
        bounded += plan.network.degree_bounds.of_node.len();
        assert_eq!(count(&plan), tally(&models(&theory)), "{text}");
    }
    assert!(bounded > 300, "only {bounded} nodes had degree bounds");
}

#[test]
fn the_first_example_of_the_paper_has_three_answer_sets() {
    let program = parse("{a; b} :- c. c :- 1 {b = 1, not a = 1}. d | a.");
    for (algorithm, simplify) in TABLES.into_iter().flat_map(|algorithm| [(algorithm, false), (algorithm, true)]) {
        let settings = Settings { algorithm, simplify, ..Settings::default() };
        assert_eq!(Counter { settings }.count(&program).unwrap().value(), &3u8.into());
    }
}

/// Covers and dominating sets of a random graph, some of them with costs.
fn neighbourly_program(rng: &mut fastrand::Rng) -> Program {
    let (size, mut text) = (rng.u8(5..11), String::new());
    let name = |vertex: u8| char::from(b'a' + vertex);
    let edges: Vec<(u8, u8)> =
        (0..size).flat_map(|v| (0..v).map(move |u| (u, v))).filter(|_| rng.u8(..5) < 2).collect();
    let is_cover = rng.bool();
    for &(u, v) in edges.iter().filter(|_| is_cover) {
        text += &format!("{} | {}. ", name(u), name(v));
    }
    for vertex in (0..size).filter(|_| !is_cover) {
        let others =
            edges.iter().filter(|edge| edge.0 == vertex || edge.1 == vertex).map(|(u, v)| name(u + v - vertex));
        let body: String = others.map(|other| format!(", not {other}")).collect();
        text += &format!("{{{0}}}. :- not {0}{body}. ", name(vertex));
    }
    if rng.u8(..4) == 0 {
        let costs: Vec<String> = (0..size).map(|vertex| format!("{} = {}", name(vertex), rng.u8(1..3))).collect();
        text += &format!("minimize 0 {{{}}}.", costs.join(", "));
    }
    parse(&text)
}

#[test]
fn joins_in_any_arrangement_and_basis_give_the_same_counts_and_marginals() {
    let (mut rejoined, mut transformed) = (0, 0);
    for (seed, mut rng) in crate::testing::seeds(600) {
        let program = neighbourly_program(&mut rng);
        let settings = Settings { simplify: false, ..random_settings(&[Algorithm::Auto, Algorithm::Inc], &mut rng) };
        let (theory, _) = prepare_for_tables(&program, &settings).unwrap();
        let mut plan = TablePlan::new(&Shape::new(theory.clone()), &settings).unwrap();
        plan.improve(100_000).unwrap();
        rejoined += u64::from(plan.is_rejoined());
        assert_eq!(count(&plan), tally(&answer_sets(&program)), "seed {seed}");

        let sink = Sink { target: Target::Circuit, scope: Scope::ALL, ..Sink::counting(&settings) };
        let Some((Compiled { models: Models::Circuits(circuits, _), .. }, _)) = compile(&plan, &sink).unwrap() else {
            continue;
        };
        let (circuit, pace, moduli) = (&circuits[0], Pace::new(&settings), Moduli::new(64));
        transformed += u64::from(circuit.gates.iter().any(|gate| gate.least_work() < gate.work()));
        let plain = circuit.marginals(&Integers, theory.var_count, pace).unwrap();
        assert_eq!(moduli.integers(&[circuit.marginals(&moduli.passes[0], theory.var_count, pace).unwrap()]), plain);
        let bound = circuit.evaluate(&Magnitudes, &Spare::new(0), pace).unwrap();
        assert!(plain[2 * theory.var_count].bits() <= bound.bits(), "seed {seed}");
    }
    assert!(rejoined > 300 && transformed > 50, "{rejoined} {transformed}");
}

/// Long clauses as cliques leave many rows that are alike.
#[test]
fn merged_rows_keep_counts_and_costs_and_make_tables_smaller() {
    let mut smaller = 0;
    for (seed, mut rng) in crate::testing::seeds(3000) {
        let mut theory = crate::testing::random_formula(rng.usize(6..=13), rng.usize(5..=9), &mut rng);
        theory.roles.clear();
        let (expected, theory, settings) =
            (tally(&models(&theory)), Arc::new(theory), random_settings(&TABLES, &mut rng));
        let [merged, apart] = [0, usize::MAX].map(|fewest| {
            let mut settings = settings.clone();
            Arc::make_mut(&mut settings.tunables).fewest_merged_rows = fewest;
            let (compiled, sizes) =
                compile(&TablePlan::new(&Shape::new(theory.clone()), &settings).unwrap(), &Sink::counting(&settings))
                    .unwrap()
                    .unzip();
            assert_eq!(tally_of(compiled), expected, "seed {seed}");
            sizes.and_then(|sizes| Some(sizes.first()?.1))
        });
        smaller += u64::from(merged < apart);
    }
    assert!(smaller > 30, "{smaller}");
}

#[test]
fn tables_that_began_on_the_first_plan_see_that_a_rejoined_one_is_better() {
    let (mut program, side, settings) = (crate::core::program::Program::default(), 9, Settings::default());
    let reached = Vec::from_iter((0..side * side).map(|_| program.new_atom()));
    program.derive(&reached[..1], &[]);
    program.require(&[reached[side * side - 1].positive()]);
    let across = (1..side * side).filter(|cell| cell % side > 0).map(|cell| [cell - 1, cell]);
    for [one, other] in across.chain((side..side * side).map(|cell| [cell - side, cell])) {
        let link = program.new_atom();
        program.choose(&[link]);
        for (from, to) in [(one, other), (other, one)] {
            program.derive(&[reached[to]], &[reached[from].positive(), link.positive()]);
        }
    }
    let (theory, _) = crate::plan::prepare_for_tables(&program, &settings).unwrap();
    let first = TablePlan::new(&Shape::new(theory), &settings).unwrap();
    let mut later = first.clone();
    for _ in 0..3 {
        later.improve(later.next_improvement()).unwrap();
    }
    // Only the later one's work has the surcharges, which hides most of the gain.
    let (share, seeming) = (later.share_of(&first), later.work() / first.work());
    assert!(later.is_rejoined() && share < seeming.min(1.0) / 4.0, "{share} {seeming}");
}
