//! Edge weights with decimals give costs in the same units, wherever costs are shown, saved or passed.

use std::fs;

use count_as::{Counter, Input};
use serde_json::json;

use crate::support::{Folder, run};

/// The sets of edges that connect all three cost 2.75, 3.25, 3.5 and 4.75.
const FARM: &str = "from,to,km\nmill,pond,1.5\npond,barn,1.25\nmill,barn,2\n";
const OPTIMUM: &str = "Optimum: 2.75 at priority 0\nOptimal answer sets: 1";

#[test]
fn in_every_question_on_the_program_and_on_its_circuit() {
    let circuit = run(&["compile", "-p", "steiner-tree", "--opt-mode=ignore"], FARM).out;
    for (problem, input) in [(&["-p", "steiner-tree"][..], FARM), (&[], &circuit)] {
        let ask = |question: &[&str]| run(&[question, problem].concat(), input);
        ask(&[]).assert_silent(OPTIMUM);
        assert!(ask(&["marginals"]).result().starts_with(OPTIMUM));
        assert_eq!(ask(&["--json"]).json()["optimum"], json!([2.75]));
        assert!(ask(&["sample"]).result().contains("Optimization: 2.75\n"));
        assert_eq!(ask(&["enumerate", "--json"]).json()["answer_sets"][2]["costs"], json!([3.5]));
        assert_eq!(ask(&["costs", "--json"]).json()["histogram"][3], json!({"costs": [4.75], "count": "1"}));
        assert_eq!(ask(&["costs", "--csv", "--bound=3.499"]).result(), "cost,count\n2.75,1\n3.25,1");
        assert_eq!(ask(&["costs", "--bound=10"]).result().lines().count(), 5);
    }
}

#[test]
fn through_a_split() {
    let folder = Folder::new();
    let path = folder.0.to_str().unwrap();
    run(&["split", "--parts=2", "-o", path, "-p", "steiner-tree"], FARM).result();
    run(&["split", "--parts=2", &format!("{path}/1.part")], "").result();
    for name in ["1.1", "1.2", "2"] {
        fs::write(format!("{path}/{name}.json"), run(&["--json", &format!("{path}/{name}.part")], "").out).unwrap();
    }
    run(&["merge", path], "").assert_silent(OPTIMUM);
}

#[test]
fn beside_other_costs_or_not_at_all() {
    let folder = Folder::new();
    let with = |more| run(&["--json", "-p", "steiner-tree", "-", &folder.file("more.lp", more)], FARM);
    assert_eq!(with(":~ use(U,V). [1@1,U,V]").json()["optimum"], json!([2, 2.75]));
    for more in
        [":~ use(U,V). [1,U,V,x]", ":- #sum { C,U,V : use(U,V), edge_cost(U,V,C) } > 3.", "edge(\"mill\",\"mill\")."]
    {
        with(more).assert_fails(65, "give the weights in a unit that makes them whole");
    }
}

#[test]
fn in_the_library_only_for_a_caller_who_asks_for_the_units() {
    let input = Input::new().grounder(crate::support::python()).problem("steiner-tree").text(FARM);
    assert!(input.clone().load().unwrap_err().to_string().contains("Input::decimal_costs"));
    let program = input.decimal_costs(true).load().unwrap();
    let count = Counter::new().count(&program).unwrap();
    assert_eq!(program.cost_units().costs(count.optimum().unwrap())[0].to_string(), "2.75");
}
