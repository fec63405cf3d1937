//! `query --derivatives`: the weights, ranked by how much the result changes with each.

use std::io::{self, Write};

use count_as::{Derivative, Derivatives};
use serde::Serialize;

use super::{DIGITS, Point, decimal, fraction, scientific, spell};
use crate::cli::failure::Outcome;
use crate::cli::output::printable;
use crate::cli::run::Run;

#[derive(Serialize)]
struct Json<'a> {
    status: &'static str,
    exact: bool,
    queries: Vec<Section<'a>>,
}

#[derive(Serialize)]
struct Section<'a> {
    atom: Option<&'a str>,
    #[serde(flatten)]
    point: Point,
    derivatives: Vec<Row<'a>>,
}

#[derive(Serialize)]
struct Row<'a> {
    atom: &'a str,
    place: Option<&'a str>,
    instance: Option<&'a str>,
    weight: String,
    exact_weight: Option<String>,
    derivative: String,
    exact_derivative: Option<String>,
}

pub fn print(all: &[Derivatives], is_json: bool, run: &Run) -> Outcome {
    if is_json {
        let exact = all.iter().all(|own| own.value().is_exact());
        return run.print_json(&Json { status: "counted", exact, queries: all.iter().map(section).collect() });
    }
    run.print(|out| {
        for (number, derivatives) in all.iter().enumerate() {
            write!(out, "{}", if number > 0 { "\n" } else { "" })?;
            write_table(out, derivatives)?;
        }
        Ok(())
    })
}

fn section(derivatives: &Derivatives) -> Section<'_> {
    let rows = derivatives.iter().map(|own| Row {
        atom: own.atom(),
        place: own.place(),
        instance: own.instance(),
        weight: scientific(own.weight()),
        exact_weight: fraction(own.weight()),
        derivative: scientific(own.value()),
        exact_derivative: fraction(own.value()),
    });
    Section { atom: derivatives.query(), point: Point::new(Some(derivatives.value())), derivatives: rows.collect() }
}

fn write_table(out: &mut dyn Write, derivatives: &Derivatives) -> io::Result<()> {
    match derivatives.query() {
        Some(query) => writeln!(out, "{}  {}", printable(query), spell(derivatives.value()))?,
        None => writeln!(out, "Weight of the answer sets: {}", spell(derivatives.value()))?,
    }
    let cells = |own: &Derivative| {
        let instance = own.instance().map(|values| format!(" for {values}")).unwrap_or_default();
        let place = own.place().map(|place| format!(" ({place}{instance})")).unwrap_or_default();
        [decimal(own.value(), DIGITS), decimal(own.weight(), DIGITS), format!("{}{place}", own.atom())]
    };
    let rows = Vec::from_iter(
        [["derivative", "weight", "atom"].map(String::from)].into_iter().chain(derivatives.iter().map(cells)),
    );
    let [first, second] = [0, 1].map(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
    writeln!(out)?;
    for [derivative, weight, atom] in &rows {
        writeln!(out, "{derivative:first$}  {weight:second$}  {}", printable(atom))?;
    }
    Ok(())
}
