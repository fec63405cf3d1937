#![no_main]

use count_as_fuzz::program;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if data.starts_with(b"asp 1") || data.starts_with(b"asp 2") {
        _ = program("input", data);
    }
});
