//! Probabilities, their bounds and derivatives, and the likeliest values, against a list of all draws and their answer sets.

use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};

use super::{Derivatives, Model, MostProbable, Probabilities, Query};
use crate::core::program::{Atom, HeadKind, Literal, Program, Rule, VariableWeights, WeightBody};
use crate::core::settings::{Algorithm, OptMode, Settings};
use crate::core::tunables::Tunables;
use crate::input::probabilistic::draws::{Chance, Distribution, Draw, Label};
use crate::input::probabilistic::lifting::Entries;
use crate::testing::{answer_sets, for_random_programs, random_settings};
use crate::{Counter, Error, ErrorKind, Input, Number};

/// A ground annotated disjunction.
#[derive(Clone)]
struct Annotated {
    heads: Vec<(BigRational, Atom)>,
    body: Vec<Literal>,
}

#[derive(Clone)]
struct Case {
    rules: Program,
    annotated: Vec<Annotated>,
    evidence: Vec<Literal>,
}

/// For each annotated disjunction the index of its drawn head, which is past the last for none.
struct World {
    drawn: Vec<usize>,
    probability: BigRational,
    answer_sets: Vec<Vec<bool>>,
}

fn holds(set: &[bool], literals: &[Literal]) -> bool {
    literals.iter().all(|literal| set[literal.atom().index()] == literal.is_positive())
}

fn name(literal: Literal) -> String {
    format!("{}p({})", if literal.is_positive() { "" } else { "\\+" }, literal.atom().0)
}

fn random_literals(most: usize, atom_count: usize, rng: &mut Rng) -> Vec<Literal> {
    let (length, atoms) = (rng.usize(..=most), 0..atom_count as u32);
    let signed = |atom: Atom, is_positive| if is_positive { atom.positive() } else { atom.negative() };
    (0..length).map(|_| signed(Atom(rng.u32(atoms.clone())), rng.bool())).collect()
}

fn random_counter(rng: &mut Rng) -> Counter {
    let settings = random_settings(&[Algorithm::Auto, Algorithm::Auto, Algorithm::Cdnl], rng);
    Counter {
        settings: Settings {
            opt_mode: OptMode::Ignore,
            floating_point: rng.u8(..5) == 0,
            is_brief: rng.bool(),
            ..settings
        },
    }
}

#[track_caller]
fn assert_is(found: &Number, expected: &BigRational) {
    match found.to_ratio() {
        Some(exact) => assert_eq!(&exact, expected),
        None => assert!((found.to_f64() - expected.to_f64().unwrap()).abs() < 1e-12, "{found} {expected}"),
    }
}

impl Annotated {
    /// The probabilities may be 0, and may add up to 1.
    fn new(heads: Vec<Atom>, body: Vec<Literal>, rng: &mut Rng) -> Self {
        let whole = rng.i64(1..12);
        let mut left = whole;
        let mut share = || {
            let part = rng.i64(0..=left);
            left -= part;
            BigRational::new(part.into(), whole.into())
        };
        Self { heads: heads.into_iter().map(|head| (share(), head)).collect(), body }
    }

    fn chance(&self, drawn: usize) -> BigRational {
        let rest = || self.heads.iter().fold(BigRational::one(), |rest, head| rest - &head.0);
        self.heads.get(drawn).map_or_else(rest, |head| head.0.clone())
    }
}

impl Case {
    /// Any rules, so that a world may have any number of answer sets.
    fn around(rules: &Program, rng: &mut Rng) -> Self {
        let (mut rules, mut annotated) = (rules.clone(), Vec::new());
        if rules.atom_count() == 0 {
            rules.new_atom();
        }
        let count = rules.atom_count();
        for _ in 0..rng.usize(1..=3) {
            let heads = (0..rng.usize(1..=3)).map(|_| Atom(rng.u32(..count as u32))).collect();
            annotated.push(Annotated::new(heads, random_literals(2, count, rng), rng));
        }
        Self { rules, annotated, evidence: random_literals(2, count, rng) }
    }

