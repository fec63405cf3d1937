//! Graphs as other tools write them.

use count_as::{Error, Input};

use crate::support::{on_inputs, run};

/// The number of vertices and the edges, as `3: a-b b-c`, of a file whose name says nothing.
fn graph_of(input: Input, text: impl Into<Vec<u8>>) -> Result<String, Error> {
    let graph = input.bytes("graph", text).read()?.graph()?.expect("the text is taken for a graph");
    let name = |vertex: usize| graph.name(vertex).map_or((vertex + 1).to_string(), String::from);
    let edges: Vec<String> = graph.edges().map(|(u, v)| format!("{}-{}", name(u), name(v))).collect();
    Ok(format!("{}: {}", graph.vertex_count(), edges.join(" ")))
}

#[track_caller]
fn assert_read(expected: &str, texts: &[&str]) {
    for text in texts {
        assert_eq!(graph_of(Input::new(), *text).unwrap_or_else(|error| panic!("{text}: {error}")), expected, "{text}");
    }
}

#[test]
fn a_ring_of_five_in_every_format() {
    let files = "networkx-attributes.edgelist networkx-default.edgelist out.konect-ring ring.graphml ring.gml ring.mtx";
    for file in files.split(' ') {
        assert_eq!(on_inputs(&format!("-q -p independent-set {file}")).result(), "11", "{file}");
    }
}

#[test]
fn an_index_is_no_end_and_no_weight() {
    on_inputs("cheapest-tree.lp pandas-index.csv").assert_silent("Optimum: 3 at priority 0\nOptimal answer sets: 8");
    on_inputs("-q -p independent-set pandas-index-a-b.csv").assert_silent("6");
    on_inputs("-q -p independent-set id-column.csv").assert_warns("6", "not used: `id`");
    for header in ["edge ID", "Unnamed: 0", "Kante"] {
        let list = format!("{header},source,target\n0,1,2\n1,2,3\n2,3,1\n");
        assert_eq!(run(&["-q", "tests/inputs/cheapest-tree.lp", "-"], list).result(), "3", "{header}");
    }
    assert_read(
        "4: a-b b-c c-d",
        &[
            ",0,1\n0,a,b\n1,b,c\n2,c,d\n",
            ",Unnamed: 0,x,y,cost\n0,0,a,b,1\n1,1,b,c,1\n2,2,c,d,1\n",
            "0,a,b\n1,b,c\n2,c,d\n",
            "id;x;y\ne1;a;b\ne2;b;c\ne3;c;d\n",
            "km,x,y\n5,a,b\n5,b,c\n5,c,d\n",
            "\"\",\"x\",\"y\"\n\"1\",\"a\",\"b\"\n\"2\",\"b\",\"c\"\n\"3\",\"c\",\"d\"\n",
            "\"x\" \"y\"\n\"1\" \"a\" \"b\"\n\"2\" \"b\" \"c\"\n\"3\" \"c\" \"d\"\n",
            ",,\n,a,b\n,b,c\n,c,d\n",
            "# id,source,target\n7,a,b\n3,b,c\n9,c,d\n",
        ],
    );
    assert_read("4: 2-1 3-2 4-3", &["id,parent,size\n2,1,1\n3,2,3\n4,3,2\n", "2,1,1\n3,2,3\n4,3,2\n"]);
    assert_read("4: 1-2 2-3 3-4", &["x,y,z\n1,2,4\n2,3,3\n3,4,3\n", "id,p1,p2\n1,1,2\n2,2,3\n3,3,4\n"]);
    let exact = Input::new().read_graph(count_as::GraphReading::ExactNames);
    assert_eq!(graph_of(exact, "id,a,b\n101,NaN,2\n102,2,3\n").unwrap(), "3: NaN-2 2-3");
    assert_read(
        "3: 2-1 3-1",
        &["id,parent,weight\n2,1,5\n3,1,3\n", "id,parent,size\n2,1,0.5\n3,1,3\n", "2,1,5\n3,1,7\n"],
    );
}

#[test]
fn doubtful_columns_are_refused_until_they_are_chosen() {
    let rows = "0,1,2\n1,2,3\n2,3,4\n3,4,1\n4,1,3\n";
    for header in ["", "road,x,y\n"] {
        let error = graph_of(Input::new(), header.to_owned() + rows).unwrap_err().to_string();
        assert!(error.starts_with("graph:1: cannot tell which of 3 columns") && error.contains("--ends"), "{error}");
        assert_eq!(graph_of(Input::new().ends("2", "3"), header.to_owned() + rows).unwrap(), "4: 1-2 2-3 3-4 4-1 1-3");
    }
    assert_eq!(graph_of(Input::new().ends("nach", "Von"), "Netz\n\nvon,linie,nach\na,U1,b\n").unwrap(), "2: b-a");
    assert_eq!(graph_of(Input::new().ends("0", "1"), ",0,1\n0,5,6\n1,6,7\n").unwrap(), "3: 5-6 6-7");
    run(&["-p", "matching", "--ends", "x,z"], "x,y\n1,2\n").assert_fails(2, "no columns `x` and `z`");
    on_inputs("-p matching --ends a,b ring.gml").assert_fails(2, "--ends does not apply");
}

