//! The textbook dynamic programs for smallest vertex covers and dominating sets, as bucket elimination.
//!
//! A vertex is `OUT` of the set, `IN` it or, for dominating sets, out but `DOMINATED` by an eliminated vertex. Its cost
//! and its edges to later vertices are applied when it is eliminated, in the same pass as the last join.

use decompositions::Graph;
use num_bigint::BigUint;
use smallvec::SmallVec;

use crate::table::{Offsets, Product, Scope, Scratch, Table};

const OUT: usize = 0;
const IN: usize = 1;
const DOMINATED: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Problem {
    VertexCover,
    DominatingSet,
}

/// One case of an elimination: the vertex's state, and what that asks of its later neighbours.
#[derive(Clone, Copy)]
enum Case {
    In,
    /// All neighbours are in the cover.
    Uncovered,
    Dominated,
    /// This neighbour is the first in the set.
    Waiting(u32),
}

impl Problem {
    pub fn name(self) -> &'static str {
        if self == Self::VertexCover { "vertex-cover" } else { "dominating-set" }
    }

    pub fn states(self) -> usize {
        if self == Self::VertexCover { 2 } else { 3 }
    }

    /// The least size, and the number of sets of that size.
    pub fn solve(self, graph: &Graph, order: &[u32]) -> (u32, BigUint) {
        let mut position = vec![0; order.len()];
        for (at, &vertex) in (0..).zip(order) {
            position[vertex as usize] = at;
        }
        let mut buckets: Vec<Vec<Table>> = order.iter().map(|_| Vec::new()).collect();
        let (unit, mut scratch, mut products) = (Table::unit(), Scratch::default(), Vec::new());
        let (mut optimum, mut count) = (0, BigUint::from(1u8));
        for (now, &vertex) in (0..).zip(order) {
            let mut bucket = std::mem::take(&mut buckets[now as usize]);
            bucket.sort_by_key(|table| std::cmp::Reverse(table.scope.len()));
            while let [_, .., a, b] = &bucket[..] {
                let scope = union([&a.scope, &b.scope]);
                products.clear();
                products.push(self.product([a, b], &scope, 0, |_, state| Some(state)));
                let joined = Table::combine([a, b], scope, self.states(), &products, &mut scratch);
                bucket.truncate(bucket.len() - 2);
                bucket.push(joined);
            }

            let inputs = [0, 1].map(|index| bucket.get(index).unwrap_or(&unit));
            let later: Scope =
                graph.neighbours(vertex).iter().map(|&v| position[v as usize]).filter(|&v| v > now).collect();
            let mut scope = union([&inputs[0].scope, &inputs[1].scope, &later]);
            scope.retain(|other| *other != now);
            products.clear();
            products.extend(self.cases(&later).map(|case| self.eliminating(inputs, &scope, now, &later, case)));
            let table = Table::combine(inputs, scope, self.states(), &products, &mut scratch);
            match table.scope.first() {
                Some(&next) => buckets[next as usize].push(table),
                None => (optimum, count) = (optimum + table.costs[0], count * table.first_count()),
            }
        }
        (optimum, count)
    }

    fn cases(self, later: &[u32]) -> impl Iterator<Item = Case> {
        let (out, helpers) =
            if self == Self::VertexCover { (Case::Uncovered, &[][..]) } else { (Case::Dominated, later) };
        [Case::In, out].into_iter().chain(helpers.iter().map(|&helper| Case::Waiting(helper)))
    }

    fn eliminating(self, inputs: [&Table; 2], scope: &[u32], vertex: u32, later: &[u32], case: Case) -> Product {
        let mut product = self.product(inputs, scope, matches!(case, Case::In).into(), |other, state| match case {
            _ if !later.contains(&other) => Some(state),
            Case::In if self == Self::DominatingSet && state == OUT => Some(DOMINATED),
            Case::Uncovered if state != IN => None,
            Case::Waiting(helper) if other <= helper && (state == IN) != (other == helper) => None,
            _ => Some(state),
        });
        let own = match case {
            Case::In => IN,
            Case::Dominated => DOMINATED,
            _ => OUT,
        };
        product.factors.insert(0, self.factor(inputs, vertex, 0, |state| (state == own).then_some(0)));
        product
    }

    fn product(
        self,
        inputs: [&Table; 2],
        scope: &[u32],
        cost: u32,
        map: impl Fn(u32, usize) -> Option<usize>,
    ) -> Product {
        let strides = std::iter::successors(Some(1), |stride| Some(stride * self.states()));
        let factors =
            scope.iter().zip(strides).map(|(&v, stride)| self.factor(inputs, v, stride, |state| map(v, state)));
        Product { cost, factors: factors.collect() }
    }

    /// The ways in which the two inputs agree on a vertex, each with the state that `map` makes of the joint one.
    fn factor(
        self,
        inputs: [&Table; 2],
        vertex: u32,
        stride: usize,
        map: impl Fn(usize) -> Option<usize>,
    ) -> SmallVec<[Offsets; 5]> {
        // A table without the vertex has not dominated it.
        let [(left_states, left_stride), (right_states, right_stride)] = inputs.map(|table| {
            let place = table.scope.iter().position(|&other| other == vertex);
            place.map_or((2, 0), |place| (self.states(), self.states().pow(place as u32)))
        });
        let mut ways = SmallVec::new();
        for (left, right) in [(OUT, OUT), (IN, IN), (DOMINATED, OUT), (OUT, DOMINATED), (DOMINATED, DOMINATED)] {
            if left < left_states
                && right < right_states
                && let Some(state) = map(left.max(right))
            {
                ways.push([left * left_stride, right * right_stride, state * stride].map(|offset| offset as u32));
            }
        }
        ways
    }
}

fn union<const N: usize>(scopes: [&Scope; N]) -> Scope {
    let mut union: Scope = scopes.into_iter().flatten().copied().collect();
    union.sort_unstable();
    union.dedup();
    union
}
