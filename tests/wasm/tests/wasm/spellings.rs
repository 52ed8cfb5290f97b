//! An operator means the same in each of its spellings: with padded numbers, as linkers emit them,
//! and with memory 0 spelled out.

use dataflow_hosts::wasm::{Options, optimize, pipeline};
use wasm_encoder::{CodeSection, Encode, RawSection};
use wasmparser::{
    BinaryReader, Operator, OperatorsReader, Parser, Payload, Validator, WasmFeatures,
};

use crate::modules::bodies;
use crate::{engine, generator};

const TYPES: [&str; 7] = ["i32", "v128", "i64", "f32", "f64", "funcref", "externref"];
const NOP: u8 = 0x01;

/// The operator that `bytes` start with, and its length.
fn decode(bytes: &[u8]) -> Option<(Operator<'_>, usize)> {
    let mut reader = OperatorsReader::new(BinaryReader::new(bytes, 0));
    let operator = reader.read().ok()?;
    Some((operator, reader.original_position() as usize))
}

/// Whether `other` is another spelling of the operator `bytes`.
fn is_spelling_of(bytes: &[u8], other: &[u8]) -> bool {
    let text = |bytes| match decode(bytes)? {
        (_, length) if length < bytes.len() => None,
        (Operator::BrTable { targets }, _) => {
            Some(format!("{:?}", (Vec::from_iter(targets.targets()), targets.default())))
        }
        (operator, _) => Some(format!("{operator:?}")),
    };
    text(other).is_some() && text(bytes) == text(other)
}

/// The spellings that differ from `bytes` in one place, found by trial.
fn neighbours(bytes: &[u8]) -> Vec<Vec<u8>> {
    let mut found = Vec::new();
    for (at, &byte) in bytes.iter().enumerate().skip(1) {
        let (padded, flagged) = (byte | 0x80, byte | 0x40);
        let replacements: [&[u8]; 6] = [
            &[padded, 0],
            &[padded, 0x7f],
            &[padded, 0x80, 0x80, 0x80, 0],
            &[flagged, 0],
            &[flagged, 0x80, 0],
            &[flagged | 0x80, 0, 0],
        ];
        found.extend(replacements.map(|new| [&bytes[..at], new, &bytes[at + 1..]].concat()));
    }
    found.retain(|other| is_spelling_of(bytes, other));
    found
}

/// `module` with each function body replaced by what `rewrite` makes of it.
fn with_bodies(module: &[u8], mut rewrite: impl FnMut(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let mut output = wasm_encoder::Module::new();
    for payload in Parser::new(0).parse_all(module).map(Result::unwrap) {
        if let Payload::CodeSectionStart { .. } = payload {
            let mut code = CodeSection::new();
            bodies(module).into_iter().for_each(|body| _ = code.raw(&rewrite(body)));
            output.section(&code);
        } else if let Some((id, range)) = payload.as_section() {
            let data = &module[range.start as usize..range.end as usize];
            output.section(&RawSection { id, data });
        }
    }
    output.finish()
}

/// A module with one of everything, whose function has these types and the operators `code`.
fn module(params: &[&str], result: &str, code: &[u8]) -> Vec<u8> {
    let text = format!(
        r#"(module (memory 1) (table 1 funcref) (global (mut i32) (i32.const 0)) (elem func 0)
           (data "") (func (export "f") (param {}) (result {result}) data.drop 0))"#,
        params.join(" ")
    );
    let reads = (0..params.len() as u8).flat_map(|local| [0x20, local]);
    let body = [&[0], &code[..1], &Vec::from_iter(reads)[..], &code[1..], &[NOP; 30], &[0x0b]];
    with_bodies(&wat::parse_str(text).unwrap(), |_| body.concat())
}

/// The operand types and the result type with which `operator` is valid on its own.
fn signature(operator: &[u8]) -> Option<(Vec<&'static str>, &'static str)> {
    let is_valid = |first: u8, params: &[&str], result| {
        let module = module(params, result, &[&[first], operator].concat());
        Validator::new_with_features(WasmFeatures::all()).validate_all(&module).is_ok()
    };
    // After `unreachable`, the operands that are left out may have any type.
    let result = [""].into_iter().chain(TYPES).find(|result| is_valid(0, &[], result))?;
    let mut params = Vec::new();
    while !is_valid(NOP, &params, result) {
        let mut longer = TYPES.iter().map(|&ty| [&[ty], &params[..]].concat());
        params = longer.find(|params| params.len() <= 4 && is_valid(0, params, result))?;
    }
    Some((params, result))
}

