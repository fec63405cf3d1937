//! Posteriors and likeliest states, against a list of all joint states.

use fastrand::Rng;

use super::{JunctionTrees, likeliest};
use crate::core::network::{Event, Network, Node, Table};
use crate::core::number::Number;
use crate::core::settings::Algorithm;
use crate::core::value::Int;
use crate::testing::{random_settings, seeds};

/// Some have zeros, and some numbers far beyond the range of an `f64`.
fn random_network(rng: &mut Rng) -> Network {
    let (mut network, mut worlds, zeros) = (Network::default(), 1, rng.u8(..3));
    let shift = rng.choice([0, 0, 0, 400, 1200]).unwrap();
    while worlds < 300 && network.nodes.len() < 9 {
        let states = rng.choice([1, 2, 2, 2, 3, 4, 5, 9]).unwrap();
        let mut parents = rng.choose_multiple(0..network.nodes.len() as u32, 3);
        rng.shuffle(&mut parents);
        parents.truncate(rng.usize(..=3));
        let (mut denominator, mut entries) = (Int::Short(100), Vec::new());
        denominator.shift(shift);
        for _ in 0..parents.iter().map(|&parent| network.node(parent).states).product::<usize>() {
            let mut row =
                Vec::from_iter((1..states).map(|_| Int::Short(rng.i64(1..12) * i64::from(rng.u8(..3) >= zeros))));
            let rest = row.iter().fold(denominator.clone(), |rest, own| &rest - own);
            row.insert(rng.usize(..states), rest);
            entries.extend(row);
        }
        worlds *= states;
        network.add(Node { states, parents, table: Table::Exact(entries, denominator) });
    }
    network
}

fn random_events(network: &Network, most: usize, rng: &mut Rng) -> Vec<Event> {
    let count = rng.usize(..=most);
    let mut event = || {
        let node = rng.u32(..network.nodes.len() as u32);
        let (states, sure) = (0..network.node(node).states as u32, rng.u32(..network.node(node).states as u32));
        Event { node, states: states.filter(|&state| state == sure || rng.u8(..4) == 0).collect() }
    };
    (0..count).map(|_| event()).collect()
}

/// The joint states that agree with the `evidence` and their weights, and the weight of all.
fn worlds(network: &Network, evidence: &[Event]) -> (Vec<(Vec<u32>, Int)>, Int) {
    let (mut worlds, mut whole) = (vec![(Vec::new(), Int::ONE)], Int::ONE);
    for Node { states, parents, table } in &network.nodes {
        let Table::Exact(entries, denominator) = table else { unreachable!() };
        whole *= denominator;
        let extend = |(world, weight): &(Vec<u32>, Int), state: usize| {
            let row = parents.iter().fold(0, |row, &own| row * network.node(own).states + world[own as usize] as usize);
            ([&world[..], &[state as u32]].concat(), weight * &entries[row * states + state])
        };
        worlds = worlds.iter().flat_map(|world| (0..*states).map(|state| extend(world, state))).collect();
    }
    worlds.retain(|world| evidence.iter().all(|event| event.states.contains(&world.0[event.node as usize])));
    (worlds, whole)
}

fn mass(worlds: &[(Vec<u32>, Int)], holds: impl Fn(&[u32]) -> bool) -> Int {
    worlds.iter().filter(|world| holds(&world.0)).fold(Int::ZERO, |sum, world| &sum + &world.1)
}

fn ratio(part: &Int, whole: &Int) -> Number {
    Number::from(part.to_big().into_parts().1).over(&whole.to_big().into_parts().1.into())
}

#[test]
fn posteriors_are_exact_or_within_their_bound() {
    for (seed, mut rng) in seeds(500) {
        let (network, settings) = (random_network(&mut rng), random_settings(&[Algorithm::Auto], &mut rng));
        let (evidence, queries) = (random_events(&network, 3, &mut rng), random_events(&network, 12, &mut rng));
        let (worlds, whole) = worlds(&network, &evidence);
        let (total, trees) =
            (mass(&worlds, |_| true), JunctionTrees::new(&network, &evidence, &queries, f64::INFINITY, &settings));
        for is_exact in [true, false] {
            let found = trees.posteriors(is_exact).unwrap().unwrap();
            let check = |own: &Number, expected: Number| match is_exact || expected.is_zero() {
                true => assert!(own.minus(&expected).is_zero() && (own.is_exact() || !is_exact), "seed {seed}"),
                false => {
                    let bound = (found.roundings + 5) as f64 * f64::EPSILON / 2.0;
                    assert!((own.share_of(&expected) - 1.0).abs() <= bound, "seed {seed}: {own} {expected:e}");
                }
            };
            check(&found.evidence, ratio(&total, &whole));
            for (index, query) in queries.iter().enumerate().filter(|_| total != Int::ZERO) {
                let part = mass(&worlds, |world| query.states.contains(&world[query.node as usize]));
                check(&found.shares[index], ratio(&part, &total));
            }
        }
    }
}

#[test]
fn no_states_are_likelier_than_the_likeliest() {
    for (seed, mut rng) in seeds(300) {
        let (network, settings) = (random_network(&mut rng), Default::default());
        let evidence = random_events(&network, 2, &mut rng);
        let nodes = Vec::from_iter((0..network.nodes.len() as u32).filter(|_| seed % 3 == 0 || rng.bool()));
        let (worlds, _) = worlds(&network, &evidence);
        let mut masses = std::collections::BTreeMap::<Vec<u32>, Int>::new();
        for (world, weight) in &worlds {
            *masses.entry(nodes.iter().map(|&node| world[node as usize]).collect()).or_default() += weight;
        }
        let found = likeliest(&network, &evidence, &nodes, f64::INFINITY, &settings).unwrap().unwrap();
        if let Some(most) = masses.values().max().filter(|most| **most != Int::ZERO) {
            assert!(ratio(&masses[&found], most).to_f64() > 1.0 - 1e-12, "seed {seed}");
        }
    }
}
