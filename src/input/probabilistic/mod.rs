//! Programs with probabilities in ProbLog's notation.
//!
//! Either language is ground to a [`Model`]: a program in which some atoms are the free outcomes of independent *draws*.

mod clingo;
pub(crate) mod draws;
mod problog;
mod sources;

use rustc_hash::FxHashSet;

use super::Input;
use crate::core::error::Result;
use crate::core::program::{Literal, Program, without_not};
use draws::Draw;

/// A ground probabilistic program.
pub(crate) struct Model {
    pub program: Program,
    pub draws: Vec<Draw>,
    pub queries: Vec<(String, Literal)>,
    pub evidence: Vec<Literal>,
}

/// How much of a ProbLog program is ground.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    /// What the queries and the evidence depend on.
    Relevant,
    /// What they call.
    Called,
    All,
}

impl Input {
    /// `atoms` are further queries, and what the input assumes is evidence.
    pub(crate) fn ground_model(self, is_problog: bool, atoms: &[String], extent: Extent) -> Result<Model> {
        let (mut sources, is_problog) = self.read_probabilistic(is_problog)?;
        if is_problog || sources.has_programs() {
            for assumed in sources.take_assumptions() {
                let (atom, value) = without_not(&assumed).map_or((&*assumed, true), |atom| (atom, false));
                sources.add_program("--assume", format!("evidence({atom},{value})."));
            }
            atoms.iter().for_each(|atom| sources.add_program("--query", format!("query({atom}).")));
        }
        let mut model = if is_problog { problog::ground(&sources, extent)? } else { clingo::ground(sources)? };
        let mut seen = FxHashSet::default();
        model.queries.retain(|query| seen.insert(query.0.clone()));
        Ok(model)
    }
}

/// Puts `p(9)` before `p(10)`.
fn sort_naturally<T>(named: &mut [(String, T)]) {
    named.sort_by_cached_key(|(name, _)| {
        let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
        runs.map(|run| (if run[0].is_ascii_digit() { b'0' } else { run[0] }, run.len(), run.to_vec()))
            .collect::<Vec<_>>()
    });
}
