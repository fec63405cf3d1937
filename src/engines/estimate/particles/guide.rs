//! A guess at the weight of all ways to complete a partial assignment, which is cheap to keep up to date.
//!
//! It is a product of a constant for each open variable and a [`worth`](Guide::worth) for each factor. With beliefs, that
//! is Bethe's approximation under the messages of belief propagation on the whole theory (Lindsten, Helske and Vihola,
//! 2018). A poor guide makes estimates spread more, but does not bias them.

use std::f64::consts::SQRT_2;

use crate::core::error::Result;
use crate::core::lists::Lists;
use crate::core::settings::Settings;
use crate::core::theory::Lit;
use crate::engines::estimate::factors::{Factors, Kind, Slack};
use crate::engines::estimate::{Weighed, log_add};

/// The terms that belief propagation may visit in all, and the least and the most sweeps.
const EFFORT: (usize, usize, usize) = (1 << 20, 8, 100);

/// Messages that change less than this have settled.
const SETTLED: f64 = 0.003;

/// If two starts end in beliefs that are further apart than this, each sees only some of the models.
const DISAGREEMENT: f64 = 0.3;

pub(super) struct Guide {
    /// For each variable.
    pub uses: Lists<Use>,
    /// For each literal, its weight over the constant of its variable.
    pub gains: Vec<f64>,
    /// Before any variable is assigned.
    pub slacks: Vec<Slack>,
    /// For each factor. Empty without beliefs, when every factor is worth 1.
    pub bells: Vec<Bell>,
}

/// A term of a factor.
#[derive(Clone, Copy)]
pub(super) struct Use {
    pub factor: u32,
    pub lit: Lit,
    pub size: i32,
    pub mass: f32,
    pub kind: Kind,
}

impl Default for Use {
    fn default() -> Self {
        Self { factor: 0, lit: Lit::default(), size: 0, mass: 0.0, kind: Kind::Clause }
    }
}

/// A normal distribution for the sum of a factor's open terms.
#[derive(Clone, Copy, Default)]
pub(super) struct Bell {
    /// Each term's odds are multiplied by the exponential of this times its size, which moves the mean into the range.
    tilt: f64,
    /// The variance for each unit of open size.
    spread: f64,
    /// The size and the chance of a term that outweighs all others, and so is not part of the distribution.
    switch: Option<(i32, f64)>,
}

impl Guide {
    /// It knows only that an open variable multiplies the weight by about `growth`.
    pub fn plain(factors: &Factors, weighed: &Weighed, growth: f64) -> Self {
        let gain = |lit: Lit| match weighed.theory.is_hidden(lit.var()) {
            true => 0.0,
            false => {
                weighed.weights[lit.index()] - Weighed::both(&weighed.weights, lit) + std::f64::consts::LN_2 - growth
            }
        };
        let gains = (0..weighed.weights.len()).map(Lit::from_index).map(gain).collect();
        let uses = uses(factors, weighed, &vec![0.0; factors.terms.items().len()]);
        Self { uses, gains, slacks: factors.slacks.clone(), bells: Vec::new() }
    }

    pub fn with_beliefs(factors: &Factors, weighed: &Weighed, settings: &Settings) -> Result<Self> {
        let sweeps = (EFFORT.0 / (factors.terms.items().len() + 1)).clamp(EFFORT.1, EFFORT.2);
        let settle = |messages: Vec<f64>, sweeps: usize, is_in_step: bool| -> Result<_> {
            let mut beliefs = Beliefs::new(factors, weighed, messages);
            for _ in 0..sweeps {
                settings.control.check()?;
                if beliefs.sweep(is_in_step) < SETTLED {
                    break;
                }
            }
            Ok(beliefs)
        };
        let blank = || vec![0.0; factors.terms.items().len()];
        let beliefs = settle(blank(), sweeps, false)?;
        let opposite = settle(beliefs.messages.iter().map(|message| -message).collect(), sweeps, false)?;
        let differs = |lit| (beliefs.chance(lit) - opposite.chance(lit)).abs() > DISAGREEMENT;
        // A few sweeps in step take no side.
        let is_torn = weighed.theory.vars().any(|var| differs(var.positive()));
        Ok(if is_torn { settle(blank(), EFFORT.1, true)? } else { beliefs }.guide(weighed))
    }

    /// Multiplies the exponential of `gain`, times `ratio`, by the new worth of the factor of `term` over its old.
    #[inline(always)]
    pub fn change(&self, term: &Use, old: Slack, new: Slack, gain: &mut f64, ratio: &mut f64) {
        if term.kind == Kind::Sizes {
            let bell = &self.bells[term.factor as usize];
            *gain += bell.worth(new) - bell.worth(old);
        } else {
            *ratio *= Self::worth(term.kind, new) / Self::worth(term.kind, old);
            if !(1e-100..1e100).contains(ratio) {
                *gain += std::mem::replace(ratio, 1.0).ln();
            }
        }
    }

