//! The body of a function in a language of labels and jumps.
//!
//! Instructions live in an arena and are linked into their blocks, so each edit takes constant time
//! and an instruction keeps its number. Edges belong to blocks, not to instructions: a block need not
//! end in a terminator, and [`Code::lines`] supplies the jumps that the layout calls for.

mod builder;
mod layout;
mod names;
pub(crate) mod signatures;

pub(crate) use builder::Builder;
pub(crate) use layout::{Line, Step};
pub(crate) use names::Names;

use std::ops::{Index, IndexMut};

use dataflow_analyses::host::{Block, Edge, Inst};
use smallvec::SmallVec;

/// Where control goes after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    /// To the next instruction. All others end a block.
    Onward,
    Jump,
    /// To one of two labels.
    Branch,
    /// To one of its labels, or else to its last successor, which needs none if it comes next.
    BranchOrOnward,
    Return,
    ReturnValue,
    /// Nowhere: the program ends.
    Halt,
}

/// What [`Code`] needs to know about a language's instructions.
pub(crate) trait Instruction: Clone {
    fn flow(&self) -> Flow;

    fn jump() -> Self;

    /// A return with no value.
    fn exit() -> Self;
}

/// The end of a list of instructions.
const NONE: u32 = u32::MAX;

/// Where an instruction stands. Links are kept apart from instructions, so a walk stays in cache.
#[derive(Clone, Copy, Debug)]
struct Link {
    block: Block,
    previous: u32,
    next: u32,
}

#[derive(Clone, Debug)]
struct BlockData {
    first: u32,
    last: u32,
    successors: SmallVec<[Block; 2]>,
    /// Its place in the layout, unless it was deleted.
    position: Option<u32>,
    /// The number of its label in the source.
    label: Option<u32>,
}

/// Blocks of instructions `I`. Block 0 is the entry, and comes first.
#[derive(Clone, Debug)]
pub(crate) struct Code<I> {
    instrs: Vec<I>,
    links: Vec<Link>,
    blocks: Vec<BlockData>,
    layout: Vec<Block>,
    labels: Names,
}

impl<I: Instruction> Code<I> {
    /// One empty block.
    pub(crate) fn new() -> Self {
        let mut code = Self {
            instrs: Vec::new(),
            links: Vec::new(),
            blocks: Vec::new(),
            layout: Vec::new(),
            labels: Names::default(),
        };
        code.new_block();
        code
    }

    #[inline]
    pub(crate) fn block_count(&self) -> usize {
        self.blocks.len()
    }

    #[inline]
    pub(crate) fn inst_count(&self) -> usize {
        self.instrs.len()
    }

    /// The blocks, in the order of the layout.
    #[inline]
    pub(crate) fn blocks(&self) -> impl Iterator<Item = Block> {
        self.layout.iter().copied()
    }

    #[inline]
    pub(crate) fn successors(&self, block: Block) -> &[Block] {
        &self.blocks[block.index()].successors
    }

