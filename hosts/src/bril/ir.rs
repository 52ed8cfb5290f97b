//! Programs, functions and instructions.

use std::sync::Arc;

use dataflow_analyses::host::{Block, Func, Var};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::syntax::{Extra, Preamble};
use super::{Const, Format, Op, Type};
use crate::code::{Code, Flow, Instruction, Names};
use crate::source::{Place, SourceError};

/// A well-typed Bril program. It displays in the text form.
///
/// Its functions are reached through [`Module`](dataflow_analyses::host::Module).
#[derive(Clone, Debug)]
pub struct Program {
    /// By number. A function that the optimizer deleted leaves a gap, and imported ones come after.
    pub(super) functions: Vec<Option<Function>>,
    pub(super) symbols: Arc<Symbols>,
    pub(super) preamble: Preamble,
    pub(super) format: Format,
    pub(super) warnings: Vec<SourceError>,
}

/// A Bril function.
#[derive(Clone, Debug)]
pub struct Function {
    pub(super) id: Func,
    pub(super) code: Code<Instr>,
    pub(super) vars: Vars,
    /// Why it is not to be optimised, if it is not.
    pub(super) skip_reason: Option<String>,
    pub(super) extras: Extras,
    pub(super) symbols: Arc<Symbols>,
}

/// The variables of a function, its parameters first.
#[derive(Clone, Debug, Default)]
pub(super) struct Vars {
    pub(super) names: Names,
    pub(super) types: Vec<Type>,
}

/// The unknown JSON fields of a function, other than those of its instructions.
#[derive(Clone, Debug, Default)]
pub(super) struct Extras {
    pub(super) function: Extra,
    pub(super) params: Vec<Extra>,
    pub(super) labels: FxHashMap<Block, Extra>,
}

/// What the functions of a program have in common.
#[derive(Clone, Debug, Default)]
pub(super) struct Symbols {
    pub(super) functions: Names,
    /// Of the functions that are not imported.
    pub(super) signatures: Vec<Signature>,
    /// By [`Type::base`], each without its closing brackets: `int`, or `vec<int`.
    pub(super) types: Names,
    pub(super) unknown_ops: Vec<UnknownOp>,
    /// The functions that those name.
    pub(super) mentioned: FxHashSet<Func>,
    /// What an instruction's origin stands for.
    pub(super) origins: Vec<Origin>,
    /// The constants of the source that are not [portable](Const::is_portable).
    pub(super) odd_constants: FxHashSet<Const>,
    /// Whether the program, or code that we cannot see, might look at the bits of a NaN.
    pub(super) shows_nans: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Signature {
    pub(super) params: Vec<Type>,
    pub(super) result: Option<Type>,
}

/// One use of an unknown operation.
#[derive(Clone, Debug)]
pub(super) struct UnknownOp {
    pub(super) name: String,
    pub(super) funcs: Vec<String>,
    pub(super) labels: Vec<String>,
    pub(super) has_args: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Origin {
    /// Where it stands in the text form. JSON has no lines to speak of.
    pub(super) place: Option<Place>,
    pub(super) extra: Extra,
}

/// `dest = op args`. The labels of a jump are its block's successors.
#[derive(Clone, Debug)]
pub(super) struct Instr {
    pub(super) op: Op,
    pub(super) dest: Option<Var>,
    pub(super) args: SmallVec<[Var; 4]>,
    /// The value of a `const`.
    pub(super) value: Option<Const>,
    pub(super) origin: Option<u32>,
}

impl Instr {
    pub(super) fn new(dest: Option<Var>, op: Op, args: &[Var]) -> Self {
        Self { op, dest, args: args.into(), value: None, origin: None }
    }
}

impl Instruction for Instr {
    #[inline]
    fn flow(&self) -> Flow {
        match self.op {
            Op::Jmp => Flow::Jump,
            Op::Br => Flow::Branch,
            Op::Guard | Op::UnknownBranch(_) => Flow::BranchOrOnward,
            Op::Ret if self.args.is_empty() => Flow::Return,
            Op::Ret => Flow::ReturnValue,
            _ => Flow::Onward,
        }
    }

    fn jump() -> Self {
        Self::new(None, Op::Jmp, &[])
    }

    fn exit() -> Self {
        Self::new(None, Op::Ret, &[])
    }
}

impl Symbols {
    pub(super) fn main(&self) -> Option<Func> {
        let defined = |&index: &usize| index < self.signatures.len();
        self.functions.find("main").filter(defined).map(Func::new)
    }

    pub(super) fn op_name(&self, op: Op) -> &str {
        (op.name()).unwrap_or_else(|number| &self.unknown_ops[number].name)
    }

    /// The names in `ty`, from the outside in.
    pub(super) fn type_parts(&self, ty: Type) -> impl Iterator<Item = &str> {
        let pointers = std::iter::repeat_n("ptr", ty.pointers.into());
        pointers.chain(self.types[ty.base as usize].split('<'))
    }

    pub(super) fn type_text(&self, ty: Type) -> String {
        let parts: Vec<_> = self.type_parts(ty).collect();
        parts.join("<") + &">".repeat(parts.len() - 1)
    }
}

impl Vars {
    /// Adds a variable under a name of its own.
    pub(super) fn invent(&mut self, ty: Type) -> Var {
        self.types.push(ty);
        Var::new(self.names.invent(|_| false))
    }

    pub(super) fn name(&self, var: Var) -> &str {
        &self.names[var.index()]
    }

    #[inline]
    pub(super) fn ty(&self, var: Var) -> Type {
        self.types[var.index()]
    }
}

impl Function {
    pub(super) fn signature(&self) -> &Signature {
        &self.symbols.signatures[self.id.index()]
    }

    pub(super) fn origin_of(&self, instr: &Instr) -> Option<&Origin> {
        self.symbols.origins.get(instr.origin? as usize)
    }

    pub(super) fn place(&self, instr: &Instr) -> Option<&Place> {
        self.origin_of(instr)?.place.as_ref()
    }
}
