//! The four problems, as a user of the attribute describes them on a [`Cfg`].

use dataflow_runtime::{Block, Graph, dataflow};

use crate::cfg::{Assignment, Cfg, is_def, var_of};

/// Implements `Graph` for a view of a [`Cfg`] whose instructions are one of its lists.
macro_rules! view {
    ($(#[$doc:meta])* $name:ident, $inst:ty, |$cfg:ident, $block:ident| $instructions:expr) => {
        $(#[$doc])*
        pub(crate) struct $name<'a>(pub(crate) &'a Cfg);

        impl Graph for $name<'_> {
            type Inst = $inst;

            fn block_count(&self) -> usize {
                self.0.blocks
            }

            fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
                self.0.succs.get(block.index()).iter().map(|&to| Block::new(to as usize))
            }

            fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = $inst> {
                let ($cfg, $block) = (self.0, block.index());
                $instructions
            }
        }
    };
}

view! {
    /// Each instruction reads or writes one variable.
    Events, u32, |cfg, block| cfg.events.get(block).iter().copied()
}

view! {
    /// Each instruction is a definition, by its position in the function.
    Definitions, usize, |cfg, block| cfg.defs.span(block)
}

view! {
    /// Each instruction writes a variable, perhaps with the value of an expression.
    Assignments, Assignment, |cfg, block| cfg.assignments.get(block).iter().copied()
}

#[dataflow(
    direction = backward,
    meet = union,
    ir = Events<'_>,
    facts = usize,
    count = |ir| ir.0.vars,
    gen = |_, event| (!is_def(event)).then_some(var_of(event)),
    kill = |_, event| is_def(event).then_some(var_of(event)),
)]
pub(crate) struct Live;

#[dataflow(
    direction = forward,
    meet = union,
    ir = Definitions<'_>,
    facts = u32,
    count = |_| self.numbers.len(),
    gen = |_, def| [self.numbers[def]],
    kill_groups = |ir, def| {
        let var = ir.0.defs.items[def] as usize;
        Some(self.first[var] as usize..self.first[var + 1] as usize)
    },
)]
pub(crate) struct Reaching {
    /// The definitions of variable `v` are numbered `first[v]..first[v + 1]`.
    first: Vec<u32>,
    /// The number of each definition.
    pub(crate) numbers: Vec<u32>,
}

impl Reaching {
    /// Numbers the definitions by a counting sort.
    pub(crate) fn new(ir: &Definitions) -> Self {
        let vars = &ir.0.defs.items;
        let mut first = vec![0; ir.0.vars + 2];
        vars.iter().for_each(|&var| first[var as usize + 2] += 1);
        let mut total = 0;
        for count in &mut first {
            total += *count;
            *count = total;
        }
        let number = |&var: &u32| {
            first[var as usize + 1] += 1;
            first[var as usize + 1] - 1
        };
        let numbers = vars.iter().map(number).collect();
        Self { first, numbers }
    }
}

#[dataflow(
    direction = forward,
    meet = intersection,
    ir = Assignments<'_>,
    facts = u32,
    count = |ir| ir.0.expressions,
    gen = |_, assignment| assignment.provides(),
    kill_groups = |ir, assignment| ir.0.reading(assignment.var),
)]
pub(crate) struct Available;

#[dataflow(
    direction = backward,
    meet = intersection,
    ir = Assignments<'_>,
    facts = u32,
    count = |ir| ir.0.expressions,
    gen = |_, assignment| assignment.expression,
    kill_groups = |ir, assignment| ir.0.reading(assignment.var),
)]
pub(crate) struct VeryBusy;
