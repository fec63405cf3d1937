//! The question for the subset-minimal models of a theory. It stands beside the theory, which the engines take as it is.

use super::Lit;

/// A model is minimal if no other has a proper subset of its true `lits`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Minimised {
    /// Sorted, and none is hidden. Models that differ in a variable that has both signs here are not compared.
    pub lits: Vec<Lit>,
    /// Sorted. They pick among the minimal models, and are not required of the models that those are compared to.
    pub assumed: Vec<Lit>,
}

impl Minimised {
    pub fn has(&self, lit: Lit) -> bool {
        self.lits.binary_search(&lit).is_ok()
    }
}
