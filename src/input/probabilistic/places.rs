//! Where statements are, for messages.

use std::collections::BTreeSet;

use crate::core::error::{Error, Result};
use crate::core::program::closest;
use crate::input::Sources;

/// The number of a file, and a line.
pub(super) type Place = (usize, u64);

/// The names under which options become statements.
pub(super) const OPTIONS: [&str; 4] = ["--query", "--assume", "--do", "--const"];

/// The names of the programs.
#[derive(Clone, Default)]
pub(super) struct Files(pub Vec<String>);

impl Files {
    pub fn error(&self, place: Place, message: impl Into<String>) -> Error {
        self.locate(place, Error::input(message))
    }

    pub fn locate(&self, place @ (file, line): Place, error: Error) -> Error {
        let error = error.in_file(&self.0[file]);
        if self.is_option(place) { error } else { error.at_line(line) }
    }

    pub fn spell(&self, (file, line): Place) -> String {
        format!("{}:{line}", self.0[file])
    }

    pub fn is_option(&self, (file, _): Place) -> bool {
        OPTIONS.contains(&&*self.0[file])
    }

    /// Of evidence or an intervention on an atom that no rule derives. A program may speak of atoms that only other
    /// data would give, but in an option that is a slip, unless it `is_excused`.
    pub fn point_out_unknown(&self, unknown: Unknown, is_excused: bool, sources: &Sources) -> Result<()> {
        let Unknown { place, atom, others } = unknown;
        let hint = closest(atom.as_bytes(), others.iter().map(String::as_bytes));
        let hint = hint.map(|names| format!("; the closest are {names}")).unwrap_or_default();
        let error = self.error(place, format!("no rule can derive `{atom}`{hint}"));
        if self.is_option(place) && !is_excused {
            return Err(error);
        }
        sources.warn(error.to_string());
        Ok(())
    }
}

/// An atom that no rule derives.
pub(super) struct Unknown {
    pub place: Place,
    pub atom: String,
    /// Some that may have been meant.
    pub others: BTreeSet<String>,
}

impl Unknown {
    /// No more are pointed out, since the search for the closest takes time.
    pub const MOST: usize = 20;
}
