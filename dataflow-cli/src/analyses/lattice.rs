//! The lattice analyses whose state gives some variables a value.

use std::hash::Hash;

use dataflow_analyses::host::{Block, Graph, Var};
use dataflow_analyses::runtime::{Card, LatticeAnalysis, LatticeTrace, Page};
use dataflow_hosts::Listing;
use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::facts::variables;
use super::findings::{BlockFindings, Detail, FactSet, Findings, Sides, Trace};
use super::method::Solver;
use crate::program::function::Function;
use crate::terminal::failure::Result;

/// The variables that have a value in some state.
type Known<V> = Vec<(Var, V)>;

/// A lattice analysis of `ir`, which `function` is the plain copy of.
pub(super) struct Values<'a, Ir: Graph, A: LatticeAnalysis<Ir>, V> {
    pub(super) analysis: A,
    pub(super) ir: &'a Ir,
    pub(super) function: &'a Function<'a>,
    /// What a state holds.
    pub(super) known: fn(&Ir, &A::State) -> Known<V>,
    /// The fact that a variable of this name has this value, worded for people or else for JSON.
    pub(super) text: fn(&str, &V, bool) -> String,
}

impl<Ir: Graph, A: LatticeAnalysis<Ir>, V: Eq + Hash> Solver for Values<'_, Ir, A, V> {
    fn findings(&self, detail: Detail) -> Result<Findings> {
        findings(self, detail)
    }

    fn add_to(&self, page: &mut Page, title: &str, card: &dyn Fn(Block) -> Card) {
        let text = |(var, value)| (self.text)(&self.function.var_name(var), &value, true);
        let facts = |state: &A::State| (self.known)(self.ir, state).into_iter().map(text).collect();
        page.add_lattice(title, &self.analysis, self.ir, card, facts);
    }
}

fn findings<Ir: Graph, A: LatticeAnalysis<Ir>, V: Eq + Hash>(
    values: &Values<Ir, A, V>,
    detail: Detail,
) -> Result<Findings> {
    let &Values { ref analysis, ir, function, known, text } = values;
    let solution = analysis.try_solve(ir)?;
    let names = variables(function);
    let mut ranks = vec![0; names.len()];
    for (rank, (var, _)) in names.iter().enumerate() {
        ranks[var.index()] = rank;
    }

    let (mut budget, mut facts, mut numbers) = (Budget::VALUES, Vec::new(), FxHashMap::default());
    let mut set = |state: Option<&A::State>| -> Result<FactSet> {
        // A walk cannot be stopped, but past the limit its steps need cost nothing.
        budget.spend(0)?;
        let mut known = state.map(|state| known(ir, state)).unwrap_or_default();
        budget.spend(known.len())?;
        known.sort_by_key(|(var, _)| ranks[var.index()]);
        let number = |fact| {
            *numbers.entry(fact).or_insert_with_key(|(var, value): &(Var, V)| {
                facts.push(text(&names[ranks[var.index()]].1, value, detail.for_people));
                facts.len() as u32 - 1
            })
        };
        Ok(known.into_iter().map(number).collect())
    };
    let mut sides = |entry: Option<&A::State>, exit: Option<&A::State>| -> Result<Sides> {
        Ok(Sides { entry: set(entry)?, exit: set(exit)? })
    };

    let (mut cursor, mut blocks) = (solution.cursor(analysis, ir), Vec::new());
    for block in ir.blocks() {
        let (entry, mut steps) = (solution.entry(block), Vec::new());
        if detail.instructions {
            steps.resize_with(function.code(block).len(), || Ok(Sides::default()));
            cursor.walk(block, |step| {
                steps[step.position] = sides(Some(step.before), Some(step.after))
            });
        }
        blocks.push(BlockFindings {
            sides: sides(entry, solution.exit(block))?,
            instructions: steps.into_iter().collect::<Result<_>>()?,
            never_runs: entry.is_none(),
        });
    }
    let mut trace = detail.trace.then(Trace::default);
    if let Some(Trace { sweeps, .. }) = &mut trace {
        let mut held = Budget::HELD;
        sweeps.push(vec![None; blocks.len()]);
        for sweep in LatticeTrace::new(analysis, ir) {
            let shown = ir.blocks().map(|block| {
                let reached = sweep.entry(block).is_some();
                let sides = sides(sweep.entry(block), sweep.exit(block))?;
                held.spend(1 + sides.entry.len() + sides.exit.len())?;
                Ok(reached.then_some(sides))
            });
            sweeps.push(shown.collect::<Result<_>>()?);
        }
    }
    Ok(Findings { facts, blocks, trace, ..Findings::default() })
}
