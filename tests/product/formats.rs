//! Each format as people save it, and damaged.

use std::io::Read;

use count_as::{ErrorKind, Input};

use crate::support::{Folder, gzip, run};

const INDEPENDENT_SETS: &[&str] = &["-q", "--problem", "independent-set"];

/// The independent sets of a path of three vertices, which are 5.
const SAMPLES: [(&[&str], &str); 7] = [
    (&["-q"], "% a path\n{a; b; c}.\n:- a, b.\n:- b, c.\n"),
    (&["-q"], "asp 1 0 0\n10 a path\n1 1 3 1 2 3 0 0\n1 0 0 0 2 1 2\n1 0 0 0 2 2 3\n4 4 \"é\" 1 1\n0\n"),
    (&["-q"], "3 3 2 3 4 0 0\n1 1 2 0 2 3\n1 1 2 0 3 4\n0\n2 a\n0\nB+\n0\nB-\n1\n0\n1\n"),
    (&["-q"], "c a path\np cnf 3 2\n-1 -2 0\n-2 -3 0\n"),
    (INDEPENDENT_SETS, "c a path\np tw 3 4\n1 2\nc both ways\n2 1\n2 3\n3 2\n"),
    (INDEPENDENT_SETS, "c a path\np edge 3 2\ne 1 2\ne 3 2\n"),
    (INDEPENDENT_SETS, "from,to\nZürich,Bern\nBern,Genève\n"),
];

fn read_all(mut reader: impl Read) -> Vec<u8> {
    let mut data = Vec::new();
    reader.read_to_end(&mut data).unwrap();
    data
}

fn compressed(data: &[u8]) -> [Vec<u8>; 3] {
    let bzip2 = bzip2::read::BzEncoder::new(data, bzip2::Compression::fast());
    [gzip(data), read_all(bzip2), read_all(liblzma::read::XzEncoder::new(data, 1))]
}

#[test]
fn text_may_be_saved_in_any_usual_way() {
    for (arguments, text) in SAMPLES {
        let marked = format!("\u{feff}{text}");
        let forms: [Vec<u8>; 7] = [
            marked.clone().into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            (text.replace('\n', "\r\n") + "\x1a").into(),
            text.replace('\n', "\r").into(),
            text.replace(' ', " \t").replace('\n', " \n\n ").into(),
            text.trim_end().into(),
        ];
        for form in forms {
            assert_eq!(run(arguments, &form).result(), "5", "{}", String::from_utf8_lossy(&form));
        }
    }
}

#[test]
fn a_legacy_encoding_is_named_and_never_guessed() {
    let with = |label: &'static str| [INDEPENDENT_SETS, &["--encoding", label]].concat();
    let towns = b"from,to\nK\xf6ln,Bonn\n";
    run(INDEPENDENT_SETS, towns).assert_fails(65, ":2: the text is not UTF-8; name its code page, as in --encoding");
    run(&with("latin1"), towns).assert_silent("3");
    run(&with("shift_jis"), b"a,\x82\n").assert_fails(65, "this is not Shift_JIS text");
    run(&with("klingon"), towns).assert_fails(2, "no encoding is called `klingon`");
    let unmarked: Vec<u8> = SAMPLES[6].1.encode_utf16().flat_map(u16::to_be_bytes).collect();
    run(INDEPENDENT_SETS, &unmarked).assert_fails(65, "--encoding utf-16le or utf-16be");
    run(&with("utf-16be"), &unmarked).assert_silent("5");
    run(&["-q"], b"% Universit\xe4t\n{a}.").assert_silent("2");

    // A program in UTF-8 and weights in a code page agree on a name.
    let folder = Folder::new();
    let (program, weights) =
        ("{ in(\"Köln\") }. :- not in(\"Köln\").", folder.file("w.csv", b"in(\"K\xf6ln\"),0.25\n"));
    run(&["-q", "--weights", &weights, "--encoding=windows-1252"], program).assert_silent("1/4");
    run(&["-q", "--weights", &weights], program).assert_fails(65, "w.csv:1: the text is not UTF-8");
    let declared = b"<?xml version='1.0' encoding='KOI8-R'?><graphml><graph><node id='\xf1'/></graph></graphml>";
    assert_eq!(Input::new().bytes("g", declared).read().unwrap().graph().unwrap().unwrap().name(0), Some("Я"));
}

