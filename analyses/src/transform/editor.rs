//! Edits that are made together or not at all.

use std::fmt;

use smallvec::SmallVec;

use super::{Refusals, Report};
use crate::host::{Block, Edge, Editing, Inst, Kind, Refused, Statement, Var, ending, terminator};

enum Undo<F: Editing> {
    Replace(Inst, Statement<F::Op, F::Const>),
    Insert(Block, Inst),
    Terminate(Block, Statement<F::Op, F::Const>, Vec<Block>),
    Redirect(Edge, Block),
    Argument(Edge, Var, Var),
}

/// How much of a function an editor has touched.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Touched {
    Nothing,
    Code,
    Graph,
}

/// The edits of one [change](crate::Context::change), with the meanings that [`Editing`] gives them.
///
/// If the change ends in a refusal, its edits are taken back. Those marked *final* cannot be: they
/// settle all edits so far, so the function must be right once they succeed.
pub struct Editor<'a, F: Editing> {
    function: &'a mut F,
    undo: SmallVec<[Undo<F>; 2]>,
    added: SmallVec<[Block; 2]>,
    touched: Touched,
    report: &'a mut Report,
}

impl<'a, F: Editing> Editor<'a, F> {
    pub(super) fn new(function: &'a mut F, report: &'a mut Report) -> Self {
        let (undo, added) = (SmallVec::new(), SmallVec::new());
        Self { function, undo, added, touched: Touched::Nothing, report }
    }

    /// The function, with the edits so far.
    pub fn function(&self) -> &F {
        self.function
    }

    /// Makes `inst` do what `new` says. It keeps its origin, unless `new` has one.
    pub fn replace(
        &mut self,
        inst: Inst,
        mut new: Statement<F::Op, F::Const>,
    ) -> Result<(), Refused> {
        let old = self.function.statement(inst);
        new.origin = new.origin.or(old.origin);
        self.ask("replace", |function| function.replace(inst, &new))?;
        self.record(Touched::Code, Undo::Replace(inst, old));
        Ok(())
    }

    /// Adds `new` to `block`: before the instruction `before`, or else as the last before any
    /// terminator.
    pub fn insert(
        &mut self,
        block: Block,
        before: Option<Inst>,
        new: &Statement<F::Op, F::Const>,
    ) -> Result<Inst, Refused> {
        let before = before.or_else(|| terminator(self.function, block));
        let inst = self.ask("insert", |function| function.insert(block, before, new))?;
        self.record(Touched::Code, Undo::Insert(block, inst));
        Ok(inst)
    }

    /// Takes `inst` out of `block`. Final.
    pub fn remove(&mut self, block: Block, inst: Inst) {
        self.function.remove(block, inst);
        self.settle(Touched::Code);
    }

    /// Moves `inst` to a place in `to`, given as for [`insert`](Self::insert). Final.
    pub fn relocate(
        &mut self,
        from: Block,
        inst: Inst,
        to: Block,
        before: Option<Inst>,
    ) -> Result<(), Refused> {
        let before = before.or_else(|| terminator(self.function, to));
        self.ask("relocate", |function| function.relocate(from, inst, to, before))?;
        self.settle(Touched::Code);
        Ok(())
    }

    /// Adds a variable.
    pub fn new_var(&mut self, ty: F::Type) -> Result<Var, Refused> {
        let var = self.ask("new_var", |function| function.new_var(ty))?;
        self.touched = self.touched.max(Touched::Code);
        Ok(var)
    }

    /// Adds an empty block that nothing reaches yet.
    pub fn new_block(&mut self) -> Result<Block, Refused> {
        let block = self.ask("new_block", F::new_block)?;
        self.added.push(block);
        self.touched = Touched::Graph;
        Ok(block)
    }

    /// Ends `block` with `new`, and gives it `successors`.
    pub fn terminate(
        &mut self,
        block: Block,
        new: &Statement<F::Op, F::Const>,
        successors: &[Block],
    ) -> Result<(), Refused> {
        let (old, targets) = ending(self.function, block);
        self.ask("terminate", |function| function.terminate(block, new, successors))?;
        self.record(Touched::Graph, Undo::Terminate(block, old, targets));
        Ok(())
    }

