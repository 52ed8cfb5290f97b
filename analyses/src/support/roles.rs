//! The role that an instruction plays.

use crate::host::{Inst, Kind, Meaning, Role};

/// The role of the operator that `inst` applies; [`Role::Other`] for a copy or a terminator.
pub(crate) fn role_of<F: Meaning>(function: &F, inst: Inst) -> Role<F::Type> {
    if let Kind::Apply(op) = function.kind(inst) { function.role(op) } else { Role::Other }
}
