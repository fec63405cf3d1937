//! Unfolds recursive sums into supports, for the engines and the formats that know no others.
//!
//! The new nodes form a monotone circuit over the terms, so foundedness passes through it as through the sum. The
//! circuit is the polynomial watchdog of Bailleux, Boufkhad and Roussel (2009): a unary counter for each binary digit of
//! the coefficients, which also counts the carries from the digit below.

use super::{Lit, Node, RecursiveSum, Role, Support, Theory};
use crate::core::error::Result;
use crate::core::settings::Settings;

/// What a gate takes, with what the first rewrites make of it.
const GATE_BYTES: usize = 700;

/// An input of a gate.
#[derive(Clone, Copy)]
enum Wire {
    Node(Node),
    Lit(Lit),
}

/// A bound on the gates that [`unfold`] adds.
pub(crate) fn unfolded_size(theory: &Theory) -> usize {
    let gates = |sum: &RecursiveSum| {
        let terms = terms(sum);
        let (top, mut carries, mut gates) = (top_digit(&terms), 0, 0usize);
        for digit in 0..=top {
            let count = terms.iter().filter(|term| term.1 >> digit & 1 == 1).count();
            let cap = if digit == top { (sum.bound.max(0) >> top) as usize + 1 } else { usize::MAX };
            gates = gates.saturating_add(count * cap.min(carries + count));
            carries = (carries + count).div_ceil(2);
        }
        gates
    };
    theory.recursive_sums.iter().map(gates).fold(0, usize::saturating_add)
}

/// Leaves no recursive sum. The variables that this adds come last, and the others define them.
pub(crate) fn unfold(theory: &mut Theory, settings: &Settings) -> Result<()> {
    let lease = settings.memory.reserve(unfolded_size(theory).saturating_mul(GATE_BYTES));
    let _lease = lease.map_err(|lack| lack.error("unfolding the recursive aggregates"))?;
    let sums = std::mem::take(&mut theory.recursive_sums);
    let mut circuit = Circuit { role: theory.auxiliary_role(), theory, settings };
    for sum in &sums {
        for body in circuit.bodies_for(sum)? {
            circuit.support(sum.head, &body);
        }
    }
    Ok(())
}

fn terms(sum: &RecursiveSum) -> Vec<(Wire, i64)> {
    let nodes = sum.nodes.iter().map(|&(node, coefficient)| (Wire::Node(node), coefficient));
    let terms = nodes.chain(sum.lits.iter().map(|&(lit, coefficient)| (Wire::Lit(lit), coefficient)));
    terms.map(|(wire, coefficient)| (wire, coefficient.min(sum.bound.max(1)))).collect()
}

fn top_digit(terms: &[(Wire, i64)]) -> u32 {
    terms.iter().map(|term| term.1.ilog2()).max().unwrap_or(0)
}

struct Circuit<'a> {
    theory: &'a mut Theory,
    role: Role,
    settings: &'a Settings,
}

impl Circuit<'_> {
    /// Conjunctions of which one is derived exactly when the sum is.
    fn bodies_for(&mut self, sum: &RecursiveSum) -> Result<Vec<Vec<Wire>>> {
        let terms = terms(sum);
        let slack = terms.iter().map(|term| term.1).sum::<i64>() - sum.bound;
        if sum.bound <= 0 || slack < 0 {
            return Ok(vec![Vec::new(); usize::from(sum.bound <= 0)]);
        }
        if terms.iter().all(|term| term.1 > slack) {
            return Ok(vec![terms.iter().map(|term| term.0).collect()]);
        }
        if terms.iter().all(|term| term.1 == sum.bound) {
            return Ok(terms.iter().map(|term| vec![term.0]).collect());
        }
        // Adding the tare makes the bound a multiple of 2^top, so that the highest counter alone decides.
        let top = top_digit(&terms);
        let needed = (sum.bound as u64).div_ceil(1 << top);
        let tare = (needed << top) - sum.bound as u64;
        let mut carries = Vec::new();
        for digit in 0..top {
            let at_least = self.count(carries, &terms, digit, usize::MAX)?;
            carries = at_least.into_iter().skip(usize::from(tare >> digit & 1 == 0)).step_by(2).collect();
        }
        let at_least = self.count(carries, &terms, top, needed as usize)?;
        Ok(at_least.get(needed as usize - 1).map(|&wire| vec![wire]).into_iter().collect())
    }

    /// Adds the terms whose coefficient has `digit` to a unary number, whose wire `i` means "more than `i`".
    fn count(&mut self, mut sum: Vec<Wire>, terms: &[(Wire, i64)], digit: u32, cap: usize) -> Result<Vec<Wire>> {
        for &(wire, _) in terms.iter().filter(|term| term.1 >> digit & 1 == 1) {
            self.settings.control.check()?;
            let next = (0..cap.min(sum.len() + 1)).map(|place| {
                let without = sum.get(place).map(|&already| vec![already]);
                let with = place.checked_sub(1).map_or(vec![wire], |below| vec![sum[below], wire]);
                self.define(without.into_iter().chain([with]))
            });
            sum = next.collect();
        }
        Ok(sum)
    }

    fn define(&mut self, bodies: impl Iterator<Item = Vec<Wire>>) -> Wire {
        let truth = self.theory.new_var_as(self.role).positive();
        let head = self.theory.new_node(Some(truth));
        for body in bodies {
            let lit = |wire: &Wire| match *wire {
                Wire::Node(node) => self.theory.nodes[node.index()],
                Wire::Lit(lit) => Some(lit),
            };
            let clause: Vec<Lit> = body.iter().filter_map(lit).map(|lit| !lit).chain([truth]).collect();
            self.theory.add_clause(clause);
            self.support(head, &body);
        }
        Wire::Node(head)
    }

    fn support(&mut self, head: Node, wires: &[Wire]) {
        let mut support = Support { heads: [head].into_iter().collect(), ..Support::default() };
        for wire in wires {
            match *wire {
                Wire::Node(node) => support.body.push(node),
                Wire::Lit(lit) => support.condition.push(lit),
            }
        }
        self.theory.supports.extend(support.normalised());
    }
}
