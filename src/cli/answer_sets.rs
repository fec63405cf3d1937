//! The subcommands `sample` and `enumerate`.

use std::ops::ControlFlow;

use clap::value_parser;

use super::failure::Outcome;
use super::options::{CommonOptions, EngineOptions, InputOptions};
use super::printer::Printer;
use super::questions::{SelectionOptions, WeightOptions};
use super::run::Run;

#[derive(clap::Args)]
#[group(skip)]
pub struct SampleArgs {
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    selection: SelectionOptions,
    #[command(flatten)]
    weights: WeightOptions,

    /// How many answer sets to draw
    #[arg(short, long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u64).range(1..))]
    number: u64,

    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    pub common: CommonOptions,

    /// Print the atoms alone, one answer set a line
    #[arg(short, long, conflicts_with = "json")]
    quiet: bool,
}

impl SampleArgs {
    pub fn run(&self, run: &Run) -> Outcome {
        let counter = self.engine.counter(run)?;
        let program = self.weights.apply(self.selection.load(&self.input, run)?)?;
        let mut printer = Printer::new(run, self.common.json, self.quiet);
        let outcome = counter.sample(&program, self.number, |answer_set| printer.add(answer_set));
        printer.finish(outcome)
    }
}

#[derive(clap::Args)]
#[group(skip)]
#[command(mut_arg("opt_mode", |arg| arg.default_value("ignore")))]
pub struct EnumerateArgs {
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    selection: SelectionOptions,

    /// The most answer sets to list; 0 is all
    #[arg(short, long, value_name = "N", default_value_t = 10)]
    number: u64,

    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    pub common: CommonOptions,

    /// Print the atoms alone, one answer set a line
    #[arg(short, long, conflicts_with = "json")]
    quiet: bool,
}

impl EnumerateArgs {
    pub fn run(&self, run: &Run) -> Outcome {
        let counter = self.engine.counter(run)?;
        let program = self.selection.load(&self.input, run)?;
        if program.is_weighted() {
            run.note("warning: weights play no part in a listing");
        }
        let mut printer = Printer::new(run, self.common.json, self.quiet);
        let outcome = counter.enumerate(&program, |answer_set| {
            printer.add(answer_set)?;
            if printer.count == self.number { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        printer.finish(outcome)
    }
}
