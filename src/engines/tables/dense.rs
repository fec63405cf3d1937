//! Dense tables, for tight parts where most combinations of the vertices' states exist.
//!
//! A row's number has a digit for the state of each vertex, so rows need no keys. The links of a join are the product of
//! each vertex's own few links, so they need no search and almost no memory.

use super::rows::{Row, Sparse};
use super::states::Transition;
use super::{Filler, Key, Stop};
use crate::core::circuit::{Digit, Gate, Link, Links, Product, Zeta};
use crate::core::theory::Lit;
use crate::core::value::{MinPlus, Semiring};

/// The cost of a row with no assignment.
pub(super) const ABSENT: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(super) struct Dense {
    /// From the lowest digit up. Vertices that are removed last come first, so that neighbouring rows stay neighbours.
    axes: Vec<Axis>,
    pub costs: Vec<u32>,
    /// The number of rows that are present, less the share that clauses on the table's own variables will rule out.
    pub expected_rows: f64,
    /// That share's complement.
    pub unfiltered: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Axis {
    vertex: u32,
    mask: Key,
    /// Sorted.
    states: Vec<Key>,
}

/// A dense join, before any row is touched.
pub(super) struct Plan {
    sides: [Vec<Axis>; 2],
    axes: Vec<Axis>,
    /// For each axis, its links in digits.
    links: Vec<Vec<Link>>,
    /// The same join in the basis of the zeta transform, and the bits whose basis that changes, if it is worth it.
    zeta: Option<(Box<Plan>, Key)>,
}

/// Counts the links of each row that join rows which exist, modulo 2^32.
struct Presence;

impl Semiring for Presence {
    type Value = u32;

    const SUBTRACTS: bool = true;

    fn zero(&self) -> u32 {
        0
    }

    fn single(&self, _: impl Iterator<Item = Lit>) -> u32 {
        1
    }

    fn add(&self, sum: &mut u32, term: &u32) {
        *sum = sum.wrapping_add(*term);
    }

    fn subtract(&self, difference: &mut u32, term: &u32) {
        *difference = difference.wrapping_sub(*term);
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut u32, a: &u32, b: &u32) {
        *sum = sum.wrapping_add(a.wrapping_mul(*b));
    }
}

/// The vertices of a step, without states.
pub(super) fn blank_axes(filler: &Filler<'_>, step: usize) -> Vec<Axis> {
    let (network, schedule) = (filler.network, filler.schedule);
    let axis = |&field| Axis { vertex: network.field(field).vertex, mask: schedule.mask(field), states: Vec::new() };
    let mut axes: Vec<Axis> = schedule.scopes[step].iter().map(axis).collect();
    axes.sort_by_key(|axis| (std::cmp::Reverse(schedule.ranks[axis.vertex as usize]), axis.vertex));
    axes.dedup_by(|later, first| {
        first.mask |= if later.vertex == first.vertex { later.mask } else { 0 };
        later.vertex == first.vertex
    });
    axes
}

/// The states that `rows` take on each axis, or `None` if there are more than `most` combinations of them.
pub(super) fn sparse_axes(rows: &[Row], bits: Key, blank: &[Axis], most: f64) -> Option<Vec<Axis>> {
    let mut axes = blank.to_vec();
    // A block stays in the cache for all axes.
    for block in rows.chunks(256) {
        for axis in &mut axes {
            let possible = 1usize << (axis.mask & bits).count_ones().min(31);
            for state in block.iter().map(|row| row.key & axis.mask) {
                if axis.states.len() == possible {
                    break;
                }
                let place = axis.place(state);
                if axis.states.get(place) != Some(&state) {
                    axis.states.insert(place, state);
                }
            }
        }
        if size(&axes) > most || axes.iter().any(|axis| axis.len() > 1 << 12) {
            return None;
        }
    }
    Some(axes)
}

pub(super) fn size(axes: &[Axis]) -> f64 {
    axes.iter().map(|axis| axis.states.len() as f64).product()
}

/// Renumbers the rows of a sparse table, and of its gate, by their digits. Returns their costs in that order.
pub(super) fn spread(table: &Sparse, axes: &[Axis], gate: &mut Gate) -> Vec<u32> {
    let mut costs = vec![ABSENT; size(axes) as usize];
    let mut places = vec![0; table.rows.len()];
    let varying: Vec<&Axis> = axes.iter().rev().filter(|axis| axis.states.len() > 1).collect();
    for row in &table.rows {
        let place = varying.iter().fold(0, |place, axis| place * axis.states.len() + axis.place(row.key & axis.mask));
        (places[row.number as usize], costs[place]) = (place as u32, row.cost);
    }
    gate.spread(&places, costs.len());
    costs
}

fn ones(bits: Key) -> impl Iterator<Item = Key> {
    std::iter::successors(Some(bits), |rest| Some(rest & rest.wrapping_sub(1)))
        .take_while(|&rest| rest != 0)
        .map(|rest| rest & rest.wrapping_neg())
}

/// The pairs of states that differ in just one of `bits`.
fn digits(axes: &[Axis], bits: Key) -> Vec<Digit> {
    let of_axis = |(place, axis): (usize, &Axis)| {
        let (unit, base) = (size(&axes[..place]) as usize, axis.len());
        ones(axis.mask & bits)
            .flat_map(|bit| axis.pairs(bit))
            .map(|(not_yet, yes)| Digit { unit, base, not_yet, yes })
            .collect::<Vec<_>>()
    };
    axes.iter().enumerate().flat_map(of_axis).collect()
}

impl Axis {
    /// The number of lesser states. Counting a few takes no branch that is hard to predict.
    #[inline]
    fn place(&self, state: Key) -> usize {
        match self.states.len() {
            ..=8 => self.states.iter().filter(|&&other| other < state).count(),
            _ => self.states.partition_point(|&other| other < state),
        }
    }

    /// The places of the states without `bit`, each with that of the same state with it.
    fn pairs(&self, bit: Key) -> impl Iterator<Item = (usize, usize)> {
        let clear = self.states.iter().enumerate().filter(move |(_, state)| *state & bit == 0);
        clear.filter_map(move |(place, state)| Some((place, self.states.binary_search(&(state | bit)).ok()?)))
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }
}

impl Dense {
    pub fn present_rows(&self) -> usize {
        (self.expected_rows / self.unfiltered).min(self.costs.len() as f64) as usize
    }

    /// The table's axes among those of its parent.
    pub fn axes_in(&self, blank: &[Axis]) -> Vec<Axis> {
        let states =
            |vertex: u32| self.axes.iter().find(|axis| axis.vertex == vertex).map_or(vec![0], |a| a.states.clone());
        blank.iter().map(|axis| Axis { states: states(axis.vertex), ..*axis }).collect()
    }

    /// The keys of the low digits and those of the high ones, each with their bits.
    fn halves(&self) -> [(Key, Vec<Key>); 2] {
        let keys = |axes: &[Axis]| {
            let extend = |keys: Vec<Key>, axis: &Axis| {
                axis.states.iter().flat_map(|s| keys.iter().map(move |k| k | s)).collect()
            };
            axes.iter().fold(vec![0], extend)
        };
        let (low, high) = self.axes.split_at(self.axes.len() / 2);
        [low, high].map(|axes| (axes.iter().fold(0, |bits, axis| bits | axis.mask), keys(axes)))
    }

    /// Drops the rows that `is_dear` accepts, given their cost and the sum of `share` over the parts of their key.
    pub fn drop_rows(&mut self, share: impl Fn(Key, Key) -> i64, is_dear: impl Fn(u32, i64) -> bool) {
        let [low, high] =
            self.halves().map(|(bits, keys)| keys.iter().map(|&key| share(bits, key)).collect::<Vec<_>>());
        let mut present = 0;
        for (block, high) in self.costs.chunks_mut(low.len()).zip(high) {
            for (cost, low) in block.iter_mut().zip(&low) {
                *cost = if is_dear(*cost, high + low) { ABSENT } else { *cost };
                present += usize::from(*cost != ABSENT);
            }
        }
        self.expected_rows = present as f64 * self.unfiltered;
    }

    /// The rows that are present, under the numbers that they have here.
    pub fn to_sparse(&self) -> Sparse {
        let [(_, low), (_, high)] = self.halves();
        let mut rows = Vec::with_capacity(self.present_rows() + 1);
        for ((block, high), first) in self.costs.chunks(low.len()).zip(high).zip((0usize..).step_by(low.len())) {
            let present = block.iter().zip(&low).zip(first..).filter(|&((&cost, _), _)| cost != ABSENT);
            for ((&cost, low), number) in present {
                rows.push(Row { key: high | low, number: number as u32, family: 0, cost });
            }
        }
        Sparse { rows, words: Vec::new() }
    }
}

impl Plan {
    /// `shared` has the bits of the values that both sides hold.
    pub fn new(sides: [Vec<Axis>; 2], transition: &Transition, shared: Key) -> Self {
        let (mut axes, mut links) = (Vec::new(), Vec::new());
        for (left, right) in sides[0].iter().zip(&sides[1]) {
            let transition = transition.within(left.mask);
            let mut outcomes = Vec::new();
            for (&a, left) in left.states.iter().zip(0..) {
                let agreeing = right.states.iter().zip(0..).filter(|&(b, _)| (a ^ b) & shared == 0);
                outcomes.extend(
                    agreeing
                        .filter_map(|(&b, right)| Some((transition.merge(a, b)? & transition.staying, left, right))),
                );
            }
            let mut states: Vec<Key> = outcomes.iter().map(|outcome| outcome.0).collect();
            states.sort_unstable();
            states.dedup();
            let link = |&(state, left, right): &(Key, u32, u32)| Link {
                row: states.partition_point(|&s| s < state) as u32,
                left,
                right,
            };
            links.push(outcomes.iter().map(link).collect());
            axes.push(Axis { states, ..*left });
        }
        Self { sides, axes, links, zeta: None }
    }

    /// Adds the plan in the basis of the zeta transform, if that spares so many times the work.
    pub fn with_zeta(mut self, transition: &Transition, shared: Key, least_gain: f64) -> Self {
        let mut bits = 0;
        for (left, right) in self.sides[0].iter().zip(&self.sides[1]) {
            // Both sides must have worked on the clause, and each state must have one in which that is satisfied.
            let suits = |bit: Key, axis: &Axis| {
                axis.states.iter().any(|state| state & bit != 0)
                    && axis.pairs(bit).count() == axis.states.iter().filter(|&state| state & bit == 0).count()
            };
            bits |= ones(left.mask & transition.disjunctive)
                .filter(|&bit| suits(bit, left) && suits(bit, right))
                .sum::<Key>();
        }
        let plan = (bits != 0).then(|| Self::new(self.sides.clone(), &transition.without(bits), shared | bits));
        let changes =
            f64::from(bits.count_ones() + 2) / 3.0 * (size(&self.sides[0]) + size(&self.sides[1]) + self.rows());
        let pays = |plan: &Self| {
            least_gain * (plan.link_count() + changes) <= self.link_count()
                && plan.axes.iter().zip(&self.axes).all(|(a, b)| a.states == b.states)
        };
        self.zeta = plan.filter(pays).map(|plan| (plan.into(), bits));
        self
    }

    /// The links that are followed where the ring subtracts.
    pub fn least_links(&self) -> f64 {
        self.zeta.as_ref().map_or(self, |zeta| &zeta.0).link_count()
    }

    pub fn link_count(&self) -> f64 {
        self.links.iter().map(|links| links.len() as f64).product()
    }

    pub fn rows(&self) -> f64 {
        size(&self.axes)
    }

    pub fn side(&self, side: usize) -> &[Axis] {
        &self.sides[side]
    }

    /// Needs a link. `unfiltered` is the share of rows that pending clauses are expected to leave.
    pub fn run(self, filler: &Filler<'_>, costs: [&[u32]; 2], unfiltered: f64) -> Result<(Dense, Links), Stop> {
        let rows = self.rows();
        if rows >= f64::from(u32::MAX) {
            return Err(Stop::Memory);
        }
        let row_links = |links: &Vec<Link>| {
            (0..links.len() as u32).map(|row| links.iter().filter(|link| link.row == row).count()).max()
        };
        let subtracts = self.zeta.is_some()
            && !filler.has_prices()
            && self.links.iter().filter_map(row_links).map(|links| links as f64).product::<f64>() < f64::from(u32::MAX);
        let effort = 3.0 * if subtracts { self.least_links() } else { self.link_count() };
        filler.budget.spend(effort as u64, (rows * filler.row_bytes()) as usize)?;
        let mut product = self.factored(filler)?;
        if let Some((plan, bits)) = &self.zeta {
            let sides = [0, 1].map(|side| digits(&self.sides[side], *bits));
            let kept_bits = self.axes.iter().flat_map(|axis| &axis.states).fold(0, |all, state| all | state) & bits;
            let (removed, kept) = (digits(&self.sides[0], bits & !kept_bits), digits(&self.axes, kept_bits));
            product.zeta = Some(Zeta { links: Links::Product(plan.factored(filler)?.into()), sides, removed, kept });
        }
        let (links, mut own) = (Links::Product(product.into()), vec![0; rows as usize]);
        if subtracts {
            let [left, right] =
                costs.map(|costs| costs.iter().map(|&cost| u32::from(cost != ABSENT)).collect::<Vec<_>>());
            links.evaluate(&Presence, [&left, &right], &mut own, filler.pace.grain);
            for cost in &mut own {
                *cost = if *cost == 0 { ABSENT } else { 0 };
            }
        } else {
            links.evaluate(&MinPlus::<u32>(&[]), costs, &mut own, filler.pace.grain);
        }
        let expected_rows = own.iter().filter(|&&cost| cost != ABSENT).count() as f64 * unfiltered;
        Ok((Dense { axes: self.axes, costs: own, expected_rows, unfiltered }, links))
    }

    /// The links of the low axes, which stay in the cache, times those of the others.
    fn factored(&self, filler: &Filler<'_>) -> Result<Product, Stop> {
        // Links that are seldom followed had better be small than fast.
        let most = if self.zeta.is_some() { f64::INFINITY } else { filler.tunables.most_inner_links };
        let target = most.min(4.0 * self.link_count().sqrt());
        let (mut split, mut inner_links) = (0, 1.0);
        while let Some(links) = self.links.get(split).map(|links| inner_links * links.len() as f64)
            && (links <= target || inner_links < target / 32.0)
        {
            (split, inner_links) = (split + 1, links);
        }
        filler.budget.spend(0, (40.0 * (inner_links + self.link_count() / inner_links)) as usize)?;
        let ((inner, block_rows), (outer, blocks)) = (self.product(0..split), self.product(split..self.axes.len()));
        Ok(Product::new(&outer, blocks, inner, block_rows))
    }

    /// The links of some neighbouring axes together, and their number of rows.
    fn product(&self, axes: std::ops::Range<usize>) -> (Vec<Link>, usize) {
        let (mut links, mut rows) = (vec![Link::default()], 1);
        for axis in axes {
            let [left, right] = [0, 1].map(|side| size(&self.sides[side][..axis]) as u32);
            let shifted = |high: &Link, low: &Link| Link {
                row: high.row * rows + low.row,
                left: high.left * left + low.left,
                right: high.right * right + low.right,
            };
            let mut longer = Vec::with_capacity(links.len() * self.links[axis].len());
            for high in &self.links[axis] {
                longer.extend(links.iter().map(|low| shifted(high, low)));
            }
            links = longer;
            rows *= self.axes[axis].states.len() as u32;
        }
        (links, rows as usize)
    }
}
