//! Findings as a picture: the graph of each function, with its code and facts.

use std::iter;

use dataflow_analyses::host::{Block, Graph};
use dataflow_analyses::runtime::{Card, Picture};
use dataflow_hosts::Listing;
use rustc_hash::FxHashMap;

use crate::analyses::findings::{FactSet, Findings};
use crate::program::function::Function;
use crate::terminal::style::braces;

/// Adds the blocks of `function` to `picture`.
pub(crate) fn add_blocks(
    picture: &mut Picture,
    title: &str,
    function: &Function,
    findings: &Findings,
) {
    let set = |set: &FactSet| braces(findings.names(set));
    picture.add(title, function, |block| {
        let found = &findings.blocks[function.rank(block)];
        let mut code = Vec::new();
        for (position, inst) in function.instructions(block).enumerate() {
            // What holds before the first instruction and after the last is on the card already.
            let between = found.instructions.get(position).filter(|_| position > 0);
            code.extend(between.map(|sides| format!("      {}", set(&sides.entry))));
            code.push(format!("{:>3}  {}", function.number(inst), function.text(inst)));
        }
        let is_dead = found.never_runs || !function.is_reachable(block);
        let name = function.block_name(block) + if is_dead { " (unreachable)" } else { "" };
        let card = Card::new(name).code(code);
        if findings.omits_sets {
            return card;
        }
        card.entry(format!("in: {}", set(&found.sides.entry)))
            .exit(format!("out: {}", set(&found.sides.exit)))
    });
}

/// A graph of names, for findings that are a graph of their own.
#[derive(Default)]
pub(crate) struct Diagram {
    nodes: Vec<(String, Vec<Block>)>,
    numbers: FxHashMap<String, Block>,
}

impl Diagram {
    pub(crate) fn link(&mut self, links: &[(String, Vec<String>)]) {
        for (from, targets) in links {
            let from = self.node(from);
            self.nodes[from.index()].1 = targets.iter().map(|to| self.node(to)).collect();
        }
    }

    fn node(&mut self, name: &str) -> Block {
        *self.numbers.entry(name.to_owned()).or_insert_with(|| {
            self.nodes.push((name.to_owned(), Vec::new()));
            Block::new(self.nodes.len() - 1)
        })
    }

    /// Moves what has been linked, if anything, into `picture`.
    pub(crate) fn finish(&mut self, picture: &mut Picture, title: &str) {
        let diagram = std::mem::take(self);
        if !diagram.nodes.is_empty() {
            picture.add(title, &diagram, |node| Card::new(&diagram.nodes[node.index()].0));
        }
    }
}

impl Graph for Diagram {
    type Inst = ();

    fn block_count(&self) -> usize {
        self.nodes.len()
    }

    fn successors(&self, node: Block) -> impl Iterator<Item = Block> {
        self.nodes[node.index()].1.iter().copied()
    }

    fn instructions(&self, _: Block) -> impl DoubleEndedIterator<Item = ()> {
        iter::empty()
    }
}
