//! A solution that was found by regions, and the summaries that were found on the way.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::fmt;
use core::ops::{Deref, Range};

use super::elimination::{Elimination, Removed};
use super::transfer::{Algebra, Transfer};
use super::{Region, RegionKind, Regions};
use crate::analysis::summarise_block;
use crate::sets::{Checked, Universe, words};
use crate::solver::Layout;
use crate::{
    Block, Direction, Fact, GenKillAnalysis, Graph, Location, Meet, Solution, SolveError, Summary,
    Workspace,
};

/// A [`Solution`], which it dereferences to, with the transfer function of each region.
/// [`Regions`] has an example.
#[derive(Clone)]
pub struct RegionSolution<'a, F> {
    regions: &'a Regions,
    algebra: Algebra,
    /// The transfer function of each block, and what its edges were when it was removed.
    blocks: Vec<Transfer>,
    removed: Vec<Removed>,
    solution: Solution<F>,
}

/// Gives some effects to a transfer function that is being composed.
type Effects<'a, F> = &'a dyn Fn(&mut Checked<Transfer, F>);

impl Regions {
    /// Solves `analysis` on `ir` by these regions. The sets are those that iteration finds.
    ///
    /// # Errors
    ///
    /// If the transfer functions do not fit in the default memory limit of a [`Workspace`].
    ///
    /// # Panics
    ///
    /// If these are not the regions of `ir`.
    pub fn solve<Ir: Graph, A: GenKillAnalysis<Ir>>(
        &self,
        analysis: &A,
        ir: &Ir,
    ) -> Result<RegionSolution<'_, A::Fact>, SolveError> {
        assert!(
            self.describes(ir),
            "these are the regions of another function, or it has been edited"
        );
        let universe = Universe { analysis: A::NAME, count: analysis.fact_count(ir) };
        let (blocks, limit) = (ir.block_count(), Workspace::MEMORY_LIMIT);
        let solved = self.solve_within(analysis, ir, universe, limit);
        solved.ok_or(SolveError::TooLarge {
            analysis: A::NAME,
            blocks,
            facts: universe.count,
            limit,
        })
    }

    fn solve_within<Ir: Graph, A: GenKillAnalysis<Ir>>(
        &self,
        analysis: &A,
        ir: &Ir,
        universe: Universe,
        limit: usize,
    ) -> Option<RegionSolution<'_, A::Fact>> {
        let algebra = Algebra { universe, direction: A::DIRECTION, meet: A::MEET };
        let (count, forward) = (ir.block_count(), A::DIRECTION == Direction::Forward);
        let record = |effects: Effects<A::Fact>| {
            let mut sink = universe.checked(algebra.identity());
            effects(&mut sink);
            sink.bits
        };
        // Each block has a function, a closure and two sets, beside the functions of the edges.
        let room =
            (limit / size_of::<[u64; 2]>() / (universe.words() + 4)).checked_sub(3 * count)?;
        let mut graph = Elimination::new(algebra, count, room);
        let (mut blocks, mut edges) = (vec![algebra.identity(); count], Vec::new());
        graph.connect(count, ir.entry().index(), algebra.identity())?;
        for block in ir.blocks() {
            let (from, before) = (block.index(), edges.len());
            blocks[from] = record(&|sink| summarise_block(analysis, ir, block, sink));
            for edge in ir.edges(block).filter(|_| !forward || self.is_reached(block)) {
                let effect = record(&|sink| analysis.edge_effect(ir, edge, sink));
                graph.connect(from, edge.to.index(), algebra.compose(&blocks[from], &effect))?;
                if !forward {
                    graph.room = graph.room.checked_sub(1)?;
                    edges.push((from, edge.to.index(), effect));
                }
            }
            if !forward && edges.len() == before {
                graph.connect(from, count + 1, blocks[from].clone())?;
                edges.push((from, count + 1, algebra.identity()));
            }
        }
        let (order, mut removed) = (self.inside_out(), vec![Removed::default(); count]);
        for (turn, block) in order.iter().enumerate() {
            removed[block.index()] = graph.remove(block.index(), turn)?;
        }

        let boundary = record(&|sink| analysis.boundary_effect(ir, sink));
        let mut sets = Sets::new(algebra, count, &boundary);
        order
            .iter()
            .rev()
            .for_each(|block| sets.find_entry(block.index(), &removed[block.index()]));
        if forward {
            order
                .iter()
                .map(|block| block.index())
                .for_each(|block| sets.flow(&blocks[block], 2 * block, 2 * block + 1));
        }
        edges.iter().for_each(|(from, to, effect)| sets.flow(effect, 2 * to, 2 * from + 1));
        let solution = Solution::new(universe, A::DIRECTION, sets.finish(count), order.len());
        Some(RegionSolution { regions: self, algebra, blocks, removed, solution })
    }
}

/// The way down the tree: the set at the entry and at the exit of each node.
struct Sets {
    algebra: Algebra,
    words: Vec<u64>,
    stride: usize,
}

