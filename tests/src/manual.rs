//! The pages of the manual, whose Rust blocks run as doctests: `cargo test -p dataflow-tests --doc`.
//!
//! They are tested from here because a published crate cannot include a file outside its folder.

/// Takes a name for each page, and its path from the root of the repository.
macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {
        $(
            #[cfg(doctest)]
            #[doc = include_str!(concat!("../../", $path))]
            mod $name {}
        )*

        #[cfg(test)]
        const PAGES: &[&str] = &[$($path),*];
    };
}

pages! {
    architecture: "docs/architecture.md",
    attribute: "docs/attribute.md",
    in_place: "docs/editing-in-place.md",
    languages: "docs/languages.md",
    passes: "docs/passes.md",
    readme: "README.md",
    linking: "docs/linking.md",
    whole_programs: "docs/whole-programs.md",
    writing_an_analysis: "docs/writing-an-analysis.md",
}

#[test]
fn every_page_with_rust_in_it_is_listed() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let docs = root.join("docs").read_dir().unwrap();
    let docs = docs.map(|file| format!("docs/{}", file.unwrap().file_name().display()));
    for page in docs.chain(["README.md".to_owned()]) {
        let text = std::fs::read_to_string(root.join(&page)).unwrap_or_default();
        assert!(
            !text.contains("```rust") || PAGES.contains(&page.as_str()),
            "add {page} to `pages!` in tests/src/manual.rs"
        );
    }
}