    /// Normal rules in which no atom depends on its own negation.
    fn stratified(rng: &mut Rng) -> Self {
        let (mut rules, mut annotated) = (Program::default(), Vec::new());
        let atoms: Vec<Atom> = (0..rng.usize(1..=6)).map(|_| rules.new_atom()).collect();
        let mut start = 0;
        for stratum in atoms.chunks(rng.usize(1..=3)) {
            for _ in 0..rng.usize(1..=4) {
                let mut body = random_literals(3, start + stratum.len(), rng);
                body.retain(|literal| literal.is_positive() || literal.atom().index() < start);
                let heads: Vec<Atom> = (0..rng.usize(1..=3)).map(|_| stratum[rng.usize(..stratum.len())]).collect();
                if annotated.len() < 4 && (body.is_empty() || rng.bool()) {
                    annotated.push(Annotated::new(heads, body, rng));
                } else {
                    rules.add_rule(Rule { kind: HeadKind::Disjunction, head: &heads[..1], body: &body, sum: None });
                }
            }
            start += stratum.len();
        }
        Self { rules, annotated, evidence: random_literals(2, atoms.len(), rng) }
    }

    /// Groups of atoms whose rules read only earlier groups, as tables, functions or noisy "or"s.
    fn acyclic(rng: &mut Rng) -> Self {
        let (mut rules, mut annotated, mut groups) = (Program::default(), Vec::new(), Vec::<Vec<Atom>>::new());
        for _ in 0..rng.usize(2..=5) {
            let own = Vec::from_iter((0..rng.usize(1..=3)).map(|_| rules.new_atom()));
            let (parents, is_drawn) = (rng.choose_multiple(&groups, 2), groups.is_empty() || rng.bool());
            for _ in 0..rng.usize(1..=3) {
                let mut body = Vec::new();
                for atoms in &parents {
                    let atom = atoms[rng.usize(..atoms.len())];
                    body.extend(
                        rng.choice([Some(atom.positive()), Some(atom.positive()), Some(atom.negative()), None])
                            .unwrap(),
                    );
                }
                let count = rng.usize(1..=3);
                let heads = rng.choose_multiple(own.iter().copied(), count);
                match is_drawn && annotated.len() < 5 {
                    true => annotated.push(Annotated::new(heads, body, rng)),
                    false => rules.derive(&[own[rng.usize(..own.len())]], &body),
                }
            }
            groups.push(own);
        }
        Self { evidence: random_literals(2, rules.atom_count(), rng), rules, annotated }
    }

    /// The probability of the evidence with `literals`. Needs one answer set for each draw.
    fn mass(&self, worlds: &[World], literals: &[Literal]) -> BigRational {
        let agrees = |own: &&World| holds(&own.answer_sets[0], literals) && holds(&own.answer_sets[0], &self.evidence);
        worlds.iter().filter(agrees).map(|world| &world.probability).sum()
    }

    fn asking(&self, literals: &[Literal]) -> Model {
        Model { queries: literals.iter().map(|&own| (name(own), own)).collect(), ..self.model() }
    }

    fn check_likeliest(&self, atoms: &[Literal], found: Result<MostProbable, Error>) {
        let worlds = self.worlds();
        let total = self.mass(&worlds, &[]);
        if total.is_zero() {
            return assert_eq!(found.unwrap_err().kind(), ErrorKind::Input);
        }
        let weight = |is_true: &dyn Fn(Literal) -> bool| {
            self.mass(&worlds, &Vec::from_iter(atoms.iter().map(|&own| if is_true(own) { own } else { !own })))
        };
        let most = (0..1 << atoms.len()).map(|bits| weight(&|own| bits >> atoms.binary_search(&own).unwrap() & 1 == 1));
        let (found, most) = (found.unwrap(), most.max().unwrap());
        assert_eq!(weight(&|own| found.atoms().any(|atom| atom == name(own))), most);
        assert_is(found.weight(), &most);
        assert_is(found.probability().unwrap(), &(most / total));
    }

