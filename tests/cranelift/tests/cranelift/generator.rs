//! Random functions, put into SSA form by Cranelift's own builder. They have any shape of graph, and
//! all end, as each backward edge counts down.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I16, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, ExtFuncData, ExternalName, FuncRef, Function, InstBuilder, JumpTableData,
    LibCall, MemFlagsData, Opcode, StackSlot, StackSlotData, StackSlotKind, TrapCode, Type, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use fastrand::Rng;

#[rustfmt::skip]
const BINARY: [Opcode; 20] = {
    use Opcode::*;
    [Iadd, Iadd, Iadd, Iadd, Isub, Isub, Imul, Imul, Band, Bor, Bxor, Ishl, Sshr, Ushr, Smin, Rotl,
     Sdiv, Srem, Udiv, Urem]
};
const CONSTANTS: [i64; 14] = [0, 0, 1, 1, 2, 3, 4, 8, -1, -2, 127, 255, i32::MIN as i64, i64::MAX];

pub(crate) fn generate(seed: u64) -> Function {
    let mut rng = Rng::with_seed(seed);
    let types = [(); 2].map(|()| rng.choice([I8, I16, I32, I32, I64, I64]).unwrap());
    let mut function = Function::new();
    function.signature.params = [types[0], types[0], types[1]].map(AbiParam::new).into();
    function.signature.returns = types.map(AbiParam::new).into();
    let mut context = FunctionBuilderContext::new();
    let mut b = FunctionBuilder::new(&mut function, &mut context);

    let signature = b.import_signature(LibCall::CeilF64.signature(CallConv::SystemV, I64));
    let name = ExternalName::LibCall(LibCall::CeilF64);
    let (colocated, patchable) = (false, false);
    let print = b.import_function(ExtFuncData { name, signature, colocated, patchable });
    let slot = b.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 32, 3));
    let blocks: Vec<Block> = (0..rng.usize(2..12)).map(|_| b.create_block()).collect();
    let vars = [0, 0, 1, 0, 0, 1].map(|which| (b.declare_var(types[which]), types[which]));
    let counter = b.declare_var(I32);
    let mut generator =
        Generator { b, rng, types, vars, counter, print, slot, base: None, sums: Vec::new() };

    for at in 0..blocks.len() {
        generator.b.switch_to_block(blocks[at]);
        if at == 0 {
            generator.start(blocks[0]);
        }
        (0..generator.rng.usize(..7)).for_each(|_| generator.statement());
        generator.ending(&blocks[1..=at], &blocks[at + 1..]);
    }
    generator.b.seal_all_blocks();
    drop(generator);
    function
}

struct Generator<'a> {
    b: FunctionBuilder<'a>,
    rng: Rng,
    types: [Type; 2],
    vars: [(Variable, Type); 6],
    counter: Variable,
    print: FuncRef,
    slot: StackSlot,
    /// The address of the slot, taken at the start.
    base: Option<Value>,
    /// Earlier expressions, to repeat.
    sums: Vec<(Opcode, Type, [Source; 2])>,
}

#[derive(Clone, Copy)]
enum Source {
    Var(Variable),
    Int(i64),
}

