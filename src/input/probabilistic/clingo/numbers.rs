//! Keeps numbers exact on their way through a grounder that has only integers of 32 bits.
//!
//! Decimals are exact, and so is arithmetic whose value may end up in a probability or beside a decimal. The grounder gets
//! them as terms `NUMBER("1-",P,"")`, in which strings of operators and operands alternate. A number that is known
//! beforehand has one spelling, so the grounder can test it for equality. Any other use is refused.

use std::cmp::Reverse;
use std::ops::Range;

use super::NUMBER;
use super::flow::{Expression, Flows, Item, Kind, Node, Span};
use super::statements::Statement;
use crate::core::lists::Lists;
use crate::input::language::{string_term, tokens};
use crate::input::probabilistic::places::Place;
use crate::input::probabilistic::problog;

/// A number with a longer text stays an expression.
const LONGEST_NUMBER: usize = 200;

const WHOLE_DIVISION: &str = "for a division of integers, write `(N-N\\2)/2`";

#[derive(Default)]
pub(super) struct Exact {
    /// The new text of each file that has changed.
    pub texts: Vec<Option<String>>,
    /// The constants whose values were put in their place.
    pub absorbed: Vec<String>,
}

struct Analysis<'a> {
    flows: Flows<'a>,
    statements: &'a [Statement<'a>],
    texts: &'a [&'a str],
    /// For each node, its exact value if that is known beforehand.
    values: Vec<Option<String>>,
    /// For each node, those that it flows to and those that it is an argument of. Then the same backwards.
    forward: [Lists<Node>; 2],
    backward: [Lists<Node>; 2],
}

type Refusal = (Place, String);

