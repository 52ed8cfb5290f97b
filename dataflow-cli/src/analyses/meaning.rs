//! The analyses that need a host's operators and constants: the only ones compiled for each host.

use std::fmt::Display;
use std::ops::RangeInclusive;

use dataflow_analyses::analysis::{
    AvailableCopies, AvailableExpressions, ConditionalConstants, Expressions, InductionVariables,
    IntegerRanges, LoopInvariants, Loops, Placement, VeryBusyExpressions,
};
use dataflow_analyses::host::{Func, Inst, Kind, Meaning, Role};
use dataflow_hosts::Listing;

use super::facts::Facts;
use super::findings::Findings;
use super::lattice::Values;
use super::method::{Problem, Solver};
use super::placement;
use super::sets::problem;
use crate::program::function::{Function, Host};
use crate::terminal::failure::Result;

/// The operators and constants of `function`.
pub(crate) fn semantics<'a>(function: &Function<'a>) -> &'a dyn Semantics {
    match function.host.expect("the analysis asks for a layer that has meaning") {
        Host::Tac(host) => host,
        Host::Bril(host) => host,
        Host::Wasm(host) => host,
    }
}

/// A function with a [`Meaning`], whatever its type. Each `function` is the plain copy of `self`.
pub(crate) trait Semantics {
    /// Whether `inst` must stay even if nothing reads its results.
    fn is_needed(&self, inst: Inst) -> bool;
    fn callee(&self, inst: Inst) -> Option<Func>;
    /// Whether `inst` goes to its first successor if a condition holds, and else to its second.
    fn is_branch(&self, inst: Inst) -> bool;
    fn available_expressions<'a>(&'a self, function: &'a Function) -> Box<dyn Problem + 'a>;
    fn very_busy_expressions<'a>(&'a self, function: &'a Function) -> Box<dyn Problem + 'a>;
    fn available_copies<'a>(&'a self, function: &Function) -> Box<dyn Problem + 'a>;
    fn constants<'a>(&'a self, function: &'a Function) -> Box<dyn Solver + 'a>;
    fn ranges<'a>(&'a self, function: &'a Function) -> Box<dyn Solver + 'a>;
    fn placement(&self, function: &Function) -> Result<Findings>;
    fn loop_invariants(&self, loops: &Loops) -> LoopInvariants;
    fn induction_variables(&self, loops: &Loops) -> InductionVariables;
}

impl<F: Meaning<Const: Display>> Semantics for F {
    fn is_needed(&self, inst: Inst) -> bool {
        match self.kind(inst) {
            Kind::Copy => false,
            Kind::Apply(op) => !self.effects(op).may_delete(),
            _ => true,
        }
    }

    fn is_branch(&self, inst: Inst) -> bool {
        matches!(self.kind(inst), Kind::Branch | Kind::BranchOn(_))
    }

    fn callee(&self, inst: Inst) -> Option<Func> {
        let (Kind::Apply(op) | Kind::Terminator(op)) = self.kind(inst) else {
            return None;
        };
        match self.role(op) {
            Role::Call(func) => Some(func),
            _ => None,
        }
    }

    fn available_expressions<'a>(&'a self, function: &'a Function) -> Box<dyn Problem + 'a> {
        let all = function.expressions.get_or_init(|| Expressions::new(self));
        problem(AvailableExpressions(all), self, expression_facts(function, all))
    }

    fn very_busy_expressions<'a>(&'a self, function: &'a Function) -> Box<dyn Problem + 'a> {
        let all = function.expressions.get_or_init(|| Expressions::new(self));
        problem(VeryBusyExpressions(all), self, expression_facts(function, all))
    }

    fn available_copies<'a>(&'a self, function: &Function) -> Box<dyn Problem + 'a> {
        let analysis = AvailableCopies::new(self);
        let facts = copy_facts(function, &analysis);
        problem(analysis, self, facts)
    }

    fn constants<'a>(&'a self, function: &'a Function) -> Box<dyn Solver + 'a> {
        Box::new(Values {
            analysis: ConditionalConstants::new(self),
            ir: self,
            function,
            known: |_, known| known.iter().collect(),
            text: |name, value: &F::Const, _| format!("{name} = {value}"),
        })
    }

    fn ranges<'a>(&'a self, function: &'a Function) -> Box<dyn Solver + 'a> {
        Box::new(Values {
            analysis: IntegerRanges::new(self),
            ir: self,
            function,
            known: |host: &Self, known| {
                let width = |var| host.int_width(host.var_type(var));
                known.iter().map(|(var, range)| (var, (range, width(var)))).collect()
            },
            text: |name, (range, width), for_people| {
                format!("{name} in {}", range_text(range, width.filter(|_| for_people)))
            },
        })
    }

    fn placement(&self, function: &Function) -> Result<Findings> {
        let all = Expressions::new(self);
        placement::findings(
            function,
            &Placement::new(self, &all)?,
            expression_facts(function, &all),
        )
    }

    fn loop_invariants(&self, loops: &Loops) -> LoopInvariants {
        LoopInvariants::new(self, loops)
    }

    fn induction_variables(&self, loops: &Loops) -> InductionVariables {
        InductionVariables::new(self, loops)
    }
}

/// `[0, 9]`, or `[0, +inf]` where a bound is the limit of an integer of `width` bits.
fn range_text(range: &RangeInclusive<i64>, width: Option<u32>) -> String {
    let (low, high) = (*range.start(), *range.end());
    let greatest =
        width.filter(|&width| width > 1 && low < high).map(|width| i64::MAX >> (64 - width));
    let low = if greatest == Some(!low) { "-inf".to_owned() } else { low.to_string() };
    let high = if greatest == Some(high) { "+inf".to_owned() } else { high.to_string() };
    format!("[{low}, {high}]")
}

/// The expressions, in the order that they first occur.
fn expression_facts(function: &Function, expressions: &Expressions) -> Facts {
    let named = |inst| Some((expressions.computed_by(inst)?, function.expression_text(inst)));
    Facts::new(function.all_instructions().filter_map(named))
}

/// The copies, in the order that they first occur.
fn copy_facts(function: &Function, copies: &AvailableCopies) -> Facts {
    let all = function.all_instructions().filter_map(|inst| copies.made_by(inst));
    Facts::new(all.map(|copy| {
        let [result, source] =
            [copies.result(copy), copies.source(copy)].map(|var| function.var_name(var));
        (copy, format!("{result} = {source}"))
    }))
}
