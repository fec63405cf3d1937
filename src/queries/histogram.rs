//! How many answer sets there are at each cost.

use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::enumerate::exceeds;
use super::{Needs, Subject, Sums, Total};
use crate::circuit::{Circuit, Pace, Spare};
use crate::counter::Counter;
use crate::error::{Error, ErrorKind, Result};
use crate::number::Number;
use crate::plan::{ModelList, on_threads};
use crate::program::Program;
use crate::search::{Costs, Selection, for_each_model};
use crate::value::{MinPlus, Polynomials, Ranks, Semiring};

/// A term of a polynomial, with the room that its vectors have to spare.
const TERM_BYTES: usize = 2 * (size_of::<u128>() + Circuit::ROW_BYTES);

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
            return Err(Error::new(ErrorKind::Usage, message));
        }
        on_threads(&self.settings, || {
            let needs = Needs { names: false, weights: true, costs: true };
            let mut subject = Subject::new(program, &self.settings, needs)?;
            let bars = match subject.is_optimal {
                true => optimal_bar(&mut subject, bound)?,
                false => by_circuit(&mut subject, bound)?.map_or_else(|| by_search(&subject, bound), Ok)?,
            };
            Ok(Histogram { priorities: subject.priorities, bars })
        })
    }
}

fn optimal_bar(subject: &mut Subject<'_>, bound: &[i64]) -> Result<Bars> {
    let compiled = subject.compile()?;
    let pace = subject.pace_for(&compiled.circuit);
    if compiled.circuit.evaluate(&MinPlus::<u32>(&[]), &Spare::new(0), pace)? != 0 || exceeds(&compiled.costs, bound) {
        return Ok(Bars::new());
    }
    Ok(vec![(compiled.costs, subject.total(&compiled.circuit)?)])
}

fn by_circuit(subject: &mut Subject<'_>, bound: &[i64]) -> Result<Option<Bars>> {
    let Some(ranks) = Ranks::new(&subject.theory.levels).filter(|_| subject.label_costs()) else { return Ok(None) };
    let settings = subject.settings;
    // The circuit would hold all answer sets, where the search sees only those within the bound.
    let lists_all = |theory: &_, effort| {
        let selection = Selection { costs: Costs::AtMost(bound), effort: Some(effort), ..Selection::default() };
        let list = || for_each_model(theory, selection, settings, |_| ControlFlow::Continue(()));
        Ok(!bound.is_empty() && (effort == u64::MAX || list()?))
    };
    let Some(compiled) = subject.compile_unless(lists_all)? else { return Ok(None) };
    let (circuit, pace) = (&compiled.circuit, subject.pace_for(&compiled.circuit));
    let optimum = circuit.evaluate(&ranks.least(), &Spare::new(0), pace)?;
    let span = ranks.above(bound).saturating_sub(optimum);
    if span == 0 {
        return Ok(Some(Bars::new()));
    }
    let most_terms = subject.memory.available() / (TERM_BYTES * circuit.peak_rows());
    let terms =
        Terms { circuit, pace: Pace { forks: false, ..pace }, ranks: &ranks, span, most_terms, found: OnceLock::new() };
    let numbers = subject.numbers(&terms)?;
    Ok(Some(terms.found.get().into_iter().flatten().map(|&rank| ranks.costs(rank)).zip(numbers).collect()))
}

fn by_search(subject: &Subject<'_>, bound: &[i64]) -> Result<Bars> {
    let (mut lists, mut room): (Vec<(Vec<i64>, ModelList)>, _) = (Vec::new(), Ok(()));
    let (vars, mut bytes) = (subject.weights.vars(), 0);
    subject.search_cheapest_first(bound, |model, costs| {
        if lists.last().is_none_or(|(last, _)| last != costs) {
            bytes += lists.last().map_or(0, |(_, list)| list.bytes());
            lists.push((costs.to_vec(), ModelList::new(vars.clone())));
        }
        let (_, list) = lists.last_mut().expect("there is a list for these costs");
        list.push(model);
        room = subject.reserve(bytes.saturating_add(list.bytes()), "the list of answer sets");
        if room.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    room?;
    lists.into_iter().map(|(costs, list)| Ok((costs, subject.total(&list.circuit())?))).collect()
}

/// The coefficients of the polynomial of all models.
struct Terms<'a> {
    circuit: &'a Circuit,
    pace: Pace<'a>,
    ranks: &'a Ranks,
    span: u128,
    most_terms: usize,
    /// The ranks of the terms, once a pass has found them.
    found: OnceLock<Vec<u128>>,
}

impl Sums for Terms<'_> {
    fn under<S: Semiring>(&self, ring: &S) -> Result<Vec<S::Value>> {
        let (&Self { ranks, span, most_terms, .. }, is_overfull) = (self, &AtomicBool::new(false));
        let polynomials = Polynomials { ranks, ring, span, most_terms, is_overfull };
        let polynomial = self.circuit.evaluate(&polynomials, &Spare::new(0), self.pace)?;
        if is_overfull.load(Relaxed) {
            let message =
                format!("more than {most_terms} different costs do not fit in memory; bound the costs more tightly");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        self.found.get_or_init(|| polynomial.ranks);
        Ok(polynomial.values)
    }

    fn work(&self) -> u64 {
        Total(self.circuit, self.pace).work()
    }

    fn rows(&self) -> usize {
        self.circuit.peak_rows() * self.found.get().map_or(1, Vec::len) * (TERM_BYTES / Circuit::ROW_BYTES)
    }
}
