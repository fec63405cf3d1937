//! What the search leaves behind: a decision-DNNF (Huang and Darwiche, 2007).
//!
//! A row is the disjoint union of its branches, and a branch the product of some literals and some other rows.

use crate::core::theory::{Lit, Var};
use crate::core::value::Semiring;

/// While it is built, rows refer to earlier ones. Once it is [rooted](Dag::rooted), they refer to later ones.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dag {
    /// For each branch: the numbers of its literals and of its children, and then those.
    words: Vec<u32>,
    /// Where each row ends.
    ends: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct DagBranch<'a> {
    lits: &'a [u32],
    pub children: &'a [u32],
}

impl DagBranch<'_> {
    pub fn lits(self) -> impl ExactSizeIterator<Item = Lit> {
        self.lits.iter().map(|&index| Lit::from_index(index as usize))
    }

    /// Given the values of all rows.
    #[inline]
    pub fn value<S: Semiring>(self, ring: &S, rows: &[S::Value]) -> S::Value {
        self.children
            .iter()
            .fold(ring.single(self.lits()), |product, &child| ring.times(&product, &rows[child as usize]))
    }
}

impl Dag {
    pub fn rows(&self) -> usize {
        self.ends.len()
    }

    pub fn size(&self) -> usize {
        self.words.len()
    }

    pub fn bytes(&self) -> usize {
        4 * self.words.capacity() + 8 * self.ends.capacity()
    }

    /// Adds to the row that the next call of [`Dag::end_row`] completes.
    pub fn push_branch(
        &mut self,
        lits: impl ExactSizeIterator<Item = Lit>,
        children: impl ExactSizeIterator<Item = u32>,
    ) {
        self.words.extend([lits.len() as u32, children.len() as u32]);
        self.words.extend(lits.map(|lit| lit.index() as u32).chain(children));
    }

    pub fn end_row(&mut self) -> u32 {
        self.ends.push(self.words.len());
        self.ends.len() as u32 - 1
    }

    pub fn branches(&self, row: usize) -> impl Iterator<Item = DagBranch<'_>> {
        let mut words = &self.words[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]];
        std::iter::from_fn(move || {
            let (&[lit_count, child_count], rest) = words.split_first_chunk()?;
            let (lits, rest) = rest.split_at(lit_count as usize);
            let children;
            (children, words) = rest.split_at(child_count as usize);
            Some(DagBranch { lits, children })
        })
    }

    /// The rows that `root` is made of, with it as the first.
    pub fn rooted(&self, root: u32) -> Self {
        let mut numbers = vec![None; root as usize + 1];
        numbers[root as usize] = Some(0);
        let mut count = 0;
        for row in (0..numbers.len()).rev() {
            if numbers[row].is_some() {
                numbers[row] = Some(count);
                count += 1;
                self.branches(row)
                    .flat_map(|branch| branch.children)
                    .for_each(|&child| numbers[child as usize] = Some(0));
            }
        }
        let mut rooted = Self::default();
        for row in (0..numbers.len()).rev().filter(|&row| numbers[row].is_some()) {
            for branch in self.branches(row) {
                rooted.push_branch(
                    branch.lits(),
                    branch.children.iter().map(|&child| numbers[child as usize].unwrap_or(0)),
                );
            }
            rooted.end_row();
        }
        rooted.words.shrink_to_fit();
        rooted
    }

    pub(super) fn rename(&mut self, names: &[Var]) {
        let mut start = 0;
        while let Some(&[lits, children]) = self.words[start..].first_chunk() {
            for word in &mut self.words[start + 2..][..lits as usize] {
                let lit = Lit::from_index(*word as usize);
                *word = names[lit.var().index()].with(lit.is_positive()).index() as u32;
            }
            start += 2 + (lits + children) as usize;
        }
    }

    pub(super) fn evaluate<S: Semiring>(&self, ring: &S, rows: &mut [S::Value]) {
        for row in (0..rows.len()).rev() {
            let mut sum = ring.zero();
            for branch in self.branches(row) {
                ring.add(&mut sum, &branch.value(ring, rows));
            }
            rows[row] = sum;
        }
    }

    /// Adds to `sums`, by the index of each literal, the value of the models that have it. `values` has the outside value
    /// of the first row, and the inside values of the others.
    pub(super) fn add_marginals<S: Semiring>(&self, ring: &S, values: &[S::Value], sums: &mut [S::Value]) {
        let mut outside = vec![ring.zero(); self.rows()];
        outside[0] = values[0].clone();
        let mut prefixes = Vec::new();
        for row in 0..self.rows() {
            for branch in self.branches(row) {
                let mut models = ring.times(&outside[row], &ring.single(branch.lits()));
                for &child in branch.children {
                    let longer = ring.times(&models, &values[child as usize]);
                    prefixes.push(std::mem::replace(&mut models, longer));
                }
                for lit in branch.lits() {
                    ring.add(&mut sums[lit.index()], &models);
                }
                let mut suffix = ring.single(std::iter::empty());
                for (&child, prefix) in branch.children.iter().zip(prefixes.drain(..)).rev() {
                    ring.add_product(&mut outside[child as usize], &prefix, &suffix);
                    suffix = ring.times(&suffix, &values[child as usize]);
                }
            }
        }
    }
}
