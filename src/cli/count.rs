//! The default subcommand: how many (optimal) answer sets there are.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::time::Duration;

use count_as::{Count, Number, Program};
use serde::Serialize;

use super::failure::Outcome;
use super::options::{CommonOptions, EngineOptions, InputOptions};
use super::output;
use super::questions::{ArithmeticOptions, SelectionOptions, WeightOptions};
use super::run::Run;
use super::split;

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
        let sources = self.input.input(run)?.read()?;
        let part = sources.part()?;
        let program = match part {
            None => self.weights.apply(self.selection.narrow(sources.into_program()?, run)?)?,
            Some(_) if self.selection.is_empty() && self.weights.is_empty() => Program::default(),
            Some(_) => return Err(split::other_question()),
        };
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
            let summary = Summary::new(&program, &count, &digits);
            return run.print_json(&Json::new(summary, part.map(|part| part.id()), figures));
        }
        if let Some(part) = part.filter(|_| !self.quiet) {
            run.note(format_args!("warning: this counts part {} alone; `count-as merge` needs --json", part.name()));
        }
        // Models may weigh zero, or cancel each other.
        let may_cancel = program.is_formula() && program.is_weighted() && !self.quiet;
        let is_satisfiable = !count.value().is_zero() || may_cancel && counter.count(&program)?.value().bits() > 0;
        run.print(|out| match () {
            _ if self.quiet => Ok(writeln!(out, "{digits}")?),
            _ if program.is_formula() => {
                Ok(write_for_competition(out, &program, count.value(), &digits, is_satisfiable)?)
            }
            _ => Ok(write_for_people(out, &program, &count, &digits)?),
        })?;
        figures.inspect(|figures| figures.show(&count, run));
        Ok(())
    }
}

pub fn write_for_people(out: &mut dyn Write, program: &Program, count: &Count<Number>, digits: &str) -> io::Result<()> {
    if let Some(costs) = count.optimum() {
        let levels =
            costs.iter().zip(count.priorities()).map(|(cost, priority)| format!("{cost} at priority {priority}"));
        writeln!(out, "Optimum: {}", levels.collect::<Vec<_>>().join(", "))?;
    }
    let kinds = [(count.optimum().is_some(), "optimal "), (program.is_projected(), "projected ")];
    let kinds: String = kinds.into_iter().filter(|kind| kind.0).map(|kind| kind.1).collect();
    let mut label = format!("{}{kinds}answer sets", if program.is_weighted() { "weight of the " } else { "" });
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
    writeln!(out, "c s log10-estimate {:.9}", value.log10())?;
    let notation = match value.as_fraction() {
        None => "double prec-sci",
        Some(_) if digits.contains('/') => "arb frac",
        Some(_) => "arb int",
    };
    writeln!(out, "c s exact {notation} {digits}")
}

/// The fields of every result that has a count.
#[derive(Serialize)]
pub struct Summary<'a> {
    status: &'static str,
    count: &'a str,
    exact: bool,
    weighted: bool,
    projected: bool,
    optimum: Option<&'a [i64]>,
    priorities: &'a [i32],
    algorithm: &'a str,
    width: Option<usize>,
    reasons: Vec<&'a str>,
}

impl<'a> Summary<'a> {
    pub fn new(program: &Program, count: &'a Count<Number>, digits: &'a str) -> Self {
        Self {
            status: "counted",
            count: digits,
            exact: count.value().is_exact(),
            weighted: program.is_weighted(),
            projected: program.is_projected(),
            optimum: count.optimum(),
            priorities: count.priorities(),
            algorithm: count.stats().algorithm(),
            width: count.stats().width(),
            reasons: count.stats().reasons().collect(),
        }
    }
}

#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    summary: Summary<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    part: Option<String>,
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
