//! The analysis in words, for the terminal and for the page.

use std::fmt;

use super::class::Classes;
use super::{Analysis, Cause, Class, Engine, Evidence, Objects, Prediction, Profile, Size, Widths};
use crate::input::termination::Termination;

/// The terminal shows this many causes of each kind, and this many characters of a rule.
const MOST_CAUSES: usize = 10;
const MOST_CHARACTERS: usize = 160;

/// A heading and its lines.
pub(super) type Fact = (&'static str, Vec<String>);

impl Analysis {
    pub(super) fn facts(&self) -> Vec<Fact> {
        self.program.iter().flat_map(|profile| profile.facts.clone()).chain(self.facts_of_grounding()).collect()
    }

    fn facts_of_grounding(&self) -> impl Iterator<Item = Fact> {
        let failure = |why: &String| ("Not ground", why.lines().take(1).map(String::from).collect());
        let termination = self.termination.iter().map(|termination| ("Grounding", grounding(termination)));
        termination.chain(self.not_ground_because.iter().map(failure))
    }
}

impl Class {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Tight => "tight",
            Self::Normal => "normal",
            Self::HeadCycleFree => "head-cycle-free",
            Self::HeadCycles => "with head cycles",
        }
    }
}

impl Engine {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Tables => "tables",
            Self::Search => "search",
            Self::Hybrid => "search and tables",
        }
    }
}

impl Profile {
    /// What the lists of causes leave unsaid.
    pub(super) fn note_on_causes(&self) -> Option<String> {
        match self.untried {
            0 if self.predicates.is_empty() && self.rules.is_empty() && self.widths.used > 0 => {
                Some("No single predicate or rule causes the width.".into())
            }
            0 => None,
            untried => Some(format!("{} with fewer instances were not tried.", counted(untried, "candidate"))),
        }
    }
}

impl Classes {
    pub(super) fn facts(&self) -> [Fact; 2] {
        let lines = |first: &str, evidence: &[(&Evidence, &str)]| {
            let shown = evidence.iter().filter(|(evidence, _)| evidence.atoms > 0);
            [first.to_owned()].into_iter().chain(shown.map(|(evidence, place)| evidence.line(place))).collect()
        };
        let (cyclic, head_cyclic) = ((&self.cyclic, "on positive cycles"), (&self.head_cyclic, "on head cycles"));
        let stratified = match (self.is_stratified(), self.disjunctive.atoms) {
            (true, _) => "yes, apart from choices and constraints",
            (false, 0) => "no",
            (false, _) => "no, since it has disjunctions",
        };
        [
            ("Class", lines(self.class.name(), &[cyclic, (&self.disjunctive, "in disjunctions"), head_cyclic])),
            ("Stratified", lines(stratified, &[(&self.unstratified, "in recursion through negation")])),
        ]
    }
}

pub(super) fn sizes(ground: Size, simplified: Size) -> Fact {
    let (ground, simplified) = (ground.spell("atom", "rule"), simplified.spell("variable", "constraint"));
    ("Size", vec![format!("{ground} as ground"), format!("{simplified} to count")])
}

pub(super) fn alike(kinds: &[Objects]) -> Option<Fact> {
    let line = |kind: &Objects| {
        let follows = |a: &String, b: &String| a.parse::<i32>().is_ok_and(|a| b.parse() == Ok(i64::from(a) + 1));
        let spell =
            |run: &[String]| if let [first, _, .., last] = run { format!("{first}..{last}") } else { run.join(", ") };
        let terms: Vec<String> = kind.terms.chunk_by(follows).map(spell).collect();
        shortened(&format!("{} objects in {}: {}", kind.terms.len(), kind.places.join(", "), terms.join(", ")))
    };
    (!kinds.is_empty()).then(|| ("Alike", kinds.iter().take(MOST_CAUSES).map(line).collect()))
}

impl Widths {
    pub(super) fn fact(self) -> Fact {
        let primal = self.primal.map_or("too dense to build".into(), |width| width.to_string());
        ("Width", vec![format!("{} (primal graph {primal}, incidence graph {})", self.used, self.incidence)])
    }
}

impl Prediction {
    /// Whether the tables were not seen at work, and may well take less than full ones.
    fn is_vague(&self) -> bool {
        self.may_be_sparse && self.engine != Engine::Tables
    }

    /// Of the tables.
    pub(super) fn cost(&self) -> String {
        let doubt = if self.is_vague() { "up to" } else { "about" };
        format!("{doubt} {} and {}", duration(self.table_seconds), memory(self.table_bytes))
    }

    pub(super) fn fact(&self) -> Fact {
        let rows = if self.table_rows == 1.0 { "row" } else { "rows" };
        let cost = format!("{}; the largest has {} {rows}", self.cost(), amount(self.table_rows));
        let mut lines = match self.engine {
            Engine::Tables => vec!["tables will be used".into(), format!("they will take {cost}")],
            Engine::Search => vec!["search will be used".into()],
            Engine::Hybrid => vec!["search will be used for some components, and tables for others".into()],
        };
        if self.engine != Engine::Tables {
            let unknown =
                "its time cannot be predicted: it is short if answer sets are few, or fall into independent parts";
            lines.push(self.trial_seconds.map_or(unknown.into(), |time| format!("a trial took {}", duration(time))));
            lines.push(format!("tables alone would take {cost}"));
        }
        if self.is_vague() && self.trial_seconds.is_none() {
            lines
                .push("cycles or exact counts may leave far fewer rows, and tables may then finish much sooner".into());
        }
        ("Engine", lines)
    }
}

