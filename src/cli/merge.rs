//! The subcommand `merge`: the count or the marginals of a program from the JSON results of its parts.

use std::path::PathBuf;

use count_as::{CostUnits, Input, Marginal, Merge, Number};

use super::common::CommonOptions;
use super::failure::{Exit, Failure, Outcome};
use super::marginals;
use super::output::JSON_VERSION;
use super::part::{Record, Row};
use super::run::Run;
use super::summary::{Kind, Summary, write_for_people};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// What a count or `marginals` printed with --json for the parts. A folder stands for its files that end in .json
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    #[command(flatten)]
    pub common: CommonOptions,

    /// Print the count alone
    #[arg(short, long, conflicts_with = "json")]
    quiet: bool,

    /// Print the marginals as CSV, with every number in full
    #[arg(long, conflicts_with_all = ["json", "quiet"])]
    csv: bool,
}

impl Args {
    pub fn run(&self, run: &Run) -> Outcome {
        let (mut merge, mut results) = (Merge::new(), Vec::new());
        for path in self.paths()? {
            // A damaged byte is for the parser and the checksum to find.
            add_results(&mut results, &path.to_string_lossy(), &Input::new().encoding("latin1").read_text(&path)?)?;
        }
        let units = CostUnits::fitting(results.iter().filter_map(|(_, record)| record.optimum.as_deref()));
        for (source, record) in &results {
            add(&mut merge, source, record, &units)?;
        }
        run.set_cost_units(units.clone());
        let kind = results.first().map(|(_, first)| Kind {
            weighted: first.weighted,
            projected: first.projected,
            subsets: first.subsets,
        });
        let (kind, plain) = (kind.unwrap_or_default(), results.iter().find(|(_, record)| record.marginals.is_none()));
        if self.csv || plain.is_none() && !self.quiet {
            let merged = merge.finish_marginals()?;
            return match self.common.json {
                true => run.print_json(&marginals::Json::new(kind, &merged, &merged.total().value().to_string(), run)),
                false => marginals::print(kind, &merged, self.csv, run),
            };
        }
        let count = merge.finish_weight()?;
        let digits = count.value().to_string();
        if self.quiet {
            return run.print(|out| Ok(writeln!(out, "{digits}")?));
        }
        if let Some((source, _)) = plain.filter(|_| results.iter().any(|(_, record)| record.marginals.is_some())) {
            run.note(format_args!("warning: {source} has no marginals, so this is the total alone"));
        }
        match self.common.json {
            true => run.print_json(&Summary::new(kind, &count, &digits, &units)),
            false => run.print(|out| Ok(write_for_people(out, kind, &count, &digits, &units)?)),
        }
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

/// A file may hold several results, one after the other. Each is added with the file's name, if it is a finished part's.
fn add_results(results: &mut Vec<(String, Record)>, name: &str, text: &str) -> Outcome {
    if text.trim().is_empty() {
        return Err(refusal(name, "the part is unfinished: its result is empty"));
    }
    for record in serde_json::Deserializer::from_str(text).into_iter::<Record>() {
        let record = record.map_err(|error| match error.is_eof() {
            true => refusal(name, "the part is unfinished: its result is cut short"),
            false => refusal(&format!("{name}:{}", error.line()), "this is not a result of `count-as --json`"),
        })?;
        let cause = match &record {
            Record { format_version: Some(version), .. } if *version != JSON_VERSION => {
                format!("the result has format version {version}, and this count-as reads {JSON_VERSION}")
            }
            Record { stopped_because: Some(reason), .. } => format!("the part is unfinished: {reason}"),
            Record { format_version: Some(_), status: Some(status), part: Some(_), .. } if status == "counted" => {
                results.push((name.to_owned(), record));
                continue;
            }
            _ => "this is not the result of a part".to_owned(),
        };
        return Err(refusal(name, cause));
    }
    Ok(())
}

fn add(merge: &mut Merge, source: &str, record: &Record, units: &CostUnits) -> Outcome {
    let (id, priorities) = (record.part.as_deref().unwrap_or_default(), &record.priorities);
    let number = |text: &str| {
        let number = text.parse::<Number>().ok().filter(|_| record.weighted || !text.starts_with(['-', '+']));
        number.ok_or_else(|| refusal(source, "the count is no number"))
    };
    let total = number(record.count.as_deref().unwrap_or_default())?;
    if record.checksum.as_ref().is_some_and(|checksum| *checksum != record.checksum()) {
        let cause = "was changed after it was written: its checksum does not match; count the part again";
        return Err(refusal(source, format!("the result of `{}` {cause}", id.escape_debug())));
    }
    let optimum = record.optimum.as_ref().map(|costs| units.bound(costs));
    let Some(rows) = &record.marginals else {
        return Ok(merge.add(source, id, total, optimum.as_deref(), priorities)?);
    };
    let values = rows.iter().map(|row| number(&row.count)).collect::<Outcome<Vec<_>>>()?;
    let marginals = (rows.iter().zip(&values))
        .map(|(Row { atom, brave, cautious, .. }, value)| Marginal::new(atom, value, &total, *brave, *cautious));
    Ok(merge.add_marginals(source, id, total.clone(), optimum.as_deref(), priorities, marginals)?)
}

fn refusal(name: &str, cause: impl std::fmt::Display) -> Failure {
    Failure::new(Exit::BadInput, format!("{name}: {cause}"))
}
