//! Turns a branch that only chooses a value into `select`.

use std::mem;

use dataflow_analyses::host::{Block, Effects, Graph, Kind, Operand, Var};

use crate::wasm::ir::{Const, Instruction, Lifted, Op, Opcode};

pub(super) fn form_selects(function: &mut Lifted) {
    let mut entries = vec![0_u32; function.block_count()];
    entries[function.entry().index()] = 1;
    for edge in function.blocks().flat_map(|block| function.edges(block)) {
        entries[edge.to.index()] += 1;
    }
    for block in function.order.clone() {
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
        let kind = function.insts[function.terminator(block)?.index()].kind;
        let (Kind::Branch, &[yes, no]) = (kind, &function.blocks[block.index()].successors[..])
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
        let branch = function.blocks[block.index()]
            .insts
            .pop()
            .expect("it ends in a branch");
        let condition = function.insts[branch.index()].operands[0];
        let [yes, no] = self.arms.map(|arm| match arm {
            Some(arm) => hoist(function, arm, block),
            None => Operand::Var(self.result),
        });
        let select = Kind::Apply(Opcode(Op::Select(function.types[self.result.index()])));
        function.append(
            block,
            Instruction::new(&[self.result], select, &[yes, no, condition]),
        );
        entries[self.join.index()] -= 1;
        if entries[self.join.index()] == 1 && self.join != block {
            let rest = mem::take(&mut function.blocks[self.join.index()]);
            let block = &mut function.blocks[block.index()];
            block.insts.extend(rest.insts);
            block.successors = rest.successors;
        } else {
            function.append(block, Instruction::new(&[], Kind::Jump, &[]));
            function.blocks[block.index()].successors = [self.join][..].into();
        }
    }
}

/// If `block` is one pure instruction and a jump: what it assigns, and where it goes.
fn assignment(function: &Lifted, block: Block) -> Option<(Var, Block)> {
    let block = &function.blocks[block.index()];
    let (&[inst, jump], &[next]) = (&block.insts[..], &block.successors[..]) else {
        return None;
    };
    let instruction = &function.insts[inst.index()];
    let is_cheap = match instruction.kind {
        Kind::Apply(Opcode(op @ Op::Int(..))) => op.effects() == Effects::PURE,
        kind => kind == Kind::Copy,
    };
    (is_cheap && function.insts[jump.index()].kind == Kind::Jump)
        .then(|| (instruction.results[0], next))
}

/// Empties `arm`, and gives the value that it assigned, computed at the end of `block`.
fn hoist(function: &mut Lifted, arm: Block, block: Block) -> Operand<Const> {
    let inst = mem::take(&mut function.blocks[arm.index()]).insts[0];
    let instruction = &function.insts[inst.index()];
    if instruction.kind == Kind::Copy {
        return instruction.operands[0];
    }
    let value = function.add_var(function.types[instruction.results[0].index()]);
    function.insts[inst.index()].results[0] = value;
    function.blocks[block.index()].insts.push(inst);
    Operand::Var(value)
}
