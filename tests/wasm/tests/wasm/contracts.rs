//! Both views of a function keep the contracts of the host traits.

use dataflow_analyses::check;
use dataflow_hosts::wasm::Module;

use crate::generator;
use crate::random::{runnable, smith};

fn keeps_the_contracts(bytes: &[u8], name: &str) {
    let module = Module::read(bytes).unwrap();
    let verdicts = module.functions().map(|it| check::variables(&it));
    let lifted = module.lifted().map(Result::unwrap);
    for verdict in verdicts.chain(lifted.map(|it| check::editing(|| it.clone()))) {
        verdict.unwrap_or_else(|violation| panic!("{name}: {violation}"));
    }
}

#[test]
fn wasm_smith_modules_pass_the_checker() {
    for seed in 0..8 {
        let bytes = smith(seed, runnable(seed)).to_bytes();
        keeps_the_contracts(&bytes, &format!("seed {seed}"));
    }
}

#[test]
fn dense_functions_pass_the_checker() {
    keeps_the_contracts(&wat::parse_str(generator::module(0)).unwrap(), "seed 0");
}
