//! Editing a Cranelift function, which stays in SSA form.

use std::borrow::BorrowMut;

use cranelift_codegen::entity::EntityRef;
use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
use cranelift_codegen::ir::{
    self, BlockArg, BlockCall, Function, InstructionData, JumpTableData, MemFlagsData, Opcode,
    SourceLoc, Type, Value, ValueDef, ValueList, types,
};
use cranelift_codegen::{settings, verify_function};
use dataflow_analyses::describe::Operators;
use dataflow_analyses::host::{
    Block, Edge, Editing, Graph, Inst, Kind, Meaning, Operand, Refused, Statement, Var,
};

use super::meaning::is_reversed;
use super::operators::{Const, Cranelift, Op, listed};
use super::{Clif, OMITTED, entity};

type Code = Statement<Op, Const>;

/// The operands of `code` in Cranelift's order, unless one is an immediate.
fn arguments(code: &Code) -> Result<Vec<Value>, Refused> {
    let value = |operand: &Operand<_>| operand.var().map(|var| entity(var.index())).ok_or(Refused);
    let mut values: Vec<Value> = code.operands().iter().map(value).collect::<Result<_, _>>()?;
    if matches!(code.kind(), Kind::Apply(op) if is_reversed(op.data)) {
        values.reverse();
    }
    Ok(values)
}

fn constant(value: Const) -> InstructionData {
    let bits = value.unsigned();
    match value.0 {
        types::F32 => InstructionData::UnaryIeee32 {
            opcode: Opcode::F32const,
            imm: Ieee32::with_bits(bits as u32),
        },
        types::F64 => {
            InstructionData::UnaryIeee64 { opcode: Opcode::F64const, imm: Ieee64::with_bits(bits) }
        }
        _ => InstructionData::UnaryImm { opcode: Opcode::Iconst, imm: bits.cast_signed().into() },
    }
}

fn jump(destination: BlockCall) -> InstructionData {
    InstructionData::Jump { opcode: Opcode::Jump, destination }
}

impl<F: BorrowMut<Function>> Clif<F> {
    fn func_mut(&mut self) -> &mut Function {
        self.0.borrow_mut()
    }

    /// Cranelift's instruction for `code`, going on to `to`, and its controlling type.
    fn lower(&mut self, code: &Code, to: &[Block]) -> Result<(InstructionData, Type), Refused> {
        if let (Kind::Copy, &[Operand::Const(value)]) = (code.kind(), code.operands()) {
            return Ok((constant(value), value.0));
        }
        let (args, returns) = (arguments(code)?, self.func().signature.returns.len());
        let dfg = &mut self.func_mut().dfg;
        let calls: Vec<_> = to.iter().map(|it| dfg.block_call(entity(it.index()), &[])).collect();
        let (mut data, ty) = match (code.kind(), &args[..], &calls[..]) {
            (Kind::Apply(op) | Kind::Terminator(op), _, []) => (op.data, op.types[0]),
            (Kind::Copy, &[arg], _) => {
                let flags = dfg.mem_flags.insert(MemFlagsData::new()).or(Err(Refused))?;
                let opcode = Opcode::Bitcast;
                (InstructionData::LoadNoOffset { opcode, arg, flags }, dfg.value_type(arg))
            }
            (Kind::Jump, _, &[call]) => (jump(call), types::INVALID),
            (Kind::Branch, &[arg], &[yes, no]) => {
                let (opcode, blocks) = (Opcode::Brif, [yes, no]);
                (InstructionData::Brif { opcode, arg, blocks }, types::INVALID)
            }
            (Kind::Switch, &[arg], [cases @ .., default]) => {
                let table = dfg.jump_tables.push(JumpTableData::new(*default, cases));
                let opcode = Opcode::BrTable;
                (InstructionData::BranchTable { opcode, arg, table }, types::INVALID)
            }
            (Kind::Return, ..) if args.len() == returns => {
                let (opcode, args) = (Opcode::Return, ValueList::new());
                (InstructionData::MultiAry { opcode, args }, types::INVALID)
            }
            _ => return Err(Refused),
        };
        match listed(&mut data) {
            Some(list) => list.extend(args, &mut dfg.value_lists),
            None => data.arguments_mut(&mut dfg.value_lists).copy_from_slice(&args),
        }
        Ok((data, ty))
    }

