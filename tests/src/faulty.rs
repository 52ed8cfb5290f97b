//! Adapters that are wrong on purpose: a sound one, with one mistake laid over it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use dataflow_analyses::host::*;

/// Defines the mistakes, each with the method that the checker must blame for it.
macro_rules! mistakes {
    ($($(#[$doc:meta])* $list:ident { $($name:ident: $method:literal,)* })*) => {
        /// A mistake, named for what it does.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[expect(missing_docs, reason = "the names say it")]
        pub enum Mistake {
            /// No mistake: it makes only the edits that every host must write.
            RefusesAllItMay,
            $($($name,)*)*
        }

        $($(#[$doc])* pub const $list: &[(Mistake, &str)] = &[$((Mistake::$name, $method)),*];)*
    };
}

mistakes! {
    /// Those that the check of the graph finds.
    GRAPH {
        CountsTooFewBlocks: "Graph::block_count",
        ListsABlockTwice: "Graph::blocks",
        EntersNowhere: "Graph::entry",
        LeadsNowhere: "Graph::successors",
        PanicsAtAnExit: "Graph::successors",
        NumbersEveryEdgeZero: "Graph::edges",
    }
    /// Those that the check of the variables finds.
    VARIABLES {
        CountsTooFewVariables: "Variables::var_count",
        RepeatsAResult: "Variables::defs",
        RepeatsAParameter: "Variables::params",
        CopiesTheWrongWay: "Variables::copy_source",
    }
    /// Those that the check of the meaning finds.
    MEANING {
        CountsTooFewInstructions: "Meaning::inst_count",
        SharesANumber: "Graph::instructions",
        ForgetsASecondUse: "Variables::uses",
        CallsArithmeticACopy: "Variables::copy_source",
        ForgetsTheFallThrough: "Graph::successors",
        EndsABlockAtPrint: "Meaning::kind",
        HidesTheBranch: "Meaning::kind",
        HidesAnImmediate: "Meaning::operands",
        CallsSubtractionCommutative: "Meaning::role",
        CallsSubtractionAddition: "Meaning::role",
        CallsLessThanUnsigned: "Meaning::role",
        SaturatesInFold: "Meaning::role",
        ClaimsTooFewBits: "Meaning::role",
        CallsAStoreALoad: "Meaning::role",
        ClaimsTooManyBits: "Meaning::int_width",
        TruncatesConstants: "Meaning::int_const",
        TakesNegativeForFalse: "Meaning::is_true",
        GivesTheWrongOperator: "Meaning::operator",
        CallsDivisionPure: "Meaning::effects",
        CallsALoadPure: "Meaning::effects",
        ForgetsThatStoresWrite: "Meaning::effects",
        CallsACallPure: "Meaning::effects",
        FoldsDivisionByZero: "Meaning::fold",
        PanicsOnDivisionByZero: "Meaning::fold",
        FoldsPrint: "Meaning::fold",
        ReloadsWithTheStore: "Meaning::reload",
        ClaimsSumsArePositive: "Meaning::result_range",
    }
    /// Those that the check of edits finds.
    EDITING {
        ReplacesNothing: "Editing::replace",
        ReplacesAndRefuses: "Editing::replace",
        RefusesToPutBackVariables: "Editing::replace",
        RemovesNothing: "Editing::remove",
        InsertsAtTheStart: "Editing::insert",
        InsertsAndRefuses: "Editing::insert",
        InsertsUnderAnOldNumber: "Editing::insert",
        RelocatesUnderANewNumber: "Editing::relocate",
        GivesAnOldVariable: "Editing::new_var",
        GivesAnOldBlock: "Editing::new_block",
        TerminatesBackward: "Editing::terminate",
        TerminatesOnlyWithJumps: "Editing::terminate",
        RedirectsTwinEdges: "Editing::redirect",
        TakesTheFirstEdge: "Editing::take_edge",
        SplitsWithoutRedirecting: "Editing::split_edge",
        KeepsUnreachableBlocks: "Editing::arrange",
        ClaimsSsa: "Editing::is_ssa",
        RejectsEverything: "Editing::verify",
    }
    /// Those that the check of the module finds.
    MODULE {
        ListsAFunctionTwice: "Module::functions",
        EditsAnotherFunction: "Module::function_mut",
        RemovesNoFunction: "Module::remove_function",
        SharesALocal: "Module::shared_var",
        ForgetsTheParameters: "Variables::params",
        ForgetsWhatCallsWrite: "Variables::may_defs",
    }
    /// Those that take an interpreter to find.
    BEHAVIOUR {
        CallsPrintPure: "Meaning::effects",
        SwapsTheSuccessors: "Graph::successors",
        FoldsOneTooMany: "Meaning::fold",
        StartsVariablesAtOne: "Meaning::initial_value",
        HidesWhatPrintReads: "Variables::uses",
    }
    /// Those that the check of edits finds in a function that assigns each variable once.
    SINGLE_ASSIGNMENT {
        NeedsSsaInSecret: "Editing::is_ssa",
    }
    /// Those that the check of edits finds in a host with block parameters.
    SSA {
        ForgetsBlockParameters: "Editing::is_ssa",
        ForgetsBlockArguments: "Variables::edge_copies",
        ReplacesNoArgument: "Editing::replace_argument",
        RemovesNoParameter: "Editing::remove_parameters",
    }
}

use Mistake::*;

/// The function `inner`, told with a `mistake`.
#[derive(Clone, Debug)]
pub struct Faulty<F> {
    /// The sound adapter.
    pub inner: F,
    /// What is wrong with this one.
    pub mistake: Mistake,
}

/// Methods that are given as `mistake => wrong answer`, and else leave the answer to `inner`.
macro_rules! methods {
    ($self:ident; $(fn $name:ident($($arg:ident: $ty:ty),*) -> $result:ty {
        $($mistake:pat $(if $guard:expr)? => $answer:expr,)*
    })*) => {
        $(fn $name(&$self, $($arg: $ty),*) -> $result {
            match $self.mistake {
                $($mistake $(if $guard)? => $answer,)*
                _ => $self.inner.$name($($arg),*),
            }
        })*
    };
}

/// The same for methods that give an iterator. A mistake changes the sound answer, as a `Vec`.
macro_rules! lists {
    ($self:ident, $list:ident; $(fn $name:ident($($arg:ident: $ty:ty),*) -> $item:ty {
        $($mistake:pat $(if $guard:expr)? => $change:expr,)*
    })*) => {
        $(#[allow(refining_impl_trait, unused_mut)]
        fn $name(&$self, $($arg: $ty),*) -> impl DoubleEndedIterator<Item = $item> {
            let mut $list: Vec<$item> = $self.inner.$name($($arg),*).collect();
            match $self.mistake {
                $($mistake $(if $guard)? => $change,)*
                _ => {}
            }
            $list.into_iter()
        })*
    };
}

/// The same for edits.
macro_rules! edits {
    ($self:ident; $(fn $name:ident($($arg:ident: $ty:ty),*) -> $result:ty {
        $($mistake:pat $(if $guard:expr)? => $answer:expr,)*
    })*) => {
        $(fn $name(&mut $self, $($arg: $ty),*) -> Result<$result, Refused> {
            match $self.mistake {
                RefusesAllItMay if stringify!($name) != "replace" => Err(Refused),
                $($mistake $(if $guard)? => $answer,)*
                _ => $self.inner.$name($($arg),*),
            }
        })*
    };
}

const NOWHERE: Block = Block::new(999);

impl<F: Editing> Faulty<F> {
    fn is(&self, op: F::Op, law: IntOp) -> bool {
        matches!(self.inner.role(op), Role::Int(found, _) if found == law)
    }

    fn applies(&self, inst: Inst, test: impl Fn(F::Op) -> bool) -> bool {
        matches!(self.inner.kind(inst), Kind::Apply(op) if test(op))
    }

    fn prints(&self, inst: Inst) -> bool {
        self.applies(inst, |op| self.inner.effects(op) == Effects::IO)
    }

    fn assigns_twice(&self) -> bool {
        let insts = self.blocks().flat_map(|block| self.instructions(block));
        let mut seen = BTreeSet::new();
        insts.flat_map(|it| self.defs(it)).any(|it| !seen.insert(it))
    }

    fn ty(&self) -> F::Type {
        self.inner.var_type(Var::new(0))
    }

    fn int(&self, value: i64) -> Option<F::Const> {
        self.inner.int_const(self.ty(), value)
    }

    /// The operator `op` as if it obeyed `law`.
    fn as_if(&self, law: IntOp) -> Role<F::Type> {
        Role::Int(law, self.ty())
    }

    fn ints(&self, operands: &[F::Const]) -> Vec<i64> {
        operands.iter().filter_map(|&it| self.inner.to_int(it)).collect()
    }
}

impl<F: Editing> Graph for Faulty<F> {
    type Inst = Inst;

    methods! { self;
        fn block_count() -> usize { CountsTooFewBlocks => self.inner.block_count() - 1, }
        fn entry() -> Block { EntersNowhere => NOWHERE, }
    }
    lists! { self, list;
        fn blocks() -> Block { ListsABlockTwice => list.push(list[0]), }
        fn successors(block: Block) -> Block {
            LeadsNowhere if list.is_empty() => list.push(NOWHERE),
            PanicsAtAnExit => _ = list[0],
            ForgetsTheFallThrough => list.truncate(1),
            SwapsTheSuccessors => list.reverse(),
        }
        fn instructions(block: Block) -> Inst { SharesANumber => list.insert(0, Inst::new(0)), }
    }

    fn edges(&self, block: Block) -> impl Iterator<Item = Edge> {
        let step = usize::from(self.mistake != NumbersEveryEdgeZero);
        let successors = self.successors(block).enumerate();
        successors.map(move |(index, to)| Edge::new(block, index * step, to))
    }
}

impl<F: Editing> Variables for Faulty<F> {
    methods! { self;
        fn var_count() -> usize { CountsTooFewVariables => self.inner.var_count() - 1, }
        fn copy_source(inst: Inst) -> Option<Var> {
            CopiesTheWrongWay => self.inner.copy_source(inst).and(self.defs(inst).next()),
            CallsArithmeticACopy if self.applies(inst, |op| self.is(op, IntOp::Sub)) =>
                self.uses(inst).next(),
        }
    }
    lists! { self, list;
        fn uses(inst: Inst) -> Var {
            ForgetsASecondUse => list.truncate(1),
            HidesWhatPrintReads if self.prints(inst) => list.clear(),
        }
        fn defs(inst: Inst) -> Var { RepeatsAResult => list.extend(list.clone()), }
        fn may_defs(inst: Inst) -> Var { ForgetsWhatCallsWrite => list.clear(), }
        fn params() -> Var {
            RepeatsAParameter => list.extend(list.clone()),
            ForgetsTheParameters => list.clear(),
        }
        fn visible() -> Var {}
        fn edge_uses(edge: Edge) -> Var { ForgetsBlockArguments => list.clear(), }
        fn edge_defs(edge: Edge) -> Var { ForgetsBlockParameters => list.clear(), }
        fn edge_copies(edge: Edge) -> (Var, Var) { ForgetsBlockParameters => list.clear(), }
    }
}

impl<F: Editing> Meaning for Faulty<F> {
    type Op = F::Op;
    type Const = F::Const;
    type Type = F::Type;

    lists! { self, list;
        fn operands(inst: Inst) -> Operand<F::Const> {
            HidesAnImmediate if self.kind(inst) == Kind::Copy => list.retain(|it| it.var().is_some()),
            HidesWhatPrintReads if self.prints(inst) => list.clear(),
        }
    }
    methods! { self;
        fn inst_count() -> usize { CountsTooFewInstructions => self.inner.inst_count() / 2, }
        fn kind(inst: Inst) -> Kind<F::Op> {
            EndsABlockAtPrint if self.prints(inst) => Kind::Return,
            HidesTheBranch => match self.inner.kind(inst) {
                Kind::BranchOn(op) => Kind::Apply(op),
                kind => kind,
            },
        }
        fn var_type(var: Var) -> F::Type {}
        fn initial_value(var: Var) -> Option<F::Const> { StartsVariablesAtOne => self.int(1), }
        fn effects(op: F::Op) -> Effects {
            CallsDivisionPure if self.is(op, IntOp::Div) => Effects::PURE,
            CallsALoadPure if matches!(self.role(op), Role::Load(_)) => Effects::PURE,
            ForgetsThatStoresWrite if matches!(self.role(op), Role::Store(_)) => Effects::IO,
            CallsACallPure if matches!(self.role(op), Role::Call(_)) => Effects::PURE,
            CallsPrintPure if self.inner.effects(op) == Effects::IO => Effects::PURE,
        }
        fn fold(op: F::Op, operands: &[F::Const]) -> Option<F::Const> {
            SaturatesInFold if self.is(op, IntOp::Add) =>
                self.int(self.ints(operands).into_iter().fold(0, i64::saturating_add)),
            FoldsDivisionByZero if self.is(op, IntOp::Div) =>
                self.inner.fold(op, operands).or(self.int(0)),
            PanicsOnDivisionByZero if self.is(op, IntOp::Div) =>
                self.int(self.ints(operands).into_iter().reduce(i64::wrapping_div)?),
            FoldsPrint if self.effects(op) == Effects::IO => operands.first().copied(),
            FoldsOneTooMany if self.is(op, IntOp::Sub) =>
                self.int(self.to_int(self.inner.fold(op, operands)?)?.wrapping_add(1)),
        }
        fn role(op: F::Op) -> Role<F::Type> {
            CallsSubtractionCommutative if self.is(op, IntOp::Sub) => Role::Commutative,
            CallsSubtractionAddition if self.is(op, IntOp::Sub) => self.as_if(IntOp::Add),
            CallsLessThanUnsigned if self.is(op, IntOp::Lt) => self.as_if(IntOp::LtU),
            FoldsOneTooMany if self.is(op, IntOp::Sub) => Role::Other,
            CallsAStoreALoad => match self.inner.role(op) {
                Role::Store(access) => Role::Load(access),
                role => role,
            },
        }
        fn operator(role: Role<F::Type>) -> Option<F::Op> {
            GivesTheWrongOperator if role == self.as_if(IntOp::ShrU) =>
                self.inner.operator(self.as_if(IntOp::Shr)),
            FoldsOneTooMany if role == self.as_if(IntOp::Sub) => None,
        }
        fn reload(store: F::Op) -> Option<F::Op> {
            ReloadsWithTheStore => self.inner.reload(store).and(Some(store)),
        }
        fn int_width(ty: F::Type) -> Option<u32> {
            ClaimsTooFewBits => Some(32),
            ClaimsTooManyBits => Some(128),
        }
        fn to_int(value: F::Const) -> Option<i64> {}
        fn int_const(ty: F::Type, value: i64) -> Option<F::Const> {
            TruncatesConstants => self.int((value as i32).into()),
        }
        fn result_range(op: F::Op) -> Option<RangeInclusive<i64>> {
            ClaimsSumsArePositive if self.is(op, IntOp::Add) => Some(0..=i64::MAX),
        }
        fn is_true(value: F::Const) -> Option<bool> {
            TakesNegativeForFalse => self.to_int(value).map(|int| int > 0),
        }
    }
}

type Code<F> = Statement<<F as Meaning>::Op, <F as Meaning>::Const>;

impl<F: Editing> Editing for Faulty<F> {
    fn remove(&mut self, block: Block, inst: Inst) {
        if self.mistake != RemovesNothing {
            self.inner.remove(block, inst);
        }
    }

    methods! { self;
        fn has_immediates() -> bool {}
        fn is_ssa() -> bool { ClaimsSsa => true, }
        fn verify() -> Result<(), String> {
            RejectsEverything => Err("no".to_owned()),
            NeedsSsaInSecret if self.assigns_twice() => Err("assigned twice".to_owned()),
        }
    }
    edits! { self;
        fn replace(inst: Inst, new: &Code<F>) -> () {
            ReplacesNothing => Ok(()),
            ReplacesAndRefuses => self.inner.replace(inst, new).and(Err(Refused)),
            RefusesToPutBackVariables if new.operands().iter().all(|it| it.var().is_some()) =>
                Err(Refused),
            HidesWhatPrintReads if self.prints(inst) => Err(Refused),
        }
        fn insert(block: Block, before: Option<Inst>, new: &Code<F>) -> Inst {
            InsertsAtTheStart => {
                let first = self.instructions(block).next();
                self.inner.insert(block, first, new)
            },
            InsertsAndRefuses => self.inner.insert(block, before, new).and(Err(Refused)),
            InsertsUnderAnOldNumber => self.inner.insert(block, before, new).and(Ok(Inst::new(0))),
            HidesWhatPrintReads => Err(Refused),
        }
        fn relocate(from: Block, inst: Inst, to: Block, before: Option<Inst>) -> () {
            RelocatesUnderANewNumber => {
                let statement = self.statement(inst);
                self.inner.remove(from, inst);
                self.inner.insert(to, before, &statement).map(drop)
            },
        }
        fn new_var(ty: F::Type) -> Var { GivesAnOldVariable => Ok(Var::new(self.var_count() - 1)), }
        fn new_block() -> Block { GivesAnOldBlock => Ok(Block::new(self.block_count() - 1)), }
        fn terminate(block: Block, new: &Code<F>, to: &[Block]) -> () {
            TerminatesBackward | SwapsTheSuccessors => {
                let backward: Vec<Block> = to.iter().rev().copied().collect();
                self.inner.terminate(block, new, &backward)
            },
            TerminatesOnlyWithJumps if new.kind() != Kind::Jump => Err(Refused),
        }
        fn redirect(edge: Edge, to: Block) -> () {
            RedirectsTwinEdges => {
                let twins: Vec<Edge> = self.edges(edge.from).filter(|it| it.to == edge.to).collect();
                twins.into_iter().try_for_each(|twin| self.inner.redirect(twin, to))
            },
            SwapsTheSuccessors => Err(Refused),
        }
        fn take_edge(edge: Edge) -> () {
            TakesTheFirstEdge => {
                let first = self.edges(edge.from).next().ok_or(Refused)?;
                self.inner.take_edge(first)
            },
        }
        fn split_edge(edge: Edge) -> Block {
            SplitsWithoutRedirecting => {
                let block = self.new_block()?;
                self.terminate(block, &Statement::jump(), &[edge.to]).map(|()| block)
            },
            SwapsTheSuccessors => Err(Refused),
        }
        fn replace_argument(edge: Edge, parameter: Var, argument: Var) -> () {
            ReplacesNoArgument => Ok(()),
        }
        fn remove_parameters(parameters: &[(Block, Var)]) -> () { RemovesNoParameter => Ok(()), }
        fn arrange(order: &[Block]) -> () { KeepsUnreachableBlocks => Ok(()), }
    }
}

/// A module whose first function is visible, and whose functions number their globals alike.
#[derive(Clone, Debug)]
pub struct FaultyModule<F> {
    functions: BTreeMap<Func, Faulty<F>>,
    mistake: Mistake,
}

impl<F: Editing + Clone> FaultyModule<F> {
    /// A copy of `module`, told with a `mistake`.
    pub fn new(module: &impl Module<Function = F>, mistake: Mistake) -> Self {
        let wrap = |func| (func, Faulty { inner: module.function(func).clone(), mistake });
        Self { functions: module.functions().map(wrap).collect(), mistake }
    }
}

impl<F: Editing> Module for FaultyModule<F> {
    type Function = Faulty<F>;

    fn functions(&self) -> impl Iterator<Item = Func> {
        let again = (self.mistake == ListsAFunctionTwice).then_some(Func::new(0));
        self.functions.keys().copied().chain(again)
    }

    fn function(&self, func: Func) -> &Faulty<F> {
        &self.functions[&func]
    }

    fn function_mut(&mut self, func: Func) -> &mut Faulty<F> {
        let func = if self.mistake == EditsAnotherFunction { Func::new(0) } else { func };
        self.functions.get_mut(&func).unwrap()
    }

    fn is_visible(&self, func: Func) -> bool {
        func == Func::new(0)
    }

    fn remove_function(&mut self, func: Func) -> Result<(), Refused> {
        self.functions.retain(|&it, _| it != func || self.mistake == RemovesNoFunction);
        Ok(())
    }

    fn shared_var(&self, _: Func, var: Var, _: Func) -> Option<Var> {
        Some(Var::new(var.index() + usize::from(self.mistake == SharesALocal)))
    }
}
