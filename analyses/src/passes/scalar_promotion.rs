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
    Address, AliasAnalysis, Analyses, CertainStart, Counter, DefUse, Loop, Mode,
};
use crate::body::{Body, Kind, Op, Operand, Statement, Type};
use crate::host::{Block, Edge, Edited, Effects, Graph, Inst, Meaning, Var, Variables};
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
        let has_effects = |&inst: &Inst| body.declared_effects(inst) != Effects::PURE;
        effects.extend(body.instructions(block).filter(has_effects).map(|inst| (place, inst)));
    }
    // A loop is left for the next run if it shares a block or an edge with one that changes.
    let (mut blocks, mut edges) = (FxHashSet::default(), FxHashSet::default());
    let mut plans = Vec::new();
    for the_loop in loops.iter().filter(|each| !each.is_tall()) {
        let inside = the_loop.select(&effects, |&(place, _)| place);
        if !(1..=EFFECTS).contains(&inside.len()) || blocks.contains(&the_loop.header()) {
            continue;
        }
        let insts: Vec<Inst> = inside.iter().map(|&(_, inst)| inst).collect();
        let exits: Vec<Edge> = the_loop.exits(body).collect();
        let boundary = || the_loop.entries().chain(exits.iter().copied());
        if boundary().any(|edge| edges.contains(&edge)) {
            continue;
        }
        let (def_use, aliases) = (cx.def_use(), cx.aliases());
        let cells = Planner { cx, body, def_use, aliases, the_loop, insts, exits: &exits }.cells();
        if !cells.is_empty() {
            blocks.extend(the_loop.blocks().iter().copied());
            edges.extend(boundary());
            plans.push((the_loop, exits, cells));
        }
    }
    for (the_loop, exits, cells) in plans {
        cx.edit("kept a cell in a variable", cells[0].accesses[0], |edit| {
            let preheader = edit.preheader(the_loop)?;
            let exits = exits.iter().map(|&exit| edit.split_edge(exit));
            let exits: Vec<Block> = exits.collect::<Result<_, _>>()?;
            cells.iter().try_for_each(|cell| promote(edit, cell, preheader, &exits))
        });
    }
}

fn promote(edit: &mut BodyEditor, cell: &Cell, preheader: Block, exits: &[Block]) -> Edited {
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
    cx: &'a Analyses<'a>,
    body: &'a Body<'a>,
    def_use: Rc<DefUse>,
    aliases: Rc<AliasAnalysis>,
    the_loop: Loop<'a>,
    /// The instructions of the loop that have effects.
    insts: Vec<Inst>,
    exits: &'a [Edge],
}

