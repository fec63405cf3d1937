//! Bayesian networks in BIF, probabilistic programs in every command, and the further questions of `query`.

use serde_json::json;

use crate::probabilities::fractions;
use crate::support::{Finished, Folder, gzip, run};

const VARIABLES: &str = "network garden { }
variable rain { type discrete [ 2 ] { yes, no }; }
variable hose { type discrete [ 3 ] { off, <5_min, 5+ }; }
variable wet { type discrete [ 2 ] { yes, no }; }
";

const TABLES: &str = "probability ( rain ) { table 0.2, 0.8; }
probability ( hose | rain ) { (yes) 1.0, 0.0, 0.0; (no) 0.5, 0.3, 0.2; }
probability ( wet | rain, hose ) {
  (yes, off) 0.9, 0.1; (yes, <5_min) 0.9, 0.1; (yes, 5+) 0.9, 0.1;
  (no, off) 0.0, 1.0; (no, <5_min) 0.5, 0.5; (no, 5+) 0.75, 0.25;
}
";

fn garden() -> String {
    [VARIABLES, TABLES].concat()
}

/// As in `a=0.5 b=1`, from the table for people.
fn decimals(finished: &Finished) -> String {
    let rows = finished.result().lines().take_while(|line| !line.is_empty());
    rows.map(|line| line.split_once("  ").map(|(atom, rest)| format!("{atom}:{}", rest.trim())).unwrap())
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn every_engine_answers_a_network() {
    let cases = [
        ("", "rain=yes:0.2 rain=no:0.8 hose=off:0.6 hose=<5_min:0.24 hose=5+:0.16 wet=yes:0.42 wet=no:0.58"),
        ("--query rain --assume wet=yes", "rain=yes:0.4285714286 rain=no:0.5714285714"),
        ("--query rain=yes --do wet=yes", "rain=yes:0.2"),
        ("--query wet=yes --do hose=5+", "wet=yes:0.78"),
        ("--query wet=yes --assume \\+hose=off", "wet=yes:0.6"),
        ("--query rain=no,wet=yes,hose=5+", "rain=no,wet=yes,hose=5+:0.12"),
    ];
    for ((options, expected), algorithm) in cases.into_iter().flat_map(|case| [(case, "auto"), (case, "cdnl")]) {
        let arguments =
            Vec::from_iter(["query", "--algorithm", algorithm].into_iter().chain(options.split_whitespace()));
        assert_eq!(decimals(&run(&arguments, garden())), expected, "{options}");
    }
    for algorithm in ["auto", "cdnl"] {
        let ask = |options: &[&str]| run(&[&["query", "--algorithm", algorithm], options].concat(), garden());
        ask(&["--most-probable", "--assume", "wet=yes"])
            .assert_silent("rain=yes hose=off wet=yes\nWeight: 0.18\nProbability: 0.4285714286");
        ask(&["--most-probable", "--project", "--query", "rain", "--assume", "wet=yes"])
            .assert_silent("rain=no\nWeight: 0.24\nProbability: 0.5714285714");
        ask(&["--assume", "rain=yes, hose=5+"]).assert_fails(65, "the evidence is impossible");
        ask(&["--most-probable", "--assume", "rain=yes, hose=5+"]).assert_fails(65, "the evidence is impossible");
    }
    run(&["query", "--assume", "rian=yes"], garden()).assert_fails(2, "no variable `rian`; the closest are `rain`");
    run(&["query", "--assume", "rain=true"], garden()).assert_fails(2, "`rain` has no state `true`");
    run(&["query", "--assume", "rain"], garden()).assert_fails(2, "as in `rain=yes`");
    run(&["query", "--do", "not hose=off"], garden()).assert_fails(2, "one state");
    assert_eq!(run(&["query", "--json"], garden()).json()["exact"], false);
}

#[test]
fn a_network_may_be_spelt_in_many_ways() {
    let old = r#"// As JavaBayes writes it.
        network "Garden" { property "credal-set; none" ; }
        variable "rain" { type discrete[2] { "yes" "no" }; property "position = (1, 2)" ; }
        variable "hose" { type discrete[3] { "off" "<5_min" "5+" }; }
        variable "wet" { type discrete[2] { yes no }; }
        probability ( "wet" "rain" "hose" ) { /* The variable itself changes slowest. */
            table 0.9 0.9 0.9 0 .5 7.5e-1 0.1 0.1 0.1 1 0.5 0.25 ; }
        probability ( "hose" "rain" ) { default 0.5 0.3 0.2; ("yes") 1 0 0; }
        probability ( "rain" ) { table 0.2 0.8 ; }"#;
    let (folder, expected) = (Folder::new(), run(&["query"], garden()));
    let windows = format!("\u{feff}{}", garden().replace('\n', "\r\n"));
    for text in [old.as_bytes(), windows.as_bytes(), &gzip(garden().as_bytes())] {
        run(&["query"], text).assert_silent(expected.result());
    }
    run(&["query", &folder.file("garden.bif", [TABLES, VARIABLES].concat())], "").assert_silent(expected.result());
    let spaced = garden().replace("5+", "very long").replace("hose", "the hose");
    assert_eq!(decimals(&run(&["query", "--query", "the hose=very long"], spaced)), "the hose=very long:0.16");
    for third in ["0.3333333", "0.333", "0.3333334"] {
        let rounded = garden().replace("0.5, 0.3, 0.2", &[third; 3].join(", "));
        assert_eq!(decimals(&run(&["query", "--query=hose=5+", "--assume=rain=no"], rounded)), "hose=5+:0.3333333333");
    }
}

#[test]
fn a_bad_network_gets_its_line_and_cause() {
    let cases = [
        ("0.2, 0.8", "0.2, 0.7", "5: the probabilities of a row add up to 0.9"),
        ("0.2, 0.8", "-0.2, 1.2", "5: expected a probability"),
        ("0.2, 0.8", "nan, 0.8", "5: expected a probability"),
        ("0.2, 0.8", "1e-400, 1", "5: 1e-400 is too small"),
        ("0.2, 0.8", "0.2, 0.8, 0", "5: expected 2 probabilities for `rain`, found 3"),
        ("(no, off)", "(no, of)", "9: `hose` has no state `of`"),
        ("(no, off)", "(no)", "9: expected a state for each of 2 parents"),
        ("(no, off)", "(yes, off)", "9: `wet` has this row twice"),
        ("(no, off) 0.0, 1.0;", "", "10: the table of `wet` lacks the row (no, off)"),
        ("hose | rain", "hose | sun", "6: the variable `sun` is not declared"),
        ("hose | rain", "hose | wet", "6: `hose` is among its own ancestors"),
        ("hose | rain", "hose | hose", "6: this table names `hose` twice"),
        ("hose | rain", "rain", "6: `rain` has a table already"),
        ("probability ( rain ) { table 0.2, 0.8; }", "", "2: `rain` has no table"),
        ("[ 3 ]", "[ 4000000000000 ]", "3: `hose` declares 4000000000000 states, and lists 3"),
        ("off, <5_min", "off, off", "3: `hose` has the state `off` twice"),
        ("variable wet", "variable rain", "4: the variable `rain` is declared twice"),
        ("discrete [ 3 ]", "continuous", "3: expected `type discrete`"),
        ("0.25;\n}", "0.25;", "9: expected a row"),
    ];
    for (old, new, message) in cases {
        run(&["query"], garden().replacen(old, new, 1)).assert_fails(65, &format!("<stdin>:{message}"));
    }
}

const LOCK: &str = "0.3::lock(yes); 0.7::lock(no). 0.8::claim :- lock(no). 0.5::paid :- claim.";

#[test]
fn every_command_takes_probabilities() {
    let folder = Folder::new();
    folder.file("part.lp", LOCK);
    let included = folder.file("main.lp", "#include \"part.lp\".");
    for file in [folder.file("lock.pl", LOCK), folder.file("lock.lp", LOCK), included] {
        run(&["-q", &file, "--assume", "claim"], "").assert_silent("14/25");
        let samples = run(&["sample", "-q", "-n2000", "--seed=1", &file, "--assume", "not paid"], "");
        // It is expected in 0.28 / 0.72 of them, which is 778 with a deviation of 22.
        assert!((680..880).contains(&samples.out.matches("claim").count()) && !samples.out.contains("paid"));
        assert!(run(&["marginals", "--csv", &file], "").result().contains("\npaid,7/25,0.28"));
        assert!(run(&["analyze", &file], "").result().contains("Width"));
        run(&["-q"], run(&["translate", &file, "--assume", "paid"], "").result()).assert_silent("7/25");
    }
    run(&["-q", "--problog"], format!("{LOCK} query(paid).")).assert_silent("7/25");
    let (asking, parts) = (folder.file("asking.pl", format!("{LOCK} query(paid).")), folder.0.join("parts"));
    run(&["split", "--parts=2", &asking, "-o", parts.to_str().unwrap()], "").result();
    let result =
        |name: &str| folder.file(&format!("{name}.json"), run(&["--json", parts.join(name).to_str().unwrap()], "").out);
    run(&["merge", "-q", &result("1.part"), &result("2.part")], "").assert_silent("7/25");
    run(&["-q"], "sqrt(0.5)::a. evidence(a).").assert_silent("0.707106781186548");
    run(&["-q", "--assume", "wet=yes"], garden()).assert_silent("0.42");
    run(&["--assume", "claim"], format!("{LOCK} query(paid).")).assert_fails(2, "count-as query");
    run(&["sample"], "0.5::a. {b}.").assert_fails(65, "may have several");
    run(&["sample"], "0.5::a. 0.5::b. :- a, b.").assert_fails(65, "state that as evidence");
    run(&["sample"], "0.5::a. :~ a. [1]").assert_fails(65, "costs");
}

#[test]
fn a_table_is_one_factor_however_it_is_written() {
    let folder = Folder::new();
    // A ladder of variables with 6 states. Each keeps the sum of the two before it with probability 1/2.
    let row = |atom: &str| {
        (0..6).map(|step| format!("{}::{atom}(T,(A+B+{step})\\6)", ["0.5", "0.1"][step.min(1)])).collect::<Vec<_>>()
    };
    let start = "v(0,1). v(1,2). #show v/2.";
    let body = "v(T-1,A), v(T-2,B), T = 2..12";
    let draws = folder.file("draws.lp", format!("{start} {} :- {body}.", row("v").join("; ")));
    let choices = format!("{start} 1 {{ by(T,A,B,S) : S = 0..5 }} 1 :- {body}. v(T,(A+B+S)\\6) :- by(T,A,B,S).");
    let (choices, weights) = (folder.file("choices.lp", choices), folder.file("weights.csv", "by/4,0.5,1\n"));
    let width = |json: serde_json::Value| json["width"].as_u64().unwrap();
    let weighed = run(&["--json", &choices, "--weights", &weights, "--assume", "v(12,0)"], "").json();
    // Each of 11 steps has 6 ways of weight 1/2, and the last value is uniform.
    assert_eq!(weighed["count"], "59049/2");
    let drawn = run(&["--json", &draws, "--assume", "v(12,0)", "--set=sweep=false", "--set=caching=false"], "").json();
    assert_eq!(drawn["count"], "16261791/97656250");
    assert!(width(weighed) <= 6 && width(drawn) <= 6);
    let best = run(&["query", "--most-probable", "--json", &draws], "").json();
    assert_eq!((&best["exact_weight"], best["atoms"].as_array().unwrap().len()), (&json!("1/2048"), 13));
}

#[test]
fn a_saved_circuit_answers_under_new_evidence() {
    for language in [&["compile"][..], &["compile", "--problog"]] {
        let circuit = run(language, format!("{LOCK} query((claim, \\+paid))."));
        let ask = |options: &[&str]| run(&[&["query", "--json"], options].concat(), circuit.result());
        let found = fractions(&ask(&["--query", "lock(X)", "--query", "claim, lock(no)", "--assume", "not paid"]));
        assert!(found.ends_with("paid=7/18 lock(no)=7/12 lock(yes)=5/12 claim, lock(no)=7/18"), "{found}");
        assert_eq!(ask(&["--assume", "claim, \\+paid"]).json()["evidence"]["exact_probability"], "7/25");
        assert_eq!(ask(&["--most-probable", "--project", "--query", "claim"]).json()["exact_probability"], "11/25");
        ask(&["--assume", "claim, lock(yes)"]).assert_fails(65, "impossible");
        ask(&["--query", "clam"]).assert_fails(2, "`claim`");
        ask(&["--do", "claim"]).assert_fails(2, "--do");
        ask(&["--most-probable"]).assert_fails(2, "--project");
    }
    let circuit = run(&["compile"], garden());
    let found = run(&["query", "--query", "rain", "--assume", "wet=yes"], circuit.result());
    assert_eq!(decimals(&found), "rain=no:0.5714285714 rain=yes:0.4285714286");
}

#[test]
fn the_likeliest_values_of_some_atoms() {
    let best = |options: &[&str], input: &str| {
        let json = run(&[&["query", "--most-probable", "--project", "--json"], options].concat(), input).json();
        json!([json["atoms"], json["exact_probability"]])
    };
    let program = "0.4::cause(fuse); 0.6::cause(wire). 0.5::side(left); 0.5::side(right) :- cause(wire).";
    let wire = json!([["cause(wire)"], "3/5"]);
    assert_eq!(best(&[], &format!("{program} #show cause/1.")), wire);
    assert_eq!(best(&[], &format!("{program} #project cause/1.")), wire);
    assert_eq!(best(&["--query", "cause(_)"], program), wire);
    assert_eq!(best(&["--problog", "--query", "cause(_)"], program), wire);
    assert_eq!(best(&["--problog"], program), json!([["cause(fuse)"], "2/5"]));
    assert_eq!(best(&[], "{a}. {b; c} :- a. #show a/0."), json!([["a"], "4/5"]));
    assert_eq!(best(&[], "p cnf 3 1\nc p show 1 0\n-1 2 3 0\n"), json!([[], "4/7"]));
    run(&["query", "--most-probable", "--query", "a"], "0.5::a.").assert_fails(2, "--project");
    run(&["query", "--most-probable", "--project"], "0.5::a. {b}.").assert_fails(65, "may have several");
}

#[test]
fn derivatives_are_ranked_and_named() {
    let rows = |options: &[&str], input: &str| {
        let json = run(&[&["query", "--derivatives", "--json"], options].concat(), input).json();
        let spell = |row: &serde_json::Value| {
            let fields = ["atom", "instance", "exact_derivative"].map(|field| row[field].as_str());
            fields.into_iter().flatten().collect::<Vec<_>>().join(" ")
        };
        json["queries"][0]["derivatives"].as_array().unwrap().iter().map(spell).collect::<Vec<_>>().join(", ")
    };
    for language in [&[][..], &["--problog"]] {
        assert_eq!(rows(language, "0.1::a. 0.8::b. 0.5::x. c :- a, b. query(c)."), "a 4/5, b 1/10");
        assert_eq!(rows(language, "0::a. 1::b. c :- a, b. evidence(\\+c)."), "a -1, b 0");
        assert_eq!(rows(language, "r(1,0.5). r(2,0.1). P::a :- r(_,P). query(a).").matches("a ").count(), 2);
    }
    assert_eq!(rows(&["--problog"], "0.8::a. 0.25::\\+a. query(a)."), "\\+a -4/5, a 3/4");
    let (folder, edges) = (Folder::new(), "from,to,probability\na,b,0.9\nb,c,1\na,c,0.5\nc,d,0.8\n");
    let links = rows(&["-p", "reliability", &folder.file("net.csv", edges)], "").replace('"', "");
    assert_eq!(links, "up(c,d) 19/20, up(a,b) 2/5, up(b,c) 2/5, up(a,c) 2/25");
    assert_eq!(rows(&[], "p cnf 2 1\nc p weight 1 2 0\nc p weight -1 3 0\n1 2 0\n"), "1 2");
    let table = run(&["query", "--derivatives", "--query", "wet=yes"], garden());
    assert!(table.result().contains("atom\n0.6           0.2     rain=yes\n"), "{table:?}");
}

#[test]
fn long_numbers_are_rounded_only_for_people() {
    let chain = "0.5::up(0). 0.9::up(T) :- T > 0, S is T-1, up(S). query(up(T)) :- between(0,400,T).";
    let table = run(&["query", "--problog"], chain);
    assert!(
        table.out.contains("up(2)    0.405 (81/200)\n") && table.out.ends_with("up(400)  2.488707061e-19\n"),
        "{table:?}"
    );
    let json = run(&["query", "--problog", "--json"], chain).json();
    assert_eq!(json["queries"][400]["exact_probability"].as_str().unwrap().len(), 382 + 1 + 401);
    let program = "{ a(1..500) }. all :- a(I) : I = 1..500. #show all/0. #show first : a(1).";
    let (table, csv) = (run(&["marginals"], program), run(&["marginals", "--csv"], program));
    let half = (num_bigint::BigUint::from(1u8) << 499u32).to_string();
    assert!(table.out.contains("about 1.636695e150  some  first") && table.out.contains(" 1  some  all"), "{table:?}");
    assert!(table.out.contains("Answer sets: 32733906078961418700") && csv.out.contains(&half));
}
