//! Turns an elimination order into a tree of leaves and pairwise joins (bucket elimination; Dechter, 1999).
//!
//! This is a nice decomposition with its runs fused: a leaf introduces fields together with the factors on them, and each
//! step removes the fields whose factors have all been joined.

use smallvec::SmallVec;

use super::{Field, FieldId, FieldKind, Network};
use crate::core::budget::Stop;
use crate::core::lists::Lists;

/// Factors share a leaf while it has at most two to this power states.
const LEAF_WEIGHT: f32 = 6.5;
/// No row can describe more fields than this.
const MOST_FIELDS: usize = 128 + 24;
/// Up to this many tables in a bucket, all pairs are compared to find the next join.
const MOST_COMPARED: usize = 8;

/// Fields in ascending order, each with the number of its factors that have been joined.
type Fields = Vec<(FieldId, u32)>;

/// Steps in an order that has children before parents. The last one is the root.
#[derive(Clone, Default)]
pub(crate) struct Steps {
    pub children: Vec<Option<[u32; 2]>>,
    /// The factors of each leaf.
    pub factors: Lists<u32>,
    pub fields: Lists<(FieldId, u32)>,
    /// For each field, the number of its factors.
    pub totals: Vec<u32>,
}

pub(super) struct Builder<'a> {
    network: &'a Network,
    pub steps: Steps,
    scratch: Fields,
}

/// `order` lists every vertex once. The network must have a factor.
pub(super) fn eliminate(network: &Network, order: &[u32]) -> Result<Steps, Stop> {
    let mut ranks = vec![0u32; order.len()];
    for (&vertex, rank) in order.iter().zip(0..) {
        ranks[vertex as usize] = rank;
    }
    let mut totals = vec![0; network.fields.len()];
    for field in network.scopes.items() {
        totals[field.index()] += 1;
    }
    let rank = |field: FieldId| ranks[network.field(field).vertex as usize] as usize;
    let first_ranks = network.scopes.iter().map(|scope| scope.iter().map(|&field| rank(field)).min().unwrap_or(0));
    let factors = Lists::grouped(ranks.len() + 1, first_ranks.zip(0..));
    let mut builder = Builder::new(network, Steps { totals, ..Steps::default() });
    // The steps that wait in each bucket, as linked lists. The extra bucket takes those with no field left.
    let (mut newest, mut older) = (vec![None; ranks.len() + 1], Vec::<Option<u32>>::new());
    let mut waiting = Vec::new();
    for bucket in 0..=ranks.len() {
        waiting.extend(std::iter::successors(newest[bucket], |&step| older[step as usize]));
        builder.add_leaves(&factors[bucket], &mut waiting)?;
        builder.join_all(&mut waiting)?;
        if let Some(step) = waiting.pop() {
            let next = builder.steps.open(step).map(|(field, _)| rank(field)).min().unwrap_or(ranks.len());
            older.resize(step as usize + 1, None);
            older[step as usize] = newest[next].replace(step);
        }
    }
    Ok(builder.steps)
}

impl Steps {
    /// The fields that a step passes on to its parent.
    pub fn open(&self, step: u32) -> impl Iterator<Item = (FieldId, u32)> + Clone {
        self.fields[step as usize].iter().copied().filter(|&(field, seen)| seen < self.totals[field.index()])
    }

    /// The binary logarithm of the links of a step, if every combination of states occurs.
    pub fn weight(&self, network: &Network, step: usize) -> f32 {
        let has =
            |child: u32, field: FieldId| self.fields[child as usize].binary_search_by_key(&field, |own| own.0).is_ok();
        let is_shared =
            |field| self.children[step].is_some_and(|children| children.iter().all(|&child| has(child, field)));
        let weight = |&(id, _): &(FieldId, u32)| match network.field(id) {
            // In a leaf, a counter's state follows from the values.
            Field { kind: FieldKind::Counter(_), .. } if self.children[step].is_none() => 0.0,
            Field { weight, surcharge, .. } if surcharge > 0.0 && is_shared(id) => weight + surcharge,
            Field { weight, .. } => weight,
        };
        self.fields[step].iter().map(weight).sum()
    }

    pub fn links(&self, network: &Network) -> f64 {
        (0..self.children.len()).map(|step| f64::from(self.weight(network, step)).exp2()).sum()
    }

    /// Without the steps that do not lead to the root.
    pub fn used(&self) -> Self {
        let mut numbers = vec![None; self.children.len()];
        numbers[self.children.len() - 1] = Some(0);
        for (step, children) in self.children.iter().enumerate().rev() {
            for &child in children.iter().flatten() {
                numbers[child as usize] = numbers[child as usize].or(numbers[step]);
            }
        }
        let mut used = Self { totals: self.totals.clone(), ..Self::default() };
        for step in 0..numbers.len() {
            let Some(number) = &mut numbers[step] else { continue };
            *number = used.children.len() as u32;
            used.children
                .push(self.children[step].map(|children| children.map(|child| numbers[child as usize].unwrap_or(0))));
            used.factors.push_slice(&self.factors[step]);
            used.fields.push_slice(&self.fields[step]);
        }
        used
    }
}

