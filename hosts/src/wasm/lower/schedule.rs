//! From instructions to stack code.
//!
//! A block is written from its end. Where an operand is needed for the first time, the instruction
//! that computes it moves down to that spot if nothing is in its way, so the value passes on the stack.

use dataflow_analyses::host::{Block, Effects, Graph, IntOp, Kind, Operand, Var, Variables};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use wasmparser::{CompositeInnerType, SubType, WasmModuleResources};

use super::code::{Caught, Code, Exit, StackBlock, Token};
use super::peephole;
use crate::wasm::ir::{Const, Instruction, Lifted, Op, Opcode, Type};

pub(super) fn schedule(function: &Lifted) -> Result<Code, String> {
    let mut scheduler = Scheduler {
        reads: vec![0; function.var_count()],
        writer: vec![None; function.var_count()],
        nodes: Vec::new(),
        inputs: Vec::new(),
        loads: Vec::new(),
        barriers: Vec::new(),
        wanted: Vec::new(),
        reversed: Vec::new(),
    };
    for inst in function.blocks().flat_map(|block| function.instructions(block)) {
        for var in function.uses(inst) {
            scheduler.reads[var.index()] += 1;
        }
    }
    let mut blocks = vec![StackBlock::default(); function.block_count()];
    for block in function.blocks() {
        let successors = function.code.successors(block).into();
        let exit = match function.ending(block) {
            Kind::Jump => Exit::Jump,
            Kind::Branch => Exit::Branch,
            Kind::Switch => Exit::Switch,
            Kind::Return => Exit::Return,
            Kind::Terminator(Opcode(op)) => match op {
                Op::Unreachable => Exit::Trap,
                Op::Try(region) => Exit::Try { region, delegate: None },
                Op::Dispatch => Exit::Dispatch,
                Op::Catch(clause) => Exit::Catch(clause, caught_type(function, block)),
                _ if op.is_call() => Exit::Invoke,
                _ => Exit::Leave,
            },
            _ => return Err("a block ends in a form that WebAssembly lacks".to_owned()),
        };
        let tokens = scheduler.block(function, block);
        blocks[block.index()] = StackBlock { tokens, exit, successors, ..StackBlock::default() };
    }
    Ok(Code {
        blocks,
        read_by_handlers: FxHashMap::default(),
        types: function.types.clone(),
        param_count: function.param_count,
        results: function.results.clone(),
        batch: usize::MAX,
    })
}

/// The type of a `block` that ends where `pad` begins. For several values it has to be in the type
/// section, where the input's own `block` has put it. A `try` needs none.
fn caught_type(function: &Lifted, pad: Block) -> Caught {
    let caught = function.instructions(pad).flat_map(|inst| function.defs(inst));
    let caught: Vec<Type> = caught.map(|var| function.types[var.index()]).collect();
    let fits = |ty: &SubType| match &ty.composite_type.inner {
        CompositeInnerType::Func(ty) => {
            ty.params().is_empty()
                && ty.results().iter().map(|&ty| Type::of(ty)).eq(caught.iter().copied().map(Some))
        }
        _ => false,
    };
    match caught[..] {
        [] => Caught::Nothing,
        [only] => Caught::One(only),
        _ => {
            let mut types = (0..).map_while(|index| function.header.resources.sub_type_at(index));
            types.position(fits).map_or(Caught::Nothing, |index| Caught::Several(index as u32))
        }
    }
}

/// What an instruction may not change places with.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Pure,
    /// A barrier. Two loads may change places, since they trap in the same way.
    Load,
    /// A barrier or a load.
    Barrier,
}

/// An instruction of the block at hand, named by its position there.
struct Node<'f> {
    instruction: &'f Instruction,
    class: Class,
    /// Where its operands start in [`Scheduler::inputs`].
    first_input: usize,
    /// The reads of its result in this block that are not written out yet.
    unwritten_reads: u32,
    written: bool,
}

#[derive(Clone, Copy)]
struct Input {
    operand: Operand<Const>,
    /// The node that computes it.
    source: Option<u32>,
    /// The next node that assigns its variable.
    overwriter: Option<u32>,
}

struct Scheduler<'f> {
    /// How often the function reads each variable.
    reads: Vec<u32>,
    /// The nearest node that assigns each variable, during a walk.
    writer: Vec<Option<u32>>,
    nodes: Vec<Node<'f>>,
    inputs: Vec<Input>,
    /// The nodes of these two classes, in order. Written ones leave as they reach the end.
    loads: Vec<u32>,
    barriers: Vec<u32>,
    /// The operands still to write, the next on top.
    wanted: Vec<Input>,
    reversed: Vec<Token>,
}

impl<'f> Scheduler<'f> {
    fn block(&mut self, function: &'f Lifted, block: Block) -> Vec<Token> {
        self.link(function.instructions(block).map(|inst| &function.code[inst]));
        for root in (0..self.nodes.len()).rev() {
            if self.nodes[root].written {
                continue;
            }
            let results = &self.nodes[root].instruction.results;
            let is_read = |var: Var| self.reads[var.index()] > 0;
            let store = |&var| {
                if is_read(var) { Token::Set(var) } else { Token::Drop }
            };
            self.reversed.extend(results.iter().map(store));
            self.write(root);
            while let Some(input) = self.wanted.pop() {
                self.write_input(input);
            }
        }
        peephole::select(self.reversed.drain(..).rev())
    }

