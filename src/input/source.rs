//! One input, from where it is to its plain text.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::format::{self, Format};
use super::graph::{self, Graph};
use super::{Context, Settings, compression, limits, problems, text};
use crate::core::error::{Error, Result};

/// The name of text that the caller hands over.
pub(super) const TEXT: &str = "<text>";

#[derive(Clone, Debug)]
pub(super) enum Origin {
    File(PathBuf),
    Stdin,
    Bytes { name: String, data: Vec<u8> },
    Problem(String),
}

/// An input that has been read, expanded and decoded.
#[derive(Clone, Debug)]
pub(super) struct Source {
    pub name: String,
    pub text: Vec<u8>,
    pub format: Format,
    /// The regular file that it came from.
    pub path: Option<PathBuf>,
    /// Whether that file holds `text` as it is, so that the grounder can open it too.
    pub verbatim: bool,
    /// Whether the text is that of a built-in problem, also if it is from a file.
    pub is_built_in: bool,
}

impl Origin {
    pub fn read(self, settings: &Settings) -> Result<Source> {
        if let (Self::File(path), Some((known, _))) = (&self, &settings.known_circuit)
            && path == known
        {
            let source = Source::new(path.to_string_lossy().into(), Vec::new(), Some(path.clone()), settings)?;
            return Ok(Source { format: Format::Circuit, ..source });
        }
        let is_given_as_text = matches!(&self, Self::Bytes { name, .. } if name == TEXT);
        let mut source = self.read_text(settings)?;
        // A full disk or a failed command in a pipe leaves nothing, which would count as a program of one answer set.
        let is_named_as_program = matches!(format::extension(&source.name).as_deref(), Some("lp" | "asp"));
        if source.text.trim_ascii().is_empty() && !is_given_as_text && !is_named_as_program {
            let message = "the input is empty, so it may be cut short; for the empty program, write a comment: `%`";
            return Err(Error::input(message).in_file(&source.name));
        }
        source.is_built_in = problems::is_encoding(&source.text);
        source.format = format::detect(&source.text, &source.name).map_err(|error| error.in_file(&source.name))?;
        Ok(source)
    }

    /// Leaves the format open, for files that only go with the input.
    pub fn read_text(self, settings: &Settings) -> Result<Source> {
        let name = match &self {
            Self::File(path) => path.to_string_lossy(),
            Self::Stdin => Cow::from("<stdin>"),
            Self::Bytes { name, .. } => Cow::from(name),
            Self::Problem(name) => {
                return Source::new(format!("<{name}>"), problems::encoding(name)?.into(), None, settings);
            }
        }
        .into_owned();
        let stand_in = settings.stand_ins.iter().find(|own| own.0 == name);
        let origin = stand_in.map_or(self, |own| Self::Bytes { name: String::new(), data: own.1.to_vec() });
        let source = origin.fetch(settings).and_then(|(data, path)| Source::new(name.clone(), data, path, settings));
        source.map_err(|error| error.in_file(&name))
    }

    fn fetch(self, settings: &Settings) -> Result<(Vec<u8>, Option<PathBuf>)> {
        match self {
            Self::File(path) => {
                let file = File::open(&path).map_err(unreadable)?;
                let metadata = file.metadata().map_err(unreadable)?;
                let data = read_all(file, if metadata.is_file() { metadata.len() } else { 0 }, settings)?;
                Ok((data, (metadata.is_file() && !names_a_descriptor(&path)).then_some(path)))
            }
            Self::Bytes { data, .. } if data.len() as u64 > settings.max_bytes() => {
                Err(limits::too_large("the input", settings.max_bytes()))
            }
            Self::Bytes { data, .. } => Ok((data, None)),
            _ => Ok((read_all(io::stdin().lock(), 0, settings)?, None)),
        }
    }
}

impl Source {
    fn new(name: String, data: Vec<u8>, path: Option<PathBuf>, settings: &Settings) -> Result<Self> {
        let expanded = compression::expand(&data, settings.max_bytes(), &settings.control)?;
        let legacy = settings.encoding.as_deref().map(text::encoding).transpose()?;
        let changed = text::normalise(expanded.as_deref().unwrap_or(&data), legacy)?.or(expanded);
        let verbatim = changed.is_none();
        let text = changed.unwrap_or(data);
        Ok(Self { format: Format::Text, name, text, path, verbatim, is_built_in: false })
    }

    pub fn graph(&self, settings: &Settings) -> Result<Option<Graph>> {
        let Format::Graph(format) = self.format else { return Ok(None) };
        let graph = graph::read(&self.text, format, Context { name: &self.name, settings });
        graph.map(Some).map_err(|error| error.in_file(&self.name))
    }
}

fn read_all(reader: impl Read, expected_bytes: u64, settings: &Settings) -> Result<Vec<u8>> {
    let limit = settings.max_bytes();
    let too_large = || limits::too_large("the input", limit);
    if expected_bytes > limit {
        return Err(too_large());
    }
    let data =
        compression::read_up_to(reader, expected_bytes as usize, limit, &settings.control).map_err(unreadable)?;
    settings.control.check()?;
    data.ok_or_else(too_large)
}

/// Such a path means another file in the grounder's process.
fn names_a_descriptor(path: &Path) -> bool {
    ["/dev/stdin", "/dev/fd", "/proc"].iter().any(|prefix| path.starts_with(prefix))
}

fn unreadable(error: io::Error) -> Error {
    Error::input(format!("cannot be read: {error}"))
}
