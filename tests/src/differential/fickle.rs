//! A host that wraps another, refuses edits at random, and has opinions of its own about costs.

use std::collections::{BTreeMap, HashSet};
use std::hash::{BuildHasher, Hash};
use std::ops::RangeInclusive;

use dataflow_analyses::analysis::Loops;
use dataflow_analyses::host::{
    Block, Edge, Editing, Effects, Func, Graph, Inst, IntOp, Kind, Meaning, Module, Operand,
    Refused, Role, SignatureChange, Statement, Var, Variables,
};
use fastrand::Rng;

/// What a [`Fickle`] host says of itself. None of it changes what a program means.
#[derive(Clone, Copy, Debug)]
struct Quirks {
    /// The percentage of edits that it refuses.
    refusals: u32,
    favours_size: bool,
    must_stay_reducible: bool,
    shuns_immediates: bool,
    memory_outlives_trap: bool,
    copy_cost: u32,
    multiplication_cost: u32,
}

fn is_reducible(function: &impl Graph) -> bool {
    Loops::new(function).irreducible_edges().is_empty()
}

/// The functions of a module `M`, each made fickle.
pub(super) struct FickleModule<'a, M: Module> {
    inner: &'a mut M,
    functions: BTreeMap<Func, Fickle<M::Function>>,
}

impl<'a, M: Module<Function: Clone>> FickleModule<'a, M> {
    pub(super) fn new(inner: &'a mut M, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let quirks = Quirks {
            refusals: rng.choice([0, 3, 10, 30]).unwrap(),
            favours_size: rng.u8(..5) == 0,
            must_stay_reducible: rng.bool()
                && inner.functions().all(|it| is_reducible(inner.function(it))),
            shuns_immediates: rng.u8(..4) == 0,
            memory_outlives_trap: rng.bool(),
            copy_cost: rng.u32(0..=1),
            multiplication_cost: rng.choice([1, 8, 8]).unwrap(),
        };
        let wrap = |func| {
            let inner = inner.function(func).clone();
            let function = Fickle { quirks, rng: rng.fork(), former: HashSet::new(), inner };
            (func, function)
        };
        let functions = inner.functions().map(wrap).collect();
        Self { inner, functions }
    }

    /// Puts the edited functions back.
    pub(super) fn finish(self) {
        for (func, function) in self.functions {
            *self.inner.function_mut(func) = function.inner;
        }
    }
}

impl<M: Module<Function: Clone>> Module for FickleModule<'_, M> {
    type Function = Fickle<M::Function>;

    fn functions(&self) -> impl Iterator<Item = Func> {
        self.functions.keys().copied()
    }

    fn function(&self, func: Func) -> &Self::Function {
        &self.functions[&func]
    }

    fn function_mut(&mut self, func: Func) -> &mut Self::Function {
        self.functions.get_mut(&func).unwrap()
    }

    fn change_signatures(&mut self, changes: &[SignatureChange]) -> Result<(), Refused> {
        self.functions.values_mut().next().ok_or(Refused)?.consent()?;
        for (&func, function) in &self.functions {
            *self.inner.function_mut(func) = function.inner.clone();
        }
        self.inner.change_signatures(changes)?;
        for (&func, function) in &mut self.functions {
            function.inner = self.inner.function(func).clone();
        }
        Ok(())
    }

    fn remove_function(&mut self, func: Func) -> Result<(), Refused> {
        self.inner.remove_function(func)?;
        self.functions.remove(&func);
        Ok(())
    }

    forward! {
        fn name(func: Func) -> String;
        fn is_visible(func: Func) -> bool;
        fn shared_var(callee: Func, var: Var, caller: Func) -> Option<Var>;
    }
}

pub(super) struct Fickle<F> {
    inner: F,
    quirks: Quirks,
    rng: Rng,
    /// The edits that would put back something that was there, which no host may refuse.
    former: HashSet<u64>,
}

/// Methods that leave the answer to the wrapped host.
macro_rules! forward {
    ($(fn $name:ident($($arg:ident: $ty:ty),*) -> $result:ty;)*) => {
        $(fn $name(&self, $($arg: $ty),*) -> $result {
            self.inner.$name($($arg),*)
        })*
    };
}
use forward;

impl<F: Editing> Graph for Fickle<F> {
    type Inst = Inst;

    forward! {
        fn block_count() -> usize;
        fn blocks() -> impl Iterator<Item = Block>;
        fn entry() -> Block;
        fn successors(block: Block) -> impl Iterator<Item = Block>;
        fn instructions(block: Block) -> impl DoubleEndedIterator<Item = Inst>;
    }
}

impl<F: Editing> Variables for Fickle<F> {
    forward! {
        fn var_count() -> usize;
        fn uses(inst: Inst) -> impl Iterator<Item = Var>;
        fn defs(inst: Inst) -> impl Iterator<Item = Var>;
        fn may_defs(inst: Inst) -> impl Iterator<Item = Var>;
        fn params() -> impl Iterator<Item = Var>;
        fn visible() -> impl Iterator<Item = Var>;
        fn copy_source(inst: Inst) -> Option<Var>;
    }
}

