//! A function as the traits show it, to compare before and after an edit.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;

use crate::analysis::DominatorTree;
use crate::host::{Block, Edge, Graph, Inst, Kind, Meaning, Operand, Statement, Var, Variables};

/// An instruction. `None` stands for what is not known, and matches anything.
#[derive(Clone, Debug)]
pub(super) struct Line<O, C> {
    pub(super) inst: Option<Inst>,
    pub(super) statement: Statement<O, C>,
    /// Its `uses` and `may_defs`.
    pub(super) touches: Option<[BTreeSet<Var>; 2]>,
}

impl<O: Copy + Eq + Debug, C: Copy + Eq + Debug> Line<O, C> {
    pub(super) fn new(inst: Option<Inst>, statement: Statement<O, C>) -> Self {
        Self { inst, statement, touches: None }
    }

    pub(super) fn uses(&self) -> impl Iterator<Item = Var> {
        self.touches.iter().flat_map(|[uses, _]| uses).copied()
    }

    pub(super) fn may_defs(&self) -> impl Iterator<Item = Var> {
        self.touches.iter().flat_map(|[_, may_defs]| may_defs).copied()
    }

    /// Whether it touches no variable but its operands and results.
    pub(super) fn is_plain(&self) -> bool {
        let is_operand = |var| self.statement.operands().contains(&Operand::Var(var));
        self.uses().all(is_operand) && self.may_defs().next().is_none()
    }

    fn difference(&self, found: &Self) -> Option<String> {
        let (ours, theirs) = (&self.statement, &found.statement);
        if ours != theirs {
            return Some(format!("has `{}` in place of `{}`", show(theirs), show(ours)));
        }
        match (self.inst.zip(found.inst), self.touches.as_ref().zip(found.touches.as_ref())) {
            (Some((old, new)), _) if old != new => {
                Some(format!("has `{}` numbered {new:?} in place of {old:?}", show(ours)))
            }
            (_, Some((old, new))) if old != new => Some(format!(
                "has `{}` with the `uses` and `may_defs` {new:?} in place of {old:?}",
                show(ours)
            )),
            _ => None,
        }
    }
}

/// Where an edge leads, and what it reads and writes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Exit {
    pub(super) to: Block,
    pub(super) copies: BTreeMap<Var, Var>,
    /// What it reads and writes besides its copies.
    pub(super) uses: BTreeSet<Var>,
    pub(super) defs: BTreeSet<Var>,
}

impl Exit {
    pub(super) fn plain(to: Block) -> Self {
        Self { to, copies: BTreeMap::new(), uses: BTreeSet::new(), defs: BTreeSet::new() }
    }

    pub(super) fn is_plain(&self) -> bool {
        *self == Self::plain(self.to)
    }

    pub(super) fn reads(&self) -> impl Iterator<Item = Var> {
        self.uses.iter().chain(self.copies.values()).copied()
    }

    pub(super) fn writes(&self) -> impl Iterator<Item = Var> {
        self.defs.iter().chain(self.copies.keys()).copied()
    }
}

/// A block. A jump or an empty return is the same whether it is written or implied.
#[derive(Clone, Debug)]
pub(super) struct Listing<O, C> {
    pub(super) body: Vec<Line<O, C>>,
    pub(super) ending: Line<O, C>,
    pub(super) exits: Vec<Exit>,
}

impl<O: Copy + Eq + Debug, C: Copy + Eq + Debug> Listing<O, C> {
    /// A block with no instructions.
    pub(super) fn empty(exits: Vec<Exit>) -> Self {
        let kind = if exits.is_empty() { Kind::Return } else { Kind::Jump };
        Self { body: Vec::new(), ending: Line::new(None, Statement::new([], kind, [])), exits }
    }

    pub(super) fn lines(&self) -> impl Iterator<Item = &Line<O, C>> {
        self.body.iter().chain([&self.ending])
    }

    /// The line at a position of [`lines`](Self::lines).
    pub(super) fn line_mut(&mut self, at: usize) -> &mut Line<O, C> {
        self.body.get_mut(at).unwrap_or(&mut self.ending)
    }

