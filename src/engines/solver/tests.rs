//! The solver against the definition of a model, on small programs and on puzzles that take more conflicts.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;

use super::*;
use crate::core::completion::complete;
use crate::core::settings::Algorithm;
use crate::core::theory::{Level, Sum};
use crate::engines::shape::Equation;
use crate::testing::{for_random_programs, models, random_puzzle, random_settings, seeds};

fn values(solver: &Solver, theory: &Theory) -> Vec<bool> {
    theory.vars().map(|var| solver.trail.is_true(var.positive())).collect()
}

fn holds(model: &[bool], lit: &Lit) -> bool {
    model[lit.var().index()] == lit.is_positive()
}

fn some_lits(theory: &Theory, most: usize, rng: &mut Rng) -> Vec<Lit> {
    let count = rng.usize(..=most.min(theory.var_count));
    (0..count).map(|_| Var(rng.u32(..theory.var_count as u32)).with(rng.bool())).collect()
}

/// With many pauses.
fn solve(solver: &mut Solver, rng: &mut Rng) -> Outcome {
    loop {
        match solver.solve(solver.work + rng.u64(1..5000)) {
            Outcome::Paused => {}
            outcome => return outcome,
        }
    }
}

/// Rules out each model by its decisions, so a model is listed twice if it leaves an added variable free.
fn all_models(solver: &mut Solver, theory: &Theory, rng: &mut Rng) -> Vec<Vec<bool>> {
    let mut found = Vec::new();
    solver.assume_after(0, &[]);
    while solve(solver, rng) == Outcome::Model {
        found.push(values(solver, theory));
        let decisions: Vec<Lit> = (1..=solver.trail.level()).map(|level| solver.trail.decision(level)).collect();
        solver.add_clause(decisions.into_iter().map(|lit| !lit));
    }
    found.sort();
    found
}

/// Asks two solvers that share their clauses under many assumptions, and then has one list all models.
fn check(theory: &Theory, tunables: &Arc<Tunables>, rng: &mut Rng) -> u64 {
    let expected: Vec<Vec<bool>> = models(theory).into_iter().map(|model| model.0).collect();
    let allows = |lits: &[Lit]| expected.iter().any(|model| lits.iter().all(|lit| holds(model, lit)));
    let (first, costs) = if rng.bool() {
        Solver::strengthened(&Shape::new(theory), tunables)
    } else {
        (Solver::new(theory, tunables), Vec::new())
    };
    let (mut solvers, mut exchange) = ([first.clone(), first], Exchange::default());
    let addresses = [exchange.join(), exchange.join()];
    for _ in 0..12 {
        let (which, assumptions) = (rng.usize(..2), some_lits(theory, 6, rng));
        let solver = &mut solvers[which];
        exchange.deliver(addresses[which], solver);
        solver.assume(&assumptions);
        match solve(solver, rng) {
            Outcome::Model => {
                let model = values(solver, theory);
                assert!(expected.contains(&model) && assumptions.iter().all(|lit| holds(&model, lit)));
                for (quantity, level) in costs.iter().zip(&theory.levels) {
                    assert_eq!(quantity.value(&solver.trail), solver.trail.sum(&level.terms));
                }
            }
            Outcome::Blocked(index) => {
                let core = solver.core(index);
                assert!(assumptions[index..].contains(&core[0]) && !allows(&core));
                assert!(core[1..].iter().all(|lit| assumptions[..index].contains(lit)));
            }
            _ => assert!(expected.is_empty()),
        }
        exchange.post(addresses[which], solver);
        match rng.u8(..6) {
            0 => solver.forget(),
            1 => solver.scramble(rng),
            2 => solver.vivify(),
            3 => solver.import(),
            _ => {}
        }
    }
    assert_eq!(all_models(&mut solvers[0], theory, rng), expected);
    solvers[0].conflicts
}

#[test]
fn models_and_cores_are_right_on_programs() {
    for_random_programs(3000, |program, rng| {
        let settings = random_settings(&[Algorithm::Cdnl], rng);
        check(&complete(program, &settings).unwrap().0, &settings.tunables, rng);
    });
}

#[test]
fn models_and_cores_are_right_on_puzzles() {
    let mut conflicts = 0;
    for (_, mut rng) in seeds(400) {
        conflicts += check(&random_puzzle(&mut rng), &Tunables::small(&mut rng).into(), &mut rng);
    }
    assert!(conflicts > 1500, "{conflicts}");
}

#[test]
fn a_limit_keeps_just_the_models_within_it_as_it_tightens() {
    for (seed, mut rng) in seeds(400) {
        let (theory, rng) = (random_puzzle(&mut rng), &mut rng);
        let (mut solver, costs) = Solver::strengthened(&Shape::new(&theory), &Tunables::small(rng).into());
        let (all, mut capacity) = (models(&theory), costs[0].most());
        let limit = solver.add_limit(&costs[0], capacity);
        for _ in 0..rng.usize(..5) {
            if solve(&mut solver, rng) == Outcome::Model {
                capacity = costs[0].value(&solver.trail) - rng.i64(0..3);
                solver.replace_limit(limit, &costs[0], capacity);
            }
        }
        let within = all.into_iter().filter(|model| model.1[0] - theory.levels[0].offset <= capacity);
        let expected: BTreeSet<_> = within.map(|model| model.0).collect();
        assert_eq!(all_models(&mut solver, &theory, rng), Vec::from_iter(expected), "seed {seed}");
    }
}