#[test]
fn networkx_igraph_snap_and_konect() {
    assert_read(
        "3: a-b b-c",
        &[
            "a b {'note': 'x, y: {', 'weight': np.float64(0.5)}\nb c {'path': [1, 2]}\n",
            "a,b,{'weight': 1, 'x': 2}\nb,c,{}\n",
            "a b 0.5\nb c 1.5\n",
            "a b\nb c\n",
            "# Directed graph: \"x\n# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\na\tb\nb\tc\n",
            ",a,b,c\na,0.0,1.0,0.0\nb,1.0,0.0,2.0\nc,0.0,2.0,0.0\n",
        ],
    );
    assert_read(
        "3: (0, 0)-(0, 1) (0, 1)-(1, 1)",
        &["(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "(0, 0) (0, 1)\n(0, 1) (1, 1)\n"],
    );
    assert_read(
        "4: 1-2 1-3",
        &[
            "#-c\n# GMT Mon Jan  5 10:00:00 2026\n# \n1 2 3\n2\n3\n4\n",
            "% asym positive\n% 2 4 4\n1 2 3 99\n1\t3 1 99 \n",
        ],
    );
    assert_read("4: l1-r1 l2-r1", &["% bip unweighted\n% 2 2 2\n1 1\n2 1\n", "% Authors\n%bip\n% 2 2 2\n1 1\n2 1\n"]);
    assert_read("3: l1-r1 l2-r1", &["% bip\n1 1\n2 1\n"]);
    for mark in [";", ",", "\t"] {
        let list = format!("#x.py a,b\n# GMT Mon\n# \nNew York{mark}Salem\nSalem\nNew Haven\n");
        assert_read("3: New York-Salem", &[&list]);
    }
}

#[test]
fn graphml_gml_and_matrix_market() {
    let igraph = r#"<?xml version="1.0"?><graphml><key id="k" for="node" attr.name="name"/>
        <graph edgedefault="directed">
        <edge source="n0" target="n1"/><node id="n0"><data key="k">A &amp; &#66;</data></node>
        <node id="n1"><data key="k"><![CDATA[é]]></data></node>
        <node id="n2"><data key="k">c</data></node></graph></graphml>"#;
    let gml = "# made\nCreator \"x [\" graph\n[ node [ id 5 label \"A &amp; B\" graphics [ id 9 ] ] \
               node [ id 6 label \"&#233;\" ]\nnode [ id 7 label \"c\" ] edge [ source 5 target 6 ] ]";
    assert_read("3: A & B-é", &[igraph, gml]);
    assert_read(
        "2: 1-2",
        &["graph [ node [ id 1 label \"x\" ] node [ id 2 label \"x\" ] edge [ source 1 target 2 ] ]"],
    );
    assert_eq!(
        graph_of(Input::new(), &b"graph [ node [ id 1 label \"\xe9\" ] edge [ source 1 target 1 ] ]"[..]).unwrap(),
        "1: é-é"
    );
    assert_read(
        "3: 1-3",
        &[
            "%%MatrixMarket matrix coordinate real general\n% x\n3 3 1\n1 3 2.5E0\n",
            "%MatrixMarket matrix array integer symmetric\n3 3\n0\n0\n4\n0\n0\n0\n",
            "%%MatrixMarket matrix array real general\n3 3\n0\n0\n0\n0\n0\n0\n1\n0\n0\n",
        ],
    );
    let deep =
        format!("<graphml><graph><desc>{}{}</desc></graph></graphml>", "<a>".repeat(200_000), "</a>".repeat(200_000));
    assert_read("0: ", &[&deep, &format!("graph [ {}{} ]", "a [ ".repeat(200_000), "] ".repeat(200_000))]);
}

#[test]
fn damaged_and_unread_files_are_refused_by_name() {
    let cases = [
        (
            "<graphml><graph>\n<node id='a'/>\n<edge source='a' target='b'/></graph></graphml>",
            ":3: there is no node `b`",
        ),
        ("<graphml><graph>\n<node id='a'/>", ":2: an element is left open"),
        ("<graphml><graph>\n<node id='a'><graph/></node></graph></graphml>", ":2: nested graphs"),
        ("<graphml><graph><hyperedge/></graph></graphml>", ":1: hyperedges"),
        ("<!DOCTYPE x [<!ENTITY e 'a'>]><graphml><graph><node id='&e;'/></graph></graphml>", ":1: malformed XML"),
        ("<?xml version='1.0'?>\n<gexf/>", ":2: of XML files only GraphML is read"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", ":3: there is a node `1` already"),
        ("graph [\nnode [ id 1 ]", ":2: a `[` is left open"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 0\n", ":2: the matrix has 2 rows and 3 columns"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 2\n", ":3: the header declares 2 entries"),
        ("% sym unweighted\n% 2 3 3\n1 2\n", ":2: the header declares 2 edges"),
        ("% asym dynamic\n1 2 +1 5\n", ":1: a dynamic network"),
        ("New York Boston {}\n", ":1: expected two names"),
        ("0,1,1\n1,0,1\n1,1,0\n", ":1: this may be an adjacency matrix"),
        ("#\n# GMT Mon\nNew York Salem\nSalem\n", ":3: `York` seems to be no whole name"),
        ("#\n# GMT Mon\n0|1\n1\n", ":3: no line has a neighbour"),
        ("# Nodes: 9 Edges: 1\n1\t2\n", ": the header declares 9 nodes"),
        ("# Nodes: 2 Edges: 2\n1\t2\n", ": the header declares 2 edges"),
        ("Bonn,Ulm\nUlm,bonn\n", ":2: `bonn` may be another spelling of `Bonn`"),
        ("7,8\n8,007\n", ":2: `007` may be another spelling of `7`"),
        ("a,b\nb,NA\n", ":2: `NA` may stand for a missing value"),
        ("*Vertices 2\n*Edges\n1 2\n", ": Pajek is not read"),
        ("digraph {\na -> b\n}\n", ": DOT is not read"),
        ("{\"nodes\": [], \"links\": []}", ": JSON is not read"),
    ];
    for (text, message) in cases {
        run(&["-p", "matching"], text).assert_fails(65, &format!("<stdin>{message}"));
    }
}
