//! Turns annotations, queries and evidence into plain statements of clingo's, each within the lines that it came from.
//!
//! `0.3::a(X) :- b(X,Y).` becomes an atom for each instance whose body holds, a free external for each outcome of such
//! an instance, and a rule from the two to the head. An instance is named by the number of the rule, the values in its
//! probabilities, its global variables, and its heads, whose intervals and pools so make instances too.

use std::collections::BTreeSet;

use super::statements::{Statement, Token, split};
use super::{ASKED, ATOM, DECIMAL, INSTANCE, OUTCOME, UNCLEAR, UNMET};

/// The probability of a head, as texts between which go the values of its variables and constants.
pub(super) type Template = Vec<String>;

/// What was made of all statements so far.
#[derive(Default)]
pub(super) struct Rewriter {
    /// For each probabilistic rule, the probabilities of its heads.
    pub rules: Vec<(Place, Vec<Template>)>,
    /// Of each statement of evidence whose value is not written out.
    pub places: Vec<Place>,
    query_count: usize,
    /// The predicates of the queries, as atoms with variables.
    queried: BTreeSet<String>,
}

/// The number of a file, and a line.
pub(super) type Place = (usize, u64);

impl Rewriter {
    /// What takes the place of a statement, on one line, unless it can stay. The error is a message for users.
    pub fn rewrite(&mut self, statement: &Statement<'_>) -> Result<Option<String>, String> {
        let (tokens, place) = (&statement.tokens[..], (statement.file, statement.line));
        let neck = tokens.iter().position(|token| token.text == ":-").unwrap_or(tokens.len());
        let (head, body) = (&tokens[..neck], tokens.get(neck + 1..).unwrap_or_default());
        if tokens.iter().any(|token| token.text == "::") {
            return self.probabilistic(head, body, place).map(Some);
        }
        if let [name, open, inner @ .., close] = head
            && (open.text, close.text) == ("(", ")")
            && inner.iter().all(|token| token.depth > 0)
        {
            match (name.text, &split(inner, &[","], 1)[..]) {
                ("query", [atom]) => return self.query(atom, body).map(Some),
                ("evidence", [atom]) => return self.evidence(atom, "true", body, place).map(Some),
                ("evidence", [atom, value]) => return self.evidence(atom, &spell(value), body, place).map(Some),
                _ => {}
            }
        }
        Ok(tokens.iter().any(|token| token.is_decimal() || token.text == "\\+").then(|| spell(tokens) + "."))
    }

    /// The statements that go after all files.
    pub fn epilogue(&self) -> String {
        self.queried.iter().map(|atom| format!("#show {ATOM}({atom}) : {atom}.\n")).collect()
    }

    fn probabilistic(&mut self, head: &[Token<'_>], body: &[Token<'_>], place: Place) -> Result<String, String> {
        let (mut templates, mut leaves, mut atoms) = (Vec::new(), Vec::new(), Vec::new());
        for annotated in split(head, &[";"], 0) {
            let [probability @ [_, ..], atom] = split(annotated, &["::"], 0)[..] else {
                return Err("a probability goes before each head of a rule, as in `0.3::a; 0.5::b :- c.`".into());
            };
            let mut template = vec![String::new()];
            for (at, token) in probability.iter().enumerate() {
                let is_call = probability.get(at + 1).is_some_and(|next| next.text == "(");
                if token.is_variable() || token.text.starts_with('"') || (token.is_name() && !is_call) {
                    leaves.push(token.text);
                    template.push(String::new());
                } else {
                    template.last_mut().into_iter().for_each(|text| text.push_str(token.text));
                }
            }
            templates.push(template);
            atoms.push((spell(atom), patterns(atom)?));
        }
        let (body, variables) = with_global_variables(body);
        let number = self.rules.len();
        self.rules.push((place, templates));
        let tuple = |items: Vec<&str>| format!("t({})", items.join(","));
        let heads = tuple(atoms.iter().map(|atom| &*atom.0).collect());
        let (leaves, variables) = (tuple(leaves), tuple(variables.iter().map(String::as_str).collect()));
        let mut text = format!("{INSTANCE}({number},{leaves},{variables},{heads}) :- {}. ", or_true(body));
        for (index, (_, patterns)) in atoms.iter().enumerate() {
            let (instance, outcome) =
                (format!("{INSTANCE}({number},L,V,H)"), format!("{OUTCOME}({index},{number},L,V,H)"));
            text += &format!("#external {outcome} : {instance}. [free] #show {outcome} : {outcome}. ");
            for pattern in patterns {
                let names: Vec<String> = (0..atoms.len()).map(|other| format!("H{other}")).collect();
                let heads = names.iter().enumerate().map(|(other, name)| if other == index { pattern } else { name });
                let heads = tuple(heads.map(String::as_str).collect());
                text += &format!(
                    "{pattern} :- {INSTANCE}({number},L,V,{heads}), {OUTCOME}({index},{number},L,V,{heads}). "
                );
            }
        }
        Ok(text)
    }

