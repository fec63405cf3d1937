//! Counting with long numbers, for circuits of very many small tables.
//!
//! Adding a long number at each gate of a path takes quadratic time. So a gate with one long child only updates a small
//! matrix that maps the long table to the gate's rows. The matrices are multiplied in a balanced order, and seldom
//! applied to the long table itself.

use num_bigint::BigUint;
use smallvec::{SmallVec, smallvec};

use super::{Circuit, Gate, Links, Pace};
use crate::core::error::Result;
use crate::core::value::Matrix;

/// A matrix has a column for each row of its table, so larger tables do not start one.
const MOST_COLUMNS: usize = 64;

/// The values of a table: the product of the factors, from the last to the first, which is a column.
struct Chain {
    factors: SmallVec<[Matrix; 1]>,
}

impl Circuit {
    /// Whether numbers of `bits` bits cost less here than residues do: not if large tables would hold long numbers.
    pub(super) fn suits_long_numbers(&self, bits: u64) -> bool {
        let limbs = |index: usize| self.tree.size(index) as f64 / self.gates.len() as f64 * bits as f64 / 64.0;
        let large = self.gates.iter().enumerate().filter(|(_, gate)| gate.rows() > MOST_COLUMNS || gate.work() > 4096);
        let cost = |(index, gate): (usize, &Gate)| {
            gate.work() as f64 * self.tree.children(index).map_or(1.0, |[a, b]| (limbs(a) + 1.0) * (limbs(b) + 1.0))
        };
        let fits = self.peak_rows() as u64 * bits / 8 < 1 << 26;
        fits && large.map(cost).sum::<f64>() < self.link_count() as f64 * bits as f64 / 256.0
    }

    pub(crate) fn count_with_long_numbers(&self, pace: Pace<'_>) -> Result<BigUint> {
        // Tests set the grain to one link, and then get chains on short numbers too.
        let long_bits = if pace.grain <= 1.0 { 1 } else { 1024 };
        let visit = |index: usize, _: &mut [()], children: Option<[Chain; 2]>| {
            pace.tick(index, self.tree.own_work(index))?;
            Ok(match (&self.gates[index], children) {
                (Gate::Leaf(leaf), _) => {
                    let mut counts = vec![0; leaf.rows as usize];
                    for &(row, _) in leaf.entries.iter() {
                        counts[row as usize] += 1;
                    }
                    Chain { factors: smallvec![Matrix::column(counts)] }
                }
                (Gate::Join(links), Some([left, right])) if left.bits() >= right.bits() => {
                    left.join(right, links, false, long_bits)
                }
                (Gate::Join(links), Some([left, right])) => right.join(left, links, true, long_bits),
                (_, children) => {
                    let sum: BigUint = children.into_iter().flatten().map(|child| child.column().number(0)).sum();
                    Chain { factors: smallvec![Matrix::from_number(&sum)] }
                }
            })
        };
        Ok(self.tree.fold(&mut vec![(); self.gates.len()], pace.fork_grain(), &visit)?.column().number(0))
    }
}

impl Chain {
    fn bits(&self) -> u64 {
        self.factors.iter().map(|factor| factor.bits).sum()
    }

    fn column(mut self) -> Matrix {
        self.collapse();
        self.factors.swap_remove(0)
    }

    fn collapse(&mut self) {
        let column = self.factors.drain(..).reduce(|column, factor| factor.times(&column));
        self.factors.extend(column);
    }

    fn join(mut self, short: Self, links: &Links, is_right: bool, long_bits: u64) -> Self {
        let short = short.column();
        let last = self.factors.len() - 1;
        if short.bits > 4096 || links.rows() > 4 * MOST_COLUMNS {
            self.collapse();
        } else if self.factors[last].rows <= MOST_COLUMNS && self.is_due(long_bits) {
            self.balance();
            self.factors.push(Matrix::identity(self.factors[self.factors.len() - 1].rows));
        }
        let last = self.factors.len() - 1;
        let (long, most) = (&self.factors[last], links.len() as usize);
        let ordered = move |(a, b): (u32, u32)| if is_right { (b, a) } else { (a, b) };
        self.factors[last] = match links {
            Links::Listed(lists) => {
                long.combine(&short, lists.iter().map(|list| list.iter().copied().map(ordered)), most)
            }
            _ => long.combine(&short, (0..links.rows()).map(|row| links.of(row).map(ordered)), most),
        };
        self
    }

    /// Whether to start a new matrix. It is best done where the table is small, and before the entries outgrow a limb.
    fn is_due(&self, long_bits: u64) -> bool {
        match &self.factors[..] {
            [.., _, last] => last.bits >= long_bits.min(48) && last.rows <= last.columns || last.bits >= 256,
            factors => factors[0].bits >= long_bits,
        }
    }

    /// Multiplies neighbours of like length, as a binary counter carries, until they are ripe for the column.
    fn balance(&mut self) {
        // The newest matrix shows which rows of the one before are dead ends, so it waits for its own successor.
        let Some(newest) = self.factors.pop() else { return };
        if let Some(earlier) = self.factors.last_mut() {
            earlier.clear_rows_unread_by(&newest);
        }
        while let [column, .., later] = &self.factors[..] {
            let earlier = &self.factors[self.factors.len() - 2];
            let is_ripe = later.bits >= ripe_bits(column);
            if !is_ripe && (self.factors.len() == 2 || 3 * later.bits < 2 * earlier.bits) {
                break;
            }
            let product = later.times(earlier);
            self.factors.truncate(self.factors.len() - 2);
            self.factors.push(product);
        }
        self.factors.push(newest);
    }
}

/// The length from which a matrix is better applied to `column` than multiplied by another. Products of short matrices
/// save only overhead; those of long ones let transforms work, once the column is long enough to repay them.
fn ripe_bits(column: &Matrix) -> u64 {
    let share = column.bits / column.rows as u64;
    if share >= 4096 { share / 2 } else { (share / 16).min(500) }
}
