//! A tiny language: its IR, its interpreter and its printer. Nothing here knows of the optimizer.

use std::collections::BTreeMap;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Set,
    Add,
    Sub,
    Mul,
    Div,
    Less,
    Equal,
    Load,
    Store,
    Print,
    Call(usize),
    Goto,
    If,
    Return,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Value {
    Local(usize),
    Int(i64),
}

/// `dest = op args`. A `Goto` or an `If` also names blocks.
#[derive(Clone, Debug)]
pub(crate) struct Instr {
    pub(crate) dest: Option<usize>,
    pub(crate) op: Op,
    pub(crate) args: Vec<Value>,
    pub(crate) targets: Vec<usize>,
}

/// The first `params` of its `locals` are the parameters, and the others start as 0.
#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub(crate) params: usize,
    pub(crate) locals: usize,
    pub(crate) instrs: Vec<Instr>,
    /// Each block lists indices into `instrs`, and ends in a `Goto`, an `If` or a `Return`.
    pub(crate) blocks: Vec<Vec<usize>>,
    /// The blocks that are in use, block 0 first.
    pub(crate) layout: Vec<usize>,
}

/// Functions by number. Function 0 is `main`.
#[derive(Clone, Debug)]
pub(crate) struct Program(pub(crate) BTreeMap<usize, Function>);

impl Op {
    /// The result of arithmetic. `None` for a division by zero, and for any other operator.
    pub(crate) fn apply(self, args: &[i64]) -> Option<i64> {
        match (self, args) {
            (Self::Add, &[a, b]) => Some(a.wrapping_add(b)),
            (Self::Sub, &[a, b]) => Some(a.wrapping_sub(b)),
            (Self::Mul, &[a, b]) => Some(a.wrapping_mul(b)),
            (Self::Div, &[a, b]) if b != 0 => Some(a.wrapping_div(b)),
            (Self::Less, &[a, b]) => Some((a < b).into()),
            (Self::Equal, &[a, b]) => Some((a == b).into()),
            _ => None,
        }
    }
}

impl Function {
    pub(crate) fn new(params: usize, locals: usize, code: Vec<Vec<Instr>>) -> Self {
        let mut numbers = 0..;
        let blocks = code.iter().map(|it| numbers.by_ref().take(it.len()).collect()).collect();
        Self { params, locals, blocks, layout: (0..code.len()).collect(), instrs: code.concat() }
    }
}

/// What a run printed, and what `main` returned; `None` if it divided by zero.
pub(crate) type Outcome = (Vec<i64>, Option<i64>);

struct Frame<'a> {
    function: &'a Function,
    locals: Vec<i64>,
    rest: &'a [usize],
    /// The caller's local that gets the result.
    dest: Option<usize>,
}

impl Program {
    /// Runs `main`. Gives `None` if that takes more than `fuel` instructions.
    pub(crate) fn run(&self, args: &[i64], fuel: usize) -> Option<Outcome> {
        let enter = |number, mut locals: Vec<i64>, dest| {
            let function = &self.0[&number];
            locals.resize(function.locals, 0);
            Frame { function, locals, rest: &function.blocks[0], dest }
        };
        let (mut frame, mut callers) = (enter(0, args.to_vec(), None), Vec::new());
        let (mut memory, mut output) = (BTreeMap::new(), Vec::new());
        for _ in 0..fuel {
            let instr = &frame.function.instrs[frame.rest[0]];
            frame.rest = &frame.rest[1..];
            let value = |arg: &Value| match *arg {
                Value::Local(local) => frame.locals[local],
                Value::Int(int) => int,
            };
            let args: Vec<i64> = instr.args.iter().map(value).collect();
            let (mut dest, mut result) = (instr.dest, Some(0));
            match instr.op {
                Op::Set => result = Some(args[0]),
                Op::Load => result = memory.get(&args[0]).copied().or(result),
                Op::Store => _ = memory.insert(args[0], args[1]),
                Op::Print => output.push(args[0]),
                Op::Goto | Op::If => {
                    let target = instr.targets[usize::from(args == [0])];
                    frame.rest = &frame.function.blocks[target];
                }
                Op::Call(callee) => {
                    callers.push(std::mem::replace(&mut frame, enter(callee, args, dest.take())));
                }
                Op::Return => {
                    (dest, result) = (frame.dest, Some(args[0]));
                    let Some(caller) = callers.pop() else {
                        return Some((output, result));
                    };
                    frame = caller;
                }
                op => result = op.apply(&args),
            }
            match (dest, result) {
                (_, None) => return Some((output, None)),
                (Some(dest), Some(result)) => frame.locals[dest] = result,
                _ => {}
            }
        }
        None
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (number, function) in &self.0 {
            writeln!(f, "function {number}")?;
            for &block in &function.layout {
                write!(f, "  b{block}:")?;
                for &index in &function.blocks[block] {
                    write!(f, " {};", function.instrs[index])?;
                }
                writeln!(f)?;
            }
        }
        Ok(())
    }
}

impl fmt::Display for Instr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.dest.iter().try_for_each(|dest| write!(f, "v{dest} = "))?;
        write!(f, "{:?}", self.op)?;
        self.args.iter().try_for_each(|arg| match arg {
            Value::Local(local) => write!(f, " v{local}"),
            Value::Int(int) => write!(f, " {int}"),
        })?;
        self.targets.iter().try_for_each(|target| write!(f, " b{target}"))
    }
}
