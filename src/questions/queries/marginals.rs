//! For every shown atom, the answer sets that hold it: one pass up the circuit and one back down.

use num_bigint::BigUint;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::answer_set::Shown;
use super::{Needs, Subject, View};
use crate::core::circuit::quotient::Quotient;
use crate::core::circuit::{Amount, Circuit, Pace, Scope, Sums, Target, Total};
use crate::core::count::Count;
use crate::core::error::Error;
use crate::core::number::Number;
use crate::core::program::{Atom, Literal, Program};
use crate::core::settings::Settings;
use crate::core::stats::Stats;
use crate::core::theory::{Lit, Meaning};
use crate::core::value::{Floats, Int, MinPlus, Roundings, Semiring, Weights};
use crate::plan::{self, Outcome};
use crate::questions::counter::Counter;

/// How many (optimal) answer sets hold each shown atom, or what they weigh.
#[derive(Debug)]
pub struct Marginals {
    total: Count<Number>,
    shown: Shown,
    /// For each shown atom.
    entries: Vec<Entry>,
    numbers: Vec<Number>,
    /// If they are [brief](Counter::brief), the most roundings that one of them has been through.
    pub(crate) roundings: u64,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    /// An index into the numbers.
    number: usize,
    is_brave: bool,
    is_cautious: bool,
}

/// The answer sets that hold one atom.
#[derive(Clone, Copy, Debug)]
pub struct Marginal<'a> {
    atom: &'a str,
    value: &'a Number,
    total: &'a Number,
    is_brave: bool,
    is_cautious: bool,
}

impl Counter {
    /// For every shown atom, the number or weight of the (optimal) answer sets that hold it. Under a
    /// [projection](Program::project), only the atoms that are projected on are listed.
    ///
    /// # Errors
    /// As for [`Counter::weigh`].
    pub fn marginals(&self, program: &Program) -> Result<Marginals, Error> {
        plan::run(&self.settings_for(program), |settings| {
            let needs = Needs { names: true, weights: true, costs: false };
            let subject = Subject::by_shown_atoms(program, settings, needs)?.taking_quotients();
            let (mut stats, mut found, mut numbers, mut costs) =
                (Stats::default(), FxHashMap::default(), Vec::new(), Vec::new());
            let mut roundings = 0;
            let mut consume = |outcome: Outcome, atoms: &[Meaning], wanted: &mut Vec<Atom>, stats: &mut Stats| {
                let view = subject.view(&outcome.trace, atoms);
                let add = || add_entries(&subject, &view, &outcome, &mut found, &mut numbers);
                roundings = roundings.max(stats.timed("counting", add)?);
                wanted.retain(|atom| view.meaning(atom.positive()) == Meaning::Gone);
                costs = outcome.costs().to_vec();
                Ok(())
            };
            let optimal = || (Target::Circuit, Scope::Optimal);
            if program.is_saved_circuit() || program.subsets().is_some() {
                let (outcome, atoms) = subject.compile(&[], optimal(), false, &mut stats)?;
                consume(outcome, &atoms, &mut Vec::new(), &mut stats)?;
            } else {
                let prepare = |kept: &[_], stats: &mut _| subject.problem(kept, optimal(), false, stats);
                plan::cover(subject.shown_atoms(), &mut stats, prepare, consume)?;
            }
            let total = Count {
                value: numbers[numbers.len() - 1].clone(),
                costs,
                priorities: subject.priorities.clone(),
                stats,
            };
            let shown = Shown::new(subject.names().map(|(text, _)| (text, Meaning::Gone)));
            let entries = subject.names().map(|name| found[&name.1]).collect();
            Ok(Marginals { total, shown, entries, numbers, roundings })
        })
    }
}

