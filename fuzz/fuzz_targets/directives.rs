#![no_main]

use count_as_fuzz::never_ground;

libfuzzer_sys::fuzz_target!(|text: &str| {
    // An `#include` would read this machine's files.
    if text.contains("\"/") || text.contains("./") {
        return;
    }
    // The first line also serves as what options name.
    let name = text.lines().next().unwrap_or_default();
    let input = never_ground().bytes("input.lp", text).problem("reliability").terminal(name).assume(name);
    let input = if text.len() % 2 == 0 { input.bytes("graph.csv", "from,to\na,b\n") } else { input };
    assert!(input.weights("weights.csv", text).load().is_err());
});
