//! The options that subcommands share.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Args, CommandFactory, ValueEnum, value_parser};
use count_as::{Algorithm, Counter, Input, OptMode, Program};

use super::failure::{Exit, Failure, Outcome};
use super::run::Run;
use super::units;

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct InputOptions {
    /// Programs in clingo's language and graphs, or one file of aspif, smodels or DIMACS CNF; each plain or compressed.
    /// With `-` or no file, standard input is read
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Add a built-in encoding, to be counted on a graph
    #[arg(short, long, value_name = "NAME", value_parser = problem_names())]
    problem: Option<String>,

    /// Define a constant for the grounder
    #[arg(short, long = "const", value_name = "NAME=TERM")]
    constants: Vec<String>,

    /// The grounder to run [default: $COUNT_AS_GROUNDER, else clingo, gringo or a Python that has clingo]
    #[arg(long, value_name = "COMMAND")]
    grounder: Option<OsString>,
}

fn problem_names() -> PossibleValuesParser {
    PossibleValuesParser::new(Input::problems().map(|(name, summary)| PossibleValue::new(name).help(summary)))
}

/// Fails on a file that does not exist and is named like a command.
fn check_is_no_command(path: &Path) -> Outcome {
    let word = path.to_string_lossy();
    if path.exists() || path.extension().is_some() {
        return Ok(());
    }
    let cli = super::Cli::command();
    let mut names = cli.get_subcommands().map(clap::Command::get_name);
    let message = match names.find(|name| name.len() > 3 && strsim::osa_distance(name, &word) <= 1) {
        Some(name) if name == word => format!("the command `{name}` must come before all options and files"),
        Some(name) => format!("there is no file `{word}`; did you mean the command `{name}`?"),
        None => return Ok(()),
    };
    Err(Failure::new(Exit::Usage, message))
}

impl InputOptions {
    /// The input that the options describe, tied to the limits and the messages of `run`.
    pub fn input(&self, run: &Run) -> Outcome<Input> {
        let messages = run.clone();
        let mut input = Input::new().control(run.control()).on_message(move |message| messages.show(message));
        if let Some(bytes) = run.memory_limit() {
            input = input.memory_limit(bytes);
        }
        if let Some(command) = &self.grounder {
            input = input.grounder(command);
        }
        input = self.constants.iter().fold(input, Input::constant);
        input = self.problem.iter().fold(input, Input::problem);
        if self.files.is_empty() && io::stdin().is_terminal() {
            return Err(Failure::new(Exit::Usage, "no input; name a file, or see `count-as --help`"));
        }
        self.files.iter().try_for_each(|path| check_is_no_command(path))?;
        if self.files.is_empty() {
            input = input.stdin();
        }
        Ok(self
            .files
            .iter()
            .fold(input, |input, path| if path.as_os_str() == "-" { input.stdin() } else { input.file(path) }))
    }

    /// `None` for standard input.
    pub fn first_file(&self) -> Option<&Path> {
        self.files.first().map(PathBuf::as_path).filter(|path| path.as_os_str() != "-")
    }

    pub fn load(&self, run: &Run) -> Outcome<Program> {
        Ok(self.input(run)?.load()?)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Counting")]
pub struct EngineOptions {
    /// Which answer sets count when the program has costs
    #[arg(long, value_name = "MODE", default_value = "optimal")]
    opt_mode: OptModeName,

    /// How to count
    #[arg(short, long, value_name = "NAME", default_value = "auto")]
    algorithm: AlgorithmName,

    /// The number of threads [default: all cores]
    #[arg(short, long, value_name = "N", value_parser = value_parser!(u16).range(..=1024))]
    threads: Option<u16>,

    /// The seed of every random choice; no count depends on it
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Take the program as it is, without simplifying it
    #[arg(long)]
    no_simplify: bool,

    /// Count on this tree decomposition, in PACE format
    #[arg(long, value_name = "FILE")]
    decomposition: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum OptModeName {
    /// Those of least cost
    #[value(alias = "opt", alias = "optN")]
    Optimal,
    /// All of them
    Ignore,
}

impl From<OptModeName> for OptMode {
    fn from(name: OptModeName) -> Self {
        match name {
            OptModeName::Optimal => Self::Optimal,
            OptModeName::Ignore => Self::Ignore,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum AlgorithmName {
    /// Choose for each rule and each component
    Auto,
    /// Tables on the primal graph
    Prim,
    /// Tables on the incidence graph
    Inc,
    /// Conflict-driven search
    Cdnl,
}

impl EngineOptions {
    /// The counter that the options describe, tied to the limits of `run`.
    pub fn counter(&self, run: &Run) -> Outcome<Counter> {
        let mut counter = Counter::new()
            .control(run.control())
            .threads(self.threads.map_or(0, usize::from))
            .seed(self.seed)
            .simplify(!self.no_simplify)
            .opt_mode(self.opt_mode.into())
            .algorithm(match self.algorithm {
                AlgorithmName::Auto => Algorithm::Auto,
                AlgorithmName::Prim => Algorithm::Prim,
                AlgorithmName::Inc => Algorithm::Inc,
                AlgorithmName::Cdnl => Algorithm::Cdnl,
            });
        if let Some(bytes) = run.memory_limit() {
            counter = counter.memory_limit(bytes);
        }
        if let Some(path) = &self.decomposition {
            if matches!(self.algorithm, AlgorithmName::Cdnl) {
                return Err(Failure::new(Exit::Usage, "--decomposition is for tables, and --algorithm cdnl uses none"));
            }
            counter = counter.decomposition(path.to_string_lossy(), count_as::read_text(path)?);
        }
        Ok(counter)
    }
}

/// What every subcommand has.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Limits and output")]
pub struct CommonOptions {
    /// Stop after this many seconds, or a time such as 10m; 0 is no limit
    #[arg(long, value_name = "TIME", value_parser = units::duration)]
    pub time_limit: Option<Duration>,

    /// Stay under this much memory, such as 200M or 4G [default: most of what the machine allows]
    #[arg(long, value_name = "SIZE", value_parser = units::bytes)]
    pub memory_limit: Option<u64>,

    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}

impl CommonOptions {
    /// Runs a subcommand within the limits, reports how it ended, and exits.
    pub fn execute(&self, subcommand: impl FnOnce(&Run) -> Outcome) -> ! {
        let run = Run::start(self.clone());
        run.end(subcommand(&run))
    }
}
