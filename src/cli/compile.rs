//! The subcommand `compile`: the circuit as a file, for later questions or for other reasoners.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use clap::ValueEnum;
use count_as::{Compilation, Counter, Input, Program};
use serde::Serialize;

use super::atomic::{Destination, Own};
use super::common::CommonOptions;
use super::failure::{Failure, Outcome};
use super::input::InputOptions;
use super::options::EngineOptions;
use super::questions::SelectionOptions;
use super::run::Run;
use super::summary::Kind;

#[derive(clap::Args)]
#[group(skip)]
#[command(mut_arg("opt_mode", |arg| arg.help("Which answer sets the circuit has when the program has costs")))]
pub struct Args {
    /// Write to this file [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The format of the file
    #[arg(long, value_name = "FORMAT", default_value = "circuit")]
    to: Format,

    /// Let later assumptions and weights name the atoms of a predicate that #show hides, such as up/2
    #[arg(long, value_name = "PREDICATE", allow_hyphen_values = true)]
    keep: Vec<String>,

    /// With `--to nnf`, also write the atom that each variable stands for to this file
    #[arg(long, value_name = "FILE")]
    variables: Option<PathBuf>,

    #[arg(long, value_name = "FILE", hide = true)]
    weights: Option<PathBuf>,

    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    selection: SelectionOptions,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    pub common: CommonOptions,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// A saved circuit, which count-as takes in place of the program
    Circuit,
    /// A smooth d-DNNF in the format of c2d, for other reasoners
    Nnf,
}

#[derive(Serialize)]
struct Json<T> {
    status: &'static str,
    projected: bool,
    #[serde(flatten)]
    details: T,
}

#[derive(Serialize)]
struct CircuitDetails<'a> {
    optima: bool,
    size: u64,
    algorithm: &'a str,
    engine: Option<&'a str>,
    width: Option<usize>,
}

#[derive(Serialize)]
struct NnfDetails<'a> {
    variables: usize,
    atoms: Vec<&'a str>,
}

impl Args {
    pub fn run(&self, run: &Run) -> Outcome {
        let output = self.output.as_deref().filter(|path| path.as_os_str() != "-");
        self.check(output.is_some()).map_err(Failure::usage)?;
        let signature = if self.to == Format::Nnf { "nnf " } else { Compilation::SIGNATURE };
        let inputs = self.input.paths(&self.engine);
        let output = output.map(|path| Destination::new(path, Own::StartsWith(signature), &inputs)).transpose()?;
        let variables = self.variables.as_deref().map(|path| Destination::new(path, Own::NumberedComments, &inputs));
        let variables = variables.transpose()?;
        if output
            .as_ref()
            .zip(variables.as_ref())
            .is_some_and(|(one, other)| one.path == other.path && !one.is_device())
        {
            return Err(Failure::usage("--output and --variables name the same file"));
        }
        let counter = self.engine.counter(run)?;
        let program = self.selection.load(self.keep.iter().fold(self.input.input(run)?, Input::keep), run)?;
        let job = Job { counter, program, output, json: self.common.json, run };
        if self.to == Format::Nnf { job.export(variables) } else { job.save() }
    }

    fn check(&self, has_file: bool) -> Result<(), &'static str> {
        if self.weights.is_some() {
            Err(
                "--weights goes with each question to the saved circuit; if #show hides their atoms, compile with --keep",
            )
        } else if self.variables.is_some() && self.to != Format::Nnf {
            Err("--variables goes with --to nnf; a saved circuit has the names of its atoms within it")
        } else if !has_file && (self.common.json || self.output.is_none() && io::stdout().is_terminal()) {
            Err("name a file for the circuit with -o")
        } else {
            Ok(())
        }
    }
}

struct Job<'a> {
    counter: Counter,
    program: Program,
    output: Option<Destination<'a>>,
    json: bool,
    run: &'a Run,
}

impl Job<'_> {
    fn save(&self) -> Outcome {
        let compilation = self.counter.compile(&self.program)?;
        let (optima, stats) = (compilation.is_of_optima(), compilation.stats());
        let details = CircuitDetails {
            optima,
            size: compilation.size(),
            algorithm: stats.algorithm(),
            engine: stats.engine(),
            width: stats.width(),
        };
        let subject = Kind::from(&self.program).answer_sets(optima);
        self.finish(|out| compilation.write(out), &format!("the circuit of the {subject}"), details)
    }

    fn export(&self, variables: Option<Destination<'_>>) -> Outcome {
        if self.program.is_weighted() {
            self.run.note("warning: a d-DNNF has no weights; give them to the reasoner that reads it");
        }
        let nnf = self.counter.compile_to_nnf(&self.program)?;
        if let Some(variables) = variables {
            let line = |(name, variable): (&str, u64)| format!("c {variable} {}", name.replace(['\n', '\r'], " "));
            let mut lines = nnf.names().zip(1..).map(line);
            variables.write(self.run.control(), |out| lines.try_for_each(|line| writeln!(out, "{line}")))?;
        }
        let details = NnfDetails { variables: nnf.variable_count(), atoms: nnf.names().collect() };
        self.finish(|out| nnf.write(out), &format!("a d-DNNF of {} variables", details.variables), details)
    }

    /// Writes the file, and says `what` it has.
    fn finish(
        &self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
        what: &str,
        details: impl Serialize,
    ) -> Outcome {
        let Some(output) = &self.output else { return self.run.print(|out| Ok(write(out)?)) };
        output.write(self.run.control(), write)?;
        if self.json {
            return self.run.print_json(&Json { status: "compiled", projected: self.program.is_projected(), details });
        }
        if output.is_device() {
            return Ok(());
        }
        self.run.print(|out| Ok(writeln!(out, "Saved {what} to {}", output.name.display())?))
    }
}
