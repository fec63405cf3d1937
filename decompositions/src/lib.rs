//! Graphs and tree decompositions, chosen for the work of a dynamic program and not only for their width.
//!
//! [`min_fill`] is fast, and good enough for most graphs. [`improve`] spends a given effort on lowering
//! [`Decomposition::work`]. Both are seeded and repeatable.
//!
//! ```
//! use count_as_decompositions::{Graph, min_fill};
//!
//! let cycle = Graph::from_edges(5, (0..5).map(|v| (v, (v + 1) % 5)));
//! let decomposition = min_fill(&cycle, 0, &|| false);
//! assert_eq!(decomposition.width(), 2);
//! assert_eq!(decomposition.validate(&cycle), Ok(()));
//! ```

#![warn(missing_docs)]

mod decomposition;
mod dot;
mod elimination;
mod graph;
mod improve;
mod min_fill;
mod nice;
mod order;
mod pace;
mod sweep;
mod validate;

pub use decomposition::Decomposition;
pub use graph::Graph;
pub use improve::improve;
pub use improve::joins::Joins;
pub use min_fill::min_fill;
pub use nice::NiceNode;
pub use pace::PaceError;
pub use validate::Violation;

/// Stands for no vertex or no bag.
const NONE: u32 = u32::MAX;

/// Asked now and then whether to finish early.
type Stop<'a> = &'a (dyn Fn() -> bool + Sync);
