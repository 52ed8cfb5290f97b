//! The guide's language keeps the contracts, and its programs survive every pass.

use std::collections::BTreeMap;

use dataflow_analyses::analysis::Liveness;
use dataflow_analyses::host::{
    Block, Func, Graph, IntOp, Kind, Meaning, Module, Operand, Role, Var, Variables,
};
use dataflow_analyses::{Pipeline, check};
use dataflow_hosts::tac;
use dataflow_tests::generator::{Language, generate};
use dataflow_tests::seeds;

use crate::ir::{Function, Instr, Op, Program, Value};
use crate::sample::{self, act, set};

const FUEL: usize = 5000;

#[test]
fn liveness_is_right() {
    let live = Liveness.solve(&sample::program().0[&0]);
    let at = |block| live.entry(Block::new(block)).iter().map(Var::index).collect::<Vec<_>>();
    assert_eq!([at(0), at(1), at(2), at(3)], [&[0][..], &[0, 1, 2], &[0, 1, 2], &[0]]);
}

#[test]
fn the_sample_loses_its_call_and_the_multiplications_in_its_loop() {
    let mut program = sample::program();
    let expected = (0..10).map(|i| 5 * i + 49).collect();
    Pipeline::standard().run_module(&mut program).unwrap();
    assert_eq!(program.run(&[7], FUEL), Some((expected, Some(7))));
    let (text, main) = (program.to_string(), &program.0[&0]);
    let mut rest = main.layout[1..].iter().flat_map(|&block| &main.blocks[block]);
    assert!(program.0.len() == 1 && rest.all(|&it| main.instrs[it].op != Op::Mul), "{text}");
}

fn random(seed: u64) -> (Program, Vec<i64>) {
    let sample = generate(Language::Tac, seed);
    let args = sample.runs[0].iter().map(|arg| arg.parse().unwrap());
    (shaped_like(&sample.text), args.collect())
}

/// A program in the shape of one in three-address code. It need not mean the same.
fn shaped_like(text: &str) -> Program {
    let source = tac::Program::parse(text).unwrap();
    let is_main = |func| source.name(func) == "main";
    let number = |func: Func| if is_main(func) { 0 } else { func.index() + 1 };
    let function = |func| (number(func), translate(source.function(func), &number));
    Program(source.functions().map(function).collect())
}

fn translate(f: &tac::Function, number: &dyn Fn(Func) -> usize) -> Function {
    // Globals become locals, and move behind the parameters.
    let (count, globals) = (f.var_count(), f.visible().count());
    let local = |var: Var| (var.index() + count - globals) % count;
    let block = |block| {
        let mut targets: Vec<usize> = f.successors(block).map(Block::index).collect();
        let mut code: Vec<Instr> = Vec::new();
        let mut ending = (if targets.is_empty() { Op::Return } else { Op::Goto }, Value::Int(0));
        for inst in f.instructions(block) {
            let value = |operand| match operand {
                Operand::Var(var) => Value::Local(local(var)),
                Operand::Const(int) => Value::Int(int),
            };
            let mut args: Vec<Value> = f.operands(inst).map(value).collect();
            let dest = f.defs(inst).next().map(local);
            match f.kind(inst) {
                Kind::Copy => code.push(Instr { dest, ..act(Op::Set, &args, &[]) }),
                Kind::Apply(op) => {
                    let op = operator(f.role(op), &mut args, number);
                    code.push(Instr { dest, ..act(op, &args, &[]) });
                }
                Kind::BranchOn(op) => {
                    if let Role::Int(IntOp::Ne | IntOp::Le | IntOp::Ge, ()) = f.role(op) {
                        targets.reverse();
                    }
                    code.push(set(count, operator(f.role(op), &mut args, number), &args));
                    ending = (Op::If, Value::Local(count));
                }
                Kind::Branch => ending = (Op::If, args[0]),
                _ => ending.1 = args.first().copied().unwrap_or(ending.1),
            }
        }
        let args = if ending.0 == Op::Goto { &[][..] } else { &[ending.1] };
        code.push(act(ending.0, args, &targets));
        code
    };
    Function::new(f.params().count(), count + 1, f.blocks().map(block).collect())
}

/// The nearest operator to `role`, or to its negation, with `args` made to fit.
fn operator(role: Role<()>, args: &mut Vec<Value>, number: &dyn Fn(Func) -> usize) -> Op {
    let law = match role {
        Role::Int(law, ()) => law,
        Role::Load(_) => return Op::Load,
        Role::Store(_) => return Op::Store,
        Role::Call(callee) => return Op::Call(number(callee)),
        _ => return Op::Print,
    };
    args.resize(2, Value::Int(0));
    if matches!(law, IntOp::Gt | IntOp::Le | IntOp::Neg) {
        args.reverse();
    }
    match law {
        IntOp::Add | IntOp::Or => Op::Add,
        IntOp::Mul | IntOp::And | IntOp::Shl => Op::Mul,
        IntOp::Div | IntOp::Rem => Op::Div,
        IntOp::Lt | IntOp::Le | IntOp::Gt | IntOp::Ge => Op::Less,
        IntOp::Eq | IntOp::Ne | IntOp::IsZero => Op::Equal,
        _ => Op::Sub,
    }
}

#[test]
fn the_adapter_keeps_the_contracts() {
    for (program, args) in seeds(2).map(random).chain([(sample::program(), vec![7])]) {
        check::module(|| program.clone()).unwrap();
        let observe = |main: &Function| {
            let mut program = program.clone();
            program.0.insert(0, main.clone());
            program.run(&args, FUEL)
        };
        check::behaviour(|| program.0[&0].clone(), observe).unwrap();
    }
}

#[test]
fn random_programs_survive_every_pass_and_give_them_work() {
    let mut work = BTreeMap::<&str, usize>::new();
    let counters = "i = 0; j = 0
 L: print j; i = i + 1; j = j + 4; if i < 9 goto L";
    for (program, args) in seeds(20).map(random).chain([(shaped_like(counters), vec![])]) {
        // An optimised program gets more fuel, as a change may add an instruction on some path.
        if program.run(&args, FUEL).is_some() {
            let observe = |it: &Program| it.run(&args, 4 * FUEL);
            let changes =
                check::passes(|| program.clone(), |pipeline, it| pipeline.run_module(it), observe);
            for (pass, count) in changes.unwrap_or_else(|fault| panic!("{fault}\n{program}")) {
                *work.entry(pass).or_default() += count;
            }
        }
    }
    // A few passes need what the language lacks, such as allocations.
    let idle = work.values().filter(|&&changes| changes == 0).count();
    assert!(idle <= work.len() / 5, "{work:?}");
}