/// `statements` are those of `texts`.
pub(super) fn make_exact<'a>(statements: &'a [Statement<'a>], texts: &'a [&'a str]) -> Result<Exact, Refusal> {
    if !statements.iter().flat_map(|own| &own.tokens).any(|token| token.text == "::" || token.is_decimal()) {
        return Ok(Exact { texts: vec![None; texts.len()], ..Exact::default() });
    }
    let flows = Flows::new(statements);
    let lists = |edges: &[(Node, Node)], turns: bool| {
        Lists::grouped(flows.node_count, edges.iter().map(|&(from, to)| if turns { (to, from) } else { (from, to) }))
    };
    let [forward, backward] = [false, true].map(|turns| [&flows.edges, &flows.holders].map(|own| lists(own, turns)));
    let mut analysis = Analysis { values: vec![None; flows.node_count], flows, statements, texts, forward, backward };
    analysis.find_values();
    // A power may overflow in the grounder, but is better left to it than refused.
    let is_exact = analysis.exact_nodes(true).or_else(|_| analysis.exact_nodes(false))?;
    Ok(analysis.rewritten(&is_exact))
}

impl Analysis<'_> {
    fn text(&self, (statement, bytes): &Span) -> &str {
        &self.texts[self.statements[*statement].file][bytes.clone()]
    }

    fn value<'b>(&'b self, item: &'b Item<'_>) -> Option<&'b str> {
        if item.kind == Kind::Integer { Some(item.text) } else { self.values[item.node?].as_deref() }
    }

    fn is_whole(&self, node: Node) -> bool {
        self.values[node].as_ref().is_some_and(|value| value.parse::<i32>().is_ok())
    }

    fn find_values(&mut self) {
        let mut expression_of = vec![None; self.flows.node_count];
        for expression in self.flows.expressions.iter().filter(|own| !own.is_integral) {
            expression_of[expression.node] = Some(expression);
        }
        let spelt = |analysis: &Self, item: &Item<'_>| match item.kind {
            Kind::Operator => Some(item.text.to_owned()),
            _ => analysis.value(item).map(|value| format!("({value})")),
        };
        let mut pending: Vec<Node> = self.flows.definitions.keys().copied().collect();
        pending.extend(self.flows.expressions.iter().rev().map(|own| own.node));
        while let Some(node) = pending.pop() {
            let text = match (expression_of[node], self.flows.definitions.get(&node)) {
                _ if self.values[node].is_some() => None,
                (Some(expression), _) => expression.items.iter().map(|item| spelt(self, item)).collect(),
                (_, term) => term.and_then(|term| spelt(self, term)),
            };
            let value = text.and_then(|text: String| problog::evaluate(&text).ok()).filter(|chance| chance.is_exact);
            if let Some(value) = value.map(|chance| chance.text()).filter(|text| text.len() <= LONGEST_NUMBER) {
                self.values[node] = Some(value);
                pending.extend(&self.forward[0][node]);
            }
        }
    }

    /// For each node, whether `lists` lead to it from one of `starts` by way of nodes that `pass`.
    fn reach(
        &self,
        starts: impl Iterator<Item = Node>,
        lists: &[Lists<Node>],
        passes: impl Fn(Node) -> bool,
    ) -> Vec<bool> {
        let (mut is_reached, mut pending) = (vec![false; self.flows.node_count], Vec::from_iter(starts));
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_reached[node], true) && passes(node) {
                pending.extend(lists.iter().flat_map(|list| &list[node]));
            }
        }
        is_reached
    }

    /// Whether the grounder's integers might spoil `expression`.
    fn needs_care(&self, expression: &Expression<'_>, minds_powers: bool) -> bool {
        let signs = || expression.items.iter().map(|item| item.text);
        let power = signs().zip(signs().skip(1)).position(|pair| pair == ("*", "*"));
        let is_negative = |item: &Item<'_>| self.text(&(expression.statement, item.bytes.clone())).contains('-');
        match () {
            () if self.values[expression.node].is_some() && !self.is_whole(expression.node) => true,
            () if signs().any(|sign| sign == "/") => !self.is_whole_division(expression),
            () => power.is_some_and(|at| minds_powers || expression.items[at..].iter().take(3).any(is_negative)),
        }
    }

    /// Whether it has the form `(A-A\B)/B`.
    fn is_whole_division(&self, expression: &Expression<'_>) -> bool {
        let [dividend, Item { text: "/", .. }, divisor] = &expression.items[..] else { return false };
        let text = |item: &Item<'_>| self.text(&(expression.statement, item.bytes.clone()));
        let Some((twice, last)) = text(dividend).strip_suffix(')').and_then(|text| text.rsplit_once('\\')) else {
            return false;
        };
        let twice = twice.strip_prefix('(').unwrap_or_default().replace(char::is_whitespace, "");
        let halves = twice.split_at_checked(twice.len() / 2);
        last.trim() == text(divisor) && halves.is_some_and(|(first, rest)| rest.strip_prefix('-') == Some(first))
    }

    /// For each node, whether its value may be one that the grounder must not compute.
    fn exact_nodes(&self, minds_powers: bool) -> Result<Vec<bool>, Refusal> {
        let Flows { expressions, probabilities, spelt, computed, matched, node_count, .. } = &self.flows;
        let is_decimal = |own: &Expression<'_>| matches!(&own.items[..], [only] if only.text.contains(['.', 'e', 'E']));
        let passes = |node: Node| !self.is_whole(node);
        let fractions =
            |is_exact: &[bool]| (0..*node_count).filter(|&node| is_exact[node] && passes(node)).collect::<Vec<_>>();
        let is_wanted = self.reach(probabilities.iter().copied(), &self.backward, |_| true);
        let (mut is_exact, mut is_beside) = (vec![false; *node_count], vec![false; *node_count]);
        let is_due = |own: &Expression<'_>, is_beside: &[bool]| {
            (is_wanted[own.node] || is_beside[own.node]) && self.needs_care(own, minds_powers)
        };
        loop {
            let due = expressions.iter().filter(|own| !own.is_integral && (is_decimal(own) || is_due(own, &is_beside)));
            let starts = due.map(|own| own.node).chain(spelt.iter().copied().filter(|&node| is_wanted[node]));
            let next = self.reach(starts, &self.forward[..1], passes);
            if next == is_exact {
                break;
            }
            is_beside = self.reach(fractions(&next).into_iter(), &self.backward[..1], |_| true);
            is_exact = next;
        }
        let refuse = |span: &Span, why: String| {
            let (statement, text) = (&self.statements[span.0], self.text(span).chars().take(80).collect::<String>());
            Err(((statement.file, statement.line), format!("`{text}` {why}")))
        };
        let has = |own: &Expression<'_>, sign: &str| own.items.iter().any(|item| item.text == sign);
        let is_mixed =
            |own: &&Expression<'_>| own.is_integral && has(own, "/") && !has(own, "..") && is_due(own, &is_beside);
        if let Some(mixed) = expressions.iter().find(is_mixed) {
            let why = "may end up in a probability, where `/` is exact, so the part on integers needs parentheses";
            return refuse(&(mixed.statement, mixed.bytes()), format!("{why}; {WHOLE_DIVISION}"));
        }
        let has_fraction = self.reach(fractions(&is_exact).into_iter(), &self.forward, passes);
        if let Some((_, span)) = computed.iter().find(|own| has_fraction[own.0] && passes(own.0)) {
            let why = "is or may hold a decimal or a fraction, which clingo can neither order nor count with";
            let way_out = "use integers, such as percentages, and divide in the probability, as in `P/100::a`";
            return refuse(span, format!("{why}; {way_out}; {WHOLE_DIVISION}"));
        }
        let deferred =
            expressions.iter().map(|own| own.node).filter(|&own| is_exact[own] && self.values[own].is_none());
        let has_deferred = self.reach(deferred, &self.forward, passes);
        if let Some((_, span)) = matched.iter().find(|own| has_deferred[own.0] && passes(own.0)) {
            let why = "is compared with a fraction that is only computed after grounding";
            return refuse(span, format!("{why}; compute that in the probability, as in `A/B::a`; {WHOLE_DIVISION}"));
        }
        Ok(is_exact)
    }

    fn rewritten(&self, is_exact: &[bool]) -> Exact {
        let (mut edits, mut absorbed) = (vec![Vec::<(Range<usize>, String)>::new(); self.texts.len()], Vec::new());
        for expression in self.flows.expressions.iter().filter(|own| is_exact[own.node]) {
            let (edits, bytes) = (&mut edits[self.statements[expression.statement].file], expression.bytes());
            if let Some(value) = &self.values[expression.node] {
                let text = if self.is_whole(expression.node) {
                    format!("({value})")
                } else {
                    format!("{NUMBER}(\"{value}\")")
                };
                edits.push((bytes, text));
                absorbed.extend(
                    expression.items.iter().filter(|item| item.kind == Kind::Name).map(|item| item.text.into()),
                );
                continue;
            }
            let (mut start, mut opening, mut signs) = (bytes.start, format!("{NUMBER}("), String::new());
            for item in &expression.items {
                if matches!(item.kind, Kind::Operator | Kind::Integer) {
                    signs += item.text;
                } else {
                    edits.push((start..item.bytes.start, format!("{opening}{},", string_term(&signs))));
                    (start, opening, signs) = (item.bytes.end, ",".into(), String::new());
                }
            }
            edits.push((start..bytes.end, format!("{opening}{})", string_term(&signs))));
        }
        let texts = edits.into_iter().zip(self.texts).map(|(edits, text)| edited(text, edits));
        Exact { texts: texts.collect(), absorbed }
    }
}

