//! The search up to renaming against brute force, on random theories with planted symmetries and near-symmetries.

use std::collections::BTreeMap;

use fastrand::Rng;
use num_rational::BigRational;

use super::*;
use crate::core::circuit::{Amount, Compiled, Models, Sink};
use crate::core::completion::complete;
use crate::core::program::{Atom, HeadKind, Literal, Program, Rule, WeightBody};
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Meaning, Role, Sum, Theory, Trace, Var};
use crate::core::value::{Int, Weights};
use crate::engines::simplify::simplify;
use crate::testing::{for_random_programs, models, projections, seeds};

/// Atoms that are predicates of up to two objects.
struct World {
    objects: usize,
    /// For each predicate, its number of objects, and whether their order matters.
    predicates: Vec<(usize, bool)>,
    atoms: BTreeMap<(usize, Vec<usize>), Atom>,
    program: Program,
}

/// A predicate, which of a rule's three objects it is about, and whether it is positive.
type Pattern = (usize, [usize; 2], bool);

impl World {
    fn new(rng: &mut Rng) -> Self {
        let (objects, mut room, mut predicates) = (rng.usize(2..=5), 12, Vec::new());
        for (arity, is_ordered) in (0..8).map(|_| (rng.choice([0, 1, 1, 1, 2, 2]).unwrap(), rng.bool())) {
            let size = [1, objects, objects * (objects - 1) / if is_ordered { 1 } else { 2 }][arity];
            if size <= room {
                room -= size;
                predicates.push((arity, is_ordered));
            }
        }
        predicates.extend(predicates.is_empty().then_some((1, true)));
        Self { objects, predicates, atoms: BTreeMap::new(), program: Program::default() }
    }

    fn pattern(&self, negative: f32, rng: &mut Rng) -> Pattern {
        let first = rng.usize(..3);
        (rng.usize(..self.predicates.len()), [first, (first + rng.usize(1..3)) % 3], rng.f32() >= negative)
    }

    fn literal(&mut self, (predicate, places, is_positive): Pattern, objects: [usize; 3]) -> Option<Literal> {
        let (arity, is_ordered) = self.predicates[predicate];
        let mut own: Vec<usize> = places[..arity].iter().map(|&place| objects[place]).collect();
        if !is_ordered {
            own.sort_unstable();
        }
        (arity < 2 || own[0] != own[1]).then_some(())?;
        let atom = *self.atoms.entry((predicate, own)).or_insert_with(|| self.program.new_atom());
        Some(if is_positive { atom.positive() } else { atom.negative() })
    }

    fn triples(&self) -> Vec<[usize; 3]> {
        let count = self.objects;
        (0..count.pow(3)).map(|all| [all / count / count, all / count % count, all % count]).collect()
    }

    /// The instances of a pattern for each first object.
    fn rows(&mut self, pattern: Pattern) -> Vec<Vec<Literal>> {
        let mut rows = vec![Vec::new(); self.objects];
        for objects in self.triples() {
            let (literal, row) = (self.literal(pattern, objects), &mut rows[objects[0]]);
            row.extend(literal.filter(|literal| !row.contains(literal)));
        }
        rows
    }

