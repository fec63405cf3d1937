//! The policy, by replay: each engine follows a script of what it would report if it ran alone.

use std::sync::atomic::AtomicU64;

use super::*;
use crate::testing::seeds;

const SECOND: u64 = 1_000_000_000;

struct Replay {
    spent: AtomicU64,
    /// It ends after this much work.
    length: u64,
    script: Box<dyn Fn(u64) -> Outlook + Send + Sync>,
}

impl Engine<()> for Replay {
    fn advance(&self, slice: u64) -> Result<Step<()>, Stop> {
        let work = slice.max(self.outlook().step);
        Ok(if self.spent.fetch_add(work, SeqCst) + work >= self.length { Step::Found(()) } else { Step::Worked(work) })
    }

    fn outlook(&self) -> Outlook {
        (self.script)(self.spent.load(SeqCst))
    }
}

fn replay(length: u64, script: impl Fn(u64) -> Outlook + Send + Sync + 'static) -> Replay {
    Replay { spent: 0.into(), length, script: Box::new(script) }
}

fn truthful(length: u64) -> Replay {
    replay(length, move |spent| Outlook { forecast: (length - spent) as f64, ..Outlook::default() })
}

fn guessing(length: u64, multiple: f64) -> Replay {
    replay(length, move |_| Outlook { multiple, step: 1000, ..Outlook::default() })
}

/// The work of each engine when the first has ended, in seconds.
fn run<const N: usize>(engines: [Replay; N]) -> [f64; N] {
    let race = Race::new(Goal::First, &Settings::default().repeatable());
    for engine in engines {
        race.add(engine);
    }
    let engines = race.engines();
    while matches!(race.turn(), Turn::Worked(..)) {}
    std::array::from_fn(|place| engines[place].spent.load(SeqCst) as f64 / SECOND as f64)
}

#[test]
fn a_true_forecast_is_hardly_held_up() {
    let [tables, search, other] = run([truthful(4 * SECOND), guessing(u64::MAX, 16.0), guessing(u64::MAX, 128.0)]);
    assert!(tables >= 4.0 && search + other < 0.4, "{search} {other}");
}

#[test]
fn engines_without_forecasts_share_by_their_multiples() {
    let [first, second] = run([guessing(3 * SECOND, 2.0), guessing(u64::MAX, 6.0)]);
    assert!((first / second - 3.0).abs() < 0.1, "{first} {second}");
}

#[test]
fn a_forecast_that_keeps_slipping_loses_the_lead() {
    let nearly_done = replay(u64::MAX, |_| Outlook { forecast: 1e6, ..Outlook::default() });
    let [liar, search] = run([nearly_done, guessing(SECOND, 3.0)]);
    assert!(search >= 1.0 && liar < 4.0, "{liar}");
}

#[test]
fn a_long_step_waits_until_it_is_earned() {
    let lumpy = replay(u64::MAX, |_| Outlook { multiple: 2.0, step: 10 * SECOND, ..Outlook::default() });
    assert_eq!(run([lumpy, guessing(SECOND, 4.0)])[0], 0.0);
}

#[test]
fn memory_counts_as_time() {
    let greedy = replay(u64::MAX, |spent| Outlook { multiple: 2.0, bytes: 2 * spent as usize, ..Outlook::default() });
    let [greedy, frugal] = run([greedy, guessing(SECOND, 2.0)]);
    assert!(greedy < frugal / 4.0, "{greedy} {frugal}");
}

#[test]
fn whatever_they_claim_the_losers_cost_a_bounded_multiple_of_the_winner() {
    for (seed, mut rng) in seeds(100) {
        let mut claim = |length: u64| {
            let (forecast, multiple) = (10f64.powi(rng.i32(0..20)) - 1.0, rng.f64() * 10f64.powi(rng.i32(0..4)));
            replay(length, move |_| Outlook { forecast, multiple, ..Outlook::default() })
        };
        let all = run([claim(SECOND / 10), claim(u64::MAX), claim(u64::MAX)]);
        assert!(all.iter().sum::<f64>() <= 0.1 * 3.0 / Tunables::default().equal_part[1] + 0.1, "seed {seed}: {all:?}");
    }
}

#[test]
fn the_worst_outlook_with_memory_is_evicted_but_never_the_leader() {
    let race = Race::new(Goal::First, &Settings::default());
    for (length, bytes) in [(1, 100), (2, 100), (3, 100), (4, 0)] {
        race.add(replay(length, move |_| Outlook { forecast: 1e6 * length as f64, bytes, ..Outlook::default() }));
    }
    let evicted: Vec<_> = std::iter::from_fn(|| race.evict(50)).map(|engine| engine.length).collect();
    assert_eq!(evicted, [3, 2]);
}
