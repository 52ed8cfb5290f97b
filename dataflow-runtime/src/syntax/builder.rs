//! Blocks and the edges between them, built by backpatching (Aho, Lam, Sethi and Ullman, 6.7).
//!
//! An edge is made before its target is known, and waits in a list until that block is begun.

use alloc::vec::Vec;
use core::mem;

use super::jumps::{Scope, StrayJump};
use super::{Node, SyntaxGraph};
use crate::Block;

/// Edges that have no target yet, each as its block and its index there.
pub(super) type Loose = Vec<(Block, usize)>;

/// Stands for the exit until that has a number. An edge that is never given a target goes there.
const EXIT: Block = Block::new(u32::MAX as usize);

/// Builds a [`SyntaxGraph`] whose instructions are `I`. Calls that follow one another are a sequence.
///
/// | for | call |
/// | --- | --- |
/// | a simple statement or expression | [`push`](Self::push) |
/// | a condition | [`test`](Self::test), [`unknown`](Self::unknown), [`constant`](Self::constant), [`and`](Self::and), [`or`](Self::or), `!` |
/// | a choice | [`if_else`](Self::if_else), [`first_of`](Self::first_of), [`switch`](Self::switch) |
/// | a loop | [`while_loop`](Self::while_loop), [`for_loop`](Self::for_loop), [`do_while`](Self::do_while) |
/// | a jump | [`labelled`](Self::labelled), [`break_to`](Self::break_to), [`continue_to`](Self::continue_to), [`return_now`](Self::return_now) |
/// | exceptions | [`throw`](Self::throw), [`may_throw`](Self::may_throw), [`try_catch`](Self::try_catch), [`try_finally`](Self::try_finally) |
#[derive(Debug)]
pub struct Builder<I> {
    pub(super) nodes: Vec<Node<I>>,
    /// Whether control is at the end of the last block. If not, it is on the `arriving` edges.
    is_open: bool,
    arriving: Loose,
    /// The statements around this place that a jump may leave, the innermost last.
    pub(super) scopes: Vec<Scope>,
    pub(super) uncaught: Loose,
    pub(super) stray: Option<StrayJump<I>>,
}

impl<I: Copy> Builder<I> {
    pub(super) fn new() -> Self {
        let (nodes, arriving, scopes, uncaught) = Default::default();
        let mut builder = Self { nodes, is_open: false, arriving, scopes, uncaught, stray: None };
        builder.open().is_reachable = true;
        builder
    }

    /// Adds an instruction, which control runs through.
    pub fn push(&mut self, inst: I) {
        self.open().insts.push(inst);
    }

    /// The block that control is in, which is begun if need be.
    pub(super) fn open(&mut self) -> &mut Node<I> {
        if !mem::replace(&mut self.is_open, true) {
            let arriving = mem::take(&mut self.arriving);
            let is_reachable = self.any_reachable(&arriving);
            self.link(arriving, Block::new(self.nodes.len()));
            let (insts, successors) = Default::default();
            self.nodes.push(Node { insts, successors, ends_in_test: false, is_reachable });
        }
        self.nodes.last_mut().expect("a block is open")
    }

    /// Begins a block that later edges may lead back to.
    pub(super) fn begin_block(&mut self) -> Block {
        self.resume(Loose::new());
        self.open();
        Block::new(self.nodes.len() - 1)
    }

    /// Ends the block that control is in with `N` edges.
    pub(super) fn fork<const N: usize>(&mut self) -> [Loose; N] {
        self.open().successors = Vec::from([EXIT; N]);
        self.is_open = false;
        let block = Block::new(self.nodes.len() - 1);
        core::array::from_fn(|index| Vec::from([(block, index)]))
    }

    /// Takes control away from here, so that what follows cannot be reached.
    pub(super) fn leave(&mut self) -> Loose {
        if self.is_open {
            let [edges] = self.fork();
            return edges;
        }
        mem::take(&mut self.arriving)
    }

    /// Makes `edges` lead here too.
    pub(super) fn resume(&mut self, edges: Loose) {
        self.arriving = merged(self.leave(), edges);
    }

    pub(super) fn link(&mut self, edges: Loose, to: Block) {
        for (from, index) in edges {
            self.nodes[from.index()].successors[index] = to;
        }
    }

    pub(super) fn any_reachable(&self, edges: &Loose) -> bool {
        edges.iter().any(|(from, _)| self.nodes[from.index()].is_reachable)
    }

    pub(super) fn finish(mut self) -> Result<SyntaxGraph<I>, StrayJump<I>> {
        let exit = self.begin_block();
        (self.is_open, self.arriving) = (false, mem::take(&mut self.uncaught));
        self.open();
        let successors = self.nodes.iter_mut().flat_map(|node| &mut node.successors);
        successors.filter(|to| **to == EXIT).for_each(|to| *to = exit);
        self.stray.map_or(Ok(SyntaxGraph { nodes: self.nodes }), Err)
    }
}

/// Both lists as one, at the cost of the shorter.
pub(super) fn merged(left: Loose, right: Loose) -> Loose {
    let (mut longer, shorter) =
        if left.len() < right.len() { (right, left) } else { (left, right) };
    longer.extend(shorter);
    longer
}
