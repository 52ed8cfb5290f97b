//! The analyses and the optimizer on Cranelift's IR, judged by Cranelift's verifier and interpreter.

mod checker;
mod conditions;
mod described;
mod generator;
mod in_place;
mod liveness;
mod random;
mod run;
mod written;