impl Generator<'_> {
    fn start(&mut self, entry: Block) {
        self.b.append_block_params_for_function_params(entry);
        for (at, (var, ty)) in self.vars.into_iter().enumerate() {
            let param = self.b.block_params(entry).get(at).copied();
            let value = param.unwrap_or_else(|| self.constant(ty));
            self.b.def_var(var, value);
        }
        self.base = Some(self.b.ins().stack_addr(I64, self.slot, 0));
        let count = self.int(I32, 6);
        self.b.def_var(self.counter, count);
    }

    fn int(&mut self, ty: Type, int: i64) -> Value {
        self.b.ins().iconst(ty, int & (u64::MAX >> (64 - ty.bits())).cast_signed())
    }

    fn constant(&mut self, ty: Type) -> Value {
        let int = self.rng.choice(CONSTANTS).unwrap();
        self.int(ty, int)
    }

    fn var(&mut self, ty: Type) -> Variable {
        let fitting: Vec<_> = self.vars.iter().filter(|it| it.1 == ty).collect();
        self.rng.choice(fitting).unwrap().0
    }

    fn source(&mut self, ty: Type) -> Source {
        match self.rng.u8(..4) {
            0 => Source::Int(self.rng.choice(CONSTANTS).unwrap()),
            _ => Source::Var(self.var(ty)),
        }
    }

    fn read(&mut self, ty: Type, source: Source) -> Value {
        match source {
            Source::Var(var) => self.b.use_var(var),
            Source::Int(int) => self.int(ty, int),
        }
    }

    fn value(&mut self, ty: Type) -> Value {
        let source = self.source(ty);
        self.read(ty, source)
    }

    fn any_value(&mut self) -> Value {
        let ty = self.types[self.rng.usize(..2)];
        self.value(ty)
    }

    fn convert(&mut self, value: Value, to: Type) -> Value {
        match self.b.func.dfg.value_type(value).bits().cmp(&to.bits()) {
            std::cmp::Ordering::Equal => value,
            std::cmp::Ordering::Greater => self.b.ins().ireduce(to, value),
            _ if self.rng.bool() => self.b.ins().uextend(to, value),
            _ => self.b.ins().sextend(to, value),
        }
    }

    fn test(&mut self) -> Value {
        let ty = self.types[self.rng.usize(..2)];
        let (cond, a, b) =
            (*self.rng.choice(IntCC::all()).unwrap(), self.value(ty), self.value(ty));
        if self.rng.u8(..6) == 0 { a } else { self.b.ins().icmp(cond, a, b) }
    }

    /// Flags, an address and an offset, for at most 8 bytes within the slot.
    fn place(&mut self) -> (MemFlagsData, Value, i32) {
        let mut address = match self.base.filter(|_| self.rng.u8(..4) > 0) {
            Some(base) => base,
            None => self.b.ins().stack_addr(I64, self.slot, 8 * self.rng.i32(0..2)),
        };
        if self.rng.u8(..3) == 0 {
            let (index, mask) = (self.any_value(), self.int(I64, 7));
            let index = if self.rng.bool() { self.convert(index, I64) } else { self.constant(I64) };
            let index = self.b.ins().band(index, mask);
            address = self.b.ins().iadd(address, index);
        }
        let flags = MemFlagsData::new();
        let flags = if self.rng.bool() { flags.with_notrap() } else { flags };
        (flags, address, self.rng.choice([0, 0, 0, 1, 4, 8]).unwrap())
    }

    fn statement(&mut self) {
        let mut ty = self.types[self.rng.usize(..2)];
        let result = match self.rng.u8(..26) {
            kind @ 0..11 => {
                if kind < 7 || self.sums.is_empty() {
                    // Divisions are rarer, lest most runs trap.
                    let opcodes = if kind < 2 { &BINARY[..] } else { &BINARY[..16] };
                    let opcode = *self.rng.choice(opcodes).unwrap();
                    let sources = [self.source(ty), self.source(ty)];
                    self.sums.push((opcode, ty, sources));
                }
                let last = self.sums.len() - 1;
                let sum = self.sums[if kind < 7 { last } else { self.rng.usize(..=last) }];
                ty = sum.1;
                let [a, b] = sum.2.map(|source| self.read(ty, source));
                let (inst, dfg) = self.b.ins().Binary(sum.0, ty, a, b);
                dfg.first_result(inst)
            }
            11 | 12 => self.value(ty),
            13 => self.any_value(),
            14 => self.test(),
            15 => {
                let (test, a, b) = (self.test(), self.value(ty), self.value(ty));
                self.b.ins().select(test, a, b)
            }
            16 => {
                let (a, b) = (self.value(ty), self.value(ty));
                let (sum, carry) = self.b.ins().uadd_overflow(a, b);
                if self.rng.bool() { sum } else { carry }
            }
            17 => {
                let (a, count) = (self.value(ty), self.any_value());
                let a = if self.rng.bool() { self.b.ins().ineg(a) } else { self.b.ins().bnot(a) };
                self.b.ins().ushr(a, count)
            }
            18 | 19 => {
                let (flags, address, offset) = self.place();
                self.b.ins().load(ty, flags, address, offset)
            }
            20..23 => {
                let (value, (flags, address, offset)) = (self.value(ty), self.place());
                self.b.ins().store(flags, value, address, offset);
                return;
            }
            23 if self.rng.u8(..4) == 0 => {
                let test = self.test();
                self.b.ins().trapz(test, TrapCode::unwrap_user(1));
                return;
            }
            _ => {
                let value = self.value(ty);
                let value = self.convert(value, I64);
                let value = self.b.ins().bitcast(F64, MemFlagsData::new(), value);
                self.b.ins().call(self.print, &[value]);
                return;
            }
        };
        let (var, result) = (self.var(ty), self.convert(result, ty));
        self.b.def_var(var, result);
    }

    fn ending(&mut self, behind: &[Block], ahead: &[Block]) {
        let kind = self.rng.u8(..20);
        if ahead.is_empty() || (kind == 0 && !behind.is_empty()) {
            let results = self.types.map(|ty| self.value(ty));
            self.b.ins().return_(&results);
            return;
        }
        let (next, other) = (ahead[0], *self.rng.choice(ahead).unwrap());
        match (kind, self.rng.choice(behind)) {
            (1..7, Some(&back)) => {
                let (count, one) = (self.b.use_var(self.counter), self.int(I32, 1));
                let count = self.b.ins().isub(count, one);
                self.b.def_var(self.counter, count);
                let more = self.b.ins().icmp(IntCC::SignedGreaterThan, count, one);
                self.b.ins().brif(more, back, &[], next, &[]);
            }
            (7..9, _) => {
                let index = self.any_value();
                let index = self.convert(index, I32);
                let targets = [other, next, *self.rng.choice(ahead).unwrap(), next];
                let calls = targets.map(|block| self.b.func.dfg.block_call(block, &[]));
                let table = self.b.create_jump_table(JumpTableData::new(calls[0], &calls[1..]));
                self.b.ins().br_table(index, table);
            }
            (9..13, _) => _ = self.b.ins().jump(if kind == 9 { other } else { next }, &[]),
            _ => {
                let test = self.test();
                self.b.ins().brif(test, other, &[], next, &[]);
            }
        }
    }
}
