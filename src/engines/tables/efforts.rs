//! What the steps to come will take, going by those so far.
//!
//! A step's *weight* is the binary logarithm of its links if every combination of states occurs. Under tight constraints
//! few do. If the largest step so far had the square root of its predicted links, the others are expected to have theirs.

use crate::engines::structure::{Histogram, TablePlan};

/// Lighter steps all take about the same effort.
const LIGHT: usize = 8;
pub(super) const LIGHT_EFFORT: u64 = 600;

/// What is left of the part that a step has in the mean, after the next of its weight. Sparse tables grow on the way up.
const MEMORY: f64 = 0.6;

/// From this weight on, joins are dense if they can be. Lighter ones take more for each link.
const DENSE: usize = 14;

#[derive(Clone, Default)]
pub(super) struct Efforts {
    /// By weight, up to the greatest that has been seen.
    classes: Vec<Class>,
    pub most_rows: usize,
}

#[derive(Clone, Copy, Default)]
struct Class {
    steps: f64,
    links: f64,
    effort: f64,
}

impl Efforts {
    pub fn note(&mut self, weight: usize, links: u64, effort: u64) {
        if weight >= LIGHT {
            self.classes.resize(self.classes.len().max(weight + 1), Class::default());
            let class = &mut self.classes[weight];
            (class.steps, class.links, class.effort) = (
                MEMORY * class.steps + 1.0,
                MEMORY * class.links + links as f64,
                MEMORY * class.effort + effort as f64,
            );
        }
    }

    /// The weight whose steps have had the most links.
    fn largest(&self) -> Option<(usize, &Class)> {
        let seen = self.classes.iter().enumerate().filter(|(_, class)| class.steps > 0.0);
        seen.max_by(|(_, a), (_, b)| (a.links / a.steps).total_cmp(&(b.links / b.steps)))
    }

    /// The power of their predicted links that steps have.
    pub fn density(&self) -> f64 {
        let power = |(weight, class): (usize, &Class)| (class.links / class.steps).log2() / weight as f64;
        self.largest().filter(|(_, class)| class.links > 256.0 * class.steps).map_or(1.0, power).clamp(0.05, 1.5)
    }

    /// The effort of so many steps of each weight, with that of counting their links.
    pub fn of(&self, steps: &Histogram, plan: &TablePlan) -> f64 {
        let mean = |class: &Class| (class.effort + class.links * plan.counting_effort()) / class.steps;
        let (largest, density) = (self.largest(), self.density());
        let expected = |weight: usize| {
            let predicted = || (weight as f64).exp2() * plan.row_effort() + LIGHT_EFFORT as f64;
            let scaled = |top: usize, class| mean(class) * (density * (weight as f64 - top as f64)).exp2();
            match (self.classes.get(weight), largest) {
                _ if weight < LIGHT => LIGHT_EFFORT as f64,
                (Some(class), Some((top, _))) if class.steps > 0.0 && weight <= top => mean(class),
                (_, Some((top, class))) if top >= DENSE || !plan.theory.nodes.is_empty() => scaled(top, class),
                (_, Some((top, class))) => scaled(top, class).min(predicted()),
                (_, None) => predicted(),
            }
        };
        steps.iter().enumerate().filter(|entry| *entry.1 > 0).map(|(weight, &n)| f64::from(n) * expected(weight)).sum()
    }
}
