//! Code in any form: what it promises, and ways to run it and to describe it again.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use dataflow_analyses::analysis::{DominatorTree, Loops};
use dataflow_analyses::describe::{self, Builder, Form, Input, Operators, Program};
use dataflow_analyses::host::{Block, Effects, Graph, Kind, Operand, Role, Statement, Var};

use super::adapter::Meanings;
use super::ir::{self, Const, Instr, Module, Op, Type};

pub(super) type Code = describe::Code<Op, Const, Type>;

/// The operators of the example, for an IR with other limits.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Limited {
    /// Whether a second operand or argument can be a small constant.
    pub(super) has_immediates: bool,
    pub(super) is_structured: bool,
    pub(super) print_stays: bool,
}

macro_rules! as_in_the_example {
    ($($method:ident($($argument:ident: $ty:ty),*) -> $result:ty;)*) => {
        $(fn $method(&self, $($argument: $ty),*) -> $result { Meanings.$method($($argument),*) })*
    };
}
pub(super) use as_in_the_example;

impl Operators for Limited {
    type Op = Op;
    type Const = Const;
    type Type = Type;

    as_in_the_example! {
        effects(op: Op) -> Effects;
        type_of(value: Const) -> Type;
        default_value(ty: Type) -> Const;
        fold(op: Op, operands: &[Const]) -> Option<Const>;
        role(op: Op) -> Role<Type>;
        operator(role: Role<Type>) -> Option<Op>;
        reload(store: Op) -> Option<Op>;
        int_width(ty: Type) -> Option<u32>;
        to_int(value: Const) -> Option<i64>;
        int_const(ty: Type, int: i64) -> Option<Const>;
        cost(op: Op) -> u32;
    }
    fn takes_immediate(&self, kind: Kind<Op>, index: usize, value: Const) -> bool {
        let has_slot = index == 1 || kind == Kind::Apply(Op::Print);
        self.has_immediates && has_slot && i8::try_from(value.int()).is_ok()
    }
    fn must_stay(&self, op: Op) -> Range<usize> {
        0..usize::from(self.print_stays && op == Op::Print)
    }
    fn must_stay_reducible(&self) -> bool {
        self.is_structured
    }
}

/// Describes `code` as it is, with all blocks but the entry in reverse.
pub(super) fn redescribe(code: &Code, form: Form, limits: Limited) -> describe::Function<Limited> {
    let typed = |&var: &Var| (var, code.types[var.index()]);
    let input = |operand: &Operand<Const>| match *operand {
        Operand::Var(var) => Input::Value(var),
        Operand::Const(value) => Input::Const(value),
    };
    let mut builder = Builder::new(limits);
    for (index, &ty) in code.types.iter().enumerate().filter(|_| form == Form::Variables) {
        builder.variable(Var::new(index), ty);
    }
    for label in [0].into_iter().chain((1..code.blocks.len()).rev()) {
        let block = &code.blocks[label];
        builder.block(Block::new(label), block.params.iter().map(typed));
        for phi in &block.phis {
            builder
                .phi(typed(&phi.result), phi.incoming.iter().map(|(from, it)| (*from, input(it))));
        }
        for statement in block.statements.iter().chain([&block.terminator]) {
            let (results, operands) = (statement.results().iter(), statement.operands().iter());
            builder.origin(statement.origin());
            builder.statement(results.map(typed), statement.kind(), operands.map(input));
        }
        block.targets.iter().for_each(|to| builder.edge(to.block, to.arguments.iter().map(input)));
    }
    builder.finish().unwrap()
}

/// What edge `index` of `from` passes, to parameters or to phis.
fn arguments(code: &Code, from: usize, index: usize) -> Vec<Operand<Const>> {
    let target = &code.blocks[from].targets[index];
    let phis = code.blocks[target.block.index()].phis.iter();
    let inputs = phis.map(|phi| phi.incoming.iter().find(|it| it.0.index() == from).unwrap().1);
    target.arguments.iter().copied().chain(inputs).collect()
}

