#![no_main]

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use count_as::{Control, Counter, Input, Query};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    // A directive would load this machine's files.
    if [&b"'/"[..], b"\"/", b"../"].iter().any(|path| data.windows(path.len()).any(|own| own == *path)) {
        return;
    }
    let (control, (_running, ended)) = (Control::new(), channel::<()>());
    let counter = Counter::new().threads(1).control(&control);
    let query =
        Query::new(Input::new().on_message(|_| {}).bytes("input.pl", data).control(&control).memory_limit(1 << 22));
    // A program may run for ever, but must stop when it is told to.
    std::thread::spawn(move || {
        if ended.recv_timeout(Duration::from_millis(200)) == Err(RecvTimeoutError::Timeout) {
            control.cancel();
        }
    });
    if data.len() % 4 == 0 {
        let probability = counter.most_probable(query).map(|best| best.probability().unwrap().to_f64());
        assert!(probability.iter().all(|&value| value <= 1.0 + 1e-9));
    } else if let Ok(probabilities) = counter.query(query) {
        assert!(probabilities.iter().all(|own| (0.0..=1.0 + 1e-9).contains(&own.value().unwrap().to_f64())));
    }
});
