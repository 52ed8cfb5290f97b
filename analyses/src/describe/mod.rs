//! The simplest way to link the optimizer: describe a function, and get a new one back.
//!
//! Say what your operators mean in [`Operators`], and walk your function into a [`Builder`], with
//! its block parameters, phis or plain variables as they are. That makes a [`Function`], on which
//! every pass and analysis runs, alone or in a [`Program`]. Then rebuild yours from its [`Code`].
//! [`check::described`](crate::check::described) tests all three steps.
//!
//! ```
//! use dataflow_analyses::Pipeline;
//! use dataflow_analyses::describe::{Builder, Form, Input::*, Operators};
//! use dataflow_analyses::host::{Effects, Kind, Operand};
//!
//! struct Sums;
//!
//! impl Operators for Sums {
//!     type Op = char;
//!     type Const = i64;
//!     type Type = ();
//!
//!     fn effects(&self, _: char) -> Effects { Effects::PURE }
//!     fn type_of(&self, _: i64) {}
//!     fn default_value(&self, (): ()) -> i64 { 0 }
//!     fn fold(&self, _: char, terms: &[i64]) -> Option<i64> { terms[0].checked_add(terms[1]) }
//! }
//!
//! let mut builder = Builder::new(Sums);
//! builder.block("start", []);
//! builder.statement([], Kind::Jump, []);
//! builder.edge("end", [Const(40)]);
//! builder.block("end", [("x", ())]);
//! builder.statement([("y", ())], Kind::Apply('+'), [Value("x"), Const(2)]);
//! builder.statement([], Kind::Return, [Value("y")]);
//! let mut function = builder.finish()?;
//!
//! Pipeline::standard().run(&mut function)?;
//!
//! let code = function.code(Form::Parameters);
//! assert_eq!(code.blocks.len(), 1);
//! assert_eq!(code.blocks[0].statements[0].operands(), [Operand::Const(42)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
mod code;
mod description;
mod draft;
mod function;
mod operators;
mod program;
mod skeleton;
mod ssa;

pub use builder::{Builder, Input, Malformed};
pub use code::{BasicBlock, Code, Form, Phi, Target};
pub use function::Function;
pub use operators::Operators;
pub use program::Program;
