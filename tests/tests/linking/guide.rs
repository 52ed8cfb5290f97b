//! The guide says what the example does.

const GUIDE: &str = include_str!("../../../docs/linking.md");
const IR: &str = include_str!("../../examples/tiny/ir.rs");
const LIVENESS: &str = include_str!("../../examples/tiny/liveness.rs");
const OPTIMIZER: &str = include_str!("../../examples/tiny/optimizer.rs");
const MAIN: &str = include_str!("../../examples/tiny/main.rs");

/// The guide's code blocks in `language`.
pub(crate) fn blocks(language: &str) -> Vec<&'static str> {
    let fenced = GUIDE.split("```").skip(1).step_by(2);
    let tagged = fenced.filter_map(|block| block.split_once('\n'));
    let ours = tagged.filter(|(tag, _)| tag.starts_with(language));
    ours.map(|(_, code)| code).collect()
}

/// Every line counts, blank or not, as rustfmt leaves it.
#[test]
fn the_adapters_are_as_short_as_promised() {
    assert!(LIVENESS.lines().count() <= 40);
    assert!(LIVENESS.lines().count() + OPTIMIZER.lines().count() < 250);
    assert!(!IR.contains("dataflow"), "the IR does none of their work");
}

#[test]
fn every_block_of_rust_is_taken_from_the_example() {
    let unindented = |text: &str| text.lines().map(str::trim).collect::<Vec<_>>().join("\n");
    let files = [IR, LIVENESS, OPTIMIZER, MAIN].map(unindented);
    assert!(blocks("rust").contains(&LIVENESS));
    for block in blocks("rust") {
        let is_found = files.iter().any(|it| it.contains(&unindented(block)));
        assert!(is_found, "the example lacks:\n{block}");
    }
}
