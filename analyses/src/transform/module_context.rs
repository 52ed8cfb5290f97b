//! What a pass over the module as a whole is given.

use rustc_hash::FxHashSet;

use super::PassContext;
use crate::body::Functions;
use crate::host::{Block, Func, Inst, SignatureChange};

/// Instructions to remove from one function, each with its block.
pub(crate) type DeadCode = (Func, Vec<(Block, Inst)>);

/// A module, and the means to change it. The pipeline tidies each function that changes.
pub(crate) trait ModuleContext {
    fn module(&self) -> &dyn Functions;

    /// The functions whose callers are not all plain calls that the optimizer can see and change.
    fn exposed(&self) -> FxHashSet<Func> {
        let functions = self.module().functions().into_iter();
        let mut exposed: FxHashSet<Func> =
            functions.filter(|&func| self.module().is_visible(func)).collect();
        exposed.extend(self.module().opaque_callees());
        exposed
    }

    /// Lets `edit` change `func`.
    fn edit(&mut self, func: Func, edit: &mut dyn FnMut(&mut PassContext));

    /// Makes all of `changes` and removes the `dead` code, as one change.
    fn change_signatures(&mut self, changes: &[SignatureChange], dead: &[DeadCode]);

    /// Removes `functions` as one change. Returns whether it did.
    fn remove_functions(&mut self, functions: &[Func]) -> bool;
}
