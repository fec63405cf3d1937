#![no_main]

use count_as_fuzz::{graph, same_on_windows};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    same_on_windows(data, |data| graph("input.gml", data));
});
