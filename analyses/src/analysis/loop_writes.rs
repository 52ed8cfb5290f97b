//! The variables and the memory that each loop writes.
//!
//! The blocks of a loop stand together in [`Loops::blocks`]. Writes are listed in that order, so
//! those of one loop are a range that a binary search finds, however deep the nest.

use std::rc::Rc;

use super::{Address, AliasAnalysis, Analyses, DefUse, Loop, Loops, Mode, Touch};
use crate::collections::Lists;
use crate::host::{Graph, Inst, Var, Variables};

/// The most stores and calls of a loop that are told apart.
const STORES: usize = 128;

/// One write of a variable in a loop.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Write {
    place: usize,
    /// The instruction whose result the variable is, or `None` for any other way of writing it.
    pub(crate) inst: Option<Inst>,
}

pub(crate) struct LoopWrites {
    /// The analyses that these were found with.
    pub(crate) def_use: Rc<DefUse>,
    pub(super) aliases: Rc<AliasAnalysis>,
    by_var: Lists<Write>,
    var_count: usize,
    /// The places of the blocks that write memory, each with what it writes.
    stores: Vec<(usize, Touch)>,
}

impl LoopWrites {
    pub(crate) fn new(analyses: &Analyses, loops: &Loops) -> Self {
        let (body, def_use, aliases) = (analyses.body(), analyses.def_use(), analyses.aliases());
        let (mut writes, mut stores) = (Vec::new(), Vec::new());
        for (place, block) in loops.blocks() {
            let mut note = |var: Var, inst| writes.push((var.index(), Write { place, inst }));
            for inst in body.instructions(block) {
                body.defs(inst).for_each(|var| note(var, Some(inst)));
                body.may_defs(inst).for_each(|var| note(var, None));
                stores.extend(aliases.touch(body, inst, Mode::Write).map(|touch| (place, touch)));
            }
            if body.edges_carry_variables() {
                let headed = loops.innermost(block).filter(|inner| inner.header() == block);
                let edges = body.edges(block).chain(headed.into_iter().flat_map(Loop::entries));
                edges.flat_map(|edge| body.edge_defs(edge)).for_each(|var| note(var, None));
            }
        }
        let var_count = body.var_count();
        Self { def_use, aliases, by_var: Lists::new(var_count, &writes), var_count, stores }
    }

    /// The writes of `var` in the loop. For a variable that is newer than this list, one write without
    /// an instruction stands for any number, so ask for their [`count`](Self::count).
    pub(crate) fn of(&self, the_loop: Loop, var: Var) -> &[Write] {
        if var.index() >= self.var_count {
            return &[Write { place: 0, inst: None }];
        }
        the_loop.select(&self.by_var[var.index()], |write| write.place)
    }

    /// Whether the loop is sure not to write `var`.
    pub(crate) fn spares(&self, the_loop: Loop, var: Var) -> bool {
        self.of(the_loop, var).is_empty()
    }

    /// How many writes of `var` the loop has, unless the variable is newer than this list.
    pub(crate) fn count(&self, the_loop: Loop, var: Var) -> Option<usize> {
        (var.index() < self.var_count).then(|| self.of(the_loop, var).len())
    }

    /// Whether the loop may write `address`, or with `None`, any memory.
    pub(crate) fn may_write(&self, the_loop: Loop, address: Option<Address>) -> bool {
        let stores = the_loop.select(&self.stores, |&(place, _)| place);
        stores.len() > STORES
            || stores.iter().any(|(_, store)| address.is_none_or(|load| store.meets(load)))
    }
}
