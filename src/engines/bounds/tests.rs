//! The bounds, and everything that is fixed or pruned by them, against brute force.

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;
use num_bigint::BigInt;

use super::*;
use crate::core::circuit::Sink;
use crate::core::completion::complete;
use crate::core::engine::{Engine, Guarded};
use crate::core::program::{Atom, Program};
use crate::core::settings::{Algorithm, OptMode, Settings};
use crate::core::theory::Theory;
use crate::core::theory::{Role, Sum, Trace, Var};
use crate::core::tunables::Tunables;
use crate::engines::search::Caching;
use crate::engines::simplify::simplify;
use crate::engines::structure::TablePlan;
use crate::plan::optimise;
use crate::questions::counter::Counter;
use crate::testing::{
    Solution, answer_sets, for_random_programs, models, parse, projections, random_settings, scale, show, tally,
    tally_of,
};
use crate::testing::{by_tables, job};

fn atom(index: usize) -> char {
    char::from(b'a' + index as u8)
}

/// Mostly clauses that want some of the atoms, with a few exclusions and sums.
fn covering(rng: &mut Rng) -> (String, usize) {
    let (count, longest, negated) = (rng.usize(3..=9), rng.usize(2..=4), rng.u8(..3));
    let mut text: String = (0..count).map(|index| format!("{{{}}}.", atom(index))).collect();
    for _ in 0..rng.usize(count..=2 * count) {
        let sign = |rng: &mut Rng| if rng.u8(..10) < negated { "" } else { "not " };
        let body: Vec<_> =
            (0..rng.usize(2..=longest)).map(|_| format!("{}{}", sign(rng), atom(rng.usize(..count)))).collect();
        text += &match rng.u8(..10) {
            0 => format!(":- {} {{{}}}.", rng.i64(3..6), body.join(&format!(" = {}, ", rng.i64(1..4)))),
            _ => format!(":- {}.", body.join(", ")),
        };
    }
    (text, count)
}

/// Edges, some of them sharing an atom, that must connect some vertices. Those are atoms from `first` on.
fn connecting(rng: &mut Rng, saturates: bool) -> (String, usize) {
    let (first, count) =
        if saturates { (rng.usize(3..=5), rng.usize(3..=4)) } else { (rng.usize(4..=6), rng.usize(3..=5)) };
    let (left, right, spoilt) = (|v| atom(first + v), |v| atom(first + count + v), atom(first + 2 * count));
    let mut text: String = (0..first).map(|index| format!("{{{}}}.", atom(index))).collect();
    for edge in 0..first + rng.usize(..2) {
        let (used, u) = (atom(edge % first), edge % count);
        let v = (u + if edge < count { 1 } else { rng.usize(1..count) }) % count;
        for (u, v) in [(u, v), (v, u)] {
            let more = if rng.u8(..12) == 0 { format!(", {}", left(rng.usize(..count))) } else { String::new() };
            text += &match (rng.u8(..12), saturates) {
                (0, _) => String::new(),
                (_, true) => format!("{spoilt} :- {used}, {}, {}{more}.", left(u), right(v)),
                (_, false) => format!("{} :- {used}, {}{more}.", left(v), left(u)),
            };
        }
    }
    let terminals: Vec<usize> = (0..count).filter(|&v| v == 0 || v == 2 || rng.u8(..3) == 0).collect();
    if saturates {
        for v in 0..count {
            text += &format!("{0} | {1}. {0} :- {spoilt}. {1} :- {spoilt}.", left(v), right(v));
        }
        for side in [0, count] {
            let all: Vec<String> = terminals.iter().map(|&v| left(side + v).to_string()).collect();
            text += &format!("{spoilt} :- {}.", all.join(", "));
        }
        text += &format!(":- not {spoilt}.");
    } else {
        text += &format!("{}.", left(0));
        for &v in &terminals[1..] {
            text +=
                &format!(":- not {}, not {}.", left(v), left(if rng.u8(..4) == 0 { rng.usize(1..count) } else { v }));
        }
    }
    (text, if rng.u8(..4) == 0 { first + count } else { first })
}