    /// For a clause or a factor with few true terms, and not a logarithm. It is the chance that the factor will hold, up to
    /// a constant for each open term.
    #[inline(always)]
    pub fn worth(kind: Kind, Slack { need, room, open, mass }: Slack) -> f64 {
        let mass = f64::from(mass).max(1e-7);
        match (kind, room) {
            _ if open == 0 => 1.0,
            (Kind::Clause, _) if need <= 0 => 1.0,
            (Kind::Clause, _) => {
                let odds = mass * (1.0 + mass * (0.5 + mass * (1.0 / 6.0 + mass / 24.0)));
                odds / (1.0 + odds)
            }
            (_, 0) => 1.0,
            (_, 1) => mass + f64::from(need <= 0),
            _ => {
                let (odds, mut ways, mut sum) = (mass / f64::from(open), 1.0, f64::from(need <= 0));
                for count in 1..=room.min(open) {
                    ways *= odds * f64::from(open + 1 - count) / f64::from(count);
                    sum += if count >= need { ways } else { 0.0 };
                }
                sum
            }
        }
    }
}

impl Bell {
    /// As [`Guide::worth`], but a logarithm.
    pub fn worth(&self, slack: Slack) -> f64 {
        if slack.is_broken() {
            return f64::NEG_INFINITY;
        }
        if let Some((size, chance)) = self.switch.filter(|switch| slack.open >= switch.0) {
            let [on, off] = [true, false].map(|holds| self.worth(slack.after(holds, size, 0.0)));
            return log_add(on + chance.ln(), off + (1.0 - chance).ln());
        }
        if slack.open == 0 {
            return 0.0;
        }
        let variance = self.spread * f64::from(slack.open) + 0.01;
        let mean = f64::from(slack.mass) - self.tilt * variance;
        let ends = [f64::from(slack.need.max(0)) - 0.5, f64::from(slack.room.min(slack.open)) + 0.5];
        let [low, high] = ends.map(|end| (end - mean) / variance.sqrt());
        let (near, far) = if low + high > 0.0 { (low, high) } else { (-high, -low) };
        let within = match near {
            30.0.. => -near * near / 2.0 - near.ln(),
            _ => ((libm::erfc(near / SQRT_2) - libm::erfc(far / SQRT_2)) / 2.0).max(1e-300).ln(),
        };
        within - self.tilt * (mean + self.tilt * variance / 2.0)
    }
}

fn uses(factors: &Factors, weighed: &Weighed, masses: &[f32]) -> Lists<Use> {
    let terms = factors.terms.iter().zip(0..).flat_map(|(terms, factor)| terms.iter().map(move |term| (factor, term)));
    let uses = terms.zip(masses).map(|((factor, &(lit, size)), &mass)| {
        (lit.var().index(), Use { factor, lit, size, mass, kind: factors.kinds[factor as usize] })
    });
    Lists::grouped(weighed.theory.var_count, uses)
}

/// The state of belief propagation.
struct Beliefs<'a> {
    factors: &'a Factors,
    /// For each term, the odds that its factor gives it.
    messages: Vec<f64>,
    /// For each literal, its weight times the messages to it.
    fields: Vec<f64>,
    bells: Vec<Bell>,
    /// For the terms of the last factor that was loaded.
    loads: Vec<Load>,
}

struct Load {
    /// The odds that all other factors give the term.
    odds: f64,
    mass: f32,
    /// What the worth of the factor leaves out for it.
    constant: f64,
}

fn logistic(odds: f64) -> f64 {
    1.0 / (1.0 + (-odds).exp())
}

impl<'a> Beliefs<'a> {
    fn new(factors: &'a Factors, weighed: &Weighed, messages: Vec<f64>) -> Self {
        let mut fields = weighed.weights.clone();
        for (term, message) in factors.terms.items().iter().zip(&messages) {
            fields[term.0.index()] += message;
        }
        Self { factors, messages, fields, bells: vec![Bell::default(); factors.kinds.len()], loads: Vec::new() }
    }

    fn chance(&self, lit: Lit) -> f64 {
        logistic(self.fields[lit.index()] - self.fields[(!lit).index()])
    }

