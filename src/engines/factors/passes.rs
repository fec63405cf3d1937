//! The pass up a contraction for the total, and the passes back down for the marginals or for the likeliest states.
//!
//! Going down, each factor gets the derivative of the total by its cells. Their products are the joint probabilities
//! of its variables (Darwiche, 2003). Nothing is subtracted, so the relative error is bounded by counting roundings.

use super::cells::Cell;
use super::contraction::{Contraction, Scope, Source};
use super::kernel::{axes, contract, offsets, volume};
use super::narrowed::Narrowed;
use crate::core::error::Error;
use crate::core::lists::Lists;
use crate::core::memory::{Lease, OutOfMemory};
use crate::core::number::Number;
use crate::core::settings::Settings;
use crate::core::value::Float;

/// Those of a number that is read, scaled with its row and converted.
const ROUNDINGS_OF_AN_ENTRY: u64 = 5;

pub(super) enum Failure {
    /// The type of the cells cannot hold the numbers.
    Range,
    Memory,
    Error(Error),
}

impl From<OutOfMemory> for Failure {
    fn from(_: OutOfMemory) -> Self {
        Self::Memory
    }
}

/// The cells of a table, up to a common factor.
pub(super) struct Values<C> {
    pub cells: Vec<C>,
    /// The most that one of them has been through.
    pub roundings: u64,
    _lease: Lease,
}

pub(super) struct Passes<'a, C> {
    plan: &'a Contraction,
    settings: &'a Settings,
    values: Vec<Values<C>>,
    /// The total has been divided by two to this power.
    exponent: i64,
}

impl<'a, C: Cell> Passes<'a, C> {
    /// `keep_greater` is to a maximum what [`Cell::add_product`] is to a sum.
    pub fn up(
        plan: &'a Contraction,
        narrowed: &Narrowed<'_>,
        keep_greater: fn(&mut C, &C, &C),
        settings: &'a Settings,
    ) -> Result<Self, Failure> {
        let bytes = plan.factors.iter().map(|factor| factor.cells * size_of::<C>()).fold(0, usize::saturating_add);
        settings.memory.reserve(bytes)?;
        let mut passes = Self { plan, settings, values: Vec::with_capacity(plan.factors.len()), exponent: 0 };
        for factor in &plan.factors {
            let inputs = |inputs: [usize; 2]| inputs.map(|own| (&plan.factors[own].scope[..], &passes.values[own]));
            let (values, exponent) = match factor.source {
                Source::One => passes.table(1, 0, |_| Ok(vec![C::ONE]))?,
                Source::Node(node) => {
                    let fixed = narrowed.family(node).filter(|&member| !narrowed.is_variable(member));
                    let family = fixed.chain(factor.scope.iter().map(|&variable| plan.nodes[variable as usize]));
                    let (entries, table) = (narrowed.entries(node, family), &narrowed.network.node(node).table);
                    passes.table(factor.cells, ROUNDINGS_OF_AN_ENTRY, |count| {
                        let mut cells = Vec::with_capacity(count);
                        for entry in entries {
                            cells.push(C::load(table, entry).ok_or(Failure::Range)?);
                        }
                        Ok(cells)
                    })?
                }
                Source::Sum(own) => passes.product(&factor.scope, inputs(own), C::add_product)?,
                Source::Maximum(own) => passes.product(&factor.scope, inputs(own), keep_greater)?,
            };
            passes.exponent += exponent;
            passes.values.push(values);
        }
        Ok(passes)
    }

    /// Also returns the power of two that the cells were divided by.
    fn table(
        &self,
        count: usize,
        roundings: u64,
        fill: impl FnOnce(usize) -> Result<Vec<C>, Failure>,
    ) -> Result<(Values<C>, i64), Failure> {
        let lease = self.settings.memory.reserve(count * size_of::<C>())?;
        let mut cells = fill(count)?;
        let exponent = C::centre(&mut cells).ok_or(Failure::Range)?;
        lease.grow(cells.iter().map(C::heap_bytes).sum())?;
        Ok((Values { cells, roundings, _lease: lease }, exponent))
    }

    fn product(
        &self,
        scope: &[u32],
        [a, b]: [(&[u32], &Values<C>); 2],
        add: impl Fn(&mut C, &C, &C),
    ) -> Result<(Values<C>, i64), Failure> {
        let (axes, count) = (axes([scope, a.0, b.0], &self.plan.sizes), self.plan.cells(scope));
        self.settings.control.advance(volume(&axes) as u64);
        self.table(count, a.1.roundings + b.1.roundings + (volume(&axes) / count) as u64, |count| {
            let mut cells = vec![C::ZERO; count];
            contract(&mut cells, [&a.1.cells, &b.1.cells], &axes, add, &self.settings.control)
                .map_err(Failure::Error)?;
            Ok(cells)
        })
    }

