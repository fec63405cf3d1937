//! Recovers a variable with several values from the bits that encode it.
//!
//! Variables that are in all the same long clauses are *twins*, and each of those clauses rules out one of their joint
//! values. With a variable for each value, the clauses get far shorter, and propagate as soon as a value is lost.

use rustc_hash::FxHashMap;

use crate::core::lists::Lists;
use crate::core::theory::{Lit, Role, Sum, Theory, Var};

/// More bits have too many values.
const MOST_BITS: usize = 5;

/// Returns whether there were twins. They stay, defined by their values.
pub(super) fn recode(theory: &mut Theory, least_clauses: usize) -> bool {
    // A shorter clause may well be about just some bits of one variable.
    let long = theory.clauses.iter().zip(0u32..).filter(|(clause, _)| clause.len() > 3);
    if long.clone().nth(least_clauses).is_none() {
        return false;
    }
    let uses = long.flat_map(|(clause, index)| clause.iter().map(move |lit| (lit.var().index(), index)));
    let (uses, mut places, mut groups) = (Lists::grouped(theory.var_count, uses), FxHashMap::default(), Vec::new());
    for var in theory.vars().filter(|var| uses[var.index()].len() > 4 * least_clauses) {
        let place = *places.entry(&uses[var.index()]).or_insert(groups.len());
        groups.resize(groups.len().max(place + 1), Vec::new());
        groups[place].push(var);
    }
    groups.retain(|bits| {
        // The clauses must say much of the values, and tie them to something else.
        let own = &uses[bits[0].index()];
        let outer = || own.iter().filter(|&&index| theory.clauses[index as usize].len() > bits.len());
        // A parity rules out half of the values of its variables, and is better left to be solved.
        let is_parity = |&first: &u32| {
            let vars = |index: u32| theory.clauses[index as usize].iter().map(|lit| lit.var());
            let alike = outer().filter(|&&other| vars(other).eq(vars(first))).count();
            (2 * alike).ilog2() as usize == vars(first).len() && alike.is_power_of_two()
        };
        (2..=MOST_BITS).contains(&bits.len())
            && outer().count() > least_clauses << bits.len()
            && !outer().next().is_some_and(is_parity)
    });
    let mut group_of = vec![None; theory.var_count];
    for (group, bits) in groups.iter().enumerate() {
        for (place, var) in bits.iter().enumerate() {
            group_of[var.index()] = Some((group, place));
        }
    }
    if groups.is_empty() {
        return false;
    }
    let values: Vec<Vec<Lit>> = groups.iter().map(|bits| add_values(theory, bits)).collect();
    for clause in std::mem::take(&mut theory.clauses).iter() {
        // For each group, the bits that the clause has, and the value of theirs that it rules out.
        let mut patterns = FxHashMap::<usize, (usize, usize)>::default();
        for (lit, (group, place)) in clause.iter().filter_map(|lit| Some((lit, group_of[lit.var().index()]?))) {
            let (count, value) = patterns.entry(group).or_default();
            (*count, *value) = (*count + 1, *value | usize::from(!lit.is_positive()) << place);
        }
        let recoded = |&lit: &Lit| match group_of[lit.var().index()] {
            Some((group, _)) if patterns[&group].0 == groups[group].len() => !values[group][patterns[&group].1],
            _ => lit,
        };
        theory.add_clause(clause.iter().map(recoded));
    }
    for (bits, values) in groups.iter().zip(values) {
        theory.add_clause(values.iter().copied());
        theory.sums.push(Sum::new(None, values.iter().map(|&lit| (!lit, 1)).collect(), values.len() as i64 - 1));
        for (place, bit) in bits.iter().enumerate() {
            let ones = (0..values.len()).filter(|value| value >> place & 1 == 1).map(|value| values[value]);
            theory.add_clause(ones.clone().chain([!bit.positive()]));
            for value in ones {
                theory.add_clause([!value, bit.positive()]);
            }
        }
    }
    true
}

fn add_values(theory: &mut Theory, bits: &[Var]) -> Vec<Lit> {
    let role = if bits.iter().any(|&bit| theory.is_hidden(bit)) { Role::Hidden } else { Role::Plain };
    let values: Vec<Lit> = (0..1 << bits.len()).map(|_| theory.new_var_as(role).positive()).collect();
    if bits.iter().any(|&bit| theory.is_guess(bit)) {
        for value in &values {
            theory.mark_as_guess(value.var());
        }
    }
    values
}
