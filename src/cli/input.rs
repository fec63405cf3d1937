//! The options that say what the input is, and how to read it.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Args, ValueEnum};
use count_as::{GraphReading, Input, Subsets};

use super::failure::{Failure, Outcome};
use super::habits::{self, Gives, Habits};
use super::options::EngineOptions;
use super::run::Run;

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct InputOptions {
    /// Programs in clingo's language and graphs, programs in ProbLog's, or one file of aspif, smodels, DIMACS CNF or BIF;
    /// each plain or compressed. With `-` or no file, standard input is read
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// The encoding of files that are not UTF-8, such as windows-1252
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,

    /// Read all input in ProbLog's language, as files that end in .pl are
    #[arg(long)]
    problog: bool,

    /// Add a built-in encoding, to be counted on a graph
    #[arg(short, long, value_name = "NAME", value_parser = problem_names())]
    problem: Option<String>,

    /// Define a constant for the grounder
    #[arg(short, long = "const", value_name = "NAME=TERM")]
    constants: Vec<String>,

    /// The grounder to run [default: $COUNT_AS_GROUNDER, else clingo, gringo or a Python that has clingo]
    #[arg(long, value_name = "COMMAND")]
    grounder: Option<OsString>,

    /// Run the program's scripts, in Python or Lua, which can do anything that you can
    #[arg(long)]
    enable_python: bool,

    #[command(flatten)]
    habits: Habits,

    /// The weight of both literals of a variable for which a formula has none; Cachet means 0.5
    #[arg(long, value_name = "WEIGHT")]
    default_weight: Option<String>,

    #[command(flatten)]
    graph: GraphOptions,

    /// Keep the answer sets that hold an atom, as in 'pick(3)', or lack it, as in 'not pick(3)'
    #[arg(long = "assume", value_name = "LITERAL", allow_hyphen_values = true, help_heading = "Question")]
    assumptions: Vec<String>,

    /// Keep the subset-minimal sets of the atoms of #project, or else of the shown ones. Assumptions and costs pick
    /// among those
    #[arg(long, help_heading = "Question")]
    minimal: bool,

    /// Keep the subset-maximal ones
    #[arg(long, conflicts_with = "minimal", help_heading = "Question")]
    maximal: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Graphs")]
struct GraphOptions {
    /// The two columns of an edge list that hold the ends of an edge, by name or by number from 1
    #[arg(long, value_name = "FROM,TO", value_parser = two_columns)]
    ends: Option<(String, String)>,

    /// The column or attribute that is weight/3, and the cost of an edge in the Steiner problems; or `none`
    #[arg(long, value_name = "COLUMN")]
    edge_weight: Option<String>,

    /// The column or attribute with the probability that an edge works, for the problem reliability; or `none`
    #[arg(long, value_name = "COLUMN")]
    edge_probability: Option<String>,

    /// A vertex that must be connected, or several with commas between them
    #[arg(long = "terminal", alias = "terminals", value_name = "NAME")]
    terminals: Vec<String>,

    /// How to read a graph file that could mean several things
    #[arg(long, value_name = "READING", value_delimiter = ',')]
    read_graph: Vec<ReadingName>,

    /// The Python package has multiplied its facts of edge_cost/3 by 10 to this power
    #[arg(long, value_name = "N", default_value_t = 0, hide = true)]
    edge_cost_decimals: u32,
}

#[derive(Clone, Copy, ValueEnum)]
enum ReadingName {
    /// An edge that is listed again, in either direction, is the same edge
    MergeEdges,
    /// The entries on the diagonal of a matrix are loops
    KeepLoops,
    /// Loops are left out
    DropLoops,
    /// An entry that a sparse matrix lists as 0 is an edge
    KeepZeros,
    /// It is no edge
    DropZeros,
    /// Names that look alike are different vertices, and NA is one too
    ExactNames,
}

impl From<ReadingName> for GraphReading {
    fn from(name: ReadingName) -> Self {
        match name {
            ReadingName::MergeEdges => Self::MergeEdges,
            ReadingName::KeepLoops => Self::KeepLoops,
            ReadingName::DropLoops => Self::DropLoops,
            ReadingName::KeepZeros => Self::KeepZeros,
            ReadingName::DropZeros => Self::DropZeros,
            ReadingName::ExactNames => Self::ExactNames,
        }
    }
}

fn problem_names() -> PossibleValuesParser {
    PossibleValuesParser::new(Input::problems().map(|(name, summary)| PossibleValue::new(name).help(summary)))
}

fn two_columns(text: &str) -> Result<(String, String), &'static str> {
    let pair = text.split_once(',').filter(|(_, second)| !second.contains(','));
    pair.map(|(first, second)| (first.trim().into(), second.trim().into()))
        .ok_or("expected two columns, as in a,b or 2,3")
}

