//! Running the command, and the files that it is given.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{env, fs, process, thread};

use serde_json::Value;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A Python that has clingo: the one that `scripts/test` sets up, else the one on the PATH.
pub fn python() -> PathBuf {
    let private = Path::new(ROOT).join("target/venv/bin/python");
    if private.exists() {
        return private;
    }
    let found = Command::new("python3").args(["-c", "import clingo, sys; print(sys.executable)"]).output().unwrap();
    assert!(found.status.success(), "the tests need clingo: run them with scripts/test");
    String::from_utf8(found.stdout).unwrap().trim().into()
}

/// The command with these arguments, in the project's root.
pub fn count_as(arguments: &[&str]) -> Command {
    static PYTHON: std::sync::LazyLock<PathBuf> = std::sync::LazyLock::new(python);
    let mut command = Command::new(env!("CARGO_BIN_EXE_count-as"));
    command.args(arguments).current_dir(ROOT).env("COUNT_AS_GROUNDER", &*PYTHON);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn run(arguments: &[&str], input: impl AsRef<[u8]>) -> Finished {
    finish(&mut count_as(arguments), input)
}

/// Runs a command line, split at blanks, among the files of `tests/inputs`.
pub fn on_inputs(line: &str) -> Finished {
    let mut command = count_as(&line.split(' ').collect::<Vec<_>>());
    finish(command.current_dir(Path::new(ROOT).join("tests/inputs")).env("PYTHONDONTWRITEBYTECODE", "1"), "")
}

pub fn finish(command: &mut Command, input: impl AsRef<[u8]>) -> Finished {
    let mut child = command.spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    thread::scope(|scope| {
        // The command need not read its input.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap().into()
    })
}

#[derive(Debug)]
pub struct Finished {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Finished {
    /// The output of a run that must have succeeded.
    #[track_caller]
    pub fn result(&self) -> &str {
        assert_eq!(self.code, Some(0), "{self:?}");
        self.out.trim_end()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(self.result()).unwrap()
    }

    #[track_caller]
    pub fn assert_warns(&self, result: &str, warning: &str) {
        assert!(self.result() == result && self.err.contains(warning), "{result}, {warning}: {self:?}");
    }

    #[track_caller]
    pub fn assert_silent(&self, result: &str) {
        assert_eq!((self.result(), self.err.as_str()), (result, ""));
    }

    #[track_caller]
    pub fn assert_fails(&self, code: i32, message: &str) {
        assert!(self.code == Some(code) && self.out.is_empty() && self.err.contains(message), "{message}: {self:?}");
    }
}

/// A folder that is removed at the end of the test.
pub struct Folder(pub PathBuf);

impl Folder {
    pub fn new() -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("{}-{}", process::id(), NEXT.fetch_add(1, Ordering::Relaxed));
        Self(Path::new(env!("CARGO_TARGET_TMPDIR")).join(name))
    }

    /// Writes a file and returns its path.
    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        let path = self.0.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path.into_os_string().into_string().unwrap()
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.0).ok();
    }
}

pub fn gzip(data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}
