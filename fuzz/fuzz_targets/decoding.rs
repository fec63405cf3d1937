#![no_main]

use count_as_fuzz::graph;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    _ = graph("input", data);
    let label = ["latin1", "utf-16le", "shift_jis"][data.len() % 3];
    _ = count_as::Input::new().encoding(label).bytes("input", data).memory_limit(1 << 20).read();
});
