//! Linear equations modulo two.

use rustc_hash::FxHashMap;

use crate::core::error::Result;
use crate::core::settings::Settings;
use crate::core::theory::Var;

/// An odd or an even number of `vars` are true.
pub(super) struct Equation {
    pub vars: Vec<Var>,
    pub is_odd: bool,
}

pub(super) fn vars(equations: &[Equation]) -> Vec<Var> {
    let mut vars: Vec<Var> = equations.iter().flat_map(|equation| equation.vars.iter().copied()).collect();
    vars.sort_unstable();
    vars.dedup();
    vars
}

/// The reduced row echelon form for the variables in `order`: no other equation has the first variable of one.
pub(super) fn reduce(equations: &[Equation], order: &[Var], settings: &Settings) -> Result<Vec<Equation>> {
    // The last column is the constant, so a contradiction is a row with its pivot there.
    let (columns, constant): (FxHashMap<Var, usize>, _) = (order.iter().copied().zip(0..).collect(), order.len());
    let has = |row: &[u64], column: usize| row[column / 64] >> (column % 64) & 1 == 1;
    let add = |row: &mut [u64], other: &[u64]| {
        for (word, bits) in row.iter_mut().zip(other) {
            *word ^= bits;
        }
    };
    let mut basis: Vec<(usize, Vec<u64>)> = Vec::new();
    for equation in equations {
        settings.control.check()?;
        let mut row = vec![0; constant / 64 + 1];
        for column in equation.vars.iter().map(|var| columns[var]).chain(equation.is_odd.then_some(constant)) {
            row[column / 64] ^= 1 << (column % 64);
        }
        for (pivot, other) in &basis {
            if has(&row, *pivot) {
                add(&mut row, other);
            }
        }
        let Some(pivot) = ones(&row).next() else { continue };
        for (_, other) in basis.iter_mut().filter(|(_, other)| has(other, pivot)) {
            add(other, &row);
        }
        basis.push((pivot, row));
    }
    let equation = |(_, row): &(usize, Vec<u64>)| Equation {
        vars: ones(row).filter_map(|column| order.get(column).copied()).collect(),
        is_odd: has(row, constant),
    };
    Ok(basis.iter().map(equation).collect())
}

fn ones(row: &[u64]) -> impl Iterator<Item = usize> {
    let words = row.iter().enumerate().filter(|(_, word)| **word != 0);
    words.flat_map(|(place, word)| (0..64).filter(move |bit| word >> bit & 1 == 1).map(move |bit| 64 * place + bit))
}
