//! Finds the control-flow graph of structured code, for every proposal.

use std::mem;
use std::ops::Range;

use dataflow_analyses::host::{Block, Var};
use rustc_hash::FxHashMap;
use wasmparser::{Catch, Handle, Operator, Result};

use super::{Extent, Function, Run};
use crate::wasm::binary::{Binary, Body};

/// The view of `body`.
pub(in crate::wasm) fn graph<'a>(module: &'a Binary<'a>, body: &Body<'a>) -> Result<Function<'a>> {
    let params = body.header.signature().params();
    let declared = body.code.get_locals_reader()?.into_iter();
    let (mut local_count, mut classes, mut class_of) = (0, Vec::new(), FxHashMap::default());
    for group in params.iter().map(|&ty| Ok((1, ty))).chain(declared) {
        let ((count, ty), unused) = (group?, class_of.len() as u32);
        local_count += count;
        classes.push((local_count, *class_of.entry(ty).or_insert(unused)));
    }
    let mut builder = Builder {
        function: Function {
            module,
            index: body.header.index,
            name: module.names.function(body.header.index),
            param_count: params.len() as u32,
            local_count,
            classes,
            blocks: Vec::new(),
            successors: Vec::new(),
            runs: Vec::new(),
            reads: Vec::new(),
            spans: Vec::new(),
        },
        places: Vec::new(),
        targets: Vec::new(),
        frames: Vec::new(),
        pending: None,
        open: true,
    };
    builder.enter();
    let mut reader = body.code.get_operators_reader()?;
    while !reader.eof() {
        let (operator, start) = reader.read_with_offset()?;
        builder.operator(operator, start as u32..reader.original_position() as u32)?;
    }
    Ok(builder.finish())
}

/// A place in the code, which may lie ahead.
#[derive(Clone, Copy)]
struct Label(usize);

/// What is known of a [`Label`].
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Unused,
    Wanted,
    At(Block),
}

/// A construct that has not ended yet.
struct Frame {
    /// Where a branch to it goes.
    label: Label,
    /// Its end, which is `label` except in a loop.
    end: Label,
    /// In the first arm of an `if`, the start of the other.
    otherwise: Option<Label>,
    /// Where an exception goes from here, unless it leaves the function.
    handler: Option<Label>,
    clauses: Option<Clauses>,
}

/// The catch clauses of a `try` or `try_table`.
struct Clauses {
    /// The empty block that leads to them.
    dispatch: Label,
    targets: Vec<Label>,
    /// Where an exception goes that none of them catches.
    uncaught: Option<Label>,
}

struct Builder<'a> {
    function: Function<'a>,
    places: Vec<Place>,
    /// The successors of all finished blocks.
    targets: Vec<Label>,
    frames: Vec<Frame>,
    /// The bytes of the unfinished run.
    pending: Option<Range<u32>>,
    /// Whether a block has begun and not ended.
    open: bool,
}

impl<'a> Builder<'a> {
    fn operator(&mut self, operator: Operator<'_>, bytes: Range<u32>) -> Result<()> {
        match operator {
            Operator::Block { .. } => _ = self.enter(),
            Operator::Loop { .. } => {
                let header = self.label();
                self.place(header);
                self.enter().label = header;
            }
            Operator::Try { .. } => self.enter_try(Vec::new(), false),
            Operator::TryTable { try_table } => {
                let (mut targets, mut catches_all) = (Vec::new(), false);
                for catch in try_table.catches {
                    let (Catch::One { label, .. }
                    | Catch::OneRef { label, .. }
                    | Catch::All { label }
                    | Catch::AllRef { label }) = catch;
                    targets.push(self.frame(label).label);
                    catches_all = matches!(catch, Catch::All { .. } | Catch::AllRef { .. });
                    if catches_all {
                        break;
                    }
                }
                self.enter_try(targets, catches_all);
            }
            Operator::Else => {
                self.leave_arm();
                if let Some(otherwise) = self.frame(0).otherwise.take() {
                    self.place(otherwise);
                }
            }
            Operator::Catch { .. } => self.catch(false),
            Operator::CatchAll => self.catch(true),
            Operator::Delegate { relative_depth } => {
                let handler = self.frame(relative_depth + 1).handler;
                if let Some(clauses) = &mut self.frame(0).clauses {
                    clauses.uncaught = handler;
                }
                // A listing cannot decode this outside its `try`, so no run may span it.
                self.end_run(Run::NO_WRITE);
                self.end();
            }
            Operator::End => self.end(),
            _ => {
                self.open = true;
                self.pending.get_or_insert(bytes.clone()).end = bytes.end;
                self.instruction(operator)?;
            }
        }
        Ok(())
    }

