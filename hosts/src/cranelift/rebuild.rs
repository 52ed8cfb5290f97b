//! Gives a Cranelift function the body that the optimizer made.

use std::mem::{replace, swap};

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::Opcode::{BrTable, Brif, Jump, Return};
use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
use cranelift_codegen::ir::{self, BlockArg, BlockCall, DataFlowGraph, ExceptionTableItem as Item};
use cranelift_codegen::ir::{InstBuilder, InstBuilderBase, InstructionData as Data, types};
use dataflow_analyses::describe::{Form, Function};
use dataflow_analyses::host::{Kind, Kind::Branch, Operand, Statement};

use super::operators::{Const, Cranelift, Op, listed};

pub(super) fn rebuild(function: &mut ir::Function, described: &Function<Cranelift>) {
    let mut old = replace(&mut function.dfg, DataFlowGraph::new());
    macro_rules! keep (($($table:ident)*) => ($(swap(&mut function.dfg.$table, &mut old.$table);)*));
    keep!(signatures ext_funcs constants immediates dynamic_types mem_flags alias_regions);
    let layout = replace(&mut function.layout, ir::Layout::new());
    function.srclocs.clear();
    let code = described.code(Form::Parameters);
    let labels: Vec<ir::Block> = code.blocks.iter().map(|_| function.dfg.make_block()).collect();
    let mut new = Rebuilder { cursor: FuncCursor::new(function), old, values: Vec::new() };
    for (block, &label) in code.blocks.iter().zip(&labels) {
        new.cursor.insert_block(label);
        if layout.is_cold(ir::Block::from_u32(block.source.index() as u32)) {
            new.cursor.func.layout.set_cold(label);
        }
        let types = block.params.iter().map(|param| code.types[param.index()]);
        new.values.extend(types.map(|ty| new.cursor.func.dfg.append_block_param(label, ty)));
        block.statements.iter().for_each(|statement| new.emit(statement, Vec::new()));
        let calls = Vec::from_iter(block.targets.iter().map(|to| {
            let args = Vec::from_iter(to.arguments.iter().map(|&it| new.value(it).into()));
            new.cursor.func.dfg.block_call(labels[to.block.index()], &args)
        }));
        new.emit(&block.terminator, calls);
    }
}

/// What a `try_call` returns or throws on the edge `call`, with its types.
pub(super) fn outputs(dfg: &DataFlowGraph, call: &BlockCall) -> Vec<(BlockArg, ir::Type)> {
    let types = dfg.block_param_types(call.block(&dfg.value_lists));
    call.args(&dfg.value_lists).zip(types).filter(|(arg, _)| arg.as_value().is_none()).collect()
}

struct Rebuilder<'a> {
    cursor: FuncCursor<'a>,
    old: DataFlowGraph,
    /// The new value for each of the optimizer's, which come in the order of their numbers.
    values: Vec<ir::Value>,
}

impl Rebuilder<'_> {
    fn value(&mut self, operand: Operand<Const>) -> ir::Value {
        let (ty, bits) = match operand {
            Operand::Var(var) => return self.values[var.index()],
            Operand::Const(constant) => (constant.0, constant.unsigned()),
        };
        // Any other constant is a zero, made from that of a simpler type.
        let part = match ty {
            types::F32 => return self.cursor.ins().f32const(Ieee32::with_bits(bits as u32)),
            types::F64 => return self.cursor.ins().f64const(Ieee64::with_bits(bits)),
            types::I128 => types::I64,
            _ if ty.is_int() => return self.cursor.ins().iconst(ty, bits.cast_signed()),
            _ if ty.is_float() => ty.as_int(),
            _ => ty.lane_type(),
        };
        let (part, ins) = (self.value(Operand::Const(Const(part, 0))), self.cursor.ins());
        match ty {
            types::I128 => ins.uextend(ty, part),
            _ if ty.is_float() => ins.bitcast(ty, ir::MemFlagsData::new(), part),
            _ => ins.splat(ty, part),
        }
    }

    fn emit(&mut self, statement: &Statement<Op, Const>, mut calls: Vec<BlockCall>) {
        self.cursor.set_srcloc(statement.origin().map(ir::SourceLoc::new).unwrap_or_default());
        let mut args = Vec::from_iter(statement.operands().iter().map(|&it| self.value(it)));
        let dfg = &mut self.cursor.func.dfg;
        let (mut data, op) = match (statement.kind(), &calls[..]) {
            (Kind::Apply(op) | Kind::Terminator(op), _) => (op.data, Some(op)),
            (Kind::Jump, &[destination]) => (Data::Jump { opcode: Jump, destination }, None),
            (Branch, &[a, b]) => (Data::Brif { opcode: Brif, arg: args[0], blocks: [a, b] }, None),
            (Kind::Switch, [cases @ .., default]) => {
                let table = dfg.jump_tables.push(ir::JumpTableData::new(*default, cases));
                (Data::BranchTable { opcode: BrTable, arg: args[0], table }, None)
            }
            _ => (Data::MultiAry { opcode: Return, args: ir::ValueList::new() }, None),
        };
        if let Data::TryCall { exception, .. } | Data::TryCallIndirect { exception, .. } = &mut data
        {
            // Its results become parameters of its successors, which have no other way in.
            let table = &self.old.exception_tables[*exception];
            for (old, call) in table.all_branches().iter().zip(&mut calls) {
                for (output, ty) in outputs(&self.old, old) {
                    call.append_argument(output, &mut dfg.value_lists);
                    self.values.push(dfg.append_block_param(call.block(&dfg.value_lists), ty));
                }
            }
            let (normal, mut handlers) = (calls[calls.len() - 1], calls.into_iter());
            let items = table.items().filter_map(|item| match item {
                Item::Tag(tag, _) => handlers.next().map(|call| Item::Tag(tag, call)),
                Item::Default(_) => handlers.next().map(Item::Default),
                Item::Context(_) => Some(Item::Context(args.remove(0))),
            });
            let table = ir::ExceptionTableData::new(table.signature(), normal, items);
            *exception = dfg.exception_tables.push(table);
        }
        args.rotate_left(matches!(data, Data::Store { .. }).into());
        match listed(&mut data) {
            Some(list) => list.extend(args, &mut dfg.value_lists),
            None => data.arguments_mut(&mut dfg.value_lists).copy_from_slice(&args),
        }
        let (inst, dfg) =
            self.cursor.ins().build(data, op.map_or(types::INVALID, |it| it.types[0]));
        self.values.extend(dfg.inst_results(inst));
        if let Some(entries) = op.and_then(|op| self.old.user_stack_map_entries(op.call?)) {
            dfg.append_user_stack_map_entries(inst, entries.iter().cloned());
        }
    }
}
