//! A WebAssembly module as instructions over variables, with the rules of taint.
//!
//! The variables are the function's result, all of memory and the globals as one, the locals, and
//! the slots of the operand stack. A branch carries no operand, as in what clang writes at `-O0`.

use std::ops::Range;

use dataflow_runtime::{Block, Graph};
use wasmparser::{
    FuncValidator, FunctionBody, Operator, Parser, ValidPayload, Validator, ValidatorResources,
};

pub(crate) const RESULT: u32 = 0;
pub(crate) const MEMORY: u32 = 1;
const FIRST_LOCAL: u32 = 2;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    /// What it writes is tainted if anything that it reads is. An indirect call is one.
    Assign,
    /// A call of an import, which taints its result and memory.
    Source,
    Call(usize),
}

#[derive(Clone)]
pub(crate) struct Inst {
    pub(crate) kind: Kind,
    pub(crate) reads: Vec<u32>,
    pub(crate) writes: Option<u32>,
}

impl Inst {
    /// Each fact that enters the callee, with what it is there.
    pub(crate) fn entering(&self) -> impl Iterator<Item = (u32, u32)> {
        self.reads.iter().copied().zip(FIRST_LOCAL..).chain([(MEMORY, MEMORY)])
    }

    /// Each fact that leaves the callee, with what it is in the caller.
    pub(crate) fn leaving(&self) -> impl Iterator<Item = (u32, u32)> {
        self.writes.map(|var| (RESULT, var)).into_iter().chain([(MEMORY, MEMORY)])
    }
}

#[derive(Clone, Default)]
pub(crate) struct Function {
    pub(crate) vars: u32,
    pub(crate) insts: Vec<Inst>,
    /// The instructions and the successors of each block. The last is the only exit that returns.
    pub(crate) blocks: Vec<(Range<usize>, Vec<Block>)>,
}

impl Graph for Function {
    type Inst = usize;

    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.blocks[block.index()].1.iter().copied()
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = usize> {
        self.blocks[block.index()].0.clone()
    }
}

impl Function {
    /// Starts a block that the `sources` lead to.
    fn begin(&mut self, sources: &[usize]) -> usize {
        let (block, here) = (self.blocks.len(), self.insts.len());
        sources.iter().for_each(|&source| self.blocks[source].1.push(Block::new(block)));
        self.blocks.push((here..here, Vec::new()));
        block
    }

    fn push(&mut self, kind: Kind, reads: impl IntoIterator<Item = u32>, writes: Option<u32>) {
        self.vars = self.vars.max(writes.map_or(0, |var| var + 1));
        self.insts.push(Inst { kind, reads: reads.into_iter().collect(), writes });
        self.blocks.last_mut().expect("a block is open").0.end += 1;
    }
}

/// A `block`, `loop` or `if` that has not ended.
#[derive(Default)]
struct Frame {
    head: Option<usize>,
    /// The block of an `if` that has no `else` so far.
    test: Option<usize>,
    /// The blocks that branch to its end.
    branches: Vec<usize>,
}

/// The functions that a valid module defines.
pub(crate) fn read(bytes: &[u8]) -> Vec<Function> {
    let (mut validator, mut functions) = (Validator::new(), Vec::new());
    for payload in Parser::new(0).parse_all(bytes) {
        let payload = validator.payload(&payload.expect("a valid module")).expect("a valid module");
        if let ValidPayload::Func(function, body) = payload {
            let imports = function.index as usize - functions.len();
            let validator = function.into_validator(Default::default());
            functions.push(read_function(validator, &body, imports).expect("a valid function"));
        }
    }
    functions
}

fn read_function(
    mut validator: FuncValidator<ValidatorResources>,
    body: &FunctionBody,
    imports: usize,
) -> wasmparser::Result<Function> {
    validator.read_locals(&mut body.get_binary_reader())?;
    let stack = FIRST_LOCAL + validator.len_locals();
    let (mut function, mut frames) =
        (Function { vars: stack + 1, ..Function::default() }, vec![Frame::default()]);
    function.begin(&[]);
    for item in body.get_operators_reader()?.into_iter_with_offsets() {
        let (operator, offset) = item?;
        let (pops, pushes) = operator.operator_arity(&validator.visitor(offset)).unwrap_or((0, 0));
        let top = stack + validator.operand_stack_height();
        let operands = top.saturating_sub(pops).max(stack)..top;
        let result = (pushes > 0).then_some(operands.start);
        validator.op(offset, &operator)?;
        if pops > 0
            && (operator == Operator::Return || operator == Operator::End && frames.len() == 1)
        {
            function.push(Kind::Assign, operands.clone(), Some(RESULT));
        }
        if follow_control(&mut function, &mut frames, &operator)? {
            continue;
        }
        let name = format!("{operator:?}");
        match operator {
            Operator::LocalGet { local_index } => {
                function.push(Kind::Assign, [FIRST_LOCAL + local_index], result)
            }
            Operator::LocalSet { local_index } | Operator::LocalTee { local_index } => {
                function.push(Kind::Assign, operands, Some(FIRST_LOCAL + local_index));
            }
            Operator::Call { function_index } => {
                let callee = (function_index as usize).checked_sub(imports);
                function.push(callee.map_or(Kind::Source, Kind::Call), operands, result);
                if callee.is_none() {
                    function.push(Kind::Source, [], Some(MEMORY));
                }
            }
            _ if name.contains("Store") || name.starts_with("GlobalSet") => {
                function.push(Kind::Assign, [top - 1, MEMORY], Some(MEMORY));
            }
            _ if name.contains("Load") || name.starts_with("GlobalGet") => {
                function.push(Kind::Assign, [MEMORY], result)
            }
            _ => function.push(Kind::Assign, operands, result),
        }
    }
    Ok(function)
}

/// Adds the blocks and edges of `operator`, and tells whether it has any to do with control.
fn follow_control(
    function: &mut Function,
    frames: &mut Vec<Frame>,
    operator: &Operator,
) -> wasmparser::Result<bool> {
    let here = function.blocks.len() - 1;
    let (depths, goes_on) = match operator {
        Operator::Block { .. } | Operator::Loop { .. } | Operator::If { .. } => {
            let next = function.begin(&[here]);
            let head = matches!(operator, Operator::Loop { .. }).then_some(next);
            let test = matches!(operator, Operator::If { .. }).then_some(here);
            frames.push(Frame { head, test, branches: Vec::new() });
            return Ok(true);
        }
        Operator::Else => {
            let frame = frames.last_mut().expect("an `if` is open");
            frame.branches.push(here);
            function.begin(frame.test.take().as_slice());
            return Ok(true);
        }
        Operator::End => {
            let Frame { test, branches, .. } = frames.pop().expect("a frame is open");
            function.begin(&[&branches, test.as_slice(), &[here]].concat());
            return Ok(true);
        }
        Operator::Br { relative_depth } => (vec![*relative_depth], false),
        Operator::BrIf { relative_depth } => (vec![*relative_depth], true),
        Operator::BrTable { targets } => {
            (targets.targets().chain([Ok(targets.default())]).collect::<Result<_, _>>()?, false)
        }
        Operator::Return => (vec![frames.len() as u32 - 1], false),
        Operator::Unreachable => (Vec::new(), false),
        _ => return Ok(false),
    };
    for depth in depths {
        let frame = frames.iter_mut().nth_back(depth as usize).expect("a valid depth");
        match frame.head {
            Some(head) => function.blocks[here].1.push(Block::new(head)),
            None => frame.branches.push(here),
        }
    }
    function.begin(goes_on.then_some(here).as_slice());
    Ok(true)
}
