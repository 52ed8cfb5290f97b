#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| dataflow_fuzz::bril(bytes));
