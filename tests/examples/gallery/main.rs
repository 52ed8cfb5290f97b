//! Nine well-known analyses, each in a file with the answers that it must give:
//! `cargo run -p dataflow-tests --example gallery`.

mod definite_assignment;
mod intervals;
mod ir;
mod known_bits;
mod linter;
mod morel_renvoise;
mod move_paths;
mod nullness;
mod stack_colouring;
mod taint;

fn main() {
    move_paths::check();
    definite_assignment::check();
    nullness::check();
    intervals::check();
    stack_colouring::check();
    taint::check();
    morel_renvoise::check();
    known_bits::check();
    linter::check();
    println!("ok");
}

#[test]
fn every_analysis_gives_its_answers() {
    main();
}
