//! Every question against the definition of an answer set, on random programs with random names, weights and options.

mod parts;
mod saved;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use crate::core::program::{Atom, Literal, Program};
use crate::core::settings::{Algorithm, OptMode, Settings};
use crate::testing::{answer_sets, for_random_programs, parse, random_settings, replayed};
use crate::{AnswerSet, Count, Counter, Error, ErrorKind, Number, Subsets};

const MOST_BYTES: usize = 1 << 28;

/// A program with names, and what was asked of it.
struct Case {
    program: Program,
    counter: Counter,
    /// The bytes that a question gets at first, if they are few.
    capacity: Option<usize>,
    /// Each answer set as its atoms, its names and its costs.
    all: Vec<(Vec<bool>, BTreeSet<String>, Vec<i64>)>,
    names: BTreeSet<String>,
    /// The atoms of a projection statement, if the projection is on those.
    directive: Option<Vec<Atom>>,
    /// The names that the answers speak of.
    visible: BTreeSet<String>,
    weights: BTreeMap<String, [BigRational; 2]>,
}

/// An answer set or a projection that counts: its costs, its visible names and its weight.
type Item = (Vec<i64>, BTreeSet<String>, BigRational);

impl Case {
    fn new(program: &Program, rng: &mut Rng, lightest: i64) -> Self {
        let (sets, mut program) = (answer_sets(program), program.clone());
        let atoms: Vec<Atom> = (0..program.atom_count() as u32).map(Atom).collect();
        let is_minimised = rng.u8(..3) == 0;
        let share = [0.3, 0.7, 1.0][rng.usize(..3)];
        let mut shows: Vec<(String, Vec<Literal>)> = Vec::new();
        for atom in atoms.iter().filter(|_| rng.f32() < share) {
            shows.push((format!("p({})", atom.0), vec![atom.positive()]));
        }
        let directive = (rng.u8(..5) == 0).then(|| atoms.iter().copied().filter(|_| rng.bool()).collect::<Vec<_>>());
        for _ in 0..if directive.is_some() || atoms.is_empty() { 0 } else { rng.usize(..4) } {
            let literals = (0..rng.usize(..3)).collect::<Vec<_>>().into_iter().map(|_| {
                let atom = atoms[rng.usize(..atoms.len())];
                if rng.bool() { atom.positive() } else { atom.negative() }
            });
            let condition = literals.collect();
            shows.push((["t", "u"][rng.usize(..2)].to_owned(), condition));
        }
        for (name, condition) in &shows {
            program.add_name(name.as_bytes(), condition);
        }
        let named = |set: &[bool]| {
            let holds = |literal: &Literal| set[literal.atom().index()] == literal.is_positive();
            shows.iter().filter(|(_, condition)| condition.iter().all(holds)).map(|(name, _)| name.clone()).collect()
        };
        let mut all: Vec<_> = sets.into_iter().map(|(set, costs)| (set.clone(), named(&set), costs)).collect();
        let facts = program.facts();
        let is_visible =
            |atom: Atom| directive.as_ref().is_none_or(|atoms| atoms.contains(&atom) || facts[atom.index()]);
        let visible = shows.iter().filter(|(_, condition)| condition.iter().all(|literal| is_visible(literal.atom())));
        let visible: BTreeSet<String> = visible.map(|(name, _)| name.clone()).collect();
        program.projection = directive.clone();
        if directive.is_some() || rng.u8(..4) == 0 {
            program.project();
        }
        if is_minimised {
            let subsets = if rng.bool() { Subsets::Minimal } else { Subsets::Maximal };
            let members = |(atoms, names, _): &(Vec<bool>, BTreeSet<String>, _)| match &directive {
                Some(own) => own.iter().filter(|atom| atoms[atom.index()]).map(|atom| atom.0.to_string()).collect(),
                None => names.clone(),
            };
            let rivals: BTreeSet<BTreeSet<String>> = all.iter().map(members).collect();
            all.retain(|set| {
                let own = members(set);
                let beats =
                    |rival: &_| if subsets == Subsets::Minimal { own.is_superset(rival) } else { own.is_subset(rival) };
                !rivals.iter().any(|rival| *rival != own && beats(rival))
            });
            program.projection = directive.clone();
            program.keep_subsets(subsets);
        }

        let mut weights = BTreeMap::new();
        for name in visible.iter().take(if rng.bool() { 0 } else { 12 }) {
            let scale = if rng.u8(..9) == 0 && lightest < 0 { num_bigint::BigInt::from(7).pow(120) } else { 1.into() };
            let pair = [(); 2].map(|()| BigRational::new(&scale * rng.i64(lightest..7), rng.i64(1..7).into()));
            // All but a few of the digits cancel.
            let opposite = || BigRational::new(1.into(), 10i64.pow(18).into()) - &pair[0];
            let pair = if rng.u8(..6) == 0 && lightest < 0 { [pair[0].clone(), opposite()] } else { pair };
            weights.extend(rng.bool().then(|| (name.clone(), pair)));
        }
        add_weights(&mut program, &weights);
        let algorithms = [
            Algorithm::Auto,
            Algorithm::Auto,
            Algorithm::Auto,
            Algorithm::Prim,
            Algorithm::Inc,
            Algorithm::Cdnl,
            Algorithm::Cdnl,
        ];
        let settings = Settings {
            opt_mode: if rng.bool() { OptMode::Optimal } else { OptMode::Ignore },
            floating_point: rng.u8(..4) == 0,
            threads: if rng.u8(..30) == 0 { 3 } else { 0 },
            ..random_settings(&algorithms, rng)
        };
        // An unfolded sum can make the tables large, and a forced algorithm has no way around them.
        let is_risky = matches!(settings.algorithm, Algorithm::Prim | Algorithm::Inc)
            && program.rules().any(|rule| rule.sum.is_some());
        let settings = Settings { algorithm: if is_risky { Algorithm::Auto } else { settings.algorithm }, ..settings };
        let names = shows.into_iter().map(|(name, _)| name).collect();
        let capacity = (rng.u8(..3) == 0).then(|| 1 << rng.u32(8..16));
        Self { program, counter: Counter { settings }, capacity, all, names, directive, visible, weights }
    }