    /// Both probabilities are linear in that of a head, so their slopes are the differences between its 1 and its 0.
    fn check_derivatives(&self, query: Literal, (draw, head): (usize, usize), found: Result<Vec<Derivatives>, Error>) {
        let masses = |case: &Self| [&[query][..], &[]].map(|literals| case.mass(&case.worlds(), literals));
        let [part, whole] = masses(self);
        if whole.is_zero() {
            return assert_eq!(found.unwrap_err().kind(), ErrorKind::Input);
        }
        let old = &self.annotated[draw].heads;
        let at = |value: BigRational| {
            let (mut case, rest) = (self.clone(), BigRational::one() - &old[head].0);
            for (other, (chance, _)) in case.annotated[draw].heads.iter_mut().enumerate() {
                let share = || {
                    if rest.is_zero() { BigRational::new(1.into(), (old.len() - 1).into()) } else { &*chance / &rest }
                };
                *chance = if other == head { value.clone() } else { share() * (BigRational::one() - &value) };
            }
            masses(&case)
        };
        let ([high_part, high_whole], [low_part, low_whole], found) =
            (at(One::one()), at(Zero::zero()), found.unwrap());
        let expected = ((high_part - low_part) * &whole - &part * (high_whole - low_whole)) / (&whole * &whole);
        assert_is(found[0].value(), &(part / whole));
        let own = found[0].iter().find(|own| own.atom() == format!("{draw} {head}"));
        assert_is(own.map_or(&Number::zero(), |own| own.value()), &expected);
        assert!(found[0].iter().is_sorted_by(|a, b| a.value().to_f64().abs() >= b.value().to_f64().abs()));
    }

    fn atoms(&self) -> impl Iterator<Item = Literal> + use<> {
        (0..self.rules.atom_count() as u32).map(|number| Atom(number).positive())
    }

    fn model(&self) -> Model {
        let (mut program, mut draws) = (self.rules.clone(), Vec::new());
        for atom in self.atoms() {
            program.add_name(name(atom).as_bytes(), &[atom]);
        }
        for Annotated { heads, body } in &self.annotated {
            let outcomes: Vec<Atom> = heads.iter().map(|_| program.new_atom()).collect();
            program.add_rule(Rule { kind: HeadKind::Choice, head: &outcomes, body: &[], sum: None });
            for (head, outcome) in heads.iter().zip(&outcomes) {
                let body = [&body[..], &[outcome.positive()]].concat();
                program.add_rule(Rule { kind: HeadKind::Disjunction, head: &[head.1], body: &body, sum: None });
            }
            let distribution =
                Distribution::new(heads.iter().map(|head| Ok(Chance { value: head.0.clone(), is_exact: true })));
            let outcomes = outcomes.into_iter().map(Atom::positive).collect();
            let heads = (0..heads.len()).map(|head| format!("{} {head}", draws.len())).collect();
            let label = Some(Label { heads, ..Label::default() }.into());
            draws.push(Draw { outcomes, distribution: distribution.unwrap(), label });
        }
        let queries = self.atoms().map(|atom| (name(atom), atom)).collect();
        Model { program, draws, queries, evidence: self.evidence.clone() }
    }

    /// As the grounder writes `1 { way(1..k) } 1 :- body. head :- way(I).`, with the evidence as constraints.
    fn with_choice_rules(&self) -> Program {
        let mut program = self.rules.clone();
        for atom in self.atoms() {
            program.add_name(name(atom).as_bytes(), &[atom]);
        }
        for own in &self.annotated {
            let (body, mut ways) = (program.conjunction(&own.body), Vec::new());
            for way in (0..=own.heads.len()).filter(|&way| !own.chance(way).is_zero()) {
                let atom = program.new_atom();
                program.literal_weights.push(VariableWeights { atom, if_true: own.chance(way), if_false: One::one() });
                own.heads.get(way).inspect(|head| program.derive(&[head.1], &[atom.positive()]));
                ways.push(atom);
            }
            program.add_rule(Rule { kind: HeadKind::Choice, head: &ways, body: &[body], sum: None });
            let (literals, weights) = (Vec::from_iter(ways.iter().map(|way| way.positive())), vec![1; ways.len()]);
            let [some, many] = [1, 2].map(|bound| {
                let (head, sum) = (program.new_atom(), Some(WeightBody { bound, weights: &weights }));
                program.add_rule(Rule { kind: HeadKind::Disjunction, head: &[head], body: &literals, sum });
                head
            });
            let one = program.conjunction(&[some.positive(), many.negative()]);
            program.forbid(&[body, !one]);
        }
        program.require(&self.evidence);
        program
    }

