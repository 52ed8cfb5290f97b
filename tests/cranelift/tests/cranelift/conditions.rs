//! The safety conditions of passes that only SSA form, block parameters and memory that outlives a
//! trap bring out.

use dataflow_analyses::Pipeline;

use crate::in_place::Clif;
use crate::run::{parse, survives};

fn keeps(blocks: &str) {
    survives(&parse(&format!("function %f(i32, i32) -> i32 {{\n{blocks}\n}}")));
}

#[test]
fn edges_with_arguments_are_not_bypassed_merged_or_exchanged() {
    keeps(
        "block0(v0: i32, v1: i32):
            v2 = iconst.i32 0
            v3 = icmp eq v0, v2
            brif v0, block1, block2(v1)
        block1:
            jump block2(v0)
        block2(v4: i32):
            jump block3
        block3:
            v5 = icmp eq v4, v1
            v6 = icmp ne v4, v1
            brif v6, block4(v0), block4(v2)
        block4(v7: i32):
            jump block5(v7)
        block5(v8: i32):
            v9 = uextend.i32 v5
            v10 = iadd v8, v9
            return v10",
    );
}

#[test]
fn no_variable_gets_a_second_definition() {
    keeps(
        "block0(v0: i32, v1: i32):
            brif v0, block1, block2
        block1:
            v2 = imul v0, v1
            jump block3
        block2:
            v3 = imul v0, v1
            jump block3
        block3:
            v4 = imul v0, v1
            return v4",
    );
    keeps(
        "block0(v0: i32, v1: i32):
            brif v0, block1, block2
        block1:
            v2 = imul v0, v1
            jump block2
        block2:
            v3 = imul v0, v1
            return v3",
    );
}

#[test]
fn a_parameter_is_new_each_time_that_its_edge_is_taken() {
    keeps(
        "block0(v0: i32, v1: i32):
            v2 = iconst.i32 0
            v3 = iconst.i32 1
            v4 = iconst.i32 3
            jump block1(v2, v2)
        block1(v5: i32, v6: i32):
            v7 = band v5, v3
            brif v7, block2(v0), block2(v1)
        block2(v8: i32):
            v9 = imul v8, v8
            v10 = iadd v6, v9
            v11 = iadd v5, v3
            v12 = icmp slt v11, v4
            brif v12, block1(v11, v10), block3
        block3:
            return v10",
    );
}

#[test]
fn nothing_moves_above_the_edge_that_defines_its_operand() {
    keeps(
        "block0(v0: i32, v1: i32):
            brif v0, block1(v0), block1(v1)
        block1(v2: i32):
            brif v1, block2, block3
        block2:
            v3 = imul v2, v2
            return v3
        block3:
            v4 = imul v2, v2
            v5 = iadd v4, v0
            return v5",
    );
}

#[test]
fn a_load_does_not_sink_past_the_edge_that_reads_it() {
    keeps(
        "ss0 = explicit_slot 4
        block0(v0: i32, v1: i32):
            v2 = stack_addr.i64 ss0
            store notrap v1, v2
            v3 = load.i32 notrap v2
            brif v0, block1, block2(v3)
        block1:
            return v3
        block2(v4: i32):
            return v4",
    );
}

#[test]
fn a_trap_does_not_go_with_a_dead_parameter() {
    keeps(
        "block0(v0: i32, v1: i32):
            v2 = udiv v0, v1
            brif v0, block1(v2), block1(v1)
        block1(v3: i32):
            return v0",
    );
}

/// No run shows memory after a trap or in a loop that never ends, so this reads the code.
#[test]
fn stores_stay_ahead_of_a_trap_and_of_a_loop() {
    let function = parse(
        "function %f(i64, i32, i32) {
        block0(v0: i64, v1: i32, v2: i32):
            store notrap v1, v0
            jump block1
        block1:
            brif v1, block1, block2
        block2:
            jump block3
        block3:
            store notrap v2, v0
            v3 = udiv v1, v2
            brif v3, block3, block4
        block4:
            return
        }",
    );
    let pipeline = Pipeline::of(["dead-stores", "loop-invariant-code-motion"]).unwrap();
    let mut function = Clif(function);
    let report = pipeline.run(&mut function).unwrap();
    assert_eq!(report.changes, 0, "{}", function.0);
}
