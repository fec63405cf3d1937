//! The subcommand `marginals`: for every shown atom, the answer sets that hold it.

use std::borrow::Cow;
use std::io::{self, Write};

use count_as::{Marginal, Marginals, Number};
use serde::Serialize;

use super::failure::Outcome;
use super::options::{CommonOptions, EngineOptions, InputOptions};
use super::questions::{ArithmeticOptions, SelectionOptions, WeightOptions, brief};
use super::run::Run;
use super::summary::{Summary, write_for_people};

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
        let counter = self.arithmetic.apply(self.engine.counter(run)?);
        let program = self.weights.apply(self.selection.load(&self.input, run)?)?;
        let marginals = counter.marginals(&program)?;
        let total = marginals.total().value().to_string();
        if self.common.json {
            let summary = Summary::new(&program, marginals.total(), &total);
            return run.print_json(&Json { summary, marginals: rows(&marginals, &total, Number::to_string) });
        }
        if self.csv {
            let rows = rows(&marginals, &total, Number::to_string);
            return run.print(|out| Ok(write_csv(out, &rows)?));
        }
        let short_total = brief(marginals.total().value());
        let rows = rows(&marginals, &short_total, brief);
        run.print(|out| {
            write_for_people(out, &program, marginals.total(), &total)?;
            Ok(write_table(out, &rows, if program.is_weighted() { "weight" } else { "answer sets" })?)
        })
    }
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    summary: Summary<'a>,
    marginals: Vec<Row<'a>>,
}

#[derive(Serialize)]
struct Row<'a> {
    atom: &'a str,
    count: Cow<'a, str>,
    share: Option<f64>,
    brave: bool,
    cautious: bool,
}

/// Facts are often most of the atoms, and they share the text of the `total`.
fn rows<'a>(marginals: &'a Marginals, total: &'a str, spell: fn(&Number) -> String) -> Vec<Row<'a>> {
    let row = |marginal: Marginal<'a>| Row {
        atom: marginal.atom(),
        count: if marginal.value() == marginals.total().value() {
            total.into()
        } else {
            spell(marginal.value()).into()
        },
        share: Some(marginal.share()).filter(|share| share.is_finite()),
        brave: marginal.is_brave(),
        cautious: marginal.is_cautious(),
    };
    marginals.iter().map(row).collect()
}

fn write_table(out: &mut dyn Write, rows: &[Row<'_>], heading: &str) -> io::Result<()> {
    let width = rows.iter().map(|row| row.count.len()).fold(heading.len(), usize::max);
    writeln!(out, "\n{:>8}  {heading:>width$}  {:4}  atom", "share", "in")?;
    for row in rows {
        let share = row.share.map_or("-".to_owned(), |share| format!("{share:.6}"));
        let extent = match (row.brave, row.cautious) {
            (false, _) => "none",
            (true, false) => "some",
            (true, true) => "all",
        };
        let escape = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
        let atom: Cow<'_, str> =
            if row.atom.contains(char::is_control) { row.atom.chars().map(escape).collect() } else { row.atom.into() };
        writeln!(out, "{share:>8}  {:>width$}  {extent:4}  {atom}", row.count)?;
    }
    Ok(())
}

fn write_csv(out: &mut dyn Write, rows: &[Row<'_>]) -> io::Result<()> {
    writeln!(out, "atom,count,share,brave,cautious")?;
    for Row { atom, count, share, brave, cautious } in rows {
        // A spreadsheet would run such a field as a formula.
        let is_formula = atom.starts_with(['=', '+', '-', '@', '\t', '\r']) && atom.parse::<i64>().is_err();
        let guard = if is_formula { "'" } else { "" };
        match atom.contains([',', ';', '"', '\r', '\n']) {
            true => write!(out, "\"{guard}{}\"", atom.replace('"', "\"\""))?,
            false => write!(out, "{guard}{atom}")?,
        }
        let share = share.map_or(String::new(), |share| format!("{share:?}"));
        writeln!(out, ",{count},{share},{brave},{cautious}")?;
    }
    Ok(())
}