    fn in_problog(&self) -> Query {
        let body = |body: &[Literal]| body.iter().map(|&literal| format!(", {}", name(literal))).collect::<String>();
        let mut lines = vec!["p(_) :- fail.".to_owned()];
        lines.extend(self.rules.rules().map(|rule| format!("p({}) :- true{}.", rule.head[0].0, body(rule.body))));
        for own in &self.annotated {
            let heads: Vec<_> = own.heads.iter().map(|(chance, head)| format!("{chance}::p({})", head.0)).collect();
            lines.push(format!("{} :- true{}.", heads.join("; "), body(&own.body)));
        }
        lines.extend(self.evidence.iter().map(|&literal| format!("evidence({}).", name(literal))));
        self.atoms()
            .map(name)
            .fold(Query::new(Input::new().on_message(|_| {}).bytes("random.pl", lines.join("\n"))), Query::atom)
    }

    fn worlds(&self) -> Vec<World> {
        let mut all = vec![Vec::new()];
        for own in &self.annotated {
            all = all.iter().flat_map(|old| (0..=own.heads.len()).map(|new| [&old[..], &[new]].concat())).collect();
        }
        let world = |drawn: Vec<usize>| {
            let (mut program, pairs) = (self.rules.clone(), self.annotated.iter().zip(&drawn));
            let probability: BigRational = pairs.clone().map(|(own, &index)| own.chance(index)).product();
            for (head, body) in pairs.filter_map(|(own, &index)| Some((own.heads.get(index)?.1, &own.body))) {
                program.add_rule(Rule { kind: HeadKind::Disjunction, head: &[head], body, sum: None });
            }
            let sets = (!probability.is_zero()).then(|| answer_sets(&program))?;
            Some(World { drawn, probability, answer_sets: sets.into_iter().map(|set| set.0).collect() })
        };
        all.into_iter().filter_map(world).collect()
    }

    fn check_probabilities(&self, found: Result<Probabilities, Error>) {
        let worlds = self.worlds();
        let mass = |test: &dyn Fn(&[Vec<bool>]) -> bool| -> BigRational {
            worlds.iter().filter(|world| test(&world.answer_sets)).map(|world| &world.probability).sum()
        };
        let bounds = |literals: &[Literal]| {
            let meets = |set: &Vec<bool>| holds(set, literals) && holds(set, &self.evidence);
            [mass(&|sets| !sets.is_empty() && sets.iter().all(meets)), mass(&|sets| sets.iter().any(meets))]
        };
        if bounds(&[])[1].is_zero() {
            return assert_eq!(found.unwrap_err().kind(), ErrorKind::Input);
        }
        let found = found.unwrap();
        for atom in self.atoms() {
            let ([lower, upper], [other_lower, other_upper]) = (bounds(&[atom]), bounds(&[!atom]));
            let expected = match () {
                () if self.evidence.is_empty() || upper.is_zero() => [lower, upper],
                () if other_upper.is_zero() => [One::one(), One::one()],
                () => [&lower / (&lower + other_upper), &upper / (&upper + other_lower)],
            };
            let own = found.get(&name(atom)).unwrap();
            assert_is(own.lower(), &expected[0]);
            assert_is(own.upper(), &expected[1]);
        }
        assert_eq!(found.evidence().is_none(), self.evidence.is_empty());
        if let Some(evidence) = found.evidence() {
            assert_is(evidence.lower(), &bounds(&[])[0]);
            assert_is(evidence.upper(), &bounds(&[])[1]);
        }
        let none = Number::from_ratio(Zero::zero(), false);
        assert_is(found.inconsistent().unwrap_or(&none), &mass(&<[_]>::is_empty));
    }

