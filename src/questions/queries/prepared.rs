//! Many counts of one program under different assumptions.

use std::fmt;

use rustc_hash::FxHashMap;

use super::contradiction::fewest;
use super::{Needs, Subject};
use crate::core::circuit::{Circuit, Evaluation, Indexed, Pace, Scope, Target, exact_bits};
use crate::core::count::Count;
use crate::core::error::{Error, ErrorKind, Result};
use crate::core::memory::Lease;
use crate::core::number::Number;
use crate::core::program::{Atom, Dictionary, Literal, Program};
use crate::core::settings::Settings;
use crate::core::stats::Stats;
use crate::core::theory::{Lit, Meaning};
use crate::core::value::{Cheapest, Float, Floats, Int, Moduli, Ranks, Residues, Semiring, Weighted, Weights};
use crate::plan::{self, Outcome};
use crate::questions::counter::Counter;

/// The inside and the outside value of a row: a rank and residues each, aligned.
const ROW_BYTES: usize = 4 * Circuit::ROW_BYTES;

/// A program that is ready to be counted under many assumptions.
///
/// What the counts share is computed once, and a count then revisits only the tables between its assumptions. Where the
/// width or the memory forbid that, each count starts afresh, with the same result.
///
/// ```
/// # fn main() -> Result<(), count_as::Error> {
/// let formula = count_as::Input::new().text("p cnf 3 1\n1 2 3 0\n").load()?;
/// let mut prepared = count_as::Counter::new().prepare(&formula)?;
/// assert_eq!(prepared.count(&["1"])?.value().to_string(), "4");
/// assert_eq!(prepared.count(&["not 1", "not 2"])?.value().to_string(), "1");
/// # Ok(()) }
/// ```
pub struct Prepared {
    counter: Counter,
    program: Program,
    dictionary: Dictionary,
    shared: Option<Shared>,
}

struct Shared {
    circuit: Indexed,
    has_only_optima: bool,
    meanings: FxHashMap<Literal, Meaning>,
    ranks: Ranks,
    weights: Weights,
    has_negative_weight: bool,
    priorities: Vec<i32>,
    stats: Stats,
    lease: Lease,
    /// Without the signs of the weights: the result in floating point, or else a bound on the exact one.
    floats: Pass<Floats>,
    /// As many as the longest number so far has needed.
    residues: Vec<Pass<Residues>>,
    moduli: Moduli,
}

struct Pass<R: Semiring> {
    ring: Weighted<R>,
    known: Evaluation<(Option<Int>, R::Value)>,
}

impl Counter {
    /// Does the work that counts of `program` under different assumptions have in common.
    ///
    /// # Errors
    /// As for [`Counter::weigh`].
    pub fn prepare(&self, program: &Program) -> std::result::Result<Prepared, Error> {
        let mut program = program.clone();
        program.define_names();
        let counter = Self { settings: self.settings_for(&program) };
        let shared =
            plan::run(&counter.settings, |settings| unless_too_large(Shared::new(&program, settings), settings))?;
        Ok(Prepared { counter, dictionary: Dictionary::with_hidden(&program), program, shared })
    }
}

impl Prepared {
    /// The number or weight of the (optimal) answer sets in which all `assumptions` hold: what [`Program::assume`] and
    /// [`Counter::weigh`] give.
    ///
    /// # Errors
    /// As for those two.
    pub fn count(&mut self, assumptions: &[&str]) -> std::result::Result<Count<Number>, Error> {
        let (literals, settings) = (self.dictionary.literals(assumptions)?, &self.counter.settings);
        if let Some(shared) = &mut self.shared
            && let Some(count) =
                plan::run(settings, |settings| unless_too_large(shared.count(&literals, settings), settings))?
        {
            return Ok(count);
        }
        let mut program = self.program.clone();
        program.require(&literals);
        self.counter.weigh(&program)
    }

    /// As [`Counter::contradiction`], for these `assumptions`.
    ///
    /// # Errors
    /// As for [`Prepared::count`].
    pub fn contradiction(&mut self, assumptions: &[&str]) -> std::result::Result<Vec<String>, Error> {
        // With weights, a count of zero does not say that there is no answer set.
        if self.shared.is_some() && !self.program.is_weighted() {
            let blamed = fewest(assumptions.to_vec(), |some| Ok(self.count(some)?.value().is_zero()))?;
            return Ok(blamed.into_iter().map(String::from).collect());
        }
        let mut program = self.program.clone();
        program.assume(assumptions)?;
        self.counter.contradiction(&program)
    }
}

impl fmt::Debug for Prepared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prepared").field("counter", &self.counter).finish_non_exhaustive()
    }
}

/// A count on its own may fit where the shared values do not.
fn unless_too_large<T>(outcome: Result<Option<T>>, settings: &Settings) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::Limit && !settings.control.is_cancelled() => Ok(None),
        outcome => outcome,
    }
}

