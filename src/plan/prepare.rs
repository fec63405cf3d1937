//! From a program to the theory that is counted.

use crate::count::Stats;
use crate::error::Result;
use crate::program::{Atom, Program};
use crate::settings::{OptMode, Settings};
use crate::simplify::{simplify, without_unread_rules};
use crate::theory::{Meaning, Theory, Var, complete};

/// Returns the theory, and the meaning in it of each atom of `kept`, none of which is [`Meaning::Gone`].
pub(crate) fn prepare(
    program: &Program,
    kept: &[Atom],
    settings: &Settings,
    stats: &mut Stats,
) -> Result<(Theory, Vec<Meaning>)> {
    prepare_and_trace(program, kept, kept, settings, stats)
}

/// Like [`prepare`], but returns the meanings of the atoms of `traced`, which need not be kept.
pub(crate) fn prepare_and_trace(
    program: &Program,
    kept: &[Atom],
    traced: &[Atom],
    settings: &Settings,
    stats: &mut Stats,
) -> Result<(Theory, Vec<Meaning>)> {
    settings.control.begin("simplifying", 0);
    let (theory, meanings) = stats.timed("simplifying", || -> Result<_> {
        let read = if settings.simplify { without_unread_rules(program, kept) } else { None };
        let (mut theory, atoms) = complete(read.as_ref().unwrap_or(program), &settings.control)?;
        if settings.opt_mode == OptMode::Ignore {
            theory.levels.clear();
        }
        let meanings = traced.iter().map(|atom| atoms[atom.index()]);
        if !settings.simplify {
            return Ok((theory, meanings.collect()));
        }
        let vars: Vec<Var> = kept.iter().filter_map(|atom| atoms[atom.index()].lit()).map(|lit| lit.var()).collect();
        let (theory, later) = simplify(theory, &vars, &settings.control)?;
        Ok((theory, meanings.map(|meaning| meaning.then(&later)).collect()))
    })?;
    *stats.size("variables to count") = theory.var_count as u64;
    *stats.size("constraints to count") = (theory.clauses.len() + theory.sums.len() + theory.supports.len()) as u64;
    Ok((theory, meanings))
}
