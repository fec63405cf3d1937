//! Graphs in CSV and TSV.

use count_as::{Error, GraphReading, Input};

use crate::support::{Folder, run};

/// The edges, as `a-b b-c`.
fn edges(text: impl Into<Vec<u8>>) -> Result<String, Error> {
    let graph = Input::new().read_graph(GraphReading::ExactNames).bytes("graph.csv", text).read()?.graph()?.unwrap();
    let edges = graph.edges().map(|(u, v)| format!("{}-{}", graph.name(u).unwrap(), graph.name(v).unwrap()));
    Ok(edges.collect::<Vec<_>>().join(" "))
}

#[test]
fn layouts_of_one_path_give_that_path() {
    let layouts = [
        "a,b\nb,c\n",
        "a\tb\nb\tc\nc\tb\n",
        "a b\nb   c\n",
        "a;b;1,5\nb;c;2\n",
        "a,\tb\nb,\tc\n",
        "0,1\na,b\nb,c\n",
        "0,1,2\na,b,1/2\nb,c,3\n",
        "Source,Target\na,b\nb,c\n",
        "Node 1, Node 2\n\"a\", \"b\"\n b ,c\n",
        "u,v,w\na,b,1\nb,c,2\n",
        "line,to_stop,from_stop\nU1,b,a\nU2,c,b\n",
        "von,nach,km\na,b,1\nb,c,2\n",
        "sep=;\nfrom;to;\na;b;\n;;\nb;c;\n",
        "Stations\n\nfromId,toId\na,b\nb,c",
        "# exported, today\n#source,target\na,b\nb,c\n",
    ];
    for layout in layouts {
        assert_eq!(edges(layout).unwrap(), "a-b b-c", "{layout}");
    }
}

#[test]
fn a_first_row_is_a_header_only_with_evidence() {
    assert_eq!(edges("u,v\nv,w\n").unwrap(), "u-v v-w");
    assert_eq!(edges("node1,node2\nnode2,node3\n").unwrap(), "node1-node2 node2-node3");
    assert_eq!(edges("x1,x2\nx3,x4\n").unwrap(), "x1-x2 x3-x4");
    assert_eq!(edges("start,end,5\n").unwrap(), "start-end");
    assert_eq!(edges("u,v,weight\nu,w,1\n").unwrap(), "u-w");
    assert_eq!(edges("1,2\n3,4\n").unwrap(), "1-2 3-4");
    assert_eq!(edges("a,b,1\nc,d,2\n").unwrap(), "a-b c-d");
    assert_eq!(edges("links,rechts\n1,2\n").unwrap(), "1-2");
}

#[test]
fn spellings_of_one_name_are_one_vertex() {
    assert_eq!(edges("1,2.0\n2,3e0\n3,03\n").unwrap(), "1-2 2-3 3-03");
    assert_eq!(edges("1e2,100\n100,a7\n").unwrap(), "1e2-100 100-a7");
    assert_eq!(edges("a,caf\u{e9}\ncafe\u{301},a\n").unwrap(), "a-caf\u{e9}");
}

#[test]
fn ambiguous_and_damaged_lists_are_refused() {
    let cases: [(&[u8], &str); 12] = [
        (b"von,nach\na,b\n", ":1: cannot tell whether `von,nach` is a header"),
        (b"source,sink\nsource,a\n", ":1: cannot tell whether"),
        (b"node1,node2\nnode3,node4\n", ":1: cannot tell whether"),
        (b"from,to\n", ": the edge list has a header, but no edge"),
        (b"sep=\r\na,b\r\n", ":1: an edge needs two ends"),
        (b"a,b,c,d\n", ":1: cannot tell which of 4 columns"),
        (b"a,b,1\nb,c,d\n", ":2: expected a weight"),
        (b"from,to\n\na,b\n\nWashington, DC,a\n", ":5: 3 fields"),
        (b"from,to,w\na,b,1\nTotal,,1\n", ":3: an edge needs two ends"),
        (b"from,to\na,\"b\nb,c\n", ":2: the name `b\\nb,c` holds a line break"),
        (b"from,to\na,Z\xfcrich\n", ":2: the text is not UTF-8"),
        (b"# none\n", ": the edge list is empty"),
    ];
    for (text, message) in cases {
        let error = edges(text).unwrap_err().to_string();
        assert!(error.starts_with(&format!("graph.csv{message}")), "{error}");
    }
    assert!(edges("from,to\na,b\n# x,\"y\nb,c\n").is_err());
}

#[test]
fn names_reach_the_encoding_as_strings() {
    let folder = Folder::new();
    let graph = folder.file("graph.csv", "from,to\n007,\"x\"\"). :- not z. %\"\n007,C:\\é\n");
    let check = r#"{ in(V) } :- vertex(V). :- not edge("007","C:\\é"). :- not vertex("x\"). :- not z. %")."#;
    assert_eq!(run(&["-q", &graph, "-"], check).result(), "8");
}

#[test]
fn weights_must_be_whole_only_if_they_are_read() {
    let folder = Folder::new();
    let encoding = folder.file("cheapest.lp", "1 { use(U,V) : edge(U,V) }. :~ use(U,V), weight(U,V,W). [W,U,V]");
    assert_eq!(run(&["--json", &encoding, "-"], "a,b,12.0\nb,c,1.3e1\n").json()["optimum"][0], 12);
    run(&[&encoding, "-"], "a,b,1\nb,c,2.5\n").assert_fails(65, ":2: the encoding reads weight/3");
    run(&[&encoding, "-", "--read-graph=merge-edges"], "a,b,1\nb,a,2\n")
        .assert_fails(65, ":2: this edge already has the weight 1");
    run(&[&encoding, "-"], "a;b;1.000\n").assert_fails(65, "thousands");
    assert_eq!(run(&["-q", "--problem", "matching"], "a,b,1\nb,c,2.5\n").result(), "3");
}
