//! Random programs in clingo's language, against clingo 5.8.

use std::process::{Command, Stdio};

use count_as::{Algorithm, Counter, Input};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::{finish, python};

const PROGRAMS: u64 = 400;
const LARGER_PROGRAMS: u64 = 40;

fn atom(random: &mut Rng) -> String {
    format!("{}p({})", if random.u8(..12) == 0 { "-" } else { "" }, random.u8(..6))
}

fn literal(random: &mut Rng) -> String {
    format!("{}{}", ["", "", "", "not ", "not ", "not not "][random.usize(..6)], atom(random))
}

fn list(random: &mut Rng, most: usize, item: impl Fn(&mut Rng) -> String) -> String {
    (0..random.usize(1..=most)).map(|_| item(random)).collect::<Vec<_>>().join("; ")
}

fn body_element(random: &mut Rng) -> String {
    match random.u8(..10) {
        0 => format!("{} : {}", literal(random), literal(random)),
        1 | 2 => {
            let function = ["#sum", "#sum", "#count", "#min", "#max"][random.usize(..5)];
            let terms =
                list(random, 4, |random| format!("{},{} : {}", random.i8(-2..4), random.u8(..3), literal(random)));
            format!(
                "{function} {{ {terms} }} {} {}",
                ["<=", ">=", ">=", "=", "!="][random.usize(..5)],
                random.i8(-1..4)
            )
        }
        _ => literal(random),
    }
}

fn statement(random: &mut Rng) -> String {
    let body = list(random, 2, body_element);
    match random.u8(..14) {
        0 | 1 => format!("{{ {} }}.", list(random, 3, atom)),
        2 => format!("{} {{ {} }} {} :- {body}.", random.u8(..2), list(random, 3, atom), random.u8(1..3)),
        3 => format!("{{ q(X) }} :- p(X), X > {}, {body}.", random.u8(..5)),
        4 => format!(":- {}, {body}.", literal(random)),
        5 | 6 => format!(":~ {body}. [{}@{},{}]", random.i8(-2..4), random.i8(-1..2), random.u8(..3)),
        7 => format!("#edge ({},{}) : {}, {}.", random.u8(..2), random.u8(..2), atom(random), literal(random)),
        8 => format!("#external e. [{}]\n{} :- e.", ["free", "true", "false"][random.usize(..3)], atom(random)),
        9 | 10 => format!("{} :- {body}.", list(random, 3, atom)),
        _ => format!("{} :- {body}.", atom(random)),
    }
}

fn program(random: &mut Rng) -> String {
    let choice = format!("{{ {} }}.\n", list(random, 3, atom));
    (0..random.usize(2..9)).fold(choice, |text, _| text + &statement(random) + "\n")
}

/// A literal of one of the nine guesses, or none.
fn guard(random: &mut Rng) -> String {
    [format!("g({})", random.u8(..9)), format!("not g({})", random.u8(..9)), "#true".into()][random.usize(..5).min(2)]
        .clone()
}

/// A positive cycle through 20 to 40 atoms, with a few ways in, chords, disjunctions and sums.
fn long_cycle(random: &mut Rng) -> String {
    let length = random.u8(20..=40);
    let mut text = format!("{{ g(0..8) }}. r(0) :- g(0).\n:- not r({}), {}.\n", random.u8(..length), guard(random));
    for node in 0..length {
        let (next, near, condition) = ((node + 1) % length, (node + random.u8(2..5)) % length, guard(random));
        text += &format!("r({next}) :- r({node}), {}.\n", if random.u8(..3) == 0 { &condition } else { "#true" });
        text += &match random.u8(..24) {
            0 | 1 => format!("r({node}) :- g({}).\n", random.u8(..9)),
            2..=5 => format!("r({node}) :- r({next}), {}.\n", guard(random)),
            6 => format!("r({}) :- r({node}), {condition}.\n", random.u8(..length)),
            7 => format!("r({node}) | r({near}) :- g({}).\n", random.u8(..9)),
            8 => format!("r({node}) :- 2 {{ r({next}); r({near}); g({}) }}.\n", random.u8(..9)),
            9 => format!(":~ r({node}). [{},r,{node}]\n", random.i8(-1..2)),
            _ => String::new(),
        };
    }
    text
}

/// The transitive closure of guessed arcs among five or six nodes, in each of the ways in which people write it.
fn closure(random: &mut Rng) -> String {
    let nodes = random.u8(5..=6);
    let mut text = format!("n(0..{}). t(X,Y) :- e(X,Y).\n", nodes - 1);
    for arc in 0..9 {
        let (from, to) = (arc % nodes, if arc < nodes { (arc + 1) % nodes } else { random.u8(..nodes) });
        text += &format!("{{ g({arc}) }}. e({from},{to}) :- g({arc}).\n");
    }
    let steps = ["t(X,Y), t(Y,Z)", "t(X,Y), e(Y,Z)", "e(X,Y), t(Y,Z)", "t(X,Y), t(Y,Z), g(Y)", "t(Y,X), t(Y,Z)"];
    text += &format!("t(X,Z) :- {}.\n", steps[random.usize(..steps.len())]);
    for _ in 0..random.usize(1..=3) {
        let pair = format!("t({},{})", random.u8(..nodes), random.u8(..nodes));
        text += &match random.u8(..7) {
            0 => "t(X,Y) :- t(Y,X).\n".to_owned(),
            1 => format!(":- t(X,X), {}.\n", guard(random)),
            2 => format!(":- n(X), not t(0,X), {}.\n", guard(random)),
            3 => format!(":- {} {{ t(X,Y) }}.\n", random.u8(5..25)),
            4 => format!(":~ not {pair}. [3] :~ g(X). [1,X]\n"),
            5 => format!(":- {pair}, {}.\n", guard(random)),
            _ => format!(":- not {pair}, {}.\n", guard(random)),
        };
    }
    text
}

