//! Which calls of a sink can be given a value that is derived from the result of a source.
//!
//! The module is first reduced to [`rules`] over variables and [`cells`] of memory. The
//! analysis of those is an IFDS problem (Reps, Horwitz and Sagiv), so a value that enters a function
//! from one call returns to that call alone.

mod cells;
mod reading;
mod rules;

use dataflow_runtime::{
    Cause, Hop, HopKind, Location, ProgramAnalysis, SolveError, Workspace, dataflow,
};

use self::rules::{Fact, Procedure, RESULT, Rule};
use crate::host::{Func, Graph, Inst, Module};

/// A fact is tainted where it may hold a value that is derived from the result of a source.
#[dataflow(
    direction = forward,
    meet = union,
    ir = Procedure,
    facts = Fact,
    count = |ir| ir.fact_count,
    transfer = |ir, at, tainted| {
        let rule = &ir.rules[at];
        let spreads = rule.inputs.iter().any(|&fact| tainted.contains(fact));
        rule.overwritten.iter().for_each(|&fact| tainted.remove(fact));
        if spreads {
            rule.outputs.iter().for_each(|&fact| tainted.insert(fact));
        }
        rule.generated().iter().for_each(|&fact| tainted.insert(fact));
    },
    callees = |ir, at| ir.rules[at].call().callees.iter().copied(),
    enter = |ir, call| {
        let passed = ir.rules[call.inst].call().arguments.iter().zip(&call.callee.params);
        let passed = passed.filter_map(|(&argument, &param)| Some((argument?, param)));
        passed.chain(call.callee.cells_in.iter().map(|&cell| (cell, cell)))
    },
    leave = |ir, call| {
        let results = &ir.rules[call.inst].call().results;
        let returned = results.iter().map(|&result| (RESULT, result));
        // A visible variable may take the result, whatever the callee has left in it.
        let cells = call.callee.cells_out.iter().filter(move |cell| !results.contains(cell));
        returned.chain(cells.map(|&cell| (cell, cell)))
    },
    bypass = |ir, at, tainted| {
        let rule = &ir.rules[at];
        rule.overwritten.iter().for_each(|&fact| tainted.remove(fact));
        rule.generated().iter().for_each(|&fact| tainted.insert(fact));
    },
)]
struct Tainted;

/// The sources and sinks of a taint analysis, which finds the [leaks](Self::leaks) between them.
///
/// A result is derived from all operands of its instruction, and a loaded value also from whatever
/// may have been stored there, as far as [`PointsTo`](super::PointsTo) and constant addresses tell.
/// A branch on a tainted value taints nothing. A function with no body that is neither a source nor
/// a sink may pass taint between its arguments, its results and all memory that has escaped.
///
/// ```
/// use dataflow_analyses::analysis::Taint;
/// use dataflow_analyses::host::{Func, Meaning, Module};
///
/// let module = dataflow_hosts::tac::Program::parse(
///     "func secret(); return 42
///      func same(x); return x
///      func main(); s = secret(); a = same(s); b = same(1); print a; print b",
/// )?;
/// let leaks = Taint::new().source(Func::new(0)).output_is_sink(true).leaks(&module)?;
/// assert_eq!(leaks.len(), 1);
/// assert_eq!(module.function(leaks[0].func).describe(leaks[0].inst), "print a");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Taint {
    sources: Vec<Func>,
    sinks: Vec<Func>,
    output_is_sink: bool,
}

/// A sink that can be given a tainted value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Leak {
    /// The function that holds the call of the sink.
    pub func: Func,
    /// That call, or the instruction that writes output.
    pub inst: Inst,
    /// One way that the value can come, from the call of a source to `inst`. Its calls and returns
    /// match.
    pub path: Vec<TaintStep>,
}

/// An instruction that passes a tainted value on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaintStep {
    /// The function that holds it.
    pub func: Func,
    /// The instruction.
    pub inst: Inst,
    /// How it passes the value on.
    pub kind: TaintStepKind,
}

/// How an instruction passes a tainted value on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TaintStepKind {
    /// It calls a source.
    Source,
    /// It computes, copies, stores, loads or returns the value.
    Flow,
    /// It is a call, by which the value enters this function.
    Call(Func),
    /// It is a call, to which the value comes back from this function.
    Return(Func),
    /// It is the sink.
    Sink,
}

impl Taint {
    /// No sources and no sinks.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Taints the results of every call of `func`, which need not have a body.
    #[must_use]
    pub fn source(mut self, func: Func) -> Self {
        self.sources.push(func);
        self
    }

    /// Reports the calls of `func` that can be given a tainted argument. It need not have a body.
    #[must_use]
    pub fn sink(mut self, func: Func) -> Self {
        self.sinks.push(func);
        self
    }

    /// Also reports the operators with just [`Effects::IO`](crate::host::Effects::IO), such as `print`.
    #[must_use]
    pub fn output_is_sink(mut self, is_sink: bool) -> Self {
        self.output_is_sink = is_sink;
        self
    }

    /// The leaks of `module`, in the order of its code.
    ///
    /// # Errors
    ///
    /// If the tainted values do not fit in the solver's default limit on memory.
    pub fn leaks(&self, module: &impl Module) -> Result<Vec<Leak>, SolveError> {
        solve(&reading::read(self, module))
    }
}

fn solve(procedures: &[Procedure]) -> Result<Vec<Leak>, SolveError> {
    let roots = 0..procedures.len();
    let results = Tainted.try_analyze_program_in(procedures, roots, &mut Workspace::new())?;
    let step = |hop: Hop<Fact>| {
        let Cause::Inst(point) = hop.cause else { return None };
        let procedure = &procedures[hop.function];
        let kind = match hop.kind {
            HopKind::Source => TaintStepKind::Source,
            HopKind::Call(callee) => TaintStepKind::Call(procedures[callee].func?),
            HopKind::Return(callee) => TaintStepKind::Return(procedures[callee].func?),
            _ => TaintStepKind::Flow,
        };
        Some(TaintStep { func: procedure.func?, inst: procedure.rule_at(point).inst?, kind })
    };
    let mut leaks = Vec::new();
    for (number, procedure) in procedures.iter().enumerate() {
        for block in procedure.blocks() {
            for (position, at) in procedure.instructions(block).enumerate() {
                let rule: &Rule = &procedure.rules[at];
                let location = Location::Before(block, position);
                let mut tainted = rule.sunk().filter(|&fact| results.holds(number, fact, location));
                if let Some(hops) = tainted.find_map(|fact| results.explain(number, fact, location))
                    && let Some((func, inst)) = procedure.func.zip(rule.inst)
                {
                    let sink = TaintStep { func, inst, kind: TaintStepKind::Sink };
                    let path = hops.into_iter().filter_map(step).chain([sink]).collect();
                    leaks.push(Leak { func, inst, path });
                }
            }
        }
    }
    Ok(leaks)
}
