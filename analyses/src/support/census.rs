//! What one walk over a function finds out about each variable and instruction.

use super::Cfg;
use crate::analysis::DominatorTree;
use crate::host::{Block, Effects, Func, Inst, Kind, Meaning, Operand, Role, Var};

#[derive(Clone, Copy, Debug, Default)]
struct Record {
    uses: u32,
    defs: u32,
    /// The block of the first definition in reverse postorder.
    home: Option<Block>,
    /// That definition, if it is a result of an instruction.
    first: Option<Inst>,
    /// The last instruction that had the variable as an operand.
    operand_of: Option<Inst>,
    set_outside: bool,
    read_unset: bool,
    pinned: bool,
}

/// An instruction that copies one variable to another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct VarCopy {
    pub(crate) block: Block,
    pub(crate) inst: Inst,
    pub(crate) result: Var,
    pub(crate) source: Var,
}

/// Counts and simple properties of the reachable code. Variables and instructions that are newer
/// than the census get the cautious answer.
#[derive(Clone, Debug)]
pub(crate) struct Census {
    vars: Vec<Record>,
    effects: Vec<Effects>,
    is_ssa: bool,
    /// The number of instructions.
    pub(crate) size: usize,
    /// Whether any edge reads or writes a variable.
    pub(crate) edges_carry_variables: bool,
    /// Every allocation.
    pub(crate) allocations: Vec<Inst>,
    /// Every direct call.
    pub(crate) calls: Vec<(Block, Inst, Func)>,
    pub(crate) copies: Vec<VarCopy>,
}

impl Census {
    /// The census of a function about which nothing else is known.
    pub(crate) fn of<F: Meaning>(function: &F) -> Self {
        let cfg = Cfg::new(function);
        Self::new(function, &cfg, &DominatorTree::of(&cfg), false, &[])
    }

    /// `summaries` holds the effects of calling each function, as far as they are known.
    pub(crate) fn new<F: Meaning>(
        function: &F,
        cfg: &Cfg,
        dominators: &DominatorTree,
        is_ssa: bool,
        summaries: &[Effects],
    ) -> Self {
        let mut census = Self {
            vars: vec![Record::default(); function.var_count()],
            effects: vec![Effects::ALL; function.inst_count()],
            is_ssa,
            size: 0,
            edges_carry_variables: false,
            allocations: Vec::new(),
            calls: Vec::new(),
            copies: Vec::new(),
        };
        for var in function.params() {
            census.vars[var.index()].set_outside = true;
        }
        for var in function.visible() {
            let record = &mut census.vars[var.index()];
            (record.set_outside, record.pinned) = (true, true);
        }
        for &block in &cfg.order {
            for inst in function.instructions(block) {
                let unlisted = census.count(function, dominators, block, inst);
                let listed = census.classify(function, block, inst, summaries);
                census.effects[inst.index()] = listed | unlisted;
                census.size += 1;
            }
            for edge in function.edges(block) {
                for var in function.edge_uses(edge) {
                    census.read(var, block, dominators).pinned = true;
                    census.edges_carry_variables = true;
                }
                for var in function.edge_defs(edge) {
                    census.write_unlisted(var);
                    census.edges_carry_variables = true;
                }
            }
        }
        census
    }

    /// Counts the reads and writes of `inst`. Returns the effects of those that are neither operands
    /// nor results.
    fn count<F: Meaning>(
        &mut self,
        function: &F,
        dominators: &DominatorTree,
        block: Block,
        inst: Inst,
    ) -> Effects {
        let mut effects = Effects::PURE;
        for var in function.operands(inst).filter_map(Operand::var) {
            self.read(var, block, dominators).operand_of = Some(inst);
        }
        for var in function.uses(inst) {
            if self.vars[var.index()].operand_of != Some(inst) {
                self.read(var, block, dominators).pinned = true;
                effects = Effects::NO_MERGE | Effects::NO_EARLY;
            }
        }
        for var in function.may_defs(inst) {
            self.write_unlisted(var);
            effects = Effects::IO;
        }
        for var in function.defs(inst) {
            let record = &mut self.vars[var.index()];
            record.defs += 1;
            if record.home.is_none() {
                (record.home, record.first) = (Some(block), Some(inst));
            }
        }
        effects
    }

    fn read(&mut self, var: Var, block: Block, dominators: &DominatorTree) -> &mut Record {
        let record = &mut self.vars[var.index()];
        record.uses += 1;
        let is_set = |home| home == block || dominators.dominates(home, block);
        record.read_unset |= !record.home.is_some_and(is_set);
        record
    }

    fn write_unlisted(&mut self, var: Var) {
        let record = &mut self.vars[var.index()];
        record.defs += 2;
        record.pinned = true;
    }

