//! The ground program: atoms, rules, costs and names.
//!
//! Externals, assumptions and `#edge` statements are rules by the time they get here, and a CNF formula is a choice of
//! all variables with a constraint for each clause. An atom may occur in a rule any number of times.

mod dependencies;
mod dictionary;
mod formula;
mod names;
mod probabilistic;
mod restrict;
mod rules;
mod saved;
mod subsets;
mod terms;
mod weights;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

pub(crate) use crate::core::atom::{Atom, Literal};
use crate::core::cost::CostUnits;
use crate::core::error::Result;
use crate::core::lists::Lists;
pub(crate) use dependencies::Cycles;
pub(crate) use dictionary::{Dictionary, closest, without_not};
pub(crate) use formula::Formula;
pub(crate) use probabilistic::Probabilistic;
pub(crate) use saved::Saved;
pub use subsets::Subsets;
pub(crate) use terms::{Predicate, arguments, outer_bytes, without_blanks};
pub(crate) use weights::VariableWeights;

/// The size of one input after decompression, and of the grounder's output. It keeps all indices within 32 bits.
pub(crate) const MAX_BYTES: u64 = 2 << 30;

/// A ground logic program, or a CNF formula read as one.
#[derive(Clone, Debug, Default)]
pub struct Program {
    atom_count: u32,
    entries: Vec<Entry>,
    heads: Vec<Atom>,
    bodies: Vec<Literal>,
    /// For each weight body, its bound and then its weights.
    sums: Vec<i64>,
    /// The weighted literals of each priority. Weights may be negative, and literals may repeat.
    pub(crate) costs: BTreeMap<i32, Vec<(Literal, i64)>>,
    /// The priorities whose weights are the costs times a power of ten, with its exponent.
    pub(crate) cost_decimals: BTreeMap<i32, u32>,
    names: Names,
    /// Atoms that `#show` may hide or imitate, for assumptions and weights alone.
    hidden: Names,
    /// The names of a formula, which are made when first asked for.
    variable_names: OnceLock<Names>,
    /// The atoms of all projection statements, if there is one. For a formula, those of `c p show`, else of `c ind`.
    pub(crate) projection: Option<Vec<Atom>>,
    /// Whether the caller asked for the projection.
    is_projected: bool,
    /// What the caller has assumed, to name it. The rules say the same.
    pub(crate) assumptions: Vec<(String, Literal)>,
    /// Set if only the minimal or the maximal projections count.
    pub(crate) minimised: Option<subsets::Minimised>,
    /// Whether the input has `#heuristic`, which is not kept.
    pub(crate) has_heuristics: bool,
    /// Set if the input was DIMACS CNF, whose variable `v` is atom `v - 1`.
    pub(crate) formula: Option<Formula>,
    /// An atom weighs the product of its entries, and so 1 either way if it has none.
    pub(crate) literal_weights: Vec<VariableWeights>,
    /// Set if the input had probabilities.
    pub(crate) probabilistic: Option<Probabilistic>,
    /// Set if the input was a saved circuit, which stands for the rules.
    pub(crate) saved: Option<Arc<Saved>>,
}

/// Where the parts of a rule end. They start where those of the rule before it end.
#[derive(Clone, Copy, Debug)]
struct Entry {
    kind: HeadKind,
    head_end: u32,
    body_end: u32,
    sum_end: u32,
}

#[derive(Clone, Debug, Default)]
struct Names {
    texts: Lists<u8>,
    conditions: Lists<Literal>,
    /// Whether each text occurs once, with one literal.
    are_defined: bool,
}

impl Names {
    fn push(&mut self, text: &[u8], condition: &[Literal]) {
        self.are_defined = false;
        self.texts.push(text.iter().copied());
        self.conditions.push(condition.iter().copied());
    }

