//! A function of any host as one plain type, so that most analyses and all printing are compiled
//! once.

use std::cell::OnceCell;
use std::ops::Range;

use dataflow_analyses::analysis::Expressions;
use dataflow_analyses::host::{Block, Func, Graph, Inst, Var, Variables};
use dataflow_hosts::{Listing, bril, tac, wasm};

use super::whole::Whole;

/// The function that a [`Function`] is a copy of, for the analyses that need its operators.
#[derive(Clone, Copy)]
pub(crate) enum Host<'a> {
    Tac(&'a tac::Function),
    Bril(&'a bril::Function),
    Wasm(&'a wasm::Lifted),
}

/// A function whose operators have a meaning.
pub(super) trait WithMeaning: Listing<Inst = Inst> {
    fn as_host(&self) -> Host<'_>;
}

impl WithMeaning for tac::Function {
    fn as_host(&self) -> Host<'_> {
        Host::Tac(self)
    }
}

impl WithMeaning for bril::Function {
    fn as_host(&self) -> Host<'_> {
        Host::Bril(self)
    }
}

impl WithMeaning for wasm::Lifted {
    fn as_host(&self) -> Host<'_> {
        Host::Wasm(self)
    }
}

/// The part of [`Listing`] that is asked for only where something is shown.
trait Texts {
    fn block_name(&self, block: Block) -> String;
    fn labels(&self, block: Block) -> Vec<String>;
    fn var_name(&self, var: Var) -> String;
    fn text(&self, inst: Inst) -> String;
    fn expression_text(&self, inst: Inst) -> String;
}

impl<F: Listing<Inst = Inst>> Texts for F {
    fn block_name(&self, block: Block) -> String {
        Listing::block_name(self, block)
    }

    fn labels(&self, block: Block) -> Vec<String> {
        Listing::labels(self, block)
    }

    fn var_name(&self, var: Var) -> String {
        Listing::var_name(self, var)
    }

    fn text(&self, inst: Inst) -> String {
        Listing::text(self, inst)
    }

    fn expression_text(&self, inst: Inst) -> String {
        Listing::expression_text(self, inst)
    }
}

/// A copy of a function's graph and variables, under the host's own numbers. None of our hosts
/// reads or writes on an edge.
pub(crate) struct Function<'a> {
    name: &'a str,
    texts: &'a dyn Texts,
    entry: Block,
    order: Vec<Block>,
    blocks: Vec<Body>,
    insts: Vec<Instruction>,
    params: Vec<Var>,
    visible: Vec<Var>,
    classes: Vec<u32>,
    hidden_flow: Option<&'static str>,
    /// A WebAssembly function that is not lifted has none.
    pub(crate) host: Option<Host<'a>>,
    /// Its number, and the module around it. Only the layer of modules has them.
    module: Option<(Func, &'a Whole<'a>)>,
    /// The universe of the analyses of expressions, which only borrow it.
    pub(crate) expressions: OnceCell<Expressions>,
}

#[derive(Clone, Default)]
struct Body {
    /// Its place in the host's order.
    rank: usize,
    reachable: bool,
    successors: Vec<Block>,
    insts: Vec<Inst>,
}

#[derive(Clone, Default)]
struct Instruction {
    /// How many instructions of the function come before it.
    rank: usize,
    uses: Vec<Var>,
    defs: Vec<Var>,
    may_defs: Vec<Var>,
    copy_source: Option<Var>,
    line: Option<usize>,
    span: Option<Range<usize>>,
}

impl<'a> Function<'a> {
    pub(crate) fn new(host: &'a impl Listing<Inst = Inst>) -> Self {
        let classes = (0..host.var_count()).map(|var| host.register_class(Var::new(var)));
        let mut function = Self {
            name: host.name(),
            texts: host,
            entry: host.entry(),
            order: host.blocks().collect(),
            blocks: vec![Body::default(); host.block_count()],
            insts: Vec::new(),
            params: host.params().collect(),
            visible: host.visible().collect(),
            classes: classes.collect(),
            hidden_flow: host.hidden_flow(),
            host: None,
            module: None,
            expressions: OnceCell::new(),
        };
        for (rank, block) in host.blocks().enumerate() {
            function.blocks[block.index()] = Body {
                rank,
                reachable: false,
                successors: host.successors(block).collect(),
                insts: host.instructions(block).collect(),
            };
        }
        let all: Vec<Inst> = function.all_instructions().collect();
        let count = all.iter().max().map_or(0, |last| last.index() + 1);
        function.insts.resize(count, Instruction::default());
        for (rank, inst) in all.into_iter().enumerate() {
            function.insts[inst.index()] = Instruction {
                rank,
                uses: host.uses(inst).collect(),
                defs: host.defs(inst).collect(),
                may_defs: host.may_defs(inst).collect(),
                copy_source: host.copy_source(inst),
                line: host.line(inst),
                span: host.span(inst),
            };
        }
        function.mark_reachable();
        function
    }

