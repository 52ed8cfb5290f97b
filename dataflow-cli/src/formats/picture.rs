//! Findings as a picture: the blocks of each function with their facts, or a graph of their own.

use std::iter;

use dataflow_analyses::analysis::Interference;
use dataflow_analyses::host::{Block, Graph};
use dataflow_analyses::runtime::{Card, Picture};
use rustc_hash::FxHashMap;

use super::cards::Cards;
use crate::analyses::findings::{Diagram, Findings};
use crate::analyses::interference::Assignment;
use crate::program::function::Function;
use crate::terminal::failure::Result;

/// A picture that is being drawn, a function at a time.
#[derive(Default)]
pub(crate) struct Drawing {
    picture: Picture,
    /// The arrows that are not in the picture yet. A call graph gathers them from every function.
    arrows: NameGraph,
}

impl Drawing {
    pub(crate) fn add(&mut self, title: &str, function: &Function, findings: &Findings) -> Result {
        match &findings.diagram {
            Some(Diagram::Arrows(arrows)) => {
                arrows.iter().for_each(|(from, targets)| self.arrows.link(from, targets));
            }
            Some(Diagram::Interference) => self.add_interference(title, function)?,
            None => {
                let cards = Cards::new(function);
                self.picture.add(title, function, |block| cards.with_facts(block, findings));
            }
        }
        Ok(())
    }

    /// Draws the arrows that have been gathered, if any, as one graph.
    pub(crate) fn flush(&mut self, title: &str) {
        let graph = std::mem::take(&mut self.arrows);
        if !graph.nodes.is_empty() {
            self.picture.add(title, &graph, |node| Card::new(graph.name(node)));
        }
    }

    pub(crate) fn into_picture(self) -> Picture {
        self.picture
    }

    /// Each variable has the colour and the name of the register that `dataflow registers` gives it.
    fn add_interference(&mut self, title: &str, function: &Function) -> Result {
        let (assignment, interference) =
            (Assignment::new(function, None)?, Interference::new(function));
        let (mut graph, mut registers, mut nodes) =
            (NameGraph::default(), Vec::new(), FxHashMap::default());
        for (register, vars) in assignment.registers.iter().enumerate() {
            for (var, name) in vars {
                nodes.insert(*var, Block::new(graph.nodes.len()));
                graph.nodes.push((name.clone(), Vec::new()));
                registers.push(register);
            }
        }
        for (&var, node) in &nodes {
            let neighbours =
                interference.neighbours(var).iter().filter_map(|other| nodes.get(other));
            graph.nodes[node.index()].1.extend(neighbours);
        }
        self.picture.add_undirected(title, &graph, |node| {
            let register = registers[node.index()];
            Card::new(graph.name(node)).code([format!("r{register}")]).colour(register)
        });
        Ok(())
    }
}

#[derive(Default)]
struct NameGraph {
    /// Each node's name and successors.
    nodes: Vec<(String, Vec<Block>)>,
    numbers: FxHashMap<String, Block>,
}

impl NameGraph {
    fn link(&mut self, from: &str, targets: &[String]) {
        let from = self.node(from);
        self.nodes[from.index()].1 = targets.iter().map(|to| self.node(to)).collect();
    }

    fn node(&mut self, name: &str) -> Block {
        *self.numbers.entry(name.to_owned()).or_insert_with(|| {
            self.nodes.push((name.to_owned(), Vec::new()));
            Block::new(self.nodes.len() - 1)
        })
    }

    fn name(&self, node: Block) -> &str {
        &self.nodes[node.index()].0
    }
}

impl Graph for NameGraph {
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
