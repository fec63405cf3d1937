//! The default subcommand: how many (optimal) answer sets there are.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::time::Duration;

use count_as::{Count, Program};
use serde::Serialize;

use super::failure::Outcome;
use super::options::{CommonOptions, EngineOptions, InputOptions};
use super::output;
use super::run::Run;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    pub common: CommonOptions,

    /// Print the count alone
    #[arg(short, long, conflicts_with = "json")]
    quiet: bool,

    /// Show sizes and the time of each phase, on standard error or within the JSON
    #[arg(long)]
    stats: bool,
}

impl Args {
    pub fn run(&self, run: &Run) -> Outcome {
        let counter = self.engine.counter(run)?;
        let program = self.input.load(run)?;
        let loading = run.elapsed();
        if program.is_formula() && !self.quiet {
            run.use_competition_format();
        }
        if program.is_formula() && program.has_projection() && !program.is_projected() {
            run.note("warning: the `c ind` lines are taken as a hint; to project on them, pass --project");
        }
        let count = counter.count(&program)?;
        let digits = count.value().to_string();
        let figures = self.stats.then(|| Figures::new(&program, &count, loading, run.elapsed()));

        if self.common.json {
            return run.print_json(&Json::new(&count, &digits, figures));
        }
        run.print(|out| match () {
            _ if self.quiet => Ok(writeln!(out, "{digits}")?),
            _ if program.is_formula() => Ok(write_for_competition(out, &program, &digits)?),
            _ => Ok(write_for_people(out, &count, &digits)?),
        })?;
        figures.inspect(|figures| figures.show(&count, run));
        Ok(())
    }
}

fn write_for_people(out: &mut dyn Write, count: &Count, digits: &str) -> io::Result<()> {
    if let Some(costs) = count.optimum() {
        let levels =
            costs.iter().zip(count.priorities()).map(|(cost, priority)| format!("{cost} at priority {priority}"));
        writeln!(out, "Optimum: {}", levels.collect::<Vec<_>>().join(", "))?;
    }
    write!(out, "{}: {digits}", if count.optimum().is_some() { "Optimal answer sets" } else { "Answer sets" })?;
    match output::magnitude(digits) {
        Some(magnitude) => writeln!(out, " (about {magnitude})"),
        None => writeln!(out),
    }
}

/// The answer as the Model Counting Competition wants it.
fn write_for_competition(out: &mut dyn Write, program: &Program, digits: &str) -> io::Result<()> {
    writeln!(out, "s {}SATISFIABLE", if digits == "0" { "UN" } else { "" })?;
    writeln!(out, "c s type {}mc", if program.is_projected() { "p" } else { "" })?;
    writeln!(out, "c s log10-estimate {:.9}", output::log10(digits))?;
    writeln!(out, "c s exact arb int {digits}")
}

#[derive(Serialize)]
struct Json<'a> {
    status: &'static str,
    count: &'a str,
    optimum: Option<&'a [i64]>,
    priorities: &'a [i32],
    algorithm: &'a str,
    width: Option<usize>,
    reasons: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<JsonStats<'a>>,
}

#[derive(Serialize)]
struct JsonStats<'a> {
    sizes: BTreeMap<&'a str, u64>,
    seconds: BTreeMap<&'a str, f64>,
}

impl<'a> Json<'a> {
    fn new(count: &'a Count, digits: &'a str, figures: Option<Figures<'a>>) -> Self {
        Self {
            status: "counted",
            count: digits,
            optimum: count.optimum(),
            priorities: count.priorities(),
            algorithm: count.stats().algorithm(),
            width: count.stats().width(),
            reasons: count.stats().reasons().collect(),
            stats: figures.map(|figures| JsonStats {
                sizes: figures.sizes.into_iter().collect(),
                seconds: figures.phases.into_iter().map(|(phase, time)| (phase, time.as_secs_f64())).collect(),
            }),
        }
    }
}

/// The library's statistics, with those of the input and of the whole run.
struct Figures<'a> {
    sizes: Vec<(&'a str, u64)>,
    phases: Vec<(&'a str, Duration)>,
}

impl<'a> Figures<'a> {
    fn new(program: &Program, count: &'a Count, loading: Duration, total: Duration) -> Self {
        let input = [("input atoms", program.atom_count() as u64), ("input rules", program.rule_count() as u64)];
        Self {
            sizes: input.into_iter().chain(count.stats().sizes()).collect(),
            phases: [("input", loading)].into_iter().chain(count.stats().phases()).chain([("total", total)]).collect(),
        }
    }

    fn show(&self, count: &Count, run: &Run) {
        let row = |name: &str, value: String| run.note(format_args!("{name:<36}{value:>14}"));
        row("algorithm", count.stats().algorithm().to_owned());
        row("width", count.stats().width().map_or("-".to_owned(), |width| width.to_string()));
        self.sizes.iter().for_each(|(name, size)| row(name, size.to_string()));
        self.phases
            .iter()
            .for_each(|(name, time)| row(&format!("time: {name}"), format!("{:.4} s", time.as_secs_f64())));
        count.stats().reasons().for_each(|reason| run.note(reason));
    }
}
