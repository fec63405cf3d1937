//! Seeded random programs, shrunk when a check fails on one.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;

use super::{parse, show};
use crate::core::program::{Atom, HeadKind, Literal, Program, Rule, WeightBody};

/// What the variable `COUNT_AS_TEST_SCALE` multiplies the numbers of cases by, for a longer hunt.
pub(crate) fn scale() -> u64 {
    std::env::var("COUNT_AS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

thread_local!(static SKIPPED: Cell<u64> = const { Cell::new(0) });

/// Says that the current case is not checked. A test fails if that goes for more than half of its [`seeds`].
pub(crate) fn skip() {
    SKIPPED.set(SKIPPED.get() + 1);
}

/// Seeds for `count` cases, with their generators. Each test has its own, and `COUNT_AS_TEST_SEED` gives all new ones.
pub(crate) fn seeds(count: u64) -> impl Iterator<Item = (u64, Rng)> {
    let salt = salt(std::thread::current().name(), std::env::var("COUNT_AS_TEST_SEED").ok().as_deref());
    let (count, before) = (count * scale(), SKIPPED.get());
    let end = std::iter::from_fn(move || {
        let skipped = SKIPPED.get() - before;
        assert!(2 * skipped <= count, "{skipped} of {count} cases were skipped");
        None
    });
    (0..count).map(move |seed| (seed, Rng::with_seed(salt.wrapping_add(seed)))).chain(end)
}

fn salt(test: Option<&str>, run: Option<&str>) -> u64 {
    xxhash_rust::xxh3::xxh3_64(format!("{test:?} {run:?}").as_bytes())
}

/// The program and generator that [`for_random_programs`] gives `test` at `seed`, if `COUNT_AS_TEST_SEED` is `run`.
pub(crate) fn replayed(test: &str, run: &str, seed: u64) -> (Program, Rng) {
    let mut rng = Rng::with_seed(salt(Some(test), Some(run)).wrapping_add(seed));
    (random_program(&mut rng), rng)
}

/// Runs `check` on `count` programs of up to nine atoms, with a generator for its options.
pub(crate) fn for_random_programs(count: u64, check: impl Fn(&Program, &mut Rng)) {
    for (seed, mut rng) in seeds(count) {
        let program = random_program(&mut rng);
        let fails = |program: &Program| catch_unwind(AssertUnwindSafe(|| check(program, &mut rng.clone()))).is_err();

        if fails(&program) {
            let mut lines: Vec<String> = show(&program).lines().map(String::from).collect();
            for index in (0..lines.len()).rev() {
                let line = lines.remove(index);
                if !fails(&parse(&lines.join("\n"))) {
                    lines.insert(index, line);
                }
            }
            panic!("seed {seed} fails, and shrinks to:\n{}", lines.join("\n"));
        }
    }
}

/// Each program draws its own mix of rules, so that some are tight, some are all cycles, and some are like a CNF.
fn random_program(rng: &mut Rng) -> Program {
    let mut program = Program::default();
    let atoms: Vec<Atom> = (0..rng.usize(1..=9)).map(|_| program.new_atom()).collect();
    let mut share = |choices: &[f32]| choices[rng.usize(..choices.len())];
    let negative = share(&[0.0, 0.15, 0.5]);
    let weighted = share(&[0.0, 0.0, 0.15, 0.5]);
    let constraints = share(&[0.0, 0.1, 0.3, 0.9]);
    let disjunctive = share(&[0.0, 0.0, 0.2, 0.6]);
    let guessed = if constraints > 0.5 { 1.0 } else { share(&[0.0, 0.3, 0.5]) };
    let longest = share(&[1.0, 2.0, 3.0, 8.0]) as usize;
    let heaviest = share(&[1.0, 1.0, 3.0, 9.0]) as i64;
    let (free, derived) = atoms.split_at((atoms.len() as f32 * guessed) as usize);
    let derived = if derived.is_empty() || rng.u8(..4) == 0 { &atoms[..] } else { derived };
    let literal = |rng: &mut Rng| -> Literal {
        let atom = atoms[rng.usize(..atoms.len())];
        if rng.f32() < negative { atom.negative() } else { atom.positive() }
    };
    let mut add = |kind, head: &[Atom], body: &[Literal], sum| program.add_rule(Rule { kind, head, body, sum });
    add(HeadKind::Choice, free, &[], None);
    if derived.len() > 2 && rng.u8(..6) == 0 {
        // Saturation: pairs of atoms that are guessed by a disjunction, and all derived from one atom.
        for pair in derived[1..].chunks_exact(2) {
            add(HeadKind::Disjunction, pair, &[], None);
            for &atom in pair {
                add(HeadKind::Disjunction, &[atom], &[derived[0].positive()], None);
            }
        }
        add(HeadKind::Disjunction, &[], &[derived[0].negative()], None);
    }
    for _ in 0..rng.usize(..=if constraints > 0.5 { atoms.len() } else { 2 * atoms.len() + 2 }) {
        let (kind, head_length) = match (rng.f32() < constraints, rng.f32() < disjunctive, rng.u8(..6)) {
            (true, _, _) => (HeadKind::Disjunction, 0),
            (_, true, _) => (HeadKind::Disjunction, rng.usize(2..=longest + 1)),
            (_, _, 0) => (HeadKind::Choice, rng.usize(..=3)),
            _ => (HeadKind::Disjunction, 1),
        };
        let head: Vec<Atom> = (0..head_length).map(|_| derived[rng.usize(..derived.len())]).collect();
        let is_sum = rng.f32() < weighted;
        let shortest = if head_length == 0 { 2 } else { usize::from(head_length == 1 && rng.u8(..12) > 0) };
        let length = if is_sum { rng.usize(..=5) } else { rng.usize(shortest..=longest.max(shortest)) };
        let body: Vec<Literal> = (0..length).map(|_| literal(rng)).collect();
        let weights: Vec<i64> =
            body.iter().map(|_| if rng.u8(..12) == 0 { 0 } else { rng.i64(1..=heaviest) }).collect();
        let bound = rng.i64(0..=weights.iter().sum::<i64>() + 1);
        let sum = is_sum.then_some(WeightBody { bound, weights: &weights });
        program.add_rule(Rule { kind, head: &head, body: &body, sum });
    }
    let scale = if rng.u8(..5) == 0 { 600_000_001 } else { 1 };
    for _ in 0..rng.usize(..6).saturating_sub(2) {
        let terms: Vec<_> =
            (0..rng.usize(..6)).map(|_| (literal(rng), rng.i64(-2..=3) * scale + rng.i64(0..2))).collect();
        program.costs.entry(rng.i32(-1..3)).or_default().extend(terms);
    }
    program
}

#[test]
#[should_panic(expected = "cases were skipped")]
fn a_test_cannot_pass_by_skipping() {
    for_random_programs(10, |_, _| skip());
}
