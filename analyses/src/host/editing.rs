//! The fourth layer: changing a function in place.

use std::error::Error;
use std::fmt;
use std::num::TryFromIntError;

use super::{Block, Edge, Inst, Meaning, Statement, Var};

/// A host's answer to an edit that it cannot make. The function is as it was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refused;

impl fmt::Display for Refused {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the host refused the edit")
    }
}

impl Error for Refused {}

/// Lets `value.try_into()?` refuse an immediate or a register that does not fit its field.
impl From<TryFromIntError> for Refused {
    fn from(_: TryFromIntError) -> Self {
        Self
    }
}

/// What an edit gives, unless the host refuses it.
pub(crate) type Edited<T = ()> = Result<T, Refused>;

/// An IR that the optimizer may change.
///
/// Any edit but `remove` may be refused, and most are by default; the optimizer then takes back the
/// other edits of that change and goes on. So **putting back what was just there is never
/// refused**, be it the former statement, terminator or target of an edge. The number of a removed
/// instruction is not used again, nor asked about. A statement that is accepted reads back as it was
/// given.
///
/// [`check::editing`](crate::check::editing) tests an adapter against all this.
#[expect(clippy::missing_errors_doc, reason = "the only error is `Refused`")]
pub trait Editing: Meaning {
    /// Makes `inst` do what `new` says, under the same number. A terminator stays a terminator, and
    /// keeps its successors.
    fn replace(
        &mut self,
        inst: Inst,
        new: &Statement<Self::Op, Self::Const>,
    ) -> Result<(), Refused>;

    /// Takes `inst`, which is no terminator, out of `block`. An instruction that has to stay says so
    /// by its [effects](Meaning::effects).
    fn remove(&mut self, block: Block, inst: Inst);

    /// Adds `new`, which is no terminator, to `block`: before the instruction `before`, or last in a
    /// block that has no terminator.
    fn insert(
        &mut self,
        _block: Block,
        _before: Option<Inst>,
        _new: &Statement<Self::Op, Self::Const>,
    ) -> Result<Inst, Refused> {
        Err(Refused)
    }

    /// Moves `inst`, which is no terminator, from the block `from` to a place in `to`, given as for
    /// [`insert`](Self::insert). It keeps its number.
    fn relocate(
        &mut self,
        _from: Block,
        _inst: Inst,
        _to: Block,
        _before: Option<Inst>,
    ) -> Result<(), Refused> {
        Err(Refused)
    }

    /// Adds a variable.
    fn new_var(&mut self, _ty: Self::Type) -> Result<Var, Refused> {
        Err(Refused)
    }

    /// Adds an empty block, with no edges, anywhere but at the entry. If a later edit is refused,
    /// it may stay behind, unreachable and still empty.
    fn new_block(&mut self) -> Result<Block, Refused> {
        Err(Refused)
    }

    /// Ends `block` with `terminator`, in place of any that it has, and gives it `successors`. No
    /// edge concerned reads or writes a variable.
    fn terminate(
        &mut self,
        _block: Block,
        _terminator: &Statement<Self::Op, Self::Const>,
        _successors: &[Block],
    ) -> Result<(), Refused> {
        Err(Refused)
    }

    /// Makes `edge` lead to `to`. It reads and writes no variable, and neither do edges into `to`.
    fn redirect(&mut self, _edge: Edge, _to: Block) -> Result<(), Refused> {
        Err(Refused)
    }

    /// Replaces the branch that `edge` leaves by a jump along it. A host whose edges read or write
    /// variables overrides this, to keep those of `edge`.
    fn take_edge(&mut self, edge: Edge) -> Result<(), Refused> {
        if carries_variables(self, edge) {
            return Err(Refused);
        }
        self.terminate(edge.from, &Statement::jump(), &[edge.to])
    }

    /// Puts a new, empty block on `edge`. A host whose edges read or write variables overrides
    /// this, to move those onto the edge that leaves the new block.
    fn split_edge(&mut self, edge: Edge) -> Result<Block, Refused> {
        if carries_variables(self, edge) {
            return Err(Refused);
        }
        let block = self.new_block()?;
        self.terminate(block, &Statement::jump(), &[edge.to])?;
        self.redirect(edge, block)?;
        Ok(block)
    }

    /// Makes `edge` [copy](super::Variables::edge_copies) `argument` to `parameter`, in place of
    /// the variable that it copies there now.
    fn replace_argument(
        &mut self,
        _edge: Edge,
        _parameter: Var,
        _argument: Var,
    ) -> Result<(), Refused> {
        Err(Refused)
    }

    /// Takes `parameters` from their blocks, and their arguments from every edge into those. Each
    /// is only ever written by [copies](super::Variables::edge_copies), and they come sorted.
    fn remove_parameters(&mut self, _parameters: &[(Block, Var)]) -> Result<(), Refused> {
        Err(Refused)
    }

    /// Lays the blocks out in `order`, which starts at the entry, and deletes those left out, which
    /// are unreachable. The host may drop a jump to the next block, or an empty return at the end.
    fn arrange(&mut self, _order: &[Block]) -> Result<(), Refused> {
        Err(Refused)
    }

    /// The time that `op` takes, where an addition takes about 1.
    fn cost(&self, _op: Self::Op) -> u32 {
        1
    }

    /// The time that a copy takes: none where a register allocator will remove most.
    fn copy_cost(&self) -> u32 {
        0
    }

    /// Whether small code matters more than fast code. Passes that copy code then stand aside.
    fn favours_size(&self) -> bool {
        false
    }

    /// Whether operands can be constants. If not, only a [`Kind::Copy`](super::Kind::Copy) takes
    /// one, and the optimizer counts that instruction as the price of a constant.
    fn has_immediates(&self) -> bool {
        true
    }

    /// Whether each variable must keep one definition, which dominates its uses.
    fn is_ssa(&self) -> bool {
        false
    }

    /// Whether a graph whose loops each have one entry must stay so.
    fn must_stay_reducible(&self) -> bool {
        false
    }

    /// Why the optimizer must leave this function as it is, if it must. It becomes a remark.
    fn skip_reason(&self) -> Option<String> {
        None
    }

    /// The host's own check that the function is well formed, with a message where it is not.
    fn verify(&self) -> Result<(), String> {
        Ok(())
    }
}

/// Whether `edge` reads or writes a variable.
pub(crate) fn carries_variables<F: Meaning + ?Sized>(function: &F, edge: Edge) -> bool {
    function.edge_uses(edge).next().is_some() || function.edge_defs(edge).next().is_some()
}