impl Sets {
    /// The initial set for each block, and the `boundary` for the start and the end.
    fn new(algebra: Algebra, blocks: usize, boundary: &Transfer) -> Self {
        let mut row = vec![0; algebra.universe.words().max(1)];
        if algebra.meet == Meet::Intersection {
            words::fill(&mut row, algebra.universe.count);
        }
        let mut words = row.repeat(2 * blocks);
        row.iter_mut().zip(&boundary.0).for_each(|(word, [gens, _])| *word = *gens);
        words.extend(row.repeat(4));
        Self { algebra, words, stride: row.len() }
    }

    fn row(&self, row: usize) -> Range<usize> {
        row * self.stride..(row + 1) * self.stride
    }

    /// Meets what `transfer` makes of one row into another.
    fn flow(&mut self, transfer: &Transfer, from: usize, into: usize) {
        let rows = [self.row(from), self.row(into)];
        let [from, into] = self.words.get_disjoint_mut(rows).expect("two rows");
        self.algebra.apply(transfer, from, into);
    }

    /// Finds the entry of `block` from those of the nodes that were removed after it.
    fn find_entry(&mut self, block: usize, Removed { ways_in, closure, ways_out, .. }: &Removed) {
        if self.algebra.direction == Direction::Backward {
            return ways_out.iter().for_each(|(to, paths)| self.flow(paths, 2 * to, 2 * block));
        }
        for (from, paths) in ways_in {
            let around = closure.as_ref().map(|closure| self.algebra.compose(paths, closure));
            self.flow(around.as_ref().unwrap_or(paths), 2 * from, 2 * block);
        }
    }

    /// The input and the output of each block.
    fn finish(mut self, blocks: usize) -> Layout {
        self.words.truncate(2 * blocks * self.stride);
        if self.algebra.direction == Direction::Backward {
            self.words
                .chunks_exact_mut(2 * self.stride)
                .for_each(|ends| ends.rotate_left(self.stride));
        }
        Layout::Plain { words: self.words, stride: self.stride }
    }
}

impl<F: Fact> RegionSolution<'_, F> {
    /// What the paths inside `region` do between the entry of its header and `location`, which is
    /// the entry or the exit of one of its blocks. For the exits of a region, see [`Regions::exits`].
    ///
    /// Going forward it takes the set at the header to that at `location`, and going backward it
    /// takes the set at `location` to the header. The paths of a loop go round it any number of
    /// times, and those of its body never come back to the header.
    ///
    /// # Panics
    ///
    /// If `location` is not the entry or the exit of a block of `region`.
    #[must_use]
    pub fn summary(&self, region: Region, location: Location) -> Summary<F> {
        let block = match location {
            Location::Entry(block) | Location::Exit(block)
                if self.regions.contains(region, block) =>
            {
                block
            }
            _ => panic!("{location:?} is not the entry or the exit of a block of {region:?}"),
        };
        let mut paths = self.paths_to(region, block);
        if let Location::Exit(_) = location {
            paths = paths.map(|paths| self.algebra.compose(&paths, &self.blocks[block.index()]));
        }
        let (gens, kills) = paths
            .unwrap_or(self.algebra.unreachable())
            .0
            .into_iter()
            .map(<(u64, u64)>::from)
            .unzip();
        Summary::new(gens, kills, self.algebra.universe)
    }

    /// The function of the paths inside `region` to the entry of `block`, if there are any.
    fn paths_to(&self, region: Region, block: Block) -> Option<Transfer> {
        let Self { regions, algebra, removed, .. } = self;
        let start =
            if region == regions.root() { removed.len() } else { regions.header(region).index() };
        let is_inside =
            |node: usize| node < removed.len() && regions.contains(region, Block::new(node));
        let (mut needed, mut pending) = (BTreeMap::new(), vec![block.index()]);
        while let Some(node) = pending.pop() {
            if node != start
                && is_inside(node)
                && needed.insert(Reverse(removed[node].turn), node).is_none()
            {
                pending.extend(removed[node].ways_in.iter().map(|way| way.0));
            }
        }
        let around = removed.get(start).and_then(|header| header.closure.clone());
        let around = around.filter(|_| regions.kind(region) == RegionKind::Loop);
        let mut found = BTreeMap::from([(start, around.unwrap_or(algebra.identity()))]);
        for node in needed.into_values() {
            let Removed { ways_in, closure, .. } = &removed[node];
            let ways = ways_in
                .iter()
                .filter_map(|(from, way)| Some(algebra.compose(found.get(from)?, way)));
            let paths = ways.reduce(|mut all, way| {
                algebra.meet(&mut all, &way);
                all
            });
            let then_around =
                |paths| closure.iter().fold(paths, |paths, cycle| algebra.compose(&paths, cycle));
            found.extend(paths.map(|paths| (node, then_around(paths))));
        }
        found.remove(&block.index())
    }

    /// The solution, without the summaries.
    #[must_use]
    pub fn into_solution(self) -> Solution<F> {
        self.solution
    }
}

impl<F> Deref for RegionSolution<'_, F> {
    type Target = Solution<F>;

    fn deref(&self) -> &Solution<F> {
        &self.solution
    }
}

impl<F: Fact + fmt::Debug> fmt::Debug for RegionSolution<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.solution.fmt(f)
    }
}
