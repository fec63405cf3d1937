//! What the grounder is given.
//!
//! Plain files go by their path, so that messages and `#include` work as with clingo itself. All else is joined into
//! standard input, and the line numbers in messages are mapped back. Scripts must run in a known order, which only
//! `#include` gives, so then the plain files are included from standard input.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::scripts::Scripts;
use crate::input::Settings;
use crate::input::language::{Script, string_term, with_located_includes};
use crate::input::source::Source;

#[derive(Default)]
pub(in crate::input) struct Job {
    pub(super) scripts: Scripts,
    pub(super) paths: Vec<PathBuf>,
    pub(super) piped: Vec<u8>,
    /// For each piped text, the number of lines before it and its name.
    parts: Vec<(usize, String)>,
    piped_lines: usize,
}

impl Job {
    /// The job of what `add_input` adds, which has `scripts`.
    pub fn new(scripts: &[Script], add_input: impl FnOnce(&mut Self)) -> Self {
        let mut job = Self { scripts: Scripts(scripts.to_vec()), ..Self::default() };
        let [before, after] = job.scripts.wrapping();
        job.add_own(&before);
        add_input(&mut job);
        job.add_own(&after);
        job
    }

    /// Adds text that is not the user's.
    pub fn add_own(&mut self, text: &str) {
        if !text.is_empty() {
            self.add_text("<added>", text.as_bytes());
        }
    }

    pub fn add_source(&mut self, source: &Source) {
        match (&source.path, source.path.as_deref().and_then(Path::to_str)) {
            (Some(path), _) if source.verbatim && self.scripts.0.is_empty() => self.paths.push(as_argument(path)),
            (_, Some(path)) if source.verbatim => self.add_own(&format!("#include {}.", string_term(path))),
            (Some(path), _) => self.add_text(&source.name, &with_located_includes(&source.text, path)),
            (None, _) => self.add_text(&source.name, &source.text),
        }
    }

    pub fn add_text(&mut self, name: &str, text: &[u8]) {
        if !self.parts.is_empty() {
            // Each text starts in the base program, as a file does.
            self.piped.extend(b"#program base.\n");
            self.piped_lines += 1;
        }
        self.parts.push((self.piped_lines, name.to_owned()));
        self.piped.extend(text);
        let is_open = !text.ends_with(b"\n");
        self.piped.extend(is_open.then_some(b'\n'));
        self.piped_lines += memchr::memchr_iter(b'\n', text).count() + usize::from(is_open);
    }

    pub(super) fn options(settings: &Settings) -> Vec<OsString> {
        let constants = settings.constants.iter().map(|constant| format!("--const={constant}").into());
        settings.grounder_arguments.iter().cloned().chain(constants).collect()
    }

    pub(super) fn configure(&self, command: &mut Command, settings: &Settings) {
        self.scripts.configure(command);
        command.args(Self::options(settings)).args(&self.paths);
        if !self.parts.is_empty() {
            command.arg("-");
        }
        // Unbuffered, Python's clingo writes ten times slower. The safe path keeps it from running `./clingo.py`.
        command.env_remove("PYTHONUNBUFFERED").env("PYTHONSAFEPATH", "1");
    }

    /// Turns `-:LINE:COLUMN...` into the name and line that the user knows.
    pub(super) fn relocate(&self, message: String) -> String {
        let relocated = || {
            let (line, rest) = message.strip_prefix("-:")?.split_once(':')?;
            let line: usize = line.parse().ok()?;
            let (before, name) = self.parts.iter().rfind(|(before, _)| *before < line)?;
            let (columns, text) = rest.split_once(": ")?;
            let columns = match columns.split(['-', ':']).collect::<Vec<_>>()[..] {
                [first, last_line, last] => {
                    format!("{first}-{}:{last}", last_line.parse::<usize>().ok()?.checked_sub(*before)?)
                }
                _ => columns.to_owned(),
            };
            Some(format!("{name}:{}:{columns}: {text}", line - before))
        };
        relocated().unwrap_or(message)
    }
}

/// clingo would take `-x` for an option and `5` for a number of models.
fn as_argument(path: &Path) -> PathBuf {
    match path.as_os_str().as_encoded_bytes() {
        [b'-' | b'0'..=b'9', ..] => Path::new(".").join(path),
        _ => path.to_owned(),
    }
}
