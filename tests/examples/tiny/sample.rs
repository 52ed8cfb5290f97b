//! A program, as a front end would leave it.

use crate::ir::Value::{Int, Local};
use crate::ir::{Function, Instr, Op, Program, Value};

pub(crate) fn set(dest: usize, op: Op, args: &[Value]) -> Instr {
    Instr { dest: Some(dest), ..act(op, args, &[]) }
}

pub(crate) fn act(op: Op, args: &[Value], targets: &[usize]) -> Instr {
    Instr { dest: None, op, args: args.to_vec(), targets: targets.to_vec() }
}

/// `main(n) { k = 2 + 3; for i in 0..10 { print(scale(i, k) + n * n) } return n }`
pub(crate) fn program() -> Program {
    let [n, k, i, more, scaled, square] = [0, 1, 2, 3, 4, 5];
    let main = vec![
        vec![
            set(k, Op::Add, &[Int(2), Int(3)]),
            set(i, Op::Set, &[Int(0)]),
            act(Op::Goto, &[], &[1]),
        ],
        vec![set(more, Op::Less, &[Local(i), Int(10)]), act(Op::If, &[Local(more)], &[2, 3])],
        vec![
            set(scaled, Op::Call(1), &[Local(i), Local(k)]),
            set(square, Op::Mul, &[Local(n), Local(n)]),
            set(scaled, Op::Add, &[Local(scaled), Local(square)]),
            act(Op::Print, &[Local(scaled)], &[]),
            set(i, Op::Add, &[Local(i), Int(1)]),
            act(Op::Goto, &[], &[1]),
        ],
        vec![act(Op::Return, &[Local(n)], &[])],
    ];
    let scale = vec![set(2, Op::Mul, &[Local(0), Local(1)]), act(Op::Return, &[Local(2)], &[])];
    Program([(0, Function::new(1, 6, main)), (1, Function::new(2, 3, vec![scale]))].into())
}
