//! The value of the models with each literal, by a pass up and a pass back down.
//!
//! The way down needs the inside values of all rows. So a large circuit is cut into *segments*: only the values of their
//! top gates are kept, and the others are computed again when the way down comes to them. That takes about the square root
//! of the memory, for a third more time.

use super::{Circuit, Gate, Pace};
use crate::core::error::Result;
use crate::core::lists::Lists;
use crate::core::value::Semiring;

/// A circuit with fewer rows than this many times the grain is one segment.
const LEAST_SEGMENT: f64 = 32.0;

impl Circuit {
    /// For the index of each literal of `var_count` variables, the value of the models that have it, if it is labelled.
    /// Lastly, the value of all models.
    pub fn marginals<S: Semiring>(&self, ring: &S, var_count: usize, pace: Pace<'_>) -> Result<Vec<S::Value>> {
        let (segments, mut tables) = (self.segments(pace), vec![Vec::new(); self.gates.len()]);
        let fill = |tables: &mut [Vec<S::Value>], gates: &[u32]| {
            for index in gates.iter().map(|&index| index as usize) {
                pace.tick(index, self.tree.own_work(index))?;
                let (below, own) = tables.split_at_mut(index);
                let children = self.tree.children(index).map(|children| children.map(|child| &below[child][..]));
                self.gates[index].evaluate(ring, children, &mut own[0], pace.grain);
            }
            Result::Ok(())
        };
        for place in (0..segments.len()).rev() {
            fill(&mut tables, &segments[place])?;
            for &index in below_top(&segments[place]).iter().filter(|_| place > 0) {
                tables[index as usize] = Vec::new();
            }
        }
        let mut sums = vec![ring.zero(); 2 * var_count + 1];
        sums[2 * var_count] = std::mem::replace(&mut tables[self.root()][0], ring.single(std::iter::empty()));
        for (place, segment) in segments.iter().enumerate() {
            fill(&mut tables, if place > 0 { below_top(segment) } else { &[] })?;
            for index in segment.iter().rev().map(|&index| index as usize) {
                pace.tick(index, self.tree.own_work(index))?;
                let (gate, outside) = (&self.gates[index], std::mem::take(&mut tables[index]));
                let Some(children) = self.tree.children(index) else {
                    gate.add_marginals(ring, &outside, &mut sums);
                    continue;
                };
                let inside = children.map(|child| &tables[child][..self.gates[child].outer_rows()]);
                for (child, mut own) in children.into_iter().zip(gate.hand_down(ring, &outside, inside, pace.grain)) {
                    own.extend_from_slice(&tables[child][own.len()..]);
                    tables[child] = own;
                }
            }
        }
        Ok(sums)
    }

    /// The most values that [`Circuit::marginals`] holds at once, and its work.
    pub fn marginals_cost(&self, pace: Pace<'_>) -> (usize, u64) {
        let segments = self.segments(pace);
        let rows = |gates: &[u32]| gates.iter().map(|&index| self.gates[index as usize].rows()).sum::<usize>();
        let tops: usize = segments.iter().map(|segment| rows(&segment[segment.len() - 1..])).sum();
        let again = segments.iter().skip(1).flat_map(below_top).map(|&index| self.tree.own_work(index as usize));
        let work = 2.0 * self.tree.work(self.root()) + again.sum::<f64>();
        (tops + segments.iter().map(rows).max().unwrap_or(0) + self.peak_rows(), work as u64)
    }

    /// The gates of each, in order. A segment comes before those below it.
    fn segments(&self, pace: Pace<'_>) -> Lists<u32> {
        let most_rows = (self.row_count() as f64 * self.peak_rows() as f64).sqrt().max(LEAST_SEGMENT * pace.grain);
        // For each gate, the rows from it down to the next tops.
        let mut rows: Vec<f64> = Vec::with_capacity(self.gates.len());
        for (index, gate) in self.gates.iter().enumerate() {
            let below = self.tree.children(index).into_iter().flatten().map(|child| rows[child]);
            rows.push(gate.rows() as f64 + below.filter(|&own| own <= most_rows).sum::<f64>());
        }
        let (mut places, mut count) = (vec![0; self.gates.len()], 1);
        for index in (0..self.gates.len()).rev() {
            for child in self.tree.children(index).into_iter().flatten() {
                places[child] = if rows[child] > most_rows { count } else { places[index] };
                count += usize::from(rows[child] > most_rows);
            }
        }
        Lists::grouped(count, places.iter().copied().zip(0..))
    }
}

fn below_top(segment: &[u32]) -> &[u32] {
    &segment[..segment.len() - 1]
}

impl Gate {
    /// Needs a gate without children, and its values as [`Circuit::outside`] leaves them.
    fn add_marginals<S: Semiring>(&self, ring: &S, outside: &[S::Value], sums: &mut [S::Value]) {
        match self {
            Self::Dag(dag) => dag.add_marginals(ring, outside, sums),
            Self::Leaf(leaf) if !leaf.vars.is_empty() => {
                for &(row, bits) in leaf.entries.iter() {
                    let models = ring.times(&ring.single(leaf.lits(bits)), &outside[row as usize]);
                    for lit in leaf.lits(bits) {
                        ring.add(&mut sums[lit.index()], &models);
                    }
                }
            }
            _ => {}
        }
    }
}
