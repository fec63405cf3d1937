//! Drops the rows whose cost, with a bound on what the rest must cost, is more than that of a known model.
//!
//! The bound is linear in the values of a row. Everything is rounded in the row's favour, so ties stay.

use super::{Filler, Key, Rows};
use crate::core::circuit::Links;
use crate::core::lists::Lists;
use crate::core::theory::Var;
use crate::engines::cutoff::Cutoff;

/// Bounds are kept to this many binary places of a price.
const PLACES: u32 = 16;
/// More than any row costs. Those of all bits of a key can be added up.
const LARGEST: i128 = 1 << 50;

/// `rows` and `links` are those of the join at `step`.
pub(super) fn prune(filler: &Filler<'_>, cutoff: &Cutoff, step: usize, rows: &mut Rows, links: &mut Links) {
    let (Filler { network, schedule, .. }, Cutoff { limit, duals }) = (filler, cutoff);
    if (rows.len() as u64).saturating_mul(filler.tunables.pruning_effort) < duals.effort() as u64 {
        return;
    }
    let field = |var: Var| network.field_of(var.positive());
    let below = step + 1 - schedule.tree.size(step)..=step;
    let is_paid = |var| below.contains(&(schedule.homes[field(var).index()] as usize));
    let (constant, shares) = duals.of_rest(is_paid, |var| schedule.has_removed(step, field(var)));

    // The lower priorities together cost less than the price of one step.
    let unit = (filler.prices.iter().map(|&price| i128::from(price)).sum::<i128>() + 1) / (i128::from(duals.total) + 1);
    let priced = |parts: i128| ((parts * unit) << PLACES).div_euclid(duals.scale.into());
    let room = priced(i128::from(*limit) * i128::from(duals.scale) - i128::from(constant)) + ((unit - 1) << PLACES);
    if room >= LARGEST {
        return;
    }
    let staying = schedule.scopes[step].iter().filter(|&&field| !schedule.removes(step, field));
    let lits = staying.flat_map(|&field| network.vars_of(field)).flat_map(|var| [var.with(true), var.with(false)]);
    let shares: Vec<((Key, Key), i64)> = (lits.filter(|lit| shares[lit.index()] > 0))
        .map(|lit| (filler.pattern([lit].into_iter()), priced(shares[lit.index()].into()).min(LARGEST) as i64))
        .collect();
    // What the values on some bits of a key add to the bound.
    let share = |bits: Key, key: Key| -> i64 {
        shares.iter().filter(|((bit, value), _)| bits & bit != 0 && key & bit == *value).map(|share| share.1).sum()
    };
    let room = room.max(-1) as i64;
    let is_dear = |cost: u32, share: i64| (i64::from(cost) << PLACES) + share > room;
    match rows {
        Rows::Dense(table) => table.drop_rows(share, is_dear),
        Rows::Sparse(table) => {
            table.rows.retain(|row| !is_dear(row.cost, share(Key::MAX, row.key)));
            if table.rows.len() < links.rows() {
                let mut kept = Lists::default();
                for (row, number) in table.rows.iter_mut().zip(0..) {
                    kept.push(links.of(std::mem::replace(&mut row.number, number) as usize));
                }
                *links = Links::Listed(kept.into());
            }
        }
    }
}
