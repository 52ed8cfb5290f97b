//! A function over variables instead of a stack: the form that the optimizer works on.

mod editing;
mod fold;
mod listing;
mod meaning;
mod op;
mod signatures;
mod value;

use std::fmt;
use std::sync::Arc;

use dataflow_analyses::host::{Block, Graph, Inst, Kind, Operand, Var, Variables};
use smallvec::SmallVec;

pub use op::Opcode;
pub(super) use op::{Cell, Clause, Global, Numeric, Op, Region, RegionId};
pub(super) use value::encode_locals;
pub use value::{Const, Type};

use super::binary::{Header, Names};
use crate::code::{self, Code, Flow};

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
    pub(super) code: Code<Instruction>,
    /// Whether there is memory for passes to run on it.
    pub(super) affords_passes: bool,
    pub(super) verifier: Verifier,
}

/// Checks the types and shape of a function. That takes writing it out, which is a later layer's work.
pub(super) type Verifier = fn(&Lifted) -> Result<(), String>;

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

    /// `unreachable`
    pub(super) fn trap() -> Self {
        Self::new(&[], Kind::Terminator(Opcode(Op::Unreachable)), &[])
    }
}

impl code::Instruction for Instruction {
    fn flow(&self) -> Flow {
        match self.kind {
            Kind::Copy | Kind::Apply(_) => Flow::Onward,
            Kind::Jump => Flow::Jump,
            Kind::Return if self.operands.is_empty() => Flow::Return,
            Kind::Return | Kind::Terminator(_) => Flow::ReturnValue,
            _ => Flow::Branch,
        }
    }

    fn jump() -> Self {
        Self::new(&[], Kind::Jump, &[])
    }

    fn exit() -> Self {
        Self::new(&[], Kind::Return, &[])
    }
}

impl Lifted {
    pub(super) fn add_var(&mut self, ty: Type) -> Var {
        self.types.push(ty);
        self.locals.push(None);
        Var::new(self.types.len() - 1)
    }

    /// The form of the terminator of `block`, or of the one that falling through stands for.
    pub(super) fn ending(&self, block: Block) -> Kind<Opcode> {
        let last = self.instructions(block).next_back();
        match last.map(|inst| self.code[inst].kind) {
            Some(kind) if kind.is_terminator() => kind,
            _ if self.code.successors(block).is_empty() => Kind::Return,
            _ => Kind::Jump,
        }
    }

    /// Its size, given its number of edges: a part for each instruction, and for every four edges.
    pub(super) fn parts(&self, edges: usize) -> usize {
        self.code.inst_count() + edges / 4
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
        self.code.block_count()
    }

    #[inline]
    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.code.blocks()
    }

    #[inline]
    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.code.successors(block).iter().copied()
    }

    #[inline]
    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        self.code.instructions(block)
    }
}

impl Variables for Lifted {
    #[inline]
    fn var_count(&self) -> usize {
        self.types.len()
    }

    #[inline]
    fn uses(&self, inst: Inst) -> impl Iterator<Item = Var> {
        let operands = self.code[inst].operands.iter();
        operands.filter_map(|operand| operand.var())
    }

    #[inline]
    fn defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.code[inst].results.iter().copied()
    }

    fn params(&self) -> impl Iterator<Item = Var> {
        (0..self.param_count).map(Var::new)
    }

    #[inline]
    fn copy_source(&self, inst: Inst) -> Option<Var> {
        let is_copy = self.code[inst].kind == Kind::Copy;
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
            .field("blocks", &self.blocks().count())
            .field("variables", &self.types.len())
            .finish_non_exhaustive()
    }
}
