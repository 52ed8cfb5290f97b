//! Editing a body: the host makes each edit or refuses it, and the body follows.

use super::bridge::Edit;
use super::{Body, Change, Op, Statement, Type};
use crate::host::{Block, Edge, Edited, Editing, Inst, Refused, Var};

impl Body<'_> {
    /// Has the host make `edit`. Returns the number of what that added.
    fn ask(&mut self, edit: Edit<'_>) -> Edited<usize> {
        let added = self.host.ok_or(Refused)?.edit(edit)?;
        self.history.time += 1;
        Ok(added)
    }

    /// Has the host make an edit that adds a block, and reads that.
    fn adopt(&mut self, edit: Edit<'_>) -> Edited<Block> {
        // Even a refusal may leave a block behind.
        self.layout_is_stale = true;
        let block = Block::new(self.ask(edit)?);
        self.read_block(block);
        self.outline.layout.push(block);
        Ok(block)
    }

    /// Reads the terminator and the edges that the host has just given `block`.
    fn read_ending(&mut self, block: Block) {
        self.terminator(block).into_iter().for_each(|inst| self.delete(inst));
        self.read_terminator(block);
        self.read_edges(block);
    }
}

impl Editing for Body<'_> {
    fn replace(&mut self, inst: Inst, new: &Statement) -> Edited {
        self.ask(Edit::Replace(inst, new))?;
        self.clear(inst);
        self.fill(inst, new);
        Ok(())
    }

    fn remove(&mut self, block: Block, inst: Inst) {
        if self.ask(Edit::Remove(block, inst)).is_ok() {
            self.delete(inst);
        }
    }

    fn insert(&mut self, to: Block, before: Option<Inst>, new: &Statement) -> Edited<Inst> {
        let inst = Inst::new(self.ask(Edit::Insert(to, before, new))?);
        self.add(inst, new, to, before);
        Ok(inst)
    }

    fn relocate(&mut self, from: Block, inst: Inst, to: Block, before: Option<Inst>) -> Edited {
        self.ask(Edit::Relocate(from, inst, to, before))?;
        self.unlink(inst);
        self.link(inst, to, before);
        self.history.record(Change::Computation);
        self.history.record(Change::Removal);
        Ok(())
    }

    fn new_var(&mut self, ty: Type) -> Edited<Var> {
        let var = Var::new(self.ask(Edit::NewVar(ty))?);
        self.declare(var);
        Ok(var)
    }

    fn new_block(&mut self) -> Edited<Block> {
        self.adopt(Edit::NewBlock)
    }

    fn terminate(&mut self, block: Block, new: &Statement, to: &[Block]) -> Edited {
        self.ask(Edit::Terminate(block, new, to))?;
        self.read_ending(block);
        Ok(())
    }

    fn redirect(&mut self, edge: Edge, to: Block) -> Edited {
        self.ask(Edit::Redirect(edge, to))?;
        self.set_successor(edge, to);
        Ok(())
    }

    fn take_edge(&mut self, edge: Edge) -> Edited {
        self.ask(Edit::TakeEdge(edge))?;
        self.read_ending(edge.from);
        Ok(())
    }

    fn split_edge(&mut self, edge: Edge) -> Edited<Block> {
        let block = self.adopt(Edit::SplitEdge(edge))?;
        self.set_successor(edge, block);
        Ok(block)
    }

    fn replace_argument(&mut self, edge: Edge, parameter: Var, new: Var) -> Edited {
        self.ask(Edit::ReplaceArgument(edge, parameter, new))?;
        self.read_edge(edge);
        Ok(())
    }

    fn remove_parameters(&mut self, parameters: &[(Block, Var)]) -> Edited {
        self.ask(Edit::RemoveParameters(parameters))?;
        self.outline.layout.clone().into_iter().for_each(|block| self.read_edges(block));
        Ok(())
    }

    fn arrange(&mut self, order: &[Block]) -> Edited {
        self.ask(Edit::Arrange(order))?;
        self.read_layout();
        self.outline.layout.clone().into_iter().for_each(|block| self.read_terminator(block));
        Ok(())
    }

    fn cost(&self, op: Op) -> u32 {
        self.symbols.operator(op).cost
    }

    fn copy_cost(&self) -> u32 {
        self.target.copy_cost
    }

    fn favours_size(&self) -> bool {
        self.target.favours_size
    }

    fn has_immediates(&self) -> bool {
        self.target.has_immediates
    }

    fn is_ssa(&self) -> bool {
        self.target.is_ssa
    }

    fn must_stay_reducible(&self) -> bool {
        self.target.must_stay_reducible
    }

    fn verify(&self) -> Result<(), String> {
        self.host.map_or(Ok(()), |host| host.verify())
    }
}
