//! WebAssembly: a reader for any valid core module, and an optimizer that makes it smaller.
//!
//! ```
//! use dataflow_analyses::host::{Graph, Variables};
//! use dataflow_hosts::{Listing, wasm::Module};
//!
//! // (func (export "id") (param i32) (result i32) local.get 0)
//! let bytes = b"\0asm\x01\0\0\0\x01\x06\x01\x60\x01\x7f\x01\x7f\x03\x02\x01\0\
//!     \x07\x06\x01\x02id\0\0\x0a\x06\x01\x04\0\x20\0\x0b";
//! let module = Module::read(bytes)?;
//! let function = module.functions().next().unwrap();
//! assert_eq!((function.name(), function.block_count(), function.var_count()), ("id", 1, 1));
//! # Ok::<(), dataflow_hosts::wasm::Error>(())
//! ```

// Each layer uses only those before it: `binary`; `ir` and `view`; `lift`; `lower`; `module`.
mod binary;
mod ir;
mod lift;
mod lower;
mod module;
mod view;

pub use binary::Error;
pub use ir::{Const, Lifted, Opcode, Type};
pub use module::{
    INTERPROCEDURAL_PASSES, LiftedModule, Module, Optimized, Options, Skipped,
    interprocedural_pipeline, optimize, pipeline,
};
pub use view::Function;
