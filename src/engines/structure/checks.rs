//! Supports as conditions on a candidate for an unfounded set.
//!
//! Every check holds when all its nodes are outside the set, in any model. So a set that has left the bag whole can be
//! completed by nothing at all, and refutes its row at once.

use smallvec::SmallVec;

use super::{Factor, FieldId, FieldKind, Network, Probe, Style};
use crate::core::theory::{Support, Theory};

/// Families are about as many as the partitions of a bag, which at usual widths grow by a factor near 4 a vertex.
pub(super) const NODE_WEIGHT: f32 = 2.0;

pub(super) fn add_nodes_and_supports(network: &mut Network, theory: &Theory, style: Style) {
    let mut has_node = vec![false; if theory.nodes.is_empty() { 0 } else { network.fields.len() }];
    let mut add_node = |truth: Option<_>| {
        let host =
            truth.map(|lit| network.field_of(lit)).filter(|f| !std::mem::replace(&mut has_node[f.index()], true));
        let weight = if host.is_some() { NODE_WEIGHT - 1.0 } else { NODE_WEIGHT };
        network.add_field(FieldKind::Node(truth), host.map(|field| network.field(field).vertex), weight)
    };
    let nodes: Vec<FieldId> = theory.nodes.iter().map(|&truth| add_node(truth)).collect();
    for support in &theory.supports {
        add_support(network, theory, support, &nodes, style);
    }
}

fn add_support(network: &mut Network, theory: &Theory, support: &Support, nodes: &[FieldId], style: Style) {
    let heads = || support.heads.iter().map(|head| nodes[head.index()]);
    // A head that is in every set that the support would save.
    let owner = support.heads.iter().find(|head| support.heads.len() == 1 || theory.nodes[head.index()].is_none());
    let owner = owner.map(|head| nodes[head.index()]);
    let mut ways_out: Vec<Probe> = (support.condition.iter().map(|&lit| Probe::Holds(!lit)))
        .chain(support.body.iter().map(|node| Probe::Lost(nodes[node.index()])))
        .chain(heads().filter(|&head| Some(head) != owner).map(Probe::Kept))
        .collect();
    let fields = ways_out.iter().flat_map(|&probe| fields_of(network, probe)).chain(owner);
    if ways_out.is_empty() || style.allows_clique(network, fields) {
        ways_out.extend(owner.map(Probe::Outside));
        return add_check(network, &ways_out, None);
    }
    let host = owner.filter(|_| style.is_mixed()).unwrap_or_else(|| {
        // The vertex of the rule is a node that is in the set exactly if a head is.
        let rule = network.add_field(FieldKind::Node(None), None, 1.0);
        if let Some(owner) = owner {
            add_check(network, &[Probe::Outside(owner), Probe::Inside(rule)], None);
            add_check(network, &[Probe::Outside(rule), Probe::Inside(owner)], None);
        } else {
            for head in heads() {
                add_check(network, &[Probe::Outside(head), Probe::Inside(rule)], None);
            }
            add_escape(network, rule, heads().map(Probe::Inside));
        }
        rule
    });
    add_escape(network, host, ways_out.into_iter());
}

/// Requires one of `probes` while `host` is in the set.
fn add_escape(network: &mut Network, host: FieldId, probes: impl Iterator<Item = Probe>) {
    let escape = network.add_field(FieldKind::Escape, Some(network.field(host).vertex), 1.0);
    for probe in probes {
        add_check(network, &[Probe::Outside(host), probe], Some(escape));
    }
}

pub(super) fn add_check(network: &mut Network, probes: &[Probe], escape: Option<FieldId>) {
    let scope: SmallVec<[FieldId; 8]> =
        probes.iter().flat_map(|&probe| fields_of(network, probe)).chain(escape).collect();
    network.add_factor(Factor::Check { probes: network.checks.len() as u32, escape }, scope);
    network.checks.push(probes.iter().copied());
}

fn fields_of(network: &Network, probe: Probe) -> impl Iterator<Item = FieldId> + use<> {
    network.with_truth(match probe {
        Probe::Holds(lit) => network.field_of(lit),
        Probe::Inside(node) | Probe::Outside(node) | Probe::Kept(node) | Probe::Lost(node) => node,
    })
}
