//! A function's code, ready to be copied into a caller.

use crate::analysis::Analyses;
use crate::body::{Const, Statement, Type};
use crate::host::{Block, Graph, Meaning, Var, Variables};

/// The most instructions in a function that is inlined.
const LARGEST: usize = 400;

pub(crate) struct TemplateBlock {
    pub(crate) block: Block,
    pub(crate) statements: Vec<Statement>,
    /// Its terminator, be it written or implied, and its successors.
    pub(crate) ending: (Statement, Vec<Block>),
}

pub(crate) struct Template {
    /// The entry comes first.
    pub(crate) blocks: Vec<TemplateBlock>,
    pub(crate) params: Vec<Var>,
    pub(crate) visible: Vec<Var>,
    /// The variables that are read before they are set, with the values that they start as.
    pub(crate) initial: Vec<(Var, Const)>,
    pub(crate) types: Vec<(Var, Type)>,
    /// The fewest values that any of its returns gives.
    pub(crate) fewest_results: usize,
    pub(crate) size: usize,
}

impl Template {
    /// `None` for a function that is too large, or that statements do not describe whole.
    pub(crate) fn new(analyses: &Analyses) -> Option<Self> {
        let (body, cfg) = (analyses.body(), analyses.cfg());
        let insts = || body.instructions_in(&cfg.order);
        let is_opaque = cfg.order.iter().any(|&block| body.ends_opaquely(block));
        if insts().nth(LARGEST).is_some() || body.edges_carry_variables() || is_opaque {
            return None;
        }
        let mentioned = insts().flat_map(|inst| body.mentions(inst)).copied();
        let mut vars: Vec<Var> = mentioned.chain(body.params()).collect();
        vars.sort_unstable();
        vars.dedup();
        if vars.iter().any(|&var| body.is_pinned(var) && !body.is_visible(var)) {
            return None;
        }
        let copy = |block| {
            let statements = body.non_terminators(block).map(|inst| body.statement(inst)).collect();
            TemplateBlock { block, statements, ending: crate::host::ending(body, block) }
        };
        let results = cfg.order.iter().filter_map(|&block| body.returned(block));
        Some(Self {
            // The host's order is kept, as it breaks ties in the caller's layout.
            blocks: cfg.layout(body).into_iter().map(copy).collect(),
            params: body.params().collect(),
            visible: body.visible().collect(),
            initial: initial_reads(analyses),
            types: vars.into_iter().map(|var| (var, body.var_type(var))).collect(),
            fewest_results: results.map(<[_]>::len).min().unwrap_or(usize::MAX),
            size: insts().count(),
        })
    }
}

/// The variables whose initial values the function may read, with those values.
pub(crate) fn initial_reads(analyses: &Analyses) -> Vec<(Var, Const)> {
    let (body, def_use) = (analyses.body(), analyses.def_use());
    let unset = body.variables().filter(|&var| def_use.may_be_read_unset(var));
    let mut reads: Vec<_> = unset.filter_map(|var| Some((var, body.initial_value(var)?))).collect();
    if !reads.is_empty() {
        let liveness = analyses.liveness(|var| def_use.may_be_read_unset(var));
        reads.retain(|&(var, _)| liveness.enters(body.entry(), var));
    }
    reads
}
