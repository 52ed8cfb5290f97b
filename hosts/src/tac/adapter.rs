//! Links three-address code to the optimizer, one layer at a time. Copy this file to link your own IR.
//!
//! The IR is ordinary: blocks of instructions `dest = op(args)`, where an argument is a variable or
//! an integer. Each `impl` below is useful without those after it.

use std::ops::RangeInclusive;

use dataflow_analyses::host::{
    Access, Block, Edge, Editing, Effects, Func, Graph, Inst, IntOp, Kind, Meaning, Module,
    Operand, Refused, Role, SignatureChange, Statement, Var, Variables,
};

use super::ir::Instr;
use super::{Binary, Function, Op, Program, Unary};

// Layer 1, blocks and edges: enough for dominators, loops and analyses of your own.

impl Graph for Function {
    type Inst = Inst;

    #[inline]
    fn block_count(&self) -> usize {
        self.code.block_count()
    }

    #[inline]
    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.code.blocks()
    }

    #[inline]
    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.code.successors(block).iter().copied()
    }

    #[inline]
    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        self.code.instructions(block)
    }
}

// Layer 2, reads and writes: liveness, reaching definitions, chains and register allocation.

impl Variables for Function {
    #[inline]
    fn var_count(&self) -> usize {
        self.global_count() + self.locals.len()
    }

    #[inline]
    fn uses(&self, inst: Inst) -> impl Iterator<Item = Var> {
        let named = self.code[inst].args.iter().filter_map(|arg| arg.var());
        named.chain(self.globals_reached_by(inst))
    }

    #[inline]
    fn defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.code[inst].dest.into_iter()
    }

    #[inline]
    fn may_defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.globals_reached_by(inst)
    }

    fn params(&self) -> impl Iterator<Item = Var> {
        let declared = self.declared_params().filter(|_| self.fragment.is_none());
        declared.chain(
            self.fragment.iter().flat_map(|fragment| fragment.temporary_inputs.iter().copied()),
        )
    }

    fn visible(&self) -> impl Iterator<Item = Var> {
        let locals = self.fragment.iter().flat_map(|fragment| fragment.visible.iter().copied());
        (0..self.global_count()).map(Var::new).chain(locals)
    }

    fn copy_source(&self, inst: Inst) -> Option<Var> {
        let Instr { op, args, .. } = &self.code[inst];
        if *op == Op::Copy { args[0].var() } else { None }
    }
}

impl Function {
    /// The globals that `inst` may read or write without naming them: for a call, all of them.
    #[inline]
    fn globals_reached_by(&self, inst: Inst) -> impl Iterator<Item = Var> {
        let count = match self.code[inst].op {
            Op::Call(_) => self.global_count(),
            _ => 0,
        };
        (0..count).map(Var::new)
    }
}

// Layer 3, what instructions compute: expressions, constants, ranges and induction variables.

/// Pairs operators with the integer operations whose laws they obey, to be looked up either way.
macro_rules! integer_laws {
    ($($form:ident::$op:ident = $law:ident),* $(,)?) => {
        #[inline]
        fn law_of(op: Op) -> Option<IntOp> {
            match op {
                $(Op::$form($form::$op) => Some(IntOp::$law),)*
                _ => None,
            }
        }

        fn obeying(law: IntOp) -> Option<Op> {
            match law {
                $(IntOp::$law => Some(Op::$form($form::$op)),)*
                _ => None,
            }
        }
    };
}

integer_laws! {
    Binary::Add = Add, Binary::Sub = Sub, Binary::Mul = Mul, Binary::Div = Div, Binary::Rem = Rem,
    Binary::Shl = Shl, Binary::Shr = Shr, Binary::And = And, Binary::Or = Or, Binary::Xor = Xor,
    Binary::Eq = Eq, Binary::Lt = Lt, Binary::Le = Le,
    Binary::Ne = Ne, Binary::Gt = Gt, Binary::Ge = Ge,
    Unary::Neg = Neg, Unary::Not = IsZero,
}

