#![no_main]

use count_as_fuzz::{graph, same_on_windows};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    same_on_windows(&[&b"a b {'weight': 1}\n"[..], data].concat(), |data| graph("input.edgelist", data));
});
