//! Graphs with a `p` line and vertices numbered from 1: PACE `.gr` (`U V`) and DIMACS `.col` (`e U V`).

use super::{Graph, GraphReading, Link};
use crate::core::error::Result;
use crate::input::builder::MAX_NUMBER;
use crate::input::{Context, limits, scanner};

pub(super) fn read(text: &[u8], context: Context<'_>) -> Result<Graph> {
    let mut scanner = scanner::skip_comments(text);
    if !scanner.accept("p") {
        return Err(scanner.expected("the header `p tw VERTICES EDGES` or `p edge VERTICES EDGES`"));
    }
    scanner.word();
    let vertices = scanner.integer("a number of vertices", 0..=MAX_NUMBER)?;
    let declared = scanner.integer("a number of edges", 0..=i64::MAX)? as u64;
    scanner.end_line()?;
    limits::check_declared(vertices as u64, "vertices", text.len())?;

    let mut progress = context.progress(text);
    let mut edges = Vec::new();
    let mut has_vertex_values = false;
    while let Some(first) = scanner.next_start() {
        if matches!(first, b'c' | b'%' | b'#') || (first == b'n' && scanner.accept("n")) {
            has_vertex_values |= first == b'n';
            scanner.rest_of_line();
            continue;
        }
        if first == b'e' {
            scanner.accept("e");
        }
        let mut vertex = || scanner.integer("a vertex", 1..=vertices).map(|number| number as u32 - 1);
        let (u, v) = (vertex()?, vertex()?);
        scanner.end_line()?;
        edges.push(((u.min(v), u.max(v)), u > v));
        progress.reach(scanner.position())?;
    }

    let listed = edges.len() as u64;
    edges.sort_unstable();
    // An edge may be listed in both directions, but twice in one it may be a parallel edge.
    let repeated = edges.windows(2).find(|pair| pair[0] == pair[1] && pair[0].0.0 != pair[0].0.1).map(|pair| pair[0].0);
    let mut edges: Vec<(u32, u32)> = edges.into_iter().map(|(ends, _)| ends).collect();
    edges.dedup();
    // Some `.col` files count each edge in both directions and list it once.
    let counted_twice =
        declared == 2 * listed && scanner::skip_comments(text).rest_of_line().windows(4).any(|w| w == b"edge");
    if listed < declared && !counted_twice {
        let message =
            format!("the header declares {declared} edges, but there are {listed}: the file may be cut short");
        return Err(scanner.error(message));
    }
    if declared != listed && declared != edges.len() as u64 {
        context.warn(format!("the header declares {declared} edges, but there are {listed}"));
    }
    if has_vertex_values {
        context.warn("the values of vertices (`n` lines) are not used");
    }
    edges.retain(|(u, v)| u != v || !context.reads(GraphReading::DropLoops));
    let link = |edge: usize| Link { ends: edges[edge], edge: edge as u32, line: 0, is_two_way: true };
    let links = (0..edges.len()).chain(repeated.and_then(|ends| edges.binary_search(&ends).ok())).map(link).collect();
    Ok(Graph { vertex_count: vertices as u32, edges, links, ..Graph::default() })
}
