//! Which marks need not be doubted when an edge is lost.
//!
//! Around a loop nearly every mark crosses nearly every edge, and to erase and derive them all
//! would cost more than a solve. A short search near the edit usually shows that they still arrive.

use alloc::vec;
use alloc::vec::Vec;

use super::effect::Effect;
use super::equations::{Equations, Replaced};
use crate::{Block, Direction, Meet};

/// No search here looks at more blocks than this.
const NEAR: usize = 16;

/// The marks that came along a lost edge still arrive, if they pass every effect of `way` and none
/// of `sources` emits them.
pub(super) struct Bypass<'a> {
    way: Vec<&'a Effect>,
    sources: Vec<&'a Effect>,
}

impl Bypass<'_> {
    /// Those marks, in one word.
    pub(super) fn passes(&self, word: usize, meet: Meet) -> u64 {
        let passing =
            self.way.iter().fold(!0, |marks, effect| marks & effect.gate(word, meet).passes);
        self.sources.iter().fold(passing, |marks, effect| marks & !effect.gate(word, meet).emits)
    }
}

/// An edit to a forward problem that did nothing to the graph but take one edge from one block.
pub(super) struct Cut<'a> {
    block: Block,
    /// The old effects of that block, and those of the blocks that only the edge led to.
    lost: Vec<&'a Effect>,
}

impl<'a> Cut<'a> {
    /// The cut, if that is what `replaced` one block and `closed` a few.
    pub(super) fn of(
        equations: &'a Equations,
        replaced: &'a [Replaced],
        closed: &[Block],
    ) -> Option<Self> {
        let [Replaced { block, old, was_open: true }] = replaced else { return None };
        let kept = &equations.nodes[block.index()].successors;
        let taken = old.successors.iter().zip(kept).take_while(|(old, new)| old == new).count();
        let is_cut = equations.direction == Direction::Forward
            && old.successors.get(taken + 1..) == Some(&kept[taken..])
            && closed.len() <= NEAR;
        is_cut.then(|| {
            let nodes = closed.iter().map(|block| &equations.nodes[block.index()]).chain([old]);
            let effects = nodes
                .flat_map(|node| node.successors.iter().map(|edge| &edge.1).chain([&node.effect]));
            Self { block: *block, lost: effects.collect() }
        })
    }
}

/// A bypass for a lost edge between these blocks, which `cut` took or closed if there is one.
pub(super) fn find<'a>(
    equations: &'a Equations,
    cut: Option<&Cut<'a>>,
    [from, to]: [Block; 2],
) -> Option<Bypass<'a>> {
    let Some(Cut { block, lost }) = cut else {
        return Some(Bypass { way: detour(equations, from, to)?, sources: Vec::new() });
    };
    let mut bypass = Bypass { way: Vec::new(), sources: lost.clone() };
    match detour(equations, *block, to) {
        Some(way) => bypass.way = way,
        None if from == *block => bypass.sources.extend(loop_body(equations, to, from)?),
        None => return None,
    }
    Some(bypass)
}

/// The effects along a way from `from` to `to` by one edge or through one block, if the first few
/// edges show one. An edge that was split or renumbered has left one, as has the other arm of an `if`.
fn detour(equations: &Equations, from: Block, to: Block) -> Option<Vec<&Effect>> {
    let edges = |block: Block| equations.neighbours(block, true).take(4);
    let edge_from = |block| edges(block).find(|edge| edge.0 == to).map(|edge| edge.1);
    let through = |(block, first): (Block, _)| {
        Some(vec![first, &equations.nodes[block.index()].effect, edge_from(block)?])
    };
    edge_from(from).map(|effect| vec![effect]).or_else(|| edges(from).find_map(through))
}

/// The effects from `head` to `latch`, if they are few and `head` dominates `latch`. Whatever else
/// came back from the latch was at the head already.
fn loop_body(equations: &Equations, head: Block, latch: Block) -> Option<Vec<&Effect>> {
    let (mut blocks, mut effects) = (vec![latch], Vec::new());
    for next in 0..NEAR {
        let Some(&block) = blocks.get(next) else { return Some(effects) };
        effects.push(&equations.nodes[block.index()].effect);
        if block == head {
            continue;
        } else if block == equations.entry {
            return None;
        }
        for (from, effect) in equations.upstream(block) {
            effects.push(effect);
            if blocks.len() > NEAR {
                return None;
            } else if !blocks.contains(&from) {
                blocks.push(from);
            }
        }
    }
    None
}
