//! Which literal to decide next: the most active open variable, with its preferred value or the one that it last had.
//!
//! Every open variable is in the heap, unless it is excluded.

use super::trail::Trail;
use crate::core::theory::{Lit, Var};

const RESCALE_ABOVE: f64 = 1e100;
const ABSENT: u32 = u32::MAX;
const EXCLUDED: u32 = u32::MAX - 1;

/// Activities are positive, so their bits sort as they do, and the sign bit is free to outrank them all.
const PROMOTED: u64 = 1 << 63;

#[derive(Clone, Default)]
pub(super) struct Order {
    keys: Vec<u64>,
    phases: Vec<bool>,
    /// Values that come before the saved ones.
    preferences: Vec<Option<bool>>,
    heap: Vec<Var>,
    places: Vec<u32>,
    increment: f64,
    has_scope: bool,
    pub conflict_counts: Vec<f32>,
}

impl Order {
    pub fn grow(&mut self, var_count: usize) {
        let new = self.keys.len() as u32..var_count as u32;
        // Until there are conflicts, atoms come before the variables that they define.
        self.keys.extend(new.clone().map(|var| (1e-9 / (1.0 + f64::from(var))).to_bits()));
        self.increment = self.increment.max(1.0);
        self.conflict_counts.resize(var_count, 0.0);
        self.phases.resize(var_count, false);
        self.preferences.resize(var_count, None);
        self.places.resize(var_count, ABSENT);
        new.for_each(|var| self.release(Var(var).with(false)));
    }

    pub fn exclude_all(&mut self) {
        self.heap.clear();
        self.places.fill(EXCLUDED);
    }

    /// Lets `vars` be picked, until [`Order::leave_scope`] excludes them again.
    pub fn enter_scope(&mut self, vars: &[Var]) {
        self.has_scope = true;
        for &var in vars {
            self.heap.push(var);
            self.raise(self.heap.len() - 1);
        }
    }

    pub fn leave_scope(&mut self, vars: &[Var]) {
        if std::mem::take(&mut self.has_scope) {
            self.heap.clear();
            vars.iter().for_each(|var| self.places[var.index()] = EXCLUDED);
        }
    }

    pub fn has_scope(&self) -> bool {
        self.has_scope
    }

    pub fn phase(&self, var: Var) -> Lit {
        var.with(self.preferences[var.index()].unwrap_or(self.phases[var.index()]))
    }

    pub fn prefer(&mut self, lit: Lit) {
        self.preferences[lit.var().index()] = Some(lit.is_positive());
    }

    pub fn save_phase(&mut self, lit: Lit) {
        self.phases[lit.var().index()] = lit.is_positive();
    }

    /// Notes that `lit` is open again.
    #[inline]
    pub fn release(&mut self, lit: Lit) {
        self.save_phase(lit);
        if self.places[lit.var().index()] == ABSENT {
            self.heap.push(lit.var());
            self.raise(self.heap.len() - 1);
        }
    }

    pub fn promote(&mut self, var: Var) {
        self.set_key(var, self.keys[var.index()] | PROMOTED);
    }

    pub fn is_promoted(&self, var: Var) -> bool {
        self.keys[var.index()] & PROMOTED != 0
    }

    pub fn bump(&mut self, var: Var) {
        self.conflict_counts[var.index()] += 1.0;
        self.set_key(var, with_activity(self.keys[var.index()], |activity| activity + self.increment));
    }

    pub fn decay(&mut self, factor: f64) {
        self.increment /= factor;
        if self.increment > RESCALE_ABOVE {
            self.keys.iter_mut().for_each(|key| *key = with_activity(*key, |activity| activity / RESCALE_ABOVE));
            self.increment /= RESCALE_ABOVE;
        }
    }

    /// The next decision, or `None` if the assignment is total.
    pub fn pick(&mut self, trail: &Trail, work: &mut u64) -> Option<Lit> {
        if trail.lits().len() == trail.var_count() {
            return None;
        }
        while !self.heap.is_empty() {
            *work += 50;
            let var = self.heap.swap_remove(0);
            self.places[var.index()] = ABSENT;
            self.sink_top();
            if trail.is_open(var.positive()) {
                return Some(self.phase(var));
            }
        }
        None
    }

    fn set_key(&mut self, var: Var, higher: u64) {
        self.keys[var.index()] = higher;
        if self.places[var.index()] < EXCLUDED {
            self.raise(self.places[var.index()] as usize);
        }
    }

    fn key_at(&self, place: usize) -> u64 {
        self.keys[self.heap[place].index()]
    }

    fn put(&mut self, var: Var, place: usize) {
        self.heap[place] = var;
        self.places[var.index()] = place as u32;
    }

    fn raise(&mut self, mut place: usize) {
        let (var, key) = (self.heap[place], self.key_at(place));
        while place > 0 && self.key_at((place - 1) / 2) < key {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(var, place);
    }

    fn sink_top(&mut self) {
        let Some(&var) = self.heap.first() else { return };
        let (key, mut place) = (self.key_at(0), 0);
        while 2 * place + 1 < self.heap.len() {
            let left = 2 * place + 1;
            let child = left + usize::from(left + 1 < self.heap.len() && self.key_at(left + 1) > self.key_at(left));
            if self.key_at(child) <= key {
                break;
            }
            self.put(self.heap[child], place);
            place = child;
        }
        self.put(var, place);
    }
}

fn with_activity(key: u64, change: impl FnOnce(f64) -> f64) -> u64 {
    change(f64::from_bits(key & !PROMOTED)).to_bits() | key & PROMOTED
}
