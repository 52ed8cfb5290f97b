//! The adapter keeps the contracts, and the checker finds the mistakes that only SSA hosts can make.

use dataflow_analyses::check;
use dataflow_tests::faulty::{Faulty, SSA};
use dataflow_tests::seeds;

use crate::generator::generate;
use crate::in_place::{Clif, OMITTED};
use crate::run::{observe, parse};

#[test]
fn the_adapter_keeps_the_contracts() {
    for function in seeds(6).map(generate) {
        let fresh = || Clif(function.clone());
        let verdict = check::editing(fresh).and_then(|()| check::behaviour(fresh, observe));
        verdict.unwrap_or_else(|violation| panic!("{violation}\n{function}"));
    }
}

pub(crate) const EXOTIC: &str = "function %f(i64, i32x4, i128) -> i64 tail {
        sig0 = (i64) -> i64 tail
        fn0 = %g sig0
    block0(v0: i64, v1: i32x4, v2: i128):
        v3 = iadd v1, v1
        v4 = iadd v1, v1
        v5 = imul v3, v4
        v6 = extractlane v5, 1
        v7 = uextend.i64 v6
        v8 = imul v2, v2
        v9, v10 = isplit v8
        try_call fn0(v7), sig0, block1(ret0, v9), [ context v10, default: block2(exn0, v0) ]
    block1(v11: i64, v12: i64):
        return_call fn0(v11)
    block2(v13: i64, v14: i64) cold:
        brif v13, block3, block4
    block3:
        return v14
    block4:
        trap user1
    }";

/// The interpreter has no exceptions, so the checker and the verifier are the judges.
#[test]
fn exceptions_tail_calls_and_vectors_keep_the_contracts() {
    let function = parse(EXOTIC);
    check::editing(|| Clif(function.clone())).unwrap();
}

#[test]
fn mistakes_about_block_parameters_are_named() {
    let function = parse(
        "function %f(i32, i32) -> i32 {
        block0(v0: i32, v1: i32):
            v2 = iadd v0, v1
            jump block1(v2, v0)
        block1(v3: i32, v4: i32):
            return v3
        }",
    );
    for &(mistake, method) in SSA {
        let verdict = check::editing(|| Faulty { inner: Clif(function.clone()), mistake });
        assert_eq!(verdict.map_err(|it| it.method), Err(method), "{mistake:?}");
    }
}

#[test]
fn a_method_that_is_left_out_is_named() {
    let function = parse(
        "function %f(i32, i32) -> i32 {
        block0(v0: i32, v1: i32):
            v2 = iadd v0, v1
            jump block1(v2)
        block1(v3: i32):
            return v3
        }",
    );
    for method in ["Editing::is_ssa", "Variables::edge_copies", "Editing::has_immediates"] {
        OMITTED.set(method.split_once("::").unwrap().1);
        let verdict = check::editing(|| Clif(function.clone()));
        assert_eq!(verdict.map_err(|it| it.method), Err(method));
    }
}
