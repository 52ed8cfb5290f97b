//! Links the bytecode to the optimizer. It can add neither variables nor blocks.

use dataflow_analyses::host::*;

use super::machine::{Alu, Ins, REGISTERS, Reg, STATUS};

/// The code, cut into blocks. Its jumps have no targets: those are in `successors`.
#[derive(Clone, Debug)]
pub(super) struct Blocks {
    /// `None` once it is removed.
    code: Vec<Option<Ins<()>>>,
    lists: Vec<Vec<Inst>>,
    successors: Vec<Vec<Block>>,
    layout: Vec<Block>,
}

fn target(ins: Ins) -> Option<usize> {
    let mut found = None;
    ins.retarget(|target| found = Some(target));
    found
}

impl Blocks {
    pub(super) fn decode(code: &[Ins]) -> Self {
        let ends = |ins: Ins| target(ins).is_some() || matches!(ins, Ins::Return(_));
        let mut starts: Vec<usize> = code.iter().filter_map(|&ins| target(ins)).collect();
        starts.extend((0..=code.len()).filter(|&pc| pc == 0 || ends(code[pc - 1])));
        starts.sort_unstable();
        starts.dedup();
        let block = |pc| Block::new(starts.partition_point(|&start| start < pc));
        // A branch has the successor for "true" first: `JumpIfZero` falls through on that.
        let successors = |end: usize| match code[end - 1] {
            Ins::Return(_) => vec![],
            Ins::Jump(to) => vec![block(to)],
            Ins::JumpIfZero(_, to) => vec![block(end), block(to)],
            Ins::JumpIfLess(_, _, to) => vec![block(to), block(end)],
            _ => vec![block(end)],
        };
        let insts = |range: &[usize]| (range[0]..range[1]).map(Inst::new).collect();
        Self {
            code: code.iter().map(|ins| Some(ins.retarget(drop))).collect(),
            lists: starts.windows(2).map(insts).collect(),
            successors: starts[1..].iter().copied().map(successors).collect(),
            layout: (0..starts.len() - 1).map(Block::new).collect(),
        }
    }

    /// Flat code again, with a jump wherever a block does not fall into the right one.
    pub(super) fn encode(&self) -> Vec<Ins> {
        let (mut code, mut starts) = (Vec::new(), vec![0; self.lists.len()]);
        for (at, block) in self.layout.iter().enumerate() {
            starts[block.index()] = code.len();
            let mut onward = self.successors[block.index()].clone();
            for ins in self.instructions(*block).map(|inst| self.ins(inst)) {
                let named = usize::from(matches!(ins, Ins::JumpIfZero(..)));
                if ins != Ins::Jump(()) {
                    code.push(ins.retarget(|()| onward.remove(named)));
                }
            }
            onward.retain(|to| Some(to) != self.layout.get(at + 1));
            code.extend(onward.into_iter().map(Ins::Jump));
        }
        let place = |ins: Ins<Block>| ins.retarget(|to| starts[to.index()]);
        code.into_iter().map(place).collect()
    }

    fn ins(&self, inst: Inst) -> Ins<()> {
        self.code[inst.index()].expect("the optimizer asked about a removed instruction")
    }

    fn add(&mut self, ins: Ins<()>) -> Inst {
        self.code.push(Some(ins));
        Inst::new(self.code.len() - 1)
    }

