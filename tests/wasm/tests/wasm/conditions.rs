//! The safety conditions of passes that only this host brings out: state that outlives a trap, tables
//! of branches, unsigned and narrow integers, and accesses of different sizes.

use crate::corners::keeps;

#[test]
fn a_trap_stays_behind_the_writes_before_it() {
    keeps(&[
        "(param i32) (local i32) (global.set $g (i32.const 9))
         (loop (global.set $g (local.get 1))
               (local.set 1 (i32.add (local.get 1) (i32.div_u (i32.const -1) (local.get 0))))
               (br_if 0 (i32.eqz (local.get 1))))",
        "(param i32) (global.set $g (i32.const 1)) (drop (i32.div_u (i32.const 1) (local.get 0)))
         (global.set $g (i32.const 2))",
        "(param i32) (drop (i32.div_s (local.get 0) (i32.const -1)))",
    ]);
}

#[test]
fn a_table_is_no_test_of_truth_and_its_default_takes_negative_numbers() {
    keeps(&[
        "(param i32) (result i32)
         (block (block (block (br_table 0 1 2 (i32.add (i32.and (local.get 0) (i32.const 1)) (i32.const 1))))
           (return (i32.const 10))) (return (i32.const 11))) (i32.const 12)",
        "(param i32) (result i32)
         (block (block (block (br_table 0 1 2 (local.get 0))) (return (i32.const 10))) (return (i32.const 11)))
         (i32.lt_s (local.get 0) (i32.const 0))",
    ]);
}

#[test]
fn signed_and_unsigned_orders_say_nothing_of_each_other() {
    keeps(&[
        "(param i32 i32) (result i32) (if (result i32) (i32.lt_s (local.get 0) (local.get 1))
           (then (i32.lt_u (local.get 0) (local.get 1))) (else (i32.ge_u (local.get 0) (local.get 1))))",
        "(param i32 i32) (result i32)
         (i32.or (i32.lt_s (local.get 0) (local.get 1)) (i32.gt_u (local.get 0) (local.get 1)))",
    ]);
}

#[test]
fn constants_wrap_at_their_own_width() {
    keeps(&[
        "(param i32) (result i32) (i32.lt_s (i32.const 0)
           (i32.sub (i32.add (local.get 0) (i32.const 0x7fffffff)) (i32.add (local.get 0) (i32.const -2))))",
        "(param i32) (result i32) (i32.eq (local.get 0)
           (i32.add (i32.add (local.get 0) (i32.const 0x80000000)) (i32.const 0x80000000)))",
    ]);
}

#[test]
fn a_narrow_store_changes_a_wide_load_that_starts_before_it() {
    keeps(&["(param i32) (result i64 i64) (i64.load (i32.const 16))
             (i32.store8 (i32.const 19) (local.get 0)) (i64.load (i32.const 16))"]);
}
