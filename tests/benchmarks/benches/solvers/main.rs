//! Times the solver against its peers on real functions, and alone on huge ones.

mod peers;
mod real;
mod timing;

struct Options {
    rounds: usize,
    ascent: bool,
}

fn main() {
    real::run(&Options {
        rounds: 5,
        ascent: std::env::args().any(|a| a == "ascent"),
    });
}
