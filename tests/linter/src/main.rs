//! Finds values that are assigned and never read, as rustc's `unused_assignments` does, from the
//! syntax alone: `cargo run -p dataflow-linter -- PATH…`. The status is 1 if it finds any.
//!
//! It knows no types and expands no macros. So it takes a write to a field or to a captured variable,
//! and any mention inside a macro, for a read, and misses what rustc finds there. It reports a value
//! that is kept only to be dropped, which rustc may excuse; as with rustc, a leading `_` silences it.

mod lint;
mod lower;
mod scopes;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs, io, thread};

/// `syn` recurses as deeply as the source nests, and so does any walk of its tree.
const STACK_BYTES: usize = 256 << 20;

fn main() -> ExitCode {
    let paths = Vec::from_iter(env::args_os().skip(1).map(PathBuf::from));
    if paths.is_empty() {
        eprintln!("usage: dataflow-linter PATH…, where each is a Rust file or a folder of them");
        return ExitCode::from(2);
    }
    let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(|| run(paths));
    worker.expect("a thread can be started").join().unwrap_or(ExitCode::from(2))
}

fn run(mut pending: Vec<PathBuf>) -> ExitCode {
    let (mut functions, mut warnings, mut has_failed) = (0, 0, false);
    pending.reverse();
    while let Some(path) = pending.pop() {
        let outcome = if path.is_dir() {
            sources_in(&path).map(|sources| pending.extend(sources.into_iter().rev()))
        } else {
            lint_file(&path).map(|report| {
                functions += report.functions;
                warnings += report.warnings.len();
                report.warnings.iter().for_each(|warning| println!("{}:{warning}", path.display()));
            })
        };
        if let Err(error) = outcome {
            eprintln!("{}: {error}", path.display());
            has_failed = true;
        }
    }
    eprintln!("functions: {functions}, warnings: {warnings}");
    ExitCode::from(if has_failed { 2 } else { u8::from(warnings > 0) })
}

/// The Rust files and the folders in `folder`, apart from hidden ones, links and `target`.
fn sources_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut sources = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_folder = entry.file_type()?.is_dir() && name != "target";
        if !name.starts_with('.') && (is_folder || name.ends_with(".rs")) {
            sources.push(entry.path());
        }
    }
    sources.sort();
    Ok(sources)
}

fn lint_file(path: &Path) -> io::Result<lint::Report> {
    let located = |error: syn::Error| {
        io::Error::other(format!("line {}: {error}", error.span().start().line))
    };
    lint::file(&syn::parse_file(&fs::read_to_string(path)?).map_err(located)?).map_err(located)
}
