//! How the tables of count-as compare with a dynamic program written for one problem, both on one thread.
//!
//! `cargo bench --bench yardstick [-- GRAPH...]` takes graph files, or else generates road-like graphs. It needs a
//! grounder, and fails if the two programs differ in an optimum or a count.

mod problems;
mod table;

use std::error::Error;
use std::time::Instant;

use count_as::{Count, Counter, Input};
use decompositions::{Graph, improve, min_fill};
use problems::Problem;

/// The allocator of the command, for both programs.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The best of this many runs counts, or of as many as fit in a second.
const RUNS: usize = 7;

/// Past this many rows, the dynamic program would not fit in memory.
const MOST_ROWS: f64 = 2e8;

fn main() -> Result<(), Box<dyn Error>> {
    let mut graphs = Vec::new();
    for path in std::env::args().skip(1).filter(|argument| !argument.starts_with("--")) {
        let graph = Input::new().file(&path).read()?.graph()?.ok_or_else(|| format!("{path} is not a graph"))?;
        let edges = graph.edges().map(|(u, v)| (u as u32, v as u32));
        graphs.push((
            path.rsplit('/').next().unwrap_or(&path).to_owned(),
            Graph::from_edges(graph.vertex_count(), edges),
        ));
    }
    if graphs.is_empty() {
        graphs.extend([8, 12, 16, 24].map(|side| (format!("roads-{side}"), roads(side))));
    }

    println!(
        "{:32} {:15} {:>5} {:>12} {:>12} {:>7}",
        "graph", "problem", "width", "special ms", "count-as ms", "ratio"
    );
    for (name, graph) in &graphs {
        for problem in [Problem::VertexCover, Problem::DominatingSet] {
            compare(name, graph, problem)?;
        }
    }
    Ok(())
}

fn compare(name: &str, graph: &Graph, problem: Problem) -> Result<(), Box<dyn Error>> {
    let graph = graph.clone().with_weights(vec![(problem.states() as f32).log2(); graph.vertex_count()]);
    let decomposition = improve(&graph, min_fill(&graph, 0, &|| false), 200_000_000, 0, &|| false);
    print!("{name:32} {:15} {:5}", problem.name(), decomposition.width());
    if decomposition.work(&graph) > MOST_ROWS {
        println!("    too wide");
        return Ok(());
    }
    let order = decomposition.elimination_order();
    let (special, (optimum, count)) = fastest(|| {
        let start = Instant::now();
        let result = problem.solve(&graph, &order);
        Ok((start.elapsed().as_secs_f64(), result))
    })?;

    let mut text = Vec::new();
    graph.write_gr(&mut text)?;
    let program = Input::new().problem(problem.name()).text(String::from_utf8(text)?).load()?;
    let (general, ours) = fastest(|| Counter::new().threads(1).count(&program).map(|c| (table_seconds(&c), c)))?;
    if ours.optimum().map_or(0, |costs| costs[0]) != i64::from(optimum) || *ours.value() != count {
        return Err(format!("count-as has {:?} and {}, not {optimum} and {count}", ours.optimum(), ours.value()).into());
    }
    println!(" {:12.2} {:12.2} {:7.2}", 1e3 * special, 1e3 * general, general / special);
    Ok(())
}

fn table_seconds(count: &Count) -> f64 {
    count
        .stats()
        .phases()
        .filter(|(phase, _)| matches!(*phase, "tables" | "counting"))
        .map(|(_, time)| time.as_secs_f64())
        .sum()
}

fn fastest<T>(run: impl Fn() -> Result<(f64, T), count_as::Error>) -> Result<(f64, T), count_as::Error> {
    let start = Instant::now();
    let (mut seconds, result) = run()?;
    for _ in (1..RUNS).take_while(|_| start.elapsed().as_secs() == 0) {
        seconds = seconds.min(run()?.0);
    }
    Ok((seconds, result))
}

/// A square grid of junctions that lacks a third of its roads, with up to four stops on each of the others.
fn roads(side: u32) -> Graph {
    let mut rng = fastrand::Rng::with_seed(side.into());
    let (mut edges, mut vertex_count) = (Vec::new(), side * side);
    let across = (0..side * side).filter(|v| v % side > 0).map(|v| (v - 1, v));
    for (mut from, to) in across.chain((side..side * side).map(|v| (v - side, v))) {
        if rng.u8(..3) > 0 {
            for _ in 0..rng.u8(..5) {
                edges.push((std::mem::replace(&mut from, vertex_count), vertex_count));
                vertex_count += 1;
            }
            edges.push((from, to));
        }
    }
    Graph::from_edges(vertex_count as usize, edges.into_iter())
}
