//! An interval for the count, where counting takes too long.

use count_as::Accuracy;

use super::common::CommonOptions;
use super::failure::Outcome;
use super::input::InputOptions;
use super::interval::{Question, Report};
use super::options::EngineOptions;
use super::questions::{ArithmeticOptions, SelectionOptions, WeightOptions};
use super::run::Run;
use super::summary::Kind;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    input: InputOptions,

    /// End once the upper end is at most (1+E)² times the lower
    #[arg(long, value_name = "E", default_value_t = Accuracy::default().error(), help_heading = "Question")]
    error: f64,

    /// The least chance that the interval holds the count
    #[arg(long, value_name = "C", default_value_t = Accuracy::default().confidence(), help_heading = "Question")]
    confidence: f64,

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
}

impl Args {
    pub fn run(&self, run: &Run) -> Outcome {
        let Self { error, confidence, .. } = *self;
        let accuracy = Accuracy::new(error, confidence)?;
        let counter = self.arithmetic.apply(self.engine.counter(run)?);
        let counter = if self.engine.seed.is_some() { counter } else { counter.unseeded() };
        let sources = run.read(self.weights.apply(self.input.input(run)?)?)?;
        let program = self.selection.ground_for_total(sources, run)?;
        let question =
            Question { error, confidence, kind: Kind::from(&program), has_costs: self.engine.optimises(&program) };
        run.mark_as_estimate(question);
        let estimate = counter.estimate(&program, accuracy)?;
        let report = Report::new(&estimate, question, &run.cost_units(), None);
        if self.common.json { run.print_json(&report) } else { run.print(|out| Ok(writeln!(out, "{report}")?)) }
    }
}