    /// Files `inst` under its role. Returns the effects of its operator on these operands.
    fn classify<F: Meaning>(
        &mut self,
        function: &F,
        block: Block,
        inst: Inst,
        summaries: &[Effects],
    ) -> Effects {
        let op = match function.kind(inst) {
            Kind::Apply(op) => op,
            Kind::Terminator(op) => {
                if let Role::Call(callee) = function.role(op) {
                    self.calls.push((block, inst, callee));
                }
                return function.effects(op);
            }
            Kind::Copy => {
                let source = function.operands(inst).next().and_then(Operand::var);
                if let Some((result, source)) = function.defs(inst).next().zip(source) {
                    self.copies.push(VarCopy { block, inst, result, source });
                }
                return Effects::PURE;
            }
            _ => return Effects::PURE,
        };
        let effects = function.effects(op);
        if effects == Effects::PURE {
            return effects;
        }
        match function.role(op) {
            Role::Alloc => self.allocations.push(inst),
            Role::Call(callee) => {
                self.calls.push((block, inst, callee));
                return summaries.get(callee.index()).copied().unwrap_or(effects);
            }
            _ => {}
        }
        effects
    }

    fn record(&self, var: Var) -> Record {
        let unknown =
            Record { uses: 2, defs: 2, read_unset: true, pinned: true, ..Record::default() };
        self.vars.get(var.index()).copied().unwrap_or(unknown)
    }

    /// The effects of `inst`, given its callee, its divisor and the variables that it does not list.
    pub(crate) fn effects<F: Meaning>(&self, function: &F, inst: Inst) -> Effects {
        let effects = self.effects.get(inst.index()).copied().unwrap_or(Effects::ALL);
        if effects == Effects::TRAP
            && let Kind::Apply(op) = function.kind(inst)
            && let Role::Int(op, _) = function.role(op)
            && let Some(divisor) = function.operands(inst).nth(1)
            && self.int(function, divisor).is_some_and(|it| op.divides_safely_by(it))
        {
            return Effects::PURE;
        }
        effects
    }

    pub(crate) fn use_count(&self, var: Var) -> u32 {
        self.record(var).uses
    }

    /// Whether `var` must keep its name: it is visible outside, or read or written other than as an
    /// operand or result.
    pub(crate) fn is_pinned(&self, var: Var) -> bool {
        self.record(var).pinned
    }

    /// Whether `var` is a parameter or visible outside.
    pub(crate) fn is_set_outside(&self, var: Var) -> bool {
        self.record(var).set_outside
    }

    /// Whether `var` might be read before it is assigned. If not, one definition dominates all reads.
    pub(crate) fn may_be_read_unset(&self, var: Var) -> bool {
        let record = self.record(var);
        record.read_unset && !record.set_outside && !self.is_ssa
    }

    /// The variables that might be read before they are assigned.
    pub(crate) fn read_unset(&self) -> impl Iterator<Item = Var> {
        (0..self.vars.len()).map(Var::new).filter(|&var| self.may_be_read_unset(var))
    }

    /// Whether a read of `var` on a new path might be undefined.
    pub(crate) fn may_be_undefined(&self, function: &impl Meaning, var: Var) -> bool {
        self.may_be_read_unset(var) && function.initial_value(var).is_none()
    }

    /// Whether `var` is like an SSA value: never assigned, or once, before every read. If `x = f(y)`
    /// and both are stable, that equation holds wherever `x` is read.
    pub(crate) fn is_stable(&self, var: Var) -> bool {
        let record = self.record(var);
        let once = record.defs == 1 && !record.read_unset && !record.set_outside;
        once || record.defs == 0 || self.is_ssa
    }

    /// The instruction that defines `var`, and its block, if `var` is stable.
    pub(crate) fn definition(&self, var: Var) -> Option<(Block, Inst)> {
        let record = self.record(var);
        record.home.zip(record.first).filter(|_| self.is_stable(var))
    }

    /// The value of an immediate, or of a stable variable that is set to one.
    pub(crate) fn constant<F: Meaning>(
        &self,
        function: &F,
        operand: Operand<F::Const>,
    ) -> Option<F::Const> {
        let Operand::Var(var) = operand else {
            return operand.constant();
        };
        let (_, inst) = self.definition(var)?;
        let source = (function.kind(inst) == Kind::Copy).then(|| function.operands(inst).next());
        source??.constant()
    }

    /// The same, as an integer.
    pub(crate) fn int<F: Meaning>(&self, function: &F, operand: Operand<F::Const>) -> Option<i64> {
        function.to_int(self.constant(function, operand)?)
    }
}
