//! Edits that are made together or not at all.

use self::Touched::{Code, Graph};
use std::fmt;

use smallvec::SmallVec;

use super::{Refusals, Report};
use crate::host::{
    Block, Edge, Edited, Editing, Inst, Kind, Refused, Statement, StatementOf, Var, ending,
    terminator,
};

enum Undo<F: Editing> {
    Replace(Inst, StatementOf<F>),
    Insert(Block, Inst),
    Terminate(Block, StatementOf<F>, Vec<Block>),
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
    pub fn replace(&mut self, inst: Inst, mut new: StatementOf<F>) -> Edited {
        let old = self.function.statement(inst);
        new.origin = new.origin.or(old.origin);
        self.ask("replace", Code, |function| function.replace(inst, &new))?;
        self.undo.push(Undo::Replace(inst, old));
        Ok(())
    }

    /// Adds `new` to `block`: before the instruction `before`, or else as the last before any
    /// terminator.
    pub fn insert(
        &mut self,
        block: Block,
        before: Option<Inst>,
        new: &StatementOf<F>,
    ) -> Edited<Inst> {
        let before = before.or_else(|| terminator(self.function, block));
        let inst = self.ask("insert", Code, |function| function.insert(block, before, new))?;
        self.undo.push(Undo::Insert(block, inst));
        Ok(inst)
    }

    /// Takes `inst` out of `block`. Final.
    pub fn remove(&mut self, block: Block, inst: Inst) {
        self.function.remove(block, inst);
        self.touched = self.touched.max(Code);
        self.undo.clear();
    }

    /// Moves `inst` to a place in `to`, given as for [`insert`](Self::insert). Final.
    pub fn relocate(&mut self, from: Block, inst: Inst, to: Block, before: Option<Inst>) -> Edited {
        let before = before.or_else(|| terminator(self.function, to));
        self.settle("relocate", Code, |function| function.relocate(from, inst, to, before))
    }

    /// Adds a variable.
    pub fn new_var(&mut self, ty: F::Type) -> Edited<Var> {
        self.ask("new_var", Code, |function| function.new_var(ty))
    }

    /// Adds an empty block that nothing reaches yet.
    pub fn new_block(&mut self) -> Edited<Block> {
        self.ask("new_block", Graph, F::new_block).inspect(|&block| self.added.push(block))
    }

    /// Ends `block` with `new`, and gives it `successors`.
    pub fn terminate(
        &mut self,
        block: Block,
        new: &StatementOf<F>,
        successors: &[Block],
    ) -> Edited {
        let (old, targets) = ending(self.function, block);
        self.ask("terminate", Graph, |function| function.terminate(block, new, successors))?;
        self.undo.push(Undo::Terminate(block, old, targets));
        Ok(())
    }

    /// Makes `edge` lead to `to`.
    pub fn redirect(&mut self, edge: Edge, to: Block) -> Edited {
        self.ask("redirect", Graph, |function| function.redirect(edge, to))?;
        self.undo.push(Undo::Redirect(Edge::new(edge.from, edge.index, to), edge.to));
        Ok(())
    }

    /// Replaces the branch that `edge` leaves by a jump along it. Final.
    pub fn take_edge(&mut self, edge: Edge) -> Edited {
        self.settle("take_edge", Graph, |function| function.take_edge(edge))
    }

    /// Puts a new, empty block on `edge`. Final.
    pub fn split_edge(&mut self, edge: Edge) -> Edited<Block> {
        // A refusal may leave an unreachable block behind.
        self.touched = Graph;
        self.settle("split_edge", Graph, |function| function.split_edge(edge))
    }

    /// Makes `edge` copy `argument` to `parameter`.
    pub fn replace_argument(&mut self, edge: Edge, parameter: Var, argument: Var) -> Edited {
        let (_, old) =
            self.function.edge_copies(edge).find(|copy| copy.0 == parameter).ok_or(Refused)?;
        self.ask("replace_argument", Code, |f| f.replace_argument(edge, parameter, argument))?;
        self.undo.push(Undo::Argument(edge, parameter, old));
        Ok(())
    }

    /// Takes `parameters`, which are sorted, from their blocks. Final.
    pub fn remove_parameters(&mut self, parameters: &[(Block, Var)]) -> Edited {
        self.settle("remove_parameters", Code, |function| function.remove_parameters(parameters))
    }

    /// Lays the blocks out in `order`, and deletes the unreachable ones left out of it. Final.
    pub fn arrange(&mut self, order: &[Block]) -> Edited {
        self.settle("arrange", Graph, |function| function.arrange(order))
    }

    /// Makes the edit called `name`, which `touches` so much, or counts it if it is refused.
    fn ask<T>(
        &mut self,
        name: &'static str,
        touches: Touched,
        edit: impl FnOnce(&mut F) -> Edited<T>,
    ) -> Edited<T> {
        let outcome = edit(self.function).inspect(|_| self.touched = self.touched.max(touches));
        outcome.inspect_err(|_| self.report.add_refusals(Refusals { edit: name, count: 1 }))
    }

    /// The same for a final edit.
    fn settle<T>(
        &mut self,
        name: &'static str,
        touches: Touched,
        edit: impl FnOnce(&mut F) -> Edited<T>,
    ) -> Edited<T> {
        self.ask(name, touches, edit).inspect(|_| self.undo.clear())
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
                Undo::Argument(edge, var, old) => self.function.replace_argument(edge, var, old),
                Undo::Terminate(block, old, targets) => {
                    let undone = self.function.terminate(block, &old, &targets);
                    // A new block returns nothing, which some hosts cannot say. Nothing reaches it,
                    // so a jump to itself does as well.
                    let was_empty =
                        self.added.contains(&block) && old == Statement::new([], Kind::Return, []);
                    if undone.is_err() && was_empty {
                        _ = self.function.terminate(block, &Statement::jump(), &[block]);
                        continue;
                    }
                    undone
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
