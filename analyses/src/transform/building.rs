//! Compound edits that several passes make.

use super::Editor;
use crate::analysis::{Loop, Polynomial};
use crate::body::{Body, Const, Kind, Op, Operand, Role, Statement, Type};
use crate::host::{
    Block, Edge, Editing, Graph, Inst, IntOp, Meaning, Refused, Var, Variables, carries_variables,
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

    pub(crate) fn before(body: &Body, inst: Inst) -> Self {
        Self { block: body.block_of(inst), before: Some(inst) }
    }
}

/// The edits of one change to a body.
pub(crate) type BodyEditor<'e, 'a> = Editor<'e, Body<'a>>;

impl BodyEditor<'_, '_> {
    /// Takes `insts` out of their blocks. Final.
    pub(crate) fn remove_all(
        &mut self,
        insts: impl IntoIterator<Item = Inst>,
    ) -> Result<(), Refused> {
        insts.into_iter().for_each(|inst| self.remove(self.function().block_of(inst), inst));
        Ok(())
    }

    /// Moves `inst` to `place`. Final.
    pub(crate) fn move_to(&mut self, place: Place, inst: Inst) -> Result<(), Refused> {
        self.relocate(self.function().block_of(inst), inst, place.block, place.before)
    }

    /// The terminator of `block`, be it written or implied, and its successors.
    pub(crate) fn ending(&self, block: Block) -> (Statement, Vec<Block>) {
        ending(self.function(), block)
    }

    /// Adds `result = source`.
    pub(crate) fn copy(
        &mut self,
        place: Place,
        result: Var,
        source: Operand,
    ) -> Result<Inst, Refused> {
        self.insert(place.block, place.before, &Statement::copy(result, source))
    }

    /// `value` as an operand: an immediate, or a new variable that is set to it.
    pub(crate) fn constant(
        &mut self,
        place: Place,
        ty: Type,
        value: Const,
    ) -> Result<Operand, Refused> {
        if self.function().has_immediates() {
            return Ok(Operand::Const(value));
        }
        let var = self.new_var(ty)?;
        self.copy(place, var, Operand::Const(value))?;
        Ok(Operand::Var(var))
    }

    /// The same for an integer.
    pub(crate) fn int(&mut self, place: Place, ty: Type, value: i64) -> Result<Operand, Refused> {
        let value = self.function().int_const(ty, value).ok_or(Refused)?;
        self.constant(place, ty, value)
    }

    /// The host's operator for `op` on `ty`.
    pub(crate) fn int_op(&self, op: IntOp, ty: Type) -> Result<Op, Refused> {
        self.function().operator(Role::Int(op, ty)).ok_or(Refused)
    }

    /// Adds `op` on `operands`, with a new variable of type `ty` as its result.
    pub(crate) fn apply(
        &mut self,
        place: Place,
        ty: Type,
        op: Op,
        operands: [Operand; 2],
    ) -> Result<Var, Refused> {
        let result = self.new_var(ty)?;
        self.insert(
            place.block,
            place.before,
            &Statement::new([result], Kind::Apply(op), operands),
        )?;
        Ok(result)
    }

    /// Makes `inst`, which has one result, a copy of `source`.
    pub(crate) fn replace_by_copy(&mut self, inst: Inst, source: Operand) -> Result<(), Refused> {
        let result = self.function().defs(inst).next().ok_or(Refused)?;
        self.replace(inst, Statement::copy(result, source))
    }

    /// Turns `x = e` into `keeper = e; x = keeper`. `inst` becomes the copy.
    pub(crate) fn keep_result(&mut self, inst: Inst, keeper: Var) -> Result<(), Refused> {
        let mut statement = self.function().statement(inst);
        statement.results[0] = keeper;
        self.insert(self.function().block_of(inst), Some(inst), &statement)?;
        self.replace_by_copy(inst, Operand::Var(keeper))
    }

    /// Computes what `inst` does at the end of `block`, into a new variable.
    pub(crate) fn recompute(&mut self, block: Block, inst: Inst) -> Result<Var, Refused> {
        let statement = self.function().statement(inst);
        let result = *statement.results().first().ok_or(Refused)?;
        let holder = self.new_var(self.function().var_type(result))?;
        self.insert(block, None, &statement.writing(|_| holder))?;
        Ok(holder)
    }

