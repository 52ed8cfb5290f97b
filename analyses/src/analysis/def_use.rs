//! Def-use information: how the writes and the reads of each variable stand to each other.
//!
//! A body is not in SSA form, but most of its variables could be. A variable is *stable* if it is
//! never assigned, or is assigned once, by an instruction that dominates all its reads. Passes treat
//! such a variable as an SSA value: if `x = f(y)` and both are stable, that equation holds wherever
//! `x` is read.

use super::DominatorTree;
use crate::body::{Body, Const, Kind, Operand, Role};
use crate::host::{Effects, Inst, Meaning, Var, Variables};

#[derive(Clone, Copy, Debug, Default)]
struct Record {
    /// Its first definition, of those that are results of instructions.
    first: Option<Inst>,
    /// The end, in preorder of the dominator tree, of the blocks where it is sure to have a value.
    set_until: u32,
    /// It has a second write, a value on entry beside its first, or a write that is no result.
    is_reassigned: bool,
    /// It has a read that `first` does not dominate, and no value on entry.
    may_be_read_unset: bool,
}

/// Facts about the variables of the reachable code. A variable that is newer than these gets the
/// cautious answers.
#[derive(Debug, Default)]
pub(crate) struct DefUse {
    records: Vec<Record>,
    is_ssa: bool,
}

impl DefUse {
    /// Walks the code once. Following the def-use lists instead would leap about in memory, and
    /// take several times as long on a function that does not fit in the cache.
    pub(crate) fn new<F>(function: &F, dominators: &DominatorTree, is_ssa: bool) -> Self
    where
        F: Variables<Inst = Inst>,
    {
        let mut records = vec![Record::default(); function.var_count()];
        let outside = function.params().chain(function.visible());
        outside.for_each(|var| records[var.index()].set_until = u32::MAX);
        for (number, &block) in (0..).zip(dominators.preorder()) {
            let read = |record: &mut Record| record.may_be_read_unset |= number >= record.set_until;
            let end = number + dominators.size(block);
            for inst in function.instructions(block) {
                function.uses(inst).for_each(|var| read(&mut records[var.index()]));
                for var in function.defs(inst) {
                    match &mut records[var.index()] {
                        new @ Record { set_until: 0, .. } => {
                            (new.first, new.set_until) = (Some(inst), end)
                        }
                        old => old.is_reassigned = true,
                    }
                }
                function.may_defs(inst).for_each(|var| records[var.index()].is_reassigned = true);
            }
            for edge in function.edges(block) {
                function.edge_uses(edge).for_each(|var| read(&mut records[var.index()]));
                function.edge_defs(edge).for_each(|var| records[var.index()].is_reassigned = true);
            }
        }
        Self { records, is_ssa }
    }

    /// Whether `var` is like an SSA value. See the [module](self).
    pub(crate) fn is_stable(&self, var: Var) -> bool {
        let Some(record) = self.records.get(var.index()) else { return false };
        self.is_ssa
            || !(record.is_reassigned || (record.first.is_some() && record.may_be_read_unset))
    }

    /// Whether `var` might be read before it is assigned. If not, one definition dominates all reads.
    pub(crate) fn may_be_read_unset(&self, var: Var) -> bool {
        self.records.get(var.index()).is_none_or(|record| record.may_be_read_unset && !self.is_ssa)
    }

    /// Whether a read of `var` on a new path might be undefined.
    pub(crate) fn may_be_undefined(&self, body: &Body, var: Var) -> bool {
        self.may_be_read_unset(var) && body.initial_value(var).is_none()
    }

    /// Whether `var` might be read while it holds the constant that it starts as.
    pub(crate) fn may_read_initial(&self, body: &Body, var: Var) -> bool {
        self.may_be_read_unset(var) && body.initial_value(var).is_some()
    }

    /// The instruction that defines `var`, if `var` is stable.
    pub(crate) fn definition(&self, var: Var) -> Option<Inst> {
        self.is_stable(var).then(|| self.records[var.index()].first)?
    }

    /// The value of an immediate, or of a stable variable that is set to one.
    pub(crate) fn constant(&self, body: &Body, operand: Operand) -> Option<Const> {
        let Operand::Var(var) = operand else { return operand.constant() };
        let copy = self.definition(var).filter(|&inst| body.kind(inst) == Kind::Copy)?;
        body.operands(copy).first()?.constant()
    }

    /// The same, as an integer.
    pub(crate) fn int(&self, body: &Body, operand: Operand) -> Option<i64> {
        body.to_int(self.constant(body, operand)?)
    }

    /// The effects of `inst`, given what is known of its callee or its divisor.
    #[inline]
    pub(crate) fn effects(&self, body: &Body, inst: Inst) -> Effects {
        let declared = body.declared_effects(inst);
        if declared == Effects::PURE { declared } else { self.refined(body, inst, declared) }
    }

    fn refined(&self, body: &Body, inst: Inst, declared: Effects) -> Effects {
        match (body.role_of(inst), body.operands(inst)) {
            (Role::Call(callee), _) => {
                let summary = body.symbols().summary(callee);
                summary.map_or(declared, |summary| summary | body.implicit_effects(inst))
            }
            (Role::Int(op, _), &[_, by]) if declared == Effects::TRAP => {
                let is_safe = self.int(body, by).is_some_and(|int| op.divides_safely_by(int));
                if is_safe { Effects::PURE } else { declared }
            }
            _ => declared,
        }
    }
}
