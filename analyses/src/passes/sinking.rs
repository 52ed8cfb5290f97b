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

use crate::analysis::{Analyses, DefUse, DominatorTree};
use crate::host::{Block, Graph, Inst, Meaning, Var, Variables};
use crate::transform::{PassContext, Place};

/// A block must run at most this often, against the present one, for code to move there.
const RARER: f64 = 0.95;

pub(crate) fn run(cx: &mut PassContext) {
    // How often an irreducible cycle runs is anyone's guess.
    if cx.cfg().order.len() == 1 || !cx.loops().irreducible_edges().is_empty() {
        return;
    }
    for (inst, to) in plan(cx) {
        let place = Place::start_of(cx.body(), to);
        // What an instruction that stays reads must stay too.
        if !cx.edit("sank", inst, |edit| edit.move_to(place, inst)) {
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
struct Walk<'a> {
    cx: &'a Analyses<'a>,
    def_use: Rc<DefUse>,
    dominators: Rc<DominatorTree>,
    /// By stable variable: the nearest block that dominates all its reads so far.
    needed_in: Vec<Option<Block>>,
    below: Vec<Below>,
    memory_changes: bool,
}

/// The moves, each before those of the instructions that it reads.
fn plan(cx: &Analyses) -> Vec<(Inst, Block)> {
    let (body, frequencies) = (cx.body(), cx.frequencies());
    let (def_use, dominators, count) = (cx.def_use(), cx.dominators(), body.var_count());
    let (needed_in, below) = (vec![None; count], vec![Below::default(); count]);
    let mut walk = Walk { cx, def_use, dominators, needed_in, below, memory_changes: false };
    let mut moves = Vec::new();
    for &block in cx.cfg().order.iter().rev() {
        walk.memory_changes = false;
        for inst in body.instructions(block).rev() {
            let is_rarer = |&to: &Block| frequencies.of(to) < RARER * frequencies.of(block);
            let target = walk.target(block, inst).filter(is_rarer);
            moves.extend(target.map(|to| (inst, to)));
            walk.pass(block, inst, target.unwrap_or(block));
        }
    }
    moves
}

impl Walk<'_> {
    fn below(&self, block: Block, var: Var) -> Below {
        let below = Some(self.below[var.index()]).filter(|below| below.block == Some(block));
        below.unwrap_or(Below { block: Some(block), ..Below::default() })
    }

    /// Takes note of `inst`, which goes from `block` to `home`.
    fn pass(&mut self, block: Block, inst: Inst, home: Block) {
        let body = self.cx.body();
        let with_home = |others: Option<Block>| {
            others.map_or(Some(home), |others| self.dominators.common(home, others))
        };
        for var in body.uses(inst) {
            if self.def_use.is_stable(var) {
                self.needed_in[var.index()] = with_home(self.needed_in[var.index()]);
            }
            let below = self.below(block, var);
            self.below[var.index()] = Below { read_in: with_home(below.read_in), ..below };
        }
        for &var in body.writes(inst) {
            self.below[var.index()] = Below { is_written: true, ..self.below(block, var) };
        }
        self.memory_changes |= self.def_use.effects(body, inst).writes();
    }

    /// The lowest block that `inst` can move to.
    fn target(&self, block: Block, inst: Inst) -> Option<Block> {
        let (body, def_use) = (self.cx.body(), &self.def_use);
        let result = body.result(inst).filter(|&var| !body.is_pinned(var))?;
        let effects = def_use.effects(body, inst);
        let vars = || body.uses(inst).chain([result]);
        if !effects.may_delete() || !effects.may_merge() || body.kind(inst).is_terminator() {
            return None;
        } else if !effects.reads() && vars().all(|var| def_use.is_stable(var)) {
            let (mut to, loops) = (self.needed_in[result.index()]?, self.cx.loops());
            while let Some(inner) = loops.innermost(to).filter(|inner| !inner.contains(block)) {
                to = self.dominators.parent(inner.header())?;
            }
            return Some(to);
        }
        // Only the rest of this block is known not to change what it reads and writes.
        body.successors(block).nth(1).filter(|_| !body.edges_carry_variables())?;
        let is_disturbed = vars().any(|var| self.below(block, var).is_written);
        if is_disturbed || (effects.reads() && self.memory_changes) {
            return None;
        }
        let is_stable = def_use.is_stable(result);
        let readers = if is_stable {
            self.needed_in[result.index()]
        } else {
            self.below(block, result).read_in
        };
        let leads_to_readers =
            |next| readers.is_some_and(|below| self.dominators.dominates(next, below));
        let is_live = |next| !is_stable && self.cx.unstable_liveness().enters(next, result);
        let mut needing =
            body.successors(block).filter(|&next| is_live(next) || leads_to_readers(next));
        let next = needing.next().filter(|&next| self.cx.cfg().only_way_in(next).is_some())?;
        let is_only_way = is_stable || needing.next().is_none();
        (is_only_way && (readers.is_none() || leads_to_readers(next))).then_some(next)
    }
}
