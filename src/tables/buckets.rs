//! Turns an elimination order into a tree of leaves and pairwise joins (bucket elimination; Dechter, 1999).
//!
//! This is a nice decomposition with its runs fused: a leaf introduces fields together with the pieces on them, and each
//! step removes the fields whose pieces have all been joined.

use smallvec::SmallVec;

use super::Stop;
use crate::lists::Lists;
use crate::structure::{FieldId, FieldKind, Network};

/// Pieces share a leaf while it has at most two to this power states.
const LEAF_WEIGHT: f32 = 6.5;
/// No row can describe more fields than this.
const MOST_FIELDS: usize = 128 + 24;
/// Up to this many tables in a bucket, all pairs are compared to find the next join.
const MOST_COMPARED: usize = 8;

/// Fields in ascending order, each with the number of its pieces that have been joined.
type Fields = SmallVec<[(FieldId, u32); 16]>;

/// Steps in an order that has children before parents. The last one is the root.
#[derive(Default)]
pub(super) struct Steps {
    pub children: Vec<Option<[u32; 2]>>,
    /// The pieces of each leaf.
    pub pieces: Lists<u32>,
    pub fields: Lists<(FieldId, u32)>,
    /// For each field, the number of its pieces.
    pub totals: Vec<u32>,
}

struct Builder<'a> {
    network: &'a Network,
    steps: Steps,
}

/// `ranks` has the place of each vertex in the elimination order. The network must have a piece.
pub(super) fn eliminate(network: &Network, ranks: &[u32]) -> Result<Steps, Stop> {
    let mut totals = vec![0; network.fields.len()];
    network.scopes.items().iter().for_each(|field| totals[field.index()] += 1);
    let rank = |field: FieldId| ranks[network.field(field).vertex as usize] as usize;
    let first_ranks = network.scopes.iter().map(|scope| scope.iter().map(|&field| rank(field)).min().unwrap_or(0));
    let pieces = Lists::grouped(ranks.len() + 1, first_ranks.zip(0..));
    let mut builder = Builder { network, steps: Steps { totals, ..Steps::default() } };
    // The steps that wait in each bucket, as linked lists. The extra bucket takes those with no field left.
    let (mut newest, mut older) = (vec![None; ranks.len() + 1], Vec::<Option<u32>>::new());
    let mut waiting = Vec::new();
    for bucket in 0..=ranks.len() {
        waiting.extend(std::iter::successors(newest[bucket], |&step| older[step as usize]));
        builder.add_leaves(&pieces[bucket], &mut waiting)?;
        builder.join_all(&mut waiting)?;
        if let Some(step) = waiting.pop() {
            let next = builder.open(step).map(|(field, _)| rank(field)).min().unwrap_or(ranks.len());
            older.resize(step as usize + 1, None);
            older[step as usize] = newest[next].replace(step);
        }
    }
    Ok(builder.steps)
}

impl Builder<'_> {
    /// The fields that a step passes on to its parent.
    fn open(&self, step: u32) -> impl Iterator<Item = (FieldId, u32)> + Clone {
        self.steps.fields[step as usize]
            .iter()
            .copied()
            .filter(|&(field, seen)| seen < self.steps.totals[field.index()])
    }

    fn add(&mut self, children: Option<[u32; 2]>, pieces: &[u32], fields: &Fields) -> Result<u32, Stop> {
        if fields.len() > MOST_FIELDS {
            return Err(Stop::Width);
        }
        self.steps.children.push(children);
        self.steps.pieces.push(pieces.iter().copied());
        self.steps.fields.push(fields.iter().copied());
        Ok(self.steps.children.len() as u32 - 1)
    }

    fn add_leaves(&mut self, pieces: &[u32], waiting: &mut Vec<u32>) -> Result<(), Stop> {
        let network = self.network;
        // A counter's state follows from the values, so it adds no rows to a leaf.
        let weight = |fields: &Fields| -> f32 {
            let fields = fields.iter().map(|&(field, _)| network.field(field));
            fields.map(|field| if matches!(field.kind, FieldKind::Counter(_)) { 0.1 } else { field.weight }).sum()
        };
        let mut pieces = SmallVec::<[u32; 16]>::from_slice(pieces);
        pieces.sort_unstable_by_key(|&piece| (&network.scopes[piece as usize], piece));
        let (mut first, mut fields) = (0, Fields::new());
        for (position, &piece) in pieces.iter().enumerate() {
            let own = network.scopes[piece as usize].iter().map(|&field| (field, 1));
            let together = union(fields.iter().copied(), own.clone());
            if position > first && together.len() > fields.len().max(own.len()) && weight(&together) > LEAF_WEIGHT {
                waiting.push(self.add(None, &pieces[first..position], &fields)?);
                (first, fields) = (position, own.collect());
            } else {
                fields = together;
            }
        }
        if first < pieces.len() {
            waiting.push(self.add(None, &pieces[first..], &fields)?);
        }
        Ok(())
    }

    fn join(&mut self, a: u32, b: u32) -> Result<u32, Stop> {
        self.add(Some([a, b]), &[], &union(self.open(a), self.open(b)))
    }

    /// Leaves one step in `waiting`, or none.
    fn join_all(&mut self, waiting: &mut Vec<u32>) -> Result<(), Stop> {
        while waiting.len() > MOST_COMPARED {
            self.join_in_pairs(waiting)?;
        }
        while waiting.len() > 1 {
            let weight = |&(a, b): &(usize, usize)| -> f32 {
                let fields = union(self.open(waiting[a]), self.open(waiting[b]));
                fields.iter().map(|&(field, _)| self.network.field(field).weight).sum()
            };
            let pairs = (1..waiting.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
            let weighed = pairs.map(|pair| (if waiting.len() > 2 { weight(&pair) } else { 0.0 }, pair));
            let (_, (a, b)) = weighed.min_by(|x, y| x.0.total_cmp(&y.0)).unwrap_or((0.0, (0, 1)));
            waiting[a] = self.join(waiting[a], waiting[b])?;
            waiting.remove(b);
        }
        Ok(())
    }

    /// One round of a balanced tree, so that the counts around a hub are multiplied at like lengths.
    fn join_in_pairs(&mut self, waiting: &mut Vec<u32>) -> Result<(), Stop> {
        let fields = |step: u32| self.open(step).map(|(field, _)| field);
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

fn union(a: impl Iterator<Item = (FieldId, u32)>, b: impl Iterator<Item = (FieldId, u32)>) -> Fields {
    let (mut fields, mut b) = (Fields::new(), b.peekable());
    for (field, seen) in a {
        while let Some(earlier) = b.next_if(|other| other.0 < field) {
            fields.push(earlier);
        }
        fields.push((field, seen + b.next_if(|other| other.0 == field).map_or(0, |other| other.1)));
    }
    fields.extend(b);
    fields
}
