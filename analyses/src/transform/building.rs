//! Compound edits that several passes make.

use super::Editor;
use crate::analysis::{Loop, Polynomial};
use crate::body::{Body, Const, Kind, Op, Operand, Role, Statement, Type};
use crate::host::{
    Block, Edge, Edited, Editing, Graph, Inst, IntOp, Meaning, Refused, Var, carries_variables,
    ending,
};

/// Where new code goes: before an instruction, or else last before the block's terminator.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub(crate) block: Block,
    pub(crate) before: Option<Inst>,
}

impl Place {
    pub(crate) fn end_of(block: Block) -> Self {
        Self { block, before: None }
    }

    pub(crate) fn start_of(body: &Body, block: Block) -> Self {
        Self { block, before: body.instructions(block).next() }
    }

    pub(crate) fn before(body: &Body, inst: Inst) -> Self {
        Self { block: body.block_of(inst), before: Some(inst) }
    }
}

/// The edits of one change to a body.
pub(crate) type BodyEditor<'e, 'a> = Editor<'e, Body<'a>>;

impl BodyEditor<'_, '_> {
    /// Takes `insts` out of their blocks. Final.
    pub(crate) fn remove_all(&mut self, insts: impl IntoIterator<Item = Inst>) -> Edited {
        insts.into_iter().for_each(|inst| self.remove(self.function().block_of(inst), inst));
        Ok(())
    }

    /// Moves `inst` to `place`. Final.
    pub(crate) fn move_to(&mut self, place: Place, inst: Inst) -> Edited {
        self.relocate(self.function().block_of(inst), inst, place.block, place.before)
    }

    /// The terminator of `block`, be it written or implied, and its successors.
    pub(crate) fn ending(&self, block: Block) -> (Statement, Vec<Block>) {
        ending(self.function(), block)
    }

    /// Ends `block` with a jump.
    pub(crate) fn jump(&mut self, block: Block, to: Block) -> Edited {
        self.terminate(block, &Statement::jump(), &[to])
    }

    /// Makes `inst` do what `change` makes of its statement.
    pub(crate) fn rewrite(
        &mut self,
        inst: Inst,
        change: impl FnOnce(Statement) -> Statement,
    ) -> Edited {
        self.replace(inst, change(self.function().statement(inst)))
    }

    /// Adds a variable of the type of `model`.
    pub(crate) fn new_var_like(&mut self, model: Var) -> Edited<Var> {
        self.new_var(self.function().var_type(model))
    }

    /// Adds `result = source`.
    pub(crate) fn copy(&mut self, place: Place, result: Var, source: Operand) -> Edited {
        self.insert(place.block, place.before, &Statement::copy(result, source)).map(drop)
    }

    /// Adds `result = op(operands)`.
    pub(crate) fn apply(
        &mut self,
        place: Place,
        result: Var,
        op: Op,
        operands: [Operand; 2],
    ) -> Edited {
        let statement = Statement::new([result], Kind::Apply(op), operands);
        self.insert(place.block, place.before, &statement).map(drop)
    }

    /// Adds `statements` at the end of `block`.
    pub(crate) fn append(&mut self, block: Block, statements: &[Statement]) -> Edited {
        statements.iter().try_for_each(|statement| self.insert(block, None, statement).map(drop))
    }

    /// `value` as an operand: an immediate, or a new variable that is set to it.
    pub(crate) fn constant(&mut self, place: Place, ty: Type, value: Const) -> Edited<Operand> {
        if self.function().has_immediates() {
            return Ok(Operand::Const(value));
        }
        let var = self.new_var(ty)?;
        self.copy(place, var, Operand::Const(value)).and(Ok(Operand::Var(var)))
    }

    /// The same for an integer.
    fn int(&mut self, place: Place, ty: Type, value: i64) -> Edited<Operand> {
        self.constant(place, ty, self.function().int_const(ty, value).ok_or(Refused)?)
    }

    /// The host's operator for `op` on `ty`.
    pub(crate) fn int_op(&self, op: IntOp, ty: Type) -> Edited<Op> {
        self.function().operator(Role::Int(op, ty)).ok_or(Refused)
    }

    /// Makes `inst`, which has one result, a copy of `source`.
    pub(crate) fn replace_by_copy(&mut self, inst: Inst, source: Operand) -> Edited {
        self.replace(inst, Statement::copy(self.function().result(inst).ok_or(Refused)?, source))
    }

    /// Turns `x = e` into `keeper = e; x = keeper`. `inst` becomes the copy.
    pub(crate) fn keep_result(&mut self, inst: Inst, keeper: Var) -> Edited {
        let statement = self.function().statement(inst).writing(|_| keeper);
        self.insert(self.function().block_of(inst), Some(inst), &statement)?;
        self.replace_by_copy(inst, Operand::Var(keeper))
    }

