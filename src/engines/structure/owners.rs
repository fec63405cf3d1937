//! Finds clauses that are *about* one of their variables, such as "v or one of its neighbours is picked".
//!
//! The state of such a clause sits on the vertex of its owner, which then has three states. The graph is the one that a
//! dynamic program written by hand would decompose, where cliques would give its square.

use crate::core::lists::Lists;
use crate::core::theory::{Lit, Theory};

/// Longer clauses and more frequent variables are passed over, which keeps the time linear.
const MOST_COMPARED: usize = 48;

/// For each of `clauses`, the literal of its owner, if it has one. An owner meets most of the clause's other variables
/// in a second clause. For a clause that `is_short`, one of those must be owned in turn, or a clique is as good.
pub(super) fn assign(theory: &Theory, clauses: &[u32], is_short: impl Fn(&[Lit]) -> bool) -> Vec<Option<Lit>> {
    let clause = |position: usize| &theory.clauses[clauses[position] as usize];
    let mut owners = vec![None; clauses.len()];
    let candidates = (0..clauses.len()).filter(|&position| (3..=MOST_COMPARED).contains(&clause(position).len()));
    if candidates.clone().next().is_none() {
        return owners;
    }
    let compared = (0..clauses.len()).filter(|&position| clause(position).len() <= MOST_COMPARED);
    let vars =
        compared.flat_map(|position| clause(position).iter().map(move |lit| (lit.var().index(), position as u32)));
    let clauses_of = Lists::grouped(theory.var_count, vars);

    // Offers sort best first: by the members that the variable does not meet elsewhere, then by the lack of rivals.
    let mut offers: Vec<(u8, u8, u8, u32, Lit)> = Vec::new();
    let mut member_bits = vec![0u64; theory.var_count];
    for position in candidates {
        let lits = clause(position);
        // Clauses on the same variables, as in a gate, are best checked by one clique.
        let is_twin = |&other: &u32| {
            let vars = clause(other as usize).iter().map(|lit| lit.var());
            other as usize != position && vars.eq(lits.iter().map(|lit| lit.var()))
        };
        if clauses_of[lits[0].var().index()].iter().take(MOST_COMPARED).any(is_twin) && is_short(lits) {
            continue;
        }
        for (bit, lit) in lits.iter().enumerate() {
            member_bits[lit.var().index()] = 1 << bit;
        }
        let first = offers.len();
        for &lit in lits.iter().filter(|lit| clauses_of[lit.var().index()].len() <= MOST_COMPARED) {
            let others = clauses_of[lit.var().index()].iter().filter(|&&other| other as usize != position);
            let met = others.flat_map(|&other| clause(other as usize)).chain([&lit]);
            let unmet = lits.len() as u32 - met.fold(0, |bits, met| bits | member_bits[met.var().index()]).count_ones();
            if 2 * (unmet as usize) < lits.len() {
                let mismatch = clauses_of[lit.var().index()].len().abs_diff(lits.len());
                offers.push((unmet as u8, 0, mismatch as u8, position as u32, lit));
            }
        }
        let best = offers[first..].iter().map(|offer| offer.0).min();
        let rivals = offers[first..].iter().filter(|offer| Some(offer.0) == best).count();
        for offer in &mut offers[first..] {
            offer.1 = rivals as u8;
        }
        for lit in lits {
            member_bits[lit.var().index()] = 0;
        }
    }
    offers.sort_unstable();
    let mut owned = vec![None; theory.var_count];
    for (_, _, _, position, lit) in offers {
        if owners[position as usize].is_none() && owned[lit.var().index()].is_none() {
            (owners[position as usize], owned[lit.var().index()]) = (Some(lit), Some(position));
        }
    }
    for (position, owner) in owners.iter_mut().enumerate() {
        let holds = |other: usize, lit: Lit| clause(other).iter().any(|member| member.var() == lit.var());
        let mut neighbours = clause(position)
            .iter()
            .filter_map(|lit| Some(owned[lit.var().index()]? as usize))
            .filter(|&o| o != position);
        *owner = owner.filter(|&lit| !is_short(clause(position)) || neighbours.any(|other| holds(other, lit)));
    }
    owners
}
