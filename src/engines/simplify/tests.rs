//! The rewrites against the definition of an answer set.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::*;
use crate::core::budget::Stop;
use crate::core::completion::complete;
use crate::core::program::{Atom, Program};
use crate::core::settings::Algorithm;
use crate::core::stats::Stats;
use crate::core::theory::{Level, Lit, Role};
use crate::plan::{Reading, prepare};
use crate::testing::{Solution, answer_sets, for_random_programs, models, parse, projections, random_settings, tally};
use crate::testing::{assert_same_projections, random_formula, seeds};

/// The values of the origins in `model`, with those that are gone worked out from their definitions.
pub(super) fn completed(model: &[bool], trace: &Trace) -> impl Fn(Meaning) -> bool {
    let mut values = vec![0u64; trace.origin_count() / 64 + 1];
    for (var, &value) in trace.origins().iter().zip(model) {
        values[var.index() / 64] |= u64::from(value) << (var.0 % 64);
    }
    let (all, words): (Vec<Var>, _) = ((0..trace.origin_count() as u32).map(Var).collect(), values.len());
    let extension = trace.definitions.as_ref().unwrap().extension(&all, all.len(), |lit| trace.resolve(lit));
    extension.apply(&mut values, words, &mut Vec::new());
    move |meaning| match meaning.lit().map_or(meaning, |lit| trace.resolve(lit)) {
        Meaning::Same(lit) => (values[lit.var().index() / 64] >> (lit.var().0 % 64) & 1 == 1) == lit.is_positive(),
        other => other == Meaning::Fixed(true),
    }
}

fn simplify_further(theory: Theory, trace: &mut Trace, settings: &Settings) -> std::result::Result<Theory, Stop> {
    let (levels, effort) = (theory.levels.len(), 1 << (settings.seed % 32));
    let mut pipeline = Pipeline::new(theory, std::mem::take(trace), effort, settings);
    while !pipeline.is_done() && !pipeline.theory.is_refuted() {
        match pipeline.advance(settings.tunables.slice) {
            Err(Stop::Refuted) => pipeline.theory.add_clause([]),
            outcome => drop(outcome?),
        }
    }
    assert_eq!(pipeline.theory.levels.len(), levels);
    *trace = pipeline.trace;
    Ok(pipeline.theory)
}

fn some_atoms(program: &Program, rng: &mut Rng) -> Vec<Atom> {
    let share = [0.0, 0.3, 1.0][rng.usize(..3)];
    (0..program.atom_count() as u32).map(Atom).filter(|_| rng.f32() < share).collect()
}

fn prepared(program: &Program, reading: Reading<'_>, rng: &mut Rng) -> (Theory, Trace, Vec<Meaning>) {
    let settings = Settings { simplify: true, ..random_settings(&[Algorithm::Auto], rng) };
    let (mut theory, mut trace, atoms) = prepare(program, reading, &settings, &mut Stats::default()).unwrap();
    if rng.u8(..3) == 0 {
        theory = simplify_further(theory, &mut trace, &settings).unwrap();
    }
    (theory, trace, atoms)
}

#[test]
fn every_answer_set_follows_from_one_model_and_kept_atoms_stay() {
    for_random_programs(12_000, |program, rng| {
        let kept = some_atoms(program, rng);
        let (theory, trace, atoms) =
            prepared(program, Reading { kept: &kept, has_definitions: true, projected: None, has_costs: true }, rng);
        let meanings = trace.meanings();
        assert!(kept.iter().all(|atom| atoms[atom.index()].then(&meanings) != Meaning::Gone));
        let answer_set =
            |(model, costs): Solution| (atoms.iter().copied().map(completed(&model, &trace)).collect(), costs);
        let mut found: Vec<Solution> = models(&theory).into_iter().map(answer_set).collect();
        found.sort();
        assert_eq!(found, answer_sets(program));
    });
}

#[test]
fn each_projection_keeps_its_least_cost() {
    for_random_programs(8000, |program, rng| {
        let projected: Vec<bool> = (0..program.atom_count()).map(|_| rng.bool()).collect();
        let kept: Vec<Atom> = some_atoms(program, rng).into_iter().filter(|atom| projected[atom.index()]).collect();
        let reading = Reading { kept: &kept, has_definitions: false, projected: Some(&projected), has_costs: true };
        let (theory, trace, atoms) = prepared(program, reading, rng);
        let meanings = trace.meanings();
        let read = |model: &[bool], atom: &Atom| match atoms[atom.index()].then(&meanings) {
            Meaning::Same(lit) => model[lit.var().index()] == lit.is_positive(),
            other => other == Meaning::Fixed(true),
        };
        let found = projections(models(&theory), |var| !theory.is_hidden(Var(var as u32))).into_iter();
        let mut found: Vec<Solution> =
            found.map(|(model, costs)| (kept.iter().map(|atom| read(&model, atom)).collect(), costs)).collect();
        let expected = projections(answer_sets(program), |atom| projected[atom]).into_iter();
        let mut expected: Vec<Solution> =
            expected.map(|(set, costs)| (kept.iter().map(|atom| set[atom.index()]).collect(), costs)).collect();
        found.sort();
        expected.sort();
        assert_eq!(found, expected);
    });
}

