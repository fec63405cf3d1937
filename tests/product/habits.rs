//! What a user of clingo expects of the command line.

use crate::support::{Folder, on_inputs, run};

#[test]
fn options_of_clingo_do_what_is_meant() {
    for habit in ["0", "-n 0", "-n0", "--models=0", "-W none", "--warn=all", "--outf=0", "-e bt", "--opt-mode=optN 0"] {
        on_inputs(&format!("habits.lp {habit}")).assert_silent("Optimum: 1 at priority 0\nOptimal answer sets: 2");
    }
    assert_eq!(on_inputs("habits.lp --outf=2 -q").json()["count"], "2");
    assert_eq!(on_inputs("marginals habits.lp --enum-mode=cautious --outf=2").json()["marginals"][0]["cautious"], true);
    assert_eq!(
        ["3", "0", "--number=2"].map(|n| on_inputs(&format!("enumerate -q habits.lp {n}")).result().lines().count()),
        [3, 6, 2]
    );
    run(&["-q", "-Wnone", "0"], "{a}. b :- c.").assert_silent("2");
}

#[test]
fn other_options_of_clingo_get_our_way() {
    let cases = [
        ("--enum-mode=brave", "count-as marginals"),
        ("--enum-mode=cautious", "count-as marginals"),
        ("--enum-mode=domRec", "subset-minimal"),
        ("5", "count-as enumerate -n 5"),
        ("-n 1", "count-as enumerate -n 1"),
        ("--outf=1", "--json"),
        ("--opt-mode=enum,5", "count-as costs --bound"),
        ("--quiet=2", "-q alone"),
        ("--parallel-mode=4", "--threads"),
        ("--configuration=crafty", "--algorithm"),
    ];
    cases.iter().for_each(|(habit, way)| on_inputs(&format!("habits.lp {habit}")).assert_fails(2, way));
    on_inputs("sample habits.lp -n 0").assert_fails(2, "enumerate -n 0");
}

#[test]
fn every_command_assumes_a_hidden_atom_and_keeps_it_hidden() {
    let with = |command: &str| on_inputs(&format!("{command} hidden-atom.lp --assume draught"));
    with("count -q").assert_silent("2");
    assert_eq!(with("count -q --project").result(), "2");
    assert_eq!(with("costs --json").json()["histogram"][0]["count"], "2");
    assert_eq!(with("marginals --json").json()["marginals"].as_array().unwrap().len(), 3);
    assert_eq!(with("sample -q --assume open(3)").result(), "open(1) open(2) open(3)");
    assert_eq!(with("enumerate -q").result().lines().count(), 2);
    assert_eq!(with("analyze --json").json()["program"]["simplified_size"]["atoms"], 1);
    assert_eq!(with("decompose --json").json()["vertices"], serde_json::json!(["open(3)"]));
    assert_eq!(run(&["-q"], with("translate").result()).result(), "2");
    let folder = Folder::new();
    let parts = folder.0.to_str().unwrap();
    run(&["split", "--parts=1", "-o", parts, "--assume=draught", "tests/inputs/hidden-atom.lp"], "").result();
    assert_eq!(run(&["-q", &format!("{parts}/1.part")], "").result(), "2");
}

#[test]
fn hidden_atoms_of_any_form() {
    let program = r#"{ a; b }. -q(1,"x, y") :- a. f(1). g(2) :- not b. #show. #show t : a."#;
    let count = |literal| run(&["-q", "--assume", literal], program).result().to_owned();
    assert_eq!(["-q(1, \"x, y\")", "not g(2)", "f(1)", "not f(1)", "t"].map(count), ["2", "2", "4", "0", "2"]);
    run(&["--assume=g(3)"], program).assert_fails(2, "the closest names are `g(2)`");
    run(&["--assume=a. :- b"], program).assert_fails(2, "shows no atom");
    let folder = Folder::new();
    assert_eq!(run(&["-q", "--weights", &folder.file("w.csv", "g/1,0.5\na,3,1\n")], program).result(), "4");
    let partly_shown = "{ p(1..2) }. #show. #show p(1) : p(1).";
    assert_eq!(run(&["-q", "--weights", &folder.file("w.csv", "p/1,0.5\n")], partly_shown).result(), "1");
}

