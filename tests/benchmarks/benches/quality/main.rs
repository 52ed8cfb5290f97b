//! How well and how fast the optimizer does: on Bril's benchmarks, and on one large function.

mod large;
mod suite;

use std::time::{Duration, Instant};

fn main() {
    large::report();
    suite::report();
}

/// The least time that `work` takes in `rounds` runs, each on a fresh `input`.
fn fastest<T, R>(rounds: usize, input: impl Fn() -> T, work: impl Fn(T) -> R) -> Duration {
    let once = |_| {
        let input = input();
        let start = Instant::now();
        std::hint::black_box(work(input));
        start.elapsed()
    };
    (0..rounds).map(once).min().unwrap_or_default()
}
