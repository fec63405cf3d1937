//! Programs with scripts: the code that runs around theirs, and what is said if they cannot be counted.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use crate::core::error::{Error, ErrorKind};
use crate::input::language::Script;

/// How the lines start that our own scripts write.
pub(super) const MARK: &str = "*** count-as: ";

/// A language, what goes before the user's code, and what goes after it.
const WRAPPERS: [(&str, &str, &str); 2] = [
    ("python", include_str!("quiet.py"), include_str!("one_shot.py")),
    ("lua", include_str!("quiet.lua"), include_str!("one_shot.lua")),
];

#[derive(Default)]
pub(super) struct Scripts(pub Vec<Script>);

impl Scripts {
    /// The texts to go before and after the program.
    pub fn wrapping(&self) -> [String; 2] {
        let mut texts = [String::new(), String::new()];
        for (language, before, after) in WRAPPERS {
            if self.0.iter().any(|script| script.is_lua == (language == "lua")) {
                texts[0] += &format!("#script ({language})\n{before}#end.\n");
                texts[1] += &format!("#script ({language})\n{after}#end.\n");
            }
        }
        texts
    }

    /// Lets scripts import from the working directory, as under `python -m clingo`, and from their own folders.
    pub fn configure(&self, command: &mut Command) {
        let folders = [PathBuf::from(".")].into_iter().chain(self.0.iter().filter_map(|script| script.folder.clone()));
        if let (false, Ok(joined)) = (self.0.is_empty(), env::join_paths(folders)) {
            command.env("COUNT_AS_SCRIPT_PATH", joined);
        }
    }

    pub fn have_main(&self) -> bool {
        self.0.iter().any(|script| script.spells_main)
    }

    pub fn unsupported(&self, is_lua: bool) -> Error {
        let message = match is_lua {
            true => "this grounder cannot run Lua scripts; name a clingo that was built with Lua in --grounder",
            false => "this grounder cannot run Python scripts; run `pip install clingo`, and pass --grounder python3",
        };
        located(message.to_owned(), self.0.iter().find(|script| script.is_lua == is_lua))
    }

    /// `deed` is what `main` does.
    pub fn multi_shot(&self, deed: &str) -> Error {
        let message = format!(
            "the script's `main` {deed}, and such multi-shot solving has no single count; let it ground all parts and \
             then call a plain `solve()` once, or move the parts into the base program and remove `main`"
        );
        located(message, self.0.iter().find(|script| script.spells_main).or(self.0.first()))
    }

    pub fn main_under_version_six(&self) -> Error {
        let message = "a script's `main` may solve several times, and is not run under clingo 6; ground with clingo 5, \
                       or move the parts into the base program and remove `main`";
        located(message.to_owned(), self.0.iter().find(|script| script.spells_main))
    }

    /// Python counts `line` from the start of the script, and does not say of which.
    pub fn raised(&self, line: u64, exception: &str) -> Error {
        let kind = if exception.starts_with("MemoryError") { ErrorKind::Limit } else { ErrorKind::Input };
        let advice = match exception.starts_with("ModuleNotFoundError") {
            true => "; install it for the grounder's Python, or add its folder to PYTHONPATH",
            false => "",
        };
        match &self.0[..] {
            [only] => Error::new(kind, format!("the script raised {exception}{advice}"))
                .in_file(&only.place.file)
                .at_line(only.place.line + line.saturating_sub(1)),
            _ => Error::new(kind, format!("a script raised {exception}, in its line {line}{advice}")),
        }
    }
}

fn located(message: String, script: Option<&Script>) -> Error {
    match script {
        Some(script) => script.place.error(message),
        None => Error::input(message),
    }
}
