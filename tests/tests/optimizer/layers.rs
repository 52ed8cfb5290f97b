//! The folders of `dataflow-analyses` import one way.

#[test]
fn each_layer_uses_only_those_below_it() {
    let layers: &[&[&str]] = &[
        &["collections"],
        &["host"],
        &["body"],
        &["analysis"],
        &["transform"],
        &["passes"],
        &["pipeline"],
        &["registers", "describe"],
        &["check"],
    ];
    dataflow_tests::layers::check("analyses/src", layers);
}
