//! Safety and argument rankings, on the papers' examples and on clingo's further syntax.

use std::io::{BufRead, BufReader, Write};

use count_as::{FindingKind, Input, Termination};
use fastrand::Rng;

use crate::support::{Folder, count_as, run};

fn check(text: &str) -> Termination {
    Input::new().bytes("test.lp", text).read().unwrap().termination().unwrap()
}

/// `finite`, or the findings with their subjects.
fn verdict(text: &str) -> String {
    let termination = check(text);
    let findings = termination.findings.iter().map(|f| format!("{:?} {}", f.kind, f.subject.as_deref().unwrap_or("-")));
    termination.finite.then(|| "finite".to_owned()).into_iter().chain(findings).collect::<Vec<_>>().join(", ")
}

fn ranking(text: &str) -> String {
    check(text).ranking.unwrap().iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_verdicts(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(verdict(text), *expected, "{text}");
    }
}

/// Checks that `text` is finite and has exactly these answer sets, which must be written in full.
#[track_caller]
fn assert_answer_sets(text: &str, expected: &[&str]) {
    assert_eq!(verdict(text), "finite", "{text}");
    assert_eq!(run(&["-q"], text).result(), expected.len().to_string(), "{text}");
    for atoms in expected {
        let facts: String = atoms.split_whitespace().map(|atom| format!(":- not {atom}.\n")).collect();
        let predicates =
            text.split(|c: char| !c.is_alphanumeric() && c != '(').filter_map(|word| word.split('(').next());
        let names = predicates.filter(|name| name.starts_with(char::is_lowercase) && *name != "not");
        let all: Vec<String> =
            names.map(|name| format!("{name}; {name}(X) : {name}(X); {name}(X,Y) : {name}(X,Y)")).collect();
        let no_others = format!(":- {} {{ {} }}.", atoms.split_whitespace().count() + 1, all.join("; "));
        assert_eq!(run(&["-q"], format!("{text}\n{facts}{no_others}")).result(), "1", "{text} lacks {atoms}");
    }
}

/// Bartholomew and Lee. The numbers are those of the paper's formulas; a disjunction in a body becomes two rules.
mod argument_restricted {
    use super::*;

    const PROGRAM_8: &str = "p(f(X)) :- q(X). q(X) :- p(X), r(X). p(a). r(a). r(f(a)). s :- #count { X : p(X) } <= 1.";

    #[test]
    fn rankings() {
        assert_eq!(ranking("p(a). q(b). q(f(X)) :- p(X)."), "p/1[1]=0 q/1[1]=1");
        assert_eq!(ranking(PROGRAM_8), "p/1[1]=2 q/1[1]=1 r/1[1]=1");
        // For (15) and (17) the paper names a ranking above the least one.
        assert_eq!(ranking("p(a,f(a)). p(X,f(X)) :- p(X,f(X)). p(X,f(X)) :- p(f(X),X)."), "p/2[1]=0 p/2[2]=1");
        assert_eq!(ranking("p(Y) :- p(X), q(Y,f(X))."), "p/1[1]=0 q/2[1]=0 q/2[2]=0");
    }

    #[test]
    fn verdicts() {
        assert_verdicts(&[
            ("p(a). p(f(X)) :- p(f(X)). p(f(X)) :- p(X).", "Grows p/1[1]"),
            // (16)
            ("p(Y) :- p(X), Y = f(X).", "Grows p/1[1]"),
            // (17) with q extensional, which leaves it open for all terms.
            ("{ q(Y,Z) }. p(Y) :- p(X), q(Y,f(X)).", "Unsafe Y, Unsafe Z"),
            // (5) and (7)
            ("s :- { p(X) } 1.", "finite"),
            ("s :- #count { X : p(X) } <= 1.", "finite"),
            // The example after Theorem 1, with a free function and with the successor.
            ("p(0). p(X) :- p(f(X)).", "finite"),
            ("p(0). p(X) :- p(X+1).", "Grows p/1[1]"),
            // The examples of safe and of merely semi-safe sentences.
            ("r :- #count { Y : q(Y) } >= 0, q(Y) : p(X), q(Y).", "finite"),
            ("q :- not p(_).", "finite"),
            ("q :- not p(X).", "Unsafe X"),
            ("p :- not q(X). q(a).", "Unsafe X"),
            // Allowed expressions.
            (":- d(Y), 2 #count { X : p(f(X),Y) }.", "finite"),
            (":- d(Y), 2 #count { X : not p(f(X),Y) }.", "Unsafe X"),
            // (27), and what F2LP makes of it.
            ("r(f(X)) :- p(X). s(X) :- r(X), q(X) : p(X).", "finite"),
            (
                "r(f(X)) :- p(X). s(X) :- not p(X), r(X). s(X) :- q(X), r(X). p(X); s(X) :- r(X), not not q(X).",
                "Grows r/1[1]",
            ),
        ]);
        assert!(check("p :- not q(X). q(a).").ranking.is_some());
    }

