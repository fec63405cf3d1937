#![no_main]

use count_as_fuzz::{program, same_on_windows};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    // The length of a name in aspif counts bytes, so there line ends may matter.
    if !data.windows(3).any(|word| word == b"asp") {
        same_on_windows(data, |data| program("input.cnf", data));
    }
});
