//! Weights, probabilities, directions and terminals: each is used or refused, unless it changes no count.

use crate::support::{Finished, Folder, on_inputs, run};

/// The graph is piped in, and the encoding is a file.
fn with_encoding(encoding: &str, graph: &str) -> Finished {
    run(&["-q", &Folder::new().file("encoding.lp", encoding), "-"], graph)
}

#[test]
fn a_weight_column_is_the_cost() {
    on_inputs("-q -p steiner-tree weight-column.csv --edge-weight none").assert_warns("3", "not used: `weight`");
    for problem in ["-p steiner-tree", "-p steiner-saturation --edge-weight weight", "../../encodings/steiner-tree.lp"]
    {
        on_inputs(&format!("{problem} weight-column.csv"))
            .assert_silent("Optimum: 2 at priority 0\nOptimal answer sets: 1");
    }
    let under = |header: &str| run(&["--json", "-p", "steiner-tree"], format!("{header}\na,b,3,4\n"));
    for header in ["from,to,km,year", "from,to,Cost (EUR),capacity", "from,to,length,id"] {
        assert_eq!(under(header).json()["optimum"][0], 3, "{header}");
    }
    for header in ["from,to,cost,km", "from,to,capacity,year"] {
        under(header).assert_fails(2, "name it with --edge-weight, or pass --edge-weight none");
    }
    run(&["-p", "steiner-tree"], "from,to,length\na,b,2 km\n").assert_fails(65, ":2: expected a weight, found `2 km`");
    let cheapest = |column: &str, graph: &str| run(&["-p", "steiner-tree", "--edge-weight", column], graph);
    let tree = |cost: f64| format!("Optimum: {cost} at priority 0\nOptimal answer sets: 2");
    cheapest("3", "a,b,0.25\nb,c,1.5\na,c,1.5\n").assert_silent(&tree(1.75));
    cheapest("KM", "from,to,cost,km\na,b,1,1\nb,c,2,5\na,c,3,5\n").assert_warns(&tree(6.0), "not used: `cost`");
    cheapest("w", "a b {'w': 1}\nb c {'w': 5}\na c {'w': 5}\n").assert_silent(&tree(6.0));
    let graphml = "<graphml><key id='d' for='edge' attr.name='w'><default>5</default></key>\
        <graph><node id='a'/><node id='b'/>\
        <node id='c'/><edge source='a' target='b'><data key='d'>1</data></edge><edge source='b' target='c'/>\
        <edge source='a' target='c'/></graph></graphml>";
    cheapest("w", graphml).assert_silent(&tree(6.0));
    cheapest("w", "a b {'w': 1}\nb c {}\n").assert_fails(65, ":2: this edge has no weight in `w`");
    cheapest("3", "a;b;1.250\nb;c;2\n").assert_fails(65, ":1: the weight `1.250` may or may not count thousands");
    cheapest("km", "from,to,cost\na,b,1\n")
        .assert_fails(2, "there is no column `km`; beside the ends there are `cost`");
    on_inputs("-p vertex-cover weight-column.csv --edge-weight weight").assert_fails(2, "steiner-tree");
}

