//! `compile`, and its file in place of a program.

use std::fs;

use serde_json::json;

use crate::support::{Finished, Folder, count_as, finish, gzip, on_inputs, run};

/// Five answer sets: {a}, {b} at cost 1, {a, b}, {a, c} at cost 2, and {a, b, c} at cost 3.
const PRICED: &str = "{a; b}. {c} :- a. :- not a, not b. :~ a. [1,a] :~ b. [1,b] :~ c. [1,c]";

fn compile(options: &[&str], program: &str) -> String {
    run(&[&["compile"], options].concat(), program).result().to_owned()
}

fn ask(arguments: &[&str], circuit: impl AsRef<[u8]>) -> Finished {
    finish(count_as(arguments).env("COUNT_AS_GROUNDER", "/no/such/grounder"), circuit)
}

#[test]
fn a_circuit_of_all_answer_sets_answers_as_the_program_does() {
    let (folder, circuit) = (Folder::new(), compile(&["--opt-mode", "ignore"], PRICED));
    let weights = folder.file("weights.csv", "a,1/3\nc,2,5\n");
    let questions: [&[&str]; 7] = [
        &[],
        &["--opt-mode", "ignore", "--weights", &weights],
        &["--assume", "c"],
        &["--assume", "c", "--assume", "not a"],
        &["marginals", "--csv", "--weights", &weights, "--float"],
        &["costs", "--bound", "2"],
        &["sample", "--assume", "c", "--seed=1"],
    ];
    for question in questions {
        let (saved, fresh) = (ask(question, &circuit), run(question, PRICED));
        assert_eq!((saved.result(), &saved.err), (fresh.result(), &fresh.err));
        assert_eq!(saved.err.is_empty(), !question.contains(&"not a"), "only a contradiction is worth a warning");
    }
    assert_eq!(ask(&["enumerate", "-q"], gzip(circuit.as_bytes())).result().lines().count(), 5);
    assert_eq!(ask(&["--json"], &circuit).json()["algorithm"], "circuit");
}

#[test]
fn a_circuit_of_optima_says_what_it_cannot_answer() {
    let circuit = compile(&[], PRICED);
    assert_eq!(ask(&["--assume", "a"], &circuit).result(), "Optimum: 1 at priority 0\nOptimal answer sets: 1");
    assert_eq!(ask(&["enumerate", "-qn", "2"], &circuit).result().len(), 3);
    assert_eq!(ask(&["costs", "--csv", "--bound", "1"], &circuit).result(), "cost,count\n1,2");
    let refused: [&[&str]; 5] = [
        &["--opt-mode", "ignore"],
        &["--assume", "c"],
        &["costs"],
        &["costs", "--bound", "2"],
        &["compile", "--opt-mode", "ignore"],
    ];
    for question in refused {
        ask(question, &circuit).assert_fails(2, "compile the program with --opt-mode ignore");
    }
    let too_many = ask(&["enumerate", "-qn", "3"], &circuit);
    assert!(too_many.code == Some(2) && too_many.out.len() == 4 && too_many.err.contains("only the optimal"));
}

#[test]
fn what_needs_rules_is_refused() {
    let (folder, circuit) = (Folder::new(), compile(&[], "{a; b}."));
    let (other, parts) = (folder.file("other.lp", "c."), folder.0.join("parts"));
    let refused: [&[&str]; 4] =
        [&["analyze"], &["decompose"], &["translate"], &["split", "--parts", "2", "-o", parts.to_str().unwrap()]];
    for command in refused {
        ask(command, &circuit).assert_fails(2, "a saved circuit has none");
    }
    ask(&["--project"], &circuit).assert_fails(2, "compile the program with --project");
    ask(&["-", &other], &circuit).assert_fails(2, "cannot be combined");
}

#[test]
fn hidden_atoms_are_kept_on_request() {
    let program = "{a; h(1..3)}. #show a/0.";
    ask(&["--assume", "h(1)"], compile(&[], program)).assert_fails(2, "--keep");
    let circuit = compile(&["--keep", "h/1"], program);
    assert_eq!(ask(&["-q", "--assume", "h(1)"], &circuit).result(), "8");
    assert_eq!(ask(&["marginals", "--csv"], &circuit).result().lines().count(), 2);
    assert_eq!(ask(&["-q"], compile(&["--project"], program)).result(), "2");
    run(&["compile", "--keep", "g/1"], program).assert_fails(2, "no atom of the predicate `g/1`");
}

