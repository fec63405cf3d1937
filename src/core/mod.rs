//! What all other layers share: programs and theories, values and circuits, and the means to run within limits.

pub(crate) mod atom;
pub(crate) mod bits;
pub(crate) mod budget;
pub(crate) mod circuit;
pub(crate) mod completion;
pub(crate) mod control;
pub(crate) mod cost;
pub(crate) mod count;
pub(crate) mod engine;
pub(crate) mod error;
pub(crate) mod estimate;
pub(crate) mod knowledge;
pub(crate) mod lists;
pub(crate) mod memory;
pub(crate) mod network;
pub(crate) mod number;
pub(crate) mod program;
pub(crate) mod race;
pub(crate) mod saved;
pub(crate) mod settings;
pub(crate) mod stats;
pub(crate) mod theory;
pub(crate) mod threads;
pub(crate) mod tunables;
pub(crate) mod value;
