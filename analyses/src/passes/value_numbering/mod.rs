//! Value numbering, and the algebraic identities that go with it.
//!
//! ```text
//! a = x + y                a = x + y
//! t = x                    t = x
//! d = y + t         =>     d = a
//! e = d - y                e = x
//! ```
//!
//! One walk down the dominator tree gives equal values one number, and replaces a computation by a
//! variable that holds its value already, or by a cheaper one. Safe because what a variable or memory
//! holds is forgotten at each write, and at each block where paths with different writes meet; and
//! because the only laws used are those that the host declares.

mod conditions;
mod identities;
mod rewrite;
mod spelling;
mod values;
mod walk;

use self::values::{Value, Values};
use self::walk::Walk;
use crate::Context;
use crate::host::{Block, Editing, Var};
use crate::support::{Frontiers, Lists};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// Each block on its own, and no law but that operands commute.
    Local,
    Global,
    /// Like `Global`, but only arithmetic and branches change.
    Identities,
}

pub(crate) fn local<F: Editing>(cx: &mut Context<'_, F>) {
    number(cx, Mode::Local);
}

pub(crate) fn global<F: Editing>(cx: &mut Context<'_, F>) {
    number(cx, Mode::Global);
}

pub(crate) fn identities<F: Editing>(cx: &mut Context<'_, F>) {
    number(cx, Mode::Identities);
}

fn number<F: Editing>(cx: &mut Context<'_, F>, mode: Mode) {
    let (cfg, dominators, census) = (cx.cfg(), cx.dominators(), cx.census());
    let forgotten = if mode == Mode::Local { Lists::new(0, &[]) } else { meetings(cx) };
    let values = Values::new(census.size);
    let mut walk = Walk { cx, mode, census, values, computed: Default::default() };
    let mut conditions: Vec<Option<Value>> = vec![None; cfg.block_count()];
    let mut scopes: Vec<(Block, usize)> = Vec::new();
    let mut insts = Vec::new();
    for &block in dominators.preorder() {
        let is_closed = |open: Block| mode == Mode::Local || !dominators.dominates(open, block);
        while let Some((_, mark)) = scopes.pop_if(|(open, _)| is_closed(*open)) {
            walk.values.unwind(mark);
        }
        scopes.push((block, walk.values.mark()));
        forgotten[block.index()].iter().for_each(|&var| walk.values.forget(var));
        if let Some(edge) = cfg.only_way_in(block).filter(|_| mode != Mode::Local)
            && let Some(condition) = conditions[edge.from.index()]
        {
            conditions::assume(walk.cx.function(), &mut walk.values, condition, edge.index == 0);
        }
        if !walk.computed.is_empty() {
            walk.computed = Default::default();
        }
        insts.extend(walk.cx.function().instructions(block));
        for inst in insts.drain(..) {
            conditions[block.index()] = walk.visit(block, inst);
        }
    }
}

/// By block: the variables, and with `None` memory, that may differ from what they were at the end of
/// its immediate dominator.
fn meetings<F: Editing>(cx: &Context<'_, F>) -> Lists<Option<Var>> {
    let (function, cfg, census) = (cx.function(), cx.cfg(), cx.census());
    let memory = function.var_count();
    let (mut written, mut meetings) = (Vec::new(), Vec::new());
    for &block in &cfg.order {
        let mut writes_memory = false;
        for inst in function.instructions(block) {
            let vars = function.defs(inst).filter(|&var| !census.is_stable(var));
            written.extend(vars.chain(function.may_defs(inst)).map(|var| (var.index(), block)));
            writes_memory |= census.effects(function, inst).writes();
        }
        written.extend(writes_memory.then_some((memory, block)));
        for edge in function.edges(block).filter(|_| census.edges_carry_variables) {
            for var in function.edge_defs(edge).filter(|&var| !census.is_stable(var)) {
                written.push((var.index(), edge.to));
                meetings.push((edge.to.index(), Some(var)));
            }
        }
    }
    if !written.is_empty() {
        let (written, dominators, stretches) =
            (Lists::new(memory + 1, &written), cx.dominators(), cx.stretches());
        let mut frontiers = Frontiers::new(&cfg, &dominators);
        for index in 0..=memory {
            let var = (index != memory).then(|| Var::new(index));
            let top = var.and_then(|var| stretches.as_ref()?.top(var));
            frontiers.iterate(&written[index], |join| {
                // Above all its reads and writes, nothing is known of a variable anyway.
                let is_known = top.is_none_or(|top| dominators.dominates(top, join));
                meetings.extend(is_known.then_some((join.index(), var)));
                is_known
            });
        }
    }
    Lists::new(cfg.block_count(), &meetings)
}
