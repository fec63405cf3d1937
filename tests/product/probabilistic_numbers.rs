//! Numbers on their way to a probability.

use crate::probabilities::{fractions, problog};
use crate::support::{Finished, Folder, run};

#[track_caller]
fn assert_close(finished: &Finished, expected: &str, program: &str) {
    let split = |text: &str| text.split_once('e').map(|(a, b)| (a.parse::<f64>().unwrap(), b.parse::<i32>().unwrap()));
    let found = finished.json()["queries"][0]["probability"].as_str().unwrap().to_owned();
    let ((a, tens), (b, expected_tens)) = (split(&found).unwrap(), split(expected).unwrap());
    assert!((a * 10f64.powi(tens - expected_tens) / b - 1.0).abs() < 1e-11, "{program}: {found}");
}

#[test]
fn fractions_stay_exact_through_the_grounder() {
    let cases = [
        ("r(1/3).", "1/3"),
        ("r(1-1/3).", "2/3"),
        ("r(2**(-2)).", "1/4"),
        ("r((1/4;1/2)).", "5/8"),
        ("r(1/10000000000).", "1/10000000000"),
        ("r(1.0). r(1).", "1"),
        ("r(0.5). r(0.50). r(1/2). r(5e-1).", "1/2"),
        ("#const p = 1/3. #const q = 1-p. r(q).", "2/3"),
        ("#const p = \"0.25\". r(1-p).", "3/4"),
        ("#const n = 10. #const h = n/2. x(1..h). r(1/h).", "1/5"),
        ("n(4). r(1/N) :- n(N).", "1/4"),
        ("n(4). r(P) :- n(N), P = 1/N.", "1/4"),
        ("n(4). r(P) :- n(N), 1/N = P.", "1/4"),
        ("n(4). r((N\\3)/N) :- n(N).", "1/4"),
        ("n(5). r(1/K) :- n(N), K = N/2.", "2/5"),
        ("n(5). r(1/K) :- n(N), K = (N-N\\2)/2, K > 1.", "1/2"),
        ("n(40). r(1/K) :- n(N), K = 2**N.", "1/1099511627776"),
        ("n(3). r(1/K) :- n(N), K = 2**N, K > 1.", "1/8"),
        ("n(-2). r(2**N) :- n(N).", "1/4"),
        ("q(0.1). r(1-Q*Q) :- q(Q).", "99/100"),
        ("s(0,1). s(T+1,P/2) :- s(T,P), T < 3. r(P) :- s(3,P).", "1/8"),
        ("s(f(x,1/3)). r(P) :- s(F), F = f(_,P).", "1/3"),
        ("s((x,1/3)). { r(P) : s((_,P)) } = 1.", "1/3"),
        ("s(1/3). s(1/4). r(P) :- s(P), P != 1/4.", "1/3"),
        ("s(1/3). s(1/4). t(2/6). r(P) :- s(P), t(P).", "1/3"),
        ("s(1/3). t(1/4). r(1/2) :- s(P), t(P). r(0.1). r(P) :- s(P), #false.", "1/10"),
        ("n(7). half(N/2) :- n(N). r(0.5) :- half(3).", "1/2"),
        ("e(f(a,0.5)). e(f(b,0.5)). r(1/N) :- N = #count { E : e(E) }.", "1/2"),
    ];
    for (data, expected) in cases {
        let program = format!("{data} P::a :- r(P). query(a).");
        assert_eq!(fractions(&run(&["query", "--json"], &program)), format!("a={expected}"), "{program}");
    }
    for (constant, expected) in [("p=1/3", "a=1/3 b=2/3"), ("p=0.25", "a=1/4 b=3/4"), ("p=\"0.1\"", "a=1/10 b=9/10")] {
        let program = "#const p = 0.5. p::a. r(1-p). P::b :- r(P). query(a). query(b).";
        assert_eq!(fractions(&run(&["query", "--json", "-c", constant], program)), expected);
    }
    assert_eq!(fractions(&run(&["query", "--json", "-c", "p=1/3"], "r(1-p). P::a :- r(P). query(a).")), "a=2/3");
    let named = "n(3;4). P::a(P) :- n(N), P = 1/N. query(a(_)).";
    assert_eq!(fractions(&run(&["query", "--json"], named)), "a(0.25)=1/4 a(1/3)=1/3");
    assert_eq!(fractions(&run(&["query", "--json"], "r(1/3). P::a(P) :- r(P). query(a(2/6)).")), "a(1/3)=1/3");
}

#[test]
fn included_files_are_read_like_any_other() {
    let folder = Folder::new();
    folder.file("data.lp", "#include \"main.lp\".\nr(1/3). 0.5::b. query(b).");
    let main = folder.file("main.lp", "#include \"data.lp\". #include \"data.lp\". P::a :- r(P). query(a).");
    assert_eq!(fractions(&run(&["query", "--json", &main, &main], "")), "a=1/3 b=1/2");
}

