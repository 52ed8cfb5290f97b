//! Loop invariants.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Analyses, Loop, LoopWrites, Loops};
use crate::body::Body;
use crate::host::{Block, Graph, Inst, Meaning, Var, Variables};

/// The instructions of each loop that give the same result on every iteration, to a variable that
/// nothing else in the loop writes. Not all can leave it: one may trap, or not run at all.
///
/// ```
/// use dataflow_analyses::{analysis::*, host::*};
///
/// let source = "func f(b); L: a = b * b; c = a + a; i = i + c; if i < 80 goto L";
/// let program = dataflow_hosts::tac::Program::parse(source)?;
/// let function = program.function(Func::new(0));
/// let invariants = LoopInvariants::new(function, &Loops::new(function));
/// let texts: Vec<_> = invariants.of(function.entry()).iter().map(|&inst| function.describe(inst)).collect();
/// assert_eq!(texts, ["a = b * b", "c = a + a"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct LoopInvariants(FxHashMap<Block, Vec<Inst>>);

impl LoopInvariants {
    /// The invariants of all `loops` of `function`.
    pub fn new(function: &impl Meaning, loops: &Loops) -> Self {
        Analyses::of(function, |analyses| Self::of_body(analyses, loops))
    }

    fn of_body(analyses: &Analyses, loops: &Loops) -> Self {
        let (body, writes) = (analyses.body(), LoopWrites::new(analyses, loops));
        let (liveness, mut found) = (analyses.liveness(|_| true), FxHashMap::default());
        for the_loop in loops.iter() {
            let (mut assumed, mut invariants) = (FxHashSet::default(), Vec::new());
            for inst in body.instructions_in(the_loop.blocks()) {
                let Some(result) = writes.invariant_result(body, the_loop, &assumed, inst) else {
                    continue;
                };
                invariants.push(inst);
                // Otherwise a read may see the value from before the loop.
                assumed.extend((!liveness.enters(the_loop.header(), result)).then_some(result));
            }
            found.insert(the_loop.header(), invariants);
        }
        Self(found)
    }

    /// The invariants of the loop of `header`, each after those that it reads.
    pub fn of(&self, header: Block) -> &[Inst] {
        self.0.get(&header).map_or(&[], Vec::as_slice)
    }
}

impl LoopWrites {
    /// The one result of `inst`, if it is the same on every iteration and nothing else in the loop
    /// writes that variable. The `assumed` variables are taken to be written before the loop.
    pub(crate) fn invariant_result(
        &self,
        body: &Body,
        the_loop: Loop,
        assumed: &FxHashSet<Var>,
        inst: Inst,
    ) -> Option<Var> {
        let has_left = |write: Inst| !the_loop.contains(body.block_of(write));
        let is_invariant = |var| match self.of(the_loop, var) {
            [] => true,
            [write] => write.inst.is_some_and(has_left) || assumed.contains(&var),
            _ => false,
        };
        let result = body.result(inst).filter(|_| body.uses(inst).all(is_invariant))?;
        let effects = self.def_use.effects(body, inst);
        let is_clobbered = || self.may_write(the_loop, self.aliases.address(body, inst));
        let is_fixed = effects.may_merge() && !(effects.reads() && is_clobbered());
        let is_alone = self.count(the_loop, result) == Some(1);
        (is_fixed && is_alone && !body.kind(inst).is_terminator()).then_some(result)
    }
}

/// Follows the blocks of a loop in order, for as long as its first iteration cannot end or stall.
pub(crate) struct CertainStart<'a> {
    the_loop: Loop<'a>,
    /// Nothing so far has an effect, leaves the loop or repeats, and no block has been left out.
    pub(crate) is_open: bool,
    /// Places in the loop's order: that after the last block, and the farthest that an edge leads to.
    next: usize,
    farthest: usize,
}

impl<'a> CertainStart<'a> {
    pub(crate) fn new(the_loop: Loop<'a>) -> Self {
        Self { the_loop, is_open: true, next: 0, farthest: 0 }
    }

    /// Whether no path so far passes `block` by.
    pub(crate) fn enter(&mut self, block: Block) -> bool {
        let place = self.the_loop.position(block);
        self.is_open &= place == Some(self.next);
        self.next += 1;
        place == Some(self.farthest)
    }

    pub(crate) fn leave(&mut self, body: &Body, block: Block) {
        for to in body.successors(block) {
            match self.the_loop.position(to).filter(|&place| place >= self.next) {
                Some(place) => self.farthest = self.farthest.max(place),
                None => self.is_open = false,
            }
        }
    }
}
