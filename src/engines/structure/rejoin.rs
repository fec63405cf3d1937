//! Rearranges the heavy joins of a tree by what they really cost.
//!
//! A decomposition charges a bag the product of its vertices' states. But where both sides of a join have a rule state or
//! a node, each state of the one meets each of the other, so the order of the joins matters far more than the bags show.

use std::collections::BinaryHeap;
use std::sync::Arc;

use decompositions::Joins;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::buckets::{Builder, Steps};
use super::{FieldId, Network};
use crate::core::budget::Stop;
use crate::core::settings::Settings;

/// A table on so few vertices is as good as a leaf, unless heavier ones went into it.
const FEW_VERTICES: usize = 2;

/// The effort for each column and each table below which annealing does not get far.
const LEAST_EFFORT: u64 = 40;

/// With more effort than this, more attempts find more than longer ones.
const LONG_ATTEMPT: u64 = 320_000_000;

/// The cheapest of the first of `starts` and of what attempts from both find.
pub(super) fn rejoined(network: &Network, starts: [Arc<Steps>; 2], effort: u64, settings: &Settings) -> Arc<Steps> {
    let (lanes, round) = (if effort > LONG_ATTEMPT { 4 } else { 2 }, u64::from((effort + 1).ilog2() % 2 * 2));
    let attempt = |lane: u64| rejoin(network, &starts[lane as usize % 2], lane + round, effort / lanes, settings).ok();
    let found: Vec<Steps> = (0..lanes).into_par_iter().filter_map(attempt).collect();
    let cheaper =
        |best: Arc<Steps>, own: Steps| if own.links(network) <= best.links(network) { own.into() } else { best };
    found.into_iter().fold(starts[0].clone(), cheaper)
}

/// Attempts with other numbers go other ways.
fn rejoin(network: &Network, steps: &Steps, attempt: u64, effort: u64, settings: &Settings) -> Result<Steps, Stop> {
    let mut heaviest = vec![0.0f32; steps.children.len()];
    for (step, children) in steps.children.iter().enumerate() {
        let below = children.iter().flatten().map(|&child| heaviest[child as usize]);
        heaviest[step] = below.fold(steps.weight(network, step), f32::max);
    }
    let is_plain = |step: u32| {
        let mut vertices: Vec<u32> = steps.open(step).map(|(field, _)| network.field(field).vertex).collect();
        vertices.sort_unstable();
        vertices.dedup();
        vertices.len() <= FEW_VERTICES && heaviest[step as usize] < heaviest[heaviest.len() - 1] / 2.0
    };
    // The window grows from the root towards the heaviest joins, by the fields that they remove.
    let most_fields = ((effort / LEAST_EFFORT).isqrt() as usize).clamp(64, Joins::MOST_COLUMNS);
    let (mut queue, mut fields) = (BinaryHeap::from([(0, steps.children.len() as u32 - 1)]), 0);
    let (mut leaves, mut inner) = (Vec::new(), Vec::new());
    while let Some((_, step)) = queue.pop() {
        let removed = steps.fields[step as usize].len() - steps.open(step).count();
        match steps.children[step as usize].filter(|_| fields + removed <= most_fields && !is_plain(step)) {
            Some(children) => {
                fields += removed;
                inner.push((step, children));
                queue.extend(children.map(|child| (heaviest[child as usize].to_bits(), child)));
            }
            None => leaves.push(step),
        }
    }
    inner.reverse();
    let all = leaves.iter().copied().chain(inner.iter().map(|join| join.0));
    let numbers: FxHashMap<u32, u32> = all.zip(0..).collect();
    let pairs = inner.iter().map(|(_, children)| children.map(|child| numbers[&child])).collect();
    let joins = Joins { pairs, ..columns(network, steps, &leaves) };
    let seed = settings.seed.wrapping_add(effort).wrapping_add(attempt);
    let pairs = joins.anneal(attempt, effort, seed, &|| settings.control.is_cancelled());
    let mut builder = Builder::new(network, steps.clone());
    for [left, right] in pairs {
        leaves.push(builder.join(leaves[left as usize], leaves[right as usize])?);
    }
    Ok(builder.steps.used())
}

/// Fields that the same tables have are one column.
fn columns(network: &Network, steps: &Steps, leaves: &[u32]) -> Joins {
    let mut entries: Vec<(FieldId, u32)> = leaves
        .iter()
        .zip(0..)
        .flat_map(|(&step, table)| steps.open(step).map(move |(field, _)| (field, table)))
        .collect();
    entries.sort_unstable();
    let (mut joins, mut known) =
        (Joins { tables: vec![Vec::new(); leaves.len()], ..Joins::default() }, FxHashMap::default());
    for own in entries.chunk_by(|a, b| a.0 == b.0) {
        let column = *known.entry(own.iter().map(|entry| entry.1).collect::<Vec<_>>()).or_insert_with(|| {
            for &(_, table) in own {
                joins.tables[table as usize].push(joins.columns.len() as u32);
            }
            joins.columns.push([0.0; 2]);
            joins.columns.len() - 1
        });
        let (field, [weight, surcharge]) = (network.field(own[0].0), &mut joins.columns[column]);
        (*weight, *surcharge) = (*weight + field.weight, *surcharge + field.surcharge);
    }
    joins
}
