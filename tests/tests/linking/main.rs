//! Linking the optimizer into other compilers: the checker, and the guide's examples.

mod bytecode;
mod checker;
mod described;
mod guide;
mod tiny;

// The example names its IR as `crate::ir`.
#[path = "../../examples/tiny/ir.rs"]
mod ir;
#[path = "../../examples/tiny/liveness.rs"]
mod liveness;
#[path = "../../examples/tiny/optimizer.rs"]
mod optimizer;
#[path = "../../examples/tiny/sample.rs"]
mod sample;
