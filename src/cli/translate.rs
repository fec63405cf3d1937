//! The subcommand `translate`: the program as a formula, for other counters and solvers.

use clap::ValueEnum;
use count_as::{Counter, Target};

use super::common::CommonOptions;
use super::failure::{Failure, Outcome};
use super::input::InputOptions;
use super::options::OptModeName;
use super::run::Run;

#[derive(clap::Args)]
#[group(skip)]
#[command(mut_arg("json", |json| json.hide(true)))]
pub struct Args {
    /// The language of the formula
    #[arg(long, value_name = "FORMAT", default_value = "cnf")]
    to: TargetName,

    /// With `ignore`, drop the costs; otherwise a program with costs is refused
    #[arg(long, value_name = "MODE", default_value = "optimal", hide_possible_values = true)]
    opt_mode: OptModeName,

    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    pub common: CommonOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum TargetName {
    /// DIMACS, with exactly one model for each answer set
    Cnf,
    /// SMT-LIB 2, with integer levels for the atoms on positive cycles
    Smt2,
}

impl Args {
    pub fn run(&self, run: &Run) -> Outcome {
        if self.common.json {
            return Err(Failure::usage("a translation has no JSON form; choose a format with --to"));
        }
        let target = match self.to {
            TargetName::Cnf => Target::Cnf,
            TargetName::Smt2 => Target::Smt2,
        };
        let counter = Counter::new().control(run.control()).opt_mode(self.opt_mode.into());
        let counter = run.memory_limit().into_iter().fold(counter, Counter::memory_limit);
        let translation = counter.translate(&self.input.input(run)?.load()?, target)?;
        run.print(|out| Ok(translation.write(out)?))
    }
}
