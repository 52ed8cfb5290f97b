//! Turns a branch that only chooses a value into `select`.

use dataflow_analyses::host::{Block, Effects, Graph, Inst, Kind, Operand, Var};

use crate::code::Instruction as _;
use crate::wasm::ir::{Const, Instruction, Lifted, Op, Opcode};

pub(super) fn form_selects(function: &mut Lifted) {
    let mut entries = vec![0_u32; function.block_count()];
    entries[function.entry().index()] = 1;
    for edge in function.blocks().flat_map(|block| function.edges(block)) {
        entries[edge.to.index()] += 1;
    }
    for block in function.blocks().collect::<Vec<_>>() {
        while let Some(choice) = Choice::at(function, &entries, block) {
            choice.rewrite(function, &mut entries, block);
        }
    }
}

/// A branch whose sides meet again, having assigned one variable.
struct Choice {
    result: Var,
    /// The block that assigns it on each side. One side may have none.
    arms: [Option<Block>; 2],
    join: Block,
}

impl Choice {
    fn at(function: &Lifted, entries: &[u32], block: Block) -> Option<Self> {
        let (Kind::Branch, &[yes, no]) = (function.ending(block), function.code.successors(block))
        else {
            return None;
        };
        let arm = |side: Block| assignment(function, side).filter(|_| entries[side.index()] == 1);
        let (arms, (result, join)) = match (arm(yes), arm(no)) {
            (Some(first), Some(second)) if first == second => ([Some(yes), Some(no)], first),
            (Some(first), _) if first.1 == no => ([Some(yes), None], first),
            (_, Some(second)) if second.1 == yes => ([None, Some(no)], second),
            _ => return None,
        };
        Some(Self { result, arms, join })
    }

    fn rewrite(self, function: &mut Lifted, entries: &mut [u32], block: Block) {
        let branch = function.instructions(block).next_back();
        let condition = function.code[branch.expect("it ends in a branch")].operands[0];
        let [yes, no] = self.arms.map(|arm| match arm {
            Some(arm) => hoist(function, arm, block, branch),
            None => Operand::Var(self.result),
        });
        let select = Kind::Apply(Opcode(Op::Select(function.types[self.result.index()])));
        let select = Instruction::new(&[self.result], select, &[yes, no, condition]);
        function.code.insert(block, branch, select);
        entries[self.join.index()] -= 1;
        if entries[self.join.index()] == 1 && self.join != block {
            absorb(function, block, self.join, branch);
        } else {
            function.code.terminate(block, Instruction::jump(), &[self.join]);
        }
    }
}

/// The instructions of `block`, but for its terminator.
fn body(function: &Lifted, block: Block) -> impl Iterator<Item = Inst> {
    let is_body = |&inst: &Inst| !function.code[inst].kind.is_terminator();
    function.instructions(block).filter(is_body)
}

/// If `block` is one pure instruction and a jump: what it assigns, and where it goes.
fn assignment(function: &Lifted, block: Block) -> Option<(Var, Block)> {
    let mut body = body(function, block);
    let instruction = &function.code[body.next()?];
    let is_cheap = match instruction.kind {
        Kind::Apply(Opcode(op @ Op::Int(..))) => op.effects() == Effects::PURE,
        kind => kind == Kind::Copy,
    };
    (is_cheap && body.next().is_none() && function.ending(block) == Kind::Jump)
        .then(|| (instruction.results[0], function.code.successors(block)[0]))
}

/// Empties `arm`, and gives the value that it assigned, computed in `block` before its `end`.
fn hoist(function: &mut Lifted, arm: Block, block: Block, end: Option<Inst>) -> Operand<Const> {
    let inst = body(function, arm).next().expect("it is an assignment");
    function.code.terminate(arm, Instruction::trap(), &[]);
    let instruction = &function.code[inst];
    if instruction.kind == Kind::Copy {
        let value = instruction.operands[0];
        function.code.remove(inst);
        return value;
    }
    let value = function.add_var(function.types[instruction.results[0].index()]);
    function.code[inst].results[0] = value;
    function.code.relocate(inst, block, end);
    Operand::Var(value)
}

/// Moves all of `next` into `block`, in place of its `end`.
fn absorb(function: &mut Lifted, block: Block, next: Block, end: Option<Inst>) {
    for inst in body(function, next).collect::<Vec<_>>() {
        function.code.relocate(inst, block, end);
    }
    let terminator = match function.instructions(next).next() {
        Some(inst) => function.code[inst].clone(),
        None => Instruction::new(&[], function.ending(next), &[]),
    };
    let successors = function.code.successors(next).to_vec();
    function.code.terminate(block, terminator, &successors);
    function.code.terminate(next, Instruction::trap(), &[]);
}