    /// Asks with ever more memory, so that the answer comes from a run that has barely enough.
    fn ask<T>(&self, mut question: impl FnMut(&Counter) -> Result<T, Error>) -> Result<T, Error> {
        let mut counter = Counter { settings: Settings { capacity: self.capacity, ..self.counter.settings.clone() } };
        loop {
            match (question(&counter), &mut counter.settings.capacity) {
                (Err(error), Some(bytes @ ..MOST_BYTES)) if error.kind() == ErrorKind::Limit => *bytes += *bytes / 2,
                (answer, _) => return answer,
            }
        }
    }

    fn is_optimal(&self) -> bool {
        self.counter.settings.opt_mode == OptMode::Optimal
    }

    fn random_assumptions(&self, rng: &mut Rng) -> Vec<String> {
        let count = rng.usize(..4);
        let assumption =
            |_| rng.choice(&self.names).map(|name| format!("{}{name}", if rng.bool() { "not " } else { "" }));
        (0..count).filter_map(assumption).collect()
    }

    /// What counts under `assumptions`, the cheapest first.
    fn items(&self, assumptions: &[String]) -> Vec<Item> {
        let mut sets: Vec<_> = self.all.iter().filter(|set| assumptions.iter().all(|a| holds(&set.1, a))).collect();
        sets.sort_by_key(|set| &set.2);
        let (optimum, mut seen) = (sets.first().map(|set| &set.2), BTreeSet::new());
        sets.retain(|(atoms, names, costs)| {
            let projection: Vec<bool> = match &self.directive {
                Some(directive) => directive.iter().map(|atom| atoms[atom.index()]).collect(),
                None => self.names.iter().map(|name| names.contains(name)).collect(),
            };
            (!self.is_optimal() || Some(costs) == optimum) && (seen.insert(projection) || !self.program.is_projected())
        });
        let weight = |names: &BTreeSet<String>| {
            self.weights.iter().map(|(name, pair)| &pair[usize::from(!names.contains(name))]).product()
        };
        sets.into_iter().map(|(_, names, costs)| (costs.clone(), names & &self.visible, weight(names))).collect()
    }

    #[track_caller]
    fn assert_weighs<'a>(&self, found: &Number, items: impl Iterator<Item = &'a Item>) {
        let expected: BigRational = items.map(|item| &item.2).sum();
        if let Some((numerator, denominator)) = found.as_fraction() {
            assert_eq!((numerator, denominator), (expected.numer(), expected.denom().magnitude()));
        } else {
            assert!(self.counter.settings.floating_point);
            let found: BigRational = crate::input::rational::parse_rational(found.to_string().as_bytes()).unwrap();
            assert!(
                (&found - &expected).abs() * BigRational::from_integer(10i64.pow(12).into()) <= expected.abs(),
                "{found} {expected}"
            );
        }
    }

    #[track_caller]
    fn assert_counts(&self, found: &Count<Number>, items: &[Item]) {
        self.assert_weighs(found.value(), items.iter());
        let optimum = items.first().map(|item| &item.0[..]).filter(|costs| self.is_optimal() && !costs.is_empty());
        assert_eq!(found.optimum(), optimum);
    }
}

fn add_weights(program: &mut Program, weights: &BTreeMap<String, [BigRational; 2]>) {
    let csv: String = weights.iter().map(|(name, [a, b])| format!("{name},{a},{b}\n")).collect();
    if !weights.is_empty() {
        program.add_weights("weights", &format!("atom,true,false\n{csv}")).unwrap();
    }
}

