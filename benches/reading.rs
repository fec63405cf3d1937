//! How fast each format is read, on the independent sets of a grid of 90,000 vertices.

use std::hint::black_box;

use count_as::Input;
use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};

const SIDE: usize = 300;
const VERTICES: usize = SIDE * SIDE;

fn edges() -> impl Iterator<Item = (usize, usize)> {
    let across = (1..=VERTICES).filter(|v| v % SIDE != 0).map(|v| (v, v + 1));
    across.chain((1..=VERTICES - SIDE).map(|v| (v, v + SIDE)))
}

fn each_vertex(line: impl Fn(usize) -> String) -> String {
    (1..=VERTICES).map(line).collect()
}

fn each_edge(line: impl Fn(usize, usize) -> String) -> String {
    edges().map(|(u, v)| line(u, v)).collect()
}

fn aspif() -> String {
    let choices = each_vertex(|v| format!("1 1 1 {v} 0 0\n"));
    let constraints = each_edge(|u, v| format!("1 0 0 0 2 {u} {v}\n"));
    let names = each_vertex(|v| format!("4 {} in({v}) 1 {v}\n", v.to_string().len() + 4));
    format!("asp 1 0 0\n{choices}{constraints}{names}0\n")
}

fn smodels() -> String {
    let falsum = VERTICES + 1;
    let choices = each_vertex(|v| format!("3 1 {v} 0 0\n"));
    let constraints = each_edge(|u, v| format!("1 {falsum} 2 0 {u} {v}\n"));
    let names = each_vertex(|v| format!("{v} in({v})\n"));
    format!("{choices}{constraints}0\n{names}0\nB+\n0\nB-\n{falsum}\n0\n1\n")
}

fn reading(criterion: &mut Criterion) {
    let sizes = format!("{VERTICES} {}", edges().count());
    let files = [
        ("aspif", aspif()),
        ("smodels", smodels()),
        ("cnf", format!("p cnf {sizes}\n{}", each_edge(|u, v| format!("-{u} -{v} 0\n")))),
        ("gr", format!("p tw {sizes}\n{}", each_edge(|u, v| format!("{u} {v}\n")))),
        ("csv", format!("from,to\n{}", each_edge(|u, v| format!("stop {u},stop {v}\n")))),
    ];
    let mut group = criterion.benchmark_group("reading");
    for (format, text) in files {
        let read = |input: Input| {
            let sources = input.read().unwrap();
            match sources.graph().unwrap() {
                Some(graph) => black_box(graph).vertex_count(),
                None => black_box(sources.into_program().unwrap()).atom_count(),
            }
        };
        group.throughput(Throughput::Bytes(text.len() as u64));
        group.bench_function(format, |bencher| {
            bencher.iter_batched(|| Input::new().text(&*text), read, BatchSize::PerIteration)
        });
    }
    group.finish();
}

criterion_group!(benches, reading);
criterion_main!(benches);
