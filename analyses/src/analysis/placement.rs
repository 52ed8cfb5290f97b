//! Morel and Renvoise's placement of expressions ("Global optimization by suppression of partial
//! redundancies", 1979), the classic problem that flows both ways.

use dataflow_runtime::{Fact, Solution, SolveError, Summary, dataflow};

use super::{AvailableExpressions, Expression, Expressions, VeryBusyExpressions};
use crate::host::{Block, Inst, Variables};

/// Where to insert expressions, so that computations that are redundant on some paths become
/// redundant on all, and can be deleted.
///
/// It inserts only at the ends of blocks, so a critical edge can stand in its way. The pass
/// `lazy-code-motion` has no such limit.
///
/// ```
/// use dataflow_analyses::analysis::{Expressions, Placement};
/// use dataflow_analyses::host::{Block, Func, Module};
///
/// let source = "func f(a, b, c); if c goto R; x = a + b; goto J; R: a = 1; J: y = a + b";
/// let module = dataflow_hosts::tac::Program::parse(source)?;
/// let function = module.function(Func::new(0));
/// let placement = Placement::new(function, &Expressions::new(function))?;
/// let [right, join] = [2, 3].map(Block::new);
/// assert_eq!(placement.insertions(right).len(), 1);
/// assert_eq!(placement.deletions(join), placement.insertions(right));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Placement {
    possible: Solution<Expression>,
    insertions: Vec<Vec<Expression>>,
    deletions: Vec<Vec<Expression>>,
}

impl Placement {
    /// Places the `expressions` of `function`.
    ///
    /// # Errors
    ///
    /// If the sets do not fit in the solver's memory limit.
    pub fn new(
        function: &impl Variables<Inst = Inst>,
        expressions: &Expressions,
    ) -> Result<Self, SolveError> {
        let available = AvailableExpressions(expressions).try_solve(function)?;
        let partly_available = PartlyAvailable(expressions).try_solve(function)?;
        // Its gens are the paper's ANTLOC, and its kills are the complement of TRANSP.
        let local = |block| Summary::of(&VeryBusyExpressions(expressions), function, block);

        let mut barred = vec![Vec::new(); function.block_count()];
        for block in function.blocks() {
            let (local, useful) = (local(block), partly_available.entry(block));
            let touched = local.gens().into_iter().chain(local.kills());
            barred[block.index()] = touched.filter(|&each| !useful.contains(each)).collect();
        }
        barred[function.entry().index()] = (0..expressions.count()).map(Fact::from_index).collect();
        let possible =
            PlacementPossible { expressions, available: &available, barred }.try_solve(function)?;

        let mut insertions = vec![Vec::new(); function.block_count()];
        let mut deletions = insertions.clone();
        for block in function.blocks() {
            let (local, at_entry) = (local(block), possible.entry(block));
            let comes_through = |each| at_entry.contains(each) && !local.kills().contains(each);
            let is_missing =
                |&each: &_| !comes_through(each) && !available.exit(block).contains(each);
            insertions[block.index()].extend(possible.exit(block).iter().filter(is_missing));
            let firsts = local.gens().iter();
            deletions[block.index()].extend(firsts.filter(|&first| at_entry.contains(first)));
        }
        Ok(Self { possible, insertions, deletions })
    }

    /// The expressions that could be placed at each end of a block: the paper's PPIN and PPOUT.
    pub fn possible(&self) -> &Solution<Expression> {
        &self.possible
    }

    /// The expressions to compute at the end of `block`.
    pub fn insertions(&self, block: Block) -> &[Expression] {
        &self.insertions[block.index()]
    }

    /// The expressions whose first computation in `block` is then redundant.
    pub fn deletions(&self, block: Block) -> &[Expression] {
        &self.deletions[block.index()]
    }
}

/// Like [`AvailableExpressions`], on some path.
#[dataflow(
    direction = forward,
    meet = union,
    ir = impl Variables<Inst = Inst>,
    facts = Expression,
    count = |_| self.0.count(),
    gen = |_, inst| self.0.provided_by(inst),
    kill = |ir, inst| self.0.reading(ir.defs(inst).chain(ir.may_defs(inst))),
    kill_groups = |_, inst| self.0.clobbered_by(inst),
    edge_kill = |ir, edge| self.0.reading(ir.edge_defs(edge)),
)]
struct PartlyAvailable<'a>(&'a Expressions);

/// An expression can be placed at the start of a block if it is very busy there, is not barred, and
/// each predecessor either has it available or can place it at its end.
#[dataflow(
    direction = backward,
    meet = intersection,
    ir = impl Variables<Inst = Inst>,
    facts = Expression,
    count = |_| self.expressions.count(),
    gen = |_, inst| self.expressions.computed_by(inst),
    kill = |ir, inst| self.expressions.reading(ir.defs(inst).chain(ir.may_defs(inst))),
    kill_groups = |_, inst| self.expressions.clobbered_by(inst).chain(self.expressions.held_back_by(inst)),
    block_kill = |_, block| self.barred[block.index()].iter().copied(),
    edge_kill = |ir, edge| self.expressions.reading(ir.edge_defs(edge)).chain(self.expressions.held_back_on(edge)),
    counter_edge = |ir, edge, possible| {
        self.available.exit(edge.from).iter().for_each(|expression| possible.insert(expression));
        self.expressions.reading(ir.edge_defs(edge)).for_each(|expression| possible.remove(expression));
    },
)]
struct PlacementPossible<'a> {
    expressions: &'a Expressions,
    available: &'a Solution<Expression>,
    /// For each block, the expressions that it touches but that no path has made available. Nothing
    /// can be placed ahead of the entry.
    barred: Vec<Vec<Expression>>,
}
