//! The steps that fill the tables, and where each field lives in a row.
//!
//! A field keeps its bits from the leaves that introduce it to the step that removes it, so no step moves any bits.

use std::sync::OnceLock;

use super::buckets::Steps;
use super::{Factor, FieldId, FieldKind, Network, Probe};
use crate::core::budget::Stop;
use crate::core::circuit::Tree;
use crate::core::lists::Lists;

/// The values and rule states of a row, each field at its slot.
pub(crate) type Key = u128;

/// For each weight, a number of steps.
pub(crate) type Histogram = Vec<u32>;

/// The most nodes in a matrix of reachability.
pub(crate) const REACH_SLOTS: usize = 15;

pub(crate) struct Schedule {
    pub tree: Tree,
    /// For each step, the binary logarithm of its links if every combination of states occurs.
    step_weights: Vec<u8>,
    pub weights: Histogram,
    /// For each step, the fields that it works on, sorted.
    pub scopes: Lists<FieldId>,
    /// For each leaf, its factors.
    pub factors: Lists<u32>,
    /// For each field, the step that removes it.
    pub removals: Vec<u32>,
    /// For each field, the one leaf that pays for and names its variables.
    pub homes: Vec<u32>,
    /// For each field, its lowest bit in a key, or its place in a matrix of reachability.
    pub slots: Vec<u8>,
    /// For each field, its number of bits in a key.
    widths: Vec<u8>,
    /// For each vertex, the last step that has one of its fields.
    pub ranks: Vec<u32>,
    /// Whether matrices of reachability can describe every family.
    pub is_linear: bool,
    /// For each field, the clauses of whose fields it is removed first. Only large tables ask for them.
    clauses: OnceLock<Lists<u32>>,
    uses: OnceLock<Lists<(u32, u32)>>,
}

impl Schedule {
    pub fn new(network: &Network, steps: &Steps) -> Result<Self, Stop> {
        let weights: Vec<u8> =
            (0..steps.children.len()).map(|step| steps.weight(network, step).round() as u8).collect();
        let mut histogram = vec![0; weights.iter().max().map_or(0, |&most| usize::from(most) + 1)];
        for &weight in &weights {
            histogram[usize::from(weight)] += 1;
        }
        let own_work: Vec<f64> = weights.iter().map(|&weight| (1u64 << weight.min(60)) as f64 + 16.0).collect();
        let post_order = post_order(&steps.children, &own_work);
        let mut schedule = Self {
            tree: Tree::new(post_order.iter().map(|&step| (steps.children[step].is_none(), own_work[step]))),
            step_weights: post_order.iter().map(|&step| weights[step]).collect(),
            weights: histogram,
            scopes: Lists::with_capacity(post_order.len(), steps.fields.items().len()),
            factors: Lists::with_capacity(post_order.len(), network.factors.len()),
            removals: vec![0; network.fields.len()],
            homes: vec![0; network.fields.len()],
            slots: vec![0; network.fields.len()],
            widths: (0..network.fields.len() as u32).map(|field| network.bits(FieldId(field)) as u8).collect(),
            ranks: vec![0; network.vertex_count],
            is_linear: network.checks.iter().all(is_implication)
                && !network.fields.iter().any(|f| matches!(f.kind, FieldKind::Escape)),
            clauses: OnceLock::new(),
            uses: OnceLock::new(),
        };
        let mut newest_leaves = vec![0; network.fields.len()];
        for (&step, position) in post_order.iter().zip(0..) {
            schedule.scopes.push(steps.fields[step].iter().map(|&(field, _)| field));
            schedule.factors.push_slice(&steps.factors[step]);
            for &(field, _) in &steps.fields[step] {
                schedule.removals[field.index()] = position;
                schedule.ranks[network.field(field).vertex as usize] = position;
                if steps.children[step].is_none() && step >= newest_leaves[field.index()] {
                    (newest_leaves[field.index()], schedule.homes[field.index()]) = (step, position);
                }
            }
        }
        (0..post_order.len()).rev().try_for_each(|step| schedule.place_fields(network, step))?;
        Ok(schedule)
    }

