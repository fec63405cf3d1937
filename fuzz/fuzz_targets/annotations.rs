#![no_main]

use count_as::{Counter, Query};
use count_as_fuzz::never_ground;

libfuzzer_sys::fuzz_target!(|text: &str| {
    // An `#include` would read this machine's files.
    if !text.contains("\"/") && !text.contains("./") {
        let input = never_ground().bytes("input.lp", text).bytes("more.lp", "0.5::a.");
        assert!(Counter::new().query(Query::new(input).atom("a")).is_err());
    }
});
