//! The standard dataflow analyses and a classical optimizer, for any IR.
//!
//! A compiler implements the traits of [`host`] on its own IR, as many layers as it needs. It can
//! then use the [`analysis`] module, allocate [`registers`], and run the optimizer, a [`Pipeline`].
#![doc = example!(r#"use dataflow_analyses::Pipeline;

let live = Liveness.solve(&function);
assert!(live.entry(head).contains(i));

let report = Pipeline::standard().run(&mut function)?;
assert!(report.changes > 0);"#)]

/// A doctest whose code has a small function, its blocks and its variables at hand.
macro_rules! example {
    ($code:literal) => {
        concat!(
            r#"
```
# #![allow(unused)]
# use dataflow_analyses::{analysis::*, host::*};
# use dataflow_hosts::tac;
let source = "
    start: k = 4;  i = 0
    head:  if i >= 40 goto done
    body:  p = i * k;  print p;  i = i + 1;  goto head
    done:  return i";
# let mut function = tac::Program::parse(source)?.function(Func::new(0)).clone();
# let [start, head, body, done] = [0, 1, 2, 3].map(Block::new);
# let [k, i, p] = [0, 1, 2].map(Var::new);

"#,
            $code,
            "\n# Ok::<(), Box<dyn std::error::Error>>(())\n```"
        )
    };
}
use example;

pub mod analysis;
mod body;
pub mod check;
mod collections;
pub mod describe;
pub mod host;
mod passes;
mod pipeline;
pub mod registers;
mod transform;

pub use dataflow_runtime as runtime;
pub use pipeline::{Context, Pass, Pipeline, UnknownPass};
pub use transform::{Editor, Refusals, Remark, Report, StoodAside, Timing, VerifyError};