    fn place(&mut self, inst: Inst, block: Block, before: Option<Inst>) {
        let list = &mut self.lists[block.index()];
        let at = list.iter().position(|&it| Some(it) == before);
        list.insert(at.unwrap_or(list.len()), inst);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op {
    Alu(Alu),
    MulWide,
    Load,
    Store,
    Print,
}

type Code = Statement<Op, i32>;

fn var(reg: Reg) -> Var {
    Var::new(reg.into())
}

/// `Print` is bound to its registers: the one that it reads is no operand.
fn raise(ins: Ins<()>) -> Code {
    let (r, int) = (|reg| Operand::Var(var(reg)), Operand::Const);
    let alu = |op| Kind::Apply(Op::Alu(op));
    match ins {
        Ins::Move(to, from) => Code::copy(var(to), r(from)),
        Ins::Const(to, value) => Code::copy(var(to), int(value.into())),
        Ins::Alu(op, to, a, b) => Code::new([var(to)], alu(op), [r(a), r(b)]),
        Ins::AluImm(op, to, a, b) => Code::new([var(to)], alu(op), [r(a), int(b.into())]),
        Ins::MulWide(low, high, a, b) => {
            Code::new([low, high].map(var), Kind::Apply(Op::MulWide), [r(a), r(b)])
        }
        Ins::Load(to, at) => Code::new([var(to)], Kind::Apply(Op::Load), [r(at)]),
        Ins::Store(at, from) => Code::new([], Kind::Apply(Op::Store), [r(at), r(from)]),
        Ins::Print => Code::new([var(1)], Kind::Apply(Op::Print), []),
        Ins::Jump(()) => Code::jump(),
        Ins::JumpIfZero(a, ()) => Code::new([], Kind::Branch, [r(a)]),
        Ins::JumpIfLess(a, b, ()) => {
            Code::new([], Kind::BranchOn(Op::Alu(Alu::Less)), [r(a), r(b)])
        }
        Ins::Return(a) => Code::new([], Kind::Return, [r(a)]),
    }
}

/// The inverse of `raise`.
fn lower(code: &Code) -> Result<Ins<()>, Refused> {
    use Operand::{Const, Var as V};
    let r = |var: &Var| var.index() as Reg;
    Ok(match (code.results(), code.kind(), code.operands()) {
        ([to], Kind::Copy, [V(from)]) => Ins::Move(r(to), r(from)),
        ([to], Kind::Copy, &[Const(int)]) => Ins::Const(r(to), int.try_into()?),
        ([to], Kind::Apply(Op::Alu(op)), [V(a), V(b)]) => Ins::Alu(op, r(to), r(a), r(b)),
        ([to], Kind::Apply(Op::Alu(op)), [V(a), Const(b)]) => {
            Ins::AluImm(op, r(to), r(a), (*b).try_into()?)
        }
        ([low, high], Kind::Apply(Op::MulWide), [V(a), V(b)]) if low != high => {
            Ins::MulWide(r(low), r(high), r(a), r(b))
        }
        ([to], Kind::Apply(Op::Load), [V(at)]) => Ins::Load(r(to), r(at)),
        ([], Kind::Apply(Op::Store), [V(at), V(from)]) => Ins::Store(r(at), r(from)),
        ([to], Kind::Apply(Op::Print), []) if r(to) == 1 => Ins::Print,
        ([], Kind::Jump, []) => Ins::Jump(()),
        ([], Kind::Branch, [V(a)]) => Ins::JumpIfZero(r(a), ()),
        ([], Kind::BranchOn(Op::Alu(Alu::Less)), [V(a), V(b)]) => Ins::JumpIfLess(r(a), r(b), ()),
        ([], Kind::Return, [V(a)]) => Ins::Return(r(a)),
        _ => return Err(Refused),
    })
}

impl Graph for Blocks {
    type Inst = Inst;

    fn block_count(&self) -> usize {
        self.lists.len()
    }
    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.layout.iter().copied()
    }
    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.successors[block.index()].iter().copied()
    }
    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        self.lists[block.index()].iter().copied()
    }
}

impl Variables for Blocks {
    fn var_count(&self) -> usize {
        REGISTERS
    }
    fn uses(&self, inst: Inst) -> impl Iterator<Item = Var> {
        let bound = (self.ins(inst) == Ins::Print).then_some(var(0));
        self.operands(inst).filter_map(Operand::var).chain(bound)
    }
    fn defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        raise(self.ins(inst)).into_results()
    }
    fn params(&self) -> impl Iterator<Item = Var> {
        [0, 1].map(var).into_iter()
    }
    fn visible(&self) -> impl Iterator<Item = Var> {
        [var(STATUS)].into_iter()
    }
}

const LAWS: [(Alu, IntOp); 10] = [
    (Alu::Add, IntOp::Add),
    (Alu::Sub, IntOp::Sub),
    (Alu::Mul, IntOp::Mul),
    (Alu::Div, IntOp::Div),
    (Alu::And, IntOp::And),
    (Alu::Xor, IntOp::Xor),
    (Alu::Shl, IntOp::Shl),
    (Alu::Less, IntOp::Lt),
    (Alu::Below, IntOp::LtU),
    (Alu::Equal, IntOp::Eq),
];

