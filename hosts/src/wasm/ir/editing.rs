//! Changing a lifted function.

use dataflow_analyses::host::{Block, Edge, Editing, Inst, Kind, Refused, Statement, Var};

use super::{Const, Instruction, Lifted, Op, Opcode, Type};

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
    /// Refuses a block on the way from a throw to its handler, where no code can run.
    fn refuse_unwinding(&self, block: Block) -> Result<(), Refused> {
        match self.ending(block) {
            Kind::Terminator(Opcode(Op::Dispatch | Op::Catch(_))) => Err(Refused),
            _ => Ok(()),
        }
    }
}

impl Editing for Lifted {
    fn replace(&mut self, inst: Inst, new: &Statement<Opcode, Const>) -> Result<(), Refused> {
        self.code[inst] = Instruction::of(new)?;
        Ok(())
    }

    fn remove(&mut self, _block: Block, inst: Inst) {
        self.code.remove(inst);
    }

    fn insert(
        &mut self,
        block: Block,
        before: Option<Inst>,
        new: &Statement<Opcode, Const>,
    ) -> Result<Inst, Refused> {
        self.refuse_unwinding(block)?;
        Ok(self.code.insert(block, before, Instruction::of(new)?))
    }

    fn relocate(
        &mut self,
        _from: Block,
        inst: Inst,
        to: Block,
        before: Option<Inst>,
    ) -> Result<(), Refused> {
        self.refuse_unwinding(to)?;
        self.code.relocate(inst, to, before);
        Ok(())
    }

    fn new_var(&mut self, ty: Type) -> Result<Var, Refused> {
        Ok(self.add_var(ty))
    }

    fn new_block(&mut self) -> Result<Block, Refused> {
        Ok(self.code.new_block())
    }

    fn terminate(
        &mut self,
        block: Block,
        terminator: &Statement<Opcode, Const>,
        successors: &[Block],
    ) -> Result<(), Refused> {
        self.code.terminate(block, Instruction::of(terminator)?, successors);
        Ok(())
    }

    fn redirect(&mut self, edge: Edge, to: Block) -> Result<(), Refused> {
        if to != edge.to {
            self.refuse_unwinding(edge.to)?;
        }
        self.code.redirect(edge, to);
        Ok(())
    }

    fn split_edge(&mut self, edge: Edge) -> Result<Block, Refused> {
        self.refuse_unwinding(edge.to)?;
        let block = self.code.new_block();
        self.terminate(block, &Statement::jump(), &[edge.to])?;
        self.code.redirect(edge, block);
        Ok(block)
    }

    fn arrange(&mut self, order: &[Block]) -> Result<(), Refused> {
        self.code.arrange(order)
    }

    fn favours_size(&self) -> bool {
        true
    }

    fn must_stay_reducible(&self) -> bool {
        true
    }

    fn skip_reason(&self) -> Option<String> {
        let reason = "passes would exceed the memory budget, so it is only written anew";
        (!self.affords_passes).then(|| reason.to_owned())
    }

    fn verify(&self) -> Result<(), String> {
        (self.verifier)(self)
    }
}
