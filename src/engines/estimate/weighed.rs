//! A theory without costs whose literals have weights in floating point, which is what the methods estimate.

use std::f64::consts::LN_10;

use super::log_add;
use crate::core::error::Result;
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Meaning, Sum, Theory, Trace};
use crate::core::value::{Float, Weights};
use crate::engines::simplify::simplify;

#[derive(Clone)]
pub(crate) struct Weighed {
    pub theory: Theory,
    /// By the index of the literal.
    pub weights: Vec<f64>,
    /// The factor that all models share.
    pub scale: f64,
}

impl Weighed {
    /// Needs weights that are not negative. Any costs are ignored.
    pub fn new(theory: &Theory, exact: &Weights) -> Self {
        let (weights, scale) = Self::logarithms(theory.var_count, exact);
        Self { theory: theory.clone(), weights, scale }
    }

    /// The weights and the scale alone.
    pub fn logarithms(var_count: usize, exact: &Weights) -> (Vec<f64>, f64) {
        let (mut weights, mut shared) = (vec![0.0; 2 * var_count], Float::ONE);
        for var in exact.vars() {
            let lits = [true, false].map(|value| var.with(value));
            let pair = lits.map(|lit| Float::from_int(&exact.of(lit)));
            let sum = pair[0].plus(pair[1]);
            shared = shared.times(sum);
            for (lit, own) in lits.into_iter().zip(pair).filter(|_| !sum.is_zero()) {
                weights[lit.index()] = own.over(sum).log10() * LN_10;
            }
        }
        (weights, exact.float_scale()(shared).log10() * LN_10)
    }

    /// Just the models that cost `optimum` and weigh something.
    pub fn cheapest(mut self, optimum: &[i64], settings: &Settings) -> Result<Self> {
        let levels = std::mem::take(&mut self.theory.levels);
        for (level, cost) in levels.iter().zip(optimum) {
            let savings = level.terms.iter().map(|&(lit, cost)| (lit, -cost)).collect();
            self.theory.sums.push(Sum::new(None, savings, level.offset - cost));
        }
        let needed = (0..self.weights.len()).filter(|&index| self.weights[index] == f64::NEG_INFINITY);
        let needed: Vec<Lit> = needed.map(|index| !Lit::from_index(index)).collect();
        if levels.is_empty() && needed.is_empty() && settings.simplify {
            Ok(self)
        } else {
            self.assuming(&needed, settings)
        }
    }

    /// Just the models that have `lits`, which must not be hidden.
    pub fn assuming(&self, lits: &[Lit], settings: &Settings) -> Result<Self> {
        let (mut theory, mut trace) = (self.theory.clone(), Trace::new(self.theory.var_count, false));
        for &lit in lits.iter() {
            theory.add_clause([lit]);
        }
        let theory = simplify(theory, &mut trace, settings)?;
        let (mut weights, mut scale, meanings) = (vec![0.0; 2 * theory.var_count], self.scale, trace.meanings());
        for (index, weight) in self.weights.iter().enumerate() {
            match Meaning::of(Lit::from_index(index), &meanings) {
                Meaning::Same(lit) => weights[lit.index()] += weight,
                Meaning::Fixed(true) => scale += weight,
                Meaning::Fixed(false) | Meaning::Gone => {}
            }
        }
        Ok(Self { theory, weights, scale })
    }

    pub fn is_uniform(&self) -> bool {
        self.weights.iter().all(|&weight| weight == 0.0)
    }

    /// Both weights of the variable of `lit` together.
    pub fn both(weights: &[f64], lit: Lit) -> f64 {
        log_add(weights[lit.index()], weights[(!lit).index()])
    }
}
