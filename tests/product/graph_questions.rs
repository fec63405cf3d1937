//! Weights, probabilities, directions and terminals: each is used, or pointed out.

use crate::support::{Finished, Folder, on_inputs, run};

/// The graph is piped in, and the encoding is a file.
fn with_encoding(encoding: &str, graph: &str) -> Finished {
    run(&["-q", &Folder::new().file("encoding.lp", encoding), "-"], graph)
}

#[test]
fn a_weight_column_is_the_cost_on_request() {
    on_inputs("-q -p steiner-tree weight-column.csv")
        .assert_warns("3", "`weight` is not used; to weigh the edges by it, pass --edge-weight weight");
    for problem in ["steiner-tree", "steiner-saturation"] {
        let finished = on_inputs(&format!("-p {problem} weight-column.csv --edge-weight weight"));
        finished.assert_silent("Optimum: 2 at priority 0\nOptimal answer sets: 1");
    }
    let cheapest = |column: &str, graph: &str| run(&["-p", "steiner-tree", "--edge-weight", column], graph);
    let tree = |cost: i32| format!("Optimum: {cost} at priority 0\nOptimal answer sets: 2");
    cheapest("3", "a,b,0.25\nb,c,1.5\na,c,1.5\n").assert_warns(&tree(175), "the weights times 100");
    cheapest("KM", "from,to,cost,km\na,b,1,1\nb,c,2,5\na,c,3,5\n").assert_warns(&tree(6), "not used: `cost`");
    cheapest("w", "a b {'w': 1}\nb c {'w': 5}\na c {'w': 5}\n").assert_silent(&tree(6));
    let graphml = "<graphml><key id='d' for='edge' attr.name='w'><default>5</default></key>\
        <graph><node id='a'/><node id='b'/>\
        <node id='c'/><edge source='a' target='b'><data key='d'>1</data></edge><edge source='b' target='c'/>\
        <edge source='a' target='c'/></graph></graphml>";
    cheapest("w", graphml).assert_silent(&tree(6));
    cheapest("w", "a b {'w': 1}\nb c {}\n").assert_fails(65, ":2: this edge has no weight in `w`");
    cheapest("3", "a;b;1.250\nb;c;2\n").assert_fails(65, ":1: the weight `1.250` may or may not count thousands");
    cheapest("km", "from,to,cost\na,b,1\n")
        .assert_fails(2, "there is no column `km`; beside the ends there are `cost`");
    on_inputs("-p vertex-cover weight-column.csv --edge-weight weight").assert_fails(2, "steiner-tree");
}

#[test]
fn a_probability_column_weighs_reliability_on_request() {
    on_inputs("-q -p reliability probability-column.csv").assert_warns("4", "--edge-probability probability");
    on_inputs("-q -p reliability probability-column.csv --edge-probability probability").assert_silent("9/10");
    let works = |graph: &str| run(&["-q", "-p", "reliability", "--edge-probability=3"], graph);
    works("from;to;p\n\"a \"\"x\"\"\";b;0,5\nb;c;80 %\n").assert_silent("2/5");
    works("%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 2.5E-1\n").assert_silent("1/4");
    works("a,b,0.5\nb,c,90\n").assert_fails(65, ":2: expected a probability from 0 to 1");
    works("a,b,0.5\na,b,0.5\n").assert_fails(65, ":2: this edge is listed again");
    works("a,b,0.5\nb,a,0.25\n").assert_fails(65, ":2: this edge already has the probability 0.5");
    on_inputs("-p matching probability-column.csv --edge-probability 3").assert_fails(2, "reliability");
}

