//! What a search leaves behind for marginals and samples: a row of a [`Quotient`] for each shape of residual.

use super::prices::Worth;
use super::residual::Residual;
use super::split::{Case, Split};
use crate::core::circuit::Amount;
use crate::core::circuit::quotient::{Quotient, Row, Term};
use crate::core::lists::Lists;
use crate::core::memory::{Lease, Memory, OutOfMemory};
use crate::core::theory::{Lit, Var};
use crate::core::value::Int;

pub(super) struct Record {
    rows: Vec<Row>,
    /// For each variable of the theory, what it is in the latest row.
    own: Vec<Lit>,
    lease: Lease,
}

/// A row that is being made. Its literals are still those of the theory.
pub(super) struct Draft {
    /// For each variable of the row.
    pub names: Vec<Lit>,
    terms: Vec<Term>,
    open: Term,
}

fn exact(worth: &Worth) -> Int {
    let Amount::Exact(number) = &worth.amount else { unreachable!("only totals are rounded") };
    number.clone()
}

impl Draft {
    pub fn new(names: Vec<Lit>) -> Self {
        Self { names, terms: Vec::new(), open: Term::default() }
    }

    pub fn begin(&mut self, Case { class, chosen }: Case, lits: Vec<Lit>, factor: &Worth) {
        self.open = Term { class, chosen, lits, factor: exact(factor), ..Term::default() };
    }

    pub fn add_part(&mut self, row: u32, names: Vec<Lit>) {
        self.open.parts.push((row, names));
    }

    /// Keeps the terms that [`Worth::add_to`] counts.
    pub fn end(&mut self, worth: &Worth, sum: Option<&Worth>, is_hidden: bool) {
        match sum {
            Some(sum) if worth.costs > sum.costs || worth.costs == sum.costs && is_hidden => return,
            Some(sum) if worth.costs < sum.costs => self.terms.clear(),
            _ => {}
        }
        self.terms.push(Term { total: exact(worth), ..std::mem::take(&mut self.open) });
    }
}

impl Record {
    pub fn new(var_count: usize, memory: &Memory) -> Self {
        Self { rows: Vec::new(), own: vec![Lit::default(); var_count], lease: memory.lease() }
    }

    /// Takes the terms of the draft, and returns the number of the row.
    pub fn add(&mut self, draft: &mut Draft, residual: &Residual, split: &Split) -> Result<u32, OutOfMemory> {
        for (name, var) in draft.names.iter().zip(0..) {
            self.own[name.var().index()] = Var(var).with(name.is_positive());
        }
        let own = |lit: Lit| if lit.is_positive() { self.own[lit.var().index()] } else { !self.own[lit.var().index()] };
        let mut row = Row { var_count: draft.names.len(), terms: std::mem::take(&mut draft.terms), ..Row::default() };
        for term in &mut row.terms {
            for lit in term.parts.iter_mut().flat_map(|part| &mut part.1).chain(&mut term.lits) {
                *lit = own(*lit);
            }
        }
        for class in &split.classes {
            let mut swaps = Lists::with_capacity(class.swaps.len(), class.swaps.items().len());
            for pairs in class.swaps.iter() {
                swaps.push(pairs.iter().map(|pair| pair.map(|lit| own(residual.origin(lit)))));
            }
            row.classes.push(swaps);
        }
        self.lease.grow(row.bytes())?;
        self.rows.push(row);
        Ok(self.rows.len() as u32 - 1)
    }

    pub fn finish(self) -> Quotient {
        Quotient::new(self.rows, self.lease)
    }
}