#[test]
fn a_formula_keeps_its_weights_names_projection_and_multiplier() {
    let formulas = [
        "c 1 rain\nc t wmc\np cnf 3 1\nc p weight 1 0.3 0\nc p weight -1 0.7 0\n1 2 0\n",
        "c p show 1 3 0\np cnf 4 1\n1 2 0\n",
        "c ind 1 3 0\np cnf 4 1\n1 2 0\n",
        "p cnf 2 1\nc MUST MULTIPLY BY 6\n1 2 0\n",
        "p cnf 2 2\n1 0\n-1 0\n",
    ];
    let questions: [&[&str]; 4] = [&[], &["--assume", "-1"], &["marginals", "--names"], &["enumerate", "-q"]];
    let sorted = |finished: Finished| {
        let mut lines: Vec<String> = finished.result().lines().map(String::from).collect();
        lines.sort();
        lines
    };
    for formula in formulas {
        let circuit = compile(&[], formula);
        for question in questions {
            assert_eq!(sorted(ask(question, &circuit)), sorted(run(question, formula)), "{question:?}: {formula}");
        }
    }
    ask(&["--assume", "2"], compile(&[], formulas[1])).assert_fails(2, "not projected on");
}

#[test]
fn a_file_is_replaced_whole_or_not_at_all() {
    let folder = Folder::new();
    let (path, program) = (folder.file("saved.circuit", ""), folder.file("program.lp", "{a}."));
    let written = run(&["compile", "--json", "-o", &path], PRICED).json();
    assert_eq!((&written["status"], &written["optima"]), (&json!("compiled"), &json!(true)));
    run(&["compile", "-o", &path], "a :- ,.").assert_fails(65, "syntax error");
    run(&["compile", "-o", &path, "--time-limit", "0.2"], "n(0). n(X+1) :- n(X).").assert_fails(75, "time limit");
    assert_eq!(ask(&["-q", &path], "").result(), "2");
    run(&["compile", "-o", &path], "{a; b; c}.").result();
    assert_eq!(ask(&["-q", &path], "").result(), "8");
    run(&["compile", "-o", &program], "a.").assert_fails(2, "holds something else");
    run(&["compile", "-o", &format!("{path}.none/file")], "a.").assert_fails(74, "cannot write");
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 2);

    let text = fs::read_to_string(&path).unwrap();
    ask(&[], &text[..text.len() - 30]).assert_fails(65, "cut short");
    ask(&[], text.replace("\"a\"", "\"d\"")).assert_fails(65, "checksum does not match");
}

/// `compile` wrote these files, and they must never be written again: users have others like them.
#[test]
fn files_of_version_1_still_open() {
    // The dominating sets of `examples/us-states.csv`, of which only the smallest are kept.
    let smallest = "Optimum: 11 at priority 0\nOptimal answer sets: 192";
    assert_eq!(on_inputs("version-1-optima.circuit").result(), smallest);
    assert_eq!(on_inputs(r#"-q version-1-optima.circuit --assume pick("Arkansas")"#).result(), "160");
    // The clause 1 2, projected on 1 and 3, where `rain` is 1 and has the probability 0.3.
    assert_eq!(on_inputs("-q version-1-formula.circuit").result(), "2");
    assert_eq!(on_inputs("-q version-1-formula.circuit --assume rain").result(), "3/5");
}

#[test]
fn the_least_probabilities_are_read_again() {
    let program = "P::a :- P is exp(-45000). 0.5::b. evidence(a).";
    assert_eq!(ask(&["-q"], compile(&["--problog"], program)).result(), run(&["-q", "--problog"], program).result());
}

#[test]
fn rounded_probabilities_give_no_exact_number() {
    let (program, evidence) = ("P::a :- P is exp(-1). evidence(a).", "0.367879441171442");
    let bars = run(&["costs", "--json", "--problog"], program).json();
    assert_eq!((&bars["exact"], &bars["histogram"][0]["count"]), (&json!(false), &json!(evidence)));
    let circuit = count_as::Input::new().text(compile(&["--problog"], program)).load().unwrap();
    let count = count_as::Counter::new().prepare(&circuit).unwrap().count(&[]).unwrap();
    assert_eq!(count.value().to_string(), evidence);
}
