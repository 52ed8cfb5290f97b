//! The bit-vector analyses.

use dataflow_analyses::host::{Block, Graph};
use dataflow_analyses::runtime::{
    self, Analysis, Direction, Explanation, Fact, GenKillAnalysis, Location, Query, Set, Solution,
    Summary,
};

use super::budget::Budget;
use super::facts::Facts;
use super::findings::{BlockFindings, Detail, Findings, Sides, Trace};
use crate::terminal::failure::Result;

/// A gen/kill analysis of one function, whatever their types.
pub(crate) trait Problem {
    /// The names of its facts.
    fn facts(&self) -> &[String];

    fn direction(&self) -> Direction;

    fn findings(&self, detail: Detail) -> Result<Findings>;

    /// Why the fact at this place among the [`facts`](Self::facts) holds at the start of `block`,
    /// or does not.
    fn explain(&self, fact: usize, block: Block) -> Explanation;
}

pub(super) fn problem<'a, Ir: Graph>(
    analysis: impl GenKillAnalysis<Ir> + 'a,
    ir: &'a Ir,
    facts: Facts,
) -> Box<dyn Problem + 'a> {
    Box::new((analysis, ir, facts))
}

impl<Ir: Graph, A: GenKillAnalysis<Ir>> Problem for (A, &Ir, Facts) {
    fn facts(&self) -> &[String] {
        &self.2.names
    }

    fn direction(&self) -> Direction {
        A::DIRECTION
    }

    fn findings(&self, detail: Detail) -> Result<Findings> {
        let (analysis, ir, facts) = self;
        let mut findings = findings(analysis, *ir, facts, detail)?;
        if let Some(trace) = &mut findings.trace {
            let mut budget = Budget::HELD;
            for block in ir.blocks() {
                let summary = Summary::of(analysis, *ir, block);
                let (gens, kills) = (summary.gens(), summary.kills());
                budget.spend(gens.len() + kills.len())?;
                // A block that generates a fact again has not killed it, as far as anyone can tell.
                let kills = kills.iter().filter(|&fact| !gens.contains(fact));
                trace.summaries.push([facts.set(&gens), facts.set(kills)]);
            }
        }
        Ok(findings)
    }

    fn explain(&self, fact: usize, block: Block) -> Explanation {
        let (analysis, ir, facts) = self;
        let mut query = Query::new(analysis, *ir);
        let numbers = facts.numbers(fact).map(A::Fact::from_index);
        let answers = numbers.map(|fact| query.explain(fact, Location::Entry(block)));
        answers.max_by_key(|answer| answer.holds).expect("a name stands for a fact")
    }
}

/// Solves `analysis`, and reads its sets.
pub(super) fn findings<Ir: Graph, A: Analysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    facts: &Facts,
    detail: Detail,
) -> Result<Findings> {
    let trace = detail.trace.then(|| trace(analysis, ir, facts)).transpose()?;
    let solution = analysis.try_solve(ir)?;
    check_size(analysis, ir, &solution, detail)?;
    let sides = |entry: Set<A::Fact>, exit: Set<A::Fact>| Sides {
        entry: facts.set(entry),
        exit: facts.set(exit),
    };
    let mut cursor = solution.cursor(analysis, ir);
    let blocks = ir.blocks().map(|block| {
        let mut instructions = Vec::new();
        if detail.instructions {
            instructions.resize(ir.instructions(block).count(), Sides::default());
            cursor.walk(block, |step| instructions[step.position] = sides(step.before, step.after));
        }
        BlockFindings { instructions, ..sides(solution.entry(block), solution.exit(block)).into() }
    });
    Ok(Findings {
        blocks: blocks.collect(),
        facts: facts.names.clone(),
        trace,
        ..Findings::default()
    })
}

/// Counting goes a word at a time, so a refusal comes long before the sets could have been listed.
fn check_size<Ir: Graph, A: Analysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    solution: &Solution<A::Fact>,
    detail: Detail,
) -> Result {
    let (mut budget, mut cursor) = (Budget::BITS, solution.cursor(analysis, ir));
    for block in ir.blocks() {
        let mut facts = solution.entry(block).len() + solution.exit(block).len();
        if detail.instructions {
            cursor.walk(block, |step| facts += step.before.len() + step.after.len());
        }
        budget.spend(facts)?;
    }
    Ok(())
}

fn trace<Ir: Graph, A: Analysis<Ir>>(analysis: &A, ir: &Ir, facts: &Facts) -> Result<Trace> {
    // A sweep holds whole rows, however few facts are in them.
    const BITS_FOR_A_FACT: usize = 320;
    let rows = (2 * ir.block_count()).saturating_mul(analysis.fact_count(ir) / BITS_FOR_A_FACT + 1);
    let (mut budget, mut trace) = (Budget::HELD, Trace::default());
    budget.spend(rows)?;
    for sweep in runtime::Trace::new(analysis, ir) {
        let ends = || ir.blocks().map(|block| (sweep.entry(block), sweep.exit(block)));
        let shown: usize = ends().map(|(entry, exit)| entry.len() + exit.len()).sum();
        budget.spend(rows + shown)?;
        let sides =
            ends().map(|(entry, exit)| Sides { entry: facts.set(entry), exit: facts.set(exit) });
        trace.sweeps.push(sides.map(Some).collect());
    }
    Ok(trace)
}
