//! Filling a body from the host, at first and after each edit. Every write to a body is here, and
//! each keeps the def-use lists and the history current.

use super::bridge::{Outline, Vars};
use super::{
    Access, BlockData, Body, Change, EdgeVariables, Host, InstData, Kind, Link, NONE, Operand,
    Source, Statement, Target, VarData, linked,
};
use crate::host::{Block, Edge, Effects, Inst, Meaning, Var};

/// An instruction that reads more variables than this pins them. Renaming them one by one would
/// rewrite it once for each.
const WIDE: usize = 256;

impl<'a> Body<'a> {
    /// The body of `source`, to be analysed.
    pub(crate) fn read(source: &'a dyn Source, target: Target) -> Self {
        let Outline { entry, layout, params, visible, counts, memory_outlives_trap } =
            source.outline();
        let (blocks, insts, links, operands, vars, lists, history) = Default::default();
        let mut body = Self {
            source,
            host: None,
            symbols: source.symbols(),
            target,
            entry,
            layout: Vec::new(),
            layout_is_stale: false,
            params: params.clone(),
            visible: visible.clone(),
            blocks,
            insts,
            links,
            operands,
            vars,
            lists,
            size: 0,
            edge_mentions: 0,
            memory_outlives_trap,
            history,
        };
        body.history.time = 1;
        body.grow(counts);
        body.operands.reserve(2 * counts[1]);
        body.lists.reserve(3 * counts[1]);
        params.into_iter().for_each(|var| body.touch_var(var).is_param = true);
        visible.into_iter().for_each(|var| body.touch_var(var).is_visible = true);
        body.set_layout(layout);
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
            self.set_layout(self.source.outline().layout);
        }
    }

    /// Makes room for the blocks, instructions and variables below these counts.
    fn grow(&mut self, [blocks, insts, vars]: [usize; 3]) {
        if blocks > self.blocks.len() {
            let (successors, edge_variables) = Default::default();
            let (first, last, changed_at, exists) = (NONE, NONE, 0, false);
            let absent = BlockData { first, last, successors, edge_variables, changed_at, exists };
            self.blocks.resize(blocks, absent);
        }
        if insts > self.insts.len() {
            let (kind, effects, origin) = (Kind::Jump, Effects::ALL, None);
            let absent = InstData { kind, operands: [0; 2], mentions: [0; 4], effects, origin };
            self.insts.resize(insts, absent);
            self.links.resize(insts, Link { block: self.entry, previous: NONE, next: NONE });
        }
        if vars > self.vars.len() {
            self.vars.resize(vars, VarData::default());
            self.lists.grow(vars);
        }
    }

    /// Reads the blocks of `layout` that are new, and deletes those that it leaves out.
    pub(super) fn set_layout(&mut self, layout: Vec<Block>) {
        let mut insts = Vec::new();
        for &block in &layout {
            if !self.blocks.get(block.index()).is_some_and(|data| data.exists) {
                self.read_block(block, &mut insts);
            }
        }
        let mut stays = vec![false; self.blocks.len()];
        layout.iter().for_each(|block| stays[block.index()] = true);
        for block in std::mem::replace(&mut self.layout, layout) {
            if !stays[block.index()] {
                while let Some(inst) = linked(self.blocks[block.index()].last) {
                    self.delete(inst);
                }
                self.set_edge_variables(block, Box::default());
                let data = &mut self.blocks[block.index()];
                (data.successors, data.exists) = Default::default();
            }
        }
    }

    /// Reads a block that the body does not have. `insts` is scratch space.
    pub(super) fn read_block(&mut self, block: Block, insts: &mut Vec<Inst>) {
        self.grow([block.index() + 1, 0, 0]);
        self.blocks[block.index()].exists = true;
        self.source.instructions(block, insts);
        for inst in insts.drain(..) {
            self.add(inst, &self.source.statement(inst), block, None);
        }
        self.history.record(Change::Edge);
        self.touch_block(block);
        self.read_edges(block);
    }

    /// Reads the terminator of `block` if the host has added, dropped or renumbered it.
    pub(super) fn read_terminator(&mut self, block: Block) {
        let (old, new) = (self.terminator(block), self.source.terminator(block));
        if old != new {
            old.into_iter().for_each(|inst| self.delete(inst));
            new.into_iter()
                .for_each(|inst| self.add(inst, &self.source.statement(inst), block, None));
        }
    }

    /// Reads the successors of `block`, and the variables on the edges to them.
    pub(super) fn read_edges(&mut self, block: Block) {
        let successors = self.source.successors(block);
        let variables = |(index, &to)| self.source.edge_variables(Edge::new(block, index, to));
        let edges = successors.iter().enumerate().map(variables);
        let has_variables = edges.clone().any(|edge| edge != EdgeVariables::default());
        let variables = if has_variables { edges.collect() } else { Box::default() };
        self.set_edge_variables(block, variables);
        if successors != self.blocks[block.index()].successors {
            self.history.record(Change::Edge);
            self.touch_block(block).successors = successors;
        }
    }

    /// Follows the host in leading `edge` to `to`. This takes constant time even in a wide switch,
    /// unless the edges carry variables.
    pub(super) fn set_successor(&mut self, edge: Edge, to: Block) {
        self.read_terminator(edge.from);
        self.history.record(Change::Edge);
        self.touch_block(edge.from).successors[edge.index] = to;
        if !self.blocks[edge.from.index()].edge_variables.is_empty() {
            self.read_edges(edge.from);
        }
    }

    fn set_edge_variables(&mut self, block: Block, new: Box<[EdgeVariables]>) {
        let old = std::mem::take(&mut self.blocks[block.index()].edge_variables);
        if old != new {
            for (edges, step) in [(&old, -1), (&new, 1)] {
                for &var in edges.iter().flat_map(|edge| &edge.uses) {
                    count(&mut self.touch_var(var).edge_reads, step);
                }
                for &var in edges.iter().flat_map(|edge| &edge.defs) {
                    count(&mut self.touch_var(var).edge_writes, step);
                }
            }
            self.edge_mentions = self.edge_mentions + new.len() - old.len();
            self.history.record(Change::Copy);
            self.history.record(Change::Removal);
            self.touch_block(block);
        }
        self.blocks[block.index()].edge_variables = new;
    }

    /// Adds `inst` to `block`: `before` an instruction, or else last.
    pub(super) fn add(&mut self, inst: Inst, new: &Statement, block: Block, before: Option<Inst>) {
        self.grow([0, inst.index() + 1, 0]);
        self.size += 1;
        self.link(inst, block, before);
        self.fill(inst, new);
    }

    pub(super) fn delete(&mut self, inst: Inst) {
        self.size -= 1;
        self.clear(inst);
        self.unlink(inst);
    }

    /// Makes `inst`, which is in no def-use list, do what `new` says. Its old storage is used again
    /// where that is large enough.
    pub(super) fn fill(&mut self, inst: Inst, new: &Statement) {
        let (mut uses, mut may_defs) = (Vars::new(), Vars::new());
        self.source.mentions(inst, &mut uses, &mut may_defs);
        let listed = new.operands.iter().filter_map(|operand| operand.var());
        let listed_count = listed.clone().count();
        // Nearly every host lists the operands first, and then nothing needs searching.
        let common = listed.clone().zip(&uses).take_while(|(operand, var)| operand == *var).count();
        let mut implicit = Vars::new();
        for &var in uses[common..].iter().filter(|&&var| !new.operands.contains(&Operand::Var(var)))
        {
            implicit.push(var);
        }

        let old = self.insts[inst.index()];
        let mut operands = old.operands[0] as usize;
        if new.operands.len() > (old.operands[1] - old.operands[0]) as usize {
            operands = self.operands.len();
            new.operands.iter().for_each(|&operand| self.operands.push(operand));
        } else {
            self.operands[operands..]
                .iter_mut()
                .zip(&new.operands)
                .for_each(|(old, new)| *old = *new);
        }
        let writes = new.results.len() + may_defs.len();
        let total = writes + listed_count + implicit.len();
        let fits = total <= (old.mentions[3] - old.mentions[0]) as usize;
        let first = if fits { old.mentions[0] } else { self.lists.allocate(total) };

        let mut next = first;
        let mut mention = |var: Var, access: Access, is_implicit: bool| {
            self.touch_var(var).implicit_mentions += u32::from(is_implicit);
            self.lists.link(next, inst, var, access);
            self.note_reassignment(var);
            next += 1;
        };
        new.results.iter().for_each(|&var| mention(var, Access::Write, false));
        may_defs.iter().for_each(|&var| mention(var, Access::Write, true));
        listed.for_each(|var| mention(var, Access::Read, listed_count > WIDE));
        implicit.iter().for_each(|&var| mention(var, Access::Read, true));

        let (mut effects, change) = match (new.kind, &new.operands[..]) {
            (Kind::Copy, [Operand::Const(_)]) => (Effects::PURE, Change::Constant),
            (Kind::Copy, _) => (Effects::PURE, Change::Copy),
            (Kind::Apply(op), _) => (self.effects(op), Change::Computation),
            (Kind::Terminator(op), _) => (self.effects(op), Change::Terminator),
            _ => (Effects::PURE, Change::Terminator),
        };
        effects |= side_effects(!implicit.is_empty(), !may_defs.is_empty());
        self.insts[inst.index()] = InstData {
            kind: new.kind,
            operands: [operands, operands + new.operands.len()].map(|bound| bound as u32),
            mentions: [0, new.results.len(), writes, total].map(|offset| first + offset as u32),
            effects,
            origin: new.origin,
        };
        self.history.record(change);
        self.touch_block(self.block_of(inst));
    }

    /// The effects that `inst` has through variables that are neither its operands nor its results.
    pub(crate) fn implicit_effects(&self, inst: Inst) -> Effects {
        let listed = self.operands(inst).iter().filter_map(|operand| operand.var()).count();
        let writes = self.writes(inst).len() > self.results(inst).len();
        side_effects(self.reads(inst).len() > listed, writes)
    }

    /// Takes `inst` out of all def-use lists.
    pub(super) fn clear(&mut self, inst: Inst) {
        let [results, may_defs, reads, end] = self.insts[inst.index()].mentions;
        let listed = self.operands(inst).iter().filter_map(|operand| operand.var()).count() as u32;
        for mention in results..end {
            let access = if mention < reads { Access::Write } else { Access::Read };
            let is_implicit = (may_defs..reads).contains(&mention)
                || mention >= reads + listed
                || (mention >= reads && listed as usize > WIDE);
            self.note_reassignment(self.lists.vars(mention..end)[0]);
            let var = self.lists.unlink(mention, access);
            self.touch_var(var).implicit_mentions -= u32::from(is_implicit);
        }
        self.history.record(Change::Removal);
        if self.declared_effects(inst) != Effects::PURE {
            self.history.record(Change::Effect);
        }
    }

    #[inline]
    fn note_reassignment(&mut self, var: Var) {
        if self.lists.len(var, Access::Write) + u32::from(self.is_set_outside(var)) > 1 {
            self.history.record(Change::Reassigned);
        }
    }

    pub(super) fn link(&mut self, inst: Inst, block: Block, before: Option<Inst>) {
        let (previous, next) = match before {
            Some(before) => (self.links[before.index()].previous, before.index() as u32),
            None => (self.blocks[block.index()].last, NONE),
        };
        self.links[inst.index()].block = block;
        self.join(block, previous, inst.index() as u32);
        self.join(block, inst.index() as u32, next);
    }

    pub(super) fn unlink(&mut self, inst: Inst) {
        let Link { block, previous, next } = self.links[inst.index()];
        self.join(block, previous, next);
    }

    /// Makes `next` follow `previous`, where [`NONE`] stands for either end of `block`.
    fn join(&mut self, block: Block, previous: u32, next: u32) {
        match previous {
            NONE => self.blocks[block.index()].first = next,
            _ => self.links[previous as usize].next = next,
        }
        match next {
            NONE => self.blocks[block.index()].last = previous,
            _ => self.links[next as usize].previous = previous,
        }
        self.touch_block(block);
    }

    /// Marks `block` as changed.
    fn touch_block(&mut self, block: Block) -> &mut BlockData {
        let data = &mut self.blocks[block.index()];
        data.changed_at = self.history.time;
        data
    }

    /// Marks `var` as changed, and asks the host about it if it is new.
    #[inline]
    pub(super) fn touch_var(&mut self, var: Var) -> &mut VarData {
        if var.index() >= self.vars.len() {
            self.grow([0, 0, var.index() + 1]);
        }
        let data = &mut self.vars[var.index()];
        data.declaration.get_or_insert_with(|| self.source.variable(var));
        data.changed_at = self.history.time;
        data
    }
}

fn count(counter: &mut u32, step: i32) {
    *counter = counter.wrapping_add_signed(step);
}

/// The effects of reading, and of writing, variables that are neither operands nor results.
fn side_effects(reads: bool, writes: bool) -> Effects {
    match (reads, writes) {
        (_, true) => Effects::IO,
        (true, _) => Effects::NO_MERGE | Effects::NO_EARLY,
        _ => Effects::PURE,
    }
}
