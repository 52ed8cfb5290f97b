//! Both views of a function keep the contracts of the host traits.

use dataflow_analyses::check;
use dataflow_analyses::host::Meaning;
use dataflow_hosts::wasm::Module;

use crate::generator;
use crate::random::{runnable, smith};

/// Edits are tried on functions of at most this many instructions, as each has the whole validated.
const SMALL: usize = 40;

#[test]
fn wasm_smith_modules_and_dense_functions_pass_the_checker() {
    let smiths = (0..8).map(|seed| smith(seed, runnable(seed)).to_bytes());
    let mut edited = 0;
    for bytes in smiths.chain([wat::parse_str(generator::module(0)).unwrap()]) {
        let module = Module::read(&bytes).unwrap();
        for function in module.functions() {
            check::variables(&function).unwrap();
        }
        for function in module.lifted().map(Result::unwrap) {
            check::meaning(&function).unwrap();
            if function.inst_count() <= SMALL {
                check::editing(|| function.clone()).unwrap();
                edited += 1;
            }
        }
    }
    assert!(edited >= 3, "only {edited} functions were small enough");
}
