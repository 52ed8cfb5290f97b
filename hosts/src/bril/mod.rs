//! Bril, the teaching IR of Cornell's CS 6120, as text and as JSON.
//!
//! ```
//! use dataflow_hosts::bril::Program;
//!
//! let program = Program::parse("@main(n: int) { x: int = mul n n; print x; }")?;
//! let mut output = Vec::new();
//! let profile = program.run(&["7"], &mut output)?;
//! assert_eq!((output.as_slice(), profile.instructions), (&b"49\n"[..], 2));
//!
//! let from_json = Program::parse(&program.to_json())?;
//! assert_eq!(from_json.to_string(), program.to_string());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Text and JSON are both read into the tree of `syntax`, which `lower` checks and turns into the
// `ir`. To print, `raise` makes a tree again.
mod adapter;
mod interpret;
mod ir;
mod json;
mod lower;
mod op;
mod raise;
mod read;
mod signatures;
mod syntax;
mod text;
mod types;
mod verify;

pub use interpret::PointerEvent;
pub use ir::{Function, Program};
pub use op::{Op, Scalar};
pub use read::Format;
pub use types::{Const, Type};
