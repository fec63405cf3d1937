//! The table of a few factors, by trying the values of their variables.

use smallvec::SmallVec;

use super::families::{Algebra, Clause};
use super::rows::{RowSet, Sparse};
use super::states::Transition;
use super::{Filler, Key, Stop};
use crate::core::circuit::Leaf;
use crate::core::theory::{Lit, Var};
use crate::engines::structure::{Factor, FieldId, FieldKind, Probe};

/// Keys are checked in batches of about this many, against the budget.
const BATCH: usize = 1 << 12;

pub(super) fn fill(filler: &Filler<'_>, step: usize, transition: &Transition) -> Result<(Sparse, Leaf), Stop> {
    let vars = named_vars(filler, step);
    if vars.len() > 64 {
        return Err(Stop::Width);
    }
    let algebra = Algebra::new(filler, step, None)?;
    let keys = assignments(filler, step)?;
    let mut entries = Vec::with_capacity(keys.len());
    let keeps_values = transition.values & !transition.staying == 0;
    let mut rows = RowSet::new(algebra.stride());
    let (mut clauses, mut words) = (Vec::new(), Vec::new());
    for (position, &values) in keys.iter().enumerate() {
        if position % BATCH == BATCH - 1 {
            filler.budget.spend(BATCH as u64 * algebra.effort(), rows.bytes())?;
        }
        let Some(key) = apply_factors(filler, step, values, &mut clauses).and_then(|key| transition.merge(key, 0))
        else {
            continue;
        };
        if algebra.leaf(&clauses, &mut words) {
            let (mut bits, mut cost) = (0, 0);
            for (place, var) in vars.iter().enumerate() {
                let value = key & filler.bit(*var) != 0;
                bits |= u64::from(value) << place;
                cost += filler.price(var.with(value));
            }
            let (key, family) = (key & transition.staying, rows.intern(&words));
            let row = if keeps_values { Some(rows.push(key, family, cost)) } else { rows.insert(key, family, cost) };
            if let Some(row) = row {
                entries.push((row, bits, cost));
            }
        }
    }
    entries.retain(|&(row, _, cost)| cost == rows.table.rows[row as usize].cost);
    let entries = entries.iter().map(|&(row, bits, _)| (row, bits)).collect();
    let leaf = Leaf { rows: rows.table.rows.len() as u32, vars, entries };
    Ok((rows.table, leaf))
}

/// The labelled variables that are at home in a leaf.
pub(super) fn named_vars(filler: &Filler<'_>, step: usize) -> SmallVec<[Var; 4]> {
    let mut vars = SmallVec::new();
    for &field in
        filler.schedule.scopes[step].iter().filter(|field| filler.schedule.homes[field.index()] as usize == step)
    {
        for var in filler.network.vars_of(field).filter(|&var| filler.is_labelled(var)) {
            vars.push(var);
        }
    }
    vars
}

/// The values of the leaf's variables that satisfy its clauses. Each clause prunes as soon as its variables are in.
fn assignments(filler: &Filler<'_>, step: usize) -> Result<Vec<Key>, Stop> {
    let (network, schedule) = (filler.network, filler.schedule);
    let mut nogoods = Vec::with_capacity(schedule.factors[step].len());
    for &factor in &schedule.factors[step] {
        if let Some(nogood) = filler.nogood(network.factors[factor as usize]) {
            nogoods.push(nogood);
        }
    }
    let fixed = filler.fixed.iter().filter(|&&lit| schedule.scopes[step].contains(&network.field_of(lit)));
    for &lit in fixed {
        nogoods.push(filler.pattern([!lit].into_iter()));
    }
    let (mut keys, mut assigned) = (Vec::with_capacity(16), 0);
    keys.push(0);
    for &field in &schedule.scopes[step] {
        let (mask, known) = (schedule.mask(field), keys.len());
        if known >= BATCH {
            filler.budget.spend(8 * known as u64, known * 96 * (mask.count_ones() as usize + 1))?;
        }
        match network.field(field).kind {
            FieldKind::Bit(_) => {
                for index in 0..known {
                    keys.push(keys[index] | mask);
                }
            }
            FieldKind::OneOf(group) => {
                let lits = &network.groups[group as usize];
                let (_, all_false) = filler.pattern(lits.iter().map(|&lit| !lit));
                keys = keys
                    .iter()
                    .flat_map(|key| lits.iter().map(move |lit| key | all_false ^ filler.bit(lit.var())))
                    .collect();
            }
            _ => continue,
        }
        assigned |= mask;
        for &(bits, bad) in nogoods.iter().filter(|nogood| nogood.0 & mask != 0 && nogood.0 & !assigned == 0) {
            keys.retain(|key| key & bits != bad);
        }
    }
    Ok(keys)
}

