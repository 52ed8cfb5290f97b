//! Filling a body from the host, at first and after each edit. Every write to a body is here, and
//! each keeps the def-use lists and the history current.

use smallvec::SmallVec;

use super::{
    BlockData, Body, Change, EdgeVariables, Host, InstData, Kind, Operand, Source, Statement,
    Target, VarData,
};
use crate::collections::{LinkedLists, slot};
use crate::host::{Block, Edge, Effects, Graph, Inst, Meaning, Var};

/// An instruction that reads more variables than this pins them. Renaming them one by one would
/// rewrite it once for each.
const WIDE: usize = 256;

/// Stands at a number that is no instruction's.
const ABSENT: InstData = InstData { kind: Kind::Jump, operands: [0; 2], effects: Effects::ALL };

impl<'a> Body<'a> {
    /// The body of `source`, to be analysed.
    pub(crate) fn read(source: &'a dyn Source, target: Target) -> Self {
        let outline = source.outline();
        let [blocks, insts, vars] = outline.counts;
        let (layout, params, visible) =
            (outline.layout.clone(), outline.params.clone(), outline.visible.clone());
        let mut body = Self {
            source,
            host: None,
            symbols: source.symbols(),
            target,
            outline,
            layout_is_stale: false,
            blocks: vec![BlockData::default(); blocks],
            successors: Vec::with_capacity(2 * blocks),
            edge_variables: Vec::new(),
            insts: vec![ABSENT; insts],
            origins: Vec::new(),
            vars: vec![VarData::default(); vars],
            code: LinkedLists::with_capacity(blocks, insts),
            operands: Vec::with_capacity(2 * insts),
            mentions: Vec::with_capacity(3 * insts),
            bounds: vec![[0; 4]; insts],
            def_use_lists: LinkedLists::with_capacity(vars, 3 * insts),
            size: 0,
            edge_mentions: 0,
            history: Default::default(),
        };
        body.history.time = 1;
        params.into_iter().for_each(|var| body.declare(var).is_param = true);
        visible.into_iter().for_each(|var| body.declare(var).is_visible = true);
        layout.into_iter().for_each(|block| body.read_block(block));
        body
    }

    /// The body of `host`, to be optimised.
    pub(crate) fn edit(host: &'a dyn Host, target: Target) -> Self {
        Self { host: Some(host), ..Self::read(host, target) }
    }

    /// Reads the function again, after something else has edited it.
    pub(crate) fn reread(&self) -> Self {
        Self { host: self.host, ..Self::read(self.source, self.target) }
    }

    /// Learns where the host has put the blocks that were added, and of any that it left behind.
    pub(crate) fn refresh_layout(&mut self) {
        if std::mem::take(&mut self.layout_is_stale) {
            self.history.time += 1;
            self.read_layout();
        }
    }

    /// Reads the blocks of the host's layout that are new, and deletes those that it leaves out.
    pub(super) fn read_layout(&mut self) {
        let (layout, mut stays) = (self.source.outline().layout, vec![false; self.blocks.len()]);
        for &block in &layout {
            match stays.get_mut(block.index()) {
                Some(stays) if self.blocks[block.index()].exists => *stays = true,
                _ => self.read_block(block),
            }
        }
        let former = std::mem::replace(&mut self.outline.layout, layout);
        for block in former.into_iter().filter(|block| !stays[block.index()]) {
            Vec::from_iter(self.instructions(block)).into_iter().for_each(|inst| self.delete(inst));
            self.forget_edges(block, 0);
            self.blocks[block.index()] = BlockData::default();
        }
    }

    /// Reads a block that the body does not have.
    pub(super) fn read_block(&mut self, block: Block) {
        slot(&mut self.blocks, block.index(), BlockData::default());
        self.touch_block(block).exists = true;
        for inst in self.source.instructions(block) {
            self.add(inst, &self.source.statement(inst), block, None);
        }
        self.history.record(Change::Edge);
        self.read_edges(block);
    }

    /// Reads the terminator of `block` if the host has added, dropped or renumbered it.
    pub(super) fn read_terminator(&mut self, block: Block) {
        let (old, new) = (self.terminator(block), self.source.terminator(block));
        if let Some(old) = old.filter(|_| old != new) {
            self.delete(old);
        }
        if let Some(new) = new.filter(|_| old != new) {
            self.add(new, &self.source.statement(new), block, None);
        }
    }