    /// Adds all instances of a random rule, but for one that is left out or changed if there is a flaw.
    fn add_rules(&mut self, has_flaw: bool, rng: &mut Rng) {
        let (negative, head) =
            (rng.choice([0.0, 0.0, 0.4]).unwrap(), (rng.u8(..3) > 0).then(|| self.pattern(0.0, rng)));
        let kind = if head.is_some() && rng.u8(..4) == 0 { HeadKind::Choice } else { HeadKind::Disjunction };
        let mut rules: Vec<(Vec<Atom>, Vec<Literal>, _)> = Vec::new();
        if rng.u8(..3) == 0 {
            let patterns = [self.pattern(0.4, rng), self.pattern(0.4, rng)];
            let (rows, sizes) = (patterns.map(|pattern| self.rows(pattern)), [rng.i64(1..4), rng.i64(0..3)]);
            let weights: Vec<i64> = (0..2).flat_map(|side| vec![sizes[side]; rows[side][0].len()]).collect();
            let bound = rng.i64(1..=weights.iter().sum());
            for (object, (first, second)) in rows[0].iter().zip(&rows[1]).enumerate() {
                let head = head.and_then(|head| self.literal((head.0, [0, 0], true), [object; 3]));
                let body = [&first[..], second].concat();
                rules.push((head.iter().map(|own| own.atom()).collect(), body, Some((bound, weights.clone()))));
            }
        } else {
            let body: Vec<_> =
                (0..rng.usize(1..=2) + usize::from(head.is_none())).map(|_| self.pattern(negative, rng)).collect();
            for objects in self.triples().into_iter().filter(|own| own[0] != own[1]) {
                let head: Option<Vec<_>> = head.iter().map(|&own| Some(self.literal(own, objects)?.atom())).collect();
                let body: Option<Vec<_>> = body.iter().map(|&own| self.literal(own, objects)).collect();
                rules
                    .extend(head.zip(body).map(|(head, body)| (head, body, None)).filter(|rule| !rules.contains(rule)));
            }
        }
        if has_flaw && !rules.is_empty() {
            let place = rng.usize(..rules.len());
            match (rng.u8(..4), &mut rules[place]) {
                (0, (_, _, Some((bound, _)))) => *bound += 1,
                (1, (_, _, Some((_, weights)))) => weights[0] += 1,
                (2, (_, body, _)) => body[0] = !body[0],
                _ => drop(rules.remove(place)),
            }
        }
        for (head, body, sum) in &rules {
            let sum = sum.as_ref().map(|(bound, weights)| WeightBody { bound: *bound, weights });
            self.program.add_rule(Rule { kind, head, body, sum });
        }
    }

    /// Each atom of some predicates with a value that depends on the predicate alone, but for one if there is a flaw.
    fn values(&mut self, has_flaw: bool, rng: &mut Rng) -> Vec<(Atom, i64)> {
        let values: Vec<_> = self.predicates.iter().map(|_| rng.bool().then(|| rng.i64(-2..=3))).collect();
        let mut all: Vec<_> = self.atoms.iter().filter_map(|(name, &atom)| Some((atom, values[name.0]?))).collect();
        if let Some(place) = rng.choice(0..all.len()).filter(|_| has_flaw) {
            all[place].1 += 1;
        }
        all
    }
}

/// A theory whose objects are alike, or nearly so, with its weights.
fn planted(rng: &mut Rng) -> (Theory, Weights) {
    let (mut world, flaw, settings) = (World::new(rng), rng.usize(..12), Settings::default());
    for predicate in 0..world.predicates.len() {
        let head: Vec<Atom> = world.rows((predicate, [0, 1], true)).concat().iter().map(|own| own.atom()).collect();
        if predicate == 0 || rng.u8(..3) > 0 {
            world.program.add_rule(Rule { kind: HeadKind::Choice, head: &head, body: &[], sum: None });
        }
    }
    for index in 0..rng.usize(1..=4) {
        world.add_rules(flaw == index, rng);
    }
    for level in 0..rng.i32(0..5) - 2 {
        let costs = world.values(flaw == 4, rng).into_iter().map(|(atom, cost)| (atom.positive(), cost));
        world.program.costs.insert(level, costs.collect());
    }
    let (mut theory, atoms) = complete(&world.program, &settings).unwrap();
    let mut lits = |has_flaw: bool, rng: &mut Rng| -> Vec<(Lit, i64)> {
        let values = world.values(has_flaw, rng).into_iter();
        values.filter_map(|(atom, value)| Some((atoms[atom.index()].lit()?, value))).collect()
    };
    if rng.u8(..4) == 0 {
        theory.roles = vec![Role::Hidden; theory.var_count];
        for (lit, _) in lits(flaw == 5, rng).into_iter().filter(|own| own.1 != 0) {
            theory.set_role(lit.var(), Role::Plain);
        }
    }
    let mut weighted = if rng.bool() { lits(flaw == 6, rng) } else { Vec::new() };
    weighted.retain(|own| !theory.is_hidden(own.0.var()));
    for (lit, _) in &weighted {
        theory.set_role(lit.var(), Role::Kept);
    }
    let mut trace = Trace::new(theory.var_count, false);
    if rng.bool() {
        theory = simplify(theory, &mut trace, &settings).unwrap();
    }
    let (mut weights, meanings, number) =
        (Weights::default(), trace.meanings(), |own: i64| BigRational::from_integer(own.into()));
    for (lit, weight) in weighted {
        weights.add(Meaning::of(lit, &meanings), [&number(weight), &number(2)]);
    }
    (theory, weights)
}

