//! The sets inside a block.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use crate::sets::Bits;
use crate::solver::Side;
use crate::{Analysis, Block, Direction, Fact, Graph, Point, Set, Solution};

impl<F: Fact> Solution<F> {
    /// The set just before instruction number `position` of `block`. This replays the block: for
    /// many questions, use a [`cursor`](Self::cursor).
    ///
    /// # Panics
    ///
    /// If the block has no such instruction.
    pub fn before<'a, Ir: Graph, A: Analysis<Ir, Fact = F>>(
        &'a self,
        analysis: &A,
        ir: &Ir,
        block: Block,
        position: usize,
    ) -> Set<'a, F> {
        let mut cursor = self.cursor(analysis, ir);
        cursor.before(block, position);
        cursor.into_set()
    }

    /// The set just after instruction number `position` of `block`; see [`before`](Self::before).
    ///
    /// # Panics
    ///
    /// If the block has no such instruction.
    pub fn after<'a, Ir: Graph, A: Analysis<Ir, Fact = F>>(
        &'a self,
        analysis: &A,
        ir: &Ir,
        block: Block,
        position: usize,
    ) -> Set<'a, F> {
        let mut cursor = self.cursor(analysis, ir);
        cursor.after(block, position);
        cursor.into_set()
    }

    /// A cursor for the sets inside blocks. `analysis` and `ir` are those that were solved.
    pub fn cursor<'a, 'ir, Ir: Graph, A: Analysis<Ir, Fact = F>>(
        &'a self,
        analysis: &'ir A,
        ir: &'ir Ir,
    ) -> Cursor<'a, 'ir, A, Ir> {
        Cursor::new(self, analysis, ir)
    }
}

/// One instruction, with what holds on each side of it in program order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step<I, S> {
    /// The instruction.
    pub inst: I,
    /// Its block.
    pub block: Block,
    /// How many instructions of the block come before it.
    pub position: usize,
    /// What holds just before it.
    pub before: S,
    /// What holds just after it.
    pub after: S,
}

/// How far a cursor has come through a block. Steps count instructions in the order of flow.
pub(crate) struct Place<I> {
    direction: Direction,
    block: Option<Block>,
    insts: Vec<I>,
    taken: usize,
}

impl<I: Copy> Place<I> {
    pub(crate) fn new(direction: Direction) -> Self {
        Self { direction, block: None, insts: Vec::new(), taken: 0 }
    }

    /// Moves to the start of the flow through `block`, and gives all its steps.
    pub(crate) fn enter(&mut self, ir: &impl Graph<Inst = I>, block: Block) -> Range<usize> {
        if self.block.replace(block) != Some(block) {
            self.insts.clear();
            self.insts.extend(ir.instructions(block));
        }
        self.taken = 0;
        0..self.insts.len()
    }

    /// Moves before or `after` an instruction. Gives whether the state must start afresh from the
    /// block's input, and the steps to take then.
    pub(crate) fn seek(
        &mut self,
        ir: &impl Graph<Inst = I>,
        Point { block, position }: Point,
        after: bool,
    ) -> (bool, Range<usize>) {
        let moved = self.block != Some(block);
        if moved {
            self.enter(ir, block);
        }
        let len = self.insts.len();
        assert!(position < len, "{block:?} has {len} instructions, so none at position {position}");
        let target = match self.direction {
            Direction::Forward => position + usize::from(after),
            Direction::Backward => len - position - usize::from(after),
        };
        let afresh = moved || target < self.taken;
        let start = if afresh { 0 } else { self.taken };
        self.taken = target;
        (afresh, start..target)
    }

    /// The instruction of a step, and its position.
    pub(crate) fn at(&self, step: usize) -> (I, usize) {
        let position = match self.direction {
            Direction::Forward => step,
            Direction::Backward => self.insts.len() - 1 - step,
        };
        (self.insts[position], position)
    }
}

