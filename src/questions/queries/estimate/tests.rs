//! Calibration: each method on its own, on programs whose count is known.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use num_rational::BigRational;

use crate::core::program::{Atom, HeadKind, Program, Rule, VariableWeights, WeightBody};
use crate::core::tunables::Tunables;
use crate::testing::{banded_program, for_random_programs, parse, seeds};
use crate::{Accuracy, Control, Counter, ErrorKind, Guarantee};

const METHODS: [&str; 4] = ["plain_sampling", "particles", "hashing", "buckets"];

/// For each guarantee, the intervals and the misses among them.
#[derive(Default)]
struct Record(Mutex<BTreeMap<Guarantee, (u32, u32)>>);

/// With just `method`.
fn counter(method: &str, seed: u64) -> Counter {
    let mut counter = Counter::new().threads(1).control(&Control::new()).seed(seed);
    let tunables = Arc::make_mut(&mut counter.settings.tunables);
    (tunables.slice, tunables.lone_particles) = (50_000, seed.is_multiple_of(4));
    tunables.bucket_widths = if seed.is_multiple_of(3) { [1, 1, 1, 1, 1, 2, 2] } else { [2, 2, 3, 3, 4, 4, 5] };
    let off = METHODS.into_iter().filter(|&own| own != method).chain(["exact"]);
    off.fold(counter, |counter, name| counter.set(name, "false").unwrap())
}

impl Record {
    fn check(&self, program: &Program, methods: &[&str], accuracy: Accuracy, rng: &mut Rng) {
        let count = Counter::new().threads(1).weigh(program).unwrap();
        let truth = count.value().to_f64();
        // Samples cannot show that there is no answer set, or that a probability is 1.
        for method in
            methods.iter().filter(|&&method| method == "hashing" || truth > 0.0 && !(0.999..=1.0).contains(&truth))
        {
            let counter = counter(method, rng.u64(..));
            let estimate = counter.estimate(program, accuracy).unwrap_or_else(|error| {
                assert!(error.kind() == ErrorKind::Limit && *method != "particles", "{error}");
                counter.settings.control.estimate().unwrap()
            });
            let [least, lower, value, upper, most] = [
                estimate.certain_lower(),
                estimate.lower(),
                estimate.value(),
                estimate.upper(),
                estimate.certain_upper(),
            ]
            .map(|number| number.to_f64());
            assert!(least <= truth && truth <= most, "{method}: {truth} is not in {estimate:?}");
            assert!([least, lower, value, upper, most].is_sorted() || lower > upper, "{method}: {estimate:?}");
            if estimate.known.is_narrow() {
                assert!(upper <= lower * (1.0 + accuracy.error()).powi(2), "{method}: {estimate:?}");
                assert!(truth == 0.0 || estimate.optimum() == count.optimum(), "{method}: {estimate:?}");
                let mut all = self.0.lock().unwrap();
                let (intervals, misses) = all.entry(estimate.guarantee()).or_default();
                (*intervals, *misses) = (*intervals + 1, *misses + u32::from(truth < lower || upper < truth));
            }
        }
    }

    fn assert_calibrated(self, accuracy: Accuracy, expected: &[(Guarantee, u32)]) {
        let all = self.0.into_inner().unwrap();
        println!("{all:?}");
        for (guarantee, &(intervals, misses)) in &all {
            let allowed = if *guarantee > Guarantee::Certain { 1.0 - accuracy.confidence() } else { 0.0 };
            assert!(f64::from(misses) <= allowed * f64::from(intervals), "{all:?}");
        }
        assert!(expected.iter().all(|(guarantee, least)| all[guarantee].0 >= *least), "{all:?}");
    }
}

/// Perhaps with a projection, weights and an assumption.
fn varied(program: &Program, rng: &mut Rng) -> Program {
    let (mut program, fraction) =
        (program.clone(), |top: i32, bottom: i32| BigRational::new(top.into(), bottom.into()));
    let mut atoms: Vec<Atom> = (0..program.atom_count() as u32).map(Atom).collect();
    if rng.u8(..6) == 0 {
        program.require(&[atoms[rng.usize(..atoms.len())].negative()]);
    }
    if rng.u8(..3) == 0 {
        atoms.retain(|_| rng.u8(..4) > 0);
        program.projection = Some(atoms.clone());
        program.project();
    }
    if rng.u8(..3) == 0 {
        let (is_chance, least) = (rng.bool(), rng.i32(0..2));
        for atom in atoms.into_iter().filter(|_| rng.bool()).collect::<Vec<_>>() {
            let tenths = rng.i32(least..10);
            let if_false = if is_chance { fraction(10 - tenths, 10) } else { fraction(2, 3) };
            program.literal_weights.push(VariableWeights { atom, if_true: fraction(tenths, 10), if_false });
        }
    }
    program
}

#[test]
fn intervals_hold_the_counts_of_tiny_programs() {
    let (record, accuracy) = (Record::default(), Accuracy::new(0.5, 0.9).unwrap());
    for_random_programs(300, |program, rng| record.check(&varied(program, rng), &METHODS, accuracy, rng));
    record
        .assert_calibrated(accuracy, &[(Guarantee::Certain, 100), (Guarantee::Proven, 20), (Guarantee::Empirical, 20)]);
}

