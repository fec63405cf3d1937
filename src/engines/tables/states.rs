//! What one step does to keys: it adds up rule states, checks those that are complete, and removes fields.

use smallvec::SmallVec;

use super::{Filler, Key};
use crate::engines::structure::{FieldId, FieldKind};

/// For each counter of several bits, the weight of its terms that a table has seen.
pub(super) type Seen = SmallVec<[(FieldId, u64); 1]>;

#[derive(Clone, Debug, Default)]
pub(super) struct Transition {
    /// The bits of variables, on which joined rows agree.
    pub values: Key,
    /// One-bit counters that at most one side may have set.
    pub exclusive: Key,
    /// One-bit counters that either side or both may have set.
    pub disjunctive: Key,
    /// One-bit counters that end here, and must be set.
    pub required: Key,
    /// The bits of the fields that stay.
    pub staying: Key,
    counters: SmallVec<[WideCounter; 2]>,
}

#[derive(Clone, Copy, Debug)]
struct WideCounter {
    shift: u8,
    mask: Key,
    /// Below this, the terms still to come cannot reach the lower bound.
    floor: u64,
    top: u64,
    saturates: bool,
}

impl Transition {
    pub fn new(filler: &Filler<'_>, step: usize, seen: &Seen) -> Self {
        let (network, schedule) = (filler.network, filler.schedule);
        let mut transition = Self::default();
        for &field in &schedule.scopes[step] {
            let (mask, is_removed) = (schedule.mask(field), schedule.removes(step, field));
            transition.staying |= if is_removed { 0 } else { mask };
            let FieldKind::Counter(index) = network.field(field).kind else {
                transition.values |= mask;
                continue;
            };
            let counter = network.counters[index as usize];
            if counter.top() <= 1 {
                transition.exclusive |= if counter.high.is_some() { mask } else { 0 };
                transition.disjunctive |= if counter.high.is_none() { mask } else { 0 };
                transition.required |= if is_removed && counter.low == 1 { mask } else { 0 };
            } else {
                let seen: u64 = seen.iter().filter(|entry| entry.0 == field).map(|entry| entry.1).sum();
                transition.counters.push(WideCounter {
                    shift: schedule.slots[field.index()],
                    mask,
                    floor: counter.low.saturating_sub(counter.total - seen),
                    top: counter.top(),
                    saturates: counter.high.is_none(),
                });
            }
        }
        transition
    }

    /// The part that concerns the fields in `mask`.
    pub fn within(&self, mask: Key) -> Self {
        let counters = self.counters.iter().copied().filter(|counter| counter.mask & mask != 0).collect();
        Self { required: self.required & mask, counters, ..*self }
    }

    /// The same, but for the requirement of `bits`.
    pub fn without(&self, bits: Key) -> Self {
        Self { required: self.required & !bits, ..self.clone() }
    }

    /// The state of two rows together, before any field is removed. Needs them to agree on the values that they share.
    #[inline(always)]
    pub fn merge(&self, a: Key, b: Key) -> Option<Key> {
        let mut key = a | b;
        if a & b & self.exclusive != 0 || key & self.required != self.required {
            return None;
        }
        for counter in &self.counters {
            let sum = ((a & counter.mask) >> counter.shift) as u64 + ((b & counter.mask) >> counter.shift) as u64;
            if sum < counter.floor || sum > counter.top && !counter.saturates {
                return None;
            }
            key = key & !counter.mask | Key::from(sum.min(counter.top)) << counter.shift;
        }
        Some(key)
    }
}

/// Adds `weight` to the entry of `field`.
pub(super) fn see(seen: &mut Seen, field: FieldId, weight: u64) {
    match seen.iter_mut().find(|entry| entry.0 == field) {
        Some(entry) => entry.1 += weight,
        None => seen.push((field, weight)),
    }
}
