//! The command line, which alone prints and exits. It uses nothing but the library's public interface.
//!
//! Each subcommand is a file with its `Args`, which flatten the shared options, and a method `run`.

mod allocator;
mod analyze;
mod answer_sets;
mod atomic;
mod common;
mod compile;
mod costs;
mod count;
mod decompose;
mod enclosures;
mod estimate;
mod failure;
mod figures;
mod habits;
#[cfg(target_os = "linux")]
mod huge_pages;
mod input;
mod interval;
mod manuals;
mod marginals;
mod merge;
mod options;
mod output;
mod packer;
mod part;
mod printer;
mod query;
mod questions;
mod run;
mod serve;
mod split;
mod stopped;
mod streams;
mod summary;
mod tips;
mod translate;
mod units;

use std::ffi::OsString;

use clap::{Arg, Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use common::CommonOptions;
use failure::Outcome;
use run::{Run, Task};
use serve::CommandLine;

const AFTER_HELP: &str = "\
Examples:
  count-as --problem dominating-set metro.gr
  count-as -c k=3 encoding.lp instance.lp --json
  gringo program.lp | count-as -q

Exit codes: 0 counted (also zero), 2 usage, 65 bad input, 69 no grounder, 74 output failed, 75 a limit was reached.";

/// Counts the (optimal) answer sets of a logic program exactly, without listing them
#[derive(Parser)]
#[command(name = "count-as", version, args_conflicts_with_subcommands = true, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    count: count::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Count the (optimal) answer sets; this is the default
    Count(count::Args),
    /// Give an interval for the count, with a stated guarantee, where counting takes too long
    Estimate(estimate::Args),
    /// For every shown atom, count the (optimal) answer sets that hold it
    Marginals(marginals::Args),
    /// Sample (optimal) answer sets, exactly uniformly or by their weights
    Sample(answer_sets::SampleArgs),
    /// List distinct answer sets, the cheapest first
    Enumerate(answer_sets::EnumerateArgs),
    /// Count the answer sets at each cost
    Costs(costs::Args),
    /// Save the circuit of the answer sets, which every question takes in place of the program
    Compile(compile::Args),
    /// Give the probabilities in a probabilistic program, or its most probable answer set
    Query(query::Args),
    /// Say how hard a program is to count and which rules make it so
    Analyze(analyze::Args),
    /// Write a tree decomposition of a program's graph, or of a graph file
    Decompose(decompose::Args),
    /// Write the program as a CNF or SMT formula, for other counters and solvers
    Translate(translate::Args),
    /// Write parts of the program that can be counted on different machines
    Split(split::Args),
    /// Combine the JSON results of all parts of a split
    Merge(merge::Args),
    /// Run one command line after another for the Python package
    #[command(hide = true)]
    Serve(serve::Args),
    /// Print a script that completes the options in a shell
    Completions(manuals::CompletionArgs),
    /// Print the man page
    Man(manuals::ManArgs),
}

fn task<'a>(options: &CommonOptions, subcommand: impl FnOnce(&Run) -> Outcome + 'a) -> Task<'a> {
    (options.clone(), Box::new(subcommand))
}

impl CommandLine for Command {
    fn definition() -> clap::Command {
        // In `-n -1`, the fault is the value, and not an option `-1`.
        let with_signs = |arg: Arg| {
            let has_value = !arg.is_positional() && arg.get_action().takes_values();
            arg.allow_negative_numbers(has_value)
        };
        Cli::command().mut_args(with_signs).mut_subcommands(|command| command.mut_args(with_signs))
    }

    fn parse(definition: &mut clap::Command, words: Vec<OsString>) -> Result<Self, clap::Error> {
        let cli = definition.try_get_matches_from_mut(&words).and_then(|matches| Cli::from_arg_matches(&matches));
        cli.map(|cli| cli.command.unwrap_or(Command::Count(cli.count))).map_err(|error| {
            let arguments: Vec<String> = words.iter().skip(1).map(|word| word.to_string_lossy().into()).collect();
            tips::add(error, definition, &arguments)
        })
    }

    fn task(&self) -> Task<'_> {
        match self {
            Self::Count(args) => task(&args.common, |run| args.run(run)),
            Self::Estimate(args) => task(&args.common, |run| args.run(run)),
            Self::Marginals(args) => task(&args.common, |run| args.run(run)),
            Self::Sample(args) => task(&args.common, |run| args.run(run)),
            Self::Enumerate(args) => task(&args.common, |run| args.run(run)),
            Self::Costs(args) => task(&args.common, |run| args.run(run)),
            Self::Compile(args) => task(&args.common, |run| args.run(run)),
            Self::Query(args) => task(&args.common, |run| args.run(run)),
            Self::Analyze(args) => task(&args.common, |run| args.run(run)),
            Self::Decompose(args) => task(&args.common, |run| args.run(run)),
            Self::Translate(args) => task(&args.common, |run| args.run(run)),
            Self::Split(args) => task(&args.common, |run| args.run(run)),
            Self::Merge(args) => task(&args.common, |run| args.run(run)),
            Self::Serve(args) => task(&CommonOptions::default(), |_| args.run::<Self>()),
            Self::Completions(args) => task(&CommonOptions::default(), |run| args.run(run)),
            Self::Man(args) => task(&CommonOptions::default(), |run| args.run(run)),
        }
    }
}

/// A count that names no subcommand. Defining all of those would take a tenth of a short run.
fn plain_count(words: &[OsString]) -> Option<Command> {
    let is_subcommand = |word: &str| word == "help" || Command::has_subcommand(word);
    (!words.iter().filter_map(|word| word.to_str()).any(is_subcommand)).then_some(())?;
    let matches = count::Args::augment_args(clap::Command::new("count-as")).try_get_matches_from(words).ok()?;
    count::Args::from_arg_matches(&matches).ok().map(Command::Count)
}

pub fn main() -> ! {
    let words: Vec<OsString> = std::env::args_os().collect();
    let command = plain_count(&words).map_or_else(|| Command::parse(&mut Command::definition(), words), Ok);
    let command = command.unwrap_or_else(|error| error.exit());
    if let Command::Serve(args) = &command {
        args.run::<Command>();
    }
    let (options, subcommand) = command.task();
    let run = Run::start(options, Command::definition);
    run.end(subcommand(&run))
}