    /// Reads the successors of `block`, and the variables on the edges to them.
    pub(super) fn read_edges(&mut self, block: Block) {
        let successors = self.source.successors(block);
        self.forget_edges(block, successors.len());
        (0..).zip(&successors).for_each(|(index, &to)| self.read_edge(Edge::new(block, index, to)));
        if successors[..] != *self.targets(block) {
            self.history.record(Change::Edge);
            let former = self.touch_block(block).successors;
            self.blocks[block.index()].successors =
                store(&mut self.successors, former, &successors);
        }
    }

    /// Follows the host in leading `edge` to `to`. This takes constant time even in a wide switch.
    pub(super) fn set_successor(&mut self, edge: Edge, to: Block) {
        self.read_terminator(edge.from);
        self.history.record(Change::Edge);
        let [first, _] = self.touch_block(edge.from).successors;
        self.successors[first as usize + edge.index] = to;
        if *self.on_edge(edge) != EdgeVariables::default() {
            self.read_edge(Edge::new(edge.from, edge.index, to));
        }
    }

    /// Reads the variables of `edge`.
    pub(super) fn read_edge(&mut self, edge: Edge) {
        self.set_edge_variables(edge, self.source.edge_variables(edge));
    }

    /// Drops the variables of the edges that leave `block`, from number `first` on.
    fn forget_edges(&mut self, block: Block, first: usize) {
        for index in first..self.edge_variables.get(block.index()).map_or(0, Vec::len) {
            self.set_edge_variables(Edge::new(block, index, block), EdgeVariables::default());
        }
    }

    fn set_edge_variables(&mut self, edge: Edge, new: EdgeVariables) {
        if *self.on_edge(edge) == new {
            return;
        }
        self.touch_block(edge.from);
        let all = slot(&mut self.edge_variables, edge.from.index(), Vec::new());
        let old = std::mem::replace(slot(all, edge.index, EdgeVariables::default()), new.clone());
        for (EdgeVariables { uses, defs, .. }, step) in [(old, -1), (new, 1)] {
            uses.iter().for_each(|&var| count(&mut self.declare(var).reads, step));
            for var in uses.into_iter().chain(defs) {
                count(&mut self.declare(var).edge_mentions, step);
                count(&mut self.edge_mentions, step);
            }
        }
        self.history.record(Change::Copy);
        self.history.record(Change::Removal);
    }

    /// Adds `inst` to `block`: `before` an instruction, or else last.
    pub(super) fn add(&mut self, inst: Inst, new: &Statement, block: Block, before: Option<Inst>) {
        slot(&mut self.insts, inst.index(), ABSENT);
        slot(&mut self.bounds, inst.index(), [0; 4]);
        self.size += 1;
        self.link(inst, block, before);
        self.fill(inst, new);
    }

    pub(super) fn delete(&mut self, inst: Inst) {
        self.size -= 1;
        self.clear(inst);
        self.unlink(inst);
    }

    /// Makes `inst`, which is in no def-use list, do what `new` says.
    pub(super) fn fill(&mut self, inst: Inst, new: &Statement) {
        let (mut uses, mut may_defs) = Default::default();
        self.source.mentions(inst, &mut uses, &mut may_defs);
        let listed = new.operands.iter().filter_map(|operand| operand.var());
        // Nearly every host lists the operands first, and then nothing needs searching.
        let common = listed.clone().zip(&uses).take_while(|(operand, var)| operand == *var).count();
        let mut vars = SmallVec::<[Var; 8]>::new();
        new.results.iter().chain(&may_defs).for_each(|&var| vars.push(var));
        let writes = vars.len();
        listed.for_each(|var| vars.push(var));
        let is_implicit = |&&var: &&Var| !new.operands.contains(&Operand::Var(var));
        uses[common..].iter().filter(is_implicit).for_each(|&var| vars.push(var));

        let (effects, change) = match (new.kind, &new.operands[..]) {
            (Kind::Copy, [Operand::Const(_)]) => (Effects::PURE, Change::Constant),
            (Kind::Copy, _) => (Effects::PURE, Change::Copy),
            (Kind::Apply(op), _) => (self.effects(op), Change::Computation),
            (Kind::Terminator(op), _) => (self.effects(op), Change::Terminator),
            _ => (Effects::PURE, Change::Terminator),
        };
        let [first, .., end] = self.bounds[inst.index()];
        let [first, end] = store(&mut self.mentions, [first, end], &vars);
        self.bounds[inst.index()] =
            [first, first + new.results.len() as u32, first + writes as u32, end];
        let operands = store(&mut self.operands, self.insts[inst.index()].operands, &new.operands);
        self.insts[inst.index()] = InstData { kind: new.kind, operands, effects };
        if !may_defs.is_empty() || common < uses.len() {
            self.insts[inst.index()].effects = effects | self.implicit_effects(inst);
        }
        if new.origin != self.origin(inst) {
            *slot(&mut self.origins, inst.index(), None) = new.origin;
        }
        self.count_mentions(inst, 1);
        self.history.record(change);
        self.touch_block(self.block_of(inst));
    }