#[test]
fn an_empty_input_is_a_program_only_by_its_name() {
    let folder = Folder::new();
    for name in ["a.circuit", "1.part", "a.cnf", "a.aspif", "a.txt", "a"] {
        run(&[&folder.file(name, "")], "").assert_fails(65, "the input is empty");
    }
    run(&[&folder.file("b.lp", "{b}."), "-"], " \n").assert_fails(65, "<stdin>: the input is empty");
    run(&[], gzip(b"")).assert_fails(65, "the input is empty");
    run(&["-q", &folder.file("a.lp", "")], "").assert_warns("1", "the program is empty");
    run(&["-q"], "%").assert_silent("1");
}

#[test]
fn formats_of_neighbouring_tools_are_refused_by_name() {
    let own = run(&["compile", "--to=nnf"], "{a; b}.").out;
    let cases = [
        (own.as_str(), "a d-DNNF"),
        ("o 1 0\nt 2 0\n1 2 -1 0\n", "a d-DNNF"),
        ("c ids\nsdd 1\nL 0 0 1\n", "an SDD"),
        ("s td 1 2 2\nb 1 1 2\n", "a tree decomposition alone"),
        ("features\n\tBike\n\t\toptional\n\t\t\tBell\n", "a feature model in UVL"),
        ("namespace Bike\n\nfeatures\n\tBike\n", "a feature model in UVL"),
        ("(set-logic QF_IDL)\n", "SMT-LIB"),
        ("* #variable= 1 #constraint= 1\n+1 x1 >= 1;\n", "OPB"),
        ("MARKOV\n1\n2\n", "UAI"),
    ];
    for (text, name) in cases {
        run(&[], text).assert_fails(65, &format!("{name} is not read"));
    }
    run(&["-q"], "features\n:- a. {a}.").assert_silent("2");
    let edge = "3 1 2 0 0\n0\n2 _edge(1,1)\n0\nB+\n0\nB-\n0\n1\n";
    run(&[], edge).assert_fails(65, ":3: this may be a plain atom or stand for `#edge`");
}

#[test]
fn compressed_input_is_read_to_its_last_stream() {
    for (arguments, text) in [SAMPLES[0], SAMPLES[3], SAMPLES[4]] {
        let (start, end) = text.as_bytes().split_at(text.len() / 2);
        for (start, end) in compressed(start).into_iter().zip(compressed(end)) {
            assert_eq!(run(arguments, [start, end].concat()).result(), "5");
        }
    }
}

#[test]
fn no_ground_program_or_archive_that_is_cut_short_is_read() {
    let programs = [SAMPLES[1].1, SAMPLES[2].1].map(|text| text.trim_end().as_bytes().to_vec());
    for whole in programs.into_iter().chain(compressed(SAMPLES[3].1.as_bytes())) {
        for length in 8..whole.len() {
            let error = Input::new().bytes("cut", &whole[..length]).load().unwrap_err();
            assert_eq!((error.kind(), error.file()), (ErrorKind::Input, Some("cut")), "{error}");
        }
    }
}

