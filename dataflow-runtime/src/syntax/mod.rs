//! A control-flow graph for a syntax tree, for linters and front ends that have none.
//!
//! Walk the tree, and tell a [`Builder`] what each node does to control.
//!
//! ```
//! use dataflow_runtime::syntax::{Builder, Cfg};
//! use dataflow_runtime::Graph;
//!
//! enum Stmt {
//!     Do(&'static str),
//!     While(&'static str, Vec<Stmt>),
//!     Break,
//! }
//!
//! fn lower<'a>(cfg: &mut Builder<&'a Stmt>, body: &'a [Stmt]) {
//!     for stmt in body {
//!         match stmt {
//!             Stmt::Do(_) => cfg.push(stmt),
//!             Stmt::While(_, body) => cfg.while_loop(|cfg| cfg.test(stmt), |cfg| lower(cfg, body)),
//!             Stmt::Break => cfg.break_to(None),
//!         }
//!     }
//! }
//!
//! let body = [Stmt::While("more", vec![Stmt::Break]), Stmt::Do("finish")];
//! let cfg = Cfg::build(|cfg| lower(cfg, &body)).unwrap();
//! assert_eq!(cfg.blocks().flat_map(|block| cfg.instructions(block)).count(), 2);
//! ```

mod builder;
mod conditions;
mod jumps;
mod statements;

use alloc::vec::Vec;

pub use builder::Builder;
pub use conditions::Condition;
pub use jumps::StrayJump;

use crate::{Block, Edge, Graph};

/// The control-flow graph of a tree, whose instructions are references to nodes of type `T`.
pub type Cfg<'a, T> = SyntaxGraph<&'a T>;

/// The control-flow graph of a tree, whose instructions are any `I`.
///
/// Blocks are numbered in the order that they were built, so reading them in order follows the
/// source. Code that cannot run is there too, in blocks that the entry does not reach.
#[derive(Clone, Debug)]
pub struct SyntaxGraph<I> {
    /// The last two are the exits.
    nodes: Vec<Node<I>>,
}

#[derive(Clone, Debug)]
struct Node<I> {
    insts: Vec<I>,
    successors: Vec<Block>,
    /// Whether it goes to its first successor if its last instruction is true, and else to the second.
    ends_in_test: bool,
    is_reachable: bool,
}

impl<I: Copy> SyntaxGraph<I> {
    /// The graph of the function that `body` describes.
    ///
    /// # Errors
    ///
    /// If a `break` or a `continue` has nowhere to go.
    pub fn build(body: impl FnOnce(&mut Builder<I>)) -> Result<Self, StrayJump<I>> {
        let mut builder = Builder::new();
        body(&mut builder);
        builder.finish()
    }

    /// The empty block where the function returns, by a `return` or at the end of its body.
    #[must_use]
    pub fn exit(&self) -> Block {
        Block::new(self.nodes.len() - 2)
    }

    /// The empty block where an exception leaves the function.
    #[must_use]
    pub fn throw_exit(&self) -> Block {
        Block::new(self.nodes.len() - 1)
    }

    /// If `edge` is one outcome of a [`test`](Builder::test): its instruction, and which outcome.
    #[must_use]
    pub fn condition(&self, edge: Edge) -> Option<(I, bool)> {
        let node = &self.nodes[edge.from.index()];
        node.insts.last().filter(|_| node.ends_in_test).map(|&inst| (inst, edge.index == 0))
    }
}

impl<I: Copy> Graph for SyntaxGraph<I> {
    type Inst = I;

    fn block_count(&self) -> usize {
        self.nodes.len()
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.nodes[block.index()].successors.iter().copied()
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = I> {
        self.nodes[block.index()].insts.iter().copied()
    }
}