    #[test]
    fn answer_sets() {
        assert_answer_sets("p(a). q(b). q(X) :- p(X).", &["p(a) q(a) q(b)"]);
        assert_answer_sets("p(a). q(b). q(f(X)) :- p(X).", &["p(a) q(b) q(f(a))"]);
        // (4), the grounding of (3), and (15).
        assert_answer_sets("p(a). q(b). q(f(a)) :- p(a). q(f(b)) :- p(b).", &["p(a) q(b) q(f(a))"]);
        assert_answer_sets("p(a,f(a)). p(X,f(X)) :- p(X,f(X)). p(X,f(X)) :- p(f(X),X).", &["p(a,f(a))"]);
        assert_answer_sets(PROGRAM_8, &["p(a) p(f(a)) p(f(f(a))) q(a) q(f(a)) r(a) r(f(a))"]);
        let strings = "string(cons(a, cons(b, cons(a, cons(c, nil))))). letter(a). letter(b). letter(c). letter(d).
            tail(X) :- string(X). tail(Y) :- tail(cons(X,Y)), letter(X).
            containsTwo(X) :- #count { Y : tail(cons(X,Y)) } >= 2, letter(X).";
        assert_eq!(verdict(strings), "finite");
        assert_eq!(run(&["-q"], format!("{strings} :- not containsTwo(a). :- containsTwo(b; c; d).")).result(), "1");
    }
}

/// Lee, Lifschitz and Palla.
mod counting_and_choice {
    use super::*;

    #[test]
    fn verdicts() {
        assert_verdicts(&[
            // (14)
            ("p(a). p(Y) :- p(X).", "Unsafe Y"),
            // Allowed expressions, and restricted variables.
            (":- 2 #count { X : p(X,Y) }.", "finite"),
            (":- 2 #count { X : p(Y) }.", "Unsafe X"),
            ("r(Y) :- 2 #count { X : not p(X,Y) }.", "Unsafe Y, Unsafe X"),
            ("r :- 1 { not q(X) : p(X) }.", "finite"),
            // (16) and its translation.
            ("q(X) :- p(X), not 1 { not q(X) }.", "finite"),
            ("q(X) :- p(X), not 1 { aux(X) }. aux(X) :- p(X), not q(X).", "finite"),
            // (17) is safe, though solvers want the second form.
            ("p(X) :- 2 #count { Y : q(X,Y) }.", "finite, BoundInAggregate X"),
            ("p(X) :- 2 #count { Y : q(X,Y) }, q(X,Z).", "finite"),
            ("p(X) :- not 2 #count { Y : q(X,Y) }.", "Unsafe X"),
            ("p(X) :- #count { Y : q(X,Y) } 2.", "Unsafe X"),
        ]);
    }

    #[test]
    fn answer_sets() {
        assert_answer_sets("p(a). q(b). r(X) :- p(X), not q(X).", &["p(a) q(b) r(a)"]);
        let all = ["p(a) p(b)", "p(a) p(b) q(a)", "p(a) p(b) q(b)", "p(a) p(b) q(a) q(b)"];
        assert_answer_sets("p(a). p(b). { q(X) } :- p(X).", &all);
        assert_answer_sets("p(a). p(b). q(X) :- p(X), not not q(X).", &all);
        assert_answer_sets("p(a). p(b). { q(X) } :- p(X). :- #count { X : q(X) } 1.", &all[3..]);
        // (16), its translation for DLV, and (20) with its conditions swapped.
        assert_answer_sets("p(a). q(X) :- p(X), not 1 { not q(X) }.", &["p(a)", "p(a) q(a)"]);
        assert_answer_sets(
            "p(a). q(X) :- p(X), not 1 { aux(X) }. aux(X) :- p(X), not q(X).",
            &["p(a) aux(a)", "p(a) q(a)"],
        );
        assert_answer_sets("p(a). q(a). r(b) :- 1 #count { X : q(X), p(X) }.", &["p(a) q(a) r(b)"]);
        // (20), (22), and (22) with Syrjänen's reading.
        assert_answer_sets("p(a). q(a). r(b) :- 1 #count { X : p(X), q(X) }.", &["p(a) q(a) r(b)"]);
        assert_answer_sets("p(a). q(a) :- 1 #count { X : p(X), q(X) }.", &["p(a)"]);
        assert_answer_sets("p(a). q(a) :- 1 #count { X : p(X), not not q(X) }.", &["p(a)", "p(a) q(a)"]);
        // Footnote 10: the unfolded program, and the rule, which in clingo as in RASPL-1 is equivalent to it.
        assert_answer_sets("p(a) :- not q. q :- #count { X : p(X) } <= 0.", &["q", "p(a)"]);
        assert_answer_sets("p(a) :- not #count { X : p(X) } <= 0.", &["", "p(a)"]);
    }

