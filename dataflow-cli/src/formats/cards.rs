//! The card of each block, for pictures and pages.

use dataflow_analyses::analysis::Loops;
use dataflow_analyses::host::{Block, Graph, Inst};
use dataflow_analyses::runtime::Card;
use dataflow_hosts::Listing;

use crate::analyses::findings::{FactSet, Findings};
use crate::analyses::meaning::semantics;
use crate::program::function::Function;
use crate::terminal::style::braces;

pub(crate) struct Cards<'a> {
    function: &'a Function<'a>,
    loops: Loops,
}

impl<'a> Cards<'a> {
    pub(crate) fn new(function: &'a Function<'a>) -> Self {
        Self { function, loops: Loops::new(function) }
    }

    /// The card of `block`, with a line for each instruction and no facts.
    pub(crate) fn plain(&self, block: Block) -> Card {
        self.heading(block, false)
            .code(self.function.instructions(block).map(|inst| self.line(inst)))
    }

    /// The card of `block`, with what was found in it.
    pub(crate) fn with_facts(&self, block: Block, findings: &Findings) -> Card {
        if findings.omits_sets {
            return self.plain(block);
        }
        let set = |set: &FactSet| braces(findings.names(set));
        let found = &findings.blocks[self.function.rank(block)];
        let mut code = Vec::new();
        for (position, inst) in self.function.instructions(block).enumerate() {
            // What holds before the first instruction and after the last is on the card already.
            let between = found.instructions.get(position).filter(|_| position > 0);
            code.extend(between.map(|sides| format!("      {}", set(&sides.entry))));
            code.push(self.line(inst));
        }
        self.heading(block, found.never_runs)
            .entry(format!("in: {}", set(&found.sides.entry)))
            .code(code)
            .exit(format!("out: {}", set(&found.sides.exit)))
    }

    fn line(&self, inst: Inst) -> String {
        format!("{:>3}  {}", self.function.number(inst), self.function.text(inst))
    }

    fn heading(&self, block: Block, never_runs: bool) -> Card {
        let is_header =
            self.loops.innermost(block).is_some_and(|innermost| innermost.header() == block);
        let remark = match (is_header, self.loops.depth(block)) {
            _ if never_runs || !self.function.is_reachable(block) => "unreachable".to_owned(),
            (true, 1) => "loop header".to_owned(),
            (true, depth) => format!("loop header, depth {depth}"),
            (false, 0 | 1) => String::new(),
            (false, depth) => format!("depth {depth}"),
        };
        Card::new(self.function.block_name(block))
            .remark(remark)
            .edge_labels(self.edge_labels(block))
    }

    fn edge_labels(&self, block: Block) -> &'static [&'static str] {
        let function = self.function;
        let Some(&last) = function.code(block).last() else { return &[] };
        // WebAssembly that is not lifted has no meaning to ask, and Bril's `guard` is no plain branch.
        let text = function.text(last);
        let mnemonic = text.rsplit("; ").next().and_then(|operator| operator.split(' ').next());
        match (function.successors(block).count(), function.host, mnemonic) {
            (2, None, Some("if" | "br_if")) => &["true", "false"],
            (2, Some(_), _) if semantics(function).is_branch(last) => &["true", "false"],
            (2, Some(_), Some("guard")) => &["false", "true"],
            _ => &[],
        }
    }
}
