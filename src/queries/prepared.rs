//! Many counts of one program under different assumptions.

use std::fmt;

use rustc_hash::FxHashMap;

use super::sums::exact_bits;
use super::{Needs, Subject};
use crate::circuit::{Circuit, Indexed, Reckoning};
use crate::count::{Count, Stats};
use crate::counter::Counter;
use crate::error::{Error, ErrorKind, Result};
use crate::memory::Memory;
use crate::number::Number;
use crate::plan::{on_threads, pace};
use crate::program::{Dictionary, Literal, Program};
use crate::settings::Settings;
use crate::theory::{Lit, Meaning};
use crate::value::{Cheapest, Float, Floats, Moduli, Ranks, Residues, Semiring, Weighted, Weights};

/// If the circuit of all answer sets takes more effort than this, in about nanoseconds, each count is on its own.
const MOST_EFFORT: u64 = 1_000_000_000;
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
    meanings: FxHashMap<Literal, Meaning>,
    ranks: Ranks,
    weights: Weights,
    priorities: Vec<i32>,
    stats: Stats,
    memory: Memory,
    /// The result in floating point, or else the bound on the exact one.
    floats: Pass<Floats>,
    /// As many as the longest number so far has needed.
    residues: Vec<Pass<Residues>>,
    moduli: Moduli,
}

struct Pass<R: Semiring> {
    ring: Weighted<R>,
    known: Reckoning<(u128, R::Value)>,
}

impl Counter {
    /// Does the work that counts of `program` under different assumptions have in common.
    ///
    /// # Errors
    /// As for [`Counter::weigh`].
    pub fn prepare(&self, program: &Program) -> std::result::Result<Prepared, Error> {
        let mut program = program.clone();
        program.define_names();
        let shared =
            on_threads(&self.settings, || unless_too_large(Shared::new(&program, &self.settings), &self.settings))?;
        Ok(Prepared { counter: self.clone(), dictionary: Dictionary::new(&program), program, shared })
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
            && let Some(count) = on_threads(settings, || unless_too_large(shared.count(&literals, settings), settings))?
        {
            return Ok(count);
        }
        let mut program = self.program.clone();
        program.require(&literals);
        self.counter.weigh(&program)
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
        let mut subject = Subject::new(program, settings, Needs { names: true, weights: true, costs: false })?;
        let Some(ranks) = Ranks::new(&subject.theory.levels).filter(|_| subject.label_costs()) else { return Ok(None) };
        // An assumption may rule out every optimal answer set, so the circuit must hold the others too.
        subject.is_optimal = false;
        let gives_up = |_: &_, effort| Ok(effort > MOST_EFFORT);
        let Some(compiled) = subject.compile_unless(gives_up)? else { return Ok(None) };
        subject.reserve(compiled.circuit.row_count() * 2 * ROW_BYTES, "the values of the rows")?;
        let circuit = Indexed::new(compiled.circuit, subject.theory.var_count);
        let Subject { weights, priorities, stats, memory, meanings, .. } = subject;
        let ring = if settings.floating_point { weights.on(Floats) } else { weights.unsigned_on(Floats) };
        let floats = Pass::new(ring, &circuit, &ranks, settings)?;
        let meanings = program.named_literals().map(|(_, literal)| (literal, meanings.of(literal)));
        let meanings = meanings.flat_map(|(literal, meaning)| [(literal, meaning), (!literal, !meaning)]).collect();
        let (residues, moduli) = (Vec::new(), Moduli::new(0));
        Ok(Some(Self { circuit, meanings, ranks, weights, priorities, stats, memory, floats, residues, moduli }))
    }

    /// `None` if a projection hides an assumed atom, or there is no room for a number of this length.
    fn count(&mut self, literals: &[Literal], settings: &Settings) -> Result<Option<Count<Number>>> {
        let meanings: Vec<Meaning> = literals.iter().map(|literal| self.meanings[literal]).collect();
        if meanings.contains(&Meaning::Gone) {
            return Ok(None);
        }
        let mut assumed: Vec<Lit> = meanings.iter().filter_map(|meaning| meaning.lit()).collect();
        assumed.sort_unstable();
        let Self { circuit, ranks, weights, .. } = self;
        let (rank, rounded) = match meanings.contains(&Meaning::Fixed(false)) {
            true => (Cheapest::<Floats>::NONE, Float::ZERO),
            false => self.floats.assuming(&assumed, circuit, ranks, settings)?,
        };
        let value = if settings.floating_point && !weights.is_empty() {
            weights.float_scale()(rounded)
        } else if rounded.is_zero() {
            Number::from(num_bigint::BigUint::ZERO)
        } else {
            let bits = exact_bits([rounded].into_iter())?;
            let count = Moduli::pass_count(bits);
            if count > self.residues.len() {
                if !self.memory.allows((count + 1) * circuit.circuit.row_count() * ROW_BYTES) {
                    return Ok(None);
                }
                self.moduli = Moduli::new(bits);
            }
            for ring in &self.moduli.passes[self.residues.len()..] {
                self.residues.push(Pass::new(weights.on(ring.clone()), circuit, ranks, settings)?);
            }
            let residues = |pass: &Pass<Residues>| Ok(vec![pass.assuming(&assumed, circuit, ranks, settings)?.1]);
            let passes = self.residues[..count].iter().map(residues).collect::<Result<Vec<_>>>()?;
            weights.exact_scale()(self.moduli.integers(&passes).swap_remove(0))
        };
        let costs = if rank == Cheapest::<Floats>::NONE { Vec::new() } else { ranks.costs(rank) };
        Ok(Some(Count { value, costs, priorities: self.priorities.clone(), stats: self.stats.clone() }))
    }
}

impl<R: Semiring> Pass<R> {
    fn new(ring: Weighted<R>, circuit: &Indexed, ranks: &Ranks, settings: &Settings) -> Result<Self> {
        settings.control.begin("counting", 2 * circuit.circuit.tree.work(circuit.circuit.root()) as u64);
        Ok(Self { known: circuit.reckon(&Cheapest { ranks, ring: &ring }, pace(settings))?, ring })
    }

    fn assuming(
        &self,
        lits: &[Lit],
        circuit: &Indexed,
        ranks: &Ranks,
        settings: &Settings,
    ) -> Result<(u128, R::Value)> {
        circuit.assuming(lits, &Cheapest { ranks, ring: &self.ring }, &self.known, pace(settings))
    }
}
