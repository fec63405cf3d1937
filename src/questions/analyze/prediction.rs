//! The engine, the time and the memory that a count is expected to take, going by the start of one.

use super::report::{Engine, Prediction};
use crate::core::circuit::{Circuit, Sink};
use crate::core::engine::Engine as _;
use crate::core::error::Result;
use crate::core::stats::Stats;
use crate::core::theory::{Theory, Trace};
use crate::engines::structure::TablePlan;
use crate::plan::{Problem, Run};

/// The time for which the count is run, in nanoseconds.
const REHEARSAL: u64 = 500_000_000;

pub(super) fn predict(plan: &TablePlan) -> Result<Prediction> {
    let (forecast, mut stats) = (plan.forecast(), Stats::default());
    let problem = Problem { theory: Theory::clone(&plan.theory), sink: Sink::counting(&plan.settings) };
    let run = Run::new(problem, Trace::new(plan.theory.var_count, false));
    let (is_done, outlook) = (run.until(REHEARSAL, &mut stats)?.is_some(), run.outlook());
    let (engine, rest) = match stats.algorithm() {
        "cdnl" => (Engine::Search, plan.work()),
        "hybrid" => (Engine::Hybrid, plan.work()),
        _ if is_done => (Engine::Tables, 0.0),
        _ if outlook.forecast > outlook.multiple * run.spent() as f64 => (Engine::Tables, outlook.forecast),
        _ => (Engine::Search, plan.work()),
    };
    Ok(Prediction {
        engine,
        may_be_sparse: !plan.theory.nodes.is_empty()
            || plan.network.counters.iter().any(|c| c.low > 0 && c.high.is_some()),
        table_rows: forecast.largest_table.min(1e290).ceil(),
        table_seconds: (1e-9 * (run.spent() as f64 + rest)).min(1e290),
        table_bytes: (28e6 + 2.0 * Circuit::ROW_BYTES as f64 * forecast.peak_rows).min(1e290).ceil(),
    })
}
