//! The certain bounds on the probabilities, which a stop will show.
//!
//! A query's share follows from three totals: the weight of the evidence in its cone, with the query, and without it.

use std::f64::consts::{LN_2, LN_10};
use std::sync::{Arc, Mutex};

use super::parts::{Cone, Parts};
use crate::core::control::Control;
use crate::core::error::Result;
use crate::core::knowledge::{Accuracy, Bracket, Goal, Knowledge};
use crate::core::number::Number;
use crate::core::program::{Literal, Program};
use crate::core::settings::{Settings, Sideline};
use crate::core::threads::lock;
use crate::engines::estimate::{Weighed, log_add};
use crate::input::probabilistic::Model;
use crate::plan::{self, Totals};
use crate::questions::counter::Counter;
use crate::questions::queries::weighed;

/// Totals 3k to 3k + 2 are those of query k. The last is that of all evidence.
struct Sides {
    model: Model,
    /// Whether all outside a query's cone adds up to 1, or cancels.
    has_cones: bool,
    /// For each query.
    known: Mutex<Vec<[Bracket; 3]>>,
    control: Control,
}

/// Keeps the counts along the way from posting bounds of their own.
struct Idle;

impl Sideline for Idle {
    fn keep_up(&self, _: u64) {}
}

impl Totals for Sides {
    fn models(&self, total: usize, settings: &Settings) -> Result<Weighed> {
        let (model, query) = (&self.model, total / 3);
        let own = if !self.has_cones {
            Model { queries: Vec::from_iter(model.queries.get(query).cloned()), ..model.clone() }
        } else if let Some((_, literal)) = model.queries.get(query) {
            let mut parts = Parts::new(model);
            let cone = parts.cone([literal.atom()].into_iter());
            parts.extract(&cone, &[query], &[])
        } else {
            let mut parts = Parts::new(model);
            let cone = parts.cone(model.evidence.iter().map(|own| own.atom()));
            parts.extract(&Cone { evidence: model.evidence.clone(), ..cone }, &[], &[])
        };
        let side =
            Vec::from_iter(own.queries.iter().filter_map(|query| [None, Some(query.1), Some(!query.1)][total % 3]));
        let mut program = own.weighted(None);
        program.require(&side);
        weighed(&program, settings)
    }

    fn note(&self, total: usize, bounds: Bracket) {
        let bounds = lock(&self.known).get_mut(total / 3).map_or(bounds, |sides| {
            sides[total % 3] = sides[total % 3].within(bounds.widened()).unwrap_or(sides[total % 3]);
            share(*sides)
        });
        self.control.note_result(total / 3, bounds);
    }
}

/// Of the second in the first, which is the sum of the other two.
fn share([whole, holds, fails]: [Bracket; 3]) -> Bracket {
    let odds = fails.over(holds);
    let by_odds = Bracket { lower: -log_add(0.0, odds.upper), upper: -log_add(0.0, odds.lower) };
    let others = [holds.over(whole), fails.over(whole).complement()];
    others.into_iter().fold(by_odds, |known, other| known.within(other).unwrap_or(known))
}

fn at_most(upper: f64, is_probability: bool) -> Knowledge {
    let goal = Goal { accuracy: Accuracy::default(), is_weighted: true, is_probability };
    Knowledge::certain(Bracket { upper, ..Bracket::ALL }, goal)
}

/// By the weights alone, none of which is negative.
fn ceiling(program: &Program) -> f64 {
    let both = program.literal_weights.iter().map(|own| Number::from_ratio(&own.if_true + &own.if_false, true));
    both.map(|both| both.log10() * LN_10).sum::<f64>() + program.atom_count() as f64 * LN_2
}

/// The probabilities of `queries`, and of the evidence if there is any or nothing else.
pub(super) fn names<T>(queries: &[(String, T)], has_evidence: bool) -> impl Iterator<Item = String> {
    let last = if has_evidence { Some("evidence") } else { queries.is_empty().then_some("total") };
    queries.iter().map(|query| query.0.clone()).chain(last.map(String::from))
}

impl Counter {
    /// For a question about the probabilities with these `names`. Nothing but exact results will narrow their bounds.
    pub(super) fn bounding(&self, names: impl Iterator<Item = String>) -> Self {
        *self.settings.control.results() = names.map(|name| (name, at_most(0.0, true))).collect();
        Self { settings: Settings { sideline: Some(Arc::new(Idle)), ..self.settings.clone() } }
    }
}

impl Model {
    /// A counter whose counts narrow the bounds on `queries` and the evidence. Unless the weights of the answer sets
    /// are a distribution, the evidence has a weight and no probability.
    pub(super) fn bounded(&self, queries: &[(String, Literal)], is_distribution: bool, counter: &Counter) -> Counter {
        let Self { program, draws, evidence, .. } = self;
        if program.is_saved_circuit() || program.has_negative_weight() {
            return counter.bounding(std::iter::empty());
        }
        let mut bounding = counter.bounding(names(queries, !evidence.is_empty()));
        let Settings { control, .. } = &counter.settings;
        if let Some((_, total)) = control.results().get_mut(queries.len()).filter(|_| !is_distribution) {
            *total = at_most(ceiling(program), false);
        }
        let size = program.atom_count() + program.rules().map(|rule| rule.head.len() + rule.body.len()).sum::<usize>();
        if plan::is_worth_enclosing(size, &counter.settings) {
            let count = 2 * queries.len() + control.results().len();
            let sides = Sides {
                model: Self { queries: queries.to_vec(), ..self.clone() },
                has_cones: is_distribution && !draws.is_empty(),
                known: vec![[Bracket::ALL; 3]; queries.len()].into(),
                control: control.clone(),
            };
            bounding.settings.sideline = Some(plan::enclosure(sides, count, size, &counter.settings));
        }
        bounding
    }
}
