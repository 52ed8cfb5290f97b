//! The fifth layer: functions that call each other.

use super::{Editing, Func, Refused, Var};

/// A program of several functions. A direct call is an operator whose role is
/// [`Role::Call`](super::Role::Call), with [`Effects::ALL`](super::Effects::ALL): the optimizer works
/// out what it really does.
pub trait Module {
    /// A function with a body.
    type Function: Editing;

    /// The functions that have a body. A call of any other may do anything.
    fn functions(&self) -> impl Iterator<Item = Func>;

    /// The body of `func`.
    fn function(&self, func: Func) -> &Self::Function;

    /// The body of `func`, to edit.
    fn function_mut(&mut self, func: Func) -> &mut Self::Function;

    /// The name of `func`, for remarks and errors.
    fn name(&self, func: Func) -> String {
        format!("{func:?}")
    }

    /// Whether anything but a direct call in this module may reach `func`.
    fn is_visible(&self, _func: Func) -> bool {
        true
    }

    /// Deletes `func`, which no visible function can reach.
    ///
    /// # Errors
    ///
    /// If the host keeps it.
    fn remove_function(&mut self, _func: Func) -> Result<(), Refused> {
        Err(Refused)
    }

    /// The variable of `caller` that is the [visible](super::Variables::visible) variable `var` of
    /// `callee`. Without one, `callee` is not inlined there.
    fn shared_var(&self, _callee: Func, _var: Var, _caller: Func) -> Option<Var> {
        None
    }
}
