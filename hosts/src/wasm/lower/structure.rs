//! From a reducible graph to nested constructs, by a walk of the dominator tree.
//!
//! A block with one way in is written where that branch stands. Any other follows the end of a
//! `block` that opens at its immediate dominator. That `block` is only written if a branch needs it:
//! often control falls through, or an `if` with the same end lends its label.

use std::cmp::Reverse;

use dataflow_analyses::analysis::{DominatorTree, Loops};
use dataflow_analyses::host::{Block, Graph};
use wasm_encoder::BlockType;

use super::code::{Caught, Code, Exit};
use super::peephole::negation_cost;
use crate::wasm::ir::{Clause, Op, Region, RegionId};

/// Past this depth, the shorter side of a branch is nested even if that costs a byte.
const DEEP: usize = 64;

/// A function in the order in which it is written.
pub(super) struct Layout {
    pub(super) steps: Vec<Step>,
    /// The function's own scope comes first.
    pub(super) scopes: Vec<Scope>,
}

/// Scopes are named by their index.
pub(super) enum Step {
    Open(usize),
    Else,
    /// Starts a clause of a `try`.
    Catch(Clause),
    Close(usize),
    /// Closes a `try`, and passes its exceptions to a scope.
    Delegate(usize),
    Rethrow(usize),
    /// The tokens of a block, with the condition that they leave negated or not.
    Tokens(Block, bool),
    Br(usize),
    BrIf(usize),
    BrTable(Vec<usize>),
    Return,
    Unreachable,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Construct {
    /// A `block` that no branch needs so far.
    Unused,
    Block,
    Loop(Block),
    If,
    Try(RegionId),
    TryTable(RegionId),
}

pub(super) struct Scope {
    pub(super) construct: Construct,
    pub(super) result: BlockType,
    /// The clauses of a `try_table`, and the scopes that they name.
    pub(super) clauses: Vec<(Clause, usize)>,
    /// The region that the code now being written in it belongs to.
    region: Option<RegionId>,
    /// What follows its end.
    end: Place,
    /// The scope around it that has the same end.
    shadows: Option<usize>,
}

/// Where control goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Before(Block),
    FunctionEnd,
    /// Nowhere that the code at hand may fall into.
    Elsewhere,
}

enum Task {
    /// Write a block and all that it dominates, to be followed by a place.
    Write(Block, Place),
    Else(usize),
    /// Write a clause of the `try` that is a scope.
    Catch(usize, Block),
    /// Close a `try` that has no clauses.
    Delegate(usize, Option<RegionId>),
    Close(usize),
}

/// What the walk knows of a block.
#[derive(Clone, Default)]
struct Node {
    /// Its position in an order in which only back edges go backward.
    rank: usize,
    /// Whether it is written at the one branch that leads to it.
    inline: bool,
    /// The blocks that it immediately dominates and that are not inline, in the order of writing.
    joins: Vec<Block>,
    /// The back edges to it that are not written yet.
    back_edges: usize,
    /// How many blocks it dominates.
    size: usize,
    /// The nearest block that the code it dominates can end by going to.
    tail: Option<Block>,
    /// The innermost open scope that ends just before it.
    label: Option<usize>,
    /// The loop that starts with it.
    header_of: Option<usize>,
}

struct Walk<'c> {
    code: &'c Code,
    nodes: Vec<Node>,
    layout: Layout,
    open: Vec<usize>,
    tasks: Vec<Task>,
}

