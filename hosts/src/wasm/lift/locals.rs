//! Reading and writing locals.

use dataflow_analyses::host::{Kind, Operand, Var};

use super::{Lifter, Value};
use crate::wasm::binary::opcode::{
    CATCH, CATCH_ALL, DELEGATE, ELSE, END, LOCAL_GET, LOCAL_SET, LOCAL_TEE, LOOP,
};
use crate::wasm::binary::{self, Error};

/// How much of the stack a write of a local searches for earlier reads of it.
const SEARCH_DEPTH: usize = 32;

#[derive(Clone, Copy)]
pub(super) enum Local {
    /// Each read follows a write, with no join of paths between: it only names the value last written.
    Name(Option<Value>),
    Variable(Var),
}

impl Lifter<'_> {
    /// Gives a variable to the parameters, and to each local that needs one.
    pub(super) fn declare_locals(&mut self, code: &[u8]) -> Result<(), Error> {
        let count = self.validator.len_locals() as usize;
        let mut needed = vec![false; count];
        needed[..self.function.param_count].fill(true);
        let (mut stretch, mut written_in) = (1_u32, vec![0; count]);
        for operator in binary::operators(code) {
            match operator.opcode {
                LOOP | ELSE | END | CATCH | CATCH_ALL | DELEGATE => stretch += 1,
                LOCAL_SET | LOCAL_TEE => written_in[operator.index() as usize] = stretch,
                LOCAL_GET => {
                    let local = operator.index() as usize;
                    needed[local] |= written_in[local] != stretch;
                }
                _ => {}
            }
        }
        self.locals = vec![Local::Name(None); count];
        for index in 0..count as u32 {
            let ty = self.validator.get_local_type(index);
            let ty = self.ty(ty.expect("the local exists"))?;
            if !needed[index as usize] {
                continue;
            }
            let var = self.function.add_var(ty);
            self.function.locals[var.index()] = Some(index);
            self.locals[index as usize] = Local::Variable(var);
        }
        Ok(())
    }

    pub(super) fn get_local(&mut self, index: u32) {
        self.stack.push(match self.locals[index as usize] {
            Local::Name(value) => value.expect("reachable code follows the write"),
            Local::Variable(var) => Operand::Var(var),
        });
    }

    pub(super) fn set_local(&mut self, index: u32) {
        let value = self.pop();
        match self.locals[index as usize] {
            Local::Name(_) => {
                self.locals[index as usize] = Local::Name(Some(self.lasting(value)));
                self.fresh = None;
            }
            Local::Variable(var) => {
                let unsettled = &self.stack[self.settled..];
                if unsettled.len() > SEARCH_DEPTH || unsettled.contains(&Operand::Var(var)) {
                    self.settle();
                }
                self.assign(var, value);
            }
        }
    }

    /// Puts `value`, which has left the stack, in `var`: at its source, if that is the last
    /// instruction.
    pub(super) fn assign(&mut self, var: Var, value: Value) {
        let code = &mut self.function.code;
        match self.fresh.take().map(|source| &mut code[source].results[0]) {
            Some(result) if value == Operand::Var(*result) => {
                let fresh = std::mem::replace(result, var);
                if fresh.index() + 1 == self.function.types.len() {
                    self.function.types.pop();
                    self.function.locals.pop();
                }
            }
            _ => self.emit(&[var], Kind::Copy, &[value]),
        }
    }

    /// `value` in a form that no write of a local changes.
    fn lasting(&mut self, value: Value) -> Value {
        match value {
            Operand::Var(var) if self.function.locals[var.index()].is_some() => {
                self.snapshot(value)
            }
            _ => value,
        }
    }

    /// Makes the whole stack safe from writes of locals.
    pub(super) fn settle(&mut self) {
        for height in self.settled..self.stack.len() {
            self.stack[height] = self.lasting(self.stack[height]);
        }
        self.settled = self.stack.len();
    }
}
