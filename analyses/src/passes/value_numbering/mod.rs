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
mod selection;
mod values;
mod walk;

use self::values::{Value, Values};
use self::walk::Walk;
use crate::analysis::{Analyses, PhiSites};
use crate::collections::Lists;
use crate::host::{Block, Graph, Var};
use crate::transform::PassContext;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// Each block on its own, and no law but that operands commute.
    Local,
    Global,
    /// Like `Global`, but only arithmetic and branches change.
    Identities,
}

pub(crate) fn local(cx: &mut PassContext) {
    number(cx, Mode::Local);
}

pub(crate) fn global(cx: &mut PassContext) {
    number(cx, Mode::Global);
}

pub(crate) fn identities(cx: &mut PassContext) {
    number(cx, Mode::Identities);
}

fn number(cx: &mut PassContext, mode: Mode) {
    let (cfg, dominators, def_use) = (cx.cfg(), cx.dominators(), cx.def_use());
    let joins = (mode != Mode::Local).then(|| Joins::new(cx));
    let values = Values::new(cx.body());
    let mut walk = Walk { cx, mode, def_use, values, computed: Default::default() };
    let mut conditions: Vec<Option<Value>> = vec![None; cfg.block_count()];
    let (mut insts, mut locals) = (Vec::new(), Vec::new());
    let is_local = joins.as_ref().map(|joins| &joins.is_local).filter(|all| all.contains(&true));
    for &block in dominators.preorder() {
        walk.values.enter(if mode == Mode::Local { 0 } else { dominators.depth(block) });
        if let Some(Joins { variables, memory, .. }) = &joins {
            variables[block.index()].iter().for_each(|&var| walk.values.forget(Some(var)));
            if memory[block.index()] {
                walk.values.forget(None);
            }
        }
        if let Some(edge) = cfg.only_way_in(block).filter(|_| mode != Mode::Local)
            && let Some(condition) = conditions[edge.from.index()]
        {
            conditions::assume(walk.cx.body(), &mut walk.values, condition, edge.index == 0);
        }
        if !walk.computed.is_empty() {
            walk.computed = Default::default();
        }
        insts.extend(walk.cx.body().instructions(block));
        if let Some(is_local) = is_local {
            let mentioned = insts.iter().flat_map(|&inst| walk.cx.body().mentions(inst));
            locals.extend(mentioned.filter(|var| is_local[var.index()]));
        }
        for inst in insts.drain(..) {
            conditions[block.index()] = walk.visit(inst);
        }
        locals.drain(..).for_each(|var| walk.values.forget(Some(var)));
    }
}

/// By block: what may differ from what it was at the end of the immediate dominator. These are the
/// places of the phis that SSA form would have.
struct Joins {
    variables: Lists<Var>,
    memory: Vec<bool>,
    /// By variable: whether its phis are unknown, so that nothing is carried out of a block.
    is_local: Vec<bool>,
}

impl Joins {
    fn new(cx: &Analyses) -> Self {
        let (body, def_use, frontiers) = (cx.body(), cx.def_use(), cx.frontiers());
        // In SSA form every variable counts as stable. As a precaution, `may_defs` are still heeded.
        let may_change =
            |var| !def_use.is_stable(var) || (body.is_pinned(var) && !body.is_on_edge(var));
        let may_change: Vec<bool> = body.variables().map(may_change).collect();
        // Above all its mentions nothing is known of a variable, so none needs phis there.
        let sites =
            PhiSites::new(body, &frontiers, |var| may_change[var.index()], |_| false, body.size());
        let writes = |&block: &Block| {
            body.instructions(block).any(|inst| def_use.effects(body, inst).writes())
        };
        let writing: Vec<Block> = cx.cfg().order.iter().copied().filter(writes).collect();
        let (mut memory, mut fuel) = (vec![false; body.block_count()], usize::MAX);
        frontiers.iterate(&writing, 0, &mut fuel, |join| memory[join.index()] = true);
        Self { variables: sites.phis, memory, is_local: sites.is_abandoned }
    }
}
