//! `count-as analyze`, as text and as JSON.

use serde_json::{Value, json};

use crate::support::{Folder, run};

const STATES: &str = "examples/us-states.csv";

/// Independent sets on a narrow band, and a rule that ties its first vertices together at random.
const BAND: &str = "vertex(1..300). edge(V,V+1) :- vertex(V), vertex(V+1). edge(V,V+2) :- vertex(V), vertex(V+2).
{ in(V) } :- vertex(V).
:- edge(U,V), in(U), in(V).
";
const TANGLE: &str = r":- in(U), in(V), U < V, V <= 60, (31*U*V+U) \ 101 < 12.";

/// Pseudo-random constraints on three atoms each, which leave a wide graph with no structure.
const SCATTERED: &str = r"{ a(0..n-1) }.
seed(0,1). seed(I+1,(S*75+74)\65537) :- seed(I,S), I < 13*n.
term(I/3,S\n,S/n\2) :- seed(I,S), I/3 < 42*n/10.
:- term(C,_,_), a(X) : term(C,X,1); not a(X) : term(C,X,0).";

fn analyze(options: &[&str], input: &str) -> Value {
    run(&[&["analyze", "--json"], options].concat(), input).json()
}

fn profile(options: &[&str], input: &str) -> Value {
    analyze(options, input)["program"].take()
}

#[test]
fn the_class_comes_with_the_atoms_that_decide_it() {
    let cases = [
        ("{a}. b :- not a. :- a, b.", "tight", true, "cyclic", json!([])),
        ("{c}. a :- c. a :- b. b :- a. #show c/0.", "normal", true, "cyclic", json!(["a", "b"])),
        ("x :- not y. y :- not x. z :- not x.", "tight", false, "unstratified", json!(["x", "y"])),
        ("a | c. a :- b. b :- a.", "head_cycle_free", false, "disjunctive", json!(["a", "c"])),
        ("a | b | c. a :- b. b :- a.", "head_cycles", false, "head_cyclic", json!(["a", "b"])),
        // Example 1 of the paper on stratified programs with choices and constraints.
        ("c :- a. b :- not a. {a} :- not d. :- not a.", "tight", true, "unstratified", json!([])),
    ];
    for (program, class, stratified, kind, atoms) in cases {
        let found = profile(&[], program);
        let mut examples = found[kind]["examples"].as_array().unwrap().clone();
        examples.sort_by_key(Value::to_string);
        assert_eq!((&found["class"], &found["stratified"]), (&json!(class), &json!(stratified)), "{program}");
        assert_eq!(Value::from(examples), atoms, "{program}");
    }
}

#[test]
fn the_rule_that_causes_the_width_comes_first() {
    let found = profile(&[], &format!("{BAND}{TANGLE}"));
    assert!(found["widths"]["used"].as_u64().unwrap() > 12, "{found}");
    assert_eq!(found["predicates"][0]["text"], "in/1");
    let first = &found["rules"][0];
    assert_eq!((&first["text"], &first["file"], &first["line"]), (&json!(TANGLE), &json!("<stdin>"), &json!(4)));
    assert_eq!(first["width_without"], profile(&[], BAND)["widths"]["used"]);
    let pairs = (1..=60).flat_map(|v| (1..v).filter(move |u| (31 * u * v + u) % 101 < 12));
    assert_eq!(first["instances"], pairs.count());
}

#[test]
fn every_kind_of_statement_is_found_also_in_an_included_file() {
    let pair = r"U < V, V <= 60, (31*U*V+U) \ 101 < 12";
    let statements = [
        format!(":~ in(U), in(V), {pair}. [1,U,V]"),
        format!("#minimize {{ 1; 1,U,V : in(U), in(V), {pair} }}."),
        format!("on(U) | on(V) :- vertex(U), vertex(V), {pair}."),
        format!("{{ in(U); in(V) }} 1 :-\n  vertex(U), vertex(V), {pair}."),
        format!(":- vertex(V), in(V), 2 #count {{ U : in(U), {pair} }}."),
        format!("near(V) :- in(U), vertex(V), {pair}."),
    ];
    for statement in statements {
        let folder = Folder::new();
        let included = folder.file("more.lp", format!("% é\n{statement}\nnear(1). :- near(V), in(V)."));
        let main = folder.file("main.lp", format!("#include \"more.lp\". #show.\n{BAND}"));
        let found = profile(&[&main], "");
        let cause = found["rules"].as_array().unwrap().iter().find(|rule| rule["text"] == statement);
        let cause = cause.unwrap_or_else(|| panic!("{statement}: {found}"));
        assert_eq!((&cause["file"], &cause["line"], &cause["width_without"]), (&json!(included), &json!(2), &json!(2)));
    }
}