impl Meaning for Function {
    type Op = Op;
    type Const = i64;
    type Type = ();

    #[inline]
    fn inst_count(&self) -> usize {
        self.code.inst_count()
    }

    /// Copies and control flow are forms that the optimizer knows. All else is an operator of ours.
    #[inline]
    fn kind(&self, inst: Inst) -> Kind<Op> {
        match self.code[inst].op {
            Op::Copy => Kind::Copy,
            Op::Goto => Kind::Jump,
            Op::If => Kind::Branch,
            Op::IfCompare(test) => Kind::BranchOn(Op::Binary(test)),
            Op::Return => Kind::Return,
            Op::Halt => Kind::Terminator(Op::Halt),
            op => Kind::Apply(op),
        }
    }

    #[inline]
    fn operands(&self, inst: Inst) -> impl Iterator<Item = Operand<i64>> {
        self.code[inst].args.iter().copied()
    }

    fn var_type(&self, _: Var) {}

    /// In a fragment, whatever is read before it is set is an input, so nothing starts as 0.
    fn initial_value(&self, _: Var) -> Option<i64> {
        self.fragment.is_none().then_some(0)
    }

    #[inline]
    fn effects(&self, op: Op) -> Effects {
        match op {
            Op::Binary(Binary::Div | Binary::Rem) => Effects::TRAP,
            Op::Binary(_) | Op::Unary(_) => Effects::PURE,
            // Arrays are unbounded, so a load cannot fail, and may run early.
            Op::Load(_) => Effects::READS,
            Op::Store(_) => Effects::STORE,
            Op::Print | Op::Read | Op::Halt => Effects::IO,
            _ => Effects::ALL,
        }
    }

    /// The interpreter's own arithmetic, so that the two cannot disagree.
    fn fold(&self, op: Op, operands: &[i64]) -> Option<i64> {
        match (op, operands) {
            (Op::Unary(op), &[a]) => Some(op.apply(a)),
            (Op::Binary(op), &[a, b]) => op.apply(a, b),
            _ => None,
        }
    }

    #[inline]
    fn role(&self, op: Op) -> Role<()> {
        // Two arrays never overlap, so each is a region, with an index for an address.
        let cell_of = |array| Access::new(array, 0, 1);
        match op {
            Op::Load(array) => Role::Load(cell_of(array)),
            Op::Store(array) => Role::Store(cell_of(array)),
            Op::Call(callee) => Role::Call(callee),
            Op::Binary(Binary::LogicalAnd | Binary::LogicalOr) => Role::Commutative,
            _ => law_of(op).map_or(Role::Other, |law| Role::Int(law, ())),
        }
    }

    fn operator(&self, role: Role<()>) -> Option<Op> {
        match role {
            Role::Int(law, ()) => obeying(law),
            _ => None,
        }
    }

    fn reload(&self, store: Op) -> Option<Op> {
        match store {
            Op::Store(array) => Some(Op::Load(array)),
            _ => None,
        }
    }

    fn int_width(&self, (): ()) -> Option<u32> {
        Some(64)
    }

    fn to_int(&self, value: i64) -> Option<i64> {
        Some(value)
    }

    fn int_const(&self, (): (), value: i64) -> Option<i64> {
        Some(value)
    }

    fn result_range(&self, op: Op) -> Option<RangeInclusive<i64>> {
        matches!(op, Op::Binary(Binary::LogicalAnd | Binary::LogicalOr)).then_some(0..=1)
    }

    /// A trap ends the program.
    fn memory_outlives_trap(&self) -> bool {
        false
    }

    #[inline]
    fn origin(&self, inst: Inst) -> Option<u32> {
        self.code[inst].origin
    }

    fn describe(&self, inst: Inst) -> String {
        crate::Listing::text(self, inst)
    }
}

// Layer 4, edits: every pass over a function.

