//! What lets the tables and component caching drop partial models that cannot become optimal.
//!
//! It speaks of the first level that has costs, in *steps* of their greatest common divisor. The bound on what a
//! partial model has yet to pay is a Lagrangian one: any rows that hold in all models, at any prices, give a true one.

use std::sync::Arc;

use num_integer::Integer;

use crate::core::lists::Lists;
use crate::core::theory::{Lit, Sum, Theory, Var};
use crate::engines::solver::Trail;

#[derive(Clone)]
pub(crate) struct Cutoff {
    /// The steps that some model costs.
    pub limit: i64,
    pub duals: Arc<Duals>,
}

/// Priced rows. All costs and all terms at their prices add up to less than 2^62.
pub(crate) struct Duals {
    pub level: usize,
    pub step: i64,
    /// The steps of all costs together.
    pub total: i64,
    /// Costs and prices are in this many parts of a step.
    pub scale: i64,
    /// For each literal.
    costs: Vec<i64>,
    rows: Vec<(Sum, i64)>,
    /// For each variable, the rows that name it.
    uses: Lists<u32>,
}

/// The scratch space for [`Duals::of_component`].
#[derive(Default)]
pub(crate) struct Floor {
    /// For each literal of the component, its cost less the prices of its rows.
    reduced: Vec<i64>,
    /// For each variable and each row, the last call that has met it.
    var_marks: Vec<u64>,
    row_marks: Vec<u64>,
    calls: u64,
    /// What is left of the component's rows: their terms, and for each its end and its bound.
    terms: Vec<(Lit, i64)>,
    rows: Vec<(usize, i64)>,
}

impl Duals {
    /// `rows` must hold in all models. Each comes with what a unit of its slack costs.
    pub fn new<'r>(theory: &Theory, level: usize, rows: impl Iterator<Item = (&'r Sum, f64)>) -> Self {
        let terms = &theory.levels[level].terms;
        let step = terms.iter().fold(0, |step, term| term.1.gcd(&step)).max(1);
        let total = terms.iter().map(|term| term.1 / step).sum::<i64>();
        let scale = ((1 << 40) / total.max(1)).max(1);
        let mut costs = vec![0; 2 * theory.var_count];
        for &(lit, cost) in terms {
            costs[lit.index()] = cost / step * scale;
        }
        let mut room = (1 << 62) - i128::from(total * scale);
        let priced = rows.map(|(row, price)| (row, ((price / step as f64 * scale as f64) as i64).max(0)));
        let fitting = priced.take_while(|(row, price)| {
            room -= i128::from(row.total().max(row.bound)) * i128::from(*price);
            room > 0
        });
        let rows: Vec<_> = fitting.map(|(row, price)| (row.clone(), price)).collect();
        let uses = rows.iter().zip(0..).flat_map(|((row, _), i)| row.lits().map(move |lit| (lit.var().index(), i)));
        Self { level, step, total, scale, costs, uses: Lists::grouped(theory.var_count, uses), rows }
    }

    /// The effort of [`Duals::of_rest`].
    pub fn effort(&self) -> usize {
        3 * (self.costs.len() + self.uses.items().len())
    }

    /// A bound on what the variables cost that are not paid for, in parts of a step: a constant, and a share for each
    /// true literal. The shares of the forgotten variables, which must be paid for, are zero.
    pub fn of_rest(&self, is_paid: impl Fn(Var) -> bool, is_forgotten: impl Fn(Var) -> bool) -> (i64, Vec<i64>) {
        let unpaid = |(index, &cost)| if is_paid(Lit::from_index(index).var()) { 0 } else { cost };
        let (mut constant, mut shares) = (0, self.costs.iter().enumerate().map(unpaid).collect::<Vec<_>>());
        for (row, price) in &self.rows {
            if *price > 0 && !row.lits().any(|lit| is_forgotten(lit.var())) {
                constant += price * row.bound.max(0);
                for &(lit, coefficient) in &row.terms {
                    shares[lit.index()] -= price * coefficient;
                }
            }
        }
        for pair in shares.chunks_exact_mut(2) {
            let least = pair[0].min(pair[1]);
            constant += least;
            for share in pair.iter_mut() {
                *share -= least;
            }
        }
        (constant, shares)
    }

    /// The steps that `vars` cost at least in any model that extends `trail`, and the work.
    ///
    /// It takes the rows whose open variables are all among them. Those that are satisfied leave costs over, for which
    /// the prices of the others are raised greedily.
    pub fn of_component(
        &self,
        vars: impl Iterator<Item = Var> + Clone,
        trail: &Trail,
        floor: &mut Floor,
    ) -> (i64, u64) {
        if self.rows.is_empty() {
            return (0, 0);
        }
        let Floor { reduced, var_marks, row_marks, calls, terms, rows } = floor;
        reduced.resize(self.costs.len(), 0);
        var_marks.resize(self.uses.len(), 0);
        row_marks.resize(self.rows.len(), 0);
        *calls += 1;
        terms.clear();
        rows.clear();
        for var in vars.clone() {
            var_marks[var.index()] = *calls;
            reduced[2 * var.index()..][..2].copy_from_slice(&self.costs[2 * var.index()..][..2]);
        }
        let (mut bound, mut work) = (0, 0);
        for &index in vars.clone().flat_map(|var| &self.uses[var.index()]) {
            if std::mem::replace(&mut row_marks[index as usize], *calls) == *calls {
                continue;
            }
            let (row, price) = &self.rows[index as usize];
            let (missing, open) = (row.bound - trail.sum(&row.terms), row.terms.iter().filter(|t| trail.is_open(t.0)));
            work += 10 + 5 * row.terms.len() as u64;
            if missing > 0 && open.clone().all(|term| var_marks[term.0.var().index()] == *calls) {
                bound += price * missing;
                for &(lit, coefficient) in open {
                    reduced[lit.index()] -= price * coefficient.min(missing);
                    terms.push((lit, coefficient.min(missing)));
                }
                rows.push((terms.len(), missing));
            }
        }
        for var in vars {
            let pair = &mut reduced[2 * var.index()..][..2];
            let least = pair[0].min(pair[1]);
            bound += least;
            for cost in pair.iter_mut() {
                *cost -= least;
            }
        }
        let mut start = 0;
        for &(end, missing) in rows.iter() {
            let own = &terms[std::mem::replace(&mut start, end)..end];
            let spare = |&(lit, coefficient): &(Lit, i64)| reduced[lit.index()] / coefficient;
            if own.iter().all(|term| reduced[term.0.index()] > 0) {
                let raise = own.iter().map(spare).min().unwrap_or(0);
                for &(lit, coefficient) in own {
                    reduced[lit.index()] -= raise * coefficient;
                }
                bound = bound.saturating_add(raise.saturating_mul(missing));
            }
        }
        (Integer::div_ceil(&bound, &self.scale).clamp(0, self.total), work + 4 * terms.len() as u64)
    }
}
