//! The textbook's answers for the passes.

use dataflow_analyses::analysis::Loops;
use dataflow_analyses::host::Graph;
use dataflow_hosts::tac;

use crate::{after, block, code, first, output, textbook};

fn in_block(program: &tac::Program, label: &str) -> Vec<String> {
    code(first(program), [block(first(program), label)])
}

fn all(program: &tac::Program) -> Vec<String> {
    code(first(program), first(program).blocks())
}

fn in_loops(program: &tac::Program) -> Vec<String> {
    let (f, loops) = (first(program), Loops::new(first(program)));
    code(f, f.blocks().filter(|&it| loops.depth(it) > 0))
}

fn count(code: &[String], part: &str) -> usize {
    code.iter().filter(|line| line.contains(part)).count()
}

#[test]
fn fib_loses_its_constant_and_its_first_test() {
    let program = after("constant-propagation dead-code", textbook("fib"));
    let code = all(&program);
    assert_eq!(
        ["n = 10", "<= 1", "return", "i > 10"].map(|part| count(&code, part)),
        [0, 0, 1, 1],
        "{program}"
    );
    assert_eq!(output(&program, ""), "55");
}

#[test]
fn sum_product_leaves_the_loop_as_a_shift() {
    let program = after("", textbook("sum"));
    assert_eq!((count(&all(&program), "*"), count(&in_loops(&program), "<<")), (0, 0), "{program}");
    let program = after(
        "constant-propagation loop-invariant-code-motion algebraic-identities",
        textbook("sum"),
    );
    assert_eq!(
        (count(&all(&program), "t = b << 2"), count(&in_loops(&program), "<<")),
        (1, 0),
        "{program}"
    );
    assert_eq!(output(&program, "5 1"), "40");
}

#[test]
fn visible_loses_one_assignment() {
    let program = after("dead-code", textbook("visible"));
    assert_eq!(in_block(&program, "B1")[..2], ["a = x + y", "t = a"]);
    assert_eq!((count(&all(&program), "c = a + x"), all(&program).len()), (0, 5));
}

#[test]
fn available_sum_is_computed_twice() {
    let program = after("common-subexpressions", textbook("available"));
    let sums =
        ["B1", "B2", "B3", "B4", "B5", "B6"].map(|it| count(&in_block(&program, it), "x + y"));
    assert_eq!(sums, [1, 1, 0, 0, 0, 0]);
}

#[test]
fn busy_difference_is_hoisted() {
    let program = after("hoisting", textbook("busy"));
    let counts = |part| ["B1", "B2", "B3"].map(|it| count(&in_block(&program, it), part));
    assert_eq!((counts("b - a"), counts("a * b")), ([1, 0, 0], [0, 1, 1]));
}

#[test]
fn numbering_leaves_three_additions() {
    for passes in ["local-value-numbering", "global-value-numbering", ""] {
        let program = after(passes, textbook("numbering"));
        assert_eq!(
            ["+", "a + z", "d = a"].map(|part| count(&all(&program), part)),
            [3, 1, 1],
            "{program}"
        );
    }
}

#[test]
fn quicksort_swaps_without_computing_again() {
    let program = after("common-subexpressions copy-propagation dead-code", textbook("quicksort"));
    assert_eq!(in_block(&program, "B5"), ["a[t2] = t5", "a[t4] = t3", "goto B2"]);
    assert_eq!(in_block(&program, "B6"), ["t14 = a[t1]", "a[t2] = t14", "a[t1] = t3", "return i"]);
    let reduced = after("strength-reduction", program.clone());
    let inner = [in_block(&reduced, "B2"), in_block(&reduced, "B3")].concat();
    assert_eq!((count(&inner, "*"), count(&inner, "<<")), (0, 0), "{reduced}");
    for program in [program, reduced, after("", textbook("quicksort"))] {
        assert_eq!(output(&program, "9 1 8 2 5"), "3 2 1 5 9 8");
    }
}

#[test]
fn constants_fold_to_the_result() {
    let program = after("constant-propagation", textbook("constants"));
    assert_eq!(all(&program).last().unwrap(), "return 1");
    assert_eq!(output(&program, "9"), "1");
}

#[test]
fn invariants_move_in_order() {
    let program = after("loop-invariant-code-motion", textbook("invariant"));
    assert_eq!(
        code(first(&program), [first(&program).entry()]),
        ["i = 0", "a = b * b", "c = a + a"]
    );
}

#[test]
fn induction_steps_one_variable_to_forty() {
    let alone = "strength-reduction copy-propagation constant-propagation induction-variable-elimination dead-code";
    for passes in [alone, ""] {
        let program = after(passes, textbook("induction"));
        let body = in_loops(&program);
        assert_eq!([" = ", " + 4", " 40 "].map(|part| count(&body, part)), [1, 1, 1], "{program}");
        assert_eq!(count(&all(&program), " + 1"), 0, "{program}");
        assert_eq!(output(&program, ""), "4 8 12 16 20 24 28 32 36 40");
    }
}

#[test]
fn fold_returns_a_constant() {
    let program = after("constant-propagation dead-code cfg-cleanup", textbook("fold"));
    assert_eq!(all(&program), ["return 101"]);
}
