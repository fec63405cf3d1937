//! Counts the (optimal) answer sets of a logic program exactly, without listing them.
//!
//! [`Input`] loads a [`Program`], and a [`Counter`] answers questions about it.
//!
//! ```
//! let formula = count_as::Input::new().text("p cnf 3 1\n1 2 3 0\n").load()?;
//! assert_eq!(count_as::Counter::new().count(&formula)?.value().to_string(), "7");
//! # Ok::<(), count_as::Error>(())
//! ```

#![warn(missing_docs)]

mod analyze;
mod bounds;
mod budget;
mod circuit;
mod control;
mod count;
mod counter;
mod decompose;
mod engine;
mod error;
mod frontier;
mod input;
mod language;
mod lists;
mod memory;
mod number;
mod plan;
mod probabilistic;
mod program;
mod queries;
mod saved;
mod search;
mod settings;
mod simplify;
mod solver;
mod split;
mod structure;
mod tables;
mod termination;
#[cfg(test)]
mod testing;
mod theory;
mod threads;
mod translate;
mod tunables;
mod value;

pub use analyze::{Analysis, Cause, Class, Engine, Evidence, Prediction, Profile, Size, Widths};
pub use control::{Control, Proven};
pub use count::{Count, Stats};
pub use counter::Counter;
pub use decompose::{Decomposed, GraphFormat};
pub use error::{Error, ErrorKind};
pub use input::{Graph, Input, Message, MessageKind, Sources, read_text};
pub use number::Number;
pub use probabilistic::{MostProbable, Probabilities, Probability, Query};
pub use program::Program;
pub use queries::{AnswerSet, Histogram, Marginal, Marginals, Prepared};
pub use saved::{Compilation, Nnf};
pub use settings::{Algorithm, OptMode};
pub use split::{Merge, Part, Split};
pub use termination::{ArgumentRank, Finding, FindingKind, Termination};
pub use translate::{Target, Translation};

/// Runs the examples of the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