    /// Returns the slack of `factor`, whose terms begin at `first`. The constants are there only if they are `wanted`.
    fn load(&mut self, factor: usize, first: usize, wanted: bool) -> Slack {
        let (terms, kind, slack) =
            (&self.factors.terms[factor], self.factors.kinds[factor], self.factors.slacks[factor]);
        self.loads.clear();
        for (&(lit, _), message) in terms.iter().zip(&self.messages[first..]) {
            let odds = (self.fields[lit.index()] - message - self.fields[(!lit).index()]).clamp(-14.0, 8.0);
            let mass = if kind == Kind::Clause { log_add(0.0, odds) } else { odds.exp() };
            let constant = if wanted && kind == Kind::Few { -log_add(0.0, odds) } else { 0.0 };
            self.loads.push(Load { odds, mass: mass as f32, constant });
        }
        if kind == Kind::Sizes {
            self.bells[factor].fit(terms, &mut self.loads, slack);
        }
        Slack { mass: self.loads.iter().map(|load| load.mass).sum(), ..slack }
    }

    /// Updates each message, from the newest of the others unless all go in step. Returns the largest change.
    fn sweep(&mut self, is_in_step: bool) -> f64 {
        let (mut first, mut largest, mut changes) = (0, 0.0f64, Vec::new());
        for (factor, terms) in self.factors.terms.iter().enumerate() {
            let (slack, kind) = (self.load(factor, first, false), self.factors.kinds[factor]);
            for (place, (&(lit, size), load)) in terms.iter().zip(&self.loads).enumerate() {
                let after = [true, false].map(|holds| slack.after(holds, size, load.mass));
                let message = if kind == Kind::Sizes {
                    self.bells[factor].worth(after[0]) - self.bells[factor].worth(after[1])
                } else {
                    let [on, off] = after.map(|own| if own.is_broken() { 0.0 } else { Guide::worth(kind, own) });
                    (on / off).ln()
                };
                let message = if message.is_nan() { 0.0 } else { message.clamp(-14.0, 14.0) };
                changes.push((first + place, lit, message - self.messages[first + place]));
            }
            first += terms.len();
            if !is_in_step || first == self.messages.len() {
                for (term, lit, change) in changes.drain(..) {
                    largest = largest.max(change.abs());
                    let step = change * if is_in_step { 0.35 } else { 0.8 };
                    self.messages[term] += step;
                    self.fields[lit.index()] += step;
                }
            }
        }
        largest
    }

    fn guide(mut self, weighed: &Weighed) -> Guide {
        let mut constants: Vec<f64> =
            weighed.theory.vars().map(|var| Weighed::both(&self.fields, var.positive())).collect();
        let (mut masses, mut slacks) = (Vec::new(), Vec::new());
        for (factor, terms) in self.factors.terms.iter().enumerate() {
            slacks.push(self.load(factor, masses.len(), true));
            for (term, load) in terms.iter().zip(&self.loads) {
                let counted_twice = log_add(0.0, load.odds + self.messages[masses.len()]) - log_add(0.0, load.odds);
                constants[term.0.var().index()] += load.constant - counted_twice;
                masses.push(load.mass);
            }
        }
        let gains = weighed.weights.iter().enumerate().map(|(lit, weight)| weight - constants[lit / 2]).collect();
        Guide { uses: uses(self.factors, weighed, &masses), gains, slacks, bells: self.bells }
    }
}

impl Bell {
    /// Takes a step of Newton's method on the tilt, and sets the masses and constants of `loads`.
    fn fit(&mut self, terms: &[(Lit, i32)], loads: &mut [Load], slack: Slack) {
        let largest = terms[0].1;
        self.switch = (largest > slack.open - largest).then(|| (largest, logistic(loads[0].odds)));
        let first = usize::from(self.switch.is_some());
        loads[0].mass = 0.0;
        for is_last in [false, true] {
            let (mut mean, mut variance) = (0.0, 1e-9);
            for (term, load) in terms.iter().zip(&mut *loads).skip(first) {
                let (size, odds) = (f64::from(term.1), load.odds + self.tilt * f64::from(term.1));
                let chance = logistic(odds);
                (load.mass, load.constant) = ((size * chance) as f32, log_add(0.0, odds) - log_add(0.0, load.odds));
                (mean, variance) = (mean + size * chance, variance + size * size * chance * (1.0 - chance));
            }
            self.spread = variance / f64::from((slack.open - first as i32 * largest).max(1));
            if is_last || self.switch.is_some() {
                break;
            }
            let most = 2.0 * terms.len() as f64 / f64::from(slack.open);
            let towards = |end: f64| self.tilt + ((end - mean) / variance).clamp(-most, most);
            let (need, room) = (f64::from(slack.need), f64::from(slack.room));
            self.tilt = towards(room.max(0.3)).min(0.0) + towards(need.min(f64::from(slack.open) - 0.3)).max(0.0);
        }
    }
}
