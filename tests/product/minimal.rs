//! `--minimal` and `--maximal`, and clingo's way to ask for them.

use std::collections::BTreeSet;

use crate::support::{Folder, run};

/// The vertex covers of a path.
const SPARES: &str = "#const n = 6. { spare(1..n) }. :- not spare(I), not spare(I+1), I = 1..n-1.";
const DOM_REC: [&str; 3] = ["-q", "--heuristic=Domain", "--enum-mode=domRec"];

/// The edges of a ladder with ten rungs, and who can be reached from one corner.
const LADDER: &str = "e((1,I),(2,I)) :- I = 1..10. e((S,I),(S,I+1)) :- S = 1..2, I = 1..9.
    { up(U,V) } :- e(U,V). at((1,1)). at(V) :- at(U), up(U,V). at(U) :- at(V), up(U,V). #show up/2.";

#[test]
fn each_method_gives_the_known_numbers() {
    let (paths, cuts) = (format!("{LADDER} :- not at((2,10))."), format!("{LADDER} :- at((2,10))."));
    let methods = ["circumscription", "minimal_filter", "minimal_search"];
    for method in methods {
        let others: Vec<_> = methods.iter().map(|name| format!("--set={name}={}", *name == method)).collect();
        let count = |options: &str, program: &str| {
            let words: Vec<&str> = options.split(' ').chain(others.iter().map(String::as_str)).collect();
            run(&words, program).result().to_owned()
        };
        // Padovan's numbers; a path picks an odd number of rungs; and a cut crosses each side once.
        assert_eq!(count("-q --minimal -cn=20", SPARES), "265", "{method}");
        assert_eq!(count("-q --minimal", &paths), "512", "{method}");
        assert_eq!(count("-q --maximal", &cuts), "100", "{method}");
    }
}

#[test]
fn a_long_listing_has_each_set_once() {
    let listed = run(&["enumerate", "-q", "-n0", "--minimal", "-cn=30"], SPARES);
    let lines = listed.result().lines();
    assert_eq!((lines.clone().count(), lines.collect::<BTreeSet<_>>().len()), (4410, 4410));
}

#[test]
fn assumptions_and_costs_pick_among_the_minimal_sets() {
    let program = "{ a; b; c; h }. :- not a, not b. :- not a, not c. :- a, h. #show a/0. #show b/0. #show c/0.";
    run(&["-q", "--minimal", "--assume", "a", "--assume", "b"], program).assert_silent("0");
    run(&["enumerate", "-q", "--minimal", "--assume", "h"], program).assert_silent("b c");
    let priced = format!("{program} :~ not h. [5] :~ not b. [1] :~ not a. [2]");
    run(&["--minimal"], &priced).assert_silent("Optimum: 2 at priority 0\nOptimal subset-minimal answer sets: 1");
    run(&["costs", "--csv", "--minimal"], &priced).assert_silent("cost,count\n2,1\n6,1");
}

#[test]
fn formulas_and_circuits() {
    run(&["-q", "--maximal"], "p cnf 3 2\n-1 -2 0\n-2 -3 0\n").assert_silent("2");
    run(&["-q", "--minimal"], "p cnf 3 2\nc p show 1 2 0\n1 3 0\n2 -3 0\n").assert_silent("2");
    let folder = Folder::new();
    let circuit = folder.file("spares.circuit", "");
    run(&["compile", "--minimal", "-o", &circuit], SPARES).result();
    run(&["-q", &circuit, "--assume", "spare(1)"], "").assert_silent("2");
    run(&[&circuit, "--maximal"], "").assert_fails(2, "compile the program with --minimal");
}

#[test]
fn dom_rec_is_what_clingo_lists_or_is_refused() {
    let with = |modifier: &str, program: &str| run(&[&DOM_REC[..], &[modifier]].concat(), program);
    with("--dom-mod=5,16", SPARES).assert_silent("5");
    with("--dom-mod=true,show", SPARES).assert_silent("1");
    with("--dom-mod=false,opt", SPARES).assert_fails(2, "--minimal");
    for addition in ["#heuristic spare(1). [1,true]", ":~ spare(1). [1]", "#project spare(1).", "{ _a }."] {
        with("--dom-mod=false,show", &format!("{SPARES} {addition}")).assert_fails(2, "pass --minimal");
    }
    run(&DOM_REC, SPARES).assert_fails(2, "--minimal");
}

#[test]
fn an_estimate_is_exact_where_minimality_cannot_be_stated_as_rules() {
    let estimate = run(&["estimate", "--json", "--minimal"], format!("{LADDER} :- not at((2,10)).")).json();
    assert_eq!(estimate["count"], "512");
}

#[test]
fn no_command_drops_the_option() {
    run(&["query", "--minimal"], "0.5::a. query(a).").assert_fails(2, "--minimal");
    run(&["translate", "--minimal"], SPARES).assert_fails(65, "--minimal");
    run(&["analyze", "--minimal"], format!("{LADDER} :- not at((2,10)).")).assert_fails(2, "positive cycles");
}