fn simplified(text: &str) -> Theory {
    let settings = Settings::default();
    simplify(complete(&parse(text), &settings).unwrap().0, &mut Trace::default(), &settings).unwrap()
}

#[test]
fn a_definition_is_folded_into_its_reader() {
    let theory = simplified("{a; b; c}. d :- b. d :- c. :- not a, not d.");
    assert_eq!((theory.var_count, theory.clauses.len()), (3, 1));
}

#[test]
fn exactly_one_of_two_is_one_variable() {
    assert_eq!(simplified("{a; b}. c :- 1 {a, b}. d :- 2 {a, b}. e :- c, not d. :- not e.").var_count, 1);
}

#[test]
fn pairwise_exclusions_become_one_sum() {
    let theory = simplified("{a; b; c}. :- a, b. :- a, c. :- b, c.");
    assert_eq!((theory.clauses.len(), theory.sums.len()), (0, 1));
}

#[test]
fn a_saturated_guess_keeps_one_node_of_each_pair() {
    let guesses = "a | b. c | d. a :- e. b :- e. c :- e. d :- e. :- not e.";
    let theory = simplified(&format!("{guesses} {{f; g}}. e :- f, a, d. e :- f, b, c. e :- g, a, c. e :- g, b, d."));
    assert_eq!(theory.nodes.len(), 3);
}

#[test]
fn a_head_cycle_that_a_constraint_rules_out_is_shifted() {
    assert!(simplified("{c; d}. a | b. :- a, b. a :- b, c. b :- a, d.").nodes.is_empty());
}

#[test]
fn a_sum_that_all_cycles_pass_through_is_unrolled() {
    let theory = simplified("{a; b; c}. d :- a. e :- b. f :- c. g :- 2 {d, e, f}. d :- g. e :- g. f :- g. :- not g.");
    assert_eq!((theory.nodes.len(), theory.var_count, theory.sums.len()), (0, 3, 1));
}

/// Gates with random truth tables, some with a row missing, and a few clauses on all variables.
fn random_circuit(rng: &mut Rng) -> Theory {
    let mut theory = Theory { var_count: rng.usize(3..=9), ..Theory::default() };
    let any_var = |theory: &Theory, rng: &mut Rng| Var(rng.u32(..theory.var_count as u32));
    for _ in 0..rng.usize(1..=8) {
        let inputs: Vec<Var> = (0..rng.usize(2..=3)).map(|_| any_var(&theory, rng)).collect();
        let (output, missing) = (theory.new_var(), rng.usize(..60));
        for row in (0..1 << inputs.len()).filter(|&row| row != missing) {
            let lits = inputs.iter().enumerate().map(|(place, var)| var.with(row >> place & 1 == 1));
            theory.add_clause(lits.chain([output.with(rng.bool())]));
        }
    }
    for _ in 0..rng.usize(..5) {
        let clause: Vec<_> = (0..rng.usize(2..=5)).map(|_| any_var(&theory, rng).with(rng.bool())).collect();
        theory.add_clause(clause);
    }
    theory.levels.push(Level::new(vec![(any_var(&theory, rng).positive(), rng.i64(0..2))], 0));
    theory
}

#[test]
fn gates_of_any_shape_are_eliminated() {
    let mut gain = 0;
    for (seed, is_cut_short) in (0..1000 * crate::testing::scale()).flat_map(|seed| [(seed, true), (seed, false)]) {
        let rng = &mut Rng::with_seed(seed);
        let (mut theory, random) = (random_circuit(rng), random_settings(&[Algorithm::Auto], rng));
        let settings = if is_cut_short { random } else { Settings { seed: 31, ..Settings::default() } };
        if seed % 2 == 1 {
            theory.roles =
                theory.vars().map(|_| [Role::Hidden, Role::Plain, Role::Plain, Role::Kept][rng.usize(..4)]).collect();
        }
        let mut trace = Trace::new(theory.var_count, true);
        let smaller = simplify_further(theory.clone(), &mut trace, &settings).unwrap();
        let distinct = |theory: &Theory| projections(models(theory), |var| !theory.is_hidden(Var(var as u32)));
        assert_eq!(tally(&distinct(&smaller)), tally(&distinct(&theory)), "seed {seed}");
        if theory.roles.is_empty() {
            let whole = |(model, _): Solution| {
                theory.vars().map(|var| Meaning::Same(var.positive())).map(completed(&model, &trace)).collect()
            };
            let found: BTreeSet<Vec<bool>> = models(&smaller).into_iter().map(whole).collect();
            assert_eq!(found, models(&theory).into_iter().map(|(model, _)| model).collect(), "seed {seed}");
        }
        if !is_cut_short {
            gain +=
                simplify(theory, &mut Trace::default(), &settings).unwrap().var_count as i64 - smaller.var_count as i64;
        }
    }
    assert!(gain > 500, "{gain}");
}