    fn check_most_probable(&self, found: Result<MostProbable, Error>) {
        let (worlds, mut explained, mut total) = (self.worlds(), Vec::new(), BigRational::zero());
        for world in &worlds {
            for set in world.answer_sets.iter().filter(|set| holds(set, &self.evidence)) {
                let used = self.annotated.iter().zip(&world.drawn).filter(|(own, _)| holds(set, &own.body));
                explained.push((used.map(|(own, &index)| own.chance(index)).product::<BigRational>(), set));
                total += &world.probability;
            }
        }
        let Some((most, _)) = explained.iter().max() else {
            return assert_eq!(found.unwrap_err().kind(), ErrorKind::Input);
        };
        let found = found.unwrap();
        assert_is(found.weight(), most);
        let agrees = |set: &[bool]| self.atoms().all(|own| holds(set, &[own]) == found.atoms().any(|a| a == name(own)));
        assert!(explained.iter().any(|(weight, set)| weight == most && agrees(set)), "{found:?}");
        if let Some(probability) = found.probability() {
            assert!(worlds.iter().all(|world| world.answer_sets.len() == 1));
            assert_is(probability, &(most / total));
        }
    }
}

#[test]
fn bounds_and_explanations_under_any_rules() {
    for_random_programs(600, |rules, rng| {
        let (case, counter) = (Case::around(rules, rng), random_counter(rng));
        case.check_probabilities(case.model().probabilities(&counter));
        case.check_most_probable(case.model().most_probable(&counter));
    });
}

#[test]
fn stratified_programs_as_models_and_as_problog() {
    for (seed, mut rng) in crate::testing::seeds(600) {
        let rng = &mut rng;
        let (case, counter) = (Case::stratified(rng), random_counter(rng));
        println!("seed {seed}");
        case.check_probabilities(case.model().probabilities(&counter));
        case.check_probabilities(counter.query(case.in_problog()));
        case.check_most_probable(case.model().most_probable(&counter));
    }
}

#[test]
fn the_bounds_beside_a_query_hold_it() {
    let mut narrowed = 0;
    for (seed, mut rng) in crate::testing::seeds(600) {
        let (case, mut counter) = (Case::stratified(&mut rng), Counter::new().threads(1));
        println!("seed {seed}");
        counter.settings.tunables = Tunables { bounds_time: (0, 0), ..Tunables::small(&mut rng) }.into();
        let (worlds, mut model) = (case.worlds(), case.model());
        let evidence = case.mass(&worlds, &[]);
        if evidence.is_zero() {
            continue;
        }
        // As a network comes, which has no cones.
        if rng.bool() {
            model = Model { program: model.clone().weighted(None), draws: Vec::new(), ..model };
        }
        let bounded = model.bounded(&model.queries, rng.bool() || !model.draws.is_empty(), &counter);
        for _ in 0..rng.usize(..200) {
            bounded.settings.sideline.as_ref().unwrap().keep_up(1);
        }
        let truths = case.atoms().map(|atom| case.mass(&worlds, &[atom]) / &evidence).chain([evidence.clone()]);
        for ((name, bounds), truth) in counter.settings.control.bounds().into_iter().zip(truths) {
            let [lower, upper] = [bounds.certain_lower(), bounds.certain_upper()].map(|end| end.to_f64());
            assert!((lower..=upper).contains(&truth.to_f64().unwrap()), "{name}: {truth} is not in {bounds:?}");
            narrowed += u32::from(lower > 0.0 && upper < 1.0);
        }
    }
    assert!(narrowed >= 100, "{narrowed}");
}

#[test]
fn programs_that_are_networks() {
    let mut lifted = [0; 2];
    for (seed, mut rng) in crate::testing::seeds(400) {
        let (case, counter) = (Case::acyclic(&mut rng), random_counter(&mut rng));
        println!("seed {seed}");
        lifted[usize::from(case.model().lifted(Entries::Sums, &Settings::default()).is_some())] += 1;
        case.check_probabilities(case.model().probabilities(&counter));
        case.check_most_probable(case.model().most_probable(&counter));
        // Atoms that are not asked for may be replaced by their definitions.
        let (last, worlds) = (case.atoms().last().unwrap(), case.worlds());
        if let Ok(found) = case.asking(&[last]).probabilities(&counter) {
            assert_is(found.iter().next().unwrap().lower(), &(case.mass(&worlds, &[last]) / case.mass(&worlds, &[])));
        }
    }
    assert_eq!(lifted[0], 0, "{lifted:?}");
}