    #[inline]
    pub(crate) fn instructions(&self, block: Block) -> Instructions<'_> {
        let BlockData { first, last, .. } = self.blocks[block.index()];
        let links = &self.links;
        Instructions { links, first, last }
    }

    /// The instructions of all blocks.
    pub(crate) fn all(&self) -> impl Iterator<Item = Inst> {
        self.blocks().flat_map(|block| self.instructions(block))
    }

    /// Lets `edit` change each instruction of all blocks in place.
    pub(crate) fn edit_all(&mut self, mut edit: impl FnMut(&mut I)) {
        for inst in self.all().collect::<Vec<_>>() {
            edit(&mut self[inst]);
        }
    }

    fn terminator(&self, block: Block) -> Option<Inst> {
        let last = self.instructions(block).next_back();
        last.filter(|&inst| self[inst].flow() != Flow::Onward)
    }

    /// Adds an empty block with no edges, last in the layout.
    pub(crate) fn new_block(&mut self) -> Block {
        let block = Block::new(self.blocks.len());
        self.blocks.push(BlockData {
            first: NONE,
            last: NONE,
            successors: SmallVec::new(),
            position: Some(self.layout.len() as u32),
            label: None,
        });
        self.layout.push(block);
        block
    }

    /// Adds `instr` to `block`, `before` an instruction or else last.
    pub(crate) fn insert(&mut self, block: Block, before: Option<Inst>, instr: I) -> Inst {
        let inst = Inst::new(self.instrs.len());
        self.instrs.push(instr);
        self.links.push(Link { block, previous: NONE, next: NONE });
        self.link(inst, block, before);
        inst
    }

    pub(crate) fn remove(&mut self, inst: Inst) {
        let link = self.links[inst.index()];
        self.join(link.block, link.previous, link.next);
    }

    /// Moves `inst` to a place given as for [`insert`](Self::insert).
    pub(crate) fn relocate(&mut self, inst: Inst, block: Block, before: Option<Inst>) {
        if before != Some(inst) {
            self.remove(inst);
            self.link(inst, block, before);
        }
    }

    /// Ends `block` with `terminator`, in place of any that it has.
    pub(crate) fn terminate(&mut self, block: Block, terminator: I, successors: &[Block]) {
        match self.terminator(block) {
            Some(inst) => self[inst] = terminator,
            None => _ = self.insert(block, None, terminator),
        }
        self.blocks[block.index()].successors = successors.into();
    }

    pub(crate) fn redirect(&mut self, edge: Edge, to: Block) {
        self.blocks[edge.from.index()].successors[edge.index] = to;
    }

    fn link(&mut self, inst: Inst, block: Block, before: Option<Inst>) {
        let (previous, next) = match before {
            Some(before) => (self.links[before.index()].previous, before.index() as u32),
            None => (self.blocks[block.index()].last, NONE),
        };
        self.links[inst.index()].block = block;
        self.join(block, previous, inst.index() as u32);
        self.join(block, inst.index() as u32, next);
    }

    /// Makes `next` follow `previous`, where [`NONE`] stands for either end of `block`.
    fn join(&mut self, block: Block, previous: u32, next: u32) {
        let block = &mut self.blocks[block.index()];
        match previous {
            NONE => block.first = next,
            _ => self.links[previous as usize].next = next,
        }
        match next {
            NONE => block.last = previous,
            _ => self.links[next as usize].previous = previous,
        }
    }

    /// Checks that terminators stand last, and that each block has the edges that its end calls for.
    pub(crate) fn verify(&self) -> Result<(), String> {
        for block in self.blocks() {
            let fault = |what| Err(format!("block `{}` {what}", self.block_name(block)));
            let mut flow = Flow::Onward;
            for inst in self.instructions(block) {
                if flow != Flow::Onward {
                    return fault("goes on after its terminator");
                }
                if self.links[inst.index()].block != block {
                    return fault("holds an instruction of another block");
                }
                flow = self[inst].flow();
            }
            let allowed = match flow {
                Flow::Onward => 0..=1,
                Flow::Jump => 1..=1,
                Flow::Branch => 2..=2,
                Flow::BranchOrOnward => 2..=usize::MAX,
                Flow::Return | Flow::ReturnValue | Flow::Halt => 0..=0,
            };
            let successors = self.successors(block);
            if !allowed.contains(&successors.len()) {
                return fault("has the wrong number of successors");
            }
            if successors.iter().any(|&to| self.position(to).is_none()) {
                return fault("leads to a deleted block");
            }
        }
        Ok(())
    }
}

impl<I> Index<Inst> for Code<I> {
    type Output = I;

    #[inline]
    fn index(&self, inst: Inst) -> &I {
        &self.instrs[inst.index()]
    }
}

impl<I> IndexMut<Inst> for Code<I> {
    #[inline]
    fn index_mut(&mut self, inst: Inst) -> &mut I {
        &mut self.instrs[inst.index()]
    }
}

/// The instructions of a block, from either end.
pub(crate) struct Instructions<'a> {
    links: &'a [Link],
    first: u32,
    last: u32,
}

impl Iterator for Instructions<'_> {
    type Item = Inst;

    #[inline]
    fn next(&mut self) -> Option<Inst> {
        let at = self.first;
        let link = self.links.get(at as usize)?;
        if at == self.last {
            (self.first, self.last) = (NONE, NONE);
        } else {
            self.first = link.next;
        }
        Some(Inst::new(at as usize))
    }
}

impl DoubleEndedIterator for Instructions<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<Inst> {
        let at = self.last;
        let link = self.links.get(at as usize)?;
        if at == self.first {
            (self.first, self.last) = (NONE, NONE);
        } else {
            self.last = link.previous;
        }
        Some(Inst::new(at as usize))
    }
}
