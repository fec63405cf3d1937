//! The cases that a residual is split into: how many of some interchangeable literals are true, not which.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::residual::Residual;
use super::swaps::Swaps;
use crate::core::lists::Lists;
use crate::core::theory::{Lit, Var};
use crate::core::value::Int;

/// One class, or several of whose literals at most one is true.
#[derive(Default)]
pub(super) struct Split {
    pub classes: Vec<Class>,
    is_exclusive: bool,
}

/// Literals of which any so many leave the same models as the first so many, up to an automorphism.
pub(super) struct Class {
    pub lits: Vec<Lit>,
    /// For each but the first, what is exchanged along with it and the one before.
    pub swaps: Lists<[Lit; 2]>,
}

/// The first so many literals of a class are true, and all others of the split are false.
#[derive(Clone, Copy, Default)]
pub(super) struct Case {
    pub class: usize,
    pub chosen: usize,
}

impl Split {
    /// `lines` has for each variable of the theory the line that it is decided with, if any.
    pub fn new(residual: &Residual, pivot: Var, lines: &[Option<u32>], swaps: &mut Swaps<'_>) -> Self {
        let line_of = |var: u32| lines[residual.origins[var as usize].index()];
        let line = line_of(pivot.0);
        let vars = pivot.0
            ..(pivot.0..residual.var_count() as u32).take_while(|&var| line_of(var) == line).last().unwrap_or(0) + 1;
        if let Some(lits) = line.and_then(|_| exclusive(residual, vars.clone())) {
            return Self { classes: orbits(lits, swaps), is_exclusive: true };
        }
        let mut class = Class { lits: vec![pivot.positive()], swaps: Lists::default() };
        let (mut has_moved, mut is_fixed) = (vec![false; residual.var_count()], vec![false; residual.var_count()]);
        for var in vars.skip(1).map(Var) {
            let last = class.lits[class.lits.len() - 1];
            if line.is_some() && [true, false].iter().all(|&value| swaps.cell(var.with(value)) != swaps.cell(last)) {
                continue;
            }
            // Swaps of neighbours give all permutations only if each leaves the rest of the class in place.
            let joins =
                |lit: &Lit| swaps.find(last, *lit) && !swaps.moved().flatten().any(|own| is_fixed[own.var().index()]);
            let mut candidates = [var.with(true), var.with(false)].into_iter().filter(|_| !has_moved[var.index()]);
            let Some(lit) = candidates.find(joins) else { break };
            for own in swaps.moved().flatten() {
                has_moved[own.var().index()] = true;
            }
            is_fixed[last.var().index()] = true;
            class.lits.push(lit);
            class.swaps.push(swaps.moved());
        }
        Self { classes: vec![class], is_exclusive: false }
    }

    pub fn case(&self, index: usize) -> Option<Case> {
        match (self.is_exclusive, index) {
            (true, _) if index < self.classes.len() => Some(Case { class: index, chosen: 1 }),
            (true, _) => (index == self.classes.len()).then(Case::default),
            (false, _) => Some(Case { class: 0, chosen: self.classes.first()?.lits.len().checked_sub(index)? }),
        }
    }

    pub fn decisions(&self, case: Case) -> impl Iterator<Item = Lit> {
        self.classes.iter().enumerate().flat_map(move |(index, class)| {
            let chosen = if index == case.class { case.chosen } else { 0 };
            class.lits.iter().enumerate().map(move |(place, &lit)| if place < chosen { lit } else { !lit })
        })
    }

    /// The number of cases that this one stands for.
    pub fn multiplicity(&self, case: Case) -> Int {
        match (self.classes.get(case.class).map_or(0, |class| class.lits.len()), case.chosen) {
            (size @ ..=60, chosen) => Int::Short(num_integer::binomial(size as i64, chosen as i64)),
            (size, chosen) => {
                (0..chosen.min(size - chosen)).fold(BigInt::from(1), |own, k| own * (size - k) / (k + 1)).into()
            }
        }
    }
}

/// A literal of each of `vars`, if a range lets at most one of those be true.
fn exclusive(residual: &Residual, vars: std::ops::Range<u32>) -> Option<Vec<Lit>> {
    residual.ranges.iter().find_map(|range| {
        let (value, terms) = (range.exclusive_value()?, &residual.terms[range.span()]);
        let own = terms[terms.partition_point(|term| term.0.var().0 < vars.start)..].get(..vars.len())?;
        (own.last()?.0.var().0 < vars.end)
            .then(|| own.iter().map(|term| if value { term.0 } else { !term.0 }).collect())
    })
}

/// Gathers literals that swaps lead to from one another.
fn orbits(lits: Vec<Lit>, swaps: &mut Swaps<'_>) -> Vec<Class> {
    let (mut classes, mut latest) = (Vec::<Class>::new(), FxHashMap::default());
    for lit in lits {
        let place = latest.entry(swaps.cell(lit)).or_insert(classes.len());
        match classes.get_mut(*place).filter(|class| swaps.find(class.lits[class.lits.len() - 1], lit)) {
            Some(class) => {
                class.lits.push(lit);
                class.swaps.push(swaps.moved());
            }
            None => {
                *place = classes.len();
                classes.push(Class { lits: vec![lit], swaps: Lists::default() });
            }
        }
    }
    classes
}