    /// Makes `edge` lead to `to`.
    pub fn redirect(&mut self, edge: Edge, to: Block) -> Result<(), Refused> {
        self.ask("redirect", |function| function.redirect(edge, to))?;
        let redirected = Edge::new(edge.from, edge.index, to);
        self.record(Touched::Graph, Undo::Redirect(redirected, edge.to));
        Ok(())
    }

    /// Replaces the branch that `edge` leaves by a jump along it. Final.
    pub fn take_edge(&mut self, edge: Edge) -> Result<(), Refused> {
        self.ask("take_edge", |function| function.take_edge(edge))?;
        self.settle(Touched::Graph);
        Ok(())
    }

    /// Puts a new, empty block on `edge`. Final.
    pub fn split_edge(&mut self, edge: Edge) -> Result<Block, Refused> {
        // A refusal may leave an unreachable block behind.
        self.touched = Touched::Graph;
        let block = self.ask("split_edge", |function| function.split_edge(edge))?;
        self.settle(Touched::Graph);
        Ok(block)
    }

    /// Makes `edge` copy `argument` to `parameter`.
    pub fn replace_argument(
        &mut self,
        edge: Edge,
        parameter: Var,
        argument: Var,
    ) -> Result<(), Refused> {
        let (_, old) =
            self.function.edge_copies(edge).find(|&(own, _)| own == parameter).ok_or(Refused)?;
        self.ask("replace_argument", |function| {
            function.replace_argument(edge, parameter, argument)
        })?;
        self.record(Touched::Code, Undo::Argument(edge, parameter, old));
        Ok(())
    }

    /// Takes `parameters`, which are sorted, from their blocks. Final.
    pub fn remove_parameters(&mut self, parameters: &[(Block, Var)]) -> Result<(), Refused> {
        self.ask("remove_parameters", |function| function.remove_parameters(parameters))?;
        self.settle(Touched::Code);
        Ok(())
    }

    /// Lays the blocks out in `order`, and deletes the unreachable ones left out of it. Final.
    pub fn arrange(&mut self, order: &[Block]) -> Result<(), Refused> {
        self.ask("arrange", |function| function.arrange(order))?;
        self.settle(Touched::Graph);
        Ok(())
    }

    /// Makes the edit called `name`, and counts it if it is refused.
    fn ask<T>(
        &mut self,
        name: &'static str,
        edit: impl FnOnce(&mut F) -> Result<T, Refused>,
    ) -> Result<T, Refused> {
        edit(self.function)
            .inspect_err(|_| self.report.add_refusals(Refusals { edit: name, count: 1 }))
    }

    fn record(&mut self, touched: Touched, undo: Undo<F>) {
        self.touched = self.touched.max(touched);
        self.undo.push(undo);
    }

    fn settle(&mut self, touched: Touched) {
        self.touched = self.touched.max(touched);
        self.undo.clear();
    }

    /// Takes the edits back, unless the change `stands`.
    pub(super) fn finish(mut self, stands: bool) -> Touched {
        while let Some(undo) = self.undo.pop().filter(|_| !stands) {
            let undone = match undo {
                Undo::Replace(inst, old) => self.function.replace(inst, &old),
                Undo::Insert(block, inst) => {
                    self.function.remove(block, inst);
                    continue;
                }
                Undo::Argument(edge, parameter, old) => {
                    self.function.replace_argument(edge, parameter, old)
                }
                // A new block returns nothing, which some hosts cannot say. Nothing reaches it, so a
                // jump to itself does as well.
                Undo::Terminate(block, old, targets) if self.added.contains(&block) => {
                    let undone = self.function.terminate(block, &old, &targets);
                    if undone.is_err() && old == Statement::new([], Kind::Return, []) {
                        _ = self.function.terminate(block, &Statement::jump(), &[block]);
                        continue;
                    }
                    undone
                }
                Undo::Terminate(block, old, targets) => {
                    self.function.terminate(block, &old, &targets)
                }
                Undo::Redirect(edge, old) => self.function.redirect(edge, old),
            };
            // Going on with half a change would be a miscompilation.
            undone.expect("`Editing` may not refuse to put back what was just there");
        }
        self.touched
    }
}

impl<F: Editing> fmt::Debug for Editor<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Editor").field("edits", &self.undo.len()).finish_non_exhaustive()
    }
}
