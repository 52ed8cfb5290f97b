//! Random modules do the same after a round trip, after each pass, and after the pipeline.

use std::collections::BTreeMap;

use dataflow_analyses::describe::{Form, Program};
use dataflow_analyses::host::Module as _;
use dataflow_analyses::{Pipeline, check};
use dataflow_tests::seeds;

use super::adapter::{describe_module, rebuild_module};
use super::forms::{Limited, is_reducible, rebuild, redescribe};
use super::generator::generate;
use super::observe;

const FORMS: [Form; 3] = [Form::Parameters, Form::Phis, Form::Variables];

#[test]
fn the_example_passes_the_checker() {
    for module in seeds(2).map(generate) {
        let verdict = check::described_module(&module, describe_module, rebuild_module, observe);
        verdict.unwrap_or_else(|violation| panic!("{violation}\n{module}"));
    }
}

#[test]
fn a_described_program_keeps_the_contracts_of_a_host() {
    for module in seeds(2).map(generate) {
        let program = describe_module(&module).unwrap();
        check::module(|| program.clone()).unwrap();
    }
}

#[test]
fn each_pass_alone_keeps_behaviour() {
    for seed in seeds(12) {
        println!("seed {seed}");
        let (module, form) = (generate(seed), FORMS[seed as usize % 3]);
        let program = describe_module(&module).unwrap();
        let outcome = |program: &Program<_>| observe(&rebuild(program, form));
        assert_eq!(outcome(&program), observe(&module), "{module}");
        check::passes(|| program.clone(), |pipeline, it| pipeline.run_module(it), outcome)
            .unwrap_or_else(|violation| panic!("{violation}\n{module}"));
    }
}

/// Each module goes in in one form, under some limits, and comes out in all three.
#[test]
fn the_pipeline_keeps_behaviour_and_limits_from_any_form_to_any_other() {
    let (mut compared, mut irreducible) = (0, 0);
    for seed in seeds(100) {
        println!("seed {seed}");
        let module = generate(seed);
        let Some(expected) = observe(&module) else { continue };
        let [has_immediates, is_structured, print_stays] = [1, 2, 4].map(|bit| seed & bit != 0);
        let limits = Limited { has_immediates, is_structured, print_stays };
        let (form, mut program) = (FORMS[seed as usize % 3], Program::default());
        program.allow_signature_changes();
        let mut was_reducible = true;
        for (func, function) in describe_module(&module).unwrap().iter() {
            let code = function.code(form);
            was_reducible &= is_reducible(&code);
            program.insert(func, "", func.index() == 0, redescribe(&code, form, limits));
        }
        let report = Pipeline::standard().run_module(&mut program).unwrap();
        assert!(report.stood_aside.is_empty() && report.refused.is_empty(), "{report:?}");
        for form in FORMS {
            assert_eq!(observe(&rebuild(&program, form)).as_ref(), Some(&expected), "{module}");
            for func in program.functions().filter(|_| is_structured && was_reducible) {
                assert!(is_reducible(&program.function(func).code(form)), "{module}");
            }
        }
        compared += 1;
        irreducible += usize::from(!was_reducible);
    }
    assert!(compared > seeds(100).count() / 2 && irreducible > compared / 20);
}

#[test]
fn every_pass_finds_work_in_ssa_form() {
    let mut work: BTreeMap<&str, usize> = BTreeMap::new();
    let others = ["local-value-numbering", "algebraic-identities", "interprocedural-constants"];
    // The sample, made to count to 50 and to print only multiples of the count.
    let mut counted = super::sample::module();
    let blocks = &mut counted.0.get_mut(&0).unwrap().blocks;
    blocks[0].instrs[0].op = super::ir::Op::Const(super::ir::Const::Int(50));
    blocks[1].instrs[0].args[1] = blocks[0].instrs[0].results[0];
    blocks[2].instrs[4].args = blocks[2].instrs[2].results.clone();
    for module in (0..100).map(generate).chain([counted]) {
        for pipeline in [Pipeline::standard(), Pipeline::of(others).unwrap()] {
            let mut program = describe_module(&module).unwrap();
            for timing in pipeline.timings(true).run_module(&mut program).unwrap().timings {
                *work.entry(timing.pass).or_default() += timing.changes;
            }
        }
    }
    println!("{work:?}");
    for pass in dataflow_analyses::Pass::<dataflow_hosts::tac::Function>::all() {
        assert!(work[pass.name()] > 0, "{} changed nothing", pass.name());
    }
}
