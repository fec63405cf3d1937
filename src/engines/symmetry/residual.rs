//! What is left of a theory under a partial assignment, in a form that hides how it came about.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::core::theory::{Lit, Theory, Var, sort_lits};

/// Larger totals would not fit the labels of a [`Graph`](super::graph::Graph).
const MOST_TOTAL: i64 = 1 << 27;

pub(super) type Term = (Lit, u32);

/// Its variables are numbered in the order in which they are to be decided.
#[derive(Clone, Debug, Default)]
pub(super) struct Residual {
    /// For each variable, the one of the theory.
    pub origins: Vec<Var>,
    /// Sorted pairs of literals that are not both true.
    pub conflicts: Vec<[Lit; 2]>,
    pub ranges: Vec<Range>,
    /// Those of the ranges.
    pub terms: Vec<Term>,
    /// As [`Theory::nodes`].
    pub truths: Vec<Option<Lit>>,
    pub rules: Vec<Rule>,
}

/// The coefficients of its true terms add up to a number from `low` to `high`. The terms are sorted.
#[derive(Clone, Debug)]
pub(super) struct Range {
    pub start: u32,
    pub end: u32,
    pub low: u32,
    pub high: u32,
    /// The sum of all coefficients.
    pub total: u32,
    /// Each literal is true exactly if the number reaches its threshold.
    pub readings: Vec<Term>,
}

/// A support with one head. Both lists are sorted.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rule {
    pub head: u32,
    pub body: SmallVec<[u32; 2]>,
    pub condition: SmallVec<[Lit; 2]>,
    /// Whether the head must be true if the body and the condition are.
    pub forces: bool,
}

impl Range {
    pub fn span(&self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Makes it the same constraint for the negations of its terms.
    pub fn mirror(&mut self) {
        (self.low, self.high) = (self.total - self.high, self.total - self.low);
        for reading in &mut self.readings {
            *reading = (!reading.0, self.total + 1 - reading.1);
        }
    }

    pub fn is_void(&self) -> bool {
        self.low == 0 && self.high == self.total && self.readings.is_empty()
    }

    /// If it lets just one of its terms have some value, that value.
    pub fn exclusive_value(&self) -> Option<bool> {
        let is_plain = self.total == self.end - self.start;
        [(self.high, true), (self.total - self.low, false)].iter().find(|own| is_plain && own.0 == 1).map(|own| own.1)
    }
}

impl Residual {
    pub fn suits(theory: &Theory) -> bool {
        theory.recursive_sums.is_empty()
            && !theory.has_head_cycle()
            && theory.sums.iter().all(|sum| sum.total() < MOST_TOTAL)
    }

    /// The whole of a theory that [suits](Residual::suits), yet to be reduced. `order` has each variable once.
    pub fn new(theory: &Theory, order: Vec<Var>) -> Self {
        let mut numbers = vec![Var(0); theory.var_count];
        for (var, number) in order.iter().zip(0..) {
            numbers[var.index()] = Var(number);
        }
        let own = |lit: Lit| numbers[lit.var().index()].with(lit.is_positive());
        let truths = theory.nodes.iter().map(|truth| truth.map(own)).collect();
        let mut this = Self { origins: order, truths, ..Self::default() };
        let taken = this.add_rules(theory, own);
        let clauses = theory.clauses.iter().zip(taken).filter(|(_, is_taken)| !is_taken);
        for (clause, _) in clauses {
            this.add_bound(clause.iter().map(|&lit| (own(lit), 1)), 1, None);
        }
        for sum in &theory.sums {
            this.add_bound(sum.terms.iter().map(|&(lit, size)| (own(lit), size)), sum.bound, sum.result.map(own));
        }
        this
    }

    /// Returns for each clause whether a rule that forces its head stands for it.
    fn add_rules(&mut self, theory: &Theory, own: impl Fn(Lit) -> Lit) -> Vec<bool> {
        let clauses = theory.clauses.iter().zip(0..).filter(|_| !theory.supports.is_empty());
        let (clauses, mut taken) = (clauses.collect::<FxHashMap<&[Lit], usize>>(), vec![false; theory.clauses.len()]);
        for support in &theory.supports {
            let (head, body) = (support.heads[0], support.body.iter());
            let premises = body.clone().filter_map(|node| theory.nodes[node.index()]).chain(support.condition.clone());
            let mut clause: SmallVec<[Lit; 8]> = premises.map(|lit| !lit).chain(theory.nodes[head.index()]).collect();
            let can_fail = sort_lits(&mut clause) && theory.nodes[head.index()].is_some();
            let place = clauses.get(&clause[..]).filter(|_| can_fail);
            if let Some(&place) = place {
                taken[place] = true;
            }
            let mut condition: SmallVec<[Lit; 2]> = support.condition.iter().map(|&lit| own(lit)).collect();
            condition.sort_unstable();
            let body = body.map(|node| node.0).collect();
            self.rules.push(Rule { head: head.0, body, condition, forces: place.is_some() });
        }
        taken
    }

    fn add_bound(&mut self, terms: impl Iterator<Item = (Lit, i64)>, bound: i64, result: Option<Lit>) {
        let start = self.terms.len();
        self.terms.extend(terms.map(|(lit, size)| (lit, size as u32)));
        self.terms[start..].sort_unstable();
        let (end, total) = (self.terms.len() as u32, self.terms[start..].iter().map(|term| term.1).sum::<u32>());
        let bound = bound.clamp(0, i64::from(total) + 1) as u32;
        let (low, readings) = result.map_or((bound, Vec::new()), |result| (0, vec![(result, bound)]));
        self.ranges.push(Range { start: start as u32, end, low, high: total, total, readings });
    }

    pub fn var_count(&self) -> usize {
        self.origins.len()
    }

    pub fn origin(&self, lit: Lit) -> Lit {
        self.origins[lit.var().index()].with(lit.is_positive())
    }

    /// The literals that are true if the body and the condition of `rule` are.
    pub fn premises(&self, rule: &Rule) -> impl Iterator<Item = Lit> {
        rule.condition.iter().copied().chain(rule.body.iter().filter_map(|&node| self.truths[node as usize]))
    }

    /// Drops repeats, and rules that merely add a condition to one that has none.
    pub fn sort_rules(&mut self) {
        self.rules.sort();
        self.rules.dedup_by(|later, first| {
            let adds_nothing = first.condition.is_empty() && first.forces >= later.forces;
            later == first || adds_nothing && later.head == first.head && later.body == first.body
        });
    }

    /// The terms and the readings of a range.
    pub fn lits<'a>(&'a self, range: &'a Range) -> impl Iterator<Item = Lit> {
        self.terms[range.span()].iter().chain(&range.readings).map(|term| term.0)
    }

    /// About the number of times that it names a variable or a node.
    pub fn size(&self) -> usize {
        self.origins.len() + 2 * self.conflicts.len() + self.terms.len() + self.truths.len() + 4 * self.rules.len()
    }
}
