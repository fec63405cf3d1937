//! Files that are whole or not there, and that take the place of nothing that a user would miss.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use count_as::Control;
use same_file::Handle;
use tempfile::NamedTempFile;

use super::failure::{Exit, Failure, Outcome};

/// How to know a file that the same option wrote before. No other is replaced, since a forgotten name makes an input
/// the option's value.
#[derive(Clone, Copy)]
pub enum Own {
    StartsWith(&'static str),
    /// It has no lines but `c 1 NAME`, `c 2 NAME` and so on.
    NumberedComments,
}

impl Own {
    /// An empty file passes, since nothing in it can be lost.
    fn describes(self, file: File) -> io::Result<bool> {
        let mut reader = BufReader::new(file);
        let mut starts_with = |signature: &str| {
            let mut start = Vec::new();
            reader.by_ref().take(signature.len() as u64).read_to_end(&mut start)?;
            reader.skip_until(b'\n')?;
            io::Result::Ok((!start.is_empty()).then(|| start == signature.as_bytes()))
        };
        match self {
            Self::StartsWith(signature) => Ok(starts_with(signature)? != Some(false)),
            Self::NumberedComments => {
                let mut lines = (1u64..).map(|number| starts_with(&format!("c {number} ")));
                Ok(lines.find(|line| !matches!(line, Ok(Some(true)))).transpose()? == Some(None))
            }
        }
    }
}

pub struct Destination<'a> {
    /// As the user named it.
    pub name: &'a Path,
    /// The file itself, so that a link to it stays a link.
    pub path: PathBuf,
}

impl<'a> Destination<'a> {
    /// Fails now, and not after a long run, if nothing can or may be written there. Standard input is among the
    /// `inputs` too.
    pub fn new(name: &'a Path, own: Own, inputs: &[&Path]) -> Outcome<Self> {
        let in_folder = || Some(fs::canonicalize(folder_of(name)).ok()?.join(name.file_name()?));
        let path = fs::canonicalize(name).ok().or_else(in_folder).unwrap_or_else(|| name.to_owned());
        let destination = Self { name, path };
        let failure = |error| destination.failure(&error);
        let refuse = |cause: &str| {
            Err(Failure::usage(format!("{} {cause}, so it is left as it is; name another file", name.display())))
        };
        if let (true, Ok(file)) = (name.is_file(), Handle::from_path(name)) {
            // Opening a pipe would wait for its writer.
            let inputs = inputs.iter().filter(|input| input.is_file()).map(Handle::from_path);
            if inputs.chain([Handle::stdin()]).any(|input| input.is_ok_and(|input| input == file)) {
                return refuse("is also an input");
            }
        }
        let is_replaced = name.is_file() && !destination.is_device();
        if name.is_dir() || (is_replaced && !File::open(name).and_then(|file| own.describes(file)).map_err(failure)?) {
            return refuse("holds something else");
        }
        if !destination.is_device() {
            draft_beside(&destination.path).map_err(failure)?;
        }
        Ok(destination)
    }

    pub fn write(&self, control: &Control, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
        let fill = |file: &File| {
            let mut out = BufWriter::with_capacity(1 << 16, Cancellable { file, control });
            write(&mut out).and_then(|()| out.flush())
        };
        let outcome = match self.is_device() {
            true => File::options().append(true).open(self.name).and_then(|file| fill(&file)),
            false => draft_beside(&self.path).and_then(|draft| {
                fill(draft.as_file())?;
                if let Ok(old) = fs::metadata(&self.path) {
                    draft.as_file().set_permissions(old.permissions())?;
                }
                draft.as_file().sync_all()?;
                Ok(draft.persist(&self.path).map(drop)?)
            }),
        };
        outcome.map_err(|error| match control.is_cancelled() {
            true => Failure::new(Exit::Limit, "stopped before the end"),
            false => self.failure(&error),
        })
    }

    /// A pipe, a device or an open descriptor must not be replaced by a file.
    pub fn is_device(&self) -> bool {
        ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|prefix| self.name.starts_with(prefix))
            || self.name.exists() && !self.name.is_file()
    }

    fn failure(&self, error: &io::Error) -> Failure {
        Failure::new(Exit::OutputFailed, format!("cannot write {}: {error}", self.name.display()))
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A file that is removed unless it is persisted, with the permissions of any new file.
pub fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(".count-as-").make_in(folder_of(path), |draft| File::create_new(draft))
}

/// Fails once the run is cancelled, in time for the draft to be removed.
struct Cancellable<'a> {
    file: &'a File,
    control: &'a Control,
}

impl Write for Cancellable<'_> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        if self.control.is_cancelled() { Err(io::Error::other("cancelled")) } else { self.file.write(data) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
