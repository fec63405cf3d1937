//! `query`, in both languages.

use serde_json::json;

use crate::support::{Finished, Folder, count_as, finish, run};

/// ProbLog's language needs no grounder.
pub fn problog(options: &[&str], program: impl AsRef<[u8]>) -> Finished {
    finish(count_as(&[&["query", "--problog"], options].concat()).env("COUNT_AS_GROUNDER", "/no/grounder"), program)
}

/// As in `a=1/2 b=0..1/3`.
pub fn fractions(finished: &Finished) -> String {
    let spell = |row: &serde_json::Value| {
        let [atom, lower, upper] = ["atom", "exact_lower", "exact_upper"].map(|field| row[field].as_str().unwrap());
        if lower == upper { format!("{atom}={lower}") } else { format!("{atom}={lower}..{upper}") }
    };
    finished.json()["queries"].as_array().unwrap().iter().map(spell).collect::<Vec<_>>().join(" ")
}

#[test]
fn both_languages_agree_where_they_overlap() {
    let cases = [
        ("0.5::a. 0.5::a. b(1). b(2). 1/3::a :- b(X). query(a).", "a=8/9"),
        ("b(1,1). b(1,2). 0.5::a(X) :- b(X,_). query(a(_)).", "a(1)=3/4"),
        ("r(9,0.25). r(10,0.5). P::f(X) :- r(X,P). query(f(X)). query(f(3)).", "f(9)=1/4 f(10)=1/2 f(3)=0"),
        ("0.2::a; 0.3::b. evidence(\\+a). query(b). query(a).", "b=3/8 a=0"),
        ("0.5::a; 0.5::a. 0::b. 1::c. query(a). query(b). query(c).", "a=1 b=0 c=1"),
        ("0.1::s. a :- s. 0.5::a :- b. 0.5::b :- a. query(b).", "b=1/20"),
        ("0.5::a(1). 0.5::a(2). seen(1,false). evidence(a(X),V) :- seen(X,V). query(a(X)).", "a(1)=0 a(2)=1/2"),
        ("n(4). 1/N::a; 1-2/N::b :- n(N). 2.5e-1::c. query(a). query(b). query(c).", "a=1/4 b=1/2 c=1/4"),
        ("0.3::a(1). 0.4::a(2). evidence(a(_)). query(a(1)).", "a(1)=1"),
        ("0.3::a(1). 0.4::a(2). b :- a(2). evidence(\\+a(X)). query(b).", "b=0"),
        (
            "0.5::a(1,1). 0.5::a(1,2). 0.5::a(2,1). n(1). evidence(a(X,_)) :- n(X). query(a(_,1)).",
            "a(1,1)=1 a(2,1)=1/2",
        ),
        ("0.5::a(1). 0.5::a(2). 0.4::b(2). query((a(X), b(X))).", "a(2), b(2)=1/5"),
        ("0.5::a. 0.5::b. evidence((a, b), false). query(a).", "a=1/3"),
        ("0.8::a. 0.4::b. 0.25::\\+a :- b. query(a).", "a=18/25"),
        ("a(1). a(2). 0.5::b. \\+a(1) :- b. query(a(_)).", "a(1)=1/2 a(2)=1"),
        ("0.5::a. 0.5::b :- a. 0.5::c :- b. do(b). query(a). query(c).", "a=1/2 c=1/2"),
        ("a(1). a(2). 0.5::b :- a(_). n(2). do(a(X),false) :- n(X). query(b).", "b=1/2"),
        ("0.5::a; 0.5::b. do(\\+a). query(a). query(b).", "a=0 b=1/2"),
        ("0.5::a. do(a). b :- do(a). query(a). query(b).", "a=1/2 b=1"),
        ("e(1,2). e(2,3). p(X,Y) :- e(X,Y). p(X,Z) :- p(X,Y), p(Y,Z). do(p(2,3),false). query(p(1,3)).", "p(1,3)=0"),
    ];
    for (program, expected) in cases {
        assert_eq!(fractions(&problog(&["--json"], program)), expected, "{program}");
        assert_eq!(fractions(&run(&["query", "--json"], program)), expected, "{program}");
    }
}

