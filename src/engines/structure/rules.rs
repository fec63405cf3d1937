//! Chooses for each clause and sum between a clique, a vertex of its own, and a state on one of its variables.

use smallvec::SmallVec;

use super::{Counter, Factor, FieldId, FieldKind, Network, Probe, Style, checks, owners};
use crate::core::theory::{Lit, Sum, Var};
use crate::engines::shape::{Range, Ranges, Shape, Source};

/// An exactly-one group takes a bit of the key for each member, and two of them the product of their sizes in rows.
const LARGEST_GROUP: usize = 12;

pub(super) fn add_variables_and_rules(network: &mut Network, shape: &Shape, style: Style) {
    let (theory, mut bounded) = (&*shape.theory, Ranges::default());
    // Stored decompositions number the vertices in this order.
    let mut required: Vec<&Range> = shape.ranges().iter().filter(|range| !range.sources.is_empty()).collect();
    required.sort_by_key(|range| range.sources[0]);
    for range in required {
        bounded.insert(Range { readings: Vec::new(), ..range.clone() });
    }
    let clauses = bounded.absorb_clauses(theory);
    let mut ranges: Vec<Range> = bounded.all.into_iter().map(Range::smallest).collect();
    let groups = if style.is_mixed() { take_groups(&mut ranges, theory.var_count) } else { Vec::new() };
    add_variables(network, theory.var_count, &groups);

    let mut degrees = vec![0usize; theory.var_count];
    let in_ranges = ranges.iter().chain(&groups).flat_map(|range| &range.terms).map(|(lit, _)| lit);
    let in_clauses = clauses.iter().flat_map(|&index| &theory.clauses[index as usize]);
    for lit in in_ranges.chain(in_clauses) {
        degrees[lit.var().index()] += 1;
    }
    // Variables in two rules each are the edges of a graph whose vertices are the rules, as in a matching.
    let is_vertex_like = |lits: &[Lit]| {
        style.is_mixed()
            && lits.len() > 2
            && lits.iter().map(|lit| degrees[lit.var().index()]).sum::<usize>() <= 2 * lits.len()
    };
    let is_short =
        |network: &Network, lits: &[Lit]| style.allows_clique(network, lits.iter().map(|&l| network.field_of(l)));

    let owners = match style.is_mixed() {
        true => owners::assign(theory, &clauses, |lits| is_short(network, lits)),
        false => vec![None; clauses.len()],
    };
    for (&index, owner) in clauses.iter().zip(owners) {
        let clause = &theory.clauses[index as usize];
        if let Some(owner) = owner {
            let others = clause.iter().filter(|&&lit| lit != owner).map(|&lit| (lit, 1)).collect();
            let vertex = network.field(network.field_of(owner)).vertex;
            add_counter(network, Range::at_least(others, 1), Some(!owner), Some(vertex));
        } else if is_short(network, clause) && !is_vertex_like(clause) {
            add_clique(network, Factor::Clause(index), clause);
        } else {
            add_counter(network, Range::of_clause(clause), None, None);
        }
    }
    for range in ranges {
        let lits: Vec<Lit> = range.terms.iter().map(|&(lit, _)| lit).collect();
        if !lits.is_empty() && is_short(network, &lits) && !is_vertex_like(&lits) {
            for source in range.sources {
                let factor = match source {
                    Source::Clause(index) => Factor::Clause(index),
                    Source::Sum(index) => Factor::Sum(index),
                };
                add_clique(network, factor, &lits);
            }
        } else {
            add_counter(network, range, None, None);
        }
    }
    for (index, sum) in theory.sums.iter().enumerate() {
        let Some(result) = sum.result else { continue };
        let lits: Vec<Lit> = sum.terms.iter().map(|&(lit, _)| lit).chain([result]).collect();
        if is_short(network, &lits) {
            add_clique(network, Factor::Sum(index as u32), &lits);
        } else {
            add_definition(network, sum, result, style);
        }
    }
}

