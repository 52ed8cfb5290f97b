use dataflow_analyses::host::{Block, Graph, Inst, Var, Variables};

use crate::ir::{Function, Value};

impl Graph for Function {
    type Inst = Inst;

    fn block_count(&self) -> usize {
        self.blocks.len()
    }
    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.layout.iter().copied().map(Block::new)
    }
    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        let last = self.blocks[block.index()].last().into_iter();
        last.flat_map(|&it| self.instrs[it].targets.iter().copied().map(Block::new))
    }
    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        self.blocks[block.index()].iter().copied().map(Inst::new)
    }
}

impl Variables for Function {
    fn var_count(&self) -> usize {
        self.locals
    }
    fn uses(&self, inst: Inst) -> impl Iterator<Item = Var> {
        let args = self.instrs[inst.index()].args.iter();
        args.filter_map(|arg| match *arg {
            Value::Local(local) => Some(Var::new(local)),
            Value::Int(_) => None,
        })
    }
    fn defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.instrs[inst.index()].dest.into_iter().map(Var::new)
    }
    fn params(&self) -> impl Iterator<Item = Var> {
        (0..self.params).map(Var::new)
    }
}