#[test]
fn atoms_that_are_always_true_keep_their_names() {
    let found = profile(&["--problem=reliability", STATES], "");
    assert_eq!(
        (&found["predicates"][0]["text"], &found["predicates"][0]["width_without"]),
        (&json!("reached/1"), &json!(0))
    );
}

#[test]
fn ground_rules_are_grouped_by_their_shape() {
    let names: String = (1..=5).map(|atom| format!("4 4 p({atom}) 1 {atom}\n")).collect();
    let pairs = (1..=5).flat_map(|v| (1..v).map(move |u| format!("1 0 0 0 2 {u} -{v}\n")));
    let program = format!("asp 1 0 0\n1 1 5 1 2 3 4 5 0 0\n{}{names}0\n", pairs.collect::<String>());
    let found = analyze(&["--no-simplify"], &program);
    assert_eq!(found["termination"], Value::Null);
    assert_eq!(found["program"]["widths"]["primal"], 4);
    assert_eq!(found["program"]["size"], json!({"atoms": 5, "rules": 11, "literals": 25}));
    let rule = json!({"text": ":- p/1, not p/1.", "file": null, "line": null, "instances": 10, "width_without": 0});
    assert_eq!(found["program"]["rules"], json!([rule]));
    assert_eq!(profile(&[], "p cnf 3 1\n1 2 3 0\n")["rules"][0]["text"], "clauses of length 3");
}

#[test]
fn a_long_rule_widens_only_the_primal_graph() {
    let widths = |n: &str| profile(&["-c", n], "{ p(1..n) }. :- 3 { p(X) }.")["widths"].take();
    assert_eq!(widths("n=40"), json!({"used": 1, "primal": 39, "incidence": 1}));
    assert_eq!(widths("n=5000"), json!({"used": 1, "primal": null, "incidence": 1}));
}

#[test]
fn the_predicted_engine_is_the_one_that_counts() {
    // Preprocessing may make these narrow, and then either kind of engine can win.
    let wide = "--set=preprocessing=false";
    for size in ["n=120", "n=150"] {
        assert!(run(&["analyze", wide, "-c", size], SCATTERED).result().contains("search will be used\n"));
        assert_eq!(run(&["--json", wide, "-c", size, "--threads=2"], SCATTERED).json()["algorithm"], "cdnl");
    }
    let narrow = ["--problem=dominating-set", STATES];
    assert_eq!(profile(&narrow, "")["prediction"]["engine"], "tables");
    assert_eq!(run(&["--json", narrow[0], narrow[1]], "").json()["algorithm"], "mixed");
    assert_eq!(profile(&[wide, "-c", "n=150"], &format!("{SCATTERED}{BAND}"))["prediction"]["engine"], "hybrid");
    assert_eq!(profile(&["--algorithm=cdnl"], BAND)["prediction"]["engine"], "search");
}

#[test]
fn the_report_comes_in_pieces_and_a_stop_keeps_the_first() {
    let sources = count_as::Input::new().text("p cnf 3 2\n1 -2 0\n2 3 0\n").read().unwrap();
    let (said, control) = (std::sync::Mutex::new(String::new()), count_as::Control::new());
    let counter = count_as::Counter::new().control(&control);
    let report =
        counter.analyze_aloud(&sources, None, &|text| said.lock().unwrap().push_str(text)).unwrap().to_string();
    assert_eq!(std::mem::take(&mut *said.lock().unwrap()), report);
    let stop_at_width = |text: &str| {
        said.lock().unwrap().push_str(text);
        if text.starts_with("Width:") {
            control.cancel();
        }
    };
    assert!(counter.analyze_aloud(&sources, None, &stop_at_width).is_err());
    assert_eq!(*said.lock().unwrap(), report.split_once("Engine:").unwrap().0);
    assert_eq!(control.proven().width, Some(1));
}

#[test]
fn the_prediction_learns_from_the_trial() {
    let queens = "{ q(R,1..8) } = 1 :- R = 1..8. :- q(R,C), q(S,D), R < S, (C-D)*(S-R-|C-D|) = 0.";
    let found = profile(&[], queens);
    assert!(found["prediction"]["trial_seconds"].as_f64().is_some_and(|seconds| seconds > 0.0), "{found}");
    assert!(run(&["analyze"], queens).result().contains("Count it as it is"));
}

#[test]
fn the_largest_table_is_predicted_where_tables_are_full() {
    let grid = "{ p(1..9,1..30) }. :- p(X,Y), p(X+1,Y), p(X,Y+1), p(X+1,Y+1).";
    let predicted = profile(&["--algorithm=prim"], grid)["prediction"]["table_rows"].as_f64().unwrap();
    let stats = run(&["--json", "--stats", "--algorithm=prim"], grid).json();
    let measured = stats["stats"]["sizes"]["rows in the largest table"].as_f64().unwrap();
    assert!(measured > 200.0 && (0.5..=4.0).contains(&(predicted / measured)), "{predicted} for {measured}");
}

