//! Options, output and exit codes.

use std::io::Write;

use serde_json::json;

use crate::support::{Finished, Folder, count_as, finish, run};

const TWO_LEVELS: &str = "{a; b; c}. :- not a, not b. :~ a. [2@3,a] :~ b. [2@3,b] :~ not c. [0@-1]";
const FORMULA: &str = "p cnf 5 1\n1 -2 0\n";

#[test]
fn people_see_the_optimum_and_the_count() {
    assert_eq!(run(&[], TWO_LEVELS).result(), "Optimum: 2 at priority 3, 0 at priority -1\nOptimal answer sets: 4");
    assert_eq!(run(&["--opt-mode", "ignore"], TWO_LEVELS).result(), "Answer sets: 6");
    assert_eq!(run(&[], "{p(1..70)}.").result(), "Answer sets: 1180591620717411303424 (about 1.18e21)");
    assert_eq!(run(&[], "a :- not a.").result(), "Answer sets: 0");
}

#[test]
fn json_has_the_promised_fields() {
    let json = run(&["--json"], TWO_LEVELS).json();
    let promised =
        json!({"format_version": 1, "status": "counted", "count": "4", "optimum": [2, 0], "priorities": [3, -1]});
    for (field, value) in promised.as_object().unwrap().iter() {
        assert_eq!(&json[field], value);
    }
    assert!(json["algorithm"].is_string() && json.get("width").is_some() && json.get("stats").is_none());
    assert!(run(&["--json"], FORMULA).json()["optimum"].is_null());
}

#[test]
fn formulas_are_answered_as_in_the_competition() {
    let answer = "s SATISFIABLE\nc s type mc\nc s log10-estimate 1.38021124171161\nc s exact arb int 24";
    assert_eq!(run(&[], FORMULA).result(), answer);
    let answer = "s UNSATISFIABLE\nc s type mc\nc s log10-estimate -inf\nc s exact arb int 0";
    assert_eq!(run(&[], "p cnf 1 1\n0\n").result(), answer);
    assert_eq!(run(&["count", "-q", "-"], FORMULA).result(), "24");
}

#[test]
fn statistics_stay_off_standard_output() {
    let finished = run(&["-q", "--stats"], FORMULA);
    assert_eq!(finished.result(), "24");
    assert!(finished.err.contains("input atoms") && finished.err.contains("time: total"));
    assert_eq!(run(&["--json", "--stats"], FORMULA).json()["stats"]["sizes"]["input atoms"], 5);
}

#[test]
fn options_of_the_engine_change_no_count() {
    for options in [["-t", "1"], ["-t", "3"], ["--seed", "7"], ["--no-simplify", "-"], ["--memory-limit", "500M"]] {
        assert_eq!(run(&["-q", options[0], options[1]], FORMULA).result(), "24");
    }
}

#[test]
fn wrong_usage_ends_in_2() {
    run(&["--algorithm", "guess"], "").assert_fails(2, "prim");
    run(&["--problem", "dominating"], "").assert_fails(2, "dominating-set");
    run(&["--memory-limit", "200"], "").assert_fails(2, "unit");
    run(&["--json", "count", "-"], "").assert_fails(2, "must come before");
    run(&["-", "marginals"], "").assert_fails(2, "must come before");
    run(&["analyse", "-"], "").assert_fails(2, "did you mean the command `analyze`");
    run(&["-a", "cdnl", "--decomposition", "tree.td"], "").assert_fails(2, "uses none");
    run(&["-q", "--json"], "").assert_fails(2, "--json");
    run(&["-c", "k"], "a.").assert_fails(2, "NAME=TERM");
    run(&["--problem", "matching"], FORMULA).assert_fails(2, "cannot be combined");
    run(&[], "p tw 2 1\n1 2\n").assert_fails(2, "--problem");
}

#[test]
fn unreadable_files_end_in_65() {
    run(&["absent.lp"], "").assert_fails(65, "absent.lp: cannot be read");
    run(&["encodings"], "").assert_fails(65, "encodings: cannot be read");
    run(&["--decomposition", "absent.td"], FORMULA).assert_fails(65, "absent.td");
    run(&[&Folder::new().file("empty.cnf", "")], "").assert_fails(65, "the input is empty");
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let mut child = count_as(&["--stats"]).spawn().unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(FORMULA.as_bytes()).unwrap();
    let finished = Finished::from(child.wait_with_output().unwrap());
    assert_eq!((finished.code, finished.err.as_str()), (Some(0), ""));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_a_failure() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    finish(count_as(&[]).stdout(full), FORMULA).assert_fails(74, "cannot write");
}

