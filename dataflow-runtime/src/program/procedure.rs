//! One function as a flat list of sites in the order of flow, with the facts that each mentions.

use alloc::vec::Vec;
use core::ops::Range;

use crate::{Block, Cause, Edge, Graph, Point, Solution, SolveError, Workspace, dataflow};

/// Something that facts cross. A position is the number of the site that comes next.
#[derive(Clone, Copy)]
pub(super) enum Site<I> {
    Block(Block),
    Inst(I, Point, Callees),
    Edge(Edge),
    /// The end of a segment, from which facts go on to others, or leave the function.
    End,
}

impl<I> Site<I> {
    pub(super) fn cause(&self) -> Cause {
        match *self {
            Self::Block(block) => Cause::Block(block),
            Self::Inst(_, at, _) => Cause::Inst(at),
            Self::Edge(edge) => Cause::Edge(edge),
            Self::End => unreachable!("the end of a segment changes no fact"),
        }
    }
}

/// What an instruction may call.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Callees {
    /// No function of the program.
    Unknown,
    Known,
    Both,
}

/// A site that asks about a fact, or else removes it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mention {
    pub(super) fact: u32,
    pub(super) site: u32,
    pub(super) only_kills: bool,
}

/// A way that a fact crosses between functions, under the `site` and `fact` that it comes from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Crossing {
    pub(super) site: u32,
    pub(super) fact: u32,
    /// The function that it comes to, and its position and fact there.
    pub(super) function: u32,
    pub(super) position: u32,
    pub(super) image: u32,
}

/// The part of a sorted list whose `key` is `wanted`.
pub(super) fn matching<T, K: Ord>(list: &[T], wanted: K, key: impl Fn(&T) -> K) -> Range<usize> {
    let start = list.partition_point(|item| key(item) < wanted);
    start..start + list[start..].iter().take_while(|item| key(item) == wanted).count()
}

/// Where facts go in one function. Its lists are sorted once it is [prepared](Self::prepare).
#[derive(Default)]
pub(super) struct Procedure {
    pub(super) facts: usize,
    /// The sites of each block, none if facts never reach it, and then of each edge with an effect.
    pub(super) segments: Vec<Range<u32>>,
    /// The segment of each site.
    pub(super) owners: Vec<u32>,
    /// Pairs of segments: in the direction of flow, and against it.
    pub(super) onward: Vec<[u32; 2]>,
    pub(super) upstream: Vec<[u32; 2]>,
    pub(super) mentions: Vec<Mention>,
    /// The sites that remove a range, and so may concern any fact.
    pub(super) barriers: Vec<u32>,
    /// Each site with a fact that it generates from nothing.
    pub(super) sources: Vec<[u32; 2]>,
    /// The ways into callees, and the ways back to callers.
    pub(super) crossings: Vec<Crossing>,
    wanted: Option<Solution<u32>>,
}

impl Procedure {
    /// Gets ready for facts, once every caller has been scanned. Later calls do nothing.
    pub(super) fn prepare(&mut self, workspace: &mut Workspace) -> Result<(), SolveError> {
        if self.wanted.is_none() {
            self.crossings.sort_unstable();
            self.crossings.dedup();
            let groups = self.crossings.chunk_by(|a, b| (a.site, a.fact) == (b.site, b.fact));
            let read = |&Crossing { site, fact, .. }: &_| Mention { fact, site, only_kills: false };
            self.mentions.extend(groups.map(|group| read(&group[0])));
            self.mentions.sort_by_key(|mention| (mention.site, mention.only_kills));
            self.onward.sort_unstable();
            self.upstream = self.onward.iter().map(|&[from, to]| [to, from]).collect();
            self.upstream.sort_unstable();
            self.wanted = Some(Wanted.try_solve_in(self, workspace)?);
            self.mentions.sort_unstable();
        }
        Ok(())
    }

    /// The first site from `position` on that must see `fact`, unless the fact is removed first or
    /// nothing will ask about it.
    pub(super) fn next_stop(&self, position: u32, fact: u32) -> Option<u32> {
        let segment = self.owners[position as usize] as usize;
        let end = self.segments[segment].end - 1;
        let next = self
            .mentions
            .partition_point(|mention| (mention.fact, mention.site) < (fact, position));
        let stop = match self
            .mentions
            .get(next)
            .filter(|mention| mention.fact == fact && mention.site <= end)
        {
            Some(mention) => (!mention.only_kills).then_some(mention.site),
            None => self.wanted.as_ref()?.exit(Block::new(segment)).contains(fact).then_some(end),
        }?;
        let barrier = self.barriers.get(self.barriers.partition_point(|&site| site < position));
        Some(barrier.map_or(stop, |&barrier| barrier.min(stop)))
    }

    /// Whether `site` may change whether `fact` holds, other than by generating it.
    pub(super) fn concerns(&self, site: u32, fact: u32) -> bool {
        self.mentions
            .binary_search_by_key(&(fact, site), |mention| (mention.fact, mention.site))
            .is_ok()
            || self.barriers.binary_search(&site).is_ok()
    }

    /// The crossings of `fact` at `site`.
    pub(super) fn crossings_of(&self, site: u32, fact: u32) -> Range<usize> {
        matching(&self.crossings, (site, fact), |crossing| (crossing.site, crossing.fact))
    }
}

/// The segments that `segment` is paired with in a sorted list.
pub(super) fn neighbours(pairs: &[[u32; 2]], segment: u32) -> impl Iterator<Item = usize> {
    pairs[matching(pairs, segment, |pair| pair[0])].iter().map(|pair| pair[1] as usize)
}

/// The segments as blocks, and their mentions as instructions, while those are sorted by site.
impl Graph for Procedure {
    type Inst = Mention;

    fn block_count(&self) -> usize {
        self.segments.len()
    }

    fn successors(&self, segment: Block) -> impl Iterator<Item = Block> {
        neighbours(&self.onward, segment.index() as u32).map(Block::new)
    }

    fn instructions(&self, segment: Block) -> impl DoubleEndedIterator<Item = Mention> {
        let Range { start, end } = self.segments[segment.index()];
        let [start, end] =
            [start, end].map(|site| self.mentions.partition_point(|mention| mention.site < site));
        self.mentions[start..end].iter().copied()
    }
}

/// The liveness of facts: one is wanted where some path asks about it before removing it.
#[dataflow(
    crate = crate,
    direction = backward,
    meet = union,
    ir = Procedure,
    facts = u32,
    count = |procedure| procedure.facts,
    gen = |_, mention| (!mention.only_kills).then_some(mention.fact),
    kill = |_, mention| mention.only_kills.then_some(mention.fact),
)]
struct Wanted;