impl Expression<'_> {
    fn bytes(&self) -> Range<usize> {
        self.items[0].bytes.start..self.items[self.items.len() - 1].bytes.end
    }
}

/// `old` with the same lines and the outermost of the `edits`, if there are any.
pub(super) fn edited(old: &str, mut edits: Vec<(Range<usize>, String)>) -> Option<String> {
    edits.sort_by_key(|(bytes, _)| (bytes.start, !bytes.is_empty(), Reverse(bytes.end)));
    let (mut new, mut copied) = (String::new(), 0);
    for (bytes, text) in &edits {
        if bytes.start >= copied {
            new.extend([&old[copied..bytes.start], text].into_iter().chain(old[bytes.clone()].matches('\n')));
            copied = bytes.end;
        }
    }
    (!edits.is_empty()).then(|| new + &old[copied..])
}

/// A ground `term` in which each outermost number is what `finish` makes of its arithmetic.
pub(super) fn with_numbers(term: &str, finish: impl Fn(&str) -> String) -> String {
    let (mut text, mut arithmetic) = (String::new(), String::new());
    // For each open parenthesis within a number: if it is a number's own, whether its argument is one of operators.
    let mut open = Vec::<Option<bool>>::new();
    let mut rest = tokens(term.as_bytes()).map(|token| String::from_utf8_lossy(token.text));
    while let Some(token) = rest.next() {
        let inside = token.strip_prefix('"').and_then(|own| own.strip_suffix('"')).map(|own| own.replace("\\\\", "\\"));
        match (&*token, open.last_mut()) {
            (NUMBER, _) => {
                rest.next();
                open.push(Some(true));
                arithmetic.push('(');
            }
            (_, None) => text += &token,
            (",", Some(Some(has_operators))) => {
                arithmetic.push(if *has_operators { '(' } else { ')' });
                *has_operators = !*has_operators;
            }
            (sign, _) => {
                arithmetic += inside.as_deref().unwrap_or(sign);
                open.extend((sign == "(").then_some(None));
                if open.pop_if(|_| sign == ")").is_some() && open.is_empty() {
                    text += &finish(&std::mem::take(&mut arithmetic));
                }
            }
        }
    }
    text
}

/// A ground term with its numbers as users write them, if it has any.
pub(super) fn respelt(term: &str) -> Option<String> {
    let finish = |text: &str| problog::evaluate(text).map_or_else(|_| text.to_owned(), |chance| chance.text());
    term.contains(NUMBER).then(|| with_numbers(term, finish))
}
