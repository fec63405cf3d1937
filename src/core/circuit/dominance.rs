//! Which rows of a gate are at least as good as others: upward simulation on a tree automaton (Abdulla et al., 2008).
//!
//! A row *dominates* another if it has a link with each row of the sibling that the other has one with, and that to a row
//! which dominates the other's. Whatever completes the other to a model then completes it too.

use smallvec::SmallVec;

use super::Link;
use crate::core::budget::{Budget, Stop};
use crate::core::lists::Lists;

/// Sorted, and none dominates another.
pub(super) type Antichain = SmallVec<[u32; 4]>;

/// By default, each row dominates only itself.
#[derive(Clone, Default)]
pub(super) struct Dominance {
    words: usize,
    /// For each row, a bit for each row that dominates it.
    above: Vec<u64>,
    /// For each row, the first of those that it dominates and is dominated by.
    peers: Vec<u32>,
}

impl Dominance {
    /// Among the left rows of `links`, of which the sides have `rows`. The default, if it takes more than `most_effort`.
    pub fn of_left(
        &self,
        links: impl Iterator<Item = Link> + Clone,
        [rows, sibling_rows]: [usize; 2],
        most_effort: u64,
        budget: &Budget<'_>,
    ) -> Result<Self, Stop> {
        let by_sibling = Lists::grouped(sibling_rows, links.map(|link| (link.right as usize, (link.left, link.row))));
        let words = rows.div_ceil(64);
        let effort =
            by_sibling.iter().map(|links| 2 * links.len() * (links.len() + words)).sum::<usize>() + rows * rows;
        if effort as u64 > most_effort {
            return Ok(Self::default());
        }
        budget.spend(effort as u64, 8 * rows * words)?;
        let (mut above, mut matching) = (vec![u64::MAX; rows * words], vec![0u64; words]);
        for links in by_sibling.iter() {
            for &(row, parent) in links {
                matching.fill(0);
                for &(other, its_parent) in links {
                    matching[other as usize / 64] |= u64::from(self.holds(its_parent, parent)) << (other % 64);
                }
                for (word, matching) in above[row as usize * words..].iter_mut().zip(&matching) {
                    *word &= matching;
                }
            }
        }
        let own = Self { words, above, peers: Vec::new() };
        let peer = |row| (0..row).find(|&other| own.holds(other, row) && own.holds(row, other)).unwrap_or(row);
        Ok(Self { peers: (0..rows as u32).map(peer).collect(), ..own })
    }

    pub fn bytes(&self) -> usize {
        8 * self.above.len() + 4 * self.peers.len()
    }

    fn holds(&self, better: u32, row: u32) -> bool {
        match self.above.get(row as usize * self.words + better as usize / 64) {
            Some(word) => word >> (better % 64) & 1 == 1,
            None => better == row,
        }
    }

    /// The best of `rows` that none of `rivals` dominates, in a form that sets which are as good share.
    pub fn best(&self, rows: &mut Vec<u32>, rivals: &[u32]) -> Antichain {
        if !self.peers.is_empty() {
            for row in rows.iter_mut() {
                *row = self.peers[*row as usize];
            }
        }
        rows.sort_unstable();
        rows.dedup();
        let is_beaten = |row: u32| match self.peers.is_empty() {
            true => rivals.binary_search(&row).is_ok(),
            false => {
                rivals.iter().chain(rows.iter().filter(|&&other| other != row)).any(|&other| self.holds(other, row))
            }
        };
        rows.iter().copied().filter(|&row| !is_beaten(row)).collect()
    }
}
