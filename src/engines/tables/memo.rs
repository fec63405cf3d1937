//! Small steps that recur are worked out once, and share their links.
//!
//! A long program is mostly a few patterns over and over. Rows are sorted and costs counted from the least, so that equal
//! tables look alike whatever led to them, and what is found does not depend on what is remembered.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Course;
use super::rows::{Row, RowSet, Sparse};
use super::{Filler, Handed, Key, Rows, Stop, Table, leaf};
use crate::core::circuit::Gate;
use crate::core::theory::Lit;
use crate::core::threads::lock;
use crate::core::tunables::Tunables;
use crate::engines::structure::{Factor, FieldId, FieldKind, Probe};

const MOST_ROWS: usize = 64;
const MOST_STEPS_REMEMBERED: usize = 1 << 14;

/// Everything that the result of a step depends on.
type Signature = SmallVec<[u32; 64]>;

/// A table with sorted rows, whose least cost is zero.
#[derive(Debug)]
pub(super) struct Known {
    id: u32,
    table: Sparse,
    bits: Key,
}

impl Known {
    /// A copy whose costs start from `least`.
    pub fn table_from(&self, least: u32) -> Table {
        let mut table = self.table.clone();
        for row in &mut table.rows {
            row.cost += least;
        }
        Table { rows: Rows::Sparse(table), bits: self.bits, seen: SmallVec::new(), lease: None }
    }
}

pub(super) struct Memo {
    /// One for each thread.
    shelves: Vec<Mutex<Shelf>>,
    next_id: AtomicU32,
}

#[derive(Default)]
#[repr(align(128))]
struct Shelf {
    steps: FxHashMap<Box<[u32]>, Outcome>,
    tables: FxHashMap<Vec<u64>, Arc<Known>>,
}

#[derive(Clone)]
struct Outcome {
    gate: Gate,
    known: Arc<Known>,
    /// The least cost, beyond those of the children.
    cost: u32,
}

impl Memo {
    /// `None` where a memo would not pay, or where steps depend on more than a signature holds.
    pub fn new(course: &Course, tunables: &Tunables) -> Option<Self> {
        let is_long = course.schedule.tree.len() >= tunables.fewest_memo_steps;
        let is_plain = course.schedule.is_linear && course.plan.network.degree_bounds.of_node.is_empty();
        (is_long && is_plain).then(|| Self {
            shelves: std::iter::repeat_with(Mutex::default).take(rayon::current_num_threads()).collect(),
            next_id: AtomicU32::new(0),
        })
    }

    /// The table and the gate of a step, from memory or else from `work`, which gets the children, and whether
    /// the step must be plain.
    pub fn step(
        &self,
        filler: &Filler<'_>,
        step: usize,
        children: Option<[Handed; 2]>,
        work: impl FnOnce(Option<[Handed; 2]>, bool) -> Result<(Table, Gate), Stop>,
    ) -> Result<(Handed, Gate), Stop> {
        let mut signature = Signature::new();
        let base = sign(filler, step, children.as_ref(), &mut signature);
        let known = base.and_then(|_| self.shelf().steps.get(&signature[..]).cloned());
        let (mut outcome, base) = match known.zip(base) {
            Some(found) => found,
            None => match (work(children, base.is_some())?, base) {
                ((Table { rows: Rows::Sparse(table), bits, .. }, gate), Some(base))
                    if table.rows.len() <= MOST_ROWS =>
                {
                    (self.remember(filler, step, &signature, (table, bits, base), gate), base)
                }
                ((table, gate), _) => return Ok((Handed::Own(table), gate)),
            },
        };
        if let Gate::Leaf(leaf) = &mut outcome.gate {
            leaf.vars = leaf::named_vars(filler, step);
        }
        Ok((Handed::Known(outcome.known, base + outcome.cost), outcome.gate))
    }

