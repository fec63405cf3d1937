//! The subcommand `marginals`: for every shown atom, the answer sets that hold it.

use std::borrow::Cow;
use std::io::{self, Write};

use count_as::{Marginal, Marginals, Number};
use serde::Serialize;

use super::common::CommonOptions;
use super::failure::Outcome;
use super::habits::Gives;
use super::input::InputOptions;
use super::options::EngineOptions;
use super::output::printable;
use super::part::Asked;
use super::questions::{ArithmeticOptions, NameOptions, SelectionOptions, WeightOptions, blame_assumptions, brief};
use super::run::Run;
use super::summary::{Kind, Summary, write_for_people};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    selection: SelectionOptions,
    #[command(flatten)]
    weights: WeightOptions,
    #[command(flatten)]
    names: NameOptions,
    #[command(flatten)]
    arithmetic: ArithmeticOptions,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    pub common: CommonOptions,

    /// Print CSV, with every number in full
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

impl Args {
    pub fn run(&self, run: &Run) -> Outcome {
        let counter = self
            .arithmetic
            .apply(self.engine.counter(run)?)
            .brief(!(self.csv || self.common.json || self.arithmetic.float));
        let input = self.weights.apply(self.input.input_for(Gives::Consequences, run)?)?;
        let is_plain = self.selection.is_empty() && self.names.is_empty();
        let ground = |sources| Ok(self.names.apply(self.selection.ground(sources, run)?, run));
        let asked = Asked::new(run.read(input)?, is_plain, run, ground)?;
        let marginals = match &asked {
            Asked::Program(program) => counter
                .marginals(program)
                .inspect(|own| blame_assumptions(own.total().value().is_zero(), &counter, program, run))?,
            Asked::Part(part) => counter.marginals_of_part(part)?,
        };
        if self.common.json {
            let total = marginals.total().value().to_string();
            return asked.print_json(&Json::new(asked.kind(), &marginals, &total, run), run);
        }
        asked.warn_of_part(run);
        print(asked.kind(), &marginals, self.csv, run)
    }
}

/// As CSV, or for people.
pub fn print(kind: Kind, marginals: &Marginals, is_csv: bool, run: &Run) -> Outcome {
    let total = marginals.total().value().to_string();
    if is_csv {
        let rows = rows(marginals, &total, Number::to_string);
        return run.print(|out| Ok(write_csv(out, &rows)?));
    }
    let short_total = brief(marginals.total().value());
    let is_exact = marginals.total().value().is_exact();
    let spell = |own: &Number| if is_exact && !own.is_exact() { format!("about {own:.6e}") } else { brief(own) };
    let rows = rows(marginals, &short_total, spell);
    run.print(|out| {
        write_for_people(out, kind, marginals.total(), &total, &run.cost_units())?;
        Ok(write_table(out, &rows, if kind.weighted { "weight" } else { "answer sets" })?)
    })
}

#[derive(Serialize)]
pub struct Json<'a> {
    #[serde(flatten)]
    summary: Summary<'a>,
    marginals: Vec<Row<'a>>,
}

impl<'a> Json<'a> {
    pub fn new(kind: Kind, marginals: &'a Marginals, total: &'a str, run: &Run) -> Self {
        let summary = Summary::new(kind, marginals.total(), total, &run.cost_units());
        Self { summary, marginals: rows(marginals, total, Number::to_string) }
    }
}

#[derive(Serialize)]
struct Row<'a> {
    atom: &'a str,
    count: Cow<'a, str>,
    share: Option<f64>,
    /// The share in scientific notation, if it is not zero and yet too small for `share`.
    #[serde(rename = "tiny_share", skip_serializing_if = "Option::is_none")]
    tiny: Option<String>,
    brave: bool,
    cautious: bool,
    #[serde(skip)]
    is_total: bool,
}

/// Facts are often most of the atoms, and they share the text of the `total`.
fn rows<'a>(marginals: &'a Marginals, total: &'a str, spell: impl Fn(&Number) -> String) -> Vec<Row<'a>> {
    let row = |marginal: Marginal<'a>| Row {
        atom: marginal.atom(),
        count: if marginal.value() == marginals.total().value() {
            total.into()
        } else {
            spell(marginal.value()).into()
        },
        share: Some(marginal.share()).filter(|share| share.is_finite()),
        tiny: tiny_share(marginal, marginals.total().value()),
        brave: marginal.is_brave(),
        cautious: marginal.is_cautious(),
        is_total: marginal.is_cautious() || marginal.value() == marginals.total().value(),
    };
    marginals.iter().map(row).collect()
}

fn tiny_share(marginal: Marginal<'_>, total: &Number) -> Option<String> {
    let (share, value) = (marginal.share(), marginal.value());
    (share.abs() < f64::MIN_POSITIVE && !value.is_zero()).then(|| {
        let log10 = value.log10_of_size() - total.log10_of_size();
        let sign = if value.log10().is_nan() == total.log10().is_nan() { "" } else { "-" };
        let near_one = format!("{:.2e}", 10f64.powf(log10 - log10.floor()));
        let (digits, carry) = near_one.split_once('e').unwrap_or((&near_one, "0"));
        format!("{sign}{digits}e{}", log10.floor() as i64 + i64::from(carry == "1"))
    })
}

/// Only all of the total reads as 1, and only none of it as 0.
fn spell_share(row: &Row<'_>) -> String {
    match (&row.tiny, row.share) {
        (Some(tiny), _) => tiny.clone(),
        (_, None) => "-".to_owned(),
        (_, Some(share)) if share != 0.0 && share.abs() < 1e-4 => format!("{share:.2e}"),
        (_, Some(0.999_999_5..=1.0)) if !row.is_total => ">0.99999".to_owned(),
        (_, Some(share)) => format!("{share:.6}"),
    }
}

fn write_table(out: &mut dyn Write, rows: &[Row<'_>], heading: &str) -> io::Result<()> {
    let width = rows.iter().map(|row| row.count.len()).fold(heading.len(), usize::max);
    writeln!(out, "\n{:>8}  {heading:>width$}  {:4}  atom", "share", "in")?;
    for row in rows {
        let share = spell_share(row);
        let extent = match (row.brave, row.cautious) {
            (false, _) => "none",
            (true, false) => "some",
            (true, true) => "all",
        };
        let atom = printable(row.atom);
        writeln!(out, "{share:>8}  {:>width$}  {extent:4}  {atom}", row.count)?;
    }
    Ok(())
}

fn write_csv(out: &mut dyn Write, rows: &[Row<'_>]) -> io::Result<()> {
    writeln!(out, "atom,count,share,brave,cautious")?;
    for Row { atom, count, share, tiny, brave, cautious, .. } in rows {
        // A spreadsheet would run such a field as a formula.
        let is_formula = atom.starts_with(['=', '+', '-', '@', '\t', '\r']) && atom.parse::<i64>().is_err();
        let guard = if is_formula { "'" } else { "" };
        match atom.contains([',', ';', '"', '\r', '\n']) {
            true => write!(out, "\"{guard}{}\"", atom.replace('"', "\"\""))?,
            false => write!(out, "{guard}{atom}")?,
        }
        let share = tiny.clone().or(share.map(|share| format!("{share:?}"))).unwrap_or_default();
        writeln!(out, ",{count},{share},{brave},{cautious}")?;
    }
    Ok(())
}
