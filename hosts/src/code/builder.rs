//! From a list of labels and instructions to blocks.

use dataflow_analyses::host::{Block, Inst};

use super::{Code, Flow, Instruction};
use crate::source::{Errors, Name};

/// Cuts a function into blocks as it is read: at each label, and after each terminator.
pub(crate) struct Builder<'a, I> {
    code: Code<I>,
    /// What the language writes before a label.
    sigil: &'static str,
    /// The last block, unless it has ended.
    open: Option<Block>,
    /// The block of each label, by its number.
    labelled: Vec<Block>,
    /// The labels that each terminator names.
    targets: Vec<(Block, &'a [Name<'a>])>,
}

impl<'a, I: Instruction> Builder<'a, I> {
    pub(crate) fn new(sigil: &'static str) -> Self {
        Self {
            code: Code::new(),
            sigil,
            open: Some(Block::new(0)),
            labelled: Vec::new(),
            targets: Vec::new(),
        }
    }

    /// Starts the block that is called `name`.
    pub(crate) fn label(&mut self, name: &Name<'_>, errors: &mut Errors) -> Block {
        let block = match self.open {
            Some(open) if self.is_untouched(open) => open,
            Some(open) => self.fall_from(open),
            None => self.code.new_block(),
        };
        self.open = Some(block);
        let number = self.code.labels.intern(&name.text);
        if number < self.labelled.len() {
            let message = format!("the label `{}{name}` is defined twice", self.sigil);
            errors.add(&name.span, message);
        } else {
            self.labelled.push(block);
        }
        self.code.blocks[block.index()].label = Some(number as u32);
        block
    }

    /// Adds `instr`, which goes to `labels` if it is a terminator. With `or_onward`, it has the next
    /// instruction as one more successor.
    pub(crate) fn push(&mut self, instr: I, labels: &'a [Name<'a>], or_onward: bool) -> Inst {
        let block = self.open.unwrap_or_else(|| self.code.new_block());
        self.open = Some(block);
        if instr.flow() != Flow::Onward {
            self.targets.push((block, labels));
            self.open = or_onward.then(|| self.fall_from(block));
        }
        self.code.insert(block, None, instr)
    }

    pub(crate) fn finish(mut self, errors: &mut Errors) -> Code<I> {
        for (block, labels) in self.targets {
            let known = &self.code.labels;
            let targets = labels.iter().filter_map(|label| {
                let number = known.find(&label.text);
                if number.is_none() {
                    errors.unknown(("label", self.sigil), label, known.iter());
                }
                Some(self.labelled[number?])
            });
            let successors = &mut self.code.blocks[block.index()].successors;
            successors.insert_many(0, targets);
        }
        self.code
    }

    fn is_untouched(&self, block: Block) -> bool {
        self.code.label(block).is_none() && self.code.instructions(block).next().is_none()
    }

    /// Starts a block that `block` falls into.
    fn fall_from(&mut self, block: Block) -> Block {
        let next = self.code.new_block();
        self.code.blocks[block.index()].successors.push(next);
        next
    }
}
