//! What a modeller can do about the findings, most promising first.

use super::text::{duration, shortened};
use super::{Analysis, Cause, Class, Engine, Profile};
use crate::input::language::{Kind, tokens};
use crate::input::termination::{Finding, FindingKind};

/// A count that is predicted to take less needs no change.
const QUICK_SECONDS: f64 = 10.0;
const BEARABLE_SECONDS: f64 = 3600.0;
const MOST_PER_KIND: usize = 2;

pub(super) fn advise(analysis: &Analysis) -> Vec<String> {
    let findings = analysis.termination.iter().flat_map(|termination| &termination.findings);
    match &analysis.program {
        Some(profile) => on_counting(profile),
        None => findings.filter_map(on_finding).take(2 * MOST_PER_KIND).collect(),
    }
}

fn on_finding(finding: &Finding) -> Option<String> {
    let (place, subject) = (format!("{}:{}", finding.file, finding.line), finding.subject.as_deref()?);
    Some(match finding.kind {
        FindingKind::Grows => format!(
            "Bound {subject} in the rule at {place}: add a comparison such as `T < n` with `#const n=10.`, or take the \
             value from a finite predicate."
        ),
        _ => format!(
            "Give {subject} its values in the rule at {place}: add a positive atom such as `dom({subject})`, or \
             `{subject} = 1..n`, to the body or to the condition that it is in."
        ),
    })
}

fn on_counting(profile: &Profile) -> Vec<String> {
    let (prediction, width) = (&profile.prediction, profile.widths.used);
    let cost = prediction.cost();
    if prediction.table_seconds < QUICK_SECONDS && prediction.engine == Engine::Tables {
        return vec![format!("Count it as it is: that should take {cost}.")];
    }
    if let Some(time) = prediction.trial_seconds {
        return vec![format!("Count it as it is: a trial took {}.", duration(time))];
    }
    let mut advice = Vec::new();
    if prediction.engine != Engine::Tables || prediction.may_be_sparse {
        advice.push("Try a count with `--time-limit 1m` first: it may take far less than the width suggests.".into());
    }
    // A lone constraint without an aggregate is the question, and no way of putting it.
    let rules = profile.rules.iter().filter(|rule| rule.instances > 1 || rule.text.contains(['{', '#']));
    advice.extend(rules.take(MOST_PER_KIND).map(|rule| on_rule(rule, width)));
    advice.extend(profile.predicates.first().map(|predicate| {
        format!(
            "If the atoms of {} were known, the width would be {}, not {width}: derive fewer of them, or fix those \
             that you know as facts or with --assume.",
            predicate.text, predicate.width_without
        )
    }));
    if profile.class == Class::HeadCycles {
        advice.push(format!(
            "Head cycles, as through {}, need a check of minimality in every row: where a choice rule and a constraint \
             say the same as the disjunction, use them.",
            profile.head_cyclic.examples.join(" and ")
        ));
    }
    if profile.rules.is_empty() && profile.predicates.is_empty() {
        advice.push(
            "The width comes from the instance as a whole: count a smaller or sparser one, to see how it grows.".into(),
        );
    }
    if prediction.table_seconds < BEARABLE_SECONDS * 1000.0 {
        advice.push(format!("As it is, tables take {cost}; `count-as split` shares that among machines."));
    }
    advice
}

fn on_rule(rule: &Cause, width: usize) -> String {
    let place = rule.file.as_ref().zip(rule.line).map(|(file, line)| format!(" at {file}:{line}"));
    let remedy =
        if place.is_some() { remedy(&rule.text) } else { "Look at what these rules come from in the encoding" };
    let (text, place) = (shortened(&rule.text), place.unwrap_or_default());
    format!("Rewrite `{text}`{place}, without which the width is {}, not {width}. {remedy}.", rule.width_without)
}

/// By the form of the rule.
fn remedy(rule: &str) -> &'static str {
    let words: Vec<_> = tokens(rule.as_bytes()).collect();
    let texts: Vec<&[u8]> = words.iter().map(|word| word.text).collect();
    let (head, body) =
        texts.split_at(texts.iter().position(|text| matches!(*text, b":-" | b":~")).unwrap_or(texts.len()));
    let applied =
        |part: &[&[u8]], name: &[u8]| part.windows(2).filter(|pair| pair[0] == name && pair[1] == b"(").count();
    let names =
        || body.windows(2).filter(|pair| pair[1] == b"(" && pair[0][0].is_ascii_lowercase()).map(|pair| pair[0]);
    let variables = words.iter().filter(|word| word.kind == Kind::Word && word.text[0].is_ascii_uppercase());
    let variables: std::collections::BTreeSet<_> = variables.map(|word| word.text).collect();
    let has = |sign: &[u8]| body.contains(&sign);
    match () {
        _ if has(b"{") => {
            "Its aggregate ties all its elements together: aggregate over small groups, such as neighbours"
        }
        _ if head.first().is_some_and(|&name| applied(head, name) > 0 && applied(body, name) > 1) => {
            "It recurses twice, which joins all pairs: extend by one step at a time, or reach out from one root"
        }
        _ if names().take(100).any(|name| applied(body, name) > 1) && (has(b"<") || has(b">") || has(b"!")) => {
            "It may link all pairs of a set: if it means \"at most one\", one aggregate such as `2 { p(X) }` says so"
        }
        _ if variables.len() > 2 => {
            "It joins several variables: derive an atom from a part of its body that drops some, and use that"
        }
        _ => "Its instances link too many atoms: narrow its body to those that are near each other in the input",
    }
}

#[cfg(test)]
mod tests {
    use super::remedy;

    #[test]
    fn the_remedy_goes_by_the_form_of_the_rule() {
        assert!(remedy(":- #sum { W,I : in(I), w(I,W) } > 9.").contains("aggregate ties"));
        assert!(remedy("path(X,Z) :- path(X,Y), path(Y,Z).").contains("recurses twice"));
        assert!(remedy(":- at(X,T), at(Y,T), X != Y.").contains("at most one"));
        assert!(remedy("a(X) :- b(X,Y), c(Y,Z).").contains("several variables"));
        assert!(remedy(":- in(X), in(Y), edge(X,Y).").contains("narrow its body"));
    }
}
