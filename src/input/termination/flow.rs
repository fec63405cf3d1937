//! How values flow through one rule: from the arguments of its body, through its variables, to those of its head.
//!
//! [`Flow::heights`] is the function `lb` of Bartholomew and Lee. It also follows equations between variables and the
//! values of aggregates, as gringo does.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use super::bounds::{self, Integers};
use super::rule::{Atom, GLOBAL, Rule};
use super::term::{Direction, IsBounded, Term, Variable, shifted};

/// The height of what nothing bounds: the papers' ω.
pub(super) const UNBOUNDED: i64 = i64::MAX / 4;

/// Numbers the arguments, each of which is a predicate's name, its arity and a position from 1.
#[derive(Default)]
pub(super) struct Arguments(pub BTreeMap<(String, usize, usize), usize>);

impl Arguments {
    fn of<'a>(&mut self, atom: &Atom, terms: &'a [Term]) -> Vec<(usize, &'a Term)> {
        let number = |(index, term)| {
            let next = self.0.len();
            (*self.0.entry((atom.name.clone(), terms.len(), index + 1)).or_insert(next), term)
        };
        terms.iter().enumerate().map(number).collect()
    }
}

/// The greatest of a floor, and of ranks of arguments and heights of variables, each with an offset.
#[derive(Default)]
pub(super) struct Height {
    pub floor: i64,
    pub arguments: Vec<(usize, i64)>,
    pub variables: Vec<(Variable, i64)>,
}

impl Height {
    fn of_term(term: &Term, is_bounded: IsBounded<'_>, offset: i64) -> Self {
        Self {
            floor: term.height() + offset,
            arguments: Vec::new(),
            variables: shifted(term.lifts(is_bounded), offset),
        }
    }

    pub fn value(&self, rank: &dyn Fn(usize) -> i64, heights: &[i64]) -> i64 {
        let arguments = self.arguments.iter().map(|&(argument, offset)| (rank(argument), offset));
        let variables = self.variables.iter().map(|&(variable, offset)| (heights[variable], offset));
        let parts =
            arguments.chain(variables).map(|(base, offset)| if base == UNBOUNDED { base } else { base + offset });
        parts.fold(self.floor, i64::max)
    }

    /// The most that this adds to any of its parts.
    pub fn gain(&self) -> i64 {
        self.arguments.iter().chain(&self.variables).map(|part| part.1).fold(self.floor.max(0), i64::max)
    }
}

/// One reason why a variable has finitely many values.
pub(super) struct Binder {
    variable: Variable,
    pub height: Height,
    /// The block in which this holds. [`GLOBAL`] stands for all.
    block: usize,
    /// Whether it reaches out of an aggregate, which the papers allow and gringo does not.
    leaves_aggregate: bool,
}

pub(super) struct Head {
    pub argument: usize,
    pub height: Height,
    pub block: usize,
}

pub(super) struct Flow<'a> {
    pub rule: &'a Rule,
    pub binders: Vec<Binder>,
    pub heads: Vec<Head>,
}

impl<'a> Flow<'a> {
    pub fn new(rule: &'a Rule, integers: &Integers<'_>, arguments: &mut Arguments) -> Self {
        let mut flow = Self { rule, binders: Vec::new(), heads: Vec::new() };
        for (index, block) in rule.blocks.iter().enumerate() {
            let bounded = bounds::of([&rule.blocks[GLOBAL], block], integers);
            let is_bounded = &|variable, direction| bounded.contains(&(variable, direction));
            for &(variable, _) in
                bounded.iter().filter(|(variable, to)| *to == Direction::Up && is_bounded(*variable, Direction::Down))
            {
                flow.bind(variable, Height::default(), index);
            }
            for atom in &block.positive {
                flow.match_atom(atom, index, is_bounded, arguments);
            }
            for (left, _, right) in block.comparisons.iter().filter(|comparison| comparison.1 == Ordering::Equal) {
                flow.equate(left, right, index, is_bounded);
                flow.equate(right, left, index, is_bounded);
            }
            for atom in &block.heads {
                for (argument, term) in atom.alternatives.iter().flat_map(|terms| arguments.of(atom, terms)) {
                    flow.heads.push(Head { argument, height: Height::of_term(term, is_bounded, 0), block: index });
                }
            }
        }
        flow.assign_aggregates();
        flow
    }

