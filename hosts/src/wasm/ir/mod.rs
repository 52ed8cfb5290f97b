//! A function over variables instead of a stack: the form that the optimizer works on.

mod editing;
mod fold;
mod listing;
mod meaning;
mod op;
mod value;

use std::fmt;
use std::sync::Arc;

use dataflow_analyses::host::{Block, Graph, Inst, Kind, Operand, Var, Variables};
use smallvec::SmallVec;

pub use op::Opcode;
pub(super) use op::{Cell, Global, Numeric, Op};
pub use value::{Const, Type};

use super::module::Header;
use super::names::Names;

/// A function whose instructions name their operands and results. It implements every layer up to
/// [`Editing`](dataflow_analyses::host::Editing).
///
/// Its variables are the parameters, the locals that carry a value from one stretch of code to
/// another, and temporaries (`%7`) for all other values. Unreachable code is left out.
#[derive(Clone)]
pub struct Lifted {
    pub(super) header: Header,
    pub(super) names: Arc<Names>,
    pub(super) name: String,
    pub(super) param_count: usize,
    pub(super) results: Vec<Type>,
    pub(super) types: Vec<Type>,
    /// The local that each variable stands for, if any.
    pub(super) locals: Vec<Option<u32>>,
    pub(super) insts: Vec<Instruction>,
    pub(super) blocks: Vec<BasicBlock>,
    pub(super) order: Vec<Block>,
    /// The encodings of its opaque operators.
    pub(super) opaque: Vec<u8>,
}

#[derive(Clone)]
pub(super) struct Instruction {
    pub(super) kind: Kind<Opcode>,
    pub(super) results: SmallVec<[Var; 4]>,
    pub(super) operands: SmallVec<[Operand<Const>; 2]>,
}

impl Instruction {
    pub(super) fn new(results: &[Var], kind: Kind<Opcode>, operands: &[Operand<Const>]) -> Self {
        Self {
            kind,
            results: SmallVec::from_slice(results),
            operands: SmallVec::from_slice(operands),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct BasicBlock {
    pub(super) insts: Vec<Inst>,
    pub(super) successors: SmallVec<[Block; 4]>,
}

impl Lifted {
    pub(super) fn add_var(&mut self, ty: Type) -> Var {
        self.types.push(ty);
        self.locals.push(None);
        Var::new(self.types.len() - 1)
    }

    /// A block that has no place in the order yet.
    pub(super) fn add_block(&mut self) -> Block {
        self.blocks.push(BasicBlock::default());
        Block::new(self.blocks.len() - 1)
    }

    /// An instruction that is in no block yet.
    pub(super) fn add_inst(&mut self, instruction: Instruction) -> Inst {
        self.insts.push(instruction);
        Inst::new(self.insts.len() - 1)
    }

    pub(super) fn append(&mut self, block: Block, instruction: Instruction) {
        let inst = self.add_inst(instruction);
        self.blocks[block.index()].insts.push(inst);
    }

    pub(super) fn terminator(&self, block: Block) -> Option<Inst> {
        let last = self.blocks[block.index()].insts.last().copied();
        last.filter(|last| self.insts[last.index()].kind.is_terminator())
    }

    pub(super) fn type_of(&self, operand: Operand<Const>) -> Type {
        match operand {
            Operand::Var(var) => self.types[var.index()],
            Operand::Const(value) => value.ty,
        }
    }
}

impl Graph for Lifted {
    type Inst = Inst;

    #[inline]
    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    #[inline]
    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.order.iter().copied()
    }

    #[inline]
    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.blocks[block.index()].successors.iter().copied()
    }

    #[inline]
    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        self.blocks[block.index()].insts.iter().copied()
    }
}

impl Variables for Lifted {
    #[inline]
    fn var_count(&self) -> usize {
        self.types.len()
    }

    #[inline]
    fn uses(&self, inst: Inst) -> impl Iterator<Item = Var> {
        let operands = self.insts[inst.index()].operands.iter();
        operands.filter_map(|operand| operand.var())
    }

    #[inline]
    fn defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.insts[inst.index()].results.iter().copied()
    }

    fn params(&self) -> impl Iterator<Item = Var> {
        (0..self.param_count).map(Var::new)
    }

    #[inline]
    fn copy_source(&self, inst: Inst) -> Option<Var> {
        let is_copy = self.insts[inst.index()].kind == Kind::Copy;
        self.uses(inst).next().filter(|_| is_copy)
    }

    fn register_class(&self, var: Var) -> u32 {
        self.types[var.index()] as u32
    }
}

impl fmt::Debug for Lifted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lifted")
            .field("name", &self.name)
            .field("blocks", &self.order.len())
            .field("variables", &self.types.len())
            .finish_non_exhaustive()
    }
}
