//! Links Bril to the optimizer. Beside the adapter of three-address code, it shows types, an IR with
//! no immediates, allocations, and instructions that it does not understand.

use std::ops::RangeInclusive;

use dataflow_analyses::host::{
    Access, Block, Edge, Editing, Effects, Func, Graph, Inst, IntOp, Kind, Meaning, Module,
    Operand, Refused, Role, SignatureChange, Statement, Var, Variables,
};

use super::ir::Instr;
use super::types::to_float;
use super::{Const, Function, Op, Program, Scalar, Type};

impl Graph for Function {
    type Inst = Inst;

    #[inline]
    fn block_count(&self) -> usize {
        self.code.block_count()
    }

    #[inline]
    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.code.blocks()
    }

    #[inline]
    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.code.successors(block).iter().copied()
    }

    #[inline]
    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        self.code.instructions(block)
    }
}

impl Variables for Function {
    #[inline]
    fn var_count(&self) -> usize {
        self.vars.types.len()
    }

    /// `speculate` saves every variable, for a `guard` to restore.
    #[inline]
    fn uses(&self, inst: Inst) -> impl Iterator<Item = Var> {
        let Instr { op, args, .. } = &self.code[inst];
        args.iter().copied().chain(self.all_vars_if(*op == Op::Speculate))
    }

    #[inline]
    fn defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.code[inst].dest.into_iter()
    }

    /// For all we know, an unknown operation assigns its arguments. A `guard` that fails rolls every
    /// variable back.
    #[inline]
    fn may_defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        let Instr { op, args, .. } = &self.code[inst];
        let opaque = if op.is_unknown() { &args[..] } else { &[] };
        opaque.iter().copied().chain(self.all_vars_if(*op == Op::Guard))
    }

    fn params(&self) -> impl Iterator<Item = Var> {
        (0..self.signature().params.len()).map(Var::new)
    }

    fn copy_source(&self, inst: Inst) -> Option<Var> {
        let Instr { op, args, .. } = &self.code[inst];
        (*op == Op::Id).then(|| args[0])
    }
}

impl Function {
    #[inline]
    fn all_vars_if(&self, wanted: bool) -> impl Iterator<Item = Var> {
        (0..if wanted { self.var_count() } else { 0 }).map(Var::new)
    }
}

/// Pairs operations with the integer operations whose laws they obey, to be looked up either way.
macro_rules! integer_laws {
    ($($op:ident = $law:ident on $ty:ident),* $(,)?) => {
        #[inline]
        fn law_of(op: Scalar) -> Role<Type> {
            match op {
                $(Scalar::$op => Role::Int(IntOp::$law, Type::$ty),)*
                _ => Role::Other,
            }
        }

        fn obeying(role: Role<Type>) -> Option<Scalar> {
            match role {
                $(Role::Int(IntOp::$law, Type::$ty) => Some(Scalar::$op),)*
                _ => None,
            }
        }
    };
}

integer_laws! {
    Add = Add on INT, Sub = Sub on INT, Mul = Mul on INT, Div = Div on INT,
    Eq = Eq on INT, Lt = Lt on INT, Le = Le on INT, Gt = Gt on INT, Ge = Ge on INT,
    And = And on BOOL, Or = Or on BOOL, Not = IsZero on BOOL,
}

impl Meaning for Function {
    type Op = Op;
    type Const = Const;
    type Type = Type;

    #[inline]
    fn inst_count(&self) -> usize {
        self.code.inst_count()
    }

    #[inline]
    fn kind(&self, inst: Inst) -> Kind<Op> {
        match self.code[inst].op {
            Op::Const | Op::Id => Kind::Copy,
            Op::Jmp => Kind::Jump,
            Op::Br => Kind::Branch,
            Op::Ret => Kind::Return,
            op @ (Op::Guard | Op::UnknownBranch(_)) => Kind::Terminator(op),
            op => Kind::Apply(op),
        }
    }

    /// The arguments of an unknown operation are left out, so that they stay as they are.
    #[inline]
    fn operands(&self, inst: Inst) -> impl Iterator<Item = Operand<Const>> {
        let instr = &self.code[inst];
        let args = if instr.op.is_unknown() { &[] } else { &instr.args[..] };
        let args = args.iter().copied().map(Operand::Var);
        args.chain(instr.value.map(Operand::Const))
    }