    fn query(&mut self, literal: &[Token<'_>], body: &[Token<'_>]) -> Result<String, String> {
        let (atom, is_negated) = without_negation(literal);
        self.queried.extend(patterns(atom)?);
        let ((text, own), (body, bound)) = (with_global_variables(atom), with_global_variables(body));
        let is_open = atom.iter().any(|token| token.text == "_") || !own.is_subset(&bound);
        if is_open && is_negated {
            return Err("a negated query must not have a variable of its own".into());
        }
        self.query_count += 1;
        let condition = if is_open { format!("{text}; {}", or_true(body)) } else { or_true(body) };
        Ok(format!("#show {ASKED}({},{},{text}) : {condition}.", self.query_count, u8::from(is_negated)))
    }

    fn evidence(
        &mut self,
        literal: &[Token<'_>],
        value: &str,
        body: &[Token<'_>],
        place: Place,
    ) -> Result<String, String> {
        let (atom, is_negated) = without_negation(literal);
        patterns(atom)?;
        let (atom, body) = (spell(atom), or_true(spell(body)));
        let rule = |is_true: bool, guard: &str| {
            format!("{UNMET}(1) :- {}{atom}; {guard}{body}. ", if is_true == is_negated { "" } else { "not " })
        };
        let rules = match value {
            "true" | "false" => rule(value == "true", ""),
            _ => {
                self.places.push(place);
                let unclear =
                    format!("#show {UNCLEAR}({}) : {value}!=true; {value}!=false; {body}. ", self.places.len() - 1);
                [rule(true, &format!("{value}=true; ")), rule(false, &format!("{value}=false; ")), unclear].concat()
            }
        };
        Ok(format!("{rules}#show {UNMET}(1) : {UNMET}(1)."))
    }
}

fn or_true(body: String) -> String {
    if body.is_empty() { "#true".into() } else { body }
}

fn without_negation<'a, 'b>(literal: &'b [Token<'a>]) -> (&'b [Token<'a>], bool) {
    match literal {
        [sign, open, atom @ .., _] if matches!(sign.text, "not" | "\\+") && open.text == "(" => (atom, true),
        [sign, atom @ ..] if matches!(sign.text, "not" | "\\+") => (atom, true),
        _ => (literal, false),
    }
}

/// The atom with variables for its arguments, once for each number of them that its pool has.
fn patterns(atom: &[Token<'_>]) -> Result<BTreeSet<String>, String> {
    let (sign, unsigned) = atom.split_at(usize::from(atom.first().is_some_and(|first| first.text == "-")));
    match unsigned {
        [name] if name.is_name() => Ok([spell(atom)].into()),
        [name, open, inner @ .., _]
            if name.is_name() && open.text == "(" && inner.iter().all(|own| own.depth > name.depth) =>
        {
            let pattern = |arguments: &[Token<'_>]| {
                let arity = if arguments.is_empty() { 0 } else { split(arguments, &[","], name.depth + 1).len() };
                let variables: Vec<String> = (0..arity).map(|position| format!("A{position}")).collect();
                format!("{}{}({})", spell(sign), name.text, variables.join(","))
            };
            Ok(split(inner, &[";"], name.depth + 1).into_iter().map(pattern).collect())
        }
        _ => Err(format!("expected an atom, found `{}`", spell(atom))),
    }
}

/// The text of a body with a name for each `_` in a positive literal, and its variables outside aggregates and
/// conditional literals.
fn with_global_variables(body: &[Token<'_>]) -> (String, BTreeSet<String>) {
    let (mut variables, mut names) = (BTreeSet::new(), Vec::new());
    let depth = body.first().map_or(0, |first| first.depth);
    // A condition goes on to the next semicolon.
    for group in split(body, &[";"], depth) {
        let has_colon = |literal: &&[Token<'_>]| literal.iter().any(|token| (token.text, token.depth) == (":", depth));
        for literal in split(group, &[","], depth).into_iter().take_while(|literal| !has_colon(literal)) {
            let (is_negated, mut is_within_braces) = (without_negation(literal).1, false);
            for token in literal {
                match token.text {
                    "{" | "}" => is_within_braces = token.text == "{",
                    _ if is_within_braces => {}
                    "_" if !is_negated => names.push((token.start, format!("_Anonymous{}", token.start))),
                    name if token.is_variable() => drop(variables.insert(name.to_owned())),
                    _ => {}
                }
            }
        }
    }
    let text = spell_with(body, |token| {
        names.binary_search_by_key(&token.start, |name| name.0).ok().map(|at| names[at].1.clone())
    });
    variables.extend(names.into_iter().map(|name| name.1));
    (text, variables)
}

fn spell(tokens: &[Token<'_>]) -> String {
    spell_with(tokens, |_| None)
}

/// As clingo reads them, without comments and line breaks.
fn spell_with(tokens: &[Token<'_>], replacement: impl Fn(&Token<'_>) -> Option<String>) -> String {
    let mut text = String::new();
    for (at, token) in tokens.iter().enumerate() {
        if at > 0 && tokens[at - 1].end() < token.start {
            text.push(' ');
        }
        match replacement(token) {
            Some(other) => text += &other,
            None if token.is_decimal() => text += &format!("{DECIMAL}(\"{}\")", token.text),
            None if token.text == "\\+" => text += " not ",
            None => text += token.text,
        }
    }
    text
}
