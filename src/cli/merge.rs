//! The subcommand `merge`: the count of a program from the JSON results of its parts.

use std::path::PathBuf;

use count_as::{Cost, CostUnits, Count, Input, Merge, Number, Program};
use num_bigint::BigUint;
use serde::Deserialize;

use super::common::CommonOptions;
use super::failure::{Exit, Failure, Outcome};
use super::output::JSON_VERSION;
use super::run::Run;
use super::summary::{Summary, checksum, write_for_people};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// What `count-as --json` printed for the parts. A folder stands for its files that end in .json
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    #[command(flatten)]
    pub common: CommonOptions,

    /// Print the count alone
    #[arg(short, long, conflicts_with = "json")]
    quiet: bool,
}

/// What is read of a result. Another version may have other fields, so none but the version is required.
#[derive(Deserialize)]
struct Json {
    format_version: u32,
    status: Option<String>,
    stopped_because: Option<String>,
    part: Option<String>,
    /// The first release wrote none.
    checksum: Option<String>,
    count: Option<String>,
    optimum: Option<Vec<Cost>>,
    #[serde(default)]
    priorities: Vec<i32>,
}

/// The sound result of a part.
struct Counted {
    source: String,
    id: String,
    count: BigUint,
    optimum: Option<Vec<Cost>>,
    priorities: Vec<i32>,
}

impl Args {
    pub fn run(&self, run: &Run) -> Outcome {
        let (mut merge, mut results) = (Merge::new(), Vec::new());
        for path in self.paths()? {
            // A damaged byte is for the parser and the checksum to find.
            add_results(&mut results, &path.to_string_lossy(), &Input::new().encoding("latin1").read_text(&path)?)?;
        }
        let units = CostUnits::fitting(results.iter().filter_map(|result| result.optimum.as_deref()));
        for Counted { source, id, count, optimum, priorities } in results {
            merge.add(&source, &id, count, optimum.map(|costs| units.bound(&costs)).as_deref(), &priorities)?;
        }
        let count: Count<Number> = merge.finish()?.into();
        // Only plain counts are split, and those are shown alike for all programs.
        let (plain, digits) = (Program::default(), count.value().to_string());
        if self.common.json {
            return run.print_json(&Summary::new(&plain, &count, &digits, &units));
        }
        run.print(|out| {
            Ok(if self.quiet {
                writeln!(out, "{digits}")
            } else {
                write_for_people(out, &plain, &count, &digits, &units)
            }?)
        })
    }

    fn paths(&self) -> Outcome<Vec<PathBuf>> {
        let mut paths = Vec::new();
        for path in &self.files {
            if !path.is_dir() {
                paths.push(path.clone());
                continue;
            }
            let entries = path.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
            let mut files: Vec<PathBuf> = entries.map_err(|error| refusal(&path.to_string_lossy(), error))?;
            files.retain(|file| file.extension().is_some_and(|extension| extension == "json"));
            files.sort();
            paths.extend(files);
        }
        Ok(paths)
    }
}

/// A file may hold several results, one after the other.
fn add_results(results: &mut Vec<Counted>, name: &str, text: &str) -> Outcome {
    if text.trim().is_empty() {
        return Err(refusal(name, "the part is unfinished: its result is empty"));
    }
    for json in serde_json::Deserializer::from_str(text).into_iter::<Json>() {
        let json = json.map_err(|error| match error.is_eof() {
            true => refusal(name, "the part is unfinished: its result is cut short"),
            false => refusal(&format!("{name}:{}", error.line()), "this is not a result of `count-as --json`"),
        })?;
        if json.format_version != JSON_VERSION {
            let version = json.format_version;
            return Err(refusal(
                name,
                format!("the result has format version {version}, and this count-as reads {JSON_VERSION}"),
            ));
        }
        if let Some(reason) = json.stopped_because {
            return Err(refusal(name, format!("the part is unfinished: {reason}")));
        }
        let (Some("counted"), Some(id)) = (json.status.as_deref(), &json.part) else {
            return Err(refusal(name, "this is not the result of a part"));
        };
        let digits = json.count.filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
        let parsed = digits.and_then(|digits| Some((digits.parse().ok()?, digits)));
        let (count, digits) = parsed.ok_or_else(|| refusal(name, "the count is no number"))?;
        if json.checksum.is_some_and(|sum| sum != checksum(id, &digits, json.optimum.as_deref(), &json.priorities)) {
            let cause = "was changed after it was written: its checksum does not match; count the part again";
            return Err(refusal(name, format!("the result of `{}` {cause}", id.escape_debug())));
        }
        results.push(Counted {
            source: name.into(),
            id: id.clone(),
            count,
            optimum: json.optimum,
            priorities: json.priorities,
        });
    }
    Ok(())
}

fn refusal(name: &str, cause: impl std::fmt::Display) -> Failure {
    Failure::new(Exit::BadInput, format!("{name}: {cause}"))
}
