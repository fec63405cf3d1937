#![no_main]

use count_as::Input;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    _ = Input::new()
        .decimal_costs(true)
        .bytes("1.part", data)
        .memory_limit(1 << 20)
        .read()
        .and_then(|sources| sources.part());
});