/// Finds the sets inside blocks; made by [`Solution::cursor`].
///
/// Questions that follow the analysis's direction through a block take linear time together. Any
/// other order is answered too, by starting the block again.
///
/// ```
#[doc = include_str!("../example.md")]
/// let function = Function(vec![(vec![Write(0), Write(1), Read(0)], vec![])]);
/// let live = Liveness.solve(&function);
///
/// let mut dead = Vec::new();
/// live.cursor(&Liveness, &function).walk(Block::new(0), |step| {
///     if matches!(step.inst, Write(var) if !step.after.contains(var)) {
///         dead.push(step.position);
///     }
/// });
/// assert_eq!(dead, [1]);
/// ```
pub struct Cursor<'a, 'ir, A: Analysis<Ir>, Ir: Graph> {
    solution: &'a Solution<A::Fact>,
    analysis: &'ir A,
    ir: &'ir Ir,
    place: Place<Ir::Inst>,
    set: Set<'a, A::Fact>,
}

impl<'a, 'ir, A: Analysis<Ir>, Ir: Graph> Cursor<'a, 'ir, A, Ir> {
    pub(crate) fn new(solution: &'a Solution<A::Fact>, analysis: &'ir A, ir: &'ir Ir) -> Self {
        let set = Set::new(Bits::Word(0), solution.universe);
        Self { solution, analysis, ir, place: Place::new(A::DIRECTION), set }
    }

    /// The set just before instruction number `position` of `block`.
    ///
    /// # Panics
    ///
    /// If the block has no such instruction.
    pub fn before(&mut self, block: Block, position: usize) -> Set<'_, A::Fact> {
        self.seek(Point { block, position }, false)
    }

    /// The set just after instruction number `position` of `block`.
    ///
    /// # Panics
    ///
    /// If the block has no such instruction.
    pub fn after(&mut self, block: Block, position: usize) -> Set<'_, A::Fact> {
        self.seek(Point { block, position }, true)
    }

    /// Visits each instruction of `block`, in the analysis's direction.
    pub fn walk(&mut self, block: Block, mut visit: impl FnMut(Step<Ir::Inst, Set<'_, A::Fact>>)) {
        // One set runs an instruction ahead of the other, which costs less than a copy a step.
        let mut behind = self.start(block);
        let mut ahead = behind.clone();
        self.set = behind.clone();
        for step in self.place.enter(self.ir, block) {
            let (inst, position) = self.place.at(step);
            let at = Point { block, position };
            transfer(self.analysis, self.ir, inst, at, &mut ahead);
            let [before, after] = A::DIRECTION.orient([behind.borrowed(), ahead.borrowed()]);
            visit(Step { inst, block, position, before, after });
            transfer(self.analysis, self.ir, inst, at, &mut behind);
        }
    }

    pub(crate) fn into_set(self) -> Set<'a, A::Fact> {
        self.set
    }

    fn seek(&mut self, point: Point, after: bool) -> Set<'_, A::Fact> {
        let (afresh, steps) = self.place.seek(self.ir, point, after);
        if afresh {
            self.set = self.start(point.block);
        }
        for step in steps {
            let (inst, position) = self.place.at(step);
            transfer(self.analysis, self.ir, inst, Point { position, ..point }, &mut self.set);
        }
        self.set.borrowed()
    }

    /// The set that meets the first instruction in the order of flow.
    fn start(&self, block: Block) -> Set<'a, A::Fact> {
        let mut set = self.solution.side(block, Side::Input);
        if A::DIRECTION == Direction::Forward {
            self.analysis.block_effect(self.ir, block, &mut set.universe.checked(&mut set.bits));
        }
        set
    }
}

fn transfer<A: Analysis<Ir>, Ir: Graph>(
    analysis: &A,
    ir: &Ir,
    inst: Ir::Inst,
    at: Point,
    set: &mut Set<'_, A::Fact>,
) {
    analysis.transfer(ir, inst, at, &mut set.universe.checked(&mut set.bits));
}

impl<A: Analysis<Ir>, Ir: Graph> fmt::Debug for Cursor<'_, '_, A, Ir> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cursor").field("analysis", &A::NAME).finish_non_exhaustive()
    }
}
