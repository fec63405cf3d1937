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
    let input = if text.len() % 2 == 0 { input.bytes("graph.csv", "from,to,km\na,b,0.5\n") } else { input };
    let input = match text.len() % 5 {
        0 => input.constant("n=1"),
        1 => input.edge_cost_decimals(1),
        2 => input.bytes("twice.csv", "a,b\na,b\n"),
        _ => input,
    };
    assert!(input.weights("weights.csv", text).load().is_err());
});