/// Programs whose costs matter, with many ties.
fn for_costly_programs(count: u64, mut check: impl FnMut(&Program, &mut Rng)) {
    for (seed, mut rng) in crate::testing::seeds(count) {
        let rng = &mut rng;
        let (mut text, priced) = if seed % 2 == 0 { covering(rng) } else { connecting(rng, seed % 8 == 1) };
        for priority in 0..rng.usize(..5).saturating_sub(1).max(1) {
            let (range, unit) = (
                rng.choice([1..=1, 1..=1, 1..=2, 0..=5, -2..=4]).unwrap(),
                rng.choice([1, 1, 6, 400_000_001]).unwrap(),
            );
            let noise = i64::from(rng.bool() && unit > 6);
            let cost = |index| format!("{} = {}", atom(index), rng.i64(range.clone()) * unit + rng.i64(0..=noise));
            text += &format!("minimize {priority} {{{}}}.", (0..priced).map(cost).collect::<Vec<_>>().join(", "));
        }
        let program = parse(&text);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(&program, rng)));
        assert!(outcome.is_ok(), "seed {seed} fails:\n{}", show(&program));
    }
}

/// Settings under which the bounds have their turn before the tables.
fn eager_settings(rng: &mut Rng) -> Settings {
    let tunables = Tunables {
        bounds_multiples: [0.5f64.powi(rng.i32(6..18)); 2],
        tables: rng.bool(),
        sweep_multiples: [1e3; 3],
        caching_multiples: [1e3; 3],
        enumeration_multiples: [1e3; 4],
        ..Tunables::small(rng)
    };
    Settings { simplify: true, tunables: Arc::new(tunables), ..random_settings(&[Algorithm::Auto], rng) }
}

fn theory_of(program: &Program, settings: &Settings, rng: &mut Rng) -> Theory {
    let (mut theory, _) = complete(program, settings).unwrap();
    if rng.u8(..4) == 0 {
        theory.roles = theory.vars().map(|_| if rng.bool() { Role::Hidden } else { Role::Plain }).collect();
    }
    let mut trace = Trace::new(theory.var_count, false);
    if rng.u8(..4) > 0 { simplify(theory, &mut trace, settings).unwrap() } else { theory }
}

fn within(mut solutions: Vec<Solution>, slack: &[i64]) -> Vec<Solution> {
    let least = solutions.iter().map(|solution| solution.1.clone()).min().unwrap_or_default();
    let bound: Vec<i64> = least.iter().zip(slack).map(|(cost, slack)| cost + slack).collect();
    solutions.retain(|solution| solution.1[..bound.len()] <= bound[..]);
    solutions
}

fn satisfies(values: &[bool], row: &Sum) -> bool {
    let holding = row.terms.iter().filter(|term| values[term.0.var().index()] == term.0.is_positive());
    holding.map(|term| term.1).sum::<i64>() >= row.bound
}

/// The costs of each projection within the slack.
fn costs_within(theory: &Theory, slack: &[i64]) -> Vec<Vec<i64>> {
    let all = projections(models(theory), |var| !theory.is_hidden(Var(var as u32)));
    within(all, slack).into_iter().map(|solution| solution.1).collect()
}

/// Runs the bounds to their end, and checks all that they claim. Returns whether they made the theory smaller.
fn check_claims(program: &Program, rng: &mut Rng) -> bool {
    let settings = eager_settings(rng);
    let theory = theory_of(program, &settings, rng);
    let mut slack = vec![0; theory.levels.len()];
    if rng.u8(..3) == 0 && !slack.is_empty() {
        slack.truncate(rng.usize(..slack.len()));
        slack.push(rng.choice([0, 1, 2, 6, 400_000_001]).unwrap());
    }
    let sink = Sink { scope: Scope::Within(slack.clone()), ..Sink::counting(&settings) };
    let job = Job { optimise: Some(optimise), ..Job::new(theory.clone().into(), sink) };
    let Some(mut bounds) = Bounds::new(&job) else { return false };
    let (all, mut has_rewritten) = (models(&theory), false);
    let wanted = within(all.clone(), &slack);
    loop {
        match bounds.advance(settings.tunables.slice) {
            Ok(Step::Found(Finding::Rewritten(rewritten, _))) => {
                assert_eq!(costs_within(&rewritten.0, &slack), costs_within(&theory, &slack));
                has_rewritten = true;
            }
            Ok(Step::Exhausted) => break,
            Ok(_) => {}
            Err(Stop::Refuted) if all.is_empty() => break,
            Err(stop) => panic!("{stop:?}"),
        }
    }
    let knowledge = &bounds.knowledge;
    assert!(all.iter().all(|(_, costs)| *costs >= knowledge.least));
    assert!(knowledge.best.iter().all(|best| all.iter().any(|(_, costs)| costs == best)));
    for fact in &knowledge.facts {
        assert!(wanted.iter().all(|(values, _)| satisfies(values, fact)), "{fact:?}");
    }
    has_rewritten
}

