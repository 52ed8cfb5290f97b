//! Reaching definitions.

use std::ops::Range;

use dataflow_runtime::{Point, dataflow};

use crate::host::ids::index_type;
use crate::host::{Block, Edge, Var, Variables};

index_type! {
    /// One write of one variable, as [`ReachingDefinitions`] numbers it.
    pub Definition, "d"
}

/// Where a variable gets a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Site {
    /// Before the function starts: it is a parameter, or visible outside.
    Entry,
    /// At the instruction that stands here.
    Inst(Point),
    /// On this edge.
    Edge(Edge),
}

/// A definition reaches the places that some path leads to without overwriting its variable.
///
/// Parameters and variables that are visible outside are defined at the entry. A write that may not
/// happen is a definition, but hides no other.
#[doc = crate::example!("let analysis = ReachingDefinitions::new(&function);
let reaching = analysis.solve(&function);
assert_eq!(reaching.entry(done).iter().filter(|&write| analysis.var(write) == i).count(), 2);")]
#[dataflow(
    direction = forward,
    meet = union,
    ir = impl Variables,
    facts = Definition,
    count = |_| self.made.len(),
    boundary = |_| self.made[..self.starts[0] as usize].iter().copied(),
    gen = |ir, inst, at| self.number(self.inst_slot(at), ir.defs(inst).chain(ir.may_defs(inst))),
    kill_groups = |ir, inst| ir.defs(inst).map(|var| self.group(var)),
    edge_gen = |ir, edge| self.number(self.edge_slot(edge), ir.edge_defs(edge)),
    edge_kill = |ir, edge| ir.edge_defs(edge).flat_map(|var| self.definitions(var)),
)]
#[derive(Clone, Debug)]
pub struct ReachingDefinitions {
    /// The definitions of variable `v` are numbered `first[v]..first[v + 1]`, so that one range
    /// kills them all.
    first: Vec<u32>,
    /// The writes in program order, those of the entry first, and the definition that each is.
    writes: Vec<Write>,
    made: Vec<Definition>,
    /// Where each definition stands in `writes`.
    order: Vec<u32>,
    /// Instructions and edges have slots, which say where their own start in `writes`.
    starts: Vec<u32>,
    /// The slots of each block's first instruction and first edge.
    slots: Vec<[u32; 2]>,
}

/// A variable and its [`Site`], in less room.
#[derive(Clone, Copy, Debug)]
enum Write {
    Entry(Var),
    Inst(Var, Block, u32),
    Edge(Var, Block, u32, Block),
}

impl Write {
    #[inline]
    fn var(self) -> Var {
        let (Self::Entry(var) | Self::Inst(var, ..) | Self::Edge(var, ..)) = self;
        var
    }
}

impl ReachingDefinitions {
    /// Numbers the definitions of `ir`. The analysis is good for this function, until it is edited.
    pub fn new(ir: &impl Variables) -> Self {
        let likely = 3 * ir.block_count() + ir.var_count();
        let mut writes = Vec::with_capacity(likely);
        writes.extend(ir.params().chain(ir.visible()).map(Write::Entry));
        writes.sort_unstable_by_key(|write| write.var());
        writes.dedup_by_key(|write| write.var());
        let mut starts = Vec::with_capacity(2 * likely);
        starts.push(writes.len() as u32);
        let mut slots = vec![[0; 2]; ir.block_count()];
        for block in ir.blocks() {
            let first_inst = starts.len();
            for (position, inst) in ir.instructions(block).enumerate() {
                starts.push(writes.len() as u32);
                let vars = ir.defs(inst).chain(ir.may_defs(inst));
                vars.for_each(|var| writes.push(Write::Inst(var, block, position as u32)));
            }
            let first_edge = starts.len();
            for edge in ir.edges(block) {
                for var in ir.edge_defs(edge) {
                    starts.resize(first_edge + edge.index + 1, writes.len() as u32);
                    writes.push(Write::Edge(var, block, edge.index as u32, edge.to));
                }
            }
            slots[block.index()] = [first_inst as u32, first_edge as u32];
        }

        // A counting sort by variable, which leaves each variable's definitions in program order.
        let mut first = vec![0; ir.var_count() + 2];
        for write in &writes {
            first[write.var().index() + 2] += 1;
        }
        let mut total = 0;
        for count in &mut first {
            total += *count;
            *count = total;
        }
        let mut order = vec![0; writes.len()];
        let number = |(index, write): (usize, &Write)| {
            let next = &mut first[write.var().index() + 1];
            order[*next as usize] = index as u32;
            *next += 1;
            Definition(*next - 1)
        };
        let made = writes.iter().enumerate().map(number).collect();
        Self { first, writes, made, order, starts, slots }
    }

    /// The variable that `definition` writes.
    #[must_use]
    pub fn var(&self, definition: Definition) -> Var {
        self.write(definition).var()
    }

    /// Where `definition` stands.
    #[must_use]
    pub fn site(&self, definition: Definition) -> Site {
        match self.write(definition) {
            Write::Entry(_) => Site::Entry,
            Write::Inst(_, block, position) => {
                Site::Inst(Point { block, position: position as usize })
            }
            Write::Edge(_, from, index, to) => Site::Edge(Edge::new(from, index as usize, to)),
        }
    }

    /// Every definition of `var`, in the host's order of blocks.
    pub fn definitions(&self, var: Var) -> impl Iterator<Item = Definition> + use<> {
        self.group(var).map(Definition::new)
    }

    fn write(&self, definition: Definition) -> Write {
        self.writes[self.order[definition.index()] as usize]
    }

    #[inline]
    fn group(&self, var: Var) -> Range<usize> {
        self.first[var.index()] as usize..self.first[var.index() + 1] as usize
    }

    #[inline]
    fn inst_slot(&self, at: Point) -> usize {
        self.slots[at.block.index()][0] as usize + at.position
    }

    #[inline]
    fn edge_slot(&self, edge: Edge) -> usize {
        self.slots[edge.from.index()][1] as usize + edge.index
    }

    /// The definitions that the `written` variables of `slot` are. Counting them by the host's own
    /// iterator lets the loop vanish wherever the host is known to write one variable, or none.
    #[inline]
    fn number(
        &self,
        slot: usize,
        written: impl Iterator<Item = Var>,
    ) -> impl Iterator<Item = Definition> {
        written.enumerate().map(move |(index, _)| self.made[self.starts[slot] as usize + index])
    }
}
