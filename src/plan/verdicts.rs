//! Says in a run's statistics which engines counted, and why.

use super::schedule::History;
use crate::core::count::Stats;
use crate::core::engine::{Method, Rewrite};
use crate::core::settings::Settings;

/// The number of components that get a sentence of their own.
const MOST_REASONS: usize = 4;

/// How the schedule of one component ended.
pub(super) struct Verdict {
    pub method: Method,
    pub var_count: usize,
    pub width: Option<usize>,
}

#[derive(Default)]
pub(super) struct Verdicts {
    verdicts: Vec<Verdict>,
    /// The variables that went in the preprocessing, and those that the costs decided.
    removed: [usize; 2],
}

impl Verdicts {
    pub fn add(&mut self, verdict: Verdict) {
        self.verdicts.push(verdict);
    }

    pub fn note_rewrite(&mut self, removed: usize, history: History) {
        self.removed[usize::from(history.last_rewrite == Some(Rewrite::Bounded))] += removed;
    }

    pub fn record(mut self, stats: &mut Stats, settings: &Settings) {
        // A component with no variable holds only constant costs, and says nothing about the method.
        if self.verdicts.iter().any(|verdict| verdict.var_count > 0) {
            self.verdicts.retain(|verdict| verdict.var_count > 0);
        }
        self.verdicts.sort_by_key(|verdict| std::cmp::Reverse((verdict.method.searches(), verdict.var_count)));
        let methods = self.verdicts.iter().map(|verdict| verdict.method);
        stats.algorithm = match (methods.clone().any(Method::searches), methods.clone().all(Method::searches)) {
            (true, true) => "cdnl",
            (true, false) => "hybrid",
            (false, _) => settings.algorithm.tables_name(),
        };
        stats.width = self.verdicts.iter().filter_map(|verdict| verdict.width).max();
        let [defined, fixed] = self.removed;
        stats.reasons.extend(
            (defined > 0).then(|| format!("preprocessing showed that {defined} more variables follow from the others")),
        );
        stats.reasons.extend((fixed > 0).then(|| format!("bounds on the costs settled {fixed} variables")));
        stats.reasons.extend(self.verdicts.iter().take(MOST_REASONS).map(Verdict::reason));
        if self.verdicts.len() > MOST_REASONS {
            stats.reasons.push(format!("{} more components were counted apart", self.verdicts.len() - MOST_REASONS));
        }
        for method in methods {
            match method {
                Method::Enumeration { conflicts } => *stats.size("conflicts") += conflicts,
                Method::Caching { decisions, cache_hits } => {
                    *stats.size("decisions") += decisions;
                    *stats.size("components found in the cache") += cache_hits;
                }
                Method::Frontier { rows } => {
                    let most = stats.size("most states of a sweep");
                    *most = (rows as u64).max(*most);
                }
                _ => {}
            }
        }
    }
}

impl Verdict {
    fn reason(&self) -> String {
        let why = match self.method {
            Method::Tables => "tables, since they were predicted to be cheap",
            Method::SparseTables => "tables, which turned out far smaller than predicted",
            Method::Frontier { .. } => "tables of just the states that a sweep over the guesses can reach",
            Method::Refutation => "search, which found that there is no answer set",
            Method::Enumeration { .. } => "search, which finished first by enumeration",
            Method::Caching { .. } => "search, which finished first by component caching",
        };
        let width = self.width.map_or(String::new(), |width| format!(" of width {width}"));
        format!("{} variables{width}: {why}", self.var_count)
    }
}