    #[inline]
    fn var_type(&self, var: Var) -> Type {
        self.vars.ty(var)
    }

    fn initial_value(&self, _: Var) -> Option<Const> {
        None
    }

    #[inline]
    fn effects(&self, op: Op) -> Effects {
        match op {
            Op::Scalar(Scalar::Div | Scalar::IntToChar) => Effects::TRAP,
            Op::Scalar(_) | Op::PtrAdd | Op::Nop => Effects::PURE,
            Op::Alloc(_) => Effects::ALLOC,
            Op::Load(_) => Effects::LOAD,
            Op::Store(_) | Op::Free => Effects::STORE,
            Op::Print => Effects::IO,
            _ => Effects::ALL,
        }
    }

    fn fold(&self, op: Op, operands: &[Const]) -> Option<Const> {
        let Op::Scalar(op) = op else { return None };
        let bits = op.apply(operands.first()?.bits, operands.last()?.bits)?;
        let (_, ty) = op.signature();
        // Which NaN an operation gives is up to the machine that runs it.
        let is_nan = ty == Type::FLOAT && to_float(bits).is_nan();
        (!is_nan).then_some(Const { ty, bits })
    }

    #[inline]
    fn role(&self, op: Op) -> Role<Type> {
        match op {
            Op::Scalar(Scalar::FEq | Scalar::CEq) => Role::Commutative,
            // Of two NaNs, the order of the operands decides which one comes out.
            Op::Scalar(Scalar::FAdd | Scalar::FMul) if !self.symbols.shows_nans => {
                Role::Commutative
            }
            Op::Scalar(op) => law_of(op),
            Op::Alloc(_) => Role::Alloc,
            Op::Load(cell) => Role::Load(self.access(cell)),
            Op::Store(cell) => Role::Store(self.access(cell)),
            Op::PtrAdd => Role::Offset,
            Op::Free => Role::Free,
            Op::Call(callee) => Role::Call(callee),
            _ => Role::Other,
        }
    }

    fn operator(&self, role: Role<Type>) -> Option<Op> {
        obeying(role).map(Op::Scalar)
    }

    fn reload(&self, store: Op) -> Option<Op> {
        match store {
            Op::Store(cell) => Some(Op::Load(cell)),
            _ => None,
        }
    }

    #[inline]
    fn int_width(&self, ty: Type) -> Option<u32> {
        match ty {
            Type::INT => Some(64),
            Type::BOOL => Some(1),
            _ => None,
        }
    }

    #[inline]
    fn to_int(&self, value: Const) -> Option<i64> {
        self.int_width(value.ty).map(|_| value.bits)
    }

    fn int_const(&self, ty: Type, bits: i64) -> Option<Const> {
        matches!((ty, bits), (Type::INT, _) | (Type::BOOL, 0 | 1)).then_some(Const { ty, bits })
    }

    fn result_range(&self, op: Op) -> Option<RangeInclusive<i64>> {
        (op == Op::Scalar(Scalar::CharToInt)).then(|| 0..=u32::from(char::MAX).into())
    }

    fn memory_outlives_trap(&self) -> bool {
        false
    }

    #[inline]
    fn origin(&self, inst: Inst) -> Option<u32> {
        self.code[inst].origin
    }

    fn describe(&self, inst: Inst) -> String {
        let text = crate::Listing::text(self, inst);
        text.trim_end_matches(';').to_owned()
    }
}

impl Function {
    /// Bril cannot cast a pointer, so cells of two types never overlap. An unknown operation might.
    fn access(&self, cell: Type) -> Access {
        let is_typed = self.symbols.unknown_ops.is_empty();
        Access::new(if is_typed { cell.number() } else { 0 }, 0, 1)
    }

    /// Our instruction for the optimizer's statement, unless Bril cannot say it.
    fn lower(&self, statement: &Statement<Op, Const>) -> Result<Instr, Refused> {
        let mut instr = Instr::new(statement.results().first().copied(), Op::Const, &[]);
        instr.origin = statement.origin();
        instr.op = match (statement.kind(), statement.operands()) {
            (Kind::Copy, &[Operand::Const(value)]) => {
                // One that the source has is no worse for standing somewhere else.
                let is_safe = value.is_portable() || self.symbols.odd_constants.contains(&value);
                instr.value = Some(value);
                return is_safe.then_some(instr).ok_or(Refused);
            }
            (Kind::Copy, _) => Op::Id,
            (Kind::Jump, _) => Op::Jmp,
            (Kind::Branch, _) => Op::Br,
            (Kind::Return, _) => Op::Ret,
            (Kind::Apply(op), _) => op,
            _ => return Err(Refused),
        };
        for operand in statement.operands() {
            instr.args.push(operand.var().ok_or(Refused)?);
        }
        Ok(instr)
    }
}

