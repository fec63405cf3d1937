//! Files of weights, as people and spreadsheets write them.

use count_as::{Counter, Error, Input};

use crate::support::{Folder, run};

/// Of the answer sets of `1 { a; p(1,"x, y") }.`
fn weigh(csv: &str) -> Result<String, Error> {
    let program = "asp 1 0 0\n1 1 2 1 2 0 0\n1 0 0 0 2 -1 -2\n4 1 a 1 1\n4 11 p(1,\"x, y\") 1 2\n0\n";
    let program = Input::new().text(program).weights("w.csv", csv).load()?;
    Ok(Counter::new().weigh(&program)?.value().to_string())
}

#[test]
fn layouts_of_one_table_give_one_weight() {
    let layouts = [
        "a,0.9\np(1,\"x, y\"),0.8\n",
        "a 0.9\n  p(1, \"x, y\")   4/5\n",
        "\"a\",\"0,9\"\n\"p(1,\"\"x, y\"\")\",\"0,8\"\n",
        "sep=;\na;0,9;\n;;\np/2;80 %;\n",
        "Failure rates\n\natom\tp\na\t90%\np/2\t8e-1",
        "atom,false,true\na,0.1,0.9\np/2,0.2,0.8\n",
        "# atom,false,true\na,0.1,0.9\np/2,0.2,0.8\n",
        "atom,weight if false\na,0.1\np/2,0.2\n",
        "probability,name,comment\n0.9,a,new\n0.8,p/2,\n",
        ",atom,p\n0,a,0.9\n1,p/2,0.8\n",
        ",0\na,0.9\np/2,0.8\n",
        ",true,false\na,0.9,\np/2,,0.2\n",
        "Teil;Anteil\na;0,9\np/2;0,8\n",
        "% parts\n,a,0.9\n# a, \"b\n,p(1,\"x, y\"),0.8\n",
    ];
    for csv in layouts {
        assert_eq!(weigh(csv).unwrap_or_else(|error| panic!("{csv}: {error}")), "49/50", "{csv}");
    }
    assert_eq!(["a,0,1\n", "atom,true,false\na,0,9\n", "a,2,3\n"].map(|csv| weigh(csv).unwrap()), ["1", "9", "7"]);
}

#[test]
fn no_row_and_no_column_is_passed_over() {
    let cases = [
        ("atom,p\na,0,9\n", ":2: 3 fields, where the first row has 2"),
        ("a,0,9\n", ":1: `0,9` may be two weights, or one with a decimal comma"),
        ("a,0,9,0,1\n", ":1: expected one or two weights"),
        ("atom,probability,cost\na,0.9,5\n", ":1: cannot tell what the column `cost` holds"),
        ("atom,truth,weight\na,false,0.1\n", ":1: cannot tell what the column `truth` holds"),
        ("atom,w1,w2\na,0.9,0.1\n", ":1: cannot tell what the column `w2` holds"),
        ("not a,0.1\np/2,0.9\n", ":1: a row is for an atom, and not for its negation"),
        ("b,0.1\na,0.9\n", ":1: the program shows no atom `b`"),
        ("b,O.1\na,0.9\n", ":1: expected a weight"),
        ("p/2,half\na,0.9\n", ":1: expected a weight"),
        ("p/2\na,0.9\n", ":1: expected one or two weights"),
        ("a;1.250;2\n", ":1: the weight `1.250` may or may not count thousands"),
        ("a,0.9\na,0.8\n", ":2: `a` has a weight already"),
        ("atom,p\n", ": there is no row"),
    ];
    for (csv, message) in cases {
        let error = weigh(csv).unwrap_err().to_string();
        assert!(error.starts_with(&format!("w.csv{message}")), "{csv}: {error}");
    }
}

#[test]
fn the_name_of_a_variable_may_have_blanks() {
    let folder = Folder::new();
    for csv in ["Dark Mode,0.9\nSync,0.5\n", "Sync;0,5\nDark Mode;0,9\n", "variable,p\n1,0.9\n2,0.5\n"] {
        let formula = "c 1 Dark Mode\nc 2 Sync\np cnf 2 1\n1 2 0\n";
        run(&["-q", "--weights", &folder.file("w.csv", csv)], formula).assert_silent("19/20");
    }
}

#[test]
fn a_projection_drops_no_weight() {
    let weights = Folder::new();
    run(&["--weights", &weights.file("w.csv", "2,0.5\n")], "p cnf 2 0\nc p show 1 0\n")
        .assert_fails(2, "`2` has a weight");
}

#[test]
fn an_atom_gets_its_weight_in_one_place() {
    let (folder, formula) = (Folder::new(), "p cnf 2 1\nc p weight 1 0.9 0\n1 2 0\n");
    for input in [formula, &run(&["compile"], formula).out] {
        run(&["-q", "--weights", &folder.file("w.csv", "2,0.5\n")], input).assert_silent("19/20");
        run(&["--weights", &folder.file("w.csv", "1,0.5\n")], input).assert_fails(2, "a weight in the input already");
    }
}

#[test]
fn a_long_fraction_comes_after_its_value() {
    let folder = Folder::new();
    let weights = folder.file("weights.csv", "a/1,0.9\n");
    let chain =
        |length: u32| run(&["--weights", &weights], format!("{{ a(1..{length}) }}. :- I = 1..{length}, not a(I)."));
    chain(2).assert_silent("Weight of the answer sets: 81/100 (exact; about 0.810000000)");
    let long = format!("Weight of the answer sets: about 0.121576655 (exactly {}/{})", 9u128.pow(20), 10u128.pow(20));
    chain(20).assert_silent(&long);
}
