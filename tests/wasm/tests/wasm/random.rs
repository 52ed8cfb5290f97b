//! Random modules behave the same before and after.

use std::ops::Range;

use arbitrary::Unstructured;
use dataflow_analyses::Report;
use dataflow_analyses::host::Graph;
use dataflow_hosts::Listing;
use dataflow_hosts::wasm::{
    INTERPROCEDURAL_PASSES, Module, Options, interprocedural_pipeline, optimize,
};
use dataflow_tests::seeds;
use wasm_smith::Config;

use crate::{engine, generator};

pub(crate) fn smith(seed: u64, config: Config) -> wasm_smith::Module {
    let (mut rng, mut entropy) = (fastrand::Rng::with_seed(seed), vec![0; 8192]);
    let config = Config {
        min_types: 2,
        max_types: 8,
        min_funcs: 2,
        max_funcs: 5,
        max_instructions: 400,
        ..config
    };
    // Now and then it can make nothing of its bytes.
    let attempt = |_| {
        rng.fill(&mut entropy);
        wasm_smith::Module::new(config.clone(), &mut Unstructured::new(&entropy)).ok()
    };
    (0..10).find_map(attempt).unwrap()
}

/// What the optimizer covers, in modules that run on their own.
pub(crate) fn runnable(seed: u64) -> Config {
    Config {
        max_imports: 0,
        // A function that is not exported may be inlined, merged or given another signature.
        export_everything: seed % 4 < 2,
        min_exports: 3,
        min_memories: 1,
        max_memories: 2,
        max_memory32_bytes: 1 << 17,
        memory_max_size_required: true,
        max_globals: 6,
        max_tables: 2,
        max_table_elements: 20,
        table_max_size_required: true,
        max_data_segments: 2,
        max_element_segments: 2,
        allow_start_export: false,
        // An engine may give any NaN, and wasmi's depends on which operands are constants.
        canonicalize_nans: true,
        disallow_traps: seed.is_multiple_of(2),
        simd_enabled: seed.is_multiple_of(3),
        compact_imports_enabled: false,
        custom_page_sizes_enabled: false,
        exceptions_enabled: false,
        gc_enabled: false,
        max_memory64_bytes: 1 << 17,
        relaxed_simd_enabled: false,
        threads_enabled: false,
        wide_arithmetic_enabled: false,
        ..Config::default()
    }
}

/// Checks each module, and that most of them were rewritten, so that the check means something.
fn check_all(seeds: Range<u64>, module: impl Fn(u64) -> Vec<u8>) {
    let is_rewritten = |&seed: &u64| {
        let bytes = module(seed);
        engine::check(&bytes, &format!("seed {seed}")).bytes != bytes
    };
    assert!(seeds.clone().filter(is_rewritten).count() * 2 >= seeds.count());
}

#[test]
fn wasm_smith_modules_keep_their_results_traps_and_memory() {
    check_all(seeds(150), |seed| {
        let mut module = smith(seed, runnable(seed));
        module.ensure_termination(2000).unwrap();
        module.to_bytes()
    });
}

#[test]
fn dense_functions_keep_their_results_traps_and_memory() {
    check_all(seeds(60), |seed| wat::parse_str(generator::module(seed)).unwrap());
}

#[test]
fn call_graphs_keep_their_results_and_memory_when_signatures_change() {
    let module = |seed| wat::parse_str(generator::calls::module(seed)).unwrap();
    check_all(seeds(100), module);
    let passes = interprocedural_pipeline().verify(true).remarks(true);
    let options = Options::default().interprocedural(passes);
    let reports: Vec<_> =
        seeds(100).map(|seed| optimize(&module(seed), &options).unwrap().report).collect();
    for pass in INTERPROCEDURAL_PASSES {
        let fires = |report: &&Report| report.remarks.iter().any(|remark| remark.pass == pass);
        assert!(reports.iter().filter(fires).count() * 4 >= reports.len(), "{pass} seldom fires");
    }
}

#[test]
fn modules_of_every_proposal_are_listed_and_stay_valid() {
    for seed in seeds(60) {
        let bytes = smith(
            seed,
            Config {
                max_memories: 2,
                min_exports: 3,
                gc_enabled: seed.is_multiple_of(2),
                ..Config::default()
            },
        )
        .to_bytes();
        for function in Module::read(&bytes).unwrap().functions() {
            for block in function.blocks() {
                assert!(function.successors(block).all(|to| to.index() < function.block_count()));
                assert!(function.instructions(block).all(|inst| !function.text(inst).is_empty()));
            }
        }
        let optimized = optimize(&bytes, &Options::default().jobs(1)).unwrap();
        for skipped in optimized.skipped {
            assert!(skipped.reason.starts_with("it uses"), "seed {seed}: {skipped}");
        }
    }
}
