//! Inputs on their way to a probabilistic program, which is read or rewritten before any grounder sees it.

use crate::core::control::Control;
use crate::core::error::{Error, ErrorKind, Result};
use crate::input::format::{Format, extension};
use crate::input::language::{Survey, Usage, tokens};
use crate::input::source::{Origin, Source};
use crate::input::{Input, Message, Sources};

impl Input {
    /// Like [`Input::read`], and says whether the input is in ProbLog's language, as it is in any case if `is_problog`.
    pub(crate) fn read_probabilistic(self, is_problog: bool) -> Result<(Sources, bool)> {
        let is_named_so = |origin: &&Origin| {
            let extension = match origin {
                Origin::File(path) => extension(&path.to_string_lossy()),
                Origin::Bytes { name, .. } => extension(name),
                _ => None,
            };
            matches!(extension.as_deref(), Some("pl" | "problog"))
        };
        let (named, Self { origins, settings }) = (self.origins.iter().filter(is_named_so).count(), self);
        let complaint = match () {
            () if origins.is_empty() || (named == 0 && !is_problog) => {
                return Ok((Self { origins, settings }.read()?, false));
            }
            () if named < origins.len() && !is_problog => {
                "a .pl file is in ProbLog's language and other input in clingo's; --problog reads all as ProbLog"
            }
            () if origins.iter().any(|origin| matches!(origin, Origin::Problem(_))) => "--problem is not for ProbLog",
            () if !settings.constants.is_empty() => "ProbLog's language has no constants for -c to define",
            () if !settings.weights.is_empty() => "a program with probabilities takes no weights besides",
            () if !settings.terminals.is_empty() => "--terminal is not for ProbLog",
            () => {
                settings.control.begin("reading", 0);
                let sources = origins.into_iter().map(|origin| origin.read_text(&settings)).collect::<Result<_>>()?;
                let sources = Sources { sources, settings };
                return sources.check_options().map(|()| (sources, true));
            }
        };
        Err(Error::new(ErrorKind::Usage, complaint))
    }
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

    pub(crate) fn has_programs(&self) -> bool {
        self.programs().next().is_some()
    }

    /// The name and the text of each input that is neither ground nor a graph.
    pub(crate) fn contents(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.programs().map(|source| (&*source.name, &source.text[..]))
    }

    pub(crate) fn add_program(&mut self, name: &str, text: String) {
        let (name, text) = (name.to_owned(), text.into_bytes());
        self.sources.push(Source { name, text, format: Format::Text, path: None, verbatim: false, is_built_in: false });
    }

    /// `texts` has an entry for each of the [contents](Sources::contents).
    pub(crate) fn replace_programs(&mut self, texts: Vec<Option<String>>) {
        for (source, text) in self.sources.iter_mut().filter(|source| source.format == Format::Text).zip(texts) {
            if let Some(text) = text {
                (source.text, source.verbatim) = (text.into_bytes(), false);
            }
        }
    }

    /// Adds a hint to an `error` of the grounder if a program has an annotation, which clingo cannot read.
    pub(in crate::input) fn point_to_query(&self, error: Error) -> Error {
        let is_annotated = |source: &Source| {
            tokens(&source.text).any(|token| token.text == b":" && source.text[token.start..].starts_with(b"::"))
        };
        match error.kind() == ErrorKind::Input && self.programs().any(is_annotated) {
            true => error.with_hint("a program with probabilities such as `0.3::a.` is for `count-as query`"),
            false => error,
        }
    }

    /// Whether a predicate with arguments occurs in a program or in a file that it includes.
    pub(crate) fn uses(&self, name: &str, arity: usize) -> bool {
        Survey::new(&self.texts()).usage(name, arity) != Usage::Absent
    }
}
