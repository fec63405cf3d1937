//! Says in a run's statistics which engines counted, and why.

use crate::count::Stats;

/// The number of components that get a sentence of their own.
const MOST_REASONS: usize = 4;

#[derive(Clone, Copy)]
pub(super) enum Winner {
    /// The tables, as predicted.
    Tables,
    /// The tables, with far fewer rows than predicted.
    SparseTables,
    /// The search that looks for equal variables, which found no model at all.
    Refutation,
    Listing {
        conflicts: u64,
    },
    Splitting {
        decisions: u64,
        cache_hits: u64,
        handed_over: u64,
    },
}

/// How the race for one component ended.
pub(super) struct Verdict {
    pub winner: Winner,
    pub var_count: usize,
    pub width: Option<usize>,
}

#[derive(Default)]
pub(super) struct Verdicts {
    verdicts: Vec<Verdict>,
    /// The variables that went in the costlier simplification.
    pub removed: usize,
}

impl Verdicts {
    pub fn add(&mut self, verdict: Verdict) {
        self.verdicts.push(verdict);
    }

    pub fn record(mut self, stats: &mut Stats) {
        // A component with no variable holds only constant costs, and says nothing about the method.
        if self.verdicts.iter().any(|verdict| verdict.var_count > 0) {
            self.verdicts.retain(|verdict| verdict.var_count > 0);
        }
        self.verdicts.sort_by_key(|verdict| std::cmp::Reverse((verdict.winner.searches(), verdict.var_count)));
        let winners = self.verdicts.iter().map(|verdict| verdict.winner);
        stats.algorithm = match (winners.clone().any(Winner::searches), winners.clone().any(Winner::uses_tables)) {
            (true, true) => "hybrid",
            (true, false) => "cdnl",
            (false, _) => "mixed",
        };
        stats.width = self.verdicts.iter().filter_map(|verdict| verdict.width).max();
        if self.removed > 0 {
            stats.reasons.push(format!("search showed that {} more variables follow from the others", self.removed));
        }
        stats.reasons.extend(self.verdicts.iter().take(MOST_REASONS).map(Verdict::reason));
        if self.verdicts.len() > MOST_REASONS {
            stats.reasons.push(format!("{} more components were counted apart", self.verdicts.len() - MOST_REASONS));
        }
        for winner in winners {
            match winner {
                Winner::Listing { conflicts } => *stats.size("conflicts") += conflicts,
                Winner::Splitting { decisions, cache_hits, handed_over } => {
                    *stats.size("decisions") += decisions;
                    *stats.size("pieces found in the cache") += cache_hits;
                    *stats.size("pieces handed to the tables") += handed_over;
                }
                _ => {}
            }
        }
    }
}

impl Winner {
    fn searches(self) -> bool {
        !matches!(self, Self::Tables | Self::SparseTables)
    }

    fn uses_tables(self) -> bool {
        matches!(self, Self::Tables | Self::SparseTables | Self::Splitting { handed_over: 1.., .. })
    }
}

impl Verdict {
    fn reason(&self) -> String {
        let why = match self.winner {
            Winner::Tables => "tables, since they were predicted to be cheap",
            Winner::SparseTables => "tables, which turned out far smaller than predicted",
            Winner::Refutation => "search, which found that there is no answer set",
            Winner::Listing { .. } => "search, which finished first by listing the answer sets",
            Winner::Splitting { handed_over: 0, .. } => "search, which finished first by caching independent pieces",
            Winner::Splitting { .. } => "search on the wide core, with tables for the narrow pieces that it left",
        };
        let width = self.width.map_or(String::new(), |width| format!(" of width {width}"));
        format!("{} variables{width}: {why}", self.var_count)
    }
}
