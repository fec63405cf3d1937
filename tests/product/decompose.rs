//! `count-as decompose`, and counting on what it writes.

use crate::support::{Folder, run};

const STATES: &str = "examples/us-states.csv";
const SQUARE: &str = "p tw 4 4\n1 2\n2 3\n3 4\n4 1\n";

#[test]
fn a_written_decomposition_counts_the_same() {
    let folder = Folder::new();
    for problem in ["--problem=dominating-set", "--problem=reliability"] {
        let expected = run(&["-q", problem, STATES], "");
        for option in ["--algorithm=auto", "--algorithm=inc", "--no-simplify"] {
            let graph = folder.file("graph.gr", "");
            let written = run(&["decompose", problem, STATES, option, "--write-graph", &graph], "");
            let tree = folder.file("tree.td", written.result());
            let counted = run(&["--json", problem, STATES, option, "--decomposition", &tree], "").json();
            assert_eq!(counted["count"], expected.result());
            let checked = run(&["decompose", "--json", &graph, "--decomposition", &tree], "").json();
            assert_eq!(checked["width"], counted["width"]);
        }
    }
}

#[test]
fn a_graph_file_is_decomposed_as_it_is() {
    assert!(run(&["decompose"], SQUARE).result().starts_with("s td 2 3 4\n"));
    assert_eq!(run(&["decompose", "--write-graph=-"], SQUARE).result(), "p tw 4 4\n1 2\n1 4\n2 3\n3 4");
    let states = run(&["decompose", "--json", STATES], "").json();
    let length = |key: &str| states[key].as_array().unwrap().len();
    assert_eq!((length("vertices"), length("edges")), (49, 107));
}

#[test]
fn a_decomposition_that_does_not_fit_is_refused() {
    let folder = Folder::new();
    let path = folder.file("path.td", "s td 3 2 4\nb 1 1 2\nb 2 2 3\nb 3 3 4\n1 2\n2 3\n");
    run(&["decompose", "--decomposition", &path], SQUARE).assert_fails(65, "both ends of the edge 1 4");
    run(&["--problem=vertex-cover", "--decomposition", &path], SQUARE).assert_fails(65, "path.td");
    let broken = folder.file("broken.td", "s td 1 4 4\nb 1 1 2 3 5\n");
    run(&["decompose", "--decomposition", &broken], SQUARE).assert_fails(65, "broken.td:2: vertex 5");
}

#[test]
fn pictures_name_the_atoms() {
    let program = r#"{p("a\"b"); q}. :- p(_), q."#;
    for options in [&["decompose", "--to=dot"][..], &["decompose", "--to=dot", "--write-graph=-"]] {
        assert!(run(options, program).result().contains(r#"p(\"a\\\"b\")"#));
    }
}

#[test]
fn a_program_with_nothing_left_round_trips() {
    let folder = Folder::new();
    for (program, count) in [("a.", "1"), ("a. :- a.", "0")] {
        let tree = folder.file("empty.td", run(&["decompose"], program).result());
        assert_eq!(run(&["-q", "--decomposition", &tree], program).result(), count);
    }
}
