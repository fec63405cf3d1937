//! Sweeps in every order, and in random ones, against the definition of a model.

use fastrand::Rng;

use std::sync::atomic::Ordering::Relaxed;

use super::*;
use crate::core::circuit::{Sink, Target};
use crate::core::completion::complete;
use crate::core::settings::Algorithm;
use crate::core::settings::Settings;
use crate::core::theory::Theory;
use crate::core::theory::{Level, Lit, Node, Role, Sum, Support, Trace, Var};
use crate::core::value::Tally;
use crate::engines::simplify::simplify;
use crate::testing::{by_tables, job};
use crate::testing::{for_random_programs, models, projections, random_settings, scale, tally, tally_of};

/// Returns false if the theory suits no sweep.
fn check(theory: &Theory, expected: impl FnOnce() -> Tally, rng: &mut Rng) -> bool {
    let settings = Settings::default();
    let (job, budget) = (job(theory, &settings), Budget::new(u64::MAX, &settings));
    if Frontier::new(&job).is_none() {
        return false;
    }
    let layout = job.layout();
    let mut orders: Vec<_> =
        orders::candidates(theory).into_iter().map(|(unit, way)| Order::new(layout, unit, way)).collect();
    if theory.var_count < 20 {
        let singles: Vec<_> = theory.vars().map(|var| [var.with(rng.bool())]).collect();
        let mut steps: Vec<&[Lit]> = singles.iter().map(|single| &single[..]).collect();
        steps.extend(layout.choices().members.iter());
        rng.shuffle(&mut steps);
        orders.push(Order { steps: Default::default() });
        if let Some(order) = orders.last_mut() {
            for lits in &steps {
                order.steps.push_slice(lits);
            }
        }
    }
    let expected = expected();
    for order in orders {
        let mut sweep = Sweep::new(layout, &job.sink, order, &budget).unwrap();
        let outcome = std::iter::repeat_with(|| sweep.step(&budget).transpose()).flatten().next().unwrap();
        assert!(matches!(outcome, Ok(_) | Err(Stop::Refuted)));
        let compiled = outcome.ok().map(|ending| match ending {
            Ending::Counted(compiled) => compiled,
            Ending::Recorded(mut finish, _) => {
                std::iter::repeat_with(|| finish.attempt(theory, &job.sink).unwrap()).flatten().next().unwrap()
            }
        });
        assert_eq!(tally_of(compiled), expected, "{theory:?}");
    }
    true
}

fn brute_force(theory: &Theory) -> Tally {
    tally(&projections(models(theory), |var| !theory.is_hidden(Var(var as u32))))
}

#[test]
fn sweeps_count_the_optimal_answer_sets() {
    let checked = std::sync::atomic::AtomicUsize::new(0);
    for_random_programs(4000, |program, rng| {
        let settings = random_settings(&[Algorithm::Auto], rng);
        let (mut theory, _) = complete(program, &settings).unwrap();
        if rng.u8(..3) == 0 {
            theory.roles = theory.vars().map(|_| if rng.bool() { Role::Hidden } else { Role::Plain }).collect();
        }
        if settings.simplify {
            theory = simplify(theory.clone(), &mut Trace::new(theory.var_count, false), &settings).unwrap();
        }
        checked.fetch_add(usize::from(check(&theory, || brute_force(&theory), rng)), Relaxed);
    });
    assert!(checked.into_inner() > 2000);
}

fn some_lits(vars: std::ops::Range<usize>, most: usize, rng: &mut Rng) -> Vec<Lit> {
    let mut vars = rng.choose_multiple(vars, most);
    vars.truncate(rng.usize(1..=most));
    let is_positive = rng.bool();
    vars.into_iter().map(|var| Var(var as u32).with(is_positive ^ (rng.u8(..6) == 0))).collect()
}

