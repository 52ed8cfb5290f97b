//! The bit-vector analyses.

use dataflow_analyses::host::{Block, Graph};
use dataflow_analyses::runtime::{
    self, Analysis, Card, Direction, Explanation, Fact, GenKillAnalysis, Location, Page, Query,
    Set, Solution, Summary,
};

use super::budget::Budget;
use super::facts::Facts;
use super::findings::{BlockFindings, Detail, Findings, Sides, Trace};
use super::method::{Problem, Solver};
use super::regions;
use crate::program::function::Function;
use crate::terminal::failure::Result;

pub(super) fn problem<'a, Ir: Graph>(
    analysis: impl GenKillAnalysis<Ir> + 'a,
    ir: &'a Ir,
    facts: Facts,
) -> Box<dyn Problem + 'a> {
    Box::new(GenKill(Sets { analysis, ir, facts }))
}

/// Any bit-vector analysis of `ir`.
pub(super) struct Sets<'a, A, Ir> {
    pub(super) analysis: A,
    pub(super) ir: &'a Ir,
    pub(super) facts: Facts,
}

impl<Ir: Graph, A: Analysis<Ir>> Solver for Sets<'_, A, Ir> {
    fn findings(&self, detail: Detail) -> Result<Findings> {
        findings(&self.analysis, self.ir, &self.facts, detail)
    }

    fn add_to(&self, page: &mut Page, title: &str, card: &dyn Fn(Block) -> Card) {
        page.add(title, &self.analysis, self.ir, card, |fact| self.facts.strings([fact]).concat());
    }
}

/// One that has gen and kill sets.
struct GenKill<'a, A, Ir>(Sets<'a, A, Ir>);

impl<Ir: Graph, A: GenKillAnalysis<Ir>> Solver for GenKill<'_, A, Ir> {
    fn findings(&self, detail: Detail) -> Result<Findings> {
        let Sets { analysis, ir, facts } = &self.0;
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

    fn add_to(&self, page: &mut Page, title: &str, card: &dyn Fn(Block) -> Card) {
        self.0.add_to(page, title, card);
    }
}

impl<Ir: Graph, A: GenKillAnalysis<Ir>> Problem for GenKill<'_, A, Ir> {
    fn facts(&self) -> &[String] {
        &self.0.facts.names
    }

    fn direction(&self) -> Direction {
        A::DIRECTION
    }

    fn findings_by_regions(&self, function: &Function, detail: Detail) -> Result<Findings> {
        let (Sets { analysis, ir, facts }, regions) = (&self.0, regions::of(function)?);
        let solution = regions.solve(analysis, *ir)?;
        let mut findings = read(analysis, *ir, &solution, facts, detail)?;
        regions::add_summaries(&mut findings, function, (&regions, &solution), facts)?;
        Ok(findings)
    }

    fn explain(&self, fact: usize, block: Block) -> Explanation {
        let Sets { analysis, ir, facts } = &self.0;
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
    Ok(Findings { trace, ..read(analysis, ir, &analysis.try_solve(ir)?, facts, detail)? })
}

fn read<Ir: Graph, A: Analysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    solution: &Solution<A::Fact>,
    facts: &Facts,
    detail: Detail,
) -> Result<Findings> {
    check_size(analysis, ir, solution, detail)?;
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
    Ok(Findings { blocks: blocks.collect(), facts: facts.names.clone(), ..Findings::default() })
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
