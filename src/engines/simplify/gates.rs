//! Folds defined variables into the clauses that read them.
//!
//! This is variable elimination by substitution (Eén and Biere, 2005). It keeps the count only because the variable is a
//! function of others that count, so a variable without a gate is eliminated only if it is hidden.

use super::store::{Clause, Store};
use crate::core::theory::{Lit, Theory, Trace, Var};

/// A definition with more readers than this would join too many of them in the graph.
const MOST_READERS: usize = 8;

/// The literals that may be read for each literal of the theory.
const EFFORT: u64 = 100;

/// Removes definitions where that does not lengthen the clauses. Returns their variables.
pub(super) fn fold(theory: &mut Theory, trace: &mut Trace) -> Vec<Var> {
    let pins = theory.pins();
    let mut signs = vec![0u8; theory.var_count];
    for lit in theory.clauses.items() {
        signs[lit.var().index()] |= 1 << u8::from(lit.is_positive());
    }

    trace.catch_up(theory.var_count);
    let (mut gone, mut sums) = (Vec::new(), std::mem::take(&mut theory.sums));
    sums.retain(|sum| {
        let unread = sum.result.map(Lit::var).filter(|var| pins[var.index()] == 1 && signs[var.index()] == 0);
        let unread = unread.filter(|&var| theory.may_follow_from(var, sum.lits()));
        if unread.is_some() {
            trace.define_by_sum(sum);
        }
        gone.extend(unread);
        unread.is_none()
    });
    theory.sums = sums;
    let is_candidate = |var: &Var| pins[var.index()] == 0 && (signs[var.index()] == 0b11 || theory.is_hidden(*var));
    // Auxiliary variables come last, and are best folded before the atoms that they define.
    let candidates: Vec<Var> = theory.vars().rev().filter(is_candidate).collect();
    if !candidates.is_empty() {
        let most_work = EFFORT * (theory.clauses.items().len() + theory.var_count) as u64;
        let mut store = Store::new(theory);
        for var in candidates {
            let resolvents = [true, false].into_iter().find_map(|value| by_gate(&mut store, theory, var.with(value)));
            if let Some(resolvents) = resolvents.or_else(|| theory.is_hidden(var).then(|| by_all(&mut store, var))?) {
                store.eliminate(var, resolvents, trace);
            }
            if store.work > most_work {
                break;
            }
        }
        gone.extend(store.finish(theory));
    }
    gone
}

/// The clauses that replace those of `output`, if they make it a conjunction and little reads it.
fn by_gate(store: &mut Store, theory: &Theory, output: Lit) -> Option<Vec<Clause>> {
    if store.frequency(output) > MOST_READERS + 1 {
        return None;
    }
    let (with, against) = (store.holding(output), store.holding(!output));
    let others = |index: usize| store.clauses[index].iter().copied().filter(move |lit| lit.var() != output.var());
    let mut implied: Clause =
        against.iter().filter(|&&i| store.clauses[i].len() == 2).flat_map(|&i| others(i)).collect();
    implied.sort_unstable();
    let &gate = with.iter().find(|&&index| others(index).all(|lit| implied.binary_search(&!lit).is_ok()))?;
    let is_input = |lit: Lit| store.clauses[gate].binary_search(&!lit).is_ok();
    let is_definition = |index: &usize| store.clauses[*index].len() == 2 && others(*index).all(is_input);
    let (inputs, readers): (Vec<usize>, Vec<usize>) = against.iter().copied().partition(is_definition);
    if readers.len() + with.len() > MOST_READERS + 1 || !theory.may_follow_from(output.var(), others(gate)) {
        return None;
    }
    let needing_all = with.iter().filter(|&&index| index != gate);
    let needing_all = needing_all.flat_map(|&index| inputs.iter().map(move |&input| (index, input)));
    let room = store.length(&with) + store.length(&against);
    resolvents(store, output.var(), readers.iter().map(|&reader| (gate, reader)).chain(needing_all), room)
}

/// All resolvents on `var`, if they are no longer than its clauses.
fn by_all(store: &mut Store, var: Var) -> Option<Vec<Clause>> {
    if store.frequency(var.with(true)) * store.frequency(var.with(false)) > MOST_READERS * MOST_READERS {
        return None;
    }
    let [with, against] = [true, false].map(|value| store.holding(var.with(value)));
    let room = store.length(&with) + store.length(&against);
    resolvents(store, var, with.iter().flat_map(|&a| against.iter().map(move |&b| (a, b))), room)
}

/// The resolvents of `pairs`, if they have `room` literals or fewer.
fn resolvents(
    store: &mut Store,
    var: Var,
    pairs: impl Iterator<Item = (usize, usize)> + Clone,
    mut room: usize,
) -> Option<Vec<Clause>> {
    // Few resolvents are tautologies, so long clauses that would multiply are not even read.
    let lengths = pairs.clone().map(|(a, b)| store.clauses[a].len() + store.clauses[b].len() - 2);
    if lengths.sum::<usize>() > room + room / 2 + 200 {
        return None;
    }
    let mut resolvents = Vec::new();
    for resolvent in pairs.filter_map(|(a, b)| store.resolvent(a, b, var)) {
        room = room.checked_sub(resolvent.len())?;
        resolvents.push(resolvent);
    }
    Some(resolvents)
}
