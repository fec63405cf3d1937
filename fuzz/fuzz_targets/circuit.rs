#![no_main]

use std::ops::ControlFlow;

use count_as::{Compilation, Counter, Input, OptMode};
use xxhash_rust::xxh3::xxh3_64;

// No mutation would guess the checksum, so the data are a file without its last line.
libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if !data.starts_with(Compilation::SIGNATURE.as_bytes()) {
        return;
    }
    _ = Input::new().bytes("circuit", data).load();
    let file = [data, format!("checksum {:016x}\n", xxh3_64(data)).as_bytes()].concat();
    let Ok(mut program) = Input::new().decimal_costs(true).bytes("circuit", file).load() else { return };
    _ = program.clone().add_weights("w.csv", "a,0.5");
    _ = program.assume(&[["a", "not b", "-1", "none"][data.len() % 4]]);
    for mode in [OptMode::Optimal, OptMode::Ignore] {
        let (counter, mut listed) = (Counter::new().opt_mode(mode), 0);
        let count = counter.weigh(&program);
        for cost in program.cost_units().costs(count.as_ref().ok().and_then(|count| count.optimum()).unwrap_or(&[])) {
            assert_eq!(cost.to_string().parse().ok(), Some(cost));
        }
        _ = counter.marginals(&program);
        _ = counter.histogram(&program, &[]);
        _ = counter.sample(&program, 2, |_| ControlFlow::Continue(()));
        _ = counter.enumerate(&program, |_| {
            listed += 1;
            if listed < 10 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        _ = counter.prepare(&program).and_then(|mut prepared| prepared.count(&["c"]));
        _ = counter.compile_to_nnf(&program).map(|nnf| nnf.write(std::io::sink()));
    }
});
