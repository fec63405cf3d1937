//! Random programs that are too large for brute force, on which the engines check each other.

use fastrand::Rng;

use crate::core::program::{Atom, HeadKind, Literal, Program, Rule, WeightBody};

/// A program of about `size` atoms. Each rule names atoms that are close together or among the first few, so the program
/// is narrow and falls apart under search. Its constraints are dense enough to leave some parts with no answer set.
pub(crate) fn banded_program(size: usize, rng: &mut Rng) -> Program {
    let mut program = Program::default();
    let atoms: Vec<Atom> = (0..size).map(|_| program.new_atom()).collect();
    let mut share = |choices: &[f32]| choices[rng.usize(..choices.len())];
    let (derived, disjunctive) = (share(&[0.0, 0.3, 0.6]), share(&[0.0, 0.3]));
    let (weighted, density) = (share(&[0.0, 0.15]), share(&[0.5, 1.5, 3.0]) * (1.0 - derived));
    let (band, hubs, has_gaps) = (rng.usize(3..=7), rng.usize(1..=4), rng.bool());
    let is_derived: Vec<bool> = atoms.iter().map(|_| rng.f32() < derived).collect();
    let free: Vec<Atom> = atoms.iter().copied().filter(|atom| !is_derived[atom.index()]).collect();
    program.add_rule(Rule { kind: HeadKind::Choice, head: &free, body: &[], sum: None });

    let near = |place: usize, rng: &mut Rng| {
        let start = if has_gaps { place / band * band } else { place };
        atoms[if rng.u8(..6) == 0 { rng.usize(..hubs) } else { (start + rng.usize(..band)).min(size - 1) }]
    };
    let literal = |atom: Atom, rng: &mut Rng| if rng.bool() { atom.negative() } else { atom.positive() };
    for place in (0..size).filter(|&place| is_derived[place]).flat_map(|place| [place; 3]) {
        let start = place.saturating_sub(if has_gaps { 0 } else { band / 2 });
        let rival = (rng.f32() < disjunctive).then(|| near(start, rng));
        let head: Vec<Atom> = rival.into_iter().chain([atoms[place]]).collect();
        let body = [near(start, rng).positive(), literal(near(start, rng), rng)];
        let kind = if rng.u8(..8) == 0 { HeadKind::Choice } else { HeadKind::Disjunction };
        program.add_rule(Rule { kind, head: &head, body: &body[..rng.usize(1..=2)], sum: None });
    }
    for _ in 0..(size as f32 * density) as usize {
        let (place, is_sum) = (rng.usize(..size), rng.f32() < weighted);
        let length = if is_sum { 5 } else { rng.usize(3..=4) };
        let body: Vec<Literal> = (0..length).map(|_| literal(near(place, rng), rng)).collect();
        let weights: Vec<i64> = body.iter().map(|_| rng.i64(1..=3)).collect();
        let sum = is_sum.then(|| WeightBody { bound: weights.iter().sum::<i64>() - rng.i64(1..=3), weights: &weights });
        let head = (is_sum && is_derived[place]).then_some(atoms[place]);
        program.add_rule(Rule { kind: HeadKind::Disjunction, head: head.as_slice(), body: &body, sum });
    }
    for priority in 0..rng.i32(-1..=2) {
        let terms = (0..size / 2).map(|_| (literal(atoms[rng.usize(..size)], rng), rng.i64(1..=3))).collect();
        program.costs.insert(priority, terms);
    }
    program
}
