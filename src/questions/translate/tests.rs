//! The models of a translation against the answer sets of its program.

use super::*;
use crate::Control;
use crate::core::settings::OptMode;
use crate::testing::{answer_sets, for_random_programs, parse};

/// Lists the models by unit propagation and splitting.
fn models(cnf: &Cnf, mut values: Vec<Option<bool>>, found: &mut Vec<Vec<bool>>) {
    let place = |bit: &Bit| bit.0.unsigned_abs() as usize - 1;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for clause in cnf.clauses.iter() {
            let mut possible = clause.iter().filter(|bit| values[place(bit)] != Some(bit.0 < 0));
            match (possible.next(), possible.next()) {
                (None, _) => return,
                (Some(unit), None) => changed |= values[place(unit)].replace(unit.0 > 0).is_none(),
                _ => {}
            }
        }
    }
    let Some(open) = values.iter().position(Option::is_none) else {
        return found.push(values.into_iter().flatten().collect());
    };
    for value in [false, true] {
        values[open] = Some(value);
        models(cnf, values.clone(), found);
    }
}

/// Checks programs without head cycles and with up to `most_nodes` atoms on cycles.
fn check(program: &Program, thresholds: Thresholds, most_nodes: usize) {
    let (theory, atoms) = translatable(program, &Settings::default()).unwrap();
    if theory.nodes.len() > most_nodes || theory.supports.iter().any(|support| support.heads.len() > 1) {
        return crate::testing::skip();
    }
    let cnf = Cnf::of(&theory, thresholds, &Control::new()).unwrap();
    let mut found = Vec::new();
    models(&cnf, vec![None; cnf.variables as usize], &mut found);
    let value = |model: &[bool], meaning: &Meaning| {
        meaning.lit().map_or(*meaning == Meaning::Fixed(true), |lit| model[lit.var().index()] == lit.is_positive())
    };
    let mut found: Vec<Vec<bool>> = found.iter().map(|model| atoms.iter().map(|m| value(model, m)).collect()).collect();
    found.sort();
    assert_eq!(found, answer_sets(program).into_iter().map(|(set, _)| set).collect::<Vec<_>>());
}

#[test]
fn steps_and_diagrams_give_one_model_for_each_answer_set() {
    for_random_programs(1500, |program, _| check(program, THRESHOLDS, 14));
}

#[test]
fn binary_levels_and_adders_give_one_model_for_each_answer_set() {
    for_random_programs(2500, |program, _| check(program, Thresholds { unary_levels: 0, diagram_width: 0 }, 5));
}

#[test]
fn the_longest_derivation_fits() {
    for length in 2..=5 {
        let chain: String =
            ('a'..).zip('b'..).take(length - 1).map(|(a, b)| format!("{b} :- {a}. {a} :- {b}.")).collect();
        for unary_levels in [0, 5] {
            check(&parse(&format!("{{a}}. {chain}")), Thresholds { unary_levels, ..THRESHOLDS }, 5);
        }
    }
}

#[test]
fn head_cycles_are_refused_by_name() {
    let mut program = parse("a | b. a :- b. b :- a.");
    program.add_name(b"left", &[Atom(0).positive()]);
    program.add_name(b"right", &[Atom(1).positive()]);
    let message = Counter::new().translate(&program, Target::Smt2).unwrap_err().to_string();
    assert!(message.contains("head cycle") && message.contains("left and right"), "{message}");
}

#[test]
fn costs_are_refused_unless_ignored() {
    let program = parse("{a}. minimize 0 {a = 1}.");
    assert!(Counter::new().translate(&program, Target::Cnf).unwrap_err().to_string().contains("--opt-mode ignore"));
    assert!(Counter::new().opt_mode(OptMode::Ignore).translate(&program, Target::Cnf).is_ok());
}

#[test]
fn names_stay_in_their_comments() {
    let mut program = parse("{a}. b.");
    program.add_name(b"x\n-1 0", &[Atom(0).negative(), Atom(1).positive()]);
    program.add_name(b"never", &[Atom(1).negative()]);
    let mut text = Vec::new();
    Counter::new().translate(&program, Target::Cnf).unwrap().write(&mut text).unwrap();
    assert_eq!(String::from_utf8(text).unwrap(), "c t mc\np cnf 1 0\nc show -1 0 x -1 0\n");
}
