//! The folders of the host import one way.

#[test]
fn the_layers_point_one_way() {
    let layers: [&[&str]; 6] =
        [&["binary"], &["view"], &["ir"], &["lift"], &["lower"], &["module"]];
    dataflow_tests::layers::check("hosts/src/wasm", &layers);
}
