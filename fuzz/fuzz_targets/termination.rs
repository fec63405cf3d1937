#![no_main]

use count_as::Input;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Some(report) =
        Input::new().bytes("input.lp", data).memory_limit(1 << 20).read().ok().and_then(|read| read.termination())
    {
        assert!(report.finite || !report.findings.is_empty(), "a failed check must say why");
    }
});
