//! What users of clingo type without thinking. It does what they mean, or the message names the way to that.
//! The options that are refused outright have their tips in `tips`.

use std::ffi::OsString;
use std::path::Path;

use clap::{Args, ValueEnum};
use count_as::Subsets;

use super::failure::{Failure, Outcome};

#[derive(Args)]
pub struct Habits {
    #[arg(short, long, alias = "models", value_name = "N", hide = true)]
    number: Option<u64>,

    #[arg(short, long, value_name = "MODE", hide = true, ignore_case = true)]
    enum_mode: Option<EnumMode>,

    #[arg(long, value_name = "NAME", hide = true)]
    heuristic: Option<String>,

    #[arg(long, value_name = "MODIFIER", hide = true)]
    dom_mod: Option<String>,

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
    #[value(name = "domRec")]
    DomRec,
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
                Err(Failure::usage(format!("both {} and {} are given as the number of answer sets", pair[0], pair[1])))
            }
            None => Ok(numbers.first().copied()),
        }
    }

    pub fn check(&self, number: Option<u64>, gives: Gives) -> Outcome {
        if let Some(number @ 1..) = number.filter(|_| gives != Gives::AnswerSets) {
            let start =
                if self.number.is_some() { String::new() } else { format!("there is no file `{number}`, and ") };
            return Err(Failure::usage(format!(
                "{start}this command takes all answer sets, as clingo does with 0; to list {number} of them, run \
                 `count-as enumerate -n {number}`"
            )));
        }
        if self.enum_mode == Some(EnumMode::Brave) && gives != Gives::Consequences {
            return Err(Failure::usage(
                "for brave and cautious consequences, run `count-as marginals`: it says of each atom whether it is in \
                 some or in all (optimal) answer sets",
            ));
        }
        Ok(())
    }

    /// The sets that the domain heuristic makes `domRec` list.
    pub fn subsets(&self) -> Outcome<Option<Subsets>> {
        let words = |option: &Option<String>| option.as_deref().unwrap_or_default().to_ascii_lowercase();
        let is_domain = words(&self.heuristic).split(',').next() == Some("domain");
        match (self.enum_mode == Some(EnumMode::DomRec), words(&self.dom_mod).split_once(',')) {
            (true, Some(("false" | "5", "show" | "16"))) if is_domain => Ok(Some(Subsets::Minimal)),
            (true, Some(("true" | "3", "show" | "16"))) if is_domain => Ok(Some(Subsets::Maximal)),
            (false, _) if self.heuristic.is_none() && self.dom_mod.is_none() => Ok(None),
            (true, _) => Err(Failure::usage(
                "for subset-minimal answer sets pass --minimal, and for maximal ones --maximal, in the place of domRec and \
                 its heuristic; they compare the atoms of #project, or else the shown ones",
            )),
            (false, _) => Err(Failure::usage(
                "clasp's settings have no part in a count; --algorithm chooses the method, and --minimal keeps the \
                 subset-minimal answer sets",
            )),
        }
    }

    pub fn grounder_arguments(&self) -> impl Iterator<Item = OsString> {
        // clingo 6 has the short form alone.
        self.warn.iter().flat_map(|warning| ["-W".into(), warning.into()])
    }
}
