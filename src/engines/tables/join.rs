//! One join: the choice between dense and sparse rows, and the clauses that can be applied ahead of their leaves.

use rustc_hash::FxHashMap;

use super::dense::{self, Plan};
use super::families::Algebra;
use super::rows::Row;
use super::sparse::{self, Operand};
use super::states::Transition;
use super::{Filler, Key, Rows, Stop, Table};
use crate::core::circuit::Links;
use crate::core::threads::lock;

/// A join of more links than this is huge.
const HUGE_JOIN: f64 = 4e6;
/// A dense join lists the links of each vertex, so their number is bounded.
const MOST_PAIRS_OF_STATES: usize = 1 << 18;
/// Clauses past this many for one field are left to their leaves.
const MOST_EARLY_CLAUSES: usize = 64;

/// The rows of a sparse table that are looked at to guess how many partners they have.
const SAMPLE: usize = 64;

/// Roughly the effort of a join, if that is more than `allowance`.
pub(super) fn price_above(allowance: u64, filler: &Filler<'_>, step: usize, tables: [&Table; 2]) -> Option<u64> {
    let (network, schedule) = (filler.network, filler.schedule);
    let all_pairs = tables[0].rows.len() as f64 * tables[1].rows.len() as f64;
    let nodes = || schedule.scopes[step].iter().filter(|&&field| network.field(field).kind.is_in_family()).count();
    let effort = match (filler.theory.nodes.is_empty(), schedule.is_linear) {
        (true, _) => 25.0,
        (_, true) => 60.0,
        // A truth table has a bit for each set of nodes.
        _ => 100.0 + (nodes() as f64).exp2() / 8.0,
    };
    if all_pairs * effort <= allowance as f64 {
        return None;
    }
    let values = schedule.scopes[step].iter().filter(|&&field| network.field(field).kind.is_value());
    let shared = values.filter(|&&field| schedule.mask(field) & tables[0].bits & tables[1].bits != 0);
    let price = match tables.map(|table| &table.rows) {
        [Rows::Sparse(left), Rows::Sparse(right)] => {
            let mask = shared.fold(0, |mask, &field| mask | schedule.mask(field));
            let (mut sample, stride) = (FxHashMap::<Key, usize>::default(), left.rows.len().div_ceil(SAMPLE));
            for row in left.rows.iter().step_by(stride) {
                *sample.entry(row.key & mask).or_default() += stride;
            }
            effort * right.rows.iter().filter_map(|row| sample.get(&(row.key & mask))).sum::<usize>() as f64
        }
        _ => 3.0 * all_pairs / f64::from(shared.map(|&field| network.field(field).weight).sum::<f32>()).exp2(),
    };
    Some(price as u64).filter(|&price| price > allowance)
}

pub(super) fn join(
    filler: &Filler<'_>,
    step: usize,
    transition: &Transition,
    tables: [Table; 2],
    is_plain: bool,
) -> Result<(Rows, Links), Stop> {
    let places = filler.schedule.tree.children(step).expect("a join has children");
    let algebra = Algebra::new(filler, step, Some(places))?;
    let is_large = !is_plain && tables.iter().any(|table| table.rows.len() >= filler.tunables.fewest_dense_rows);
    let mut nogoods = if is_large { nogoods_within(filler, step) } else { Vec::new() };
    let is_inside = |table: &Table, mask: Key| mask & !table.bits == 0;
    if is_large && matches!(algebra, Algebra::Tight) {
        let new = nogoods.iter().filter(|nogood| !tables.iter().any(|table| is_inside(table, nogood.0)));
        let passing: f64 = new.map(|nogood| 1.0 - (-f64::from(nogood.0.count_ones())).exp2()).product();
        if let Some(plan) = plan_dense(filler, step, transition, &tables, passing) {
            return run_dense(filler, plan, tables, passing, places);
        }
    }
    nogoods.retain(|nogood| !tables.iter().any(|t| matches!(t.rows, Rows::Sparse(_)) && is_inside(t, nogood.0)));
    let operand = |Table { rows, bits, lease, .. }, place: usize| match rows {
        Rows::Dense(dense) => {
            let lease = filler.budget.memory.reserve(2 * size_of::<Row>() * dense.present_rows())?;
            let table = dense.to_sparse();
            filler.keep_costs(place, dense.costs).map(|()| Operand { table, bits, _lease: Some(lease) })
        }
        Rows::Sparse(table) => Ok(Operand { table, bits, _lease: lease }),
    };
    let [left, right] = tables;
    let operands = [operand(left, places[0])?, operand(right, places[1])?];
    sparse::join(filler, transition, &algebra, &nogoods, operands).map(|(table, links)| (Rows::Sparse(table), links))
}

