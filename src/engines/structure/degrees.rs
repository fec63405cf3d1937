//! Counters that can shut a node off from the rest of the program.
//!
//! Where every support of a node needs one of several literals of which at most one is true, as "one arc enters each
//! vertex", a row that has seen such a literal knows that no further support of the node will fire.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Factor, FieldId, FieldKind, Network, Probe};
use crate::core::lists::Lists;

#[derive(Clone, Debug, Default)]
pub(crate) struct DegreeBounds {
    pub of_node: FxHashMap<FieldId, DegreeBound>,
    /// For each field, the at-most-one counters that its variables add to. Empty if no node has a bound.
    pub fed_by: Lists<FieldId>,
}

/// At-most-one counters that count a condition of each support that has the node in its head, or in its body.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DegreeBound {
    pub as_head: FieldId,
    pub as_body: Option<FieldId>,
}

pub(super) fn find(network: &Network) -> DegreeBounds {
    let is_at_most_one = |field: FieldId| matches!(network.field(field).kind, FieldKind::Counter(index) if network.counters[index as usize].high == Some(1));
    let terms = network.factors.iter().filter_map(|factor| match *factor {
        Factor::Term { counter, lit, guard: None, .. } if is_at_most_one(counter) => Some((lit, counter)),
        _ => None,
    });
    if network.checks.is_empty() || terms.clone().next().is_none() {
        return DegreeBounds::default();
    }
    let counters_of =
        Lists::grouped(2 * network.places.len(), terms.clone().map(|(lit, counter)| (lit.index(), counter)));
    // For each node as a head and as a body, the counters that all its checks so far have in common.
    let mut common = FxHashMap::<(FieldId, bool), SmallVec<[FieldId; 2]>>::default();
    for probes in network.checks.iter() {
        let conditions =
            probes.iter().filter_map(|&probe| if let Probe::Holds(lit) = probe { Some(!lit) } else { None });
        let counters: SmallVec<[FieldId; 2]> = conditions.flat_map(|lit| &counters_of[lit.index()]).copied().collect();
        for &probe in probes {
            let role = match probe {
                Probe::Outside(node) | Probe::Kept(node) => (node, true),
                Probe::Inside(node) | Probe::Lost(node) => (node, false),
                Probe::Holds(_) => continue,
            };
            common.entry(role).or_insert_with(|| counters.clone()).retain(|counter| counters.contains(counter));
        }
    }
    let first = |role| common.get(&role).and_then(|counters| counters.first().copied());
    let bound = |&(node, _): &(FieldId, bool)| {
        Some((node, DegreeBound { as_head: first((node, true))?, as_body: first((node, false)) }))
    };
    let fed_by =
        Lists::grouped(network.fields.len(), terms.map(|(lit, counter)| (network.field_of(lit).index(), counter)));
    DegreeBounds { of_node: common.keys().filter_map(bound).collect(), fed_by }
}
