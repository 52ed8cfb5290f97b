//! Random bytecode, with any shape of graph. It ends, as each backward jump counts down.

use fastrand::Rng;

use super::machine::{Alu, Ins, Reg};

/// The register that counts, which nothing else writes.
const COUNTER: Reg = 6;

#[rustfmt::skip]
const OPS: [Alu; 13] = {
    use Alu::*;
    [Add, Add, Add, Sub, Sub, Mul, Mul, And, Xor, Shl, Less, Below, Equal]
};

pub(super) fn generate(seed: u64) -> Vec<Ins> {
    let mut rng = Rng::with_seed(seed);
    // Runs of instructions, whose targets are the numbers of runs.
    let mut runs = vec![vec![Ins::Const(COUNTER, 9)]];
    let count = rng.usize(4..40);
    while runs.len() < count {
        let run = statement(&mut rng, &runs, count);
        runs.push(run);
    }
    runs.push(vec![Ins::Return(rng.u8(..8))]);
    let start = |run: usize| runs[..run].iter().map(Vec::len).sum();
    runs.iter().flatten().map(|it| it.retarget(start)).collect()
}

fn statement(rng: &mut Rng, earlier: &[Vec<Ins>], last: usize) -> Vec<Ins> {
    let [to, a, b] = [(); 3].map(|()| rng.choice([0, 1, 2, 2, 3, 3, 4, 5, 7]).unwrap());
    let (here, op) = (earlier.len(), rng.choice(OPS).unwrap());
    let (ahead, behind) = (rng.usize(here + 1..=last.min(here + 6)), rng.usize(1..=here));
    let small = rng.choice([0, 1, 1, 2, 3, 4, 8, -1, 31, 127, -128]).unwrap();
    let address = match rng.u8(..8) {
        0 => Ins::Move(5, a),
        1..4 => Ins::AluImm(Alu::And, 5, a, 3),
        _ => Ins::Const(5, rng.i16(0..3)),
    };
    match rng.u8(..40) {
        0..5 => vec![Ins::Alu(op, to, a, b)],
        5..9 => vec![Ins::AluImm(op, to, a, small)],
        9 => vec![Ins::AluImm(op, to, COUNTER, small)],
        10..14 => match earlier[behind - 1][0] {
            Ins::Alu(op, _, a, b) => vec![Ins::Alu(op, to, a, b)],
            Ins::AluImm(op, _, a, b) => vec![Ins::AluImm(op, to, a, b)],
            _ => vec![Ins::AluImm(Alu::Add, to, to, small)],
        },
        14..17 => vec![Ins::Move(to, a)],
        17..20 => vec![Ins::Const(to, rng.choice([small.into(), 0, i16::MAX]).unwrap())],
        20 if rng.bool() => vec![Ins::Alu(Alu::Div, to, a, b)],
        20 => vec![Ins::AluImm(Alu::Div, to, a, small)],
        21 => vec![Ins::MulWide(to, (to + 1) % 6, a, b)],
        22 | 23 => vec![address, Ins::Load(to, 5)],
        24 | 25 => vec![address, Ins::Store(5, b)],
        26 => vec![Ins::Store(5, a), Ins::Store(5, b)],
        27..30 => vec![Ins::Move(0, a), Ins::Print],
        30 => vec![Ins::Jump(ahead)],
        31 | 32 => vec![Ins::JumpIfZero(a, ahead)],
        33 => vec![Ins::Alu(op, to, a, b), Ins::JumpIfZero(to, ahead)],
        34 | 35 => vec![Ins::JumpIfLess(a, b, ahead)],
        36 => vec![Ins::JumpIfZero(a, here + 1), Ins::Return(b)],
        37 => vec![
            Ins::JumpIfZero(COUNTER, ahead),
            Ins::AluImm(Alu::Sub, COUNTER, COUNTER, 1),
            Ins::Jump(behind),
        ],
        _ => vec![
            Ins::JumpIfZero(COUNTER, here + 1),
            Ins::AluImm(Alu::Add, COUNTER, COUNTER, -1),
            Ins::JumpIfLess(a, b, behind),
        ],
    }
}
