//! Tries tables that are predicted to be too large, and learns from each try how large they really are.
//!
//! The prediction takes every combination of states to occur, and under tight constraints few do. If the largest table
//! of a try had the square root of its predicted rows, the others are expected to have theirs.

use super::outlook::is_slender;
use super::route::Route;
use crate::count::Stats;
use crate::error::Result;
use crate::memory::Memory;
use crate::tables::Budget;
use crate::value::Tally;

/// The effort for a row of a sparse table.
const ROW_EFFORT: f64 = 100.0;

/// A try gets one part in this many of a lap, or in that many if the estimate is worth over `FAR` laps.
const SHARES: [u64; 2] = [16, 64];
const FAR: f64 = 1e4;

/// A bet is a try with this many times the estimate.
const MARGIN: f64 = 4.0;

/// The laps that the estimate may be worth for a bet, as long as listing may finish and once it cannot.
const STAKES: [f64; 2] = [3.0, 32.0];

/// Each lost bet divides the stakes by this, so all of them together cost a bounded multiple of the search.
const DISTRUST: f64 = 8.0;

#[derive(Default)]
pub(super) struct Trials {
    /// The power of their predicted rows that the tables had in the last try.
    density: Option<f64>,
    /// The effort at which that try stopped, and the work that was predicted then.
    too_little: u64,
    tried_at: f64,
    lost_bets: i32,
}

impl Trials {
    /// Whether the tables now seem cheap enough for a try that may take several laps.
    pub fn is_worth_a_bet(&self, route: &Route<'_>, lap: u64, has_many_models: bool) -> bool {
        let stakes = STAKES[usize::from(has_many_models || is_slender(route))];
        self.estimate(route) <= lap as f64 * stakes / DISTRUST.powi(self.lost_bets)
    }

    /// Tries the tables once, in a lap of effort `lap`, unless they would stop where they did before.
    pub fn run(
        &mut self,
        route: &Route<'_>,
        lap: u64,
        has_many_models: bool,
        stats: &mut Stats,
    ) -> Result<Option<Tally>> {
        let is_bet = self.is_worth_a_bet(route, lap, has_many_models);
        let is_far = self.density.is_some() && self.estimate(route) > FAR * lap as f64;
        let effort =
            (lap / SHARES[usize::from(is_far)]).max(if is_bet { (MARGIN * self.estimate(route)) as u64 } else { 0 });
        if effort < self.too_little && route.work() > self.tried_at / 2.0 {
            return Ok(None);
        }
        let memory = Memory::new(route.settings.memory_limit);
        let budget = Budget::new(effort, &memory, &route.settings.control);
        let tally = route.tally_within(&budget, stats)?;
        self.density = budget.density().or(self.density);
        (self.too_little, self.tried_at) = (budget.spent(), route.work());
        self.lost_bets += i32::from(is_bet);
        Ok(tally)
    }

    /// The effort that the tables take, going by the last try.
    pub fn estimate(&self, route: &Route<'_>) -> f64 {
        let Some(density) = self.density else { return f64::INFINITY };
        let rows = route.decomposition.bags().map(|bag| (density * f64::from(route.bag_weight(bag))).exp2());
        (ROW_EFFORT * rows.sum::<f64>()).max(self.too_little as f64)
    }
}