/// Sums over 20 to 40 guesses. The first leaves few enough answer sets for clingo to list.
fn counters(random: &mut Rng) -> String {
    let size = random.u8(20..=40);
    let most = if size < 25 { 3 } else { 2 };
    let sign = ["", "not "][random.usize(..2)];
    let mut text =
        format!("n(1..{size}). {{ g(X) }} :- n(X). on(X) :- n(X), {sign}g(X). :- {} {{ on(X) }}.\n", most + 1);
    for rule in 0..random.usize(1..=3) {
        let (modulus, bound) = (random.u8(2..9), random.u8(1..7));
        text += &match random.u8(..7) {
            0 => format!(":- #sum {{ X\\{modulus}-1,X : on(X) }} {} {bound}.\n", [">", "=", "!="][random.usize(..3)]),
            1 => format!(":- N = #count {{ X : g(X), X\\{modulus} > 0 }}, N\\2 = 1.\n"),
            2 => format!(":- n(X), 2 {{ on(X..X+{bound}) }}.\n"),
            3 => format!(
                "c{rule}(0,0). c{rule}(X,K+1) :- c{rule}(X-1,K), on(X), K < 3. c{rule}(X,K) :- c{rule}(X-1,K), n(X).
                :- not c{rule}({},2).\n",
                size - bound
            ),
            4 => format!(":~ g(X). [X\\{modulus}-1@{rule},X]\n"),
            5 => format!("s(X) :- on(X). s(X) :- n(X), 2 {{ s(X-2..X+2) }}. :- s({bound}), not on({bound}).\n"),
            _ => format!(":- #sum {{ X : g(X) }} < {}.\n", u16::from(bound) * u16::from(size) / 4),
        };
    }
    text
}

fn without(engines: &[&str]) -> Counter {
    engines.iter().fold(Counter::new(), |counter, engine| counter.set(engine, "false").unwrap())
}

#[test]
fn random_programs_have_clingos_optimum_and_count() {
    let plain = |algorithm| Counter::new().algorithm(algorithm).simplify(false);
    assert!(check(PROGRAMS, program, &[Counter::new(), plain(Algorithm::Inc), plain(Algorithm::Cdnl)]).is_empty());
}

/// So few answer sets would leave everything to the enumeration, so it is mostly switched off.
fn check_by_each_engine(generate: fn(&mut Rng) -> String) {
    let search = || without(&["enumeration"]).algorithm(Algorithm::Cdnl);
    let enumeration = without(&["caching"]).algorithm(Algorithm::Cdnl).simplify(false);
    let counters = [Counter::new(), without(&["enumeration", "caching"]), search(), enumeration];
    // A table holds 20 atoms of a closure that is not linear, so without the search a few programs are too wide.
    assert!(check(LARGER_PROGRAMS, generate, &counters).iter().all(|&place| place == 1));
}

#[test]
fn long_cycles_have_clingos_count() {
    check_by_each_engine(long_cycle);
}

#[test]
fn closures_have_clingos_count() {
    check_by_each_engine(closure);
}

#[test]
fn counters_have_clingos_count() {
    check_by_each_engine(counters);
}

/// Returns the place of a counter for each time that it has met a limit.
#[must_use]
fn check(count: u64, generate: fn(&mut Rng) -> String, counters: &[Counter]) -> Vec<usize> {
    let scale = std::env::var("COUNT_AS_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let programs: Vec<String> = (0..count * scale).map(|seed| generate(&mut Rng::with_seed(seed))).collect();
    let mut oracle = Command::new(python());
    oracle.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/product/oracle.py"));
    oracle.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let answers = finish(&mut oracle, json!(programs).to_string()).json();
    let answers: &[Value] = answers.as_array().unwrap();
    assert_eq!(answers.len(), programs.len());
    assert!(answers.iter().filter(|answer| answer["count"] != "0").count() > programs.len() / 2);

    let mut stopped = Vec::new();
    for (text, answer) in programs.iter().zip(answers) {
        let program = Input::new().text(answer["aspif"].as_str().unwrap()).load().unwrap();
        for (place, counter) in counters.iter().enumerate() {
            let count = match counter.count(&program) {
                Err(error) if error.kind() == count_as::ErrorKind::Limit => {
                    stopped.push(place);
                    continue;
                }
                outcome => outcome.unwrap_or_else(|error| panic!("counter {place}: {error}\n{text}")),
            };
            let found = json!([count.optimum(), count.value().to_string()]);
            assert_eq!(found, json!([answer["optimum"], answer["count"]]), "counter {place}\n{text}");
        }
    }
    assert!(10 * stopped.len() <= programs.len(), "{stopped:?}");
    stopped
}
