//! A function as it is read back.

use super::draft::Draft;
use super::skeleton::Id;
use super::{Function, Operators};
use crate::host::{Block, Kind, Operand, Statement, Var};

/// How values pass between the blocks of [`Code`].
///
/// Both SSA forms are pruned. A parameter or phi is read, gets at least two different values, and
/// differs from the others of its block. The only copies are those of constants. Blocks come in
/// reverse postorder, so each follows its dominators. A block that only jumps is left just where
/// it is the entry, where its parameters are read beyond it, or where its edge needs a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// SSA form, with parameters on blocks and arguments on edges.
    Parameters,
    /// SSA form, with phis. Edges that join the same two blocks bring the same inputs.
    Phis,
    /// Variables that may be assigned many times, with blocks in the order that the passes chose.
    Variables,
}

/// A function to rebuild from, over your operators `O`, constants `C` and types `T`.
///
/// Values are numbered from 0 as they first appear: in each block its parameters, its phis, and
/// then the results of its statements and its terminator.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Code<O, C, T> {
    /// The reachable blocks, by their numbers. Block 0 is the entry, and has no predecessors.
    pub blocks: Vec<BasicBlock<O, C>>,
    /// The type of each value.
    pub types: Vec<T>,
}

/// A block of [`Code`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BasicBlock<O, C> {
    /// The [number](super::Builder::block_number) of the block that this one starts with. It lies
    /// beyond those that you described if the block is new.
    pub source: Block,
    /// Its parameters. In every form, those of the entry are the function's.
    pub params: Vec<Var>,
    /// Its phis, in [`Form::Phis`].
    pub phis: Vec<Phi<C>>,
    /// Its statements, each a [`Kind::Copy`] or a [`Kind::Apply`].
    pub statements: Vec<Statement<O, C>>,
    /// How it ends. If this has results, each edge leads to a block that no other edge enters.
    pub terminator: Statement<O, C>,
    /// Its edges, in the order of its terminator's successors.
    pub targets: Vec<Target<C>>,
}

/// Where an edge leads, and what it passes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Target<C> {
    /// The successor.
    pub block: Block,
    /// One for each of its parameters.
    pub arguments: Vec<Operand<C>>,
}

/// A value that depends on the way into its block.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Phi<C> {
    /// The value.
    pub result: Var,
    /// For each edge into the block, the predecessor and its input, sorted by predecessor.
    pub incoming: Vec<(Block, Operand<C>)>,
}

impl<O: Operators> Function<O> {
    /// Reads the function back, in the form that your IR has.
    ///
    /// Besides copies and jumps, it has only the kinds of statement that you described.
    pub fn code(&self, form: Form) -> Code<O::Op, O::Const, O::Type> {
        // Past the table of constants come the default values, one for each type.
        let (constants, types) = (&self.constants.values, &self.types.values);
        let constant = |id: Id| match id.checked_sub(constants.len()) {
            None => constants[id],
            Some(ty) => self.operators.default_value(types[ty]),
        };
        let default_value = |ty: Id| {
            let id = constants.len() + ty;
            self.constants.numbers.get(&constant(id)).copied().unwrap_or(id)
        };
        let takes_immediate = |kind: Kind<Id>, index: usize, id: Id, was_value: bool| {
            let kind = kind.map(|op| self.ops[op]);
            let stays = |op| self.operators.must_stay(op).contains(&index);
            !(was_value && matches!(kind, Kind::Apply(op) | Kind::Terminator(op) if stays(op)))
                && self.operators.takes_immediate(kind, index, constant(id))
        };
        let code = Draft::read(&self.skeleton, form, &default_value, &takes_immediate);

        let operand = |operand: Operand<Id>| operand.map(constant);
        let statement = |old: Statement<Id, Id>| old.map(|op| self.ops[op], constant);
        let phi = |Phi { result, incoming }| {
            let incoming = incoming.into_iter().map(|(from, input)| (from, operand(input)));
            Phi { result, incoming: incoming.collect() }
        };
        let target = |Target { block, arguments }| Target {
            block,
            arguments: arguments.into_iter().map(operand).collect(),
        };
        let blocks = code.blocks.into_iter().map(|block| BasicBlock {
            source: block.source,
            params: block.params,
            phis: block.phis.into_iter().map(phi).collect(),
            statements: block.statements.into_iter().map(statement).collect(),
            terminator: statement(block.terminator),
            targets: block.targets.into_iter().map(target).collect(),
        });
        Code { blocks: blocks.collect(), types: code.types.iter().map(|&ty| types[ty]).collect() }
    }
}