#[test]
fn problog_has_its_own_meaning() {
    let cases = [
        ("0.5::a. 0.5::b. c <- a ; b. query(c). query(\\+c).", "c=3/4 \\+c=1/4"),
        ("0.5::a. 0.5::b. 0.5::c :- a ; b. d :- \\+ (a, b). query(c). query(d).", "c=3/8 d=3/4"),
        ("0.5::coin(_). both :- coin(1), coin(2), coin(1). query(both).", "both=1/4"),
        ("P::a(N) :- between(2,3,N), P is 1/N. query(a(_)).", "a(2)=1/2 a(3)=1/3"),
        ("0.5::a(1). 0.5::a(2). none :- \\+a(X). query(none).", "none=1/4"),
        ("p(X) :- X \\= 1. q(2). a :- p(X), q(X). b :- q(X), p(X). query(a). query(b).", "a=0 b=1"),
        (":- use_module(library(lists)). 0.5::a(X) :- member(X,['A b',[1]]). query(a(_)).", "a('A b')=1/2 a([1])=1/2"),
    ];
    for (program, expected) in cases {
        assert_eq!(fractions(&problog(&["--json"], program)), expected, "{program}");
    }
}

#[test]
fn annotations_work_within_all_of_clingo() {
    let cases = [
        ("0.5::a(1..3). b :- #sum { X : a(X) } = 3. query(b). #show.", "b=1/4"),
        ("0.5::a(1;2). 0.5::b :- a(X) : X = 1..2. query(b). query(not b).", "b=1/8 not b=7/8"),
        ("#const p=\"0.1\". p::-a. query(-a).", "-a=1/10"),
        ("0.4::a. b; c :- a. query(b). query(a).", "b=0..2/5 a=2/5"),
        ("0.5::a. 0.5::b. { e } :- a. e :- b. evidence(e). query(a).", "a=1/2..2/3"),
        ("0.25::a. b :- a, not b. query(not a).", "not a=3/4"),
        ("0.5::a. 1 { b; c } 1 :- a. d :- not b, not c. do(not b). query(d).", "d=1/2..1"),
        ("0.5::a. -b(1..2) :- a. do(not -b(1)). query(-b(1..2)).", "-b(1)=0 -b(2)=1/2"),
        ("0.5::a. {b}. query((a, not b)). query(not (a, b)).", "a, not b=0..1/2 not (a, b)=1/2..1"),
        ("0.5::a. :~ a. [1] query(a).", "a=1/2"),
    ];
    for (program, expected) in cases {
        assert_eq!(fractions(&run(&["query", "--json"], program)), expected, "{program}");
    }
}

#[test]
fn what_has_no_answer_is_refused_with_its_line() {
    let in_both = [
        ("1.5::a.", "more than 1"),
        ("0.6::a; 0.6::b.", "add up to 1.2"),
        ("-0.5::a.", "negative"),
        ("1/0::a.", "division by zero"),
        ("often::a.", "in a probability"),
        ("0.5::a; b.", "each head"),
        ("0.5::a. evidence(a,maybe).", "`true` or `false`"),
        ("0.5::a. evidence(a,False).", "`true` or `false`"),
        ("0.5::a. 0.5::b. query(a,b).", "too many arguments"),
        ("0.5::a. 0.5::b. evidence(a,b,true).", "too many arguments"),
        ("0.5::a. do(a,1).", "`true` or `false`"),
        ("0.5::a", "lacks its full stop"),
        ("0.5::a. do(a). do(a,false).", "another false"),
        ("0.5::a. 0.5::b(1). do(b(_)).", "unbound variable"),
    ];
    let in_problog = [
        ("a :- findall(X, b(X), L).", "`findall/3`"),
        ("a :- b, !. b.", "cut"),
        ("0.5::b. a :- b, \\+c. c :- \\+a.", "its own negation"),
        ("0.5::b(X). a :- b(Y).", "unbound variable"),
        ("a :- Day > 1.", "`Day>1` is called with an unbound variable"),
        (":- consult(absent).", "no file absent"),
        (":- use_module(library(apply)).", "only `lists`"),
        ("a. :- a.", "directive"),
        ("{a}.", "ends in .lp"),
        ("a :- b c.", "expected an operator"),
    ];
    let in_clingo = [
        ("r(0.5). a :- r(P), P > 0.", "decimal"),
        ("0.5::{a}.", "expected an atom"),
        ("0.3::evidence(a).", "one head"),
    ];
    let refuses = |finished: Finished, reason: &str| {
        finished.assert_fails(65, reason);
        finished.assert_fails(65, "<stdin>:2");
    };
    for (program, reason) in in_both.into_iter().chain(in_problog) {
        refuses(problog(&[], format!("query(a).\n{program}")), reason);
    }
    for (program, reason) in in_both.into_iter().chain(in_clingo) {
        refuses(run(&["query"], format!("query(a).\n{program}")), reason);
    }
    for options in [&[][..], &["--most-probable"], &["--problog"], &["--problog", "--most-probable"]] {
        let impossible = "0.5::a; 0.5::b. evidence(a). evidence(b). query(a).";
        run(&[&["query"], options].concat(), impossible).assert_fails(65, "the evidence is impossible");
    }
    run(&["query"], "0.5::a. evidence(c(_)). query(a).").assert_fails(65, "the evidence is impossible");
    problog(&[], "0.5::a.").assert_fails(2, "nothing is asked");
    let endless = "n(X) :- Y is X+1, n(Y). query(n(0)).";
    problog(&["--memory-limit", "50M"], endless).assert_fails(75, "may have no end");
}

