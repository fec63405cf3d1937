//! Which rows of its children make up each row of a join.

use std::sync::Arc;

use multiversion::multiversion;
use rayon::prelude::*;

use super::Zeta;
use crate::core::lists::Lists;
use crate::core::value::{MOST_PRODUCTS, Semiring};

/// Row `row` of a join holds the products of row `left` and row `right` of its children.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Link {
    pub row: u32,
    pub left: u32,
    pub right: u32,
}

/// The inner links with which listed links read as a product.
const NO_OFFSET: &[Link] = &[Link { row: 0, left: 0, right: 0 }];

type Pairs = Lists<(u32, u32)>;

#[derive(Clone, Debug)]
pub(crate) enum Links {
    /// For each row, its pairs of children's rows. Steps that recur share them.
    Listed(Arc<Lists<(u32, u32)>>),
    Product(Box<Product>),
}

/// The links of a dense join: every sum of an outer and an inner link. It takes about the root of their number in space.
#[derive(Clone, Debug)]
pub(crate) struct Product {
    /// For each block of rows, offsets into both children.
    outer: Lists<(u32, u32)>,
    /// Sorted by row.
    inner: Vec<Link>,
    block_rows: usize,
    pub zeta: Option<Zeta>,
}

impl Product {
    /// The rows of `outer` number the blocks, and those of `inner` the rows within a block.
    pub fn new(outer: &[Link], blocks: usize, mut inner: Vec<Link>, block_rows: usize) -> Self {
        inner.sort_by_key(|link| link.row);
        Self { outer: Link::by_row(outer.iter().copied(), blocks), inner, block_rows, zeta: None }
    }

    /// The outer links by block, and the inner ones by row.
    pub fn factors(&self) -> (&Pairs, Pairs) {
        (&self.outer, Link::by_row(self.inner.iter().copied(), self.block_rows))
    }
}

impl Link {
    /// For each row, its pairs of children's rows.
    pub fn by_row(links: impl Iterator<Item = Link> + Clone, rows: usize) -> Pairs {
        Lists::grouped(rows, links.map(|link| (link.row as usize, (link.left, link.right))))
    }
}

impl Links {
    pub fn listed(links: impl Iterator<Item = Link> + Clone, rows: usize) -> Self {
        Self::Listed(Link::by_row(links, rows).into())
    }

    pub fn zeta(&self) -> Option<&Zeta> {
        if let Self::Product(product) = self { product.zeta.as_ref() } else { None }
    }

    pub fn rows(&self) -> usize {
        match self {
            Self::Listed(lists) => lists.len(),
            Self::Product(product) => product.outer.len() * product.block_rows,
        }
    }

    pub fn len(&self) -> u64 {
        match self {
            Self::Listed(lists) => lists.items().len() as u64,
            Self::Product(product) => product.outer.items().len() as u64 * product.inner.len() as u64,
        }
    }

    /// The memory that the links take.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Listed(lists) => (8 * (lists.items().len() + lists.len()) + 96) / Arc::strong_count(lists),
            Self::Product(product) => {
                8 * (product.outer.items().len() + product.outer.len())
                    + 12 * product.inner.len()
                    + product.zeta.as_ref().map_or(0, |zeta| zeta.links.bytes())
            }
        }
    }

    /// The pairs of children's rows that make up `row`.
    #[inline(always)]
    pub fn of(&self, row: usize) -> impl Iterator<Item = (u32, u32)> + Clone {
        let (outer, inner) = match self {
            Self::Listed(lists) => (&lists[row], NO_OFFSET),
            Self::Product(product) => {
                let within = (row % product.block_rows) as u32;
                let rest = &product.inner[product.inner.partition_point(|link| link.row < within)..];
                (&product.outer[row / product.block_rows], &rest[..rest.partition_point(|link| link.row == within)])
            }
        };
        inner
            .iter()
            .flat_map(move |link| outer.iter().map(move |&(left, right)| (left + link.left, right + link.right)))
    }

    /// Calls `visit` with the row, the left row and the right row of each link.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize, usize)) {
        let (outer, inner, block_rows) = match self {
            Self::Listed(lists) => (&**lists, NO_OFFSET, 1),
            Self::Product(product) => (&product.outer, &product.inner[..], product.block_rows),
        };
        for block in 0..outer.len() {
            for &(left, right) in &outer[block] {
                for link in inner {
                    let row = block * block_rows + link.row as usize;
                    visit(row, (left + link.left) as usize, (right + link.right) as usize);
                }
            }
        }
    }

    pub(super) fn spread(&self, places: &[u32], rows: usize) -> Self {
        let links = places
            .iter()
            .enumerate()
            .flat_map(|(old, &row)| self.of(old).map(move |(left, right)| Link { row, left, right }));
        Self::listed(links, rows)
    }

    /// Makes `rows` the values of the join, on all threads if it has `grain` links or more.
    pub fn evaluate<S: Semiring>(&self, ring: &S, children: [&[S::Value]; 2], rows: &mut [S::Value], grain: f64) {
        if let Some(zeta) = self.zeta().filter(|_| S::SUBTRACTS) {
            return zeta.evaluate(ring, &mut children.map(<[_]>::to_vec), rows, grain);
        }
        let block_rows = if let Self::Product(product) = self { product.block_rows } else { 1 };
        if (self.len() as f64) < grain {
            return evaluate_from(self, ring, children, 0, rows);
        }
        let tasks = (self.len() as f64 / grain * 2.0).min(256.0) as usize;
        let task_rows = (rows.len() / block_rows).div_ceil(tasks).max(1) * block_rows;
        let tasks = rows.par_chunks_mut(task_rows).enumerate();
        tasks.for_each(|(task, rows)| evaluate_from(self, ring, children, task * task_rows, rows));
    }
}