/// The models by each order of the survey, and by a random one.
fn search(theory: &Theory, sink: &Sink, rng: &mut Rng) -> Vec<Option<Compiled>> {
    let mut orders = orders::orders(theory, &Survey::new(theory, sink).cells(theory));
    let mut vars: Vec<Var> = theory.vars().collect();
    rng.shuffle(&mut vars);
    vars.sort_by_key(|&var| theory.is_hidden(var));
    orders.push(orders::Order { vars, lines: theory.vars().map(|var| Some(theory.is_hidden(var).into())).collect() });
    let run = |order| {
        let mut shared = Shared::new(theory, sink);
        let mut search = Search::new(order, &mut shared).unwrap();
        match std::iter::repeat_with(|| search.step(&mut shared).transpose()).flatten().next().unwrap() {
            Err(Stop::Refuted) => None,
            outcome => Some(outcome.unwrap()),
        }
    };
    orders.into_iter().map(run).collect()
}

/// The least costs, and the projections that have them with their weights.
fn brute_force(theory: &Theory, weights: &Weights) -> (Vec<i64>, BTreeMap<Vec<Lit>, Int>) {
    let all = projections(models(theory), |var| !theory.is_hidden(Var(var as u32)));
    let least = all.first().map(|model| model.1.clone()).unwrap_or_default();
    let weighed = all.iter().filter(|model| model.1 == least).map(|(values, _)| {
        let visible = theory.vars().filter(|&var| !theory.is_hidden(var));
        let lits: Vec<Lit> = visible.map(|var| var.with(values[var.index()])).collect();
        let weight = lits.iter().fold(Int::ONE, |product, &lit| &product * &weights.of(lit));
        (lits, weight)
    });
    let weighed = weighed.collect();
    (least, weighed)
}

/// Compares the total, the marginals and some samples. Returns false if the theory does not suit the engine.
fn check(theory: &Theory, weights: Weights, rng: &mut Rng) -> bool {
    if !Residual::suits(theory) {
        return false;
    }
    let (settings, (costs, expected)) = (Settings::default(), brute_force(theory, &weights));
    let weight = |accepts: &dyn Fn(&[Lit]) -> bool| {
        expected.iter().filter(|model| accepts(model.0)).map(|model| model.1.clone()).reduce(|a, b| &a + &b)
    };
    let (sink, total) = (Sink::counting(&settings).with_weights(weights), weight(&|_| true));
    for found in search(theory, &sink, rng) {
        let found = found.map(|found| match found.models {
            Models::Total(Amount::Exact(total)) => (total, found.costs),
            other => panic!("not a total: {other:?}"),
        });
        assert_eq!(found, total.clone().map(|total| (total, costs.clone())), "{theory:?}");
    }
    for found in search(theory, &Sink { target: Target::Circuit, takes_quotients: true, ..sink.clone() }, rng) {
        assert_eq!(found.as_ref().map(|found| found.quotients[0].total()), total, "{theory:?}");
        let Some(quotient) = found.as_ref().map(|found| &found.quotients[0]) else { continue };
        for (lit, share) in quotient.marginals(&settings).unwrap() {
            assert!(
                theory.is_hidden(lit.var()) || share == weight(&|lits| lits.contains(&lit)),
                "{lit:?} in {theory:?}"
            );
        }
        let Some(Int::Short(total @ 1..)) = total.clone().filter(|_| !sink.weights.has_negative()) else { continue };
        let (mut counts, draws) = (BTreeMap::<Vec<Lit>, u32>::new(), if expected.len() <= 30 { 600 } else { 20 });
        for _ in 0..draws {
            let mut lits = Vec::new();
            quotient.sample(rng, |lit| lits.extend((!theory.is_hidden(lit.var())).then_some(lit)));
            lits.sort_unstable();
            assert!(expected.get(&lits) > Some(&Int::ZERO), "{lits:?} in {theory:?}");
            *counts.entry(lits).or_default() += 1;
        }
        for (lits, weight) in &expected {
            let Int::Short(weight) = *weight else { unreachable!("it is no more than the total") };
            let (mean, count) =
                (f64::from(draws) * weight as f64 / total as f64, counts.get(lits).copied().unwrap_or(0));
            assert!((f64::from(count) - mean).abs() <= 6.0 * mean.sqrt() + 6.0, "{count} for {mean} in {theory:?}");
        }
    }
    true
}

