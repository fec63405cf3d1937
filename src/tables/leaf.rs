//! The table of a few factors, by trying the values of their variables.

use smallvec::SmallVec;

use super::families::{Algebra, Clause};
use super::rows::{RowSet, Sparse};
use super::states::Transition;
use super::{Engine, Key, Stop};
use crate::circuit::Leaf;
use crate::structure::{Factor, FieldId, FieldKind, Probe};
use crate::theory::{Lit, Var};

/// Keys are checked in batches of about this many, against the budget.
const BATCH: usize = 1 << 12;

pub(super) fn fill(engine: &Engine<'_>, step: usize, transition: &Transition) -> Result<(Sparse, Leaf), Stop> {
    let vars = named_vars(engine, step);
    if vars.len() > 64 {
        return Err(Stop::Width);
    }
    let algebra = Algebra::new(engine, step, None)?;
    let keys = assignments(engine, step)?;
    let mut entries = Vec::with_capacity(keys.len());
    let keeps_values = transition.values & !transition.staying == 0;
    let mut rows = RowSet::new(algebra.stride());
    let (mut clauses, mut words) = (Vec::new(), Vec::new());
    for (position, &values) in keys.iter().enumerate() {
        if position % BATCH == BATCH - 1 {
            engine.budget.spend(BATCH as u64 * algebra.effort(), rows.bytes())?;
        }
        let Some(key) = apply_factors(engine, step, values, &mut clauses).and_then(|key| transition.merge(key, 0))
        else {
            continue;
        };
        if algebra.leaf(&clauses, &mut words) {
            let (mut bits, mut cost) = (0, 0);
            for (place, var) in vars.iter().enumerate() {
                let value = key & engine.bit(*var) != 0;
                bits |= u64::from(value) << place;
                cost += engine.price(var.with(value));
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
pub(super) fn named_vars(engine: &Engine<'_>, step: usize) -> SmallVec<[Var; 4]> {
    let mut vars = SmallVec::new();
    for &field in
        engine.schedule.scopes[step].iter().filter(|field| engine.schedule.homes[field.index()] as usize == step)
    {
        engine.network.vars_of(field).filter(|&var| engine.is_labelled(var)).for_each(|var| vars.push(var));
    }
    vars
}

/// The values of the leaf's variables that satisfy its clauses. Each clause prunes as soon as its variables are in.
fn assignments(engine: &Engine<'_>, step: usize) -> Result<Vec<Key>, Stop> {
    let (network, schedule) = (engine.network, engine.schedule);
    let mut nogoods = Vec::with_capacity(schedule.factors[step].len());
    for &factor in &schedule.factors[step] {
        engine.nogood(network.factors[factor as usize]).into_iter().for_each(|nogood| nogoods.push(nogood));
    }
    let fixed = engine.fixed.iter().filter(|&&lit| schedule.scopes[step].contains(&network.field_of(lit)));
    fixed.for_each(|&lit| nogoods.push(engine.pattern([!lit].into_iter())));
    let (mut keys, mut assigned) = (Vec::with_capacity(16), 0);
    keys.push(0);
    for &field in &schedule.scopes[step] {
        let (mask, known) = (schedule.mask(field), keys.len());
        if known >= BATCH {
            engine.budget.spend(8 * known as u64, known * 96 * (mask.count_ones() as usize + 1))?;
        }
        match network.field(field).kind {
            FieldKind::Bit(_) => (0..known).for_each(|index| keys.push(keys[index] | mask)),
            FieldKind::OneOf(group) => {
                let lits = &network.groups[group as usize];
                let (_, all_false) = engine.pattern(lits.iter().map(|&lit| !lit));
                keys = keys
                    .iter()
                    .flat_map(|key| lits.iter().map(move |lit| key | all_false ^ engine.bit(lit.var())))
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
fn apply_factors(engine: &Engine<'_>, step: usize, mut key: Key, clauses: &mut Vec<Clause>) -> Option<Key> {
    let (network, schedule) = (engine.network, engine.schedule);
    clauses.clear();
    for &factor in &schedule.factors[step] {
        match network.factors[factor as usize] {
            Factor::Exists | Factor::Clause(_) => {}
            Factor::Sum(index) => {
                let sum = &engine.theory.sums[index as usize];
                let weight: i64 = sum.terms.iter().filter(|term| engine.holds(term.0, key)).map(|term| term.1).sum();
                if (weight >= sum.bound) != sum.result.is_none_or(|result| engine.holds(result, key)) {
                    return None;
                }
            }
            Factor::Term { counter, lit, weight, guard } => key = add_term(engine, key, counter, lit, weight, guard)?,
            Factor::Check { probes, escape } => match resolve(engine, &network.checks[probes as usize], key) {
                Some(nodes) if nodes.is_empty() && escape.is_none() => return None,
                nodes => clauses.push(Clause { nodes, escape }),
            },
        }
    }
    if !engine.theory.nodes.is_empty() {
        let absent = schedule.scopes[step].iter().filter(|&&field| !is_true(engine, field, key));
        clauses.extend(absent.map(|&node| Clause { nodes: Some(SmallVec::from_elem((node, false), 1)), escape: None }));
    }
    Some(key)
}

fn add_term(engine: &Engine<'_>, key: Key, field: FieldId, lit: Lit, weight: u64, guard: Option<Lit>) -> Option<Key> {
    let FieldKind::Counter(index) = engine.network.field(field).kind else { unreachable!("terms add to counters") };
    let counter = engine.network.counters[index as usize];
    let (mask, shift) = (engine.schedule.mask(field), engine.schedule.slots[field.index()]);
    let state = match guard {
        Some(guard) if !engine.holds(guard, key) => counter.low,
        _ => ((key & mask) >> shift) as u64 + if engine.holds(lit, key) { weight } else { 0 },
    };
    counter.high.is_none_or(|high| state <= high).then(|| key & !mask | Key::from(state.min(counter.top())) << shift)
}

/// False only for a node whose atom is false.
fn is_true(engine: &Engine<'_>, field: FieldId, key: Key) -> bool {
    !matches!(engine.network.field(field).kind, FieldKind::Node(Some(truth)) if !engine.holds(truth, key))
}

/// What is left of a check once the values are known, or `None` if they satisfy it.
fn resolve(engine: &Engine<'_>, probes: &[Probe], key: Key) -> Option<SmallVec<[(FieldId, bool); 4]>> {
    let mut nodes = SmallVec::new();
    for &probe in probes {
        match probe {
            Probe::Holds(lit) if engine.holds(lit, key) => return None,
            Probe::Outside(node) | Probe::Lost(node) if !is_true(engine, node, key) => return None,
            Probe::Inside(node) | Probe::Lost(node) if is_true(engine, node, key) => nodes.push((node, true)),
            Probe::Outside(node) | Probe::Kept(node) if is_true(engine, node, key) => nodes.push((node, false)),
            _ => {}
        }
    }
    Some(nodes)
}
