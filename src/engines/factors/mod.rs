//! Junction trees for Bayesian networks: dense tables over variables with any number of states.
//!
//! The other engines find the models of a theory, whose variables are true or false and whose weights are on literals.
//! Here a variable with k states is one axis of a table, and a conditional table is one factor.

mod cells;
mod contraction;
mod kernel;
mod narrowed;
mod passes;
#[cfg(test)]
mod tests;
mod trees;

use crate::core::error::Result;
use crate::core::lists::Lists;
use crate::core::network::{Event, Network};
use crate::core::number::Number;
use crate::core::settings::Settings;
use crate::core::stats::Stats;
use crate::core::value::{Float, Int};
use cells::Cell;
use contraction::Contraction;
use narrowed::Narrowed;
use passes::{Failure, Passes};
use trees::Tree;

/// Trees with more cells than this fit in no memory.
const MOST_WORK: f64 = 1e12;

/// From this work on, no search for better trees is likely to get below `most_work`.
fn hopeless(most_work: f64) -> f64 {
    10.0 * most_work.min(MOST_WORK)
}

/// The answers to some queries under some evidence.
pub(crate) struct Posteriors {
    /// For each query, its probability given the evidence. They mean nothing if that is impossible.
    pub shares: Vec<Number>,
    pub evidence: Number,
    /// No number that is rounded has been through more roundings than this.
    pub roundings: u64,
}

impl Posteriors {
    pub fn impossible() -> Self {
        Self { shares: Vec::new(), evidence: Number::zero(), roundings: 0 }
    }
}

/// The trees that answer some queries.
pub(crate) struct JunctionTrees<'a> {
    /// `None` if the evidence is impossible.
    narrowed: Option<Narrowed<'a>>,
    queries: &'a [Event],
    trees: Vec<Tree>,
    settings: &'a Settings,
}

impl<'a> JunctionTrees<'a> {
    /// The caller will not use them if they take more than `most_work`.
    pub fn new(
        network: &'a Network,
        evidence: &[Event],
        queries: &'a [Event],
        most_work: f64,
        settings: &'a Settings,
    ) -> Self {
        let narrowed = Narrowed::new(network, evidence);
        let nodes = || queries.iter().map(|query| query.node);
        let trees =
            narrowed.as_ref().map(|own| trees::cover(own, &variables(own, nodes()), hopeless(most_work), settings));
        Self { narrowed, queries, trees: trees.unwrap_or_default(), settings }
    }

    /// The cells of all bags. Each takes about a nanosecond in floating point.
    pub fn work(&self) -> f64 {
        self.trees.iter().map(|tree| tree.work).sum()
    }

    /// `None` if the tables do not fit in memory. Exact answers need exact tables.
    pub fn posteriors(&self, is_exact: bool) -> Result<Option<Posteriors>> {
        let Some(narrowed) = &self.narrowed else { return Ok(Some(Posteriors::impossible())) };
        if self.work() > MOST_WORK {
            return Ok(None);
        }
        // That is the answer where the node is no variable.
        let is_certain = |query: &Event| query.states.contains(&narrowed.left[query.node as usize][0]);
        let certain = |query| if is_certain(query) { Number::one() } else { Number::zero() }.rounded_if(!is_exact);
        let mut posteriors =
            Posteriors { shares: self.queries.iter().map(certain).collect(), ..Posteriors::impossible() };
        let by_node = self.queries.iter().zip(0..).map(|(query, index)| (query.node as usize, index));
        let queries = Lists::grouped(narrowed.left.len(), by_node);
        let mut is_open: Vec<bool> = queries.iter().map(|own| !own.is_empty()).collect();
        begin(3 * self.work() as u64, self.settings);
        for tree in &self.trees {
            let Some(plan) = Contraction::new(narrowed, &tree.order().collect::<Vec<_>>(), &[]) else {
                return Ok(None);
            };
            let mut job =
                Job { plan, narrowed, all: self, queries: &queries, is_open: &is_open, into: &mut posteriors };
            let outcome = match if is_exact { job.run::<Int>() } else { job.run::<f64>() } {
                Err(Failure::Range) => job.run::<Float>(),
                outcome => outcome,
            };
            if unless_too_large(outcome)?.is_none() {
                return Ok(None);
            } else if posteriors.evidence.is_zero() {
                break;
            }
            for &node in &tree.nodes {
                is_open[node as usize] = false;
            }
        }
        posteriors.evidence = posteriors.evidence.rounded_if(!is_exact);
        Ok(Some(posteriors))
    }
}

