//! Code that was cut out of a larger program: reading it as such, and noticing that it is.

use dataflow_analyses::analysis::Liveness;
use dataflow_analyses::host::{Func, Graph, Var, Variables};
use dataflow_analyses::runtime::dataflow;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ir::{Fragment, Function, Program};
use super::op::Op;
use crate::Listing;
use crate::source::Errors;

const CURE: &str = "if this is a fragment of a program, use `--fragment`";

/// Makes a fragment of each function that is not called.
pub(super) fn mark(program: &mut Program) {
    let called = called(program);
    for function in program.functions.iter_mut().flatten() {
        if !called.contains(&function.id) {
            function.fragment = Some(boundary(function));
        }
    }
}

fn called(program: &Program) -> FxHashSet<Func> {
    let ops = program.functions.iter().flatten().flat_map(operators);
    ops.filter_map(|op| if let Op::Call(callee) = op { Some(callee) } else { None }).collect()
}

fn operators(function: &Function) -> impl Iterator<Item = Op> {
    function.code.all().map(|inst| function.code[inst].op)
}

fn boundary(function: &Function) -> Fragment {
    let locals = || (function.global_count()..function.var_count()).map(Var::new);
    let params: FxHashSet<Var> = function.declared_params().collect();
    // In a function too large to solve, any variable may be an input.
    let liveness = Liveness.try_solve(function).ok();
    let live = liveness.as_ref().map(|liveness| liveness.entry(function.entry()));
    let is_input =
        |var: &Var| params.contains(var) || live.as_ref().is_none_or(|live| live.contains(*var));
    let is_temporary = |var: &Var| is_temporary(&function.var_name(*var));
    let assigned: FxHashSet<Var> =
        function.code.all().flat_map(|inst| function.defs(inst)).collect();
    let visible: Vec<Var> = locals().filter(|var| !is_temporary(var)).collect();
    Fragment {
        inputs: locals().filter(is_input).collect(),
        temporary_inputs: locals().filter(is_input).filter(is_temporary).collect(),
        outputs: visible.iter().copied().filter(|var| assigned.contains(var)).collect(),
        visible,
    }
}

/// Whether `name` is `t` and a number, as in `t1`, `T1`, `_t2` and `t_3`.
fn is_temporary(name: &str) -> bool {
    let number = name.trim_start_matches('_').strip_prefix(['t', 'T']);
    let number = number.map(|number| number.trim_start_matches('_'));
    number.is_some_and(|number| !number.is_empty() && number.chars().all(char::is_numeric))
}

/// The signs that `program` is a fragment, in those of its functions that are not read as one.
pub(super) fn signs(program: &Program, has_bare_main: bool) -> Errors {
    let (mut warnings, called) = (Errors::default(), called(program));
    let functions = program.functions.iter().flatten();
    for function in functions.filter(|function| function.fragment.is_none()) {
        let cure =
            if called.contains(&function.id) { "set it, or declare it `global`" } else { CURE };
        warn_of_unset_reads(function, cure, &mut warnings);
        let is_bare_main = has_bare_main && function.id.index() == 0;
        if is_bare_main && warnings.is_empty() {
            warn_of_unused_results(function, &mut warnings);
        }
    }
    warnings
}

/// Which of some variables may have been set. They are numbered from 1, and fact 0 says that the
/// entry leads here.
#[dataflow(
    crate = dataflow_analyses::runtime,
    direction = forward,
    meet = union,
    ir = Function,
    facts = usize,
    count = |_| self.numbers.len() + 1,
    boundary = |_| [0],
    gen = |ir, inst| ir.defs(inst).filter_map(|var| self.numbers.get(&var).copied()),
)]
struct MaybeSet {
    numbers: FxHashMap<Var, usize>,
}

/// Warns of each variable that is read where no path has set it.
fn warn_of_unset_reads(function: &Function, cure: &str, warnings: &mut Errors) {
    // Only the variables that the text reads before it writes them are followed, as they are few.
    let mut written: FxHashSet<Var> = function.params().collect();
    let mut numbers = FxHashMap::default();
    let reads = |inst| function.code[inst].args.iter().filter_map(|arg| arg.var());
    for inst in function.code.all() {
        for var in reads(inst) {
            if var.index() >= function.global_count() && !written.contains(&var) {
                let next = numbers.len() + 1;
                numbers.entry(var).or_insert(next);
            }
        }
        written.extend(function.defs(inst));
    }
    let analysis = MaybeSet { numbers };
    if analysis.numbers.is_empty() {
        return;
    }
    let Ok(solution) = analysis.try_solve(function) else { return };
    let (mut cursor, mut reported) = (solution.cursor(&analysis, function), FxHashSet::default());
    for block in function.blocks().filter(|&block| solution.entry(block).contains(0)) {
        cursor.walk(block, |step| {
            for var in reads(step.inst) {
                if analysis.numbers.get(&var).is_some_and(|&number| !step.before.contains(number))
                    && reported.insert(var)
                    && let Some(span) = function.span(step.inst)
                {
                    let fault =
                        if written.contains(&var) { "read before it is set" } else { "never set" };
                    let name = function.var_name(var);
                    warnings.add(&span, format!("`{name}` is {fault}, so it is 0 here; {cure}"));
                }
            }
        });
    }
}

/// Warns if `function` assigns variables, and does nothing that could show their values.
fn warn_of_unused_results(function: &Function, warnings: &mut Errors) {
    let shows_values = function.code.all().any(|inst| {
        let instr = &function.code[inst];
        matches!(instr.op, Op::Print | Op::Call(_) | Op::Store(_))
            || instr.op == Op::Return && !instr.args.is_empty()
            || instr.dest.is_some_and(|dest| dest.index() < function.global_count())
    });
    let assignments = function.code.all().filter(|&inst| function.code[inst].dest.is_some());
    if let Some(span) = assignments.last().and_then(|inst| function.span(inst))
        && !shows_values
    {
        warnings
            .add(&span, format!("nothing is printed or returned, so every result is dead; {CURE}"));
    }
}
