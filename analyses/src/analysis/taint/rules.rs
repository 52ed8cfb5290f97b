//! A function as the taint analysis sees it: what each instruction derives from what.

use std::sync::LazyLock;

use dataflow_runtime::Point;
use smallvec::SmallVec;

use crate::host::{Block, Func, Graph, Inst};

/// What can be tainted. [`RESULT`] comes first, then the cells, and then the function's variables.
pub(super) type Fact = u32;
pub(super) type Facts = SmallVec<[Fact; 4]>;

/// The values that the function returns.
pub(super) const RESULT: Fact = 0;
/// The number of a callee that has no body.
pub(super) const UNKNOWN_CALLEE: usize = usize::MAX;

/// If any of the `inputs` is tainted, the `outputs` become so.
#[derive(Debug, Default)]
pub(super) struct Rule {
    /// `None` for a rule that stands for an edge, or for the code around the module.
    pub(super) inst: Option<Inst>,
    pub(super) inputs: Facts,
    pub(super) outputs: Facts,
    /// What loses its taint first.
    pub(super) overwritten: Facts,
    pub(super) call: Option<Box<Call>>,
}

/// What a call, or an instruction that writes output, has beside its rule.
#[derive(Debug, Default)]
pub(super) struct Call {
    /// The procedures that it may run. The rule's inputs and outputs are for any other callee.
    pub(super) callees: Vec<usize>,
    /// `None` for a constant.
    pub(super) arguments: Vec<Option<Fact>>,
    pub(super) results: Facts,
    /// Whether it is sure to run one of those.
    pub(super) is_certain: bool,
    pub(super) is_source: bool,
    pub(super) is_sink: bool,
}

impl Rule {
    /// Its call, which is empty if it makes none.
    pub(super) fn call(&self) -> &Call {
        static NONE: LazyLock<Call> = LazyLock::new(Call::default);
        self.call.as_deref().unwrap_or_else(|| &NONE)
    }

    /// What it taints, as the call of a source.
    pub(super) fn generated(&self) -> &[Fact] {
        self.call.as_ref().filter(|call| call.is_source).map_or(&[], |call| &call.results)
    }

    /// What it gives to a sink.
    pub(super) fn sunk(&self) -> impl Iterator<Item = Fact> {
        self.call().arguments.iter().flatten().copied().filter(|_| self.call().is_sink)
    }
}

/// The rules of one function. Block 0 is its entry.
#[derive(Debug, Default)]
pub(super) struct Procedure {
    /// `None` for the one that stands for the code around the module.
    pub(super) func: Option<Func>,
    pub(super) fact_count: usize,
    pub(super) params: Vec<Fact>,
    pub(super) rules: Vec<Rule>,
    /// For each block: its first rule, and its successors.
    pub(super) blocks: Vec<(usize, SmallVec<[Block; 2]>)>,
    /// The cells that a call passes in, and those that it takes back.
    pub(super) cells_in: Vec<Fact>,
    pub(super) cells_out: Vec<Fact>,
}

impl Procedure {
    /// Starts a block, which gets the rules that are added next.
    pub(super) fn start_block(&mut self, successors: impl IntoIterator<Item = Block>) {
        self.blocks.push((self.rules.len(), successors.into_iter().collect()));
    }

    /// The procedures that it may call.
    pub(super) fn callees(&self) -> impl Iterator<Item = usize> {
        let callees = self.rules.iter().flat_map(|rule| &rule.call().callees);
        callees.copied().filter(|&callee| callee != UNKNOWN_CALLEE)
    }

    pub(super) fn rule_at(&self, point: Point) -> &Rule {
        &self.rules[self.blocks[point.block.index()].0 + point.position]
    }
}

impl Graph for Procedure {
    type Inst = usize;

    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.blocks[block.index()].1.iter().copied()
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = usize> {
        let next = self.blocks.get(block.index() + 1);
        self.blocks[block.index()].0..next.map_or(self.rules.len(), |&(first, _)| first)
    }
}
