//! Circuits that between them name all of some atoms, where one circuit for all would be far wider than it need be.
//!
//! Atoms that nothing reads cost a count nothing, but keeping many of them at once ties together all that they read. So
//! one run keeps them all, and beside it others keep ever smaller groups. Whichever way is done first wins.

use super::{Outcome, Problem, Run};
use crate::core::error::Result;
use crate::core::program::Atom;
use crate::core::stats::Stats;
use crate::core::theory::{Meaning, Trace};

/// A group is halved once it has taken this many times the effort of the circuit that keeps nothing.
const PATIENCE: u64 = 4;

/// `prepare` makes the problem that keeps some atoms, and says what each atom is in its trace. `consume` gets that and
/// the outcome, and removes from the list the atoms that the circuit names. It is called at least once.
pub(crate) fn cover(
    mut wanted: Vec<Atom>,
    stats: &mut Stats,
    prepare: impl Fn(&[Atom], &mut Stats) -> Result<(Problem, Trace, Vec<Meaning>)>,
    mut consume: impl FnMut(Outcome, &[Meaning], &mut Vec<Atom>, &mut Stats) -> Result<()>,
) -> Result<()> {
    let (problem, trace, all_atoms) = prepare(&wanted, stats)?;
    let setup = 10 * problem.sink.settings.tunables.setup_effort * problem.theory.size() as u64
        + problem.sink.settings.tunables.slice;
    let whole = Run::new(problem, trace);
    let (mut spent, mut size, mut allowed) = (0u64, 0, u64::MAX);
    let outcome = 'groups: loop {
        spent += setup;
        if let Some(outcome) = whole.until(spent, stats)? {
            break outcome;
        }
        let (problem, trace, atoms) = prepare(&wanted[..size.min(wanted.len())], stats)?;
        let (group, mut outcome) = (Run::new(problem, trace), None);
        while outcome.is_none() && (group.spent() < allowed || size == 1) {
            if let Some(outcome) = whole.until(spent + group.spent(), stats)? {
                break 'groups outcome;
            }
            outcome = group.until(setup + group.spent() * 5 / 4, &mut Stats::default())?;
        }
        spent += group.spent();
        let Some(outcome) = outcome else {
            size = size.div_ceil(2);
            continue;
        };
        allowed = allowed.min(if size == 0 { PATIENCE * (group.spent() + setup) } else { allowed });
        consume(outcome, &atoms, &mut wanted, stats)?;
        if wanted.is_empty() {
            return Ok(());
        }
        size = if size == 0 { wanted.len().div_ceil(2) } else { size + size / 4 };
    };
    consume(outcome, &all_atoms, &mut wanted, stats)
}
