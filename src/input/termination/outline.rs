//! Where the rules of a file stand, for callers that rewrite them.

use std::ops::Range;

use tree_sitter::Node;

use super::rule::Rule;
use super::syntax::children;

/// One file of the input, or one that it includes.
pub(crate) struct Outline {
    pub name: String,
    pub content: Vec<u8>,
    /// Rules, constraints, externals and costs, without facts and without what could not be parsed.
    pub statements: Vec<Statement>,
    /// The `#include` statements whose files have outlines of their own.
    pub includes: Vec<Range<usize>>,
}

pub(crate) struct Statement {
    pub line: u64,
    pub span: Range<usize>,
    /// The predicates that it defines, as `p/2`.
    pub heads: Vec<String>,
    /// The places where one more condition would govern all of it.
    pub gaps: Vec<Gap>,
}

/// A literal may be inserted at a byte, between two texts.
pub(crate) struct Gap {
    pub at: usize,
    pub before: &'static str,
    pub after: &'static str,
}

impl Statement {
    pub(super) fn new(node: Node<'_>, rule: &Rule) -> Option<Self> {
        let gap_before = |node: Node<'_>| Gap { at: node.start_byte(), before: " ", after: ", " };
        let has_plain_head = node.child_by_field_name("head").is_some_and(|head| head.kind() == "literal");
        let gaps = match (node.kind(), node.child_by_field_name("body")) {
            ("rule" | "integrity_constraint" | "weak_constraint", Some(body)) => vec![gap_before(body)],
            ("rule", None) if !has_plain_head => vec![Gap { at: node.end_byte() - 1, before: " :- ", after: "" }],
            ("minimize" | "maximize", _) => {
                let elements = children(node).into_iter().flat_map(children);
                elements.filter_map(|element| element.child_by_field_name("condition")).map(gap_before).collect()
            }
            ("external", _) => Vec::new(),
            _ => return None,
        };
        let mut heads = Vec::new();
        for atom in rule.blocks.iter().flat_map(|block| &block.heads) {
            let arities = atom.alternatives.iter().map(Vec::len).chain(atom.alternatives.is_empty().then_some(0));
            heads.extend(arities.map(|arity| format!("{}/{arity}", atom.name)));
        }
        Some(Self { line: rule.line, span: node.byte_range(), heads, gaps })
    }
}