#[test]
fn what_the_grounder_would_get_wrong_is_refused() {
    let cases = [
        ("l(kg(10.5)). l(kg(9.5)). b :- l(X), l(Y), X < Y.", "`X` is or may hold"),
        ("l((a,10.5)). b :- l(X), X > (a,9).", "may hold"),
        ("r(1/3). b :- r(P), P > 0.", "may hold"),
        ("r(\"0.3\"). b :- r(P), P < 1.", "may hold"),
        ("r(0.5). b :- #sum { P : r(P) } > 0.", "may hold"),
        ("r(0.5). b(M) :- M = #max { f(P) : r(P) }.", "may hold"),
        ("r(0.5). :~ r(P). [P]", "may hold"),
        ("r(0.5). n(1..P) :- r(P).", "may hold"),
        ("n(4). s(0.25). r(P) :- n(N), P = 1/N, s(P).", "after grounding"),
        ("n(4). r(1/N) :- n(N). b :- r(0.25).", "after grounding"),
        ("n(4). r(N\\3/4) :- n(N).", "parentheses"),
        ("n(1,2;2,4). r(A/B) :- n(A,B).", "one draw or two"),
    ];
    for (data, reason) in cases {
        let finished = run(&["query"], format!("query(a).\n{data} P::a :- r(P)."));
        finished.assert_fails(65, reason);
        finished.assert_fails(65, "<stdin>:2");
    }
}

#[test]
fn powers_and_exponentials_keep_their_digits() {
    let cases = [
        ("0.5**2000", "8.709809816217e-603"),
        ("1/2**100", "7.888609052210e-31"),
        ("0.9**100000", "1.782148676812e-4576"),
        ("1e-200*1e-200", "1e-400"),
        ("sqrt(1e-700)", "1e-350"),
        ("exp(-800)", "3.667874584178e-348"),
        ("exp(-800)/exp(-700)", "3.720075976021e-44"),
        ("pi-3", "1.415926535898e-1"),
        ("exp(-40)", "4.248354255292e-18"),
        ("1-exp(-1e-12)", "9.999999999995e-13"),
        ("1-(1-exp(-800))", "3.667874584178e-348"),
        ("1-(1-1e-18)**1e6", "9.999999999995e-13"),
        ("-log(1-1e-20)", "1e-20"),
        ("1-cos(1e-9)", "5e-19"),
        ("1-tanh(30)", "1.751302152539e-26"),
        ("(1+erf(-7))/2", "2.091912803890e-23"),
        ("erfc(30)", "2.564656203756e-393"),
    ];
    for (expression, expected) in cases {
        let direct = format!("{expression}::a. query(a).");
        assert_close(&run(&["query", "--json"], &direct), expected, &direct);
        let in_data = format!("r({expression}). P::a :- r(P). query(a).");
        assert_close(&run(&["query", "--json"], &in_data), expected, &in_data);
        let computed = format!("n(0.0). n(1.0). P::b :- Q is {expression}, Q > 0, P is 1-Q. a :- \\+b. query(a).");
        assert_close(&problog(&["--json"], &computed), expected, &computed);
    }
    let rest = "0.5::a; 0.49999999999999999999::b. c :- not a, not b. query(c).";
    assert_eq!(fractions(&problog(&["--json"], rest)), "c=1/100000000000000000000");
    assert_eq!(problog(&["--json"], "0.5**2000::a. query(a).").json()["exact"], true);
    problog(&[], "exp(-1e9)::a. query(a).").assert_fails(65, "too small");
    problog(&[], "a :- X is 9**9**9. query(a).").assert_fails(65, "parentheses");
    problog(&[], "a :- X is 9**(9**9). query(a).").assert_fails(65, "too large");
}

#[test]
fn a_sum_that_misses_1_by_rounding_is_scaled() {
    let row = |values: &[&str]| {
        let heads: Vec<_> = values.iter().enumerate().map(|(at, value)| format!("{value}::a({at})")).collect();
        format!("{}. query(a(0)).", heads.join("; "))
    };
    for language in [&["query", "--json"][..], &["query", "--json", "--problog"]] {
        for values in [["0.16666667"; 6], ["0.1667"; 6], ["0.17"; 6]] {
            assert_close(&run(language, row(&values)), "1.666666666667e-1", values[0]);
        }
        assert_close(&run(language, row(&["0.3333333"; 3])), "3.333333333333e-1", "0.3333333");
        assert_eq!(fractions(&run(language, row(&["0.333"; 3]))), "a(0)=333/1000");
        assert_eq!(fractions(&run(language, row(&["0.9999990", "0.0000005"]))), "a(0)=999999/1000000");
        for values in [&["0.5", "0.6"][..], &["0.4", "0.4", "0.3"], &["0.5", "0.504"], &["1.01"], &["0.67", "1/3"]] {
            run(language, row(values)).assert_fails(65, "more than 1");
        }
    }
}

#[test]
fn floating_point_notices_cancellation() {
    let formula =
        "p cnf 2 1\nc p weight 1 1e20 0\nc p weight -1 -1e20 0\nc p weight 2 1 0\nc p weight -2 2e-20 0\n1 2 0\n";
    for algorithm in ["auto", "prim", "inc", "cdnl"] {
        assert_eq!(run(&["-q", "--float", "--algorithm", algorithm], formula).result().trim(), "2.0e0");
    }
}
