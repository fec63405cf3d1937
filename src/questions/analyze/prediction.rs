//! The engine, the time and the memory that a count is expected to take.
//!
//! The constants are rounded from measurements on an ordinary machine. They give only an order of magnitude.

use super::{Engine, Prediction};
use crate::core::circuit::Circuit;
use crate::core::error::Result;
use crate::core::program::Program;
use crate::core::settings::Algorithm;
use crate::core::theory::components;
use crate::engines::frontier::rehearse;
use crate::engines::tables::TablePlan;
use crate::plan::expects_tables;

/// What the smallest count takes, most of it for the allocator.
const PROCESS_SECONDS: f64 = 4e-3;
const PROCESS_BYTES: f64 = 28e6;
/// For each literal of the program, and for each step of the tables, whatever its size.
const LITERAL_BYTES: f64 = 100.0;
const STEP_BYTES: f64 = 500.0;
const LITERAL_SECONDS: f64 = 200e-9;
const STEP_SECONDS: f64 = 3e-6;

/// A link, in one pass over dense tables.
const LINK_SECONDS: f64 = 1.5e-9;
/// Small tables, and all that have cycles, are sparse: they keep their links, and find them by hashing.
const SPARSE_ROW_BYTES: f64 = 60.0;
const SPARSE_LINK_SECONDS: f64 = 80e-9;
const MOST_SMALL_ROWS: f64 = 5e5;
/// The time for a better decomposition, for each unit of the tables' work.
const IMPROVEMENT_SECONDS: f64 = 0.5e-9;
const MOST_IMPROVEMENT_SECONDS: f64 = 4.0;
/// A pass finds about this many bits of the count, which has at most one for each variable.
const VARIABLES_PER_PASS: f64 = 700.0;
const MOST_PASSES: f64 = 32.0;

/// If the tables seem to take longer, a sweep is started to see how many states it reaches.
const QUICK_SECONDS: f64 = 0.05;
/// A sweep starts after a decomposition and a short search, and copies each row for each value of a guess.
const SWEEP_LITERAL_SECONDS: f64 = 2e-6;
const SWEEP_ROW_BYTES: f64 = 200.0;

/// Keeps the figures of hopeless tables finite.
const MOST: f64 = 1e290;

/// Components of up to this many variables say nothing about the engine.
const SMALL_COMPONENT: usize = 100;

pub(super) fn predict(program: &Program, plan: &TablePlan<'_>) -> Result<Prediction> {
    let forecast = plan.forecast();
    let literals = program.rules().map(|rule| 1 + rule.body.len()).sum::<usize>() as f64;
    let threads = rayon::current_num_threads() as f64;
    let (passes, table_bytes) = if plan.theory.levels.iter().any(|level| !level.terms.is_empty()) {
        // All costs are kept, and only the few rows on an optimal path are counted.
        (1.0, size_of::<u32>() as f64 * forecast.rows)
    } else {
        let passes = 2.0 + (plan.theory.var_count as f64 / VARIABLES_PER_PASS).min(MOST_PASSES);
        (passes, Circuit::ROW_BYTES as f64 * forecast.peak_rows * (threads.min(8.0) + 1.0))
    };
    let has_cycles = !plan.theory.nodes.is_empty();
    let sparse_rows = if has_cycles { forecast.rows } else { forecast.rows.min(MOST_SMALL_ROWS) };
    let link_seconds = LINK_SECONDS * passes + if has_cycles { SPARSE_LINK_SECONDS } else { 0.0 };
    let shared_seconds =
        link_seconds * forecast.links + (IMPROVEMENT_SECONDS * plan.work()).min(MOST_IMPROVEMENT_SECONDS);
    let seconds =
        PROCESS_SECONDS + LITERAL_SECONDS * literals + STEP_SECONDS * forecast.steps + shared_seconds / threads;
    let bytes = PROCESS_BYTES
        + LITERAL_BYTES * literals
        + STEP_BYTES * forecast.steps
        + SPARSE_ROW_BYTES * sparse_rows
        + table_bytes;
    let may_sweep = plan.settings.algorithm == Algorithm::Auto && plan.settings.decomposition.is_none();
    if may_sweep
        && seconds > QUICK_SECONDS
        && let Some((effort, rows)) = rehearse(plan.theory, (1e9 * seconds.min(1.0)) as u64, plan.settings)?
        && 1e-9 * effort < seconds
    {
        return Ok(Prediction {
            engine: Engine::Tables,
            may_be_sparse: false,
            table_rows: rows as f64,
            table_seconds: PROCESS_SECONDS + SWEEP_LITERAL_SECONDS * literals + 1e-9 * effort,
            table_bytes: PROCESS_BYTES + LITERAL_BYTES * literals + SWEEP_ROW_BYTES * rows as f64,
        });
    }
    Ok(Prediction {
        engine: engine(plan)?,
        may_be_sparse: has_cycles || plan.network.counters.iter().any(|c| c.low > 0 && c.high.is_some()),
        table_rows: forecast.largest_table.min(MOST).ceil(),
        table_seconds: seconds.min(MOST),
        table_bytes: bytes.min(MOST).ceil(),
    })
}

fn engine(plan: &TablePlan<'_>) -> Result<Engine> {
    let settings = plan.settings;
    match settings.algorithm {
        _ if settings.decomposition.is_some() => return Ok(Engine::Tables),
        Algorithm::Cdnl => return Ok(Engine::Search),
        Algorithm::Auto if !expects_tables(plan) => {}
        _ => return Ok(Engine::Tables),
    }
    // The first part gathers the small components.
    let parts = components(plan.theory, |size| size <= SMALL_COMPONENT);
    let parts: Vec<_> = parts.iter().map(|part| &part.0).filter(|part| part.var_count > 0).collect();
    let (mut has_search, mut has_tables) = (parts.len() <= 1, false);
    for part in parts.iter().filter(|_| parts.len() > 1) {
        let is_narrow = expects_tables(&TablePlan::new(part, settings)?);
        (has_search, has_tables) = (has_search || !is_narrow, has_tables || is_narrow);
    }
    Ok(match (has_search, has_tables) {
        (true, true) => Engine::Hybrid,
        (true, false) => Engine::Search,
        (false, _) => Engine::Tables,
    })
}
