//! The bridge from a [`Body`] to the host's own types.
//!
//! These traits are the only calls that leave the optimizer, and their implementations are the only
//! part of it that is compiled again for each host. So they translate, and decide nothing.

use std::cell::RefCell;
use std::ops::Deref;

use smallvec::SmallVec;

use super::{Body, Const, Interner, Op, Role, Statement, Symbols, Type};
use crate::host::{self, Block, Edge, Editing, Func, Graph, Inst, Meaning, Module, Refused, Var};

/// What the host can take and what it prefers. See the methods of these names in [`Editing`].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Target {
    pub(super) is_ssa: bool,
    pub(super) favours_size: bool,
    pub(super) has_immediates: bool,
    pub(super) must_stay_reducible: bool,
    pub(super) copy_cost: u32,
}

impl Target {
    pub(crate) fn of(function: &impl Editing) -> Self {
        Self {
            is_ssa: function.is_ssa(),
            favours_size: function.favours_size(),
            has_immediates: function.has_immediates(),
            must_stay_reducible: function.must_stay_reducible(),
            copy_cost: function.copy_cost(),
        }
    }
}

/// All of a function but its code.
pub(crate) struct Outline {
    pub(super) entry: Block,
    pub(super) layout: Vec<Block>,
    pub(super) params: Vec<Var>,
    pub(super) visible: Vec<Var>,
    /// The bounds on the numbers of blocks, instructions and variables.
    pub(super) counts: [usize; 3],
    pub(super) memory_outlives_trap: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Variable {
    pub(super) ty: Type,
    pub(super) register_class: u32,
    pub(super) initial_value: Option<Const>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct EdgeVariables {
    pub(super) uses: Vec<Var>,
    pub(super) defs: Vec<Var>,
    pub(super) copies: Vec<(Var, Var)>,
}

type Vars = SmallVec<[Var; 4]>;

/// A function that a body can be read from.
pub(crate) trait Source {
    fn symbols(&self) -> &Symbols;
    fn outline(&self) -> Outline;
    fn instructions(&self, block: Block) -> SmallVec<[Inst; 16]>;
    fn terminator(&self, block: Block) -> Option<Inst>;
    fn successors(&self, block: Block) -> SmallVec<[Block; 2]>;
    fn edge_variables(&self, edge: Edge) -> EdgeVariables;
    fn statement(&self, inst: Inst) -> Statement;
    /// Adds all that `inst` reads to `uses`, and what it only may write to `may_defs`.
    fn mentions(&self, inst: Inst, uses: &mut Vars, may_defs: &mut Vars);
    fn variable(&self, var: Var) -> Variable;
    fn fold(&self, op: Op, operands: &[Const]) -> Option<Const>;
    fn operator(&self, role: Role) -> Option<Op>;
    fn int_const(&self, ty: Type, value: i64) -> Option<Const>;
    fn describe(&self, inst: Inst) -> String;
}

/// A call of the method of [`Editing`] with the same name.
pub(crate) enum Edit<'a> {
    Replace(Inst, &'a Statement),
    Remove(Block, Inst),
    Insert(Block, Option<Inst>, &'a Statement),
    Relocate(Block, Inst, Block, Option<Inst>),
    NewVar(Type),
    NewBlock,
    Terminate(Block, &'a Statement, &'a [Block]),
    Redirect(Edge, Block),
    TakeEdge(Edge),
    SplitEdge(Edge),
    ReplaceArgument(Edge, Var, Var),
    RemoveParameters(&'a [(Block, Var)]),
    Arrange(&'a [Block]),
}

/// A function that takes the edits of its body.
pub(crate) trait Host: Source {
    /// Makes `edit`. Returns the number of the instruction, variable or block that it adds, if any.
    fn edit(&self, edit: Edit<'_>) -> Result<usize, Refused>;
    fn verify(&self) -> Result<(), String>;
}

/// A [`Source`] if `R` is a shared reference to a function, and a [`Host`] if it is a mutable one.
pub(crate) struct Bridge<'a, R: Deref<Target: Meaning + Sized>> {
    /// Between our passes, the pipeline lends this to the user's own.
    pub(crate) function: RefCell<R>,
    interner: &'a Interner<R::Target>,
}

impl<'a, F: Meaning, R: Deref<Target = F>> Bridge<'a, R> {
    pub(crate) fn new(function: R, interner: &'a Interner<F>) -> Self {
        Self { function: RefCell::new(function), interner }
    }
}

impl<F: Meaning, R: Deref<Target = F>> Source for Bridge<'_, R> {
    fn symbols(&self) -> &Symbols {
        &self.interner.symbols
    }

    fn outline(&self) -> Outline {
        let function = self.function.borrow();
        Outline {
            entry: function.entry(),
            layout: function.blocks().collect(),
            params: function.params().collect(),
            visible: function.visible().collect(),
            counts: [function.block_count(), function.inst_count(), function.var_count()],
            memory_outlives_trap: function.memory_outlives_trap(),
        }
    }

    fn instructions(&self, block: Block) -> SmallVec<[Inst; 16]> {
        self.function.borrow().instructions(block).collect()
    }

    fn terminator(&self, block: Block) -> Option<Inst> {
        host::terminator(&**self.function.borrow(), block)
    }

    fn successors(&self, block: Block) -> SmallVec<[Block; 2]> {
        self.function.borrow().successors(block).collect()
    }

    fn edge_variables(&self, edge: Edge) -> EdgeVariables {
        let function = self.function.borrow();
        EdgeVariables {
            uses: function.edge_uses(edge).collect(),
            defs: function.edge_defs(edge).collect(),
            copies: function.edge_copies(edge).collect(),
        }
    }

    fn statement(&self, inst: Inst) -> Statement {
        let (function, interner) = (&**self.function.borrow(), self.interner);
        let statement = function.statement(inst);
        statement.map(|op| interner.op(function, op), |value| interner.constant(function, value))
    }

    fn mentions(&self, inst: Inst, uses: &mut Vars, may_defs: &mut Vars) {
        let function = self.function.borrow();
        function.uses(inst).for_each(|var| uses.push(var));
        function.may_defs(inst).for_each(|var| may_defs.push(var));
    }

    fn variable(&self, var: Var) -> Variable {
        let (function, interner) = (&**self.function.borrow(), self.interner);
        let ty = interner.ty(function, function.var_type(var));
        let initial_value =
            function.initial_value(var).map(|value| interner.constant(function, value));
        Variable { ty, register_class: function.register_class(var), initial_value }
    }

    fn fold(&self, op: Op, operands: &[Const]) -> Option<Const> {
        let (function, interner) = (&**self.function.borrow(), self.interner);
        let operands: SmallVec<[F::Const; 2]> =
            operands.iter().map(|&value| interner.host_constant(value)).collect();
        Some(interner.constant(function, function.fold(interner.host_op(op), &operands)?))
    }

    fn operator(&self, role: Role) -> Option<Op> {
        let (function, interner) = (&**self.function.borrow(), self.interner);
        Some(interner.op(function, function.operator(role.map(|ty| interner.host_type(ty)))?))
    }

    fn int_const(&self, ty: Type, value: i64) -> Option<Const> {
        let (function, interner) = (&**self.function.borrow(), self.interner);
        Some(interner.constant(function, function.int_const(interner.host_type(ty), value)?))
    }

    fn describe(&self, inst: Inst) -> String {
        self.function.borrow().describe(inst)
    }
}

impl<F: Editing> Host for Bridge<'_, &mut F> {
    fn edit(&self, edit: Edit<'_>) -> Result<usize, Refused> {
        let (function, interner) = (&mut **self.function.borrow_mut(), self.interner);
        let translated = |statement: &Statement| {
            statement.map(|op| interner.host_op(op), |value| interner.host_constant(value))
        };
        match edit {
            Edit::Insert(block, before, new) => {
                return function.insert(block, before, &translated(new)).map(Inst::index);
            }
            Edit::NewVar(ty) => return function.new_var(interner.host_type(ty)).map(Var::index),
            Edit::NewBlock => return function.new_block().map(Block::index),
            Edit::SplitEdge(edge) => return function.split_edge(edge).map(Block::index),
            Edit::Replace(inst, new) => function.replace(inst, &translated(new))?,
            Edit::Remove(block, inst) => function.remove(block, inst),
            Edit::Relocate(from, inst, to, before) => function.relocate(from, inst, to, before)?,
            Edit::Terminate(block, new, to) => function.terminate(block, &translated(new), to)?,
            Edit::Redirect(edge, to) => function.redirect(edge, to)?,
            Edit::TakeEdge(edge) => function.take_edge(edge)?,
            Edit::ReplaceArgument(edge, old, new) => function.replace_argument(edge, old, new)?,
            Edit::RemoveParameters(parameters) => function.remove_parameters(parameters)?,
            Edit::Arrange(order) => function.arrange(order)?,
        }
        Ok(0)
    }

    fn verify(&self) -> Result<(), String> {
        self.function.borrow().verify()
    }
}

/// A [`Module`] whose functions can be read as bodies.
pub(crate) trait Functions {
    fn symbols(&self) -> &Symbols;
    fn functions(&self) -> Vec<Func>;
    fn is_visible(&self, func: Func) -> bool;
    fn shared_var(&self, callee: Func, var: Var, caller: Func) -> Option<Var>;
    /// The callee of each direct call in `func`, and the number of its instructions.
    fn calls_and_size(&self, func: Func) -> (Vec<Func>, usize);
    /// The functions that a terminator calls, or a function that the host wants left alone.
    fn opaque_callees(&self) -> Vec<Func>;
    fn has_calls(&self) -> bool {
        self.functions().into_iter().any(|func| !self.calls_and_size(func).0.is_empty())
    }
    /// Shows `visit` the body of `func`, unless the host wants that function left alone.
    fn inspect(&self, func: Func, visit: &mut dyn FnMut(Body<'_>));
}

/// A module behind a shared or a mutable reference `R`.
pub(crate) struct ModuleBridge<'a, R: Deref<Target: Module + Sized>>(
    pub(crate) R,
    pub(crate) &'a Interner<<R::Target as Module>::Function>,
);

impl<M: Module, R: Deref<Target = M>> Functions for ModuleBridge<'_, R> {
    fn symbols(&self) -> &Symbols {
        &self.1.symbols
    }

    fn functions(&self) -> Vec<Func> {
        self.0.functions().collect()
    }

    fn is_visible(&self, func: Func) -> bool {
        self.0.is_visible(func)
    }

    fn shared_var(&self, callee: Func, var: Var, caller: Func) -> Option<Var> {
        self.0.shared_var(callee, var, caller)
    }

    fn calls_and_size(&self, func: Func) -> (Vec<Func>, usize) {
        let (function, mut size) = (self.0.function(func), 0);
        let insts = function.blocks().flat_map(|block| function.instructions(block));
        let callees = insts.inspect(|_| size += 1).filter_map(|inst| callee(function, inst));
        (callees.collect(), size)
    }

    fn opaque_callees(&self) -> Vec<Func> {
        let mut callees = Vec::new();
        for func in self.0.functions() {
            let function = self.0.function(func);
            if function.skip_reason().is_some() {
                callees.extend(self.calls_and_size(func).0);
            }
            let terminators =
                function.blocks().filter_map(|block| host::terminator(function, block));
            callees.extend(terminators.filter_map(|last| callee(function, last)));
        }
        callees
    }

    fn inspect(&self, func: Func, visit: &mut dyn FnMut(Body<'_>)) {
        let function = self.0.function(func);
        if function.skip_reason().is_none() {
            visit(Body::read(&Bridge::new(function, self.1), Target::of(function)));
        }
    }
}

fn callee(function: &impl Meaning, inst: Inst) -> Option<Func> {
    function.role(function.kind(inst).op()?).callee()
}