    /// (12), on a triangle with one more edge: four edges and the triangle itself.
    #[test]
    fn cliques() {
        let text = "vertex(1..4). edge(1,2; 2,3; 1,3; 3,4). edge(Y,X) :- edge(X,Y). { in(X) } :- vertex(X).
            :- in(X), in(Y), not edge(X,Y), not X = Y. :- #count { X : in(X) } n-1.";
        assert_eq!(verdict(text), "finite");
        assert_eq!(run(&["-q", "-c", "n=2"], text).result(), "5");
        let regular = text.replace("X : in(X)", "X : in(X), vertex(X)");
        assert_eq!((&*verdict(&regular), run(&["-q", "-c", "n=2"], &regular).result()), ("finite", "5"));
    }
}

/// The paper on programs with stratified negation, choices and integrity constraints.
mod sci_programs {
    use super::*;

    #[test]
    fn answer_sets() {
        assert_answer_sets("a :- not na. na :- not a.", &["a", "na"]);
        assert_answer_sets("c :- a. b :- not a. {a} :- not d. :- not a.", &["a c"]);
        // The first program again, by the translation of Section 4.
        let translated = "a :- xna. na :- xa. {xa}. :- a, xa. :- not a, not xa. {xna}. :- na, xna. :- not na, not xna.";
        assert_answer_sets(translated, &["a xna", "na xa"]);
        // Section 5, with three atoms.
        let odd = "b. { a(1..3) } :- b, not c. :- not #count { I : a(I) } = 1, not #count { I : a(I) } = 3, b, not c.";
        assert_answer_sets(odd, &["b a(1)", "b a(2)", "b a(3)", "b a(1) a(2) a(3)"]);
    }

    /// Example 2, on the complete graph of four vertices.
    #[test]
    fn hamiltonian_circuits() {
        let text = "vtx(1..4). edge(V,U) :- vtx(V), vtx(U), V != U. start(1).
            { hc(V,U) } :- edge(V,U). :- hc(V,U), hc(V,W), U != W. :- hc(U,V), hc(W,V), U != W.
            r(V) :- hc(S,V), start(S). r(V) :- r(U), hc(U,V). :- not r(V)";
        assert_eq!(verdict(&format!("{text}.")), "Unsafe V");
        assert_eq!(verdict(&format!("{text}, vtx(V).")), "finite");
        assert_eq!(run(&["-q"], format!("{text}, vtx(V).")).result(), "6");
    }
}

#[test]
fn arithmetic_grows_unless_a_comparison_stops_it() {
    assert_verdicts(&[
        ("p(X+1) :- p(X).", "Grows p/1[1]"),
        ("p(X+1) :- p(X), X > 0.", "Grows p/1[1]"),
        ("p(X+1) :- p(X), X < n.", "Grows p/1[1]"),
        ("p(X+1) :- p(X), X < N, n(N).", "Grows p/1[1]"),
        ("p(X+1) :- p(X), X < n. #const n = m. #const m = 9.", "finite"),
        ("p(X-1) :- p(X), not X <= 0.", "finite"),
        ("p(Y) :- p(X), Y = X+1, Y <= 9.", "finite"),
        ("p(X+1) :- p(X), d(X).", "finite"),
        ("p((X+1) \\ 7) :- p(X).", "finite"),
        ("p(X+1) :- q(X), X < 9. q(X-2) :- p(X).", "Grows q/1[1]"),
        ("p(X) :- 0 < X < Y < 9.", "finite"),
        ("p(X) :- q(X*X).", "Unsafe X"),
        ("p(Y) :- q(X), Y == X*X.", "finite"),
        ("p(Y) :- Y = X \\ 2, X = Y.", "Unsafe Y, Unsafe X"),
    ]);
    let defined = Input::new().text("p(X+1) :- p(X), X < n.").constant("n=9").read().unwrap();
    assert!(defined.termination().unwrap().finite);
}

