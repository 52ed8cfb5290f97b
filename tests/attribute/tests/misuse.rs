//! Each misuse of the attribute gives one error, on the user's own token, that names the fix.
//!
//! Every case goes on to use its analysis, which must not give a second error. After a change to a
//! message, run with `TRYBUILD=overwrite` and read the difference.

use std::fs;

#[test]
fn each_misuse_gives_its_error() {
    trybuild::TestCases::new().compile_fail("tests/misuse/*.rs");
}

#[test]
fn each_expected_error_stands_alone_in_the_case_itself() {
    let files = fs::read_dir("tests/misuse").unwrap().map(|e| e.unwrap().path());
    let expected: Vec<_> =
        files.filter(|path| path.ends_with(path.with_extension("stderr"))).collect();
    assert!(expected.len() >= 25);
    for path in expected {
        let text = fs::read_to_string(&path).unwrap();
        let errors = text.lines().filter(|line| line.starts_with("error"));
        assert_eq!(errors.count(), 1, "{}", path.display());
        let place = text.lines().find(|line| line.contains("-->")).unwrap();
        assert!(place.contains("--> tests/misuse/"), "{}", path.display());
    }
}