#[test]
fn planted_symmetries_and_near_misses_keep_totals_marginals_and_samples() {
    let (mut symmetric, mut cyclic) = (0, 0);
    for (_, mut rng) in seeds(2500) {
        let (theory, weights) = planted(&mut rng);
        let sink = Sink::counting(&Settings::default()).with_weights(weights.clone());
        if theory.var_count <= 30 && check(&theory, weights, &mut rng) {
            let is_symmetric = Survey::new(&theory, &sink).objects() > 2;
            symmetric += usize::from(is_symmetric);
            cyclic += usize::from(is_symmetric && !theory.nodes.is_empty());
        }
    }
    assert!(symmetric > 200 && cyclic > 20, "{symmetric} and {cyclic}");
}

#[test]
fn programs_without_symmetry_keep_them_too() {
    for_random_programs(2000, |program, rng| {
        let (mut theory, _) = complete(program, &Settings::default()).unwrap();
        if rng.u8(..3) == 0 {
            theory.roles = theory.vars().map(|_| if rng.bool() { Role::Hidden } else { Role::Plain }).collect();
        }
        check(&theory, Weights::default(), rng);
    });
}

/// Refinement tells no two vertices of a regular graph apart, though few are interchangeable.
#[test]
fn variables_that_only_look_alike_are_not_merged() {
    for (_, mut rng) in seeds(300) {
        let mut theory = Theory { var_count: 12, ..Theory::default() };
        for _ in 0..rng.usize(2..=3) {
            let mut vars: Vec<Var> = theory.vars().collect();
            rng.shuffle(&mut vars);
            let (length, value) = (rng.choice([2, 2, 3, 4, 6]).unwrap(), rng.bool());
            let bound = rng.i64(1..length as i64);
            let sum = |vars: &[Var]| Sum::new(None, vars.iter().map(|var| (var.with(value), 1)).collect(), bound);
            theory.sums.extend(vars.chunks(length).map(sum));
        }
        assert!(check(&theory, Weights::default(), &mut rng));
    }
}

/// The count and the states, if each object has a literal for each other, of which a number within `bounds` is true.
fn count_rows(objects: u32, lit: impl Fn(u32, u32) -> Lit, bounds: [i64; 2]) -> (Int, u64) {
    let mut theory = Theory { var_count: (objects * (objects - 1) / 2) as usize, ..Theory::default() };
    for a in 0..objects {
        let row = |sign: i64| (0..objects).filter(|&b| b != a).map(|b| (lit(a, b), sign)).collect();
        theory.sums.extend([Sum::new(None, row(1), bounds[0]), Sum::new(None, row(-1), -bounds[1])]);
    }
    let settings = Settings::default();
    let job = crate::testing::job(&theory, &settings);
    let engine = crate::core::engine::Guarded::new(Symmetry::new(&job).unwrap());
    let (tally, sizes) = crate::testing::run(&engine, 1 << 32, &settings).unwrap();
    (num_bigint::BigInt::from(tally.count).into(), sizes[0].1)
}

#[test]
fn graphs_and_tournaments_take_few_states() {
    let edge = |a: u32, b: u32| Var(a.max(b) * (a.max(b) - 1) / 2 + a.min(b));
    // OEIS A002829 and A007079. In a tournament, a swap negates some variables.
    let (cubic, states) = count_rows(14, |a, b| edge(a, b).positive(), [3, 3]);
    assert!(cubic == Int::Short(19_506_631_814_670) && states < 500, "{cubic:?} in {states} states");
    let (regular, states) = count_rows(11, |a, b| edge(a, b).with(a < b), [5, 5]);
    assert!(regular == Int::Short(48_251_508_480) && states < 2000, "{regular:?} in {states} states");
}
