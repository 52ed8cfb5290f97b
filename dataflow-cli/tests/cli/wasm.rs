//! Every command on WebAssembly.

use serde_json::json;

use crate::piped;

const FUNCTIONS: &str = r#"
    (import "env" "log" (func $log (param i32)))
    (func $count (export "count") (param $n i32) (result i32) (local $i i32) (local $step i32) (local $f f64)
        (local.set $step (i32.add (i32.const 1) (i32.const 2)))
        (local.set $f (f64.const 1))
        (loop $again
            (call $log (local.get $i))
            (local.set $i (i32.add (local.get $i) (local.get $step)))
            (br_if $again (i32.lt_s (local.get $i) (local.get $n))))
        (local.get $i))
    (func $outer (export "outer") (result i32) (call $count (i32.mul (i32.const 6) (i32.const 7))))"#;

pub(crate) fn module() -> Vec<u8> {
    wat::parse_str(format!("(module {FUNCTIONS})")).unwrap()
}

/// With a function that the optimizer does not cover.
fn with_gc() -> Vec<u8> {
    let extra = r#"(func $boxes (export "boxes") (drop (ref.i31 (i32.const 0))))"#;
    wat::parse_str(format!("(module {FUNCTIONS} {extra})")).unwrap()
}

#[test]
fn opt_gives_the_same_smaller_module_for_any_jobs() {
    let [one, four] = ["opt --jobs 1", "opt --jobs 4 --verify"].map(|line| piped(module(), line));
    assert_eq!((one.status, &one.stdout), (0, &four.stdout));
    assert!(one.stdout.len() < module().len());
    assert!(
        one.stderr.starts_with("warning: <stdin>: ") && one.stderr.contains("local"),
        "{}",
        one.stderr
    );
    assert_eq!(piped(one.stdout, "check").status, 0);
}

#[test]
fn what_cannot_be_lifted_is_told() {
    assert!(piped(with_gc(), "opt").stderr.contains("remark: boxes: copied unchanged"));
    for analysis in ["constants", "call-graph"] {
        let outcome = piped(with_gc(), &format!("analyze {analysis}"));
        assert!(outcome.status == 0 && outcome.stderr.contains("left out 1 function"));
        piped(with_gc(), &format!("analyze {analysis} --function boxes")).fails(1, "in `boxes`");
    }
    assert!(piped(with_gc(), "analyze liveness").text().contains("liveness of boxes"));
}

#[test]
fn analyses_use_the_names_of_the_module() {
    let first = |line: &str| {
        piped(module(), &format!("{line} --format json")).json()["functions"][0].take()
    };
    assert_eq!(first("analyze liveness")["blocks"][0]["in"], json!(["i", "n"]));
    assert_eq!(first("analyze call-graph")["calls"], json!(["log"]));
    assert_eq!(first("analyze call-graph --function outer")["calls"], json!(["count"]));
    assert!(
        first("analyze constants")["blocks"][0]["out"]
            .as_array()
            .unwrap()
            .contains(&json!("step = 3"))
    );
    assert_eq!(first("analyze loops --function 2")["name"], "outer");
    let registers = &first("registers")["assignment"];
    assert!(["i", "n", "step"].iter().all(|name| registers[name] != registers["f"]));
}

#[test]
fn the_interprocedural_passes_run_by_default_and_by_name() {
    let input = wat::parse_str(
        r#"(module (import "env" "log" (func $log (param i32)))
        (func $forever (param i32 i32) (call $log (local.get 0)) (call $forever (local.get 0) (local.get 1)))
        (func (export "f") (param i32) (call $forever (i32.const 7) (local.get 0))))"#,
    )
    .unwrap();
    let fired = |flags: &str| {
        let remarks = piped(input.clone(), &format!("opt --verify --remarks{flags}")).stderr;
        ["forever: interprocedural-constants", "forever: unused-parameters"]
            .map(|pass| remarks.contains(pass))
    };
    assert_eq!(fired(""), [true, true]);
    assert_eq!(fired(" --passes unused-parameters,dead-code"), [false, true]);
    assert_eq!(fired(" --passes none"), [false, false]);
}

#[test]
fn what_does_not_apply_is_refused() {
    piped(&module()[..40], "opt").fails(1, "at byte offset");
    piped(module(), "run").fails(2, "needs an engine");
    piped(module(), "opt --emit text").fails(2, "written as a binary");
}

#[test]
fn the_flags_of_wasm_opt_mean_the_nearest_thing() {
    let input =
        wat::parse_str(format!(r#"(module {FUNCTIONS} (@custom "producers" "\00"))"#)).unwrap();
    let output = |line: &str| {
        let outcome = piped(input.clone(), line);
        assert_eq!(outcome.status, 0, "{line}: {}", outcome.stderr);
        outcome.stdout
    };
    let has =
        |module: &[u8], text: &str| module.windows(text.len()).any(|it| it == text.as_bytes());
    let (named, stripped) = (output("opt"), output("opt --strip-debug"));
    assert!(has(&named, "name") && !has(&stripped, "name") && has(&stripped, "producers"));
    assert!(!has(&output("opt --strip-producers"), "producers"));
    for level in ["-O", "-O1", "-O2", "-O3", "-O4", "-Os", "-Oz"] {
        assert_eq!(output(&format!("opt {level}")), stripped);
    }
    assert_eq!(output("opt -O3 -g --enable-simd --enable-bulk-memory -all"), named);
    assert_eq!(output("-Oz --strip-debug -"), stripped);
    assert_eq!(output("opt -O0 -g"), output("opt --passes none"));
}

#[test]
fn a_flag_of_wasm_opt_that_cannot_be_honoured_is_refused_by_name() {
    for flag in ["--asyncify", "-tnh", "-O5", "--enable-strings", "--pass-arg=a@b"] {
        piped(module(), &format!("opt -O2 {flag}")).fails(2, &format!("`{flag}` is not supported"));
    }
    piped(module(), "opt in.wasm --strip-debgu").fails(2, "did you mean `--strip-debug`?");
}
