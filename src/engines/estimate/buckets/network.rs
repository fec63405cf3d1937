//! A theory as a product of small tables.
//!
//! Invariant: their product is at least the weight of each assignment that is a model. It is exact for those that give
//! the `loose` variables the values that they have in some model.

use crate::core::theory::{Lit, Var};
use crate::engines::estimate::Weighed;
use crate::engines::estimate::factors::{Factors, Kind};
use crate::engines::shape::Arcs;

/// The most terms of a sum that gets a table.
const MOST_TERMS: usize = 10;

/// A long clause or exclusion becomes a chain, in which a new variable sums up so many literals.
const LINK: usize = 3;

#[derive(Clone)]
pub(super) struct Table {
    /// The first variable is the lowest bit of an index.
    pub scope: Vec<Var>,
    pub values: Vec<f64>,
}

pub(super) struct Network {
    /// In the order of the program, and then one for the weights of each variable.
    pub tables: Vec<Table>,
    /// For each new variable, the literals of which it says that one is true.
    links: Vec<Vec<Lit>>,
    /// The hidden variables, and those of the cycles and sums that have no table. Some may occur twice.
    pub loose: Vec<Var>,
    /// With the new ones.
    pub var_count: usize,
}

impl Table {
    /// That the sizes of the true `terms` add up to a value that is `allowed`.
    fn of(terms: &[(Lit, i32)], allowed: impl Fn(i32) -> bool) -> Self {
        let value = |index: usize| {
            let held = terms.iter().enumerate().filter(|(bit, term)| (index >> bit & 1 == 1) == term.0.is_positive());
            if allowed(held.map(|(_, term)| term.1).sum()) { 0.0 } else { f64::NEG_INFINITY }
        };
        Self {
            scope: terms.iter().map(|term| term.0.var()).collect(),
            values: (0..1 << terms.len()).map(value).collect(),
        }
    }

    /// What is left if `var` has `value`.
    pub fn given(&self, var: Var, value: bool) -> Self {
        let bit = self.scope.iter().position(|&own| own == var).expect("a table is listed under its variables");
        let halves = self.values.chunks(1 << bit).skip(usize::from(value)).step_by(2);
        let scope = self.scope.iter().copied().filter(|&own| own != var).collect();
        Self { scope, values: halves.flatten().copied().collect() }
    }
}

impl Network {
    /// `None` if there is no model.
    pub fn new(Weighed { theory, weights, .. }: &Weighed) -> Option<Self> {
        let factors = Factors::new(theory, &Arcs::from_true_nodes(theory).implied_clauses(theory))?;
        let mut loose: Vec<Var> = theory.vars().filter(|&var| theory.is_hidden(var)).collect();
        let conditions = theory.supports.iter().flat_map(|support| &support.condition);
        let terms = theory.recursive_sums.iter().flat_map(|sum| &sum.lits).map(|term| &term.0);
        loose.extend(theory.nodes.iter().flatten().chain(conditions).chain(terms).map(|lit| lit.var()));
        loose.extend(theory.sums.iter().filter(|_| !factors.is_complete).flat_map(|sum| sum.lits()).map(Lit::var));

        let (mut tables, mut links) = (Vec::new(), Vec::new());
        for ((terms, &kind), slack) in factors.terms.iter().zip(&factors.kinds).zip(&factors.slacks) {
            let mut terms = terms.to_vec();
            let is_chain = kind == Kind::Clause || kind == Kind::Few && slack.room == 1;
            while is_chain && terms.len() > 2 * LINK {
                let mut link = terms.split_off(terms.len() - LINK);
                let any = Var((theory.var_count + links.len()) as u32).positive();
                links.push(link.iter().map(|term| term.0).collect());
                link.push((!any, -1 - LINK as i32));
                tables.push(Table::of(&link, |sum| sum == -1 - LINK as i32 || (1..=slack.room).contains(&sum)));
                terms.push((any, 1));
            }
            if terms.len() <= MOST_TERMS {
                tables.push(Table::of(&terms, |sum| (slack.need..=slack.room).contains(&sum)));
            } else {
                loose.extend(terms.iter().map(|term| term.0.var()));
            }
        }
        tables.sort_by_cached_key(|table| table.scope.iter().min().copied());
        let var_count = theory.var_count + links.len();
        for var in (0..var_count as u32).map(Var) {
            let values = [false, true].map(|value| weights.get(var.with(value).index()).copied().unwrap_or(0.0));
            tables.push(Table { scope: vec![var], values: values.into() });
        }
        Some(Self { tables, links, loose, var_count })
    }

    /// Adds the values of the new variables to those of a model.
    pub fn extend(&self, model: &mut Vec<bool>) {
        for link in &self.links {
            model.push(link.iter().any(|lit| model[lit.var().index()] == lit.is_positive()));
        }
    }
}