/// The clauses whose variables are all in the step. Applying a clause twice changes nothing.
fn nogoods_within(filler: &Filler<'_>, step: usize) -> Vec<(Key, Key)> {
    let (network, scope) = (filler.network, &filler.schedule.scopes[step]);
    let clauses = filler.schedule.clauses_by_field(network);
    let factors = scope.iter().flat_map(|field| clauses[field.index()].iter().take(MOST_EARLY_CLAUSES));
    let inside =
        factors.filter(|&&factor| network.scopes[factor as usize].iter().all(|f| scope.binary_search(f).is_ok()));
    inside.filter_map(|&factor| filler.nogood(network.factors[factor as usize])).collect()
}

/// A dense join, if enough of its links would join rows that exist. `passing` is the share that new clauses let through.
fn plan_dense(
    filler: &Filler<'_>,
    step: usize,
    transition: &Transition,
    tables: &[Table; 2],
    passing: f64,
) -> Option<Plan> {
    let blank = dense::blank_axes(filler, step);
    let (mut density, advantages) = (passing, filler.tunables.dense_advantage);
    let mut axes = |table: &Table| {
        let (axes, rows) = match &table.rows {
            Rows::Dense(dense) => (dense.axes_in(&blank), dense.expected_rows),
            Rows::Sparse(sparse) => {
                let rows = sparse.rows.len() as f64;
                (dense::sparse_axes(&sparse.rows, table.bits, &blank, (rows * advantages[1]).min(4e9))?, rows)
            }
        };
        density *= rows / dense::size(&axes);
        Some(axes)
    };
    let sides = [axes(&tables[0])?, axes(&tables[1])?];
    if sides[0].iter().zip(&sides[1]).any(|(a, b)| a.len() * b.len() > MOST_PAIRS_OF_STATES) {
        return None;
    }
    let shared = tables[0].bits & tables[1].bits & transition.values;
    let plan = Plan::new(sides, transition, shared);
    let links = plan.link_count();
    let plan =
        if filler.has_prices() { plan } else { plan.with_zeta(transition, shared, filler.tunables.least_zeta_gain) };
    let pays = density * links * advantages[usize::from(links * density > HUGE_JOIN)] >= plan.least_links();
    (pays && links > 0.0).then_some(plan)
}

fn run_dense(
    filler: &Filler<'_>,
    plan: Plan,
    tables: [Table; 2],
    mut unfiltered: f64,
    places: [usize; 2],
) -> Result<(Rows, Links), Stop> {
    let (mut costs, mut leases) = ([Vec::new(), Vec::new()], [None, None]);
    for (side, table) in tables.into_iter().enumerate() {
        leases[side] = table.lease;
        costs[side] = match table.rows {
            Rows::Dense(dense) => {
                unfiltered *= dense.unfiltered;
                dense.costs
            }
            Rows::Sparse(sparse) => {
                filler.budget.spend(0, (dense::size(plan.side(side)) * (16.0 + filler.row_bytes())) as usize)?;
                dense::spread(&sparse, plan.side(side), &mut lock(&filler.slots[places[side]]).gate)
            }
        };
    }
    let (dense, links) = plan.run(filler, [&costs[0], &costs[1]], unfiltered)?;
    drop(leases);
    places.into_iter().zip(costs).try_for_each(|(place, costs)| filler.keep_costs(place, costs))?;
    Ok((Rows::Dense(dense.into()), links))
}
