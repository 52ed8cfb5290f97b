//! Stack code in basic blocks: the form between variables and nested constructs.

use dataflow_analyses::host::{Block, Graph, IntOp, Var, Variables};
use smallvec::SmallVec;

use rustc_hash::FxHashMap;

use crate::wasm::ir::{Clause, Const, Op, Region, RegionId, Type};

/// An instruction that is not control flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Token {
    Get(Var),
    Set(Var),
    Tee(Var),
    Const(Const),
    Drop,
    Apply { op: Op, pops: u16, pushes: u16 },
}

impl Token {
    /// `i32.eqz`
    pub(super) const NOT: Self = Self::unary(Op::Int(IntOp::IsZero, Type::I32));

    pub(super) const fn unary(op: Op) -> Self {
        Self::Apply { op, pops: 1, pushes: 1 }
    }

    pub(super) const fn binary(op: Op) -> Self {
        Self::Apply { op, pops: 2, pushes: 1 }
    }

    pub(super) fn op(self) -> Option<Op> {
        match self {
            Self::Apply { op, .. } => Some(op),
            _ => None,
        }
    }

    /// How many values it takes from the stack, and how many it leaves.
    pub(super) fn arity(self) -> (usize, usize) {
        match self {
            Self::Get(_) | Self::Const(_) => (0, 1),
            Self::Set(_) | Self::Drop => (1, 0),
            Self::Tee(_) => (1, 1),
            Self::Apply { pops, pushes, .. } => (pops.into(), pushes.into()),
        }
    }

    /// Its bytes, taking each index as one.
    pub(super) fn size(self) -> usize {
        match self {
            Self::Const(value) => value.size(),
            Self::Drop => 1,
            Self::Apply { op: Op::Int(..) | Op::Numeric(_) | Op::Select(_), .. } => 1,
            Self::Apply { op: Op::Load(_) | Op::Store(_), .. } => 3,
            _ => 2,
        }
    }

    /// The variable that it reads or writes.
    pub(super) fn var_mut(&mut self) -> Option<&mut Var> {
        match self {
            Self::Get(var) | Self::Set(var) | Self::Tee(var) => Some(var),
            _ => None,
        }
    }
}

/// How a block ends. Its tokens leave the operands for that on the stack, and nothing else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Exit {
    Jump,
    Branch,
    Switch,
    Return,
    #[default]
    Trap,
    /// Its last token is a throw or a tail call.
    Leave,
    /// It ends with a call inside a region, and with storing the results of that.
    Invoke,
    /// It enters a region. A `try` without clauses passes its exceptions to another.
    Try {
        region: Region,
        delegate: Option<RegionId>,
    },
    Dispatch,
    /// It stores what a clause caught, which has this type, and goes to its successor.
    Catch(Clause, Caught),
}

/// The type of a `block` that a clause of a `try_table` can branch to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Caught {
    Nothing,
    One(Type),
    /// The results of this entry of the type section.
    Several(u32),
}

#[derive(Clone, Default)]
pub(super) struct StackBlock {
    /// The value that every predecessor leaves on the stack, before a jump here.
    pub(super) takes: Option<Type>,
    pub(super) tokens: Vec<Token>,
    pub(super) exit: Exit,
    pub(super) successors: SmallVec<[Block; 4]>,
    /// The innermost region that it is written in.
    pub(super) region: Option<RegionId>,
}

impl StackBlock {
    /// Whether it starts with values on the stack.
    pub(super) fn takes_values(&self) -> bool {
        self.takes.is_some() || self.is_pad()
    }

    /// Whether a catch clause leads to it.
    pub(super) fn is_pad(&self) -> bool {
        matches!(self.exit, Exit::Catch(..))
    }
}

/// A function. Blocks that are not reached are empty, and have no successors.
pub(super) struct Code {
    pub(super) blocks: Vec<StackBlock>,
    /// The type of each variable, parameters first.
    pub(super) types: Vec<Type>,
    /// For each region, the variables that may be read after an exception inside it, in order.
    pub(super) read_by_handlers: FxHashMap<RegionId, Vec<Var>>,
    pub(super) param_count: usize,
    pub(super) results: Vec<Type>,
    /// Variables share a local only within a run of this many.
    pub(super) batch: usize,
}

impl Code {
    pub(super) fn block(&self, block: Block) -> &StackBlock {
        &self.blocks[block.index()]
    }

    /// The source of each edge into each block.
    pub(super) fn predecessors(&self) -> Vec<SmallVec<[Block; 4]>> {
        let mut predecessors = vec![SmallVec::new(); self.blocks.len()];
        for edge in self.blocks().flat_map(|block| self.edges(block)) {
            predecessors[edge.to.index()].push(edge.from);
        }
        predecessors
    }
}

/// A token that touches a variable. A write of what was just read or written is a copy, and reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Access {
    read: Option<Var>,
    write: Option<Var>,
}

impl Graph for Code {
    type Inst = Access;

    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.block(block).successors.iter().copied()
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Access> {
        let tokens = &self.block(block).tokens;
        tokens.iter().enumerate().filter_map(|(index, token)| match *token {
            Token::Get(var) => Some(Access { read: Some(var), write: None }),
            Token::Set(var) | Token::Tee(var) => {
                let read = match tokens[..index] {
                    [.., Token::Get(source) | Token::Tee(source)] => Some(source),
                    _ => None,
                };
                Some(Access { read, write: Some(var) })
            }
            _ => None,
        })
    }
}

impl Variables for Code {
    fn var_count(&self) -> usize {
        self.types.len()
    }

    fn uses(&self, access: Access) -> impl Iterator<Item = Var> {
        access.read.into_iter()
    }

    fn defs(&self, access: Access) -> impl Iterator<Item = Var> {
        access.write.into_iter()
    }

    fn params(&self) -> impl Iterator<Item = Var> {
        (0..self.param_count).map(Var::new)
    }

    fn copy_source(&self, access: Access) -> Option<Var> {
        access.write.and(access.read)
    }

    fn register_class(&self, var: Var) -> u32 {
        ((var.index() / self.batch) as u32) << 3 | self.types[var.index()] as u32
    }
}
