//! Files that are whole or not there: each is written under another name, and then renamed.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::process;
use std::time::SystemTime;

use count_as::Control;

use super::failure::{Exit, Failure, Outcome};

pub struct Destination<'a> {
    /// As the user named it.
    pub name: &'a Path,
    /// The file itself, so that a link to it stays a link.
    path: PathBuf,
}

impl<'a> Destination<'a> {
    /// Fails now, and not after a long run, if nothing can be written there. A file is replaced only if it has the
    /// `signature` of the new one, since a forgotten name makes an input the option's value.
    pub fn new(name: &'a Path, signature: &[u8]) -> Outcome<Self> {
        let destination = Self { name, path: fs::canonicalize(name).unwrap_or_else(|_| name.to_owned()) };
        let mut start = Vec::new();
        if name.is_file() && !destination.is_device() {
            let read = File::open(name).and_then(|file| file.take(signature.len() as u64).read_to_end(&mut start));
            read.map_err(|error| destination.failure(&error))?;
        }
        if name.is_dir() || !signature.starts_with(&start) {
            let message = format!("{} holds something else, so it is left as it is; name another file", name.display());
            return Err(Failure::new(Exit::Usage, message));
        }
        if !destination.is_device() {
            Draft::beside(&destination.path).map_err(|error| destination.failure(&error))?;
        }
        Ok(destination)
    }

    pub fn write(&self, control: &Control, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
        let fill = |file: &File| {
            let mut out = BufWriter::with_capacity(1 << 16, Cancellable { file, control });
            write(&mut out).and_then(|()| out.flush())
        };
        let outcome = match self.is_device() {
            true => File::create(self.name).and_then(|file| fill(&file)),
            false => Draft::beside(&self.path).and_then(|(draft, file)| {
                fill(&file)?;
                fs::metadata(&self.path).map_or(Ok(()), |old| file.set_permissions(old.permissions()))?;
                file.sync_all()?;
                drop(file);
                fs::rename(&draft.0, &self.path)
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

/// A file that is removed unless it has been renamed.
struct Draft(PathBuf);

impl Draft {
    fn beside(path: &Path) -> io::Result<(Self, File)> {
        // Machines that share a folder may share process numbers too.
        let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let draft = path.with_file_name(format!(".count-as-{}-{time:x}.tmp", process::id()));
        File::create_new(&draft).map(|file| (Self(draft), file))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        fs::remove_file(&self.0).ok();
    }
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
