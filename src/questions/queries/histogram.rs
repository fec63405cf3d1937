//! How many answer sets there are at each cost.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Needs, Subject};
use crate::core::circuit::{Amount, Circuit, Pace, Scope, Spare, Sums, Target, Total, exact_bits};
use crate::core::error::{Error, Result};
use crate::core::number::Number;
use crate::core::program::Program;
use crate::core::stats::Stats;
use crate::core::value::{Floats, Int, Moduli, Polynomials, Ranks, Semiring};
use crate::plan;
use crate::questions::counter::Counter;

/// A term of a polynomial, with the room that its vectors have to spare.
const TERM_BYTES: usize = 2 * (size_of::<Int>() + Circuit::ROW_BYTES);

type Bars = Vec<(Vec<i64>, Number)>;

/// The number or weight of the answer sets at each cost.
#[derive(Clone, Debug)]
pub struct Histogram {
    priorities: Vec<i32>,
    bars: Bars,
}

impl Histogram {
    /// The priorities of the costs, from the highest down.
    pub fn priorities(&self) -> &[i32] {
        &self.priorities
    }

    /// The costs that some answer set has, the least first, each with the number or weight of those that have them.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&[i64], &Number)> {
        self.bars.iter().map(|(costs, value)| (&costs[..], value))
    }
}

impl Counter {
    /// The number or weight of the answer sets at each cost up to `bound`. That needs
    /// [`OptMode::Ignore`](crate::OptMode), since otherwise only the optimal ones count.
    ///
    /// Costs are compared to the bound from the highest priority down, as far as the bound goes, so an empty one admits
    /// all. A [projection](Program::project) counts once, at the least cost that it has.
    ///
    /// # Errors
    /// As for [`Counter::weigh`], and if the bound has more costs than the program has priorities.
    pub fn histogram(&self, program: &Program, bound: &[i64]) -> std::result::Result<Histogram, Error> {
        if bound.len() > program.costs.len() {
            let message = format!("the bound has more costs than the program has priorities: {}", program.costs.len());
            return Err(Error::usage(message));
        }
        plan::run(&self.settings_for(program), |settings| {
            let subject = Subject::new(program, settings, Needs { names: false, weights: true, costs: true })?;
            Ok(Histogram { bars: bars(&subject, bound)?, priorities: subject.priorities })
        })
    }
}

fn bars(subject: &Subject<'_>, bound: &[i64]) -> Result<Bars> {
    let (settings, stats, mut slack) = (subject.settings, &mut Stats::default(), Vec::new());
    if subject.is_optimal || !bound.is_empty() {
        let (optimal, has_model) = subject.total()?;
        if !has_model || optimal.costs[..bound.len()] > *bound {
            return Ok(Bars::new());
        } else if subject.is_optimal {
            return Ok(vec![(optimal.costs, optimal.value)]);
        }
        slack.extend(bound.iter().zip(optimal.costs).map(|(bound, least)| bound.saturating_sub(least)));
    }
    let (outcome, atoms) = subject.compile(&[], (Target::Circuit, Scope::Within(slack)), false, stats)?;
    let (view, circuit) = (subject.view(&outcome.trace, &atoms), outcome.circuit());
    let (ranks, weights, pace) = (view.ranks(), view.weights(), Pace { forks: false, ..Pace::new(settings) });
    let Some(optimum) = circuit.evaluate(&ranks, &Spare::new(0), pace)? else { return Ok(Bars::new()) };
    let most_terms = settings.memory.room(usize::MAX) / (TERM_BYTES * circuit.peak_rows());
    let span = &ranks.above(bound) - &optimum;
    let total = Total(circuit, pace).under(&weights.unsigned_on(Floats))?;
    // Passes that run at once would have to know the number of terms, to share the memory.
    let is_bounded_by_total = exact_bits(total.into_iter()).is_ok_and(|bits| Moduli::pass_count(bits) == 1)
        || bound.is_empty() && rayon::current_num_threads() == 1;
    let terms = Terms { circuit, pace, ranks: &ranks, span, most_terms, is_bounded_by_total, found: OnceLock::new() };
    let numbers = Amount::scaled(terms.amounts(&weights, settings)?, &weights, settings.floating_point);
    Ok(terms.found.get().into_iter().flatten().map(|rank| ranks.costs(rank)).zip(numbers).collect())
}

/// The coefficients of the polynomial of all models.
struct Terms<'a> {
    circuit: &'a Circuit,
    pace: Pace<'a>,
    ranks: &'a Ranks,
    span: Int,
    most_terms: usize,
    /// Whether the total is so near the largest term, or so short, that no closer bound is worth a pass of its own.
    is_bounded_by_total: bool,
    /// The ranks of the terms, once a pass has found them.
    found: OnceLock<Vec<Int>>,
}

impl Sums for Terms<'_> {
    fn under<S: Semiring>(&self, ring: &S) -> Result<Vec<S::Value>> {
        let (&Self { ranks, most_terms, .. }, is_overfull) = (self, &AtomicBool::new(false));
        let polynomials = Polynomials { ranks, ring, span: self.span.clone(), most_terms, is_overfull };
        let polynomial = self.circuit.evaluate(&polynomials, &Spare::new(0), self.pace)?;
        if is_overfull.load(Relaxed) {
            let message =
                format!("more than {most_terms} different costs do not fit in memory; bound the costs more tightly");
            return Err(Error::limit(message));
        }
        self.found.get_or_init(|| polynomial.ranks);
        Ok(polynomial.values)
    }

    fn bounds<S: Semiring>(&self, ring: &S) -> Result<Vec<S::Value>> {
        if self.is_bounded_by_total { Total(self.circuit, self.pace).under(ring) } else { self.under(ring) }
    }

    fn work(&self) -> u64 {
        Total(self.circuit, self.pace).work()
    }

    fn rows(&self) -> usize {
        self.circuit.peak_rows() * self.found.get().map_or(1, Vec::len) * (TERM_BYTES / Circuit::ROW_BYTES)
    }
}
