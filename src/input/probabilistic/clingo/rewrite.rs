//! Turns annotations and negated heads into plain statements of clingo's, each within the lines that it came from.
//!
//! `0.3::a(X) :- b(X,Y).` becomes an atom for each instance whose body holds, a free external for each outcome of such
//! an instance, and a rule from the two to the head. An instance is named by the number of the rule, its probabilities,
//! its global variables, and its heads, whose intervals and pools so make instances too. Each rule has
//! predicates of its own for both, since the grounder compares all rules for one predicate with each other.
//!
//! If a predicate has negated heads or interventions, its heads only say what is *derived*. The epilogue has the rules
//! that make an atom hold if it is derived and not *inhibited*, unless it is *forced* either way.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::questions::{Kind, Question, conjunction};
use super::statements::{
    Statement, Token, name_of, or_true, patterns, spell, spell_with, split, with_global_variables, without_negation,
};
use super::{ATOM, DERIVED, DO, FORCED, INHIBITED, INSTANCE, NUMBER, OUTCOME};
use crate::input::language::string_term;
use crate::input::probabilistic::places::Place;
use crate::input::probabilistic::too_many_arguments;

/// What was made of all statements so far.
#[derive(Default)]
pub(super) struct Rewriter<'a> {
    /// For each probabilistic rule, where it is and for each head whether it is without negation.
    pub rules: Vec<(Place, Vec<bool>)>,
    pub questions: Vec<Question>,
    /// The predicates that questions speak of, as atoms with variables and as signatures.
    pub asked: BTreeMap<String, String>,
    /// The names of the predicates with negated heads or interventions, and such of their atoms as were met.
    overridden: FxHashSet<&'a str>,
    bridged: BTreeMap<String, String>,
    /// The signatures with the name of a statement that are predicates like any other.
    ordinary: BTreeSet<(&'a str, usize)>,
}

