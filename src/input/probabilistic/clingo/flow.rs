//! Where the values of a program may go: from heads through the arguments of atoms to variables, and on to other heads.
//!
//! This reads tokens, since no parser of clingo's language knows decimals. It errs towards too many flows.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::statements::{Statement, Token};
use crate::input::probabilistic::problog::is_real;

/// A variable of one statement, a constant, an argument of a predicate or a function, or one occurrence of a term.
pub(super) type Node = usize;

/// A statement's number, and some bytes of its file.
pub(super) type Span = (usize, Range<usize>);

/// Arithmetic, or a single number that is none of clingo's.
pub(super) struct Expression<'a> {
    pub node: Node,
    pub statement: usize,
    pub items: Vec<Item<'a>>,
    /// Whether it has an operator that only integers have, and so is the grounder's.
    pub is_integral: bool,
}

/// An operator or an operand. What is in parentheses is one operand.
#[derive(Clone)]
pub(super) struct Item<'a> {
    pub kind: Kind,
    /// That of a single token.
    pub text: &'a str,
    pub bytes: Range<usize>,
    pub node: Option<Node>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Operator,
    Integer,
    Variable,
    Name,
    Function,
    Other,
}

#[derive(Default)]
pub(super) struct Flows<'a> {
    pub node_count: usize,
    /// The second may have the value of the first, or be computed from it.
    pub edges: Vec<(Node, Node)>,
    /// The second is a term that has the first as an argument.
    pub holders: Vec<(Node, Node)>,
    /// Each comes after those within it.
    pub expressions: Vec<Expression<'a>>,
    /// The variables and constants of annotations.
    pub probabilities: Vec<Node>,
    /// Terms that are numbers in a probability, but not to clingo: `"0.5"` or `exp(-1)`.
    pub spelt: Vec<Node>,
    /// What the grounder orders or computes with.
    pub computed: Vec<(Node, Span)>,
    /// What it tests for equality.
    pub matched: Vec<(Node, Span)>,
    /// Each constant with the term that defines it. A later definition overrides an earlier one.
    pub definitions: FxHashMap<Node, Item<'a>>,
    constants: FxHashMap<&'a str, Node>,
    arguments: FxHashMap<(&'a str, usize, usize), Node>,
}

/// What a term does with the values of its arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Writes,
    Reads,
    Either,
}

/// An open parenthesis, or the whole statement.
#[derive(Default)]
struct Frame<'a> {
    name: &'a str,
    start: usize,
    items: Vec<Item<'a>>,
    arguments: Vec<Item<'a>>,
    /// The arguments before each semicolon of a pool.
    pool: Vec<Vec<Item<'a>>>,
}

struct Reader<'a, 'b> {
    flows: &'b mut Flows<'a>,
    statement: usize,
    /// With whether the statement has read it yet.
    variables: FxHashMap<&'a str, (Node, bool)>,
}

