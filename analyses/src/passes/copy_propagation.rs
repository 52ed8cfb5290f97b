//! Copy propagation.
//!
//! ```text
//! x = y              x = y
//! z = x + 1    =>    z = y + 1
//! ```
//!
//! Safe where the copy is [available](AvailableCopies): made on every path, with neither variable
//! changed since. Dead code elimination then removes the copies that nothing reads.

use std::iter;

use super::block_parameters;
use super::constant_propagation::substitute;
use crate::Context;
use crate::analysis::AvailableCopies;
use crate::host::{Editing, Operand, Var};

/// How many copies of copies are seen through at once.
const CHAIN: usize = 64;

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    block_parameters::propagate(cx);
    let census = cx.census();
    if !cx.affords(census.copies.len()) {
        return;
    }
    let function = cx.function();
    let copies = AvailableCopies::of(function, &census);
    let available = copies.solve(function);
    let mut cursor = available.cursor(&copies, function);
    let mut rewrites = Vec::new();
    for &block in &cx.cfg().order {
        for (position, inst) in function.instructions(block).enumerate() {
            let mut reads = function.operands(inst).filter_map(Operand::var);
            if !reads.any(|var| copies.copies_to(var).next().is_some()) {
                continue;
            }
            let before = cursor.before(block, position);
            let source = |&var: &Var| {
                copies
                    .copies_to(var)
                    .find(|&copy| before.contains(copy))
                    .map(|copy| copies.source(copy))
            };
            let old = function.statement(inst);
            let new = old.clone().reading(|var| {
                iter::successors(Some(var), source).take(CHAIN).last().unwrap_or(var)
            });
            rewrites.extend((new != old).then_some((inst, new)));
        }
    }
    for (inst, statement) in rewrites {
        substitute(cx, "propagated a copy", inst, statement);
    }
}
