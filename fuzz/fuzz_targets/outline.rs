#![no_main]

use count_as::Counter;
use count_as_fuzz::never_ground;

const EMPTY_GROUNDING: &str = "sh -c 'cat >/dev/null; printf \"asp 1 0 0\\n0\\n\"'";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    // An `#include` would read this machine's files.
    if data.windows(2).any(|pair| pair == b"\"/" || pair == b"./") {
        return;
    }
    // Statements are rewritten at their gaps only after a grounding, which is slow.
    let input = if data.len() % 32 == 0 { never_ground().grounder(EMPTY_GROUNDING) } else { never_ground() };
    if let Ok(sources) = input.bytes("input.lp", data).read() {
        _ = Counter::new().analyze(&sources, None);
    }
});
