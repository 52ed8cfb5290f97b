//! Programs, functions and instructions, and what makes them well formed.

use std::sync::Arc;

use dataflow_analyses::host::{Func, Operand, Var};
use smallvec::SmallVec;

use super::Op;
use crate::Listing;
use crate::code::{Code, Flow, Instruction, Names};
use crate::source::{Place, SourceError};

/// A file of three-address code. It displays as text that reads back as the same program.
///
/// Its functions are reached through [`Module`](dataflow_analyses::host::Module).
#[derive(Clone, Debug)]
pub struct Program {
    /// By number. A function that the optimizer deleted leaves a gap.
    pub(super) functions: Vec<Option<Function>>,
    pub(super) symbols: Arc<Symbols>,
    pub(super) args_comment: Option<String>,
    /// Whether the first function is a fragment that was written with no `func`.
    pub(super) omits_header: bool,
    pub(super) warnings: Vec<SourceError>,
    pub(super) fragment_warnings: Vec<SourceError>,
}

/// A function of three-address code.
#[derive(Clone, Debug)]
pub struct Function {
    pub(super) id: Func,
    pub(super) code: Code<Instr>,
    /// Numbered after the globals, the parameters first.
    pub(super) locals: Names,
    pub(super) symbols: Arc<Symbols>,
    pub(super) fragment: Option<Fragment>,
}

/// How a function that was cut out of a larger one meets the code around it.
#[derive(Clone, Debug)]
pub(super) struct Fragment {
    /// Its parameters, and then the locals that it may read before it writes them.
    pub(super) inputs: Vec<Var>,
    /// The inputs that are temporaries.
    pub(super) temporary_inputs: Vec<Var>,
    /// The locals that are not temporaries. They hold a value on entry, and are live at the end.
    pub(super) visible: Vec<Var>,
    /// Those of them that it assigns.
    pub(super) outputs: Vec<Var>,
}

/// What the functions of a program have in common.
#[derive(Clone, Debug, Default)]
pub(super) struct Symbols {
    /// They are the first variables of every function.
    pub(super) globals: Names,
    pub(super) arrays: Names,
    pub(super) functions: Names,
    /// How many parameters each function has.
    pub(super) arities: Vec<usize>,
    /// What an instruction's origin stands for.
    pub(super) places: Vec<Place>,
}

/// `dest = op(args)`. The labels of a jump are its block's successors.
#[derive(Clone, Debug)]
pub(super) struct Instr {
    pub(super) op: Op,
    pub(super) dest: Option<Var>,
    pub(super) args: SmallVec<[Operand<i64>; 2]>,
    pub(super) origin: Option<u32>,
}

impl Instr {
    fn bare(op: Op) -> Self {
        Self { op, dest: None, args: SmallVec::new(), origin: None }
    }
}

impl Instruction for Instr {
    #[inline]
    fn flow(&self) -> Flow {
        match self.op {
            Op::Goto => Flow::Jump,
            Op::If | Op::IfCompare(_) => Flow::BranchOrOnward,
            Op::Return if self.args.is_empty() => Flow::Return,
            Op::Return => Flow::ReturnValue,
            Op::Halt => Flow::Halt,
            _ => Flow::Onward,
        }
    }

    fn jump() -> Self {
        Self::bare(Op::Goto)
    }

    fn exit() -> Self {
        Self::bare(Op::Return)
    }
}

impl Program {
    /// What follows `# ARGS:` in the source: the arguments that it is meant to be run with.
    #[must_use]
    pub fn args_comment(&self) -> Option<&str> {
        self.args_comment.as_deref()
    }

    /// The places where the source was probably not read as its author meant.
    #[must_use]
    pub fn warnings(&self) -> &[SourceError] {
        &self.warnings
    }

    /// The signs that the source should be read with [`parse_fragment`](Self::parse_fragment): it
    /// reads variables that nothing has set, or none of its results is used.
    #[must_use]
    pub fn fragment_warnings(&self) -> &[SourceError] {
        &self.fragment_warnings
    }

    pub(super) fn main(&self) -> Option<Func> {
        self.symbols.functions.find("main").map(Func::new)
    }
}

impl Function {
    /// The name of the array that [`Op::Load`] and [`Op::Store`] know by this number.
    ///
    /// # Panics
    ///
    /// If the program has no such array.
    #[must_use]
    pub fn array_name(&self, number: u32) -> &str {
        &self.symbols.arrays[number as usize]
    }

    #[inline]
    pub(super) fn global_count(&self) -> usize {
        self.symbols.globals.len()
    }

    /// The parameters that its header lists.
    pub(super) fn declared_params(&self) -> impl Iterator<Item = Var> + use<> {
        let first = self.global_count();
        (first..first + self.symbols.arities[self.id.index()]).map(Var::new)
    }

    pub(super) fn new_local(&mut self) -> Var {
        let Symbols { globals, arrays, .. } = &*self.symbols;
        let taken = |name: &str| globals.find(name).or(arrays.find(name)).is_some();
        Var::new(globals.len() + self.locals.invent(taken))
    }

    pub(super) fn place(&self, instr: &Instr) -> Option<&Place> {
        self.symbols.places.get(instr.origin? as usize)
    }

    /// Checks the blocks, and that each instruction has the result and operands of its form.
    pub(super) fn check(&self) -> Result<(), String> {
        self.code.verify()?;
        let var_count = self.global_count() + self.locals.len();
        for inst in self.code.all() {
            let Instr { op, dest, args, .. } = &self.code[inst];
            let mut vars = args.iter().filter_map(|arg| arg.var()).chain(*dest);
            if let Some(var) = vars.find(|var| var.index() >= var_count) {
                return Err(format!("{var:?} is no variable of `{}`", self.name()));
            }
            let well_formed = match (*op, dest.is_some(), args.len()) {
                (Op::Copy | Op::Unary(_) | Op::Load(_), true, 1)
                | (Op::Binary(_), true, 2)
                | (Op::Read, true, 0)
                | (Op::Goto | Op::Return | Op::Halt, false, 0)
                | (Op::Print | Op::If | Op::Return, false, 1)
                | (Op::Store(_) | Op::IfCompare(_), false, 2) => true,
                (Op::Call(callee), _, given) => self.symbols.arities[callee.index()] == given,
                _ => false,
            };
            if !well_formed {
                return Err(format!("{dest:?} = {op:?} {args:?} is ill formed"));
            }
        }
        Ok(())
    }
}
