//! Taking parameters and results from a lifted function, and from the calls in it.

use dataflow_analyses::host::{Func, Kind, Operand, SignatureChange, Var};
use wasm_encoder::FuncType;

use super::{Lifted, Op, Opcode};
use crate::code::signatures::{change_of, kept};

impl Lifted {
    /// The type that it has after `change`.
    pub(in crate::wasm) fn narrowed(&self, change: &SignatureChange) -> FuncType {
        let params: Vec<_> = kept(change, &self.types[..self.param_count]);
        let results = self.results.iter().filter(|_| !change.drops_results);
        FuncType::new(params.iter().map(|ty| ty.encoded()), results.map(|ty| ty.encoded()))
    }

    /// Follows the sorted `changes` to its own signature and to those of its callees.
    pub(in crate::wasm) fn change_signatures(&mut self, changes: &[SignatureChange]) {
        let change_of = |index: u32| change_of(changes, Func::new(index as usize));
        let own = change_of(self.header.index);
        let drops_results = own.is_some_and(|change| change.drops_results);
        self.code.edit_all(|instruction| match instruction.kind {
            Kind::Apply(Opcode(Op::Call(callee))) if let Some(change) = change_of(callee) => {
                instruction.operands = kept(change, &instruction.operands);
                instruction.results.retain(|_| !change.drops_results);
            }
            Kind::Return if drops_results => instruction.operands.clear(),
            _ => {}
        });
        self.results.retain(|_| !drops_results);
        own.into_iter().for_each(|change| self.demote_params(change));
    }

    /// Renumbers the parameters so that the unused ones come last, where they are plain variables.
    fn demote_params(&mut self, change: &SignatureChange) {
        let staying = (0..self.param_count).filter(|&position| change.keeps_param(position));
        let (types, locals) = (self.types.clone(), self.locals.clone());
        let mut renamed: Vec<Var> = (0..types.len()).map(Var::new).collect();
        for (new, old) in staying.chain(change.unused_params.iter().copied()).enumerate() {
            (renamed[old], self.types[new], self.locals[new]) =
                (Var::new(new), types[old], locals[old]);
        }
        self.param_count -= change.unused_params.len();
        self.code.edit_all(|instruction| {
            let read = instruction.operands.iter_mut().filter_map(|operand| match operand {
                Operand::Var(var) => Some(var),
                Operand::Const(_) => None,
            });
            read.chain(&mut instruction.results).for_each(|var| *var = renamed[var.index()]);
        });
    }
}
