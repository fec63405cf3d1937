//! Which grounder to run.

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::core::error::{Error, ErrorKind, Result};

const VARIABLE: &str = "COUNT_AS_GROUNDER";

/// The major versions of clingo, which differ in their options.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Version {
    Five,
    Six,
}

/// A program and its first arguments.
pub(super) struct Candidate {
    pub program: PathBuf,
    arguments: Vec<String>,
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

    pub fn is_plain_module(&self) -> bool {
        self.arguments == ["-m", "clingo"]
    }

    /// The command that writes aspif, still without its input.
    pub fn command(&self, version: Version, enable_python: bool) -> Command {
        let mut arguments: Vec<&str> = self.arguments.iter().map(String::as_str).collect();
        let module = arguments.windows(2).position(|pair| pair == ["-m", "clingo"]);
        // Other builds of clingo have no switch: they run scripts if they can, and get none unless that is allowed.
        match (module, version, enable_python) {
            (Some(at), Version::Six, _) => {
                arguments.splice(at..at + 2, ["-c", include_str!("clingo6.py")]);
                arguments.extend(enable_python.then_some("--enable-python"));
            }
            (Some(at), Version::Five, true) => drop(arguments.splice(at..at + 2, ["-c", include_str!("clingo5.py")])),
            _ => {}
        }
        let output: &[&str] = match version {
            // Unlike `--mode=gringo`, this is understood by both clingo and gringo.
            Version::Five => &["--output=intermediate"],
            // The second keeps `not p(_)` safe, as it is in clingo 5.
            Version::Six => &["--convert=aspif", "--project-anonymous"],
        };
        for &option in output {
            if !arguments.contains(&option) {
                arguments.push(option);
            }
        }
        let mut command = Command::new(&self.program);
        command.args(arguments);
        command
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
        _ => Err(Error::usage(format!("the grounder `{}` is not a command", command.display()))),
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
