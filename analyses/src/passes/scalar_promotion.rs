//! Scalar promotion: a cell that a loop stores to lives in a variable for the loop (Cooper and Lu).
//!
//! ```text
//!                                 t = a[k]
//! L: x = a[k]                  L: x = t
//!    y = x + i                    y = x + i
//!    a[k] = y            =>       t = y
//!    i = i + 1                    i = i + 1
//!    if i < n goto L              if i < n goto L
//!                                 a[k] = t
//! ```
//!
//! Safe if the cell's address is the same on every iteration, nothing else in the loop may touch the
//! cell or see memory, and the new load and stores cannot fail where the loop would not have.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::analysis::{
    Address, AliasAnalysis, Analyses, CertainStart, Counter, DefUse, Loop, Mode, Touch,
};
use crate::body::{Body, Kind, Op, Operand, Statement, Type};
use crate::host::{Block, Edge, Effects, Graph, Inst, Meaning, Refused};
use crate::transform::{BodyEditor, PassContext};

/// The most instructions with effects in a loop whose cells are promoted.
const EFFECTS: usize = 128;
/// The most exits of such a loop. Each gets a store.
const EXITS: usize = 4;
/// How many instructions before a loop are searched for an access of the cell.
const SEARCH: usize = 256;
/// How many accesses a promotion must be expected to save for each that it adds.
const WORTHWHILE: f64 = 1.2;

/// A cell, and all accesses of it in one loop.
struct Cell {
    accesses: Vec<Inst>,
    /// A store whose address is known outside the loop.
    store: Statement,
    /// The operator that reads the cell before the loop, unless the loop starts by overwriting it.
    load: Option<Op>,
    ty: Type,
}

pub(crate) fn run(cx: &mut PassContext) {
    let stores = |inst| cx.body().declared_effects(inst) == Effects::STORE;
    if !cx.loops().blocks().any(|(_, block)| cx.body().instructions(block).any(stores)) {
        return;
    }
    let loops = cx.enterable_loops();
    let body = cx.body();
    let mut effects = Vec::new();
    for (place, block) in loops.blocks() {
        let insts = body.instructions(block);
        let with_effects = insts.filter(|&inst| body.declared_effects(inst) != Effects::PURE);
        effects.extend(with_effects.map(|inst| (place, inst)));
    }
    // A loop is left for the next run if it shares a block or an edge with one that changes.
    let (mut plans, mut blocks, mut edges) =
        (Vec::new(), FxHashSet::default(), FxHashSet::default());
    for the_loop in loops.iter().filter(|each| !each.is_tall()) {
        let [start, end] = [the_loop.span().start, the_loop.span().end]
            .map(|bound| effects.partition_point(|&(place, _)| place < bound));
        if !(1..=EFFECTS).contains(&(end - start)) || blocks.contains(&the_loop.header()) {
            continue;
        }
        let insts: Vec<Inst> = effects[start..end].iter().map(|&(_, inst)| inst).collect();
        let exits: Vec<Edge> = the_loop.exits(body).collect();
        let boundary = || the_loop.entries().chain(exits.iter().copied());
        if boundary().any(|edge| edges.contains(&edge)) {
            continue;
        }
        let (def_use, aliases) = (cx.def_use(), cx.aliases());
        let cells =
            Planner { analyses: cx, def_use, aliases, the_loop, insts, exits: &exits }.cells();
        if !cells.is_empty() {
            blocks.extend(the_loop.blocks().iter().copied());
            edges.extend(boundary());
            plans.push((the_loop, exits, cells));
        }
    }
    for (the_loop, exits, cells) in plans {
        cx.change("kept a cell in a variable", Some(cells[0].accesses[0]), |edit| {
            let preheader = edit.preheader(the_loop)?;
            let exits = exits.iter().map(|&exit| edit.split_edge(exit));
            let exits: Vec<Block> = exits.collect::<Result<_, _>>()?;
            cells.iter().try_for_each(|cell| promote(edit, cell, preheader, &exits))
        });
    }
}

