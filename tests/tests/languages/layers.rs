//! The command line imports one way.

use dataflow_tests::layers::check;

#[test]
fn the_command_line_is_in_layers() {
    check(
        "dataflow-cli/src",
        &[&["terminal"], &["program"], &["analyses"], &["formats"], &["commands"]],
    );
}
