//! Runs that are stopped, and input that is too large.

use std::io::{BufRead, BufReader, Read};

use serde_json::Value;

use crate::support::{Finished, Folder, count_as, gzip, run};

/// Random clauses of three literals, too wide for tables and with too many models to list.
fn hard_formula() -> String {
    let mut random = fastrand::Rng::with_seed(3);
    let mut literal = || random.i32(1..=600) * [1, -1][random.usize(..2)];
    (0..1500)
        .fold("p cnf 600 1500\n".to_owned(), |text, _| text + &format!("{} {} {} 0\n", literal(), literal(), literal()))
}

#[test]
fn a_time_limit_leaves_no_count() {
    let finished = run(&["--json", "--time-limit", "0.2"], hard_formula());
    assert!(finished.code == Some(75) && finished.err.contains("time limit"), "{finished:?}");
    let json: Value = serde_json::from_str(&finished.out).unwrap();
    assert_eq!((&json["status"], json.get("count")), (&"stopped".into(), Some(&Value::Null)));
    run(&["-q", "--time-limit", "0.2"], hard_formula()).assert_fails(75, "time limit");
    assert_eq!(run(&["--time-limit", "0.5"], hard_formula()).out, "s UNKNOWN\n");
}

#[test]
fn a_stopped_run_says_how_far_it_got_and_what_to_try() {
    // Only a machine under heavy load has made no decomposition in the shorter times.
    let runs = ["0.5", "4", "30"].into_iter().map(|time| run(&["--json", "--time-limit", time], hard_formula()));
    let finished = { runs }.find(|finished| !finished.err.contains("width: not known")).unwrap();
    let json: Value = serde_json::from_str(&finished.out).unwrap();
    let (phase, width) = (json["phase"].as_str().unwrap(), json["width_found"].as_u64().unwrap());
    let lines = [format!("it was {phase}"), format!("\nwidth: {width}\n"), "\ntry: `count-as analyze`".into()];
    assert!(width > 100 && lines.iter().all(|line| finished.err.contains(line)), "{finished:?}");
    run(&["--time-limit", "1"], "p(0). p(X+1) :- p(X).").assert_fails(75, "it was grounding\nwidth: not known");
}

#[test]
fn a_stopped_run_has_bounds_on_both_sides() {
    for command in ["count", "marginals", "estimate --error 1e-6"] {
        // Only a machine under heavy load has not even simplified the formula in the shorter times.
        let stopped =
            |time| run(&[command.split(' ').collect(), vec!["--json", "--time-limit", time]].concat(), hard_formula());
        let finished =
            ["0.5", "4", "30"].into_iter().map(stopped).find(|own| own.out.contains("\"certain_upper\":\"")).unwrap();
        let json: Value = serde_json::from_str(&finished.out).unwrap();
        let [lower, upper] =
            ["certain_lower", "certain_upper"].map(|key| json[key].as_str().unwrap().parse::<f64>().unwrap());
        assert!(finished.code == Some(75) && json["status"] == "stopped" && json["count"].is_null(), "{finished:?}");
        // Such a formula has about 2^600 * (7/8)^1500 = 4e93 models.
        assert!(lower < 1e80 && (1e100..2f64.powi(599)).contains(&upper), "{finished:?}");
        assert_eq!(finished.err.contains("`count-as estimate`"), json.get("guarantee").is_none(), "{finished:?}");
    }
}

#[test]
fn a_stopped_query_and_a_stopped_part_have_bounds_too() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(3));
    let facts: String = (0..600).map(|fact| format!("0.001::a{fact}.\n")).collect();
    let mut fact = || random.usize(..600);
    let rules: String = (0..1500).map(|_| format!("q :- a{}, a{}, a{}.\n", fact(), fact(), fact())).collect();
    let (program, formula) =
        (folder.file("hard.pl", facts + &rules + "query(q)."), folder.file("hard.cnf", hard_formula()));
    let parts = format!("{formula}.parts");
    assert_eq!(run(&["split", "--parts", "2", "--output", &parts, &formula], "").code, Some(0));
    let part = std::fs::read_dir(&parts).unwrap().map(|entry| entry.unwrap().path()).min().unwrap();
    let runs = |arguments: &[&str], is_done: &dyn Fn(&str) -> bool| {
        // The bounds get half of the time.
        let within = |time| run(&[arguments, &["--set=bounds_time=[0,1]", "--time-limit", time]].concat(), "");
        let runs = ["0.5", "4", "30"].into_iter().map(within);
        let finished = { runs }.find(|own| is_done(&own.err)).unwrap_or_else(|| panic!("{arguments:?}"));
        assert!(finished.code == Some(75) && finished.err.contains("`count-as estimate`"), "{finished:?}");
    };
    runs(&["count", part.to_str().unwrap()], &|err| {
        ["lower", "upper"].iter().all(|end| err.contains(&format!("{end} bound, not the part's count: ")))
    });
    let ends = |err: &str, name: &str| -> Option<[f64; 2]> {
        let line = err.lines().find_map(|line| line.strip_prefix(&format!("certain bounds on {name}: from ")))?;
        line.split_once(" to ").map(|(lower, upper)| [lower, upper].map(|end| end.parse().unwrap()))
    };
    let is_inside = |err: &str, name: &str| ends(err, name).is_some_and(|[lower, upper]| 0.0 < lower && upper < 1.0);
    runs(&["query", &program], &|err| is_inside(err, "q"));
    runs(&["query", "--assume", "a1", &program], &|err| {
        is_inside(err, "q") && ends(err, "evidence").is_some_and(|[lower, upper]| lower <= 0.001 && 0.001 <= upper)
    });
    runs(&["query", "--derivatives", &program], &|err| ends(err, "q").is_some());
    runs(&["query", "--most-probable", "--assume", "q", &program], &|err| ends(err, "evidence").is_some());
}

