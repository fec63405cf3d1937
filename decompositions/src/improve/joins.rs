//! Annealing for a caller that joins tables in pairs, and whose joins cost more than their bags show.

use fastrand::Rng;

use super::attempt::{heat, rotation_effort, sweeps};
use super::bits::Bits;
use super::branches::Branches;
use super::window::{MOST_VERTICES, MOST_WORDS, Slots};
use crate::Stop;

/// A binary tree over some tables. A join costs two to the weights of the columns that either side has, and to the
/// surcharges of those that both have. A column is dropped once all tables that have it are joined.
#[derive(Clone, Debug, Default)]
pub struct Joins {
    /// The columns of each table.
    pub tables: Vec<Vec<u32>>,
    /// The weight and the surcharge of each column.
    pub columns: Vec<[f32; 2]>,
    /// The two sides of each join, which come before it. The joins are numbered on from the tables.
    pub pairs: Vec<[u32; 2]>,
}

impl Joins {
    /// The most columns that [`Joins::anneal`] takes.
    pub const MOST_COLUMNS: usize = MOST_VERTICES;

    /// Other pairs for the same tables, which mostly cost less. Attempts with other numbers melt the tree more or less.
    ///
    /// A unit of `effort` is about a nanosecond.
    pub fn anneal(&self, attempt: u64, effort: u64, seed: u64, stop: &(dyn Fn() -> bool + Sync)) -> Vec<[u32; 2]> {
        if self.tables.len() < 4 || self.columns.len() > Self::MOST_COLUMNS {
            return self.pairs.clone();
        }
        let slots =
            Slots::new(&mut (0..self.columns.len() as u32).collect::<Vec<_>>(), |own| self.columns[own as usize]);
        let anneal = match slots.weights.len() {
            0..=2 => Self::anneal_in::<2>,
            3..=4 => Self::anneal_in::<4>,
            5..=8 => Self::anneal_in::<8>,
            9..=16 => Self::anneal_in::<16>,
            17..=32 => Self::anneal_in::<32>,
            _ => Self::anneal_in::<MOST_WORDS>,
        };
        anneal(self, &slots, attempt, effort, Rng::with_seed(seed), stop)
    }

    fn anneal_in<const WORDS: usize>(
        &self,
        slots: &Slots,
        attempt: u64,
        effort: u64,
        mut rng: Rng,
        stop: Stop<'_>,
    ) -> Vec<[u32; 2]> {
        let slot_of = slots.places(self.columns.len());
        let tables =
            self.tables.iter().map(|columns| Bits::<WORDS>::of(columns.iter().map(|&own| slot_of[own as usize])));
        let mut tree = Branches::new(tables.collect(), &self.pairs, &slots.weights);
        let sweeps = sweeps(effort, self.tables.len(), rotation_effort(2 * WORDS));
        tree.anneal(heat(attempt, sweeps), sweeps, &mut rng, stop);
        tree.pairs()
    }
}