impl<'a> Rewriter<'a> {
    pub fn new(statements: &[Statement<'a>]) -> Self {
        let mut rewriter = Self::default();
        if !statements.iter().any(Statement::is_probabilistic) {
            rewriter.ordinary.extend([("do", 1), ("do", 2)]);
        }
        for statement in statements {
            for at in usize::from(statement.call().is_some())..statement.tokens.len() {
                if let name @ ("do" | "query" | "evidence") = statement.tokens[at].text {
                    rewriter.ordinary.insert((name, arity(&statement.tokens[at..])));
                }
            }
        }
        for statement in statements {
            if let Ok(Some((Kind::Intervention, arguments))) = rewriter.kind(statement) {
                rewriter.overridden.extend(conjunction(arguments[0]).0.iter().filter_map(|own| name_of(own.0)));
            }
            for head in split(statement.parts().0, &[";"], 0) {
                let annotated = split(head, &["::"], 0);
                let (atom, is_positive) = without_negation(annotated[annotated.len() - 1]);
                let is_inhibited = !is_positive && (annotated.len() > 1 || statement.inhibited().is_some());
                rewriter.overridden.extend(name_of(atom).filter(|_| is_inhibited));
            }
        }
        rewriter
    }

    /// That of a question, with its arguments.
    #[expect(clippy::type_complexity)]
    fn kind<'b>(&self, statement: &'b Statement<'a>) -> Result<Option<(Kind, Vec<&'b [Token<'a>]>)>, String> {
        let Some((name, arguments)) = statement.call() else { return Ok(None) };
        let kind = match (name, arguments.len()) {
            ("query", 1) => Kind::Query,
            ("evidence", 1 | 2) => Kind::Evidence,
            signature if self.ordinary.contains(&signature) => return Ok(None),
            ("do", 1 | 2) | (DO, 1) => Kind::Intervention,
            ("query" | "evidence", _) => return Err(too_many_arguments(name)),
            _ => return Ok(None),
        };
        Ok(Some((kind, arguments)))
    }

    /// What takes the place of a statement, on one line, unless it can stay. The error is a message for users.
    pub fn rewrite(&mut self, statement: &Statement<'a>) -> Result<Option<String>, String> {
        let (tokens, (head, body), place) =
            (&statement.tokens[..], statement.parts(), (statement.file, statement.line));
        for at in usize::from(statement.call().is_some())..tokens.len() {
            if let name @ ("query" | "evidence") = tokens[at].text
                && let (_, arity @ 1) | ("evidence", arity @ 2) = (name, arity(&tokens[at..]))
            {
                return Err(format!("`{name}/{arity}` can only be the one head of a rule"));
            }
        }
        if tokens.iter().any(|token| token.text == "::") {
            return self.probabilistic(head, body, place).map(Some);
        }
        if let Some((kind, arguments)) = self.kind(statement)? {
            for (atom, _) in conjunction(arguments[0]).0.into_iter().filter(|_| kind == Kind::Intervention) {
                self.bridged.extend(patterns(atom).map_err(|why| format!("`do` makes an atom true or false: {why}"))?);
            }
            return self.question(kind, [arguments[0], arguments.get(1).unwrap_or(&&[][..]), body], place).map(Some);
        }
        if let Some(atom) = statement.inhibited() {
            self.bridged.extend(patterns(atom)?);
            return Ok(Some(format!("{INHIBITED}({}) :- {}.", spell(atom), or_true(spell(body)))));
        }
        let mut wrapped = if self.overridden.is_empty() { Vec::new() } else { head_atoms(head) };
        wrapped.retain(|atom| self.is_overridden(&head[atom.clone()]));
        for atom in &wrapped {
            self.bridged.extend(patterns(&head[atom.clone()])?);
        }
        let wrap = |at: usize| {
            let atom = wrapped.get(wrapped.partition_point(|atom| atom.end <= at)).filter(|atom| atom.contains(&at))?;
            let opening = if at == atom.start { format!("{DERIVED}(") } else { String::new() };
            Some(format!("{opening}{}{}", tokens[at].text, if at + 1 == atom.end { ")" } else { "" }))
        };
        let is_changed = !wrapped.is_empty() || tokens.iter().any(|token| token.text == "\\+");
        Ok(is_changed.then(|| spell_with(tokens, wrap) + "."))
    }

    fn is_overridden(&self, atom: &[Token<'_>]) -> bool {
        name_of(atom).is_some_and(|name| self.overridden.contains(name))
    }

    /// The statements that go after all files.
    pub fn epilogue(&self) -> String {
        let mut text = String::new();
        for (atom, signature) in &self.asked {
            text += &format!("#defined {signature}. #show {ATOM}({atom}) : {atom}.\n");
        }
        for atom in self.bridged.keys() {
            text += &format!(
                "#defined {DERIVED}/1. #defined {INHIBITED}/1. #defined {FORCED}/3. \
                 #show {DERIVED}({atom}) : {DERIVED}({atom}). {atom} :- {FORCED}({atom},V,V). \
                 {atom} :- {DERIVED}({atom}), not {INHIBITED}({atom}), \
                 not {FORCED}({atom},true,false), not {FORCED}({atom},false,true).\n"
            );
        }
        text
    }

    fn probabilistic(&mut self, head: &[Token<'_>], body: &[Token<'_>], place: Place) -> Result<String, String> {
        let (mut probabilities, mut atoms) = (Vec::new(), Vec::new());
        for annotated in split(head, &[";"], 0) {
            let [probability @ [_, ..], literal] = split(annotated, &["::"], 0)[..] else {
                return Err("a probability goes before each head of a rule, as in `0.3::a; 0.5::b :- c.`".into());
            };
            probabilities.push(number(probability));
            atoms.push(without_negation(literal));
        }
        let ((body, variables), rule) = (with_global_variables(body), self.rules.len());
        self.rules.push((place, atoms.iter().map(|atom| atom.1).collect()));
        let tuple = |items: Vec<String>| format!("t({})", items.join(","));
        let [probabilities, variables, heads] =
            [probabilities, variables.into_iter().collect(), atoms.iter().map(|own| spell(own.0)).collect()].map(tuple);
        let mut text = format!("{INSTANCE}{rule}({rule},{probabilities},{variables},{heads}) :- {}. ", or_true(body));
        for (index, &(atom, is_positive)) in atoms.iter().enumerate() {
            let (instance, outcome) =
                (format!("{INSTANCE}{rule}({rule},L,V,H)"), format!("{OUTCOME}{rule}({index},{rule},L,V,H)"));
            text += &format!("#external {outcome} : {instance}. [free] #show {outcome} : {outcome}. ");
            for (pattern, signature) in patterns(atom)? {
                let head = |other: usize| if other == index { pattern.clone() } else { format!("H{other}") };
                let heads = tuple((0..atoms.len()).map(head).collect());
                let instance = format!("{INSTANCE}{rule}({rule},L,V,{heads})");
                let body = format!("{instance}, {OUTCOME}{rule}({index},{rule},L,V,{heads})");
                if !self.is_overridden(atom) {
                    text += &format!("{pattern} :- {body}. ");
                    continue;
                }
                // A draw for a forced atom is no part of any explanation.
                let wrapper = if is_positive { DERIVED } else { INHIBITED };
                text += &format!("{wrapper}({pattern}) :- {body}, not {FORCED}({pattern},_,_). ");
                text += &format!("#show {DERIVED}({pattern}) : {instance}. ");
                self.bridged.insert(pattern, signature);
            }
        }
        Ok(text)
    }
}

/// An annotation as a term in which its variables and constants get their values.
fn number(probability: &[Token<'_>]) -> String {
    let (mut arguments, mut signs) = (Vec::new(), String::new());
    for (at, token) in probability.iter().enumerate() {
        let is_call = probability.get(at + 1).is_some_and(|next| next.text == "(");
        let is_operator = matches!(token.text, "mod" | "rem" | "div" | "xor") && at > 0 && at + 1 < probability.len();
        if token.is_variable() || token.text.starts_with('"') || (token.is_name() && !is_call && !is_operator) {
            arguments.extend([string_term(&std::mem::take(&mut signs)), token.text.to_owned()]);
        } else {
            signs.extend((at > 0 && probability[at - 1].end() < token.start).then_some(' '));
            signs += token.text;
        }
    }
    arguments.push(string_term(&signs));
    format!("{NUMBER}({})", arguments.join(","))
}

/// That of the atom or the signature at the start of `tokens`.
fn arity(tokens: &[Token<'_>]) -> usize {
    match tokens {
        [_, Token { text: "/", .. }, digits, ..] => digits.text.parse().unwrap_or(0),
        [name, Token { text: "(", .. }, rest @ ..] => {
            let inside = rest.iter().take_while(|own| own.depth > name.depth);
            1 + inside.filter(|own| (own.text, own.depth) == (",", name.depth + 1)).count()
        }
        _ => 0,
    }
}

/// Where the atoms are that a head without annotations may derive.
fn head_atoms(head: &[Token<'_>]) -> Vec<Range<usize>> {
    let is_aggregate = |token: &Token<'_>| matches!(token.text, "#count" | "#sum" | "#min" | "#max");
    let text = |at: usize| head.get(at).map_or("", |token| token.text);
    if text(0).starts_with(['#', ':', '[', '&']) && text(0) != "#external" && !is_aggregate(&head[0]) {
        return Vec::new();
    }
    let depth = usize::from(head.iter().any(|token| token.text == "{"));
    let (mut atoms, mut colons, has_tuples) = (Vec::new(), 0, head.iter().any(is_aggregate));
    for (at, token) in head.iter().enumerate().filter(|own| own.1.depth == depth) {
        match token.text {
            ":" => colons += 1,
            ";" | "|" if text(0) != "#external" => colons = 0,
            _ if token.is_name() && colons == usize::from(has_tuples) => {
                let start = at - usize::from(text(at.wrapping_sub(1)) == "-");
                let inside = || head[at + 2..].iter().take_while(|own| own.depth > depth).count();
                let end = if text(at + 1) == "(" { head.len().min(at + 3 + inside()) } else { at + 1 };
                atoms.extend((!matches!(text(start.wrapping_sub(1)), "not" | "\\+")).then_some(start..end));
            }
            _ => {}
        }
    }
    atoms
}
