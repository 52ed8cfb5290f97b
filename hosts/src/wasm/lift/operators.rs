//! The operators that compute.

use dataflow_analyses::host::{Effects, IntOp, Kind, Operand};
use wasmparser::{Operator, WasmModuleResources};

use super::Lifter;
use crate::wasm::binary::opcode::{FIRST_ACCESS, LAST_ACCESS, SIMD_PREFIX};
use crate::wasm::binary::{Error, Spelling, text};
use crate::wasm::ir::{Const, Global, Instruction, Numeric, Op, Opcode, Type};

impl Lifter<'_> {
    /// Lifts a reachable operator that is not control flow.
    pub(super) fn operator(
        &mut self,
        operator: &Operator<'_>,
        written: &[u8],
    ) -> Result<(), Error> {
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
            Operator::RefNull { .. } => self.constant(self.result_type(0)?, 0),
            Operator::RefFunc { function_index } => {
                self.stack.push(Operand::Const(Const::function(function_index)))
            }
            Operator::I32WrapI64 if self.narrow_sum().is_some() => {}
            _ => {
                let op = self.op(operator, written)?;
                self.apply(operator, op)?;
            }
        }
        Ok(())
    }

    /// Lifts an `i32.wrap_i64` of `extend(x) + constant` as a sum of 32 bits, if it is one. Compilers
    /// whose pointers have 64 bits write addresses so.
    fn narrow_sum(&mut self) -> Option<()> {
        let (sum, function) = (self.fresh?, &mut self.function);
        let mut backward = function.code.instructions(self.current?).rev();
        let extension = &function.code[backward.nth(1)?];
        let Instruction { kind, results, operands } = &function.code[sum];
        let (result, &[Operand::Var(wide), Operand::Const(offset)]) = (results[0], &operands[..])
        else {
            return None;
        };
        let extends = |numeric| extension.kind == Kind::Apply(Opcode(Op::Numeric(numeric)));
        let applies = *kind == Kind::Apply(Opcode(Op::Int(IntOp::Add, Type::I64)))
            && self.stack.last() == Some(&Operand::Var(result))
            && (extends(Numeric::EXTEND_UNSIGNED) || extends(Numeric::EXTEND_SIGNED))
            && extension.results[0] == wide;
        applies.then_some(())?;
        let operands = [extension.operands[0], Operand::Const(Const::int(Type::I32, offset.bits))];
        let add = Kind::Apply(Opcode(Op::Int(IntOp::Add, Type::I32)));
        function.code[sum] = Instruction::new(&[result], add, &operands);
        function.types[result.index()] = Type::I32;
        Some(())
    }

    fn constant(&mut self, ty: Type, bits: i64) {
        self.stack.push(Operand::Const(Const { ty, bits }));
    }

    /// The type of what the operator at hand left at `depth` in the stack.
    fn result_type(&self, depth: usize) -> Result<Type, Error> {
        let ty = self.validator.get_operand_type(depth).flatten();
        self.ty(ty.expect("reachable code has known types"))
    }

    fn apply(&mut self, operator: &Operator<'_>, op: Op) -> Result<(), Error> {
        let arity = operator.operator_arity(&self.validator);
        let (pops, pushes) = arity.expect("the operator was validated");
        let height = self.stack.len() - pops as usize;
        let mut instruction =
            Instruction::new(&[], Kind::Terminator(Opcode(op)), &self.stack[height..]);
        self.truncate(height);
        let dispatch = self.dispatch();
        match operator {
            // A tail call leaves the function first, so no handler here sees what it throws.
            Operator::ReturnCall { .. } | Operator::ReturnCallIndirect { .. } => {
                self.finish_block(instruction, &[])
            }
            Operator::Throw { .. } | Operator::ThrowRef => {
                self.finish_block(instruction, dispatch.as_slice())
            }
            _ => {
                for depth in (0..pushes as usize).rev() {
                    let result = self.function.add_var(self.result_type(depth)?);
                    instruction.results.push(result);
                    self.stack.push(Operand::Var(result));
                }
                if let Some(dispatch) = dispatch.filter(|_| op.is_call()) {
                    let next = self.function.code.new_block();
                    self.finish_block(instruction, &[next, dispatch]);
                    self.start(next);
                } else {
                    instruction.kind = Kind::Apply(Opcode(op));
                    let block = self.current.expect("the operator is reachable");
                    let inst = self.function.code.insert(block, None, instruction);
                    self.fresh = (pushes == 1).then_some(inst);
                }
            }
        }
        Ok(())
    }

    fn op(&mut self, operator: &Operator<'_>, written: &[u8]) -> Result<Op, Error> {
        Ok(match *operator {
            Operator::Select | Operator::TypedSelect { .. } => Op::Select(self.result_type(0)?),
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
                let spelling = Spelling::of(operator, written, &mut self.scratch);
                Op::scalar(&spelling)
                    .unwrap_or_else(|| Op::Opaque(spelling, self.effects(operator, &spelling)))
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

    /// The effects of an operator that the passes know nothing else of.
    ///
    /// An atomic operator may do anything, as a call may, so no other access of a shared memory
    /// moves across it. Memories after the first may be the first again, imported twice.
    fn effects(&self, operator: &Operator<'_>, spelling: &Spelling) -> Effects {
        let is_shared =
            |memory| self.validator.resources().memory_at(memory).is_some_and(|ty| ty.shared);
        match (operator, spelling.bytes()[0]) {
            (
                Operator::RefIsNull
                | Operator::I64Add128
                | Operator::I64Sub128
                | Operator::I64MulWideS
                | Operator::I64MulWideU,
                _,
            ) => Effects::PURE,
            // Another thread may grow it at any time.
            (&Operator::MemorySize { mem }, _) if is_shared(mem) => Effects::ALL,
            (Operator::MemorySize { .. } | Operator::TableSize { .. }, _) => Effects::READS,
            (Operator::TableGet { .. }, _) => Effects::LOAD | Effects::TRAP,
            (_, SIMD_PREFIX | FIRST_ACCESS..=LAST_ACCESS) => match text::mnemonic(operator) {
                name if name.contains(".load") => Effects::LOAD | Effects::TRAP,
                name if name.contains(".store") => Effects::STORE | Effects::TRAP,
                _ => Effects::PURE,
            },
            _ => Effects::ALL,
        }
    }
}
