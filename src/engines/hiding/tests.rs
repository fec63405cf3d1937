//! The rewritten theory against the projections of the original, by brute force.

use super::*;
use crate::core::completion::complete;
use crate::core::settings::Algorithm;
use crate::testing::{
    assert_same_projections, for_random_programs, job, models, projections, random_formula, random_settings, run,
    seeds, tally,
};

/// `None` if the engine gives up.
fn hidden_away(theory: &Theory, settings: &Settings) -> Option<(Theory, Trace)> {
    let job = job(theory, &Settings { simplify: true, ..settings.clone() });
    let mut engine = Hiding::new(&job)?;
    loop {
        match engine.advance(1) {
            Ok(Step::Worked(_)) => {}
            Ok(Step::Found(Finding::Rewritten(rewritten, _))) => return Some(*rewritten),
            Ok(Step::Exhausted) => return None,
            Err(Stop::Refuted) if models(theory).is_empty() => return None,
            _ => panic!("neither a theory nor a true refutation"),
        }
    }
}

fn check(theory: &Theory, settings: &Settings, seed: u64) -> bool {
    let Some((plain, trace)) = hidden_away(theory, settings) else { return false };
    assert!(!plain.is_projected());
    assert_same_projections(theory, &plain, &trace, seed);
    true
}

#[test]
fn formulas_keep_their_projections() {
    let mut rewritten = 0;
    for (seed, mut rng) in seeds(3000) {
        let theory = random_formula(rng.usize(3..=10), rng.usize(4..=8), &mut rng);
        rewritten += u64::from(check(&theory, &random_settings(&[Algorithm::Auto], &mut rng), seed));
    }
    assert!(rewritten > 200, "{rewritten}");
}

#[test]
fn programs_with_sums_keep_their_projections() {
    for_random_programs(3000, |program, rng| {
        let settings = random_settings(&[Algorithm::Auto], rng);
        let (mut theory, _) = complete(program, &settings).unwrap();
        theory.roles = theory.vars().map(|_| [Role::Hidden, Role::Plain, Role::Kept][rng.usize(..3)]).collect();
        check(&theory, &settings, 0);
    });
}

#[test]
fn a_chain_with_a_shown_leaf_at_each_link_stays_narrow() {
    // Each link has a hidden carry, which either of two shown variables passes on.
    let (mut theory, length) = (Theory::default(), 60);
    let mut carry = theory.new_var_as(Role::Hidden).positive();
    theory.add_clause([carry]);
    for _ in 0..length {
        let [a, b, next] = [Role::Kept, Role::Kept, Role::Hidden].map(|role| theory.new_var_as(role).positive());
        theory.add_clause([!carry, !a, next]);
        theory.add_clause([!a, !b, next]);
        theory.add_clause([!carry, !b, next]);
        carry = next;
    }
    theory.add_clause([!carry]);
    let (plain, _) = hidden_away(&theory, &Settings::default()).unwrap();
    assert!(plain.var_count < 20 * length, "{}", plain.var_count);
}

#[test]
fn forgetting_counts_the_projections() {
    let mut projected = 0;
    for (seed, mut rng) in seeds(3000) {
        let mut theory = random_formula(rng.usize(3..=12), rng.usize(4..=8), &mut rng);
        theory.levels.clear();
        let mut settings = random_settings(&[Algorithm::Auto], &mut rng);
        let tunables = std::sync::Arc::make_mut(&mut settings.tunables);
        (tunables.bitsets, tunables.forgetting_effort) = (true, 1 << 20);
        let job = job(&theory, &settings);
        let Some(engine) = Forgetting::new(&job) else { continue };
        let expected = tally(&projections(models(&theory), |var| !theory.is_hidden(Var(var as u32))));
        assert_eq!(run(&engine, u64::MAX, &settings).unwrap().0, expected, "seed {seed}");
        projected += 1;
    }
    assert!(projected > 1000, "{projected}");
}