    pub(super) fn with_meaning(host: &'a impl WithMeaning) -> Self {
        Self { host: Some(host.as_host()), ..Self::new(host) }
    }

    pub(super) fn within(self, func: Func, whole: &'a Whole<'a>) -> Self {
        Self { module: Some((func, whole)), ..self }
    }

    pub(crate) fn module(&self) -> (Func, &'a Whole<'a>) {
        self.module.expect("the analysis asks for the layer of modules")
    }

    fn mark_reachable(&mut self) {
        let mut stack = vec![self.entry];
        while let Some(block) = stack.pop() {
            let body = &mut self.blocks[block.index()];
            if !std::mem::replace(&mut body.reachable, true) {
                stack.extend(&body.successors);
            }
        }
    }

    pub(crate) fn is_reachable(&self, block: Block) -> bool {
        self.blocks[block.index()].reachable
    }

    /// The place of `block` in the host's order.
    pub(crate) fn rank(&self, block: Block) -> usize {
        self.blocks[block.index()].rank
    }

    pub(crate) fn code(&self, block: Block) -> &[Inst] {
        &self.blocks[block.index()].insts
    }

    pub(crate) fn all_instructions(&self) -> impl Iterator<Item = Inst> {
        self.blocks().flat_map(|block| self.instructions(block))
    }

    /// The number that a person knows `inst` by: its line or, where there is none, its index.
    pub(crate) fn number(&self, inst: Inst) -> usize {
        let instruction = &self.insts[inst.index()];
        instruction.line.unwrap_or(instruction.rank)
    }

    pub(crate) fn block_names(&self, blocks: impl IntoIterator<Item = Block>) -> Vec<String> {
        blocks.into_iter().map(|block| self.texts.block_name(block)).collect()
    }
}

impl Graph for Function<'_> {
    type Inst = Inst;

    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.order.iter().copied()
    }

    fn entry(&self) -> Block {
        self.entry
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.blocks[block.index()].successors.iter().copied()
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        self.code(block).iter().copied()
    }
}

impl Variables for Function<'_> {
    fn var_count(&self) -> usize {
        self.classes.len()
    }

    fn uses(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.insts[inst.index()].uses.iter().copied()
    }

    fn defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.insts[inst.index()].defs.iter().copied()
    }

    fn may_defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.insts[inst.index()].may_defs.iter().copied()
    }

    fn params(&self) -> impl Iterator<Item = Var> {
        self.params.iter().copied()
    }

    fn visible(&self) -> impl Iterator<Item = Var> {
        self.visible.iter().copied()
    }

    fn copy_source(&self, inst: Inst) -> Option<Var> {
        self.insts[inst.index()].copy_source
    }

    fn register_class(&self, var: Var) -> u32 {
        self.classes[var.index()]
    }
}

impl Listing for Function<'_> {
    fn name(&self) -> &str {
        self.name
    }

    fn block_name(&self, block: Block) -> String {
        self.texts.block_name(block)
    }

    fn labels(&self, block: Block) -> Vec<String> {
        self.texts.labels(block)
    }

    fn var_name(&self, var: Var) -> String {
        self.texts.var_name(var)
    }

    fn text(&self, inst: Inst) -> String {
        self.texts.text(inst)
    }

    fn expression_text(&self, inst: Inst) -> String {
        self.texts.expression_text(inst)
    }

    fn line(&self, inst: Inst) -> Option<usize> {
        self.insts[inst.index()].line
    }

    fn span(&self, inst: Inst) -> Option<Range<usize>> {
        self.insts[inst.index()].span.clone()
    }

    fn hidden_flow(&self) -> Option<&'static str> {
        self.hidden_flow
    }
}
