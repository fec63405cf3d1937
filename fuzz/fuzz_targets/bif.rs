#![no_main]

use count_as::{Counter, Query};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let counter = Counter::new().threads(1).memory_limit(1 << 30);
    count_as_fuzz::same_on_windows(data, |data| {
        let input = count_as_fuzz::never_ground().bytes("input.bif", data);
        let found = counter.query(Query::new(input))?;
        let values = Vec::from_iter(found.iter().map(|own| (own.atom().replace('\r', ""), own.lower().to_f64())));
        // The states of each variable add up to 1.
        let sum: f64 = values.iter().map(|own| own.1).sum();
        assert!(values.iter().all(|own| (0.0..=1.0).contains(&own.1)) && (sum - sum.round()).abs() < 1e-9);
        Ok(values)
    });
});