impl<'a> Builder<'a> {
    pub fn new(network: &'a Network, steps: Steps) -> Self {
        Self { network, steps, scratch: Fields::new() }
    }

    fn add(&mut self, children: Option<[u32; 2]>, factors: &[u32], fields: &Fields) -> Result<u32, Stop> {
        if fields.len() > MOST_FIELDS {
            return Err(Stop::Width);
        }
        self.steps.children.push(children);
        self.steps.factors.push_slice(factors);
        self.steps.fields.push_slice(fields);
        Ok(self.steps.children.len() as u32 - 1)
    }

    fn add_leaves(&mut self, factors: &[u32], waiting: &mut Vec<u32>) -> Result<(), Stop> {
        let network = self.network;
        // A counter's state follows from the values, so it adds no rows to a leaf.
        let weight = |field: FieldId| match network.field(field) {
            Field { kind: FieldKind::Counter(_), .. } => 0.1,
            Field { weight, .. } => weight,
        };
        let mut sorted = SmallVec::<[u32; 16]>::new();
        let factors = if factors.len() <= 2 {
            factors
        } else {
            sorted.extend_from_slice(factors);
            sorted.sort_unstable_by_key(|&factor| (&network.scopes[factor as usize], factor));
            &sorted
        };
        let (mut first, mut fields) = (0, std::mem::take(&mut self.scratch));
        fields.clear();
        for (position, &factor) in factors.iter().enumerate() {
            let own = &network.scopes[factor as usize];
            if own.len() > MOST_FIELDS {
                return Err(Stop::Width);
            }
            let new = own.iter().copied().filter(|&field| fields.iter().all(|known| known.0 != field));
            let (new_count, new_weight) = new.fold((0, 0.0), |(count, sum), field| (count + 1, sum + weight(field)));
            let is_nested = new_count == 0 || fields.len() + new_count == own.len();
            if !is_nested && new_weight + fields.iter().map(|known| weight(known.0)).sum::<f32>() > LEAF_WEIGHT {
                waiting.push(self.add(None, &factors[first..position], &fields)?);
                first = position;
                fields.clear();
            }
            for &field in own {
                count_in(&mut fields, field, 1);
            }
        }
        if first < factors.len() {
            waiting.push(self.add(None, &factors[first..], &fields)?);
        }
        self.scratch = fields;
        Ok(())
    }

    /// Makes `fields` those that two steps pass on.
    fn unite(&self, a: u32, b: u32, fields: &mut Fields) {
        fields.clear();
        for entry in self.steps.open(a) {
            fields.push(entry);
        }
        for (field, seen) in self.steps.open(b) {
            count_in(fields, field, seen);
        }
    }

    pub fn join(&mut self, a: u32, b: u32) -> Result<u32, Stop> {
        let mut fields = std::mem::take(&mut self.scratch);
        self.unite(a, b, &mut fields);
        let step = self.add(Some([a, b]), &[], &fields);
        self.scratch = fields;
        step
    }

    /// Leaves one step in `waiting`, or none.
    fn join_all(&mut self, waiting: &mut Vec<u32>) -> Result<(), Stop> {
        while waiting.len() > MOST_COMPARED {
            self.join_in_pairs(waiting)?;
        }
        while waiting.len() > 1 {
            let (a, b) = if waiting.len() == 2 { (0, 1) } else { self.lightest_pair(waiting) };
            waiting[a] = self.join(waiting[a], waiting[b])?;
            waiting.remove(b);
        }
        Ok(())
    }

    fn lightest_pair(&mut self, waiting: &[u32]) -> (usize, usize) {
        let (mut fields, mut best) = (std::mem::take(&mut self.scratch), (f32::INFINITY, (0, 1)));
        for (a, b) in (1..waiting.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            self.unite(waiting[a], waiting[b], &mut fields);
            let weight: f32 = fields.iter().map(|&(field, _)| self.network.field(field).weight).sum();
            best = if weight < best.0 { (weight, (a, b)) } else { best };
        }
        self.scratch = fields;
        best.1
    }

    /// One round of a balanced tree, so that the counts around a hub are multiplied at like lengths.
    fn join_in_pairs(&mut self, waiting: &mut Vec<u32>) -> Result<(), Stop> {
        let fields = |step: u32| self.steps.open(step).map(|(field, _)| field);
        waiting.sort_by(|&a, &b| fields(a).cmp(fields(b)));
        let is_twin: Vec<bool> = waiting.windows(2).map(|pair| fields(pair[0]).eq(fields(pair[1]))).collect();
        let has_twins = is_twin.contains(&true);
        let (steps, mut position) = (std::mem::take(waiting), 0);
        while position < steps.len() {
            let pairs_up = is_twin.get(position).is_some_and(|&is_twin| is_twin || !has_twins);
            waiting.push(if pairs_up { self.join(steps[position], steps[position + 1])? } else { steps[position] });
            position += 1 + usize::from(pairs_up);
        }
        Ok(())
    }
}

fn count_in(fields: &mut Fields, field: FieldId, factors: u32) {
    let place = fields.partition_point(|known| known.0 < field);
    match fields.get_mut(place) {
        Some(known) if known.0 == field => known.1 += factors,
        _ => fields.insert(place, (field, factors)),
    }
}
