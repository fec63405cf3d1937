//! One step of a particle: finds what to decide, and picks an option by its promise.

use fastrand::Rng;
use smallvec::SmallVec;

use super::Space;
use super::particle::{Attempt, Particle};
use crate::core::theory::{Lit, Var};
use crate::engines::estimate::factors::Kind;

/// A longer exclusion is decided literal by literal, since each option is propagated.
const MOST_OPTIONS: i32 = 64;

/// The factors among which the tightest is looked for.
const WINDOW: usize = 400;

/// Which variable comes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    /// Along the arcs from the newest reached node, as one would trace a path.
    Arcs,
    /// Factor by factor.
    Factors,
    /// One of the factor with the fewest ways left to hold.
    Tightest,
    /// As the program has them.
    Given,
}

pub(super) enum Fate {
    Moved,
    /// It has no model.
    Dead,
    /// Only hidden variables are open.
    Complete,
}

/// If it `looks_ahead`, it propagates each option before it picks one. That takes longer, and meets fewer dead ends.
pub(super) fn step(
    particle: &mut Particle,
    order: Order,
    looks_ahead: bool,
    attempt: &mut Attempt<'_>,
    rng: &mut Rng,
) -> Fate {
    let space = attempt.space;
    let picked = match order {
        Order::Arcs => at_tip(particle, space),
        Order::Tightest => in_tightest(particle, attempt).map(|var| (var, None)),
        Order::Factors | Order::Given => None,
    };
    let Some((var, partner)) = picked.or_else(|| Some((in_order(particle, order, space)?, None))) else {
        return Fate::Complete;
    };
    // Either exactly so many of the literals hold, and so each model is in that many options, or none is one more option.
    let (lits, needed) = options(particle, var, partner, attempt);
    let count = lits.len() + usize::from(needed <= 0);
    let try_option = |particle: &mut Particle, attempt: &mut Attempt<'_>, option: usize| match lits.get(option) {
        Some(&lit) => attempt.try_all(particle, [lit]),
        None => attempt.try_all(particle, lits.iter().map(|&lit| !lit)),
    };
    let mut gains = SmallVec::<[f64; 16]>::new();
    for option in 0..count {
        gains.push(match lits.get(option) {
            Some(&lit) if !looks_ahead => attempt.glance(particle, lit),
            None if !looks_ahead => lits.iter().map(|&lit| attempt.glance(particle, !lit)).sum(),
            _ => {
                attempt.take_back(particle);
                try_option(particle, attempt, option).unwrap_or(f64::NEG_INFINITY)
            }
        });
    }
    let top = gains.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if top == f64::NEG_INFINITY {
        attempt.take_back(particle);
        return Fate::Dead;
    }
    // However sure the guide is, each option that has not failed keeps some chance.
    let share = |gain: f64| {
        if gain == top {
            1.0
        } else if gain.is_finite() {
            (gain - top).max(-30.0).exp()
        } else {
            0.0
        }
    };
    let shares: SmallVec<[f64; 16]> = gains.iter().map(|&gain| share(gain)).collect();
    let (sum, mut chosen) = (shares.iter().sum::<f64>(), 0);
    let mut left = rng.f64() * sum;
    for (option, &share) in shares.iter().enumerate().filter(|pair| *pair.1 > 0.0) {
        chosen = if left >= 0.0 { option } else { chosen };
        left -= share;
    }
    let mut gain = gains[chosen];
    if !looks_ahead || chosen + 1 < count {
        attempt.take_back(particle);
        let Some(actual) = try_option(particle, attempt, chosen) else {
            attempt.take_back(particle);
            return Fate::Dead;
        };
        gain = actual;
    }
    attempt.keep(particle);
    let rarity = (sum / (shares[chosen] * f64::from(needed.max(1)))).ln();
    particle.progress.weight += rarity;
    particle.progress.promise += rarity + gain;
    Fate::Moved
}

/// The open literals of a factor on `var` that allows one at most or needs an exact number, with its need. If there is none,
/// just the positive literal. With a `partner`, only a factor that has that too will do.
fn options(particle: &Particle, var: Var, partner: Option<Var>, attempt: &Attempt<'_>) -> (SmallVec<[Lit; 16]>, i32) {
    let Space { factors, weighed, .. } = attempt.space;
    let slack = |factor: usize| particle.slacks[factor];
    let vars = |factor: usize| factors.terms[factor].iter().map(|term| term.0.var());
    let suits = |&factor: &usize| {
        slack(factor).room == slack(factor).need.max(1)
            && (3 - slack(factor).need.clamp(0, 1)..=MOST_OPTIONS).contains(&slack(factor).open)
            && partner.is_none_or(|partner| partner != var && vars(factor).any(|own| own == partner))
            && (weighed.theory.roles.is_empty() || vars(factor).all(|own| !weighed.theory.is_hidden(own)))
    };
    let exclusions = attempt.guide.uses[var.index()].iter().filter(|term| term.kind == Kind::Few);
    let exclusions = exclusions.map(|term| term.factor as usize).filter(suits);
    match exclusions.min_by_key(|&factor| if slack(factor).need > 0 { slack(factor).open } else { i32::MAX }) {
        Some(factor) => {
            let lits = factors.terms[factor].iter().map(|term| term.0);
            (lits.filter(|&lit| particle.is_open(lit)).collect(), slack(factor).need)
        }
        None => (SmallVec::from_slice(&[var.positive()]), 0),
    }
}

fn in_order(particle: &mut Particle, order: Order, space: &Space) -> Option<Var> {
    let vars = &space.orders[usize::from(order == Order::Given)];
    loop {
        let var = *vars.get(particle.progress.cursor)?;
        if particle.is_open(var.positive()) {
            return Some(var);
        }
        particle.progress.cursor += 1;
    }
}

fn first_open(particle: &Particle, lits: impl Iterator<Item = Lit>, space: &Space) -> Option<Var> {
    lits.filter(|&lit| particle.is_open(lit)).map(Lit::var).find(|&var| !space.weighed.theory.is_hidden(var))
}

fn in_tightest(particle: &Particle, attempt: &mut Attempt<'_>) -> Option<Var> {
    let window = particle.slacks.iter().enumerate().skip(particle.live.start).take(WINDOW);
    attempt.work += window.len() as u64;
    let (factor, _) =
        window.filter(|(_, own)| own.need > 0 && own.open > 0).min_by_key(|(_, own)| own.open - own.need)?;
    first_open(particle, attempt.space.factors.terms[factor].iter().map(|term| term.0), attempt.space)
}

/// With a variable of another arc from the same node, or else itself.
fn at_tip(particle: &mut Particle, space: &Space) -> Option<(Var, Option<Var>)> {
    let arcs = &space.arcs;
    loop {
        let mut vars = arcs.leaving[*particle.tips.last()? as usize].iter().filter_map(|&arc| {
            let lits = arcs.conditions[arc as usize].iter().copied();
            let is_of_use = !particle.is_reached[arcs.ends[arc as usize].1 as usize]
                && !lits.clone().any(|lit| particle.is_true(!lit));
            first_open(particle, lits.filter(|_| is_of_use), space)
        });
        if let Some(var) = vars.next() {
            return Some((var, vars.next().or(Some(var))));
        }
        particle.tips.pop();
    }
}
