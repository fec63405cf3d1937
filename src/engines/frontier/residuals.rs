//! What is left of the clauses and exclusions in each row, and the values that this forces.
//!
//! Clauses with the same open literals are one, so rows that differ only in why they need it become equal.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::column::Column;
use crate::core::theory::{Lit, Var};
use crate::engines::layout::{Layout, Occurrence};

pub(super) struct Residuals<'a> {
    layout: &'a Layout,
    pub is_assigned: Vec<bool>,
    /// The rows that break no constraint.
    pub alive: Column,
    /// For each clause, the rows that do not satisfy it yet.
    clauses: Vec<Rest>,
    /// For each exclusion, the rows that have one of its literals.
    exclusions: Vec<Rest>,
    /// For each literal, the rows that need it.
    units: Vec<Column>,
    /// The clauses, exclusions and literals whose columns are in use, and perhaps some others.
    active: [Vec<u32>; 3],
    /// Variables that may be forced, and exclusions whose variables may be.
    queue: (VecDeque<Var>, Vec<u32>),
    is_queued: (Vec<bool>, Vec<bool>),
}

#[derive(Clone)]
struct Rest {
    rows: Column,
    /// The number of open literals. Zero once it is retired.
    open: u32,
    /// The exclusive or of their indices, which names the last one, and that of their hashes.
    names: (u32, u64),
}

impl Rest {
    fn new(lits: &[Lit], rows: Column) -> Self {
        let mut rest = Self { rows, open: 2 * lits.len() as u32, names: (0, 0) };
        for &lit in lits {
            rest.close(lit);
        }
        rest
    }

    fn close(&mut self, lit: Lit) {
        self.open -= 1;
        self.names.0 ^= lit.index() as u32;
        self.names.1 ^= FxBuildHasher.hash_one(FxBuildHasher.hash_one(lit));
    }

    fn retire(&mut self) -> (Lit, Column) {
        self.open = 0;
        (Lit::from_index(self.names.0 as usize), std::mem::take(&mut self.rows))
    }
}

