//! A count, for people and in JSON, as every subcommand that has one shows it.

use std::io::{self, Write};

use count_as::{Cost, CostUnits, Count, Number, Program, Subsets};
use serde::Serialize;

use super::output;

/// A longer fraction comes after its decimal value, which would otherwise be hard to find.
const LONGEST_FIRST: usize = 30;

/// What a number stands for.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Kind {
    pub weighted: bool,
    pub projected: bool,
    #[serde(skip)]
    pub subsets: Option<Subsets>,
}

impl From<&Program> for Kind {
    fn from(program: &Program) -> Self {
        Self { weighted: program.is_weighted(), projected: program.is_projected(), subsets: program.subsets() }
    }
}

impl Kind {
    /// What a result is about, such as "optimal answer sets".
    pub fn answer_sets(self, are_optimal: bool) -> String {
        let which = match self.subsets {
            Some(Subsets::Minimal) => "subset-minimal ",
            Some(Subsets::Maximal) => "subset-maximal ",
            None if self.projected => "projected ",
            None => "",
        };
        format!("{}{which}answer sets", if are_optimal { "optimal " } else { "" })
    }
}

pub fn write_for_people(
    out: &mut dyn Write,
    kind: Kind,
    count: &Count<Number>,
    digits: &str,
    units: &CostUnits,
) -> io::Result<()> {
    if let Some(costs) = count.optimum().map(|costs| units.costs(costs)) {
        let levels =
            costs.iter().zip(count.priorities()).map(|(cost, priority)| format!("{cost} at priority {priority}"));
        writeln!(out, "Optimum: {}", levels.collect::<Vec<_>>().join(", "))?;
    }
    let subject = kind.answer_sets(count.optimum().is_some());
    let mut label = format!("{}{subject}", if kind.weighted { "weight of the " } else { "" });
    label[..1].make_ascii_uppercase();
    let value = count.value();
    let remark = match value.as_natural() {
        _ if !value.is_exact() => " (floating point)".to_owned(),
        Some(_) if !kind.weighted => output::magnitude(digits).map_or(String::new(), |m| format!(" (about {m})")),
        Some(_) if digits.len() < 10 => " (exact)".to_owned(),
        _ => {
            let is_moderate = (1e-4..1e6).contains(&value.to_f64().abs());
            let decimal = if is_moderate { format!("{:.9}", value.to_f64()) } else { format!("{value:.6e}") };
            if digits.len() > LONGEST_FIRST {
                return writeln!(out, "{label}: about {decimal} (exactly {digits})");
            }
            format!(" (exact; about {decimal})")
        }
    };
    writeln!(out, "{label}: {digits}{remark}")
}

/// The fields of every result that has a count.
#[derive(Serialize)]
pub struct Summary<'a> {
    status: &'static str,
    count: &'a str,
    exact: bool,
    #[serde(flatten)]
    kind: Kind,
    optimum: Option<Vec<Cost>>,
    priorities: &'a [i32],
    algorithm: &'a str,
    engine: Option<&'a str>,
    width: Option<usize>,
    reasons: Vec<&'a str>,
}

impl<'a> Summary<'a> {
    pub fn new(kind: impl Into<Kind>, count: &'a Count<Number>, digits: &'a str, units: &CostUnits) -> Self {
        Self {
            status: "counted",
            count: digits,
            exact: count.value().is_exact(),
            kind: kind.into(),
            optimum: count.optimum().map(|costs| units.costs(costs)),
            priorities: count.priorities(),
            algorithm: count.stats().algorithm(),
            engine: count.stats().engine(),
            width: count.stats().width(),
            reasons: count.stats().reasons().collect(),
        }
    }
}
