//! The order of ordered completion, made unique so that it adds no models.
//!
//! A true atom's level is the step, counted from 0, at which it is first derived within its component; a false atom's
//! is 0. Small components spell out the steps. Large ones guess binary levels and check that each is the least.

use rustc_hash::FxHashMap;

use super::cnf::{Bit, Cnf};
use crate::core::error::Result;
use crate::core::lists::Lists;
use crate::core::theory::{Node, Partition, Support, Theory};

struct Order<'a> {
    theory: &'a Theory,
    /// The indices of each node's supports.
    supports: Lists<usize>,
    /// For each support, whether its condition holds and its body is true.
    applies: Vec<Bit>,
    /// For each node, its index in its component.
    places: Vec<usize>,
}

/// Requires that every true node has a derivation. Each support must have one head.
pub(super) fn require_order(cnf: &mut Cnf, theory: &Theory, unary_limit: usize) -> Result<()> {
    let count = theory.nodes.len();
    let mut linked = Partition::new(count);
    for support in &theory.supports {
        linked.join_all(support.body.iter().chain(&support.heads).map(|node| node.0));
    }
    let roots = Vec::from_iter((0..count as u32).map(|node| linked.find(node) as usize));
    let components = Lists::grouped(count, roots.iter().copied().zip((0..).map(Node)));
    let mut places = vec![0; count];
    for (place, node) in components.iter().flat_map(|nodes| nodes.iter().enumerate()) {
        places[node.index()] = place;
    }
    let applies = |support: &Support| {
        cnf.all(support.condition.iter().map(|&lit| lit.into()).chain(support.body.iter().map(|&n| truth(theory, n))))
    };
    let order = Order {
        theory,
        applies: theory.supports.iter().map(applies).collect(),
        supports: Lists::grouped(count, theory.supports.iter().map(|support| support.heads[0].index()).zip(0..)),
        places,
    };
    components.iter().filter(|nodes| !nodes.is_empty()).try_for_each(|nodes| {
        if nodes.len() <= unary_limit { order.by_steps(cnf, nodes) } else { order.by_levels(cnf, nodes) }
    })
}

fn truth(theory: &Theory, node: Node) -> Bit {
    theory.nodes[node.index()].map_or(Bit::TRUE, Bit::from)
}

impl Order<'_> {
    /// Each support of a node: whether it applies, and the places of its body.
    fn supports_of(&self, node: Node) -> impl Iterator<Item = (Bit, impl Iterator<Item = usize>)> {
        let body = |index: usize| self.theory.supports[index].body.iter().map(|node| self.places[node.index()]);
        self.supports[node.index()].iter().map(move |&index| (self.applies[index], body(index)))
    }

    fn by_steps(&self, cnf: &mut Cnf, nodes: &[Node]) -> Result<()> {
        let mut derived = vec![Bit::FALSE; nodes.len()];
        for _ in nodes {
            cnf.check()?;
            let step = nodes.iter().map(|&node| {
                let fired =
                    self.supports_of(node).map(|(applies, body)| cnf.all(body.map(|at| derived[at]).chain([applies])));
                let fired: Vec<Bit> = fired.collect();
                cnf.any(fired)
            });
            derived = step.collect();
        }
        for (&node, derived) in nodes.iter().zip(derived) {
            cnf.require_any([!truth(self.theory, node), derived]);
        }
        Ok(())
    }

    fn by_levels(&self, cnf: &mut Cnf, nodes: &[Node]) -> Result<()> {
        let digits = nodes.len().next_power_of_two().ilog2();
        let levels: Vec<Vec<Bit>> = nodes.iter().map(|_| (0..digits).map(|_| cnf.variable()).collect()).collect();
        let next_levels: Vec<Vec<Bit>> = levels.iter().map(|level| increment(cnf, level)).collect();
        for (&node, level) in nodes.iter().zip(&levels) {
            let holds = truth(self.theory, node);
            let late = cnf.any(level.iter().copied());
            cnf.require_any([holds, !late]);
            // For each node in a body: whether it comes before this one, and whether by more than one step.
            let mut comparisons = FxHashMap::default();
            let mut reasons = vec![!holds];
            for (applies, body) in self.supports_of(node) {
                cnf.check()?;
                let compare = |at: usize| {
                    *comparisons
                        .entry(at)
                        .or_insert_with(|| (cnf.less(&levels[at], level), cnf.less(&next_levels[at], level)))
                };
                let (before, long_before): (Vec<Bit>, Vec<Bit>) = body.map(compare).unzip();
                reasons.push(cnf.all(before.into_iter().chain([applies])));
                cnf.require_any(long_before.into_iter().chain([applies, late]).map(|bit| !bit));
            }
            cnf.require_any(reasons);
        }
        Ok(())
    }
}

fn increment(cnf: &mut Cnf, number: &[Bit]) -> Vec<Bit> {
    let (mut digits, mut carry) = (Vec::new(), Bit::TRUE);
    for &digit in number {
        digits.push(cnf.differ(carry, digit));
        carry = cnf.all([carry, digit]);
    }
    digits.push(carry);
    digits
}