    pub(super) fn successors(&self) -> Vec<Block> {
        self.exits.iter().map(|exit| exit.to).collect()
    }

    fn difference(&self, found: &Self) -> Option<String> {
        let (expected, length) = (self.body.len(), found.body.len());
        if expected != length {
            return Some(format!("has {length} instructions in its body in place of {expected}"));
        }
        let (old, new) = (self.successors(), found.successors());
        if old != new {
            return Some(format!("leads to {new:?} in place of {old:?}"));
        }
        let mut lines = self.lines().zip(found.lines());
        lines.find_map(|(ours, theirs)| ours.difference(theirs)).or_else(|| {
            let (old, new) = self.exits.iter().zip(&found.exits).find(|(old, new)| old != new)?;
            Some(format!("has the edge {new:?} in place of {old:?}"))
        })
    }
}

/// A line, and where it stands.
pub(super) struct Site<'a, F: Meaning> {
    pub(super) block: Block,
    pub(super) at: usize,
    pub(super) inst: Inst,
    pub(super) line: &'a Line<F::Op, F::Const>,
}

pub(super) struct Snapshot<F: Meaning> {
    pub(super) entry: Block,
    pub(super) layout: Vec<Block>,
    pub(super) blocks: BTreeMap<Block, Listing<F::Op, F::Const>>,
    pub(super) params: Vec<Var>,
    pub(super) visible: Vec<Var>,
    /// The type of each variable that is mentioned.
    pub(super) types: BTreeMap<Var, F::Type>,
}

impl<F: Meaning> Snapshot<F> {
    /// `f` has passed the checks of its variables.
    pub(super) fn new(f: &F) -> Self {
        let layout: Vec<Block> = ask!(Graph::blocks(f)).collect();
        let blocks: BTreeMap<_, _> = gather(&mut layout.iter().map(|&at| (at, listing(f, at))));
        let params: Vec<Var> = ask!(Variables::params(f)).collect();
        let visible: Vec<Var> = ask!(Variables::visible(f)).collect();
        let mut vars: BTreeSet<Var> = gather(&mut params.iter().chain(&visible).copied());
        for listing in blocks.values() {
            for line in listing.lines() {
                vars.extend(line.uses().chain(line.may_defs()));
                vars.extend(line.statement.results());
            }
            vars.extend(listing.exits.iter().flat_map(|exit| exit.reads().chain(exit.writes())));
        }
        let types = gather(&mut vars.into_iter().map(|var| (var, ask!(Meaning::var_type(f, var)))));
        Self { entry: ask!(Graph::entry(f)), layout, blocks, params, visible, types }
    }

    /// Every instruction.
    pub(super) fn sites(&self) -> impl Iterator<Item = Site<'_, F>> {
        self.blocks.iter().flat_map(|(&block, listing)| {
            let lines = listing.lines().enumerate();
            lines.filter_map(move |(at, line)| Some(Site { block, at, inst: line.inst?, line }))
        })
    }

    /// The instructions of the blocks that `tree` has, which are the reachable ones.
    pub(super) fn sites_in(&self, tree: &DominatorTree) -> impl Iterator<Item = Site<'_, F>> {
        self.sites().filter(|site| tree.size(site.block) > 0)
    }

    pub(super) fn is_set_outside(&self, var: &Var) -> bool {
        self.params.contains(var) || self.visible.contains(var)
    }

    /// Every edge.
    pub(super) fn edges(&self) -> impl Iterator<Item = (Edge, &Exit)> {
        self.blocks.iter().flat_map(|(&block, listing)| {
            let exits = listing.exits.iter().enumerate();
            exits.map(move |(index, exit)| (Edge::new(block, index, exit.to), exit))
        })
    }

    /// Every variable that is read, or visible outside.
    pub(super) fn read(&self) -> BTreeSet<Var> {
        let by_code = self.sites().flat_map(|site| site.line.uses());
        let by_edges = self.edges().flat_map(|(_, exit)| exit.reads());
        gather(&mut by_code.chain(by_edges).chain(self.visible.iter().copied()))
    }

    pub(super) fn block_mut(&mut self, block: Block) -> &mut Listing<F::Op, F::Const> {
        self.blocks.entry(block).or_insert_with(|| Listing::empty(Vec::new()))
    }

    /// The first way in which `found` is not this function. The layout does not count.
    pub(super) fn difference(&self, found: &Self) -> Option<String> {
        let has_same_variables = (&self.params, &self.visible) == (&found.params, &found.visible);
        if self.entry != found.entry || !has_same_variables {
            return Some("the entry, the parameters or the visible variables differ".to_owned());
        }
        if let Some(block) = found.blocks.keys().find(|block| !self.blocks.contains_key(block)) {
            return Some(format!("there is a block {block:?} too many"));
        }
        let retyped = |(var, ty): (&Var, &F::Type)| {
            let new = found.types.get(var).filter(|&new| new != ty)?;
            Some(format!("{var:?} has the type {new:?} in place of {ty:?}"))
        };
        let changed = |(block, listing): (&Block, &Listing<_, _>)| match found.blocks.get(block) {
            Some(new) => listing.difference(new).map(|how| format!("{block:?} {how}")),
            None => Some(format!("{block:?} is gone")),
        };
        self.blocks.iter().find_map(changed).or_else(|| self.types.iter().find_map(retyped))
    }
}

