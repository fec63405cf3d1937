//! What the methods have found, with its three strengths kept apart.

use crate::core::knowledge::{Bracket, Goal, Guarantee, Knowledge};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Evidence {
    pub certain: Bracket,
    /// It holds at all times with the stated chance, so it may be looked at as often as one likes.
    pub proven: Bracket,
    pub empirical: Option<Bracket>,
    /// The mean of the trials, however little it can be trusted.
    pub mean: Option<f64>,
}

impl Evidence {
    pub const NONE: Self = Self { certain: Bracket::ALL, proven: Bracket::ALL, empirical: None, mean: None };

    /// The strongest interval that is narrow enough, or else the most telling. `all` has each method with its name, and
    /// some certain upper bound.
    pub fn verdict(all: &[(&'static str, Self)], goal: Goal) -> Knowledge {
        let meet = |start: Bracket, part: fn(&Self) -> Bracket| {
            all.iter().fold(start, |known, own| known.within(part(&own.1)).unwrap_or(known))
        };
        let certain = meet(Bracket::ALL, |own| own.certain);
        let proven = meet(certain, |own| own.proven);
        let narrowness = |own: &Self| own.proven.within(certain).map_or(f64::INFINITY, Bracket::width);
        let prover = all.iter().filter(|own| own.1.mean.is_some());
        let prover = prover.min_by(|a, b| narrowness(&a.1).total_cmp(&narrowness(&b.1)));
        let empirical = all.iter().filter_map(|(name, own)| Some((*name, own.empirical?.within(proven)?, own.mean)));
        let empirical = empirical.min_by(|a, b| a.1.width().total_cmp(&b.1.width()));
        let is_narrow = |bracket| goal.excess(bracket) <= 1.0;
        let is_better = |bracket| is_narrow(bracket) || 2.0 * goal.excess(bracket) < goal.excess(proven);
        let mean = prover.and_then(|own| own.1.mean);
        let (guarantee, (method, interval, mean)) = match (empirical, prover) {
            (Some(own), _) if !is_narrow(proven) && is_better(own.1) => (Guarantee::Empirical, own),
            (_, Some(own)) if !is_narrow(certain) && proven != certain => (Guarantee::Proven, (own.0, proven, mean)),
            _ => (Guarantee::Certain, ("bounds", certain, mean)),
        };
        let middle = match mean.filter(|_| !is_narrow(interval)) {
            Some(mean) => mean.clamp(interval.lower, interval.upper),
            None => goal.middle(interval),
        };
        Knowledge { guarantee, method, interval, middle, ..Knowledge::certain(certain, goal) }
    }
}
