//! A function as it stands in the module: its graph, and the reads and writes of its locals.

mod flow;

use std::fmt;
use std::ops::Range;

use dataflow_analyses::host::{Block, Graph, Inst, Var, Variables};
use wasmparser::{BinaryReader, Operator};

pub(super) use flow::graph;

use super::binary::{Binary, text};
use crate::Listing;

/// A read-only view of a function, whose variables are its locals.
///
/// An instruction here is a run of operators, up to a `local.set`, a `local.tee` or the end of the
/// block. Blocks are in source order. Under a handler, whatever may throw ends its block, and has an
/// edge to an empty block that leads to the catch clauses.
#[derive(Clone)]
pub struct Function<'a> {
    module: &'a Binary<'a>,
    index: u32,
    name: String,
    param_count: u32,
    local_count: u32,
    /// For each group of locals: where it ends, and a number for its type.
    classes: Vec<(u32, u32)>,
    blocks: Vec<Extent>,
    successors: Vec<Block>,
    runs: Vec<Run>,
    reads: Vec<Var>,
    /// The bytes of each run in the module. Only listings need them, so they lie apart.
    spans: Vec<Range<u32>>,
}

/// Where a block's parts lie in the arrays of its function.
#[derive(Clone)]
struct Extent {
    runs: Range<u32>,
    successors: Range<u32>,
}

/// What a run of operators does to locals.
#[derive(Clone)]
struct Run {
    reads: Range<u32>,
    /// The local that it ends by writing, or [`Run::NO_WRITE`].
    write: u32,
}

impl Run {
    const NO_WRITE: u32 = u32::MAX;
}

#[inline]
fn indices(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

impl Graph for Function<'_> {
    type Inst = Inst;

    #[inline]
    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    #[inline]
    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        let range = indices(&self.blocks[block.index()].successors);
        self.successors[range].iter().copied()
    }

    #[inline]
    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        let runs = self.blocks[block.index()].runs.clone();
        runs.map(|run| Inst::new(run as usize))
    }
}

impl Variables for Function<'_> {
    #[inline]
    fn var_count(&self) -> usize {
        self.local_count as usize
    }

    #[inline]
    fn uses(&self, inst: Inst) -> impl Iterator<Item = Var> {
        let range = indices(&self.runs[inst.index()].reads);
        self.reads[range].iter().copied()
    }

    #[inline]
    fn defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        let write = self.runs[inst.index()].write;
        let written = write != Run::NO_WRITE;
        written.then_some(Var::new(write as usize)).into_iter()
    }

    #[inline]
    fn params(&self) -> impl Iterator<Item = Var> {
        (0..self.param_count).map(|param| Var::new(param as usize))
    }

    fn register_class(&self, var: Var) -> u32 {
        let group = self.classes.partition_point(|&(end, _)| end as usize <= var.index());
        self.classes[group].1
    }
}

impl Function<'_> {
    /// The operators of `inst` as text, without those that only mark structure.
    fn operators(&self, inst: Inst) -> Vec<String> {
        let bytes = &self.module.bytes[indices(&self.spans[inst.index()])];
        let mut reader = BinaryReader::new(bytes, 0);
        let mut texts = Vec::new();
        while let Some(operator) = text::decode(&mut reader) {
            let local = |index| self.module.names.local(self.index, index);
            let detail = match operator {
                Operator::Block { .. }
                | Operator::Loop { .. }
                | Operator::Try { .. }
                | Operator::TryTable { .. }
                | Operator::End => continue,
                Operator::LocalGet { local_index }
                | Operator::LocalSet { local_index }
                | Operator::LocalTee { local_index } => local(local_index),
                Operator::Call { function_index } | Operator::ReturnCall { function_index } => {
                    self.module.names.function(function_index)
                }
                Operator::Br { .. } | Operator::BrIf { .. } => self.targets(inst, 1),
                Operator::If { .. } | Operator::BrTable { .. } => self.targets(inst, usize::MAX),
                _ => {
                    texts.push(text::operator(&operator));
                    continue;
                }
            };
            texts.push(format!("{} {detail}", text::mnemonic(&operator)));
        }
        texts
    }

    /// The names of the first `count` successors of the block that `inst` ends.
    fn targets(&self, inst: Inst, count: usize) -> String {
        let is_before = |block: &Extent| block.runs.end as usize <= inst.index();
        let block = Block::new(self.blocks.partition_point(is_before));
        let targets = self.successors(block).take(count);
        let names: Vec<_> = targets.map(|to| self.block_name(to)).collect();
        names.join(" ")
    }
}

impl Listing for Function<'_> {
    fn name(&self) -> &str {
        &self.name
    }

    fn block_name(&self, block: Block) -> String {
        format!("b{}", block.index())
    }

    fn labels(&self, _block: Block) -> Vec<String> {
        Vec::new()
    }

    fn var_name(&self, var: Var) -> String {
        self.module.names.local(self.index, var.index() as u32)
    }

    fn text(&self, inst: Inst) -> String {
        self.operators(inst).join("; ")
    }

    fn expression_text(&self, inst: Inst) -> String {
        let operators = self.operators(inst);
        operators[..operators.len() - self.defs(inst).count()].join("; ")
    }

    fn line(&self, _inst: Inst) -> Option<usize> {
        None
    }

    fn span(&self, _inst: Inst) -> Option<Range<usize>> {
        None
    }
}

impl fmt::Debug for Function<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Function")
            .field("name", &self.name)
            .field("blocks", &self.blocks.len())
            .field("locals", &self.local_count)
            .finish_non_exhaustive()
    }
}