/// Our instruction for the optimizer's statement: the inverse of `kind`. What the language cannot
/// say is refused, and the optimizer does without that change.
fn lower(statement: &Statement<Op, i64>) -> Result<Instr, Refused> {
    let op = match statement.kind() {
        Kind::Copy => Op::Copy,
        Kind::Jump => Op::Goto,
        Kind::Branch => Op::If,
        Kind::BranchOn(Op::Binary(test)) if test.is_comparison() => Op::IfCompare(test),
        Kind::Return => Op::Return,
        Kind::Apply(Op::Read) if statement.results().is_empty() => return Err(Refused),
        Kind::Apply(op) | Kind::Terminator(op) => op,
        _ => return Err(Refused),
    };
    Ok(Instr {
        op,
        dest: statement.results().first().copied(),
        args: statement.operands().into(),
        origin: statement.origin(),
    })
}

impl Editing for Function {
    fn replace(&mut self, inst: Inst, new: &Statement<Op, i64>) -> Result<(), Refused> {
        self.code[inst] = lower(new)?;
        Ok(())
    }

    fn remove(&mut self, _: Block, inst: Inst) {
        self.code.remove(inst);
    }

    fn insert(
        &mut self,
        block: Block,
        before: Option<Inst>,
        new: &Statement<Op, i64>,
    ) -> Result<Inst, Refused> {
        Ok(self.code.insert(block, before, lower(new)?))
    }

    fn relocate(
        &mut self,
        _: Block,
        inst: Inst,
        to: Block,
        before: Option<Inst>,
    ) -> Result<(), Refused> {
        self.code.relocate(inst, to, before);
        Ok(())
    }

    fn new_var(&mut self, (): ()) -> Result<Var, Refused> {
        Ok(self.new_local())
    }

    fn new_block(&mut self) -> Result<Block, Refused> {
        Ok(self.code.new_block())
    }

    fn terminate(
        &mut self,
        block: Block,
        terminator: &Statement<Op, i64>,
        successors: &[Block],
    ) -> Result<(), Refused> {
        self.code.terminate(block, lower(terminator)?, successors);
        Ok(())
    }

    fn redirect(&mut self, edge: Edge, to: Block) -> Result<(), Refused> {
        self.code.redirect(edge, to);
        Ok(())
    }

    fn arrange(&mut self, order: &[Block]) -> Result<(), Refused> {
        self.code.arrange(order)
    }

    /// These make a shift better than a multiplication, and an addition better than both.
    fn cost(&self, op: Op) -> u32 {
        match op {
            Op::Binary(Binary::Shl | Binary::Shr) => 2,
            Op::Binary(Binary::Mul) => 4,
            Op::Binary(Binary::Div | Binary::Rem) => 16,
            _ => 1,
        }
    }

    fn verify(&self) -> Result<(), String> {
        self.check()
    }
}

// Layer 5, calls: purity, inlining and tail recursion.

impl Module for Program {
    type Function = Function;

    fn functions(&self) -> impl Iterator<Item = Func> {
        self.functions.iter().flatten().map(|function| function.id)
    }

    fn function(&self, func: Func) -> &Function {
        let function = self.functions[func.index()].as_ref();
        function.expect("the function was removed")
    }

    fn function_mut(&mut self, func: Func) -> &mut Function {
        let function = self.functions[func.index()].as_mut();
        function.expect("the function was removed")
    }

    fn name(&self, func: Func) -> String {
        self.symbols.functions[func.index()].to_owned()
    }

    /// A file with a `main` is a whole program. One without is a library.
    fn is_visible(&self, func: Func) -> bool {
        self.main().is_none_or(|main| main == func)
    }

    fn change_signatures(&mut self, changes: &[SignatureChange]) -> Result<(), Refused> {
        super::signatures::change(self, changes)
    }

    fn remove_function(&mut self, func: Func) -> Result<(), Refused> {
        self.functions[func.index()] = None;
        Ok(())
    }

    /// A global has the same number in every function. Nothing calls a fragment.
    fn shared_var(&self, _callee: Func, global: Var, _caller: Func) -> Option<Var> {
        Some(global)
    }
}
