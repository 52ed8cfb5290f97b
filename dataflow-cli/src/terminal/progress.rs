//! A line on standard error that shows how far a long run has come.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

/// How often the line is drawn. A shorter run shows nothing.
const TICK: Duration = Duration::from_millis(250);

/// Runs `work`, which reports how many steps are done and how many there are. On a terminal of any
/// kind, a line shows that beside the time, which moves on even during a long step.
pub(crate) fn showing<T>(
    activity: &str,
    work: impl FnOnce(&(dyn Fn(usize, usize) + Sync)) -> T,
) -> T {
    let percent = &AtomicUsize::new(0);
    let (finished, is_finished) = mpsc::channel::<()>();
    let draw = move || {
        let (start, mut width) = (Instant::now(), 0);
        while is_finished.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            let line = format!(
                "{activity}: {}%, {} s",
                percent.load(Ordering::Relaxed),
                start.elapsed().as_secs()
            );
            width = line.len();
            let _ = write!(io::stderr(), "\r{line}");
        }
        if width > 0 {
            let _ = write!(io::stderr(), "\r{:width$}\r", "");
        }
    };
    thread::scope(|scope| {
        if io::stderr().is_terminal() {
            // Where no thread can be started, the work goes on unseen.
            let _ = thread::Builder::new().spawn_scoped(scope, draw);
        }
        // The drawing ends when this is dropped, also by a panic.
        let _finished = finished;
        work(&|done, all| _ = percent.fetch_max(100 * done / all, Ordering::Relaxed))
    })
}
