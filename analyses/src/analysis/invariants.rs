//! Loop invariants.

use rustc_hash::FxHashMap;

use super::{Liveness, Loops};
use crate::host::{Block, Inst, Meaning};
use crate::support::{Addresses, Census, Cfg, LoopWrites};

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
        let census = Census::of(function);
        let addresses = Addresses::new(function, &Cfg::new(function), &census);
        let liveness = Liveness.solve(function);
        let mut invariants = FxHashMap::<Block, Vec<Inst>>::default();
        for it in loops.iter() {
            let mut writes = LoopWrites::new(function, &census, it);
            for inst in it.blocks().iter().flat_map(|&block| function.instructions(block)) {
                if let Some(result) = writes.invariant_result(function, &census, &addresses, inst) {
                    invariants.entry(it.header()).or_default().push(inst);
                    // Otherwise a read may see the value from before the loop.
                    if !liveness.entry(it.header()).contains(result) {
                        writes.forget(result);
                    }
                }
            }
        }
        Self(invariants)
    }

    /// The invariants of the loop of `header`, each after those that it reads.
    pub fn of(&self, header: Block) -> &[Inst] {
        self.0.get(&header).map_or(&[], Vec::as_slice)
    }
}
