//! Real programs still work under node once optimised.
//!
//! They come from the folder `WASM_DIR`, and from the npm packages under `NPM_DIR`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use dataflow_hosts::wasm::{Options, optimize};
use wasmparser::{Parser, Payload};

const PACKAGE: &str = env!("CARGO_MANIFEST_DIR");

/// The folder that the environment variable `name` gives, from the root of the repository.
fn folder(name: &str) -> PathBuf {
    Path::new(PACKAGE).join("../..").join(env::var_os(name).expect(name))
}

/// Writes `input` optimised to a new file. Gives that, and its size as a share of the input's.
fn optimized(input: &Path) -> (PathBuf, f64) {
    let bytes = fs::read(input).unwrap();
    let result = optimize(&bytes, &Options::default()).unwrap();
    assert_eq!(result.skipped, []);
    let output = Path::new(env!("CARGO_TARGET_TMPDIR")).join(input.file_name().unwrap());
    fs::write(&output, &result.bytes).unwrap();
    (output, result.bytes.len() as f64 / bytes.len() as f64)
}

fn node(arguments: &[&Path]) -> String {
    let output = Command::new("node").args(arguments).output().expect("node is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// A WASI command built without optimisation prints what it did, and shrinks to `most` or less.
fn command(name: &str, most: f64) {
    let folder = folder("WASM_DIR");
    let (module, share) = optimized(&folder.join(format!("{name}.wasm")));
    let expected = fs::read_to_string(folder.join(format!("{name}.out"))).unwrap();
    assert_eq!(node(&[&folder.join("run.mjs"), &module]), expected);
    assert!(share <= most, "{name} kept {share:.3} of its size");
}

/// `script` prints `expected` when the npm package `name` runs with its `module` optimised,
/// which is then shorter, and has at most `most_code` bytes of code.
fn package(name: &str, module: &str, script: &str, expected: &str, most_code: u64) {
    let package = folder("NPM_DIR").join("node_modules").join(name);
    let (module, share) = optimized(&package.join(module));
    let script = Path::new(PACKAGE).join("tests/real").join(script);
    assert_eq!(node(&[&script, &package, &module]), expected);
    assert!(share < 1.0);
    assert!(code_size(&module) <= most_code, "{name} has {} bytes of code", code_size(&module));
}

/// The bytes in the code section of `module`.
fn code_size(module: &Path) -> u64 {
    let bytes = fs::read(module).unwrap();
    let mut payloads = Parser::new(0).parse_all(&bytes).map(Result::unwrap);
    let code = payloads.find(|payload| matches!(payload, Payload::CodeSectionStart { .. }));
    let (_, range) = code.and_then(|code| code.as_section()).unwrap();
    range.end - range.start
}

#[test]
#[cfg_attr(not(wasm_dir), ignore = "needs WASM_DIR")]
fn zlib() {
    command("zlib", 0.47);
}

#[test]
#[cfg_attr(not(wasm_dir), ignore = "needs WASM_DIR")]
#[cfg_attr(all(wasm_dir, debug_assertions), ignore = "slow without --release")]
fn lua() {
    command("lua", 0.47);
}

#[test]
#[cfg_attr(not(wasm_dir), ignore = "needs WASM_DIR")]
#[cfg_attr(all(wasm_dir, debug_assertions), ignore = "slow without --release")]
fn sqlite() {
    command("sqlite", 0.38);
}

#[test]
#[cfg_attr(not(npm_dir), ignore = "needs NPM_DIR")]
#[cfg_attr(all(npm_dir, debug_assertions), ignore = "slow without --release")]
fn sql_js_answers_a_query() {
    let rows =
        "[[0,333,166833,\"N999\",501],[1,334,167167,\"N997\",500.5],[2,333,166500,\"N998\",500]]\n";
    package("sql.js", "dist/sql-wasm.wasm", "query.cjs", rows, 590_094);
}

#[test]
#[cfg_attr(not(npm_dir), ignore = "needs NPM_DIR")]
#[cfg_attr(all(npm_dir, debug_assertions), ignore = "slow without --release")]
fn esbuild_transforms_a_file() {
    let code = "const area=e=>e.width*2+1;console.log(area({width:6}));\n";
    package("esbuild-wasm", "esbuild.wasm", "transform.cjs", code, 9_127_211);
}
