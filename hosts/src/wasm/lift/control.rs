//! From nested constructs to basic blocks.

use dataflow_analyses::host::{Block, Graph, Kind, Operand, Var};
use smallvec::SmallVec;
use wasmparser::{BlockType, BrTable, Operator, WasmModuleResources};

use super::exceptions::{Handler, OpenTry};
use super::{Lifter, Value};
use crate::wasm::binary::Error;
use crate::wasm::ir::{Instruction, Op, Opcode, Type};

/// A construct that has not ended yet.
pub(super) struct Frame {
    /// The height of the stack below its parameters.
    pub(super) height: usize,
    is_loop: bool,
    /// The types that a branch to it carries.
    carried: Vec<Type>,
    /// Where a branch to it goes, once one does, and the variables that take what it carries.
    label: Option<(Block, SmallVec<[Var; 4]>)>,
    /// In the first arm of an `if`: the start of the other, and the parameters.
    otherwise: Option<(Block, Vec<Value>)>,
    /// Where an exception goes from here, unless it leaves the function.
    pub(super) handler: Option<Handler>,
    /// In a `try`: its clauses so far.
    pub(super) open_try: Option<OpenTry>,
}

impl Lifter<'_> {
    /// Opens the entry block, and the construct that is the function itself.
    pub(super) fn begin(&mut self) {
        self.start(self.function.entry());
        self.frames.push(Frame {
            height: 0,
            is_loop: false,
            carried: self.function.results.clone(),
            label: None,
            otherwise: None,
            handler: None,
            open_try: None,
        });
    }

    /// Lifts `operator` if it is control flow, and skips it if it is unreachable. Says whether it did
    /// either.
    pub(super) fn control(&mut self, operator: &Operator<'_>) -> Result<bool, Error> {
        let reachable = self.current.is_some();
        match *operator {
            Operator::Block { .. }
            | Operator::Loop { .. }
            | Operator::If { .. }
            | Operator::Try { .. }
            | Operator::TryTable { .. }
                if !reachable =>
            {
                self.skipped += 1;
            }
            Operator::End | Operator::Delegate { .. } if self.skipped > 0 => self.skipped -= 1,
            _ if self.skipped > 0 => {}
            Operator::End => {
                self.end_try(0);
                self.end();
            }
            Operator::Delegate { relative_depth } => {
                self.end_try(relative_depth);
                self.end();
            }
            Operator::Else => self.other_arm(),
            Operator::Catch { tag_index } => self.legacy_catch(Some(tag_index))?,
            Operator::CatchAll => self.legacy_catch(None)?,
            _ if !reachable => {}
            Operator::Block { blockty } => _ = self.enter(blockty, false)?,
            Operator::Loop { blockty } => {
                self.enter(blockty, true)?;
                self.join();
                // A `br_if` assigns the label's variables even where it falls through.
                for height in self.frame(0).height..self.stack.len() {
                    self.stack[height] = self.snapshot(self.stack[height]);
                }
            }
            Operator::If { blockty } => {
                let condition = self.pop();
                let params = self.enter(blockty, false)?;
                let (then, otherwise) =
                    (self.function.code.new_block(), self.function.code.new_block());
                self.frame(0).otherwise = Some((otherwise, self.stack[params..].to_vec()));
                self.terminate(Kind::Branch, &[condition], &[then, otherwise]);
                self.start(then);
            }
            Operator::Br { relative_depth } => self.jump(relative_depth),
            Operator::BrIf { relative_depth } => {
                let condition = self.pop();
                let (target, next) =
                    (self.pass_values(relative_depth), self.function.code.new_block());
                self.terminate(Kind::Branch, &[condition], &[target, next]);
                self.start(next);
            }
            Operator::BrTable { ref targets } => self.switch(targets)?,
            Operator::Return => self.leave(),
            Operator::Try { blockty } => self.legacy_try(blockty)?,
            Operator::TryTable { ref try_table } => self.try_table(try_table)?,
            Operator::Rethrow { relative_depth } => self.rethrow(relative_depth),
            Operator::Unreachable => {
                self.terminate(Kind::Terminator(Opcode(Op::Unreachable)), &[], &[]);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub(super) fn frame(&mut self, depth: u32) -> &mut Frame {
        let index = self.frames.len() - 1 - depth as usize;
        &mut self.frames[index]
    }

    /// Opens a construct, and gives the height of the stack below its parameters.
    pub(super) fn enter(&mut self, ty: BlockType, is_loop: bool) -> Result<usize, Error> {
        let (params, results) = match ty {
            BlockType::Empty => (Vec::new(), Vec::new()),
            BlockType::Type(result) => (Vec::new(), vec![self.ty(result)?]),
            BlockType::FuncType(index) => {
                let ty = self.validator.resources().sub_type_at(index);
                let ty = ty.expect("the operator was validated").unwrap_func();
                (self.types(ty.params())?, self.types(ty.results())?)
            }
        };
        // A copy made inside the construct would not be on every path through it.
        self.settle();
        self.fresh = None;
        let height = self.stack.len() - params.len();
        self.frames.push(Frame {
            height,
            is_loop,
            carried: if is_loop { params } else { results },
            label: None,
            handler: self.frames.last().and_then(|outer| outer.handler),
            open_try: None,
            otherwise: None,
        });
        Ok(height)
    }

    pub(super) fn start(&mut self, block: Block) {
        self.order.push(block);
        self.current = Some(block);
    }

    pub(super) fn terminate(
        &mut self,
        kind: Kind<Opcode>,
        operands: &[Value],
        successors: &[Block],
    ) {
        self.finish_block(Instruction::new(&[], kind, operands), successors);
    }

    pub(super) fn finish_block(&mut self, terminator: Instruction, successors: &[Block]) {
        self.fresh = None;
        if let Some(block) = self.current.take() {
            self.edges += successors.len();
            self.function.code.terminate(block, terminator, successors);
        }
    }

    /// The block and variables of the label at `depth`.
    fn label(&mut self, depth: u32) -> (Block, SmallVec<[Var; 4]>) {
        let index = self.frames.len() - 1 - depth as usize;
        let (frame, function) = (&mut self.frames[index], &mut self.function);
        let label = frame.label.get_or_insert_with(|| {
            let vars = frame.carried.iter().map(|&ty| function.add_var(ty)).collect();
            (function.code.new_block(), vars)
        });
        label.clone()
    }

    /// Copies what a branch to `depth` carries into the variables of that label, and gives its block.
    fn pass_values(&mut self, depth: u32) -> Block {
        let (block, vars) = self.label(depth);
        for (height, var) in (self.stack.len() - vars.len()..).zip(vars) {
            self.emit(&[var], Kind::Copy, &[self.stack[height]]);
        }
        block
    }

    pub(super) fn jump(&mut self, depth: u32) {
        if depth as usize == self.frames.len() - 1 {
            return self.leave();
        }
        let (block, vars) = self.label(depth);
        for &var in vars.iter().rev() {
            let value = self.pop();
            self.assign(var, value);
        }
        self.terminate(Kind::Jump, &[], &[block]);
    }

    fn leave(&mut self) {
        let values = self.stack[self.stack.len() - self.function.results.len()..].to_vec();
        self.terminate(Kind::Return, &values, &[]);
    }

    fn switch(&mut self, table: &BrTable<'_>) -> Result<(), Error> {
        let selector = self.pop();
        let depths = table.targets().chain([Ok(table.default())]);
        let mut depths = depths.collect::<Result<Vec<_>, _>>().map_err(Error::invalid)?;
        let targets: Vec<_> = depths.iter().map(|&depth| self.label(depth).0).collect();
        depths.sort_unstable();
        depths.dedup();
        for depth in depths {
            self.pass_values(depth);
        }
        self.terminate(Kind::Switch, &[selector], &targets);
        Ok(())
    }

    /// Goes on at the label of the innermost construct, with what it carries on the stack.
    fn join(&mut self) {
        if self.current.is_some() {
            self.jump(0);
        }
        let (block, vars) = self.label(0);
        let height = self.frame(0).height;
        self.truncate(height);
        self.stack.extend(vars.into_iter().map(Operand::Var));
        self.start(block);
    }

    fn other_arm(&mut self) {
        if let Some((block, params)) = self.frame(0).otherwise.take() {
            if self.current.is_some() {
                self.jump(0);
            }
            let height = self.frame(0).height;
            self.truncate(height);
            self.stack.extend(params);
            self.start(block);
        }
    }

    fn end(&mut self) {
        // An `if` without `else` needs no empty block for that arm.
        let frame = self.frame(0);
        if frame.label.is_none()
            && frame.carried.is_empty()
            && let Some((block, _)) = frame.otherwise.take_if(|arm| arm.1.is_empty())
        {
            frame.label = Some((block, SmallVec::new()));
        }
        self.other_arm();
        let frame = self.frame(0);
        if !frame.is_loop && frame.label.is_some() {
            self.join();
        }
        if self.frames.len() == 1 && self.current.is_some() {
            self.leave();
        }
        self.frames.pop();
    }
}
