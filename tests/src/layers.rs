//! Checks that the modules of a source folder import one way.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// A path of Rust names, such as `["crate", "graph", "Block"]`.
type Names = Vec<String>;

/// Fails if a module of `folder` names something in a later layer than its own, or is in no layer.
///
/// `folder` is a crate's `src` or a folder inside it, relative to the repository's root. Each layer
/// lists modules directly inside `folder`, lowest layer first; those of one layer may use each
/// other. A name that the folder's root file re-exports counts as the module that it comes from.
/// The root file itself and inline `mod tests` may use anything.
#[track_caller]
pub fn check(folder: &str, layers: &[&[&str]]) {
    let faults = faults(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder), layers);
    assert!(faults.is_empty(), "the layers of {folder} are broken:\n{}", faults.join("\n"));
}

fn faults(folder: &Path, layers: &[&[&str]]) -> Vec<String> {
    let layer_of = |module: &str| layers.iter().position(|layer| layer.contains(&module));
    let mut prefix: Names = names_of(folder);
    prefix.drain(..=prefix.iter().rposition(|name| name == "src").expect("a folder in `src`"));

    let mut files = Vec::new();
    let mut origins: BTreeMap<String, String> = BTreeMap::new();
    for file in sources(folder) {
        let mut module = names_of(&file.strip_prefix(folder).unwrap().with_extension(""));
        module.pop_if(|name| matches!(name.as_str(), "mod" | "lib" | "main"));
        let tokens = fs::read_to_string(&file).unwrap().parse().expect("Rust source");
        let paths = paths(tokens, module.is_empty());
        if !module.is_empty() {
            files.push((file, module, paths));
            continue;
        }
        for path in paths {
            if let Some(origin) = path.iter().find(|name| layer_of(name).is_some()) {
                origins.insert(path[path.len() - 1].clone(), origin.clone());
            }
        }
    }

    let mut faults = Vec::new();
    for (file, module, paths) in files {
        let file = file.strip_prefix(folder).unwrap().display();
        let Some(own) = layer_of(&module[0]) else {
            faults.push(format!("{file}: `{}` is in no layer", module[0]));
            continue;
        };
        for path in paths {
            let absolute = resolve(&[&prefix[..], &module[..]].concat(), &path);
            let Some([name, ..]) = absolute.strip_prefix(&prefix[..]) else { continue };
            let used = origins.get(name).filter(|_| layer_of(name).is_none()).unwrap_or(name);
            if layer_of(used).is_some_and(|layer| layer > own) {
                faults.push(format!("{file}: `{}` is in the later `{used}`", path.join("::")));
            }
        }
    }
    faults
}

fn names_of(path: &Path) -> Names {
    path.iter().map(|part| part.to_string_lossy().into_owned()).collect()
}

/// Every Rust file in or below `folder`, sorted.
fn sources(folder: &Path) -> Vec<PathBuf> {
    let (mut pending, mut files) = (vec![folder.to_owned()], Vec::new());
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        }
    }
    assert!(!files.is_empty(), "{} has no source files", folder.display());
    files.sort();
    files
}

/// What `path` names from the crate's root, when it is written in `module`.
fn resolve(module: &[String], path: &[String]) -> Names {
    let mut absolute = module.to_vec();
    for name in path {
        match name.as_str() {
            "crate" => absolute.clear(),
            "super" => _ = absolute.pop(),
            "self" => {}
            _ => absolute.push(name.clone()),
        }
    }
    absolute
}

/// The paths in `tokens`, with `a::{b, c}` spelt out. Outside the root file, only those that start
/// with `crate` or `super` can leave the module, and only those are given.
fn paths(tokens: TokenStream, is_root: bool) -> Vec<Names> {
    let mut found = Vec::new();
    let mut pending = vec![(Names::new(), tokens)];
    while let Some((stem, tokens)) = pending.pop() {
        let (mut path, mut continues) = (stem.clone(), true);
        for token in tokens {
            match token {
                TokenTree::Punct(punct) if punct.as_char() == ':' => continues = true,
                TokenTree::Ident(name) => {
                    if !continues || name == "crate" {
                        found.push(std::mem::replace(&mut path, stem.clone()));
                    }
                    path.push(name.to_string());
                    continues = false;
                }
                TokenTree::Group(group) => {
                    let is_brace = group.delimiter() == Delimiter::Brace;
                    if is_brace && continues {
                        pending.push((path.clone(), group.stream()));
                    } else if !(is_brace && path == ["tests"]) {
                        pending.push((Names::new(), group.stream()));
                    }
                    continues = false;
                }
                _ => continues = false,
            }
        }
        found.push(path);
    }
    found.retain(|path| path.len() > 1 && (is_root || path[0] == "crate" || path[0] == "super"));
    found.sort();
    found.dedup();
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_each_way_of_importing_upward() {
        let root = std::env::temp_dir().join(format!("dataflow-layers-{}", std::process::id()));
        let folder = root.join("src");
        fs::create_dir_all(folder.join("low")).unwrap();
        for (file, text) in [
            ("lib.rs", "mod low; mod high; pub use high::{Roof, inner::Tile}; pub use low::Floor;"),
            ("high.rs", "use crate::{Floor, low::deep};"),
            (
                "low/mod.rs",
                "use crate::{Floor, Tile}; // crate::Roof\nmod tests { use crate::Roof; }",
            ),
            ("low/deep.rs", "use super::Floor; fn f(x: crate::Roof) { super::super::high::g() }"),
            ("stray.rs", ""),
        ] {
            fs::write(folder.join(file), text).unwrap();
        }
        let found = faults(&folder, &[&["low"], &["high"]]);
        fs::remove_dir_all(root).unwrap();
        assert_eq!(
            found,
            [
                "low/deep.rs: `crate::Roof` is in the later `high`",
                "low/deep.rs: `super::super::high::g` is in the later `high`",
                "low/mod.rs: `crate::Tile` is in the later `high`",
                "stray.rs: `stray` is in no layer",
            ]
        );
    }
}
