//! A count, for people and in JSON, as every subcommand that has one shows it.

use std::io::{self, Write};

use count_as::{Cost, CostUnits, Count, Number, Program};
use serde::Serialize;
use xxhash_rust::xxh3::xxh3_64;

use super::output;

pub fn write_for_people(
    out: &mut dyn Write,
    program: &Program,
    count: &Count<Number>,
    digits: &str,
    units: &CostUnits,
) -> io::Result<()> {
    if let Some(costs) = count.optimum().map(|costs| units.costs(costs)) {
        let levels =
            costs.iter().zip(count.priorities()).map(|(cost, priority)| format!("{cost} at priority {priority}"));
        writeln!(out, "Optimum: {}", levels.collect::<Vec<_>>().join(", "))?;
    }
    let subject = output::answer_sets(count.optimum().is_some(), program.is_projected());
    let mut label = format!("{}{subject}", if program.is_weighted() { "weight of the " } else { "" });
    label[..1].make_ascii_uppercase();
    let value = count.value();
    let remark = match value.as_natural() {
        _ if !value.is_exact() => " (floating point)".to_owned(),
        Some(_) if !program.is_weighted() => {
            output::magnitude(digits).map_or(String::new(), |m| format!(" (about {m})"))
        }
        Some(_) if digits.len() < 10 => " (exact)".to_owned(),
        _ if (1e-4..1e6).contains(&value.to_f64().abs()) => format!(" (exact; about {:.9})", value.to_f64()),
        _ => format!(" (exact; about {value:.6e})"),
    };
    writeln!(out, "{label}: {digits}{remark}")
}

/// The fields of every result that has a count.
#[derive(Serialize)]
pub struct Summary<'a> {
    status: &'static str,
    count: &'a str,
    exact: bool,
    weighted: bool,
    projected: bool,
    optimum: Option<Vec<Cost>>,
    priorities: &'a [i32],
    algorithm: &'a str,
    engine: Option<&'a str>,
    width: Option<usize>,
    reasons: Vec<&'a str>,
}

impl<'a> Summary<'a> {
    pub fn new(program: &Program, count: &'a Count<Number>, digits: &'a str, units: &CostUnits) -> Self {
        Self {
            status: "counted",
            count: digits,
            exact: count.value().is_exact(),
            weighted: program.is_weighted(),
            projected: program.is_projected(),
            optimum: count.optimum().map(|costs| units.costs(costs)),
            priorities: count.priorities(),
            algorithm: count.stats().algorithm(),
            engine: count.stats().engine(),
            width: count.stats().width(),
            reasons: count.stats().reasons().collect(),
        }
    }

    pub fn checksum(&self, part: &str) -> String {
        checksum(part, self.count, self.optimum.as_deref(), self.priorities)
    }
}

/// Of all that a merge takes from a result. It goes by the values, so other tools may lay out the JSON anew.
pub fn checksum(part: &str, count: &str, optimum: Option<&[Cost]>, priorities: &[i32]) -> String {
    let values = serde_json::to_vec(&(part, count, optimum, priorities)).expect("texts and numbers have a JSON form");
    format!("{:016x}", xxh3_64(&values))
}