impl Links {
    /// Adds to the outside values of both children.
    pub(super) fn hand_down<S: Semiring>(
        &self,
        ring: &S,
        outside: &[S::Value],
        inside: [&[S::Value]; 2],
        sums: [&mut [S::Value]; 2],
        grain: f64,
    ) {
        match (self.zeta().filter(|_| S::SUBTRACTS), sums) {
            (Some(zeta), sums) => zeta.hand_down(ring, outside, inside, sums, grain),
            (None, [lefts, rights]) if self.len() as f64 >= grain => {
                rayon::join(
                    || hand_down(self, ring, outside, inside, [Some(lefts), None]),
                    || hand_down(self, ring, outside, inside, [None, Some(rights)]),
                );
            }
            (None, sums) => hand_down(self, ring, outside, inside, sums.map(Some)),
        }
    }
}

/// The kernel of every pass, compiled once for each set of vector instructions and once for none.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+avx512dq+bmi2+lzcnt", "x86_64+avx2+bmi2+lzcnt"))]
fn evaluate_from<S: Semiring>(
    links: &Links,
    ring: &S,
    children: [&[S::Value]; 2],
    first: usize,
    rows: &mut [S::Value],
) {
    let [left, right] = children;
    match links {
        Links::Listed(lists) => {
            for (row, value) in (first..).zip(rows) {
                let mut sum = ring.zero();
                for pairs in lists[row].chunks(MOST_PRODUCTS) {
                    ring.add_products(&mut sum, children, pairs);
                }
                *value = sum;
            }
        }
        Links::Product(product) => {
            for (block, sums) in (first / product.block_rows..).zip(rows.chunks_exact_mut(product.block_rows)) {
                sums.fill(ring.zero());
                for pairs in product.outer[block].chunks(MOST_PRODUCTS) {
                    match *pairs {
                        [(a, b)] => {
                            let (left, right) = (&left[a as usize..], &right[b as usize..]);
                            for link in &product.inner {
                                ring.add_product(
                                    &mut sums[link.row as usize],
                                    &left[link.left as usize],
                                    &right[link.right as usize],
                                );
                            }
                        }
                        _ => {
                            for link in &product.inner {
                                let rows = [&left[link.left as usize..], &right[link.right as usize..]];
                                ring.add_products(&mut sums[link.row as usize], rows, pairs);
                            }
                        }
                    }
                }
            }
        }
    }
}

/// Adds to the outside values of the children that are given in `sums`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512bw+avx512dq+bmi2+lzcnt", "x86_64+avx2+bmi2+lzcnt"))]
fn hand_down<S: Semiring>(
    links: &Links,
    ring: &S,
    outside: &[S::Value],
    inside: [&[S::Value]; 2],
    sums: [Option<&mut [S::Value]>; 2],
) {
    let [mut lefts, mut rights] = sums;
    links.for_each(
        #[inline(always)]
        |row, left, right| {
            if let Some(lefts) = &mut lefts {
                ring.add_product(&mut lefts[left], &outside[row], &inside[1][right]);
            }
            if let Some(rights) = &mut rights {
                ring.add_product(&mut rights[right], &outside[row], &inside[0][left]);
            }
        },
    );
}
