//! The table of a few pieces, by trying the values of their variables.

use smallvec::SmallVec;

use super::families::{Algebra, Clause};
use super::rows::{RowSet, Sparse};
use super::states::Transition;
use super::{Engine, Key, Stop};
use crate::circuit::Leaf;
use crate::structure::{FieldId, FieldKind, Piece, Probe};
use crate::theory::{Lit, Var};

/// Keys are checked in batches of about this many, against the budget.
const BATCH: usize = 1 << 12;

pub(super) fn fill(engine: &Engine<'_>, step: usize, transition: &Transition) -> Result<(Sparse, Leaf), Stop> {
    let (network, schedule) = (engine.network, engine.schedule);
    let scope = &schedule.scopes[step];
    let at_home = scope.iter().filter(|field| schedule.homes[field.index()] as usize == step);
    let vars: SmallVec<[Var; 4]> =
        at_home.flat_map(|&field| network.vars_of(field)).filter(|&v| engine.is_labelled(v)).collect();
    if vars.len() > 64 {
        return Err(Stop::Width);
    }
    let algebra = Algebra::new(engine, step, None)?;
    let keys = assignments(engine, step)?;
    let mut leaf = Leaf { rows: 0, vars, entries: Vec::with_capacity(keys.len()) };
    let mut rows = RowSet::new(algebra.stride());
    let (mut clauses, mut words) = (Vec::new(), Vec::new());
    for (position, &values) in keys.iter().enumerate() {
        if position % BATCH == BATCH - 1 {
            engine.budget.spend(BATCH as u64 * algebra.effort(), rows.bytes())?;
        }
        let Some(key) = apply_pieces(engine, step, values, &mut clauses).and_then(|key| transition.merge(key, 0))
        else {
            continue;
        };
        if algebra.leaf(&clauses, &mut words) {
            let is_true = |var: &Var| engine.holds(var.positive(), key);
            let bits = leaf.vars.iter().rev().fold(0, |bits, var| bits << 1 | u64::from(is_true(var)));
            let family = rows.intern(&words);
            let row = rows.insert(key & transition.staying, family, engine.price(leaf.lits(bits)));
            leaf.entries.extend(row.map(|row| (row, bits)));
        }
    }
    leaf.rows = rows.table.rows.len() as u32;
    Ok((rows.table, leaf))
}

/// The values of the leaf's variables that satisfy its clauses. Each clause prunes as soon as its variables are in.
fn assignments(engine: &Engine<'_>, step: usize) -> Result<SmallVec<[Key; 16]>, Stop> {
    let (network, schedule) = (engine.network, engine.schedule);
    let pieces = schedule.pieces[step].iter().map(|&piece| network.pieces[piece as usize]);
    let mut nogoods: SmallVec<[(Key, Key); 8]> = pieces.filter_map(|piece| engine.nogood(piece)).collect();
    let (mut keys, mut assigned) = (SmallVec::from_elem(0, 1), 0);
    for &field in schedule.scopes[step].iter().filter(|&&field| network.field(field).kind.is_value()) {
        let (mask, lowest) = (schedule.mask(network, field), 1 << schedule.slots[field.index()]);
        let states: SmallVec<[Key; 4]> = match network.field(field).kind {
            FieldKind::OneOf(group) => {
                let lits = &network.groups[group as usize];
                let (_, all_false) = engine.pattern(lits.iter().map(|&lit| !lit));
                (0..lits.len()).map(|bit| all_false ^ lowest << bit).collect()
            }
            _ => SmallVec::from_slice(&[0, mask]),
        };
        if keys.len() >= BATCH {
            engine.budget.spend(8 * keys.len() as u64, (keys.len() * states.len()).saturating_mul(96))?;
        }
        let fixed = engine.fixed.iter().copied().filter(|&lit| network.field_of(lit) == field);
        nogoods.extend(fixed.map(|lit| engine.pattern([!lit].into_iter())));
        assigned |= mask;
        let is_due = |nogood: &&(Key, Key)| nogood.0 & mask != 0 && nogood.0 & !assigned == 0;
        let due: SmallVec<[(Key, Key); 8]> = nogoods.iter().filter(is_due).copied().collect();
        for key in std::mem::take(&mut keys) {
            let extended = states.iter().map(|state| key | state);
            keys.extend(extended.filter(|key| due.iter().all(|&(mask, bad)| key & mask != bad)));
        }
    }
    Ok(keys)
}

/// Adds the rule states to `key`, and lists what the counterwitnesses must satisfy. `None` if a piece fails.
fn apply_pieces(engine: &Engine<'_>, step: usize, mut key: Key, clauses: &mut Vec<Clause>) -> Option<Key> {
    let (network, schedule) = (engine.network, engine.schedule);
    clauses.clear();
    for &piece in &schedule.pieces[step] {
        match network.pieces[piece as usize] {
            Piece::Exists | Piece::Clause(_) => {}
            Piece::Sum(index) => {
                let sum = &engine.theory.sums[index as usize];
                let weight: i64 = sum.terms.iter().filter(|term| engine.holds(term.0, key)).map(|term| term.1).sum();
                if (weight >= sum.bound) != sum.result.is_none_or(|result| engine.holds(result, key)) {
                    return None;
                }
            }
            Piece::Term { counter, lit, weight, guard } => key = add_term(engine, key, counter, lit, weight, guard)?,
            Piece::Check { probes, escape } => match resolve(engine, &network.checks[probes as usize], key) {
                Some(nodes) if nodes.is_empty() && escape.is_none() => return None,
                nodes => clauses.push(Clause { nodes, escape }),
            },
        }
    }
    if !network.checks.is_empty() || !engine.theory.nodes.is_empty() {
        let absent = schedule.scopes[step].iter().filter(|&&field| !is_true(engine, field, key));
        clauses.extend(absent.map(|&node| Clause { nodes: Some(SmallVec::from_elem((node, false), 1)), escape: None }));
    }
    Some(key)
}

fn add_term(engine: &Engine<'_>, key: Key, field: FieldId, lit: Lit, weight: u64, guard: Option<Lit>) -> Option<Key> {
    let FieldKind::Counter(index) = engine.network.field(field).kind else { unreachable!("terms add to counters") };
    let counter = engine.network.counters[index as usize];
    let (mask, shift) = (engine.schedule.mask(engine.network, field), engine.schedule.slots[field.index()]);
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