    /// The sum over all states, and its roundings.
    pub fn total(&self, narrowed: &Narrowed<'_>) -> (Number, u64) {
        let roots = self.plan.roots.iter().map(|&root| &self.values[root]);
        let power = (self.exponent != 0).then(|| Number::float(Float::ONE.shifted(self.exponent)));
        let scales = self.plan.factors.iter().filter_map(|factor| match factor.source {
            Source::Node(node) => C::scale(&narrowed.network.node(node).table),
            _ => None,
        });
        let scaled = Number::product(roots.clone().map(|root| root.cells[0].number()).chain(power).collect());
        (scaled.over(&Number::product(scales.collect())), roots.map(|root| root.roundings + 1).sum())
    }

    /// Calls `found` with each node that `is_wanted`, and with what its states that are left weigh.
    pub fn down(
        mut self,
        is_wanted: impl Fn(u32) -> bool,
        mut found: impl FnMut(u32, Values<C>),
    ) -> Result<(), Failure> {
        let Contraction { nodes, factors, roots, .. } = self.plan;
        // Each variable is read off the smallest factor that has it.
        let mut homes = vec![None::<usize>; nodes.len()];
        for (index, factor) in factors.iter().enumerate() {
            for &variable in factor.scope.iter().filter(|&&variable| is_wanted(nodes[variable as usize])) {
                let home = &mut homes[variable as usize];
                *home = home.filter(|&other| factors[other].cells < factor.cells).or(Some(index));
            }
        }
        let homes = homes.iter().zip(0u32..).filter_map(|(home, variable)| Some(((*home)?, variable)));
        let (read_off, mut is_needed) = (Lists::grouped(factors.len(), homes), Vec::new());
        for (factor, own) in factors.iter().zip(read_off.iter()) {
            let is_above = matches!(factor.source, Source::Sum([a, b]) if is_needed[a] || is_needed[b]);
            is_needed.push(is_above || !own.is_empty());
        }
        let mut derivatives: Vec<Option<Values<C>>> = factors.iter().map(|_| None).collect();
        // The other roots are a common factor, which cancels.
        for &root in roots.iter().filter(|&&root| is_needed[root]) {
            derivatives[root] = Some(self.table(1, 0, |_| Ok(vec![C::ONE]))?.0);
        }
        for (index, factor) in factors.iter().enumerate().skip(1).rev() {
            let (Some(values), Some(derivative)) = (self.values.pop(), derivatives[index].take()) else { continue };
            let derivative = (&factor.scope[..], &derivative);
            for &variable in &read_off[index] {
                let inputs = [derivative, (&factor.scope[..], &values)];
                found(nodes[variable as usize], self.product(&[variable], inputs, C::add_product)?.0);
            }
            drop(values);
            let Source::Sum([a, b]) = factor.source else { continue };
            for (own, other) in [(a, b), (b, a)].into_iter().filter(|pair| is_needed[pair.0]) {
                let inputs = [derivative, (&factors[other].scope[..], &self.values[other])];
                derivatives[own] = Some(self.product(&factors[own].scope, inputs, C::add_product)?.0);
            }
        }
        Ok(())
    }
}

impl Passes<'_, Float> {
    /// For each maximised variable, the place of its likeliest state among those that are left.
    pub fn likeliest(&self) -> Vec<usize> {
        let Contraction { sizes, factors, .. } = self.plan;
        let mut places = vec![0; sizes.len()];
        for factor in factors.iter().rev() {
            let Source::Maximum(inputs) = factor.source else { continue };
            let open: Scope = self.plan.union(inputs).into_iter().filter(|own| !factor.scope.contains(own)).collect();
            let [a, b] = inputs.map(|input| &factors[input].scope[..]);
            // The open variables are at their first states still.
            let [i, j] =
                [a, b].map(|scope| scope.iter().fold(0, |at, &own| at * sizes[own as usize] + places[own as usize]));
            let (axes, mut best) = (axes([&open, a, b], sizes), (0, Float::ZERO));
            let axes: Vec<_> = axes.into_iter().filter(|axis| axis.strides[0] > 0).collect();
            for [state, k, l] in (0..volume(&axes)).map(|index| offsets(&axes, index)) {
                let weight = self.values[inputs[0]].cells[i + k].times(self.values[inputs[1]].cells[j + l]);
                best = if weight.exceeds(best.1) { (state, weight) } else { best };
            }
            for variable in open.iter().rev().map(|&own| own as usize) {
                (places[variable], best.0) = (best.0 % sizes[variable], best.0 / sizes[variable]);
            }
        }
        places
    }
}
