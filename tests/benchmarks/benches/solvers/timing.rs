//! Timing that holds up on a busy machine.

use std::hint::black_box;
use std::time::Duration;

use cpu_time::ThreadTime;

/// The best times of one contender, in processor time of this thread.
///
/// The work is timed in short pieces, and each piece keeps its minimum over the rounds, so an
/// interruption spoils only one sample of one piece. A round runs through all the pieces, so that
/// none finds its input in the cache or its branches learnt.
#[derive(Clone, Default)]
pub(crate) struct Stopwatch(Vec<Duration>);

impl Stopwatch {
    /// Runs `work` on each item, dropping each result before the next.
    pub(crate) fn round<T, R>(&mut self, items: &[T], mut work: impl FnMut(&T) -> R) {
        let pieces = items.chunks(items.len().div_ceil(32));
        self.0.resize(pieces.len(), Duration::MAX);
        for (piece, best) in pieces.zip(&mut self.0) {
            let start = ThreadTime::now();
            for item in piece {
                black_box(work(black_box(item)));
            }
            *best = start.elapsed().min(*best);
        }
    }

    pub(crate) fn milliseconds(&self) -> f64 {
        self.0.iter().sum::<Duration>().as_secs_f64() * 1e3
    }
}