impl Editing for Function {
    fn replace(&mut self, inst: Inst, new: &Statement<Op, Const>) -> Result<(), Refused> {
        let (mut new, old) = (self.lower(new)?, &self.code[inst]);
        if new.op.is_unknown() || old.op.is_unknown() {
            // No statement holds their arguments, so only the destination can change.
            new.args = (new.op == old.op).then(|| old.args.clone()).ok_or(Refused)?;
        }
        self.code[inst] = new;
        Ok(())
    }

    fn remove(&mut self, _: Block, inst: Inst) {
        self.code.remove(inst);
    }

    fn insert(
        &mut self,
        block: Block,
        before: Option<Inst>,
        new: &Statement<Op, Const>,
    ) -> Result<Inst, Refused> {
        let new = self.lower(new)?;
        match new.op {
            Op::Unknown(op) if self.symbols.unknown_ops[op as usize].has_args => Err(Refused),
            _ => Ok(self.code.insert(block, before, new)),
        }
    }

    fn relocate(
        &mut self,
        _: Block,
        inst: Inst,
        to: Block,
        before: Option<Inst>,
    ) -> Result<(), Refused> {
        self.code.relocate(inst, to, before);
        Ok(())
    }

    fn new_var(&mut self, ty: Type) -> Result<Var, Refused> {
        Ok(self.vars.invent(ty))
    }

    fn new_block(&mut self) -> Result<Block, Refused> {
        Ok(self.code.new_block())
    }

    fn terminate(
        &mut self,
        block: Block,
        terminator: &Statement<Op, Const>,
        successors: &[Block],
    ) -> Result<(), Refused> {
        let terminator = self.lower(terminator)?;
        self.code.terminate(block, terminator, successors);
        Ok(())
    }

    fn redirect(&mut self, edge: Edge, to: Block) -> Result<(), Refused> {
        self.code.redirect(edge, to);
        Ok(())
    }

    fn arrange(&mut self, order: &[Block]) -> Result<(), Refused> {
        self.code.arrange(order)
    }

    /// Bril is measured in instructions, and `id` is one like any other.
    fn copy_cost(&self) -> u32 {
        1
    }

    fn has_immediates(&self) -> bool {
        false
    }

    fn skip_reason(&self) -> Option<String> {
        self.skip_reason.clone()
    }

    fn verify(&self) -> Result<(), String> {
        self.check()
    }
}

impl Module for Program {
    type Function = Function;

    fn functions(&self) -> impl Iterator<Item = Func> {
        self.functions.iter().flatten().map(|function| function.id)
    }

    fn function(&self, func: Func) -> &Function {
        let function = self.functions.get(func.index()).and_then(Option::as_ref);
        function.expect("the function is imported, or was removed")
    }

    fn function_mut(&mut self, func: Func) -> &mut Function {
        let function = self.functions.get_mut(func.index()).and_then(Option::as_mut);
        function.expect("the function is imported, or was removed")
    }

    fn name(&self, func: Func) -> String {
        self.symbols.functions[func.index()].to_owned()
    }

    /// A file with a `main` is a whole program, and one without is a library. So is one with
    /// imports, since the files that it imports may import any of its functions in turn.
    fn is_visible(&self, func: Func) -> bool {
        let symbols = &self.symbols;
        symbols.main().is_none_or(|main| main == func)
            || !self.preamble.imports.is_empty()
            || symbols.mentioned.contains(&func)
    }

    fn change_signatures(&mut self, changes: &[SignatureChange]) -> Result<(), Refused> {
        super::signatures::change(self, changes)
    }

    fn remove_function(&mut self, func: Func) -> Result<(), Refused> {
        *self.functions.get_mut(func.index()).ok_or(Refused)? = None;
        Ok(())
    }
}
