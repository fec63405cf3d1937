//! The decomposition as the page draws it.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::core::lists::Lists;
use crate::engines::structure::{FieldKind, TablePlan};

/// A page stays small and quick with this many bags, and this many vertices in all of them together.
const MOST_BAGS: usize = 30_000;
const MOST_MEMBERS: usize = 1_000_000;

/// A vertex without a name is described by this many of its neighbours.
const NEIGHBOURS: usize = 3;

/// The bags in an order that has parents first. The root is at the centre of the work.
#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Picture {
    /// The number of bags, with those that are left out.
    total: usize,
    /// The root is its own parent.
    parents: Vec<u32>,
    /// The binary logarithm of the rows of each bag's table, in tenths.
    weights: Vec<u32>,
    /// Indices into `labels`.
    bags: Vec<Vec<u32>>,
    /// Those of vertices without a name start with `#`.
    labels: Vec<String>,
}

impl Picture {
    /// `named` has the names of each vertex's atoms. Of a huge tree, the part that leads to the largest tables is kept.
    pub fn new(plan: &TablePlan, named: &Lists<&[u8]>) -> Self {
        let mut tree = plan.decomposition.clone();
        tree.centre(&plan.graph);
        let weight = |bag: &[u32]| (bag.iter().map(|&v| plan.graph.weight(v)).sum::<f32>() * 10.0).round() as u32;
        let weights: Vec<u32> = tree.bags().map(weight).collect();
        let edges = (0..tree.bag_count()).filter_map(|bag| Some((tree.parent(bag)?, bag)));
        let mut heaviest_below = weights.clone();
        for (parent, bag) in edges.clone() {
            heaviest_below[parent] = heaviest_below[parent].max(heaviest_below[bag]);
        }
        let children = Lists::grouped(tree.bag_count(), edges);

        let mut picture = Self { total: tree.bag_count(), ..Self::default() };
        let (kinds, mut numbers, mut members) = (kinds(plan), FxHashMap::default(), 0);
        let mut pending = BinaryHeap::from([(0, tree.bag_count() - 1, 0)]);
        while let Some((_, bag, parent)) =
            pending.pop().filter(|_| picture.bags.len() < MOST_BAGS && members < MOST_MEMBERS)
        {
            pending
                .extend(children[bag].iter().map(|&child| (heaviest_below[child], child, picture.bags.len() as u32)));
            let number = |&vertex: &u32| {
                *numbers.entry(vertex).or_insert_with(|| {
                    picture.labels.push(label(plan, named, vertex, kinds[vertex as usize]));
                    picture.labels.len() as u32 - 1
                })
            };
            picture.bags.push(tree.bag(bag).iter().map(number).collect());
            picture.parents.push(parent);
            picture.weights.push(weights[bag]);
            members += tree.bag(bag).len();
        }
        picture
    }
}

/// What each vertex stands for, by its first field.
fn kinds(plan: &TablePlan) -> Vec<&'static str> {
    let mut kinds = vec![""; plan.network.vertex_count];
    for field in plan.network.fields.iter().rev() {
        kinds[field.vertex as usize] = match field.kind {
            FieldKind::Counter(_) | FieldKind::Escape => "rule",
            FieldKind::Node(_) => "derivation",
            _ => "atom",
        };
    }
    kinds
}

fn label(plan: &TablePlan, named: &Lists<&[u8]>, vertex: u32, kind: &str) -> String {
    let spell = |names: &[&[u8]], separator: &[u8]| String::from_utf8_lossy(&names.join(separator)).into_owned();
    if !named[vertex as usize].is_empty() {
        return spell(&named[vertex as usize], b" ");
    }
    let neighbours = plan.graph.neighbours(vertex).iter().filter_map(|&other| named[other as usize].first());
    let mut neighbours: Vec<&[u8]> = neighbours.copied().take(NEIGHBOURS + 1).collect();
    if neighbours.is_empty() {
        return format!("#{kind} {}", vertex + 1);
    }
    if let Some(last) = neighbours.get_mut(NEIGHBOURS) {
        *last = b"...";
    }
    format!("#{kind} next to {}", spell(&neighbours, b", "))
}