#[test]
fn intervals_hold_the_counts_of_larger_programs() {
    let (record, accuracy) = (Record::default(), Accuracy::new(0.3, 0.9).unwrap());
    for (_, mut rng) in seeds(60) {
        let program = varied(&banded_program(rng.usize(15..35), &mut rng), &mut rng);
        record.check(&program, &METHODS[1..], accuracy, &mut rng);
    }
    record.assert_calibrated(accuracy, &[(Guarantee::Proven, 5), (Guarantee::Empirical, 15)]);
}

/// Chooses among the arcs of a ring with chords, and derives what they reach from the first node. Returns the arcs and
/// the nodes. A ring that is not `directed` has one atom for both directions.
fn network(
    program: &mut Program,
    size: usize,
    directed: bool,
    rng: &mut Rng,
) -> (Vec<(usize, usize, Atom)>, Vec<Atom>) {
    let (nodes, mut arcs) = (Vec::from_iter((0..size).map(|_| program.new_atom())), Vec::new());
    for (a, b) in (0..size).flat_map(|a| (0..a).map(move |b| (a, b))) {
        if a == b + 1 || rng.usize(..size) < if directed { 3 } else { 1 } {
            let there = program.new_atom();
            let back = if directed { program.new_atom() } else { there };
            arcs.push((b, a, there));
            arcs.extend((rng.u8(..8) > 0).then_some((a, b, back)));
        }
    }
    for &(source, target, atom) in &arcs {
        program.choose(&[atom]);
        program.derive(&[nodes[target]], &[nodes[source].positive(), atom.positive()]);
    }
    program.derive(&nodes[..1], &[]);
    (arcs, nodes)
}

#[test]
fn intervals_hold_the_counts_of_paths_and_tours() {
    let (record, accuracy) = (Record::default(), Accuracy::new(0.2, 0.9).unwrap());
    for (_, mut rng) in seeds(40) {
        let (mut program, size, kind) = (Program::default(), rng.usize(7..14), rng.u8(..4));
        let (arcs, nodes) = network(&mut program, size, true, &mut rng);
        for (node, atom) in nodes.iter().enumerate() {
            let at = |end: fn(&(usize, usize, Atom)) -> usize| {
                Vec::from_iter(arcs.iter().filter(|arc| end(arc) == node).map(|arc| arc.2.positive()))
            };
            let (leaving, entering) = (at(|arc| arc.0), at(|arc| arc.1));
            program.at_most_one(&leaving);
            program.at_most_one(&entering);
            for &arc in &leaving {
                program.forbid(&[arc, atom.negative()]);
            }
            // Any path, one through some stops, one to a goal, or a tour.
            match kind {
                1 if rng.u8(..4) == 0 => program.require(&[atom.positive()]),
                2 if node + 1 == size => {
                    program.require(&Vec::from_iter(leaving.iter().map(|&arc| !arc).chain([atom.positive()])));
                }
                3 => program.forbid(&Vec::from_iter(leaving.iter().map(|&arc| !arc))),
                _ => {}
            }
        }
        record.check(&varied(&program, &mut rng), &["particles", "buckets"], accuracy, &mut rng);
    }
    record.assert_calibrated(accuracy, &[(Guarantee::Empirical, 15)]);
}

#[test]
fn intervals_hold_the_chances_of_rare_failures() {
    let (record, accuracy) = (Record::default(), Accuracy::new(0.1, 0.9).unwrap());
    for (_, mut rng) in seeds(20) {
        let (mut program, size) = (Program::default(), rng.usize(8..20));
        let (mut arcs, nodes) = network(&mut program, size, false, &mut rng);
        program.require(&[nodes[size / 2].positive(), nodes[size - 1].positive()]);
        arcs.dedup_by_key(|arc| arc.2);
        for (.., atom) in arcs {
            let if_false = BigRational::new(rng.i32(1..6).into(), 100.into());
            let if_true = BigRational::from_integer(1.into()) - &if_false;
            program.literal_weights.push(VariableWeights { atom, if_true, if_false });
        }
        record.check(&program, &["plain_sampling"], accuracy, &mut rng);
    }
    record.assert_calibrated(accuracy, &[(Guarantee::Proven, 10)]);
}

#[test]
fn intervals_hold_the_counts_of_tilings_and_packings() {
    let (record, accuracy) = (Record::default(), Accuracy::new(0.2, 0.9).unwrap());
    for (_, mut rng) in seeds(16) {
        let (mut program, width, is_tiling) = (Program::default(), rng.usize(6..9), rng.bool());
        let mut cells = vec![Vec::new(); 8 * width];
        for cell in 0..cells.len() {
            for other in [cell + 1, cell + width, cell + width + 1, cell + 2] {
                if other < cells.len() && (other <= cell + width && other != cell + 2 || rng.u8(..3) == 0) {
                    let piece = program.new_atom();
                    program.choose(&[piece]);
                    cells[cell].push(piece.positive());
                    cells[other].push(piece.positive());
                }
            }
        }
        for pieces in cells {
            program.at_most_one(&pieces);
            if is_tiling {
                program.forbid(&Vec::from_iter(pieces.iter().map(|&piece| !piece)));
            }
        }
        record.check(&program, &["buckets"], accuracy, &mut rng);
    }
    record.assert_calibrated(accuracy, &[(Guarantee::Empirical, 8)]);
}