#[test]
fn what_the_bounds_claim_holds_in_all_wanted_models() {
    let mut rewrites = 0;
    for_costly_programs(2000, |program, rng| rewrites += u64::from(check_claims(program, rng)));
    assert!(rewrites > 700 * scale(), "{rewrites}");
    for_random_programs(2000, |program, rng| _ = check_claims(program, rng));
}

/// Counts by the tables and by component caching, with the cutoff that some steps of the bounds give. Returns whether
/// the tables were spared a row, and whether the search was spared a decision.
fn check_pruning(program: &Program, rng: &mut Rng) -> [bool; 2] {
    let settings = eager_settings(rng);
    let theory = theory_of(program, &settings, rng);
    let expected = tally(&projections(models(&theory), |var| !theory.is_hidden(Var(var as u32))));
    let jobs = [(); 2].map(|()| Job { optimise: Some(optimise), ..job(&theory, &settings) });
    let Some(bounds) = Bounds::new(&jobs[1]).filter(|_| !expected.is_zero()).map(Guarded::new) else {
        return [false; 2];
    };
    let decisions = jobs.each_ref().map(|job| {
        job.board.post_plan(TablePlan::new(job.shape(), &settings).unwrap(), 1.0);
        let caching = Guarded::new(Caching::new(job));
        loop {
            // The cutoff gets better while the search is under way.
            for _ in 0..if Arc::ptr_eq(&job.board, &jobs[1].board) { rng.usize(..8) } else { 0 } {
                bounds.advance(1 << 20).unwrap();
            }
            if let Step::Found(Finding::Models(compiled, sizes)) = caching.advance(settings.tunables.slice).unwrap() {
                assert_eq!(tally_of(Some(compiled)), expected);
                break sizes[0].1;
            }
        }
    });
    let rows = jobs.each_ref().map(|job| {
        let (found, sizes) = by_tables(job, 10_000_000)?;
        assert_eq!(found, expected);
        sizes.first().map(|size| size.1)
    });
    [rows[1].is_some() && rows[1] < rows[0], decisions[1] < decisions[0]]
}

#[test]
fn pruning_keeps_all_optima() {
    let mut gains = [0; 2];
    for_costly_programs(2000, |program, rng| {
        for (sum, has_gained) in gains.iter_mut().zip(check_pruning(program, rng)) {
            *sum += u64::from(has_gained);
        }
    });
    assert!(gains.iter().all(|&gain| gain > 10 * scale()), "{gains:?}");
    for_random_programs(2000, |program, rng| _ = check_pruning(program, rng));
}

#[test]
fn a_side_problem_gives_the_optimum_under_more_constraints() {
    let mut finished = 0;
    for_costly_programs(300, |program, rng| {
        let settings = eager_settings(rng);
        let theory = theory_of(program, &settings, rng);
        let lit = |var: Var| (var.with(rng.bool()), rng.i64(0..3));
        let terms = theory.vars().take(4).map(lit).collect();
        let job = Job { optimise: Some(optimise), ..job(&theory, &settings) };
        let (more, mut knowledge) = (Sum::new(None, terms, 2), Knowledge::new(&job, Vec::new()));
        if knowledge.optimise_under(std::slice::from_ref(&more), 1 << 24).unwrap() {
            let allowed = models(&theory).into_iter().filter(|(values, _)| satisfies(values, &more));
            assert_eq!(knowledge.best, allowed.map(|model| model.1).min());
            finished += 1;
        }
        assert!(settings.control.proven().least_costs.is_none());
    });
    assert!(finished > 250 * scale(), "{finished}");
}

