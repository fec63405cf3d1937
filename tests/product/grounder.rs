//! Finding the grounder, feeding it, and not trusting it.

use crate::support::{Folder, count_as, finish, gzip, python, run};

#[test]
fn constants_and_messages_are_passed_on() {
    let finished = run(&["-q", "-c", "k=3", "--const", "s=\"a b\""], "{p(1..k)}. :- s != \"a b\".\na :- b.");
    assert_eq!(finished.result(), "8");
    assert!(finished.err.starts_with("<stdin>:2:6-7: info: atom does not occur"), "{finished:?}");
}

#[test]
fn a_constant_without_a_value_is_refused_where_a_number_is_needed() {
    for program in ["b.\n{ a(1..n) }.", "b.\n{ a(0..n-1) }.", "b(1).\n{ a(X*n) } :- b(X)."] {
        run(&[], program).assert_fails(65, "error: <stdin>:2: `n` has no value");
        run(&["-q", "-c", "n=1"], program).assert_silent("2");
        run(&["-q", "-W", "no-operation-undefined"], program).assert_silent("1");
    }
    run(&["-q"], "b(0; 1; x). { a(1/X) } :- b(X).").assert_warns("2", "operation undefined");
}

#[test]
fn errors_point_into_the_users_files() {
    let folder = Folder::new();
    let text = "vertex(1). edge(1,1).\np(X) :-\n not q(X).\n";
    for file in [folder.file("plain.lp", text), folder.file("packed.lp.gz", gzip(text.as_bytes()))] {
        let finished = run(&["--problem", "matching", &file], "");
        finished.assert_fails(65, &format!("{file}:2:1-3:11: error: unsafe variables"));
        assert!(!finished.err.contains("Traceback"));
    }
}

#[test]
fn includes_are_found_beside_the_file() {
    let folder = Folder::new();
    folder.file("parts/choice.lp", "{a; b}.");
    for text in ["#include \"parts/choice.lp\".", "\u{feff}#include \"parts/choice.lp\"."] {
        assert_eq!(run(&["-q", &folder.file("main.lp", text)], "").result(), "4");
    }
}

#[test]
fn each_file_includes_its_own_neighbours() {
    let folder = Folder::new();
    let files = [("x", "{a}."), ("y", "{b; c}.")].map(|(name, choice)| {
        folder.file(&format!("{name}/choice.lp"), choice);
        folder.file(&format!("{name}/main.lp.gz"), gzip(b"#include \"choice.lp\"."))
    });
    run(&["-q", &files[0], &files[1]], "").assert_silent("8");
    folder.file("x/choice.lp", "% The grounder would take all of this for a comment.\r{a}.");
    run(&[&files[0]], "").assert_fails(65, "main.lp.gz:1: the grounder reads an included file as it is");
}

#[test]
fn each_input_starts_in_the_base_program() {
    let folder = Folder::new();
    let first = folder.file("first.lp.gz", gzip(b"{a}. #program other. % no line break"));
    assert_eq!(run(&["-q", &first, "-"], "{c}.").result(), "4");
}

#[test]
fn file_names_are_not_taken_for_options() {
    let folder = Folder::new();
    for (name, text) in [("5", "{a}."), ("--text", "{b}."), ("$(a b).lp", "{c}."), ("clingo.py", "raise SystemExit(3)")]
    {
        folder.file(name, text);
    }
    assert_eq!(finish(count_as(&["-q", "--", "5", "--text", "$(a b).lp"]).current_dir(&folder.0), "").result(), "8");
}

#[test]
fn only_text_needs_a_grounder() {
    let bare = |input| finish(count_as(&["-q"]).env_remove("COUNT_AS_GROUNDER").env("PATH", "/nonexistent"), input);
    bare("{a}.").assert_fails(69, "pip install clingo");
    assert_eq!(bare("asp 1 0 0\n1 1 1 1 0 0\n0\n").result(), "2");
    run(&["--grounder", "/nonexistent/gringo"], "{a}.").assert_fails(69, "/nonexistent/gringo");
    run(&["--grounder", &format!("'{}' -S -m clingo", python().display())], "{a}.").assert_fails(69, "not installed");
}

#[test]
fn a_python_with_clingo_is_found_on_the_path() {
    let mut command = count_as(&["-q"]);
    command.env_remove("COUNT_AS_GROUNDER").env("PATH", python().parent().unwrap());
    assert_eq!(finish(&mut command, "{a}.").result(), "2");
}

#[test]
#[cfg(unix)]
fn a_grounder_must_end_well_in_every_way() {
    let folder = Folder::new();
    let with = |script: &str| run(&["-q", "--grounder", &format!("sh '{}'", folder.file("mock", script))], "{a}.");
    let good = "cat >/dev/null; printf 'asp 1 0 0\\n1 1 1 1 0 0\\n0\\n'";
    assert_eq!(with(good).result(), "2");
    with(&format!("{good}; exit 1")).assert_fails(65, "the grounder failed");
    with(&format!("{good}; echo '*** ERROR: (clingo): broken' >&2")).assert_fails(65, "broken");
    with(&format!("{good}; kill -9 $$")).assert_fails(75, "the grounder failed");
    with("cat >/dev/null; printf 'asp 1 0 0\\n1 1 1 1 0 0\\n'").assert_fails(65, "cut short");
    with("cat >/dev/null").assert_fails(65, "aspif header");
}