#[test]
fn the_backbone_has_all_constants_and_equalities_and_nothing_else() {
    for_random_programs(2000, |program, rng| {
        let settings = random_settings(&[Algorithm::Auto], rng);
        let (theory, _) = complete(program, &settings).unwrap();
        let (backbone, models) = (Backbone::of(&theory, &settings), models(&theory));
        let work = || -> std::result::Result<(), Stop> {
            while !backbone.is_done() {
                backbone.advance(settings.tunables.slice)?;
            }
            Ok(())
        };
        let outcomes = std::thread::scope(|scope| {
            // A solver that is refuted is not given back, and a second thread would wait for it.
            let helper = (settings.seed.is_multiple_of(8) && !models.is_empty()).then(|| scope.spawn(work));
            work().and(helper.map_or(Ok(()), |helper| helper.join().unwrap()))
        });
        if let Err(stop) = outcomes {
            return assert!(matches!(stop, Stop::Refuted) && models.is_empty());
        }
        let facts = backbone.facts();
        let holds = |model: &[bool], lit: &Lit| model[lit.var().index()] == lit.is_positive();
        assert!(models.iter().all(|(model, _)| facts.iter().all(|fact| fact.iter().any(|lit| holds(model, lit)))));
        // A unit or a pair of binary clauses accounts for each variable but one of each kind that is not constant.
        let kind = |var: usize| models.iter().map(|(model, _)| model[var] == models[0].0[var]).collect::<Vec<_>>();
        let kinds: BTreeSet<_> = (0..theory.var_count).map(kind).filter(|kind| kind.contains(&false)).collect();
        let accounted = facts.iter().map(|fact| 3 - fact.len()).sum::<usize>() / 2;
        assert_eq!(accounted + kinds.len(), theory.var_count);
    });
}

#[test]
fn preprocessing_keeps_the_projections_of_formulas() {
    for (seed, mut rng) in seeds(3000) {
        let theory = random_formula(rng.usize(3..=11), rng.usize(4..=8), &mut rng);
        let (settings, mut trace) =
            (random_settings(&[Algorithm::Auto], &mut rng), Trace::new(theory.var_count, false));
        let smaller = simplify_further(theory.clone(), &mut trace, &settings).unwrap();
        assert_same_projections(&theory, &smaller, &trace, seed);
    }
}

#[test]
fn a_shown_variable_that_other_shown_ones_define_through_hidden_ones_is_eliminated() {
    // The last is the parity of the first two. The two hidden ones between them have just their parity fixed.
    let mut theory = Theory { var_count: 5, ..Theory::default() };
    theory.roles = vec![Role::Plain, Role::Plain, Role::Hidden, Role::Hidden, Role::Plain];
    for vars in [&[0, 1, 2, 3][..], &[2, 3, 4]] {
        for row in (0..1u32 << vars.len()).filter(|row| row.count_ones() % 2 == 1) {
            theory.add_clause(vars.iter().enumerate().map(|(place, &var)| Var(var).with(row >> place & 1 == 0)));
        }
    }
    let settings = Settings { seed: 31, ..Settings::default() };
    let smaller = simplify_further(theory, &mut Trace::new(5, false), &settings).unwrap();
    assert_eq!((smaller.var_count, smaller.clauses.len(), smaller.is_projected()), (2, 0, false));
}

#[test]
fn bits_are_recoded_as_values() {
    let mut recoded = 0;
    for (seed, mut rng) in seeds(400) {
        let mut theory = random_formula(7, 7, &mut rng);
        theory.clauses = Default::default();
        let groups = [0..2, 2..4, 4..7];
        for _ in 0..rng.usize(10..40) {
            let bits = rng.choose_multiple(groups.clone(), 2).into_iter().flatten();
            theory.add_clause(bits.map(|var| Var(var).with(rng.bool())).collect::<Vec<_>>());
        }
        for _ in 0..rng.usize(..3) {
            theory.add_clause([0; 3].map(|_| Var(rng.u32(..7)).with(rng.bool())));
        }
        let mut new = theory.clone();
        recoded += u64::from(twins::recode(&mut new, 1));
        new.check();
        assert_same_projections(&theory, &new, &Trace::new(new.var_count, false), seed);
    }
    assert!(recoded > 300, "{recoded}");
}
