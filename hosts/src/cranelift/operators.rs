//! What Cranelift's operators and constants mean.

use cranelift_codegen::ir::Opcode::{self, *};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, DataFlowGraph, InstructionData as Data, Type, Value, types};
use dataflow_analyses::describe::Operators;
use dataflow_analyses::host::{Access, Effects, IntOp, Kind, Role};

/// The meaning of Cranelift's IR.
#[derive(Clone, Copy, Debug)]
pub struct Cranelift;

/// A scalar of at most 64 bits, sign-extended, or the zero of a wider type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Const(pub(super) Type, pub(super) i64);

impl Const {
    fn new(ty: Type, bits: i64) -> Self {
        Self(ty, bits << (64 - ty.bits()) >> (64 - ty.bits()))
    }

    /// The constant that `inst` makes, if it makes one.
    pub(super) fn of(dfg: &DataFlowGraph, inst: ir::Inst) -> Option<Self> {
        let bits = match dfg.insts[inst] {
            Data::UnaryImm { imm, .. } => imm.bits(),
            Data::UnaryIeee32 { imm, .. } => imm.bits().into(),
            Data::UnaryIeee64 { imm, .. } => imm.bits().cast_signed(),
            _ => return None,
        };
        Some(Self::new(dfg.value_type(dfg.first_result(inst)), bits))
    }

    pub(super) fn unsigned(self) -> u64 {
        self.1.cast_unsigned() & (u64::MAX >> 64_u32.saturating_sub(self.0.bits()))
    }
}

/// An instruction with its arguments blanked out, so that most opcodes need not be named here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Op {
    pub(super) data: Data,
    /// The controlling type, and the type of the last fixed argument.
    pub(super) types: [Type; 2],
    /// Its flags and alias region. Where a function has regions, an access in none may touch any.
    memory: Option<(ir::MemFlagsData, Option<u32>)>,
    /// The original of a call, which may have a stack map.
    pub(super) call: Option<ir::Inst>,
}

/// The arguments of `data`, if it keeps them in the function's pool.
pub(super) fn listed(data: &mut Data) -> Option<&mut ir::ValueList> {
    match data {
        Data::Call { args, .. } | Data::CallIndirect { args, .. } => Some(args),
        Data::TryCall { args, .. } | Data::TryCallIndirect { args, .. } => Some(args),
        Data::MultiAry { args, .. } => Some(args),
        _ => None,
    }
}

impl Op {
    pub(super) fn of(dfg: &DataFlowGraph, inst: ir::Inst) -> Self {
        let (mut data, last) = (dfg.insts[inst], dfg.inst_fixed_args(inst).last());
        match listed(&mut data) {
            Some(args) => *args = ir::ValueList::new(),
            None => data.arguments_mut(&mut ir::ValueListPool::new()).fill(Value::from_u32(0)),
        }
        let types = [dfg.ctrl_typevar(inst), last.map_or(types::INVALID, |&it| dfg.value_type(it))];
        let only_region = dfg.alias_regions.iter().next().is_none().then_some(0);
        let region = data.alias_region(dfg).map(ir::AliasRegion::as_u32).or(only_region);
        let memory = data.memflags_data(dfg).map(|flags| (flags, region));
        Self { data, types, memory, call: data.opcode().is_call().then_some(inst) }
    }

    fn access(self) -> Option<Access> {
        let size = match self.data.opcode() {
            Uload8 | Sload8 | Istore8 => 1,
            Uload16 | Sload16 | Istore16 => 2,
            Uload32 | Sload32 | Istore32 => 4,
            Load | Store if !self.types[0].is_dynamic_vector() => self.types[0].bytes(),
            _ => return None,
        };
        Some(Access::new(self.memory?.1?, self.data.load_store_offset()?.try_into().ok()?, size))
    }

    fn law(self) -> Option<IntOp> {
        let own = (self.data.opcode(), self.data.cond_code());
        Cranelift.int_width(self.types[0]).and(Some(LAWS.iter().find(|it| (it.1, it.2) == own)?.0))
    }
}

#[rustfmt::skip]
const LAWS: [(IntOp, Opcode, Option<IntCC>); 24] = {
    use {IntCC::*, IntOp::*};
    [(Add, Iadd, None), (Sub, Isub, None), (Mul, Imul, None), (Div, Sdiv, None), (Rem, Srem, None),
     (DivU, Udiv, None), (RemU, Urem, None), (And, Band, None), (Or, Bor, None), (Xor, Bxor, None),
     (Shl, Ishl, None), (Shr, Sshr, None), (ShrU, Ushr, None), (Neg, Ineg, None),
     (Eq, Icmp, Some(Equal)), (Ne, Icmp, Some(NotEqual)),
     (Lt, Icmp, Some(SignedLessThan)), (Le, Icmp, Some(SignedLessThanOrEqual)),
     (Gt, Icmp, Some(SignedGreaterThan)), (Ge, Icmp, Some(SignedGreaterThanOrEqual)),
     (LtU, Icmp, Some(UnsignedLessThan)), (LeU, Icmp, Some(UnsignedLessThanOrEqual)),
     (GtU, Icmp, Some(UnsignedGreaterThan)), (GeU, Icmp, Some(UnsignedGreaterThanOrEqual))]
};

