//! What a compiler implements on its own IR, in five layers.
//!
//! | layer | the host says | it gets |
//! | --- | --- | --- |
//! | [`Graph`] | blocks, successors, instructions | its own analyses, dominators, loops |
//! | [`Variables`] | reads, writes, parameters | liveness, reaching definitions, chains, registers |
//! | [`Meaning`] | operators, operands, effects, folding | expressions, constants, ranges |
//! | [`Editing`] | replace, insert, remove, redirect | every pass over a function |
//! | [`Module`] | functions | purity, inlining, tail recursion |

mod arithmetic;
mod editing;
mod effects;
mod endings;
pub(crate) mod ids;
mod integer;
mod meaning;
mod module;
mod role;
mod statement;
mod variables;

pub use dataflow_runtime::{Block, Edge, Graph};
pub use editing::{Editing, Refused};
pub use effects::Effects;
pub use ids::{Func, Inst, Var};
pub use meaning::Meaning;
pub use module::{Module, SignatureChange};
pub use role::{Access, IntOp, Role};
pub use statement::{Kind, Operand, Statement};
pub use variables::Variables;

pub(crate) use editing::{Edited, carries_variables};
pub(crate) use endings::{chosen, ending, terminator};
pub(crate) use integer::{Orders, Width};
pub(crate) use meaning::operation;
pub(crate) use statement::{StatementOf, inline_copy};
