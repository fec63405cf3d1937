//! Elimination orders, min-fill and improvement, against the definitions.

mod common;

use std::collections::BTreeSet;

use common::{grid, random_graph, renumbered};
use count_as_decompositions::{Decomposition, Graph, NiceNode, improve, min_fill};

fn never() -> bool {
    false
}

/// The maximal cliques of the elimination game, played literally.
fn cliques(graph: &Graph, order: &[u32]) -> BTreeSet<BTreeSet<u32>> {
    let mut closed: Vec<BTreeSet<u32>> =
        (0..order.len() as u32).map(|v| graph.neighbours(v).iter().copied().chain([v]).collect()).collect();
    for &vertex in order {
        let bag = closed[vertex as usize].clone();
        for &other in bag.iter().filter(|&&other| other != vertex) {
            closed[other as usize].extend(&bag);
            closed[other as usize].remove(&vertex);
        }
    }
    closed.iter().filter(|bag| !closed.iter().any(|other| other != *bag && bag.is_subset(other))).cloned().collect()
}

#[test]
fn an_order_gives_its_maximal_cliques() {
    for seed in 0..500 {
        let graph = random_graph(seed, 25);
        let mut order: Vec<u32> = (0..graph.vertex_count() as u32).collect();
        fastrand::Rng::with_seed(seed).shuffle(&mut order);
        let decomposition = Decomposition::from_order(&graph, &order);
        assert_eq!(decomposition.validate(&graph), Ok(()));
        let bags = decomposition.bags().filter(|bag| !bag.is_empty()).map(|bag| bag.iter().copied().collect());
        assert_eq!(bags.collect::<BTreeSet<_>>(), cliques(&graph, &order), "seed {seed}");
        assert_eq!(Decomposition::from_order(&graph, &order[..order.len() / 2]).validate(&graph), Ok(()));
    }
}

#[test]
fn min_fill_is_valid_and_survives_centring_and_reordering() {
    for seed in 0..200 {
        let graph = random_graph(seed, if seed % 5 == 0 { 700 } else { 40 });
        let mut decomposition = min_fill(&graph, seed, &never);
        assert_eq!(decomposition.validate(&graph), Ok(()), "seed {seed}");
        assert_eq!(decomposition, min_fill(&graph, seed, &never));
        let width = decomposition.width();
        decomposition.centre(&graph);
        assert_eq!(decomposition.validate(&graph), Ok(()), "seed {seed}");
        let order = decomposition.elimination_order();
        assert_eq!(order.len(), graph.vertex_count());
        assert!(Decomposition::from_order(&graph, &order).width() <= width);
        assert_eq!(min_fill(&graph, seed, &|| true).validate(&graph), Ok(()));
    }
}

#[test]
fn min_fill_adds_no_edge_to_a_chordal_graph() {
    for seed in (0..100).step_by(2) {
        let cliques = min_fill(&random_graph(seed, 60), seed, &never);
        let edges = cliques.bags().flat_map(|bag| bag.iter().flat_map(move |&u| bag.iter().map(move |&v| (u, v))));
        let chordal = Graph::from_edges(cliques.vertex_count(), edges);
        assert_eq!(min_fill(&chordal, 1, &never).width(), cliques.width(), "seed {seed}");
    }
}

#[test]
fn strips_get_their_treewidth_however_they_are_numbered() {
    for rows in 2..=5 {
        for seed in 0..4 {
            assert_eq!(min_fill(&renumbered(&grid(rows, 300), seed), seed, &never).width(), rows as usize);
        }
    }
}

#[test]
fn hubs_do_not_pile_up() {
    // A ladder, each stretch of which has a hub of its own.
    let ladder = grid(10_000, 2);
    let spokes = (0..20_000).map(|v| (v, 20_000 + v / 400));
    assert!(min_fill(&Graph::from_edges(20_050, ladder.edges().chain(spokes)), 0, &never).width() <= 4);
    assert_eq!(min_fill(&Graph::from_edges(200_001, (1..=200_000).map(|v| (0, v))), 0, &never).width(), 1);
}

#[test]
fn the_centre_of_a_path_is_its_middle() {
    let path = grid(1, 101);
    let mut decomposition = min_fill(&path, 0, &never);
    decomposition.centre(&path);
    assert!(decomposition.bag(decomposition.bag_count() - 1).contains(&50));
}

#[test]
fn nice_decompositions_cover_the_graph_at_the_same_width() {
    for seed in 0..200 {
        let graph = random_graph(seed, 30);
        let decomposition = min_fill(&graph, seed, &never);
        let mut stack: Vec<BTreeSet<u32>> = Vec::new();
        let mut forgotten = BTreeSet::new();
        for node in decomposition.nice() {
            let mut bag = if node == NiceNode::Leaf { BTreeSet::new() } else { stack.pop().unwrap() };
            match node {
                NiceNode::Leaf => {}
                NiceNode::Introduce(v) => assert!(!forgotten.contains(&v) && bag.insert(v)),
                NiceNode::Forget(v) => {
                    assert!(bag.remove(&v) && forgotten.insert(v));
                    assert!(graph.neighbours(v).iter().all(|u| bag.contains(u) || forgotten.contains(u)));
                }
                NiceNode::Join => assert_eq!(stack.pop().unwrap(), bag),
            }
            assert!(bag.len() <= decomposition.width() + 1);
            stack.push(bag);
        }
        assert_eq!((stack, forgotten.len()), (vec![BTreeSet::new()], graph.vertex_count()));
    }
}

#[test]
fn improvement_is_valid_and_never_more_work() {
    for seed in 0..200 {
        let graph = random_graph(seed, if seed % 5 == 0 { 400 } else { 50 });
        let start = if seed % 3 == 0 { Decomposition::from_order(&graph, &[]) } else { min_fill(&graph, seed, &never) };
        let improved = improve(&graph, start.clone(), 1 << (seed % 23), seed, &never);
        assert_eq!(improved.validate(&graph), Ok(()), "seed {seed}");
        assert!(improved.work(&graph) <= start.work(&graph), "seed {seed}");
    }
}

#[test]
fn improvement_cuts_the_work_on_a_grid_alike_on_any_number_of_threads() {
    let graph = renumbered(&grid(14, 14), 1);
    let start = min_fill(&graph, 0, &never);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| improve(&graph, start.clone(), 300_000_000, 7, &never))
    };
    let improved = on(1);
    assert_eq!(improved.validate(&graph), Ok(()));
    assert!(2.0 * improved.work(&graph) < start.work(&graph));
    assert_eq!(improved, on(3));
}

#[test]
fn improvement_ends_when_asked_to() {
    let graph = grid(70, 70);
    let asked = std::sync::atomic::AtomicU32::new(0);
    let stop = || asked.fetch_add(1, std::sync::atomic::Ordering::Relaxed) > 5;
    assert_eq!(improve(&graph, min_fill(&graph, 0, &never), u64::MAX, 0, &stop).validate(&graph), Ok(()));
}
