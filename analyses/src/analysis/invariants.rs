//! Loop invariants.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{AliasAnalysis, Analyses, DefUse, Loop, LoopWrites, Loops};
use crate::body::Body;
use crate::host::{Block, Graph, Inst, Meaning, Var};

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
/// let texts: Vec<_> = invariants.of(function.entry()).iter().map(|&it| function.describe(it)).collect();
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
        let (body, def_use, aliases) = (analyses.body(), analyses.def_use(), analyses.aliases());
        let (writes, liveness) = (LoopWrites::new(analyses, loops), analyses.liveness(|_| true));
        let mut found = FxHashMap::<Block, Vec<Inst>>::default();
        for the_loop in loops.iter() {
            let mut invariants = Invariants::new(body, &def_use, &aliases, &writes, the_loop);
            for inst in body.instructions_in(the_loop.blocks()) {
                if let Some(result) = invariants.result_of(inst) {
                    found.entry(the_loop.header()).or_default().push(inst);
                    // Otherwise a read may see the value from before the loop.
                    if !liveness.enters(the_loop.header(), result) {
                        invariants.assume(result);
                    }
                }
            }
        }
        Self(found)
    }

    /// The invariants of the loop of `header`, each after those that it reads.
    pub fn of(&self, header: Block) -> &[Inst] {
        self.0.get(&header).map_or(&[], Vec::as_slice)
    }
}

/// A search for the invariants of one loop, which takes its instructions in order.
pub(crate) struct Invariants<'a> {
    body: &'a Body<'a>,
    def_use: &'a DefUse,
    aliases: &'a AliasAnalysis,
    writes: &'a LoopWrites,
    the_loop: Loop<'a>,
    assumed: FxHashSet<Var>,
}

impl<'a> Invariants<'a> {
    pub(crate) fn new(
        body: &'a Body,
        def_use: &'a DefUse,
        aliases: &'a AliasAnalysis,
        writes: &'a LoopWrites,
        the_loop: Loop<'a>,
    ) -> Self {
        Self { body, def_use, aliases, writes, the_loop, assumed: FxHashSet::default() }
    }

    /// From here on, takes `var` to be written before the loop instead of inside it.
    pub(crate) fn assume(&mut self, var: Var) {
        self.assumed.insert(var);
    }

    pub(crate) fn is_assumed(&self, var: Var) -> bool {
        self.assumed.contains(&var)
    }

    /// The one result of `inst`, if it is the same on every iteration and nothing else in the loop
    /// writes that variable.
    pub(crate) fn result_of(&self, inst: Inst) -> Option<Var> {
        let Self { body, def_use, aliases, writes, the_loop, .. } = *self;
        let has_left = |write: Inst| !the_loop.contains(body.block_of(write));
        let is_invariant = |&var: &Var| match writes.of(the_loop, var) {
            [] => true,
            [write] => write.inst.is_some_and(has_left) || self.is_assumed(var),
            _ => false,
        };
        let result = body.result(inst).filter(|_| body.reads(inst).iter().all(is_invariant))?;
        let effects = def_use.effects(body, inst);
        let is_clobbered = || writes.may_write(the_loop, aliases.address(body, def_use, inst));
        let is_fixed = effects.may_merge() && !(effects.reads() && is_clobbered());
        let is_alone = writes.count(the_loop, result) == Some(1);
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
