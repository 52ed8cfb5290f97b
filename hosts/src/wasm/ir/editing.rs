//! Changing a lifted function.

use std::mem;

use dataflow_analyses::host::{Block, Edge, Editing, Inst, Kind, Refused, Statement, Var};

use super::{Const, Instruction, Lifted, Opcode, Type};

impl Instruction {
    fn of(statement: &Statement<Opcode, Const>) -> Result<Self, Refused> {
        match statement.kind() {
            Kind::BranchOn(_) => Err(Refused),
            kind => Ok(Self {
                kind,
                results: statement.results().into(),
                operands: statement.operands().into(),
            }),
        }
    }
}

impl Lifted {
    /// The position of `inst` in `block`, or else the end.
    fn position(&self, block: Block, inst: Option<Inst>) -> usize {
        let insts = &self.blocks[block.index()].insts;
        let found = inst.and_then(|inst| insts.iter().rposition(|&other| other == inst));
        found.unwrap_or(insts.len())
    }

    fn place(&mut self, inst: Inst, block: Block, before: Option<Inst>) {
        let position = self.position(block, before);
        self.blocks[block.index()].insts.insert(position, inst);
    }
}

impl Editing for Lifted {
    fn replace(&mut self, inst: Inst, new: &Statement<Opcode, Const>) -> Result<(), Refused> {
        self.insts[inst.index()] = Instruction::of(new)?;
        Ok(())
    }

    fn remove(&mut self, block: Block, inst: Inst) {
        let position = self.position(block, Some(inst));
        self.blocks[block.index()].insts.remove(position);
    }

    fn insert(
        &mut self,
        block: Block,
        before: Option<Inst>,
        new: &Statement<Opcode, Const>,
    ) -> Result<Inst, Refused> {
        let inst = self.add_inst(Instruction::of(new)?);
        self.place(inst, block, before);
        Ok(inst)
    }

    fn relocate(
        &mut self,
        from: Block,
        inst: Inst,
        to: Block,
        before: Option<Inst>,
    ) -> Result<(), Refused> {
        self.remove(from, inst);
        self.place(inst, to, before);
        Ok(())
    }

    fn new_var(&mut self, ty: Type) -> Result<Var, Refused> {
        Ok(self.add_var(ty))
    }

    fn new_block(&mut self) -> Result<Block, Refused> {
        let block = self.add_block();
        self.order.push(block);
        Ok(block)
    }

    fn terminate(
        &mut self,
        block: Block,
        terminator: &Statement<Opcode, Const>,
        successors: &[Block],
    ) -> Result<(), Refused> {
        let new = Instruction::of(terminator)?;
        match self.terminator(block) {
            Some(old) => self.insts[old.index()] = new,
            None => self.append(block, new),
        }
        self.blocks[block.index()].successors = successors.into();
        Ok(())
    }

    fn redirect(&mut self, edge: Edge, to: Block) -> Result<(), Refused> {
        self.blocks[edge.from.index()].successors[edge.index] = to;
        Ok(())
    }

    fn arrange(&mut self, order: &[Block]) -> Result<(), Refused> {
        let mut kept = vec![false; self.blocks.len()];
        for block in order {
            kept[block.index()] = true;
        }
        for block in mem::replace(&mut self.order, order.to_vec()) {
            if !kept[block.index()] {
                self.blocks[block.index()] = Default::default();
            }
        }
        Ok(())
    }

    fn favours_size(&self) -> bool {
        true
    }

    fn must_stay_reducible(&self) -> bool {
        true
    }

    /// Types and shape are checked by writing the function out for the validator.
    fn verify(&self) -> Result<(), String> {
        crate::wasm::lower::lower(self.clone()).map(drop)
    }
}