fn holds(names: &BTreeSet<String>, literal: &str) -> bool {
    literal.strip_prefix("not ").map_or(names.contains(literal), |name| !names.contains(name))
}

/// Also checks that all ways to read an answer set agree.
fn names_of(set: AnswerSet<'_>) -> BTreeSet<String> {
    let atoms: Vec<&str> = set.atoms().collect();
    assert_eq!((set.to_string(), format!("{set:#}")), (atoms.join(" "), serde_json::to_string(&atoms).unwrap()));
    atoms.into_iter().map(String::from).collect()
}

#[test]
fn counts_and_weights_under_assumptions() {
    for_random_programs(2500, |program, rng| {
        let case = Case::new(program, rng, -2);
        let mut prepared = case.ask(|counter| counter.prepare(&case.program)).unwrap();
        for round in 0..5 {
            let assumptions = case.random_assumptions(rng);
            let (items, texts) = (case.items(&assumptions), assumptions.iter().map(String::as_str).collect::<Vec<_>>());
            // With so little memory, a count that starts afresh may not fit.
            let found = prepared.count(&texts).or_else(|error| {
                case.capacity.map_or(Err(error), |_| case.counter.prepare(&case.program)?.count(&texts))
            });
            case.assert_counts(&found.unwrap(), &items);
            if round == 0 {
                let mut program = case.program.clone();
                program.assume(&texts).unwrap();
                case.assert_counts(&case.ask(|counter| counter.weigh(&program)).unwrap(), &items);
                assert!(program.literal_weights.is_empty() || case.counter.count(&program).is_err());
                program.drop_weights();
                assert_eq!(case.ask(|counter| counter.count(&program)).unwrap().value(), &items.len().into());
            }
        }
    });
}

#[test]
fn a_contradiction_has_no_answer_set_and_no_assumption_to_spare() {
    for_random_programs(1500, |program, rng| {
        let mut case = Case::new(program, rng, 1);
        let assumptions = [case.random_assumptions(rng), case.random_assumptions(rng)].concat();
        case.program.assume(&assumptions.iter().map(String::as_str).collect::<Vec<_>>()).unwrap();
        let blamed = case.counter.contradiction(&case.program).unwrap();
        assert!(blamed.is_empty() || case.items(&blamed).is_empty());
        // The search is among all answer sets, and takes a constraint on one literal for its assumption.
        if case.program.subsets().is_none() && !case.all.is_empty() {
            assert_eq!(blamed.is_empty(), !case.items(&assumptions).is_empty());
            let has_unit = program.rules().any(|rule| rule.head.is_empty() && rule.body.len() == 1);
            for spared in (0..blamed.len()).filter(|_| !has_unit && blamed.len() != 2) {
                assert!(!case.items(&[&blamed[..spared], &blamed[spared + 1..]].concat()).is_empty());
            }
        }
    });
}

#[test]
fn marginals_and_consequences() {
    for_random_programs(2500, |program, rng| check_marginals(&Case::new(program, rng, -2)));
}

fn check_marginals(case: &Case) {
    assert_marginals(case, &case.ask(|counter| counter.marginals(&case.program)).unwrap());
}

fn assert_marginals(case: &Case, marginals: &crate::Marginals) {
    let items = case.items(&[]);
    case.assert_counts(marginals.total(), &items);
    assert_eq!(marginals.iter().len(), case.visible.len());
    for marginal in marginals.iter() {
        assert!(case.visible.contains(marginal.atom()));
        let holding = items.iter().filter(|item| item.1.contains(marginal.atom()));
        case.assert_weighs(marginal.value(), holding.clone());
        let count = holding.count();
        assert_eq!((marginal.is_brave(), marginal.is_cautious()), (count > 0, count == items.len()));
    }
}

#[test]
fn enumeration_is_complete_and_cheapest_first() {
    for_random_programs(2500, |program, rng| check_enumeration(&Case::new(program, rng, -2)));
}

fn check_enumeration(case: &Case) {
    let mut found = Vec::new();
    let list = |counter: &Counter| {
        found.clear();
        counter.enumerate(&case.program, |set| {
            found.push((set.costs().to_vec(), names_of(set)));
            ControlFlow::Continue(())
        })
    };
    case.ask(list).unwrap();
    assert!(found.is_sorted_by_key(|(costs, _)| costs));
    let mut expected: Vec<_> = case.items(&[]).into_iter().map(|(costs, names, _)| (costs, names)).collect();
    found.sort();
    expected.sort();
    assert_eq!(found, expected);
}

#[test]
fn histograms_up_to_a_bound() {
    for_random_programs(2500, |program, rng| check_histogram(&Case::new(program, rng, -2), rng));
}

