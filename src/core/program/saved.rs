//! A program whose answer sets come from a saved circuit.

use crate::core::circuit::Circuit;
use crate::core::error::Error;
use crate::core::theory::Meaning;

/// What stands for the rules of a program that was loaded from a saved circuit. The program's own rules are assumptions.
#[derive(Debug)]
pub(crate) struct Saved {
    pub circuit: Circuit,
    pub var_count: usize,
    /// For each atom of the program. Only a projection makes one [`Meaning::Gone`].
    pub atoms: Vec<Meaning>,
    /// Whether answer sets may have been left out for their costs.
    pub is_of_optima: bool,
    pub is_projected: bool,
}

impl Saved {
    /// The error for whatever reads the rules of a program.
    pub fn lack_of_rules() -> Error {
        let message = "this needs the rules of a program, and a saved circuit has none; give it the program itself";
        Error::usage(message)
    }
}
