//! Turns `param x` and `call f, n` into a call with arguments.
//!
//! `param` pushes the value that `x` has at that moment, and `call` pops the last `n`. Usually `x`
//! still has that value at the call, which then simply names it. Otherwise `param` becomes a copy
//! into a temporary, one for each depth of the stack.

use dataflow_analyses::host::{Block, Inst, Operand, Var};
use rustc_hash::FxHashMap;

use super::ir::Instr;
use super::op::Op;
use crate::code::Code;
use crate::run::count;

/// What an instruction does to the arguments that wait for a call.
#[derive(Clone, Copy)]
pub(super) enum StackEffect {
    /// It is a `param`, which stands in the code as a copy with no result.
    Push,
    /// It takes this many, and stands in the code with no operands.
    Pop(usize),
}

/// The instruction at fault, and why.
type Fault = (Inst, String);

/// Gives each call of `code` its arguments. Variables below `global_count` are globals.
pub(super) fn pass_params(
    code: &mut Code<Instr>,
    effects: &FxHashMap<Inst, StackEffect>,
    global_count: usize,
    new_local: impl FnMut() -> Var,
) -> Result<(), Fault> {
    let mut entry_stacks: Vec<Option<Stack>> = vec![None; code.block_count()];
    let blocks: Vec<Block> = code.blocks().collect();
    let (slots, written_at) = Default::default();
    let mut walk =
        Walk { code, effects, global_count, new_local, slots, written_at, called_at: 0, now: 0 };
    // Code that the entry does not reach starts with an empty stack too.
    for root in blocks {
        let mut pending = Vec::new();
        if entry_stacks[root.index()].is_none() {
            entry_stacks[root.index()] = Some(Stack::default());
            pending.push(root);
        }
        while let Some(block) = pending.pop() {
            let stack = walk.block(block, entry_stacks[block.index()].unwrap_or_default())?;
            let last = walk.code.instructions(block).next_back();
            let halts = last.is_some_and(|inst| walk.code[inst].op == Op::Halt);
            if stack.depth > 0 && walk.code.successors(block).is_empty() && !halts {
                return Err(stack.fault("no `call` takes this `param`"));
            }
            for &next in walk.code.successors(block) {
                match entry_stacks[next.index()] {
                    None => pending.push(next),
                    Some(other) if other.depth == stack.depth || root.index() > 0 => continue,
                    Some(other) => {
                        let deeper = if other.depth > stack.depth { other } else { stack };
                        return Err(
                            deeper.fault("this `param` lies on only some paths to its `call`")
                        );
                    }
                }
                entry_stacks[next.index()] = Some(stack);
            }
        }
    }
    Ok(())
}

/// The arguments that wait at one place.
#[derive(Clone, Copy, Default)]
struct Stack {
    depth: usize,
    /// The latest `param` that was left waiting at the end of its block.
    latest: Option<Inst>,
}

impl Stack {
    fn fault(self, message: &str) -> Fault {
        (self.latest.expect("something was pushed"), message.to_owned())
    }
}

struct Walk<'a, N> {
    code: &'a mut Code<Instr>,
    effects: &'a FxHashMap<Inst, StackEffect>,
    global_count: usize,
    new_local: N,
    /// The temporary for each depth of the stack.
    slots: FxHashMap<usize, Var>,
    /// When each variable was last written and the last call made, as counted by `now`.
    written_at: FxHashMap<Var, usize>,
    called_at: usize,
    now: usize,
}

impl<N: FnMut() -> Var> Walk<'_, N> {
    /// Rewrites `block`, which is entered with `stack`, and gives the stack at its end.
    fn block(&mut self, block: Block, mut stack: Stack) -> Result<Stack, Fault> {
        // The top of the stack: the `param`s of this block, each with its time.
        let mut pushed: Vec<(Inst, usize)> = Vec::new();
        for inst in self.code.instructions(block).collect::<Vec<_>>() {
            self.now += 1;
            match self.effects.get(&inst) {
                Some(StackEffect::Push) => {
                    pushed.push((inst, self.now));
                    stack.depth += 1;
                }
                Some(&StackEffect::Pop(wanted)) if wanted > stack.depth => {
                    let (wanted, given) = (count(wanted, "argument"), stack.depth);
                    return Err((
                        inst,
                        format!("this call takes {wanted}, but `param` gave {given}"),
                    ));
                }
                Some(&StackEffect::Pop(wanted)) => {
                    for _ in 0..wanted {
                        stack.depth -= 1;
                        let argument = self.argument(pushed.pop(), stack.depth);
                        self.code[inst].args.push(argument);
                    }
                    self.code[inst].args.reverse();
                }
                None => {}
            }
            self.written_at.extend(self.code[inst].dest.map(|dest| (dest, self.now)));
            if let Op::Call(_) = self.code[inst].op {
                self.called_at = self.now;
            }
        }
        for (depth, &(param, _)) in (stack.depth - pushed.len()..).zip(&pushed) {
            self.code[param].dest = Some(self.slot(depth));
            stack.latest = Some(param);
        }
        Ok(stack)
    }

    /// The operand that holds the argument at `depth`, whose `param` may be in this block.
    fn argument(&mut self, param: Option<(Inst, usize)>, depth: usize) -> Operand<i64> {
        if let Some((param, time)) = param {
            let operand = self.code[param].args[0];
            let has_changed = |var: Var| {
                self.written_at.get(&var).is_some_and(|&written| written > time)
                    || var.index() < self.global_count && self.called_at > time
            };
            if !operand.var().is_some_and(has_changed) {
                self.code.remove(param);
                return operand;
            }
            self.code[param].dest = Some(self.slot(depth));
        }
        Operand::Var(self.slot(depth))
    }

    fn slot(&mut self, depth: usize) -> Var {
        *self.slots.entry(depth).or_insert_with(&mut self.new_local)
    }
}
