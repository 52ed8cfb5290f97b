//! From blocks to a list of labels and instructions, to print or to run.

use std::borrow::Cow;
use std::mem;

use dataflow_analyses::host::{Block, Inst, Refused};

use super::{Code, Flow, Instruction, NONE};

/// A line of a function as it is printed.
pub(crate) enum Line<'a, I: Clone> {
    Label(Block),
    /// An instruction, and the labels that it names.
    Instr(Cow<'a, I>, &'a [Block]),
}

/// An instruction of a function as it is run. Stepping past the last one returns.
pub(crate) struct Step<I> {
    pub(crate) instr: I,
    /// The steps that its first two labels stand for; the next step where it has fewer.
    pub(crate) targets: [usize; 2],
}

impl<I: Instruction> Code<I> {
    pub(super) fn position(&self, block: Block) -> Option<usize> {
        Some(self.blocks.get(block.index())?.position? as usize)
    }

    /// The block that comes after `block` in the layout.
    fn following(&self, block: Block) -> Option<Block> {
        self.layout.get(self.position(block)? + 1).copied()
    }

    /// The label that `block` has in the source.
    pub(crate) fn label(&self, block: Block) -> Option<&str> {
        Some(&self.labels[self.blocks[block.index()].label? as usize])
    }

    /// The label of `block`, or a name that no other block has.
    pub(crate) fn block_name(&self, block: Block) -> Cow<'_, str> {
        if let Some(label) = self.label(block) {
            return label.into();
        }
        let number = block.index();
        let is_label = |name: &str| self.labels.find(name).is_some();
        let name = if number == 0 { "entry".to_owned() } else { format!("b{number}") };
        // Beside the user's `B9`, a made-up `b9` would look like the same block.
        let has_twin = is_label(&name.to_uppercase()) || number == 0 && is_label("Entry");
        self.unused_label(if has_twin { format!("anon{number}") } else { name }).into()
    }

    /// `name`, lengthened until it is no label of the source.
    pub(crate) fn unused_label(&self, mut name: String) -> String {
        while self.labels.find(&name).is_some() {
            name.push('_');
        }
        name
    }

    /// The labels that `inst` names.
    pub(crate) fn targets(&self, inst: Inst) -> &[Block] {
        let block = self.links[inst.index()].block;
        match (self[inst].flow(), self.successors(block)) {
            (Flow::Onward, _) => &[],
            (Flow::BranchOrOnward, [named @ .., last]) if self.following(block) == Some(*last) => {
                named
            }
            (_, all) => all,
        }
    }

    /// The instructions of `block`, then the jump or return that its place in the layout calls for.
    fn block_lines(&self, block: Block) -> impl Iterator<Item = (Cow<'_, I>, &[Block])> {
        let successors = self.successors(block);
        let falls_right = successors.first().copied() == self.following(block);
        let added = (self.terminator(block).is_none() && !falls_right).then(|| match successors {
            [] => (Cow::Owned(I::exit()), successors),
            _ => (Cow::Owned(I::jump()), successors),
        });
        let own = |inst| (Cow::Borrowed(&self[inst]), self.targets(inst));
        self.instructions(block).map(own).chain(added)
    }

    /// The function as a list. It has the labels of the source, and any other that a line names.
    pub(crate) fn lines(&self) -> impl Iterator<Item = Line<'_, I>> {
        let mut named = vec![false; self.block_count()];
        for (_, targets) in self.blocks().flat_map(|block| self.block_lines(block)) {
            for target in targets {
                named[target.index()] = true;
            }
        }
        self.blocks().flat_map(move |block| {
            let labelled = named[block.index()] || self.label(block).is_some();
            let label = labelled.then_some(Line::Label(block));
            let instrs = self.block_lines(block);
            label.into_iter().chain(instrs.map(|(instr, targets)| Line::Instr(instr, targets)))
        })
    }

    /// The instructions of [`lines`](Self::lines), so that a run counts what the printed code would.
    pub(crate) fn steps(&self) -> Vec<Step<I>> {
        let mut starts = vec![0; self.block_count()];
        let mut lines = Vec::new();
        for block in self.blocks() {
            starts[block.index()] = lines.len();
            lines.extend(self.block_lines(block));
        }
        let step = |(at, (instr, targets)): (usize, (Cow<'_, I>, &[Block]))| Step {
            instr: instr.into_owned(),
            targets: [0, 1].map(|n| targets.get(n).map_or(at + 1, |to| starts[to.index()])),
        };
        lines.into_iter().enumerate().map(step).collect()
    }

    /// Lays the blocks out in `order`, deletes the rest, and drops what falling through does anyway.
    pub(crate) fn arrange(&mut self, order: &[Block]) -> Result<(), Refused> {
        if order.first() != self.layout.first() {
            return Err(Refused);
        }
        for block in mem::replace(&mut self.layout, order.to_vec()) {
            self.blocks[block.index()].position = None;
        }
        for (position, block) in (0..).zip(order) {
            self.blocks[block.index()].position = Some(position);
        }
        for deleted in self.blocks.iter_mut().filter(|b| b.position.is_none()) {
            (deleted.first, deleted.last) = (NONE, NONE);
            deleted.successors.clear();
        }
        for &block in order {
            if let Some(inst) = self.terminator(block)
                && matches!(self[inst].flow(), Flow::Jump | Flow::Return)
                && self.successors(block).first().copied() == self.following(block)
            {
                self.remove(inst);
            }
        }
        Ok(())
    }
}