    fn shelf(&self) -> MutexGuard<'_, Shelf> {
        lock(&self.shelves[rayon::current_thread_index().unwrap_or(0) % self.shelves.len()])
    }

    fn remember(
        &self,
        filler: &Filler<'_>,
        step: usize,
        signature: &[u32],
        found: (Sparse, Key, u32),
        mut gate: Gate,
    ) -> Outcome {
        let (Sparse { mut rows, words }, bits, base) = found;
        let schedule = filler.schedule;
        let staying = schedule.scopes[step].iter().filter(|&&field| !schedule.removes(step, field));
        let nodes = staying.filter(|&&field| filler.network.field(field).kind.is_in_family());
        let nodes: u64 = nodes.map(|field| 1 << schedule.slots[field.index()]).sum();
        let stride = if nodes == 0 { 0 } else { super::families::REACH_WORDS };
        let family = |row: &Row| &words[row.family as usize * stride..][..stride];
        rows.sort_unstable_by_key(|row| (row.key, family(row)));
        let least = rows.iter().map(|row| row.cost).min().unwrap_or(base);
        let (mut sorted, mut places) = (RowSet::new(stride), vec![0; rows.len()]);
        let mut content = vec![bits as u64, (bits >> 64) as u64, nodes];
        for (row, place) in rows.iter().zip(0..) {
            let number = sorted.intern(family(row));
            sorted.push(row.key, number, row.cost - least);
            places[row.number as usize] = place;
            content
                .extend([row.key as u64, (row.key >> 64) as u64, (row.cost - least).into()].iter().chain(family(row)));
        }
        gate.spread(&places, rows.len());
        let mut shelf = self.shelf();
        if shelf.steps.len() >= MOST_STEPS_REMEMBERED {
            *shelf = Shelf::default();
        }
        let fresh = || Arc::new(Known { id: self.next_id.fetch_add(1, Relaxed), table: sorted.table, bits });
        let known = shelf.tables.entry(content).or_insert_with(fresh).clone();
        let outcome = Outcome { gate, known, cost: least - base };
        shelf.steps.insert(signature.into(), outcome.clone());
        outcome
    }
}

/// Writes the signature of a step, and returns the least costs of its children. `None` if it cannot be remembered.
fn sign(filler: &Filler<'_>, step: usize, children: Option<&[Handed; 2]>, signature: &mut Signature) -> Option<u32> {
    let (network, schedule) = (filler.network, filler.schedule);
    let place = |field: FieldId| u32::from(schedule.slots[field.index()]);
    let literal = |lit: Lit| filler.position(lit.var()) << 1 | u32::from(lit.is_positive());
    let optional = |lit: Option<Lit>| lit.map_or(u32::MAX, literal);
    let mut base = 0;
    signature.extend([u32::from(children.is_some()), schedule.scopes[step].len() as u32]);
    for child in children.into_iter().flatten() {
        let Handed::Known(known, cost) = child else { return None };
        signature.push(known.id);
        base += cost;
    }
    for &field in &schedule.scopes[step] {
        let (kind, detail) = match network.field(field).kind {
            FieldKind::Bit(_) => (0, 0),
            FieldKind::OneOf(group) => (
                1,
                network.groups[group as usize].iter().fold(1, |signs, lit| signs << 1 | u32::from(lit.is_positive())),
            ),
            FieldKind::Counter(index) => {
                let counter = Some(network.counters[index as usize]).filter(|counter| counter.top() == 1)?;
                (2, (counter.low as u32) << 1 | u32::from(counter.high.is_some()))
            }
            FieldKind::Node(truth) => (3, optional(truth.filter(|_| children.is_none())) & 0xffff),
            FieldKind::Escape => return None,
        };
        signature.push(detail << 12 | place(field) << 4 | kind << 1 | u32::from(schedule.removes(step, field)));
    }
    if children.is_some() {
        return Some(base);
    }
    let named = leaf::named_vars(filler, step);
    signature.push(named.len() as u32);
    for var in named {
        signature.extend([filler.position(var), filler.price(var.with(true)), filler.price(var.with(false))]);
    }
    for &factor in &schedule.factors[step] {
        match network.factors[factor as usize] {
            Factor::Exists => {}
            Factor::Clause(index) => {
                let clause = &filler.theory.clauses[index as usize];
                signature.push((clause.len() as u32) << 2);
                signature.extend(clause.iter().map(|&lit| literal(lit)));
            }
            Factor::Term { counter, lit, weight, guard } => {
                signature.extend([1, place(counter), literal(lit), weight.min(2) as u32, optional(guard)]);
            }
            Factor::Check { probes, .. } => {
                let probes = &network.checks[probes as usize];
                signature.push((probes.len() as u32) << 2 | 2);
                signature.extend(probes.iter().map(|&probe| match probe {
                    Probe::Holds(lit) => literal(lit) << 3,
                    Probe::Inside(node) => place(node) << 3 | 1,
                    Probe::Outside(node) => place(node) << 3 | 2,
                    Probe::Kept(node) => place(node) << 3 | 3,
                    Probe::Lost(node) => place(node) << 3 | 4,
                }));
            }
            Factor::Sum(_) => return None,
        }
    }
    Some(base)
}
