//! Random programs in clingo's language, against clingo 5.8.

use std::process::{Command, Stdio};

use count_as::{Algorithm, Counter, Input};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::{finish, python};

const PROGRAMS: u64 = 400;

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

fn program(seed: u64) -> String {
    let random = &mut Rng::with_seed(seed);
    let choice = format!("{{ {} }}.\n", list(random, 3, atom));
    (0..random.usize(2..9)).fold(choice, |text, _| text + &statement(random) + "\n")
}

#[test]
fn random_programs_have_clingos_optimum_and_count() {
    let programs: Vec<String> = (0..PROGRAMS).map(program).collect();
    let mut oracle = Command::new(python());
    oracle.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/product/oracle.py"));
    oracle.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let answers = finish(&mut oracle, json!(programs).to_string()).json();
    let answers: &[Value] = answers.as_array().unwrap();
    assert_eq!(answers.len(), programs.len());
    assert!(answers.iter().filter(|answer| answer["count"] != "0").count() > programs.len() / 2);

    for (text, answer) in programs.iter().zip(answers) {
        let program = Input::new().text(answer["aspif"].as_str().unwrap()).load().unwrap();
        for (algorithm, simplify) in [(Algorithm::Auto, true), (Algorithm::Inc, false), (Algorithm::Cdnl, false)] {
            let count = Counter::new().algorithm(algorithm).simplify(simplify).count(&program).unwrap();
            let found = json!([count.optimum(), count.value().to_string()]);
            assert_eq!(found, json!([answer["optimum"], answer["count"]]), "{algorithm:?}\n{text}");
        }
    }
}
