//! The figures that the pipeline must keep on Bril's benchmarks. They are counts, so they are steady.

use dataflow_tests::corpus;
use dataflow_tests::quality::{Ratios, mean};

#[test]
#[cfg_attr(not(bril_dir), ignore = "needs BRIL_DIR")]
fn benchmarks_get_faster_and_no_larger() {
    let cases = corpus::upstream("benchmarks");
    let ratios: Vec<Ratios> = cases.iter().map(Ratios::of).collect();
    for (case, ratios) in cases.iter().zip(&ratios) {
        assert!(ratios.instructions <= 1.02, "{}: {ratios:?}", case.name());
    }
    let within = |ratio: fn(&Ratios) -> f64, most: f64| {
        let mean = mean(ratios.iter().map(ratio));
        assert!(mean.is_none_or(|mean| mean <= most), "{mean:?} is over {most}");
    };
    within(|it| it.operations, 0.69);
    within(|it| it.instructions, 0.58);
    within(|it| it.size, 0.79);
}

#[test]
fn programs_with_little_to_gain_get_no_slower() {
    for case in corpus::traps().iter().filter(|case| case.beside("err").is_none()) {
        let ratios = Ratios::of(case);
        assert!(ratios.instructions <= 1.0, "{}: {ratios:?}", case.name());
    }
}
