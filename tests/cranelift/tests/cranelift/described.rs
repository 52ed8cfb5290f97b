//! The adapter that ships, in `dataflow_hosts::cranelift`.

use cranelift_codegen::ir::{Function, Opcode, SourceLoc, StackSlot, UserStackMapEntry, types};
use cranelift_codegen::{settings, verify_function};
use dataflow_analyses::analysis::Liveness;
use dataflow_analyses::host::{Block, Var};
use dataflow_analyses::{Pipeline, check};
use dataflow_hosts::cranelift::{describe, optimize};
use dataflow_tests::seeds;

use crate::checker::EXOTIC;
use crate::generator::generate;
use crate::in_place::Clif;
use crate::run::{observe, parse};

fn verify(function: &Function) {
    let verdict = verify_function(function, &settings::Flags::new(settings::builder()));
    verdict.unwrap_or_else(|errors| panic!("{errors}\n{function}"));
}

fn outcome(function: &Function) -> Option<Vec<String>> {
    verify(function);
    observe(&Clif(function.clone()))
}

fn optimised(mut function: Function) -> Function {
    optimize(&mut function, &Pipeline::standard()).unwrap();
    verify(&function);
    function
}

/// Checks that the pipeline makes the blocks of `before` into `after`.
#[track_caller]
fn becomes(before: &str, after: &str) {
    let text = optimised(parse(before)).to_string();
    let lines = |text: &str| -> Vec<String> {
        let code = text.lines().map(|line| line.split(';').next().unwrap().trim().to_owned());
        let code = code.skip_while(|line| !line.starts_with("block"));
        code.filter(|line| !line.is_empty() && line != "}").collect()
    };
    assert_eq!(lines(&text), lines(after), "{text}");
}

#[test]
fn random_functions_survive_a_round_trip_and_the_pipeline() {
    for function in seeds(80).map(generate) {
        let (expected, mut same) = (outcome(&function), function.clone());
        optimize(&mut same, &Pipeline::empty()).unwrap();
        assert!(expected.is_some() && outcome(&same) == expected, "{function}{same}");
        let after = optimised(same);
        assert_eq!(outcome(&after), expected, "{function}{after}");
    }
}

#[test]
fn random_functions_obey_the_laws_and_survive_each_pass() {
    for function in seeds(6).map(generate) {
        check::meaning(&describe(&function).unwrap()).unwrap();
        check::passes(|| function.clone(), |passes, it| Ok(optimize(it, passes).unwrap()), outcome)
            .unwrap_or_else(|violation| panic!("{violation}\n{function}"));
    }
}

#[test]
fn the_adapter_is_as_short_as_promised() {
    let folder =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../hosts/src/cranelift"));
    let files = folder.unwrap().map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap());
    assert!(files.collect::<String>().lines().count() <= 400);
}

#[test]
fn a_division_leaves_its_while_loop() {
    becomes(
        "function %f(i32, i32) -> i32 {
        block0(v0: i32, v1: i32):
            jump block1(v0)
        block1(v2: i32):
            v3 = icmp ult v2, v1
            brif v3, block2, block3
        block2:
            v4 = udiv v1, v0
            v5 = iadd v2, v4
            jump block1(v5)
        block3:
            return v2
        }",
        "block0(v0: i32, v1: i32):
            v2 = icmp ult v0, v1
            brif v2, block1, block3(v0)
        block1:
            v3 = udiv.i32 v1, v0
            jump block2(v0)
        block2(v4: i32):
            v5 = iadd v4, v3
            v6 = icmp ult v5, v1
            brif v6, block2(v5), block3(v5)
        block3(v7: i32):
            return v7",
    );
}

/// The interpreter has no exceptions, so this reads the code.
#[test]
fn exceptions_tail_calls_vectors_and_cold_blocks_come_back() {
    becomes(
        EXOTIC,
        "block0(v0: i64, v1: i32x4, v2: i128):
            v3 = iadd v1, v1
            v4 = imul v3, v3
            v5 = extractlane v4, 1
            v6 = uextend.i64 v5
            v7 = imul v2, v2
            v8, v9 = isplit v7
            try_call fn0(v6), sig0, block4(ret0), [ context v9, default: block1(exn0) ]
        block1(v10: i64) cold:
            brif v10, block2, block3
        block2:
            return v0
        block3:
            trap user1
        block4(v11: i64):
            return_call fn0(v11)",
    );
}

#[test]
fn only_a_store_outside_all_regions_may_touch_any() {
    let loads = |region: &str| {
        let function = optimised(parse(&format!(
            "function %f(i64, i64, i32) -> i32 {{
                region0 = 0 \"heap\"
                region1 = 1 \"table\"
            block0(v0: i64, v1: i64, v2: i32):
                store region0 v2, v0
                istore8 {region} v2, v1
                v3 = load.i32 region0 v0
                return v3
            }}"
        )));
        function.to_string().matches("load").count()
    };
    assert_eq!(["region0", "region1", ""].map(loads), [1, 0, 1]);
}

#[test]
fn a_call_keeps_its_stack_map_and_its_source_position() {
    let mut function = parse(
        "function %f() {
            ss0 = explicit_slot 8
            fn0 = %g()
        block0:
            v0 = iconst.i32 1
            call fn0()
            return
        }",
    );
    let call = |function: &Function| {
        let mut insts = function.layout.block_insts(function.layout.entry_block().unwrap());
        insts.find(|&inst| function.dfg.insts[inst].opcode() == Opcode::Call).unwrap()
    };
    let entry = UserStackMapEntry { ty: types::I64, slot: StackSlot::from_u32(0), offset: 0 };
    let before = call(&function);
    function.dfg.append_user_stack_map_entry(before, entry.clone());
    function.set_srcloc(before, SourceLoc::new(77));
    let function = optimised(function);
    assert_eq!(function.dfg.num_insts(), 2);
    assert_eq!(function.dfg.user_stack_map_entries(call(&function)), Some(&[entry][..]));
    assert_eq!(function.srcloc(call(&function)), SourceLoc::new(77));
}

const SWAP: &str = "function %f(i32, i32, i32) -> i32 {
    block0(v0: i32, v1: i32, v2: i32):
        brif v0, block7(v1, v2), block2(v2)
    block7(v3: i32, v4: i32):
        v9 = isub v3, v0
        brif v9, block7(v4, v9), block2(v3)
    block2(v6: i32):
        return v6
    }";

#[test]
fn analyses_speak_in_the_numbers_of_the_function() {
    let live = Liveness.solve(&describe(&parse(SWAP)).unwrap());
    let at = |block| live.entry(Block::new(block)).iter().map(Var::index).collect::<Vec<_>>();
    assert_eq!([0, 7, 2].map(at), [&[0, 1, 2][..], &[0, 3, 4], &[6]]);
}

#[test]
fn what_cannot_be_optimised_is_left_as_it_is() {
    let mut broken = parse(&SWAP.replace("return v6", "return v9"));
    let before = broken.clone();
    let error = optimize(&mut broken, &Pipeline::standard()).unwrap_err().to_string();
    assert!(error.starts_with("block block2: value v9 is used") && broken == before, "{error}");

    let mut debugged = parse(SWAP);
    debugged.collect_debug_info();
    let before = debugged.clone();
    let report = optimize(&mut debugged, &Pipeline::standard()).unwrap();
    assert!(report.remarks[0].message.contains("debug information") && debugged == before);
}
