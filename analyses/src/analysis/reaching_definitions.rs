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
#[dataflow(
    direction = forward,
    meet = union,
    ir = impl Variables,
    facts = Definition,
    count = |_| self.writes.len(),
    boundary = |_| self.made_at(0),
    gen = |_, _, at| self.made_at(self.slot(at.block) + at.position),
    kill_groups = |ir, inst| ir.defs(inst).map(|var| self.numbers(var)),
    edge_gen = |ir, edge| self.made_on(ir, edge),
    edge_kill = |ir, edge| ir.edge_defs(edge).flat_map(|var| self.definitions(var)),
)]
#[derive(Clone, Debug)]
pub struct ReachingDefinitions {
    /// The definitions of variable `v` are numbered `first[v]..first[v + 1]`, so that one range
    /// kills them all.
    first: Vec<u32>,
    /// The variable and site of each definition.
    writes: Vec<(Var, Site)>,
    /// The definitions of slot `s` are `made[slots[s]..slots[s + 1]]`. The entry has slot 0; then
    /// each block has one for each instruction and one for each edge.
    made: Vec<Definition>,
    slots: Vec<u32>,
    /// The slots of each block's first instruction and first edge.
    blocks: Vec<[u32; 2]>,
}

impl ReachingDefinitions {
    /// Numbers the definitions of `ir`. The analysis is good for this function, until it is edited.
    pub fn new(ir: &impl Variables) -> Self {
        let mut on_entry: Vec<Var> = ir.params().chain(ir.visible()).collect();
        on_entry.sort_unstable();
        on_entry.dedup();
        let mut found: Vec<_> = on_entry.into_iter().map(|var| (var, Site::Entry)).collect();
        let mut slots = vec![0, found.len() as u32];
        let mut blocks = vec![[0; 2]; ir.block_count()];
        for block in ir.blocks() {
            blocks[block.index()][0] = slots.len() as u32 - 1;
            for (position, inst) in ir.instructions(block).enumerate() {
                let site = Site::Inst(Point { block, position });
                found.extend(ir.defs(inst).chain(ir.may_defs(inst)).map(|var| (var, site)));
                slots.push(found.len() as u32);
            }
            blocks[block.index()][1] = slots.len() as u32 - 1;
            for edge in ir.edges(block) {
                found.extend(ir.edge_defs(edge).map(|var| (var, Site::Edge(edge))));
                slots.push(found.len() as u32);
            }
        }

        // A counting sort by variable, which leaves each variable's definitions in program order.
        let mut first = vec![0; ir.var_count() + 2];
        for (var, _) in &found {
            first[var.index() + 2] += 1;
        }
        for index in 1..first.len() {
            first[index] += first[index - 1];
        }
        let mut writes = found.clone();
        let number = |&(var, site): &(Var, Site)| {
            let next = &mut first[var.index() + 1];
            writes[*next as usize] = (var, site);
            *next += 1;
            Definition(*next - 1)
        };
        let made = found.iter().map(number).collect();
        Self { first, writes, made, slots, blocks }
    }

    /// The variable that `definition` writes.
    #[must_use]
    pub fn var(&self, definition: Definition) -> Var {
        self.writes[definition.index()].0
    }

    /// Where `definition` stands.
    #[must_use]
    pub fn site(&self, definition: Definition) -> Site {
        self.writes[definition.index()].1
    }

    /// Every definition of `var`, in the host's order of blocks.
    pub fn definitions(&self, var: Var) -> impl Iterator<Item = Definition> + use<> {
        self.numbers(var).map(Definition::new)
    }

    #[inline]
    fn numbers(&self, var: Var) -> Range<usize> {
        self.first[var.index()] as usize..self.first[var.index() + 1] as usize
    }

    #[inline]
    fn slot(&self, block: Block) -> usize {
        self.blocks[block.index()][0] as usize
    }

    #[inline]
    fn made_at(&self, slot: usize) -> impl Iterator<Item = Definition> {
        self.made[self.slots[slot] as usize..self.slots[slot + 1] as usize].iter().copied()
    }

    #[inline]
    fn made_on(&self, ir: &impl Variables, edge: Edge) -> impl Iterator<Item = Definition> {
        // Asking the host first lets this vanish where edges never write.
        ir.edge_defs(edge).take(1).flat_map(move |_| {
            self.made_at(self.blocks[edge.from.index()][1] as usize + edge.index)
        })
    }
}
