//! The extensions of DIMACS CNF, and the competition's answer.

use crate::support::{Folder, on_inputs, run};

fn count(text: &str) -> String {
    run(&["-q"], text).result().to_owned()
}

#[test]
fn files_from_other_tools() {
    let cases = [("must-multiply", "32"), ("weights-line", "19/50"), ("header-third-number", "3"), ("xor-lines", "9")];
    for (name, expected) in cases {
        on_inputs(&format!("-q {name}.cnf")).assert_silent(expected);
    }
    on_inputs("pmc-without-show.cnf").assert_fails(65, ":1: this announces a projected count, but the `c p show` line");
    on_inputs("large-dictionary.cnf.xz").assert_fails(75, "asks for too much memory");
}

#[test]
fn a_multiplier_has_many_spellings() {
    let cases = [
        ("MULTIPLY BY 2**70", "3541774862152233910272"),
        ("MUTIPLY BY 2**0", "3"),
        ("SHIFT BY 2 0", "12"),
        ("MULTIPLY BY 123456789012345678901234567", "370370367037037036703703701"),
        ("MULTIPLY BY 1/6 0", "1/2"),
        ("MULTIPLY BY -2.5e0", "-15/2"),
        ("MULTIPLY BY 4\nc p weight 1 0.5 0", "6"),
        ("MULTIPLY BY 5\nc ind 1 0", "10"),
        ("MULTIPLY BY 0.5\nc p show 1 0", "1"),
    ];
    for (line, expected) in cases {
        assert_eq!(count(&format!("p cnf 2 1\n1 2 0\nc MUST {line}\n")), expected, "{line}");
    }
    for factor in 0..=33 {
        let formula =
            count_as::Input::new().text(format!("p cnf 1 0\nc MUST MULTIPLY BY {factor} 0\n")).load().unwrap();
        assert_eq!(count_as::Counter::new().count(&formula).unwrap().value().to_string(), (2 * factor).to_string());
    }
}

#[test]
fn every_command_knows_the_multiplier() {
    let formula = "p cnf 2 1\n1 2 0\nc MUST MULTIPLY BY 6\n";
    let marginals = run(&["marginals", "--csv"], formula);
    assert!(marginals.result().lines().skip(1).map(|row| &row[..5]).eq(["1,12,", "2,12,"]));
    assert_eq!(run(&["-q", "--project"], formula).result(), "18");
    assert_eq!(count(run(&["translate"], formula).result()), "18");
    run(&["enumerate", "-q", "--assume=-1"], formula).assert_warns("2", "multiplier plays no part");
}

#[test]
fn xor_lines_against_brute_force() {
    const VARIABLES: i32 = 7;
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..60 {
        let mut literals =
            || (0..random.usize(1..12)).map(|_| random.i32(1..=VARIABLES) * [1, -1][random.usize(..2)]).collect();
        let xors: [Vec<i32>; 2] = [literals(), literals()];
        let holds = |model: u32, literal: i32| (model >> (literal.abs() - 1) & 1 == 1) == (literal > 0);
        let is_model = |model: &u32| xors.iter().all(|xor| xor.iter().filter(|&&l| holds(*model, l)).count() % 2 == 1);
        let models: Vec<u32> = (0..1 << VARIABLES).filter(is_model).collect();
        let line =
            |xor: &Vec<i32>| format!("x {}0\n", xor.iter().map(|literal| format!("{literal} ")).collect::<String>());
        let text = format!("p cnf {VARIABLES} 2\n{}", xors.iter().map(line).collect::<String>());
        let load = |more: &str| count_as::Input::new().text(text.clone() + more).load().unwrap();
        let weigh = |more| count_as::Counter::new().weigh(&load(more)).unwrap().value().to_string();

        let shadows: std::collections::BTreeSet<u32> = models.iter().map(|model| model & 0b11111).collect();
        let with_first = models.iter().filter(|&&model| holds(model, 1)).count();
        assert_eq!(weigh(""), models.len().to_string(), "{text}");
        assert_eq!(weigh("c p show 1 2 3 4 5 0\n"), shadows.len().to_string(), "{text}");
        assert_eq!(
            weigh("c p weight 1 3 0\nc p weight -1 1 0\n"),
            (models.len() + 2 * with_first).to_string(),
            "{text}"
        );
        let marginals = count_as::Counter::new().marginals(&load("")).unwrap();
        let found: Vec<_> = marginals.iter().map(|marginal| marginal.value().to_string()).collect();
        let expected = (1..=VARIABLES).map(|variable| models.iter().filter(|&&model| holds(model, variable)).count());
        assert_eq!(found, expected.map(|count| count.to_string()).collect::<Vec<_>>(), "{text}");
    }
    let forced = "p cnf 5 5\nx1 2 3 4 5 0\n1 0\n-2 0\n-3 0\n4 0\n";
    run(&["sample", "-q", "--seed=1"], forced).assert_silent("1 4 5");
    run(&["--assume=6"], forced).assert_fails(2, "the numbers up to 5");
}

