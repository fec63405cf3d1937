//! `split`, counting a part, and `merge`, as a batch job would use them.

use std::fs;

use crate::support::{Folder, run};

const COVERS: [&str; 3] = ["--problem", "vertex-cover", "examples/us-states.csv"];

/// Splits into a folder, and saves the result of each part beside it. Returns the folder's path.
fn split_and_count(folder: &Folder, arguments: &[&str]) -> String {
    split_and_ask("count", folder, arguments)
}

fn split_and_ask(command: &str, folder: &Folder, arguments: &[&str]) -> String {
    let path = folder.0.to_str().unwrap();
    let split = run(&[&["split", "--json", "--output", path], arguments].concat(), "").json();
    for part in split["parts"].as_array().unwrap() {
        let file = part["file"].as_str().unwrap();
        let result = run(&[command, "--json", file], "");
        assert_eq!(result.json()["part"], part["part"]);
        fs::write(file.replace(".part", ".json"), result.out).unwrap();
    }
    path.to_owned()
}

#[test]
fn the_merge_is_the_count_of_the_whole() {
    let variants: [&[&str]; 3] = [&[], &["--opt-mode", "ignore"], &["--assume", "not cover(\"Texas\")"]];
    for options in variants {
        let (folder, question) = (Folder::new(), [options, &COVERS].concat());
        let path = split_and_count(&folder, &[&["--parts", "5"], &question[..]].concat());
        assert_eq!(run(&["merge", &path], "").result(), run(&question, "").result());
    }
}

#[test]
fn a_merge_says_that_the_sets_are_minimal() {
    let folder = Folder::new();
    let question = ["--minimal", &folder.file("covers.lp", "{ a; b; c }. :- not a, not b. :- not b, not c.")];
    let path = split_and_count(&folder, &[&["--parts", "2"], &question[..]].concat());
    split_and_count(&folder, &["--parts", "2", "--algorithm", "cdnl", &format!("{path}/1.part")]);
    fs::remove_file(format!("{path}/1.json")).unwrap();
    assert_eq!(run(&["merge", &path], "").result(), run(&question, "").result());
}

#[test]
fn a_part_can_be_split_again() {
    let folder = Folder::new();
    let path = split_and_count(&folder, &[&["--parts", "2"], &COVERS[..]].concat());
    split_and_count(&folder, &["--parts", "3", &format!("{path}/2.part")]);
    run(&["merge", &path], "").assert_fails(65, "part 2 is repeated");
    fs::remove_file(format!("{path}/2.json")).unwrap();
    let merged = run(&["merge", "--json", &path], "").json();
    assert_eq!((&merged["count"], &merged["optimum"][0]), (&"18".into(), &30.into()));
}

#[test]
fn a_merge_refuses_results_that_are_not_all_of_one_split() {
    let (folder, other) = (Folder::new(), Folder::new());
    let path = split_and_count(&folder, &[&["--parts", "3"], &COVERS[..]].concat());
    split_and_count(&other, &["--parts", "3", "--problem", "independent-set", "examples/us-states.csv"]);
    let read = |folder: &Folder, name| fs::read_to_string(folder.0.join(name)).unwrap();
    let good = read(&folder, "3.json");
    let stopped = r#"{"format_version":1,"status":"stopped","count":null,"stopped_because":"interrupted"}"#;
    for (result, message) in [
        ("", "3.json: the part is unfinished"),
        (&good[..good.len() / 2], "3.json: the part is unfinished"),
        (stopped, "3.json: the part is unfinished: interrupted"),
        (&read(&folder, "1.json"), "3.json: part 1 is repeated"),
        (&read(&other, "3.json"), "3.json: part 3 is foreign"),
        (&run(&["--json"], "p cnf 1 0\n").out, "3.json: this is not the result of a part"),
        ("\nAnswer sets: 3", "3.json:2: this is not a result"),
        (&good.replace("\"format_version\":1", "\"format_version\":2"), "format version 2"),
        (&good.replace("\"count\":\"", "\"count\":\"-"), "the count is no number"),
        (&good.replace("\"count\":\"", "\"count\":\"9"), "its checksum does not match"),
        (&good.replace("\"priorities\":[0", "\"priorities\":[1"), "its checksum does not match"),
    ] {
        folder.file("3.json", result);
        run(&["merge", &path], "").assert_fails(65, message);
    }
    // The first release wrote no checksum, and other tools lay out JSON in their own way.
    let mut result: serde_json::Value = serde_json::from_str(&good).unwrap();
    for _ in 0..2 {
        folder.file("3.json", format!("{result:#}"));
        run(&["merge", "-q", &path], "").assert_silent("18");
        result.as_object_mut().unwrap().remove("checksum");
    }
    fs::remove_file(format!("{path}/3.json")).unwrap();
    run(&["merge", &path], "").assert_fails(65, "part 3 is missing");
}