fn promote(
    edit: &mut BodyEditor,
    cell: &Cell,
    preheader: Block,
    exits: &[Block],
) -> Result<(), Refused> {
    let (var, mut store) = (edit.new_var(cell.ty)?, cell.store.clone());
    store.operands.pop();
    if let Some(load) = cell.load {
        let load = Statement::new([var], Kind::Apply(load), store.operands.iter().copied());
        edit.insert(preheader, None, &Statement { origin: store.origin, ..load })?;
    }
    store.operands.push(Operand::Var(var));
    exits.iter().try_for_each(|&exit| edit.insert(exit, None, &store).map(drop))?;
    cell.accesses.iter().try_for_each(|&inst| match stored_value(edit.function(), inst) {
        Some(value) => edit.replace(inst, Statement::copy(var, value)),
        None => edit.replace_by_copy(inst, Operand::Var(var)),
    })
}

/// What the load or store `inst` stores, if it is a store.
fn stored_value(body: &Body, inst: Inst) -> Option<Operand> {
    body.operands(inst).last().copied().filter(|_| body.declared_effects(inst).writes())
}

/// The search for the cells of one loop.
struct Planner<'a> {
    analyses: &'a Analyses<'a>,
    def_use: Rc<DefUse>,
    aliases: Rc<AliasAnalysis>,
    the_loop: Loop<'a>,
    /// The instructions of the loop that have effects.
    insts: Vec<Inst>,
    exits: &'a [Edge],
}