impl Shared {
    fn new(program: &Program, settings: &Settings) -> Result<Option<Self>> {
        let (subject, mut stats) =
            (Subject::new(program, settings, Needs { names: true, weights: true, costs: false })?, Stats::default());
        let Some((outcome, atoms)) = Self::compile(&subject, &mut stats)? else { return Ok(None) };
        let (view, circuit) = (subject.view(&outcome.trace, &atoms), outcome.circuit());
        let Ok(lease) = settings.memory.reserve(circuit.bytes() + circuit.row_count() * ROW_BYTES) else {
            return Ok(None);
        };
        let (circuit, ranks, weights) =
            (Indexed::new(circuit.clone(), view.trace.origin_count()), view.ranks(), view.weights());
        let floats = Pass::new(weights.unsigned_on(Floats), &circuit, &ranks, settings)?;
        let meanings = subject
            .assumable()
            .flat_map(|literal| [literal, !literal])
            .map(|literal| (literal, view.meaning(literal)))
            .collect();
        let (residues, moduli, priorities) = (Vec::new(), Moduli::new(0), subject.priorities.clone());
        let has_only_optima = subject.has_only_optima();
        Ok(Some(Self {
            circuit,
            has_only_optima,
            meanings,
            ranks,
            has_negative_weight: weights.has_negative(),
            weights,
            priorities,
            stats,
            lease,
            floats,
            residues,
            moduli,
        }))
    }

    /// An assumption may rule out every optimal answer set, so the circuit holds the others too if it can.
    fn compile(subject: &Subject<'_>, stats: &mut Stats) -> Result<Option<(Outcome, Vec<Meaning>)>> {
        let kept: Vec<Atom> = subject.assumable().map(Literal::atom).collect();
        let wanted = (Target::Circuit, if subject.has_only_optima() { Scope::Optimal } else { Scope::ALL });
        if subject.program.is_saved_circuit() {
            return subject.compile(&kept, wanted, false, stats).map(Some);
        }
        let time = subject.settings.tunables.most_preparation;
        if subject.program.subsets().is_some() {
            let (minimal, sink, atoms) = subject.minimal(&kept, wanted, false, stats)?;
            return Ok(minimal.compile(&sink, None, time, stats)?.map(|outcome| (outcome, atoms)));
        }
        let (problem, trace, atoms) = subject.problem(&kept, wanted, false, stats)?;
        let outcome = plan::Run::new(problem, trace).until(time, stats)?;
        Ok(outcome.map(|outcome| (outcome, atoms)))
    }

    /// `None` if a projection hides an assumed atom, the answer sets in question were left out for their costs, or there
    /// is no room for a number of this length.
    fn count(&mut self, literals: &[Literal], settings: &Settings) -> Result<Option<Count<Number>>> {
        let Some(meanings) =
            literals.iter().map(|literal| self.meanings.get(literal).copied()).collect::<Option<Vec<_>>>()
        else {
            return Ok(None);
        };
        let mut assumed: Vec<Lit> = meanings.iter().filter_map(|meaning| meaning.lit()).collect();
        assumed.sort_unstable();
        let Self { circuit, ranks, weights, .. } = self;
        let (rank, rounded) = match meanings.contains(&Meaning::Fixed(false)) {
            true => (None, Float::ZERO),
            false => self.floats.assuming(&assumed, circuit, ranks, settings)?,
        };
        if rank.is_none() && self.has_only_optima {
            return Ok(None);
        }
        let is_rounded = settings.floating_point && !weights.is_empty();
        // Weights of both signs may cancel, so then only the result is rounded.
        let value = if is_rounded && (rounded.is_zero() || !self.has_negative_weight) {
            Number::float(weights.float_scale()(rounded))
        } else if rounded.is_zero() {
            Number::from(num_bigint::BigUint::ZERO)
        } else {
            let bits = exact_bits([rounded].into_iter())?;
            let count = Moduli::pass_count(bits);
            if count > self.residues.len() {
                if self.lease.grow((count - self.residues.len()) * circuit.circuit.row_count() * ROW_BYTES).is_err() {
                    return Ok(None);
                }
                self.moduli = Moduli::new(bits);
            }
            for ring in &self.moduli.passes[self.residues.len()..] {
                self.residues.push(Pass::new(weights.on(ring.clone()), circuit, ranks, settings)?);
            }
            let residues = |pass: &Pass<Residues>| Ok(vec![pass.assuming(&assumed, circuit, ranks, settings)?.1]);
            let passes = self.residues[..count].iter().map(residues).collect::<Result<Vec<_>>>()?;
            let (numerator, denominator) = weights.exact_scale()(self.moduli.integers(&passes).swap_remove(0));
            Number::exact(numerator, denominator).rounded_if(is_rounded)
        };
        let costs = rank.map(|rank| ranks.costs(&rank)).unwrap_or_default();
        Ok(Some(Count { value, costs, priorities: self.priorities.clone(), stats: self.stats.clone() }))
    }
}

impl<R: Semiring> Pass<R> {
    fn new(ring: Weighted<R>, circuit: &Indexed, ranks: &Ranks, settings: &Settings) -> Result<Self> {
        settings.control.begin("counting", 2 * circuit.circuit.tree.work(circuit.circuit.root()) as u64);
        Ok(Self { known: circuit.evaluate(&Cheapest { ranks, ring: &ring }, Pace::new(settings))?, ring })
    }

    fn assuming(
        &self,
        lits: &[Lit],
        circuit: &Indexed,
        ranks: &Ranks,
        settings: &Settings,
    ) -> Result<(Option<Int>, R::Value)> {
        circuit.assuming(lits, &Cheapest { ranks, ring: &self.ring }, &self.known, Pace::new(settings))
    }
}