#[test]
fn tables_keep_their_weights_as_draws_and_as_choice_rules() {
    let mut tabulated = [0; 2];
    for (seed, mut rng) in crate::testing::seeds(300) {
        let (case, counter) = (Case::acyclic(&mut rng), random_counter(&mut rng).brief(false));
        println!("seed {seed}");
        let (memory, control, worlds) = (Default::default(), Default::default(), case.worlds());
        let programs =
            [case.model().tabulated(&memory, &control), case.with_choice_rules().tabulated(&memory, &control)];
        for (program, count) in programs.into_iter().zip(&mut tabulated).filter_map(|(own, count)| Some((own?, count)))
        {
            let marginals = counter.marginals(&program).unwrap();
            assert_is(marginals.total().value(), &case.mass(&worlds, &[]));
            for (atom, own) in case.atoms().zip(marginals.iter()) {
                assert_is(own.value(), &case.mass(&worlds, &[atom]));
            }
            *count += 1;
        }
    }
    assert!(tabulated.iter().all(|&count| count > 30), "{tabulated:?}");
}

#[test]
fn likeliest_values_and_derivatives() {
    for (seed, mut rng) in crate::testing::seeds(300) {
        let rng = &mut rng;
        let case = if seed % 2 == 0 { Case::acyclic(rng) } else { Case::stratified(rng) };
        let (counter, count) = (random_counter(rng).brief(false), rng.usize(1..=4));
        println!("seed {seed}");
        let mut atoms = rng.choose_multiple(case.atoms(), count);
        atoms.sort_unstable();
        if !case.annotated.is_empty() {
            case.check_likeliest(&atoms, case.asking(&atoms).likeliest(&counter));
            let (query, draw) = (atoms[atoms.len() - 1], rng.usize(..case.annotated.len()));
            let head = rng.usize(..case.annotated[draw].heads.len());
            case.check_derivatives(query, (draw, head), case.asking(&[query]).derivatives(&counter));
        }
    }
}

#[test]
fn closures_and_their_near_misses_mean_the_same_as_written() {
    const JOINS: [&str; 7] = [
        "p(A,C) :- p(A,B), p(B,C)",
        "p(A,C) :- p(B,C), p(A,B)",
        "p(A,C) :- p(A,B), p(C,B)",
        "p(A,A) :- p(A,B), p(B,A)",
        "p(1,C) :- p(1,B), p(B,C)",
        "p(A,C) :- p(A,B), e(B,C)",
        "p(A,B) :- p(B,A), e(A,_)",
    ];
    for (_, mut rng) in crate::testing::seeds(150) {
        let rng = &mut rng;
        let mut facts = format!("p(A,B) :- e(A,B). query(p({},_)).", rng.choice(["_", "1"]).unwrap());
        for predicate in ["e", "e", "e", "e", "p"] {
            facts += &format!(" 0.{}::{predicate}({},{}).", rng.u8(1..9), rng.u8(1..5), rng.u8(1..5));
        }
        let rules = [JOINS[rng.usize(..5)], JOINS[rng.usize(..JOINS.len())]];
        // A further goal keeps a clause from being rewritten.
        let [short, long] = [". ", ", true. "].map(|end| {
            let input = Input::new().bytes("closure.pl", format!("{facts} {}{end}", rules.join(end)));
            let found = Counter::new().query(Query::new(input)).unwrap();
            found.iter().map(|own| format!("{} {}", own.atom(), own.lower())).collect::<Vec<_>>()
        });
        assert_eq!(short, long, "{facts} {rules:?}");
    }
}

#[test]
fn no_depth_of_input_overflows_the_stack() {
    let ask = |text: String| Counter::new().query(Query::new(Input::new().bytes("deep.pl", text)).atom("a"));
    let nested = |open: &str, inner: &str| format!("{}{inner}{}", open.repeat(100_000), ")".repeat(100_000));
    for text in [
        format!("0.5::a :- b. b :- X = {}, X = f(_).", nested("f(", "_")),
        format!("0.5::a :- X is {}, X > 5.", nested("(1+", "1")),
        "0.5::n(0). n(X) :- X > 0, Y is X-1, n(Y). a :- n(10000).".into(),
    ] {
        assert_eq!(ask(text).unwrap().get("a").unwrap().lower().to_string(), "1/2");
    }
    assert_eq!(ask(format!("b. a :- {}.", nested("\\+(", "b"))).unwrap_err().line(), Some(1));
}
