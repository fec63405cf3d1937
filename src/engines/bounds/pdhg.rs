//! Solves a linear relaxation roughly, by the restarted and reflected Halpern form of PDHG (Lu and Yang, 2024).
//!
//! An iteration is two passes over the rows. Nothing is factorised, so width does not matter, rows may come and go, and
//! the duals give a bound whenever the work stops. All of it is floating point, and only guides.

use crate::core::lists::Lists;
use crate::core::theory::{Lit, Sum};

/// The iterations between two looks at the residual.
const STRIDE: u64 = 20;

/// The least cost of a point in the unit cube that satisfies the rows.
pub(super) struct Pdhg {
    /// For each variable.
    pub values: Vec<f64>,
    /// For each row.
    pub duals: Vec<f64>,
    /// The cost of a variable is this many times what the iterations see.
    unit: f64,
    costs: Vec<f64>,
    /// How much longer the dual steps are than the primal ones.
    balance: f64,
}

/// One half of the saddle point problem: the variables or the rows.
struct Side {
    entries: Lists<(u32, f32)>,
    /// What pulls each coordinate up if the other side is zero.
    pulls: Vec<f64>,
    steps: Vec<f64>,
    anchor: Vec<f64>,
    point: Vec<f64>,
    /// The last step from the point, and its mirror image of the point.
    next: Vec<f64>,
    mirrored: Vec<f64>,
}

impl Side {
    fn new(entries: Lists<(u32, f32)>, pulls: Vec<f64>, start: &[f64]) -> Self {
        let norm = |entries: &[(u32, f32)]| entries.iter().map(|entry| f64::from(entry.1.abs())).sum::<f64>();
        let steps = entries.iter().map(|entries| 0.99 / norm(entries).max(1.0)).collect();
        let [anchor, point, next, mirrored] = [(); 4].map(|()| start.to_vec());
        Self { entries, pulls, steps, anchor, point, next, mirrored }
    }

    fn step(&mut self, other: &[f64], length: f64, most: f64) {
        let inputs = self.entries.iter().zip(&self.pulls).zip(&self.steps).zip(&self.point);
        for ((((entries, pull), step), point), (next, mirrored)) in
            inputs.zip(self.next.iter_mut().zip(&mut self.mirrored))
        {
            let force =
                entries.iter().fold(*pull, |sum, &(index, entry)| sum + f64::from(entry) * other[index as usize]);
            let moved = point + length * step * force;
            let moved = if moved > 0.0 { moved } else { 0.0 };
            *next = if moved < most { moved } else { most };
            *mirrored = 2.0 * *next - point;
        }
    }

    fn pull_to_anchor(&mut self, share: f64) {
        for ((point, mirrored), anchor) in self.point.iter_mut().zip(&self.mirrored).zip(&self.anchor) {
            *point = mirrored + share * (anchor - mirrored);
        }
    }

    /// The square of the distance from `from` to the last step.
    fn distance(&self, from: &[f64]) -> f64 {
        self.next.iter().zip(from).zip(&self.steps).map(|((next, from), step)| (next - from).powi(2) / step).sum()
    }

    fn restart(&mut self) {
        self.anchor.copy_from_slice(&self.next);
        self.point.copy_from_slice(&self.next);
    }
}

impl Pdhg {
    pub fn new(var_count: usize, terms: &[(Lit, i64)]) -> Self {
        let unit = terms.iter().map(|term| term.1 as f64).sum::<f64>() / terms.len() as f64;
        let mut costs = vec![0.0; var_count];
        for &(lit, cost) in terms {
            costs[lit.var().index()] = signed(lit, cost) / unit;
        }
        Self { values: vec![0.5; var_count], duals: Vec::new(), unit, costs, balance: 1.0 }
    }

    /// What a unit of slack in `row` costs.
    pub fn price(&self, row: usize) -> f64 {
        self.duals[row] * self.unit
    }

    pub fn value(&self, lit: Lit) -> f64 {
        let value = self.values[lit.var().index()];
        if lit.is_positive() { value } else { 1.0 - value }
    }

    /// True of exactly one literal of each variable.
    pub fn rounds_up(&self, lit: Lit) -> bool {
        (self.values[lit.var().index()] > 0.5) == lit.is_positive()
    }

    pub fn sum(&self, terms: &[(Lit, i64)]) -> f64 {
        terms.iter().map(|&(lit, coefficient)| self.value(lit) * coefficient as f64).sum()
    }

    pub fn slack(&self, row: &Sum) -> f64 {
        self.sum(&row.terms) - row.bound as f64
    }

    /// Goes on from the last point, and returns the work. Rows past the last dual are new.
    pub fn run(&mut self, rows: &[Sum], iterations: u64) -> u64 {
        self.duals.resize(rows.len(), 0.0);
        let (mut primal, mut dual) = self.sides(rows);
        let (mut age, mut first, mut last) = (0, 0.0, 0.0);
        for iteration in 1..=iterations {
            primal.step(&dual.point, 1.0 / self.balance, 1.0);
            dual.step(&primal.mirrored, self.balance, f64::MAX);
            age += 1;
            if age == 1 || age % STRIDE == 0 {
                let residual =
                    primal.distance(&primal.point) * self.balance + dual.distance(&dual.point) / self.balance;
                first = if age == 1 { residual } else { first };
                let has_stalled = residual < 0.64 * first && residual > last;
                last = residual;
                if age > 1 && (residual < 0.04 * first || has_stalled || 3 * age > iteration + 3 * STRIDE) {
                    self.rebalance(primal.distance(&primal.anchor), dual.distance(&dual.anchor));
                    primal.restart();
                    dual.restart();
                    age = 0;
                    continue;
                }
            }
            primal.pull_to_anchor(1.0 / (age + 1) as f64);
            dual.pull_to_anchor(1.0 / (age + 1) as f64);
        }
        (self.values, self.duals) = (primal.next, dual.next);
        (iterations + 20) * (2 * dual.entries.items().len() + 3 * (rows.len() + self.values.len())) as u64
    }

    fn sides(&self, rows: &[Sum]) -> (Side, Side) {
        let (mut by_row, mut bounds) = (Lists::default(), Vec::new());
        for row in rows {
            by_row.push(row.terms.iter().map(|&(lit, coefficient)| (lit.var().0, -signed(lit, coefficient) as f32)));
            let negated = row.terms.iter().filter(|term| !term.0.is_positive()).map(|term| term.1);
            bounds.push((row.bound - negated.sum::<i64>()) as f64);
        }
        let entries =
            by_row.iter().zip(0..).flat_map(|(row, index)| row.iter().map(move |e| (e.0 as usize, (index, -e.1))));
        let by_var = Lists::grouped(self.values.len(), entries);
        let gains = self.costs.iter().map(|cost| -cost).collect();
        (Side::new(by_var, gains, &self.values), Side::new(by_row, bounds, &self.duals))
    }

    /// Lets both sides cover their distance in about the same number of steps.
    fn rebalance(&mut self, primal: f64, dual: f64) {
        if primal > 1e-12 && dual > 1e-12 {
            self.balance = (self.balance * (dual / primal).sqrt()).sqrt().clamp(0.05, 20.0);
        }
    }
}

fn signed(lit: Lit, coefficient: i64) -> f64 {
    if lit.is_positive() { coefficient as f64 } else { -coefficient as f64 }
}
