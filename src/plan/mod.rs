//! Picks and combines the engines.

use crate::count::Count;
use crate::error::{Error, ErrorKind, Result};
use crate::program::Program;
use crate::settings::Settings;

pub(crate) fn count(_: &Program, _: &Settings) -> Result<Count> {
    Err(Error::new(ErrorKind::Limit, "no engine is available"))
}