#[test]
fn arcs_are_given_to_an_encoding_that_reads_them() {
    on_inputs("-q arc-sets.lp opposite-arcs.csv")
        .assert_warns("8", "opposite-arcs.csv:3: opposite arcs are merged, so 5 arcs are 3");
    let (sets, arcs) = ("{ keep(U,V) } :- arc(U,V).", "from,to\na,b\nb,a\nb,c\nc,b\nc,a\n");
    with_encoding(sets, arcs).assert_silent("32");
    with_encoding(sets, "p tw 3 1\n1 2\n").assert_silent("4");
    with_encoding(sets, "graph [ directed 1 node [ id 1 ] node [ id 2 ] edge [ source 2 target 1 ] ]")
        .assert_silent("2");
    with_encoding("{ arc(U,V) } :- edge(U,V).", "a,b\nb,c\n").assert_silent("4");
    let heavy = "{ keep(U,V) } :- arc(U,V), weight(U,V,W), W > 1.";
    with_encoding(heavy, "a,b,1\nb,a,2\n").assert_silent("2");
}

#[test]
fn what_an_encoding_does_not_get_is_pointed_out() {
    let sets = "{ keep(U,V) } :- edge(U,V).";
    with_encoding(sets, "a,b\na,b\n").assert_warns("2", ":2: this edge is listed again");
    with_encoding(&format!("{sets} % weight(U,V,W)"), "a,b,7\n").assert_warns("2", "not used: `weight`");
    with_encoding(&format!("{sets} :- weight(_,_,0)."), "from,to,year\na,b,1999\n")
        .assert_warns("2", "`year` is taken for the weight");
    with_encoding("{ in(V) } :- node(V).", "a,b\nb,c\n").assert_warns("1", "the graph is not used");
    with_encoding(sets, "# Nodes: 9 Edges: 1\n1\t2\n").assert_warns("2", "declares 9 nodes");
    with_encoding(sets, "graph [ node [ id 1 weight 3 ] ]").assert_warns("1", "of the vertices are not used: `weight`");
    run(&["-q", "-p", "independent-set"], "edge(1,2).").assert_warns("1", "is the end of an edge, but no vertex");
    run(&["-q", "-p", "matching"], "vertex(1..2). edge(1,2;2,1).")
        .assert_warns("3", "also given in the other direction");
    run(&["-q", "-p", "steiner-tree"], "vertex(1..2). edge(1,2). weight(1,2,5).")
        .assert_warns("1", "weight/3 are not used");
    run(&["-q", "-p", "matching"], "node(1..2). link(1,2).").assert_warns("1", "there is no graph");
}

#[test]
fn a_terminal_must_be_a_vertex() {
    let message = "the terminal `\"bran\"` is no vertex; the nearest vertices are `\"barn\"`";
    on_inputs("-p reliability farm.csv mistyped-terminal.lp").assert_fails(65, message);
    on_inputs("-p steiner-tree farm.csv --terminal mill --terminal bran").assert_fails(65, message);
    on_inputs("-q ../../encodings/reliability.lp farm.csv mistyped-terminal.lp").assert_warns("0", message);
    on_inputs("-q -p reliability farm.csv --terminal mill,barn").assert_silent("7");
    on_inputs("-q -p steiner-tree ring.mtx --terminal 1 --terminal 3").assert_silent("1");
    run(&["-p", "reliability", "tests/inputs/ring.gml", "-"], "terminal(1).")
        .assert_fails(65, "nearest vertices are `\"1\"`");
    let facts = "vertex(a; 1; (1,2); \"B c\"). edge(a,1).";
    run(&["-q", "-p", "reliability", "--terminal=a,1"], facts).assert_silent("1");
    run(&["-q", "-p", "reliability", "--terminal=(1,2)", "--terminal=B c"], facts).assert_silent("0");
    run(&["-p", "reliability", "--terminal=a). b("], facts).assert_fails(65, "`\"a). b(\"` is no vertex");
    on_inputs("-p matching farm.csv --terminal mill").assert_fails(2, "no rule reads terminal/1");
    assert_eq!(
        on_inputs("marginals --json -p reliability farm.csv --terminal mill").json()["marginals"]
            .as_array()
            .unwrap()
            .len(),
        4
    );
}