#[test]
fn a_probability_column_weighs_reliability() {
    on_inputs("-q -p reliability probability-column.csv").assert_silent("9/10");
    on_inputs("-q -p reliability probability-column.csv --edge-probability none").assert_warns("4", "not used");
    for header in ["from,to,failure probability\n", "from,to,weight\n", ""] {
        run(&["-p", "reliability"], format!("{header}a,b,0.1\n")).assert_fails(2, "--edge-probability none");
    }
    run(&["-q", "-p", "reliability"], "from,to,km\na,b,2.5\n").assert_warns("1", "not used: `km`");
    with_encoding("{ up(U,V) } :- edge(U,V).", "from,to,p\na,b,0.5\n").assert_fails(2, "--edge-probability");
    on_inputs("-q -p reliability probability-column.csv --edge-probability probability").assert_silent("9/10");
    let works = |graph: &str| run(&["-q", "-p", "reliability", "--edge-probability=3"], graph);
    works("from;to;p\n\"a \"\"x\"\"\";b;0,5\nb;c;80 %\n").assert_silent("2/5");
    works("%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 2.5E-1\n").assert_silent("1/4");
    works("a,b,0.5\nb,c,90\n").assert_fails(65, ":2: expected a probability from 0 to 1");
    works("a,b,0.5\na,b,0.5\n").assert_fails(65, ":2: the edge from `a` to `b` is listed again");
    works("a,b,0.5\nb,a,0.25\n").assert_fails(65, ":2: this edge already has the probability 0.5");
    on_inputs("-p matching probability-column.csv --edge-probability 3").assert_fails(2, "reliability");
}

