//! The subcommand `split`: files of parts, to be counted apart and merged.

use std::num::NonZeroU16;
use std::path::{Path, PathBuf};
use std::{fs, io};

use clap::builder::TypedValueParser;
use clap::value_parser;
use count_as::{Part, Split};
use serde::Serialize;

use super::atomic::draft_beside;
use super::common::CommonOptions;
use super::failure::{Exit, Failure, Outcome};
use super::input::InputOptions;
use super::options::EngineOptions;
use super::part::Asked;
use super::questions::{ArithmeticOptions, NameOptions, SelectionOptions, WeightOptions};
use super::run::Run;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// The number of parts, up to 65535
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..).try_map(NonZeroU16::try_from))]
    parts: NonZeroU16,

    /// The folder for the files 1.part, 2.part and so on [default: parts, or the folder of a part that is split again]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,

    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    selection: SelectionOptions,
    #[command(flatten)]
    weights: WeightOptions,
    #[command(flatten)]
    names: NameOptions,
    #[command(flatten)]
    arithmetic: ArithmeticOptions,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    pub common: CommonOptions,
}

impl Args {
    pub fn run(&self, run: &Run) -> Outcome {
        let counter = self.arithmetic.apply(self.engine.counter(run)?);
        let sources = run.read(self.weights.apply(self.input.input(run)?)?)?;
        let part = sources.part()?;
        let beside = part.as_ref().and(self.input.first_file()).and_then(Path::parent);
        let folder = self.output.as_deref().or(beside).unwrap_or(Path::new("parts"));
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        self.check_free(folder, &part.map_or(String::new(), |part| part.name() + "."))?;
        let is_plain = self.selection.is_empty() && self.names.is_empty();
        let ground = |sources| {
            // Only marginals show names, so there is no call to speak of them unasked.
            let program = self.selection.ground_for_total(sources, run)?;
            Ok(if self.names.is_empty() { program } else { self.names.apply(program, run) })
        };
        let split = match Asked::new(sources, is_plain, run, ground)? {
            Asked::Part(part) => counter.split_part(&part, self.parts)?,
            Asked::Program(program) => counter.split(&program, self.parts)?,
        };
        let files: Vec<_> = split.parts().iter().map(|part| folder.join(part.name() + ".part")).collect();
        let failure = |path: &Path, error| Failure::new(Exit::OutputFailed, format!("{}: {error}", path.display()));
        fs::create_dir_all(folder).map_err(|error| failure(folder, error))?;
        // Once the first part is there, all are.
        for (part, path) in split.parts().iter().zip(&files).rev() {
            save(part, path).map_err(|error| failure(path, error))?;
        }
        if self.common.json {
            return run.print_json(&Json::new(&split, &files));
        }
        let widest = split.parts().iter().map(Part::width).max().unwrap_or(0);
        run.print(|out| {
            writeln!(out, "Parts: {}, in {}", self.parts, folder.display())?;
            writeln!(out, "Width: {widest} at most, and {} for the whole", split.width())?;
            Ok(writeln!(out, "Predicted work: {:.1} times that of the whole", split.overhead())?)
        })
    }

    /// The results of an earlier split would pass for those of this one.
    fn check_free(&self, folder: &Path, prefix: &str) -> Outcome {
        let names = (1..=self.parts.get()).flat_map(|n| [format!("{prefix}{n}.part"), format!("{prefix}{n}.json")]);
        match names.map(|name| folder.join(name)).find(|path| path.exists()) {
            Some(path) => Err(Failure::usage(format!(
                "{} exists; remove the earlier split, or name another folder with --output",
                path.display()
            ))),
            None => Ok(()),
        }
    }
}

/// The file appears whole or not at all.
fn save(part: &Part, path: &Path) -> io::Result<()> {
    let draft = draft_beside(path)?;
    part.write(draft.as_file())?;
    Ok(draft.persist_noclobber(path).map(drop)?)
}

#[derive(Serialize)]
struct Json {
    status: &'static str,
    width: usize,
    overhead: f64,
    parts: Vec<JsonPart>,
}

#[derive(Serialize)]
struct JsonPart {
    file: String,
    part: String,
    width: usize,
}

impl Json {
    fn new(split: &Split, files: &[PathBuf]) -> Self {
        let parts = split.parts().iter().zip(files);
        let parts = parts.map(|(part, file)| JsonPart {
            file: file.display().to_string(),
            part: part.id(),
            width: part.width(),
        });
        Self { status: "split", width: split.width(), overhead: split.overhead(), parts: parts.collect() }
    }
}