    /// Appends copies of the instructions of `from` to those of `to`.
    pub(crate) fn duplicate_body(&mut self, from: Block, to: Block) -> Result<(), Refused> {
        let body = self.function();
        let statements: Vec<_> =
            body.non_terminators(from).map(|inst| body.statement(inst)).collect();
        statements.iter().try_for_each(|statement| self.insert(to, None, statement).map(drop))
    }

    /// Makes `to`, which only jumps, go on as a copy of `from`.
    pub(crate) fn duplicate_block(&mut self, from: Block, to: Block) -> Result<(), Refused> {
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
    ) -> Result<Operand, Refused> {
        let mut sum = None;
        for (coefficient, factors) in polynomial.terms() {
            let mut product = None;
            for &factor in factors {
                product = self.combine(place, ty, IntOp::Mul, product, Operand::Var(factor))?;
            }
            if coefficient != 1 || factors.is_empty() {
                let coefficient = self.int(place, ty, coefficient)?;
                product = self.combine(place, ty, IntOp::Mul, product, coefficient)?;
            }
            sum = self.combine(place, ty, IntOp::Add, sum, product.ok_or(Refused)?)?;
        }
        match sum {
            Some(Operand::Var(var)) if polynomial.vars().any(|own| own == var) => {
                let kept = self.new_var(ty)?;
                self.copy(place, kept, Operand::Var(var)).map(|_| Operand::Var(kept))
            }
            _ => sum.map_or_else(|| self.int(place, ty, 0), Ok),
        }
    }

    /// `left op right`, or just `right` if there is no `left`.
    fn combine(
        &mut self,
        place: Place,
        ty: Type,
        op: IntOp,
        left: Option<Operand>,
        right: Operand,
    ) -> Result<Option<Operand>, Refused> {
        let Some(left) = left else { return Ok(Some(right)) };
        Ok(Some(Operand::Var(self.apply(place, ty, self.int_op(op, ty)?, [left, right])?)))
    }

    /// A block whose end is on `edge` and on no other path: its source, or a new one. Final.
    pub(crate) fn block_on(&mut self, edge: Edge) -> Result<Block, Refused> {
        match self.function().jump(edge.from) {
            Some(_) => Ok(edge.from),
            None => self.split_edge(edge),
        }
    }

    /// The block that every way into the loop ends with, made if need be. Final. The loop's entries
    /// are out of date afterwards, even if the change is refused, so ask only once.
    pub(crate) fn preheader(&mut self, the_loop: Loop<'_>) -> Result<Block, Refused> {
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
    pub(crate) fn split_block(
        &mut self,
        block: Block,
        after: Option<Inst>,
    ) -> Result<Block, Refused> {
        let body = self.function();
        if body.edges(block).any(|edge| carries_variables(body, edge)) {
            return Err(Refused);
        }
        let moved: Vec<Inst> =
            body.non_terminators(block).rev().take_while(|&inst| Some(inst) != after).collect();
        let (ending, successors) = self.ending(block);
        let rest = self.new_block()?;
        self.terminate(rest, &ending, &successors)?;
        self.terminate(block, &Statement::jump(), &[rest])?;
        let mut before = None;
        for inst in moved {
            self.relocate(block, inst, rest, before)?;
            before = Some(inst);
        }
        Ok(rest)
    }

    /// Leaves the entry empty and without predecessors. Returns the block that has its code. Final.
    pub(crate) fn vacate_entry(&mut self) -> Result<Block, Refused> {
        let entry = self.function().entry();
        let start = self.split_block(entry, None)?;
        let body = self.function();
        let edges = body.blocks().flat_map(|block| body.edges(block));
        let back: Vec<Edge> = edges.filter(|edge| edge.to == entry).collect();
        for edge in back {
            if carries_variables(self.function(), edge) {
                return Err(Refused);
            }
            self.redirect(edge, start)?;
        }
        Ok(start)
    }
}
