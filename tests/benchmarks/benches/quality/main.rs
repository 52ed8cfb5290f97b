//! How well and how fast the optimizer does: on Bril's benchmarks (`suite`), beside LLVM on long
//! functions (`llvm`), and on shapes that grow (`growth`). Name some of these to run only those.

mod growth;
mod llvm;
mod suite;

use std::time::Duration;

use cpu_time::ThreadTime;

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if let [command, name, size] = &words[..]
        && command == "shape"
    {
        return growth::measure(name, size.parse().expect("a size"));
    }
    let parts: [(&str, fn()); 3] =
        [("llvm", llvm::report), ("growth", growth::report), ("suite", suite::report)];
    for (name, report) in parts {
        if words.is_empty() || words.iter().any(|word| word == name) {
            report();
        }
    }
}

/// The least processor time that `work` takes in `rounds` runs, each on a fresh `input`.
fn fastest<T, R>(rounds: usize, input: impl Fn() -> T, work: impl Fn(T) -> R) -> Duration {
    let once = |_| {
        let input = input();
        let start = ThreadTime::now();
        std::hint::black_box(work(input));
        start.elapsed()
    };
    (0..rounds).map(once).min().unwrap_or_default()
}
