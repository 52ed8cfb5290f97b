//! The operators that compute.

use dataflow_analyses::host::{Effects, Kind, Operand, Var};
use smallvec::SmallVec;
use wasmparser::{Operator, WasmModuleResources};

use super::Lifter;
use crate::wasm::ir::{Const, Global, Instruction, Op, Opcode, Type};
use crate::wasm::spelling::Spelling;
use crate::wasm::{Error, text};

const SIMD_PREFIX: u8 = 0xfd;

impl Lifter<'_> {
    /// Lifts a reachable operator that is not control flow.
    pub(super) fn operator(&mut self, operator: &Operator<'_>) -> Result<(), Error> {
        match *operator {
            Operator::Nop => {}
            Operator::Drop => _ = self.pop(),
            Operator::LocalGet { local_index } => self.get_local(local_index),
            Operator::LocalSet { local_index } => self.set_local(local_index),
            Operator::LocalTee { local_index } => {
                self.set_local(local_index);
                self.get_local(local_index);
            }
            Operator::I32Const { value } => self.constant(Type::I32, value.into()),
            Operator::I64Const { value } => self.constant(Type::I64, value),
            Operator::F32Const { value } => self.constant(Type::F32, value.bits().into()),
            Operator::F64Const { value } => self.constant(Type::F64, value.bits() as i64),
            Operator::RefNull { .. } => self.constant(self.result_type(operator, 0)?, 0),
            _ => {
                let op = self.op(operator)?;
                self.apply(operator, op)?;
            }
        }
        Ok(())
    }

    fn constant(&mut self, ty: Type, bits: i64) {
        self.stack.push(Operand::Const(Const { ty, bits }));
    }

    /// The type of what `operator` left at `depth` in the stack.
    fn result_type(&self, operator: &Operator<'_>, depth: usize) -> Result<Type, Error> {
        match operator {
            // The validator knows the exact type, which code without typed references cannot use.
            Operator::RefFunc { .. } => Ok(Type::FuncRef),
            _ => {
                let ty = self.validator.get_operand_type(depth).flatten();
                self.ty(ty.expect("reachable code has known types"))
            }
        }
    }

    fn apply(&mut self, operator: &Operator<'_>, op: Op) -> Result<(), Error> {
        let arity = operator.operator_arity(&self.validator);
        let (pops, pushes) = arity.expect("the operator was validated");
        let mut results = SmallVec::<[Var; 4]>::new();
        for depth in (0..pushes as usize).rev() {
            let ty = self.result_type(operator, depth)?;
            results.push(self.function.add_var(ty));
        }
        let height = self.stack.len() - pops as usize;
        let instruction =
            Instruction::new(&results, Kind::Apply(Opcode(op)), &self.stack[height..]);
        let block = self.current.expect("the operator is reachable");
        let inst = self.function.code.insert(block, None, instruction);
        self.truncate(height);
        self.stack.extend(results.iter().copied().map(Operand::Var));
        self.fresh = (pushes == 1).then_some(inst);
        Ok(())
    }

    fn op(&mut self, operator: &Operator<'_>) -> Result<Op, Error> {
        Ok(match *operator {
            Operator::Select | Operator::TypedSelect { .. } => {
                Op::Select(self.result_type(operator, 0)?)
            }
            Operator::Call { function_index } => Op::Call(function_index),
            Operator::CallIndirect { type_index, table_index } => {
                Op::CallIndirect { ty: type_index, table: table_index }
            }
            Operator::GlobalGet { global_index } => {
                Op::GlobalGet(global_index, self.global(global_index)?)
            }
            Operator::GlobalSet { global_index } => {
                Op::GlobalSet(global_index, self.global(global_index)?)
            }
            _ => {
                let spelling = Spelling::of(operator, &mut self.scratch);
                let op = Op::scalar(&spelling).unwrap_or_else(|| self.opaque(operator, spelling));
                if op.effects().reads() || op.effects().writes() {
                    self.check_memory()?;
                }
                op
            }
        })
    }

    fn global(&self, index: u32) -> Result<Global, Error> {
        let global = self.validator.resources().global_at(index);
        let global = global.expect("the operator was validated");
        self.ty(global.content_type)?;
        match global {
            _ if global.shared => Err(self.unsupported("a shared global")),
            _ if !global.mutable => Ok(Global::Constant),
            _ if index < self.imported_globals => Ok(Global::Imported),
            _ => Ok(Global::Own),
        }
    }

    /// Refuses memory that other threads write, that may have a second index, or that is addressed
    /// with 64 bits.
    fn check_memory(&self) -> Result<(), Error> {
        let resources = self.validator.resources();
        match resources.memory_at(0) {
            Some(memory) if memory.shared => Err(self.unsupported("a shared memory")),
            Some(memory) if memory.memory64 => Err(self.unsupported("a 64-bit memory")),
            _ if resources.memory_at(1).is_some() => {
                Err(self.unsupported("one of several memories"))
            }
            _ => Ok(()),
        }
    }

    /// The same [`Op::Opaque`] for the same operator, so that repeats can be merged.
    fn opaque(&mut self, operator: &Operator<'_>, spelling: Spelling) -> Op {
        *self.opaque.entry(spelling).or_insert_with_key(|spelling| {
            let bytes = spelling.bytes();
            let (start, len) = (self.function.opaque.len() as u32, bytes.len() as u8);
            self.function.opaque.extend(bytes);
            Op::Opaque { start, len, effects: opaque_effects(operator, bytes) }
        })
    }
}

fn opaque_effects(operator: &Operator<'_>, bytes: &[u8]) -> Effects {
    match operator {
        Operator::RefFunc { .. } | Operator::RefIsNull => Effects::PURE,
        Operator::MemorySize { .. } | Operator::TableSize { .. } => Effects::READS,
        Operator::TableGet { .. } => Effects::LOAD | Effects::TRAP,
        _ if bytes[0] == SIMD_PREFIX => match text::mnemonic(operator) {
            name if name.starts_with("v128.load") => Effects::LOAD | Effects::TRAP,
            name if name.starts_with("v128.store") => Effects::STORE | Effects::TRAP,
            _ => Effects::PURE,
        },
        _ => Effects::ALL,
    }
}
