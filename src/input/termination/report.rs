//! What the check has found.

use std::fmt;

use serde::Serialize;

pub(super) const SYNTAX_ERROR: &str = "a syntax error";

/// Whether the grounding of a program with variables is sure to end.
///
/// The test is sufficient but not necessary: a program that fails it may still be ground.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Termination {
    /// Whether no variable was found unsafe.
    pub safe: bool,
    /// Whether grounding is proven to end: all of the program was checked, it is safe, and it has a ranking.
    pub finite: bool,
    /// The least argument ranking of the rules that were checked, if they have one.
    pub ranking: Option<Vec<ArgumentRank>>,
    /// What stands in the way.
    pub findings: Vec<Finding>,
}

/// How deeply the terms in one argument of a predicate can be nested, with a step of arithmetic as one level.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ArgumentRank {
    /// The name and the arity, as in `edge/2`.
    pub predicate: String,
    /// The position, from 1.
    pub argument: usize,
    /// The bound on the nesting.
    pub rank: u64,
}

/// The kinds of [`Finding`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FindingKind {
    /// Nothing binds a variable.
    Unsafe,
    /// Only an aggregate binds a global variable. That is safe in theory, but clingo rejects it.
    BoundInAggregate,
    /// A recursive rule makes an argument larger, and nothing was found that stops it.
    Grows,
    /// A part of the program is beyond the check.
    Unchecked,
}

/// A place in the program that keeps grounding from being proven finite, or that clingo will reject.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// What was found.
    pub kind: FindingKind,
    /// The name of the input.
    pub file: String,
    /// The line on which the statement starts, from 1.
    pub line: u64,
    /// The variable, or the argument as in `p/2[1]`.
    pub subject: Option<String>,
    /// The finding in words.
    pub message: String,
}

impl Termination {
    /// Takes note that a grounder has accepted the program, so that whatever seemed wrong was beyond the check.
    pub(crate) fn accept(&mut self) {
        self.safe = true;
        for finding in &mut self.findings {
            if let (FindingKind::Unsafe | FindingKind::BoundInAggregate, Some(name)) = (finding.kind, &finding.subject)
            {
                finding.message =
                    format!("not checked: the grounder binds {name} in a way that the check does not know");
                finding.kind = FindingKind::Unchecked;
                self.finite = false;
            }
            finding.message = finding.message.replace(SYNTAX_ERROR, "syntax that the check does not know");
        }
    }
}

impl Finding {
    pub(super) fn new(kind: FindingKind, file: &str, line: u64, message: String) -> Self {
        Self { kind, file: file.to_owned(), line, subject: None, message }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.file, self.line, self.message)
    }
}

impl fmt::Display for ArgumentRank {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]={}", self.predicate, self.argument, self.rank)
    }
}
