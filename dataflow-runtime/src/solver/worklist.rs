//! The edges of a function as one flat list, and which part of it to cross next.
//!
//! On real functions, a queue of blocks spends its time on mispredicted branches: is this block
//! dirty, how many edges has it, did its set change. So the worklist hands out whole sweeps of the
//! list, in the host's order of blocks. One sweep settles everything but loops, and the next starts
//! at the earliest link that has since gone stale. A sweep carries facts out of one level of loops,
//! so a deep nest is handed over to the [`Schedule`] that lattices follow.

use alloc::vec::Vec;
use core::hint::select_unpredictable;
use core::mem;

use super::edges::Flow;
use super::{Edges, Schedule};
use crate::graph::{Postorder, reset};
use crate::{Block, Direction};

/// No place in the list of links.
const NOWHERE: u32 = u32::MAX - 1;
const UNREACHED: u32 = u32::MAX;

/// A way that facts flow from one node to another.
#[derive(Clone)]
pub struct Link {
    pub(super) from: u32,
    pub(super) to: u32,
    /// The first link that leaves `to`, unless that comes after this one.
    resume: u32,
    /// For rows that skip needless work: which version of the output of `from` last crossed.
    pub(super) crossed: u32,
}

/// Where the next sweep must start.
pub struct Resume(u32);

impl Resume {
    /// At the first link.
    pub const START: Self = Self(0);

    /// Notes whether crossing `link` has `changed` the node that it enters.
    #[inline(always)]
    pub fn note(&mut self, link: &Link, changed: bool) {
        self.0 = self.0.min(select_unpredictable(changed, link.resume, NOWHERE));
    }
}

/// The links of a function, and the order in which to cross them.
#[derive(Default)]
pub struct Worklist {
    /// Whether the loop may use vector instructions that are chosen at run time.
    pub(crate) vectors: bool,
    links: Vec<Link>,
    boundary: usize,
    /// For each node, the first link that leaves it. Until there is one, [`NOWHERE`] or [`UNREACHED`].
    first_links: Vec<u32>,
    /// How many links have been given out, and how many may be before sweeping is given up.
    given: usize,
    patience: usize,
    flow: Flow,
    postorder: Postorder,
    schedule: Schedule,
    /// The link last given out, once the order is that of `schedule`.
    scheduled: Option<usize>,
}

impl Worklist {
    /// Makes links of `edges`. Going forward, blocks that the entry does not reach have none.
    pub(super) fn link(&mut self, edges: &mut Edges, direction: Direction) {
        (self.boundary, self.given, self.scheduled) = (edges.blocks, 0, None);
        if direction == Direction::Forward {
            return self.link_forward(edges);
        }
        reset(&mut self.first_links, edges.node_count(), NOWHERE);
        let first_links = &mut self.first_links[..];
        self.links.clear();
        self.links.extend(edges.pairs.iter().rev().enumerate().map(|(index, &[to, from])| {
            first_links[from as usize] = first_links[from as usize].min(index as u32);
            Link { from, to, resume: first_links[to as usize], crossed: 0 }
        }));
    }

    fn link_forward(&mut self, edges: &mut Edges) {
        loop {
            reset(&mut self.first_links, edges.node_count(), UNREACHED);
            let unused = Link { from: 0, to: 0, resume: NOWHERE, crossed: 0 };
            self.links.resize(edges.pairs.len(), unused);
            let (links, first_links) = (&mut self.links[..], &mut self.first_links[..]);
            first_links[self.boundary] = NOWHERE;
            let mut len = 0;
            for &[from, to] in &edges.pairs {
                if first_links[from as usize] != UNREACHED {
                    first_links[from as usize] = first_links[from as usize].min(len as u32);
                    let resume = first_links[to as usize].min(NOWHERE);
                    first_links[to as usize] = resume;
                    links[len] = Link { from, to, resume, crossed: 0 };
                    len += 1;
                }
            }
            self.links.truncate(len);
            let is_reached = |pair: &&[u32; 2]| first_links[pair[0] as usize] != UNREACHED;
            if len == edges.pairs.len() || len == edges.pairs.iter().filter(is_reached).count() {
                return;
            }
            self.reorder(edges);
        }
    }

    /// Puts the edges in reverse postorder, in which no block is reached after its turn has passed.
    #[cold]
    fn reorder(&mut self, edges: &mut Edges) {
        edges.pairs.sort_unstable();
        self.flow.read(edges.pairs.iter().copied(), self.boundary, edges.node_count());
        let sorted = edges.pairs.len();
        for node in self.postorder.below(&self.flow, Block::new(self.boundary)).iter().rev() {
            edges.pairs.extend_from_within(self.flow.span(node.index()));
        }
        edges.pairs.drain(..sorted);
    }

    /// Sets how many sweeps cost about as much as finding the loops does.
    pub(super) fn allow_sweeps(&mut self, sweeps: usize) {
        self.patience = sweeps * self.links.len() + 1024;
    }

    /// The links to cross next, or none at the fixpoint. `resume` is then ready for their changes.
    #[inline]
    pub fn next_sweep(&mut self, resume: &mut Resume) -> Option<&mut [Link]> {
        let start = mem::replace(&mut resume.0, NOWHERE);
        if self.given > self.patience {
            return self.next_by_loops(start != NOWHERE);
        }
        let links = self.links.get_mut(start as usize..)?;
        self.given += links.len();
        Some(links)
    }

    /// One link, in the order of the loops. `changed` is what the links given out before did.
    #[cold]
    fn next_by_loops(&mut self, changed: bool) -> Option<&mut [Link]> {
        let mut rest = 0..0;
        match self.scheduled {
            None if !changed => return None,
            None => self.find_loops(),
            Some(last) => {
                let Link { from, to, .. } = self.links[last];
                if changed {
                    self.schedule.push(Block::new(from as usize), Block::new(to as usize));
                }
                rest = last + 1..self.flow.span(from as usize).end;
            }
        }
        while rest.is_empty() {
            rest = self.flow.span(self.schedule.pop()?.index());
        }
        self.scheduled = Some(rest.start);
        self.given += 1;
        Some(&mut self.links[rest.start..=rest.start])
    }

    /// Schedules every node, and makes every link report its changes.
    fn find_loops(&mut self) {
        let nodes = self.node_count();
        self.links.sort_unstable_by_key(|link| (link.from, link.to));
        self.links.iter_mut().for_each(|link| link.resume = 0);
        self.flow.read(self.links.iter().map(|link| [link.from, link.to]), self.boundary, nodes);
        self.schedule.reset(&self.flow, Direction::Forward, 1, usize::MAX);
        (0..nodes).for_each(|node| self.schedule.add(Block::new(node)));
    }

    #[inline]
    pub(super) fn node_count(&self) -> usize {
        self.first_links.len()
    }

    pub(super) fn links(&self) -> &[Link] {
        &self.links
    }

    /// Counts the links into each node, up to 2. One that closes a cycle counts twice, so the input
    /// of a node with 1 is just the output of an earlier node, and needs no meet.
    pub(super) fn count_arrivals(&self, arrivals: &mut Vec<u8>) {
        reset(arrivals, self.node_count(), 0);
        for link in &self.links {
            let count = &mut arrivals[link.to as usize];
            *count = 2.min(*count + 1 + u8::from(link.resume != NOWHERE));
        }
    }

    pub(super) fn links_given(&self) -> usize {
        self.given
    }
}