fn params(code: &Code, label: usize) -> Vec<Var> {
    let block = &code.blocks[label];
    block.params.iter().copied().chain(block.phis.iter().map(|phi| phi.result)).collect()
}

/// The function that `code` stands for. The IR has no copy, so one becomes a jump with an argument.
fn runnable(code: &Code) -> ir::Function {
    let indices = |vars: &[Var]| vars.iter().map(|var| var.index()).collect::<Vec<_>>();
    let start = |label| ir::Block { params: indices(&params(code, label)), instrs: Vec::new() };
    let (mut blocks, mut types): (Vec<_>, _) =
        ((0..code.blocks.len()).map(start).collect(), code.types.clone());
    for (label, block) in code.blocks.iter().enumerate() {
        let mut current = label;
        for statement in block.statements.iter().chain([&block.terminator]) {
            let mut values = |operands: &[Operand<Const>]| -> Vec<usize> {
                let value = |operand: &Operand<Const>| match *operand {
                    Operand::Var(var) => var.index(),
                    Operand::Const(value) => {
                        let instr =
                            super::sample::instr(&[types.len()], Op::Const(value), &[], &[]);
                        blocks[current].instrs.push(instr);
                        types.push(value.ty());
                        types.len() - 1
                    }
                };
                operands.iter().map(value).collect()
            };
            let (results, args) = (indices(statement.results()), values(statement.operands()));
            let edges =
                block.targets.iter().enumerate().filter(|_| statement.kind().is_terminator());
            let targets =
                edges.map(|(at, to)| (to.block.index(), values(&arguments(code, label, at))));
            let targets = targets.collect();
            let op = match statement.kind() {
                Kind::Apply(op) | Kind::Terminator(op) => op,
                Kind::Jump => Op::Jump,
                Kind::Branch => Op::If,
                Kind::Switch => Op::Switch,
                Kind::Return => Op::Return,
                _ => {
                    let jump = super::sample::instr(&[], Op::Jump, &[], &[(blocks.len(), &args)]);
                    blocks[current].instrs.push(jump);
                    current = blocks.len();
                    blocks.push(ir::Block { params: results, instrs: Vec::new() });
                    continue;
                }
            };
            blocks[current].instrs.push(Instr { results, op, args, targets, line: None });
        }
    }
    ir::Function { blocks, types }
}

/// Reads `program` back in `form`, and checks what that form promises.
pub(super) fn rebuild<O>(program: &Program<O>, form: Form) -> Module
where
    O: Operators<Op = Op, Const = Const, Type = Type>,
{
    let rebuilt = program.iter().map(|(func, function)| {
        let code = function.code(form);
        check_limits(&code, function.operators());
        if form != Form::Variables {
            check_pruned(&code, form);
        }
        (func.index(), runnable(&code))
    });
    Module(rebuilt.collect())
}

struct Shape<'a>(&'a Code);

impl Graph for Shape<'_> {
    type Inst = ();

    fn block_count(&self) -> usize {
        self.0.blocks.len()
    }
    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.0.blocks[block.index()].targets.iter().map(|target| target.block)
    }
    fn instructions(&self, _: Block) -> impl DoubleEndedIterator<Item = ()> {
        std::iter::empty()
    }
}

pub(super) fn is_reducible(code: &Code) -> bool {
    Loops::new(&Shape(code)).irreducible_edges().is_empty()
}

/// The edges into each block, as pairs of predecessor and index.
fn incoming(code: &Code) -> Vec<Vec<(usize, usize)>> {
    let mut incoming = vec![Vec::new(); code.blocks.len()];
    for edge in Shape(code).blocks().flat_map(|from| Shape(code).edges(from).collect::<Vec<_>>()) {
        incoming[edge.to.index()].push((edge.from.index(), edge.index));
    }
    incoming
}