#[test]
fn errors_name_the_line_and_the_cause() {
    let cases = [
        ("asp 3 0 0\n0\n", ":1: aspif version 3.0"),
        ("asp 2 0 0\n4 2 7 0\n0\n", ":2: the term 7 has no name yet"),
        ("asp 1 0 0\n0\ndone\n", ":3: expected the end of the file after the final `0`"),
        ("asp 1 0 0\n1 0 1 1 1 1 1 2 -3\n0\n", ":2: expected a weight from 0"),
        ("asp 1 0 0\n1 0 1 1 0 1\n2\n0\n", ":2: expected a literal, but the line ends"),
        ("asp 1 0 0\n\n1 0 1 1 0 0 7\n0\n", ":3: expected the end of the line, found `7`"),
        ("asp 1 0 0\n1 0 1 18446744073709551617 0 0\n0\n", ":2: expected an atom from 1"),
        ("asp 1 0 0\n4 2000000000 a 0\n0\n", ":2: the name is not 2000000000 bytes long"),
        ("asp 1 0 0\n9 0 1 2\n0\n", ":2: theory atoms"),
        ("asp 1 0 0 incremental\n0\n0\n", ":3: a program of several steps"),
        ("1 2 1 2 3\n0\n0\nB+\n0\nB-\n0\n1\n", ":1: expected a number of negative literals from 0 to 1"),
        ("4 2 0 0\n0\n0\nB+\n0\nB-\n0\n1\n", ":1: 4 is no rule type"),
        ("p cnf 2 1\n1 3 0\n", ":2: expected a literal from -2 to 2"),
        ("p cnf 2 1\n1 2-1 0\n", ":2: expected a literal, found `2-1`"),
        ("p cnf 2 1\n1 2\n", ":2: the last clause does not end"),
        ("p cnf 2 1\np cnf 2 1\n", ":2: a second `p` line"),
        ("p cnf 2 1\n% a comment?\n1 0\n", ":3: expected the end of the file after `%`"),
        ("p cnf 2 1\nx1 2\n", ":2: expected a literal, but the file is cut short"),
        ("p cnf 2 1\na 1 0\n", ":2: quantifiers"),
        ("p wcnf 2 1 9\n", ":1: `p wcnf` without `w` lines is MaxSAT"),
        ("p sp 2 1\n", ":1: the problem type `sp`"),
        ("p cnf 2 0\nc p weight 1 2 0\n", ":2: a weight outside 0 to 1"),
        ("p cnf 2 0\nc p weight 1 .5 0\nc p weight 1 .6 0\n", ":3: this literal already has another weight"),
        ("p cnf 2 0\nc p weight 1 1e-999999999 0\n", ":2: expected a weight"),
        ("p cnf 2 0\nw 1 0.3\n", ":2: Cachet weights"),
        ("c p show 3 0\np cnf 2 0\n", ":1: expected a variable from 0 to 2"),
        ("p tw 2 1\n0 1\n", ":2: expected a vertex from 1 to 2"),
        ("p tw 3 2\n1 2\n", ":2: the header declares 2 edges, but there are 1"),
        ("p cnf 1 1\n\u{1b}[2J 0\n", ":2: expected a literal, found `\\u{1b}[2J`"),
        ("a.\0", ": this is not a text file"),
        ("PK\x03\x04", ": a zip archive"),
    ];
    for (text, message) in cases {
        run(&[], text).assert_fails(65, &format!("<stdin>{message}"));
    }
}

#[test]
fn doubtful_input_is_counted_with_a_warning() {
    let cases =
        [("p cnf 2 7\n1 2 0\n", "3", "declares 7 clauses"), ("asp 1 0 0\n5 1 0\n1 0 1 1 0 1 2\n0\n", "1", "external")];
    for (text, count, warning) in cases {
        let finished = run(&["-q"], text);
        assert_eq!(finished.result(), count);
        assert!(finished.err.starts_with("warning: ") && finished.err.contains(warning), "{finished:?}");
    }
}

#[test]
fn programs_that_resemble_other_formats_are_programs() {
    for text in
        ["c :- p.\np :- not q.\n{q}.", "1\n{a; b} 1.", "a;\nb.", "a,b.", "%*\np cnf 3 0\n*% {asp}.", "{a}.\tb. % c"]
    {
        assert_eq!(run(&["-q"], text).result(), "2", "{text}");
    }
}

#[test]
fn graphs_keep_loops_and_isolated_vertices() {
    assert_eq!(run(INDEPENDENT_SETS, "p tw 4 2\n1 1\n2 3\n").result(), "6");
    assert_eq!(run(INDEPENDENT_SETS, "p edge 2 2\ne 1 2\n").result(), "3");
    assert_eq!(run(&["-q", "--problem", "matching"], "p tw 2 2\n1 2\n2 1\n").result(), "2");
}
