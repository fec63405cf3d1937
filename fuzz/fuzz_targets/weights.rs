#![no_main]

use count_as::Input;

const PROGRAM: &str = "asp 1 0 0\n1 1 3 1 2 3 0 0\n4 1 a 1 1\n4 7 up(1,2) 1 2\n4 9 p(\"x,\\\"\") 1 -3\n0\n";

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut program = Input::new().text(PROGRAM).load().unwrap();
    // The same rows also serve as the names of assumptions.
    _ = program.assume(&text.lines().take(1).collect::<Vec<_>>());
    assert_eq!(program.add_weights("input.csv", text).is_ok(), program.is_weighted());
});