    fn bind(&mut self, variable: Variable, height: Height, block: usize) {
        let is_local = self.rule.variables[variable].1 == block;
        let leaves_aggregate = !is_local
            && self
                .rule
                .aggregates
                .iter()
                .any(|aggregate| aggregate.needs_an_element && aggregate.blocks == (block..block + 1));
        let block = if is_local || leaves_aggregate { GLOBAL } else { block };
        self.binders.push(Binder { variable, height, block, leaves_aggregate });
    }

    fn match_atom(&mut self, atom: &Atom, block: usize, is_bounded: IsBounded<'_>, arguments: &mut Arguments) {
        let mut occurrences = |terms| -> Vec<(Variable, (usize, i64))> {
            let matches =
                arguments.of(atom, terms).into_iter().map(|(argument, term)| (argument, term.matches(is_bounded)));
            matches
                .flat_map(|(argument, found)| found.into_iter().map(move |(x, offset)| (x, (argument, offset))))
                .collect()
        };
        let alternatives: Vec<_> = atom.alternatives.iter().map(|terms| occurrences(terms)).collect();
        let Some((first, others)) = alternatives.split_first() else { return };
        for &(variable, place) in first {
            // A pool stands for several rules, so each alternative must bind the variable.
            let places = others.iter().map(|other| other.iter().find(|found| found.0 == variable).map(|found| found.1));
            if let Some(arguments) = places.chain([Some(place)]).collect() {
                self.bind(variable, Height { floor: -UNBOUNDED, arguments, variables: Vec::new() }, block);
            }
        }
    }

    fn equate(&mut self, pattern: &Term, value: &Term, block: usize, is_bounded: IsBounded<'_>) {
        for (variable, offset) in pattern.matches(is_bounded) {
            let mut height = Height::of_term(value, is_bounded, offset);
            // `X \ 2` is low whatever `X` is, but it still has to wait for `X`.
            height.variables.extend(value.variables().into_iter().map(|needed| (needed, -UNBOUNDED)));
            self.bind(variable, height, block);
        }
    }

    /// Over finitely many tuples, an aggregate has finitely many values.
    fn assign_aggregates(&mut self) {
        let rule = self.rule;
        for aggregate in &rule.aggregates {
            let blocks = &rule.blocks[aggregate.blocks.clone()];
            let atoms =
                blocks.iter().flat_map(|block| &block.positive).flat_map(|atom| atom.alternatives.iter().flatten());
            let terms: Vec<&Term> = blocks.iter().flat_map(|block| &block.evaluated).chain(atoms).collect();
            let lifts = |term: &&Term| {
                term.lifts(&|_, _| false).into_iter().chain(term.variables().into_iter().map(|x| (x, 0)))
            };
            let lifts: Vec<_> = terms.iter().flat_map(lifts).collect();
            for (variable, offset) in aggregate.assigned.iter().flat_map(|term| term.matches(&|_, _| false)) {
                let variables = shifted(lifts.iter().copied(), offset + 1);
                self.bind(variable, Height { variables, ..Height::default() }, GLOBAL);
            }
        }
    }

    /// The greatest height of each variable within `block`, given the ranks of the arguments.
    ///
    /// It descends from ω, so variables that are only equal to each other stay there.
    pub fn heights(&self, block: usize, as_in_gringo: bool, rank: &dyn Fn(usize) -> i64) -> Vec<i64> {
        let applies =
            |binder: &&Binder| [GLOBAL, block].contains(&binder.block) && !(as_in_gringo && binder.leaves_aggregate);
        let mut heights = vec![UNBOUNDED; self.rule.variables.len()];
        for _ in 0..heights.len() {
            let mut changed = false;
            for binder in self.binders.iter().filter(applies) {
                let height = binder.height.value(rank, &heights);
                changed |= height < heights[binder.variable];
                heights[binder.variable] = height.min(heights[binder.variable]);
            }
            if !changed {
                break;
            }
        }
        heights
    }

    /// The arguments that the body reads.
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        self.binders.iter().flat_map(|binder| &binder.height.arguments).map(|part| part.0)
    }
}
