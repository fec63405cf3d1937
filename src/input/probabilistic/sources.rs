//! Inputs on their way to a probabilistic program, which is read or rewritten before any grounder sees it.

use std::path::{Path, PathBuf};

use super::NO_WEIGHTS;
use crate::core::control::Control;
use crate::core::error::{Error, Result};
use crate::input::format::{Format, extension};
use crate::input::source::{Origin, Source};
use crate::input::{Message, Settings, Sources};

/// Whether the input is in ProbLog's language. Fails on options that have no meaning there.
pub(in crate::input) fn is_problog(origins: &[Origin], settings: &Settings) -> Result<bool> {
    let is_named_so = |origin: &&Origin| {
        let extension = match origin {
            Origin::File(path) => extension(&path.to_string_lossy()),
            Origin::Bytes { name, .. } => extension(name),
            _ => None,
        };
        matches!(extension.as_deref(), Some("pl" | "problog"))
    };
    let named = origins.iter().filter(is_named_so).count();
    let complaint = match () {
        () if named == 0 && !settings.is_problog => return Ok(false),
        () if named < origins.len() && !settings.is_problog => {
            "a .pl file is in ProbLog's language and other input in clingo's; --problog reads all as ProbLog"
        }
        () if origins.iter().any(|origin| matches!(origin, Origin::Problem(_))) => "--problem is not for ProbLog",
        () if !settings.constants.is_empty() => "ProbLog's language has no constants for -c to define",
        () if !settings.weights.is_empty() => NO_WEIGHTS,
        () if !settings.terminals.is_empty() => "--terminal is not for ProbLog",
        () => return Ok(true),
    };
    Err(Error::usage(complaint))
}

impl Sources {
    pub(crate) fn control(&self) -> &Control {
        &self.settings.control
    }

    pub(crate) fn memory_limit(&self) -> Option<u64> {
        self.settings.memory_limit
    }

    pub(crate) fn warn(&self, text: String) {
        self.settings.tell(&Message::warning(text));
    }

    pub(crate) fn take_assumptions(&mut self) -> Vec<String> {
        std::mem::take(&mut self.settings.assumptions)
    }

    /// Adds a file of statements, and says whether it is new.
    pub(super) fn include(&mut self, path: &Path) -> Result<bool> {
        let is_new = !self.sources.iter().any(|source| is_same(source, path));
        self.sources.extend(is_new.then(|| Origin::File(path.into()).read_text(&self.settings)).transpose()?);
        Ok(is_new)
    }

    /// As in ProbLog and in clingo, a file that is named twice counts once, and so do its draws.
    pub(super) fn without_repeats(mut self) -> Self {
        for source in std::mem::take(&mut self.sources) {
            let is_known = |path: &PathBuf| self.sources.iter().any(|other| is_same(other, path));
            if source.format != Format::Text || !source.path.as_ref().is_some_and(is_known) {
                self.sources.push(source);
            }
        }
        self
    }

    pub(crate) fn add_program(&mut self, name: &str, text: String) {
        let (name, text) = (name.to_owned(), text.into_bytes());
        self.sources.push(Source { name, text, format: Format::Text, path: None, verbatim: false, is_built_in: false });
    }

    /// `texts` goes with [`Sources::texts`].
    pub(crate) fn replace_programs(&mut self, texts: Vec<Option<String>>) {
        for (source, text) in self.sources.iter_mut().filter(|source| source.format == Format::Text).zip(texts) {
            if let Some(text) = text {
                (source.text, source.verbatim) = (text.into_bytes(), false);
            }
        }
    }
}

fn is_same(source: &Source, path: &Path) -> bool {
    let real = source.path.as_ref().and_then(|own| own.canonicalize().ok());
    real.is_some() && real == path.canonicalize().ok()
}