/// Fails on a file that does not exist and is named like a command.
fn check_is_no_command(path: &Path, run: &Run) -> Outcome {
    let word = path.to_string_lossy();
    if path.exists() || path.extension().is_some() {
        return Ok(());
    }
    let cli = run.definition();
    let mut names = cli.get_subcommands().map(clap::Command::get_name);
    let message = match names.find(|name| name.len() > 3 && strsim::osa_distance(name, &word) <= 1) {
        Some(name) if name == word => format!("the command `{name}` must come before all options and files"),
        Some(name) => format!("there is no file `{word}`; did you mean the command `{name}`?"),
        None => return Ok(()),
    };
    Err(Failure::usage(message))
}

impl InputOptions {
    /// The input that the options describe, tied to the limits and the messages of `run`.
    pub fn input(&self, run: &Run) -> Outcome<Input> {
        self.input_for(Gives::Neither, run)
    }

    pub fn input_for(&self, gives: Gives, run: &Run) -> Outcome<Input> {
        self.habits.check(self.number()?, gives)?;
        let messages = run.clone();
        let mut input = run.input().control(run.control()).on_message(move |message| messages.show(message));
        input = run.memory_limit().into_iter().fold(input, Input::memory_limit);
        input = self.grounder.iter().fold(input, Input::grounder).enable_python(self.enable_python);
        input = self.habits.grounder_arguments().fold(input, Input::grounder_argument);
        input = self.encoding.iter().fold(input, Input::encoding).problog(self.problog);
        input = self.constants.iter().fold(input, Input::constant);
        input = self.problem.iter().fold(input, Input::problem);
        input = self.default_weight.iter().fold(input, Input::default_weight);
        input = self.assumptions.iter().fold(self.graph.apply(input), Input::assume);
        let own = self.minimal.then_some(Subsets::Minimal).or(self.maximal.then_some(Subsets::Maximal));
        input = match (own, self.habits.subsets()?) {
            (Some(_), Some(_)) => return Err(Failure::usage("--minimal and --maximal replace domRec")),
            (Some(subsets), None) => input.subsets(subsets),
            (None, Some(subsets)) => input.subsets(subsets).as_dom_rec(),
            (None, None) => input,
        };
        if self.files().next().is_none() {
            let no_input = || Failure::usage("no input; name a file, or see `count-as --help`");
            return if io::stdin().is_terminal() { Err(no_input()) } else { Ok(input.stdin()) };
        }
        self.files().try_for_each(|path| check_is_no_command(path, run))?;
        Ok(self
            .files()
            .fold(input, |input, path| if path.as_os_str() == "-" { input.stdin() } else { input.file(path) }))
    }

    /// The number of answer sets that is asked for.
    pub fn number(&self) -> Outcome<Option<u64>> {
        self.habits.number(self.files.iter().map(PathBuf::as_path))
    }

    /// Every file that the run reads by name.
    pub fn paths<'a>(&'a self, engine: &'a EngineOptions) -> Vec<&'a Path> {
        self.files().chain(engine.decomposition.as_deref()).collect()
    }

    /// `None` for standard input.
    pub fn first_file(&self) -> Option<&Path> {
        self.files().next().filter(|path| path.as_os_str() != "-")
    }

    fn files(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(PathBuf::as_path).filter(|path| habits::as_number(path).is_none())
    }
}

impl GraphOptions {
    fn apply(&self, mut input: Input) -> Input {
        input = self.ends.iter().fold(input, |input, (first, second)| input.ends(first, second));
        input = self.edge_weight.iter().fold(input, Input::edge_weight);
        input = self.edge_probability.iter().fold(input, Input::edge_probability);
        input = self.read_graph.iter().fold(input, |input, &name| input.read_graph(name.into()));
        self.terminals
            .iter()
            .fold(input.decimal_costs(true).edge_cost_decimals(self.edge_cost_decimals), Input::terminal)
    }
}