#[test]
fn the_name_of_a_file_tells_its_language() {
    let (folder, program) = (Folder::new(), "0.5::a. 0.5::b.\nc :- a ; b. query(c).");
    let utf16: Vec<u8> =
        format!("\u{feff}{}", program.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let [or, and, windows] = [folder.file("x.pl", program), folder.file("x.lp", program), folder.file("y.pl", utf16)];
    run(&["query", &or], "").assert_silent("c  0.75 (3/4)");
    run(&["query", &windows], "").assert_silent("c  0.75 (3/4)");
    run(&["query", &and], "").assert_silent("c  0.25 (1/4)");
    run(&["query"], program).assert_fails(65, "pass --problog");
    run(&["query", &folder.file("x.lpad", program)], "").assert_fails(65, "pass --problog");
    run(&["query"], format!("{program} #show.")).assert_silent("c  0.25 (1/4)");
    run(&["query", &or, &and], "").assert_fails(2, "--problog");
    run(&["-q", &or], "").assert_silent("3/4");
    run(&["-q", &and], "").assert_silent("1/4");
}

#[test]
fn the_json_has_digits_fractions_and_bounds() {
    let third = "3.33333333333333e-1";
    let row = |exact| {
        json!([{"atom": "a", "probability": third, "lower": third, "upper": third,
                "exact_probability": exact, "exact_lower": exact, "exact_upper": exact}])
    };
    assert_eq!(problog(&["--json"], "1/3::a. query(a).").json()["queries"], row(Some("1/3")));
    assert_eq!(problog(&["--json", "--float"], "1/3::a. query(a).").json()["queries"], row(None));
    let credal = run(&["query", "--json"], "0.5::a. 0.5::b. {c}. :- a, b. query(c).").json();
    assert_eq!((&credal["semantics"], &credal["queries"][0]["probability"]), (&json!("credal"), &json!(null)));
    assert_eq!(credal["inconsistent"]["exact_probability"], "1/4");
    let tiny = problog(&["--json", "--float"], "n(0). 0.1::n(X) :- X > 0, Y is X-1, n(Y). query(n(2000)).").json();
    let (digits, tens) = tiny["queries"][0]["probability"].as_str().unwrap().split_once('e').unwrap();
    assert!((digits.parse::<f64>().unwrap().log10() + tens.parse::<f64>().unwrap() + 2000.0).abs() < 1e-9);
}

#[test]
fn the_most_probable_answer_set_of_every_kind_of_input() {
    let best = |options: &[&str], input: &str| {
        let json = run(&[&["query", "--most-probable", "--json"], options].concat(), input).json();
        json!([json["atoms"], json["exact_weight"], json["exact_probability"]])
    };
    for language in [&[][..], &["--problog"]] {
        // The draw for `b` is not made, so it must not halve the weight.
        assert_eq!(best(language, "0.6::a. 0.5::b :- a."), json!([[], "2/5", "2/5"]));
        assert_eq!(best(language, "0.2::a; 0.3::b; 0.5::c. evidence(c,false)."), json!([["b"], "3/10", "3/5"]));
    }
    assert_eq!(best(&[], "0.9::a. 1 {b; c} 1. :- c. #show b/0."), json!([["b"], "9/10", null]));
    let formula = "c 1 rain\nc 2 sun\np cnf 2 1\nc p weight 1 0.3 0\nc p weight -1 0.7 0\n\
                   c p weight 2 0.4 0\nc p weight -2 0.6 0\n1 2 0\n";
    assert_eq!(best(&[], formula), json!([["2"], "7/25", "14/29"]));
    assert_eq!(best(&["--names", "--assume", "rain"], formula), json!([["rain"], "9/50", "3/5"]));
    assert_eq!(best(&[], run(&["compile"], formula).result()), best(&[], formula));
    run(&["query", "--most-probable"], formula.replace("0.3", "-0.3")).assert_fails(2, "negative");
    run(&["query", "--most-probable"], "a. :- a.").assert_fails(65, "no answer set");
}

const LANGUAGES: [&[&str]; 2] = [&["query", "--json"], &["query", "--json", "--problog"]];

#[test]
fn options_take_conjunctions_and_refuse_slips() {
    let program = "0.3::frost. 0.4::fog. late :- frost. late :- fog. 0.5::lock(yes); 0.5::lock(no).";
    for language in LANGUAGES {
        let ask = |options: &[&str]| run(&[language, options].concat(), program);
        assert_eq!(fractions(&ask(&["--query", "frost", "--assume", "late, not fog"])), "frost=1");
        assert_eq!(fractions(&ask(&["--query", "frost.", "--assume", "not fog, late"])), "frost=1");
        assert_eq!(fractions(&ask(&["--query", "frost,fog"])), "frost, fog=3/25");
        assert_eq!(
            fractions(&ask(&["--query", "frost", "--query", "fog", "--do", "late, not fog"])),
            "frost=3/10 fog=0"
        );
        for (option, literals) in
            [("--assume", "not lock(true)"), ("--assume", "late, not lock(true)"), ("--do", "lock(true)")]
        {
            ask(&["--query", "late", option, literals]).assert_fails(65, "derive `lock(true)`; the closest are `lock(");
        }
        ask(&["--query", "late", "--assume", "not lock=no"]).assert_fails(65, "expected an atom");
        ask(&["--query", "late)). fog. query((fog"]).assert_fails(2, "expected literals");
        let in_file = format!("{program} evidence(lock(true),false). query(fog).");
        run(&[&language[..1], &language[2..]].concat(), in_file)
            .assert_warns("fog  0.4 (2/5)\n\nProbability of the evidence: 1", "no rule can derive `lock(true)`");
    }
    run(&["query", "--query", "a"], "asp 1 0 0\n1 1 1 1 0 0\n4 1 a 1 1\n0\n").assert_fails(2, "count-as marginals");
}

#[test]
fn consult_loads_each_file_once() {
    let folder = Folder::new();
    let parts = folder.file("parts.pl", "0.3::worn(belt). :- consult(main).");
    for directive in ["consult('parts.pl')", "consult(parts)", "[parts, parts]", "use_module(parts)"] {
        let main = folder.file("main.pl", format!(":- {directive}. 0.5::slips :- worn(_). query(slips)."));
        run(&["query", &main], "").assert_silent("slips  0.15 (3/20)");
        run(&["query", &parts, &main], "").assert_silent("slips  0.15 (3/20)");
    }
}

#[test]
fn messages_show_only_what_the_user_wrote() {
    let programs = [
        "0.5::heads(C). query(heads(1)).",
        "r(0.5,X). query(r(_,_)).",
        "0.5::a. query(a) :- not b(X).",
        "0.5::a. evidence(a) :- not b(X).",
        "0.5::a(1). do(a(X)) :- not b(X). query(a(1)).",
        "0.5::a :- b(0.5). query(a). query(c(1)).",
        "0.5::a(1/0). query(a(_)).",
        "0.5::a :- b c. query(a).",
    ];
    for program in programs {
        let said = run(&["query"], program).err;
        assert!(said.contains("<stdin>:1: ") && !said.contains("<stdin>:1:1"), "{said}");
        assert!(["_count_as", "#inc_base", "<added>", "A0"].iter().all(|own| !said.contains(own)), "{said}");
    }
}

#[test]
fn an_explanation_has_every_draw_that_is_made() {
    let weight = |options: &[&str], program: &str| {
        let finished = run(&[options, &["--most-probable"]].concat(), program);
        assert_eq!(finished.err, "");
        finished.json()["exact_weight"].clone()
    };
    let chain = "0.5::up(0). 0.9::up(D) :- D > 0, B is D-1, up(B). evidence(up(2)). 0.3::other.";
    assert_eq!(weight(LANGUAGES[1], chain), "567/2000");
    assert_eq!(weight(LANGUAGES[1], "n(0). n(X) :- n(Y), X is Y+1. 0.3::a."), "7/10");
    for (language, forced) in LANGUAGES.into_iter().flat_map(|own| [(own, "b"), (own, "\\+b")]) {
        assert_eq!(weight(language, &format!("0.9::a. 0.6::b :- a. do({forced}).")), "9/10");
    }
    problog(&["--most-probable"], "0.5::a. 0.5::b :- a, absent. evidence(a).").assert_fails(65, "absent/0");
    assert!(problog(&["--most-probable"], "0.3::a.").result().contains("explanation"));
}
