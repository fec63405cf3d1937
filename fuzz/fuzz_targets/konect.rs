#![no_main]

use count_as_fuzz::{graph, same_on_windows};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    same_on_windows(&[&b"% "[..], data].concat(), |data| graph("out.input", data));
});
