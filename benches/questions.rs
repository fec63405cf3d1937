//! What the questions cost in the library, in counts of the same program. Reading and printing are left out.
//!
//!     cargo bench --bench questions -- GROUND_FILE...

use std::hint::black_box;
use std::ops::ControlFlow;
use std::time::Instant;

use count_as::{Counter, Error, Input, Program};

/// The allocator of the command.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const REPEATS: usize = 5;

fn main() -> Result<(), Error> {
    println!(
        "| program | one count | all marginals | 1,000 samples | 100 assumptions |\n| --- | --- | --- | --- | --- |"
    );
    for path in std::env::args().skip(1).filter(|argument| !argument.starts_with("--")) {
        let (program, counter) = (Input::new().file(&path).load()?, Counter::new());
        let marginals = counter.marginals(&program)?;
        let open = marginals.iter().filter(|marginal| marginal.is_brave() && !marginal.is_cautious());
        let open: Vec<&str> = open.map(|marginal| marginal.atom()).collect();

        let count = seconds(|| counter.count(&program))?;
        let others = [
            seconds(|| counter.marginals(&program))?,
            seconds(|| counter.sample(&program, 1000, |_| black_box(ControlFlow::Continue(()))))?,
            seconds(|| assume_each(&counter, &program, &open))?,
        ];
        println!(
            "| {path} | {:.1} ms | {} |",
            1000.0 * count,
            others.map(|time| format!("{:.1}", time / count)).join(" | ")
        );
    }
    Ok(())
}

/// Prepares the program, and counts it under a hundred of `atoms`, one at a time.
fn assume_each(counter: &Counter, program: &Program, atoms: &[&str]) -> Result<(), Error> {
    let mut prepared = counter.prepare(program)?;
    let mut chosen = atoms.iter().step_by((atoms.len() / 100).max(1)).cycle().take(100).enumerate();
    chosen.try_for_each(|(index, atom)| {
        let literal = if index % 2 == 0 { atom.to_string() } else { format!("not {atom}") };
        prepared.count(&[&literal]).map(drop)
    })
}

/// The least time of several runs.
fn seconds<T>(mut work: impl FnMut() -> Result<T, Error>) -> Result<f64, Error> {
    (0..REPEATS).try_fold(f64::INFINITY, |least, _| {
        let start = Instant::now();
        black_box(work()?);
        Ok(least.min(start.elapsed().as_secs_f64()))
    })
}
