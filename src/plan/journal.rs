//! Says in a run's statistics which engines ran for how long, and which won.

use std::sync::Mutex;
use std::time::Duration;

use super::entrants::{Entrant, Family};
use crate::core::engine::Outlook;
use crate::core::settings::Settings;
use crate::core::stats::Stats;
use crate::core::threads::lock;

/// The number of verdicts that get a sentence of their own.
const MOST_REASONS: usize = 4;

/// The time of each engine, over all tasks.
#[derive(Default)]
pub(super) struct Journal(Mutex<Vec<(&'static str, u64)>>);

/// An engine has counted some variables, or has made them go.
#[derive(Clone)]
pub(super) struct Verdict {
    pub entrant: &'static Entrant,
    pub var_count: usize,
    pub width: Option<usize>,
    pub kind: Kind,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Counted(Vec<(&'static str, u64)>),
    Refuted,
    Removed,
}

impl Journal {
    pub fn note(&self, name: &'static str, time: u64, outlook: impl FnOnce() -> (usize, Outlook), settings: &Settings) {
        let mut times = lock(&self.0);
        match times.iter_mut().find(|entry| entry.0 == name) {
            Some(entry) => entry.1 += time,
            None => times.push((name, time)),
        }
        if settings.tunables.log {
            let (all, (var_count, next)) = (times.iter().map(|entry| entry.1).sum::<u64>(), outlook());
            settings.control.log(format!(
                "{:9.2} ms  {name:<14}{var_count:>8} variables {:9.2} ms, then {:9.3e} ms or {:6.1} times, {} MB",
                all as f64 / 1e6,
                time as f64 / 1e6,
                next.forecast / 1e6,
                next.multiple,
                next.bytes >> 20
            ));
        }
    }

    pub fn total(&self) -> u64 {
        lock(&self.0).iter().map(|entry| entry.1).sum()
    }

    pub fn times(&self) -> Stats {
        let mut stats = Stats::default();
        for &(name, time) in lock(&self.0).iter() {
            stats.add_time(name, Duration::from_nanos(time));
        }
        stats
    }

    pub fn record(&self, mut verdicts: Vec<Verdict>, result: &mut Stats, settings: &Settings) {
        let mut stats = Stats::default();
        let removed: Vec<_> = verdicts.extract_if(.., |verdict| verdict.kind == Kind::Removed).collect();
        // A component with no variable holds only constant costs, and says nothing about the method.
        if verdicts.iter().any(|verdict| verdict.var_count > 0) {
            verdicts.retain(|verdict| verdict.var_count > 0);
        }
        let searches = |verdict: &Verdict| verdict.entrant.family == Family::Search;
        verdicts.sort_by_key(|verdict| std::cmp::Reverse((searches(verdict), verdict.var_count)));
        stats.algorithm = match (verdicts.iter().any(searches), verdicts.iter().all(searches)) {
            (true, true) => "cdnl",
            (true, false) => "hybrid",
            (false, _) => settings.algorithm.tables_name(),
        };
        stats.engine =
            verdicts.iter().max_by_key(|verdict| verdict.var_count).map_or("", |verdict| verdict.entrant.name);
        stats.width = verdicts.iter().filter_map(|verdict| verdict.width).max();
        for entrant in &super::entrants::ENTRANTS {
            let own = removed.iter().filter(|verdict| verdict.entrant.name == entrant.name);
            let count: usize = own.map(|verdict| verdict.var_count).sum();
            stats.reasons.extend((count > 0).then(|| format!("{count} variables: {}", entrant.reason)));
        }
        stats.reasons.extend(verdicts.iter().take(MOST_REASONS).map(Verdict::reason));
        if verdicts.len() > MOST_REASONS {
            stats.reasons.push(format!("{} more components were counted apart", verdicts.len() - MOST_REASONS));
        }
        for verdict in verdicts {
            if let Kind::Counted(sizes) = verdict.kind {
                stats.absorb(&Stats::by("", "", &sizes));
            }
        }
        result.absorb(&self.times());
        settings.control.report(&stats, result);
    }
}

impl Verdict {
    fn reason(&self) -> String {
        let width = self.width.map_or(String::new(), |width| format!(" of width {width}"));
        let why = if self.kind == Kind::Refuted { "they have no answer set" } else { self.entrant.reason };
        format!("{} variables{width}: {why}", self.var_count)
    }
}
