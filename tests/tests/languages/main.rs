//! The readers, printers and interpreters of three-address code and Bril.

mod bril;
mod bril_suite;
mod encodings;
mod layers;
mod notations;
mod page;
mod tac;