/// Adds an exclusion, a clause, or several sums over the same terms.
fn add_constraint(theory: &mut Theory, vars: std::ops::Range<usize>, rng: &mut Rng) {
    let lits = some_lits(vars.clone(), 6, rng);
    match rng.u8(..4) {
        0 | 1 => theory.sums.push(Sum::new(None, lits.iter().map(|&lit| (!lit, 1)).collect(), lits.len() as i64 - 1)),
        2 => theory.add_clause(lits),
        _ => {
            let scale = if rng.u8(..8) == 0 { 1 << 40 } else { 1 };
            let terms: Vec<_> = lits.iter().map(|&lit| (lit, scale * rng.i64(1..6))).collect();
            for _ in 0..rng.usize(1..4) {
                let (sign, total) = (if rng.bool() { 1 } else { -1 }, terms.iter().map(|term| term.1).sum::<i64>());
                let result = rng.bool().then(|| some_lits(vars.clone(), 1, rng)[0]);
                let terms = terms.iter().map(|&(lit, size)| (lit, sign * size)).collect();
                theory.sums.push(Sum::new(result, terms, sign * rng.i64(0..=total)));
            }
        }
    }
}

fn guessed(var_count: usize) -> Theory {
    Theory { var_count, guesses: vec![true; var_count], ..Theory::default() }
}

#[test]
fn sweeps_follow_counters_groups_and_arcs() {
    for (_, mut rng) in crate::testing::seeds(4000) {
        let rng = &mut rng;
        let (mut theory, node_count) = (guessed(rng.usize(6..=10)), if rng.bool() { 0 } else { rng.u32(2..=5) });
        let vars = 0..theory.var_count;
        for _ in 0..rng.usize(1..=5) {
            add_constraint(&mut theory, vars.clone(), rng);
        }
        theory.nodes = (0..node_count).map(|_| rng.bool().then(|| some_lits(vars.clone(), 1, rng)[0])).collect();
        for _ in 0..3 * node_count {
            let (head, body) = (Node(rng.u32(..node_count)), (rng.u8(..5) > 0).then(|| Node(rng.u32(..node_count))));
            let condition = if rng.u8(..6) > 0 { some_lits(vars.clone(), 2, rng).into() } else { Default::default() };
            let support = Support { heads: [head].into_iter().collect(), body: body.into_iter().collect(), condition };
            theory.supports.extend(support.normalised());
        }
        for _ in 0..rng.usize(..3) {
            let terms = some_lits(vars.clone(), 5, rng).into_iter().map(|lit| (lit, rng.i64(-2..3))).collect();
            theory.levels.push(Level::new(terms, 1));
        }
        assert!(check(&theory, || brute_force(&theory), rng));
    }
}

#[test]
fn long_keys_and_long_counts_agree_with_the_tables() {
    let settings = Settings::default();
    for seed in 0..20 * scale() {
        let (mut theory, rng) = (guessed(400), &mut Rng::with_seed(seed));
        for start in 0..392 {
            for _ in 0..8 {
                theory.add_clause(
                    (start..start + 8).filter_map(|var| Some(Var(var).with(rng.bool())).filter(|_| rng.u8(..8) > 0)),
                );
            }
        }
        assert!(check(&theory, || by_tables(&job(&theory, &settings), u64::MAX).unwrap().0, rng));
    }
}

/// Another thread may ask for a slice before the race has seen the end.
#[test]
fn a_sweep_that_has_ended_takes_no_further_step() {
    for_random_programs(500, |program, _| {
        let settings = Settings::default();
        let (theory, _) = complete(program, &settings).unwrap();
        let job = Job::new(theory.clone().into(), Sink { target: Target::Circuit, ..Sink::counting(&settings) });
        let (Some(frontier), expected) = (Frontier::new(&job), brute_force(&theory)) else {
            return crate::testing::skip();
        };
        let ends = std::iter::repeat_with(|| frontier.advance(u64::MAX)).take(1000);
        let ends = ends
            .take_while(|end| !matches!(end, Err(Stop::Memory)))
            .filter(|end| !matches!(end, Ok(Step::Worked(_) | Step::Busy)));
        let has_models: Vec<_> = ends.map(|end| end.is_ok()).collect();
        assert!((1..=8).contains(&has_models.len()));
        assert!(has_models.iter().all(|&found| found == (expected != Tally::default())));
    });
}
