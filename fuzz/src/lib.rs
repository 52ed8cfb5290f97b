//! What must hold for any bytes at all: they are refused with an error that points into the text,
//! or they are a program that verifies, runs without a panic, and reads back as it prints.

use std::io;

use dataflow_analyses::host::{Editing, Module};
use dataflow_hosts::{SourceError, bril, decode, tac};

const FUEL: u64 = 200;
const NO_ARGS: &[&str] = &[];

/// Checks `bytes` as three-address code.
pub fn tac(bytes: &[u8]) {
    let Some(program) = read(bytes, tac::Program::parse) else {
        return;
    };
    let text = program.to_string();
    assert_eq!(tac::Program::parse(&text).unwrap().to_string(), text);
    let _ = program.run_with_fuel(NO_ARGS, &mut io::sink(), FUEL);
}

/// Checks `bytes` as Bril, in either form.
pub fn bril(bytes: &[u8]) {
    let Some(program) = read(bytes, bril::Program::parse) else {
        return;
    };
    let (text, json) = (program.to_string(), program.to_json());
    assert_eq!(bril::Program::parse(&text).unwrap().to_string(), text);
    assert_eq!(bril::Program::parse(&json).unwrap().to_json(), json);
    let _ = program.run_with_fuel(NO_ARGS, &mut io::sink(), FUEL);
}

fn read<M: Module>(bytes: &[u8], parse: fn(&str) -> Result<M, SourceError>) -> Option<M> {
    let text = decode(bytes).unwrap();
    let is_placed = |error: &SourceError| assert!(text.get(error.span()).is_some(), "{error}");
    let program = parse(&text).inspect_err(is_placed).ok()?;
    for func in program.functions() {
        program.function(func).verify().unwrap();
    }
    Some(program)
}
