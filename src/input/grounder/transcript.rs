//! What the grounder writes to standard error.
//!
//! `python -m clingo` exits with 0 after an error, so its messages decide whether it failed.

use super::scripts::MARK;
use crate::core::error::{Error, ErrorKind};
use crate::input::language::{is_identifier, tokens};

/// Enough for the twenty errors after which clingo gives up.
const MAX_ERROR_LINES: usize = 200;

/// What clingo 6 says to the options of clingo 5, and Python to running its module.
const FROM_VERSION_SIX: [&str; 4] = [
    "enable_python() missing",
    "unknown option: 'output'",
    "No code object available for clingo",
    "No module named clingo.__main__",
];

#[derive(Default)]
pub(super) struct Transcript {
    /// Everything from the first error on, but for Python's traceback.
    errors: Vec<String>,
    failed: bool,
    in_traceback: bool,
    pub lacks_clingo: bool,
    pub lacks_python: bool,
    pub lacks_lua: bool,
    pub is_version_six: bool,
    /// What a script's `main` did that has no count.
    pub refused: Option<String>,
    /// The line of a script that a traceback has led to, until its exception follows.
    script_line: Option<u64>,
    /// That line, and the exception.
    pub raised: Option<(u64, String)>,
    /// The place of the last line, if it says that the term in the next has no value.
    undefined_at: Option<(String, u64)>,
    /// The first such term with a name in it is undefined whatever its variables are, so the name lacks a value.
    pub forgotten_constant: Option<Error>,
    /// The parts that a script's `main` has ground.
    pub parts: Vec<String>,
}

impl Transcript {
    /// Takes in one line, and hands it back if it is no part of an error.
    pub fn record(&mut self, line: String) -> Option<String> {
        // What a script has printed may lack its line break.
        if let Some((printed, report)) = line.split_once(MARK) {
            self.parts.extend(report.strip_prefix("grounds ").map(String::from));
            self.refused = self.refused.take().or(report.strip_prefix("refuses ").map(String::from));
            return (!printed.is_empty()).then(|| printed.to_owned());
        }
        self.note_undefined(&line);
        let lacks = |language: &str| {
            let reasons = [format!("{language} support not available"), format!("for '{language}' not available")];
            is_error(&line) && reasons.iter().any(|reason| line.contains(reason))
        };
        self.lacks_python |= lacks("python");
        self.lacks_lua |= lacks("lua");
        self.is_version_six |= FROM_VERSION_SIX.iter().any(|sign| line.contains(sign));
        let indented = line.starts_with(' ');
        if let Some(rest) = line.strip_prefix("  File \"<string>\", line ").filter(|_| self.failed) {
            self.script_line = rest.split(',').next().and_then(|number| number.parse().ok());
        }
        if !indented {
            // An error of clingo's own may pass through a script, and says more itself.
            let exception =
                self.script_line.take().filter(|_| self.raised.is_none() && !line.starts_with("RuntimeError"));
            self.raised = self.raised.take().or(exception.map(|number| (number, line.clone())));
            self.lacks_clingo |= line.replace('\'', "").contains("No module named clingo") || is_missing_shim(&line);
            self.in_traceback = line.starts_with("Traceback (most recent call last)");
            self.failed |= self.lacks_clingo || self.is_version_six || self.in_traceback || is_error(&line);
        }
        if !self.failed {
            return Some(line);
        }
        let is_summary = line.starts_with("*** ERROR") || line.starts_with("RuntimeError");
        let is_noise = self.in_traceback || line.is_empty() || (is_summary && !self.errors.is_empty());
        if !is_noise && self.errors.len() < MAX_ERROR_LINES {
            self.errors.push(line);
        }
        None
    }

    fn note_undefined(&mut self, line: &str) {
        if let Some((file, number)) = self.undefined_at.take().filter(|_| self.forgotten_constant.is_none()) {
            let words: Vec<&[u8]> = tokens(line.as_bytes()).map(|token| token.text).collect();
            // The arguments of a script's function may be anything.
            let name = words.iter().find(|word| is_identifier(word)).filter(|_| !words.contains(&&b"@"[..]));
            self.forgotten_constant = name.map(|name| String::from_utf8_lossy(name)).map(|name| {
                let message = format!(
                    "`{name}` has no value, but stands where a number is needed; pass -c {name}=NUMBER, or to drop \
                     the rule as clingo does, -W no-operation-undefined"
                );
                Error::input(message).in_file(&file).at_line(number)
            });
        }
        if line.ends_with("interval undefined:") || line.ends_with("operation undefined:") {
            self.undefined_at = location(line, ": info: ").map(|(file, number)| (file.to_owned(), number));
        }
    }

    pub fn error(&self) -> Option<Error> {
        let text = self.errors.join("\n");
        let kind = if text.contains("bad_alloc") || text.contains("MemoryError") {
            ErrorKind::Limit
        } else {
            ErrorKind::Input
        };
        let error = self.failed.then(|| Error::new(kind, format!("grounding failed\n{text}")))?;
        Some(match self.errors.first().and_then(|line| location(line, ": error: ")) {
            Some((file, line)) => error.in_file(file).at_line(line),
            None => error,
        })
    }
}

fn is_error(line: &str) -> bool {
    line.starts_with("*** ERROR") || line.starts_with("error: ") || line.contains(": error: ")
}

/// pyenv puts a `clingo` on the PATH as soon as any of its Pythons has one.
fn is_missing_shim(line: &str) -> bool {
    line.starts_with("pyenv: ") && line.ends_with("command not found")
}

/// The file and line of `FILE:LINE:COLUMNS`, which ends at the `level` of the message.
fn location<'a>(message: &'a str, level: &str) -> Option<(&'a str, u64)> {
    let place = message.split_once(level)?.0.trim_start_matches("RuntimeError: ");
    place.match_indices(':').find_map(|(at, _)| Some((&place[..at], place[at + 1..].split_once(':')?.0.parse().ok()?)))
}
