//! What literals cost and weigh, and so which of them a renaming may exchange.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::core::circuit::{Amount, Sink, Target};
use crate::core::theory::{Lit, Theory, Var};
use crate::core::value::{Float, Int};

type Costs = SmallVec<[i64; 2]>;

/// The least costs of some models, and the number or weight of those that have them.
#[derive(Clone, Debug)]
pub(super) struct Worth {
    pub costs: Costs,
    pub amount: Amount,
}

pub(super) struct Prices {
    /// For each literal. Two have the same kind if they and their negations agree in costs, weight and being hidden.
    pub kinds: Vec<u32>,
    /// For each kind, the worth of its literals, and that of their variables if those are free. Kind zero is plain.
    worths: Vec<[Worth; 2]>,
    /// For each variable, whether it adds nothing to a total if the others define it.
    pub is_dispensable: Vec<bool>,
}

impl Worth {
    /// For the combinations with independent models.
    pub fn multiply(&mut self, other: &Self) {
        for (sum, cost) in self.costs.iter_mut().zip(&other.costs) {
            *sum += cost;
        }
        self.amount.multiply(&other.amount);
    }

    /// For the union with other models, which count for nothing of their own if they differ in hidden variables alone.
    pub fn add_to(self, sum: &mut Option<Self>, is_hidden: bool) {
        let order = sum.as_ref().map_or(Ordering::Less, |sum| self.costs.cmp(&sum.costs));
        match (order, sum) {
            (Ordering::Less, sum) => *sum = Some(self),
            (Ordering::Equal, Some(sum)) if !is_hidden => sum.amount.add(&self.amount),
            _ => {}
        }
    }
}

impl Prices {
    pub fn new(theory: &Theory, sink: &Sink) -> Self {
        let nothing = Costs::from_elem(0, theory.levels.len());
        let mut costs = FxHashMap::<Lit, Costs>::default();
        for (index, level) in theory.levels.iter().enumerate() {
            for &(lit, cost) in &level.terms {
                costs.entry(lit).or_insert_with(|| nothing.clone())[index] = cost;
            }
        }
        let is_total = sink.target == Target::Total;
        let worth = |(costs, weight): &(&Costs, Int)| Worth {
            costs: (*costs).clone(),
            amount: match is_total && sink.settings.floating_point && !sink.counts() {
                true => Amount::Rounded(Float::from_int(weight)),
                false => Amount::Exact(weight.clone()),
            },
        };
        let (plain, mut numbers, mut worths) =
            ([(&nothing, Int::ONE), (&nothing, Int::ONE)], FxHashMap::default(), Vec::new());
        let mut kind = |own: [(&Costs, Int); 2], is_hidden: bool| {
            let key = (own.clone().map(|(costs, weight)| (costs.clone(), weight)), is_hidden);
            *numbers.entry(key).or_insert_with(|| {
                let mut either = None;
                for own in &own {
                    worth(own).add_to(&mut either, is_hidden);
                }
                worths.push([worth(&own[0]), either.expect("it has a value")]);
                worths.len() as u32 - 1
            })
        };
        let idle = [false, true].map(|is_hidden| kind(plain.clone(), is_hidden));
        let price = |lit: Lit| (costs.get(&lit).unwrap_or(&nothing), sink.weights.of(lit));
        let kinds: Vec<u32> = (0..2 * theory.var_count)
            .map(Lit::from_index)
            .map(|lit| match ([price(lit), price(!lit)], theory.is_hidden(lit.var())) {
                (own, is_hidden) if own == plain => idle[usize::from(is_hidden)],
                (own, is_hidden) => kind(own, is_hidden),
            })
            .collect();
        // What hidden variables define would tell projections apart.
        let dispensable = idle[usize::from(theory.is_projected())];
        let is_dispensable = kinds.chunks(2).map(|own| is_total && own[0] == dispensable).collect();
        Self { kinds, worths, is_dispensable }
    }

    /// The worth of so many ways to have `lits`, and any values of the `free` variables.
    pub fn worth(&self, mut ways: Int, lits: &[Lit], free: &[Var]) -> Worth {
        let kind = |lit: Lit| self.kinds[lit.index()] as usize;
        let mut worth = self.worths[0][0].clone();
        let priced = lits.iter().map(|&lit| (kind(lit), 0)).chain(free.iter().map(|var| (kind(var.positive()), 1)));
        for (kind, is_free) in priced.filter(|own| own.0 > 0) {
            worth.multiply(&self.worths[kind][is_free]);
        }
        ways.shift(free.iter().filter(|var| kind(var.positive()) == 0).count());
        worth.amount.multiply(&Amount::Exact(ways));
        worth
    }
}
