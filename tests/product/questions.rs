//! The commands and options for the questions after "how many?".

use std::collections::BTreeSet;

use serde_json::json;

use crate::support::{Folder, run};

/// Five answer sets: {a}, {b} at cost 1, {a, b}, {a, c} at cost 2, and {a, b, c} at cost 3.
const PRICED: &str = "{a; b}. {c} :- a. :- not a, not b. :~ a. [1,a] :~ b. [1,b] :~ c. [1,c]";
const QUEENS: &str = "{q(R,1..8)} = 1 :- R = 1..8. :- q(R,C), q(S,D), R < S, |C-D| = (0; S-R).";

#[test]
fn assumptions_narrow_the_optimum() {
    assert_eq!(run(&["-q", "--assume", "not a"], PRICED).result(), "1");
    let json = run(&["--json", "--assume", "c", "--assume", "b"], PRICED).json();
    assert_eq!((&json["count"], &json["optimum"]), (&json!("1"), &json!([3])));
    assert_eq!(run(&["-q", "--assume", "-1"], "p cnf 2 1\n1 2 0\n").result(), "1");
    run(&["--assume", "pik(1)"], "{pick(1..9); other}.").assert_fails(2, "closest names are `pick(1)`");
}

#[test]
fn marginals_as_json_and_csv() {
    let json = run(&["marginals", "--json"], PRICED).json();
    let of = |atom: &str| json["marginals"].as_array().unwrap().iter().find(|row| row["atom"] == atom).unwrap();
    assert_eq!(of("a"), &json!({"atom": "a", "count": "1", "share": 0.5, "brave": true, "cautious": false}));
    assert_eq!(of("c"), &json!({"atom": "c", "count": "0", "share": 0.0, "brave": false, "cautious": false}));

    let csv = run(&["marginals", "--csv"], r#"p("x,y"). {-q}."#);
    let expected = ["atom,count,share,brave,cautious", r#""p(""x,y"")",2,1.0,true,true"#, "'-q,1,0.5,true,false"];
    assert_eq!(csv.result().lines().collect::<BTreeSet<_>>(), expected.into());
}

#[test]
fn samples_repeat_under_a_seed_on_any_number_of_threads() {
    let draw = |seed, threads| run(&["sample", "-qn", "300", "--seed", seed, "-t", threads], "{p(1..40)}.").out;
    let first = draw("1", "1");
    assert_eq!(first.lines().collect::<BTreeSet<_>>().len(), 300);
    assert_eq!(first, draw("1", "2"));
    assert_ne!(first, draw("2", "1"));
    assert_eq!(run(&["sample"], "a. :~ a. [4]").result(), "Answer: 1\na\nOptimization: 4\nSATISFIABLE");
    assert_eq!(run(&["sample"], ":- not a.").result(), "UNSATISFIABLE");
}

#[test]
fn samples_differ_between_runs_and_report_their_seed() {
    const COINS: &str = "{p(1..80)}.";
    let [first, second] = [(); 2].map(|()| run(&["sample", "-q"], COINS));
    assert_ne!(first.result(), second.result());
    let seed = first.err.trim().strip_prefix("seed: ").unwrap();
    run(&["sample", "-q", "--seed", seed], COINS).assert_silent(first.result());
    let json = run(&["sample", "--json"], COINS).json();
    assert_eq!(run(&["sample", "--json", "--seed", &json["seed"].to_string()], COINS).json(), json);

    let formula = count_as::Input::new().text("p cnf 80 0\n").load().unwrap();
    let draw = |counter: count_as::Counter| {
        let mut drawn = String::new();
        let seed = counter.sample(&formula, 1, |set| {
            drawn = set.to_string();
            std::ops::ControlFlow::Continue(())
        });
        (seed.unwrap(), drawn)
    };
    let first = draw(count_as::Counter::new());
    assert_ne!(draw(count_as::Counter::new()).1, first.1);
    assert_eq!(draw(count_as::Counter::new().seed(first.0)), first);
}

#[test]
fn a_list_that_is_cut_short_says_so() {
    assert!(run(&["enumerate"], "{a(1..5)}.").result().ends_with("Models: 10+ (there may be more; -n 0 lists all)"));
    assert!(run(&["enumerate"], "{a(1..3)}.").result().ends_with("SATISFIABLE"));
    assert!(run(&["enumerate", "-q"], "{a(1..5)}.").err.contains("there may be more"));
    let is_complete = |number| run(&["enumerate", "--json", "-n", number], "{a; b}.").json()["complete"].clone();
    assert_eq!(["3", "5", "0"].map(is_complete), [false, true, true]);
}

#[test]
fn the_cheapest_are_listed_first() {
    let costs = |number| {
        let json = run(&["enumerate", "--json", "-n", number], PRICED).json();
        json["answer_sets"].as_array().unwrap().iter().map(|set| set["costs"][0].as_i64().unwrap()).collect::<Vec<_>>()
    };
    assert_eq!(costs("0"), [1, 1, 2, 2, 3]);
    assert_eq!(costs("3"), [1, 1, 2]);
}

#[test]
fn costs_up_to_a_bound() {
    assert_eq!(run(&["costs", "--csv"], PRICED).result(), "cost,count\n1,2\n2,2\n3,1");
    let json = run(&["costs", "--json", "--bound", "1"], PRICED).json();
    assert_eq!(json["histogram"], json!([{"costs": [1], "count": "2"}]));
    run(&["costs", "--bound", "1,2"], PRICED).assert_fails(2, "priorities");
}

#[test]
fn projection_in_programs_and_formulas() {
    assert_eq!(run(&["--project"], "{a; b; c}. #show a/0.").result(), "Projected answer sets: 2");
    assert_eq!(run(&["-q"], "c p show 1 0\np cnf 3 1\n1 2 0\n").result(), "2");
}

#[test]
fn weights_are_exact_unless_floating_point_is_asked_for() {
    let folder = Folder::new();
    let weights = folder.file("weights.csv", "atom,weight\na,1/3\nb,0.5\n");
    let weigh = |option| run(&["--json", "--weights", &weights, option], "{a; b}. :- a, b.").json();
    let (exact, rounded) = (weigh("-"), weigh("--float"));
    assert_eq!((&exact["count"], &exact["exact"], &rounded["exact"]), (&json!("5/6"), &json!(true), &json!(false)));
    assert!((rounded["count"].as_str().unwrap().parse::<f64>().unwrap() - 5.0 / 6.0).abs() < 1e-14);
    run(&["--weights", &folder.file("bad.csv", "a,0.5\nb,half\n")], "{a; b}.").assert_fails(65, "bad.csv:2");
}

#[test]
fn questions_work_on_high_width() {
    let json = run(&["marginals", "--json"], QUEENS).json();
    let corner = json["marginals"].as_array().unwrap().iter().find(|row| row["atom"] == "q(1,1)").unwrap();
    assert_eq!((&json["count"], &corner["count"]), (&json!("92"), &json!("4")));
    assert_eq!(run(&["enumerate", "-qn", "0"], QUEENS).result().lines().collect::<BTreeSet<_>>().len(), 92);
    assert!(run(&["sample", "-qn", "5"], QUEENS).result().lines().all(|line| line.split(' ').count() == 8));
}

#[test]
fn assumptions_that_contradict_each_other_are_named() {
    let (row, folder) = ("{ on(1..9) }. :- on(I), on(I+1).", Folder::new());
    let circuit = folder.file("row.circuit", "");
    run(&["compile", "-o", &circuit], row).result();
    for (input, text) in [("-", row), (&circuit, "")] {
        for command in ["count", "marginals", "sample", "enumerate", "costs"] {
            let words = [command, input, "--assume=on(1)", "--assume=on(4)", "--assume=on(8)", "--assume=on(5)"];
            assert!(run(&words, text).err.contains("assumptions `on(4)` and `on(5)` contradict"), "{words:?}");
        }
    }
    run(&["-q", "--assume=a", "--assume=not a"], "{ a }.").assert_warns("0", "`a` and `not a` contradict");
    run(&["-q", "--assume=a", "--assume=not b"], "{ a }. b.").assert_warns("0", "meets the assumption `not b`");
    run(&["-q", "--assume=a", "--assume=b"], "{ a; b }. c :- not c.").assert_silent("0");
}
