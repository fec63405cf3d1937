//! Ordered completion in SMT-LIB 2. The Boolean `vN` is variable N of the CNF, and the integer `lN` is a level.
//!
//! A true atom on a cycle needs a support whose body has lower levels. The levels are not unique.

use std::fmt::{self, Display};
use std::io::{self, Write};

use crate::core::lists::Lists;
use crate::core::theory::{Lit, Node, Support, Theory};

/// Each support must have one head.
pub(super) fn write(theory: &Theory, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "(set-logic {})", if theory.sums.is_empty() { "QF_IDL" } else { "QF_LIA" })?;
    (1..=theory.var_count).try_for_each(|number| writeln!(out, "(declare-const v{number} Bool)"))?;
    (1..=theory.nodes.len()).try_for_each(|number| writeln!(out, "(declare-const l{number} Int)"))?;
    for clause in theory.clauses.iter() {
        writeln!(out, "(assert {})", apply("or", "false", clause.iter().map(|&lit| Term(lit))))?;
    }
    for sum in &theory.sums {
        let total =
            apply("+", "0", sum.terms.iter().map(|&(lit, coefficient)| format!("(ite {} {coefficient} 0)", Term(lit))));
        // SMT-LIB has no negative numerals, and no sum is below zero.
        writeln!(out, "(assert (= {} (>= {total} {})))", or_true(sum.result), sum.bound.max(0))?;
    }
    let heads = theory.supports.iter().map(|support| support.heads[0].index());
    for (&truth, supports) in theory.nodes.iter().zip(Lists::grouped(theory.nodes.len(), heads.zip(0..)).iter()) {
        let reasons = supports.iter().map(|&index: &usize| derives(theory, &theory.supports[index]));
        writeln!(out, "(assert (=> {} {}))", or_true(truth), apply("or", "false", reasons))?;
    }
    writeln!(out, "(check-sat)")
}

fn derives(theory: &Theory, support: &Support) -> String {
    let earlier = |node: &Node| {
        [or_true(theory.nodes[node.index()]), format!("(< (- l{} l{}) 0)", node.0 + 1, support.heads[0].0 + 1)]
    };
    let condition = support.condition.iter().map(|&lit| Term(lit).to_string());
    apply("and", "true", condition.chain(support.body.iter().flat_map(earlier)))
}

/// SMT-LIB's operators take two or more arguments.
fn apply(operator: &str, neutral: &str, arguments: impl Iterator<Item = impl Display>) -> String {
    let mut arguments: Vec<String> = arguments.map(|argument| argument.to_string()).collect();
    match arguments.len() {
        0 => neutral.to_owned(),
        1 => arguments.remove(0),
        _ => format!("({operator} {})", arguments.join(" ")),
    }
}

fn or_true(lit: Option<Lit>) -> String {
    lit.map_or("true".to_owned(), |lit| Term(lit).to_string())
}

struct Term(Lit);

impl Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self.0.var().0 + 1;
        if self.0.is_positive() { write!(f, "v{number}") } else { write!(f, "(not v{number})") }
    }
}