    /// Takes `inst` out of all def-use lists.
    pub(super) fn clear(&mut self, inst: Inst) {
        self.count_mentions(inst, -1);
        self.history.record(Change::Removal);
        if self.declared_effects(inst) != Effects::PURE {
            self.history.record(Change::Effect);
        }
    }

    /// Adds the mentions of `inst` to the def-use lists or, with a `step` of -1, takes them out.
    #[inline(always)]
    fn count_mentions(&mut self, inst: Inst, step: i32) {
        let [results, may_defs, reads, end] = self.bounds[inst.index()];
        let listed = Some(self.listed_reads(inst)).filter(|&count| count <= WIDE).unwrap_or(0);
        for mention in results..end {
            let var = self.mentions[mention as usize];
            let data = self.declare(var);
            let writes = data.writes;
            count(if mention < reads { &mut data.writes } else { &mut data.reads }, step);
            if (may_defs..reads).contains(&mention) || mention >= reads + listed as u32 {
                count(&mut data.implicit_mentions, step);
            }
            if writes.max(data.writes) + u32::from(data.is_param || data.is_visible) > 1 {
                self.history.record(Change::Reassigned);
            }
            match step {
                1 => self.def_use_lists.insert(var.index(), mention as usize, None, inst),
                _ => self.def_use_lists.remove(var.index(), mention as usize),
            }
        }
    }

    /// How many operands of `inst` are variables.
    fn listed_reads(&self, inst: Inst) -> usize {
        self.operands(inst).iter().filter_map(|operand| operand.var()).count()
    }

    /// The effects that `inst` has through variables that are neither its operands nor its results.
    pub(crate) fn implicit_effects(&self, inst: Inst) -> Effects {
        match self.writes(inst).len() > self.results(inst).len() {
            true => Effects::IO,
            false if self.reads(inst).len() > self.listed_reads(inst) => {
                Effects::NO_MERGE | Effects::NO_EARLY
            }
            false => Effects::PURE,
        }
    }

    pub(super) fn link(&mut self, inst: Inst, block: Block, before: Option<Inst>) {
        self.code.insert(block.index(), inst.index(), before.map(Inst::index), block);
        self.touch_block(block);
    }

    pub(super) fn unlink(&mut self, inst: Inst) {
        self.touch_block(self.block_of(inst));
        self.code.remove(self.block_of(inst).index(), inst.index());
    }

    /// Marks `block` as changed.
    fn touch_block(&mut self, block: Block) -> &mut BlockData {
        self.blocks[block.index()].changed_at = self.history.time;
        &mut self.blocks[block.index()]
    }

    /// What is known of `var`. The host is asked about one that is new.
    #[inline]
    pub(super) fn declare(&mut self, var: Var) -> &mut VarData {
        let data = slot(&mut self.vars, var.index(), VarData::default());
        data.declaration.get_or_insert_with(|| self.source.variable(var));
        data
    }
}

fn count(counter: &mut u32, step: i32) {
    *counter = counter.wrapping_add_signed(step);
}

/// Puts `items` in `arena`, at their former place if they fit there. Gives their start and end.
fn store<T: Copy>(arena: &mut Vec<T>, [mut start, end]: [u32; 2], items: &[T]) -> [u32; 2] {
    if items.len() > (end - start) as usize {
        start = arena.len() as u32;
        items.iter().for_each(|&item| arena.push(item));
    } else {
        arena[start as usize..].iter_mut().zip(items).for_each(|(old, new)| *old = *new);
    }
    [start, start + items.len() as u32]
}
