#![no_main]

use count_as_fuzz::graph;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    _ = graph("input", data);
});
