#![no_main]

use count_as_fuzz::{program, same_on_windows};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    // No other format starts with the marker of a step.
    same_on_windows(&[b"90 0\n", data].concat(), |data| program("input", data));
});
