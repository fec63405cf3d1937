//! The subcommand `costs`: how many answer sets there are at each cost.

use std::io::{self, Write};

use count_as::{Cost, CostUnits, Histogram, Number};
use serde::Serialize;

use super::common::CommonOptions;
use super::failure::Outcome;
use super::input::InputOptions;
use super::options::EngineOptions;
use super::questions::{ArithmeticOptions, SelectionOptions, WeightOptions, blame_assumptions, brief};
use super::run::Run;

const LONGEST_BAR: f64 = 40.0;

#[derive(clap::Args)]
#[group(skip)]
#[command(mut_arg("opt_mode", |arg| arg.default_value("ignore")))]
pub struct Args {
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    selection: SelectionOptions,
    #[command(flatten)]
    weights: WeightOptions,
    #[command(flatten)]
    arithmetic: ArithmeticOptions,

    /// Stop at these costs, from the highest priority down, such as 12, 2.5 or 3,40
    #[arg(long, value_name = "COSTS", value_delimiter = ',', allow_hyphen_values = true)]
    bound: Vec<Cost>,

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
        let program = self.selection.load(self.weights.apply(self.input.input(run)?)?, run)?;
        let units = program.cost_units();
        let histogram = counter.histogram(&program, &units.bound(&self.bound))?;
        blame_assumptions(histogram.iter().len() == 0, &counter, &program, run);
        if self.common.json {
            return run.print_json(&Json {
                status: "counted",
                exact: !self.arithmetic.float && histogram.iter().all(|(_, value)| value.is_exact()),
                weighted: program.is_weighted(),
                projected: program.is_projected(),
                priorities: histogram.priorities(),
                histogram: histogram
                    .iter()
                    .map(|(costs, value)| Bar { costs: units.costs(costs), count: value.to_string() })
                    .collect(),
            });
        }
        if self.csv {
            return run.print(|out| Ok(write_csv(out, &histogram, &units)?));
        }
        run.print(|out| {
            Ok(write_table(out, &histogram, &units, if program.is_weighted() { "weight" } else { "answer sets" })?)
        })
    }
}

#[derive(Serialize)]
struct Json<'a> {
    status: &'static str,
    exact: bool,
    weighted: bool,
    projected: bool,
    priorities: &'a [i32],
    histogram: Vec<Bar>,
}

#[derive(Serialize)]
struct Bar {
    costs: Vec<Cost>,
    count: String,
}

/// One heading for the costs of each priority, and then `last`.
fn headings(histogram: &Histogram, last: &str) -> Vec<String> {
    let priorities = histogram.priorities();
    let heading = |priority| if priorities.len() == 1 { "cost".to_owned() } else { format!("cost@{priority}") };
    priorities.iter().map(heading).chain([last.to_owned()]).collect()
}

fn cells(costs: Vec<Cost>, last: String) -> Vec<String> {
    costs.iter().map(Cost::to_string).chain([last]).collect()
}

fn write_csv(out: &mut dyn Write, histogram: &Histogram, units: &CostUnits) -> io::Result<()> {
    writeln!(out, "{}", headings(histogram, "count").join(","))?;
    histogram
        .iter()
        .try_for_each(|(costs, value)| writeln!(out, "{}", cells(units.costs(costs), value.to_string()).join(",")))
}

fn write_table(out: &mut dyn Write, histogram: &Histogram, units: &CostUnits, heading: &str) -> io::Result<()> {
    let positive = histogram.iter().map(|(_, value)| value).filter(|value| value.log10().is_finite());
    let tallest = positive.max_by(|a, b| a.log10().total_cmp(&b.log10()));
    let bar = |value: &Number| {
        let length = tallest.map_or(0.0, |tallest| (LONGEST_BAR * value.share_of(tallest)).round());
        "#".repeat(length as usize)
    };
    let rows = histogram.iter().map(|(costs, value)| (cells(units.costs(costs), brief(value)), bar(value)));
    let rows: Vec<_> = [(headings(histogram, heading), String::new())].into_iter().chain(rows).collect();
    let width = |column: usize| rows.iter().map(|(cells, _)| cells[column].len()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..=histogram.priorities().len()).map(width).collect();
    for (cells, bar) in &rows {
        let line: String = cells.iter().zip(&widths).map(|(cell, width)| format!("{cell:>width$}  ")).collect();
        writeln!(out, "{}", (line + bar).trim_end())?;
    }
    Ok(())
}
