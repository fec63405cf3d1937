//! What the clauses and sums of a theory spell: many-valued variables, counters, arcs and parities.
//!
//! Each part is found when an engine first asks for it, and then serves all the others.

mod arcs;
mod choices;
mod parities;
mod ranges;

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use crate::core::theory::Theory;
pub(crate) use arcs::Arcs;
pub(crate) use choices::Choices;
pub(crate) use parities::{Equation, Parities, System};
pub(crate) use ranges::{Range, Ranges, Source};

pub(crate) struct Shape<T = Arc<Theory>> {
    pub theory: T,
    choices: OnceLock<Choices>,
    ranges: OnceLock<Vec<Range>>,
    arcs: OnceLock<Arcs>,
    parities: OnceLock<Option<Parities>>,
}

impl<T: Deref<Target = Theory>> Shape<T> {
    pub fn new(theory: T) -> Self {
        let (choices, ranges, arcs, parities) = Default::default();
        Self { theory, choices, ranges, arcs, parities }
    }

    pub fn choices(&self) -> &Choices {
        self.choices.get_or_init(|| Choices::new(&self.theory))
    }

    /// All sums, by their terms.
    pub fn ranges(&self) -> &[Range] {
        self.ranges.get_or_init(|| Ranges::of_sums(&self.theory).all)
    }

    /// The ranges that say more than the choices do.
    pub fn counters(&self) -> impl Iterator<Item = &Range> {
        let is_choice =
            |own: &Source| matches!(own, Source::Sum(sum) if self.theory.sums[*sum as usize].is_exclusion());
        self.ranges().iter().filter(move |range| !range.readings.is_empty() || !range.sources.iter().all(is_choice))
    }

    pub fn arcs(&self) -> &Arcs {
        self.arcs.get_or_init(|| Arcs::new(&self.theory))
    }

    /// `None` unless they spell more than `least_share` of the theory.
    pub fn parities(&self, least_share: f64) -> Option<&Parities> {
        let parities = self.parities.get_or_init(|| Parities::find(&self.theory)).as_ref();
        parities.filter(|own| own.size as f64 > least_share * self.theory.size() as f64)
    }
}
