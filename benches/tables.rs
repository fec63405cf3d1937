//! The operations on tables, each on a program that spends most of its time there, on one thread. It needs a grounder.
//!
//! The tables fuse runs of introductions and removals into leaves and joins, so no operation runs alone.

use std::time::Duration;

use count_as::{Counter, GraphFormat, Input};
use criterion::{Criterion, criterion_group, criterion_main};

fn on_grid(problem: &str, rows: usize, columns: usize) -> Input {
    let across = format!("edge((R,C),(R,C+1)) :- vertex((R,C)), C < {columns}.");
    let down = format!("edge((R,C),(R+1,C)) :- vertex((R,C)), R < {rows}.");
    Input::new().problem(problem).text(format!("vertex((1..{rows},1..{columns})). {across} {down}"))
}

fn tables(criterion: &mut Criterion) {
    let cases = [
        ("introduce", "tables", Input::new().text("{ p(I,1..4) } :- I = 1..2000. :- p(I,1), p(I,2), p(I,3), p(I,4).")),
        ("remove", "tables", on_grid("independent-set", 1, 5000)),
        ("join, dense", "tables", on_grid("vertex-cover", 14, 30)),
        ("join, dense with rule states", "tables", on_grid("dominating-set", 8, 30)),
        ("join, sparse", "tables", on_grid("three-colouring", 9, 30)),
        ("join, reachability", "tables", on_grid("reliability", 7, 20)),
        ("join, head cycles", "tables", on_grid("steiner-saturation", 4, 20)),
        ("count, residues", "counting", on_grid("independent-set", 14, 100)),
        ("count, long numbers", "counting", on_grid("independent-set", 2, 30_000)),
    ];
    let mut group = criterion.benchmark_group("tables");
    group.sample_size(10);
    for (operation, phase, input) in cases {
        let (program, counter) = (input.load().unwrap(), Counter::new().threads(1));
        // With a given decomposition, the search cannot take the program away from the tables.
        let mut tree = Vec::new();
        counter.decompose(&program).unwrap().write_decomposition(&mut tree, GraphFormat::Pace).unwrap();
        let counter = counter.decomposition(operation, String::from_utf8(tree).unwrap());
        let time = |_| {
            let count = counter.count(&program).unwrap();
            count.stats().phases().find(|(name, _)| *name == phase).expect("the tables ran").1
        };
        group.bench_function(operation, |bencher| bencher.iter_custom(|runs| (0..runs).map(time).sum::<Duration>()));
    }
    group.finish();
}

criterion_group!(benches, tables);
criterion_main!(benches);
