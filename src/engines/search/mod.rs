//! Compiling by search, for theories that are too wide for the tables.
//!
//! [`Enumeration`] visits every model, and is fast when they are few. [`Caching`] multiplies and caches what it finds
//! for independent components, and is fast when the theory falls apart. Both write to a sink, and use any number of threads.

mod caching;
mod collector;
mod cores;
mod enumeration;
mod enumerator;
mod gap;
mod minimal;
mod objective;
mod optimum;
mod replica;
mod stream;
#[cfg(test)]
mod tests;

pub(crate) use caching::{Bitsets, Caching};
pub(crate) use enumeration::Enumeration;
pub(crate) use minimal::{Listener, MinimalSearch};
pub(crate) use stream::Stream;