/// Few races let a rewrite get ahead of the tables of all models, and this one does.
#[test]
fn minimal_sets_from_tables_keep_their_defined_atoms() {
    let (program, mut rng) = replayed("questions::queries::tests::histograms_up_to_a_bound", "20270104", 26737);
    let case = Case::new(&program, &mut rng, -2);
    assert!(case.program.minimised.is_some());
    check_histogram(&case, &mut rng);
}

fn check_histogram(case: &Case, rng: &mut Rng) {
    let mut items = case.items(&[]);
    let near = rng.choice(&case.all).map_or(&[][..], |set| &set.2[..rng.usize(..=set.2.len())]);
    let bound: Vec<i64> = near.iter().map(|cost| cost + rng.i64(-2..=2) / 2).collect();
    items.retain(|item| item.0[..bound.len()] <= bound[..]);
    let histogram = case.ask(|counter| counter.histogram(&case.program, &bound)).unwrap();
    let groups: Vec<&[Item]> = items.chunk_by(|a, b| a.0 == b.0).collect();
    assert_eq!(histogram.iter().len(), groups.len());
    for ((costs, value), group) in histogram.iter().zip(groups) {
        assert_eq!(costs, group[0].0);
        case.assert_weighs(value, group.iter());
    }
}

#[test]
fn the_heaviest_answer_set() {
    for_random_programs(2500, |program, rng| check_heaviest(&Case::new(program, rng, 0)));
}

fn check_heaviest(case: &Case) {
    let (found, items) = (case.ask(|counter| counter.heaviest(&case.program)).unwrap(), case.items(&[]));
    let most = items.iter().map(|item| &item.2).max().filter(|most| !most.is_zero());
    assert_eq!(found.is_some(), most.is_some());
    if let Some((atoms, weight, total)) = found {
        let names: BTreeSet<String> = atoms.into_iter().collect();
        let own = items.iter().find(|item| item.1 == names && Some(&item.2) == most).expect("it is among the heaviest");
        case.assert_weighs(&weight, [own].into_iter());
        case.assert_weighs(&total, items.iter());
    }
}

/// Pearson's statistic over all programs together, which has far more power than a test of each.
#[test]
fn samples_pass_a_chi_square_test() {
    const DRAWS: u64 = 400;
    let totals = std::sync::Mutex::new((0.0, 0.0));
    for_random_programs(1000, |program, rng| {
        let (case, mut seen) = (Case::new(program, rng, 0), BTreeMap::new());
        let (items, mut expected) = (case.items(&[]), BTreeMap::new());
        let outcome = case.ask(|counter| {
            counter.sample(&case.program, DRAWS, |set| {
                assert_eq!(set.costs(), if case.is_optimal() { &items[0].0[..] } else { &[] });
                *seen.entry(names_of(set)).or_insert(0.0) += 1.0;
                ControlFlow::Continue(())
            })
        });
        let total: BigRational = items.iter().map(|item| &item.2).sum();
        if total.is_zero() {
            assert_eq!((outcome.err().map(|e| e.kind()), seen.len()), (items.first().map(|_| ErrorKind::Usage), 0));
            return;
        }
        outcome.unwrap();
        for (_, names, weight) in items.iter().filter(|item| !item.2.is_zero()) {
            *expected.entry(names).or_insert(0.0) += DRAWS as f64 * (weight / &total).to_f64().unwrap();
        }
        assert!(seen.keys().all(|names| expected.contains_key(names)) && seen.values().sum::<f64>() == DRAWS as f64);
        if expected.values().all(|&mean| mean >= 2.0) {
            let mut totals = totals.lock().unwrap();
            totals.0 += expected
                .iter()
                .map(|(&names, mean)| (seen.get(names).unwrap_or(&0.0) - mean).powi(2) / mean)
                .sum::<f64>();
            totals.1 += (expected.len() - 1) as f64;
        }
    });
    let (statistic, freedom) = totals.into_inner().unwrap();
    assert!(freedom > 1000.0 && (statistic - freedom).abs() < 4.0 * (2.0 * freedom).sqrt(), "{statistic} on {freedom}");
}

#[test]
fn costs_too_long_for_a_rank_are_still_in_order() {
    let levels: String = (0..140).map(|level| format!("minimize {level} {{{} = 1}}.", ["a", "b"][level % 2])).collect();
    let (program, counter) = (parse(&format!("{{a; b; c}}. {levels}")), Counter::new().opt_mode(OptMode::Ignore));
    let histogram = counter.histogram(&program, &[]).unwrap();
    let bars: Vec<_> = histogram.iter().map(|(costs, value)| ([costs[0], costs[1]], value.to_f64())).collect();
    assert_eq!(bars, [([0, 0], 2.0), ([0, 1], 2.0), ([1, 0], 2.0), ([1, 1], 2.0)]);
}
