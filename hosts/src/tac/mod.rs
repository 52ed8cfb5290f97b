//! Three-address code, as compiler courses write it.
//!
//! ```
//! use dataflow_hosts::tac::Program;
//!
//! let program = Program::parse("func main(n)\n x <- n * n\n return x")?;
//! let mut output = Vec::new();
//! let profile = program.run(&["7"], &mut output)?;
//! assert_eq!((output.as_slice(), profile.instructions), (&b"49\n"[..], 2));
//! assert_eq!(program.to_string(), "func main(n)\n    x = n * n\n    return x\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The file `adapter.rs` is all that links this IR to the optimizer, and is written to be copied.

mod adapter;
mod fragment;
mod interpret;
mod ir;
mod lower;
mod misreadings;
mod numbers;
mod op;
mod params;
mod parse;
mod print;
mod signatures;
mod syntax;

pub use ir::{Function, Program};
pub use op::{Binary, Op, Unary};