    /// Follows an operator that does more than mark structure.
    fn instruction(&mut self, operator: Operator<'_>) -> Result<()> {
        match operator {
            Operator::LocalGet { local_index } => {
                self.function.reads.push(Var::new(local_index as usize));
            }
            Operator::LocalSet { local_index } | Operator::LocalTee { local_index } => {
                self.end_run(local_index);
            }
            Operator::If { .. } => {
                let (then, otherwise) = (self.label(), self.label());
                self.end_block([then, otherwise]);
                self.place(then);
                self.enter().otherwise = Some(otherwise);
            }
            Operator::Br { relative_depth } => {
                let target = self.frame(relative_depth).label;
                self.end_block([target]);
            }
            Operator::BrIf { relative_depth }
            | Operator::BrOnNull { relative_depth }
            | Operator::BrOnNonNull { relative_depth }
            | Operator::BrOnCast { relative_depth, .. }
            | Operator::BrOnCastFail { relative_depth, .. }
            | Operator::BrOnCastDescEq { relative_depth, .. }
            | Operator::BrOnCastDescEqFail { relative_depth, .. } => {
                let target = self.frame(relative_depth).label;
                self.fork([target]);
            }
            Operator::BrTable { targets } => {
                let depths = targets.targets().chain([Ok(targets.default())]);
                let labels = depths.map(|depth| Ok(self.frame(depth?).label));
                let labels = labels.collect::<Result<Vec<_>>>()?;
                self.end_block(labels);
            }
            // A tail call leaves the function first, so no handler here sees what it throws.
            Operator::Unreachable
            | Operator::Return
            | Operator::ReturnCall { .. }
            | Operator::ReturnCallIndirect { .. }
            | Operator::ReturnCallRef { .. } => self.end_block([]),
            Operator::Throw { .. } | Operator::ThrowRef | Operator::Rethrow { .. } => {
                let handler = self.frame(0).handler;
                self.end_block(handler);
            }
            Operator::Call { .. }
            | Operator::CallIndirect { .. }
            | Operator::CallRef { .. }
            | Operator::Suspend { .. }
            | Operator::Switch { .. } => {
                if let Some(handler) = self.frame(0).handler {
                    self.fork([handler]);
                }
            }
            Operator::Resume { resume_table, .. }
            | Operator::ResumeThrow { resume_table, .. }
            | Operator::ResumeThrowRef { resume_table, .. } => {
                let mut targets = Vec::from_iter(self.frame(0).handler);
                for handle in resume_table.handlers {
                    if let Handle::OnLabel { label, .. } = handle {
                        targets.push(self.frame(label).label);
                    }
                }
                self.fork(targets);
            }
            _ => {}
        }
        Ok(())
    }

    fn frame(&mut self, depth: u32) -> &mut Frame {
        let index = self.frames.len() - 1 - depth as usize;
        &mut self.frames[index]
    }

    fn enter(&mut self) -> &mut Frame {
        let end = self.label();
        self.frames.push(Frame {
            label: end,
            end,
            otherwise: None,
            handler: self.frames.last().and_then(|outer| outer.handler),
            clauses: None,
        });
        self.frame(0)
    }

    fn enter_try(&mut self, targets: Vec<Label>, catches_all: bool) {
        let dispatch = self.label();
        let frame = self.enter();
        let outer = frame.handler.replace(dispatch);
        frame.clauses =
            Some(Clauses { dispatch, targets, uncaught: outer.filter(|_| !catches_all) });
    }

    /// Starts a clause of a `try`, whose own exceptions go to the handler around it.
    fn catch(&mut self, catches_all: bool) {
        self.leave_arm();
        let start = self.label();
        self.place(start);
        let outer = self.frame(1).handler;
        let frame = self.frame(0);
        frame.handler = outer;
        if let Some(clauses) = &mut frame.clauses {
            clauses.targets.push(start);
            clauses.uncaught = outer.filter(|_| !catches_all);
        }
    }

    /// Sends the open block, if any, to the end of the innermost construct.
    fn leave_arm(&mut self) {
        if self.open {
            let end = self.frame(0).end;
            self.end_block([end]);
        }
    }

    fn end(&mut self) {
        if let Some(clauses) = self.frame(0).clauses.take()
            && self.places[clauses.dispatch.0] == Place::Wanted
        {
            self.leave_arm();
            self.place(clauses.dispatch);
            self.end_block(clauses.targets.into_iter().chain(clauses.uncaught));
        }
        let frame = self.frames.pop().expect("the body was validated");
        for label in frame.otherwise.into_iter().chain([frame.end]) {
            if self.places[label.0] == Place::Wanted {
                self.place(label);
            }
        }
    }

    fn label(&mut self) -> Label {
        self.places.push(Place::Unused);
        Label(self.places.len() - 1)
    }

    /// Starts a block at `label`, unless the open one is still empty.
    fn place(&mut self, label: Label) {
        let finished = self.function.blocks.last().map_or(0, |last| last.runs.end);
        if self.pending.is_some() || self.function.runs.len() > finished as usize {
            self.end_block([label]);
        }
        self.places[label.0] = Place::At(Block::new(self.function.blocks.len()));
        self.open = true;
    }

    /// Ends the block with edges to `targets` and then to the code that follows.
    fn fork(&mut self, targets: impl IntoIterator<Item = Label>) {
        let next = self.label();
        self.end_block(targets.into_iter().chain([next]));
        self.place(next);
    }

    fn end_run(&mut self, write: u32) {
        let Some(bytes) = self.pending.take() else {
            return;
        };
        let function = &mut self.function;
        let first = function.runs.last().map_or(0, |last| last.reads.end);
        let reads = first..function.reads.len() as u32;
        function.runs.push(Run { reads, write });
        function.spans.push(bytes);
    }

    fn end_block(&mut self, targets: impl IntoIterator<Item = Label>) {
        self.end_run(Run::NO_WRITE);
        let first_target = self.targets.len() as u32;
        for target in targets {
            self.targets.push(target);
            if self.places[target.0] == Place::Unused {
                self.places[target.0] = Place::Wanted;
            }
        }
        let function = &mut self.function;
        let first_run = function.blocks.last().map_or(0, |last| last.runs.end);
        function.blocks.push(Extent {
            runs: first_run..function.runs.len() as u32,
            successors: first_target..self.targets.len() as u32,
        });
        self.open = false;
    }

    fn finish(mut self) -> Function<'a> {
        if self.open {
            self.end_block([]);
        }
        let block = |label: Label| match self.places[label.0] {
            Place::At(block) => block,
            _ => unreachable!("every construct has ended"),
        };
        self.function.successors = mem::take(&mut self.targets).into_iter().map(block).collect();
        self.function
    }
}