impl Evidence {
    fn line(&self, place: &str) -> String {
        let link = if self.examples.len() < self.atoms { ", such as" } else { ":" };
        format!("{} {place}{link} {}", counted(self.atoms, "atom"), self.examples.join(", "))
    }
}

impl Size {
    fn spell(self, atom: &str, rule: &str) -> String {
        [counted(self.atoms, atom), counted(self.rules, rule), counted(self.literals, "literal")].join(", ")
    }
}

impl Cause {
    /// Where it is, and how often it is ground.
    pub(super) fn detail(&self, instance: &str) -> String {
        let place = self.file.as_ref().zip(self.line).map(|(file, line)| format!("{file}:{line}, "));
        format!("{}{}", place.unwrap_or_default(), counted(self.instances, instance))
    }
}

fn grounding(termination: &Termination) -> Vec<String> {
    let verdict = match () {
        _ if termination.finite => "ends: the program is safe and has an argument ranking",
        _ if !termination.safe => "fails: the program is not safe",
        _ => "is not sure to end",
    };
    let mut lines = vec![verdict.to_owned()];
    if let Some(ranking) = termination.ranking.as_ref().filter(|ranking| !ranking.is_empty()) {
        let raised: Vec<String> = ranking.iter().filter(|rank| rank.rank > 0).map(ToString::to_string).collect();
        lines.push(match raised.len() {
            0 => "every argument has rank 0".into(),
            count if count == ranking.len() => format!("ranks: {}", raised.join(" ")),
            _ => format!("ranks: {}, and 0 for the other arguments", raised.join(" ")),
        });
    }
    lines.extend(termination.findings.iter().map(ToString::to_string));
    lines
}

fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count as u64), if count == 1 { "" } else { "s" })
}

fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}

/// An estimate, to two digits.
fn amount(value: f64) -> String {
    let rounded: f64 = format!("{value:.1e}").parse().unwrap_or(value);
    match rounded {
        ..10.0 => rounded.to_string(),
        ..1e9 => grouped(rounded as u64),
        _ => format!("{value:.1e}"),
    }
}

/// `value` in the largest of `units` that it reaches. Each comes with its size.
fn in_units(value: f64, units: &[(&str, f64)]) -> String {
    let (name, size) = units.iter().rfind(|unit| unit.1 <= value).unwrap_or(&units[0]);
    format!("{} {name}", amount(value / size))
}

pub(super) fn duration(seconds: f64) -> String {
    in_units(seconds, &[("ms", 1e-3), ("s", 1.0), ("min", 60.0), ("h", 3600.0), ("days", 86400.0), ("years", 3.156e7)])
}

pub(super) fn memory(bytes: f64) -> String {
    in_units(bytes / f64::from(1 << 20), &[("MiB", 1.0), ("GiB", 1024.0), ("TiB", 1024.0 * 1024.0)])
}

/// Users' text on one line, with nothing that a terminal would obey.
fn plain(text: &str) -> String {
    let lines: Vec<&str> = text.lines().map(str::trim).collect();
    lines.join(" ").replace(char::is_control, " ")
}

/// A rule on one line that is not too long.
pub(super) fn shortened(rule: &str) -> String {
    let mut text = plain(rule);
    if let Some((end, _)) = text.char_indices().nth(MOST_CHARACTERS) {
        text.replace_range(end.., " ...");
    }
    text
}

/// A fact as the terminal shows it.
pub(super) fn spell((heading, lines): &Fact) -> String {
    let margins = [format!("{heading}:")].into_iter().chain(std::iter::repeat(String::new()));
    margins.zip(lines).map(|(margin, line)| format!("{margin:12}{}\n", plain(line))).collect()
}

impl fmt::Display for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let facts: String = self.program.iter().flat_map(|profile| &profile.facts).map(spell).collect();
        write!(f, "{facts}{}", Ending(self))
    }
}

/// What follows the facts of the ground program.
pub(super) struct Ending<'a>(pub &'a Analysis);

impl fmt::Display for Ending<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.facts_of_grounding().try_for_each(|fact| f.write_str(&spell(&fact)))?;
        self.0.write_causes(f)?;
        writeln!(f, "\nAdvice:")?;
        self.0.advice.iter().try_for_each(|line| writeln!(f, "  - {}", plain(line)))
    }
}

impl Analysis {
    fn write_causes(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(profile) = &self.program else { return Ok(()) };
        for (kind, causes, instance) in
            [("predicate", &profile.predicates, "atom"), ("rule", &profile.rules, "ground rule")]
        {
            if !causes.is_empty() {
                writeln!(f, "\nWidth without each {kind}, down from {}:", profile.widths.used)?;
            }
            for cause in causes.iter().take(MOST_CAUSES) {
                let text = shortened(&cause.text);
                writeln!(f, "{:6}  {text}  ({})", cause.width_without, plain(&cause.detail(instance)))?;
            }
            if causes.len() > MOST_CAUSES {
                writeln!(f, "        and {} more", causes.len() - MOST_CAUSES)?;
            }
        }
        profile.note_on_causes().map_or(Ok(()), |note| writeln!(f, "\n{note}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn estimates_have_two_digits_and_a_unit() {
        assert_eq!([0.0042, 1.26, 5000.0, 1e30].map(duration), ["4.2 ms", "1.3 s", "1.4 h", "3.2e22 years"]);
        assert_eq!([9e6, 3e9].map(memory), ["8.6 MiB", "2.8 GiB"]);
        assert_eq!([1.0, 1_234_567.0].map(amount), ["1", "1,200,000"]);
    }
}
