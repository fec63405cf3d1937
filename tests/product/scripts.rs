//! Scripts, multi-shot programs, and clingo 6.

use crate::support::{Finished, Folder, count_as, finish, gzip, on_inputs, python, run};

fn with_main(body: &str) -> Finished {
    let program = format!(
        "#script (python)\nimport clingo\ndef main(c):\n    {body}\n#end.\n\
         {{ a }}. #external e. {{ d }} :- e. #program more(k). {{ b(1..k) }}."
    );
    run(&["-q", "--enable-python"], program)
}

#[test]
fn scripts_run_only_if_the_user_says_so() {
    on_inputs("script-prints.lp").assert_fails(65, "script-prints.lp:1: the program has a Python script");
    on_inputs("script-prints.lp").assert_fails(65, "--enable-python");
    on_inputs("-q --enable-python script-prints.lp").assert_warns("16", "computing the size");
    on_inputs("-q --enable-python script-imports.lp").assert_silent("32");
    let grounder = format!("'{}' -m clingo --enable-python", python().display());
    let mut from_elsewhere =
        count_as(&["-q", "--enable-python", "--grounder", &grounder, "tests/inputs/script-imports.lp"]);
    finish(from_elsewhere.env("PYTHONDONTWRITEBYTECODE", "1"), "").assert_silent("32");
    run(&["--enable-python"], "#script (lua) x = 1 #end.").assert_fails(65, "<stdin>:1: this grounder cannot run Lua");
}

#[test]
#[cfg(unix)]
fn no_grounder_gets_a_script_unasked() {
    let folder = Folder::new();
    let mark = folder.0.join("ran");
    let grounder = format!("sh -c 'touch \"{}\"'", mark.display());
    let script = "#script (python)\nprint(1)\n#end.";
    folder.file("inner/script.lp", script);
    folder.file("inner/middle.lp", "#include \"script.lp\".");
    let cases = [
        (script.to_owned(), "has a Python script"),
        ("#script(lua) x = 1 #end.".to_owned(), "has a Lua script"),
        ("#include \"inner/middle.lp\".".to_owned(), "script.lp:1: the program has a Python script"),
        (format!("p(\"left open). {script}"), "has a Python script"),
        (format!("p(\"C:\\dir). {} % \"", script.replace('\n', " ")), "has a Python script"),
        ("#include \"/dev/stdin\".".to_owned(), "the included file is not found, or is no plain file"),
    ];
    for (text, message) in cases {
        for file in [folder.file("main.lp", &text), folder.file("main.lp.gz", gzip(text.as_bytes()))] {
            for command in ["count", "analyze", "query"] {
                let finished = run(&[command, "--grounder", &grounder, &file], "");
                assert!(finished.code == Some(65) && finished.err.contains(message), "{text}: {finished:?}");
            }
        }
    }
    assert!(!mark.exists());
    run(&["--grounder", &grounder], "{a}.");
    assert!(mark.exists());
}

#[test]
fn an_exception_is_told_with_its_line() {
    let with = |code: &str| run(&["--enable-python"], format!("a.\n#script (python)\n{code}\n#end.\np(@f())."));
    with("import no_such_module").assert_fails(65, "<stdin>:3: the script raised ModuleNotFoundError");
    with("def f():\n    return 1 / 0").assert_fails(65, "<stdin>:4: the script raised ZeroDivisionError");
    with("def f(:").assert_fails(65, "<stdin>:3: the script raised SyntaxError");
}

#[test]
fn what_a_script_prints_is_no_part_of_the_program() {
    let script = "#script (python)\nprint('1 0 0 0 0\\n' * 3000, end='')\n#end.\n";
    assert_eq!(run(&["-q", "--enable-python"], format!("{script}{{a}}.")).result(), "2");
    let folder = Folder::new();
    let file = folder.file("with \"quotes\".lp", format!("{script}\np(X)."));
    run(&["--enable-python", &file], "").assert_fails(65, &format!("{file}:5:"));
}

#[test]
fn a_main_that_solves_once_is_counted_as_clingo_would_solve_it() {
    on_inputs("-q --enable-python script-main.lp").assert_silent("16");
    let both = "c.ground([('base', []), ('more', [clingo.Number(2)])])";
    with_main(&format!("{both}; print(c.solve(on_model=print))")).assert_warns("8", "UNKNOWN");
    with_main(&format!("{both}; c.assign_external(clingo.Function('e'), True); c.solve()")).assert_silent("16");
    with_main(&format!("{both}; c.solve([(clingo.Function('a'), True)])")).assert_silent("4");
    with_main("c.ground([('base', [])]); c.solve()").assert_warns("2", ":6: the program part `more/1` is never ground");
}

#[test]
fn multi_shot_solving_is_refused_by_name() {
    let cases = [
        ("c.solve(); c.solve()", "goes on after `solve`"),
        ("c.solve(); c.ground([('more', [clingo.Number(1)])])", "goes on after `solve`"),
        ("print(c.solve().satisfiable)", "looks at the result"),
        ("c.solve(on_model=lambda model: None)", "looks at the answer sets"),
        ("c.register_propagator(object()); c.solve()", "uses `register_propagator`"),
    ];
    for (rest, deed) in cases {
        with_main(&format!("c.ground([('base', [])]); {rest}"))
            .assert_fails(65, &format!(":1: the script's `main` {deed}"));
    }
    on_inputs("incmode-counter.lp").assert_fails(65, "incmode-counter.lp:2: `#include <incmode>` solves step by step");
    let folder = Folder::new();
    let inner = folder.file("steps.lp", "a.\n#include %* here *% < incmode >.");
    run(&[&folder.file("outer.lp.gz", gzip(b"#include \"steps.lp\"."))], "").assert_fails(65, &format!("{inner}:2:"));
    run(&["-q"], "% #include <incmode>.\n{ p(\"#program x.\") }. #program base.").assert_silent("2");
    run(&[], "{a}.\n#program step(t). {b(t)}.").assert_fails(65, "<stdin>:2: the program part `step/1` is never");
    run(&["-q"], "#program step(t). #program base. {a}. #program check(t).").assert_silent("2");
}

/// The output is that of clingo 6.0.0 for `{a;b}. c. #show a/0. #show c/0. #show t:a,b. #show t:not a. #show "x y":b.`
#[test]
#[cfg(unix)]
fn clingo_6_is_asked_in_its_own_way() {
    let aspif = "asp 2 0 0\n1 0 1 1 0 0\n1 1 1 2 0 0\n1 1 1 3 0 0\n4 1 0 1 t\n4 2 0 2 2 3\n4 2 0 1 -2\n\
                 4 1 1 5 \"x y\"\n4 2 1 1 3\n4 0 2 1 a\n4 0 1 1 c\n0\n";
    let folder = Folder::new();
    let script = format!(
        "case $1 in --convert=aspif) cat >/dev/null; cat '{}'; exit 30 ;; esac\n\
         echo \"*** ERROR: (clingo): In context '<clingo>': unknown option: 'output'\" >&2; exit 65",
        folder.file("ground.aspif", aspif)
    );
    let grounder = format!("sh '{}'", folder.file("clingo", script));
    let rows = ["atom,count,share,brave,cautious", "t,3,0.75,true,false", "\"\"\"x y\"\"\",2,0.5,true,false"];
    let marginals = run(&["marginals", "--csv", "--grounder", &grounder], "{a;b}.");
    marginals.assert_silent(&(rows.join("\n") + "\na,2,0.5,true,false\nc,4,1.0,true,true"));
}