    /// Makes the nodes of a block, and finds what they depend on.
    fn link(&mut self, instructions: impl Iterator<Item = &'f Instruction>) {
        self.nodes.clear();
        self.inputs.clear();
        self.loads.clear();
        self.barriers.clear();
        for (position, instruction) in (0..).zip(instructions) {
            let first_input = self.inputs.len();
            for &operand in &instruction.operands {
                let source = operand.var().and_then(|var| self.writer[var.index()]);
                if let Some(source) = source {
                    self.nodes[source as usize].unwritten_reads += 1;
                }
                self.inputs.push(Input { operand, source, overwriter: None });
            }
            for result in &instruction.results {
                self.writer[result.index()] = Some(position);
            }
            let class = class(instruction);
            match class {
                Class::Pure => {}
                Class::Load => self.loads.push(position),
                Class::Barrier => self.barriers.push(position),
            }
            self.nodes.push(Node {
                instruction,
                class,
                first_input,
                unwritten_reads: 0,
                written: false,
            });
        }
        self.forget_writers();
        for (position, node) in self.nodes.iter().enumerate().rev() {
            for input in &mut self.inputs[node.first_input..][..node.instruction.operands.len()] {
                input.overwriter = input.operand.var().and_then(|var| self.writer[var.index()]);
            }
            for result in &node.instruction.results {
                self.writer[result.index()] = Some(position as u32);
            }
        }
        self.forget_writers();
    }

    fn forget_writers(&mut self) {
        for result in self.nodes.iter().flat_map(|node| &node.instruction.results) {
            self.writer[result.index()] = None;
        }
    }

    fn inputs(&self, position: usize) -> &[Input] {
        let node = &self.nodes[position];
        &self.inputs[node.first_input..][..node.instruction.operands.len()]
    }

    /// Writes the operator of a node, and asks for its operands.
    fn write(&mut self, position: usize) {
        self.nodes[position].written = true;
        for list in [&mut self.loads, &mut self.barriers] {
            while list.pop_if(|last| self.nodes[*last as usize].written).is_some() {}
        }
        let instruction = self.nodes[position].instruction;
        let mut inputs = SmallVec::<[Input; 3]>::from_slice(self.inputs(position));
        if let Kind::Apply(Opcode(mut op)) | Kind::Terminator(Opcode(mut op)) = instruction.kind
            && !matches!(op, Op::Unreachable | Op::Try(_) | Op::Dispatch)
        {
            if let [first, second] = inputs[..]
                && self.is_better_exchanged(first, second)
                && let Some(mirrored) = op.mirrored()
            {
                op = mirrored;
                inputs.swap(0, 1);
            }
            let (pops, pushes) = (inputs.len() as u16, instruction.results.len() as u16);
            self.reversed.push(Token::Apply { op, pops, pushes });
        }
        self.wanted.extend_from_slice(&inputs);
    }

    /// Operands are best in the order in which they were computed, and a constant is best last.
    fn is_better_exchanged(&self, first: Input, second: Input) -> bool {
        match (first.source, second.source) {
            (Some(first), Some(second)) => first > second,
            (None, Some(second)) if !self.can_move(second) => true,
            _ => first.operand.constant().is_some(),
        }
    }

    fn write_input(&mut self, input: Input) {
        let var = match input.operand {
            Operand::Var(var) => var,
            Operand::Const(value) => return self.reversed.push(Token::Const(value)),
        };
        if let Some(source) = input.source {
            let node = &mut self.nodes[source as usize];
            node.unwritten_reads -= 1;
            if node.unwritten_reads == 0 && self.can_move(source) {
                if self.reads[var.index()] > 1 {
                    self.reversed.push(Token::Tee(var));
                }
                return self.write(source as usize);
            }
        }
        self.reversed.push(Token::Get(var));
    }

    /// Whether a node may move below all the others that are not written yet.
    fn can_move(&self, position: u32) -> bool {
        let node = &self.nodes[position as usize];
        let none_after = |list: &[u32]| list.last().is_none_or(|&last| last <= position);
        let effects_allow = match node.class {
            Class::Pure => true,
            Class::Load => none_after(&self.barriers),
            Class::Barrier => none_after(&self.barriers) && none_after(&self.loads),
        };
        let mut overwriters =
            self.inputs(position as usize).iter().filter_map(|input| input.overwriter);
        effects_allow
            && node.instruction.results.len() == 1
            && overwriters.all(|other| self.nodes[other as usize].written)
    }
}

fn class(instruction: &Instruction) -> Class {
    let Kind::Apply(Opcode(op)) = instruction.kind else {
        return Class::Pure;
    };
    match (op, &instruction.operands[..]) {
        _ if op.effects() == Effects::PURE => Class::Pure,
        (Op::Load(_) | Op::GlobalGet(..), _) => Class::Load,
        (
            Op::Int(IntOp::Div | IntOp::DivU | IntOp::Rem | IntOp::RemU, _),
            [_, Operand::Const(by)],
        ) if by.bits > 0 => Class::Pure,
        _ => Class::Barrier,
    }
}
