//! Whether grounding ends: safety and argument rankings of programs with variables.
//!
//! A program is called finite only if gringo derives finitely many atoms from it. Safety is that of Lee, Lifschitz and
//! Palla, "A Reductive Semantics for Counting and Choice in Answer Set Programming". Rankings are those of Bartholomew
//! and Lee, "A Decidable Class of Groundable Formulas in the General Theory of Stable Models".

mod bounds;
mod files;
mod flow;
mod outline;
mod ranking;
mod report;
mod rule;
mod safety;
mod syntax;
mod term;

use crate::input::language::Text;
use bounds::Integers;
use files::Parsed;
pub(crate) use files::outlines;
use flow::{Arguments, Flow, UNBOUNDED};
pub(crate) use outline::Outline;
pub use report::{ArgumentRank, Finding, FindingKind, Termination};

/// Checks `texts` as one program. `constants` are definitions from the command line, as `NAME=TERM`.
pub(crate) fn check(texts: &[Text<'_>], constants: &[String]) -> Termination {
    let parsed = Parsed::new(texts, constants);
    let integers = Integers::new(&parsed.constants);
    let mut arguments = Arguments::default();
    let flows: Vec<Flow<'_>> = parsed.rules.iter().map(|rule| Flow::new(rule, &integers, &mut arguments)).collect();
    let mut findings: Vec<Finding> = flows.iter().flat_map(safety::check).collect();
    let safe = findings.iter().all(|finding| finding.kind != FindingKind::Unsafe);

    let ranks = ranking::ranks(&flows, arguments.0.len());
    match &ranks {
        Some(ranks) => findings.extend(growth(&flows, ranks, &arguments)),
        None => {
            let file = texts.first().map_or("", |text| text.name);
            findings.push(Finding::new(
                FindingKind::Unchecked,
                file,
                1,
                "not checked: too many recursive rules".into(),
            ));
        }
    }
    let ranking = ranks.filter(|ranks| !ranks.contains(&UNBOUNDED)).map(|ranks| {
        let ranked = arguments.0.iter().map(|((name, arity, position), &number)| ArgumentRank {
            predicate: format!("{name}/{arity}"),
            argument: *position,
            rank: ranks[number] as u64,
        });
        ranked.collect()
    });
    let finite = safe && ranking.is_some() && parsed.unchecked.is_empty();
    findings.extend(parsed.unchecked);
    Termination { safe, finite, ranking, findings }
}

fn growth(flows: &[Flow<'_>], ranks: &[i64], arguments: &Arguments) -> Vec<Finding> {
    let mut by_number: Vec<_> = arguments.0.iter().collect();
    by_number.sort_unstable_by_key(|entry| entry.1);
    let finding = |(flow, argument): (&Flow<'_>, usize)| {
        let (name, arity, position) = by_number[argument].0;
        let message = format!("argument {position} of {name}/{arity} can grow for ever, so grounding may never end");
        let finding = Finding::new(FindingKind::Grows, &flow.rule.file, flow.rule.line, message);
        Finding { subject: Some(format!("{name}/{arity}[{position}]")), ..finding }
    };
    ranking::culprits(flows, ranks).into_iter().map(finding).collect()
}
