//! The folders of the runtime import one way.

#[test]
fn the_runtime_is_in_layers() {
    dataflow_tests::layers::check(
        "dataflow-runtime/src",
        &[
            &["support"],
            &["graph"],
            &["sets"],
            &["solver"],
            &["analysis"],
            &["results"],
            &["lattice"],
            &["dense"],
            &["sparse"],
            &["answers"],
            &["regions"],
            &["program"],
            &["facts"],
            &["laws"],
            &["syntax"],
            &["picture"],
        ],
    );
}