/// Lays `code` out, unless it has a cycle with two entries, or a block that would land in the wrong region.
pub(super) fn structure(code: &Code) -> Option<Layout> {
    let function = Scope {
        construct: Construct::Block,
        result: BlockType::Empty,
        clauses: Vec::new(),
        region: None,
        end: Place::FunctionEnd,
        shadows: None,
    };
    // Only one result fits a construct without a new entry in the type section.
    let end = if code.results.len() > 1 { Place::Elsewhere } else { Place::FunctionEnd };
    let mut walk = Walk {
        code,
        nodes: survey(code)?,
        layout: Layout { steps: Vec::new(), scopes: vec![function] },
        open: Vec::new(),
        tasks: vec![Task::Write(code.entry(), end)],
    };
    while let Some(task) = walk.tasks.pop() {
        match task {
            Task::Write(block, next) => walk.write(block, next)?,
            Task::Else(scope) => {
                walk.close_loops(walk.layout.scopes[scope].end);
                walk.step(Step::Else);
            }
            Task::Catch(scope, pad) => {
                let next = walk.layout.scopes[scope].end;
                walk.close_loops(next);
                let Exit::Catch(clause, _) = code.block(pad).exit else { return None };
                walk.step(Step::Catch(clause));
                walk.layout.scopes[scope].region = code.block(pad).region;
                walk.write(pad, next)?;
            }
            Task::Delegate(scope, target) => {
                walk.close_loops(walk.layout.scopes[scope].end);
                walk.close();
                let target = target.map_or(Some(0), |region| walk.try_scope(region))?;
                *walk.layout.steps.last_mut()? = Step::Delegate(target);
            }
            Task::Close(scope) => {
                walk.close_loops(walk.layout.scopes[scope].end);
                walk.close();
            }
        }
    }
    walk.close_loops(end);
    let steps = &mut walk.layout.steps;
    match steps.last() {
        Some(Step::Return) => _ = steps.pop(),
        Some(Step::Close(_) | Step::Delegate(_)) if end == Place::Elsewhere => {
            steps.push(Step::Unreachable)
        }
        _ => {}
    }
    Some(walk.layout)
}

/// Whether going to `block` is the same as reaching the end of the function.
fn is_function_end(code: &Code, block: Block) -> bool {
    let block = code.block(block);
    block.exit == Exit::Return && block.tokens.is_empty() && code.results.is_empty()
}

fn survey(code: &Code) -> Option<Vec<Node>> {
    let (dominators, loops) = (DominatorTree::new(code), Loops::new(code));
    if !loops.irreducible_edges().is_empty() {
        return None;
    }
    let mut nodes = vec![Node::default(); code.block_count()];
    let mut entries = vec![0; code.block_count()];
    for (rank, &block) in dominators.preorder().iter().enumerate() {
        nodes[block.index()].rank = rank;
        for (index, to) in code.successors(block).enumerate() {
            if dominators.dominates(to, block) {
                nodes[to.index()].back_edges += 1;
            } else {
                let needs_label = match code.block(block).exit {
                    Exit::Try { region, .. } => {
                        index > 0 && !(region.is_legacy && code.block(to).is_pad())
                    }
                    exit => exit == Exit::Switch,
                };
                entries[to.index()] += if needs_label { 2 } else { 1 };
            }
        }
    }
    for &block in dominators.preorder().iter().rev() {
        // What stays in a loop comes before what leaves it, so that the loop can end early.
        let mut joins = std::mem::take(&mut nodes[block.index()].joins);
        joins.sort_by_key(|join| {
            let node = &nodes[join.index()];
            (Reverse(loops.depth(*join) - usize::from(node.back_edges > 0)), node.rank)
        });
        let tail_of = |to: Block| match &nodes[to.index()] {
            _ if dominators.dominates(to, block) => None,
            node if entries[to.index()] == 1 => node.tail,
            _ => Some(to),
        };
        let tail = match joins.last() {
            Some(last) => nodes[last.index()].tail,
            None if code.block(block).exit == Exit::Switch => None,
            None => {
                code.successors(block).filter_map(tail_of).min_by_key(|to| nodes[to.index()].rank)
            }
        };
        let node = &mut nodes[block.index()];
        (node.joins, node.tail, node.size) = (joins, tail, node.size + 1);
        if let Some(parent) = dominators.parent(block).filter(|_| !is_function_end(code, block)) {
            node.inline = entries[block.index()] == 1;
            let (inline, size) = (node.inline, node.size);
            let parent = &mut nodes[parent.index()];
            parent.size += size;
            parent.joins.extend((!inline).then_some(block));
        }
    }
    Some(nodes)
}

