//! Linear equations modulo two, in reduced row echelon form: each row has a *basic* column that no other row has.

use rustc_hash::FxHashMap;

use crate::core::bits::ones;
use crate::core::theory::Var;

/// An odd or an even number of `vars` are true.
pub(crate) struct Equation {
    pub vars: Vec<Var>,
    pub is_odd: bool,
}

#[derive(Clone, Default)]
pub(crate) struct System {
    /// For each column. One more column is the constant, so a contradiction is a row whose basic column is that.
    pub vars: Vec<Var>,
    columns: FxHashMap<Var, usize>,
    /// The rows, with a bit for each column.
    words: Vec<u64>,
    /// For each row.
    pub basics: Vec<usize>,
}

impl Equation {
    /// Those of all `equations`, sorted.
    pub fn vars(equations: &[Self]) -> Vec<Var> {
        let mut vars: Vec<Var> = equations.iter().flat_map(|equation| equation.vars.iter().copied()).collect();
        vars.sort_unstable();
        vars.dedup();
        vars
    }
}

impl System {
    pub fn new(vars: Vec<Var>) -> Self {
        Self { columns: vars.iter().copied().zip(0..).collect(), vars, ..Self::default() }
    }

    /// The words of a row.
    pub fn width(&self) -> usize {
        self.vars.len() / 64 + 1
    }

    pub fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.width()..][..self.width()]
    }

    /// The new row's basic column is its first.
    pub fn add(&mut self, equation: &Equation) {
        let mut new = vec![0; self.width()];
        let own = equation.vars.iter().map(|var| self.columns[var]);
        for column in own.chain(equation.is_odd.then_some(self.vars.len())) {
            new[column / 64] ^= 1 << (column % 64);
        }
        for (row, &basic) in self.basics.iter().enumerate() {
            if has(&new, basic) {
                add(&mut new, self.row(row));
            }
        }
        let Some(first) = columns(&new).next() else { return };
        self.words.extend(new);
        self.basics.push(first);
        self.pivot(self.basics.len() - 1, first);
    }

    /// Makes `column`, which `row` must have, its basic one.
    pub fn pivot(&mut self, row: usize, column: usize) {
        let width = self.width();
        let (before, rest) = self.words.split_at_mut(row * width);
        let (own, after) = rest.split_at_mut(width);
        for other in before.chunks_exact_mut(width).chain(after.chunks_exact_mut(width)) {
            // A branch here would be wrong half of the time.
            let mask = (other[column / 64] >> (column % 64) & 1).wrapping_neg();
            if width <= 4 || mask != 0 {
                for (word, bits) in other.iter_mut().zip(&*own) {
                    *word ^= bits & mask;
                }
            }
        }
        self.basics[row] = column;
    }

    /// The variables of `row`, in the order of their columns.
    pub fn vars_of(&self, row: usize) -> impl Iterator<Item = Var> {
        columns(self.row(row)).filter_map(|column| self.vars.get(column).copied())
    }

    pub fn equations(&self) -> impl Iterator<Item = Equation> {
        let is_odd = |row: usize| has(self.row(row), self.vars.len());
        (0..self.basics.len()).map(move |row| Equation { vars: self.vars_of(row).collect(), is_odd: is_odd(row) })
    }
}

fn has(row: &[u64], column: usize) -> bool {
    row[column / 64] >> (column % 64) & 1 == 1
}

fn add(row: &mut [u64], other: &[u64]) {
    for (word, bits) in row.iter_mut().zip(other) {
        *word ^= bits;
    }
}

fn columns(row: &[u64]) -> impl Iterator<Item = usize> {
    row.iter().enumerate().flat_map(|(place, &word)| ones(word).map(move |bit| 64 * place + bit))
}
