//! From a program to the theory that is compiled.

mod minimal;

use std::sync::Arc;

use crate::core::completion::complete;
use crate::core::error::Result;
use crate::core::program::{Atom, Program};
use crate::core::settings::{Algorithm, OptMode, Settings};
use crate::core::stats::Stats;
use crate::core::theory::{Meaning, Role, Theory, Trace, unfold};
use crate::engines::simplify::{essence, simplify};
pub(crate) use minimal::Minimal;

/// What is to be read off the models.
#[derive(Clone, Copy, Default)]
pub(crate) struct Reading<'a> {
    /// Atoms that must stay in the theory, or be equivalent to what does.
    pub kept: &'a [Atom],
    /// Whether to record how the other atoms follow from the theory's variables.
    pub has_definitions: bool,
    /// For each atom, whether it tells models apart, if some do not.
    pub projected: Option<&'a [bool]>,
    pub has_costs: bool,
}

/// Returns the theory, its trace, and each atom as an origin of that.
pub(crate) fn prepare(
    program: &Program,
    reading: Reading<'_>,
    settings: &Settings,
    stats: &mut Stats,
) -> Result<(Theory, Trace, Vec<Meaning>)> {
    if program.minimised.is_some() {
        let (minimal, atoms) = Minimal::new(program, reading, settings, stats)?;
        return minimal.into_theory(settings).map(|(theory, trace)| (theory, trace, atoms));
    }
    settings.control.begin("simplifying", 0);
    let prepared = stats.timed("simplifying", || -> Result<_> {
        let is_projected = |atom: &Atom| reading.projected.is_some_and(|projected| projected[atom.index()]);
        let projected: Vec<Atom> =
            reading.projected.iter().flat_map(|all| 0..all.len() as u32).map(Atom).filter(is_projected).collect();
        let unread = (settings.simplify && settings.tunables.unread)
            .then(|| essence(program, &[reading.kept, &projected].concat()))
            .flatten();
        let (mut theory, mut atoms) = complete(unread.as_ref().map_or(program, |unread| &unread.read), settings)?;
        theory.levels.retain(|_| reading.has_costs);
        theory.roles = vec![Role::Hidden; if reading.projected.is_some() { theory.var_count } else { 0 }];
        for (own, role) in [(&projected[..], Role::Plain), (reading.kept, Role::Kept)] {
            for lit in own.iter().filter_map(|atom| atoms[atom.index()].lit()) {
                theory.set_role(lit.var(), role);
            }
        }
        let mut trace = Trace::new(theory.var_count, reading.has_definitions);
        if let Some(unread) = unread {
            unread.trace(&mut atoms, &mut trace);
        }
        atoms.truncate(program.atom_count());
        let tidy =
            |theory, trace: &mut Trace| if settings.simplify { simplify(theory, trace, settings) } else { Ok(theory) };
        theory = tidy(theory, &mut trace)?;
        if settings.uses_only_tables() && !theory.recursive_sums.is_empty() {
            unfold(&mut theory, settings)?;
            theory = tidy(theory, &mut trace)?;
        }
        trace.catch_up(theory.var_count);
        Ok((theory, trace, atoms))
    })?;
    let theory = &prepared.0;
    let sizes = [
        ("input atoms", program.atom_count()),
        ("input rules", program.rule_count()),
        ("variables to count", theory.var_count),
        ("constraints to count", theory.clauses.len() + theory.sums.len() + theory.supports.len()),
    ];
    settings.control.report(&Stats::by("", "", &sizes.map(|(name, size)| (name, size as u64))), stats);
    settings.memory.measure();
    Ok(prepared)
}

/// The theory that the tables would count, and what each atom is in it.
pub(crate) fn prepare_for_tables(program: &Program, settings: &Settings) -> Result<(Arc<Theory>, Vec<Meaning>)> {
    let reading = Reading { has_costs: settings.opt_mode == OptMode::Optimal, ..Reading::default() };
    let forced = Settings { algorithm: Algorithm::Prim, ..settings.clone() };
    let (theory, trace, atoms) = prepare(program, reading, &forced, &mut Stats::default())?;
    let meanings = trace.meanings();
    Ok((theory.into(), atoms.into_iter().map(|atom| atom.then(&meanings)).collect()))
}
