//! Programs and graphs whose counts are known from elsewhere.

use std::collections::BTreeSet;
use std::fs;

use num_bigint::BigUint;

use crate::support::{ROOT, run};

/// `answers.tsv` has the answers of clingo 5.8, or of a formula where they are too many to list. `mod:R` stands for a
/// count that leaves R when divided by 2^61 - 1.
fn check_programs(algorithm: &str, wanted: impl Fn(&str) -> bool) {
    let answers = fs::read_to_string(format!("{ROOT}/tests/programs/answers.tsv")).unwrap();
    for row in answers.lines().skip(1).filter(|row| wanted(row)) {
        let [file, option, optimum, count] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let path = format!("tests/programs/{file}");
        let arguments = ["--json", "--time-limit=60", "--algorithm", algorithm, &path, option];
        let finished = run(&arguments[..arguments.len() - usize::from(option == "-")], "");
        if count == "refused" {
            finished.assert_fails(65, file);
            continue;
        }
        assert_eq!(finished.code, Some(0), "{file}: {finished:?}");
        let json = finished.json();
        let found: BigUint = json["count"].as_str().unwrap().parse().unwrap();
        let found =
            if count.starts_with("mod:") { format!("mod:{}", found % ((1u64 << 61) - 1)) } else { found.to_string() };
        let optimum = if optimum == "-" { "null".to_owned() } else { format!("[{optimum}]") };
        assert_eq!((json["optimum"].to_string(), found.as_str()), (optimum, count), "{file}");
    }
}

#[test]
fn traps_in_the_language_and_the_formats() {
    check_programs("auto", |_| true);
}

/// Example 1 of Fichte, Hecher, Morak and Woltran, "Answer Set Solving with Bounded Treewidth Revisited".
#[test]
fn the_papers_example_under_every_algorithm() {
    for algorithm in ["prim", "inc", "cdnl"] {
        check_programs(algorithm, |row| row.starts_with("paper-example"));
    }
}

/// The figures are Knuth's.
#[test]
fn independent_sets_of_the_us_states() {
    let count = |problem| run(&["-q", "--problem", problem, "examples/us-states.csv"], "").result().to_owned();
    assert_eq!(count("independent-set"), "211954906");
    assert_eq!(count("maximal-independent-set"), "266137");
    // The minimal vertex covers are the complements of the maximal independent sets.
    assert_eq!(count("minimal-vertex-cover"), "266137");
}

/// OEIS A001187, A003024 and A000110.
#[test]
fn labelled_graphs_of_any_width() {
    let count = |program: &str| run(&["-q", "--time-limit=300"], program).result().to_owned();
    let reach = "r(1). r(Y) :- r(X), e(X,Y). r(X) :- r(Y), e(X,Y). :- X = 1..15, not r(X).";
    assert_eq!(count(&format!("{{ e(X,X+1..15) }} :- X = 1..15. {reach}")), "40527680937730480234609755344896");
    let acyclic = "p(X,Y) :- e(X,Y). p(X,Z) :- p(X,Y), e(Y,Z). :- p(X,X).";
    assert_eq!(count(&format!("{{ e(1..7,1..7) }}. {acyclic}")), "1138779265");
    let transitive = "e(Y,X) :- e(X,Y). :- e(X,Y), e(Y,Z), X != Z, not e(X,Z).";
    assert_eq!(count(&format!("{{ e(X,X+1..13) }} :- X = 1..13. {transitive}")), "27644437");
}

#[test]
fn analyze_names_the_objects_that_are_alike() {
    let vans = "van((a;b;c),4). van((d;e;f;g),6). { in(P,V) : van(V,_) } = 1 :- P = 1..7.
        :- van(V,C), C+1 { in(P,V) }. :- in(4,g). #minimize { 1 : in(7,V), van(V,4) }.";
    let json = run(&["analyze", "--json"], vans).json();
    let kinds = json["program"]["interchangeable"].as_array().unwrap().iter();
    let kinds: BTreeSet<_> =
        kinds.map(|kind| format!("{}{}", kind["places"], kind["terms"]).replace('"', "")).collect();
    assert!(kinds.iter().eq(["[in(X,_)][1,2,3,5,6]", "[in(_,X)][a,b,c]", "[in(_,X)][d,e,f]"]), "{kinds:?}");
}

/// Two tables of guests, which are counted apart. Nobody takes their own hat, so each other hat is as likely.
#[test]
fn marginals_and_samples_of_derangements() {
    let program = "{ hat(T,G,1..20) } = 1 :- G = 1..20, T = (a;b). { hat(T,1..20,H) } = 1 :- H = 1..20, T = (a;b).
        :- hat(_,G,G). { rain }.";
    let marginals = run(&["marginals", "--csv", "--time-limit=300"], program).out;
    let all = BigUint::from(895_014_631_192_902_121u64).pow(2) * 2u8;
    let with = |share: u8| marginals.lines().filter(|line| line.contains(&(&all / share).to_string())).count();
    assert_eq!((with(19), with(2)), (2 * 20 * 19, 1), "{marginals}");
    let samples = run(&["sample", "-q", "-n", "400", "--seed=1", "--time-limit=300"], program).out;
    let hats: BTreeSet<&str> = samples.split_whitespace().filter(|atom| atom.starts_with("hat")).collect();
    assert_eq!((hats.len(), samples.matches("hat").count()), (2 * 20 * 19, 400 * 40));
}

#[test]
fn every_built_in_problem_on_a_cycle_of_five() {
    let expected = [
        ("colouring", "null 30"),
        ("dominating-set", "[2] 5"),
        ("independent-set", "null 11"),
        ("matching", "null 11"),
        ("maximal-independent-set", "null 5"),
        ("minimal-vertex-cover", "null 5"),
        ("reliability", "null 6"),
        ("steiner-saturation", "[4] 5"),
        ("steiner-tree", "[4] 5"),
        ("three-colouring", "[1] 10"),
        ("two-colouring", "[3] 5"),
        ("vertex-cover", "[3] 5"),
    ];
    assert!(count_as::Input::problems().map(|problem| problem.0).eq(expected.map(|problem| problem.0)));
    assert_eq!(fs::read_dir(format!("{ROOT}/encodings")).unwrap().count(), expected.len());
    for (problem, answer) in expected {
        let json = run(&["--json", "--problem", problem], "p tw 5 5\n1 2\n2 3\n3 4\n4 5\n5 1\n").json();
        assert_eq!(format!("{} {}", json["optimum"], json["count"].as_str().unwrap()), answer, "{problem}");
    }
}