#[test]
fn a_part_answers_only_the_question_of_its_split() {
    let folder = Folder::new();
    let path = split_and_count(&folder, &[&["--parts", "2"], &COVERS[..]].concat());
    let part = format!("{path}/1.part");
    run(&["--opt-mode", "ignore", &part], "").assert_fails(2, "cannot ignore its costs");
    run(&["--assume", "a", &part], "").assert_fails(2, "takes no --assume");
    run(&["--project", &part], "").assert_fails(2, "takes no option that changes its question");
    run(&["sample", &part], "").assert_fails(2, "can only be counted, split or");
    run(&[&part, &part], "").assert_fails(2, "with no other input");
    let text = fs::read_to_string(&part).unwrap();
    run(&[], text.replace("\"format_version\":1", "\"format_version\":3")).assert_fails(65, "format version 3");
    run(&[], &text[..text.len() - 9]).assert_fails(65, "<stdin>:2: the part is damaged");
    run(&["split", "--parts", "2", "--output", &path], "p cnf 2 0\n").assert_fails(2, "1.part exists");
    let circuit = ["split", "--parts=2", "--output", &format!("{path}/new"), "tests/inputs/version-1-formula.circuit"];
    run(&circuit, "").assert_fails(2, "saved circuit");
}

#[test]
fn weights_projections_and_marginals_merge_to_those_of_the_whole() {
    let inputs = Folder::new();
    let program = inputs.file("p.lp", "{ a(1..6) }. :- a(X), a(X+1). b(X/2) :- a(X). #show b/1.");
    let named = inputs.file("n.lp", "{ a(\"Köln\"; 1..3) }. b :- 2 { a(X) }. :~ not b. [1] :~ a(1). [2]");
    let weights = inputs.file("w.csv", "b(1),0.25,-3\nb(2),0.3,0.7\n");
    let formula = inputs.file("f.cnf", "p cnf 4 2\nc 1 rain\nc 2 wet\nc 3 cold\nc 4 ice\n-1 2 0\n-2 -3 4 0\n");
    let questions: [&[&str]; 7] = [
        &[&named],
        &[&program, "--project"],
        &[&program, "--weights", &weights],
        &[&program, "--project", "--weights", &weights],
        &[&formula, "--names"],
        &["tests/inputs/must-multiply.cnf"],
        &["tests/inputs/negative-total.cnf"],
    ];
    for question in questions {
        let (counts, marginals, split) = (Folder::new(), Folder::new(), [&["--parts=3"], question].concat());
        let whole = |option: &[&str]| run(&[&["marginals"], option, question].concat(), "");
        let path = split_and_ask("marginals", &marginals, &split);
        assert_eq!(run(&["merge", &path], "").result(), whole(&[]).result());
        assert_eq!(run(&["merge", "--csv", &path], "").result(), whole(&["--csv"]).result());
        let (merged, whole) = (run(&["merge", "--json", &split_and_count(&counts, &split)], ""), whole(&["--json"]));
        for field in ["count", "exact", "weighted", "projected", "optimum"] {
            assert_eq!(merged.json()[field], whole.json()[field], "{field} of {question:?}");
        }
        let result = fs::read_to_string(marginals.0.join("1.json")).unwrap();
        marginals.file("1.json", result.replacen("\"cautious\":false", "\"cautious\":true", 1));
        run(&["merge", &path], "").assert_fails(65, "its checksum does not match");
        fs::copy(counts.0.join("1.json"), marginals.0.join("1.json")).unwrap();
        assert!(run(&["merge", &path], "").err.contains("1.json has no marginals, so this is the total alone"));
        run(&["merge", "--csv", &path], "").assert_fails(65, "1.json: this result has no marginals");
    }
}

#[test]
fn parts_and_results_of_the_first_release_still_open() {
    let (folder, stored) = (Folder::new(), |name| format!("tests/inputs/version-1-parts/{name}"));
    let expected = "Optimum: 3 at priority 0\nOptimal answer sets: 20";
    run(&["merge", &stored("")], "").assert_silent(expected);
    let second = folder.file("2.json", run(&["--json", &stored("2.part")], "").out);
    run(&["merge", &stored("1.json"), &second], "").assert_silent(expected);
    fs::remove_file(second).unwrap();
    let path = split_and_count(&folder, &["--parts=3", &stored("1.part")]);
    run(&["merge", &path, &stored("2.json")], "").assert_silent(expected);
    run(&["marginals", &stored("1.part")], "").assert_fails(2, "split the program again");
}
