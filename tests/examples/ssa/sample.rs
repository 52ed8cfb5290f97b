//! A module, as a front end would leave it.

use super::ir::{Block, Const, Function, Instr, Label, Module, Op, Type, Value};

pub(crate) fn instr(results: &[Value], op: Op, args: &[Value], to: &[(Label, &[Value])]) -> Instr {
    let targets = to.iter().map(|&(label, args)| (label, args.to_vec())).collect();
    Instr { results: results.to_vec(), op, args: args.to_vec(), targets, line: None }
}

/// `main(n) { k = 5; for i in 0..n { print(scale(i, k) + 100 / n) } return k }`
pub(crate) fn module() -> Module {
    let [n, five, zero, i, k, more, scaled, hundred, share, sum, one, next] =
        std::array::from_fn(|value| value);
    let int = |value, int| instr(&[value], Op::Const(Const::Int(int)), &[], &[]);
    let block = |params: &[Value], instrs: &[Instr]| Block {
        params: params.to_vec(),
        instrs: instrs.to_vec(),
    };
    let start = [int(five, 5), int(zero, 0), instr(&[], Op::Jump, &[], &[(1, &[zero, five])])];
    let head = [
        instr(&[more], Op::Less, &[i, n], &[]),
        instr(&[], Op::If, &[more], &[(2, &[]), (3, &[])]),
    ];
    let body = [
        int(hundred, 100),
        instr(&[share], Op::Div, &[hundred, n], &[]),
        instr(&[scaled], Op::Call(1), &[i, k], &[]),
        instr(&[sum], Op::Add, &[scaled, share], &[]),
        instr(&[], Op::Print, &[sum], &[]),
        int(one, 1),
        instr(&[next], Op::Add, &[i, one], &[]),
        instr(&[], Op::Jump, &[], &[(1, &[next, k])]),
    ];
    let end = [instr(&[], Op::Return, &[k], &[])];
    let mut main = Function {
        blocks: vec![
            block(&[n], &start),
            block(&[i, k], &head),
            block(&[], &body),
            block(&[], &end),
        ],
        types: vec![Type::Int; 12],
    };
    main.types[more] = Type::Bool;

    let product = [instr(&[2], Op::Mul, &[0, 1], &[]), instr(&[], Op::Return, &[2], &[])];
    let scale = Function { blocks: vec![block(&[0, 1], &product)], types: vec![Type::Int; 3] };
    Module([(0, main), (1, scale)].into())
}
