//! All that it takes to link the optimizer.

use dataflow_analyses::describe::{self, Builder, Form, Input, Malformed, Operators, Program};
use dataflow_analyses::host::{Access, Effects, Func, IntOp, Kind, Operand, Role, Statement, Var};

use super::ir::{Block, Const, Function, Instr, Module, Op, Type, Value};

#[derive(Clone, Debug)]
pub(crate) struct Meanings;

impl Operators for Meanings {
    type Op = Op;
    type Const = Const;
    type Type = Type;

    fn effects(&self, op: Op) -> Effects {
        match op {
            Op::Add | Op::Sub | Op::Mul | Op::Less | Op::Equal | Op::And => Effects::PURE,
            Op::Div | Op::Trap => Effects::TRAP,
            Op::Alloc => Effects::ALLOC,
            Op::Load => Effects::READS,
            Op::Store => Effects::STORE,
            Op::Print => Effects::IO,
            _ => Effects::ALL,
        }
    }
    fn type_of(&self, value: Const) -> Type {
        value.ty()
    }
    fn default_value(&self, ty: Type) -> Const {
        if ty == Type::Int { Const::Int(0) } else { Const::Bool(false) }
    }
    fn fold(&self, op: Op, operands: &[Const]) -> Option<Const> {
        op.apply(operands)
    }
    fn role(&self, op: Op) -> Role<Type> {
        match op {
            Op::Add => Role::Int(IntOp::Add, Type::Int),
            Op::Sub => Role::Int(IntOp::Sub, Type::Int),
            Op::Mul => Role::Int(IntOp::Mul, Type::Int),
            Op::Div => Role::Int(IntOp::Div, Type::Int),
            Op::Less => Role::Int(IntOp::Lt, Type::Int),
            Op::Equal => Role::Int(IntOp::Eq, Type::Int),
            Op::And => Role::Int(IntOp::And, Type::Bool),
            Op::Alloc => Role::Alloc,
            Op::Load => Role::Load(Access::new(0, 0, 1)),
            Op::Store => Role::Store(Access::new(0, 0, 1)),
            Op::Call(callee) | Op::Try(callee) => Role::Call(Func::new(callee)),
            Op::Trap => Role::Abort,
            _ => Role::Other,
        }
    }
    fn operator(&self, role: Role<Type>) -> Option<Op> {
        let arithmetic = [Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Less, Op::Equal, Op::And];
        arithmetic.into_iter().find(|&op| self.role(op) == role)
    }
    fn reload(&self, store: Op) -> Option<Op> {
        (store == Op::Store).then_some(Op::Load)
    }
    fn int_width(&self, ty: Type) -> Option<u32> {
        Some(if ty == Type::Int { 64 } else { 1 })
    }
    fn to_int(&self, value: Const) -> Option<i64> {
        Some(value.int())
    }
    fn int_const(&self, ty: Type, int: i64) -> Option<Const> {
        Some(if ty == Type::Int { Const::Int(int) } else { Const::Bool(int != 0) })
    }
    fn cost(&self, op: Op) -> u32 {
        if matches!(op, Op::Mul | Op::Div) { 3 } else { 1 }
    }
}

pub(crate) fn describe(function: &Function) -> Result<describe::Function<Meanings>, Malformed> {
    let typed = |&value: &Value| (value, function.types[value]);
    let input = |&value: &Value| Input::Value(value);
    let mut builder = Builder::new(Meanings);
    for (label, block) in function.blocks.iter().enumerate() {
        builder.block(label, block.params.iter().map(typed));
        for instr in &block.instrs {
            builder.origin(instr.line);
            let kind = match instr.op {
                Op::Const(value) => {
                    builder.constant(instr.results[0], value);
                    continue;
                }
                Op::Jump => Kind::Jump,
                Op::If => Kind::Branch,
                Op::Switch => Kind::Switch,
                Op::Return => Kind::Return,
                Op::Trap | Op::Try(_) => Kind::Terminator(instr.op),
                op => Kind::Apply(op),
            };
            builder.statement(instr.results.iter().map(typed), kind, instr.args.iter().map(input));
            for (to, args) in &instr.targets {
                builder.edge(*to, args.iter().map(input));
            }
        }
    }
    builder.finish()
}

pub(crate) fn rebuild(function: &describe::Function<Meanings>) -> Function {
    let code = function.code(Form::Parameters);
    let values = |vars: &[Var]| vars.iter().map(|var| var.index()).collect();
    let args = |all: &[Operand<_>]| all.iter().filter_map(|it| Some(it.var()?.index())).collect();
    let instr = |statement: &Statement<Op, Const>, targets| {
        let op = match (statement.kind(), statement.operands()) {
            (Kind::Copy, &[Operand::Const(value)]) => Op::Const(value),
            (Kind::Apply(op) | Kind::Terminator(op), _) => op,
            (Kind::Jump, _) => Op::Jump,
            (Kind::Branch, _) => Op::If,
            (Kind::Switch, _) => Op::Switch,
            (Kind::Return, _) => Op::Return,
            (kind, _) => unreachable!("no {kind:?} was described"),
        };
        let (results, args) = (values(statement.results()), args(statement.operands()));
        Instr { results, op, args, targets, line: statement.origin() }
    };
    let blocks = code.blocks.iter().map(|block| {
        let targets = block.targets.iter().map(|to| (to.block.index(), args(&to.arguments)));
        let body = block.statements.iter().map(|statement| instr(statement, Vec::new()));
        let instrs = body.chain([instr(&block.terminator, targets.collect())]).collect();
        Block { params: values(&block.params), instrs }
    });
    Function { blocks: blocks.collect(), types: code.types }
}

pub(crate) fn describe_module(module: &Module) -> Result<Program<Meanings>, Malformed> {
    let mut program = Program::default();
    program.allow_signature_changes();
    for (&number, function) in &module.0 {
        program.insert(Func::new(number), &format!("f{number}"), number == 0, describe(function)?);
    }
    Ok(program)
}

pub(crate) fn rebuild_module(program: &Program<Meanings>) -> Module {
    Module(program.iter().map(|(func, function)| (func.index(), rebuild(function))).collect())
}