impl Meaning for Blocks {
    type Op = Op;
    type Const = i32;
    type Type = ();

    fn inst_count(&self) -> usize {
        self.code.len()
    }
    fn kind(&self, inst: Inst) -> Kind<Op> {
        raise(self.ins(inst)).kind()
    }
    fn operands(&self, inst: Inst) -> impl Iterator<Item = Operand<i32>> {
        raise(self.ins(inst)).into_operands()
    }
    fn var_type(&self, _: Var) {}
    fn initial_value(&self, _: Var) -> Option<i32> {
        Some(0)
    }
    fn effects(&self, op: Op) -> Effects {
        match op {
            Op::Alu(Alu::Div) => Effects::TRAP,
            Op::Alu(_) | Op::MulWide => Effects::PURE,
            Op::Load => Effects::LOAD | Effects::TRAP,
            Op::Store => Effects::STORE | Effects::TRAP,
            Op::Print => Effects::IO,
        }
    }
    fn fold(&self, op: Op, operands: &[i32]) -> Option<i32> {
        match (op, operands) {
            (Op::Alu(op), &[a, b]) => op.apply(a, b),
            _ => None,
        }
    }
    fn role(&self, op: Op) -> Role<()> {
        match (op, LAWS.iter().find(|row| Op::Alu(row.0) == op)) {
            (_, Some(&(_, law))) => Role::Int(law, ()),
            (Op::MulWide, _) => Role::Commutative,
            (Op::Load, _) => Role::Load(Access::new(0, 0, 1)),
            (Op::Store, _) => Role::Store(Access::new(0, 0, 1)),
            _ => Role::Other,
        }
    }
    fn operator(&self, role: Role<()>) -> Option<Op> {
        let mut ops = LAWS.iter().map(|it| Op::Alu(it.0));
        ops.find(|&op| self.role(op) == role)
    }
    fn reload(&self, store: Op) -> Option<Op> {
        (store == Op::Store).then_some(Op::Load)
    }
    fn int_width(&self, (): ()) -> Option<u32> {
        Some(32)
    }
    fn to_int(&self, value: i32) -> Option<i64> {
        Some(value.into())
    }
    fn int_const(&self, (): (), value: i64) -> Option<i32> {
        value.try_into().ok()
    }
}

impl Editing for Blocks {
    fn replace(&mut self, inst: Inst, new: &Code) -> Result<(), Refused> {
        self.code[inst.index()] = Some(lower(new)?);
        Ok(())
    }
    fn remove(&mut self, block: Block, inst: Inst) {
        self.lists[block.index()].retain(|&it| it != inst);
        self.code[inst.index()] = None;
    }
    fn insert(&mut self, block: Block, at: Option<Inst>, new: &Code) -> Result<Inst, Refused> {
        let inst = self.add(lower(new)?);
        self.place(inst, block, at);
        Ok(inst)
    }
    fn relocate(
        &mut self,
        from: Block,
        inst: Inst,
        to: Block,
        at: Option<Inst>,
    ) -> Result<(), Refused> {
        self.lists[from.index()].retain(|&it| it != inst);
        self.place(inst, to, at);
        Ok(())
    }
    fn terminate(&mut self, block: Block, new: &Code, to: &[Block]) -> Result<(), Refused> {
        let inst = self.add(lower(new)?);
        let last = self.instructions(block).next_back();
        if let Some(old) = last.filter(|&inst| self.kind(inst).is_terminator()) {
            self.remove(block, old);
        }
        self.place(inst, block, None);
        self.successors[block.index()] = to.to_vec();
        Ok(())
    }
    fn redirect(&mut self, edge: Edge, to: Block) -> Result<(), Refused> {
        self.successors[edge.from.index()][edge.index] = to;
        Ok(())
    }
    fn arrange(&mut self, order: &[Block]) -> Result<(), Refused> {
        self.layout = order.to_vec();
        Ok(())
    }
    fn cost(&self, op: Op) -> u32 {
        if matches!(op, Op::Alu(Alu::Mul | Alu::Div)) { 4 } else { 1 }
    }
    fn copy_cost(&self) -> u32 {
        1
    }
}