/// Adds the rule states to `key`, and lists what the counterwitnesses must satisfy. `None` if a factor fails.
fn apply_factors(filler: &Filler<'_>, step: usize, mut key: Key, clauses: &mut Vec<Clause>) -> Option<Key> {
    let (network, schedule) = (filler.network, filler.schedule);
    clauses.clear();
    for &factor in &schedule.factors[step] {
        match network.factors[factor as usize] {
            Factor::Exists | Factor::Clause(_) => {}
            Factor::Sum(index) => {
                let sum = &filler.theory.sums[index as usize];
                let weight: i64 = sum.terms.iter().filter(|term| filler.holds(term.0, key)).map(|term| term.1).sum();
                if (weight >= sum.bound) != sum.result.is_none_or(|result| filler.holds(result, key)) {
                    return None;
                }
            }
            Factor::Term { counter, lit, weight, guard } => key = add_term(filler, key, counter, lit, weight, guard)?,
            Factor::Check { probes, escape } => match resolve(filler, &network.checks[probes as usize], key) {
                Some(nodes) if nodes.is_empty() && escape.is_none() => return None,
                nodes => clauses.push(Clause { nodes, escape }),
            },
        }
    }
    if !filler.theory.nodes.is_empty() {
        let absent = schedule.scopes[step].iter().filter(|&&field| !is_true(filler, field, key));
        clauses.extend(absent.map(|&node| Clause { nodes: Some(SmallVec::from_elem((node, false), 1)), escape: None }));
    }
    Some(key)
}

fn add_term(filler: &Filler<'_>, key: Key, field: FieldId, lit: Lit, weight: u64, guard: Option<Lit>) -> Option<Key> {
    let FieldKind::Counter(index) = filler.network.field(field).kind else { unreachable!("terms add to counters") };
    let counter = filler.network.counters[index as usize];
    let (mask, shift) = (filler.schedule.mask(field), filler.schedule.slots[field.index()]);
    let state = match guard {
        Some(guard) if !filler.holds(guard, key) => counter.low,
        _ => ((key & mask) >> shift) as u64 + if filler.holds(lit, key) { weight } else { 0 },
    };
    counter.high.is_none_or(|high| state <= high).then(|| key & !mask | Key::from(state.min(counter.top())) << shift)
}

/// False only for a node whose atom is false.
fn is_true(filler: &Filler<'_>, field: FieldId, key: Key) -> bool {
    !matches!(filler.network.field(field).kind, FieldKind::Node(Some(truth)) if !filler.holds(truth, key))
}

/// What is left of a check once the values are known, or `None` if they satisfy it.
fn resolve(filler: &Filler<'_>, probes: &[Probe], key: Key) -> Option<SmallVec<[(FieldId, bool); 4]>> {
    let mut nodes = SmallVec::new();
    for &probe in probes {
        match probe {
            Probe::Holds(lit) if filler.holds(lit, key) => return None,
            Probe::Outside(node) | Probe::Lost(node) if !is_true(filler, node, key) => return None,
            Probe::Inside(node) | Probe::Lost(node) if is_true(filler, node, key) => nodes.push((node, true)),
            Probe::Outside(node) | Probe::Kept(node) if is_true(filler, node, key) => nodes.push((node, false)),
            _ => {}
        }
    }
    Some(nodes)
}
