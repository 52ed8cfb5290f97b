//! The guides say what the examples do.

const DESCRIBING: &str = include_str!("../../../docs/linking.md");
const ADAPTER: &str = include_str!("../../examples/ssa/adapter.rs");
const SSA: [&str; 3] =
    [include_str!("../../examples/ssa/ir.rs"), ADAPTER, include_str!("../../examples/ssa/main.rs")];

const IN_PLACE: &str = include_str!("../../../docs/editing-in-place.md");
const LIVENESS: &str = include_str!("../../examples/tiny/liveness.rs");
const OPTIMIZER: &str = include_str!("../../examples/tiny/optimizer.rs");
const TINY: [&str; 4] = [
    include_str!("../../examples/tiny/ir.rs"),
    LIVENESS,
    OPTIMIZER,
    include_str!("../../examples/tiny/main.rs"),
];

/// The code blocks of `guide` in `language`.
fn blocks(guide: &'static str, language: &str) -> Vec<&'static str> {
    let fenced = guide.split("```").skip(1).step_by(2);
    let tagged = fenced.filter_map(|block| block.split_once('\n'));
    let ours = tagged.filter(|(tag, _)| tag.starts_with(language));
    ours.map(|(_, code)| code).collect()
}

/// Whether a guide shows `message` as output.
pub(crate) fn quotes(message: &str) -> bool {
    let texts = [DESCRIBING, IN_PLACE].map(|guide| blocks(guide, "text")).concat();
    texts.iter().any(|text| text.trim_end() == message)
}

/// Every line counts, blank or not, as rustfmt leaves it.
#[test]
fn the_adapters_are_as_short_as_promised() {
    assert!(ADAPTER.lines().count() < 150);
    assert!(LIVENESS.lines().count() <= 40);
    assert!(LIVENESS.lines().count() + OPTIMIZER.lines().count() < 250);
    assert!(![SSA[0], TINY[0]].concat().contains("dataflow"), "the IRs do none of their work");
}

#[test]
fn every_block_of_rust_is_taken_from_an_example() {
    let unindented = |text: &str| text.lines().map(str::trim).collect::<Vec<_>>().join("\n");
    assert!(blocks(IN_PLACE, "rust").contains(&LIVENESS));
    for (guide, files) in [(DESCRIBING, &SSA[..]), (IN_PLACE, &TINY[..])] {
        for block in blocks(guide, "rust") {
            let is_found = files.iter().any(|file| unindented(file).contains(&unindented(block)));
            assert!(is_found, "the example lacks:\n{block}");
        }
    }
}
