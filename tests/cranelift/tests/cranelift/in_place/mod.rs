//! An adapter that edits Cranelift's IR in place. It tests the five traits on a host that is in SSA
//! form and has block parameters.

mod editing;
mod meaning;
#[allow(unreachable_pub, reason = "it is public in its own crate")]
#[path = "../../../../../hosts/src/cranelift/operators.rs"]
mod operators;

use std::borrow::Borrow;
use std::cell::Cell;

use cranelift_codegen::entity::EntityRef;
use cranelift_codegen::ir::{self, BlockCall, ExceptionTableItem, Function, Opcode, Value};
use dataflow_analyses::host::{Block, Edge, Graph, Inst, Var, Variables};

thread_local! {
    /// A method that answers as if it had been left out, to test the checker with.
    pub(crate) static OMITTED: Cell<&'static str> = const { Cell::new("") };
    /// How often the copies of an edge have been asked for.
    pub(crate) static EDGE_READS: Cell<usize> = const { Cell::new(0) };
}

/// A Cranelift function as a host. `F` is `&Function` to analyse it, and `&mut Function` or
/// `Function` to optimise it. Blocks, instructions and values keep Cranelift's numbers.
#[derive(Clone, Debug)]
pub(crate) struct Clif<F>(pub(crate) F);

/// Cranelift's entity of a number.
fn entity<E: EntityRef>(index: usize) -> E {
    E::new(index)
}

impl<F: Borrow<Function>> Clif<F> {
    fn func(&self) -> &Function {
        self.0.borrow()
    }

    /// An alias is another name for a value, not a variable.
    fn var(&self, value: Value) -> Var {
        Var::new(self.func().dfg.resolve_aliases(value).index())
    }

    fn vars(&self, values: &[Value]) -> impl Iterator<Item = Var> {
        values.iter().map(|&value| self.var(value))
    }

    fn last(&self, block: Block) -> Option<ir::Inst> {
        self.func().layout.last_inst(entity(block.index()))
    }

    /// The destinations of `block` in Cranelift's order, and how many of them are to come last: a
    /// jump table has its default first.
    fn calls(&self, block: Block) -> (&[BlockCall], usize) {
        let dfg = &self.func().dfg;
        self.last(block).map_or((&[], 0), |last| {
            let data = &dfg.insts[last];
            let calls = data.branch_destination(&dfg.jump_tables, &dfg.exception_tables);
            (calls, usize::from(data.opcode() == Opcode::BrTable))
        })
    }

    /// The place of `edge` among the [`calls`](Self::calls) of its block.
    fn slot(&self, edge: Edge) -> usize {
        let (calls, turn) = self.calls(edge.from);
        (edge.index + turn) % calls.len()
    }

    fn call(&self, edge: Edge) -> BlockCall {
        self.calls(edge.from).0[self.slot(edge)]
    }

    fn parameters(&self, block: Block) -> &[Value] {
        self.func().dfg.block_params(entity(block.index()))
    }
}

impl<F: Borrow<Function>> Graph for Clif<F> {
    type Inst = Inst;

    fn block_count(&self) -> usize {
        self.func().dfg.num_blocks()
    }

    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.func().layout.blocks().map(|block| Block::new(block.index()))
    }

    fn entry(&self) -> Block {
        self.blocks().next().expect("the function has a body")
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        let ((calls, turn), pool) = (self.calls(block), &self.func().dfg.value_lists);
        let turned = calls[turn..].iter().chain(&calls[..turn]);
        turned.map(|call| Block::new(call.block(pool).index()))
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        let insts = self.func().layout.block_insts(entity(block.index()));
        insts.map(|inst| Inst::new(inst.index()))
    }
}

impl<F: Borrow<Function>> Variables for Clif<F> {
    fn var_count(&self) -> usize {
        self.func().dfg.num_values()
    }

    /// Block arguments are left to the edges, so that each is live on its own edge alone.
    fn uses(&self, inst: Inst) -> impl Iterator<Item = Var> {
        let (dfg, inst) = (&self.func().dfg, entity(inst.index()));
        let table = dfg.insts[inst].exception_table().into_iter();
        let items = table.flat_map(|table| dfg.exception_tables[table].items());
        let contexts = items.filter_map(|item| match item {
            ExceptionTableItem::Context(value) => Some(self.var(value)),
            _ => None,
        });
        self.vars(dfg.inst_args(inst)).chain(contexts)
    }

    fn defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        self.vars(self.func().dfg.inst_results(entity(inst.index())))
    }

    fn params(&self) -> impl Iterator<Item = Var> {
        self.vars(self.parameters(self.entry()))
    }

    fn edge_uses(&self, edge: Edge) -> impl Iterator<Item = Var> {
        let arguments = self.call(edge).args(&self.func().dfg.value_lists);
        arguments.filter_map(|argument| Some(self.var(argument.as_value()?)))
    }

    fn edge_defs(&self, edge: Edge) -> impl Iterator<Item = Var> {
        self.vars(self.parameters(edge.to))
    }

    /// What a `try_call` returns or throws is written on its edges, and is a copy of nothing.
    fn edge_copies(&self, edge: Edge) -> impl Iterator<Item = (Var, Var)> {
        EDGE_READS.set(EDGE_READS.get() + 1);
        let arguments = self.call(edge).args(&self.func().dfg.value_lists);
        let pairs = self.edge_defs(edge).zip(arguments).filter(|_| OMITTED.get() != "edge_copies");
        pairs.filter_map(|(parameter, passed)| Some((parameter, self.var(passed.as_value()?))))
    }

    fn copy_source(&self, inst: Inst) -> Option<Var> {
        self.is_copy(entity(inst.index())).then(|| self.uses(inst).next())?
    }

    fn register_class(&self, var: Var) -> u32 {
        (!self.func().dfg.value_type(entity(var.index())).is_int()).into()
    }
}
