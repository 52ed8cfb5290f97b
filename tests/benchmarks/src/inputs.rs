//! Finds the programs to measure, which are not part of the repository.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

const NPM_PACKAGES: [&str; 2] = ["sql.js@1.17.0", "esbuild-wasm@0.28.2"];

/// The root of the repository.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The folder that the environment variable `name` gives, or a message that says it is missing.
pub fn folder(name: &str) -> Result<PathBuf, String> {
    let path = env::var_os(name).ok_or_else(|| format!("{name} is not set"))?;
    // Cargo runs a benchmark in its package's folder, but the user stands at the root.
    Ok(repository().join(path))
}

/// The module `name.wasm` of `WASM_DIR`, else of a folder `shared/wasm` in or above the repository.
pub fn wasm_module(name: &str) -> Result<Vec<u8>, String> {
    let nearby = |why| {
        let above = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
        let found = above.map(|path| path.join("shared/wasm")).find(|path| path.is_dir());
        found.ok_or_else(|| format!("{why}; it names the folder that holds {name}.wasm"))
    };
    read(&folder("WASM_DIR").or_else(nearby)?.join(format!("{name}.wasm")))
}

/// The module of the npm package `sql.js`.
pub fn sql_js() -> Result<Vec<u8>, String> {
    npm_file("sql.js/dist/sql-wasm.wasm")
}

/// The module of the npm package `esbuild-wasm`.
pub fn esbuild() -> Result<Vec<u8>, String> {
    npm_file("esbuild-wasm/esbuild.wasm")
}

/// A file of the packages under `NPM_DIR`, else `target/npm`, which are installed if need be.
fn npm_file(file: &str) -> Result<Vec<u8>, String> {
    let prefix = folder("NPM_DIR").unwrap_or_else(|_| repository().join("target/npm"));
    let path = prefix.join("node_modules").join(file);
    if !path.exists() {
        let status = Command::new("npm")
            .args(["install", "--ignore-scripts", "--no-audit", "--no-fund", "--prefix"])
            .arg(&prefix)
            .args(NPM_PACKAGES)
            .stdout(Stdio::null())
            .status();
        if !status.is_ok_and(|status| status.success()) {
            let (prefix, packages) = (prefix.display(), NPM_PACKAGES.join(" "));
            return Err(format!("`npm install --prefix {prefix} {packages}` failed"));
        }
    }
    read(&path)
}

fn read(path: &Path) -> Result<Vec<u8>, String> {
    fs::read(path).map_err(|error| format!("{}: {error}", path.display()))
}
