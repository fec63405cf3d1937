//! PACE and DOT files, and the validator.

#[expect(dead_code, reason = "shared with the other tests")]
mod common;

use common::random_graph;
use count_as_decompositions::{Decomposition, Graph, Violation, min_fill};

fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn files_round_trip() {
    for seed in (0..200).step_by(2) {
        let graph = random_graph(seed, 30);
        let decomposition = min_fill(&graph, seed, &|| false);
        assert_eq!(Graph::from_gr(&written(|out| graph.write_gr(out))), Ok(graph));
        assert_eq!(Decomposition::from_td(&written(|out| decomposition.write_td(out))), Ok(decomposition));
    }
}

#[test]
fn untidy_files_read_like_clean_ones() {
    let untidy = "\u{feff}c a path\r\np  tw 4 5\r\n1 2\r\n\r\nc again\r\n2\t1\r\n3 3\r\n 2 3 ";
    assert_eq!(Graph::from_gr(untidy), Graph::from_gr("p tw 4 2\n1 2\n2 3\n"));
    let forest = Decomposition::from_td("s td 3 2 4\n2 1\nb 3 4\nb 2 3 2\nb 1 1 2 2\n").unwrap();
    assert_eq!(forest.validate(&Graph::from_gr(untidy).unwrap()), Ok(()));
}

#[test]
fn bad_files_name_the_line_and_the_cause() {
    for (text, message) in [
        ("", "line 1: expected `p tw VERTICES EDGES`"),
        ("p tw 2 1\n1 3", "line 2: vertex 3 is not between 1 and 2"),
        ("p tw 2 1\nc\n1", "line 3: the line ends before a vertex"),
        ("p tw 2 1\n1 x", "line 2: expected a vertex, found `x`"),
        ("p tw 2 1\n1 2 2", "line 2: the line has too many fields"),
        ("p tw 4000000000 0", "line 1: 4000000000 vertices are too many for a file of this size"),
    ] {
        assert_eq!(Graph::from_gr(text).unwrap_err().to_string(), message);
    }
    for (text, message) in [
        ("s td 4000000000 1 1\nb 1 1", "line 1: 4000000000 bags are declared, but 1 are listed"),
        ("s td 2 1 1\nb 1 1\nb 1 1", "line 3: bag 1 is listed twice"),
        ("s td 1 1 2\nb 1 1 2", "line 2: the bag has 2 vertices, but the header allows 1"),
        ("s td 1 1 1\nb 1 0", "line 2: vertex 0 is not between 1 and 1"),
        ("s td 3 0 0\nb 1\nb 2\nb 3\n1 2\n2 3\n3 1", "line 5: the edge 1 2 is on a cycle"),
    ] {
        assert_eq!(Decomposition::from_td(text).unwrap_err().to_string(), message);
    }
}

#[test]
fn the_validator_finds_each_violation() {
    let path = Graph::from_gr("p tw 3 2\n1 2\n2 3").unwrap();
    for (text, violation) in [
        ("s td 1 2 2\nb 1 1 2", Violation::VertexCount { decomposition: 2, graph: 3 }),
        ("s td 1 2 3\nb 1 1 2", Violation::MissingVertex(2)),
        ("s td 2 2 3\nb 1 1 2\nb 2 3\n1 2", Violation::MissingEdge(1, 2)),
        ("s td 3 2 3\nb 1 1 2\nb 2 3\nb 3 2 3\n1 2\n2 3", Violation::ScatteredVertex(1)),
    ] {
        assert_eq!(Decomposition::from_td(text).unwrap().validate(&path), Err(violation));
    }
}

#[test]
fn labels_stay_text() {
    let graph = Graph::from_edges(1, std::iter::empty());
    let label = |_| "p(\"\\N&lt;\n\")".to_owned();
    let escaped = r#"[label="p(\"\\N&amp;lt; \")"];"#;
    assert!(written(|out| graph.write_dot(out, label)).contains(escaped));
    assert!(written(|out| min_fill(&graph, 0, &|| false).write_dot(out, label)).contains(escaped));
}