impl<F: Meaning> Clone for Snapshot<F> {
    fn clone(&self) -> Self {
        let (layout, blocks, types) =
            (self.layout.clone(), self.blocks.clone(), self.types.clone());
        let (params, visible) = (self.params.clone(), self.visible.clone());
        Self { entry: self.entry, layout, blocks, params, visible, types }
    }
}

fn listing<F: Meaning>(f: &F, block: Block) -> Listing<F::Op, F::Const> {
    let exit = |edge: Edge| {
        let copies: BTreeMap<Var, Var> = gather(&mut ask!(Variables::edge_copies(f, edge)));
        let arguments: BTreeSet<Var> = gather(&mut copies.values().copied());
        let mut uses = ask!(Variables::edge_uses(f, edge)).filter(|var| !arguments.contains(var));
        let uses = gather(&mut uses);
        let mut defs = ask!(Variables::edge_defs(f, edge)).filter(|var| !copies.contains_key(var));
        Exit { to: edge.to, uses, defs: gather(&mut defs), copies: copies.clone() }
    };
    let edges: Vec<Edge> = ask!(Graph::edges(f, block)).collect();
    let mut listing = Listing::empty(edges.into_iter().map(exit).collect());
    for inst in ask!(Graph::instructions(f, block)).collect::<Vec<_>>() {
        let results: Vec<Var> = ask!(Variables::defs(f, inst)).collect();
        let kind = ask!(Meaning::kind(f, inst));
        let statement = Statement::new(results, kind, ask!(Meaning::operands(f, inst)));
        let uses = gather(&mut ask!(Variables::uses(f, inst)));
        let may_defs = gather(&mut ask!(Variables::may_defs(f, inst)));
        listing.body.push(Line { inst: Some(inst), statement, touches: Some([uses, may_defs]) });
    }
    if let Some(last) = listing.body.pop_if(|last| last.statement.kind().is_terminator()) {
        listing.ending = last;
    }
    listing
}

/// Collects `items` by inserting each. For a B-tree, `collect` would compile a sort and a bulk build
/// into the adapter's crate, once for each type of iterator.
#[inline(never)]
pub(super) fn gather<T, C: Default + Extend<T>>(items: &mut dyn Iterator<Item = T>) -> C {
    let mut collection = C::default();
    collection.extend(items);
    collection
}

/// A statement on one line.
pub(super) fn show<O: Copy + Debug, C: Copy + Debug>(statement: &Statement<O, C>) -> String {
    let operand = |operand: &Operand<C>| match operand {
        Operand::Var(var) => format!(" {var:?}"),
        Operand::Const(value) => format!(" {value:?}"),
    };
    let results: String = statement.results().iter().map(|var| format!("{var:?} ")).collect();
    let operands: String = statement.operands().iter().map(operand).collect();
    let sign = if results.is_empty() { "" } else { "= " };
    format!("{results}{sign}{:?}{operands}", statement.kind())
}
