//! What the optimizer makes of written functions.

use dataflow_analyses::Pipeline;

use crate::in_place::{Clif, EDGE_READS};
use crate::run::{parse, survives};

/// Checks that `before` survives every pass, and that the pipeline makes its blocks `after`.
#[track_caller]
fn becomes(before: &str, after: &str) {
    let mut function = parse(before);
    survives(&function);
    Pipeline::standard().run(&mut Clif(&mut function)).unwrap();
    let lines = |text: &str| -> Vec<String> {
        let code = text.lines().map(|line| line.split(';').next().unwrap().trim().to_owned());
        let code = code.skip_while(|line| !line.starts_with("block"));
        code.filter(|line| !line.is_empty() && line != "}").collect()
    };
    assert_eq!(lines(&function.to_string()), lines(after), "{function}");
}

#[test]
fn constants_pass_through_branches_and_parameters() {
    becomes(
        "function %f(i32) -> i32 {
        block0(v0: i32):
            v1 = iconst.i32 6
            v2 = iconst.i32 7
            v3 = icmp ult v1, v2
            brif v3, block1(v1), block1(v0)
        block1(v4: i32):
            v5 = imul v4, v2
            return v5
        }",
        "block0(v0: i32):
            v5 = iconst.i32 42
            return v5",
    );
}

#[test]
fn a_loop_loses_its_invariants_and_its_needless_parameters() {
    becomes(
        "function %f(i32, i32) -> i32 {
        block0(v0: i32, v1: i32):
            v2 = iconst.i32 0
            jump block1(v2, v0, v1, v2)
        block1(v3: i32, v4: i32, v5: i32, v6: i32):
            v7 = imul v5, v5
            v8 = iadd v4, v7
            v9 = iconst.i32 1
            v10 = iadd v3, v9
            v11 = iadd v6, v8
            v12 = iconst.i32 10
            v13 = icmp slt v10, v12
            brif v13, block1(v10, v8, v5, v11), block2
        block2:
            return v8
        }",
        "block0(v0: i32, v1: i32):
            v2 = iconst.i32 0
            v7 = imul v1, v1
            v9 = iconst.i32 1
            v12 = iconst.i32 10
            jump block1(v2, v0)
        block1(v3: i32, v4: i32):
            v8 = iadd v4, v7
            v10 = iadd v3, v9
            v13 = icmp slt v10, v12
            brif v13, block1(v10, v8), block2
        block2:
            return v8",
    );
}

#[test]
fn a_store_is_forwarded_and_an_overwritten_one_goes() {
    becomes(
        "function %f(i64, i64) -> i64 {
            ss0 = explicit_slot 16
        block0(v0: i64, v1: i64):
            v2 = stack_addr.i64 ss0
            store notrap v0, v2+8
            store notrap v1, v2+8
            v3 = load.i64 notrap v2+8
            v4 = iadd v3, v0
            v5 = iadd v0, v1
            v6 = imul v4, v5
            return v6
        }",
        "block0(v0: i64, v1: i64):
            v2 = stack_addr.i64 ss0
            store notrap v1, v2+8
            v4 = iadd v1, v0
            v6 = imul v4, v4
            return v6",
    );
}

#[test]
fn a_table_on_a_constant_keeps_the_arguments_of_its_edge() {
    becomes(
        "function %f(i32, i32) -> i32 {
        block0(v0: i32, v1: i32):
            v2 = iconst.i32 1
            br_table v2, block1(v2), [block1(v0), block1(v1)]
        block1(v3: i32):
            return v3
        }",
        "block0(v0: i32, v1: i32):
            return v1",
    );
}

#[test]
fn an_unused_division_stays_if_it_may_trap() {
    becomes(
        "function %f(i8, i8) -> i8 {
        block0(v0: i8, v1: i8):
            v2 = iconst.i8 3
            v3 = sdiv v0, v2
            v4 = sdiv v0, v1
            return v0
        }",
        "block0(v0: i8, v1: i8):
            v4 = sdiv v0, v1
            return v0",
    );
}

#[test]
fn a_range_passes_through_a_parameter() {
    becomes(
        "function %f(i32) -> i8 {
        block0(v0: i32):
            v1 = iconst.i32 7
            v2 = band v0, v1
            brif v0, block1(v2), block1(v1)
        block1(v3: i32):
            v4 = icmp sle v3, v1
            return v4
        }",
        "block0(v0: i32):
            v4 = iconst.i8 1
            return v4",
    );
}

#[test]
fn parameters_that_trade_places_stay_apart() {
    let swap = "block0(v0: i32, v1: i32):
            v2 = iconst.i32 3
            v3 = iconst.i32 -1
            jump block1(v0, v1, v2)
        block1(v4: i32, v5: i32, v6: i32):
            v7 = iadd v6, v3
            brif v6, block1(v5, v4, v7), block2
        block2:
            return v4";
    becomes(&format!("function %f(i32, i32) -> i32 {{\n{swap}\n}}"), swap);
}

#[test]
fn the_arguments_of_a_wide_table_are_propagated_in_linear_time() {
    const CASES: usize = 1000;
    let mut function = parse(&format!(
        "function %f(i32) -> i32 {{
        block0(v0: i32):
            jump block1(v0)
        block1(v1: i32):
            br_table v1, block2(v0), [{}]
        block2(v2: i32):
            return v2
        }}",
        ["block2(v1)"; CASES].join(", ")
    ));
    let pipeline = Pipeline::of(["copy-propagation"]).unwrap();
    let report = pipeline.run(&mut Clif(&mut function)).unwrap();
    assert!(report.changes >= CASES, "{report:?}");
    assert!(EDGE_READS.get() < 10 * CASES, "{} reads", EDGE_READS.get());
}
