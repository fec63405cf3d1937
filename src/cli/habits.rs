//! What users of clingo type without thinking. It does what they mean, or the message names the way to that.

use std::ffi::OsString;
use std::path::Path;

use clap::builder::StyledStr;
use clap::error::{ContextKind, ContextValue};
use clap::{Args, ValueEnum};

use super::failure::{Exit, Failure, Outcome};

/// The start of an argument that was refused, and what to do instead. The first that fits is shown.
const TIPS: &[(&[&str], &str)] = &[
    (
        &["--opt-mode"],
        "--opt-mode ignore counts all answer sets, and `count-as costs --bound COSTS` those up to a cost",
    ),
    (&["--outf"], "--json prints JSON, and -q the count alone"),
    (&["--enum-mode"], "`count-as marginals` gives the brave and the cautious consequences"),
    (&["--project"], "--project takes no value: it projects on the atoms of #project, or else on the shown ones"),
    (&["--quiet", "-0", "-1", "-2"], "no answer sets are printed anyway; -q alone prints just the count"),
    (&["--stats", "-s"], "--stats takes no value"),
    (&["--parallel-mode", "--threads"], "--threads takes a number alone, and the default is all cores"),
    (
        &["--text", "--output", "--mode", "--convert"],
        "clingo itself prints the ground program, and `count-as translate` a formula",
    ),
    (&["--verbose", "--out-"], "-q prints the count alone, --json JSON, and --stats what ran"),
    (
        &[
            "--configuration",
            "--heuristic",
            "--opt-strategy",
            "--sign-def",
            "--restarts",
            "--eq",
            "--trans-ext",
            "--rand-freq",
        ],
        "clasp's settings have no part in a count; --algorithm chooses the method",
    ),
    (&["--imin", "--imax", "--istop"], "multi-shot programs have no single count; fix the number of steps with -c"),
    (
        &["--keep-facts", "--preserve-facts", "--single-shot", "--parts"],
        "pass it to the grounder: --grounder 'clingo OPTION'",
    ),
];

/// Adds a tip to the complaint about an option of clingo's.
pub fn with_tip(mut error: clap::Error) -> clap::Error {
    let Some(ContextValue::String(argument)) = error.get(ContextKind::InvalidArg) else { return error };
    let is_meant = |start: &&str| argument.starts_with(start) && (start.len() > 2 || argument == start);
    let is_conflict = error.kind() == clap::error::ErrorKind::ArgumentConflict;
    if let Some((_, tip)) = TIPS.iter().find(|(starts, _)| starts.iter().any(is_meant)).filter(|_| !is_conflict) {
        error.remove(ContextKind::SuggestedArg);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![StyledStr::from(*tip)]));
    }
    error
}

#[derive(Args)]
pub struct Habits {
    #[arg(short, long, alias = "models", value_name = "N", hide = true)]
    number: Option<u64>,

    #[arg(short, long, value_name = "MODE", hide = true, ignore_case = true)]
    enum_mode: Option<EnumMode>,

    /// Turn the grounder's warnings on or off as in clingo, such as `-W none`
    #[arg(short = 'W', long, value_name = "WARNING")]
    warn: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum EnumMode {
    #[value(alias = "bt", alias = "record")]
    Auto,
    #[value(alias = "cautious", alias = "query")]
    Brave,
}

/// What a command does that one of the habits may ask for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gives {
    AnswerSets,
    Consequences,
    Neither,
}

/// As in clingo, a number among the files is the number of answer sets, unless there is such a file.
pub fn as_number(file: &Path) -> Option<u64> {
    file.to_str()?.parse().ok().filter(|_| !file.exists())
}

impl Habits {
    pub fn number<'a>(&self, files: impl Iterator<Item = &'a Path>) -> Outcome<Option<u64>> {
        let numbers: Vec<u64> = self.number.into_iter().chain(files.filter_map(as_number)).collect();
        match numbers.windows(2).find(|pair| pair[0] != pair[1]) {
            Some(pair) => {
                Err(usage(format!("both {} and {} are given as the number of answer sets", pair[0], pair[1])))
            }
            None => Ok(numbers.first().copied()),
        }
    }

    pub fn check(&self, number: Option<u64>, gives: Gives) -> Outcome {
        if let Some(number @ 1..) = number.filter(|_| gives != Gives::AnswerSets) {
            let start =
                if self.number.is_some() { String::new() } else { format!("there is no file `{number}`, and ") };
            return Err(usage(format!(
                "{start}this command takes all answer sets, as clingo does with 0; to list {number} of them, run \
                 `count-as enumerate -n {number}`"
            )));
        }
        if self.enum_mode == Some(EnumMode::Brave) && gives != Gives::Consequences {
            return Err(usage(
                "for brave and cautious consequences, run `count-as marginals`: it says of each atom whether it is in \
                 some or in all (optimal) answer sets"
                    .into(),
            ));
        }
        Ok(())
    }

    pub fn grounder_arguments(&self) -> impl Iterator<Item = OsString> {
        // clingo 6 has the short form alone.
        self.warn.iter().flat_map(|warning| ["-W".into(), warning.into()])
    }
}

fn usage(message: String) -> Failure {
    Failure::new(Exit::Usage, message)
}