impl<'a> Flows<'a> {
    pub fn new(statements: &[Statement<'a>]) -> Self {
        let mut flows = Self::default();
        let mut reader = Reader { flows: &mut flows, statement: 0, variables: FxHashMap::default() };
        for Statement { tokens, .. } in statements {
            // The brackets after a weak constraint belong to it.
            if tokens[0].text != "[" {
                reader.variables = FxHashMap::default();
            }
            reader.read(tokens);
            reader.statement += 1;
        }
        let defined = flows.definitions.iter().filter_map(|(&constant, term)| Some((term.node?, constant)));
        flows.edges.extend(defined);
        let constants = ["pi", "e"].into_iter().filter_map(|name| flows.constants.get(name).copied());
        flows.spelt.extend(constants.filter(|node| !flows.definitions.contains_key(node)));
        flows
    }

    fn node(&mut self) -> Node {
        self.node_count += 1;
        self.node_count - 1
    }
}

fn is_comparison(text: &str) -> bool {
    matches!(text, "<" | ">" | "=" | "!")
}

impl<'a> Reader<'a, '_> {
    fn read(&mut self, tokens: &[Token<'a>]) {
        let text = |at: usize| tokens.get(at).map_or("", |token| token.text);
        let is_signature = tokens.len() <= 5 && text(tokens.len().wrapping_sub(2)) == "/";
        if matches!(text(0), "#show" | "#project" | "#defined") && is_signature {
            return;
        }
        let (mut whole, mut open, mut role) = (Frame::default(), Vec::<Frame<'a>>::new(), Role::Reads);
        let mut is_in_body = matches!(text(0), "query" | "evidence" | "do" | super::DO);
        let (mut is_in_condition, mut annotation_end) = (false, 0);
        // The directive of an open aggregate, and whether the first term of its tuple is yet to end.
        let (mut aggregate, mut is_first) = (None, false);
        let (mut left, mut comparison) = (None, String::new());
        for at in 0..=tokens.len() {
            if at == 0 || (text(at - 1), tokens[at - 1].depth) == (";", 0) {
                let rest = tokens[at..].iter().take_while(|own| (own.text, own.depth) != (";", 0));
                annotation_end = rest.map(|own| own.text).position(|own| own == "::").map_or(0, |end| at + end + 1);
            }
            let (sign, is_call) = (text(at), text(at + 1) == "(");
            let is_in_tuple = aggregate.is_some() && !is_in_condition;
            let is_delimiter = matches!(sign, "" | "," | ";" | ":" | ":-" | ":~" | "{" | "}" | "[" | "]")
                || is_comparison(sign)
                || (sign.starts_with('#') && !matches!(sign, "#inf" | "#sup"));
            match (sign, open.last_mut()) {
                _ if at < annotation_end => {
                    if tokens[at].is_variable() || (tokens[at].is_name() && !is_call) {
                        let node = self.item(&tokens[at]).node;
                        self.flows.probabilities.extend(node);
                    }
                }
                ("not" | "\\+", _) => {}
                (name, _) if is_call && name != "(" && tokens[at].is_name() => {}
                ("(", inner) => {
                    if inner.is_none() {
                        let after = tokens[at + 1..].iter().skip_while(|own| own.depth > tokens[at].depth).nth(1);
                        role = match () {
                            () if !comparison.is_empty() || after.is_some_and(|own| is_comparison(own.text)) => {
                                if text(0) == "#const" { Role::Writes } else { Role::Either }
                            }
                            () if is_in_tuple || !(is_in_body || is_in_condition) => Role::Writes,
                            () => Role::Reads,
                        };
                    }
                    let name = at.checked_sub(1).map(|before| &tokens[before]).filter(|own| own.is_name());
                    let (name, start) = name.map_or(("", tokens[at].start), |own| (own.text, own.start));
                    open.push(Frame { name, start, ..Frame::default() });
                }
                ("," | ";" | ")", Some(inner)) => {
                    let argument = self.term(std::mem::take(&mut inner.items));
                    inner.arguments.extend(argument);
                    if sign != "," {
                        inner.pool.push(std::mem::take(&mut inner.arguments));
                    }
                    if let Some(closed) = open.pop_if(|_| sign == ")") {
                        let item = self.close(closed, tokens[at].end(), role);
                        open.last_mut().unwrap_or(&mut whole).push(item);
                    }
                }
                (_, None) if is_delimiter => {
                    let term = self.term(std::mem::take(&mut whole.items));
                    if is_comparison(sign) && term.is_none() && !comparison.is_empty() {
                        comparison += sign;
                        continue;
                    }
                    match (&term, left.take()) {
                        (Some(value), Some(Item { node: Some(constant), .. })) if text(0) == "#const" => {
                            self.flows.definitions.insert(constant, value.clone());
                        }
                        (_, left) if !comparison.is_empty() => {
                            self.compare([left.as_ref(), term.as_ref()], &comparison)
                        }
                        (Some(_), _) if is_comparison(sign) => {}
                        (Some(term), _) if is_in_tuple && (!is_first || aggregate == Some("#count")) => {
                            self.matches(term)
                        }
                        (Some(Item { kind: Kind::Function | Kind::Name, .. }), _) if !is_in_tuple => {}
                        (Some(term), _) if text(0) != "#show" => self.computes(term),
                        _ => {}
                    }
                    (left, comparison) = if is_comparison(sign) { (term, sign.into()) } else { (None, String::new()) };
                    is_first = matches!(sign, "{" | "[" | ";");
                    match sign {
                        "{" | "[" => {
                            let directive = [1, 2].map(|back| text(at.wrapping_sub(back))).into_iter();
                            let mut directive = directive.take(1 + usize::from(text(at.wrapping_sub(1)) == "+"));
                            aggregate = directive.find(|own| own.starts_with('#')).or((sign == "[").then_some(sign));
                        }
                        "}" => (aggregate, is_in_condition) = (None, false),
                        ":-" | ":~" => (is_in_body, is_in_condition) = (true, false),
                        ":" => is_in_condition = true,
                        ";" => is_in_condition &= tokens[at].depth == 0 && text(0).starts_with('#'),
                        _ => {}
                    }
                }
                ("", _) => {}
                (_, inner) => {
                    let item = self.item(&tokens[at]);
                    inner.unwrap_or(&mut whole).items.push(item);
                }
            }
        }
    }

    fn item(&mut self, token: &Token<'a>) -> Item<'a> {
        let (flows, text) = (&mut *self.flows, token.text);
        let is_numeral = |text: &str| text.starts_with(|first: char| first.is_ascii_digit());
        let item = |kind, node| Item { kind, text, bytes: token.start..token.end(), node };
        match () {
            () if token.is_variable() => {
                item(Kind::Variable, Some(self.variables.entry(text).or_insert_with(|| (flows.node(), false)).0))
            }
            () if token.is_name() => {
                let node = flows.constants.get(text).copied().unwrap_or_else(|| flows.node());
                item(Kind::Name, Some(*flows.constants.entry(text).or_insert(node)))
            }
            () if is_numeral(text) && text.parse::<i32>().is_ok() => item(Kind::Integer, None),
            () if token.is_decimal() || text.bytes().all(|byte| byte.is_ascii_digit()) => {
                let (node, items) = (flows.node(), vec![item(Kind::Integer, None)]);
                flows.expressions.push(Expression { node, statement: self.statement, items, is_integral: false });
                item(Kind::Other, Some(node))
            }
            () if text.strip_prefix('"').is_some_and(|rest| is_numeral(rest.trim_start_matches(['.', '-']))) => {
                let node = flows.node();
                flows.spelt.push(node);
                item(Kind::Other, Some(node))
            }
            () if is_numeral(text) || text.starts_with(['"', '_', '#']) => item(Kind::Other, None),
            () => item(Kind::Operator, None),
        }
    }

    /// The one operand that `items` make, if there are any.
    fn term(&mut self, mut items: Vec<Item<'a>>) -> Option<Item<'a>> {
        let bytes = items.first()?.bytes.start..items.last()?.bytes.end;
        if let [_] | [Item { text: "-", .. }, Item { kind: Kind::Function, .. }] = items[..] {
            return items.pop().map(|item| Item { bytes, ..item });
        }
        let node = self.flows.node();
        let is_foreign = |item: &Item<'_>| item.kind == Kind::Operator && !matches!(item.text, "+" | "-" | "*" | "/");
        let is_integral = items.iter().any(is_foreign);
        for item in &items {
            if is_integral { self.computes(item) } else { self.flows.edges.extend(item.node.map(|own| (own, node))) }
        }
        self.flows.expressions.push(Expression { node, statement: self.statement, items, is_integral });
        Some(Item { kind: Kind::Other, text: "", bytes, node: Some(node) })
    }

    fn close(&mut self, frame: Frame<'a>, end: usize, role: Role) -> Item<'a> {
        let (Frame { name, start, pool, .. }, node) = (frame, self.flows.node());
        if let ("", [alternative]) = (name, &pool[..])
            && let [only] = &alternative[..]
        {
            return Item { bytes: start..end, ..only.clone() };
        }
        self.flows.spelt.extend(is_real(name).then_some(node));
        for arguments in &pool {
            for (position, item) in arguments.iter().enumerate() {
                let Some(own) = item.node.or_else(|| (item.kind == Kind::Integer).then(|| self.flows.node())) else {
                    continue;
                };
                if name.is_empty() && arguments.len() == 1 {
                    self.flows.edges.push((own, node));
                    continue;
                }
                let key = (name, arguments.len(), position);
                let argument = self.flows.arguments.get(&key).copied().unwrap_or_else(|| self.flows.node());
                self.flows.arguments.insert(key, argument);
                self.flows.holders.push((own, node));
                if role != Role::Reads || item.kind != Kind::Variable {
                    self.flows.edges.push((own, argument));
                }
                match item.kind {
                    _ if role == Role::Writes => {}
                    Kind::Variable => {
                        self.flows.edges.push((argument, own));
                        self.reads(item);
                    }
                    Kind::Function => {}
                    _ => self.flows.matched.push((argument, (self.statement, item.bytes.clone()))),
                }
            }
        }
        Item { kind: Kind::Function, text: "", bytes: start..end, node: Some(node) }
    }

    /// A side is missing if it is an aggregate.
    fn compare(&mut self, sides: [Option<&Item<'a>>; 2], sign: &str) {
        let ([Some(left), Some(right)], "=" | "==" | "!=") = (sides, sign) else {
            for side in sides.into_iter().flatten() {
                self.computes(side);
            }
            return;
        };
        for (own, other) in [(left, right), (right, left)] {
            if own.kind == Kind::Variable {
                self.flows.edges.extend(other.node.zip(own.node));
                self.reads(own);
            } else if other.kind != Kind::Variable {
                self.matches(own);
            }
        }
    }

    /// The first reading of a variable gives it its value, and any other tests that.
    fn reads(&mut self, variable: &Item<'a>) {
        if self.variables.get_mut(variable.text).is_some_and(|known| std::mem::replace(&mut known.1, true)) {
            self.matches(variable);
        }
    }

    fn matches(&mut self, item: &Item<'a>) {
        self.flows.matched.extend(item.node.map(|node| (node, (self.statement, item.bytes.clone()))));
    }

    fn computes(&mut self, item: &Item<'a>) {
        self.flows.computed.extend(item.node.map(|node| (node, (self.statement, item.bytes.clone()))));
    }
}

impl<'a> Frame<'a> {
    /// Joins the `@` of a script's function to its call.
    fn push(&mut self, mut call: Item<'a>) {
        if let [Item { text: "@", .. }] | [.., Item { kind: Kind::Operator, .. }, Item { text: "@", .. }] =
            self.items[..]
        {
            call.bytes.start = self.items.pop().map_or(call.bytes.start, |sign| sign.bytes.start);
        }
        self.items.push(call);
    }
}