fn some_parities(vars: &[Var], count: usize, rng: &mut Rng) -> Vec<Equation> {
    let equation = |_| Equation { vars: vars.iter().copied().filter(|_| rng.bool()).collect(), is_odd: rng.bool() };
    Vec::from_iter((0..count).map(equation))
}

#[test]
fn parities_keep_just_the_models_that_meet_them() {
    let mut kept = 0;
    for (seed, mut rng) in seeds(400) {
        let (theory, rng) = (random_puzzle(&mut rng), &mut rng);
        let equations = some_parities(&Vec::from_iter(theory.vars()), rng.usize(1..5), rng);
        let mut solver = Solver::new(&theory, &Tunables::small(rng).into());
        solver.set_parities(&equations);
        let is_odd = |model: &[bool], vars: &[Var]| vars.iter().filter(|var| model[var.index()]).count() % 2 == 1;
        let mut expected: Vec<Vec<bool>> = models(&theory).into_iter().map(|model| model.0).collect();
        expected.retain(|model| equations.iter().all(|own| is_odd(model, &own.vars) == own.is_odd));
        assert_eq!(all_models(&mut solver, &theory, rng), expected, "seed {seed}");
        kept += expected.len();
    }
    assert!(kept > 400, "{kept}");
}

#[test]
fn parities_alone_are_solved_without_a_conflict() {
    for (seed, mut rng) in seeds(20) {
        let theory = Theory { var_count: rng.usize(60..300), ..Theory::default() };
        let equations = some_parities(&Vec::from_iter(theory.vars()), theory.var_count - 30, &mut rng);
        let mut solver = Solver::new(&theory, &Arc::default());
        solver.set_parities(&equations);
        for _ in 0..3 {
            solver.scramble(&mut rng);
            assert_eq!((solve(&mut solver, &mut rng), solver.conflicts), (Outcome::Model, 0), "seed {seed}");
            for Equation { vars, is_odd } in &equations {
                assert_eq!(vars.iter().filter(|var| solver.trail.is_true(var.positive())).count() % 2 == 1, *is_odd);
            }
        }
    }
}

fn at_most_one(lits: &[Lit]) -> Sum {
    Sum::new(None, lits.iter().map(|&lit| (!lit, 1)).collect(), lits.len() as i64 - 1)
}

#[test]
fn eight_queens_have_92_places_however_clauses_are_deleted_and_shortened() {
    let mut theory = Theory { var_count: 64, ..Theory::default() };
    for (across, down) in [(1, 0), (0, 1), (1, 1), (1, -1)] {
        for line in -7..15 {
            let is_on = |var: &Var| var.0 as i32 % 8 * across + var.0 as i32 / 8 * down == line;
            let lits: Vec<Lit> = theory.vars().filter(is_on).map(Var::positive).collect();
            theory.sums.extend((lits.len() > 1).then(|| at_most_one(&lits)));
            if across * down == 0 && !lits.is_empty() {
                theory.add_clause(lits);
            }
        }
    }
    for (seed, mut rng) in seeds(12) {
        let (mut solver, _) = Solver::strengthened(&Shape::new(&theory), &Tunables::small(&mut rng).into());
        solver.scramble(&mut rng);
        assert_eq!(all_models(&mut solver, &theory, &mut rng).len(), 92, "seed {seed}");
    }
}

#[test]
fn the_costs_of_a_choice_are_bounded_before_it_is_made() {
    let mut theory = Theory { var_count: 6, ..Theory::default() };
    let lits: Vec<Lit> = theory.vars().map(Var::positive).collect();
    for choice in lits.chunks(3) {
        theory.add_clause(choice.iter().copied());
        theory.sums.push(at_most_one(choice));
    }
    theory.levels.push(Level::new(lits.iter().copied().zip([3, 4, 5, 3, 4, 5]).collect(), 0));
    let (mut solver, costs) = Solver::strengthened(&Shape::new(&theory), &Arc::default());
    solver.add_limit(&costs[0], 6);
    assert!(solver.propagate());
    assert_eq!(values(&solver, &theory), [true, false, false, true, false, false]);
}

#[test]
fn a_core_comes_from_the_assumption_that_failed_for_the_fewest_decisions() {
    let mut theory = Theory { var_count: 5, ..Theory::default() };
    let lits = [0, 1, 2, 3, 4].map(|var| Var(var).positive());
    theory.add_clause(lits[..4].iter().map(|&lit| !lit));
    theory.add_clause([!lits[0], !lits[4]]);
    let mut solver = Solver::new(&theory, &Default::default());
    solver.assume(&lits);
    assert_eq!(solver.solve(u64::MAX), Outcome::Blocked(3));
    assert_eq!(solver.core(3), [lits[4], lits[0]]);
}