/// Takes out the exactly-one constraints that describe one variable with several values.
fn take_groups(ranges: &mut Vec<Range>, var_count: usize) -> Vec<Range> {
    let mut memberships = vec![0u32; var_count];
    let members = ranges.iter().filter(|range| range.is_exactly_one()).flat_map(|range| &range.terms);
    for (lit, _) in members {
        memberships[lit.var().index()] += 1;
    }
    let is_group = |range: &mut Range| {
        let is_alone = range.terms.iter().all(|(lit, _)| memberships[lit.var().index()] == 1);
        range.is_exactly_one() && range.terms.len() <= LARGEST_GROUP && is_alone
    };
    ranges.extract_if(.., is_group).collect()
}

fn add_variables(network: &mut Network, var_count: usize, groups: &[Range]) {
    let mut places = vec![None; var_count];
    for (index, group) in groups.iter().enumerate() {
        let field = network.add_field(FieldKind::OneOf(index as u32), None, (group.terms.len() as f32).log2());
        network.groups.push(group.terms.iter().map(|&(lit, _)| lit));
        for (bit, (lit, _)) in group.terms.iter().enumerate() {
            places[lit.var().index()] = Some((field, bit as u8));
        }
    }
    network.places = (places.into_iter().zip(0..))
        .map(|(place, var)| place.unwrap_or_else(|| (network.add_field(FieldKind::Bit(Var(var)), None, 1.0), 0)))
        .collect();
}

fn add_clique(network: &mut Network, factor: Factor, lits: &[Lit]) {
    let scope: SmallVec<[FieldId; 8]> = lits.iter().map(|&lit| network.field_of(lit)).collect();
    network.add_factor(factor, scope);
}

/// Adds a counter for each direction of "`result` is true exactly if the sum reaches its bound".
fn add_definition(network: &mut Network, sum: &Sum, result: Lit, style: Style) {
    let negated = sum.terms.iter().map(|&(lit, weight)| (!lit, weight)).collect();
    let directions = [(result, sum.terms.clone(), sum.bound), (!result, negated, sum.total() - sum.bound + 1)];
    let mut vertex = style.is_mixed().then(|| network.field(network.field_of(result)).vertex);
    for (guard, mut terms, bound) in directions {
        if style.is_mixed() {
            add_counter(network, Range::at_least(terms, bound).smallest(), Some(guard), vertex);
        } else {
            // In the incidence graph the result is one more neighbour of the rule, heavy enough to satisfy it alone.
            terms.push((!guard, bound.max(1)));
            vertex = add_counter(network, Range::at_least(terms, bound).smallest(), None, vertex);
        }
    }
}

/// Requires `range` while `guard` holds. Returns the vertex that has the counter.
fn add_counter(network: &mut Network, range: Range, guard: Option<Lit>, vertex: Option<u32>) -> Option<u32> {
    if range.never_holds() {
        checks::add_check(network, guard.map(|guard| Probe::Holds(!guard)).as_slice(), None);
    }
    if range.never_holds() || range.always_holds() {
        return vertex;
    }
    let total = range.total() as u64;
    let counter = Counter { low: range.low as u64, high: Some(range.high as u64).filter(|&high| high < total), total };
    let states = (counter.top() as f32 + 1.0).min((range.terms.len() as f32).exp2());
    // The states of a guarded counter arise under one value of its variable only.
    let weight = if guard.is_some() { (states + 1.0) / 2.0 } else { states }.log2();
    let field = network.add_field(FieldKind::Counter(network.counters.len() as u32), vertex, weight);
    // Pairs of states that add up to more than an upper bound are never tried.
    let pairs = if counter.high.is_some() { states * (states + 1.0) / 2.0 } else { states * states };
    network.fields[field.index()].surcharge =
        if guard.is_some() { (pairs + 1.0) / (states + 1.0) } else { pairs / states }.log2();
    network.counters.push(counter);
    let guard_field = guard.map(|guard| network.field_of(guard));
    for (lit, weight) in range.terms {
        let scope = [field, network.field_of(lit)].into_iter().chain(guard_field);
        network.add_factor(Factor::Term { counter: field, lit, weight: weight as u64, guard }, scope);
    }
    Some(network.field(field).vertex)
}