/// Every operator, with zero for each immediate.
fn operators() -> impl Iterator<Item = Vec<u8>> {
    let prefixed = (0xfc..=0xfe).flat_map(|prefix| {
        (0..0x120_u32).map(move |second| {
            let mut opcode = vec![prefix];
            second.encode(&mut opcode);
            opcode
        })
    });
    (0..0xfb).map(|opcode| vec![opcode]).chain(prefixed).flat_map(|opcode| {
        // An atomic access is valid only with its natural alignment.
        let firsts = if opcode[0] == 0xfe { 0..4 } else { 0..1 };
        firsts.filter_map(move |first| {
            let bytes = [&opcode[..], &[first], &[0; 20]].concat();
            let length = decode(&bytes)?.1;
            (first == 0 || length > opcode.len()).then(|| bytes[..length].to_vec())
        })
    })
}

#[test]
fn every_operator_gives_the_same_code_in_each_spelling() {
    // A pipeline that counts changes keeps them even where they compress no better.
    let options = Options::new(pipeline().stop_after(usize::MAX));
    let mut compared = 0;
    for operator in operators() {
        let others = neighbours(&operator);
        let Some((params, result)) = others.first().and_then(|_| signature(&operator)) else {
            continue;
        };
        let optimized = |spelling: &[u8]| {
            optimize(&module(&params, result, &[&[NOP], spelling].concat()), &options).unwrap()
        };
        let expected = optimized(&operator);
        if let Some(skipped) = expected.skipped.first() {
            assert!(skipped.reason.starts_with("it uses `"), "{skipped}");
            continue;
        }
        for other in &others {
            assert_eq!(optimized(other).bytes, expected.bytes, "{other:x?}");
            compared += 1;
        }
    }
    assert!(compared > 1000, "only {compared} spellings were compared");
}

#[test]
fn functions_in_random_spellings_give_the_same_code() {
    for seed in 0..8 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let plain = wat::parse_str(generator::module(seed)).unwrap();
        let padded = |body: &[u8]| [&body[..body.len() - 1], &[NOP; 200], &[0x0b]].concat();
        let plain = with_bodies(&plain, padded);
        let respelled = with_bodies(&plain, |body| {
            let body = wasmparser::FunctionBody::new(BinaryReader::new(body, 0));
            let mut reader = body.get_operators_reader().unwrap();
            let mut new = body.as_bytes()[..reader.original_position() as usize].to_vec();
            while !reader.eof() {
                let start = reader.read_with_offset().unwrap().1 as usize;
                let mut bytes =
                    body.as_bytes()[start..reader.original_position() as usize].to_vec();
                for _ in 0..rng.u8(..3) {
                    bytes = rng.choice(neighbours(&bytes)).unwrap_or(bytes);
                }
                new.extend(bytes);
            }
            new
        });
        assert!(respelled.len() > plain.len());
        let [plain, respelled] =
            [plain, respelled].map(|module| optimize(&module, &Options::default()).unwrap().bytes);
        assert_eq!(plain, respelled, "seed {seed}");
    }
}

#[test]
fn a_load_may_spell_out_memory_0() {
    let text = r#"(module (memory 1) (data (i32.const 0) "\01") (func (export "f") (param i32) (result i32) unreachable))"#;
    // local.get 0, i32.load 0 offset=8, i32.eqz
    let body = [0, NOP, NOP, 0x20, 0, 0x28, 0x42, 0, 8, 0x45, 0x0b];
    let module = with_bodies(&wat::parse_str(text).unwrap(), |_| body.to_vec());
    let optimized = engine::check(&module, "module").bytes;
    assert_eq!(bodies(&optimized), [[0, 0x20, 0, 0x28, 2, 8, 0x45, 0x0b]]);
    assert!(engine::observe(&optimized)[0].contains("I32(1)"));
}
