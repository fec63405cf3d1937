//! From tree-sitter's syntax tree of one statement to a [`Rule`].
//!
//! The statement has no syntax error, and its depth was checked, so recursion on terms is bounded.

use std::cmp::Ordering;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use tree_sitter::Node;

use super::rule::{Aggregate, Atom, Block, GLOBAL, Rule};
use super::term::{Operator, Term, Variable};

/// Where a literal stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Head,
    Body,
}

pub(super) struct Reader<'a> {
    text: &'a str,
    rule: Rule,
    block: usize,
    variables: FxHashMap<(&'a str, usize), Variable>,
    /// Read last, when it is known which variables are global.
    elements: Vec<(Node<'a>, Side)>,
    under_negation: bool,
}

pub(super) fn children(node: Node<'_>) -> Vec<Node<'_>> {
    node.named_children(&mut node.walk()).filter(|child| !child.is_extra()).collect()
}

fn field<'a>(node: Node<'a>, name: &str) -> Option<Node<'a>> {
    node.child_by_field_name(name)
}

/// The children of the child called `name`.
fn list<'a>(node: Node<'a>, name: &str) -> Vec<Node<'a>> {
    node.children_by_field_name(name, &mut node.walk()).flat_map(children).collect()
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str, file: Rc<str>, line: u64) -> Self {
        let rule = Rule { file, line, variables: Vec::new(), blocks: vec![Block::default()], aggregates: Vec::new() };
        Self { text, rule, block: GLOBAL, variables: FxHashMap::default(), elements: Vec::new(), under_negation: false }
    }

    pub fn statement(mut self, statement: Node<'a>) -> Rule {
        for part in children(statement) {
            match part.kind() {
                "body" => {
                    for literal in children(part) {
                        self.literal(literal, Side::Body);
                    }
                }
                "optimize_elements" => self.defer(children(part), Side::Body),
                "symbolic_atom" if statement.kind() == "external" => self.atom(part, Side::Head),
                "symbolic_atom" => self.atom(part, Side::Body),
                _ if statement.kind() == "rule" => self.literal(part, Side::Head),
                _ => self.evaluate(part),
            }
        }
        for (element, side) in std::mem::take(&mut self.elements) {
            self.block = self.rule.blocks.len();
            self.rule.blocks.push(Block::default());
            for part in children(element) {
                match part.kind() {
                    "condition" => {
                        for literal in children(part) {
                            self.literal(literal, Side::Body);
                        }
                    }
                    "literal" => self.literal(part, side),
                    _ => self.evaluate(part),
                }
            }
        }
        self.rule
    }

    fn source(&self, node: Node<'_>) -> &'a str {
        self.text.get(node.byte_range()).unwrap_or_default()
    }

    fn current(&mut self) -> &mut Block {
        &mut self.rule.blocks[self.block]
    }

    fn defer(&mut self, elements: Vec<Node<'a>>, side: Side) {
        self.elements.extend(elements.into_iter().map(|element| (element, side)));
    }

    fn literal(&mut self, node: Node<'a>, side: Side) {
        let atom = field(node, "atom").unwrap_or(node);
        let sign = field(node, "sign").map(|sign| sign.kind());
        match atom.kind() {
            "disjunction" => {
                for literal in children(atom) {
                    self.literal(literal, side);
                }
            }
            "conditional_literal" => self.defer(vec![atom], side),
            "symbolic_atom" if sign.is_none() => self.atom(atom, side),
            "symbolic_atom" => {
                self.under_negation = true;
                for argument in list(atom, "arguments") {
                    self.evaluate(argument);
                }
                self.under_negation = false;
            }
            "comparison" => self.comparison(atom, side, sign == Some("default_negation")),
            "set_aggregate" | "head_aggregate" | "body_aggregate" => {
                self.aggregate(atom, side, side == Side::Body && sign.is_none());
            }
            _ => {}
        }
    }

    fn atom(&mut self, node: Node<'a>, side: Side) {
        let name = ["sign", "name"].iter().filter_map(|part| field(node, part)).map(|part| self.source(part)).collect();
        let atom = Atom { name, alternatives: self.alternatives(node) };
        match side {
            Side::Head => self.current().heads.push(atom),
            Side::Body => self.current().positive.push(atom),
        }
    }

    fn comparison(&mut self, node: Node<'a>, side: Side, negated: bool) {
        let parts = children(node);
        let terms: Vec<Term> = parts.iter().step_by(2).map(|&part| self.term(part)).collect();
        // A negated chain is a disjunction, and says nothing about any one variable.
        let is_condition = side == Side::Body && !(negated && terms.len() > 2);
        for (pair, relation) in terms.windows(2).zip(parts.iter().skip(1).step_by(2)).filter(|_| is_condition) {
            let ordering = match (self.source(*relation), negated) {
                ("=", false) | ("!=" | "<>", true) => Ordering::Equal,
                ("<" | "<=", false) | (">" | ">=", true) => Ordering::Less,
                (">" | ">=", false) | ("<" | "<=", true) => Ordering::Greater,
                _ => continue,
            };
            self.current().comparisons.push((pair[0].clone(), ordering, pair[1].clone()));
        }
        self.current().evaluated.extend(terms);
    }

    fn aggregate(&mut self, node: Node<'a>, side: Side, is_positive_condition: bool) {
        let first = self.elements.len() + 1;
        self.defer(list(node, "elements"), side);
        let mut aggregate =
            Aggregate { blocks: first..self.elements.len() + 1, assigned: Vec::new(), needs_an_element: false };
        let counts = field(node, "function").is_none_or(|function| self.source(function) == "#count");
        for (place, at_least, more_than) in [("left", "<=", "<"), ("right", ">=", ">")] {
            let (relations, terms): (Vec<_>, Vec<_>) =
                list(node, place).into_iter().partition(|part| part.kind() == "relation");
            let Some(bound) = terms.first().map(|&term| self.term(term)) else { continue };
            let relation = relations.first().map_or("<=", |&relation| self.source(relation));
            aggregate.needs_an_element |= counts
                && matches!(bound, Term::Number(n) if relation == more_than || (n > 0 && [at_least, "="].contains(&relation)));
            aggregate.assigned.extend((relation == "=").then(|| bound.clone()));
            self.current().evaluated.push(bound);
        }
        self.rule.aggregates.extend(is_positive_condition.then_some(aggregate));
    }

    /// Takes a term, or a group of terms such as a weight with its priority.
    fn evaluate(&mut self, node: Node<'a>) {
        let term = self.term(node);
        self.current().evaluated.push(term);
    }

    fn alternatives(&mut self, node: Node<'a>) -> Vec<Vec<Term>> {
        let lists: Vec<Node<'a>> = node.children_by_field_name("arguments", &mut node.walk()).collect();
        lists.into_iter().map(|list| self.terms(list)).collect()
    }

    fn terms(&mut self, parent: Node<'a>) -> Vec<Term> {
        children(parent).into_iter().map(|child| self.term(child)).collect()
    }

    pub fn term(&mut self, node: Node<'a>) -> Term {
        let operator = field(node, "operator").map(|operator| self.source(operator));
        match node.kind() {
            "variable" => self.variable(self.source(node)),
            "anonymous" if !self.under_negation => Term::Variable(self.new_variable("_")),
            "number" => Term::Number(self.source(node).parse().unwrap_or(i64::MAX)),
            "function" if field(node, "arguments").is_none() => Term::Constant(self.source(node).to_owned()),
            "function" => pool(self.alternatives(node).into_iter().map(Term::Function).collect()),
            "tuple" => pool(self.terms(node)),
            "terms" | "weight" | "edge_pair" => Term::Function(self.terms(node)),
            "unary_operation" if operator == Some("-") => Term::Negation(Box::new(pool(self.terms(node)))),
            "unary_operation" | "binary_operation" | "abs" | "external_function" => {
                let operator = match operator {
                    Some("+") => Operator::Add,
                    Some("-") => Operator::Subtract,
                    Some("*") => Operator::Multiply,
                    Some("\\") => Operator::Modulo,
                    _ => Operator::Other,
                };
                Term::Operation(operator, self.terms(node))
            }
            _ => Term::Opaque,
        }
    }

    fn variable(&mut self, name: &'a str) -> Term {
        let known = [GLOBAL, self.block].iter().find_map(|&block| self.variables.get(&(name, block)).copied());
        let variable = known.unwrap_or_else(|| self.new_variable(name));
        self.variables.insert((name, self.block), variable);
        Term::Variable(variable)
    }

    fn new_variable(&mut self, name: &str) -> Variable {
        self.rule.variables.push((name.to_owned(), self.block));
        self.rule.variables.len() - 1
    }
}

fn pool(alternatives: Vec<Term>) -> Term {
    match <[Term; 1]>::try_from(alternatives) {
        Ok([only]) => only,
        Err(alternatives) if alternatives.is_empty() => Term::Opaque,
        Err(alternatives) => Term::Pool(alternatives),
    }
}
