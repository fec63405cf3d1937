//! Which variable to decide next: the most active that is open.
//!
//! Every open variable is in the heap, unless it is excluded.

use super::trail::Trail;
use crate::core::theory::Var;

const RESCALE_ABOVE: f64 = 1e150;
const ABSENT: u32 = u32::MAX;
const EXCLUDED: u32 = u32::MAX - 1;

#[derive(Clone, Default)]
pub(super) struct Order {
    /// Negative for the variables that come before all others.
    activities: Vec<f64>,
    /// Each entry has the high bits of an activity, whose sign so outranks the rest, and then the complement of a variable.
    heap: Vec<u64>,
    places: Vec<u32>,
    increment: f64,
    has_scope: bool,
    pub conflict_counts: Vec<f32>,
}

fn var_of(entry: u64) -> Var {
    Var(!(entry as u32))
}

impl Order {
    /// Until there are conflicts, the first variables come first. So atoms come before the variables that they define.
    pub fn grow(&mut self, var_count: usize) {
        let new = self.activities.len() as u32..var_count as u32;
        self.increment = self.increment.max(1.0);
        self.activities.resize(var_count, 0.0);
        self.conflict_counts.resize(var_count, 0.0);
        self.places.resize(var_count, ABSENT);
        for var in new {
            self.release(Var(var));
        }
    }

    pub fn exclude_all(&mut self) {
        self.heap.clear();
        self.places.fill(EXCLUDED);
    }

    /// Lets `vars` be picked, until [`Order::leave_scope`] excludes them again.
    pub fn enter_scope(&mut self, vars: &[Var]) {
        self.has_scope = true;
        for &var in vars {
            self.insert(var);
        }
    }

    pub fn leave_scope(&mut self, vars: &[Var]) {
        if std::mem::take(&mut self.has_scope) {
            self.heap.clear();
            for var in vars {
                self.places[var.index()] = EXCLUDED;
            }
        }
    }

    pub fn has_scope(&self) -> bool {
        self.has_scope
    }

    /// Notes that `var` is open again.
    #[inline]
    pub fn release(&mut self, var: Var) {
        if self.places[var.index()] == ABSENT {
            self.insert(var);
        }
    }

    pub fn promote(&mut self, var: Var) {
        self.raise_to(var, -self.activities[var.index()].abs());
    }

    pub fn is_promoted(&self, var: Var) -> bool {
        self.activities[var.index()].is_sign_negative()
    }

    /// Notes that `var` had a part in a conflict.
    #[inline]
    pub fn bump(&mut self, var: Var) {
        let activity = self.activities[var.index()];
        self.conflict_counts[var.index()] += 1.0;
        self.raise_to(var, activity + self.increment.copysign(activity));
    }

    pub fn decay(&mut self, factor: f64) {
        self.increment /= factor;
        if self.increment > RESCALE_ABOVE {
            self.increment /= RESCALE_ABOVE;
            for activity in &mut self.activities {
                *activity /= RESCALE_ABOVE;
            }
            for entry in std::mem::take(&mut self.heap) {
                self.insert(var_of(entry));
            }
        }
    }

    /// Greater for a variable that comes earlier.
    #[inline]
    pub fn rank(&self, var: Var) -> u64 {
        self.activities[var.index()].to_bits() >> 32 << 32 | u64::from(!var.0)
    }

    /// The next variable to decide, or `None` if none is open.
    pub fn pick(&mut self, trail: &Trail, work: &mut u64) -> Option<Var> {
        if trail.lits().len() == trail.var_count() {
            return None;
        }
        loop {
            let var = var_of(*self.heap.first()?);
            if trail.is_open(var.positive()) {
                return Some(var);
            }
            *work += 40;
            self.places[var.index()] = ABSENT;
            self.remove_top();
        }
    }

    fn insert(&mut self, var: Var) {
        self.heap.push(0);
        self.lift(self.rank(var), self.heap.len() - 1);
    }

    #[inline]
    fn raise_to(&mut self, var: Var, activity: f64) {
        self.activities[var.index()] = activity;
        if self.places[var.index()] < EXCLUDED {
            self.lift(self.rank(var), self.places[var.index()] as usize);
        }
    }

    #[inline]
    fn put(&mut self, entry: u64, place: usize) {
        self.heap[place] = entry;
        self.places[var_of(entry).index()] = place as u32;
    }

    /// Puts `entry` at `place`, or as far above as it belongs.
    #[inline]
    fn lift(&mut self, entry: u64, mut place: usize) {
        while place > 0 && self.heap[(place - 1) / 2] < entry {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(entry, place);
    }

    /// The gap sinks to a leaf first, which takes no branch that is hard to predict.
    fn remove_top(&mut self) {
        let Some(last) = self.heap.pop().filter(|_| !self.heap.is_empty()) else { return };
        let mut place = 0;
        while let Some(&[left, right]) = self.heap.get(2 * place + 1..2 * place + 3) {
            self.put(left.max(right), place);
            place = 2 * place + 1 + usize::from(right > left);
        }
        if let Some(&only) = self.heap.get(2 * place + 1) {
            self.put(only, place);
            place = 2 * place + 1;
        }
        self.lift(last, place);
    }
}