    /// Makes `code` the instruction `inst`, or else a new one that is in no block yet.
    fn build(&mut self, inst: Option<ir::Inst>, code: &Code) -> Result<ir::Inst, Refused> {
        let results = code.results().iter().map(|var| entity::<Value>(var.index()));
        let dfg = &self.func().dfg;
        let is_own =
            |value| matches!(dfg.value_def(value), ValueDef::Result(it, _) if Some(it) == inst);
        if results.clone().any(|value| dfg.value_is_attached(value) && !is_own(value)) {
            return Err(Refused);
        }
        let (data, ty) = self.lower(code, &[])?;
        let func = self.func_mut();
        let inst = inst.unwrap_or_else(|| func.dfg.make_inst(data));
        func.dfg.insts[inst] = data;
        func.dfg.make_inst_results_reusing(inst, ty, results.map(Some));
        if let Some(origin) = code.origin() {
            func.set_srcloc(inst, SourceLoc::new(origin));
        }
        Ok(inst)
    }

    /// The destinations of `block` in Cranelift's order, and the pool that has their arguments.
    fn calls_mut(&mut self, block: Block) -> (&mut [BlockCall], &mut ir::ValueListPool) {
        let last = self.last(block).expect("every block has a terminator");
        let dfg = &mut self.func_mut().dfg;
        let data = &mut dfg.insts[last];
        let calls = data.branch_destination_mut(&mut dfg.jump_tables, &mut dfg.exception_tables);
        (calls, &mut dfg.value_lists)
    }

    fn position(&self, block: Block, parameter: Var) -> Result<usize, Refused> {
        self.vars(self.parameters(block)).position(|it| it == parameter).ok_or(Refused)
    }
}

/// `new_block` keeps its refusal: Cranelift has no empty blocks, and only `split_edge` needs one.
impl<F: BorrowMut<Function>> Editing for Clif<F> {
    fn replace(&mut self, inst: Inst, new: &Code) -> Result<(), Refused> {
        let (kind, own) = (self.kind(inst), entity(inst.index()));
        if !kind.is_terminator() {
            return self.build(Some(own), new).map(drop);
        }
        // In place, so that its block arguments stay.
        let (new_args, args) = (arguments(new)?, self.func_mut().dfg.inst_args_mut(own));
        let fits = new.kind() == kind && new_args.len() == args.len();
        fits.then(|| args.copy_from_slice(&new_args)).ok_or(Refused)
    }

    fn remove(&mut self, _: Block, inst: Inst) {
        let (func, inst) = (self.func_mut(), entity(inst.index()));
        func.layout.remove_inst(inst);
        func.dfg.clear_results(inst);
    }

    fn insert(&mut self, _: Block, before: Option<Inst>, new: &Code) -> Result<Inst, Refused> {
        // A statement does not carry a call's stack map.
        if matches!(new.kind(), Kind::Apply(op) if op.data.opcode().is_safepoint()) {
            return Err(Refused);
        }
        let (before, inst) = (before.ok_or(Refused)?, self.build(None, new)?);
        self.func_mut().layout.insert_inst(inst, entity(before.index()));
        Ok(Inst::new(inst.index()))
    }

    fn relocate(
        &mut self,
        _: Block,
        inst: Inst,
        _: Block,
        before: Option<Inst>,
    ) -> Result<(), Refused> {
        let (before, layout) = (before.ok_or(Refused)?, &mut self.func_mut().layout);
        layout.remove_inst(entity(inst.index()));
        layout.insert_inst(entity(inst.index()), entity(before.index()));
        Ok(())
    }

    /// A value that has no definition yet: a parameter, taken off its block again.
    fn new_var(&mut self, ty: Type) -> Result<Var, Refused> {
        let (entry, dfg) = (entity(self.entry().index()), &mut self.func_mut().dfg);
        let value = dfg.append_block_param(entry, ty);
        dfg.remove_block_param(value);
        Ok(Var::new(value.index()))
    }

