//! What makes a function well typed. The reader and the optimizer's `verify` share these rules.

use dataflow_analyses::host::{Block, Var};

use super::ir::{Instr, Signature, Symbols, Vars};
use super::{Function, Op, Type};
use crate::Listing;
use crate::code::{Code, Flow, Instruction};
use crate::run::count;

/// All that the type rules need to know about a function.
pub(super) struct Typing<'a> {
    pub(super) symbols: &'a Symbols,
    pub(super) vars: &'a Vars,
    pub(super) result: Option<Type>,
}

impl Typing<'_> {
    /// Checks the number and the types of the arguments and the destination of `instr`.
    pub(super) fn check(&self, instr: &Instr) -> Result<(), String> {
        let dest = instr.dest.map(|dest| self.vars.ty(dest));
        let first = instr.args.first().map(|&arg| self.vars.ty(arg));
        let any = Type::UNDECLARED;
        let expect = |params: &[Type], result| self.expect(instr, params, result);
        match instr.op {
            Op::Const => expect(&[], Some(instr.value.map_or(any, |value| value.ty))),
            Op::Id => expect(&[any], first),
            Op::Scalar(op) => expect(op.signature().0, Some(op.signature().1)),
            Op::Alloc(cell) => expect(&[Type::INT], Some(cell.pointer())),
            Op::Load(cell) => expect(&[cell.pointer()], Some(cell)),
            Op::Store(cell) => expect(&[cell.pointer(), cell], None),
            Op::PtrAdd => self.starts_with_pointer(instr).and(expect(&[any, Type::INT], first)),
            Op::Free => self.starts_with_pointer(instr).and(expect(&[any], None)),
            Op::Call(callee) => match self.symbols.signatures.get(callee.index()) {
                Some(Signature { params, result }) => expect(params, *result),
                None => Ok(()),
            },
            Op::Print => expect(&vec![any; instr.args.len()], None),
            Op::Nop | Op::Jmp | Op::Speculate | Op::Commit => expect(&[], None),
            Op::Br | Op::Guard => expect(&[Type::BOOL], None),
            Op::Ret => expect(self.result.as_slice(), None),
            Op::Set(shadow) => expect(&[self.vars.ty(shadow)], None),
            Op::Get | Op::Undef => expect(&[], dest.or(Some(any))),
            Op::Unknown(_) | Op::UnknownBranch(_) => Ok(()),
        }
    }

    /// Checks `instr` against a signature, in which [`Type::UNDECLARED`] matches anything.
    fn expect(&self, instr: &Instr, params: &[Type], result: Option<Type>) -> Result<(), String> {
        let fault = |what: String| Err(format!("`{}` {what}", self.subject(instr.op)));
        if instr.args.len() != params.len() {
            let (takes, given) = (count(params.len(), "argument"), instr.args.len());
            return match instr.op {
                Op::Ret => fault(format!("takes {takes} in this function, not {given}")),
                _ => fault(format!("takes {takes}, not {given}")),
            };
        }
        let mismatch = |verb: &str, wanted: Type, var: Var| {
            let found = self.vars.ty(var);
            if found == wanted || [found, wanted].contains(&Type::UNDECLARED) {
                return Ok(());
            }
            let [wanted, found] = [wanted, found].map(|ty| self.symbols.type_text(ty));
            let name = self.vars.name(var);
            fault(format!("{verb} `{wanted}`, but `{name}` is `{found}`"))
        };
        for (&arg, &param) in instr.args.iter().zip(params) {
            mismatch("needs", param, arg)?;
        }
        match (instr.dest, result) {
            (Some(dest), Some(result)) => mismatch("gives", result, dest),
            (Some(_), None) => fault("gives no value to assign".to_owned()),
            (None, Some(_)) => fault("gives a value, so it needs a destination".to_owned()),
            (None, None) => Ok(()),
        }
    }

    fn starts_with_pointer(&self, instr: &Instr) -> Result<(), String> {
        match instr.args.first().map(|&arg| (arg, self.vars.ty(arg))) {
            Some((arg, ty)) if ty.pointee().is_none() && ty != Type::UNDECLARED => {
                let (subject, name) = (self.subject(instr.op), self.vars.name(arg));
                let found = self.symbols.type_text(ty);
                Err(format!("`{subject}` needs a pointer, but `{name}` is `{found}`"))
            }
            _ => Ok(()),
        }
    }

    /// What a message calls `op`.
    fn subject(&self, op: Op) -> String {
        match op {
            Op::Call(callee) => format!("@{}", &self.symbols.functions[callee.index()]),
            _ => self.symbols.op_name(op).to_owned(),
        }
    }
}

/// Whether control can reach the end of `code`, while nothing in it returns a value.
pub(super) fn ends_without_ret(code: &Code<Instr>) -> bool {
    if code.all().any(|inst| code[inst].flow() == Flow::ReturnValue) {
        return false;
    }
    let mut seen = vec![false; code.block_count()];
    let mut pending = vec![Block::new(0)];
    while let Some(block) = pending.pop() {
        if !std::mem::replace(&mut seen[block.index()], true) {
            match code.successors(block) {
                [] => return true,
                successors => pending.extend(successors),
            }
        }
    }
    false
}

impl Function {
    /// Checks the blocks and the types. Optimisation may leave a read of a variable that nothing
    /// assigns, on a path that is never run, so that is no fault here.
    pub(super) fn check(&self) -> Result<(), String> {
        self.code.verify()?;
        let typing =
            Typing { symbols: &self.symbols, vars: &self.vars, result: self.signature().result };
        self.code.all().try_for_each(|inst| {
            let instr = &self.code[inst];
            // In a function with a result, this stands for running off the end, and is printed so.
            if instr.flow() == Flow::Return {
                return Ok(());
            }
            let mut vars = instr.args.iter().chain(&instr.dest);
            if let Some(var) = vars.find(|var| var.index() >= self.vars.types.len()) {
                return Err(format!("{var:?} is no variable of `@{}`", self.name()));
            }
            (typing.check(instr)).map_err(|fault| format!("in `{}`: {fault}", self.text(inst)))
        })
    }
}