    /// Computes what `inst` does at the end of `block`, into a new variable.
    pub(crate) fn recompute(&mut self, block: Block, inst: Inst) -> Edited<Var> {
        let holder = self.new_var_like(self.function().result(inst).ok_or(Refused)?)?;
        self.append(block, &[self.function().statement(inst).writing(|_| holder)]).and(Ok(holder))
    }

    /// Appends copies of the instructions of `from` to those of `to`.
    pub(crate) fn duplicate_body(&mut self, from: Block, to: Block) -> Edited {
        let body = self.function();
        let copies = Vec::from_iter(body.non_terminators(from).map(|inst| body.statement(inst)));
        self.append(to, &copies)
    }

    /// Makes `to`, which only jumps, go on as a copy of `from`.
    pub(crate) fn duplicate_block(&mut self, from: Block, to: Block) -> Edited {
        let (ending, successors) = self.ending(from);
        self.duplicate_body(from, to)?;
        self.terminate(to, &ending, &successors)
    }

    /// Computes `polynomial`, in integers of type `ty`. The result keeps its value when the
    /// polynomial's variables change.
    pub(crate) fn evaluate(
        &mut self,
        place: Place,
        ty: Type,
        polynomial: &Polynomial,
    ) -> Edited<Operand> {
        // `left op right`, or just `right` if there is no `left`.
        let combine = |edit: &mut Self, op, left: Option<Operand>, right| {
            let Some(left) = left else { return Ok(Some(right)) };
            let (op, result) = (edit.int_op(op, ty)?, edit.new_var(ty)?);
            edit.apply(place, result, op, [left, right]).and(Ok(Some(Operand::Var(result))))
        };
        let mut sum = None;
        for (coefficient, factors) in polynomial.terms() {
            let mut product = None;
            for &factor in factors {
                product = combine(self, IntOp::Mul, product, Operand::Var(factor))?;
            }
            if coefficient != 1 || factors.is_empty() {
                let coefficient = self.int(place, ty, coefficient)?;
                product = combine(self, IntOp::Mul, product, coefficient)?;
            }
            sum = combine(self, IntOp::Add, sum, product.ok_or(Refused)?)?;
        }
        match sum {
            Some(Operand::Var(var)) if polynomial.vars().any(|own| own == var) => {
                let kept = self.new_var(ty)?;
                self.copy(place, kept, Operand::Var(var)).and(Ok(Operand::Var(kept)))
            }
            _ => sum.map_or_else(|| self.int(place, ty, 0), Ok),
        }
    }

    /// A block whose end is on `edge` and on no other path: its source, or a new one. Final.
    pub(crate) fn block_on(&mut self, edge: Edge) -> Edited<Block> {
        if self.function().jump(edge.from).is_some() {
            Ok(edge.from)
        } else {
            self.split_edge(edge)
        }
    }

    /// The block that every way into the loop ends with, made if need be. Final. The loop's entries
    /// are out of date afterwards, even if the change is refused, so ask only once.
    pub(crate) fn preheader(&mut self, the_loop: Loop<'_>) -> Edited<Block> {
        if let Some(edge) = the_loop.only_entry() {
            return self.block_on(edge);
        }
        let mut entries = the_loop.entries();
        if the_loop.entries().any(|edge| carries_variables(self.function(), edge)) {
            return Err(Refused);
        }
        let preheader = self.split_edge(entries.next().ok_or(Refused)?)?;
        entries.try_for_each(|edge| self.redirect(edge, preheader))?;
        Ok(preheader)
    }

    /// Moves what follows `after` in `block`, or all of it, to a new block that `block` then jumps
    /// to. Final.
    pub(crate) fn split_block(&mut self, block: Block, after: Option<Inst>) -> Edited<Block> {
        let body = self.function();
        if body.edges(block).any(|edge| carries_variables(body, edge)) {
            return Err(Refused);
        }
        let moved: Vec<Inst> =
            body.non_terminators(block).rev().take_while(|&inst| Some(inst) != after).collect();
        let (ending, successors) = self.ending(block);
        let rest = self.new_block()?;
        self.terminate(rest, &ending, &successors)?;
        self.jump(block, rest)?;
        let mut before = None;
        for inst in moved {
            self.relocate(block, inst, rest, before)?;
            before = Some(inst);
        }
        Ok(rest)
    }

    /// Leaves the entry empty and without predecessors. Returns the block that has its code. Final.
    pub(crate) fn vacate_entry(&mut self) -> Edited<Block> {
        let entry = self.function().entry();
        let start = self.split_block(entry, None)?;
        let body = self.function();
        let edges = body.blocks().flat_map(|block| body.edges(block));
        for edge in Vec::from_iter(edges.filter(|edge| edge.to == entry)) {
            if carries_variables(self.function(), edge) {
                return Err(Refused);
            }
            self.redirect(edge, start)?;
        }
        Ok(start)
    }
}