/// Finds the entries that `outcome` has and that are not yet `found`. The last of the `numbers` is then the total.
/// Returns [`Marginals::roundings`].
fn add_entries(
    subject: &Subject<'_>,
    view: &View<'_>,
    outcome: &Outcome,
    found: &mut FxHashMap<Literal, Entry>,
    numbers: &mut Vec<Number>,
) -> Result<u64, Error> {
    let new = subject.names().filter(|name| !found.contains_key(&name.1)).map(|name| (name.1, view.meaning(name.1)));
    let new: Vec<(Literal, Meaning)> = new.filter(|&(_, meaning)| meaning != Meaning::Gone).collect();
    let mut lits: Vec<Lit> = new.iter().filter_map(|(_, meaning)| meaning.lit()).collect();
    lits.sort_unstable();
    lits.dedup();
    let (settings, weights, var_count, first) =
        (subject.settings, view.weights(), view.trace.origin_count(), numbers.len());
    let (circuit, quotients) = (outcome.circuit(), outcome.quotients());
    let shares = Shares { circuit, var_count, lits: &lits, pace: Pace::within_memory(circuit, settings) };
    let mut roundings = 0;
    if settings.is_brief && settings.floating_point {
        // Each weight also has a denominator, or is a factor of all models. A quotient is one more.
        let most = shares.under(&weights.on(Roundings))?.into_iter().flatten().max().unwrap_or(0);
        roundings = u64::from(most) + 6 * (subject.weights.len() + quotients.len()) as u64;
    }
    // Zero for just the literals that some model has.
    let least_costs = || circuit.marginals(&MinPlus::<u32>(&[]), var_count, shares.pace);
    let costs = if quotients.is_empty() {
        numbers.extend(shares.numbers(&weights, settings)?);
        // Neither a weight of zero nor a rounded share of one says which answer sets there are.
        let is_told = weights.are_positive() && numbers[first..].iter().all(Number::is_exact);
        (!is_told).then(least_costs).transpose()?
    } else {
        let (mut amounts, mut costs) = (shares.by_cheapest_way(&weights, settings)?, least_costs()?);
        multiply(quotients, &lits, &mut amounts, &mut costs, settings)?;
        numbers.extend(Amount::scaled(amounts, &weights, settings.floating_point));
        Some(costs)
    };
    let is_possible = |meaning: Meaning, costs: &[u32]| {
        meaning != Meaning::Fixed(false) && costs[meaning.lit().map_or(2 * var_count, Lit::index)] == 0
    };
    for (literal, meaning) in new {
        let place = match meaning {
            Meaning::Same(lit) => lits.partition_point(|&other| other < lit),
            _ => lits.len() + usize::from(meaning == Meaning::Fixed(true)),
        };
        let number = first + place;
        let (is_brave, is_cautious) = match &costs {
            Some(costs) => (is_possible(meaning, costs), !is_possible(!meaning, costs)),
            None => (!numbers[number].is_zero(), numbers[number] == numbers[numbers.len() - 1]),
        };
        found.insert(literal, Entry { number, is_brave, is_cautious });
    }
    Ok(roundings)
}

/// Takes `amounts`, as [`Shares`] has them for a circuit, to those of its product with `quotients`. `costs` is zero for
/// just the literals that some model has.
fn multiply(
    quotients: &[Quotient],
    lits: &[Lit],
    amounts: &mut [Amount],
    costs: &mut [u32],
    settings: &Settings,
) -> Result<(), Error> {
    let mut after = vec![Int::ONE];
    for quotient in quotients.iter().rev() {
        after.push(&after[after.len() - 1] * &quotient.total());
    }
    let (mut before, all) = (amounts[amounts.len() - 1].clone(), Amount::Exact(after.pop().unwrap_or(Int::ONE)));
    for amount in amounts.iter_mut() {
        amount.multiply(&all);
    }
    for (quotient, after) in quotients.iter().zip(after.iter().rev()) {
        for (lit, weight) in quotient.marginals(settings)? {
            costs[lit.index()] = weight.is_none().into();
            if let Ok(place) = lits.binary_search(&lit) {
                amounts[place] = before.clone();
                amounts[place].multiply(&Amount::Exact(&weight.unwrap_or_default() * after));
            }
        }
        before.multiply(&Amount::Exact(quotient.total()));
    }
    Ok(())
}

impl Marginals {
    /// From the name of each atom, its value, and whether it is brave and cautious.
    pub(crate) fn of(total: Count<Number>, atoms: Vec<(String, Number, bool, bool)>) -> Self {
        let shown = Shown::new(atoms.iter().map(|atom| (atom.0.as_bytes(), Meaning::Gone)));
        let split = |((_, value, is_brave, is_cautious), number)| (Entry { number, is_brave, is_cautious }, value);
        let (entries, numbers) = atoms.into_iter().zip(0..).map(split).unzip();
        Self { total, shown, entries, numbers, roundings: 0 }
    }

    /// The number or weight of all (optimal) answer sets.
    pub fn total(&self) -> &Count<Number> {
        &self.total
    }

