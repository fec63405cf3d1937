//! Circuits that outlive the run that made them: their stored format, and their export as a d-DNNF.
//!
//! A saved circuit is loaded as a [`Program`] that has names, costs and weights, and the circuit in place of its rules.
//! So all that a user may do to a program before a question works on it unchanged.

mod file;
mod header;
mod nnf;
mod reader;
mod smoothness;
mod tables;
#[cfg(test)]
mod tests;

use crate::core::circuit::{Circuit, Gate};
use crate::core::error::{Error, Result};
#[cfg(doc)]
use crate::core::program::Program;
use crate::core::stats::Stats;
use crate::core::theory::{Meaning, Var};
pub(crate) use file::read;
pub(crate) use header::{Costs, Formula, Header, Name, Probabilistic, Value, Weight};
pub use nnf::Nnf;

/// The answer sets of a program as a circuit, with the names, costs and weights of its atoms.
/// [`Counter::compile`](crate::Counter::compile) makes it.
///
/// [`Input`](crate::Input) loads what [`Compilation::write`] wrote as a [`Program`], which every question takes.
///
/// ```
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// use count_as::{Counter, Input};
///
/// let mut file = Vec::new();
/// Counter::new().compile(&Input::new().text("p cnf 3 1\n1 2 3 0\n").load()?)?.write(&mut file)?;
/// let saved = Input::new().bytes("three.circuit", file).assume("not 1").load()?;
/// assert_eq!(Counter::new().count(&saved)?.value().to_string(), "3");
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct Compilation {
    header: Header,
    circuit: Circuit,
    stats: Stats,
}

impl Compilation {
    /// `describe` is told the new number of each variable of `circuit`, by which it fills in the header.
    pub(crate) fn new(
        mut circuit: Circuit,
        origin_count: usize,
        stats: Stats,
        describe: impl FnOnce(&[Meaning]) -> Header,
    ) -> Result<Self> {
        let (mut numbers, mut variables) = (vec![Meaning::Gone; origin_count], 0);
        for_each_var(&circuit, |var| numbers[var.index()] = Meaning::Same(var.positive()));
        for number in numbers.iter_mut().filter(|number| number.lit().is_some()) {
            *number = Meaning::Same(Var(variables).positive());
            variables += 1;
        }
        circuit.rename(&numbers.iter().map(|number| number.lit().unwrap_or_default().var()).collect::<Vec<_>>());
        // A file that could not be read again must never be written.
        let refusal = |fault| Error::limit(format!("this circuit cannot be saved: {fault}"));
        smoothness::check(&circuit, variables).map_err(refusal)?;
        let header = Header { variables, ..describe(&numbers) };
        if header.weights.iter().any(|(_, if_true, if_false)| if_true.parts().and(if_false.parts()).is_none()) {
            return Err(refusal("a weight has too many digits"));
        }
        Ok(Self { header, circuit, stats })
    }

    /// Whether it has only the optimal answer sets of a program with costs.
    pub fn is_of_optima(&self) -> bool {
        self.header.optima
    }

    /// The number of products in the circuit. The time of a question is about in proportion to it.
    pub fn size(&self) -> u64 {
        self.circuit.link_count()
    }

    /// What ran, and for how long.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

fn for_each_var(circuit: &Circuit, mut visit: impl FnMut(Var)) {
    for gate in &circuit.gates {
        match gate {
            Gate::Leaf(leaf) => leaf.vars.iter().copied().for_each(&mut visit),
            Gate::Dag(dag) => {
                let branches = (0..dag.rows()).flat_map(|row| dag.branches(row));
                for lit in branches.flat_map(|branch| branch.lits()) {
                    visit(lit.var());
                }
            }
            Gate::Join(_) | Gate::Union => {}
        }
    }
}