    fn terminate(&mut self, block: Block, new: &Code, to: &[Block]) -> Result<(), Refused> {
        let last = self.last(block).ok_or(Refused)?;
        // No statement could put its exception table back.
        if self.func().dfg.insts[last].exception_table().is_some() {
            return Err(Refused);
        }
        self.func_mut().dfg.insts[last] = self.lower(new, to)?.0;
        Ok(())
    }

    fn redirect(&mut self, edge: Edge, to: Block) -> Result<(), Refused> {
        let slot = self.slot(edge);
        let (calls, pool) = self.calls_mut(edge.from);
        calls[slot].set_block(entity(to.index()), pool);
        Ok(())
    }

    fn take_edge(&mut self, edge: Edge) -> Result<(), Refused> {
        let (last, call) = (self.last(edge.from).ok_or(Refused)?, self.call(edge));
        let dfg = &mut self.func_mut().dfg;
        dfg.insts[last] = jump(call.deep_clone(&mut dfg.value_lists));
        Ok(())
    }

    fn split_edge(&mut self, edge: Edge) -> Result<Block, Refused> {
        let (slot, onward, func) = (self.slot(edge), self.call(edge), self.func_mut());
        // Only a `try_call` itself can pass on what it returns or throws.
        if onward.args(&func.dfg.value_lists).any(|it| it.as_value().is_none()) {
            return Err(Refused);
        }
        let (block, inst) = (func.dfg.make_block(), func.dfg.make_inst(jump(onward)));
        func.layout.insert_block_after(block, entity(edge.from.index()));
        func.layout.append_inst(inst, block);
        let (calls, pool) = self.calls_mut(edge.from);
        calls[slot] = BlockCall::new(block, [], pool);
        Ok(Block::new(block.index()))
    }

    fn replace_argument(&mut self, edge: Edge, parameter: Var, new: Var) -> Result<(), Refused> {
        let (slot, at) = (self.slot(edge), self.position(edge.to, parameter)?);
        let ((calls, pool), mut places) = (self.calls_mut(edge.from), 0..);
        let new = BlockArg::Value(entity(new.index()));
        calls[slot].update_args(pool, |old| if places.next() == Some(at) { new } else { old });
        Ok(())
    }

    fn remove_parameters(&mut self, parameters: &[(Block, Var)]) -> Result<(), Refused> {
        for block in self.blocks().collect::<Vec<_>>() {
            for edge in self.edges(block).collect::<Vec<_>>() {
                let goes = |var| parameters.binary_search(&(edge.to, var)).is_ok();
                let goes: Vec<bool> = self.vars(self.parameters(edge.to)).map(goes).collect();
                let slot = self.slot(edge);
                let (calls, pool) = self.calls_mut(block);
                for at in (0..goes.len()).rev().filter(|&at| goes[at]) {
                    calls[slot].remove(at, pool);
                }
            }
        }
        for (_, var) in parameters {
            self.func_mut().dfg.remove_block_param(entity(var.index()));
        }
        Ok(())
    }

    fn arrange(&mut self, order: &[Block]) -> Result<(), Refused> {
        let layout = &mut self.func_mut().layout;
        let old = std::mem::replace(layout, ir::Layout::new());
        for block in order.iter().map(|it| entity(it.index())) {
            layout.append_block(block);
            old.block_insts(block).for_each(|inst| layout.append_inst(inst, block));
            if old.is_cold(block) {
                layout.set_cold(block);
            }
        }
        Ok(())
    }

    fn cost(&self, op: Op) -> u32 {
        Cranelift.cost(op)
    }

    fn has_immediates(&self) -> bool {
        OMITTED.get() == "has_immediates"
    }

    fn is_ssa(&self) -> bool {
        OMITTED.get() != "is_ssa"
    }

    fn verify(&self) -> Result<(), String> {
        let flags = settings::Flags::new(settings::builder());
        verify_function(self.func(), &flags).map_err(|errors| errors.to_string())
    }
}