impl<'a> Residuals<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        let (theory, var_count) = (&layout.theory, layout.theory.var_count);
        let mut this = Self {
            layout,
            is_assigned: vec![false; var_count],
            alive: Column::ALL.is(!theory.is_refuted()),
            clauses: theory.clauses.iter().map(|lits| Rest::new(lits, Column::ALL)).collect(),
            exclusions: layout.choices().members.iter().map(|lits| Rest::new(lits, Column::NONE)).collect(),
            units: vec![Column::NONE; 2 * var_count],
            active: Default::default(),
            queue: Default::default(),
            is_queued: (vec![false; var_count], vec![false; layout.choices().members.len()]),
        };
        for index in (0..this.clauses.len()).filter(|&index| theory.clauses[index].len() == 1) {
            let (lit, rows) = this.clauses[index].retire();
            this.require(lit, &rows);
        }
        for rest in this.exclusions.iter_mut().filter(|rest| rest.open == 1) {
            rest.open = 0;
        }
        this
    }

    pub fn kill(&mut self, rows: &Column) {
        self.alive &= &!rows;
    }

    /// Needs an open literal.
    pub fn require(&mut self, lit: Lit, rows: &Column) {
        if !rows.is_none() {
            if self.units[lit.index()].is_none() {
                self.active[2].push(lit.index() as u32);
            }
            self.units[lit.index()] |= rows;
            self.enqueue(lit.var());
        }
    }

    fn enqueue(&mut self, var: Var) {
        if !self.is_assigned[var.index()] && !std::mem::replace(&mut self.is_queued.0[var.index()], true) {
            self.queue.0.push_back(var);
        }
    }

    /// The rows in which an open literal is forced.
    pub fn needing(&self, lit: Lit) -> Column {
        let mut rows = self.units[lit.index()].clone();
        for &index in &self.layout.choices().holding[(!lit).index()] {
            rows |= &self.exclusions[index as usize].rows;
        }
        rows
    }

    /// A variable that every row forces, and its values. Adds the columns that it has read to `steps`.
    pub fn next_forced(&mut self, steps: &mut usize) -> Option<(Var, Column)> {
        loop {
            while let Some(var) = self.queue.0.pop_front() {
                self.is_queued.0[var.index()] = false;
                if self.is_assigned[var.index()] {
                    continue;
                }
                let [on, off] = [true, false].map(|value| self.needing(var.with(value)));
                *steps += 2;
                self.kill(&(&on & &off));
                if !self.alive.meets(&!&(&on | &off)) {
                    return Some((var, on));
                }
            }
            let index = self.queue.1.pop()? as usize;
            self.is_queued.1[index] = false;
            for lit in &self.layout.choices().members[index] {
                self.enqueue(lit.var());
            }
        }
    }

    /// The clauses and exclusions of `var` must then be told, one by one.
    pub fn assign(&mut self, var: Var, values: &Column) {
        self.is_assigned[var.index()] = true;
        for value in [true, false] {
            let needing = std::mem::take(&mut self.units[var.with(value).index()]);
            self.kill(&(&needing & &values.is(!value)));
        }
    }

    /// `lit` is true in just these `rows`.
    pub fn tell_clause(&mut self, index: u32, lit: Lit, rows: &Column) {
        let rest = &mut self.clauses[index as usize];
        if rest.open == 0 {
            return;
        }
        let is_new = rest.open as usize == self.layout.theory.clauses[index as usize].len();
        rest.close(lit);
        if rest.open == 1 && rest.rows.is_all() {
            let (last, _) = rest.retire();
            return self.require(last, &!rows);
        }
        rest.rows &= &!rows;
        if rest.open == 1 || rest.rows.is_none() {
            let (last, rows) = rest.retire();
            self.require(last, &rows);
        } else if is_new {
            self.active[0].push(index);
        }
    }

    pub fn tell_exclusion(&mut self, index: u32, lit: Lit, rows: &Column) {
        let rest = &mut self.exclusions[index as usize];
        if rest.open == 0 {
            return;
        }
        let is_new = rest.open as usize == self.layout.choices().members[index as usize].len();
        rest.close(lit);
        self.alive &= &!&(&rest.rows & rows);
        rest.rows |= rows;
        if rest.open == 1 {
            let (last, rows) = rest.retire();
            return self.require(!last, &rows);
        }
        self.active[1].extend(is_new.then_some(index));
        if !rows.is_none() && !std::mem::replace(&mut self.is_queued.1[index as usize], true) {
            self.queue.1.push(index);
        }
    }

    /// Makes one of the clauses that have the same open literals, and forgets those that no row needs.
    pub fn normalise(&mut self) {
        let (clauses, is_assigned, mut by_hash) = (&mut self.clauses, &self.is_assigned, FxHashMap::default());
        let open = |index: u32| {
            self.layout.theory.clauses[index as usize].iter().filter(|lit| !is_assigned[lit.var().index()])
        };
        self.active[0].retain(|&index| {
            let rest = &mut clauses[index as usize];
            if rest.open == 0 || rest.rows.is_none() {
                rest.retire();
                return false;
            }
            let twin = *by_hash.entry(rest.names).or_insert(index);
            let is_repeated = twin != index && open(twin).eq(open(index));
            if is_repeated {
                let (_, rows) = rest.retire();
                clauses[twin as usize].rows |= &rows;
            }
            !is_repeated
        });
        self.active[1].retain(|&index| self.exclusions[index as usize].open > 0);
        self.active[2].retain(|&lit| !self.units[lit as usize].is_none());
        self.active[2].sort_unstable();
        self.active[2].dedup();
    }

    /// The rows with a clause whose open literals are all forced to be false. Adds the columns that it has read to `steps`.
    pub fn dead_ends(&self, steps: &mut usize) -> Column {
        let (mut dead, mut clauses) = (Column::NONE, self.active[0].clone());
        for lit in self.active[2].iter().map(|&lit| !Lit::from_index(lit as usize)) {
            let occurrences = self.layout.occurrences[lit.var().index()].iter();
            clauses.extend(occurrences.filter_map(|own| match *own {
                Occurrence::Clause(index, own) if own == lit && self.clauses[index as usize].open > 0 => Some(index),
                _ => None,
            }));
        }
        clauses.sort_unstable();
        clauses.dedup();
        for index in clauses.into_iter().map(|index| index as usize) {
            let mut rows = self.clauses[index].rows.clone();
            for &lit in self.layout.theory.clauses[index].iter().filter(|lit| !self.is_assigned[lit.var().index()]) {
                rows &= &self.needing(!lit);
                *steps += 1 + self.layout.choices().holding[lit.index()].len();
                if !rows.meets(&Column::ALL) {
                    break;
                }
            }
            dead |= &rows;
        }
        dead
    }

    /// A hidden variable that no clause is left to want in one way, and the values that then suit each row best.
    pub fn next_pure(&self, is_free: impl Fn(Var) -> bool) -> Option<(Var, Column)> {
        let needed = self.active[2].iter().map(|&lit| Lit::from_index(lit as usize).var());
        let candidates = needed.filter(|&var| !self.is_assigned[var.index()] && is_free(var));
        let is_unwanted = |lit: &Lit| {
            self.layout.occurrences[lit.var().index()].iter().all(|occurrence| match *occurrence {
                Occurrence::Clause(index, own) => own != *lit || self.clauses[index as usize].open == 0,
                Occurrence::Exclusion(index, own) => own == *lit || self.exclusions[index as usize].open == 0,
                _ => false,
            })
        };
        let lit = candidates.flat_map(|var| [var.with(true), var.with(false)]).find(is_unwanted)?;
        Some((lit.var(), self.needing(lit).is(lit.is_positive())))
    }

    /// With fewer rows alive, variables may be forced that were not before.
    pub fn enqueue_all(&mut self) {
        for place in 0..self.active[2].len() {
            self.enqueue(Lit::from_index(self.active[2][place] as usize).var());
        }
    }

    pub fn column_count(&self) -> usize {
        self.active.iter().map(Vec::len).sum()
    }

    /// Needs [`Residuals::normalise`] to have run since the last change.
    pub fn for_each_column(&mut self, visit: &mut dyn FnMut(&mut Column)) {
        for &index in &self.active[0] {
            visit(&mut self.clauses[index as usize].rows);
        }
        for &index in &self.active[1] {
            visit(&mut self.exclusions[index as usize].rows);
        }
        for &lit in &self.active[2] {
            visit(&mut self.units[lit as usize]);
        }
    }
}
