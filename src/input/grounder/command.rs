//! Which grounder to run.

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind, Result};

const VARIABLE: &str = "COUNT_AS_GROUNDER";

/// A program and its first arguments.
pub(super) struct Candidate {
    pub program: PathBuf,
    pub arguments: Vec<String>,
}

impl Candidate {
    /// A bare Python stands for its clingo module.
    fn new(program: impl Into<PathBuf>, mut arguments: Vec<String>) -> Self {
        let program = program.into();
        let is_python = program.file_name().and_then(OsStr::to_str).is_some_and(|name| name.starts_with("python"));
        if is_python && arguments.is_empty() {
            arguments = vec!["-m".into(), "clingo".into()];
        }
        Self { program, arguments }
    }
}

/// The command that the user named, if any. No shell sees it.
pub(super) fn chosen(option: Option<&OsStr>) -> Result<Option<Candidate>> {
    let command = option.map(OsString::from).or_else(|| env::var_os(VARIABLE).filter(|value| !value.is_empty()));
    let Some(command) = command else { return Ok(None) };
    if Path::new(&command).is_file() {
        return Ok(Some(Candidate::new(command, Vec::new())));
    }
    match command.to_str().and_then(shlex::split).as_deref() {
        Some([program, arguments @ ..]) => Ok(Some(Candidate::new(program, arguments.to_vec()))),
        _ => Err(Error::new(ErrorKind::Usage, format!("the grounder `{}` is not a command", command.display()))),
    }
}

/// The commands to try in turn when the user named none.
pub(super) fn defaults() -> impl Iterator<Item = Candidate> {
    let on_path = ["clingo", "gringo", "python3", "python"].map(PathBuf::from);
    own_python().into_iter().chain(on_path).map(|program| Candidate::new(program, Vec::new()))
}

/// The Python of the virtual environment that this program is installed in.
fn own_python() -> Option<PathBuf> {
    let executable = env::current_exe().ok()?;
    let folder = executable.parent()?;
    folder.parent()?.join("pyvenv.cfg").is_file().then(|| folder.join("python"))
}

pub(super) fn none_found() -> Error {
    let message = format!(
        "programs in clingo's language need a grounder, and there is no `clingo`, no `gringo` and no Python with \
         clingo on the PATH; run `pip install clingo`, or name one with --grounder or {VARIABLE}"
    );
    Error::new(ErrorKind::NoGrounder, message)
}
