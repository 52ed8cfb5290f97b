//! What a loop changes.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Address, Addresses, Census, role_of};
use crate::analysis::Loop;
use crate::host::{Block, Inst, Meaning, Operand, Role, Var};

/// The most stores of a loop that are told apart.
const STORES: usize = 64;

/// A write of a variable: a result of an instruction, or `None` for any other.
type Write = Option<(Block, Inst)>;

/// The variables and memory that the blocks of one loop write.
pub(crate) struct LoopWrites {
    vars: FxHashMap<Var, SmallVec<[Write; 1]>>,
    stores: Vec<Inst>,
    /// Whether it writes memory other than by a store.
    has_opaque_write: bool,
}

impl LoopWrites {
    pub(crate) fn new<F: Meaning>(function: &F, census: &Census, it: Loop<'_>) -> Self {
        let mut writes =
            Self { vars: FxHashMap::default(), stores: Vec::new(), has_opaque_write: false };
        let mut note = |var: Var, write: Write| writes.vars.entry(var).or_default().push(write);
        for &block in it.blocks() {
            for inst in function.instructions(block) {
                function.defs(inst).for_each(|var| note(var, Some((block, inst))));
                function.may_defs(inst).for_each(|var| note(var, None));
                if census.effects(function, inst).writes() {
                    match role_of(function, inst) {
                        Role::Store(_) => writes.stores.push(inst),
                        _ => writes.has_opaque_write = true,
                    }
                }
            }
            function
                .edges(block)
                .flat_map(|edge| function.edge_defs(edge))
                .for_each(|var| note(var, None));
        }
        it.entries().flat_map(|edge| function.edge_defs(edge)).for_each(|var| note(var, None));
        writes
    }

    /// Every write of `var` in the loop.
    pub(crate) fn of(&self, var: Var) -> &[Write] {
        self.vars.get(&var).map_or(&[], SmallVec::as_slice)
    }

    /// Takes `var` as no longer written in the loop.
    pub(crate) fn forget(&mut self, var: Var) {
        self.vars.remove(&var);
    }

    /// The one result of `inst`, if it is the same on every iteration and nothing else in the loop
    /// writes that variable.
    pub(crate) fn invariant_result<F: Meaning>(
        &self,
        function: &F,
        census: &Census,
        addresses: &Addresses,
        inst: Inst,
    ) -> Option<Var> {
        let mut results = function.defs(inst);
        let result =
            results.next().filter(|&var| results.next().is_none() && self.of(var).len() == 1)?;
        let mut vars = function.operands(inst).filter_map(Operand::var);
        if function.kind(inst).is_terminator() || vars.any(|var| self.vars.contains_key(&var)) {
            return None;
        }
        let effects = census.effects(function, inst);
        let is_clobbered =
            || self.may_write(function, census, addresses, addresses.of(function, census, inst));
        (effects.may_merge() && !(effects.reads() && is_clobbered())).then_some(result)
    }

    /// Whether the loop may write `address`, or with `None`, any memory.
    fn may_write<F: Meaning>(
        &self,
        function: &F,
        census: &Census,
        addresses: &Addresses,
        address: Option<Address>,
    ) -> bool {
        let overlaps = |&store: &Inst| {
            let pair = address.zip(addresses.of(function, census, store));
            pair.is_none_or(|(load, store)| load.may_overlap(store))
        };
        (self.has_opaque_write && !address.is_some_and(Address::is_private))
            || self.stores.len() > STORES
            || self.stores.iter().any(overlaps)
    }
}
