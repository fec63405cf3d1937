//! What a weighted program keeps of the probabilistic one that it was made from.

use super::{Literal, Names, Program};
use crate::core::error::Error;

/// The weights are probabilities, and the rules have the evidence.
#[derive(Clone, Debug)]
pub(crate) struct Probabilistic {
    pub queries: Vec<(String, Literal)>,
    pub has_evidence: bool,
    /// Whether some weights only come close to the probabilities, so that no result is exact.
    pub is_rounded: bool,
}

impl Program {
    /// Makes the total weight of a probabilistic program the probability that it asks for: that of its one query, or
    /// without a query that of its evidence. In the first case it shows no atoms any more. Any other program
    /// stays as it is.
    ///
    /// # Errors
    /// If it has several queries, or one under evidence, which no one total answers.
    pub fn total_as_asked(&mut self) -> Result<(), Error> {
        let is_assumed = self.is_saved_circuit() && self.rule_count() > 0;
        let Some(Probabilistic { queries, has_evidence, .. }) = &mut self.probabilistic else { return Ok(()) };
        if queries.len() + usize::from(*has_evidence || is_assumed) > 1 {
            let message = "one total cannot answer several queries, or one under evidence; `count-as query` can. Without \
                           queries, the total is the probability of the evidence";
            return Err(Error::usage(message));
        }
        if let Some((_, literal)) = queries.pop() {
            *has_evidence = true;
            self.require(&[literal]);
            // Marginals would now be those given the query.
            self.show_by_number(&[]);
        }
        Ok(())
    }

    pub(crate) fn has_rounded_weights(&self) -> bool {
        self.probabilistic.as_ref().is_some_and(|own| own.is_rounded)
    }

    /// Shows each of `literals` by its place in the list, and nothing else.
    pub(crate) fn show_by_number(&mut self, literals: &[Literal]) {
        if self.is_projected() {
            self.project();
        }
        (self.names, self.hidden, self.formula) = (Names::default(), Names::default(), None);
        for (number, &literal) in literals.iter().enumerate() {
            self.add_name(number.to_string().as_bytes(), &[literal]);
        }
        self.names.are_defined = true;
    }

    /// The atoms that [`Program::project`] would project on. From now on, the program is not projected.
    pub(crate) fn take_projection(&mut self) -> Vec<super::Atom> {
        self.project();
        self.is_projected = false;
        if let Some(formula) = &mut self.formula {
            formula.projected = false;
        }
        self.projection.take().unwrap_or_default()
    }
}