    /// The shown atoms, in the order in which the program names them.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Marginal<'_>> {
        self.shown.iter().zip(&self.entries).map(|((atom, _), &Entry { number, is_brave, is_cautious })| Marginal {
            atom,
            value: &self.numbers[number],
            total: self.total.value(),
            is_brave,
            is_cautious,
        })
    }
}

impl<'a> Marginal<'a> {
    /// One that was found elsewhere, for [`Merge::add_marginals`](crate::Merge::add_marginals).
    pub fn new(atom: &'a str, value: &'a Number, total: &'a Number, is_brave: bool, is_cautious: bool) -> Self {
        Self { atom, value, total, is_brave, is_cautious }
    }

    /// The name of the atom.
    pub fn atom(&self) -> &'a str {
        self.atom
    }

    /// The number or weight of the answer sets that hold it.
    pub fn value(&self) -> &'a Number {
        self.value
    }

    /// Their share of the total, or NaN if that is zero.
    pub fn share(&self) -> f64 {
        self.value.share_of(self.total)
    }

    /// Whether some answer set holds it, whatever that weighs.
    pub fn is_brave(&self) -> bool {
        self.is_brave
    }

    /// Whether no answer set lacks it.
    pub fn is_cautious(&self) -> bool {
        self.is_cautious
    }
}

/// The models with each of `lits`, then none, and then all.
struct Shares<'a> {
    circuit: &'a Circuit,
    var_count: usize,
    lits: &'a [Lit],
    pace: Pace<'a>,
}

impl Shares<'_> {
    /// The way up and down again costs about as much as this many totals.
    const TOTALS: f64 = 3.0;

    /// Up to this length, exact numbers take one pass, as rounded ones do.
    const SHORT_BITS: u64 = 400;

    fn numbers(&self, weights: &Weights, settings: &Settings) -> Result<Vec<Number>, Error> {
        let may_round = settings.is_brief && !settings.floating_point;
        if !may_round || self.bounds(&weights.unsigned_on(Floats))?[0].bits() <= Self::SHORT_BITS {
            return Ok(Amount::scaled(self.by_cheapest_way(weights, settings)?, weights, settings.floating_point));
        }
        let rounded = self.amounts(weights, &Settings { floating_point: true, ..settings.clone() })?;
        let mut numbers = Amount::scaled(rounded, weights, true);
        // A count that fits the digits of an `f64` was never rounded.
        for number in numbers.iter_mut().filter(|own| own.is_zero() || (weights.is_empty() && own.to_f64() < 9e15)) {
            *number = BigUint::from(number.to_f64() as u64).into();
        }
        numbers.pop();
        numbers.extend(Amount::scaled(vec![Total(self.circuit, self.pace).amount(weights, settings)?], weights, false));
        Ok(numbers)
    }

    /// For few literals, a total with each is cheaper, above all since most of its numbers are short.
    fn by_cheapest_way(&self, weights: &Weights, settings: &Settings) -> Result<Vec<Amount>, Error> {
        let (total, repeats) = (Total(self.circuit, self.pace), (self.lits.len() + 1) as f64 / Self::TOTALS);
        if settings.floating_point || (repeats >= 1.0 && !total.suits_integers(repeats, weights, settings)) {
            return self.amounts(weights, settings);
        }
        let with = |&lit: &Lit| {
            let mut weights = weights.clone();
            weights.add(Meaning::Same(lit), [&One::one(), &Zero::zero()]);
            total.amount(&weights, settings)
        };
        self.lits.iter().map(with).chain([Ok(Amount::Exact(Int::ZERO)), total.amount(weights, settings)]).collect()
    }
}

impl Sums for Shares<'_> {
    fn under<S: Semiring>(&self, ring: &S) -> Result<Vec<S::Value>, Error> {
        let sums = self.circuit.marginals(ring, self.var_count, self.pace)?;
        let own = self.lits.iter().map(|lit| sums[lit.index()].clone());
        Ok(own.chain([ring.zero(), sums[2 * self.var_count].clone()]).collect())
    }

    fn bounds<S: Semiring>(&self, ring: &S) -> Result<Vec<S::Value>, Error> {
        Total(self.circuit, self.pace).under(ring)
    }

    fn work(&self) -> u64 {
        self.circuit.marginals_cost(self.pace).1
    }

    fn rows(&self) -> usize {
        self.circuit.marginals_cost(self.pace).0 + 3 * self.var_count
    }
}