impl Planner<'_> {
    /// Whether `inst` may touch `address` in this `mode`.
    fn touches(&self, inst: Inst, mode: Mode, address: Address) -> bool {
        self.aliases.touch(self.body, inst, mode).is_some_and(|touch| touch.meets(address))
    }

    fn is_invariant(&self, var: Option<Var>) -> bool {
        var.is_none_or(|var| self.cx.loop_writes().spares(self.the_loop, var))
    }

    fn cells(&self) -> Vec<Cell> {
        let (body, mut tried) = (self.body, Vec::new());
        let has_plain_exits = self.exits.iter().all(|exit| body.ends_in_choice(exit.from));
        let is_entered = self.the_loop.entries().next().is_some();
        if !((1..=EXITS).contains(&self.exits.len()) && has_plain_exits && is_entered) {
            return Vec::new();
        }
        let cell = |&store: &Inst| {
            (body.declared_effects(store) == Effects::STORE).then_some(())?;
            let address = self.aliases.address(body, store).filter(|new| !tried.contains(new))?;
            let (_, pointer) = body.operands(store).split_last()?;
            pointer.iter().all(|operand| self.is_invariant(operand.var())).then_some(())?;
            tried.push(address);
            self.cell(store, address)
        };
        self.insts.iter().filter_map(cell).collect()
    }

    /// The cell at `address`, which `store` writes, if it can be promoted.
    fn cell(&self, store: Inst, address: Address) -> Option<Cell> {
        let (body, op) = (self.body, self.body.op_of(store)?);
        let load = body.reload(op).filter(|&load| body.effects(load).may_delete())?;
        let is_fixed = address.offset.is_some() && self.is_invariant(address.base);
        (is_fixed && (address.is_private() || !self.shows_memory())).then_some(())?;
        let (mut accesses, mut types) = (Vec::new(), Vec::new());
        for &inst in &self.insts {
            if self.aliases.address(body, inst) == Some(address) {
                let value = stored_value(body, inst);
                (body.op_of(inst)? == if value.is_some() { op } else { load }).then_some(())?;
                let var = value.map_or(body.result(inst), Operand::var);
                types.extend(var.map(|var| body.var_type(var)));
                accesses.push(inst);
            } else if self.touches(inst, Mode::Read, address)
                || self.touches(inst, Mode::Write, address)
            {
                return None;
            }
        }
        let ty = *types.first().filter(|&first| types.iter().all(|ty| ty == first))?;
        let frequencies = self.cx.frequencies();
        let saved: f64 = accesses.iter().map(|&inst| frequencies.of(body.block_of(inst))).sum();
        (saved > WORTHWHILE * 2.0 * frequencies.entering(self.the_loop)).then_some(())?;

        let first = self.first_access(&accesses);
        let starts_by_storing = first.is_some_and(|inst| stored_value(body, inst).is_some());
        let is_defined = body.uses(store).all(|var| !self.def_use.may_be_undefined(body, var));
        let cannot_fail = body.effects(load).may_run_early() && is_defined;
        let may_load = first.is_some() || cannot_fail || self.is_accessed_before(address);
        // Memory that the loop might only have read could be read-only, or shared with a thread.
        let stores = accesses.iter().filter(|&&inst| stored_value(body, inst).is_some());
        let precedes =
            |inst, exit: &Edge| self.cx.dominators().dominates(body.block_of(inst), exit.from);
        let is_stored =
            self.exits.iter().all(|exit| stores.clone().any(|&inst| precedes(inst, exit)));
        let may_store =
            is_stored || address.is_allocated() || (cannot_fail && !body.memory_outlives_trap());
        let load = (!starts_by_storing).then_some(load);
        (may_load && may_store).then(|| Cell { accesses, store: body.statement(store), load, ty })
    }

    /// Whether memory may be seen while the loop is under way: after a trap, or if it never ends.
    fn shows_memory(&self) -> bool {
        let (body, the_loop) = (self.body, self.the_loop);
        let may_trap = |&inst: &Inst| self.def_use.effects(body, inst).has(Effects::NO_DELETE);
        let is_simple = the_loop.is_innermost() && !the_loop.holds_irreducible_cycle();
        let ends = || is_simple && Counter::ends_loop(self.cx, the_loop);
        body.memory_outlives_trap() && (self.insts.iter().any(may_trap) || !ends())
    }

    /// The one of `accesses` that the loop is certain to run before any other, and before any effect.
    fn first_access(&self, accesses: &[Inst]) -> Option<Inst> {
        let (body, mut start) = (self.body, CertainStart::new(self.the_loop));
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
        let (body, cfg) = (self.body, self.cx.cfg());
        let mut pending: Vec<Block> = self.the_loop.entries().map(|edge| edge.from).collect();
        let (mut seen, mut steps) = (FxHashSet::default(), 0);
        'paths: while let Some(block) = pending.pop() {
            if !seen.insert(block) {
                continue;
            }
            for inst in body.instructions(block).rev() {
                steps += 1;
                let moves_base = address.base.is_some_and(|base| body.writes(inst).contains(&base));
                match self.aliases.address(body, inst) {
                    _ if steps > SEARCH || moves_base => return false,
                    Some(other) if other == address => continue 'paths,
                    None if self.touches(inst, Mode::Write, address) => return false,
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