impl Operators for Cranelift {
    type Op = Op;
    type Const = Const;
    type Type = Type;

    fn effects(&self, op: Op) -> Effects {
        let (code, flags) = (op.data.opcode(), op.memory.map(|(flags, _)| flags));
        let check = if flags.is_some_and(|it| it.notrap()) { Effects::PURE } else { Effects::TRAP };
        match (op.data, flags.filter(|flags| flags.readonly())) {
            (Data::Load { .. }, Some(flags)) if flags.can_move() => check,
            (Data::Load { .. }, Some(_)) => Effects::NO_EARLY | check,
            (Data::Load { .. }, None) => Effects::LOAD | check,
            (Data::Store { .. }, _) => Effects::STORE | check,
            _ if code.is_call() || code.other_side_effects() => Effects::ALL,
            _ if code.can_load() || code.can_store() => Effects::ALL,
            _ if code.can_trap() => Effects::TRAP,
            _ => Effects::PURE,
        }
    }

    /// Floats are left alone, as the target decides which NaN comes out.
    fn fold(&self, op: Op, operands: &[Const]) -> Option<Const> {
        let (a, b) = (self.to_int(*operands.first()?)?, self.to_int(*operands.last()?)?);
        let result = match op.data.opcode() {
            Bnot => !a,
            Sextend | Ireduce => a,
            Uextend => operands[0].unsigned().cast_signed(),
            Select => operands[if a == 0 { 2 } else { 1 }].1,
            _ => op.law()?.apply(op.types[0].bits(), a, b)?,
        };
        self.int_const(if op.data.opcode() == Icmp { types::I8 } else { op.types[0] }, result)
    }

    fn role(&self, op: Op) -> Role<Type> {
        match (op.law(), op.access()) {
            (Some(law), _) if op.types[0] == op.types[1] => Role::Int(law, op.types[0]),
            (_, Some(access)) if op.data.opcode().can_store() => Role::Store(access),
            (_, Some(access)) if self.effects(op).reads() => Role::Load(access),
            _ if op.data.opcode() == Trap => Role::Abort,
            _ => Role::Other,
        }
    }

    fn operator(&self, role: Role<Type>) -> Option<Op> {
        let (Role::Int(law, ty), arg) = (role, Value::from_u32(0)) else { return None };
        let data = match *LAWS.iter().find(|it| it.0 == law)? {
            (_, opcode, Some(cond)) => Data::IntCompare { opcode, args: [arg; 2], cond },
            (_, Ineg, _) => Data::Unary { opcode: Ineg, arg },
            (_, opcode, _) => Data::Binary { opcode, args: [arg; 2] },
        };
        self.int_width(ty).and(Some(Op { data, types: [ty; 2], memory: None, call: None }))
    }

    fn reload(&self, store: Op) -> Option<Op> {
        let Data::Store { opcode: Store, args, flags, offset } = store.data else { return None };
        let load = Op { data: Data::Load { opcode: Load, arg: args[0], flags, offset }, ..store };
        matches!(self.role(load), Role::Load(_)).then_some(load)
    }

    fn type_of(&self, value: Const) -> Type {
        value.0
    }
    fn default_value(&self, ty: Type) -> Const {
        Const(ty, 0)
    }
    fn int_width(&self, ty: Type) -> Option<u32> {
        (ty.is_int() && ty != types::I128).then(|| ty.bits())
    }
    fn to_int(&self, value: Const) -> Option<i64> {
        self.int_width(value.0).and(Some(value.1))
    }
    fn int_const(&self, ty: Type, value: i64) -> Option<Const> {
        self.int_width(ty).map(|_| Const::new(ty, value))
    }
    fn cost(&self, op: Op) -> u32 {
        if matches!(op.data.opcode(), Imul | Sdiv | Srem | Udiv | Urem) { 3 } else { 1 }
    }
    /// Rebuilding makes a constant at each use, where Cranelift can fold it into the instruction.
    fn takes_immediate(&self, _: Kind<Op>, _: usize, _: Const) -> bool {
        true
    }
    fn must_stay_reducible(&self) -> bool {
        true
    }
}