/// The passes over one tree.
struct Job<'a> {
    plan: Contraction,
    narrowed: &'a Narrowed<'a>,
    all: &'a JunctionTrees<'a>,
    /// For each node, the queries about it, and whether no earlier tree has answered them.
    queries: &'a Lists<usize>,
    is_open: &'a [bool],
    into: &'a mut Posteriors,
}

impl Job<'_> {
    fn run<C: Cell>(&mut self) -> std::result::Result<(), Failure> {
        let passes = Passes::<C>::up(&self.plan, self.narrowed, C::add_product, self.all.settings)?;
        // Only the first tree finds this to be zero still.
        if self.into.evidence.is_zero() {
            (self.into.evidence, self.into.roundings) = passes.total(self.narrowed);
        }
        if self.into.evidence.is_zero() {
            return Ok(());
        }
        let sum = |cells: &mut dyn Iterator<Item = &C>| {
            let mut sum = C::ZERO;
            for cell in cells {
                sum.add_product(cell, &C::ONE);
            }
            sum.number()
        };
        passes.down(
            |node| self.is_open[node as usize],
            |node, weights| {
                let (left, whole) = (&self.narrowed.left[node as usize], sum(&mut weights.cells.iter()));
                for &index in &self.queries[node as usize] {
                    let places = self.all.queries[index].states.iter().filter_map(|own| left.binary_search(own).ok());
                    self.into.shares[index] = sum(&mut places.map(|place| &weights.cells[place])).part_of(&whole);
                }
                self.into.roundings = self.into.roundings.max(2 * (weights.roundings + left.len() as u64));
            },
        )
    }
}

/// The states of `nodes` that together are likeliest under the `evidence`, whatever those of the others are. Any states
/// if the evidence is impossible. `None` if that takes more than `most_work`, or too much memory.
pub(crate) fn likeliest(
    network: &Network,
    evidence: &[Event],
    nodes: &[u32],
    most_work: f64,
    settings: &Settings,
) -> Result<Option<Vec<u32>>> {
    let Some(narrowed) = Narrowed::new(network, evidence) else { return Ok(Some(vec![0; nodes.len()])) };
    let variables = variables(&narrowed, nodes.iter().copied());
    let tree =
        Tree::new(&narrowed, narrowed.relevant(&variables, true), settings).improved(hopeless(most_work), settings);
    let (maximised, summed): (Vec<u32>, Vec<u32>) =
        tree.order().partition(|node| variables.binary_search(node).is_ok());
    let is_cheap = |plan: &Contraction| plan.factors.iter().map(|own| own.cells as f64).sum::<f64>() <= most_work;
    let Some(plan) = Contraction::new(&narrowed, &summed, &maximised).filter(is_cheap) else { return Ok(None) };
    begin(0, settings);
    let passes = Passes::<Float>::up(&plan, &narrowed, |most, a, b| *most = most.max(a.times(*b)), settings);
    let Some(passes) = unless_too_large(passes)? else { return Ok(None) };
    let mut places = vec![0; network.nodes.len()];
    for (&node, place) in plan.nodes.iter().zip(passes.likeliest()) {
        places[node as usize] = place;
    }
    Ok(Some(nodes.iter().map(|&node| narrowed.left[node as usize][places[node as usize]]).collect()))
}

/// Those of `nodes` that have several states left, in ascending order.
fn variables(narrowed: &Narrowed<'_>, nodes: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut variables: Vec<u32> = nodes.filter(|&node| narrowed.is_variable(node)).collect();
    variables.sort_unstable();
    variables.dedup();
    variables
}

fn unless_too_large<T>(outcome: std::result::Result<T, Failure>) -> Result<Option<T>> {
    match outcome {
        Err(Failure::Error(error)) => Err(error),
        outcome => Ok(outcome.ok()),
    }
}

fn begin(work: u64, settings: &Settings) {
    settings.control.begin("counting", work);
    settings.control.report(&Stats::by("factors", "mixed", &[]), &mut Stats::default());
}