impl<F: Editing> Meaning for Fickle<F> {
    type Op = F::Op;
    type Const = F::Const;
    type Type = F::Type;

    forward! {
        fn inst_count() -> usize;
        fn kind(inst: Inst) -> Kind<F::Op>;
        fn operands(inst: Inst) -> impl Iterator<Item = Operand<F::Const>>;
        fn var_type(var: Var) -> F::Type;
        fn initial_value(var: Var) -> Option<F::Const>;
        fn effects(op: F::Op) -> Effects;
        fn fold(op: F::Op, operands: &[F::Const]) -> Option<F::Const>;
        fn role(op: F::Op) -> Role<F::Type>;
        fn operator(role: Role<F::Type>) -> Option<F::Op>;
        fn reload(store: F::Op) -> Option<F::Op>;
        fn int_width(ty: F::Type) -> Option<u32>;
        fn to_int(value: F::Const) -> Option<i64>;
        fn int_const(ty: F::Type, value: i64) -> Option<F::Const>;
        fn result_range(op: F::Op) -> Option<RangeInclusive<i64>>;
        fn origin(inst: Inst) -> Option<u32>;
        fn describe(inst: Inst) -> String;
    }

    fn memory_outlives_trap(&self) -> bool {
        self.quirks.memory_outlives_trap
    }
}

impl<F: Editing> Fickle<F> {
    fn consent(&mut self) -> Result<(), Refused> {
        match self.rng.u32(..100) < self.quirks.refusals {
            true => Err(Refused),
            false => Ok(()),
        }
    }

    /// Decides on an `edit`, and notes the edit that would `undo` it.
    fn consent_to(&mut self, [edit, undo]: [impl Hash; 2]) -> Result<(), Refused> {
        let [edit, undo] = [edit, undo].map(|it| self.former.hasher().hash_one(it));
        if !self.former.contains(&edit) {
            self.consent()?;
        }
        self.former.insert(undo);
        Ok(())
    }
}

type StatementOf<F> = Statement<<F as Meaning>::Op, <F as Meaning>::Const>;

impl<F: Editing> Editing for Fickle<F> {
    fn replace(&mut self, inst: Inst, new: &StatementOf<F>) -> Result<(), Refused> {
        let old = self.inner.statement(inst);
        self.consent_to(
            [new, &old].map(|each| (inst, each.kind(), each.results(), each.operands())),
        )?;
        self.inner.replace(inst, new)
    }

    fn remove(&mut self, block: Block, inst: Inst) {
        self.inner.remove(block, inst);
    }

    fn insert(
        &mut self,
        block: Block,
        before: Option<Inst>,
        new: &StatementOf<F>,
    ) -> Result<Inst, Refused> {
        self.consent()?;
        self.inner.insert(block, before, new)
    }

    fn relocate(
        &mut self,
        from: Block,
        inst: Inst,
        to: Block,
        before: Option<Inst>,
    ) -> Result<(), Refused> {
        self.consent_to([to, from].map(|it| ("relocate", inst, it)))?;
        self.inner.relocate(from, inst, to, before)
    }

    fn new_var(&mut self, ty: F::Type) -> Result<Var, Refused> {
        self.consent()?;
        self.inner.new_var(ty)
    }

    fn new_block(&mut self) -> Result<Block, Refused> {
        self.consent()?;
        self.inner.new_block()
    }

    fn terminate(
        &mut self,
        block: Block,
        terminator: &StatementOf<F>,
        successors: &[Block],
    ) -> Result<(), Refused> {
        let old: Vec<_> = self.inner.successors(block).collect();
        self.consent_to([successors, &old].map(|it| ("terminate", block, it)))?;
        self.inner.terminate(block, terminator, successors)
    }

    fn redirect(&mut self, edge: Edge, to: Block) -> Result<(), Refused> {
        let Edge { from, index, .. } = edge;
        assert_eq!(self.successors(from).nth(index), Some(edge.to));
        self.consent_to([to, edge.to].map(|it| ("redirect", from, index, it)))?;
        self.inner.redirect(edge, to)
    }

    fn arrange(&mut self, order: &[Block]) -> Result<(), Refused> {
        self.consent()?;
        self.inner.arrange(order)
    }

    fn cost(&self, op: F::Op) -> u32 {
        match self.role(op) {
            Role::Int(IntOp::Mul, _) => self.quirks.multiplication_cost,
            _ => self.inner.cost(op),
        }
    }

    fn copy_cost(&self) -> u32 {
        self.quirks.copy_cost
    }

    fn favours_size(&self) -> bool {
        self.quirks.favours_size
    }

    fn has_immediates(&self) -> bool {
        self.inner.has_immediates() && !self.quirks.shuns_immediates
    }

    fn must_stay_reducible(&self) -> bool {
        self.quirks.must_stay_reducible
    }

    forward! {
        fn skip_reason() -> Option<String>;
    }

    fn verify(&self) -> Result<(), String> {
        if self.quirks.must_stay_reducible && !is_reducible(&self.inner) {
            return Err("a cycle has gained a second way in".to_owned());
        }
        self.inner.verify()
    }
}
