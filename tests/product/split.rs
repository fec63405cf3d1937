//! `split`, counting a part, and `merge`, as a batch job would use them.

use std::fs;

use crate::support::{Folder, run};

const COVERS: [&str; 3] = ["--problem", "vertex-cover", "examples/us-states.csv"];

/// Splits into a folder, and saves the result of each part beside it. Returns the folder's path.
fn split_and_count(folder: &Folder, arguments: &[&str]) -> String {
    let path = folder.0.to_str().unwrap();
    let split = run(&[&["split", "--json", "--output", path], arguments].concat(), "").json();
    for part in split["parts"].as_array().unwrap() {
        let file = part["file"].as_str().unwrap();
        let result = run(&["--json", file], "");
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
    run(&["marginals", &part], "").assert_fails(2, "can only be counted or split");
    run(&[&part, &part], "").assert_fails(2, "with no other input");
    let text = fs::read_to_string(&part).unwrap();
    run(&[], text.replace("\"format_version\":1", "\"format_version\":2")).assert_fails(65, "format version 2");
    run(&[], &text[..text.len() - 9]).assert_fails(65, "<stdin>:2: the part is damaged");
    run(&["split", "--parts", "2", "--output", &path], "p cnf 2 0\n").assert_fails(2, "1.part exists");
    let weighted = "p cnf 2 0\nc p weight 1 0.5 0\n";
    run(&["split", "--parts", "2", "--output", &format!("{path}/new")], weighted).assert_fails(2, "cannot be split");
}
