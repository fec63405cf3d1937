//! What the grounder writes to standard error.
//!
//! `python -m clingo` exits with 0 after an error, so its messages decide whether it failed.

use crate::error::{Error, ErrorKind};

/// Enough for the twenty errors after which clingo gives up.
const MAX_ERROR_LINES: usize = 200;

#[derive(Default)]
pub(super) struct Transcript {
    /// Everything from the first error on, but for Python's traceback.
    errors: Vec<String>,
    failed: bool,
    in_traceback: bool,
    pub lacks_clingo: bool,
}

impl Transcript {
    /// Takes in one line, and hands it back if it is no part of an error.
    pub fn record(&mut self, line: String) -> Option<String> {
        let indented = line.starts_with(' ');
        if !indented {
            self.lacks_clingo |= line.contains("No module named clingo") || is_missing_shim(&line);
            self.in_traceback = line.starts_with("Traceback (most recent call last)");
            self.failed |= self.lacks_clingo || self.in_traceback || is_error(&line);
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

    pub fn error(&self) -> Option<Error> {
        let text = self.errors.join("\n");
        let kind = if text.contains("bad_alloc") || text.contains("MemoryError") {
            ErrorKind::Limit
        } else {
            ErrorKind::Input
        };
        let error = self.failed.then(|| Error::new(kind, format!("grounding failed\n{text}")))?;
        Some(match self.errors.first().and_then(|line| location(line)) {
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

/// The file and line of `FILE:LINE:COLUMNS: error: ...`.
fn location(message: &str) -> Option<(&str, u64)> {
    let place = message.split_once(": error: ")?.0.trim_start_matches("RuntimeError: ");
    place.match_indices(':').find_map(|(at, _)| Some((&place[..at], place[at + 1..].split_once(':')?.0.parse().ok()?)))
}