    pub fn weight(&self, step: usize) -> usize {
        self.step_weights[step].into()
    }

    pub fn removes(&self, step: usize, field: FieldId) -> bool {
        self.removals[field.index()] as usize == step
    }

    /// Whether `field` is removed at `step` or below it.
    pub fn has_removed(&self, step: usize, field: FieldId) -> bool {
        (step + 1 - self.tree.size(step)..=step).contains(&(self.removals[field.index()] as usize))
    }

    /// The bits of a field in a key.
    pub fn mask(&self, field: FieldId) -> Key {
        Key::from((1u64 << self.widths[field.index()]) - 1) << self.slots[field.index()]
    }

    pub fn clauses_by_field(&self, network: &Network) -> &Lists<u32> {
        self.clauses.get_or_init(|| {
            let first = |factor: usize| network.scopes[factor].iter().min_by_key(|field| self.removals[field.index()]);
            let clauses =
                (0..network.factors.len()).filter(|&factor| matches!(network.factors[factor], Factor::Clause(_)));
            Lists::grouped(
                network.fields.len(),
                clauses.filter_map(|factor| Some((first(factor)?.index(), factor as u32))),
            )
        })
    }

    /// For each field, the leaves and the factors that have it.
    pub fn uses(&self, network: &Network) -> &Lists<(u32, u32)> {
        self.uses.get_or_init(|| {
            let all =
                self.factors.iter().zip(0..).flat_map(|(own, leaf)| own.iter().map(move |&factor| (leaf, factor)));
            let uses = all.flat_map(|own| network.scopes[own.1 as usize].iter().map(move |field| (field.index(), own)));
            Lists::grouped(network.fields.len(), uses)
        })
    }

    /// Colours from the root: the fields that `step` removes get the first places that its other fields leave free.
    fn place_fields(&mut self, network: &Network, step: usize) -> Result<(), Stop> {
        let is_node = |field: FieldId| network.field(field).kind.is_in_family();
        let (mut bits, mut nodes): (Key, u128) = (0, 0);
        for &field in &self.scopes[step] {
            if !self.removes(step, field) {
                bits |= self.mask(field);
                nodes |= u128::from(is_node(field)) << self.slots[field.index()];
            }
        }
        for &field in self.scopes[step].iter().filter(|field| self.removals[field.index()] as usize == step) {
            let (used, width) = if is_node(field) { (&mut nodes, 1) } else { (&mut bits, network.bits(field)) };
            let (run, mut slot) = (Key::from((1u64 << width) - 1), used.trailing_ones());
            while slot + width <= Key::BITS && *used & run << slot != 0 {
                slot += 1;
            }
            if slot + width > Key::BITS {
                return Err(Stop::Width);
            }
            *used |= run << slot;
            self.slots[field.index()] = slot as u8;
            self.is_linear &= !is_node(field) || (slot as usize) < REACH_SLOTS;
        }
        Ok(())
    }
}

/// Whether a check says no more than "if this node is in the set, so is that one".
fn is_implication(probes: &[Probe]) -> bool {
    let inside = probes.iter().filter(|probe| matches!(probe, Probe::Inside(_) | Probe::Lost(_))).count();
    let outside = probes.iter().filter(|probe| matches!(probe, Probe::Outside(_) | Probe::Kept(_))).count();
    inside <= 1 && outside <= 1
}

/// The heavier child comes first, so that few tables wait while the largest ones are filled.
fn post_order(children: &[Option<[u32; 2]>], own_work: &[f64]) -> Vec<usize> {
    let mut work = own_work.to_vec();
    for (step, children) in children.iter().enumerate() {
        work[step] += children.iter().flatten().map(|&child| work[child as usize]).sum::<f64>();
    }
    let (mut order, mut pending) = (Vec::with_capacity(children.len()), vec![children.len() - 1]);
    while let Some(step) = pending.pop() {
        order.push(step);
        if let Some([a, b]) = children[step].map(|children| children.map(|child| child as usize)) {
            pending.extend(if work[a] >= work[b] { [a, b] } else { [b, a] });
        }
    }
    order.reverse();
    order
}
