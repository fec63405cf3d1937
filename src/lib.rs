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

mod core;
mod engines;
mod input;
mod plan;
mod questions;
#[cfg(test)]
mod testing;

pub use crate::core::control::{Control, Proven};
pub use crate::core::cost::{Cost, CostUnits};
pub use crate::core::count::Count;
pub use crate::core::error::{Error, ErrorKind};
pub use crate::core::estimate::Estimate;
pub use crate::core::knowledge::{Accuracy, Guarantee};
pub use crate::core::number::Number;
pub use crate::core::program::{Program, Subsets};
pub use crate::core::saved::{Compilation, Nnf};
pub use crate::core::settings::{Algorithm, OptMode};
pub use crate::core::stats::Stats;
pub use crate::input::termination::{ArgumentRank, Finding, FindingKind, Termination};
pub use crate::input::{Graph, GraphReading, Input, Message, MessageKind, Sources};
pub use crate::questions::analyze::{
    Analysis, Cause, Class, Engine, Evidence, Objects, Prediction, Profile, Size, Widths,
};
pub use crate::questions::counter::Counter;
pub use crate::questions::decompose::{Decomposed, GraphFormat};
pub use crate::questions::probabilistic::{Derivative, Derivatives, MostProbable, Probabilities, Probability, Query};
pub use crate::questions::queries::{AnswerSet, Histogram, Marginal, Marginals, Prepared};
pub use crate::questions::split::{Merge, Part, Split};
pub use crate::questions::translate::{Target, Translation};

/// Runs the examples of the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
