//! Def-use information: what the def-use lists and the dominator tree say about each variable.
//!
//! A body is not in SSA form, but most of its variables could be. A variable is *stable* if it is
//! never assigned, or is assigned once, by an instruction that dominates all its reads. Passes treat
//! such a variable as an SSA value: if `x = f(y)` and both are stable, that equation holds wherever
//! `x` is read.

use super::{Cfg, DominatorTree};
use crate::body::{Body, Change, Const, History, Kind, Operand, Role};
use crate::host::{Edge, Editing, Effects, Graph, Inst, Meaning, Var, Variables};

#[derive(Clone, Copy, Debug)]
struct Record {
    /// Its first definition in reverse postorder, of those that are results of instructions.
    first: Option<Inst>,
    is_stable: bool,
    /// It has a read that `first` does not dominate, and no value on entry.
    may_be_read_unset: bool,
}

/// The cautious answer, for a variable that is newer than the information.
const UNKNOWN: Record = Record { first: None, is_stable: false, may_be_read_unset: true };

/// Facts about the variables of the reachable code, as they were when this was last updated.
#[derive(Clone, Debug, Default)]
pub(crate) struct DefUse {
    records: Vec<Record>,
    /// By instruction: its position in its block.
    positions: Vec<u32>,
    /// The history of the body at the last update.
    pub(super) seen: History,
}

impl DefUse {
    /// Looks again at the variables whose mentions have changed, or at all if an edge has.
    pub(super) fn update(&mut self, body: &Body, cfg: &Cfg, dominators: &DominatorTree) {
        let has_new_edges = body.history().since(&self.seen, &[Change::Edge]) > 0;
        let time = std::mem::replace(&mut self.seen, *body.history()).time;
        self.positions.resize(body.inst_count(), 0);
        for block in body.blocks().filter(|&block| body.block_changed_since(block, time)) {
            for (position, inst) in (0..).zip(body.instructions(block)) {
                self.positions[inst.index()] = position;
            }
        }
        let known = self.records.len();
        self.records.resize(body.var_count(), UNKNOWN);
        for var in body.variables() {
            if has_new_edges || var.index() >= known || body.var_changed_since(var, time) {
                self.records[var.index()] = self.classify(body, cfg, dominators, var);
            }
        }
        if body.edges_carry_variables() && !body.is_ssa() {
            cfg.order
                .iter()
                .flat_map(|&block| body.edges(block))
                .for_each(|edge| self.cross(body, dominators, edge));
        }
    }

    fn classify(&self, body: &Body, cfg: &Cfg, dominators: &DominatorTree, var: Var) -> Record {
        let place = |inst: Inst| (cfg.position(body.block_of(inst)), self.positions[inst.index()]);
        let is_reachable = |&inst: &Inst| cfg.is_reachable(body.block_of(inst));
        let (mut writes, mut first) = (0, None);
        for inst in body.writers(var).filter(is_reachable) {
            let is_certain = !body.is_pinned(var) || body.results(inst).contains(&var);
            writes += if is_certain { 1 } else { 2 };
            if is_certain && first.is_none_or(|first| place(inst) < place(first)) {
                first = Some(inst);
            }
        }
        let is_dominated = |read: Inst| {
            first.is_some_and(|write| match (body.block_of(write), body.block_of(read)) {
                (home, block) if home == block => {
                    self.positions[write.index()] < self.positions[read.index()]
                }
                (home, block) => dominators.dominates(home, block),
            })
        };
        let has_value = body.is_ssa() || body.is_set_outside(var);
        let may_be_read_unset =
            !has_value && body.readers(var).any(|read| !is_dominated(read) && is_reachable(&read));
        let is_set_once = writes == 1 && !may_be_read_unset && !body.is_set_outside(var);
        Record { first, is_stable: is_set_once || writes == 0 || body.is_ssa(), may_be_read_unset }
    }

    /// Adds the reads and writes of `edge`, which are in no def-use list.
    fn cross(&mut self, body: &Body, dominators: &DominatorTree, edge: Edge) {
        for var in body.edge_uses(edge).filter(|&var| !body.is_set_outside(var)) {
            let record = &mut self.records[var.index()];
            if !record
                .first
                .is_some_and(|inst| dominators.dominates(body.block_of(inst), edge.from))
            {
                record.may_be_read_unset = true;
                record.is_stable &= record.first.is_none();
            }
        }
        body.edge_defs(edge).for_each(|var| self.records[var.index()].is_stable = false);
    }

    fn record(&self, var: Var) -> &Record {
        self.records.get(var.index()).unwrap_or(&UNKNOWN)
    }

    /// Whether `var` is like an SSA value. See the [module](self).
    pub(crate) fn is_stable(&self, var: Var) -> bool {
        self.record(var).is_stable
    }

    /// Whether `var` might be read before it is assigned. If not, one definition dominates all reads.
    pub(crate) fn may_be_read_unset(&self, var: Var) -> bool {
        self.record(var).may_be_read_unset
    }

    /// Whether a read of `var` on a new path might be undefined.
    pub(crate) fn may_be_undefined(&self, body: &Body, var: Var) -> bool {
        self.may_be_read_unset(var) && body.initial_value(var).is_none()
    }

    /// The instruction that defines `var`, if `var` is stable.
    pub(crate) fn definition(&self, var: Var) -> Option<Inst> {
        self.record(var).first.filter(|_| self.is_stable(var))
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
        if declared == Effects::PURE {
            declared
        } else {
            self.refined_effects(body, inst, declared)
        }
    }

    fn refined_effects(&self, body: &Body, inst: Inst, declared: Effects) -> Effects {
        match (body.role_of(inst), body.operands(inst)) {
            (Role::Call(callee), _) => body
                .symbols()
                .summary(callee)
                .map_or(declared, |summary| summary | body.implicit_effects(inst)),
            (Role::Int(op, _), &[_, divisor]) if declared == Effects::TRAP => {
                let is_safe =
                    self.int(body, divisor).is_some_and(|value| op.divides_safely_by(value));
                if is_safe { Effects::PURE } else { declared }
            }
            _ => declared,
        }
    }
}