#[test]
fn completions_and_man_pages_name_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        let script = run(&["completions", shell], "");
        assert!(["memory-limit", "marginals"].iter().all(|word| script.result().contains(word)), "{shell}");
    }
    assert!(run(&["man"], "").result().contains(r"\-\-memory\-limit"));
    let folder = Folder::new();
    run(&["man", "--output", folder.0.to_str().unwrap()], "").result();
    assert!(std::fs::read_to_string(folder.0.join("count-as-split.1")).unwrap().contains(r"\-\-parts"));
}

#[test]
fn an_input_is_never_overwritten() {
    let folder = Folder::new();
    for (command, option) in [("analyze", "--html"), ("decompose", "--write-graph")] {
        let (source, earlier) = (folder.file("source.lp", "{a}."), folder.file(command, ""));
        run(&[command, option, &source], FORMULA).assert_fails(2, "holds something else");
        assert_eq!(std::fs::read_to_string(source).unwrap(), "{a}.");
        assert_eq!([(); 2].map(|()| run(&[command, option, &earlier], FORMULA).code), [Some(0); 2]);
    }
}

#[test]
#[cfg(unix)]
fn a_file_of_the_right_kind_is_kept_if_it_is_an_input_or_not_ours() {
    let folder = Folder::new();
    let keeps = |arguments: &[&str], path: &str, cause: &str| {
        let before = std::fs::read(path).unwrap();
        finish(count_as(arguments).current_dir(&folder.0), "{a}.").assert_fails(2, cause);
        assert_eq!(std::fs::read(path).unwrap(), before);
    };
    let model = folder.file("car.dimacs", "c 1 Base\nc 2 Radio\np cnf 2 1\n1 -2 0\n");
    keeps(&["compile", "--to=nnf", "-o", "n", "--variables", &model], &model, "holds something else");
    let graph = folder.file("metro.gr", "p tw 3 2\n1 2\n2 3\n");
    keeps(&["decompose", "--write-graph", &graph], &graph, "holds something else");
    let page = folder.file("page.html", "<!DOCTYPE html>\n<html lang=\"en\">");
    keeps(&["analyze", "--html", &page], &page, "holds something else");
    keeps(&["compile", "--to=nnf", "-o", "n", "--variables", "./n"], &page, "name the same file");

    let circuit = folder.file("own.circuit", run(&["compile"], "{a; b}.").out);
    std::fs::hard_link(&circuit, folder.0.join("hard")).unwrap();
    std::os::unix::fs::symlink(&circuit, folder.0.join("soft")).unwrap();
    for name in ["./own.circuit", "hard", "soft"] {
        keeps(&["compile", &circuit, "--assume=a", "-o", name], &circuit, "is also an input");
    }
    let redirected = count_as(&["compile", "-o", &circuit]).stdin(std::fs::File::open(&circuit).unwrap()).output();
    Finished::from(redirected.unwrap()).assert_fails(2, "is also an input");

    let (own, names) = (folder.file("own.gr", ""), folder.file("names", ""));
    for _ in 0..2 {
        run(&["decompose", &graph, "--write-graph", &own], "").result();
        run(&["compile", "--to=nnf", "--variables", &names], "{a; b}.").result();
    }
    keeps(&["decompose", &own, "--write-graph", &own], &own, "is also an input");
    let draft = folder.file("parts/1.unfinished", "{a}.");
    run(&["split", "--parts=1", "-o", &format!("{}/parts", folder.0.display()), &draft], "").result();
    assert_eq!(std::fs::read_to_string(draft).unwrap(), "{a}.");
}

#[test]
fn every_question_has_statistics_that_name_the_engine() {
    let (folder, program) = (crate::support::Folder::new(), "{ a(1..4) }. :- a(X), a(X+1). :~ a(1). [1]");
    let circuit = folder.file("unused", "") + ".circuit";
    let commands: [&[&str]; 7] = [
        &["count"],
        &["marginals"],
        &["sample"],
        &["enumerate"],
        &["costs"],
        &["analyze"],
        &["compile", "-o", &circuit],
    ];
    let runs = commands.map(|command| (command, program));
    for (command, input) in runs.into_iter().chain([(&["query"][..], "0.5::a. 0.5::b. c :- a. c :- b. query(c).")]) {
        let stats = &run(&[command, &["--stats", "--json"]].concat(), input).json()["stats"];
        assert!(stats["engine"].is_string() && stats["seconds"]["total"].is_number(), "{command:?}: {stats}");
        let finished = run(&[command, &["--stats"]].concat(), input);
        let engine = finished.err.lines().find_map(|line| line.strip_prefix("engine"));
        assert!(engine.is_some_and(|name| name.trim().len() > 1), "{finished:?}");
    }
    for command in ["decompose", "translate"] {
        assert!(run(&[command, "--stats"], FORMULA).err.contains("time: total"), "{command}");
    }
}