#[test]
fn arcs_are_given_to_an_encoding_that_reads_them() {
    on_inputs("arc-sets.lp opposite-arcs.csv").assert_fails(65, "is also listed in the other direction");
    on_inputs("-q arc-sets.lp opposite-arcs.csv --read-graph merge-edges").assert_silent("8");
    on_inputs("-q -p matching opposite-arcs.csv").assert_silent("4");
    with_encoding(r#"r("b"). r(V) :- r(U), edge(U,V). :- not r("a")."#, "a,b\nb,a\n").assert_silent("1");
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
fn what_an_encoding_does_not_get_is_pointed_out_or_refused() {
    let sets = "{ keep(U,V) } :- edge(U,V).";
    with_encoding(&format!("{sets} % weight(U,V,W)"), "a,b,7\n").assert_warns("2", "not used: `weight`");
    let weighed = format!("{sets} :- weight(_,_,0).");
    with_encoding(&weighed, "from,to,year\na,b,1999\n").assert_warns("2", "`year`, is taken for weight/3");
    for header in ["from,to,cost,length", "from,to,x,y"] {
        with_encoding(&weighed, &format!("{header}\na,b,1,2\n")).assert_fails(2, "which column is weight/3");
    }
    with_encoding("{ in(V) } :- node(V).", "a,b\nb,c\n").assert_fails(65, "the graph is not used");
    with_encoding(sets, "graph [ node [ id 1 weight 3 ] ]").assert_warns("1", "of the vertices are not used: `weight`");
}

#[test]
fn parallel_edges_are_refused_where_they_change_the_count() {
    let gml = "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] edge [ source 2 target 1 ] ]";
    for graph in ["a,b\na,b\n", "p tw 2 2\n1 2\n1 2\n", gml] {
        for (problem, merged) in [("reliability", "1"), ("matching", "2"), ("steiner-tree", "1")] {
            run(&["-p", problem], graph).assert_fails(65, "is listed again");
            run(&["-q", "-p", problem, "--read-graph=merge-edges"], graph).assert_silent(merged);
        }
        with_encoding("{ keep(U,V) } :- edge(U,V).", graph).assert_fails(65, "is listed again");
        run(&["-q", "-p", "independent-set"], graph).assert_silent("3");
        run(&["-q", "-p", "maximal-independent-set"], graph).assert_silent("2");
    }
    let folder = Folder::new();
    run(&["-p", "reliability", &folder.file("old.csv", "a,b\n"), "-"], "b,c\na,b\n")
        .assert_fails(65, "<stdin>:2: the edge from `a` to `b` is in another graph too");
}

#[test]
fn the_diagonal_and_the_zeros_of_a_matrix_need_a_reading() {
    let sets = |reading: &str, graph: &str| {
        run(
            &["-q", "-p", "independent-set", reading].into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>(),
            graph,
        )
    };
    let banner = "%%MatrixMarket matrix coordinate real symmetric\n";
    for path in
        [&format!("{banner}3 3 5\n1 1 1\n2 1 -1\n2 2 2\n3 2 -1\n3 3 1\n"), ",a,b,c\na,1,1,0\nb,1,1,1\nc,0,1,1\n"]
    {
        sets("", path).assert_fails(65, "is on the diagonal");
        assert_eq!(
            ["--read-graph=drop-loops", "--read-graph=keep-loops"].map(|own| sets(own, path).out),
            ["5\n", "1\n"]
        );
        run(&["decompose"], path).result();
    }
    let zero = format!("{banner}2 2 1\n2 1 0\n");
    sets("--read-graph=drop-zeros,keep-zeros", &zero).assert_fails(2, "both keep and drop");
    sets("", &zero).assert_fails(65, ":3: an entry that is listed with the value 0");
    assert_eq!(["--read-graph=drop-zeros", "--read-graph=keep-zeros"].map(|own| sets(own, &zero).out), ["4\n", "3\n"]);
    sets("--read-graph=drop-loops", "p tw 2 2\n1 1\n1 2\n").assert_silent("3");
}

#[test]
fn facts_mean_what_a_graph_file_would() {
    let count = |problem, facts| run(&["-q", "-p", problem], facts);
    count("independent-set", "edge(1,2). edge(2,3).").assert_silent("5");
    for (problem, expected) in
        [("matching", "2"), ("reliability", "1"), ("steiner-tree", "1"), ("steiner-saturation", "1")]
    {
        count(problem, "edge(1,2;2,1).").assert_silent(expected);
    }
    let triangle = "edge(1,2;2,3;1,3). weight(1,2,1;3,2,1;1,3,9).";
    assert_eq!(run(&["--json", "-p", "steiner-tree"], triangle).json()["optimum"][0], 2);
    run(&["-q", "-p", "steiner-tree", "--edge-weight=none"], triangle).assert_silent("3");
    let refused = [
        ("independent-set", "vertex(1..2). edge(2,3).", "`3` is the end of an edge, but no vertex"),
        ("independent-set", "node(1..3). edge(1,2).", "nothing reads node/1"),
        ("independent-set", "vertex(1..3). arc(1,2).", "nothing reads arc/2"),
        ("independent-set", "vertex(1..3). edge(1,2,5).", "nothing reads edge/3"),
        ("independent-set", "{ edge(1,2) }.", "may or may not be a vertex"),
        ("matching", "node(1..2). link(1,2).", "there is no graph"),
        ("reliability", "vertex(1..2). edge(1,2). terminals(1).", "nothing reads terminals/1"),
        ("steiner-tree", "edge(1,2). cost(1,2,5).", "nothing reads cost/3"),
        ("steiner-tree", "edge(1,2;2,3). weight(1,2,5).", "`edge(2,3)` needs one cost"),
        ("steiner-tree", "edge(1,2). weight(1,2,5;2,1,6).", "needs one cost"),
        ("steiner-tree", "edge(1,2). weight(1,2,\"2.5\").", "needs one cost"),
    ];
    for (problem, facts, message) in refused {
        count(problem, facts).assert_fails(65, message);
    }
}

#[test]
fn colourings_of_a_path() {
    let with = |constant: &[&str]| run(&[&["-q", "-p", "colouring"], constant].concat(), "p tw 3 2\n1 2\n2 3\n").out;
    assert_eq!([with(&[]), with(&["-c", "k=5"])], ["12\n", "80\n"]);
}

#[test]
fn a_terminal_must_be_a_vertex() {
    let message = "the terminal `\"bran\"` is no vertex; the nearest vertices are `\"barn\"`";
    on_inputs("-p reliability farm.csv mistyped-terminal.lp").assert_fails(65, message);
    on_inputs("-p steiner-tree farm.csv --terminal mill --terminal bran").assert_fails(65, message);
    on_inputs("-q ../../encodings/reliability.lp farm.csv mistyped-terminal.lp").assert_fails(65, message);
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
