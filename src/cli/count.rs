//! The default subcommand: how many (optimal) answer sets there are.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::time::Duration;

use count_as::{Control, Count, Number, Program};
use serde::Serialize;

use super::common::CommonOptions;
use super::failure::Outcome;
use super::input::InputOptions;
use super::options::EngineOptions;
use super::questions::{ArithmeticOptions, SelectionOptions, WeightOptions};
use super::run::Run;
use super::summary::{Summary, write_for_people};
use super::{output, split};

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

    /// Print the count alone
    #[arg(short, long, conflicts_with = "json")]
    quiet: bool,

    /// Show sizes and the time of each phase, on standard error or within the JSON
    #[arg(long)]
    stats: bool,
}

impl Args {
    pub fn run(&self, run: &Run) -> Outcome {
        let counter = self.arithmetic.apply(self.engine.counter(run)?);
        let sources = run.read(self.weights.apply(self.input.input(run)?)?)?;
        let part = sources.part()?;
        let program = match part {
            None => self.selection.ground(sources, run)?,
            Some(ref part) if self.selection.is_empty() => {
                run.set_cost_units(part.cost_units());
                Program::default()
            }
            Some(_) => return Err(split::other_question()),
        };
        if !(program.is_weighted() || program.is_projected() || program.is_saved_circuit()) {
            run.mark_as_splittable();
        }
        let loading = run.elapsed();
        if program.is_formula() && !self.quiet {
            run.use_competition_format();
        }
        let count = match &part {
            Some(part) => counter.count_part(part)?.into(),
            None => counter.weigh(&program)?,
        };
        let digits = count.value().to_string();
        let figures = self.stats.then(|| Figures::new(&program, &count, loading, run.elapsed()));

        if self.common.json {
            let summary = Summary::new(&program, &count, &digits, &run.cost_units());
            return run.print_json(&Json::new(summary, part.map(|part| part.id()), figures));
        }
        if let Some(part) = part.filter(|_| !self.quiet) {
            run.note(format_args!("warning: this counts part {} alone; `count-as merge` needs --json", part.name()));
        }
        // Models may weigh zero, or cancel each other.
        let may_cancel = program.is_formula() && program.is_weighted() && !self.quiet;
        // Under the run's control, a stop would show this count's lower bound as one on the weight.
        let has_model = || {
            let mut plain = program.clone();
            plain.drop_weights();
            counter.clone().control(&Control::new()).count(&plain).map(|count| count.value().bits() > 0)
        };
        let is_satisfiable = !count.value().is_zero() || may_cancel && has_model()?;
        run.print(|out| match () {
            _ if self.quiet => Ok(writeln!(out, "{digits}")?),
            _ if program.is_formula() => {
                Ok(write_for_competition(out, &program, count.value(), &digits, is_satisfiable)?)
            }
            _ => Ok(write_for_people(out, &program, &count, &digits, &run.cost_units())?),
        })?;
        figures.inspect(|figures| figures.show(&count, run));
        Ok(())
    }
}

/// The answer as the Model Counting Competition wants it.
fn write_for_competition(
    out: &mut dyn Write,
    program: &Program,
    value: &Number,
    digits: &str,
    is_satisfiable: bool,
) -> io::Result<()> {
    let letter = |is_set, letter| if is_set { letter } else { "" };
    writeln!(out, "s {}SATISFIABLE", letter(!is_satisfiable, "UN"))?;
    writeln!(out, "c s type {}{}mc", letter(program.is_projected(), "p"), letter(program.is_weighted(), "w"))?;
    let sign = letter(value.log10().is_nan(), "neg");
    writeln!(out, "c s {sign}log10-estimate {}", output::significant(value.log10_of_size()))?;
    let notation = match value.as_fraction() {
        None => "double prec-sci",
        Some(_) if digits.contains('/') => "arb frac",
        Some(_) => "arb int",
    };
    writeln!(out, "c s exact {notation} {digits}")
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    summary: Summary<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    part: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    checksum: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<JsonStats<'a>>,
}

#[derive(Serialize)]
struct JsonStats<'a> {
    sizes: BTreeMap<&'a str, u64>,
    seconds: BTreeMap<&'a str, f64>,
}

impl<'a> Json<'a> {
    fn new(summary: Summary<'a>, part: Option<String>, figures: Option<Figures<'a>>) -> Self {
        Self {
            checksum: part.as_deref().map(|id| summary.checksum(id)),
            summary,
            part,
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
    fn new(program: &Program, count: &'a Count<Number>, loading: Duration, total: Duration) -> Self {
        let input = [("input atoms", program.atom_count() as u64), ("input rules", program.rule_count() as u64)];
        Self {
            sizes: input.into_iter().chain(count.stats().sizes()).collect(),
            phases: [("input", loading)].into_iter().chain(count.stats().phases()).chain([("total", total)]).collect(),
        }
    }

    fn show(&self, count: &Count<Number>, run: &Run) {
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