    fn iter(&self) -> impl ExactSizeIterator<Item = (&[u8], &[Literal])> + Clone {
        self.texts.iter().zip(self.conditions.iter())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HeadKind {
    /// With no atom, an integrity constraint.
    Disjunction,
    Choice,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rule<'a> {
    pub kind: HeadKind,
    pub head: &'a [Atom],
    pub body: &'a [Literal],
    /// `None` if the body is a conjunction.
    pub sum: Option<WeightBody<'a>>,
}

/// The body holds if the weights of its true literals add up to `bound` or more. No weight is negative.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WeightBody<'a> {
    pub bound: i64,
    pub weights: &'a [i64],
}

impl Program {
    /// The number of atoms, with those that the grounder or the reader made up.
    pub fn atom_count(&self) -> usize {
        self.atom_count as usize
    }

    /// The number of ground rules.
    pub fn rule_count(&self) -> usize {
        self.entries.len()
    }

    /// Whether this was loaded from a [saved circuit](crate::Compilation). It then answers questions, but has no rules
    /// to analyse, translate or split.
    pub fn is_saved_circuit(&self) -> bool {
        self.saved.is_some()
    }

    /// What the numbers in its optima, costs and bounds stand for.
    pub fn cost_units(&self) -> CostUnits {
        CostUnits { decimals: self.costs.keys().rev().map(|&priority| self.decimals_at(priority)).collect() }
    }

    pub(crate) fn decimals_at(&self, priority: i32) -> u32 {
        self.cost_decimals.get(&priority).copied().unwrap_or(0)
    }

    pub(crate) fn check_has_rules(&self) -> Result<()> {
        if self.is_saved_circuit() { Err(Saved::lack_of_rules()) } else { Ok(()) }
    }

    pub(crate) fn new_atom(&mut self) -> Atom {
        self.atom_count += 1;
        Atom(self.atom_count - 1)
    }

    #[inline(always)]
    pub(crate) fn add_rule(&mut self, rule: Rule<'_>) {
        debug_assert!(rule.sum.is_none_or(|sum| sum.weights.len() == rule.body.len()));
        self.heads.extend(rule.head.iter().copied());
        self.bodies.extend(rule.body.iter().copied());
        if let Some(sum) = rule.sum {
            self.sums.push(sum.bound);
            self.sums.extend_from_slice(sum.weights);
        }
        let end = |length: usize| u32::try_from(length).expect("the limit on input keeps a program within 32 bits");
        let (head_end, body_end, sum_end) = (end(self.heads.len()), end(self.bodies.len()), end(self.sums.len()));
        self.entries.push(Entry { kind: rule.kind, head_end, body_end, sum_end });
    }

    #[inline(always)]
    pub(crate) fn rule(&self, index: usize) -> Rule<'_> {
        let (entry, before) = (&self.entries[index], index.checked_sub(1).map(|before| &self.entries[before]));
        let range = |end: fn(&Entry) -> u32| before.map_or(0, end) as usize..end(entry) as usize;
        let sum = self.sums[range(|entry| entry.sum_end)].split_first();
        Rule {
            kind: entry.kind,
            head: &self.heads[range(|entry| entry.head_end)],
            body: &self.bodies[range(|entry| entry.body_end)],
            sum: sum.map(|(&bound, weights)| WeightBody { bound, weights }),
        }
    }

    pub(crate) fn rules(&self) -> impl ExactSizeIterator<Item = Rule<'_>> + Clone {
        (0..self.rule_count()).map(|index| self.rule(index))
    }

    /// The same atoms and costs, with the rules that `keep` accepts and nothing else.
    pub(crate) fn with_rules(&self, keep: impl Fn(Rule<'_>) -> bool) -> Self {
        let mut program = Self { atom_count: self.atom_count, costs: self.costs.clone(), ..Self::default() };
        for rule in self.rules().filter(|&rule| keep(rule)) {
            program.add_rule(rule);
        }
        program
    }

    /// Keeps the rules that `keep` accepts, given their numbers, and all else.
    pub(crate) fn retain_rules(&mut self, keep: impl Fn(usize, Rule<'_>) -> bool) {
        let mut kept = Self::default();
        for (_, rule) in self.rules().enumerate().filter(|&(number, rule)| keep(number, rule)) {
            kept.add_rule(rule);
        }
        (self.entries, self.heads, self.bodies, self.sums) = (kept.entries, kept.heads, kept.bodies, kept.sums);
    }
}