/// Stratified definitions follow from the choices, so they add nothing to count unless something reads them.
#[test]
fn stratified_definitions_cost_nothing() {
    let closure = "r(U,V) :- edge(U,V), in(U), V < 30. r(U,W) :- r(U,V), r(V,W). far(V) :- vertex(V), not r(1,V).";
    let (plain, extended) = (profile(&[], BAND), profile(&[], &format!("{BAND}{closure}")));
    assert_eq!(extended["stratified"], true);
    assert!(extended["size"]["rules"].as_u64() > plain["size"]["rules"].as_u64().map(|rules| rules + 3000));
    assert_eq!((&extended["simplified_size"], &extended["widths"]), (&plain["simplified_size"], &plain["widths"]));
}

#[test]
fn grounding_that_may_never_end_is_explained_and_not_waited_for() {
    let found = analyze(&["--patience=0.3"], "p(0).\np(X+1) :- p(X).");
    let finding = &found["termination"]["findings"][0];
    assert_eq!(
        (&finding["file"], &finding["line"], &finding["subject"]),
        (&json!("<stdin>"), &json!(2), &json!("p/1[1]"))
    );
    assert!(found["program"].is_null() && found["not_ground_because"].is_string(), "{found}");
    let text = run(&["analyze", "--patience=0.3"], "p(a).\np(f(X)) :- p(X).");
    assert!(text.result().contains("<stdin>:2: argument 1 of p/1 can grow for ever"), "{text:?}");

    // The check is only sufficient, and the patience applies only where it fails.
    assert_eq!(
        profile(&["--patience=0"], "p(1). p(2*X) :- p(X), X < 9. { q(X) } :- p(X).")["simplified_size"]["atoms"],
        5
    );
    assert!(run(&["analyze", "--patience=1ms"], "p(a). { q(f(X)) } :- p(X).").result().contains("ranks: q/1[1]=1"));
}

#[test]
fn bad_input_and_bad_output_fail() {
    let finished = run(&["analyze"], "q. p(X) :- not q(X).");
    assert!(
        finished.code == Some(65) && finished.out.contains("not safe") && finished.out.contains("<stdin>:1:"),
        "{finished:?}"
    );
    run(&["analyze"], "p(X :- .").assert_fails(65, "syntax error");
    run(&["analyze", STATES], "").assert_fails(2, "add an encoding");
    run(&["analyze", "--html=no/such/folder.html"], "").assert_fails(74, "cannot write no/such/folder.html");
    run(&["analyze", "--html=-", "--json"], "").assert_fails(2, "standard output");
}

#[test]
fn programs_with_nothing_to_count_have_a_report() {
    for program in ["%", "a.", "a. :- a.", "{a}.", "p cnf 0 0\n", "p cnf 1 2\n1 0\n-1 0\n"] {
        assert_eq!(profile(&[], program)["widths"], json!({"used": 0, "primal": 0, "incidence": 0}), "{program}");
    }
}

#[test]
fn no_safe_program_is_called_unsafe() {
    for file in ["safe-by-comparisons.lp", "shebang.lp"] {
        let termination = &crate::support::on_inputs(&format!("analyze --json {file}")).json()["termination"];
        assert_eq!((&termination["safe"], &termination["finite"]), (&json!(true), &json!(true)), "{file}");
    }
    // The check does not know the sign of a constant, but the grounder does.
    let termination = &run(&["analyze", "--json"], "#const k=2. { p(X) } :- 0 < k*X < 9.").json()["termination"];
    assert_eq!((&termination["safe"], &termination["findings"][0]["kind"]), (&json!(true), &json!("unchecked")));
    let unbounded = run(&["analyze"], "{ p(X,Y) } :- 0 < X, X+Y < 5.");
    assert!(unbounded.code == Some(65) && unbounded.out.contains("Give X its values"), "{unbounded:?}");
}

#[test]
fn the_report_ends_with_advice() {
    let advice = |program: &str| {
        run(&["analyze", "--patience=100ms"], program).result().split_once("\nAdvice:\n").unwrap().1.to_owned()
    };
    assert!(advice("{a}.").starts_with("  - Count it as it is"));
    assert!(advice("p(0).\np(f(X)) :- p(X).").contains("Bound p/1[1] in the rule at <stdin>:2"));
    let closure = advice("n(1..16). { p(X,Y) } :- n(X), n(Y), |X-Y| < 3.\np(X,Z) :- p(X,Y), p(Y,Z).\n:- not p(1,16).");
    assert!(closure.contains("at <stdin>:2") && closure.contains("It recurses twice"), "{closure}");
}