#[test]
fn a_saturation_is_bounded_however_its_atoms_are_numbered() {
    let settings = Settings::default();
    for seed in 0..20 {
        let mut atoms: Vec<char> = (0..15).map(atom).collect();
        Rng::with_seed(seed).shuffle(&mut atoms);
        // A cycle of four edges, with two opposite vertices to connect.
        let (used, left, right, spoilt) = (&atoms[..4], &atoms[4..8], &atoms[8..12], atoms[12]);
        let mut text = format!(":- not {spoilt}.");
        for (u, v) in (0..4).map(|u| (u, (u + 1) % 4)) {
            text += &format!("{{{0}}}. minimize 0 {{{0}}}.", used[u]);
            text += &format!("{0} | {1}. {0} :- {spoilt}. {1} :- {spoilt}.", left[u], right[u]);
            for &(a, b) in &[(u, v), (v, u)] {
                text += &format!("{spoilt} :- {}, {}, {}.", used[u], left[a], right[b]);
            }
        }
        for (side, all) in [(left, atoms[13]), (right, atoms[14])] {
            text += &format!("{all} :- {}, {}. {spoilt} :- {all}.", side[0], side[2]);
        }
        let (theory, _) = complete(&parse(&text), &settings).unwrap();
        let mut trace = Trace::new(theory.var_count, false);
        let theory = simplify(theory, &mut trace, &settings).unwrap();
        let job = job(&theory, &settings);
        Bounds::new(&job).unwrap().advance(1).unwrap();
        assert_eq!(job.board.seen().least_costs, [2], "seed {seed}");
    }
}

#[test]
fn questions_survive_with_weights_projections_and_assumptions() {
    let mut settled = 0;
    for_costly_programs(1000, |program, rng| {
        let (mut sets, mut program) = (answer_sets(program), program.clone());
        let is_visible: Vec<bool> =
            if rng.u8(..3) == 0 { (0..26).map(|_| rng.bool()).collect() } else { vec![true; 26] };
        let visible: Vec<usize> = (0..program.atom_count()).filter(|&index| is_visible[index]).collect();
        for &index in &visible {
            program.add_name(&[atom(index) as u8], &[Atom(index as u32).positive()]);
        }
        program.projection = Some(visible.iter().map(|&index| Atom(index as u32)).collect());
        program.project();
        let weights: Vec<(usize, i64)> = visible.iter().take(rng.usize(..4)).map(|&i| (i, rng.i64(-2..5))).collect();
        let csv: String = weights.iter().map(|&(index, weight)| format!("{},{weight},1\n", atom(index))).collect();
        (!csv.is_empty()).then(|| program.add_weights("weights", &csv).unwrap());
        if let Some((&index, value)) = rng.choice(&visible).zip(rng.choice([None, Some(true), Some(false)]).unwrap()) {
            program.assume(&[&format!("{}{}", if value { "" } else { "not " }, atom(index))]).unwrap();
            sets.retain(|set| set.0[index] == value);
        }
        let mut bars = BTreeMap::<Vec<i64>, BigInt>::new();
        for (values, costs) in projections(sets, |index| is_visible[index]) {
            *bars.entry(costs).or_default() += weights.iter().filter(|w| values[w.0]).map(|w| w.1).product::<i64>();
        }
        let (counter, optimal) = (Counter { settings: eager_settings(rng) }, bars.first_key_value());
        let found = counter.weigh(&program).unwrap();
        assert_eq!(found.optimum(), optimal.map(|bar| &bar.0[..]));
        assert_eq!(found.value().as_fraction().unwrap().0, optimal.map_or(&BigInt::ZERO, |bar| bar.1));
        settled += u64::from(found.stats().reasons().any(|reason| reason.contains("bounds")));

        let Some(near) = bars.keys().take(rng.usize(1..4)).next_back() else { return };
        let bound = &near[..rng.usize(1..=near.len())];
        let histogram = counter.opt_mode(OptMode::Ignore).histogram(&program, bound).unwrap();
        let found: Vec<_> = histogram.iter().map(|(costs, value)| (costs, value.as_fraction().unwrap().0)).collect();
        let expected =
            bars.iter().map(|(costs, value)| (&costs[..], value)).filter(|bar| bar.0[..bound.len()] <= *bound);
        assert_eq!(found, expected.collect::<Vec<_>>());
    });
    assert!(settled > 200 * scale(), "{settled}");
}