fn check_limits(code: &Code, operators: &impl Operators<Op = Op, Const = Const>) {
    let incoming = incoming(code);
    assert!(incoming[0].is_empty() && incoming[1..].iter().all(|edges| !edges.is_empty()));
    for (label, block) in code.blocks.iter().enumerate() {
        let statements = block.statements.iter().chain([&block.terminator]);
        let by_code = statements.map(|each| (each.kind(), each.operands().to_vec()));
        let by_edges = (0..block.targets.len()).map(|at| (Kind::Jump, arguments(code, label, at)));
        for (kind, operands) in by_code.chain(by_edges).filter(|each| each.0 != Kind::Copy) {
            for (index, operand) in operands.into_iter().enumerate() {
                let fits = |value| operators.takes_immediate(kind, index, value);
                assert!(operand.constant().is_none_or(fits), "{kind:?} has {operand:?}");
            }
        }
        for target in block.targets.iter().filter(|_| !block.terminator.results().is_empty()) {
            assert_eq!(incoming[target.block.index()].len(), 1, "an edge with results is shared");
        }
    }
}

fn check_pruned(code: &Code, form: Form) {
    // The builder checks that each value has one definition, which dominates its uses.
    redescribe(code, form, Limited::default());
    let (tree, incoming, loops) =
        (DominatorTree::new(&Shape(code)), incoming(code), Loops::new(&Shape(code)));
    let mut readers: BTreeMap<Var, HashSet<usize>> = BTreeMap::new();
    let (mut constants, mut defined) = (HashSet::new(), Vec::new());
    for (label, block) in code.blocks.iter().enumerate() {
        let statements = || block.statements.iter().chain([&block.terminator]);
        let passed = (0..block.targets.len()).flat_map(|index| arguments(code, label, index));
        let operands = statements().flat_map(Statement::operands).copied().chain(passed);
        operands
            .filter_map(Operand::var)
            .for_each(|it| _ = readers.entry(it).or_default().insert(label));
        defined.extend(params(code, label));
        defined.extend(statements().flat_map(Statement::results));
        for copy in statements().filter(|statement| statement.kind() == Kind::Copy) {
            assert!(constants.insert(copy.operands()[0].constant().expect("no value is copied")));
            assert_eq!(loops.depth(Block::new(label)), 0, "a constant is made in a loop");
        }
    }
    assert!(defined.into_iter().eq((0..code.types.len()).map(Var::new)), "values are in order");
    for (label, block) in code.blocks.iter().enumerate().skip(1) {
        assert!(tree.parent(Block::new(label)).unwrap().index() < label);
        assert!(if form == Form::Phis { block.params.is_empty() } else { block.phis.is_empty() });
        let (params, mut seen) = (params(code, label), HashSet::new());
        for (index, &param) in params.iter().enumerate() {
            let edges = incoming[label].iter();
            let passed: Vec<_> =
                edges.map(|&(from, at)| arguments(code, from, at)[index]).collect();
            let others: HashSet<_> = passed.iter().filter(|it| it.var() != Some(param)).collect();
            assert!(others.len() > 1 && readers.contains_key(&param), "{param:?} is needless");
            assert!(seen.insert(passed), "{param:?} repeats another parameter");
        }
        for phi in &block.phis {
            assert!(
                phi.incoming
                    .iter()
                    .map(|it| it.0.index())
                    .eq(incoming[label].iter().map(|it| it.0))
            );
            assert!(phi.incoming.windows(2).all(|two| two[0].0 != two[1].0 || two[0] == two[1]));
        }
        let from = &code.blocks[incoming[label][0].0];
        let is_only_way = incoming[label].len() == 1;
        assert!(!is_only_way || from.terminator.kind() != Kind::Jump, "b{label} is not merged");
        if let (Kind::Jump, []) = (block.terminator.kind(), &block.statements[..]) {
            let onward = block.targets[0].block;
            let has_twin = incoming[onward.index()].iter().any(|it| it.0 == incoming[label][0].0);
            let is_needed = onward.index() == label
                || params.iter().any(|param| readers[param].iter().any(|&it| it != label))
                || is_only_way && !from.terminator.results().is_empty()
                || is_only_way && form == Form::Phis && has_twin;
            assert!(is_needed, "b{label} is empty");
        }
    }
}