#[test]
fn a_time_limit_ends_the_wait_for_input() {
    let mut child = count_as(&["--time-limit", "0.1"]).spawn().unwrap();
    let _open = child.stdin.take();
    Finished::from(child.wait_with_output().unwrap()).assert_fails(75, "time limit");
}

#[test]
#[cfg(unix)]
fn a_signal_ends_the_grounder_and_its_children() {
    use std::process::Command;
    for signal in ["-INT", "-TERM"] {
        let folder = Folder::new();
        // The mock's child holds a named pipe open for as long as it lives, and writes to it if it lives for long.
        let mock = folder.file("mock", "(echo started; sleep 20; echo survived) > \"$0.pipe\" & wait");
        let pipe = format!("{mock}.pipe");
        assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        let child = count_as(&["--grounder", &format!("sh '{mock}'"), "examples/rota.lp"]).spawn().unwrap();
        let (mut reader, mut said) = (BufReader::new(std::fs::File::open(pipe).unwrap()), String::new());
        reader.read_line(&mut said).unwrap();
        assert!(Command::new("sh").args(["-c", &format!("kill {signal} {}", child.id())]).status().unwrap().success());
        Finished::from(child.wait_with_output().unwrap()).assert_fails(75, "interrupted");
        reader.read_to_string(&mut said).unwrap();
        assert_eq!(said, "started\n");
    }
}

#[test]
fn declared_sizes_are_not_allocated() {
    run(&[], "p cnf 2000000000 0\n").assert_fails(75, "2000000000 variables");
    run(&["--problem", "matching"], "p tw 2000000000 0\n").assert_fails(75, "2000000000 vertices");
    assert_eq!(run(&["-q"], "asp 1 0 0\n1 1 2 1 2147483647 0 0\n0\n").result(), "4");
}

#[test]
fn decompression_is_bounded() {
    let gibibytes = gzip(&vec![b' '; 1 << 20]).repeat(4096);
    run(&[], gzip(&gibibytes)).assert_fails(75, "exceeds the limit of 128 MiB");
    run(&["--memory-limit", "20M"], gibibytes).assert_fails(75, "exceeds the limit of 20 MiB");
    run(&[], gzip(&gzip(&gzip(&gzip(b"a."))))).assert_fails(75, "compressed more than 3 times");
}

#[test]
#[cfg(target_os = "linux")]
fn the_memory_limit_holds_for_the_grounder() {
    run(&["--memory-limit", "60M"], "p(1..1000000000).").assert_fails(75, "exceeds the limit of 60 MiB");
}

#[test]
fn a_stop_advises_only_commands_that_take_the_input() {
    const HARD: &str = "{ a(1..300) }. :- a(X), a(Y), X < Y, (X*X*Y + Y*Y) \\ 97 < 4.";
    let advice = |arguments: &[&str], program: &str| {
        let finished = run(&[arguments, &["--time-limit=2", "--threads=1"]].concat(), program);
        assert_eq!(finished.code, Some(75), "{finished:?}");
        ["count-as analyze", "count-as split"].map(|command| finished.err.contains(command))
    };
    assert_eq!(advice(&["marginals"], HARD), [true, false]);
    assert_eq!(advice(&["--project"], &format!("{HARD} #show a(X) : a(X), X > 9. #show.")), [true, true]);
    assert_eq!(advice(&["analyze", "--patience=0"], "n(0). n(X+1) :- n(X)."), [false, false]);
}
