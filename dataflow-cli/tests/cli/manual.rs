//! Every command in the manual's page, with the output that the page shows for it.

use std::fs;

use crate::{Scratch, root};

#[test]
fn the_commands_print_what_the_page_says() {
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(root().join("examples"), scratch.path("examples")).unwrap();
    scratch.write("module.wasm", crate::wasm::module());
    let page = fs::read_to_string(root().join("docs/command-line.md")).unwrap();
    let sessions = page.split("```console").skip(1).map(|rest| rest.split_once("\n```").unwrap().0);
    let examples: Vec<&str> = sessions.flat_map(|session| session.split("\n$ ").skip(1)).collect();
    assert!(examples.len() > 10);
    for example in examples {
        let (line, shown) = example.split_once('\n').unwrap_or((example, ""));
        let printed = scratch.shell(&format!("exec 2>&1; {line}")).text();
        // An ellipsis stands for any lines.
        let mut rest = printed.as_str();
        for part in shown.split("…\n").flat_map(|part| part.strip_suffix('…').or(Some(part))) {
            let found = rest.find(part).unwrap_or_else(|| panic!("`{line}` printed:\n{printed}"));
            rest = &rest[found + part.len()..];
        }
        assert!(shown.contains('…') || printed.trim_end() == shown, "`{line}` printed:\n{printed}");
    }
}