#[test]
fn show_statements_change_no_weight_and_no_assumption() {
    let folder = Folder::new();
    let (all, one) = (folder.file("all.csv", "up/1,0.9\n"), folder.file("one.csv", "up(2),0.9\n"));
    let questions: [(&[&str], &str); 4] = [
        (&["--weights", &all], "99/100"),
        (&["--weights", &one], "19/10"),
        (&["--assume", "up(2)"], "2"),
        (&["--assume", "not up(2)"], "1"),
    ];
    let shows =
        ["", "#show. #show up(X) : up(X), X < 2.", "#show. #show up(X) : up(X), up(3-X).", "#show up(2;3) : up(1)."];
    for show in shows.into_iter().chain(["#show up/1. #show up(2).", "#show T : T = up(2), up(1)."]) {
        let program = format!("1 {{ up(1..2) }}. {show}");
        let circuit = (!show.contains('T')).then(|| run(&["compile"], &program).out);
        for (question, expected) in questions {
            for input in circuit.iter().chain([&program]) {
                assert_eq!(run(&[&["-q"], question].concat(), input).result(), expected, "{show} {question:?}");
            }
        }
    }
}

#[test]
fn a_tip_is_true_of_the_command_at_hand() {
    let cases = [
        ("translate --threads 2", "which is an option of: count", "takes a number"),
        ("analyze --project", "this command has no --project", "takes no value"),
        ("costs --verbose", "--json prints JSON", "-q"),
        ("split --parts 1000000", "65535", "tip:"),
        ("sample -n -1", "invalid value '-1'", "tip:"),
        ("count --threads -1", "invalid value '-1'", "tip:"),
        ("count --opt-mode=best", "possible values", "--bound"),
        ("count --stats=2", "--stats takes no value", "option of"),
        ("count -q1", "-q alone", "option of"),
        ("-V0", "no levels of verbosity", "option of"),
        ("-V", "no levels of verbosity", "option of"),
    ];
    for (line, said, unsaid) in cases {
        let finished = on_inputs(&format!("{line} habits.lp"));
        finished.assert_fails(2, said);
        assert!(!finished.err.contains(unsaid), "{finished:?}");
    }
    assert!(run(&["-V"], "").result().starts_with("count-as "));
}

#[test]
fn a_share_reads_as_zero_or_one_only_if_it_is() {
    assert!(on_inputs("marginals tiny-share.lp").result().contains("\n9.31e-10 "));
    let coins = "{ coin(1..n) }. win :- coin(I) : I = 1..n. lose :- not win. #show win/0. #show lose/0.";
    let table = run(&["marginals", "-c", "n=2000"], coins);
    assert!(table.result().contains("\n8.71e-603 ") && table.result().contains("\n>0.99999 "), "{table:?}");
    assert!(run(&["marginals", "--csv", "-c", "n=2000"], coins).result().contains("win,1,8.71e-603,"));
}

#[test]
fn a_constant_without_effect_is_refused() {
    let program = "#const days = 3. day(1..days). { open(D) } :- day(D). % size";
    for constant in ["day=5", "size=5", "Days=5"] {
        run(&["-c", constant], program).assert_fails(2, "the closest that `#const` defines are `days`");
    }
    run(&["-q", "-c", "days=5"], program).assert_silent("32");
    run(&["-q", "-c", "days=2*weeks", "-c", "weeks=2"], program).assert_silent("16");
    run(&["-c", "n=5"], "p cnf 1 0\n").assert_fails(2, "the input is ground already");
}
