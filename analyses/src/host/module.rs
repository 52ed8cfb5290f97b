//! The fifth layer: functions that call each other.

use super::{Editing, Func, Inst, Refused, Var};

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

    /// The functions that `inst` of `func` may call, if it is an indirect call. They take its first
    /// operands as their parameters, and are all [visible](Self::is_visible) or have no body.
    fn indirect_callees(&self, _func: Func, _inst: Inst) -> Option<Vec<Func>> {
        None
    }

    /// Takes parameters and results from functions that are not visible. Their operands and results
    /// go from every call, and the values go from every return. A former parameter remains as an
    /// ordinary variable. Blocks and instructions keep their numbers, and variables need not.
    ///
    /// `changes` is sorted, and names a function once at most.
    ///
    /// # Errors
    ///
    /// If the host cannot make every change. It then makes none.
    fn change_signatures(&mut self, _changes: &[SignatureChange]) -> Result<(), Refused> {
        Err(Refused)
    }
}

/// What [`Module::change_signatures`] is to take from one function.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SignatureChange {
    /// The function.
    pub func: Func,
    /// The positions of the parameters that go, in ascending order.
    pub unused_params: Vec<usize>,
    /// Whether it is to return nothing from now on.
    pub drops_results: bool,
}

impl SignatureChange {
    /// Takes the parameters at these ascending positions from `func`, and perhaps its results.
    #[must_use]
    pub fn new(func: Func, unused_params: Vec<usize>, drops_results: bool) -> Self {
        Self { func, unused_params, drops_results }
    }

    /// Whether the parameter at `position` stays.
    #[must_use]
    pub fn keeps_param(&self, position: usize) -> bool {
        self.unused_params.binary_search(&position).is_err()
    }
}
