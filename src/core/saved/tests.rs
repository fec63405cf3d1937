//! The stored format: a file of version 1 keeps its meaning, and a damaged one is refused or at least harmless.

use std::ops::ControlFlow;

use fastrand::Rng;
use xxhash_rust::xxh3::xxh3_64;

use crate::testing::scale;
use crate::{Counter, Error, ErrorKind, Input, OptMode, Program};

/// It has every kind of table, and all lines but the checksum. Its models are those of 1 -> -3, 1 -> -4 and 5 free.
const VERSION_1: &str = include_str!("../../../fuzz/seeds/circuit/all-tables");

fn sealed(content: &str) -> String {
    format!("{content}checksum {:016x}\n", xxh3_64(content.as_bytes()))
}

fn load(file: impl Into<Vec<u8>>) -> Result<Program, Error> {
    Input::new().bytes("circuit", file).load()
}

#[test]
fn version_1_keeps_its_meaning() {
    let file = sealed(VERSION_1);
    assert!(file.ends_with("checksum e0be5ff3ff0f2f15\n"), "{file}");
    for file in [format!("\u{feff}{}", file.replace('\n', "\r\n")), file] {
        let (mut program, all) = (load(file).unwrap(), Counter::new().opt_mode(OptMode::Ignore));
        assert_eq!(all.weigh(&program).unwrap().value().to_string(), "70/3");
        program.drop_weights();
        assert_eq!(all.count(&program).unwrap().value().to_string(), "20");
        program.assume(&["not h(1)", "not b"]).unwrap();
        let optimal = Counter::new().count(&program).unwrap();
        assert_eq!((optimal.value().to_string().as_str(), optimal.optimum()), ("4", Some(&[0][..])));
    }
}

#[test]
fn any_change_and_any_cut_is_noticed() {
    let file = sealed(VERSION_1).into_bytes();
    for place in super::Compilation::SIGNATURE.len()..file.len() - 1 {
        assert_eq!(load(&file[..place]).unwrap_err().kind(), ErrorKind::Input);
        let mut changed = file.clone();
        changed[place] ^= 1;
        assert_eq!(load(changed).unwrap_err().kind(), ErrorKind::Input);
    }
}

#[test]
fn faults_behind_a_right_checksum_are_named() {
    let faults = [
        ("\"format_version\":1", "\"format_version\":2", Some(1), "format version 2"),
        ("\"variables\":5", "\"variables\":4000000000", Some(2), "more variables"),
        ("[\"b\",2]", "[\"b\",6]", Some(2), "a variable that it does not have"),
        ("[\"b\",2]", "[\"a\",2]", Some(2), "two meanings"),
        ("1/3", "1/0", Some(2), "a weight is malformed"),
        ("leaf 2 1", "leaf 4000000000 1", Some(6), "expected a row"),
        ("2 0 0 1 0", "2 0 0 2 0", Some(29), "a row that does not exist"),
        ("repeat 4", "repeat 2", Some(22), "an earlier join"),
        ("1 1 -5 1 1", "1 1 -5 1 0", Some(26), "a later row"),
        ("leaf 2 3", "leaf 2 2", None, "lacks a variable, or has one twice"),
        ("2 0 0 1 0\n", "2 0 0 1 0\nleaf 1\n1 0\n", None, "one tree"),
    ];
    for (right, wrong, line, message) in faults {
        let error = load(sealed(&VERSION_1.replace(right, wrong))).unwrap_err();
        assert!(error.line() == line && error.to_string().contains(message), "{wrong}: {error}");
    }
}

#[test]
fn no_question_panics_on_forged_numbers() {
    const NUMBERS: [&str; 9] = ["0", "1", "1", "2", "3", "5", "64", "4294967294", "2305843009213693952"];
    let (mut rng, mut loaded) = (Rng::with_seed(1), 0);
    let places: Vec<usize> = VERSION_1.match_indices(|c: char| c.is_ascii_digit()).map(|found| found.0).collect();
    for _ in 0..5000 * scale() {
        let mut content = VERSION_1.to_owned();
        for &place in places.iter().rev() {
            if rng.usize(..places.len()) < 2 {
                content.replace_range(place..=place, NUMBERS[rng.usize(..NUMBERS.len())]);
            }
        }
        let Ok(program) = load(sealed(&content)) else { continue };
        let counter = Counter::new().opt_mode(if rng.bool() { OptMode::Optimal } else { OptMode::Ignore });
        let mut plain = program.clone();
        plain.drop_weights();
        let (count, mut listed) = (counter.count(&plain).unwrap(), 0u32);
        let visit = |_: crate::AnswerSet<'_>| {
            listed += 1;
            ControlFlow::Continue(())
        };
        counter.enumerate(&program, visit).unwrap();
        assert_eq!(count.value(), &listed.into());
        counter.marginals(&program).unwrap();
        counter.histogram(&program, &[]).unwrap();
        counter.sample(&program, 3, |_| ControlFlow::Continue(())).ok();
        counter.compile_to_nnf(&program).unwrap().write(std::io::sink()).unwrap();
        loaded += 1;
    }
    assert!(loaded > 500);
}
