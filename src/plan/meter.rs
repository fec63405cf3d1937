//! What an engine is charged for its work.
//!
//! Counted work misses the cache misses, fresh pages and long numbers that can make one engine ten times slower than
//! another. Shares would be off by as much, so the clock corrects the count, unless the run must repeat exactly.

use std::time::Instant;

use crate::core::settings::Settings;

pub(super) struct Meter {
    start: Option<Instant>,
    most_correction: u64,
}

impl Meter {
    pub fn start(settings: &Settings) -> Self {
        let most_correction = if settings.is_repeatable { 1 } else { settings.tunables.most_correction };
        Self { start: (most_correction > 1).then(Instant::now), most_correction }
    }

    /// For `work` since the start, of whose time `elsewhere` has been charged to others.
    pub fn charge(&self, work: u64, elsewhere: u64) -> u64 {
        let elapsed = self.start.map_or(0, |start| start.elapsed().as_nanos() as u64);
        elapsed.saturating_sub(elsewhere).clamp(work, work.saturating_mul(self.most_correction))
    }
}
