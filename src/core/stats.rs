//! What a run did, and for how long.

use std::time::{Duration, Instant};

/// What a run did. The names of phases and sizes, and the reasons, are for people and may change.
#[derive(Clone, Debug, Default)]
pub struct Stats {
    pub(crate) algorithm: &'static str,
    pub(crate) engine: &'static str,
    pub(crate) width: Option<usize>,
    pub(crate) reasons: Vec<String>,
    phases: Vec<(&'static str, Duration)>,
    sizes: Vec<(&'static str, u64)>,
}

impl Stats {
    /// Of a result by `engine`, if that is not empty.
    pub(crate) fn by(engine: &'static str, algorithm: &'static str, sizes: &[(&'static str, u64)]) -> Self {
        Self { algorithm, engine, sizes: sizes.to_vec(), ..Self::default() }
    }

    /// The method that ran: `prim`, `inc`, `mixed` (tables, rule by rule), `cdnl`, or `hybrid` (search and tables).
    /// After a [`Merge`](crate::Merge) it is `merge`, and on a saved circuit `circuit`.
    pub fn algorithm(&self) -> &str {
        self.algorithm
    }

    /// The engine that counted the largest component, such as `tables`, `sweep`, `symmetry`, `enumeration` or `caching`.
    pub fn engine(&self) -> Option<&str> {
        Some(self.engine).filter(|name| !name.is_empty())
    }

    /// The width of the tree decomposition, if one was made.
    pub fn width(&self) -> Option<usize> {
        self.width
    }

    /// Why each engine was chosen, a sentence each.
    pub fn reasons(&self) -> impl Iterator<Item = &str> {
        self.reasons.iter().map(String::as_str)
    }

    /// The time spent in each phase.
    pub fn phases(&self) -> impl Iterator<Item = (&str, Duration)> {
        self.phases.iter().copied()
    }

    /// Named sizes, such as the number of rows in the largest table.
    pub fn sizes(&self) -> impl Iterator<Item = (&str, u64)> {
        self.sizes.iter().copied()
    }

    /// Adds up the times and keeps the greater sizes. If `later` has a method, that is the one.
    pub(crate) fn absorb(&mut self, later: &Self) {
        if !later.algorithm.is_empty() {
            (self.algorithm, self.engine, self.width) = (later.algorithm, later.engine, later.width);
            self.reasons.clone_from(&later.reasons);
        }
        for &(phase, time) in &later.phases {
            self.add_time(phase, time);
        }
        for &(name, size) in &later.sizes {
            *self.size(name) = size.max(*self.size(name));
        }
    }

    /// Runs `work` and adds its time to `phase`.
    pub(crate) fn timed<T>(&mut self, phase: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.add_time(phase, start.elapsed());
        result
    }

    pub(crate) fn add_time(&mut self, phase: &'static str, time: Duration) {
        *entry(&mut self.phases, phase) += time;
    }

    pub(crate) fn size(&mut self, name: &'static str) -> &mut u64 {
        entry(&mut self.sizes, name)
    }
}

fn entry<'a, T: Default>(entries: &'a mut Vec<(&'static str, T)>, name: &'static str) -> &'a mut T {
    let index = entries.iter().position(|entry| entry.0 == name).unwrap_or_else(|| {
        entries.push((name, T::default()));
        entries.len() - 1
    });
    &mut entries[index].1
}
