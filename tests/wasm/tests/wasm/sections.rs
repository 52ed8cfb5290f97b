//! Custom sections: which follow the indices, which are dropped, and which are refused.

use dataflow_hosts::wasm::{Options, optimize};
use wasmparser::{KnownCustom, Name, Payload};

use crate::modules::{SHRINKS, bodies, payloads, run};

fn custom_sections(module: &[u8]) -> Vec<&str> {
    let name = |payload| match payload {
        Payload::CustomSection(section) => Some(section.name()),
        _ => None,
    };
    payloads(module).filter_map(name).collect()
}

/// Every name of a function, global, type or local, with its index.
fn names(module: &[u8]) -> Vec<String> {
    let mut names = Vec::new();
    let mut add = |kind: &str, map: wasmparser::NameMap<'_>| {
        names.extend(map.map(Result::unwrap).map(|it| format!("{kind} {} {}", it.index, it.name)));
    };
    for payload in payloads(module) {
        let Payload::CustomSection(section) = payload else { continue };
        let KnownCustom::Name(subsections) = section.as_known() else { continue };
        for subsection in subsections.map(Result::unwrap) {
            match subsection {
                Name::Function(map) => add("function", map),
                Name::Global(map) => add("global", map),
                Name::Type(map) => add("type", map),
                Name::Local(functions) => functions
                    .map(Result::unwrap)
                    .for_each(|it| add(&format!("local of {}", it.index), it.names)),
                _ => {}
            }
        }
    }
    names
}

#[test]
fn only_the_sections_that_describe_the_old_code_are_dropped() {
    let (_, after) = run(&format!(
        r#"(@custom "first" (before first) "1") {SHRINKS} (@custom ".debug_info" "") (@custom ".debug_line" "")
           (@custom "sourceMappingURL" "") (@custom "build_id" "\01\07") (@custom "last" "2")"#
    ));
    let after = after.unwrap();
    assert_eq!(custom_sections(&after.bytes), ["first", "last", "name"]);
    assert_eq!(names(&after.bytes), ["function 0 shrinks"]);
    assert_eq!(after.warnings.len(), 4);
    for (warning, what) in after.warnings.iter().zip(["DWARF", "source map", "build id", "locals"])
    {
        assert!(warning.contains(what), "{warning}");
    }
}

#[test]
fn names_follow_their_indices() {
    let (_, after) = run(r#"(type $gone (func (param f64))) (type $used (func (param i32)))
        (import "m" "a" (func $unused_import)) (import "m" "b" (func $import (type $used)))
        (global $unused i32 (i32.const 0)) (global $counter (mut i32) (i32.const 0))
        (func $dead (param $x f64))
        (func $kept (export "f") (param $value i32) (global.set $counter (local.get $value)) (call $import (global.get $counter)))
        (func $same (export "g") (param $other i32) (call $import (local.get $other)))"#);
    let names = names(&after.unwrap().bytes);
    let expected = [
        "function 0 import",
        "function 1 kept",
        "function 2 same",
        "local of 1 0 value",
        "local of 2 0 other",
        "type 0 used",
        "global 0 counter",
    ];
    assert_eq!(names, expected);
}

#[test]
fn a_copied_function_keeps_its_names_and_branch_hints() {
    // The index of `$callee` takes two bytes before and one after, which moves the branch.
    let unused = "(func) ".repeat(130);
    let (_, after) = run(&format!(
        r#"{unused} (func $callee) (func $gc (export "f") (param $p i32) (drop (ref.i31 (i32.const 0))) call $callee
             local.get $p (@metadata.code.branch_hint "\01") if unreachable end)
           (func (export "g") (param i32) nop local.get 0 (@metadata.code.branch_hint "\00") if unreachable end)"#
    ));
    let after = after.unwrap();
    let hints = payloads(&after.bytes).find_map(|payload| match payload {
        Payload::CustomSection(section)
            if let KnownCustom::BranchHints(hints) = section.as_known() =>
        {
            Some(hints)
        }
        _ => None,
    });
    let [function] = &hints.unwrap().into_iter().map(Result::unwrap).collect::<Vec<_>>()[..] else {
        panic!()
    };
    let hint = function.hints.clone().into_iter().next().unwrap().unwrap();
    const IF: u8 = 0x04;
    assert_eq!(
        (bodies(&after.bytes)[function.func as usize][hint.func_offset as usize], hint.taken),
        (IF, true)
    );
    let names = names(&after.bytes);
    assert!(
        names.contains(&format!("function {} gc", function.func))
            && names.contains(&format!("local of {} 0 p", function.func))
    );
    assert!(after.warnings[0].contains("branch hints of rewritten"), "{:?}", after.warnings);
}

#[test]
fn a_module_that_cannot_shrink_comes_back_whole() {
    for fields in [
        "",
        r#"(import "m" "f" (func))"#,
        r#"(func (export "f") (param $p i32) (result i32) local.get $p) (@custom ".debug_info" "") (@custom "build_id" "\00")"#,
    ] {
        let (before, after) = run(fields);
        let after = after.unwrap();
        assert_eq!((after.bytes, after.warnings), (before, Vec::new()));
    }
}

#[test]
fn sections_are_stripped_on_request_even_if_the_code_stays() {
    for function in [SHRINKS, r#"(func $f (export "f"))"#] {
        let (before, _) = run(&format!(
            r#"{function} (@custom ".debug_info" "") (@custom "producers" "\00") (@custom "other" "")"#
        ));
        let after =
            optimize(&before, &Options::default().strip_debug(true).strip_section("producers"))
                .unwrap();
        assert_eq!((custom_sections(&after.bytes), &after.warnings[..]), (vec!["other"], &[][..]));
    }
}

#[test]
fn relocations_are_refused_with_their_cause() {
    for section in ["linking", "reloc.CODE"] {
        for (fields, cause) in
            [("", "is an object file"), ("(memory 1)", "was linked with `--emit-relocs`")]
        {
            let error =
                run(&format!(r#"{fields} {SHRINKS} (@custom "{section}" "\02")"#)).1.unwrap_err();
            assert!(error.to_string().contains(cause), "{error}");
        }
    }
}
