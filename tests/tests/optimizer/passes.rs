//! What each pass does to the small examples of `passes.txt`: each is `# passes`, then a program.

use dataflow_hosts::{bril, tac};

use crate::after;

/// `text` on one line.
fn squeeze(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn every_pass_does_its_job() {
    let (mut shown, mut tried) = (String::new(), Vec::new());
    for case in include_str!("passes.txt").split("# ").skip(1) {
        let (passes, source) = case.split_once('\n').unwrap();
        let result = match source.starts_with('@') {
            true => squeeze(&after(passes, bril::Program::parse(source).unwrap()).to_string()),
            false => squeeze(
                &after(passes, tac::Program::parse(source).unwrap())
                    .to_string()
                    .trim()
                    .replace('\n', "; "),
            ),
        };
        shown +=
            &format!("# {passes}\n   {}\n=> {}\n\n", squeeze(source), result.replace(":;", ":"));
        tried.extend(passes.split(' '));
    }
    insta::assert_snapshot!(shown);
    let untried: Vec<_> = dataflow_tests::differential::pass_names()
        .into_iter()
        .filter(|it| !tried.contains(it))
        .collect();
    assert!(untried.is_empty(), "passes.txt has no example for {untried:?}");
}
