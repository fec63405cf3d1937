//! The readers against the definition of an answer set, with no engine involved.

use num_rational::BigRational;

use super::Input;
use super::rational::parse_rational;
use crate::core::program::Program;
use crate::testing::{answer_sets, for_random_programs, tally};

fn load(text: &str) -> Program {
    Input::new().text(text).load().unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn count(text: &str) -> usize {
    answer_sets(&load(text)).len()
}

fn joined<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
}

/// Writes aspif with atom `a` as `1 + a * stride`.
fn to_aspif(program: &Program, stride: i64) -> String {
    let number = |literal: crate::core::program::Literal| {
        (1 + i64::from(literal.atom().0) * stride) * if literal.is_positive() { 1 } else { -1 }
    };
    let mut text = String::from("asp 1 0 0\n");
    for rule in program.rules() {
        let head = joined(rule.head.iter().map(|atom| number(atom.positive())));
        let body = rule.body.iter().map(|&literal| number(literal));
        let body = match rule.sum {
            None => format!("0 {} {}", rule.body.len(), joined(body)),
            Some(sum) => {
                let terms = joined(body.zip(sum.weights).flat_map(|(literal, &weight)| [literal, weight]));
                format!("1 {} {} {terms}", sum.bound, rule.body.len())
            }
        };
        text += &format!("1 {} {} {head} {body}\n", rule.kind as u8, rule.head.len());
    }
    for (priority, terms) in &program.costs {
        let pairs = joined(terms.iter().flat_map(|&(literal, weight)| [number(literal), weight]));
        text += &format!("2 {priority} {} {pairs}\n", terms.len());
    }
    text + "0\n"
}

#[test]
fn aspif_keeps_count_and_costs_under_dense_and_sparse_numbers() {
    for_random_programs(300, |program, _| {
        for stride in [1, 50_000_000] {
            assert_eq!(tally(&answer_sets(&load(&to_aspif(program, stride)))), tally(&answer_sets(program)));
        }
    });
}

#[test]
fn edge_statements_keep_the_acyclic_subgraphs() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..100 {
        let mut condition = || (0..random.usize(..3)).map(|_| [-2, -1, 1, 2][random.usize(..4)]).collect::<Vec<i32>>();
        let conditions = [condition(), condition(), condition(), condition()];
        let edges = conditions.map(|condition| (random.usize(..3), random.usize(..3), condition));
        let is_acyclic = |chosen: &i32| {
            let holds = |literal: &i32| (chosen & literal.abs() != 0) == (*literal > 0);
            let active =
                edges.iter().filter(|edge| edge.2.iter().all(holds)).map(|edge| (edge.0 as u32, edge.1 as u32));
            petgraph::algo::toposort(&petgraph::graph::DiGraph::<(), ()>::from_edges(active), None).is_ok()
        };
        let statements: String =
            edges.iter().map(|(u, v, c)| format!("8 {u} {v} {} {}\n", c.len(), joined(c))).collect();
        assert_eq!(count(&format!("asp 1 0 0\n1 1 2 1 2 0 0\n{statements}0\n")), (0..4).filter(is_acyclic).count());
    }
}

#[test]
fn externals_take_their_last_value_unless_released_or_defined() {
    // Atom 2 may be chosen if atom 1 holds, so false, true and free give 1, 2 and 3 answer sets.
    let count = |statements: &str| count(&format!("asp 1 0 0\n1 1 1 2 0 1 1\n{statements}\n0\n"));
    assert_eq!([count("5 1 2"), count("5 1 1"), count("5 1 0")], [1, 2, 3]);
    assert_eq!(count("5 1 0\n5 1 1"), 2);
    assert_eq!(count("5 1 3\n5 1 0"), 1);
    assert_eq!(count("5 1 0\n1 0 1 1 0 1 3"), 1);
    // The counts of clingo 5.8, which drops a rule that needs its own head, or an atom that is known to be false.
    assert_eq!(count("5 1 1\n1 0 1 1 0 1 1"), 2);
    assert_eq!(count("5 1 1\n1 1 1 3 0 0\n1 0 0 0 1 3\n1 0 1 1 0 1 3"), 2);
}

#[test]
fn smodels_has_its_own_order_of_fields() {
    assert_eq!(count("3 3 2 3 4 0 0\n2 5 3 1 2 4 2 3\n0\n0\nB+\n5\n0\nB-\n0\n1\n"), 4);
    assert_eq!(count("3 3 2 3 4 0 0\n5 5 4 3 1 4 2 3 3 1 1\n0\n0\nB+\n0\nB-\n5\n0\n1\n"), 5);
    assert_eq!(count("91 2 2\n91 3 1\n3 1 5 1 0 3\n0\n0\nB+\n0\nB-\n0\nE\n7\n0\n1\n"), 8);
}

#[test]
fn weights_are_exact_and_completed() {
    let program = load("c p weight 1 0.3 0\np cnf 5 0\nc p weight -2 1/4 0\nc p weight 3 2e1 0\nc p weight -3 -5 0\n");
    let weights = program.literal_weights.iter().map(|w| format!("{}:{},{}", w.atom.0, w.if_true, w.if_false));
    assert_eq!(joined(weights), "0:3/10,7/10 1:3/4,1/4 2:20,-5");
    let program = load("p cnf 2 0\nw 1 .25\nw 2 -1\n");
    let weights = program.literal_weights.iter().map(|w| format!("{},{}", w.if_true, w.if_false));
    assert_eq!(joined(weights), "1/4,3/4 1,1");
    assert!(program.is_weighted());
}

#[test]
fn rationals_have_three_spellings() {
    for text in ["0.25", ".25", "+2.5e-1", "25E-2", "1/4", "0.5/2"] {
        assert_eq!(parse_rational(text.as_bytes()), Ok(BigRational::new(1.into(), 4.into())), "{text}");
    }
    for text in ["", ".", "1/0", "1e999999999", "1e-1001", "0,25", "1_0", "--1", "nan", "1+2i"] {
        assert!(parse_rational(text.as_bytes()).is_err(), "{text}");
    }
}

#[test]
fn show_lines_and_else_ind_lines_force_a_projection() {
    let shown = load("p cnf 3 0\nc ind 3 0\nc p show 1 0\nc p show 2 0\n");
    assert!(shown.is_projected());
    assert_eq!(joined(shown.projection.iter().flatten().map(|atom| atom.0)), "0 1");
    let hinted = load("c ind 3 0\nc ind is only a hint\np cnf 3 0\n");
    assert!(hinted.is_projected());
    assert_eq!(joined(hinted.names().map(|(name, _)| String::from_utf8_lossy(name))), "1 2 3");
}
