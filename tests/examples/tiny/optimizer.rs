use dataflow_analyses::host::*;

use crate::ir::{Function, Instr, Op, Program, Value};

/// Our operators that obey the laws of wrapping integers.
const LAWS: [(Op, IntOp); 6] = [
    (Op::Add, IntOp::Add),
    (Op::Sub, IntOp::Sub),
    (Op::Mul, IntOp::Mul),
    (Op::Div, IntOp::Div),
    (Op::Less, IntOp::Lt),
    (Op::Equal, IntOp::Eq),
];

impl Meaning for Function {
    type Op = Op;
    type Const = i64;
    type Type = ();

    fn inst_count(&self) -> usize {
        self.instrs.len()
    }
    fn kind(&self, inst: Inst) -> Kind<Op> {
        match self.instrs[inst.index()].op {
            Op::Set => Kind::Copy,
            Op::Goto => Kind::Jump,
            Op::If => Kind::Branch,
            Op::Return => Kind::Return,
            op => Kind::Apply(op),
        }
    }
    fn operands(&self, inst: Inst) -> impl Iterator<Item = Operand<i64>> {
        self.instrs[inst.index()].args.iter().map(|arg| match *arg {
            Value::Local(local) => Operand::Var(Var::new(local)),
            Value::Int(int) => Operand::Const(int),
        })
    }
    fn var_type(&self, _: Var) {}
    fn initial_value(&self, _: Var) -> Option<i64> {
        Some(0)
    }
    fn effects(&self, op: Op) -> Effects {
        match op {
            Op::Add | Op::Sub | Op::Mul | Op::Less | Op::Equal => Effects::PURE,
            Op::Div => Effects::TRAP,
            Op::Load => Effects::READS,
            Op::Store => Effects::STORE,
            Op::Print => Effects::IO,
            _ => Effects::ALL,
        }
    }

    fn fold(&self, op: Op, operands: &[i64]) -> Option<i64> {
        op.apply(operands)
    }
    fn role(&self, op: Op) -> Role<()> {
        match (op, LAWS.iter().find(|row| row.0 == op)) {
            (_, Some(&(_, law))) => Role::Int(law, ()),
            (Op::Load, _) => Role::Load(Access::new(0, 0, 1)),
            (Op::Store, _) => Role::Store(Access::new(0, 0, 1)),
            (Op::Call(callee), _) => Role::Call(Func::new(callee)),
            _ => Role::Other,
        }
    }
    fn operator(&self, role: Role<()>) -> Option<Op> {
        LAWS.iter().map(|it| it.0).find(|&op| self.role(op) == role)
    }
    fn reload(&self, store: Op) -> Option<Op> {
        (store == Op::Store).then_some(Op::Load)
    }
    fn int_width(&self, (): ()) -> Option<u32> {
        Some(64)
    }
    fn to_int(&self, value: i64) -> Option<i64> {
        Some(value)
    }
    fn int_const(&self, (): (), value: i64) -> Option<i64> {
        Some(value)
    }
}

type Code = Statement<Op, i64>;

/// Our instruction for the optimizer's statement: the inverse of `kind` and `operands`.
fn lower(code: &Code, targets: Vec<usize>) -> Result<Instr, Refused> {
    let op = match code.kind() {
        Kind::Copy => Op::Set,
        Kind::Apply(op) => op,
        Kind::Jump => Op::Goto,
        Kind::Branch => Op::If,
        Kind::Return if code.operands().len() == 1 => Op::Return,
        _ => return Err(Refused),
    };
    let args = code.operands().iter().map(|operand| match *operand {
        Operand::Var(var) => Value::Local(var.index()),
        Operand::Const(int) => Value::Int(int),
    });
    let dest = code.results().first().map(|var| var.index());
    Ok(Instr { dest, op, args: args.collect(), targets })
}

impl Function {
    fn add(&mut self, instr: Instr) -> Inst {
        self.instrs.push(instr);
        Inst::new(self.instrs.len() - 1)
    }
    fn place(&mut self, inst: Inst, block: Block, before: Option<Inst>) {
        let list = &mut self.blocks[block.index()];
        let at = list.iter().position(|&it| Some(Inst::new(it)) == before);
        list.insert(at.unwrap_or(list.len()), inst.index());
    }
}

impl Editing for Function {
    fn replace(&mut self, inst: Inst, new: &Code) -> Result<(), Refused> {
        let instr = &mut self.instrs[inst.index()];
        *instr = lower(new, instr.targets.clone())?;
        Ok(())
    }
    fn remove(&mut self, block: Block, inst: Inst) {
        self.blocks[block.index()].retain(|&it| it != inst.index());
    }

    fn insert(&mut self, block: Block, at: Option<Inst>, new: &Code) -> Result<Inst, Refused> {
        let inst = self.add(lower(new, Vec::new())?);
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
        self.remove(from, inst);
        self.place(inst, to, at);
        Ok(())
    }
    fn new_var(&mut self, (): ()) -> Result<Var, Refused> {
        self.locals += 1;
        Ok(Var::new(self.locals - 1))
    }
    fn new_block(&mut self) -> Result<Block, Refused> {
        self.layout.push(self.blocks.len());
        self.blocks.push(Vec::new());
        Ok(Block::new(self.blocks.len() - 1))
    }
    fn terminate(&mut self, block: Block, new: &Code, to: &[Block]) -> Result<(), Refused> {
        let inst = self.add(lower(new, to.iter().map(|it| it.index()).collect())?);
        let last = self.instructions(block).next_back();
        if let Some(old) = last.filter(|&inst| self.kind(inst).is_terminator()) {
            self.remove(block, old);
        }
        self.place(inst, block, None);
        Ok(())
    }
    fn redirect(&mut self, edge: Edge, to: Block) -> Result<(), Refused> {
        let last = *self.blocks[edge.from.index()].last().ok_or(Refused)?;
        self.instrs[last].targets[edge.index] = to.index();
        Ok(())
    }
    fn arrange(&mut self, order: &[Block]) -> Result<(), Refused> {
        self.layout = order.iter().map(|block| block.index()).collect();
        Ok(())
    }
    fn cost(&self, op: Op) -> u32 {
        if matches!(op, Op::Mul | Op::Div) { 4 } else { 1 }
    }
}

impl Module for Program {
    type Function = Function;

    fn functions(&self) -> impl Iterator<Item = Func> {
        self.0.keys().copied().map(Func::new)
    }
    fn function(&self, func: Func) -> &Function {
        &self.0[&func.index()]
    }
    fn function_mut(&mut self, func: Func) -> &mut Function {
        self.0.get_mut(&func.index()).expect("it is listed")
    }
    fn is_visible(&self, func: Func) -> bool {
        func.index() == 0
    }
    fn remove_function(&mut self, func: Func) -> Result<(), Refused> {
        self.0.remove(&func.index()).map(drop).ok_or(Refused)
    }
}