#[test]
fn the_bounds_beside_a_count_hold_it() {
    let narrowed = Mutex::new(0);
    for_random_programs(300, |program, rng| {
        let (program, mut counter) = (varied(program, rng), Counter::new().threads(1).control(&Control::new()));
        let small = Tunables { bounds_time: (0, 0), slice: 40, ..Tunables::small(rng) };
        counter.settings.tunables = small.into();
        let truth = counter.weigh(&program).unwrap().value().to_f64();
        let bounds = counter.settings.control.estimate().unwrap();
        let [lower, upper] = [bounds.certain_lower(), bounds.certain_upper()].map(|end| end.to_f64());
        assert!(lower <= truth && truth <= upper, "{truth} is not in {bounds:?}");
        *narrowed.lock().unwrap() += u32::from(lower > 1.0 && upper < 1.1 * lower);
    });
    assert!(narrowed.into_inner().unwrap() >= 10);
}

/// In both programs, a guide that has settled on one kind of answer set would never come to the other.
#[test]
fn guided_samples_find_both_halves() {
    let (record, accuracy) = (Record::default(), Accuracy::new(0.15, 0.99).unwrap());
    for (_, mut rng) in seeds(2) {
        let mut program = Program::default();
        let atoms: Vec<Atom> = (0..41).map(|_| program.new_atom()).collect();
        program.choose(&atoms);
        let (left, right, mut switched) = (&atoms[1..21], &atoms[21..], program.clone());
        for (a, b) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b))).filter(|_| rng.u8(..4) > 0) {
            program.forbid(&[a.positive(), b.positive()]);
        }
        for (own, switch) in [(left, atoms[0].positive()), (right, atoms[0].negative())] {
            let (many, body) = (switched.new_atom(), own.iter().map(|atom| atom.positive()).collect::<Vec<_>>());
            let sum = Some(WeightBody { bound: 3, weights: &[1; 20] });
            switched.add_rule(Rule { kind: HeadKind::Disjunction, head: &[many], body: &body, sum });
            switched.forbid(&[switch, many.positive()]);
        }
        for program in [program, switched] {
            record.check(&program, &["particles", "buckets"], accuracy, &mut rng);
        }
    }
    record.assert_calibrated(accuracy, &[(Guarantee::Empirical, 2)]);
}

#[test]
fn only_minimal_sets_are_estimated() {
    let (mut program, record, accuracy) =
        (parse("{a; b; c; d}. :- not a, not b. :- not c, not d."), Record::default(), Accuracy::default());
    for atom in (0..4).map(Atom) {
        program.add_name(&[b'a' + atom.0 as u8], &[atom.positive()]);
    }
    program.keep_subsets(crate::Subsets::Minimal);
    record.check(&program, &METHODS, accuracy, &mut Rng::with_seed(1));
    record.assert_calibrated(accuracy, &[(Guarantee::Certain, 1)]);
}

#[test]
fn near_one_the_error_applies_to_the_complement() {
    let mut program = parse("{a; b; c}. d :- a, b. d :- c. :- not d.");
    let [if_true, if_false] = [9, 1].map(|tenths| BigRational::new(tenths.into(), 10.into()));
    let weights =
        (0..3).map(|atom| VariableWeights { atom: Atom(atom), if_true: if_true.clone(), if_false: if_false.clone() });
    program.literal_weights.extend(weights);
    let estimate = counter("plain_sampling", 1).estimate(&program, Accuracy::default()).unwrap();
    let [least, most] = [estimate.upper(), estimate.lower()].map(|end| 1.0 - end.to_f64());
    assert!(least < 0.019 && 0.019 < most && most <= 1.21 * least, "{estimate:?}");

    program.literal_weights[0].if_false *= BigRational::from_integer((-1).into());
    assert!(Counter::new().estimate(&program, Accuracy::default()).unwrap_err().to_string().contains("negative"));
}

#[test]
fn a_seed_repeats_on_any_number_of_threads() {
    let (mut program, mut rng) = (Program::default(), Rng::with_seed(4));
    let atoms: Vec<Atom> = (0..60).map(|_| program.new_atom()).collect();
    program.choose(&atoms);
    for _ in 0..100 {
        program.forbid(&[(); 2].map(|()| atoms[rng.usize(..60)].positive()));
    }
    let interval = |seed: u64, threads: usize| {
        let counter = Counter::new().seed(seed).threads(threads).set("exact", "false").unwrap();
        let counter = counter.set("bucket_widths", "[2, 2, 3, 3, 4, 4, 5]").unwrap();
        counter.estimate(&program, Accuracy::new(0.3, 0.9).unwrap()).unwrap().known.interval
    };
    assert!(interval(1, 1) == interval(1, 3) && interval(1, 1) != interval(2, 1));
}
