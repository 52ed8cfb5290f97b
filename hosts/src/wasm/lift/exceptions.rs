//! From `try` and `try_table` to edges, in the shape that [`Op::Dispatch`] describes.

use dataflow_analyses::host::{Block, Kind, Operand};
use wasmparser::{BlockType, Catch, TryTable, WasmModuleResources};

use super::Lifter;
use crate::wasm::binary::Error;
use crate::wasm::ir::{Clause, Instruction, Op, Opcode, Region, RegionId, Type};

/// A region, as the code inside it sees it.
#[derive(Clone, Copy)]
pub(super) struct Handler {
    region: RegionId,
    dispatch: Block,
}

/// A region whose dispatch is not written yet.
pub(super) struct OpenTry {
    own: Handler,
    /// The block of each clause.
    pads: Vec<Block>,
    catches_all: bool,
}

impl Lifter<'_> {
    /// Where an exception goes from the operator at hand, unless it leaves the function.
    pub(super) fn dispatch(&mut self) -> Option<Block> {
        self.frame(0).handler.map(|handler| handler.dispatch)
    }

    pub(super) fn legacy_try(&mut self, ty: BlockType) -> Result<(), Error> {
        let body = self.enter_region(ty, true)?;
        self.start(body);
        Ok(())
    }

    pub(super) fn legacy_catch(&mut self, tag: Option<u32>) -> Result<(), Error> {
        if self.current.is_some() {
            self.jump(0);
        }
        let height = self.frame(0).height;
        self.truncate(height);
        self.frame(0).handler = self.frame(1).handler;
        self.clause(Clause { tag, with_ref: false })
    }

    /// Ends a `try`, if that is the innermost construct. What it does not catch is thrown at the
    /// label `depth` outside it.
    pub(super) fn end_try(&mut self, depth: u32) {
        if self.frame(0).open_try.is_some() {
            if self.current.is_some() {
                self.jump(0);
            }
            self.write_dispatch(depth);
        }
    }

    pub(super) fn try_table(&mut self, table: &TryTable) -> Result<(), Error> {
        let body = self.enter_region(table.ty, false)?;
        let height = self.stack.len();
        for catch in &table.catches {
            let (tag, with_ref, label) = match *catch {
                Catch::One { tag, label } => (Some(tag), false, label),
                Catch::OneRef { tag, label } => (Some(tag), true, label),
                Catch::All { label } => (None, false, label),
                Catch::AllRef { label } => (None, true, label),
            };
            self.clause(Clause { tag, with_ref })?;
            self.jump(label + 1);
            self.truncate(height);
            if tag.is_none() {
                break;
            }
        }
        self.write_dispatch(0);
        self.start(body);
        Ok(())
    }

    pub(super) fn rethrow(&mut self, depth: u32) {
        let caught = self.frame(depth).open_try.as_ref().expect("the label is that of a `catch`");
        let rethrow = Kind::Terminator(Opcode(Op::Rethrow(caught.own.region)));
        let dispatch = self.dispatch();
        self.terminate(rethrow, &[], dispatch.as_slice());
    }

    /// Opens the construct, and gives the first block of its body.
    fn enter_region(&mut self, ty: BlockType, is_legacy: bool) -> Result<Block, Error> {
        self.enter(ty, false)?;
        let id = RegionId::new(self.offset as u32).expect("a module starts with its header");
        let (body, dispatch) = (self.function.code.new_block(), self.function.code.new_block());
        let (own, frame) = (Handler { region: id, dispatch }, self.frame(0));
        let parent = frame.handler.replace(own).map(|outer| outer.region);
        frame.open_try = Some(OpenTry { own, pads: Vec::new(), catches_all: false });
        let entry = Opcode(Op::Try(Region { id, parent, is_legacy }));
        self.terminate(Kind::Terminator(entry), &[], &[body, dispatch]);
        Ok(body)
    }

    /// Adds a clause to the innermost construct, and goes on with what it caught on the stack.
    fn clause(&mut self, clause: Clause) -> Result<(), Error> {
        let tag = clause.tag.and_then(|tag| self.validator.resources().tag_at(tag));
        let mut types = self.types(tag.map_or(&[], |tag| tag.params()))?;
        types.extend(clause.with_ref.then_some(Type::ExnRef));
        let caught: Vec<_> = types.into_iter().map(|ty| self.function.add_var(ty)).collect();
        let (pad, next) = (self.function.code.new_block(), self.function.code.new_block());
        let open = self.frame(0).open_try.as_mut().expect("a clause belongs to a region");
        open.pads.push(pad);
        open.catches_all = clause.tag.is_none();
        self.start(pad);
        let catch = Kind::Terminator(Opcode(Op::Catch(clause)));
        self.finish_block(Instruction::new(&caught, catch, &[]), &[next]);
        self.start(next);
        self.stack.extend(caught.into_iter().map(Operand::Var));
        Ok(())
    }

    fn write_dispatch(&mut self, depth: u32) {
        let open = self.frame(0).open_try.take().expect("the construct is a region");
        let outer = self.frame(depth + 1).handler.filter(|_| !open.catches_all);
        let mut successors = open.pads;
        successors.extend(outer.map(|outer| outer.dispatch));
        self.start(open.own.dispatch);
        self.terminate(Kind::Terminator(Opcode(Op::Dispatch)), &[], &successors);
    }
}
