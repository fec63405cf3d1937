//! The subcommands `sample` and `enumerate`.

use std::ops::ControlFlow;

use count_as::Counter;

use super::common::CommonOptions;
use super::failure::{Failure, Outcome};
use super::habits::Gives;
use super::input::InputOptions;
use super::options::EngineOptions;
use super::printer::{Ending, Printer};
use super::questions::{NameOptions, SelectionOptions, WeightOptions, blame_assumptions};
use super::run::Run;

const LISTED_BY_DEFAULT: u64 = 10;

#[derive(clap::Args)]
#[group(skip)]
#[command(mut_arg("number", |arg| shown(arg, "How many answer sets to sample [default: 1]")))]
#[command(mut_arg("seed", |arg| arg.help("Give the same samples as the run that reported this seed")))]
pub struct SampleArgs {
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    selection: SelectionOptions,
    #[command(flatten)]
    weights: WeightOptions,
    #[command(flatten)]
    names: NameOptions,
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
        let number = self.input.number()?.unwrap_or(1);
        if number == 0 {
            return Err(Failure::usage(
                "samples never run out; to list all answer sets, run `count-as enumerate -n 0`",
            ));
        }
        let input = self.weights.apply(self.input.input_for(Gives::AnswerSets, run)?)?;
        let program = self.names.apply(self.selection.load(input, run)?, run);
        let seed = self.engine.seed.unwrap_or_else(Counter::fresh_seed);
        if self.engine.seed.is_none() && !self.common.json {
            run.note(format_args!("seed: {seed}"));
        }
        let mut printer = Printer::new(run, self.common.json, self.quiet);
        let outcome = counter.clone().seed(seed).sample(&program, number, |answer_set| printer.add(answer_set));
        blame_assumptions(outcome.is_ok() && printer.count == 0, &counter, &program, run);
        printer.finish(outcome.map(drop), Ending::Sampled { seed })
    }
}

#[derive(clap::Args)]
#[group(skip)]
#[command(mut_arg("opt_mode", |arg| arg.default_value("ignore")))]
#[command(mut_arg("number", |arg| shown(arg, "The most answer sets to list; 0 is all [default: 10]")))]
pub struct EnumerateArgs {
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    selection: SelectionOptions,
    #[command(flatten)]
    names: NameOptions,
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
        let number = self.input.number()?.unwrap_or(LISTED_BY_DEFAULT);
        let mut program =
            self.names.apply(self.selection.load(self.input.input_for(Gives::AnswerSets, run)?, run)?, run);
        if program.drop_multiplier() {
            run.note("warning: the formula's multiplier plays no part in a listing");
        }
        if program.is_weighted() {
            run.note("warning: weights play no part in a listing");
        }
        let mut printer = Printer::new(run, self.common.json, self.quiet);
        let outcome = counter.enumerate(&program, |answer_set| {
            printer.add(answer_set)?;
            if printer.count == number { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        blame_assumptions(outcome.is_ok() && printer.count == 0, &counter, &program, run);
        let is_complete = outcome.is_ok() && (number == 0 || printer.count < number);
        if self.quiet && printer.count == number && self.input.number()?.is_none() {
            run.note(format_args!("these are the first {number}, and there may be more; -n 0 lists all"));
        }
        printer.finish(outcome, Ending::Listed { is_complete })
    }
}

/// The other commands take `-n` only as a habit, and hide it.
fn shown(number: clap::Arg, help: &'static str) -> clap::Arg {
    number.hide(false).help(help).help_heading("Question")
}