#[test]
fn all_of_the_language_is_followed() {
    assert_verdicts(&[
        ("p(N) :- N = #count { X : p(X) }.", "Grows p/1[1]"),
        ("q(N) :- N = #sum { X : p(X) }.", "finite"),
        ("{ p(f(X)) : p(X) }.", "Grows p/1[1]"),
        ("{ p(f(X)) : d(X) } :- p(X).", "finite"),
        ("1 #sum { 1 : p((X,)) : p(X) }.", "Grows p/1[1]"),
        ("a; -p(f(X)) : -p(X).", "Grows -p/1[1]"),
        ("-p(f(X)) :- p(X).", "finite"),
        ("#external p(f(X)) : p(X).", "Grows p/1[1]"),
        ("p(a; f(X)) :- p(X).", "Grows p/1[1]"),
        ("p(f(X)) :- p(f(X); X).", "Grows p/1[1]"),
        ("p(X) :- q(X; Y).", "Unsafe X"),
        ("p(f(X)) :- p(X), X = Y, Y = X.", "Grows p/1[1]"),
        ("{ p(X) : q(X); r(X) }.", "Unsafe X"),
        ("p(_).", "Unsafe _"),
        (
            ":~ p(X). [Y@X] #minimize { Z : p(X) }. #show f(W) : p(X). #edge (U,X) : p(X).",
            "Unsafe Y, Unsafe Z, Unsafe W, Unsafe U",
        ),
        ("#heuristic p(X). [X,sign] #project p(X). #show p/1. #defined p/1. #program base. % p(X).", "finite"),
        ("p(@next(X)) :- p(f(X)).", "Unchecked -"),
        ("p(X :- .", "Unchecked -"),
    ]);
    assert_eq!(verdict(&format!("p({}a{}).", "f(".repeat(50_000), ")".repeat(50_000))), "Unchecked -");
}

#[test]
fn the_rule_that_starts_the_growth_is_named_in_included_files_too() {
    let folder = Folder::new();
    let included = folder.file("more.lp", "#include \"main.lp\".\n\np(X,f(Y)) :- p(X,Y).");
    let main = folder.file("main.lp", "q(g(Y)) :- p(X,Y). #include \"more.lp\".");
    let findings = Input::new().file(main).read().unwrap().termination().unwrap().findings;
    let [finding] = &findings[..] else { panic!("{findings:?}") };
    assert_eq!((finding.kind, &finding.file, finding.line), (FindingKind::Grows, &included, 3));
    assert_eq!(finding.subject.as_deref(), Some("p/2[2]"));
}

#[test]
fn the_built_in_encodings_are_finite() {
    for (name, _) in Input::problems() {
        assert!(Input::new().problem(name).read().unwrap().termination().unwrap().finite, "{name}");
    }
}

/// If any of them were unsafe or infinite, the grounder would fail or meet the limit.
#[test]
fn random_programs_that_pass_are_ground() {
    let random = &mut Rng::with_seed(5);
    let mut passed = Vec::new();
    for number in 0..1500 {
        let mut pick = |options: &[&str]| options[random.usize(..options.len())].to_owned();
        let terms = ["X", "X", "X", "Y", "f(X)", "f(Y)", "X+1", "X-1", "-X", "2*X", "(X;0)", "X\\3"];
        let extras =
            ["#true", "X < 4", "X > -4", "Y = X+1", "Y = f(X)", "f(Y) = X", "Y < 5", "Y = #count { Z : q#(Z) }"];
        let mut text = String::from("p#(0; f(1)). q#(2; f(f(0))).");
        for _ in 0..2 {
            let [head, body] = [(); 2].map(|()| format!("{}({})", pick(&["p#", "q#"]), pick(&terms)));
            text += &format!(" {head} :- {body}, {}, {}.", pick(&extras), pick(&extras));
        }
        let text = text.replace("#(", &format!("{number}("));
        passed.extend(check(&text).finite.then_some(text));
    }
    assert!(passed.len() > 200, "{}", passed.len());
    assert_eq!(run(&["-q", "--time-limit=20", "--opt-mode=ignore"], passed.join("\n")).code, Some(0));
}

#[test]
fn endless_grounding_is_explained_at_a_limit_and_while_it_runs() {
    let (text, explanation) = ("p(0).\np(X+1) :- p(X).", "warning: <stdin>:2: argument 1 of p/1 can grow for ever");
    run(&["--time-limit=0.3"], text).assert_fails(75, explanation);

    let mut child = count_as(&["--time-limit=30"]).spawn().unwrap();
    child.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
    let first_line = BufReader::new(child.stderr.as_mut().unwrap()).lines().next().unwrap().unwrap();
    let was_running = child.try_wait().unwrap().is_none();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(was_running && first_line.starts_with(explanation), "{first_line}");
}

#[test]
fn the_check_never_blocks_a_count() {
    let text = "p(1). p(2*X) :- p(X), X < 9. { q(X) } :- p(X).";
    assert_eq!(verdict(text), "Grows p/1[1]");
    let finished = run(&["-q"], text);
    assert_eq!(finished.result(), "32");
}
