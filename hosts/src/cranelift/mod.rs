//! The optimizer and the analyses on Cranelift's IR.

mod operators;
mod rebuild;

use cranelift_codegen::ir::{self, ExceptionTableItem as Item, InstructionData, Opcode, Value};
use dataflow_analyses::describe::{Builder, Function, Input, Malformed};
use dataflow_analyses::host::{Editing, Kind};
use dataflow_analyses::{Pipeline, Report};

pub use operators::{Const, Cranelift, Op};

/// Optimises `function`, and numbers its blocks and values anew. One that is not in SSA form gives
/// an error. One with debug information, or the address of a block, stays as it is, with a remark.
pub fn optimize(
    function: &mut ir::Function,
    pipeline: &Pipeline<Function<Cranelift>>,
) -> Result<Report, Box<dyn std::error::Error + Send + Sync>> {
    let mut described = walk(function, true)?;
    let report = pipeline.run(&mut described)?;
    if described.skip_reason().is_none() {
        rebuild::rebuild(function, &described);
    }
    Ok(report)
}

/// `function`, which must be in SSA form, for the analyses. Blocks and values keep their numbers.
pub fn describe(function: &ir::Function) -> Result<Function<Cranelift>, Malformed> {
    walk(function, false)
}

/// Where constants go in as `immediates`, their instructions never reach the passes.
fn walk(function: &ir::Function, immediates: bool) -> Result<Function<Cranelift>, Malformed> {
    let (dfg, mut builder) = (&function.dfg, Builder::new(Cranelift));
    let mut unused = (0..).map(Value::from_u32);
    unused.by_ref().take(dfg.num_values()).for_each(|value| _ = builder.value_number(value));
    dfg.blocks.iter().for_each(|block| _ = builder.block_number(block));
    if dfg.values_labels.is_some() || !function.debug_tags.is_empty() {
        builder.skip("it has debug information");
    }
    let typed = |&value: &Value| (value, dfg.value_type(value));
    let input = |value: Value| {
        let constant = dfg.value_def(value).inst().and_then(|inst| Const::of(dfg, inst));
        let immediate = constant.filter(|_| immediates).map(Input::Const);
        immediate.unwrap_or_else(|| Input::Value(dfg.resolve_aliases(value)))
    };
    for block in function.layout.blocks() {
        builder.block(block, dfg.block_params(block).iter().map(typed));
        for inst in function.layout.block_insts(block) {
            let (data, place) = (&dfg.insts[inst], function.srcloc(inst));
            builder.origin((!place.is_default()).then(|| place.bits()));
            if let Some(constant) = Const::of(dfg, inst) {
                (!immediates).then(|| builder.constant(dfg.first_result(inst), constant));
                continue;
            } else if data.opcode() == Opcode::GetExceptionHandlerAddress {
                builder.skip("it takes the address of a block");
            }
            let kind = match data.opcode() {
                Opcode::Jump => Kind::Jump,
                Opcode::Brif => Kind::Branch,
                Opcode::BrTable => Kind::Switch,
                Opcode::Return => Kind::Return,
                opcode if opcode.is_terminator() => Kind::Terminator(Op::of(dfg, inst)),
                _ => Kind::Apply(Op::of(dfg, inst)),
            };
            // Whatever a `try_call` returns or throws on an edge is one of its results.
            let calls = data.branch_destination(&dfg.jump_tables, &dfg.exception_tables);
            let outputs = calls.iter().flat_map(|call| rebuild::outputs(dfg, call));
            let mut passed = unused.clone();
            let outputs = outputs.zip(&mut unused).map(|((_, ty), value)| (value, ty));
            let results = dfg.inst_results(inst).iter().map(typed).chain(outputs);
            let tables = data.exception_table().into_iter();
            let items = tables.flat_map(|table| dfg.exception_tables[table].items());
            let context = |item| if let Item::Context(value) = item { Some(value) } else { None };
            // A store's address goes ahead of its value, and a table's cases ahead of its default.
            let args = turned(dfg.inst_args(inst), matches!(data, InstructionData::Store { .. }));
            builder.statement(results, kind, items.filter_map(context).chain(args).map(input));
            for call in turned(calls, kind == Kind::Switch) {
                let args = call.args(&dfg.value_lists).map(|arg| arg.as_value().map(input));
                let args = args.filter_map(|arg| arg.or_else(|| passed.next().map(Input::Value)));
                builder.edge(call.block(&dfg.value_lists), args);
            }
        }
    }
    builder.finish()
}

fn turned<T: Copy>(items: &[T], first_goes_last: bool) -> impl Iterator<Item = T> {
    let (first, rest) = items.split_at(first_goes_last.into());
    rest.iter().chain(first).copied()
}
