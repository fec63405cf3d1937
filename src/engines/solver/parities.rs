//! Draws all consequences of a system of parities, by Gauss-Jordan elimination (Han and Jiang, 2012).
//!
//! A row whose basic variable is assigned takes an open one instead. The open parts of the rows are then independent, so
//! nothing follows but the values of rows with one open variable. Any form of the system will do, so none is ever undone.
//! A row without an open variable does not change, and so is the reason for as long as that is needed.

use super::Solver;
use super::propagator::{Inference, Propagator};
use super::trail::Trail;
use crate::core::theory::Lit;
use crate::engines::shape::{Equation, System};

#[derive(Clone, Default)]
pub(super) struct Parities {
    system: System,
    /// For each variable up to the last that has one.
    columns: Vec<Option<u32>>,
    /// A bit for each column. The constant counts as true.
    open: Vec<u64>,
    truths: Vec<u64>,
    /// The assigned columns, each with its place on the trail.
    assigned: Vec<(usize, usize)>,
    /// The literals of the trail that have been read.
    head: usize,
    is_due: bool,
}

impl Solver {
    /// Requires `equations` in the place of any earlier ones, and takes back all decisions.
    pub fn set_parities(&mut self, equations: &[Equation]) {
        self.backtrack(0);
        let mut system = System::new(Equation::vars(equations));
        for equation in equations {
            system.add(equation);
        }
        let (constant, width) = (system.vars.len(), system.width());
        self.work += (equations.len() * (20 * constant + equations.len() * width)) as u64 / 2;
        let mut columns = vec![None; system.vars.last().map_or(0, |last| last.index() + 1)];
        for (var, column) in system.vars.iter().zip(0..) {
            columns[var.index()] = Some(column);
        }
        let mut truths = vec![0; width];
        truths[constant / 64] = 1 << (constant % 64);
        let open = truths.iter().map(|word| !word).collect();
        self.propagators.parities = Parities { system, columns, open, truths, is_due: true, ..Parities::default() };
    }
}

impl Parities {
    fn read(&mut self, trail: &Trail) {
        for (place, lit) in trail.lits().iter().enumerate().skip(self.head) {
            if let Some(&Some(column)) = self.columns.get(lit.var().index()) {
                let (word, bit) = (column as usize / 64, column % 64);
                self.open[word] &= !(1 << bit);
                self.truths[word] |= u64::from(lit.is_positive()) << bit;
                self.assigned.push((column as usize, place));
                self.is_due = true;
            }
        }
        self.head = trail.lits().len();
    }

    fn is_open(&self, column: usize) -> bool {
        self.open[column / 64] >> (column % 64) & 1 == 1
    }

    /// The open columns of each word of `row`.
    fn open_words(&self, row: usize) -> impl Iterator<Item = u64> {
        self.system.row(row).iter().zip(&self.open).map(|(word, open)| word & open)
    }

    fn first_open(&self, row: usize) -> Option<usize> {
        let (place, word) = self.open_words(row).enumerate().find(|word| word.1 != 0)?;
        Some(64 * place + word.trailing_zeros() as usize)
    }

    /// The false literals of the variables of `row`, which must be assigned.
    fn false_lits(&self, row: usize, trail: &Trail) -> impl Iterator<Item = Lit> {
        self.system.vars_of(row).map(|var| var.with(trail.is_false(var.positive())))
    }
}

impl Propagator for Parities {
    fn propagate(&mut self, inference: &mut Inference<'_>) -> bool {
        let rows = self.system.basics.len();
        if rows == 0 {
            return true;
        }
        *inference.work += 2 * (inference.trail.lits().len() - self.head) as u64;
        self.read(inference.trail);
        if !self.is_due {
            return true;
        }
        let pass = (rows * (2 + self.system.width() / 2)) as u64;
        *inference.work += 2 * pass;
        for row in 0..rows {
            if !self.is_open(self.system.basics[row])
                && let Some(column) = self.first_open(row)
            {
                self.system.pivot(row, column);
                *inference.work += pass;
            }
        }
        for (row, &basic) in self.system.basics.iter().enumerate() {
            let has_others =
                |(place, word): (usize, u64)| word != 0 && (place != basic / 64 || word != 1 << (basic % 64));
            if self.open_words(row).enumerate().any(has_others) {
                continue;
            }
            let truths =
                self.system.row(row).iter().zip(&self.truths).fold(0, |all, (word, truths)| all ^ word & truths);
            let is_odd = truths.count_ones() % 2 == 1;
            if self.is_open(basic) {
                inference.imply(self.system.vars[basic].with(is_odd), row as u32);
            } else if is_odd {
                let lits = Vec::from_iter(self.false_lits(row, inference.trail));
                inference.fail().extend(lits);
                return false;
            }
        }
        self.is_due = false;
        true
    }

    fn explain(&mut self, lit: Lit, row: u32, trail: &Trail, reason: &mut Vec<Lit>) {
        reason.extend(self.false_lits(row as usize, trail).filter(|&other| other != !lit));
    }

    fn backtrack(&mut self, _: usize, kept: usize) {
        self.head = self.head.min(kept);
        while let Some((column, _)) = self.assigned.pop_if(|(_, place)| *place >= kept) {
            self.open[column / 64] |= 1 << (column % 64);
            self.truths[column / 64] &= !(1 << (column % 64));
        }
    }

    fn bytes(&self) -> usize {
        8 * (self.system.basics.len() * self.system.width() + self.columns.len()) + 50 * self.system.vars.len()
    }
}
