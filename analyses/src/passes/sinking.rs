//! Sinking.
//!
//! ```text
//! t = a * b                   if p goto L
//! if p goto L           =>    t = a * b
//! print t                     print t
//! ```
//!
//! Safe for an instruction that may be deleted, moved to a block that lies on every way to a read of
//! its result, if nothing in between writes that result or changes what the instruction reads.

use std::rc::Rc;

use crate::Context;
use crate::analysis::DominatorTree;
use crate::host::{Block, Editing, Inst, Operand, Var};
use crate::support::Census;

/// A block must run at most this often, against the present one, for code to move there.
const RARER: f64 = 0.95;

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    // How often an irreducible cycle runs is anyone's guess.
    if cx.cfg().order.len() == 1 || !cx.loops().irreducible_edges().is_empty() {
        return;
    }
    for (from, inst, to) in plan(cx) {
        let first = cx.function().instructions(to).next();
        // What an instruction that stays reads must stay too.
        if cx.change("sank", Some(inst), |edit| edit.relocate(from, inst, to, first)).is_none() {
            return;
        }
    }
}

/// What the rest of a block does with a variable.
#[derive(Clone, Copy, Default)]
struct Below {
    block: Option<Block>,
    is_written: bool,
    /// The nearest block that dominates its readers, once they have moved.
    read_in: Option<Block>,
}

/// A walk from the last instruction to the first, so that readers move before what they read.
struct Walk<'a, 'b, F: Editing> {
    cx: &'a Context<'b, F>,
    census: Rc<Census>,
    dominators: Rc<DominatorTree>,
    /// By stable variable: the nearest block that dominates all its reads so far.
    needed_in: Vec<Option<Block>>,
    below: Vec<Below>,
    memory_changes: bool,
}

/// The moves, each before those of the instructions that it reads.
fn plan<F: Editing>(cx: &Context<'_, F>) -> Vec<(Block, Inst, Block)> {
    let (function, frequencies) = (cx.function(), cx.frequencies());
    let (needed_in, below) =
        (vec![None; function.var_count()], vec![Below::default(); function.var_count()]);
    let mut walk = Walk {
        cx,
        census: cx.census(),
        dominators: cx.dominators(),
        needed_in,
        below,
        memory_changes: false,
    };
    let mut moves = Vec::new();
    for &block in cx.cfg().order.iter().rev() {
        walk.memory_changes = false;
        for inst in function.instructions(block).rev() {
            let target = walk
                .target(block, inst)
                .filter(|&to| frequencies.of(to) < RARER * frequencies.of(block));
            moves.extend(target.map(|to| (block, inst, to)));
            walk.pass(block, inst, target.unwrap_or(block));
        }
    }
    moves
}

impl<F: Editing> Walk<'_, '_, F> {
    fn below(&self, block: Block, var: Var) -> Below {
        let below = self.below[var.index()];
        if below.block == Some(block) {
            below
        } else {
            Below { block: Some(block), ..Below::default() }
        }
    }

    /// Takes note of `inst`, which goes from `block` to `home`.
    fn pass(&mut self, block: Block, inst: Inst, home: Block) {
        let function = self.cx.function();
        let with_home = |others: Option<Block>| {
            others.map_or(Some(home), |it| self.dominators.common(home, it))
        };
        for var in function.operands(inst).filter_map(Operand::var) {
            if self.census.is_stable(var) {
                self.needed_in[var.index()] = with_home(self.needed_in[var.index()]);
            }
            let below = self.below(block, var);
            self.below[var.index()] = Below { read_in: with_home(below.read_in), ..below };
        }
        for var in function.defs(inst).chain(function.may_defs(inst)) {
            self.below[var.index()] = Below { is_written: true, ..self.below(block, var) };
        }
        self.memory_changes |= self.census.effects(function, inst).writes();
    }

    /// The lowest block that `inst` can move to.
    fn target(&self, block: Block, inst: Inst) -> Option<Block> {
        let (function, census) = (self.cx.function(), &self.census);
        let (effects, mut results) = (census.effects(function, inst), function.defs(inst));
        let result =
            results.next().filter(|&var| results.next().is_none() && !census.is_pinned(var))?;
        let vars = || function.operands(inst).filter_map(Operand::var).chain([result]);
        if !effects.may_delete() || !effects.may_merge() || function.kind(inst).is_terminator() {
            return None;
        } else if !effects.reads() && vars().all(|var| census.is_stable(var)) {
            let (mut to, loops) = (self.needed_in[result.index()]?, self.cx.loops());
            while let Some(it) = loops.innermost(to).filter(|it| !it.contains(block)) {
                to = self.dominators.parent(it.header())?;
            }
            return Some(to);
        }
        // Only the rest of this block is known not to change what it reads and writes.
        function.successors(block).nth(1).filter(|_| !census.edges_carry_variables)?;
        if (effects.reads() && self.memory_changes)
            || vars().any(|var| self.below(block, var).is_written)
        {
            return None;
        }
        let (liveness, read_in) = (self.cx.live(), self.below(block, result).read_in);
        let leads_to_readers =
            |next: Block| read_in.is_some_and(|it| self.dominators.dominates(next, it));
        let mut needing = function
            .successors(block)
            .filter(|&next| liveness.enters(next, result) || leads_to_readers(next));
        let next = needing.next().filter(|&next| self.cx.cfg().only_way_in(next).is_some())?;
        (needing.next().is_none() && (read_in.is_none() || leads_to_readers(next))).then_some(next)
    }
}
