//! One graph of a picture or a page: its cards, its edges, and where its loops are.

use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;
use core::mem;

use super::card::{Card, printable};
use crate::{Block, Graph};

#[derive(Clone, Debug)]
pub(super) struct Figure {
    pub(super) title: String,
    /// The entry first, and then in the host's order. A block's index here is its *place*.
    #[cfg_attr(not(feature = "html"), expect(dead_code, reason = "only a page solves anything"))]
    pub(super) blocks: Vec<Block>,
    pub(super) cards: Vec<Card>,
    /// In the order of the blocks, and of their successors.
    pub(super) links: Vec<Link>,
    /// The row of each card, such that only the edges that close a cycle do not point down.
    pub(super) rows: Vec<usize>,
    /// Whether each card lies on a cycle.
    pub(super) in_loop: Vec<bool>,
    pub(super) is_directed: bool,
}

/// An edge, between the places of two blocks.
#[derive(Clone, Debug)]
pub(super) struct Link {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) label: String,
}

impl Figure {
    pub(super) fn new(title: &str, graph: &impl Graph, card: impl FnMut(Block) -> Card) -> Self {
        let mut blocks: Vec<_> = graph.blocks().collect();
        blocks.sort_by_key(|&block| block != graph.entry());
        let mut places = vec![0; graph.block_count()];
        for (place, block) in blocks.iter().enumerate() {
            places[block.index()] = place;
        }
        let cards: Vec<Card> = blocks.iter().copied().map(card).collect();
        let edges = blocks.iter().flat_map(|&block| graph.edges(block));
        let links = edges.map(|edge| {
            let (from, to) = (places[edge.from.index()], places[edge.to.index()]);
            let label = cards[from].edge_labels.get(edge.index).cloned().unwrap_or_default();
            Link { from, to, label }
        });
        let links: Vec<Link> = links.collect();
        let (rows, in_loop) = shape(cards.len(), &links);
        Self { title: printable(title), blocks, cards, links, rows, in_loop, is_directed: true }
    }

    /// The same graph with one plain line between any two neighbours.
    pub(super) fn undirected(mut self) -> Self {
        for link in &mut self.links {
            (link.from, link.to) = (link.from.min(link.to), link.from.max(link.to));
        }
        self.links.sort_by_key(|link| (link.from, link.to));
        self.links.dedup_by_key(|link| (link.from, link.to));
        self.in_loop.fill(false);
        Self { is_directed: false, ..self }
    }

    /// Whether the edge between these places closes a cycle.
    pub(super) fn is_back_edge(&self, from: usize, to: usize) -> bool {
        self.is_directed && self.rows[from] >= self.rows[to]
    }
}

/// The row of each of `count` nodes, and whether it lies on a cycle. Rows are the longest paths in
/// reverse postorder, and cycles are the strongly connected components of Kosaraju's algorithm.
fn shape(count: usize, links: &[Link]) -> (Vec<usize>, Vec<bool>) {
    let (mut successors, mut predecessors) = (vec![Vec::new(); count], vec![Vec::new(); count]);
    for link in links {
        successors[link.from].push(link.to);
        predecessors[link.to].push(link.from);
    }
    successors.iter_mut().for_each(|targets| targets.sort_unstable());

    let (mut seen, mut postorder) = (vec![false; count], Vec::new());
    let mut stack: Vec<_> = (0..count).rev().map(|node| (node, false)).collect();
    while let Some((node, finished)) = stack.pop() {
        if finished {
            postorder.push(node);
        } else if !mem::replace(&mut seen[node], true) {
            stack.push((node, true));
            stack.extend(successors[node].iter().rev().map(|&to| (to, false)));
        }
    }

    let (mut rows, mut placed) = (vec![0; count], vec![false; count]);
    let mut components = vec![None; count];
    for &node in postorder.iter().rev() {
        placed[node] = true;
        for &to in successors[node].iter().filter(|&&to| !placed[to]) {
            rows[to] = rows[to].max(rows[node] + 1);
        }
        let mut members = vec![node];
        while let Some(member) = members.pop() {
            if components[member].is_none() {
                components[member] = Some(node);
                members.extend(&predecessors[member]);
            }
        }
    }
    let stays = |node: usize| successors[node].iter().any(|&to| components[to] == components[node]);
    (rows, (0..count).map(stays).collect())
}
