//! A small ground syntax for test programs, whose atoms are the letters from `a`.
//!
//! ```text
//! {a; b} :- c, not d.    a | b.    c :- 2 {a = 1, not b = 2}.    minimize 1 {a = 3, not b = -1}.
//! ```

use crate::core::program::{Atom, HeadKind, Literal, Program, Rule, WeightBody};

pub(crate) fn parse(text: &str) -> Program {
    let mut program = Program::default();
    for statement in text.split('.').map(str::trim).filter(|statement| !statement.is_empty()) {
        if let Some(sum) = statement.strip_prefix("minimize") {
            let (priority, terms) = parse_sum(&mut program, sum);
            program.costs.entry(priority as i32).or_default().extend(terms);
            continue;
        }
        let (head, body) = statement.split_once(":-").unwrap_or((statement, ""));
        let kind = if head.contains('{') { HeadKind::Choice } else { HeadKind::Disjunction };
        let head: Vec<Atom> = words(head).map(|word| parse_literal(&mut program, word).atom()).collect();
        if body.contains('{') {
            let (bound, terms) = parse_sum(&mut program, body);
            let (body, weights): (Vec<_>, Vec<_>) = terms.into_iter().unzip();
            program.add_rule(Rule {
                kind,
                head: &head,
                body: &body,
                sum: Some(WeightBody { bound, weights: &weights }),
            });
        } else {
            let body: Vec<Literal> = words(body).map(|word| parse_literal(&mut program, word)).collect();
            program.add_rule(Rule { kind, head: &head, body: &body, sum: None });
        }
    }
    program
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(['{', '}', ';', '|', ',']).map(str::trim).filter(|word| !word.is_empty())
}

fn parse_literal(program: &mut Program, word: &str) -> Literal {
    let atom = Atom(u32::from(word.bytes().last().unwrap() - b'a'));
    while program.atom_count() <= atom.index() {
        program.new_atom();
    }
    if word.starts_with("not ") { atom.negative() } else { atom.positive() }
}

fn parse_sum(program: &mut Program, text: &str) -> (i64, Vec<(Literal, i64)>) {
    let mut words = words(text);
    let number = words.next().unwrap().parse().unwrap();
    let terms = words.map(|term| term.split_once(" = ").unwrap_or((term, "1")));
    (number, terms.map(|(word, weight)| (parse_literal(program, word), weight.parse().unwrap())).collect())
}

/// One statement a line, as [`parse`] reads them.
pub(crate) fn show(program: &Program) -> String {
    let atom = |atom: Atom| char::from(b'a' + atom.0 as u8).to_string();
    let literal = |literal: Literal| if literal.is_positive() { "" } else { "not " }.to_owned() + &atom(literal.atom());
    let sum = |terms: Vec<(Literal, i64)>| {
        terms.into_iter().map(|(term, weight)| format!("{} = {weight}", literal(term))).collect::<Vec<_>>().join(", ")
    };
    let rules = program.rules().map(|rule| {
        let head: Vec<String> = rule.head.iter().copied().map(atom).collect();
        let head = if rule.kind == HeadKind::Choice { format!("{{{}}}", head.join("; ")) } else { head.join(" | ") };
        let body = match rule.sum {
            Some(WeightBody { bound, weights }) => {
                format!("{bound} {{{}}}", sum(rule.body.iter().copied().zip(weights.iter().copied()).collect()))
            }
            None => rule.body.iter().copied().map(literal).collect::<Vec<_>>().join(", "),
        };
        format!("{head} :- {body}.\n")
    });
    let costs =
        program.costs.iter().map(|(priority, terms)| format!("minimize {priority} {{{}}}.\n", sum(terms.clone())));
    rules.chain(costs).collect()
}
