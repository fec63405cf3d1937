//! For every shown atom, the answer sets that hold it: one pass up the circuit and one back down.

use super::answer_set::Shown;
use super::{Needs, Subject, Sums, Total};
use crate::circuit::{Circuit, Pace};
use crate::count::Count;
use crate::counter::Counter;
use crate::error::Error;
use crate::number::Number;
use crate::plan::on_threads;
use crate::program::Program;
use crate::theory::{Lit, Meaning};
use crate::value::{MinPlus, Semiring};

/// How many (optimal) answer sets hold each shown atom, or what they weigh.
#[derive(Debug)]
pub struct Marginals {
    total: Count<Number>,
    zero: Number,
    shown: Shown,
    /// The literals that show an atom, sorted, and their numbers.
    lits: Vec<Lit>,
    numbers: Vec<Number>,
    /// For each literal, and lastly for none, whether some model has it.
    is_possible: Vec<bool>,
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
        on_threads(&self.settings, || {
            let needs = Needs { names: true, weights: true, costs: false };
            let mut subject = Subject::new(program, &self.settings, needs)?;
            let compiled = subject.compile()?;
            let mut lits: Vec<Lit> = subject.shown.iter().filter_map(|(_, meaning)| meaning.lit()).collect();
            lits.sort_unstable();
            lits.dedup();
            let (circuit, var_count) = (&compiled.circuit, subject.theory.var_count);
            let pace = subject.pace_for(circuit);
            let mut numbers =
                subject.counting(|subject| subject.numbers(&Shares { circuit, var_count, lits: &lits, pace }))?;
            let (total, zero) = (numbers.remove(lits.len() + 1), numbers.remove(lits.len()));
            // Neither a weight of zero nor a rounded share of one says which answer sets there are.
            let free = MinPlus::<u32>(&[]);
            let is_possible = circuit.marginals(&free, var_count, pace)?.iter().map(|&cost| cost == 0).collect();
            let shown = std::mem::take(&mut subject.shown);
            Ok(Marginals { total: subject.into_count(total, compiled.costs), zero, shown, lits, numbers, is_possible })
        })
    }
}

impl Marginals {
    /// The number or weight of all (optimal) answer sets.
    pub fn total(&self) -> &Count<Number> {
        &self.total
    }

    /// The shown atoms, in the order in which the program names them.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Marginal<'_>> {
        let (total, has_model) = (self.total.value(), self.is_possible[self.is_possible.len() - 1]);
        self.shown.iter().map(move |(atom, meaning)| {
            let (value, is_brave, can_fail) = match meaning {
                Meaning::Same(lit) => (
                    &self.numbers[self.lits.partition_point(|&other| other < lit)],
                    self.is_possible[lit.index()],
                    self.is_possible[(!lit).index()],
                ),
                Meaning::Fixed(true) => (total, has_model, false),
                _ => (&self.zero, false, has_model),
            };
            Marginal { atom, value, total, is_brave, is_cautious: !can_fail }
        })
    }
}

impl<'a> Marginal<'a> {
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
        2 * Total(self.circuit, self.pace).work()
    }

    fn rows(&self) -> usize {
        self.circuit.row_count() + self.circuit.peak_rows() + 3 * self.var_count
    }
}
