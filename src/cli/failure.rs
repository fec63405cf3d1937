//! The ways in which a command can end without a result, and their exit codes.

use std::io;

use count_as::{Error, ErrorKind};

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Success = 0,
    Usage = 2,
    BadInput = 65,
    NoGrounder = 69,
    OutputFailed = 74,
    Limit = 75,
}

#[derive(Debug)]
pub struct Failure {
    pub exit: Exit,
    pub message: String,
}

impl Failure {
    pub fn new(exit: Exit, message: impl Into<String>) -> Self {
        Self { exit, message: message.into() }
    }

    pub fn usage(message: impl Into<String>) -> Self {
        Self::new(Exit::Usage, message)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let exit = match error.kind() {
            ErrorKind::Usage => Exit::Usage,
            ErrorKind::NoGrounder => Exit::NoGrounder,
            ErrorKind::Limit => Exit::Limit,
            _ => Exit::BadInput,
        };
        Self::new(exit, error.to_string())
    }
}

/// For errors in writing. A reader that has seen enough, such as `head`, is no failure.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        let exit = if error.kind() == io::ErrorKind::BrokenPipe { Exit::Success } else { Exit::OutputFailed };
        Self::new(exit, format!("cannot write the result: {error}"))
    }
}