#[test]
fn headers_and_weights_of_other_years() {
    assert_eq!(count("p pcnf 3 1 1\nvp 1 0\n1 2 0\n"), "2");
    assert_eq!(count("p wcnf 2 1\nw 1 0.4 0\nw -1 2 0\n1 2 0\n"), "14/5");
    assert_eq!(count("c t pmc\np cnf 3 1\nc p show 0\n1 2 0\n"), "1");
    assert_eq!(count("c weights are below\np cnf 2 0\nc weights 1 2\nc weights 3 4 0\n"), "21");
    let cachet = "p cnf 3 1\nw\t1\t0.25\nw 2 -1\n1 2 0\n";
    run(&[], cachet).assert_fails(65, "--default-weight 0.5");
    assert_eq!(
        ["0.5", "1"].map(|weight| run(&["-q", "--default-weight", weight], cachet).result().to_owned()),
        ["5/4", "5/2"]
    );
    run(&["--default-weight=1"], "{a}.").assert_fails(2, "is for a formula");
    let refused = [
        ("p cnf 1 0\nc MUST\u{a0}MULTIPLY BY 2\n", ":2: this line has a no-break space"),
        ("p cnf 3 0 2\n", ":1: this announces a projected count"),
        ("p wcnf 1 0\nw 1 0.4 0\n", ":2: the opposite literal may weigh"),
        ("c t amc-complex\np cnf 1 0\n", ":1: the type `amc-complex`"),
        ("c weights 1 2 3\np cnf 2 0\n", ":1: `c weights` needs 4 weights"),
        ("c weights 1 2 3\np cnf 1 0\n", ":1: `c weights` needs 2 weights"),
        ("p cnf 1 0\nc MUST MULTIPLY BY 2**99999999\n", ":2: expected a multiplier"),
        ("p cnf 1 0\nc MUST SHIFT BY 1\nc MUST SHIFT BY 1\n", ":3: a second multiplier"),
    ];
    for (text, message) in refused.iter() {
        run(&[], text).assert_fails(65, message);
    }
}

#[test]
fn a_sampling_set_is_projected_on() {
    run(&["-q"], "p cnf 3 1\nc ind 1 0\n1 2 3 0\n").assert_silent("2");
    run(&["-q"], "p cnf 3 1\nc ind 1 0\nc ind 2 0\nw 1 0.25\nw 2 0.5\n1 2 0\n").assert_silent("5/8");
    run(&["-q", "--default-weight=0.5"], "p cnf 3 1\nc ind 1 2 0\nw 1 0.25\n1 2 0\n").assert_silent("5/8");
}

#[test]
fn an_annotation_is_used_or_refused() {
    let unread = ["c show 1 0", "c w 1 0.3", "c weight 1 0.3 0", "c p shwo 1 0", "c vp 1 0", "c max 1 0", "c IND 1 0"];
    for line in unread.into_iter().chain(["c ind: 1 0", "cp show 1 0", "c p SHOW 1", "c must multiply by 8"]) {
        run(&[], format!("p cnf 2 0\n{line}\n")).assert_fails(65, ":2: the line");
    }
    for line in ["c p is the parameter", "c max 3 colours", "c Must have 3", "c show 1 0 5", "c p cnf 2 0"] {
        run(&["-q"], format!("p cnf 2 0\n{line}\n")).assert_silent("4");
    }
    for list in ["p show", "ind"] {
        run(&[], format!("p cnf 2 0\nc {list} 1 0\nc p weight 2 .5 0\n"))
            .assert_fails(65, ":3: variable 2 has a weight");
    }
    run(&[], "p cnf 3 0 2\nc p show 1 0\n").assert_fails(65, ":1: the header declares 2 shown variables");
}

#[test]
fn the_library_drops_weights_only_when_told() {
    let mut formula = count_as::Input::new().text("p cnf 2 0\nc p weight 1 0.3 0\n").load().unwrap();
    assert!(count_as::Counter::new().count(&formula).unwrap_err().to_string().contains("Counter::weigh"));
    formula.drop_weights();
    assert_eq!(count_as::Counter::new().count(&formula).unwrap().value().to_string(), "4");
}

#[test]
fn the_estimate_has_a_sign_and_fifteen_digits() {
    let answer = "s SATISFIABLE\nc s type wmc\nc s neglog10-estimate 0.698970004336019\nc s exact arb int -5";
    assert_eq!(on_inputs("negative-total.cnf").result(), answer);
    assert!(run(&[], "p cnf 5000 0\n").result().contains("c s log10-estimate 1505.14997831991\n"));
}

#[test]
fn comments_name_the_variables() {
    let model = "c 1 Car\nc 2 \"Sun roof\"\nc 3$ _aux\np cnf 4 4\n1 0\n-2 1 0\n-3 0\n-4 0\n";
    run(&["-q", "--assume", "not Sun roof", "--assume=1"], model).assert_silent("1");
    run(&["sample", "-q", "--seed=1", "--names", "--assume=2"], model).assert_silent("Car \"Sun roof\"");
    run(&["sample", "-q", "--seed=1", "--assume=Car", "--assume=-Sun roof"], model).assert_warns("1", "--names");
    let marginals = run(&["marginals", "--json", "--names"], model).json();
    assert_eq!([0, 2, 3].map(|row| marginals["marginals"][row]["atom"].clone()), ["Car", "_aux", "4"]);
    run(&["--assume=Cra"], model).assert_fails(2, "the closest names are `Car`");
    let folder = Folder::new();
    assert_eq!(run(&["-q", "--weights", &folder.file("w.csv", "Car,0.25\n")], model).result(), "1/2");
    run(&["sample", "-q", "--seed=1"], "c 2 nodes, expanded to 3\np cnf 3 3\n1 0\n2 0\n3 0\n").assert_silent("1 2 3");
}
