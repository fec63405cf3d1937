//! The engine, the time and the memory that a count is expected to take, going by the start of one.
//!
//! The engines' own forecasts give the time. The plan gives the shape of the tables, which is scaled down as far as that
//! time shows them to be sparse.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::report::{Engine, Prediction};
use crate::core::circuit::{Circuit, Sink};
use crate::core::engine::Engine as _;
use crate::core::error::Result;
use crate::core::race::drive;
use crate::core::settings::Settings;
use crate::core::stats::Stats;
use crate::core::theory::{Theory, Trace};
use crate::engines::structure::TablePlan;
use crate::plan::{Problem, Run};

/// The processor time of the trial, in nanoseconds.
const TRIAL: u64 = 1_000_000_000;

/// A search that has outlasted the trial is not expected to beat tables that take less than this.
const LONGEST_WAIT: f64 = 1e12;

/// What the process takes before the first table.
const BASE_BYTES: f64 = 28e6;

pub(super) fn predict(plan: &TablePlan, settings: &Settings) -> Result<Prediction> {
    let problem = Problem { theory: Theory::clone(&plan.theory), sink: Sink::counting(settings) };
    let (run, held) = (Run::new(problem, Trace::new(plan.theory.var_count, false)), AtomicUsize::new(0));
    let ending = drive(&run, settings, |spent| {
        let outlook = run.outlook();
        held.fetch_max(outlook.bytes, Relaxed);
        spent < TRIAL && outlook.step < TRIAL
    });
    // That the engines do not fit in memory is a finding, and no reason to stop.
    let mut stats = Stats::default();
    let has_ended = matches!(run.conclude(ending, &mut stats), Ok(Some(_)));
    settings.control.check()?;

    let (forecasts, spent) = (run.forecasts(), run.spent() as f64);
    let in_reach = forecasts.iter().filter(|&&time| time <= LONGEST_WAIT).count();
    let engine = match stats.algorithm() {
        "cdnl" => Engine::Search,
        "hybrid" => Engine::Hybrid,
        _ if has_ended => Engine::Tables,
        _ if in_reach == 0 => Engine::Search,
        _ if in_reach < forecasts.len() => Engine::Hybrid,
        _ => Engine::Tables,
    };
    let is_forecast = engine == Engine::Tables || !forecasts.is_empty();
    let time = Some(spent + forecasts.iter().sum::<f64>()).filter(|time| is_forecast && time.is_finite());
    let (time, full) = (time.unwrap_or(plan.work()), plan.forecast());
    let measured = stats.sizes().find(|size| size.0 == "rows in the largest table" && engine == Engine::Tables);
    let rows = measured.map_or(full.largest_table * (time / plan.work()).min(1.0), |size| size.1 as f64);
    let bytes = 2.0 * Circuit::ROW_BYTES as f64 * rows * (full.peak_rows / full.largest_table).max(1.0);
    let has_exact_counts = plan.network.counters.iter().any(|counter| counter.low > 0 && counter.high.is_some());
    Ok(Prediction {
        engine,
        trial_seconds: has_ended.then_some(1e-9 * spent),
        may_be_sparse: !plan.theory.nodes.is_empty() || has_exact_counts,
        table_rows: rows.min(1e290).ceil(),
        table_seconds: (1e-9 * time).min(1e290),
        table_bytes: (BASE_BYTES + bytes.max(held.into_inner() as f64)).min(1e290).ceil(),
    })
}
