//! Circuits that between them name all of some atoms, where one circuit for all would be far wider than it need be.
//!
//! Atoms that nothing reads cost a count nothing, but keeping many of them at once ties together all that they read. So
//! one portfolio keeps them all, and beside it others keep ever smaller groups. Whichever way is done first wins.

use super::portfolio::{Outcome, Portfolio, Problem, Store};
use crate::core::count::Stats;
use crate::core::error::Result;
use crate::core::program::Atom;
use crate::core::theory::{Meaning, Trace};

/// A group is halved once it has taken this many times the effort of the circuit that keeps nothing.
const PATIENCE: u64 = 4;

/// `prepare` makes the problem that keeps some atoms, and says what each atom is in its trace. `consume` gets that and
/// the outcome, and removes from the list the atoms that the circuit names. It is called at least once.
pub(crate) fn cover<'s>(
    mut wanted: Vec<Atom>,
    stats: &mut Stats,
    prepare: impl Fn(&[Atom], &mut Stats) -> Result<(Problem<'s>, Trace, Vec<Meaning>)>,
    mut consume: impl FnMut(Outcome, &[Meaning], &mut Vec<Atom>, &mut Stats) -> Result<()>,
) -> Result<()> {
    let (store, (problem, trace, all_atoms)) = (Store::default(), prepare(&wanted, stats)?);
    let setup = super::outlook::first_round(&problem.theory, problem.sink.settings);
    let mut whole = Portfolio::new(&store, problem, trace);
    let (mut spent, mut size, mut allowed) = (0u64, 0, u64::MAX);
    'groups: while !whole.run_until(spent + 1, stats)? {
        let (store, (problem, trace, atoms)) = (Store::default(), prepare(&wanted[..size.min(wanted.len())], stats)?);
        let mut group = Portfolio::new(&store, problem, trace);
        spent += setup;
        while !group.is_done() && (group.spent < allowed || size == 1) {
            if whole.run_until(spent + group.spent, stats)? {
                break 'groups;
            }
            group.run_until(group.spent + 1, stats)?;
        }
        spent += group.spent;
        if !group.is_done() {
            size = size.div_ceil(2);
            continue;
        }
        allowed = allowed.min(if size == 0 { PATIENCE * (group.spent + setup) } else { allowed });
        consume(group.finish(&mut Stats::default())?, &atoms, &mut wanted, stats)?;
        if wanted.is_empty() {
            return Ok(());
        }
        size = if size == 0 { wanted.len().div_ceil(2) } else { size + size / 4 };
    }
    consume(whole.finish(stats)?, &all_atoms, &mut wanted, stats)
}