impl Planner<'_> {
    fn address(&self, inst: Inst) -> Option<Address> {
        self.aliases.address(self.analyses.body(), &self.def_use, inst)
    }

    fn touch(&self, inst: Inst, mode: Mode) -> Option<Touch> {
        self.aliases.touch(self.analyses.body(), &self.def_use, inst, mode)
    }

    fn is_invariant(&self, operand: Operand) -> bool {
        operand
            .var()
            .is_none_or(|var| self.analyses.loop_writes().of(self.the_loop, var).is_empty())
    }

    fn cells(&self) -> Vec<Cell> {
        let body = self.analyses.body();
        if !(1..=EXITS).contains(&self.exits.len())
            || self.the_loop.entries().next().is_none()
            || !self.exits.iter().all(|exit| body.ends_in_choice(exit.from))
        {
            return Vec::new();
        }
        let (mut cells, mut tried) = (Vec::new(), Vec::new());
        for &store in
            self.insts.iter().filter(|&&inst| body.declared_effects(inst) == Effects::STORE)
        {
            if let Some(address) = self.address(store).filter(|address| !tried.contains(address))
                && let [pointer @ .., _] = body.operands(store)
                && pointer.iter().all(|&operand| self.is_invariant(operand))
            {
                tried.push(address);
                cells.extend(self.cell(store, address));
            }
        }
        cells
    }

    /// The cell at `address`, which `store` writes, if it can be promoted.
    fn cell(&self, store: Inst, address: Address) -> Option<Cell> {
        let (body, the_loop) = (self.analyses.body(), self.the_loop);
        let op = |inst| if let Kind::Apply(op) = body.kind(inst) { Some(op) } else { None };
        let load = body.reload(op(store)?)?;
        let is_fixed = address.offset.is_some()
            && address.base.is_none_or(|base| self.is_invariant(Operand::Var(base)));
        if !is_fixed
            || !body.effects(load).may_delete()
            || (!address.is_private() && self.shows_memory())
        {
            return None;
        }
        let (mut accesses, mut types) = (Vec::new(), Vec::new());
        for &inst in &self.insts {
            if self.address(inst) == Some(address) {
                let value = stored_value(body, inst);
                (op(inst)? == if value.is_some() { op(store)? } else { load }).then_some(())?;
                let var = value.map_or(body.result(inst), Operand::var);
                types.extend(var.map(|var| body.var_type(var)));
                accesses.push(inst);
            } else if [Mode::Read, Mode::Write]
                .into_iter()
                .filter_map(|mode| self.touch(inst, mode))
                .any(|touch| touch.meets(address))
            {
                return None;
            }
        }
        let ty = *types.first().filter(|&first| types.iter().all(|ty| ty == first))?;
        let frequencies = self.analyses.frequencies();
        let saved: f64 = accesses.iter().map(|&inst| frequencies.of(body.block_of(inst))).sum();
        (saved > WORTHWHILE * 2.0 * frequencies.entering(the_loop)).then_some(())?;

        let first = self.first_access(&accesses);
        let starts_by_storing = first.is_some_and(|inst| stored_value(body, inst).is_some());
        let is_defined = |&var| !self.def_use.may_be_undefined(body, var);
        let cannot_fail =
            body.effects(load).may_run_early() && body.reads(store).iter().all(is_defined);
        let may_load = first.is_some() || cannot_fail || self.is_accessed_before(address);
        // Memory that the loop might only have read could be read-only, or shared with a thread.
        let dominators = self.analyses.dominators();
        let is_always_stored = self.exits.iter().all(|exit| {
            let mut stores = accesses.iter().filter(|&&inst| stored_value(body, inst).is_some());
            stores.any(|&inst| dominators.dominates(body.block_of(inst), exit.from))
        });
        let may_store = is_always_stored
            || address.is_allocated()
            || (cannot_fail && !body.memory_outlives_trap());
        let load = (!starts_by_storing).then_some(load);
        (may_load && may_store).then(|| Cell { accesses, store: body.statement(store), load, ty })
    }

    /// Whether memory may be seen while the loop is under way: after a trap, or if it never ends.
    fn shows_memory(&self) -> bool {
        let (body, the_loop) = (self.analyses.body(), self.the_loop);
        let may_trap = |&inst: &Inst| self.def_use.effects(body, inst).has(Effects::NO_DELETE);
        let ends = || {
            the_loop.blocks().iter().all(|&block| the_loop.owns(block))
                && !the_loop.holds_irreducible_cycle()
                && Counter::all(self.analyses, the_loop).iter().any(|counter| counter.ends(None))
        };
        body.memory_outlives_trap() && (self.insts.iter().any(may_trap) || !ends())
    }

    /// The one of `accesses` that the loop is certain to run before any other, and before any effect.
    fn first_access(&self, accesses: &[Inst]) -> Option<Inst> {
        let (body, mut start) = (self.analyses.body(), CertainStart::new(self.the_loop));
        for &block in self.the_loop.blocks() {
            let is_reached = start.enter(block);
            start.is_open.then_some(())?;
            for inst in body.instructions(block) {
                if accesses.contains(&inst) {
                    return is_reached.then_some(inst);
                }
                (!self.def_use.effects(body, inst).has(Effects::NO_DELETE)).then_some(())?;
            }
            start.leave(body, block);
        }
        None
    }

    /// Whether every path into the loop has accessed `address`, and cannot have released it since.
    fn is_accessed_before(&self, address: Address) -> bool {
        let (body, cfg) = (self.analyses.body(), self.analyses.cfg());
        let mut pending: Vec<Block> = self.the_loop.entries().map(|edge| edge.from).collect();
        let (mut seen, mut steps) = (FxHashSet::default(), 0);
        'paths: while let Some(block) = pending.pop() {
            if !seen.insert(block) {
                continue;
            }
            for inst in body.instructions(block).rev() {
                steps += 1;
                if steps > SEARCH
                    || address.base.is_some_and(|base| body.writes(inst).contains(&base))
                {
                    return false;
                }
                match self.address(inst) {
                    Some(other) if other == address => continue 'paths,
                    None if self
                        .touch(inst, Mode::Write)
                        .is_some_and(|touch| touch.meets(address)) =>
                    {
                        return false;
                    }
                    _ => {}
                }
            }
            steps += 1 + cfg.incoming(block).len();
            if steps > SEARCH || block == body.entry() {
                return false;
            }
            pending.extend(cfg.incoming(block).iter().map(|edge| edge.from));
        }
        true
    }
}
