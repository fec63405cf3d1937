//! How removed variables follow from the rest: a stratified program, evaluated on 64 models at once.

use super::{Lit, Meaning, Var};
use crate::core::lists::Lists;

/// Rules whose least model gives each head its value. A rule reads only variables that are defined by later rules or
/// by none, except that rules in a row may read each other positively.
#[derive(Clone, Debug, Default)]
pub(crate) struct Definitions {
    /// The head of each rule, and the bound of its body.
    heads: Vec<(Var, i64)>,
    /// Literals with positive coefficients.
    bodies: Lists<(Lit, i64)>,
}

/// Definitions that are ready to extend models.
#[derive(Debug, Default)]
pub(crate) struct Extension {
    /// In the order of evaluation.
    rules: Definitions,
    /// For each variable, the rules that read it. On a cycle it may still gain after its last rule has had its turn.
    readers: Lists<u32>,
    inputs: Vec<Var>,
    outputs: Vec<Var>,
}

impl Definitions {
    /// Makes `head` true where the coefficients of the true `terms` reach `bound`.
    pub fn push_sum(&mut self, head: Var, terms: impl IntoIterator<Item = (Lit, i64)>, bound: i64) {
        self.heads.push((head, bound));
        self.bodies.push(terms);
    }

    /// Makes `head` true where all of `body` are.
    pub fn push(&mut self, head: Var, body: impl Iterator<Item = Lit> + Clone) {
        self.push_sum(head, body.clone().map(|lit| (lit, 1)), body.count() as i64);
    }

    /// Adds the rules of `other`, with each variable read as `meaning` says.
    pub fn append(&mut self, other: &Self, meaning: impl Fn(Lit) -> Meaning) {
        for rule in 0..other.heads.len() {
            self.copy(other, rule, &meaning);
        }
    }

    fn copy(&mut self, other: &Self, rule: usize, meaning: impl Fn(Lit) -> Meaning) {
        let (head, bound) = other.heads[rule];
        let terms = other.bodies[rule].iter().map(|&(lit, coefficient)| (meaning(lit), coefficient));
        let known: i64 = terms.clone().filter(|term| term.0 == Meaning::Fixed(true)).map(|term| term.1).sum();
        let head = meaning(head.positive()).lit().expect("a defined variable stands for itself").var();
        self.push_sum(
            head,
            terms.filter_map(|(meaning, coefficient)| Some((meaning.lit()?, coefficient))),
            bound - known,
        );
    }

    /// What it takes to find the values of `wanted`, among `var_count` variables that are read as `meaning` says.
    pub fn extension(&self, wanted: &[Var], var_count: usize, meaning: impl Fn(Lit) -> Meaning) -> Extension {
        let rules_of =
            Lists::grouped(var_count, self.heads.iter().zip(0u32..).map(|(head, rule)| (head.0.index(), rule)));
        let is_defined = |var: &Var| !rules_of[var.index()].is_empty();
        let mut extension =
            Extension { outputs: wanted.iter().copied().filter(is_defined).collect(), ..Extension::default() };
        let (mut is_needed, mut pending) = (vec![false; var_count], extension.outputs.clone());
        while let Some(var) = pending.pop() {
            if !std::mem::replace(&mut is_needed[var.index()], true) {
                let terms = rules_of[var.index()].iter().flat_map(|&rule| &self.bodies[rule as usize]);
                pending.extend(terms.filter_map(|term| meaning(term.0).lit()).map(Lit::var));
                extension.inputs.extend((!is_defined(&var)).then_some(var));
            }
        }
        let needed = (0..self.heads.len()).rev().filter(|&rule| is_needed[self.heads[rule].0.index()]);
        for rule in needed {
            extension.rules.copy(self, rule, &meaning);
        }
        let reads = extension.rules.bodies.iter().zip(0u32..);
        let reads = reads.flat_map(|(body, rule)| body.iter().map(move |term| (term.0.var().index(), rule)));
        extension.readers = Lists::grouped(var_count, reads);
        extension
    }
}

impl Extension {
    /// The head, the terms and the bound of each rule.
    pub fn rules(&self) -> impl Iterator<Item = (Var, &[(Lit, i64)], i64)> {
        self.rules.heads.iter().zip(self.rules.bodies.iter()).map(|(&(head, bound), terms)| (head, terms, bound))
    }

    /// Sets the wanted variables in `models`, which lie end to end with a bit for each variable, in `words` words each.
    /// Their bits must be clear. `columns` is scratch space.
    pub fn apply(&self, models: &mut [u64], words: usize, columns: &mut Vec<u64>) {
        if self.outputs.is_empty() {
            return;
        }
        columns.resize(self.readers.len(), 0);
        for batch in models.chunks_mut(64 * words) {
            for var in &self.inputs {
                let bits = batch.chunks(words).map(|model| model[var.index() / 64] >> (var.index() % 64) & 1);
                columns[var.index()] = bits.rev().fold(0, |column, bit| column << 1 | bit);
            }
            self.evaluate(columns, batch.len() / words);
            for (place, model) in batch.chunks_mut(words).enumerate() {
                for var in &self.outputs {
                    model[var.index() / 64] |= (columns[var.index()] >> place & 1) << (var.index() % 64);
                }
            }
        }
    }

    fn evaluate(&self, columns: &mut [u64], count: usize) {
        let Definitions { heads, bodies } = &self.rules;
        for head in heads {
            columns[head.0.index()] = 0;
        }
        let mut pending = Vec::new();
        for newest in 0..heads.len() as u32 {
            pending.push(newest);
            while let Some(rule) = pending.pop() {
                let (head, bound) = heads[rule as usize];
                let gained = holds(&bodies[rule as usize], bound, columns, count) & !columns[head.index()];
                if gained != 0 {
                    columns[head.index()] |= gained;
                    pending.extend(self.readers[head.index()].iter().filter(|&&reader| reader <= newest));
                }
            }
        }
    }
}

/// The first `count` models in which the coefficients of the true `terms` reach `bound`.
fn holds(terms: &[(Lit, i64)], bound: i64, columns: &[u64], count: usize) -> u64 {
    let column = |lit: Lit| if lit.is_positive() { columns[lit.var().index()] } else { !columns[lit.var().index()] };
    if bound == terms.iter().map(|term| term.1).sum::<i64>() {
        return terms.iter().fold(u64::MAX >> (64 - count), |all, term| all & column(term.0));
    }
    let sum = |model: usize| terms.iter().map(|term| (column(term.0) >> model & 1) as i64 * term.1).sum::<i64>();
    (0..count).rev().fold(0, |models, model| models << 1 | u64::from(sum(model) >= bound))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_gain_goes_all_round_a_cycle() {
        let mut definitions = Definitions::default();
        for (head, body) in [(3, 0), (3, 2), (2, 1), (1, 3)] {
            definitions.push(Var(head), std::iter::once(Var(body).positive()));
        }
        let mut models = [0b0001, 0];
        definitions.extension(&[1, 2, 3].map(Var), 4, Meaning::Same).apply(&mut models, 1, &mut Vec::new());
        assert_eq!(models, [0b1111, 0]);
    }
}