impl Walk<'_> {
    fn step(&mut self, step: Step) {
        self.layout.steps.push(step);
    }

    fn place(&self, block: Block) -> Place {
        if is_function_end(self.code, block) { Place::FunctionEnd } else { Place::Before(block) }
    }

    /// The type of the values that go to `place`.
    fn result(&self, place: Place) -> BlockType {
        let value = match place {
            Place::Before(block) => match self.code.block(block).exit {
                Exit::Catch(_, Caught::Several(index)) => return BlockType::FunctionType(index),
                Exit::Catch(_, Caught::One(ty)) => Some(ty),
                _ => self.code.block(block).takes,
            },
            Place::FunctionEnd => self.code.results.first().copied(),
            Place::Elsewhere => None,
        };
        value.map_or(BlockType::Empty, |ty| BlockType::Result(ty.encoded()))
    }

    /// The region that the code being written belongs to.
    fn region(&self) -> Option<RegionId> {
        self.layout.scopes[*self.open.last()?].region
    }

    /// The open scope of `region`.
    fn try_scope(&self, region: RegionId) -> Option<usize> {
        let is_it = |&scope: &usize| matches!(self.layout.scopes[scope].construct, Construct::Try(id) | Construct::TryTable(id) if id == region);
        self.open.iter().copied().rfind(is_it)
    }

    fn open(&mut self, construct: Construct, end: Place) -> usize {
        let scope = self.layout.scopes.len();
        let shadows = match end {
            Place::Before(block) => self.nodes[block.index()].label.replace(scope),
            _ => None,
        };
        let result = self.result(end);
        self.layout.scopes.push(Scope {
            construct,
            result,
            clauses: Vec::new(),
            region: self.region(),
            end,
            shadows,
        });
        self.open.push(scope);
        self.step(Step::Open(scope));
        scope
    }

    fn close(&mut self) {
        if let Some(scope) = self.open.pop() {
            if let Scope { end: Place::Before(block), shadows, .. } = self.layout.scopes[scope] {
                self.nodes[block.index()].label = shadows;
            }
            self.step(Step::Close(scope));
        }
    }

    /// Ends the innermost loops that have all their back edges, with `next` to follow them.
    fn close_loops(&mut self, next: Place) {
        while let Some(&scope) = self.open.last()
            && let Construct::Loop(header) = self.layout.scopes[scope].construct
            && self.nodes[header.index()].back_edges == 0
        {
            self.layout.scopes[scope].result = self.result(next);
            self.close();
        }
    }

    /// The scope that a branch to `block` names.
    fn label(&mut self, block: Block) -> Option<usize> {
        if is_function_end(self.code, block) {
            return Some(0);
        }
        let node = &mut self.nodes[block.index()];
        if node.header_of.is_some() {
            node.back_edges -= 1;
            return node.header_of;
        }
        let construct = &mut self.layout.scopes[node.label?].construct;
        if *construct == Construct::Unused {
            *construct = Construct::Block;
        }
        node.label
    }

    fn write(&mut self, at: Block, mut next: Place) -> Option<()> {
        // Nothing may open or close between a value that a block takes and the code that uses it.
        if !self.code.block(at).takes_values() {
            self.close_loops(Place::Elsewhere);
            if self.nodes[at.index()].back_edges > 0 {
                self.nodes[at.index()].header_of =
                    Some(self.open(Construct::Loop(at), Place::Elsewhere));
            }
            for join in self.joins(at).into_iter().rev() {
                let scope = self.open(Construct::Unused, Place::Before(join));
                self.tasks.extend([Task::Write(join, next), Task::Close(scope)]);
                next = Place::Before(join);
            }
        }
        let block = self.code.block(at);
        if block.region != self.region() {
            return None;
        } else if block.exit == Exit::Branch {
            return self.branch(at, next);
        }
        self.step(Step::Tokens(at, false));
        match block.exit {
            Exit::Jump | Exit::Catch(..) => self.go(block.successors[0], next)?,
            Exit::Try { region, delegate } => self.enter_region(at, region, delegate, next)?,
            Exit::Leave => {
                if let Some(Op::Rethrow(region)) = block.tokens.last()?.op() {
                    let scope = self.try_scope(region)?;
                    self.step(Step::Rethrow(scope));
                }
            }
            Exit::Switch => {
                let labels =
                    block.successors.iter().map(|&to| self.label(to)).collect::<Option<_>>()?;
                self.step(Step::BrTable(labels));
            }
            Exit::Return if next == Place::FunctionEnd => {}
            Exit::Return => self.step(Step::Return),
            Exit::Trap => self.step(Step::Unreachable),
            Exit::Branch | Exit::Invoke | Exit::Dispatch => return None,
        }
        Some(())
    }

    /// Opens the region that `at` enters. The clauses of a `try` stand inside it, and those of a
    /// `try_table` are joins of `at`.
    fn enter_region(
        &mut self,
        at: Block,
        region: Region,
        delegate: Option<RegionId>,
        next: Place,
    ) -> Option<()> {
        (self.region() == region.parent).then_some(())?;
        let code = self.code;
        let successors = &code.block(at).successors;
        let pads = successors.iter().filter_map(|&pad| match code.block(pad).exit {
            Exit::Catch(clause, _) => Some((clause, pad)),
            _ => None,
        });
        let scope = if region.is_legacy {
            let scope = self.open(Construct::Try(region.id), next);
            let has_clauses = pads.clone().next().is_some();
            self.tasks.push(if has_clauses {
                Task::Close(scope)
            } else {
                Task::Delegate(scope, delegate)
            });
            self.tasks.extend(pads.rev().map(|(_, pad)| Task::Catch(scope, pad)));
            scope
        } else {
            let clauses = pads
                .map(|(clause, pad)| Some((clause, self.label(pad)?)))
                .collect::<Option<_>>()?;
            let scope = self.open(Construct::TryTable(region.id), next);
            self.layout.scopes[scope].clauses = clauses;
            self.tasks.push(Task::Close(scope));
            scope
        };
        self.layout.scopes[scope].region = Some(region.id);
        self.go(successors[0], next)
    }

    /// The blocks whose scopes open at `block`: its joins, and theirs where they take a value.
    fn joins(&self, block: Block) -> Vec<Block> {
        let backward = |block: Block| self.nodes[block.index()].joins.iter().rev().copied();
        let (mut joins, mut pending) = (Vec::new(), Vec::from_iter(backward(block)));
        while let Some(join) = pending.pop() {
            joins.push(join);
            if self.code.block(join).takes.is_some() {
                pending.extend(backward(join));
            }
        }
        joins
    }

    /// Whether `block` is to be written at the branch at hand, which is then no back edge.
    fn is_inline(&self, block: Block) -> bool {
        let node = &self.nodes[block.index()];
        node.inline && node.header_of.is_none()
    }

    /// Goes to `to`, from code that `next` follows.
    fn go(&mut self, to: Block, next: Place) -> Option<()> {
        match self.place(to) {
            _ if self.is_inline(to) => self.tasks.push(Task::Write(to, next)),
            place if place == next => {}
            Place::FunctionEnd => self.step(Step::Return),
            _ => {
                let label = self.label(to)?;
                self.step(Step::Br(label));
            }
        }
        Some(())
    }

    fn branch(&mut self, at: Block, next: Place) -> Option<()> {
        let block = self.code.block(at);
        let (yes, no) = (block.successors[0], block.successors[1]);
        // Testing for `cheap` takes `saving` bytes less than testing for `dear`.
        let cost = negation_cost(&block.tokens);
        let ((cheap, dear), saving) = (if cost < 0 { (no, yes) } else { (yes, no) }, cost.abs());
        let other = |side| if side == yes { no } else { yes };
        let test = |walk: &mut Self, side| walk.step(Step::Tokens(at, side == no));

        let taken = match (self.is_inline(cheap), self.is_inline(dear)) {
            (true, true) => {
                let falls = |side: Block| {
                    self.nodes[side.index()].tail.map(|to| self.place(to)) == Some(next)
                };
                let is_smaller = self.nodes[dear.index()].size < self.nodes[cheap.index()].size;
                let (arm, has_else) = match (falls(cheap), falls(dear)) {
                    (true, true) => (cheap, true),
                    (true, false) => (dear, false),
                    (false, false) if is_smaller && (saving == 0 || self.open.len() > DEEP) => {
                        (dear, false)
                    }
                    (false, _) => (cheap, false),
                };
                test(self, arm);
                let end = if has_else { next } else { Place::Elsewhere };
                let scope = self.open(Construct::If, end);
                let (rest, close) = (Task::Write(other(arm), next), Task::Close(scope));
                if has_else {
                    self.tasks.extend([close, rest, Task::Else(scope)]);
                } else {
                    self.tasks.extend([rest, close]);
                }
                self.tasks.push(Task::Write(arm, end));
                return Some(());
            }
            (false, false) if self.place(cheap) == next => dear,
            (false, false) => cheap,
            (cheap_is_inline, _) => {
                let (arm, skip) = if cheap_is_inline { (cheap, dear) } else { (dear, cheap) };
                // An `if` takes a byte more than a `br_if`, and two less than one with its `block`.
                let label = self.nodes[skip.index()].label;
                let is_new = label
                    .is_some_and(|scope| self.layout.scopes[scope].construct == Construct::Unused);
                if self.place(skip) == next && is_new {
                    test(self, arm);
                    let scope = self.open(Construct::If, next);
                    self.tasks.extend([Task::Close(scope), Task::Write(arm, next)]);
                    return Some(());
                }
                skip
            }
        };
        test(self, taken);
        let label = self.label(taken)?;
        self.step(Step::BrIf(label));
        self.go(other(taken), next)
    }
}
